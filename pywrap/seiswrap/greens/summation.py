"""The ten traces of a source depth, as a sum over modes.

The modes of each degree are first summed into time series that do not depend on distance. Any set of
distances is then a matrix product over degree. Both are done at a coarse step, and interpolated last.
The receiver is a seismometer on the sea floor, so it also feels tilt and the change of gravity.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from seiswrap.greens.mesh import lagrange
from seiswrap.greens.modes import HIGHEST_HZ, Family, Modes
from seiswrap.kernels.checks import Floats, Singles
from seiswrap.kernels.modes import legendre_table, sum_modes, upsample

_UNIT_NEWTON_METRES = 1e21  # 1e28 dyne cm
_HALF_TAPS, _KAISER_BETA = 12, 10.0  # of the interpolation, in coarse steps; good to 1e-5


class CutOff(NamedTuple):
    """Modes fade out between two frequencies, by half a cosine. If those are equal the cut is sharp."""

    full_hz: float
    none_hz: float

    @property
    def step_s(self) -> int:
        return math.floor(0.32 / self.none_hz + 1e-9)

    def weights(self, omega: Floats) -> tuple[Floats, Floats]:
        """Of each mode, and of its static part relative to that."""
        if self.full_hz == self.none_hz:
            return np.ones_like(omega), np.ones_like(omega)
        fade = np.clip((omega / (2 * math.pi) - self.full_hz) / (self.none_hz - self.full_hz), 0, 1)
        # Smoothing the static sum keeps it from leaving an offset before P.
        return (1 + np.cos(np.pi * fade)) / 2, np.exp(-((0.8 * omega / self.none_hz) ** 2) / 2)


SHARP = CutOff(HIGHEST_HZ, HIGHEST_HZ)


@cache
def _taps(step: int) -> Floats:
    reach = _HALF_TAPS * step
    window = np.sinc(np.arange(-reach, reach + 1) / step) * np.kaiser(2 * reach + 1, _KAISER_BETA)
    return np.asarray(window[step * np.arange(1, 2 * _HALF_TAPS + 1) - np.arange(step)[:, None]])


class Summation:
    """The modes below a cut-off, with all that does not depend on the source's depth."""

    def __init__(self, modes: Modes, cut_off: CutOff) -> None:
        self._modes, self.step_s = modes, cut_off.step_s
        self._families = []
        for family in (modes.spheroidal, modes.toroidal):
            used = family.omega < 2 * math.pi * cut_off.none_hz
            family = family if used.all() else Family._make(column[..., used] for column in family)
            taper, static = cut_off.weights(family.omega)
            size = _UNIT_NEWTON_METRES * (2 * family.degree + 1) / (4 * math.pi * family.omega**2) * taper
            k = np.sqrt(family.degree * (family.degree + 1.0))
            over_k = np.divide(1, k, out=np.zeros_like(k), where=k > 0)
            self._families.append((family, k, over_k, size * self._receiver(family, over_k), static))

    def _receiver(self, family: Family, over_k: Floats) -> Floats:
        floor = family.shapes[:, 0]
        if len(floor) == 1:
            return np.asarray(floor * over_k)
        (u, v), p, g = floor, family.potential, self._modes.floor_gravity
        inertia = self._modes.radii_m[0] * family.omega**2
        horizontal = (v * over_k - (g * u + p) / inertia) * (family.degree > 0)
        return np.array([u + (2 * g * u + (family.degree + 1) * p) / inertia, horizontal])

    def series(self, depth_km: float, samples: int) -> tuple[Singles, Singles]:
        """(series, degree, step) for the spheroidal and the toroidal modes, long enough for `samples` s."""
        radii, edges = self._modes.radii_m, self._modes.edges
        r = min(self._modes.surface_m - 1000 * depth_km, radii[0])
        # A source on a boundary belongs to the element below it.
        element = min(int((radii[edges] >= r - 1e-3).sum()), len(edges) - 1) - 1
        nodes = slice(edges[element], edges[element + 1] + 1)
        basis = np.vstack(lagrange(radii[nodes], np.array([r])))
        steps, result = self.steps(samples), []
        for family, k, over_k, receiver, static in self._families:
            *radial, (v, dv) = basis @ family.shapes[:, nodes].astype(np.float64)
            strains = [(dv - v / r) * over_k, v * over_k / r]
            for u, du in radial:
                strains = [du, (u - k * v / 2) / r, strains[0] + u / r * (k > 0), strains[1]]
            amplitudes = (receiver[:, None] * np.array(strains)).reshape(-1, len(k))
            turn = family.omega * self.step_s
            sums = sum_modes(family.degree, turn, turn / (2 * family.q), -amplitudes.T, steps)
            sums += np.array([np.bincount(family.degree, row * static) for row in amplitudes], np.float32)[
                ..., None
            ]
            result.append(sums)
        return result[0], result[1]

    def steps(self, samples: int) -> int:
        return (samples - 1) // self.step_s + _HALF_TAPS + 1

    def traces(
        self, series: tuple[Singles, Singles], distances_deg: Floats, vertical: bool, out: Singles
    ) -> None:
        """Fill `out`, (distances, 6, samples), with the vertical or the horizontal group of each distance."""
        steps, count = self.steps(out.shape[-1]), len(distances_deg)
        (u0, u1, u2, u3, v0, v1, v2, v3), (w2, w3) = (part[..., :steps] for part in series)
        angles = np.radians(distances_deg)
        p0, p1, sp1, sp2, d1, d2 = legendre_table(angles, max(len(u0), len(w2)))

        def total(table: Singles, sums: Singles) -> Singles:
            return np.asarray(table[:, : len(sums)] @ sums)

        coarse = np.zeros((count, 6, _HALF_TAPS - 1 + steps), np.float32)
        rr, tt, pp, rt, rp, tp = coarse[..., _HALF_TAPS - 1 :].swapaxes(0, 1)
        if vertical:
            mean, half_difference = total(p0, u1), total(sp2, u3) * np.sin(angles)[:, None] / 2
            rr[:], rt[:] = total(p0, u0), -total(sp1, u2)
        else:
            mean, half_difference = -total(sp1, v1), total(d2, v3) / 2 + total(sp2, w3)
            rr[:], rt[:] = -total(sp1, v0), -total(d1, v2) - total(p1, w2)
            rp[:], tp[:] = -total(p1, v2) - total(d1, w2), 2 * total(sp2, v3) + total(d2, w3)
        tt[:], pp[:] = mean + half_difference, mean - half_difference
        # The sum is even in time, which gives the interpolation what it needs before the origin.
        coarse[..., : _HALF_TAPS - 1] = coarse[..., 2 * _HALF_TAPS - 2 : _HALF_TAPS - 1 : -1]
        upsample(coarse, _taps(self.step_s), out)
