"""What samples show of a record's history: clipping, gaps that were filled, and a change of unit."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats

Span = tuple[int, int]  # the first sample, and the one after the last

_CLIPPED_RUN = 3  # samples
_ABRUPT_COUNTS, _ABRUPT_STEPS = 10, 10  # a jump is over so many counts, and so many of the steps beside it
_BESIDE, _GLANCED, _SPOT_CHECKS = 10, 200, 10_000  # samples
_FILLED_S, _FILLED_SAMPLES = 0.5, 20  # a live record is never straight for as long as both
_NO_CHANCE = 11  # one in so many powers of ten
_LATELY_S = 30.0
_SLIGHT = 0.1


def runs(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A row for each stretch of True: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def are_whole(samples: NDArray[Any]) -> bool:
    """As counts are, until they are processed."""
    some = samples[:: len(samples) // _SPOT_CHECKS + 1]
    with np.errstate(invalid="ignore"):
        return samples.dtype.kind != "f" or np.array_equal(some, some.round(), equal_nan=True)


def were_whole(samples: NDArray[Any]) -> bool:
    """Before a mean or a trend was taken off them."""
    with np.errstate(all="ignore"):
        bends = np.diff(samples[:_GLANCED].astype(np.float64), 2)
        return are_whole(samples) or bool(bends.round().any() and np.abs(bends - bends.round()).max() < 0.1)


def are_below_one(samples: NDArray[Any]) -> bool:
    """As ground motion is in metres, and counts are not."""
    return bool(samples.min() > -1 and samples.max() < 1)


def _counts_a_unit(samples: NDArray[Any]) -> float:
    """A count is about a nanometre a second."""
    return 1e9 if are_below_one(samples) else 1.0


def is_clipped(samples: NDArray[Any]) -> bool:
    """Whether the record runs abruptly into a flat top or bottom. A smooth peak may be flat to a count."""
    x = samples.astype(np.float64) * _counts_a_unit(samples)
    for extreme in (x.max(), x.min()):
        first, after = runs(x == extreme).T
        steps = np.abs(x[[np.maximum(first - 1, 0), np.minimum(after, len(x) - 1)]] - extreme).max(axis=0)
        if ((after - first >= _CLIPPED_RUN) & (steps > max(_ABRUPT_COUNTS, 1e-5 * abs(extreme)))).any():
            return True
    return False


def _beside(values: NDArray[Any], first: NDArray[np.intp], after: NDArray[np.intp]) -> Floats:
    """For each stretch, the values that lead up to it and those that follow it. The ends are repeated."""
    places = np.array([first - _BESIDE, after])[..., None] + np.arange(_BESIDE)
    return values.take(places, mode="clip").astype(np.float64)


def zero_fills(samples: NDArray[Any]) -> NDArray[np.intp]:
    """As `runs`: zeros into which the record jumps, or more of them than its steps would give by chance."""
    if samples.all():
        return np.empty((0, 2), np.intp)
    first, after = (found := runs(samples == 0)).T
    beside = np.nan_to_num(_beside(samples, first, after) * _counts_a_unit(samples)).clip(-1e15, 1e15)
    edges, usual = np.array([beside[0, :, -1], beside[1, :, 0]]), np.median(np.abs(np.diff(beside)), axis=2)
    jumps = (np.abs(edges) > np.maximum(_ABRUPT_COUNTS, _ABRUPT_STEPS * usual)) & (usual > 0)
    is_open = [first == 0, after == len(samples)]
    is_crossing = (np.sign(edges).prod(axis=0) < 0) & (after - first < _CLIPPED_RUN)
    is_filled = (jumps | is_open).all(axis=0) & jumps.any(axis=0) & ~is_crossing
    if are_whole(samples):
        quantum = np.gcd.reduce(beside.astype(np.int64), axis=(0, 2)).clip(1)
        is_filled |= (after - first) * np.log10((usual.min(axis=0) / quantum).clip(1)) > _NO_CHANCE
    return found.compress(is_filled, axis=0)


def _straight(x: Floats, steps: Floats, delta_s: float, quiet: int) -> NDArray[np.intp]:
    """Long level or straight stretches that end in a kink."""
    lately = max(quiet - max(round(_LATELY_S / delta_s), _FILLED_SAMPLES), 0)

    def share(flags: NDArray[np.bool_]) -> float:
        return float(min(flags[:quiet].mean(), flags[lately:quiet].mean()))

    if share(is_level := steps == 0) > 0.5:  # with no noise, a level stretch tells nothing
        return np.empty((0, 2), np.intp)
    rounding = 1.0 if are_whole(x) else 4 * np.finfo(np.float32).eps * np.abs(x[:-1]) + 1e-300
    bends = np.abs(np.diff(steps, prepend=steps[0])) / rounding
    found = runs(is_level | (bends <= 1) if share(bends <= 1) < 0.3 else is_level)
    found = found[found[:, 1] - found[:, 0] + 1 >= max(_FILLED_SAMPLES, _FILLED_S / delta_s)]
    is_kinked = _beside(bends, *found.T).max(axis=(0, 2), initial=0) > 3
    found[:, 1] += 1
    return found.compress(is_kinked, axis=0)


def fills(samples: NDArray[Any], delta_s: float, quiet: int) -> list[Span]:
    """Gaps that were filled with zeros, the last value or a straight line, in order.

    The first `quiet` samples show what the record's noise is like.
    """
    if len(samples) < 3:
        return []
    x = samples.astype(np.float64)
    steps, quiet = np.diff(x), min(max(quiet, 1), len(x) - 1)
    found = np.vstack((zero_fills(x), _straight(x, steps, delta_s, quiet)))
    return sorted(map(tuple, found.tolist()))


def aliased_share(samples: Floats, delta_s: float, wanted_s: float) -> float:
    """The part of the rms that lies above the Nyquist frequency of another interval; 0 if it is slight."""
    if wanted_s < 1.001 * delta_s or len(samples) < _FILLED_SAMPLES:
        return 0.0
    power = np.abs(np.fft.rfft((samples - samples.mean()) * np.hanning(len(samples)))) ** 2
    is_above = np.fft.rfftfreq(len(samples), delta_s) > 0.5 / wanted_s
    share = float(np.sqrt(power[is_above].sum() / (power.sum() or 1)))
    return share if share > _SLIGHT else 0.0
