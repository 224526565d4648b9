"""SAC's prompt, with a history that lasts between runs, and completion of commands and file names."""

import contextlib
import glob
import os
from collections.abc import Iterator

import platformdirs

from seiswrap import __version__
from seiswrap.cli import write_out
from seiswrap.sac import commands
from seiswrap.sac.interpreter import Interpreter

_HISTORY_LINES = 1000


@contextlib.contextmanager
def _line_editing() -> Iterator[None]:
    try:
        import readline
    except ImportError:
        yield
        return

    def complete(start: str, number: int) -> str | None:
        is_first = not readline.get_line_buffer()[: readline.get_begidx()].rpartition(";")[2].strip()
        found = (
            [name for name in commands.table() if name.startswith(start)]
            if is_first
            else glob.glob(glob.escape(start) + "*")
        )
        return sorted(found)[number] if number < len(found) else None

    readline.set_completer(complete)
    readline.set_completer_delims(" \t;")
    readline.parse_and_bind("tab: complete")
    readline.set_history_length(_HISTORY_LINES)
    path = os.path.join(platformdirs.user_state_dir("seiswrap"), "sac_history")
    with contextlib.suppress(OSError):
        readline.read_history_file(path)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            os.makedirs(os.path.dirname(path), exist_ok=True)
            readline.write_history_file(path)


def converse(interpreter: Interpreter) -> None:
    """Until `quit` or the end of input. An interrupt ends only the command."""
    write_out(f" seiswrap {__version__}, for SAC's language. `help` lists the commands.\n")
    with _line_editing():
        while not interpreter.has_quit:
            prompt = "SAC/SSS> " if interpreter.state.is_stacking else "SAC> "
            try:
                interpreter.feed(input("...> " if interpreter.is_in_block else prompt))
            except KeyboardInterrupt:
                interpreter.abandon_block()
                write_out("\n")
            except EOFError:
                write_out("\n")
                return
