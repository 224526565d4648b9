"""Iterative deconvolution: subevents on a grid, with free mechanisms or one that is fixed.

Kikuchi and Kanamori (1982, 1991). The normal equations take no account of the window's end, which lowers the
moments of late subevents.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.bodywave.parameters import Points
from legacy_io.bodywave.results import Found, Mechanism
from legacy_io.memory import require_memory
from seiswrap import kernels
from seiswrap.bodywave import sampling, sources
from seiswrap.bodywave.greens import NothingFoundError, RecordError
from seiswrap.bodywave.windows import Windows
from seiswrap.core.tensor import Plane
from seiswrap.kernels.checks import Floats, Integers

#: How many of the basis tensors each constraint takes, and what it asks of them.
_BASES = {
    "deviatoric": (5, "none"),
    "double couple": (5, "double couple"),
    "strike slip": (2, "none"),
    "general": (6, "none"),
    "vertical plane": (4, "double couple"),
}


class Grid(NamedTuple):
    """Under each point lies a plane that strikes along its azimuth."""

    points: Points
    down_dip_km: Sequence[float]
    dip_deg: float
    speed_km_s: float  # of the fastest rupture allowed

    @property
    def front_s(self) -> Floats:
        """When that front reaches each depth and point."""
        return np.asarray(np.hypot(self.points.distances_km, np.c_[self.down_dip_km]) / self.speed_km_s)

    def require_room(self, windows: Windows) -> None:
        """For the delays, which take a few numbers for each place and record."""
        shape, records = (len(self.down_dip_km), len(self.points.distances_km)), len(windows.records)
        require_memory(32 * math.prod(shape) * records, "a grid of {} depths by {} points".format(*shape))

    def shifts(self, windows: Windows) -> Integers:
        delays = windows.delays_s(*self.points[:2], np.c_[self.down_dip_km], self.dip_deg)
        return sampling.nearest(delays, windows.delta_s)


class Decomposition(NamedTuple):
    passes: list[list[Found]]  # the last is the result
    variances: Floats  # by pass and subevent: the residual's sum of squares over the data's
    predicted_variances: Floats  # of the first pass
    predicted: Floats  # the weighted synthetics
    total: Mechanism
    #: How its moment, other part, strike, dip and rake change if each coefficient grows by its formal error.
    deviation: tuple[float, ...]


def _search(
    windows: Windows,
    wavelets: Floats,
    grid: Grid,
    onsets: tuple[Integers, Sequence[int]],
    condition: str,
    passes: int,
) -> kernels.SubeventSearch:
    try:
        found = kernels.find_subevents(
            wavelets.swapaxes(0, 1), windows.data, grid.shifts(windows), *onsets, condition, passes
        )
    except kernels.KernelError as error:
        raise RecordError(str(error)) from None
    if not found.onset.size:
        raise NothingFoundError("no source within the grid and the times allowed explains any of the records")
    return found


def _turn(degrees: float) -> float:
    return (degrees + 180) % 360 - 180


def _deviation(total: Mechanism, moved: Mechanism) -> tuple[float, ...]:
    """Between like planes, whichever way a near-vertical one has come to dip."""
    planes = sources.as_moment_tensor(moved.tensor).planes
    forms = [*planes, *(Plane(p.strike + 180, 180 - p.dip, -p.rake) for p in planes)]
    changes = ([_turn(new - old) for new, old in zip(form, total.plane, strict=True)] for form in forms)
    angles = min(changes, key=lambda change: math.hypot(*change))
    return moved.moment - total.moment, moved.other_part - total.other_part, *angles


def free_mechanisms(
    windows: Windows, wavelets: Floats, grid: Grid, latest_s: Sequence[float], constraint: str
) -> Decomposition:
    """One subevent for each last onset, or fewer if no more explain anything.

    `wavelets` are (record, depth, basis tensor, sample). Of the nodal planes, that along the grid is given.
    """
    size, condition = _BASES[constraint]
    delta, points = windows.delta_s, grid.points
    grid.require_room(windows)
    onsets = sampling.nearest(grid.front_s, delta), [sampling.count(time, delta) for time in latest_s]
    found = _search(windows, wavelets[:, :, :size], grid, onsets, condition, 3 if len(latest_s) > 1 else 1)

    def describe(coefficients: Floats, strike: float) -> Mechanism:
        return sources.describe(sources.from_coefficients(coefficients), strike, size == len(sources.BASIS))

    def subevent(depth: int, point: int, onset: int, coefficients: Floats) -> Found:
        distance, azimuth = points.distances_km[point], points.azimuths_deg[point]
        return Found(
            onset * delta, distance, azimuth, grid.down_dip_km[depth], describe(coefficients, azimuth)
        )

    passes = [list(map(subevent, *own)) for own in zip(*found[:4], strict=True)]
    strike = max(passes[-1], key=lambda own: own.mechanism.moment).azimuth_deg
    total = found.coefficients[-1].sum(axis=0)
    scatter = found.misfits[-1, -1] / max(windows.data.size - found.coefficients[-1].size, 1)
    errors = np.sqrt(scatter * found.inverse_normal[np.abs(grid.down_dip_km).argmin()].diagonal())
    mechanism, energy = describe(total, strike), windows.energy
    deviation = _deviation(mechanism, describe(total + np.copysign(errors, total), strike))
    expected = 1 - found.scores[0].cumsum() / energy
    return Decomposition(
        passes, found.misfits / energy, expected, windows.data - found.residual, mechanism, deviation
    )


def fixed_mechanism(
    windows: Windows, wavelets: Floats, grid: Grid, latest_s: float, count: int
) -> tuple[Floats, Floats, Floats]:
    """Rows of time, x, y and moment; the predicted variance after each; and the weighted synthetics.

    Onsets may be up to two samples ahead of the front.
    """
    grid.require_room(windows)
    earliest = np.floor(sampling.quotient(grid.front_s, windows.delta_s)).astype(np.int32) - 1
    latest = min(windows.length - 1, sampling.count(latest_s, windows.delta_s)) - 1
    found = _search(windows, wavelets, grid, (earliest, [latest] * count), "positive", 1)
    places = np.take(grid.points.distances_km, found.point[0]), np.take(grid.down_dip_km, found.depth[0])
    rows = np.column_stack((found.onset[0] * windows.delta_s, *places, found.coefficients[0]))
    return rows, 1 - found.scores[0].cumsum() / windows.energy, windows.data - found.residual


def correlations(
    windows: Windows, wavelets: Floats, grid: Grid, latest_s: float, constraint: str
) -> tuple[Floats, Floats]:
    """The share of the data that a lone source explains (point, onset), and its tensor; at one depth."""
    size, condition = _BASES[constraint]
    onsets = sampling.count(latest_s, windows.delta_s) + 1
    points = len(grid.points.distances_km)
    require_memory(
        8 * 20 * points * onsets, f"a diagram of {points} points by {onsets} onsets"
    )  # with tensors
    try:
        scores, coefficients = kernels.score_onsets(
            wavelets[:, 0, :size], windows.data, grid.shifts(windows)[0], onsets, condition
        )
    except kernels.KernelError as error:
        raise RecordError(str(error)) from None
    reached = np.arange(onsets) >= sampling.quotient(grid.front_s[0, :, None], windows.delta_s)
    return scores * reached / windows.energy, sources.from_coefficients(coefficients)
