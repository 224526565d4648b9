"""An old run directory, which is only read, and the temporary copy in which its steps are repeated."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from legacy_io import text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import read_bytes, write_bytes
from seiswrap.workflows.compare import files, formats, general
from seiswrap.workflows.compare.measures import Measure, some
from seiswrap.workflows.compare.report import Report
from seiswrap.workflows.compare.tolerances import Tolerances
from seiswrap.workflows.directory import Content, RunDirectory

T = TypeVar("T")
_OUTSIDE = ".outside"
_LARGEST_NOTE = 1 << 20  # bytes, of a log, a list or a script


class Copy(RunDirectory):
    """Every name leads into the copy, which holds no links: an absolute one too, or one with `..` in it."""

    def __init__(self, root: str, local: Callable[[str], str]) -> None:
        self.printed: list[str] = []
        self.messages: list[str] = []
        super().__init__(root, self.printed.append, self.messages.append)
        self._local, self._names = local, dict[str, str]()

    def path(self, name: str) -> str:
        return os.path.join(self.root, self._local(name))

    def write(self, name: str, content: Content) -> None:
        self.make_folder(os.path.dirname(name))
        self._names[self._local(name)] = name
        super().write(name, content)

    def written(self) -> dict[str, str]:
        """Each file's place in the copy, and the name under which it was written."""
        return {place: name for place, name in self._names.items() if self.has_written(name)}


class Trial(NamedTuple):
    """One reading of what a step was, with its files still in memory."""

    command: str
    run: Copy
    error: str
    matches: bool
    assumptions: tuple[str, ...] = ()

    def assuming(self, *assumptions: str) -> "Trial":
        return self._replace(assumptions=(*self.assumptions, *filter(None, assumptions)))


class Replay:
    """Only what a step has written is compared, so no file is ever held against a copy of itself.

    Several programs write under the same names, and nothing tells which came last. Such a file must agree
    with one of them.
    """

    def __init__(self, original: Path, root: str, limits: Tolerances) -> None:
        self.original, self.root, self.limits = Path(os.path.realpath(original)), root, limits
        self._spellings = self.original, Path(os.path.abspath(original))
        self.files, self.databases, self.problems = files.list_files(self.original)
        self._present = set(self.files)
        self.steps: list[str] = []
        self.assumptions: list[str] = []
        #: What the steps have written, the latest last.
        self.made: list[str] = []
        #: Folders that a step fills afresh, so that it must give each old result in them.
        self.renewed: set[str] = set()
        #: Results that lie outside the directory, where another run may have replaced them.
        self.elsewhere: list[str] = []
        self._inputs: set[str] = set()
        self._warnings: list[str] = []
        self._outcomes: dict[str, files.Outcome] = {}

    def local(self, name: str) -> str:
        """The place in the copy of a name that the legacy was given."""
        if not name.startswith("/") and ".." not in name:
            return os.path.normpath(name)
        whole = Path(os.path.normpath(self.original / name))
        inside = (str(whole.relative_to(top)) for top in self._spellings if whole.is_relative_to(top))
        return next(inside, f"{_OUTSIDE}/{str(whole).lstrip('/')}")

    def is_outside(self, name: str) -> bool:
        return self.local(name).startswith(_OUTSIDE)

    def has(self, *names: str) -> bool:
        return any(self.local(name) in self._present for name in names)

    def named(self, pattern: str) -> list[str]:
        return list(filter(re.compile(pattern).fullmatch, self.files))

    def read(self, name: str) -> bytes:
        if not os.path.isfile(self.original / name):  # a pipe would never end
            raise FormatError(name, "is missing, or is not a file")
        return read_bytes(self.original / name, name)

    def parsed(self, name: str, parse: Callable[[str, str], T]) -> T | None:
        """An old file as evidence. If it is damaged, its comparison will say so."""
        try:
            return parse(text.decode(self.read(name), name), name)
        except FormatError:
            return None

    def notes(self, pattern: str) -> dict[str, str]:
        """The small text files among those named."""
        paths = {name: self.original / name for name in self.named(pattern)}
        small = (
            name for name, path in paths.items() if path.is_file() and path.stat().st_size < _LARGEST_NOTE
        )
        return {name: found for name in small if (found := self.parsed(name, lambda content, _: content))}

    def fresh(self) -> Copy:
        return Copy(self.root, self.local)

    def borrow(self, name: str, source: str | None = None) -> None:
        """Copy an input, unless a step has made it. If there is none, the step that needs it will say so."""
        if self.local(name) not in self.made and os.path.isfile(self.original / (source or name)):
            os.makedirs(os.path.dirname(target := self.fresh().path(name)), exist_ok=True)
            write_bytes(target, self.read(source or name), name)
            self._inputs.add(self.local(source or name))

    def agrees(self, name: str) -> bool:
        """Whether a step has given this old file."""
        return name in self._outcomes and self._outcomes[name].excess <= 1

    def _compare(self, run: Copy, places: Iterable[str]) -> list[files.Outcome]:
        written = run.written()
        return [
            files.compare_pair(
                place,
                self.original / place,
                Path(run.path(place)),
                self.limits,
                run.read_bytes(written[place]),
            )
            for place in places
            if place in self._present and place in written
        ]

    def attempt(self, command: str, action: Callable[[Copy], object], witnesses: Sequence[str] = ()) -> Trial:
        """`witnesses` are the old files that tell whether this is the right reading."""
        run = self.fresh()
        try:
            action(run)
        except SeiswrapError as error:
            return Trial(command, run, str(error).replace(f"{self.root}/", ""), False)
        outcomes = self._compare(run, map(self.local, witnesses))
        return Trial(command, run, "", all(outcome.excess <= 1 for outcome in outcomes))

    def choose(self, trials: Iterable[Trial], commit: bool = True) -> bool:
        """Keep the first that matches, or else the likeliest, which comes first. False if that failed."""
        chosen = None
        for trial in trials:
            if not chosen or trial.matches or (chosen.error and not trial.error):
                chosen = trial
            if trial.matches:
                break
        if not chosen:
            return False
        self._warnings += [m[9:].strip() for m in chosen.run.messages if m.startswith("WARNING: ")]
        if chosen.error:
            self.problems.append(f"`{chosen.command}` could not be repeated: {chosen.error}")
            return False
        self.steps.append(chosen.command)
        self.assumptions += chosen.assumptions
        written = chosen.run.written()
        for outcome in self._compare(chosen.run, written):
            if outcome.name not in self._outcomes or outcome.excess <= self._outcomes[outcome.name].excess:
                self._outcomes[outcome.name] = outcome
        if commit:
            self.made = [*(name for name in self.made if name not in written), *written]
            chosen.run.commit()
        return True

    def report(self, name: str, usual_results: str) -> Report:
        """`usual_results` matches the names that must not be left without an account."""
        outcomes, unchecked, others = list(self._outcomes.values()), [*self.elsewhere], []
        for file in self.files:
            if file in self._outcomes or file in self._inputs:
                continue
            row = formats.by_name(file)
            if not row or not row.chain or row.stage == formats.INPUT or row.compare is general.only_whole:
                others += [file] * (not row or row.stage != formats.INPUT)
            elif os.path.dirname(file) in self.renewed and row.stage != formats.OTHER:
                outcomes.append(files.Outcome(file, row, [Measure("NEW is missing")]))
            else:
                unchecked.append(file)
        report = files.gather(name, outcomes, excuse_faults=True)
        problems = [*self.problems, *report.problems]
        if not problems and (left := [file for file in unchecked if re.fullmatch(usual_results, file)]):
            problems.append(f"nothing tells how these were made: {some(left)}")
        elif not problems and not self.steps:
            problems.append("holds no result of a W-phase or body-wave run")
        return replace(
            report,
            problems=tuple(problems),
            not_compared=tuple(sorted([*report.not_compared, *others])),
            steps=tuple(self.steps),
            assumptions=tuple(dict.fromkeys(self.assumptions)),
            unchecked=tuple(unchecked),
            warnings=tuple(dict.fromkeys(self._warnings)),
        )
