"""Frequency-time normalisation (Ekström et al. 2009), and the muting of earthquakes."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from seiswrap import kernels
from seiswrap.kernels.checks import Floats, checked, require
from seiswrap.noise.windows import tukey

_LARGEST = 2.0  # beyond it, a sample is taken for a glitch and set to zero
_FLANKS = 0.3  # of a muted interval


def normalise(
    trace: ArrayLike,
    delta_s: float,
    lowest_hz: float = 0.0033,
    step_hz: float = 0.000825,
    highest_hz: float = 0.4,
) -> Floats:
    """The sum of narrow bands of unit amplitude, over the square root of their number."""
    x = checked(trace, "trace", np.float64, (None,))
    require(0 < lowest_hz <= highest_hz and step_hz > 0, "the frequencies must rise from above 0")
    count, window = (
        math.floor((highest_hz - lowest_hz) / step_hz + 0.5) + 1,
        tukey(len(x), 2 / (lowest_hz * len(x))),
    )
    total = kernels.sum_unit_bands(
        window * x, lowest_hz + step_hz * np.arange(count + 1), delta_s
    ) / math.sqrt(count)
    return np.where(np.abs(total) > _LARGEST, 0.0, window * total)


def mute(
    trace: ArrayLike, delta_s: float, intervals_s: Iterable[tuple[float, float]], legacy_quirks: bool = False
) -> Floats:
    """Each interval, in seconds from the first sample, is cut to the trace and zeroed over its central 70 %.

    With `legacy_quirks` its flanks are reversed in sign, and its weights replace those of earlier intervals.
    """
    x = checked(trace, "trace", np.float64, (None,))
    weights = np.ones(len(x))
    for start, end in intervals_s:
        own = weights[max(math.ceil(start / delta_s), 0) : max(math.floor(end / delta_s) + 1, 0)]
        own[:] = tukey(len(own), _FLANKS) - 1 if legacy_quirks else own * (1 - tukey(len(own), _FLANKS))
    return weights * x
