"""How far a W-phase solution can be trusted."""

from typing import NamedTuple


class Uncertainty(NamedTuple):
    """Intervals of 90 %, from a bootstrap over stations. They cover noise, not errors of the Earth model."""

    mw: tuple[float, float]
    depth_km: tuple[float, float]
    mechanism_deg: float  #: the Kagan angle within which 90 % of the resampled mechanisms lie
    tensors: tuple[tuple[float, ...], ...]  #: some of the resampled ones, to draw
    resamples: int
