"""One map or one section of a tomography, with its stations."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from seiswrap.kernels.checks import Floats
from seiswrap.noise.cuts import Cube, Line, Values
from seiswrap.plot import coast
from seiswrap.plot.sections import DEPTH
from seiswrap.plot.sheet import SMALL
from seiswrap.plot.style import OBSERVED, degrees, legible

_PIXELS = 240
_MOST_NAMED = 12
_GAP = "#c9cdd1"  # water, and what lies outside the model
_SHORE = "#444444"
_HALO = [withStroke(linewidth=2, foreground="w")]


class Stations(NamedTuple):
    """With longitudes in the convention of the maps."""

    names: Sequence[str]
    latitudes: Floats
    longitudes: Floats


def scale(name: str, norm: Normalize) -> ScalarMappable:
    return ScalarMappable(norm, colormaps[name].with_extremes(bad=_GAP))


def amount_scale(least: float, most: float) -> ScalarMappable:
    """Logarithmic, and never so dark as to hide a station."""
    colours = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.8, 256)))
    return ScalarMappable(LogNorm(least, most), colours)


def known(arrays: Sequence[Values]) -> Values:
    """All their values but the gaps; a zero if there are none."""
    values = np.concatenate([own[~np.isnan(own)] for own in arrays])
    return values if values.size else np.zeros(1)


def signed_scale(arrays: Sequence[Values], least: float = 0.0) -> ScalarMappable:
    """Red below zero. It saturates at the few largest of the values that would show."""
    sizes = np.abs(known(arrays))
    shown = sizes[sizes >= 0.01 * sizes.max()]
    peak = max(float(np.percentile(shown, 99.5)), least) or 1.0
    return scale("RdBu", Normalize(-peak, peak))


def shape_of(region: Cube) -> float:
    """A map's height over its width."""
    middle = math.radians(region.latitude[[0, -1]].mean())
    return float(np.ptp(region.latitude) / (np.ptp(region.longitude) * math.cos(middle)))


def _tick(sides: str, value: float, _: int) -> str:
    return degrees(value, sides)


def _label(axes: Axes, text: str, at: Sequence[float], is_station: bool) -> None:
    axes.annotate(
        legible(text),
        (at[0], at[1]),
        (0, 9 * is_station),
        textcoords="offset points",
        ha="center",
        va="center",
        size=7.5 if is_station else 9,
        weight="normal" if is_station else "bold",
        path_effects=_HALO,
        zorder=6,
    )


def _triangles(axes: Axes, x: Floats, y: Floats, marker: str, count: int, is_clipped: bool = True) -> None:
    size = float(np.clip(45 / math.sqrt(max(count, 1)), 2.2, 6.5))
    edge = {"markeredgecolor": "w", "markeredgewidth": size / 14}
    axes.plot(x, y, marker, color=OBSERVED, markersize=size, zorder=5, clip_on=is_clipped, **edge)  # type: ignore[arg-type]


def frame_map(axes: Axes, region: Cube, stations: Stations, with_names: bool = False) -> None:
    """The limits, the shores and the stations."""
    axes.set(xlim=region.longitude[[0, -1]], ylim=region.latitude[[0, -1]])
    across = 2 if shape_of(region) > 1.8 else 4
    for axis, sides, count in ((axes.xaxis, "EW", across), (axes.yaxis, "NS", 5)):
        axis.set_major_locator(MaxNLocator(count, steps=(1, 2, 5, 10)))
        axis.set_major_formatter(partial(_tick, sides))
    coast.draw_land(axes)
    for shore in axes.lines:
        shore.set(linewidth=0.35, color=_SHORE)
    _triangles(axes, stations.longitudes, stations.latitudes, "^", len(stations.names))
    if with_names and len(stations.names) <= _MOST_NAMED:
        for name, latitude, longitude in zip(*stations, strict=True):
            _label(axes, name, (longitude, latitude), is_station=True)


def _pixels(first: float, last: float, count: int = _PIXELS) -> Floats:
    return first + (last - first) * (np.arange(count, dtype=np.float64) + 0.5) / count


def slices(cube: Cube, depths_km: Sequence[float]) -> list[Values]:
    """The pixels of maps."""
    north, east = (
        _pixels(own[0], own[-1], max(_PIXELS, len(own))) for own in (cube.latitude, cube.longitude)
    )
    return list(cube.on(depths_km, north, east).values)


def fill(axes: Axes, pixels: Values, colours: ScalarMappable) -> None:
    """Over all of a panel whose limits are set. The first row is at the bottom."""
    extent = (*axes.get_xlim(), *axes.get_ylim())
    if isinstance(colours.norm, LogNorm):  # 0 is the least amount, and no gap
        pixels = np.maximum(pixels, colours.get_clim()[0])
    image = colours.to_rgba(np.ma.masked_invalid(pixels), bytes=True)
    axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="none", zorder=1)


def trace(axes: Axes, region: Cube, line: Line, name: str = "") -> None:
    """A section's line on a map, with its name at both ends of what the map holds."""
    latitudes, longitudes = line.at(np.linspace(0, line.length_km, 100))
    points = np.transpose([region.wrapped(longitudes), latitudes])
    axes.plot(*points.T, color=OBSERVED, linewidth=0.7, linestyle=(0, (5, 3)), zorder=4)
    shares = (points - (region.longitude[0], region.latitude[0])) / (
        np.ptp(region.longitude),
        np.ptp(region.latitude),
    )
    if name and len(inside := points[(np.abs(shares - 0.5) < 0.47).all(axis=1)]):
        for text, point in ((name, inside[0]), (f"{name}\N{PRIME}", inside[-1])):
            _label(axes, text, point, is_station=False)


class Section(NamedTuple):
    line: Line
    span_km: tuple[float, float]  #: from the line's start
    bottom_km: float
    pixels: Values

    @classmethod
    def of(cls, cube: Cube, line: Line, bottom_km: float, margin_km: float = 0.0) -> "Section":
        """It goes on for `margin_km` beyond each end, as far as the cube does."""
        reach = np.linspace(-margin_km, line.length_km + margin_km, _PIXELS)
        held = reach[cube.holds(*line.at(reach))]
        span = float(held.min(initial=0)), float(held.max(initial=line.length_km))
        along = _pixels(*span, 2 * _PIXELS)
        sheet = Cube(cube.depth, np.zeros(1), along, cube.under(*line.at(along))[:, None])
        return cls(line, span, bottom_km, sheet.on(_pixels(bottom_km, 0)).values[:, 0])

    def draw(self, axes: Axes, colours: ScalarMappable, stations: Stations, label: str) -> None:
        """With the stations that are near the line."""
        axes.set(xlim=self.span_km, ylim=(self.bottom_km, 0))
        axes.set_xlabel(label, size=SMALL, labelpad=2)
        axes.set_ylabel(DEPTH, size=SMALL, labelpad=2)
        axes.locator_params(nbins=6, steps=(1, 2, 5, 10))
        fill(axes, self.pixels, colours)
        along, away = self.line.offsets_km(stations.latitudes, stations.longitudes)
        first, last = self.span_km
        near = along[(away < 0.03 * (last - first)) & (along > first - 1e-3) & (along < last + 1e-3)]
        _triangles(axes, near, np.full(len(near), -0.02 * self.bottom_km), "v", len(near), is_clipped=False)


def place(point: Sequence[float]) -> str:
    return f"{degrees(round(point[0], 2), 'NS')} {degrees(round(point[1], 2), 'EW')}"
