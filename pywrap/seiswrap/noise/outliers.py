"""The limits beyond which a band's delays are dropped, from how they vary with distance."""

from collections.abc import Sequence

import numpy as np

from seiswrap.core import signals
from seiswrap.kernels.checks import Floats
from seiswrap.noise.picks import WITHIN

_FEWEST = 3  # delays, for a scatter to mean anything


def scatter_limits(
    distances_km: Floats, delays_s: Floats, deviations: float, is_sloped: bool
) -> tuple[Floats, Floats]:
    """So many standard deviations below and above the mean, or the least-squares line."""
    if len(delays_s) < _FEWEST:
        return delays_s, delays_s
    slope, level = (
        signals.line(distances_km, delays_s)
        if is_sloped and np.ptp(distances_km)
        else (0.0, float(delays_s.mean()))
    )
    centre = level + slope * distances_km
    width = deviations * (delays_s - centre).std(ddof=1)
    return centre - width, centre + width


def speed_limit(distances_km: Floats, share: float, fastest_km_s: float) -> Floats:
    """The delay that this relative change of speed may give."""
    return WITHIN * share * distances_km / fastest_km_s


def line_through(distances_km: Floats, points: Sequence[float]) -> Floats:
    """`points` are the km and s of one, then of another."""
    near, first, far, second = points
    return first + (second - first) * (distances_km - near) / (far - near)
