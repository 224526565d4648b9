"""Recursive filters as second-order sections: analogue prototypes, through the bilinear transform."""

import math
from typing import NamedTuple

import numpy as np

from seiswrap.kernels.checks import Complexes, Floats


class Prototype(NamedTuple):
    """A low-pass with its corner at 1 rad/s, and its gain at zero frequency."""

    zeros: Complexes
    poles: Complexes
    gain: float = 1.0


_NONE = np.empty(0, np.complex128)


def _angles(order: int) -> Floats:
    return np.pi * np.arange(1 - order, order, 2) / (2 * order)


def _on_ellipse(order: int, epsilon: float) -> Complexes:
    return np.asarray(-np.sinh(math.asinh(1 / epsilon) / order + 1j * _angles(order)))


def butterworth(order: int) -> Prototype:
    return Prototype(_NONE, -np.exp(1j * _angles(order)))


def bessel(order: int) -> Prototype:
    """Half the power passes at the corner."""
    terms = [math.comb(order + k, k) * math.perm(order, k) / 2**k for k in range(order + 1)]
    poles, low, high = np.roots(terms).astype(np.complex128), 0.0, float(order + 1)
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if np.prod(np.abs(1 - 1j * middle / poles)) < math.sqrt(2) else (low, middle)
        )
    return Prototype(_NONE, poles / low)


def chebyshev1(order: int, transition: float, attenuation: float) -> Prototype:
    """With the ripple that makes it `attenuation` times smaller at 1 + `transition`."""
    epsilon = math.sqrt(attenuation**2 - 1) / math.cosh(order * math.acosh(1 + transition))
    return Prototype(_NONE, _on_ellipse(order, epsilon), 1.0 if order % 2 else 1 / math.hypot(1, epsilon))


def chebyshev2(order: int, transition: float, attenuation: float) -> Prototype:
    """At least `attenuation` times smaller from 1 + `transition` on."""
    sines = np.sin(_angles(order))
    poles = 1 / _on_ellipse(order, 1 / math.sqrt(attenuation**2 - 1))
    return Prototype((1 + transition) * 1j / sines[sines != 0], (1 + transition) * poles)


def _moved(roots: Complexes, band: str, corners: Floats) -> Complexes:
    turned = 1 / roots if band in ("highpass", "bandrej") else roots
    if len(corners) == 1:
        return np.asarray(turned * corners[0])
    middle = turned * (corners[1] - corners[0]) / 2
    spread = np.sqrt(middle**2 - corners[0] * corners[1])
    return np.concatenate((middle + spread, middle - spread))


def _quadratics(roots: Complexes) -> Floats:
    """Rows of (1, c1, c2), each for a conjugate pair, two real roots or a last single one."""
    is_real = np.abs(roots.imag) < 1e-12
    pairs, singles = roots[~is_real & (roots.imag > 0)], np.sort(roots.real[is_real])
    singles = np.append(singles, [0.0] * (len(singles) % 2))
    rows = [(1, -2 * root.real, abs(root) ** 2) for root in pairs[np.argsort(np.angle(pairs))]]
    rows += [(1, -a - b, a * b) for a, b in zip(singles[: len(singles) // 2], singles[::-1], strict=False)]
    return np.array(rows, np.float64)


def sections(prototype: Prototype, band: str, corners_hz: tuple[float, ...], delta_s: float) -> Floats:
    """For `kernels.apply_filter`. `band` is lowpass, highpass, or with two corners bandpass or bandrej."""
    corners = np.tan(np.pi * delta_s * np.array(corners_hz))
    centre = 1j * math.sqrt(corners[0] * corners[-1])
    zeros, poles = (_moved(roots, band, corners) for roots in prototype[:2])
    zeros, poles, centre = (1 + zeros) / (1 - zeros), (1 + poles) / (1 - poles), (1 + centre) / (1 - centre)
    # Where the prototype's zeros at infinity go, and where its zero frequency does.
    places: dict[str, tuple[list[complex], complex]] = {
        "lowpass": ([-1.0], 1.0),
        "highpass": ([1.0], -1.0),
        "bandpass": ([1.0, -1.0], centre),
        "bandrej": ([centre, centre.conjugate()], 1.0),
    }
    at_infinity, passed = places[band]
    zeros = np.concatenate((zeros, np.tile(at_infinity, len(prototype.poles) - len(prototype.zeros))))
    cascade = np.hstack((_quadratics(zeros), _quadratics(poles)))
    cascade[0, :3] *= prototype.gain * np.prod((passed - poles) / (passed - zeros)).real
    return cascade
