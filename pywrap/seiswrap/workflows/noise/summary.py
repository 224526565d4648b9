"""What a run of the chain has done, and what it has left out."""

from dataclasses import dataclass, field
from typing import Any

from legacy_io.noise import tree
from seiswrap.core import reasons
from seiswrap.workflows.noise.pairs import Kept

FORMAT_VERSION = 1
SKIPPED = "skipped.txt"
_KINDS = "records", "stations", "correlations", "pairs"


@dataclass
class Summary:
    """`skipped` has, for records, stations, correlations and pairs, the reason for each that is left out."""

    step: str
    #: The days that each station has, and those that it has been refused.
    used: dict[str, set[int]] = field(default_factory=dict)
    refused: dict[str, set[int]] = field(default_factory=dict)
    correlated: list[int] = field(default_factory=list)
    kept: list[Kept] = field(default_factory=list)
    computed: dict[str, int] = field(
        default_factory=lambda: dict.fromkeys(("day_files", "normalised", "correlations", "stacks"), 0)
    )
    skipped: dict[str, dict[str, str]] = field(default_factory=lambda: {kind: {} for kind in _KINDS})
    misoriented: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def skip_record(self, name: str, day: int, reason: str) -> None:
        """`name` is a station and its component."""
        self.skipped["records"][f"{name} {tree.day_name(day)}"] = reason
        self.refused.setdefault(name.rpartition(".")[0], set()).add(day)

    def listing(self) -> str:
        return "".join(
            f"{name}: {reason}\n" for own in self.skipped.values() for name, reason in sorted(own.items())
        )

    def why_nothing(self) -> str:
        causes = "".join(reasons.examples(own) for own in reversed(self.skipped.values()))
        return causes or f"; only {len(self.used)} station has records" * (len(self.used) == 1)

    def as_dict(self) -> dict[str, Any]:
        """In terms that JSON can hold."""
        return {
            "format_version": FORMAT_VERSION,
            "step": self.step,
            "stations": {station: len(days) for station, days in sorted(self.used.items())},
            "pairs": [
                {**own.pair._asdict(), "days": own.days or None, "substacks": own.substacks}
                for own in self.kept
            ],
            "computed": self.computed,
            "skipped": self.skipped,
            **{"misoriented": self.misoriented, "notes": self.notes, "warnings": self.warnings},
        }

    def __str__(self) -> str:
        days = set().union(*self.used.values())
        lines = [
            f"records     {len(self.used)} stations on {len(days)} days, "
            f"{sum(map(len, self.used.values()))} station-days"
        ] * bool(days)
        lines.append(
            "computed    " + ", ".join(f"{n} {name.replace('_', ' ')}" for name, n in self.computed.items())
        )
        for kind, own in self.skipped.items():
            for first, *rest in reasons.by_kind(own):
                lines.append(f"skipped     {1 + len(rest)} of the {kind}, such as {first}: {own[first]}")
        lines += [f"note        {note}" for note in self.notes]
        if self.kept:
            counts = [own.days for own in self.kept if own.days]
            lines.append(
                f"pairs       {len(self.kept)}"
                + (f", of {min(counts)} to {max(counts)} days" if counts else "")
            )
        return "\n".join(lines)
