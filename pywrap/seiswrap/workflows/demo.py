"""A made-up earthquake as a legacy run directory and as a folder of records, with the truth beside it."""

import os
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from legacy_io import cmtsolution, text, unfinished
from legacy_io.errors import FormatError
from legacy_io.files import write_with_folders, writing
from seiswrap.bodywave import synthetic as rupture
from seiswrap.core.geodesy import bearings
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.tensor import MomentTensor, Plane, moment_of
from seiswrap.greens import GreensFunctions
from seiswrap.greens.computed import NAME, Computed, stand_in
from seiswrap.workflows import solve
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.event import run as event
from seiswrap.workflows.wphase import new_run
from seiswrap.workflows.wphase.driver import run_inversions
from seiswrap.wphase import practice, synthetic
from seiswrap.wphase.channels import Channel
from seiswrap.wphase.solution import Solution

TRUTH, SOLUTION, RECORDS, EVENT = "TRUE_CMTSOLUTION", "solution", "records", "event"
_MARK = event.SYNTHETIC
_ORIGIN = datetime(2030, 1, 1, 12, tzinfo=UTC)
_HYPOCENTRE, _FIRST_MAGNITUDE = (-22.0, -70.9, 20.0), 7.9
_CENTROID = cmtsolution.Centroid(42.0, 39.0, -22.5, -71.1, 27.0)
_PLANE = Plane(5, 20, 100)
_TENSOR = MomentTensor.from_fault(*_PLANE, moment_of(8.3))
_FRONT_KM_S, _RISE_S, _NEAREST_RAYS_DEG = 2.2, 11.0, 31
_FIRST_S, _FIRST_SHARE = 1.5, 0.005  # the break at the hypocentre, which gives P its onset
_STATIONS = 16


def write_run(
    run: RunDirectory, recordings: Sequence[synthetic.Recording], first: cmtsolution.FirstLine, band_mw: float
) -> None:
    """The inputs of a legacy run, whose centroid starts at the hypocentre."""
    start = first.time + timedelta(seconds=synthetic.START_S)
    new_run.write_records(
        run, new_run.ORIGINALS, (new_run.Original(*own, start) for own in recordings), start, _MARK
    )
    half_duration = round(practice.half_duration_s(band_mw), 1)
    centroid = cmtsolution.Centroid(half_duration, half_duration, *first[2:5])
    comment = "A synthetic earthquake: none of this was recorded."
    new_run.write_job(
        run, cmtsolution.CmtSolution(first, _MARK, centroid), practice.band(band_mw), 88, comment
    )


def _patches() -> list[rupture.Patch]:
    """An ellipse of slip about the centroid, which a front from the hypocentre sets off."""
    along, down = (own.ravel() for own in np.meshgrid(np.arange(-130.0, 31, 20), np.arange(-30.0, 51, 20)))
    shares = np.maximum(1 - ((along + 55) / 100) ** 2 - ((down - 15) / 55) ** 2, 0)
    centres = np.hypot(along, down) / _FRONT_KM_S + _RISE_S
    whole = _TENSOR.moment * 1e-7  # N m
    moments = shares / shares.sum() * (1 - _FIRST_SHARE) * whole
    return [rupture.Patch(0, 0, _FIRST_S, _FIRST_S, _FIRST_SHARE * whole)] + [
        rupture.Patch(*own[:3], _RISE_S, own[3])
        for own in zip(along, down, centres, moments, strict=True)
        if own[3]
    ]


def _broadband(
    recordings: Sequence[synthetic.Recording], rng: np.random.Generator
) -> Iterator[new_run.Original]:
    """Short records of P and SH, at the stations that are far enough for rays."""
    hypocentre = Hypocentre(_ORIGIN, *_HYPOCENTRE)
    for channel, response, _ in recordings:
        place = channel.latitude, channel.longitude
        if channel.vertical and bearings(*_HYPOCENTRE[:2], *place).distance > _NEAREST_RAYS_DEG:
            for letter, (start, counts) in rupture.record(
                hypocentre, _PLANE, _patches(), place, response, rng
            ).items():
                own = Channel(channel.codes._replace(channel=f"BH{letter}"), *place, 90.0 * (letter == "E"))
                yield new_run.Original(own, response, counts, _ORIGIN + timedelta(seconds=start))


def make_earthquake(
    root: str, greens: GreensFunctions, warn: Callable[[str], object]
) -> cmtsolution.CmtSolution:
    """Returns the truth. The folder must be new, empty, or that of an earlier demonstration."""
    unfinished.sweep(root)
    if os.path.isdir(root) and os.listdir(root) and not os.path.exists(os.path.join(root, TRUTH)):
        raise FormatError(root, "holds other files; name a new folder")
    rng = np.random.default_rng(2030)
    recordings = synthetic.record(
        greens, synthetic.network(*_HYPOCENTRE[:2], _STATIONS, rng), _CENTROID, _TENSOR, rng
    )
    first = cmtsolution.first_line(_ORIGIN, *_HYPOCENTRE, _FIRST_MAGNITUDE)
    first = first._replace(text=f"{first.text} {_MARK} EARTHQUAKE")
    truth = cmtsolution.CmtSolution(first, _MARK, _CENTROID, _TENSOR.elements)
    write_with_folders(os.path.join(root, TRUTH), text.encode(cmtsolution.render(truth)))  # marks it as ours
    with RunDirectory(root, warn, warn) as run:
        write_run(run, recordings, first, _TENSOR.mw)
        new_run.write_records(
            run, f"{RECORDS}/broadband", _broadband(recordings, rng), _ORIGIN, _MARK, rupture.DELTA_S
        )
        if not os.path.lexists(link := run.path(f"{RECORDS}/long_period")):
            with writing(link):
                os.symlink(f"../{new_run.ORIGINALS}", link)
    return truth


def invert_both_ways(
    root: str, computed: Computed, truth: MomentTensor, listen: event.Listener, warn: Callable[[str], object]
) -> Solution:
    """Run the legacy driver in the folder, then all the stages. Gives the solution of the W phase."""
    screen: list[str] = []
    with RunDirectory(root, screen.append, screen.append) as run:
        run_inversions(run, stand_in(computed), NAME, lambda options: options)
        run.write("LOG/RUNA3_lite.out", "".join(screen))
    data, first, out = (run.path(name) for name in (RECORDS, "CMTSOLUTION", EVENT))
    result = event.run(data, first, out, computed, NAME, event.Options(), listen, warn)
    if not (solution := result.wphase):
        raise FormatError(run.path(RECORDS), result.missing["wphase"])
    solve.write_solution(solution, run.path(SOLUTION))
    solve.write_figure(solution, run.path(SOLUTION), "W-phase solution of a synthetic earthquake", truth)
    return solution
