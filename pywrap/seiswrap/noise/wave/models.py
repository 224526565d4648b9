"""Models of the Earth that can be sampled anywhere.

Values are arrays whose first axis is density (kg/m^3), Vp, Vs (m/s) and perhaps Qs; a perturbation holds
fractions of the first three. Maps are (longitude, colatitude), in degrees. Beyond a model its edge holds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import SeiswrapError
from legacy_io.noise.materials import Properties
from seiswrap.kernels.checks import Floats

#: Radii come in single precision, so two that are this close (m) are the same.
SAME_RADIUS = 0.5
_FAR = 1e9  # m: where a half-space ends

#: Gives (property, longitude, colatitude) values at a radius: one array, or one for each side if any of the
#: columns has a discontinuity there. The second argument is how near (m) a layer's boundary counts as there.
Columns = Callable[[float, float], list[Properties]]
_Indices = NDArray[np.intp]


class ModelError(SeiswrapError):
    """A model that cannot fill a grid."""


class Model(Protocol):
    def columns(self, colatitude: Floats, longitude: Floats, bottom: float, surface: float) -> Columns:
        """The model under a map of points, for a grid whose radii run from `bottom` to `surface`."""


def _between(nodes: Floats, points: Floats) -> tuple[_Indices, _Indices, Floats]:
    """The nodes on either side of each point, and the weight of the second."""
    position = np.interp(points, nodes, np.arange(len(nodes)))
    first = position.astype(np.intp)
    return first, np.minimum(first + 1, len(nodes) - 1), position - first


@dataclass(frozen=True, eq=False)
class _Mapped:
    colatitude: Floats
    longitude: Floats

    def _bilinear(self, colatitude: Floats, longitude: Floats) -> Callable[[Properties], Floats]:
        """Interpolates the last two axes of an array, one after the other."""
        north, south, southward = _between(self.colatitude, colatitude)
        west, east, eastward = _between(self.longitude, longitude)

        def interpolate(values: Properties) -> Floats:
            rows = values[..., west, :].astype(float)
            rows += (values[..., east, :] - rows) * eastward[:, None]
            points = rows.take(north, axis=-1)
            points += (rows.take(south, axis=-1) - points) * southward
            return points

        return interpolate


def _linear_in_depth(depths: Floats, row: Callable[[int], Properties], depth: float) -> list[Properties]:
    here = np.flatnonzero(np.abs(depths - depth) <= SAME_RADIUS)
    if len(here) > 1:
        return [row(int(here[0])), row(int(here[-1]))]
    below = int(np.searchsorted(depths, depth))
    if below in (0, len(depths)):
        return [row(max(below - 1, 0))]
    weight = (depth - depths[below - 1]) / (depths[below] - depths[below - 1])
    return [row(below - 1) + weight * (row(below) - row(below - 1))]


@dataclass(frozen=True, eq=False)
class Profile:
    """Linear between (property, row) values at depths below the grid's top; a repeated depth is a jump."""

    depth: Floats
    values: Properties

    def columns(self, colatitude: Floats, longitude: Floats, bottom: float, surface: float) -> Columns:
        def at(radius: float, reach: float) -> list[Properties]:
            sides = _linear_in_depth(
                self.depth, lambda n: self.values[:, n, None, None], max(surface - radius, 0)
            )
            return sides[-1:] if surface - radius <= SAME_RADIUS else sides

        return at


@dataclass(frozen=True, eq=False)
class Volume(_Mapped):
    """Trilinear between (property, depth, longitude, colatitude) values, at depths below `sea_level`."""

    depth: Floats
    values: Properties
    sea_level: float

    def columns(self, colatitude: Floats, longitude: Floats, bottom: float, surface: float) -> Columns:
        interpolate = self._bilinear(colatitude, longitude)
        level = lru_cache(4)(lambda n: interpolate(self.values[:, n]))
        return lambda radius, reach: _linear_in_depth(self.depth, level, self.sea_level - radius)


def _pick(values: Properties, layer: _Indices) -> Properties:
    """Of (..., layer, longitude, colatitude) values, those of each column's own layer."""
    if values.shape[-2:] == (1, 1):
        return values[..., 0, 0].take(layer, axis=-1)
    flat = layer * layer.size + np.arange(layer.size).reshape(layer.shape)
    return values.reshape(*values.shape[:-3], -1).take(flat, axis=-1)


class _Stack:
    """Columns of layers, any of which may pinch out, between (boundary, longitude, colatitude) depths."""

    def __init__(self, boundaries: Floats, law: Callable[[_Indices, Floats, Floats], Properties]) -> None:
        """`law` gives the values from a layer's number, the distance below its top, and its thickness."""
        self._boundaries, self._law = boundaries, law

    def _layer(self, depth: Floats) -> _Indices:
        """The one below, for a depth on a boundary; never one that has pinched out."""
        top, base = self._boundaries[0], self._boundaries[-1]
        return np.asarray(
            (self._boundaries[1:-1] <= np.clip(depth, top, np.nextafter(base, top))).sum(axis=0)
        )

    def _values(self, layer: _Indices, depth: Floats) -> Properties:
        top = _pick(self._boundaries, layer)
        thickness = _pick(self._boundaries, layer + 1) - top
        return self._law(layer, np.clip(depth - top, 0, thickness), thickness)

    def at(self, depth: float, reach: float) -> list[Properties]:
        inner, depths = self._boundaries[1:-1], np.full(self._boundaries.shape[1:], depth)
        near = np.abs(inner - depth) <= max(reach, SAME_RADIUS)
        if near.any():
            near &= (inner > self._boundaries[0]) & (inner < self._boundaries[-1])
        if not near.any():
            return [self._values(self._layer(depths), depths)]
        on = near.any(axis=0)
        depths = np.where(on, _pick(inner, near.argmax(axis=0)), depths)
        above = np.where(on, np.nextafter(depths, -np.inf), depths)
        return [self._values(self._layer(side), depths) for side in (above, depths)]


def _graded(
    boundaries: Floats, upper: Properties, lower: Properties, exponents: Floats | None = None
) -> _Stack:
    change = lower - upper

    def law(layer: _Indices, distance: Floats, thickness: Floats) -> Properties:
        fraction = distance / thickness
        if exponents is not None:
            fraction = fraction ** exponents.take(layer, axis=1)
        return _pick(upper, layer) + _pick(change, layer) * fraction

    return _Stack(boundaries, law)


@dataclass(frozen=True, eq=False)
class Layers(_Mapped):
    """Layers down from the grid's top, with (layer, longitude, colatitude) depths of their `bases`.

    At a fraction f of the way down a layer, a property is upper + (lower - upper) f^exponent. All three
    are (property, layer); `upper` and `lower` may vary on the map as well. With no exponents it is linear.
    """

    bases: Floats
    upper: Properties
    lower: Properties
    exponents: Floats | None = None

    def columns(self, colatitude: Floats, longitude: Floats, bottom: float, surface: float) -> Columns:
        interpolate = self._bilinear(colatitude, longitude)
        bases = np.maximum.accumulate(interpolate(self.bases))
        if (end := bases[-1].min()) < surface - bottom - SAME_RADIUS:
            j, i = np.unravel_index(bases[-1].argmin(), bases[-1].shape)
            raise ModelError(
                f"the last layer ends {end / 1e3:g} km down at colatitude {colatitude[i]:g}, longitude "
                f"{longitude[j]:g}, and the grid reaches {(surface - bottom) / 1e3:g} km"
            )
        upper, lower = (
            v[..., None, None] if v.ndim == 2 else interpolate(v) for v in (self.upper, self.lower)
        )
        stack = _graded(np.concatenate((np.zeros_like(bases[:1]), bases)), upper, lower, self.exponents)
        return lambda radius, reach: stack.at(max(surface - radius, 0), reach)


@dataclass(frozen=True, eq=False)
class Interfaces(_Mapped):
    """Linear between interfaces at (interface, longitude, colatitude) `radii`, which run from the top down.

    The values just `above` and `below` them are (property, interface).
    """

    radii: Floats
    above: Properties
    below: Properties

    def columns(self, colatitude: Floats, longitude: Floats, bottom: float, surface: float) -> Columns:
        depths = np.maximum.accumulate(surface - self._bilinear(colatitude, longitude)(self.radii))
        far = np.full_like(depths[:1], _FAR)
        upper, lower = np.hstack((self.above[:, :1], self.below)), np.hstack((self.above, self.below[:, -1:]))
        stack = _graded(np.concatenate((-far, depths, far)), upper[..., None, None], lower[..., None, None])
        return lambda radius, reach: stack.at(surface - radius, reach)


def _nearest(nodes: Floats, points: Floats) -> _Indices:
    """Compared as the grid's files hold angles, so that a point midway goes one way: to the first."""
    nodes, points = (np.radians(angles).astype(np.float32).astype(float) for angles in (nodes, points))
    return np.searchsorted((nodes[:-1] + nodes[1:]) / 2, points)


@dataclass(frozen=True, eq=False)
class Polynomials(_Mapped):
    """In the nearest column, at s metres below a segment's top: the sum of coefficient * s^exponent.

    Attributes:
        tops: (segment, longitude, colatitude) depths below `sea_level`.
        coefficients: (property, term, segment, longitude, colatitude).
        exponents: (property, term).
    """

    tops: Floats
    coefficients: Properties
    exponents: Floats
    sea_level: float

    def columns(self, colatitude: Floats, longitude: Floats, bottom: float, surface: float) -> Columns:
        along_i, to_i = np.unique(_nearest(self.colatitude, colatitude), return_inverse=True)
        along_j, to_j = np.unique(_nearest(self.longitude, longitude), return_inverse=True)
        tops, terms = (
            np.ascontiguousarray(v[..., along_j[:, None], along_i]) for v in (self.tops, self.coefficients)
        )

        def law(segment: _Indices, distance: Floats, thickness: Floats) -> Properties:
            return np.asarray(
                (_pick(terms, segment) * distance ** self.exponents[..., None, None]).sum(axis=1)
            )

        stack = _Stack(np.concatenate((tops, np.full_like(tops[:1], _FAR))), law)
        return lambda radius, reach: [
            side.take(to_j, axis=1).take(to_i, axis=2) for side in stack.at(self.sea_level - radius, reach)
        ]
