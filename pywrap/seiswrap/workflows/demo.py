"""A made-up earthquake as a legacy run directory, with the truth beside it."""

import os
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from legacy_io import cmtsolution, polezero
from legacy_io.errors import FormatError
from legacy_io.sac import Sac
from legacy_io.wphase.master import Master
from seiswrap.core.tensor import MomentTensor, moment_of
from seiswrap.greens import GreensFunctions
from seiswrap.greens.computed import NAME, Computed, stand_in
from seiswrap.workflows import solve
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase.driver import run_inversions
from seiswrap.wphase import practice, synthetic
from seiswrap.wphase.attempt import Settings
from seiswrap.wphase.solution import Solution

TRUTH, SOLUTION = "TRUE_CMTSOLUTION", "solution"
_MARK = "SYNTHETIC"
_ORIGIN = datetime(2030, 1, 1, 12, tzinfo=UTC)
_HYPOCENTRE, _FIRST_MAGNITUDE = (-22.0, -70.9, 20.0), 7.9
_CENTROID = cmtsolution.Centroid(42.0, 39.0, -22.5, -71.1, 27.0)
_TENSOR = MomentTensor.from_fault(5, 20, 100, moment_of(8.3))
_STATIONS = 16


def write_run(
    run: RunDirectory, recordings: Sequence[synthetic.Recording], first: cmtsolution.FirstLine, band_mw: float
) -> None:
    """The inputs of a legacy run, whose centroid starts at the hypocentre."""
    run.make_folder("DATA_org")
    start = first.time + timedelta(seconds=synthetic.START_S)
    stamp = f"{start:%Y.%j.%H.%M.%S}.0000"
    for channel, response, counts in recordings:
        record, codes = Sac.new(counts), channel.codes
        record.codes, record.reference_time, record.leven, record.kevnm = codes, start, 1, _MARK
        record.stla, record.stlo = channel.latitude, channel.longitude
        record.cmpaz, record.cmpinc = channel.sensor_azimuth, 0.0 if channel.vertical else 90.0
        run.write(f"DATA_org/{stamp}.{codes}.{_MARK}.SAC", record)
        block = polezero.Block(
            tuple(response.zeros), tuple(response.poles), response.constant, "* A synthetic sensor"
        )
        name = f"{polezero.PREFIX}{codes.network}_{codes.station}_{codes.channel}_{codes.location}_{stamp}"
        run.write(f"DATA_org/{name}", polezero.render([block]))
    band, half_duration = practice.band(band_mw), round(practice.half_duration_s(band_mw), 1)
    keys = {"EVNAME": _MARK, "CMTFILE": "CMTSOLUTION", "DMIN": 5, "DMAX": 88, "filt_order": band.order}
    keys |= {"filt_cf1": round(band.low_hz, 5), "filt_cf2": round(band.high_hz, 5), "filt_pass": 1}
    keys |= {"IDEC_2": (2, 280, 0.1), "IDEC_3": practice.RESPONSE_FIT, "WP_WIN": 15}
    run.write(
        "i_master", Master("# A synthetic earthquake: none of this was recorded.\n", "").updated(keys).text
    )
    centroid = cmtsolution.Centroid(
        half_duration, half_duration, first.latitude, first.longitude, first.depth_km
    )
    run.write("CMTSOLUTION", cmtsolution.render(cmtsolution.CmtSolution(first, _MARK, centroid)))


def make_earthquake(
    root: str, greens: GreensFunctions, warn: Callable[[str], object]
) -> cmtsolution.CmtSolution:
    """Returns the truth. The folder must be new, empty, or that of an earlier demonstration."""
    if os.path.isdir(root) and os.listdir(root) and not os.path.exists(os.path.join(root, TRUTH)):
        raise FormatError(root, "holds other files; name a new folder")
    rng = np.random.default_rng(2030)
    recordings = synthetic.record(
        greens, synthetic.network(*_HYPOCENTRE[:2], _STATIONS, rng), _CENTROID, _TENSOR, rng
    )
    first = cmtsolution.first_line(_ORIGIN, *_HYPOCENTRE, _FIRST_MAGNITUDE)
    first = first._replace(text=f"{first.text} {_MARK} EARTHQUAKE")
    truth = cmtsolution.CmtSolution(first, _MARK, _CENTROID, _TENSOR.elements)
    with RunDirectory(root, warn, warn) as run:
        run.write(TRUTH, cmtsolution.render(truth))
        write_run(run, recordings, first, _TENSOR.mw)
    return truth


def invert_both_ways(
    root: str, computed: Computed, truth: MomentTensor, warn: Callable[[str], object]
) -> Solution:
    """Run the legacy driver in the folder, then the automatic inversion, whose solution is returned."""
    screen: list[str] = []
    with RunDirectory(root, screen.append, screen.append) as run:
        run_inversions(run, stand_in(computed), NAME, lambda options: options)
        run.write("LOG/RUNA3_lite.out", "".join(screen))
    solution = solve.solve_folder(run.path("DATA_org"), run.path("CMTSOLUTION"), computed, Settings(), warn)
    solve.write_solution(solution, run.path(SOLUTION))
    solve.write_figure(solution, run.path(SOLUTION), "W-phase solution of a synthetic earthquake", truth)
    return solution
