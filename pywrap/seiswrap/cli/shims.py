"""`seiswrap shims DIR`: a `bin` folder that stands in for the legacy installation."""

import os
import shlex
import sys

from legacy_io.files import make_folder, read_bytes, replacing, together, write_bytes, write_in_place
from legacy_io.text import encode
from legacy_io.wphase import arguments as settings
from seiswrap import SeiswrapError
from seiswrap.cli import write_out
from seiswrap.cli.arguments import Parser
from seiswrap.cli.legacy import PROGRAMS

_MARK = "# Written by `seiswrap shims`; running that again replaces this file."
#: With -E and -P, no file of the run directory can be taken for a module, even through PYTHONPATH.
_START = (
    "import os, sys; "
    'sys.path[:0] = filter(os.path.isabs, os.environ.get("PYTHONPATH", "").split(":")); '
    "from seiswrap.cli import main; main()"
)


def _script(name: str) -> str:
    """A shell script. Users also hand `.py` names to Python and `.csh` names to csh, so those are both."""
    command = [sys.executable, "-E", "-P", "-X", "utf8", "-c", _START, "legacy", name]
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
    make_folder(folder)
    with together(is_input=lambda _: True):  # a run that is using them must never find one missing
        for name, path in paths.items():
            with replacing(path) as hidden:
                write_in_place(hidden, [encode(_script(name))])
                os.chmod(hidden, 0o755)
        if not os.path.exists(path := os.path.join(folder, "Arguments.py")):
            write_bytes(path, encode(settings.render(settings.Arguments())))
    for path in paths.values():  # one that was replaced has the permissions that it had
        os.chmod(path, 0o755)
    write_out(
        f"Wrote {len(paths)} programs to {folder}. To use them:\n"
        f'  export WPHASE_HOME={shlex.quote(home)}; export PATH="$WPHASE_HOME/bin:$PATH"\n'
    )
