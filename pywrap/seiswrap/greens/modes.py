"""The normal modes of a planet, as the Green's functions need them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats, Singles

HIGHEST_HZ = 0.080


class Family(NamedTuple):
    """Spheroidal or toroidal modes, in order of degree, scaled so that the integral of density times
    (U^2 + V^2 + W^2) r^2 dr is 1 in SI units."""

    degree: NDArray[np.int32]
    omega: Floats  # rad/s
    q: Floats
    potential: Floats  # P at the sea floor
    shapes: Singles  # (U and V, or W; node; mode)


class Modes(NamedTuple):
    """The nodes run down from the sea floor. Element e has those from `edges[e]` to `edges[e + 1]`."""

    radii_m: Floats
    edges: NDArray[np.int32]
    surface_m: float
    floor_gravity: float
    spheroidal: Family
    toroidal: Family
