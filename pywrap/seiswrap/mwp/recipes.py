"""The variants of Mwp. Each integrates vertical velocity twice, and scales the peak to a moment."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seiswrap.core import signals
from seiswrap.kernels.checks import Floats

_BASELINE_S = -65.0, -5.0  # from P
_FOR_RADIATION = 0.2  # magnitude units: a mean radiation coefficient of 0.5
_KM_PER_DEG = 10000 / 90


class Recipe(NamedTuple):
    """Times count from P. `levelled` takes times, velocities and the window, and gives its samples."""

    description: str
    window_s: tuple[float, float]
    lead_s: float  # of record that is needed before the window
    on_whole_seconds: bool  # whether P is rounded, as in a table of cuts
    levelled: Callable[[Floats, Floats, slice], Floats]
    moment_per_metre_second: Callable[[float, float], float]  # of degrees and km

    def integral(self, times_s: Floats, velocity: Floats, window: slice) -> Floats:
        """|the integral of displacement|, in m s, at all the window's samples but the first and the last."""
        delta = times_s[1] - times_s[0]
        return np.abs(
            signals.integrate(signals.integrate(self.levelled(times_s, velocity, window), delta), delta)
        )


def magnitude(moment_nm: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return (np.log10(moment_nm) - 9.1) / 1.5 + _FOR_RADIATION


def whitmore(mwp: float) -> float:
    """The Mw that Whitmore et al. (2002) expect for an Mwp made with a constant P speed."""
    return (mwp - 1.03) / 0.843


def less_baseline(times_s: Floats, velocity: Floats, window: slice) -> Floats:
    """The window, less the mean of the minute that ends 5 s before it."""
    since = times_s - times_s[window.start]
    return np.asarray(
        velocity[window] - velocity[(since >= _BASELINE_S[0]) & (since < _BASELINE_S[1])].mean()
    )


def _manual_factor(degrees: float, km: float) -> float:
    speed = 1000 * (0.16 * degrees + 7.9)
    return 4 * math.pi * 3500 * speed**3 * 1000 * km


def _tsuboi_factor(degrees: float, km: float) -> float:
    return 4 * math.pi * 3400 * 7900.0**3 * 1000 * _KM_PER_DEG * degrees


RECIPES = {
    "manual": Recipe(
        "the IISEE manual's recipe, with the P speed rising with distance (Kanjo et al. 2006)",
        (-10.0, 120.0),
        0.0,
        True,
        lambda _, velocity, window: signals.taper(signals.detrend(velocity[window])),
        _manual_factor,
    ),
    "tsuboi": Recipe(
        "a constant P speed of 7.9 km/s (Tsuboi et al. 1995)",
        (0.0, 120.0),
        25.0,
        False,
        less_baseline,
        _tsuboi_factor,
    ),
}
