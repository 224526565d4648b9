"""Pairs of files, and the directories that hold them."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.files import PathLike, read_bytes
from legacy_io.text import encode
from seiswrap.workflows.compare import formats, general
from seiswrap.workflows.compare.measures import File, Measure
from seiswrap.workflows.compare.report import Difference, Report
from seiswrap.workflows.compare.tolerances import Tolerances
from seiswrap.workflows.noise import project

_NOT_A_NUMBER = re.compile(rb"(?i)(?<![a-z_./])nan(?![\w./])")
_DATABASE_DEPTH = re.compile(r"H\d{3}\.\d$")


class Outcome(NamedTuple):
    """Of one pair. There are no `measures` if the format is not comparable, or there is a `problem`."""

    name: str
    format: formats.Format
    measures: list[Measure]
    problem: str = ""

    @property
    def excess(self) -> float:
        """The worst, known faults apart."""
        sizes = (each.excess for each in self.measures if not each.known_fault)
        return math.inf if self.problem else max(sizes, default=0.0)


def _read(path: Path, side: str) -> File:
    if not os.path.isfile(path):  # a pipe would never end
        raise FormatError(side, "is not a readable file" if os.path.lexists(path) else "is missing")
    return File(path, side, read_bytes(path, side))


def _damage(old: File, new: File, row: formats.Format) -> Iterator[Measure]:
    """What a reader might let through."""
    if row.compare is general.only_whole:
        return
    if old.content and not new.content:
        yield Measure("NEW is empty")
    elif b"\0" not in old.content:
        content = encode(new.text)  # however it was saved
        if row.chain and old.content.endswith(b"\n") and not content.endswith(b"\n"):
            yield Measure("NEW is truncated: it ends within a line")
        # A station may be called NAN, but then both files have it, in capitals.
        words = set(_NOT_A_NUMBER.findall(content))
        if row.stage != formats.INPUT and words - ({b"NAN"} & set(_NOT_A_NUMBER.findall(old.content))):
            yield Measure("NEW holds NaN")


def compare_pair(
    name: str, old_path: Path, new_path: Path, limits: Tolerances, content: bytes | None = None
) -> Outcome:
    """`content` is that of the new file, if it is not yet on disk."""
    row = formats.by_name(old_path.as_posix()) or formats.by_name(new_path.as_posix())
    measures: list[Measure] = []
    try:
        old = _read(old_path, "OLD")
        row = row or formats.by_content(old.content)
        new = _read(new_path, "NEW") if content is None else File(new_path, "NEW", content)
        measures += _damage(old, new, row)
        measures += row.compare(old, new, limits)
    except FormatError as error:
        row = row or formats.by_content(b"")
        if error.name != "NEW":
            return Outcome(name, row, [], f"{name}: {error}")
        place = f", line {error.line}:" if error.line else ""
        measures.append(Measure(f"NEW{place} {error.cause}"))
    return Outcome(name, row, measures)


def gather(name: str, outcomes: Sequence[Outcome], excuse_faults: bool = False) -> Report:
    """Known faults of the legacy can be excused only where NEW is known to be our own."""
    found, faults, problems, compared, passed_over = [], [], [], list[str](), list[str]()
    for outcome in outcomes:
        rank, stage = formats.stage_of(outcome.name, outcome.format)
        if outcome.problem:
            problems.append(outcome.problem)
        else:
            (compared if outcome.measures else passed_over).append(outcome.name)
        for what, size, limit, known_fault in (each for each in outcome.measures if each.excess > 1):
            difference = Difference(outcome.name, stage, what, *((size, limit) * math.isfinite(size)))
            if known_fault and excuse_faults:
                faults.append(difference)
            else:
                found.append((rank, difference))
    found.sort(key=lambda pair: (-pair[1].excess, pair[0]))
    return Report(
        name=name,
        differences=tuple(difference for _, difference in found),
        earliest_stage=min(found, key=lambda pair: pair[0])[1].stage if found else None,
        known_faults=tuple(faults),
        problems=tuple(problems),
        compared=tuple(compared),
        not_compared=tuple(passed_over),
    )


class Listing(NamedTuple):
    files: list[str]
    databases: list[str]  # of Green's functions, which are not a run's own
    problems: list[str]


def is_database(entries: Iterable[str]) -> bool:
    """Whether a directory with these entries holds Green's functions."""
    return any(map(_DATABASE_DEPTH.match, entries))


def list_files(root: Path) -> Listing:
    """Links are followed, but not back to a directory that is already open."""
    found = Listing([], [], [])

    def visit(prefix: str, above: tuple[str, ...]) -> None:
        if (real := os.path.realpath(root / prefix)) in above or (
            above and Path(above[0]).is_relative_to(real)
        ):
            return
        try:
            with os.scandir(root / prefix) as entries:
                is_folder = {entry.name: os.path.isdir(entry.path) for entry in entries}
        except OSError as error:
            found.problems.append(f"{root / prefix}: cannot be read ({error.strerror})")
            return
        if prefix and is_database(is_folder):
            found.databases.append(prefix)
            return
        if project.FILE in is_folder:
            is_folder.pop(project.WORK, None)  # its files' names differ from run to run
        for name in sorted(is_folder):
            if is_folder[name]:
                visit(f"{prefix}{name}/", (*above, real))
            else:
                found.files.append(prefix + name)

    visit("", ())
    return found


def compare(old: PathLike, new: PathLike, limits: Tolerances) -> Report:
    """What cannot be read is in the report, and raises nothing."""
    first, second = Path(old), Path(new)
    name = f"{first} -> {second}"
    if missing := [path for path in (first, second) if not os.path.exists(path)]:
        return Report(name=name, problems=(f"{missing[0]}: no such file or directory",))
    if first.is_dir() != second.is_dir():
        return Report(name=name, problems=("one is a file and the other a directory",))
    if not first.is_dir():
        return gather(name, [compare_pair(first.name, first.absolute(), second.absolute(), limits)])
    before, after = list_files(first), list_files(second)
    pairs = [compare_pair(file, (first / file).absolute(), second / file, limits) for file in before.files]
    report = gather(name, pairs)
    if not any(pair.format.chain for pair in pairs):
        before.problems.append(f"{first}: holds no result of a known tool chain, and no SAC file")
    return replace(
        report,
        problems=(*before.problems, *report.problems),
        not_compared=(*before.databases, *report.not_compared),
        only_new=tuple(sorted({*after.files} - {*before.files})),
    )
