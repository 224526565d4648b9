"""Point sources: their time functions, and their tensors in north, east and down, in 1e18 N m."""

import math

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.bodywave.parameters import TimeFunction
from legacy_io.bodywave.results import Mechanism
from seiswrap.bodywave import sampling
from seiswrap.core.tensor import MomentTensor, Plane, magnitude
from seiswrap.kernels.checks import Floats

UNIT_NM = 1e18
UNIT_DYNE_CM = 1e25
#: The elementary tensors of Kikuchi and Kanamori (1991).
BASIS = np.array(
    [
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[1, 0, 0], [0, -1, 0], [0, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[-1, 0, 0], [0, 0, 0], [0, 0, 1]],
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    ],
    np.float64,
)
_UP_SOUTH_EAST = np.array([[0, 0, -1], [-1, 0, 0], [0, 1, 0]])
AREA_TOLERANCE = 0.05
_STEEP_DEG = 80  # beyond this a plane's strike may be counted either way


def moment_rate(function: TimeFunction, delta_s: float, samples: int) -> Floats:
    """The samples are not renormalised: their area is 1 only if the times are multiples of the interval."""
    shape, t1, t2 = function
    rate, t = np.zeros(samples), sampling.times(samples, delta_s)
    if shape == "impulse":
        rate[0] = 1 / delta_s
        return rate
    n1, n2, n3 = (sampling.count(time, delta_s) + 1 for time in (t1, t2, t1 + t2))

    def flank(time: Floats) -> Floats:
        return time / t1 if shape == "trapezoid" else (1 - np.cos(np.pi * time / t1)) / 2

    if shape == "triangle":
        rate[1:n1], rate[n1:n2] = 2 * t[1:n1] / (t1 * t2), 2 * (t2 - t[n1:n2]) / (t2 * (t2 - t1))
    elif t2 < t1:
        rate[1:n1], rate[n1:] = flank(t[1:n1]), 1
    else:
        rate[1:n1], rate[n1:n2], rate[n2:n3] = flank(t[1:n1]), 1, flank(t1 + t2 - t[n2:n3])
        rate /= t2 or 1
    return rate


def area(function: TimeFunction, delta_s: float) -> float:
    """That of the samples, by which every moment is divided. A ramp has none to speak of, and counts as 1."""
    samples = sampling.count(function.t1_s + function.t2_s, delta_s) + 1
    if function.t2_s < function.t1_s or samples > 10**6:
        return 1.0
    return float(moment_rate(function, delta_s, samples).sum() * delta_s)


def fault_tensor(strike_deg: float, dip_deg: float, rake_deg: float) -> Floats:
    """A dip above 360 degrees stands for an explosion."""
    if dip_deg > 360:
        return np.eye(3)
    return np.asarray(
        _UP_SOUTH_EAST.T @ MomentTensor.from_fault(strike_deg, dip_deg, rake_deg).matrix @ _UP_SOUTH_EAST
    )


def from_coefficients(coefficients: ArrayLike) -> Floats:
    given = np.asarray(coefficients, np.float64)
    return np.tensordot(given, BASIS[: given.shape[-1]], 1)


def as_moment_tensor(tensor: Floats) -> MomentTensor:
    m = UNIT_DYNE_CM * _UP_SOUTH_EAST @ tensor @ _UP_SOUTH_EAST.T
    return MomentTensor(m[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])


def mw(moment: float) -> float:
    return magnitude(UNIT_DYNE_CM * moment)


def plane_along(tensor: MomentTensor, strike_deg: float) -> Plane:
    """The nodal plane whose strike is the nearer."""

    def nearness(plane: Plane) -> float:
        cosine = math.cos(math.radians(plane.strike - strike_deg))
        return abs(cosine) if plane.dip > _STEEP_DEG else cosine

    plane = max(tensor.planes, key=nearness)
    return plane._replace(rake=180.0) if plane.rake < -179.999 else plane


def describe(tensor: Floats, strike_deg: float, with_trace: bool = False) -> Mechanism:
    """The moment is half the spread of the eigenvalues. `with_trace`, the other part is the isotropic."""
    own = as_moment_tensor(tensor)
    largest, _, least = own.eigenvalues / UNIT_DYNE_CM
    other = np.trace(tensor) / 3 if with_trace else -(largest + least) / 2
    return Mechanism((largest - least) / 2, other, plane_along(own, strike_deg), tensor, own.axes[0])
