"""`seiswrap sac`: SAC's commands from a macro, from standard input, or at a prompt."""

import codecs
import gc
import os
import sys
from collections.abc import Iterator
from types import SimpleNamespace

from legacy_io import text
from seiswrap.cli import write_err, write_out
from seiswrap.sac.interpreter import MOST_PASSES, Interpreter
from seiswrap.sac.state import Host
from seiswrap.workflows.sac_plotter import Plotter

_STDIN = "standard input"


def _given(arguments: list[str], name: str) -> SimpleNamespace:
    if not any(
        word.startswith("-") for word in arguments
    ):  # argparse would add a twentieth to a macro's time
        usual = {"commands": None, "allow_shell": False, "max_passes": MOST_PASSES}
        return SimpleNamespace(macro=next(iter(arguments), None), arguments=arguments[1:], **usual)
    from seiswrap.cli.arguments import Parser

    parser = Parser(
        prog=name,
        description="Run SAC commands: those of MACRO, then those of standard input. `help` lists them.",
    )
    add = parser.add_argument
    add("macro", nargs="?", metavar="MACRO", help="a macro to run first")
    add("arguments", nargs="*", metavar="ARGUMENT", help="the macro's")
    add("-c", dest="commands", metavar="COMMANDS", help="run these, and do not read standard input")
    add("--allow-shell", action="store_true", help="let `sc` run shell commands")
    add("--max-passes", type=int, default=MOST_PASSES, metavar="N", help=f"of any one loop ({MOST_PASSES})")
    return SimpleNamespace(**vars(parser.parse_intermixed_args(arguments)))


def _shell(line: str) -> int:
    import subprocess

    return subprocess.run(
        line, shell=True, stdin=None if sys.stdin.isatty() else subprocess.DEVNULL
    ).returncode


def _has_display() -> bool:
    return sys.platform == "darwin" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _piped_lines() -> Iterator[str]:
    """Each as it arrives, so that another program can steer the run."""
    stream = sys.stdin.buffer
    while content := stream.readline():
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content:
            content += stream.read()
        yield from text.decode(content, _STDIN).removesuffix("\n").split("\n")


def _typed(commands: str) -> Iterator[str]:
    return iter(text.decode(text.encode(commands), "-c").split("\n"))


def main(arguments: list[str], name: str = "seiswrap sac") -> None:
    given = _given(arguments, name)
    gc.freeze()
    gc.enable()  # a run may be long
    at_prompt = given.commands is None and sys.stdin is not None and sys.stdin.isatty()
    plotter = Plotter("", _has_display(), write_out)
    host = Host(
        "", write_out, write_err, plotter, _shell if given.allow_shell else None, input if at_prompt else None
    )
    interpreter = Interpreter(host, given.max_passes)
    if given.macro:
        interpreter.start_macro(given.macro, given.arguments)
    if at_prompt and not interpreter.has_quit:
        from seiswrap.cli import sac_prompt

        sac_prompt.converse(interpreter)
        return
    if not interpreter.has_quit and (sys.stdin or given.commands is not None):
        lines, source = (_piped_lines(), _STDIN) if given.commands is None else (_typed(given.commands), "-c")
        for number, line in enumerate(lines, 1):
            interpreter.feed(line, source, number)
            if interpreter.has_quit:
                break
        interpreter.flush()
    if interpreter.state.errors:
        raise SystemExit(1)
