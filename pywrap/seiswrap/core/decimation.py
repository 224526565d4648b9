"""Decimation to 1 or 2 samples a second, in stages of 2 to 5 with zero-phase FIR filters."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from seiswrap import kernels
from seiswrap.core.tables import read_table
from seiswrap.kernels.checks import Floats

_RATE_TOLERANCE = 0.01
#: How far all stages together can reach to each side, in samples of the result.
REACH_SAMPLES = 48
#: By factor, the gain at zero frequency of these filters as SAC scales them.
SAC_GAINS = {2: 0.99120897, 3: 0.99109702, 4: 1.01035295, 5: 0.98920624, 6: 1.00989949, 7: 0.99239781}


@cache
def _taps() -> dict[int, Floats]:
    halves = read_table("decimation_taps.txt")
    filters = {int(factor): np.concatenate((half[:0:-1], half)) for factor, half in halves.items()}
    return {factor: taps / taps.sum() for factor, taps in filters.items()}


def stages(delta_s: float, rate_hz: int = 1) -> list[int] | None:
    """The factors, largest first, that lead to this rate; None if there are none."""
    if not 1e-5 < delta_s < 2:
        return None
    total = round(1 / (delta_s * rate_hz))
    if abs(total * rate_hz * delta_s - 1) >= _RATE_TOLERANCE:
        return None
    factors = []
    for factor in (5, 4, 3, 2):
        while total % factor == 0:
            factors.append(factor)
            total //= factor
    return factors if total == 1 else None


def decimate(samples: ArrayLike, factors: Sequence[int]) -> Floats:
    """The first sample keeps its time. The record is taken as zero outside, so an offset bends its ends."""
    for factor in factors:
        samples = kernels.decimate(samples, _taps()[factor], factor)
    return np.asarray(samples, np.float64)
