"""The wavelength of surface waves, and the shortest period that a grid resolves.

A Rayleigh wave travels at about 0.92 of the S speed, averaged in slowness over the top half of its wavelength.
So half a wavelength is the depth that a vertical S wave reaches in 0.46 periods. Water counts at the speed of
sound. A thin slow layer thus weighs by the time spent in it, and not by its speed alone.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.sources import History

#: Nodes a wavelength that count as resolving it; and how much finer the spacing must be below the surface.
LEAST_NODES, FINER_AT_SURFACE = 7, 3
_PERIODS = 0.46
_FAINT = 0.01
#: From the surface down: a thickness in metres, and a map of the slowest wave's speed. The last has no end.
Layers = Iterable[tuple[float, Floats]]


class Shortest(NamedTuple):
    """A period in seconds, and the place that sets it, in degrees and metres."""

    period: float
    latitude: float
    longitude: float
    depth: float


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
        rigidity = medium.rigidity[plane, j, i]
        modulus = np.where(rigidity > 0, rigidity, medium.lame[plane, j, i])
        return np.asarray(np.sqrt(modulus / medium.density[plane, j, i]), float)

    def layers() -> Iterator[tuple[float, Floats]]:
        thickness = np.diff([-np.inf, *(grid.radius[1:] + grid.radius[:-1]) / 2, surface])
        return ((thickness[plane], speed(plane)) for plane in planes[::-1])

    def worst(found: Floats, plane: int = -1) -> Shortest:
        column, row = np.unravel_index(found.argmax(), found.shape)
        place = 90 - grid.colatitude[i][row], grid.longitude[j][column], surface - grid.radius[plane]
        return Shortest(float(found.max()), *map(float, place))

    south, east = (surface * np.radians(_cells(nodes)) for nodes in grid.axes[:2])
    spacing = np.maximum(south[i], east[j, None] * np.sin(np.radians(grid.colatitude[i])))
    rises = _cells(grid.radius)
    vertical = [worst(LEAST_NODES * rises[plane] / speed(plane), plane) for plane in planes[k]]
    vertical.append(worst(periods(layers(), np.array(LEAST_NODES * FINER_AT_SURFACE * rises[-1]))))
    return worst(periods(layers(), LEAST_NODES * spacing)), max(vertical)


def excitation(history: History, step: float, count: int, period: float) -> tuple[float, float]:
    """Of a source over `count` steps: the shortest period with 1 % of the spectrum's peak, and the share of that
    peak at `period`. One that stays on is judged by its rate.
    """
    values = np.asarray(history(step * np.arange(count + 1.0)), float)
    if abs(values[-1]) > np.abs(values).max() / 2:
        values = np.diff(values, prepend=0)
    size = 1 << max(4 * count, 4096).bit_length()
    spectrum, frequencies = np.abs(np.fft.rfft(values, size)), np.fft.rfftfreq(size, step)
    highest = frequencies[spectrum >= _FAINT * spectrum.max()][-1]
    return float(1 / highest), float(np.interp(1 / period, frequencies, spectrum) / (spectrum.max() or 1))
