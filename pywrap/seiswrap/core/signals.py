"""Operations on one evenly sampled trace, defined as SAC defines them."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seiswrap.kernels.checks import Floats

#: Of the Hilbert filter, on each side of its centre.
HILBERT_REACH = 100
TAPERS = ("hanning", "hamming", "cosine")
_LEAST_SLOPE = 1e-4
_MEDIANS_AT_ONCE = 8192


def line(times: Floats, x: Floats) -> tuple[float, float]:
    """The slope, and the value at time 0, of the least-squares line."""
    centred = times - times.mean()
    slope = float(centred @ (x - x.mean()) / (centred @ centred)) if len(x) > 1 else 0.0
    return slope, float(x.mean() - slope * times.mean())


def detrend(x: Floats) -> Floats:
    slope, start = line(steps := np.arange(len(x), dtype=np.float64), x)
    return x - start - slope * steps


def taper(x: Floats, width: float = 0.05, shape: str = "hanning") -> Floats:
    """`width` is the share of the trace at each end."""
    count = max(2, math.floor(np.float32(width) * np.float32(len(x) + 1)))
    angle, level = np.pi * np.arange(min(count, len(x))) / count, 0.54 if shape == "hamming" else 0.5
    ramp = np.sin(angle / 2) if shape == "cosine" else level - (1 - level) * np.cos(angle)
    tapered = x.copy()
    tapered[: len(ramp)] *= ramp
    tapered[::-1][: len(ramp)] *= ramp
    return tapered


def integrate(x: Floats, delta_s: float) -> Floats:
    """By trapezoids. There is no leading zero, so the result is a sample shorter."""
    return np.cumsum(x[1:] + x[:-1]) * (delta_s / 2)


def hilbert(x: Floats) -> Floats:
    """By a Hamming-windowed filter of 201 points, poor at periods over 100 samples. The end is zero."""
    lags, taps = np.arange(1 - HILBERT_REACH, HILBERT_REACH, 2), np.zeros(2 * HILBERT_REACH + 1)
    taps[1::2] = 2 / (np.pi * lags) * (0.54 + 0.46 * np.cos(2 * np.pi * lags / len(taps)))
    shifted = np.convolve(x, taps)[HILBERT_REACH:-HILBERT_REACH]
    shifted[-HILBERT_REACH:] = 0
    return np.asarray(shifted, np.float64)


def envelope(x: Floats) -> Floats:
    return np.hypot(x, hilbert(x))


def smooth(x: Floats, half_width: int, by_median: bool = False) -> Floats:
    """Over this many samples on each side. The ends repeat the nearest full value."""
    size = 2 * half_width + 1
    if by_median:
        windows = sliding_window_view(x, size)
        starts = range(0, len(windows), _MEDIANS_AT_ONCE)
        full = np.concatenate([np.median(windows[at : at + _MEDIANS_AT_ONCE], axis=1) for at in starts])
    else:
        full = np.convolve(x, np.full(size, 1 / size), "valid")
    return np.pad(full, half_width, "edge")


def interpolate(times: Floats, x: Floats, wanted: Floats) -> Floats:
    """Cubics through the samples, with the weighted slopes of Wiggins (1976). Aliasing is not prevented."""
    steps = np.diff(times)
    secants = np.diff(x) / steps
    weights = 1 / np.maximum(np.abs(secants), _LEAST_SLOPE)
    inner = (secants[1:] * weights[1:] + secants[:-1] * weights[:-1]) / (weights[1:] + weights[:-1])
    slopes = np.concatenate((secants[:1], inner, secants[-1:]))
    k = np.clip(times.searchsorted(wanted, "right") - 1, 0, len(steps) - 1)
    s = (wanted - times[k]) / steps[k]
    bend = (1 - s) * (slopes[k] - secants[k]) - s * (slopes[k + 1] - secants[k])
    return np.asarray(x[k] + steps[k] * s * (secants[k] + (1 - s) * bend))
