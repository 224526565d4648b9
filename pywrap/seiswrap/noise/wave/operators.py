"""Differences on the staggered grid, as the tables of weights that the compiled step takes.

The strain is made by fourth-order differences. The force on a point is minus their adjoint under the cells'
volumes. So the scheme conserves an energy whatever the medium and the spacing, it is exactly reciprocal,
and the equations' curvature terms and the free surface follow of themselves.
"""

from collections.abc import Callable, Sequence

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap.kernels.checks import Floats, Integers
from seiswrap.kernels.wave import TAPS, Stencil, Tables
from seiswrap.noise.wave.absorber import Face, Layers
from seiswrap.noise.wave.grid import AXES, Grid

_TAYLOR = np.array([1, -27, 27, -1]) / 24
#: Along the surface a little of the third difference is added. It keeps the speed within 0.15 % down to
#: seven nodes a wavelength, where Taylor's weights lose 0.3 %.
_TUNED = _TAYLOR + 0.002 * np.array([1, -3, 3, -1])
#: The two half cells under a free surface. They sum by parts with Gregory's weights 3/8, 7/6, 23/24 at the
#: nodes, reach no further than the others, and leave the limit of the time step as it is.
_CLOSURE = np.array([[1, -28, 30, -3], [2, -29, 27, 0], [0, 0, 0, 0]]) / 24
#: What lengths across an axis go as, and the power of it that a cell's volume does.
_SCALES: dict[str, tuple[Callable[[Floats], Floats], int]] = {
    "colatitude": (np.sin, 1),
    "longitude": (np.ones_like, 0),
    "radius": (np.abs, 2),
}
_NARROWEST = 0.3  # a cell's width by the differences, over its plain width


def _windows(values: Floats, first: int) -> Floats:
    """For each index, the four values from `first` on; beyond the ends they go on in a straight line."""
    padded = np.pad(values, 2, "reflect", reflect_type="odd")
    return np.lib.stride_tricks.sliding_window_view(padded, TAPS)[2 + first :][: len(values)]


def _transposed(weights: Floats, first: int) -> Floats:
    """Of a banded operator whose taps start at `first`; the result's start at -3 - first."""
    padded = np.pad(weights, ((3, 3), (0, 0)))
    return np.stack([padded[tap - first :][: len(weights), 3 - tap] for tap in range(TAPS)], axis=1)


class Axis:
    """One axis, in radians or metres. Half cell i lies between nodes i and i + 1; the last is outside.

    Attributes:
        points, widths, scales, volumes: pairs, at the nodes and at the half cells. See `_SCALES`.
        to_half, to_node: (point, 4) derivatives, from node i - 1 on and from half cell i - 2 on.
    """

    def __init__(self, name: str, nodes: Floats, has_surface: bool = False) -> None:
        self.has_surface = has_surface
        around = _windows(nodes, -1)
        middle, cell = around[:, 1:3].mean(axis=1), around[:, 2] - around[:, 1]
        halves = np.clip(around @ [-1, 9, 9, -1] / 16, middle - cell / 4, middle + cell / 4)
        inner = _TAYLOR if name == "radius" else _TUNED
        forward, backward = np.tile(inner, (2, len(nodes), 1))
        if has_surface:
            forward[-3:] = _CLOSURE
            backward[-TAPS:] = -_transposed(forward, -1)[-TAPS:]
        self.points = nodes, halves
        self.widths = (
            (backward * (_windows(halves, -2) - nodes[-1])).sum(axis=1),
            np.where(forward.any(axis=1), (forward * (around - nodes[-1])).sum(axis=1), cell),
        )
        plain = np.minimum(cell, around[:, 1] - around[:, 0]), cell
        if (narrow := np.flatnonzero((np.divide(self.widths, plain) < _NARROWEST).any(axis=0))).size:
            raise SeiswrapError(f"the grid's spacing in {name} changes too abruptly at node {narrow[0] + 1}")
        if has_surface:
            backward[-1] = 0  # the strain there is what keeps the traction zero: see `medium.load`
        self.to_node, self.to_half = backward / self.widths[0][:, None], forward / self.widths[1][:, None]
        scale, power = _SCALES[name]
        self.scales: list[Floats] = [scale(points) for points in self.points]
        self.volumes = [width * scale**power for width, scale in zip(self.widths, self.scales, strict=True)]

    def adjoint(self, weights: Floats, to_half: bool) -> Floats:
        """The force that a stress exerts, if `weights` made its strain at the half cells or at the nodes."""
        weighted = weights * self.volumes[to_half][:, None]
        return np.asarray(-_transposed(weighted, -1 if to_half else -2) / self.volumes[not to_half][:, None])

    def stencil(self, positions: Floats, at_half: int, vanishes: bool = False) -> Stencil:
        """Cubic interpolation from the nodes or the half cells. A traction `vanishes` on a free surface."""
        known = self.points[at_half][: len(self.points[0]) - at_half]
        vanishes = vanishes and self.has_surface
        if vanishes and at_half:
            known = np.append(known, self.points[0][-1])
        first: Integers = np.clip(np.searchsorted(known, positions) - 2, 0, len(known) - TAPS).astype(
            np.int32
        )
        taps = known[first[:, None] + np.arange(TAPS)]
        used = np.ones(taps.shape, bool)
        used[:, 0] = positions <= known[-1]  # a parabola extrapolates better than a cubic
        weights = used.astype(float)
        for tap in range(TAPS):
            for other in set(range(TAPS)) - {tap}:
                factor = (positions - taps[:, other]) / (taps[:, tap] - taps[:, other])
                weights[:, tap] *= np.where(used[:, other], factor, 1)
        if vanishes:
            weights[first == len(known) - TAPS, -1] = 0
        return Stencil(first, weights)


def axes_of(grid: Grid, has_surface: bool) -> list[Axis]:
    nodes = np.radians(grid.colatitude), np.radians(grid.longitude), grid.radius
    return [
        Axis(name, along, has_surface and name == "radius") for name, along in zip(AXES, nodes, strict=True)
    ]


def _table(axis: Axis, is_radius: bool, layers: Sequence[Layers], step: float) -> Floats:
    at_node, at_half = axis.scales
    turning = axis.to_half * at_half[:, None] / _windows(at_node, -1)  # r d(v/r)/dr, and its like in sine
    other = turning if is_radius else axis.to_half
    # The mean of the axis's own velocity, which stretches the circles that lie across it.
    mean = np.outer(1 / at_node if is_radius else 1 / np.tan(axis.points[0]), [0, 0.5, 0.5, 0])
    if axis.has_surface:
        mean[-1] *= [0, 2, 0, 0]
    differences = (
        (axis.to_node, 0),
        (turning, 1),
        (other, 1),
        (axis.adjoint(axis.to_node, False), 1),
        (axis.adjoint(turning, True), 0),
        (axis.adjoint(other, True), 0),
    )
    zeros = np.zeros_like(at_node)
    columns = [
        *(step * weights / layers[where].stretch[:, None] for weights, where in differences),
        step * np.column_stack([mean[:, 1:3], axis.adjoint(mean, False)[:, 1:3]]),
        np.column_stack([1 / at_node, 1 / at_half, zeros, zeros]),
        np.column_stack([*layers[0].memory(step), *layers[1].memory(step)]),
    ]
    return np.stack(columns, axis=1)


def layers_of(axes: Sequence[Axis], faces: Sequence[Face]) -> list[list[Layers]]:
    """For each axis, at the nodes and at the half cells."""
    surface = axes[2].points[0][-1]
    metres = surface, surface * axes[0].scales[0].mean(), 1.0
    return [
        [Layers.of(faces[2 * n : 2 * n + 2], axis.points[0], at, metres[n]) for at in axis.points]
        for n, axis in enumerate(axes)
    ]


def tables(axes: Sequence[Axis], faces: Sequence[Face], step: float) -> Tables:
    """For a step of so many seconds."""
    layers = layers_of(axes, faces)
    along = [
        np.column_stack([*layer.memory(step), step * weights[:, 2:] / layer.stretch[:, None]])
        for layer, weights in zip(layers[1], (axes[1].to_node, axes[1].to_half), strict=True)
    ]
    return Tables(
        _table(axes[0], False, layers[0], step),
        np.stack(along, axis=1),
        _table(axes[2], True, layers[2], step),
    )
