"""Beach balls (lower hemisphere, equal area), on axes whose two scales are equal."""

import numpy as np
from contourpy import FillType, contour_generator
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path

from seiswrap.core.tensor import MomentTensor
from seiswrap.plot.raster_ball import nodal_lines, radiation_grid


def draw_ball(
    axes: Axes,
    tensor: MomentTensor,
    x: float,
    y: float,
    radius: float,
    colour: str | None,
    planes: bool = True,
) -> None:
    """`colour` fills the compressions of the whole tensor; the planes are those of its double couple."""
    rim = Circle((x, y), radius, fill=False, linewidth=1.0, zorder=3)
    axes.add_artist(rim)
    if colour:
        east, north, amplitude = radiation_grid(tensor)
        contours = contour_generator(
            x + radius * east, y + radius * north, amplitude, fill_type=FillType.OuterCode
        )
        for outline, codes in zip(*contours.filled(0, np.inf), strict=True):
            axes.add_artist(PathPatch(Path(outline, codes), color=colour, linewidth=0)).set_clip_path(rim)
    if planes:
        lines = [np.column_stack((x + radius * e, y + radius * n))[::5] for e, n in nodal_lines(tensor)]
        axes.add_collection(LineCollection(lines, colors="black", linewidths=0.7), autolim=False)
