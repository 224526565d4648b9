"""Moment tensors. Elements are rr, tt, pp, rt, rp, tp in dyne cm, with (r, t, p) = (up, south, east)."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap.kernels.checks import Floats

_MATRIX_INDEX = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]


class Plane(NamedTuple):
    """Degrees, in the convention of Aki and Richards."""

    strike: float
    dip: float
    rake: float

    def in_whole_degrees(self) -> str:
        return "{:.0f}/{:.0f}/{:.0f}".format(*self)


def magnitude(moment: float) -> float:
    """Mw of a scalar moment in dyne cm."""
    return (math.log10(moment) - 16.1) / 1.5 if moment > 0 else -math.inf


def moment_of(mw: float) -> float:
    return float(10 ** (1.5 * mw + 16.1))


def _plane(normal: Floats, slip: Floats) -> Plane:
    """From vectors in (north, east, down)."""
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike, dip = math.atan2(-normal[0], normal[1]), math.acos(min(-normal[2], 1.0))
    along = slip[0] * math.cos(strike) + slip[1] * math.sin(strike)
    up = (slip[0] * math.sin(strike) - slip[1] * math.cos(strike)) * math.cos(dip) - slip[2] * math.sin(dip)
    return Plane(math.degrees(strike) % 360, math.degrees(dip), math.degrees(math.atan2(up, along)))


class MomentTensor:
    """Six `elements` in dyne cm: rr, tt, pp, rt, rp, tp, with (r, t, p) = (up, south, east)."""

    def __init__(self, elements: Iterable[float]) -> None:
        self.elements: tuple[float, ...] = tuple(map(float, elements))
        if len(self.elements) != 6 or not all(map(math.isfinite, self.elements)):
            raise SeiswrapError("a moment tensor needs six finite elements")

    def __repr__(self) -> str:
        return f"MomentTensor({self.elements})"

    @classmethod
    def from_fault(cls, strike: float, dip: float, rake: float, moment: float = 1.0) -> "MomentTensor":
        """The double couple of a shear fault; angles in degrees."""
        phi, delta, lam = np.radians([strike, dip, rake])
        along = np.array([0, -np.cos(phi), np.sin(phi)])
        normal = np.array([np.cos(delta), np.sin(delta) * np.sin(phi), np.sin(delta) * np.cos(phi)])
        slip = np.cos(lam) * along + np.sin(lam) * np.cross(normal, along)
        m = moment * (np.outer(normal, slip) + np.outer(slip, normal))
        return cls(m[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])

    @property
    def matrix(self) -> Floats:
        return np.array(self.elements)[_MATRIX_INDEX]

    @cached_property
    def _eigen(self) -> tuple[Floats, Floats]:
        values, vectors = np.linalg.eigh(self.matrix)
        axes = vectors.T[::-1, [1, 2, 0]] * [-1, 1, -1]
        return values[::-1], np.where(axes[:, 2:] < 0, -axes, axes)

    @property
    def eigenvalues(self) -> Floats:
        """Those of the T, N and P axes."""
        return self._eigen[0].copy()

    @property
    def axes(self) -> Floats:
        """Unit vectors of the T, N and P axes as rows, in (north, east, down), pointing downward."""
        return self._eigen[1].copy()

    @property
    def moment(self) -> float:
        """The scalar moment of the best double couple: the mean size of the T and P eigenvalues."""
        values = self._eigen[0]
        return float(abs(values[0]) + abs(values[2])) / 2

    @property
    def mw(self) -> float:
        return magnitude(self.moment)

    @cached_property
    def planes(self) -> tuple[Plane, Plane]:
        """The nodal planes of the best double couple, the shallower first."""
        tension, _, pressure = self._eigen[1] / math.sqrt(2)
        return _plane(tension + pressure, tension - pressure), _plane(tension - pressure, tension + pressure)

    def kagan_angle(self, other: "MomentTensor") -> float:
        """The smallest rotation, in degrees, that takes one set of principal axes to the other."""
        t, n, p = (self.axes * other.axes).sum(axis=1)
        if np.linalg.det(self.axes) * np.linalg.det(other.axes) < 0:
            n = -n
        trace = max(t + n + p, t - n - p, n - t - p, p - t - n)
        return math.degrees(math.acos(min((trace - 1) / 2, 1.0)))

    def shape_difference(self, other: "MomentTensor") -> float:
        """The norm of the difference after each is scaled to unit norm: 0 if alike, 2 if opposite."""
        ours, theirs = (m / (np.linalg.norm(m) or 1.0) for m in (self.matrix, other.matrix))
        return float(np.linalg.norm(ours - theirs))
