"""A legacy W-phase run directory with the channels and the band of a solution, to go on with by hand."""

from collections.abc import Iterator
from datetime import UTC, datetime

from legacy_io import cmtsolution
from legacy_io.wphase.master import Filter
from seiswrap.core import waveforms
from seiswrap.greens.computed import NAME, Computed, stand_in
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.event.stages import Evidence
from seiswrap.workflows.wphase import new_run
from seiswrap.workflows.wphase.driver import run_inversions
from seiswrap.wphase import practice
from seiswrap.wphase.channels import Channel
from seiswrap.wphase.solution import Solution

_BEFORE_S, _AFTER_S = 1500.0, 600.0  # of record about the window
_FARTHEST_DEG = 90


def _originals(evidence: Evidence, solution: Solution) -> Iterator[new_run.Original]:
    """At 1 s, and named as long-period channels."""
    origin, by_name = evidence.hypocentre.time.timestamp(), dict[str, list[waveforms.Piece]]()
    for piece in evidence.pieces:
        by_name.setdefault(str(piece.codes), []).append(piece)
    for fit in solution.channels:
        start, end = origin + fit.start_s, origin + fit.start_s + len(fit.observed_m)
        near = (own.between(start - _BEFORE_S, end + _AFTER_S) for own in by_name[fit.id] if own.delta_s > 0)
        runs = waveforms.unbroken(own for own in near if len(own.samples))
        run = next(own for own in runs if own.start <= (start + end) / 2 <= own.end)
        sensor = evidence.catalogue.sensor(run.codes, evidence.hypocentre.time)
        channel = Channel(run.codes._replace(channel=f"LH{run.codes.component}"), *sensor[:3])
        yield new_run.Original(
            channel, sensor.response, waveforms.at_one_second(run), datetime.fromtimestamp(run.start, UTC)
        )


def write(folder: str, evidence: Evidence, solution: Solution, mark: str | None) -> None:
    """`RUNA3_lite.csh` is run in it, from the solution's centroid. `mark` replaces the event's name."""
    start, greens, screen = (
        cmtsolution.parse(solution.to_cmtsolution(), "the solution"),
        evidence.greens,
        list[str](),
    )
    start = start._replace(event_name=mark or start.event_name)
    with RunDirectory(folder, screen.append, screen.append) as run:
        new_run.write_records(
            run, new_run.ORIGINALS, _originals(evidence, solution), start.hypocentre.time, start.event_name
        )
        band = Filter(practice.FILTER_ORDER, *solution.band_hz)
        new_run.write_job(
            run, start, band, _FARTHEST_DEG, "The channels and the band of seiswrap's solution."
        )
    with RunDirectory(folder, screen.append, screen.append) as run:
        is_computed = isinstance(greens, Computed)
        run_inversions(
            run,
            stand_in(greens) if isinstance(greens, Computed) else greens,
            NAME if is_computed else "GF_PATH",
            lambda options: options,
        )
        run.write("LOG/RUNA3_lite.out", "".join(screen))
