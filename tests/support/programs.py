"""Whole commands, run in this process on files that are held in memory."""

import contextlib
import io
import os
import re
import shlex
import tempfile
from importlib import import_module
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from legacy_io.errors import SeiswrapError
from support.formats import Format

_NOT_FINITE = re.compile(rb"(?<!\S)[-+]?(nan|inf)(?!\S)")
_RESULTS = re.compile(r"(.._)?WCMTSOLUTION|fort\.(1|3|4|16|22|24|26|33|34|36|37|46)|hypo|grid_search_.*_out")


class Outcome(NamedTuple):
    out: str
    err: str
    written: dict[str, bytes]


def write_files(folder, files):
    for name, content in files.items():
        (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def read_files(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def run(lines, files, **environment):
    """Each line is what follows `seiswrap`, and several are parted by `;`. Our errors are let out."""
    out, err = io.StringIO(), io.StringIO()
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, environment),
        mock.patch.multiple("sys", stdout=out, stderr=err, stdin=io.TextIOWrapper(io.BytesIO())),
    ):
        write_files(folder, files)
        before = read_files(folder)
        for command, *arguments in map(shlex.split, lines.split(";")):
            import_module(f"seiswrap.cli.{command}").main(arguments)
        written = {name: own for name, own in read_files(folder).items() if before.get(name) != own}
    return Outcome(out.getvalue(), err.getvalue(), written)


def results(outcome):
    """The files that hold the answer. None may have a number that is not finite, unless that was warned of."""
    found = {name: content for name, content in outcome.written.items() if _RESULTS.fullmatch(name)}
    if "WARNING" not in outcome.err:
        assert not [name for name, own in found.items() if b"\0" not in own and _NOT_FINITE.search(own)]
    return found


def in_command(name, lines, files, environment=dict, **options):
    """The format of one of `files()`, read by running the legacy programs in `lines`.

    A warning of a decimal comma counts as naming it. The quicker entries try the ways of saving a text.
    """

    def read(content):
        commands = ";".join(f"legacy {line}" for line in lines.split(";"))
        outcome = run(commands, files() | {name: content}, **environment())
        if named := [line for line in outcome.err.split("\n") if "decimal" in line]:
            raise SeiswrapError(named[0])
        return results(outcome)

    def sample():
        return content if isinstance(content := files()[name], bytes) else content.encode()

    return Format(f"{name} in {lines}", sample, read, **{"trials": 2, "is_slow": True} | options)
