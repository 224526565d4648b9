"""From daily correlations to empirical Green's functions: substacks, their mean, and its error."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels.checks import Floats, checked, require
from seiswrap.noise.windows import tukey

_TAPER = 0.02
_ROBUST_PASSES, _ROBUST_CHANGE = 10, 1e-5


class Plan(NamedTuple):
    """The days of each substack and of none; and how many days each substack, and the whole, count for."""

    groups: Sequence[range]
    others: Sequence[int]
    counted: Sequence[int]
    total: int


class Stack(NamedTuple):
    """Two-sided Green's functions, on the scale of one whole substack. A single substack gives no `error`."""

    full: Floats
    substacks: Floats
    error: Floats | None
    weights: Floats


def plan(days: int, size: int, legacy_quirks: bool) -> Plan:
    """Consecutive groups. A last one under half the size is only in the full stack; others are weighted."""
    if legacy_quirks and size > 1:
        groups = [range(at, min(at + size - 1, days)) for at in range(0, days, size)]
        groups += [range(days - 1, days)] * (days % size == 0)
        return Plan(groups, range(size - 1, days - 1, size), [size] * len(groups), size * len(groups))
    groups = [range(at, min(at + size, days)) for at in range(0, days, size)]
    others = groups.pop() if len(groups) > 1 and 2 * len(groups[-1]) < size else ()
    return Plan(groups, others, [len(group) for group in groups], days)


def green(total: Floats, delta_s: float) -> Floats:
    """-dS/d|lag| of a sum of correlations, less its mean. Both sides have the polarity of displacement."""
    slope, middle = np.zeros(len(total)), len(total) // 2
    slope[1:-1] = (total[2:] - total[:-2]) / (2 * delta_s)
    slope[middle:] *= -1
    slope[middle] = 0
    return np.asarray(slope - slope.mean())


def error(substacks: Floats, weights: Floats) -> Floats | None:
    """The standard error of their weighted mean."""
    if len(weights) < 2:
        return None
    scatter = weights @ (substacks - weights @ substacks / weights.sum()) ** 2
    return np.asarray(np.sqrt(scatter / ((len(weights) - 1) * weights.sum())))


def combine(layout: Plan, size: int, substacks: Floats, others: Floats) -> Stack:
    """`others` is `green` of the days that are in no substack."""
    weights = np.array(layout.counted) / size
    full = tukey(len(others), _TAPER) * (weights @ substacks + others) * (size / layout.total)
    return Stack(full, substacks, error(substacks, weights), weights)


def stack(
    correlations: ArrayLike, delta_s: float, substack_days: int = 30, legacy_quirks: bool = False
) -> Stack:
    """Of two-sided daily correlations, a row each in order of time. Each is first divided by its peak.

    Rows that are zero or not finite are left out. With `legacy_quirks`, every 30th day is in no substack, and
    a short last group counts as a whole one.
    """
    rows = checked(correlations, "correlations", np.float64, (None, None), finite=False)
    peaks = np.abs(rows).max(axis=1)
    rows = rows[is_good := np.isfinite(peaks) & (peaks > 0)] / peaks[is_good, None]
    require(
        len(rows) and rows.shape[1] % 2 and substack_days > 0,
        "a good day with an odd number of lags is needed",
    )
    layout = plan(len(rows), substack_days, legacy_quirks)
    sums = [
        rows[list(days)].sum(axis=0) * substack_days / n
        for days, n in zip(layout.groups, layout.counted, strict=True)
    ]
    others = green(rows[list(layout.others)].sum(axis=0), delta_s)
    return combine(layout, substack_days, np.array([green(total, delta_s) for total in sums]), others)


def fold(two_sided: Floats) -> Floats:
    """The mean of the two sides, from lag 0, along the last axis."""
    middle = two_sided.shape[-1] // 2
    return (two_sided[..., middle:] + two_sided[..., middle::-1]) / 2


def robust_stack(traces: Floats) -> Floats:
    """That of Pavlis and Vernon (2010), as the HDF5 chain makes it: odd traces get small weights."""
    scale = np.abs(traces).max() or 1.0
    rows = traces / scale
    estimate = np.median(rows, axis=0)
    for _ in range(_ROBUST_PASSES):
        overlaps = rows @ estimate
        sizes = np.linalg.norm(rows, axis=1) * np.linalg.norm(rows - np.outer(overlaps, estimate), axis=1)
        if not (weights := np.abs(overlaps) / np.where(sizes > 0, sizes, np.inf)).any():
            break
        estimate, last = weights @ rows / weights.sum(), estimate
        if np.linalg.norm(estimate - last) <= _ROBUST_CHANGE * np.linalg.norm(estimate):
            break
    return np.asarray(scale * estimate)
