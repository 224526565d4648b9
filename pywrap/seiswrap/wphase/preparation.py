"""From counts at 1 s to band-passed displacement."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.wphase.master import Baseline, Filter
from seiswrap import kernels
from seiswrap.kernels.checks import Floats
from seiswrap.wphase.quirks import Quirks

DETREND, PRE_P_MEAN = 1, 2  # the modes of a Baseline
_TAPER_ENDS_BEFORE_P_S = 10


def first_sample(p_time_s: float, start_s: float, before_p_s: float, delta_s: float = 1.0) -> int:
    """The sample at which a record should start. Times are counted from the origin."""
    return math.trunc((p_time_s - start_s - before_p_s) / delta_s + 0.5)


def _detrend_and_taper(x: Floats, baseline: Baseline, quirks: Quirks) -> Floats:
    n = len(x)
    centred = np.arange(n) - (n - 1) / 2
    slope = (centred * x).sum() / (centred * centred).sum()
    x -= x.mean() + slope * (centred - 1 if quirks.lopsided_detrend else centred)
    rise, fall = math.trunc(baseline.before_p_s - _TAPER_ENDS_BEFORE_P_S), math.trunc(baseline.end_taper_s)
    if rise > 0:
        x[:rise] *= (1 - np.cos(np.pi * np.arange(1, min(rise, n) + 1) / rise)) / 2
    if fall > 0:
        offset = 1.0 if quirks.lopsided_detrend else 0.5
        x[-fall:] *= offset - np.cos(np.pi * np.arange(-min(fall, n), 0) / fall) / 2
    return x


def remove_baseline(counts: ArrayLike, baseline: Baseline, quirks: Quirks) -> Floats:
    """For a record of two samples or more that starts `baseline.before_p_s` before P."""
    x = np.array(counts, np.float64)
    if baseline.mode == DETREND:
        return _detrend_and_taper(x, baseline, quirks)
    if baseline.mode == PRE_P_MEAN and baseline.before_p_s >= 1:
        x -= x[: math.trunc(baseline.before_p_s)].mean()
    return x


def displacements(records: Sequence[Floats], coefficients: ArrayLike, band: Filter) -> list[Floats]:
    """Deconvolve and filter records of any lengths together. The chain is causal, so padding is harmless."""
    padded = np.zeros((len(records), max(map(len, records))))
    for row, record in zip(padded, records, strict=True):
        row[: len(record)] = record
    filtered = kernels.deconvolve(padded, coefficients, kernels.butterworth(*band))
    return [row[: len(record)] for row, record in zip(filtered, records, strict=True)]
