"""From Green's functions to the kernels of each channel: its seismograms for the six tensor elements."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    LARGEST_AXIS,
    Floats,
    Integers,
    KernelError,
    Singles,
    call,
    checked,
    in_place,
    require,
    require_room,
    unmasked,
)
from seiswrap.kernels.filters import checked_sections


def shape_greens(
    traces: ArrayLike,
    baseline_end: ArrayLike | None = None,
    time_function: ArrayLike | None = None,
    sections: ArrayLike | None = None,
    *,
    out: Singles | None = None,
) -> Singles:
    """Prepare traces (time is the last axis) for inversion, by each of the steps that is given.

    1. `baseline_end`, a sample for each trace: the mean of the 60 samples that end there is removed, they
       are faded in by half a cosine, and earlier ones are cleared. Below 1 the step is skipped.
    2. `time_function`, an odd number of weights: a centred convolution, with zeros outside the trace.
    3. `sections`: one causal pass of that filter.

    The arithmetic has 64 bits and the result 32. It goes into `out` if that is given, which may be `traces`.
    """
    given = checked(traces, "traces", np.float32, None, finite=False)  # the routine checks as it goes
    n, count = given.shape[-1], given.size // given.shape[-1]
    ends = np.zeros(count, np.int32)
    if baseline_end is not None:
        listed = np.atleast_1d(unmasked(baseline_end, "baseline_end"))
        ends = checked(listed, "baseline_end", np.int32, given.shape[:-1] or (1,))
        require(ends.max() < n, "baseline_end is beyond the traces")
    weights = checked([1.0] if time_function is None else time_function, "time_function", np.float64, (None,))
    require(len(weights) % 2, "time_function must be of odd length")
    if len(weights) == 1 and weights[0] != 1:
        weights = np.pad(weights, 1)
    half = len(weights) // 2
    triangle = (half - np.abs(np.arange(-half, half + 1))) / max(half, 1) ** 2
    is_triangle = int(np.abs(weights - triangle).max() <= 1e-14 * triangle[half])
    cascade = np.zeros(1) if sections is None else checked_sections(sections)
    if out is None:
        shaped = np.empty_like(given)
    else:
        shaped = in_place(out, "out", np.float32, given.shape, ends, weights, cascade)
        is_apart = not np.may_share_memory(shaped, given) or np.may_share_memory(
            shaped.ravel()[:1], given.ravel()[:1]
        )
        require(is_apart, "out may be the traces themselves, but must not overlap them otherwise")
    call(
        _native.sw_shape_greens,
        *(count, n, given, ends, half, weights, is_triangle, cascade.size // 6, cascade, shaped),
    )
    return shaped if out is None else out


def window_bounds(lengths: ArrayLike) -> Integers:
    """Where each window starts when they are laid end to end, and where the last one ends."""
    counts = checked(lengths, "lengths", np.int32, (None,))
    require(counts.min() > 0, "lengths must be positive")
    require(counts.sum(dtype=np.int64) < LARGEST_AXIS, "the windows are too long")
    return np.concatenate(([0], counts)).cumsum(dtype=np.int32)


def checked_windows(
    traces: ArrayLike, group: ArrayLike, mixing: ArrayLike, start: ArrayLike, bounds: Integers, trials: bool
) -> tuple[Singles, Integers, Floats, Floats]:
    # Only the windows are used, so the routines check those for finiteness, and not all the traces.
    bank = checked(traces, "traces", np.float32, (None, 6, None), finite=False)
    groups = checked(group, "group", np.int32, (None,) * trials + (len(bounds) - 1,))
    mixtures = checked(mixing, "mixing", np.float64, (*groups.shape, 6, 6))
    starts = checked(start, "start", np.float64, groups.shape)
    require(groups.min() >= 0 and groups.max() < len(bank), "group names traces that do not exist")
    require(starts.min() > -LARGEST_AXIS, "start is out of range")
    require((np.ceil(starts) + np.diff(bounds)).max() <= bank.shape[-1], "a window ends after its traces")
    return bank, groups, mixtures, starts


def _real_type(dtype: DTypeLike) -> np.dtype[Any]:
    with contextlib.suppress(TypeError, ValueError):
        if (kind := np.dtype(dtype)) in (np.float32, np.float64):
            return kind
    raise KernelError("dtype must be float64 or float32")


def synthesize(
    traces: ArrayLike,
    group: ArrayLike,
    mixing: ArrayLike,
    start: ArrayLike,
    lengths: ArrayLike,
    *,
    dtype: DTypeLike = np.float64,
) -> NDArray[Any]:
    """The kernels of all channels, with their windows laid end to end: shape (6, sum of `lengths`).

    `traces` is (groups, 6, samples). For channel c, element e is the sum over k of
    `mixing[c, e, k] * traces[group[c], k]`, from sample `start[c]` for `lengths[c]` samples. A fractional
    start is interpolated linearly, and what precedes the traces is zero. `dtype` is float64 or float32.
    """
    bounds = window_bounds(lengths)
    bank, groups, mixtures, starts = checked_windows(traces, group, mixing, start, bounds, trials=False)
    kind = _real_type(dtype)
    require_room(6 * kind.itemsize * int(bounds[-1]), f"a kernel of {bounds[-1]} samples")
    kernels = np.empty((6, bounds[-1]), kind)
    routine = _native.sw_synthesize if kernels.dtype == np.float64 else _native.sw_synthesize_singles
    call(routine, bank.shape[-1], bank, len(groups), bounds, groups, mixtures, starts, kernels)
    return kernels
