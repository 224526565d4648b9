"""What a comparison found, for people and for programs."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

from seiswrap.workflows.compare.measures import some

FORMAT_VERSION = 1
Verdict = Literal["same", "different", "trouble"]
_ROWS = 12


@dataclass(frozen=True)
class Difference:
    """`size` and `tolerance` are None where it is not a matter of degree, as with a lost channel."""

    file: str
    stage: str
    what: str
    size: float | None = None
    tolerance: float | None = None

    @property
    def excess(self) -> float:
        """The size, in tolerances."""
        return self.size / self.tolerance if self.size and self.tolerance else math.inf


@dataclass(frozen=True, kw_only=True)
class Report:
    """True only if its `verdict` is "same". `str()` gives the table, and `as_dict()` all that was found.

    The fields are internal.
    """

    name: str
    differences: tuple[Difference, ...] = ()  #: worst first
    earliest_stage: str | None = None  #: of those that differ
    known_faults: tuple[Difference, ...] = ()  #: where the legacy is known to be wrong
    problems: tuple[str, ...] = ()  #: what could not be read, worked out or repeated
    compared: tuple[str, ...] = ()
    not_compared: tuple[
        str, ...
    ] = ()  #: figures, diagnostics and, in `verify`, other files that no step writes
    only_new: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()  #: what `verify` repeated
    assumptions: tuple[str, ...] = ()  #: what `verify` had to take for granted
    unchecked: tuple[str, ...] = ()  #: results that no step of `verify` writes
    warnings: tuple[str, ...] = ()  #: of the programs that were repeated

    @property
    def verdict(self) -> Verdict:
        if self.differences:
            return "different"
        return "trouble" if self.problems or not self.compared else "same"

    def __bool__(self) -> bool:
        return self.verdict == "same"

    @property
    def summary(self) -> str:
        """One line."""
        count = f"{len(self.compared)} file{'s' * (len(self.compared) != 1)}"
        if self.differences:
            files, worst = len({each.file for each in self.differences}), self.differences[0]
            said = f"{files} of {count}, from stage '{self.earliest_stage}'; {worst.file}: {worst.what}"
        elif self.verdict == "trouble":
            said = self.problems[0] if self.problems else "nothing could be compared"
        else:
            said = f"{count} compared"
        reservations = {
            "results not checked": self.unchecked,
            "assumptions": self.assumptions,
            "known legacy faults": self.known_faults,
        }
        said += "".join(f"; {label}: {len(found)}" for label, found in reservations.items() if found)
        return f"{self.verdict:<9}  {self.name}: {said}"

    def details(self, every_row: bool = False) -> str:
        """The table, with each file's worst difference unless `every_row`, and the remarks."""
        lines = [f"repeated: {step}" for step in self.steps]
        lines += [f"assumed: {each}" for each in self.assumptions]
        lines += [f"warning: {each}" for each in self.warnings if every_row or not self]
        worst: dict[str, Difference] = {}
        for each in self.differences:
            worst.setdefault(each.file, each)
        in_full = every_row or len(worst) == 1
        shown = list(self.differences if in_full else worst.values())[: None if every_row else _ROWS]
        if shown:
            width = max(4, *(len(each.file) for each in shown))
            lines.append(f"{'file':<{width}}  {'size':>8}  {'allowed':>8}  what")
            for each in shown:
                numbers = ("-" if x is None else f"{x:.2g}" for x in (each.size, each.tolerance))
                lines.append(f"{each.file:<{width}}  {'  '.join(f'{x:>8}' for x in numbers)}  {each.what}")
            if left := len(self.differences) - len(shown):
                lines.append(f"and {left} more, which --all shows")
            lines.append(f"earliest stage that differs: {self.earliest_stage}")
        lines += [f"known legacy fault: {each.file}: {each.what}" for each in self.known_faults]
        for label, names in (
            ("results not checked", self.unchecked),
            ("not compared", self.not_compared),
            ("only in NEW", self.only_new),
        ):
            if names:
                lines.append(f"{label}: {' '.join(names) if every_row else some(names)}")
        return "".join(f"{line}\n" for line in (*lines, *(f"trouble: {each}" for each in self.problems)))

    def __str__(self) -> str:
        return self.details() + self.summary

    def __repr__(self) -> str:
        return f"<Report {self.summary}>"

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        found = {key: list(own) if isinstance(own, tuple) else own for key, own in asdict(self).items()}
        return {"format_version": FORMAT_VERSION, "verdict": self.verdict, **found}
