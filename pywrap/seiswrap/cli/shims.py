"""`seiswrap shims DIR`: a `bin` folder that stands in for the legacy installation."""

import os
import shlex
import sys

from legacy_io.files import read_bytes, write_bytes
from legacy_io.text import encode
from legacy_io.wphase import arguments as settings
from seiswrap import SeiswrapError
from seiswrap.cli import write_out
from seiswrap.cli.arguments import Parser
from seiswrap.cli.legacy import PROGRAMS

_MARK = "# Written by `seiswrap shims`; running that again replaces this file."


def _script(name: str) -> str:
    """A shell script. Users also hand `.py` names to Python and `.csh` names to csh, so those are both."""
    # -P keeps the run directory off the import path, so that no file in it can be taken for a module.
    command = [sys.executable, "-P", "-m", "seiswrap", "legacy", name]
    start = f"exec {shlex.join(command)}"
    if name.endswith(".py"):
        return (
            f'#!/bin/sh\n# coding: utf-8\n{_MARK}\n""":"\n{start} "$@"\n"""\nimport os, sys\n'
            f"command = {[os.fsencode(word) for word in command]!r}\n"
            "os.execv(command[0], command + sys.argv[1:])\n"
        )
    for_csh = f'test "$?shell" = 1 && {start} $argv:q\n' if name.endswith(".csh") else ""
    return f'#!/bin/sh\n{_MARK}\n{for_csh}{start} "$@"\n'


def main(arguments: list[str]) -> None:
    parser = Parser(prog="seiswrap shims", description="Write DIR/bin/NAME for each legacy name.")
    parser.add_argument("directory", metavar="DIR", help="the folder to use as WPHASE_HOME")
    home = os.path.abspath(parser.parse_args(arguments).directory)
    folder = os.path.join(home, "bin")
    paths = {name: os.path.join(folder, name) for name in PROGRAMS}
    for path in paths.values():
        if os.path.exists(path) and encode(_MARK) not in read_bytes(path, limit=200):
            raise SeiswrapError(f"{path}: exists and is not a seiswrap shim; choose another directory")
    os.makedirs(folder, exist_ok=True)
    for name, path in paths.items():
        write_bytes(path, encode(_script(name)))
        os.chmod(path, 0o755)
    if not os.path.exists(path := os.path.join(folder, "Arguments.py")):
        write_bytes(path, encode(settings.render(settings.Arguments())))
    write_out(
        f"Wrote {len(paths)} programs to {folder}. To use them:\n"
        f'  export WPHASE_HOME={shlex.quote(home)}; export PATH="$WPHASE_HOME/bin:$PATH"\n'
    )
