"""The longest time step that the legacy's scheme allows, by which users choose `stept`."""

from itertools import product
from typing import NamedTuple

import numpy as np

from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.grid import Grid, Medium

_COURANT = 1.3


class Limit(NamedTuple):
    step: float  #: s
    node: tuple[int, int, int]  #: the (i, j, k) that sets it, from 0
    vp: float  #: m/s
    length: float  #: m


def _to_neighbours(nodes: Floats) -> tuple[Floats, Floats]:
    """Signed steps to the nodes before and after."""
    steps = np.pad(np.diff(nodes), 1, "edge")
    return -steps[:-1], steps[1:]


def legacy_limit(grid: Grid, medium: Medium) -> Limit:
    """The least 1.3 l/Vp, where l is the distance from a node to a plane through a neighbour on each axis.

    But for the curvature, l = (dx^-2 + dy^-2 + dz^-2)^(-1/2). The plane is n . p = 1, so l = 1/|n|.
    """
    colatitude = np.radians(grid.colatitude)
    sine, cosine = np.sin(colatitude), np.cos(colatitude)
    east = np.abs(_to_neighbours(np.radians(grid.longitude))).min(axis=0)[:, None]
    inward, eastward = sine * (1 - np.cos(east)), sine * np.sin(east)  # of that neighbour, on the unit sphere
    limits = []
    for k, (radius, *rises) in enumerate(zip(grid.radius, *_to_neighbours(grid.radius), strict=True)):
        largest = np.zeros(grid.shape[1:])  # of |n|^2 radius^2
        for rise, south in product(rises, _to_neighbours(colatitude)):
            n_up = radius / rise
            n_south = (1 + (1 - np.cos(south)) * n_up) / np.sin(south)
            n_east = (1 + inward * (sine * n_up + cosine * n_south)) / eastward
            np.maximum(largest, n_up**2 + n_south**2 + n_east**2, out=largest)
        vp_squared = (medium.lame[k] + 2 * medium.rigidity[k]) / medium.density[k]
        j, i = at = divmod(int(np.argmax(largest * vp_squared)), len(colatitude))
        vp, length = float(vp_squared[at]) ** 0.5, float(radius / largest[at] ** 0.5)
        limits.append(Limit(_COURANT * length / vp, (i, j, k), vp, length))
    return min(limits)
