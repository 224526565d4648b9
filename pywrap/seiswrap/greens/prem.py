"""The Preliminary Reference Earth Model: transversely isotropic, at 1 s, with its ocean.

The figures are those of Dziewonski and Anderson (1981), Phys. Earth Planet. Inter. 25, 297-356.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from seiswrap.kernels.checks import Floats

GRAVITATIONAL_CONSTANT = 6.6723e-11  # the value with which PREM's mass was fitted

Coefficients = tuple[float, ...]


class Shell(NamedTuple):
    """Polynomials in radius over the planet's radius: g/cm3 and km/s. A Q of infinity loses nothing."""

    top_km: float
    density: Coefficients
    v_pv: Coefficients
    v_sv: Coefficients = (0.0,)
    q_shear: float = math.inf
    q_bulk: float = 57823.0
    v_ph: Coefficients | None = None  # None where the shell is isotropic
    v_sh: Coefficients | None = None
    eta: Coefficients = (1.0,)

    @property
    def is_fluid(self) -> bool:
        return not any(self.v_sv)


_LOWER_MANTLE = (7.9565, -6.4761, 5.5283, -3.0807)
_LID = Shell(
    6346.6,
    (2.6910, 0.6924),
    (0.8317, 7.2180),
    (5.8582, -1.4678),
    600,
    v_ph=(3.5908, 4.6172),
    v_sh=(-1.0839, 5.7176),
    eta=(3.3687, -2.4778),
)
PREM = (
    Shell(1221.5, (13.0885, 0, -8.8381), (11.2622, 0, -6.3640), (3.6678, 0, -4.4475), 84.6, 1327.7),
    Shell(3480, (12.5815, -1.2638, -3.6426, -5.5281), (11.0487, -4.0362, 4.8023, -13.5732)),
    Shell(3630, _LOWER_MANTLE, (15.3891, -5.3181, 5.5242, -2.5514), (6.9254, 1.4672, -2.0834, 0.9783), 312),
    Shell(
        5600,
        _LOWER_MANTLE,
        (24.9520, -40.4673, 51.4832, -26.6419),
        (11.1671, -13.7818, 17.4575, -9.2777),
        312,
    ),
    Shell(
        5701, _LOWER_MANTLE, (29.2766, -23.6027, 5.5242, -2.5514), (22.3459, -17.2473, -2.0834, 0.9783), 312
    ),
    Shell(5771, (5.3197, -1.4836), (19.0957, -9.8672), (9.9839, -4.9324), 143),
    Shell(5971, (11.2494, -8.0298), (39.7027, -32.6166), (22.3512, -18.5856), 143),
    Shell(6151, (7.1089, -3.8045), (20.3926, -12.2569), (8.9496, -4.4597), 143),
    _LID._replace(top_km=6291, q_shear=80),
    _LID,
    Shell(6356, (2.9,), (6.8,), (3.9,), 600),
    Shell(6368, (2.6,), (5.8,), (3.2,), 600),
    Shell(6371, (1.02,), (1.45,)),
)


class Planet:
    """Shells from the centre outward, evaluated in SI units."""

    def __init__(self, shells: Sequence[Shell] = PREM) -> None:
        self.shells, self.radius = tuple(shells), 1000 * shells[-1].top_km

    def value(self, coefficients: Coefficients, r: Floats) -> Floats:
        """A density or a speed at these radii."""
        return np.asarray(1000 * polynomial.polyval(r / self.radius, coefficients))

    def mass(self, r: Floats) -> Floats:
        """Within each radius, integrated exactly."""
        total, bottom = np.zeros_like(r), 0.0
        for shell in self.shells:
            integral, top = polynomial.polyint((0, 0, *shell.density)), 1000 * shell.top_km / self.radius
            reached = np.clip(r / self.radius, bottom, top)
            total += polynomial.polyval(reached, integral) - polynomial.polyval(bottom, integral)
            bottom = top
        return 4000 * math.pi * self.radius**3 * total

    def gravity(self, r: Floats) -> Floats:
        return GRAVITATIONAL_CONSTANT * self.mass(r) / r**2

    def moduli(self, shell: Shell, r: Floats) -> Floats:
        """Four sets of Love's A, C, F, L, N, of shape (4, 5, radii).

        The moduli at frequency w are set 0 + ln(w^2 / (2 pi)^2) / pi * set 1. Sets 2 and 3 are the same
        for the energy lost, and give Q.
        """
        density = self.value(shell.density, r)
        speeds = shell.v_ph or shell.v_pv, shell.v_pv, shell.v_sv, shell.v_sh or shell.v_sv
        a, c, el, n = (density * self.value(speed, r) ** 2 for speed in speeds)
        f = polynomial.polyval(r / self.radius, shell.eta) * (a - 2 * el)
        bulk, shear = (4 * (a + f - n) + c) / 9, (a + c - 2 * f + 5 * n + 6 * el) / 15

        def isotropic(power: int) -> Floats:
            kappa, mu = bulk / shell.q_bulk**power, shear / shell.q_shear**power
            return np.array([kappa + 4 * mu / 3, kappa + 4 * mu / 3, kappa - 2 * mu / 3, mu, mu])

        elastic = np.array([a, c, f, el, n])
        losses = np.vstack((isotropic(1)[:3] / isotropic(0)[:3], np.full((2, len(r)), 1 / shell.q_shear)))
        return np.array([elastic, elastic * losses, isotropic(1), isotropic(2)])
