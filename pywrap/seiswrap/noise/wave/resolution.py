"""The wavelength of surface waves, and the shortest period that a grid resolves.

A Rayleigh wave travels at about 0.92 of the S speed, averaged in slowness over the top half of its
wavelength. So half a wavelength is the depth that a vertical S wave reaches in 0.46 periods. Water counts at
the speed of sound. A thin slow layer thus weighs by the time spent in it, and not by its speed alone.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.sources import TimeFunction

#: Nodes a wavelength that count as resolving it; and how much finer the spacing must be below the surface.
LEAST_NODES, FINER_AT_SURFACE = 7, 3
_PERIODS = 0.46
#: Per cent of the columns. Where a model passes from water to rock, a few have an S speed of nearly 0.
MOST = 95
_FAINT = 0.01
_FLUID = 0.01  # Vs over Vp: interpolation beside water leaves a trace of rigidity
_WIDTHS, _MOST_SAMPLES, _PADDING = 8, 1 << 14, 64  # of a source's time function
#: From the surface down: a thickness in metres, and a map of the slowest wave's speed. The last has no end.
Layers = Iterable[tuple[float, Floats]]


class Shortest(NamedTuple):
    """Periods in seconds, and the place that sets the worst, in degrees and metres."""

    period: float  #: that is resolved everywhere
    usual_period: float  #: that is resolved under `MOST` per cent of the region
    latitude: float
    longitude: float
    depth: float


def slowest(vp: NDArray[np.floating], vs: NDArray[np.floating]) -> Floats:
    """The S speed, or in water that of sound."""
    return np.where(vs > _FLUID * vp, vs, vp).astype(float)


def wavelengths(layers: Layers, period: float) -> Floats:
    """A map of the Rayleigh wave's, in metres."""
    depth, left = np.zeros(()), np.array(_PERIODS * period)
    for thickness, speed in layers:
        spent = np.minimum(left, thickness / speed)
        depth, left = depth + spent * speed, left - spent
        if not left.any():
            break
    return 2 * depth


def periods(layers: Layers, wavelength: Floats) -> Floats:
    """The inverse of `wavelengths`."""
    time, left = np.zeros(()), wavelength / 2
    for thickness, speed in layers:
        crossed = np.minimum(left, thickness)
        time, left = time + crossed / speed, left - crossed
        if not left.any():
            break
    return time / _PERIODS


def _cells(nodes: Floats) -> Floats:
    """The larger of the spacings beside each node."""
    steps = np.pad(np.diff(nodes), 1, "edge")
    return np.maximum(steps[:-1], steps[1:])


def shortest_periods(grid: Grid, medium: Medium, absorbing: Sequence[int]) -> tuple[Shortest, Shortest]:
    """That the horizontal and the vertical spacing resolve, outside absorbing layers of so many nodes."""
    i, j, k = (
        slice(absorbing[2 * n], len(nodes) - absorbing[2 * n + 1]) for n, nodes in enumerate(grid.axes)
    )
    surface, planes = grid.radius[-1], range(len(grid.radius))

    def speed(plane: int) -> Floats:
        own = Medium(medium.density[plane, j, i], medium.lame[plane, j, i], medium.rigidity[plane, j, i])
        return slowest(own.vp, own.vs)

    def layers() -> Iterator[tuple[float, Floats]]:
        thickness = np.diff([-np.inf, *(grid.radius[1:] + grid.radius[:-1]) / 2, surface])
        return ((thickness[plane], speed(plane)) for plane in planes[::-1])

    def shortest(found: Floats, depths: Floats) -> Shortest:
        column, row = at = np.unravel_index(found.argmax(), found.shape)
        place = 90 - grid.colatitude[i][row], grid.longitude[j][column], depths[at]
        return Shortest(*map(float, (found.max(), np.percentile(found, MOST), *place)))

    south, east = (surface * np.radians(_cells(nodes)) for nodes in grid.axes[:2])
    spacing = np.maximum(south[i], east[j, None] * np.sin(np.radians(grid.colatitude[i])))
    rises = _cells(grid.radius)
    vertical = periods(layers(), np.array(LEAST_NODES * FINER_AT_SURFACE * rises[-1]))
    depths = np.zeros_like(vertical)
    for plane in planes[k]:
        own = LEAST_NODES * rises[plane] / speed(plane)
        depths[own > vertical] = surface - grid.radius[plane]
        vertical = np.maximum(vertical, own)
    horizontal = periods(layers(), LEAST_NODES * spacing)
    return shortest(horizontal, np.zeros_like(horizontal)), shortest(vertical, depths)


def excitation(
    function: TimeFunction, step: float, duration: float, period: float
) -> tuple[float, float] | None:
    """The shortest period with 1 % of a source's spectral peak, and the share of that peak at `period`.

    A source that stays on is judged by its rate. None if it does not act within `duration` seconds.
    """
    width = 1 / function.width if function.kind == "ricker" else function.width
    duration = min(duration, max(function.start, 0) + 2 * abs(function.delay) + _WIDTHS * width)
    step = max(step, duration / _MOST_SAMPLES)
    values = function(step * np.arange(math.ceil(duration / step) + 1.0))
    if not values.any():
        return None
    if abs(values[-1]) > np.abs(values).max() / 2:
        values = np.diff(values, prepend=0)
    size = 1 << (_PADDING * len(values)).bit_length()
    spectrum, frequencies = np.abs(np.fft.rfft(values, size)), np.fft.rfftfreq(size, step)
    highest = frequencies[spectrum >= _FAINT * spectrum.max()][-1]
    return float(1 / highest), float(np.interp(1 / period, frequencies, spectrum) / spectrum.max())
