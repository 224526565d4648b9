"""Shaded relief under a map, in colours pale enough for symbols to stand out."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from legacy_io.wphase.etopo import Relief
from seiswrap.core.geodesy import KM_PER_DEGREE

_DEEPEST_M, _HIGHEST_M = 8000.0, 4000.0
_M_PER_DEGREE = 1000 * KM_PER_DEGREE
_SEA = LinearSegmentedColormap.from_list("sea", ["#e8f1f7", "#bcd4e6", "#86a9c9"])
_LAND = LinearSegmentedColormap.from_list("land", ["#dfe6cb", "#e3d6b4", "#c4ab8a", "#f4f1ec"])
_EXAGGERATION = 6.0


def draw_relief(axes: Axes, relief: Relief) -> None:
    """On axes of longitude and latitude. The light comes from the north-west."""
    longitude, latitude, height = relief
    known = np.nan_to_num(height)
    colours = np.where((known > 0)[..., None], _LAND(known / _HIGHEST_M), _SEA(-known / _DEEPEST_M))
    northward, eastward = np.gradient(known / _M_PER_DEGREE, latitude, longitude)
    light = 1 + 0.15 * np.tanh(_EXAGGERATION * (eastward - northward))
    colours[..., :3] = np.clip(colours[..., :3] * light[..., None], 0, 1)
    colours[..., 3] = np.isfinite(height)
    axes.pcolormesh(longitude, latitude, colours, shading="nearest", rasterized=True, zorder=0.5)
