"""What `seiswrap noise check` finds."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from seiswrap.noise.wave.resolution import MOST, Shortest

_ALIKE = 1.05


def _size(count: float) -> str:
    power = sum(count >= 999.5 * 1000**n for n in range(4))
    return f"{count / 1000**power:.3g} {('B', 'kB', 'MB', 'GB', 'TB')[power]}"


def _time(seconds: float) -> str:
    if seconds < 1:
        return "under 1 s"
    units = ("days", 86400), ("h", 3600), ("min", 60)
    unit, length = next((own for own in units if seconds >= 2 * own[1]), ("s", 1))
    return f"about {seconds / length:.{1 if seconds < 10 * length else 0}f} {unit}"


def table(rows: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<12}{row}" for name, row in rows)


def resolved(own: Shortest) -> str:
    down = f", {own.depth / 1e3:.3g} km down" * (own.depth > 0)
    if own.period <= _ALIKE * own.usual_period:
        return f"{own.period:.3g} s{down}"
    return (
        f"{own.usual_period:.3g} s in {MOST} % of the region; only {own.period:.3g} s at "
        f"latitude {own.latitude:.2f}, longitude {own.longitude:.2f}{down}"
    )


class Report(NamedTuple):
    """Of one run, unless said otherwise. It would be refused if there are `refusals`."""

    folder: str
    read_from: dict[str, str]  #: for the grid and the medium: `netCDF files` or `configuration`
    nodes: tuple[int, ...]  #: along colatitude, longitude and radius
    horizontal: Shortest  #: the shortest period that is resolved
    vertical: Shortest
    excited_period_s: float | None  #: the shortest at which the source has 1 % of its peak
    excitation: float | None  #: the share of that peak at the shortest period that is usually resolved
    step_s: float
    steps: int
    stable_step_s: float
    legacy_step_s: float
    substeps: float  #: of the solver, in each step
    stations: int  #: of the project; each takes a run
    misplaced_stations: dict[str, list[str]]  #: `outside_grid`, `absorbing` and `outside_snapshot`
    memory_bytes: float
    free_memory_bytes: float
    disk_bytes: int
    free_disk_bytes: int
    seconds: float
    threads: int
    timed_share: float  #: of the grid's nodes
    warnings: list[str]
    refusals: list[str]

    @property
    def runs(self) -> int:
        """One for each station that is on the grid."""
        return self.stations - len(self.misplaced_stations["outside_grid"])

    def as_dict(self) -> dict[str, Any]:
        keys = "period_s", "usual_period_s", "latitude", "longitude", "depth_m"
        places = {
            name: dict(zip(keys, own, strict=True))
            for name, own in (("horizontal", self.horizontal), ("vertical", self.vertical))
        }
        totals = {
            "runs": self.runs,
            "total_disk_bytes": self.runs * self.disk_bytes,
            "total_seconds": self.runs * self.seconds,
        }
        return self._asdict() | places | totals

    def __str__(self) -> str:
        taken = f"each taken as {self.substeps:.3g}" if self.substeps > 1 else "not subdivided"
        source = "none"
        if self.excited_period_s is not None:
            source = (
                f"excites periods down to {self.excited_period_s:.3g} s; "
                f"{self.excitation:.0%} of its peak at the shortest that is resolved"
            )
        part = f"; timed on {self.timed_share:.1%} of the grid" * (self.timed_share < 1)
        rows = [
            ("run", self.folder),
            ("grid", "{} x {} x {} nodes, from the {grid}".format(*self.nodes, **self.read_from)),
            ("medium", f"from the {self.read_from['medium']}"),
            ("resolves", f"horizontally {resolved(self.horizontal)}"),
            ("", f"vertically {resolved(self.vertical)}"),
            ("source", source),
            ("steps", f"{self.steps} of {self.step_s:g} s, {taken}"),
            ("stable", f"up to {self.stable_step_s:.3g} s, and the legacy up to {self.legacy_step_s:.3g} s"),
            ("memory", f"{_size(self.memory_bytes)}; {_size(self.free_memory_bytes)} are free"),
            ("disk", f"{_size(self.disk_bytes)}; {_size(self.free_disk_bytes)} are free"),
            ("time", f"{_time(self.seconds)}; threads: {self.threads}{part}"),
        ]
        if self.stations:
            misplaced = len(set().union(*self.misplaced_stations.values()))
            total = f"{_size(self.runs * self.disk_bytes)} and {_time(self.runs * self.seconds)}"
            rows.append(
                ("stations", f"{self.stations}, {misplaced} misplaced; {self.runs} runs take {total}")
            )
        return table(rows)
