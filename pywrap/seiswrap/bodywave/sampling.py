"""Times to whole samples.

Quotients are taken in 32 bits, as the method's authors take them, so that 0.5 s at 0.2 s falls the same way.
"""

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels.checks import LARGEST_AXIS, Floats, Integers


def quotient(time_s: ArrayLike, delta_s: float) -> Floats:
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        samples = np.nan_to_num(np.asarray(time_s, np.float32) / np.float32(delta_s))
    return np.asarray(np.clip(samples, -LARGEST_AXIS / 2, LARGEST_AXIS / 2), np.float64)


def times(samples: int, delta_s: float) -> Floats:
    return delta_s * np.arange(samples, dtype=np.float64)


def count(time_s: float, delta_s: float) -> int:
    """Halves go up."""
    return int(np.floor(quotient(time_s, delta_s) + 0.5))


def nearest(time_s: ArrayLike, delta_s: float) -> Integers:
    """Halves go away from zero."""
    samples = quotient(time_s, delta_s)
    return np.asarray(np.trunc(samples + np.copysign(0.5, samples)), np.int32)
