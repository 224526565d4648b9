"""Maps and vertical sections of values at the nodes of a simulation."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats
from seiswrap.plot import coast

LONGITUDE, LATITUDE, DEPTH = "Longitude (°)", "Latitude (°)", "Depth (km)"


def map_shape(longitude: Floats, latitude: Floats) -> float:
    """Height over width, within what a page can hold."""
    width = np.ptp(longitude) * math.cos(math.radians(latitude.mean()))
    return float(np.clip(np.ptp(latitude) / width, 0.35, 1.6))


def draw_places(axes: Axes, longitude: Floats, latitude: Floats) -> None:
    """The land and the sea that these nodes cover."""
    axes.set(xlim=(longitude.min(), longitude.max()), ylim=(latitude.min(), latitude.max()))
    axes.set(xlabel=LONGITUDE, ylabel=LATITUDE, aspect=1 / math.cos(math.radians(latitude.mean())))
    axes.locator_params(nbins=5)
    coast.draw_land(axes)


def draw_map(
    axes: Axes, longitude: Floats, latitude: Floats, values: NDArray[Any], colours: dict[str, Any]
) -> QuadMesh:
    """Of (longitude, latitude) values, under the shorelines."""
    mesh = axes.pcolormesh(longitude, latitude, values.T, shading="nearest", rasterized=True, **colours)
    draw_places(axes, longitude, latitude)
    return mesh


def draw_section(
    axes: Axes, along: Floats, label: str, depth: Floats, values: NDArray[Any], colours: dict[str, Any]
) -> QuadMesh:
    """Of (depth, along) values; depths are in metres."""
    mesh = axes.pcolormesh(along, depth / 1e3, values, shading="nearest", rasterized=True, **colours)
    axes.set(
        xlim=(along.min(), along.max()),
        ylim=(depth.max() / 1e3, depth.min() / 1e3),
        xlabel=label,
        ylabel=DEPTH,
    )
    axes.locator_params(nbins=5)
    return mesh
