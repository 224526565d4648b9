"""Where a tomography's measurements lie."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from seiswrap.core.geodesy import KM_PER_DEGREE, bearings
from seiswrap.kernels.checks import Floats
from seiswrap.noise.cuts import Cube, great_circles
from seiswrap.plot import panels
from seiswrap.plot.panels import Stations
from seiswrap.plot.sheet import Sheet, columns_for

_MOST_LINES = 1000  # in a band; more would hide one another
_CELLS, _SAMPLES, _AT_ONCE = 70, 48, 2000
#: Late is red. The middle is grey, since a white line would not show.
_DELAYS = LinearSegmentedColormap.from_list("delays", ["#1f4e9e", "#5b9bd0", "#9a9a9a", "#e8824f", "#b2182b"])


class Paths(NamedTuple):
    """Of one band. The ends are (latitude or longitude, path)."""

    label: str
    starts: Floats
    ends: Floats
    delays: Floats


def density(paths: Paths, region: Cube) -> tuple[Floats, float]:
    """The paths' length in each (latitude, longitude) cell, over its side; and that side in km."""
    shape = panels.shape_of(region)
    rows, columns = (max(round(_CELLS * min(own, 1)), 2) for own in (shape, 1 / shape))
    side = float(np.ptp(region.latitude)) * KM_PER_DEGREE / rows
    arcs = bearings(paths.starts[0], paths.starts[1], paths.ends[0], paths.ends[1], 0).distance
    weights = arcs * KM_PER_DEGREE / (side * _SAMPLES)
    counts = np.zeros(rows * columns)
    for first in range(0, len(weights), _AT_ONCE):
        part = slice(first, first + _AT_ONCE)
        phases = np.arange(len(weights))[part, None] * 0.618034 % 1  # so that the samples form no rings
        shares = ((np.arange(_SAMPLES) + phases) / _SAMPLES).astype(np.float32)
        starts, ends = (own[:, part, None].astype(np.float32) for own in (paths.starts, paths.ends))
        north, east = great_circles(starts, ends, shares)
        row = np.floor((north - float(region.latitude[0])) * float(rows / np.ptp(region.latitude)))
        column = np.floor((east - float(region.longitude[0])) * float(columns / np.ptp(region.longitude)))
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        cells = (row * columns + column)[inside].astype(np.intp)
        counts += np.bincount(cells, np.repeat(weights[part], inside.sum(axis=1)), len(counts))
    return counts.reshape(rows, columns), side


def _lines(paths: Paths, colours: ScalarMappable) -> LineCollection:
    """The largest delays lie on top."""
    order = np.argsort(np.abs(paths.delays))
    north, east = great_circles(
        paths.starts[:, order, None], paths.ends[:, order, None], np.linspace(0, 1, 12)
    )
    return LineCollection(
        list(np.stack((east, north), axis=-1)),
        colors=colours.to_rgba(paths.delays[order]),
        linewidths=float(np.clip(9 / math.sqrt(len(order)), 0.4, 2.2)),
        zorder=3,
    )


def paths_by_band(title: str, bands: Sequence[Paths], region: Cube, stations: Stations) -> Figure:
    """Lines in the colour of their delays; or, where a band has very many, their density."""
    sheet, columns = Sheet(title), columns_for(len(bands), 4 if len(bands) > 6 else 3)
    maps = sheet.grid(len(bands), columns, False, panels.shape_of(region))
    for axes, band in zip(maps, bands, strict=True):
        panels.frame_map(axes, region, stations, axes is maps[0])
        sheet.title(axes, f"{band.label}: {len(band.delays):,} path{'s' * (len(band.delays) != 1)}")
    last = maps[min(columns, len(maps)) - 1]
    if max(len(band.delays) for band in bands) <= _MOST_LINES:
        peak = float(np.percentile(np.abs(np.concatenate([band.delays for band in bands])), 98)) or 1.0
        colours = ScalarMappable(Normalize(-peak, peak), _DELAYS)
        for axes, band in zip(maps, bands, strict=True):
            axes.add_collection(_lines(band, colours), autolim=False)
        sheet.bar(last, colours, "Delay, observed less synthetic (s)", "both")
    else:
        counts, sides = zip(*(density(band, region) for band in bands), strict=True)
        colours = panels.amount_scale(1, max(float(np.max(counts)), 10))
        for axes, own in zip(maps, counts, strict=True):
            panels.fill(axes, np.where(own > 0, own, np.nan), colours)
        sheet.bar(last, colours, f"Paths through a cell of {sides[0]:.3g} km")
    return sheet.finished()
