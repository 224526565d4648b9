"""Beach balls (lower hemisphere, equal area), alone or with the mechanisms of a bootstrap."""

from collections.abc import Sequence

import numpy as np
from contourpy import contour_generator
from matplotlib.path import Path

from seiswrap.core.tensor import MomentTensor
from seiswrap.kernels.checks import Floats
from seiswrap.plot.event.canvas import WIDTH, label, path, rings, svg
from seiswrap.plot.event.markup import Content, Markup, tag
from seiswrap.plot.raster_ball import nodal_lines, radiation_grid

_MOST_DRAWN = 100


def _planes(tensor: MomentTensor) -> Floats:
    return nodal_lines(tensor)[..., ::9].transpose(0, 2, 1) * (1, -1)


def _axes(tensor: MomentTensor) -> Floats:
    """Where T and P pierce the ball."""
    north, east, down = tensor.axes[::2].T
    return np.asarray(np.column_stack((east, -north)) / np.sqrt(1 + down)[:, None])


def _ball(tensor: MomentTensor, centre: Floats, radius: float, kind: str, *under: Content) -> Content:
    east, north, amplitude = radiation_grid(tensor)
    filled = contour_generator(east, -north, amplitude, fill_type="OuterCode").filled(0, np.inf)
    # Beyond the rim each ray keeps its sign, so an outline can be drawn in to the rim.
    outlines = [
        ring / np.maximum(np.hypot(*ring.T), 1)[:, None]
        for part in zip(*filled, strict=True)
        for ring in rings(Path(*part))
    ]
    return [
        tag("circle.paper", cx=centre[0], cy=centre[1], r=radius),
        path(kind, [centre + radius * ring for ring in outlines], closed=True),
        under,
        path("nodal", centre + radius * _planes(tensor)),
        tag("circle.nodal", cx=centre[0], cy=centre[1], r=radius),
    ]


def plain(tensor: MomentTensor, description: str) -> Markup:
    return svg("ball", 120, description, _ball(tensor, np.array([60.0, 60.0]), 58, "compression"), width=120)


def with_cloud(tensor: MomentTensor, resampled: Sequence[MomentTensor], description: str) -> Markup:
    centre, radius = np.array([WIDTH / 2, 138]), 118
    cloud = [
        (
            path("cloud", centre + radius * _planes(other)),
            path("dots", [(at, at) for at in centre + radius * _axes(other)]),
        )
        for other in resampled[:_MOST_DRAWN]
    ]
    letters = [
        label(x, y + 5, letter, "middle.halo.axis")
        for letter, at in zip("TP", _axes(tensor), strict=True)
        for x, y in [centre + radius * at]
    ]
    ball = _ball(tensor, centre, radius, "compression.pale", cloud)
    return svg("plot", 260, description, ball, letters, label(WIDTH / 2, 14, "N", "middle"))
