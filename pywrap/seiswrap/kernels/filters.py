"""Decimation, Butterworth filters and recursive deconvolution."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    LARGEST_AXIS,
    Floats,
    call,
    checked,
    checked_roots,
    items,
    positive_integer,
    real,
    require,
    require_finite,
)


def butterworth(order: int, low_hz: float, high_hz: float, delta_s: float = 1.0) -> Floats:
    """Second-order sections of a digital Butterworth band-pass, or low-pass if `low_hz` is 0 or less.

    The design is the bilinear transform with pre-warped corners; a band-pass has 2 * `order` poles. Rows are
    (b0, b1, b2, 1, a1, a2), as in `scipy.signal`.
    """
    require(isinstance(order, int | np.integer) and 1 <= order <= 1000, "order must be an integer, 1 to 1000")
    order, low_hz = int(order), real(low_hz, "low_hz", finite=False)
    high_hz, delta_s = real(high_hz, "high_hz"), real(delta_s, "delta_s")
    require(delta_s > 0 and max(low_hz, 0) < high_hz < 0.5 / delta_s, "corners must increase, below Nyquist")
    require(math.isfinite(math.pi * high_hz), "high_hz is too large")
    low, high = (math.tan(math.pi * corner * delta_s) for corner in (max(low_hz, 0), high_hz))

    def section(numerator: tuple[float, float, float], s1: complex, s2: complex) -> list[float]:
        gain, z1, z2 = 1 / ((1 - s1) * (1 - s2)), (1 + s1) / (1 - s1), (1 + s2) / (1 - s2)
        return [*(b * gain.real for b in numerator), 1.0, -(z1 + z2).real, (z1 * z2).real]

    sections = []
    for j in range((order + 1) // 2):
        is_real = 2 * j + 1 == order
        prototype = -1 + 0j if is_real else 1j * cmath.exp(1j * math.pi * (2 * j + 1) / (2 * order))
        if low > 0:
            width = high - low
            middle = width * prototype / 2
            spread = cmath.sqrt(middle * middle - low * high)
            poles = middle + spread, middle - spread
            pairs = [poles] if is_real else [(pole, pole.conjugate()) for pole in poles]
            sections += [section((width, 0.0, -width), *pair) for pair in pairs]
        elif is_real:
            sections.append([high / (1 + high), high / (1 + high), 0.0, 1.0, (high - 1) / (1 + high), 0.0])
        else:
            pole = high * prototype
            sections.append(section((high**2, 2 * high**2, high**2), pole, pole.conjugate()))
    return np.array(sections)


def checked_sections(sections: ArrayLike) -> Floats:
    array = checked(sections, "sections", np.float64, (None, 6))
    require((array[:, 3] == 1).all(), "sections must be scaled so that a0 = 1")
    return array


def apply_filter(traces: ArrayLike, sections: ArrayLike) -> Floats:
    """One causal pass, from rest, along the last axis."""
    given, cascade = checked(traces, "traces", np.float64, None), checked_sections(sections)
    filtered, n = np.empty_like(given), given.shape[-1]
    call(_native.sw_filter, given.size // n, n, given, len(cascade), cascade, filtered)
    require_finite(filtered[..., -1])  # a recursion never recovers
    return filtered


def decimate(samples: ArrayLike, taps: ArrayLike, factor: int) -> Floats:
    """y[j] = sum over k of taps[K + k] * samples[j * factor + k], for 2 K + 1 taps and zeros outside."""
    given, fir = checked(samples, "samples", np.float64, (None,)), checked(taps, "taps", np.float64, (None,))
    require(len(fir) % 2, "taps must be of odd length")
    factor = positive_integer(factor, "factor")
    decimated = np.empty(-(-len(given) // factor))
    call(_native.sw_decimate, len(given), given, len(fir) // 2, fir, factor, decimated)
    require_finite(decimated)
    return decimated


def deconvolve(counts: ArrayLike, coefficients: ArrayLike, sections: ArrayLike) -> Floats:
    """Filtered displacement (m) from records sampled at 1 s, after Kanamori and Rivera (2008).

    The acceleration a[i] = a[i-1] + c3 x[i] + c2 x[i-1] + c1 x[i-2] is filtered, then integrated twice.
    `counts` has time as its last axis, and `coefficients` has (c1, c2, c3) in its place.
    """
    given, cascade = checked(counts, "counts", np.float64, None), checked_sections(sections)
    recursion = checked(coefficients, "coefficients", np.float64, (*given.shape[:-1], 3))
    displacement, n = np.empty_like(given), given.shape[-1]
    call(_native.sw_deconvolve, given.size // n, n, given, recursion, len(cascade), cascade, displacement)
    require_finite(displacement[..., -1])
    return displacement


def fit_seismometers(
    responses: Sequence[tuple[Sequence[complex], Sequence[complex], float]], frequencies_hz: ArrayLike
) -> Floats:
    """Fit S(f) = -g f^2 / (f0^2 - f^2 + 2 i h f0 f) to velocity responses (zeros, poles, constant; rad/s).

    g is the response's amplitude at the last frequency; f0 and h minimise the misfit of log amplitude. Each
    row is g, f0 (Hz), h, the rms relative misfit of amplitude, and the response's phase less the model's at
    the last frequency (rad). A response that cannot be fitted gives a row of NaN.
    """
    frequencies = checked(frequencies_hz, "frequencies_hz", np.float64, (None,))
    increasing = len(frequencies) > 1 and frequencies[0] > 0 and (frequencies[1:] > frequencies[:-1]).all()
    require(increasing, "frequencies_hz must be two or more, positive and increasing")
    triples = [items(response, "a response", 3) for response in items(responses, "responses")]
    require(triples, "responses is empty")
    constants = np.array([real(response[2], "a response's constant") for response in triples])
    groups = [checked_roots(group, "a response") for response in triples for group in response[:2]]
    roots = np.concatenate([*groups, [0j]]).view(np.float64)  # an empty array cannot be passed
    require(len(roots) < LARGEST_AXIS, "there are too many poles and zeros")
    bounds = np.cumsum([0, *map(len, groups)], dtype=np.int32)
    fits = np.empty((len(constants), 5))
    call(
        _native.sw_fit_seismometers, len(fits), bounds, roots, constants, len(frequencies), frequencies, fits
    )
    fits[~np.isfinite(fits).all(axis=1)] = np.nan
    return fits
