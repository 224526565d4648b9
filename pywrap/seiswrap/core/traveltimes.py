"""Tabulated first arrivals: P in the Jeffreys-Bullen model, and P and S in iasp91."""

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.errors import SeiswrapError
from seiswrap.core.tables import read_table
from seiswrap.kernels.checks import Floats

FARTHEST_DEG = 102.0
DEEPEST_KM = 793.0
IASP91_FARTHEST_DEG = 96.0


@cache
def _table() -> tuple[Floats, Floats, Floats]:
    blocks = read_table("p_times.txt")
    distances = blocks.pop("distances")
    return distances, np.array(list(blocks), np.float64), np.array(list(blocks.values())) / 10


def check_depth(depth_km: float, what: str) -> None:
    if not 0 <= depth_km <= DEEPEST_KM:
        raise SeiswrapError(
            f"{what} {depth_km:g} km is outside the travel-time table (0 to {DEEPEST_KM:g} km)"
        )


def _interpolated(table: tuple[Floats, Floats, Floats], distance_deg: ArrayLike, depth_km: float) -> Floats:
    check_depth(depth_km, "depth")
    distances, depths, times = table
    below = min(int(depths.searchsorted(depth_km, "right")), len(depths) - 1)
    fraction = (depth_km - depths[below - 1]) / (depths[below] - depths[below - 1])
    curve = times[below - 1] + fraction * (times[below] - times[below - 1])
    return np.asarray(np.interp(np.asarray(distance_deg, np.float64), distances, curve, right=np.nan))


def p_time(distance_deg: ArrayLike, depth_km: float) -> Floats:
    """Seconds to the first P, interpolated bilinearly; NaN beyond the table, where P is diffracted."""
    return _interpolated(_table(), distance_deg, depth_km)


@cache
def _iasp91(wave: str) -> tuple[Floats, Floats, Floats]:
    blocks = read_table("iasp91_times.txt")
    own = {float(label[1:]): times for label, times in blocks.items() if label[0] == wave}
    return blocks["distances"], np.array(list(own)), np.array(list(own.values())) / 100


def iasp91_time(wave: Literal["P", "S"], distance_deg: ArrayLike, depth_km: float) -> Floats:
    """Seconds to the first arrival; NaN beyond `IASP91_FARTHEST_DEG`."""
    return _interpolated(_iasp91(wave), distance_deg, depth_km)
