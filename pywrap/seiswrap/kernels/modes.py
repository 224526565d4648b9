"""The inner loops of a normal-mode sum."""

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    Singles,
    call,
    checked,
    in_place,
    positive_integer,
    require,
    require_finite,
    require_room,
)

_SURE_TO_FIT = 1e38  # in 32 bits


def sum_modes(
    group: ArrayLike, frequency: ArrayLike, decay: ArrayLike, amplitudes: ArrayLike, steps: int
) -> Singles:
    """Sums of damped cosines, of shape (series, groups, `steps`).

    Mode m adds `amplitudes[m, s] * cos(frequency[m] * n) * exp(-decay[m] * n)` to step n of series s in
    `group[m]`, which is usually its angular degree. Modes must be in order of group. Phases are advanced in
    64 bits and summed in 32.
    """
    groups = checked(group, "group", np.int32, (None,))
    require(groups[0] >= 0 and (np.diff(groups) >= 0).all(), "group must not decrease, nor be negative")
    turns = checked(frequency, "frequency", np.float64, groups.shape)
    losses = checked(decay, "decay", np.float64, groups.shape)
    require(losses.min() >= 0, "decay must not be negative")
    weights = checked(amplitudes, "amplitudes", np.float32, (len(groups), None))
    count, steps = int(groups[-1]) + 1, positive_integer(steps, "steps")
    require_room(
        4 * (count + 1) * (weights.shape[1] * steps + 5), f"a sum of {count} groups for {steps} steps"
    )
    series = np.empty((weights.shape[1], count, steps), np.float32)
    bounds = groups.searchsorted(np.arange(count + 1)).astype(np.int32)
    call(_native.sw_sum_modes, len(bounds) - 1, bounds, turns, losses, len(series), weights, steps, series)
    if float(np.abs(weights).max()) * len(groups) > _SURE_TO_FIT:
        require_finite(series)
    return series


def legendre_table(angles_rad: ArrayLike, degrees: int) -> Singles:
    """Shape (6, angles, `degrees`); fortran/mode_sum.F90 lists the six functions."""
    angles = checked(angles_rad, "angles_rad", np.float64, (None,))
    degrees = positive_integer(degrees, "degrees")
    require_room(24 * len(angles) * degrees, f"a table of {degrees} degrees")
    table = np.empty((6, len(angles), degrees), np.float32)
    call(_native.sw_legendre_table, len(angles), angles, degrees, table)
    return table


def upsample(coarse: ArrayLike, taps: ArrayLike, out: Singles) -> None:
    """out[..., j * len(taps) + phase] = sum over k of taps[phase, k] * coarse[..., j + k]."""
    fir = checked(taps, "taps", np.float32, (None, None))
    given = checked(coarse, "coarse", np.float32, None)
    out = in_place(out, "out", np.float32, (*given.shape[:-1], None), given, fir)
    n, length = given.shape[-1], out.shape[-1]
    require((length - 1) // len(fir) + fir.shape[1] <= n, "coarse is too short")
    call(_native.sw_upsample, given.size // n, n, given, *fir.shape, fir, length, out)
