"""The `seiswrap` command. Only this package knows the environment, the streams and the exit codes."""

import atexit
import contextlib
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from seiswrap import SeiswrapError, __version__

# Each module has `main(arguments)`, and is imported only when it is asked for.
_COMMANDS = {
    "event": "one earthquake: Mwp, the W phase and the slip, with a report",
    "wphase": "the centroid moment tensor from a folder of records",
    "bodywave": "subevents and slip on the fault, from a folder of records",
    "mwp": "the P-wave magnitude and the rupture's duration, from a folder of records",
    "fetch": "an earthquake's records and responses, from data centres or an SDS archive",
    "sac": "SAC's commands, from a macro, from standard input or at a prompt",
    "noise": "ambient-noise projects: empirical Green's functions from continuous records",
    "demo": "invert a synthetic earthquake, with no data and no network",
    "greens": "build, inspect or export the computed Green's functions",
    "compare": "whether two run directories, or two files, hold the same numbers",
    "verify": "repeat what the legacy has run in a directory, and compare",
    "legacy": "run a legacy program by its own name",
    "shims": "write a script for each legacy name, to serve as WPHASE_HOME",
}
_USAGE = "usage: seiswrap COMMAND [-h] ...\n\n" + "".join(
    f"  {name:<10}{text}\n" for name, text in _COMMANDS.items()
)
_FAILED, _BAD_USAGE, _INTERRUPTED = 1, 2, 130


_lost_output: list[str] = []  # why


def write_out(text: str) -> None:
    """Lost output must not cost the run its files. It is no fault if the reader left, as `head` does."""
    try:
        if sys.stdout:
            sys.stdout.write(text)
            sys.stdout.flush()
    except BrokenPipeError:
        pass
    except OSError as error:
        _lost_output[:] = [error.strerror or str(error)]


def write_err(text: str) -> None:
    with contextlib.suppress(OSError):
        if sys.stderr:
            sys.stderr.write(text)
            sys.stderr.flush()


def _dispatch(arguments: Sequence[str], speaker: str) -> int:
    command = arguments[0] if arguments else ""
    if command in ("-h", "--help", "help", "--version"):
        write_out(f"seiswrap {__version__}\n" if command == "--version" else _USAGE)
        return 0
    if command not in _COMMANDS:
        write_err(f"seiswrap: there is no command {command!r}\n" * bool(command) + _USAGE)
        return _BAD_USAGE
    try:
        import_module(f"seiswrap.cli.{command}").main(list(arguments[1:]))
    except SystemExit as request:  # from argparse
        return request.code if isinstance(request.code, int) else _FAILED
    except (SeiswrapError, OSError, MemoryError) as error:
        write_err(f"{speaker}: error: {'out of memory' if isinstance(error, MemoryError) else error}\n")
        return _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    speaker = arguments[1] if len(arguments) > 1 and arguments[0] == "legacy" else "seiswrap"
    _lost_output.clear()
    status = _dispatch(arguments, speaker)
    write_out("")  # what argparse has printed may still be held
    if _lost_output and not status:
        write_err(f"{speaker}: error: standard output: cannot be written ({_lost_output[0]})\n")
        return _FAILED
    return status


def tune_for_short_runs() -> None:
    """In a run of seconds on small matrices, BLAS threads and garbage collection cost more than they give."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    gc.disable()


def main() -> NoReturn:
    if sys.getfilesystemencoding() != "utf-8" and "utf8" not in sys._xoptions:
        # A name in a text file must be the same bytes on the disk, in every locale.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    tune_for_short_runs()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
    status = run(sys.argv[1:])
    write_err("")
    atexit._run_exitfuncs()
    os._exit(status)  # every file is closed; taking NumPy apart would add a twentieth to the run
