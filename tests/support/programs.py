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
from legacy_io.text import encode
from seiswrap import checks
from support.formats import Format
from support.savings import SAVINGS

_NOT_FINITE = re.compile(rb"[\d=:] +[-+]?(nan|inf)(?!\S)")  # and not in a title
_RESULTS = re.compile(r"(.._)?WCMTSOLUTION|fort\.(1|3|4|16|22|24|26|33|34|36|37|46)|hypo")


class Outcome(NamedTuple):
    out: str
    err: str
    written: dict[str, bytes]


def as_bytes(content):
    return encode(content) if isinstance(content, str) else content


def write_files(folder, files):
    for name, content in files.items():
        (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_bytes(content))


def read_files(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def run_here(command):
    """What follows `seiswrap`, as a line or as words, with no standard input. Our errors are let out."""
    name, *arguments = shlex.split(command) if isinstance(command, str) else command
    out, err = io.StringIO(), io.StringIO()
    with mock.patch.multiple("sys", stdout=out, stderr=err, stdin=io.TextIOWrapper(io.BytesIO())):
        import_module(f"seiswrap.cli.{name}").main(arguments)
    return Outcome(out.getvalue(), err.getvalue(), {})


def run(lines, files, **environment):
    """Commands parted by `;`, in a temporary directory that holds `files`."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, environment),
    ):
        write_files(folder, files)
        outs, errs, _ = zip(*map(run_here, lines.split(";")), strict=True)
        written = {name: own for name, own in read_files(folder).items() if own != as_bytes(files.get(name))}
    return Outcome("".join(outs), "".join(errs), written)


def results(outcome):
    """The files that hold the answer, whose numbers must be finite unless there was a warning."""
    found = {name: content for name, content in outcome.written.items() if _RESULTS.fullmatch(name)}
    if "WARNING" not in outcome.err:
        assert not [name for name, own in found.items() if b"\0" not in own and _NOT_FINITE.search(own)]
    return found


def compared(name, files, is_text=True):
    """A result in `compare`, as the old file and as the new."""

    def read(content):
        with tempfile.TemporaryDirectory() as folder:
            write_files(folder, {f"a/{name}": files()[name], f"b/{name}": content})
            a, b = Path(folder, "a", name), Path(folder, "b", name)
            return checks.compare(a, b).verdict, checks.compare(b, a).verdict

    return Format(
        f"{name} in compare", lambda: as_bytes(files()[name]), read, None, is_text, trials=1, is_slow=True
    )


def options_of(line, files, environment=dict):
    """A command line as a format, for `scripts/fuzz` to give it absurd values."""
    program, _, arguments = line.partition(" -")

    def read(content):
        words = content.decode("utf-8", "surrogateescape").replace("\0", "").replace(";", "").split()
        try:
            return results(run(f"{program} {shlex.join(words)}", files(), **environment()))
        except SystemExit as request:  # argparse has printed its line
            raise SeiswrapError(f"status {request.code}") from None

    name = f"options of {program} -{arguments.split()[0]}"
    return Format(
        name,
        f"-{arguments}".encode,
        read,
        trials=0,
        is_slow=True,
        unlike=dict.fromkeys(SAVINGS, "it is no file"),
    )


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
        return as_bytes(files()[name])

    return Format(f"{name} in {lines}", sample, read, **{"trials": 2, "is_slow": True} | options)
