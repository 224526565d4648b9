"""A grid for a region, a band of periods and a model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.errors import SeiswrapError
from legacy_io.memory import require_memory
from legacy_io.noise.ranks import MOST_NODES
from seiswrap.kernels.checks import Floats, require
from seiswrap.noise.wave.grid import FEWEST_NODES, Grid
from seiswrap.noise.wave.models import Profile, Volume
from seiswrap.noise.wave.region import DEGREE, HIGHEST_LATITUDE, SURFACE, Region
from seiswrap.noise.wave.resolution import FINER_AT_SURFACE, slowest, wavelengths

NODES_A_WAVELENGTH, ABSORBING_NODES = 8, 12
DEEPEST = 2800e3  # m: the mantle
_GROWTH = 1.04  # of the vertical spacing, from a node to the next
_WAVELENGTHS_DOWN = 1.5  # of the longest period
_LEAST_SHARE = 0.5  # of the median wavelength: a slower corner does not set the spacing of the whole grid
_MANTLE_WAVES, _WAVELENGTHS_ACROSS = 4000.0, 3  # m/s; and how many a path needs for a measurement
_MOST_COLUMNS, _LEVELS = 100, 300  # at which a model is surveyed
_MEDIUM_BYTES = 24  # a node, while the medium is made and written


class Survey(NamedTuple):
    """The slowest wave's speed under a region: (level, longitude, colatitude), between `depths`."""

    depths: Floats
    speeds: Floats

    @classmethod
    def of(cls, model: Profile | Volume, region: Region) -> "Survey":
        axes = [np.array([90 - region.north, 90 - region.south]), np.array([region.west, region.east])]
        if isinstance(model, Volume):
            for n, nodes in enumerate((model.colatitude, model.longitude)):
                own = np.unique(np.clip([*axes[n], *nodes], *axes[n]))
                axes[n] = own[:: -(-len(own) // _MOST_COLUMNS)]
        at = model.columns(axes[0], axes[1], SURFACE - DEEPEST, SURFACE)
        depths = np.append(0, np.geomspace(10, DEEPEST, _LEVELS))
        levels = (at(SURFACE - depth, 0)[-1] for depth in (depths[1:] + depths[:-1]) / 2)
        return cls(depths, np.array([slowest(own[1], own[2]) for own in levels]))

    def wavelengths(self, period: float) -> Floats:
        return wavelengths(zip([*np.diff(self.depths[:-1]), np.inf], self.speeds, strict=True), period)


class Design(NamedTuple):
    """Metres and seconds."""

    grid: Grid
    wavelength: float  #: that sets the spacing
    slowest_wavelength: float  #: in the region, at the same period
    spacing: float  #: the largest horizontal one in the region
    longest_period: float
    longest_wavelength: float


def require_medium(counts: Sequence[int], name: str = "") -> None:
    """That a medium of so many nodes along each axis can be made. `name` is of the file that asks for it."""
    what = f"{name}: " * bool(name) + "the medium of {} x {} x {} nodes".format(*counts)
    require_memory(_MEDIUM_BYTES * math.prod(counts), what)


def _require_count(count: int) -> None:
    if count > MOST_NODES:
        raise SeiswrapError(f"the spacing makes {count} nodes along an axis, and the limit is {MOST_NODES}")


def _across(first: float, last: float, step: float, layers: int, ranks: int) -> tuple[float, float, int]:
    """The ends and the count of even nodes, two of which are the region's edges."""
    count = max(math.ceil((last - first) / step - 1e-9) + 1, FEWEST_NODES) + 2 * layers
    count += -count % ranks
    _require_count(count)
    beyond = layers * (last - first) / (count - 2 * layers - 1)
    return first - beyond, last + beyond, count


def _depths(survey: Survey, period: float, first: float, depth: float, layers: int, ranks: int) -> Floats:
    slowest_below = np.minimum.accumulate(survey.speeds.min(axis=(1, 2))[::-1])[::-1]
    depths, step = [0.0], first
    while depths[-1] < depth or len(depths) < FEWEST_NODES or (len(depths) + layers) % ranks:
        depths.append(depths[-1] + step)
        _require_count(len(depths) + layers)
        speed = np.interp(depths[-1], survey.depths[1:], slowest_below)
        step = max(min(_GROWTH * step, speed * period / NODES_A_WAVELENGTH), step)
    return np.round([*depths, *(depths[-1] + (depths[-1] - depths[-2]) * np.arange(1, layers + 1))])


def design(
    region: Region,
    period: float,
    survey: Survey,
    *,
    longest_period: float | None = None,
    spacing: float | None = None,
    surface_spacing: float | None = None,
    depth: float | None = None,
    layers: int = ABSORBING_NODES,
    dims: Sequence[int] = (1, 1, 1),
) -> Design:
    """Metres and seconds. The absorbing `layers` lie outside the region and below `depth`."""
    lengths = survey.wavelengths(period)
    wavelength = max(float(lengths.min()), _LEAST_SHARE * float(np.median(lengths)))
    crossing = region.diagonal / (_WAVELENGTHS_ACROSS * _MANTLE_WAVES)
    longest = longest_period or float(f"{min(max(crossing, 2 * period), 10 * period):.3g}")
    require(longest >= period, f"the longest period, {longest:g} s, is below the shortest, {period:g} s")
    reach = float(survey.wavelengths(longest).max())
    depth = depth or min(_WAVELENGTHS_DOWN * reach, DEEPEST)
    require(depth <= DEEPEST, f"the depth must be at most {DEEPEST / 1e3:g} km, not {depth / 1e3:g}")

    step = (spacing or wavelength / NODES_A_WAVELENGTH) / DEGREE
    axes = (
        _across(90 - region.north, 90 - region.south, step, layers, dims[0]),
        _across(region.west, region.east, step / region.widest, layers, dims[1]),
    )
    highest = max(90 - axes[0][0], axes[0][1] - 90)
    require(
        highest <= HIGHEST_LATITUDE,
        f"the region is too near a pole: its absorbing layers reach latitude {highest:.1f}, and a grid must "
        f"stay within {HIGHEST_LATITUDE:g}",
    )
    south, east = ((last - first) / (count - 1) * DEGREE for first, last, count in axes)
    spacing = max(south, east * region.widest)
    first = surface_spacing or spacing / FINER_AT_SURFACE
    require(first >= 10, f"a vertical spacing of {first:.2g} m is too fine for radii in single precision")
    radius = SURFACE - _depths(survey, period, first, depth, layers, dims[2])[::-1]
    counts = axes[0][2], axes[1][2], len(radius)
    require_medium(counts)
    grid = Grid(np.linspace(*axes[0]), np.linspace(*axes[1]), radius)
    return Design(grid, wavelength, float(lengths.min()), spacing, longest, reach)
