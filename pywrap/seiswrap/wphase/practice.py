"""The usual choices of W-phase work, by magnitude."""

from collections.abc import Sequence

from legacy_io.wphase.master import Filter, ResponseFit
from seiswrap.core.tensor import moment_of

#: The smallest Mw of each class, with its longest and shortest period (s).
_BANDS = ((8.0, 1000, 200), (7.5, 500, 150), (7.0, 500, 120), (6.5, 250, 100), (-99.0, 150, 50))

FILTER_ORDER = 4
RESPONSE_FIT = ResponseFit(0.001, 0.1, 100, 0.03)
ASSUMED_MAGNITUDE = 7.25  # when none is given: a band that serves tolerably on both sides
SHALLOWEST_KM = 11.5  # nearer the surface Mrt and Mrp radiate too little to be resolved


def band(mw: float) -> Filter:
    return next(
        Filter(FILTER_ORDER, 1 / longest, 1 / shortest) for least, longest, shortest in _BANDS if mw >= least
    )


def depths_km(served_km: Sequence[float]) -> list[float]:
    """Those that a centroid may take."""
    return [depth for depth in served_km if depth >= SHALLOWEST_KM] or [served_km[-1]]


def half_duration_s(mw: float) -> float:
    """1.2e-8 M0^(1/3), with M0 in dyne cm."""
    return float(1.2e-8 * moment_of(min(mw, 10.0)) ** (1 / 3))


def latest_shift_s(half_duration_s: float) -> float:
    """A later centroid is remarkable."""
    return 2 * half_duration_s + 15


def farthest_centroid_km(half_duration_s: float) -> float:
    """From the epicentre. A farther one is remarkable."""
    return 150 + 4 * half_duration_s
