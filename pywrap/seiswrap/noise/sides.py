"""Making a Green's function comparable with a simulation, and the pairs that a model can simulate."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels.checks import Floats, checked, require
from seiswrap.noise.windows import levelled

_TAPER = 0.005
_PATH_POINTS = 65


def split(two_sided: ArrayLike) -> tuple[Floats, Floats]:
    """The positive lags, and the negative ones reversed. Both start at 0, and are detrended and tapered."""
    x = checked(two_sided, "two_sided", np.float64, (None,))
    require(len(x) % 2, "two_sided must have an odd length, with lag 0 in the middle")
    return levelled(x[len(x) // 2 :], _TAPER), levelled(x[len(x) // 2 :: -1], _TAPER)


def convolve(one_sided: ArrayLike, delta_s: float, shift_s: float, width_s: float) -> Floats:
    """With the force exp(-((t - shift) / width)^2) of unit area, which lasts twice the shift."""
    x = checked(one_sided, "one_sided", np.float64, (None,))
    require(min(delta_s, shift_s, width_s) > 0, "delta_s, shift_s and width_s must be above 0")
    times = delta_s * np.arange(min(math.floor(2 * shift_s / delta_s + 1e-6) + 1, len(x)))
    force = np.exp(-(((times - shift_s) / width_s) ** 2)) / (width_s * math.sqrt(math.pi))
    return np.asarray(np.convolve(x, force * delta_s)[: len(x)], np.float64)


def _unit(places: ArrayLike) -> Floats:
    latitude, longitude = np.moveaxis(np.radians(np.asarray(places, np.float64)), -1, 0)
    return np.stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def is_inside(
    first: ArrayLike, second: ArrayLike, bounds: Sequence[float], margin_deg: float = 0.0
) -> NDArray[np.bool_]:
    """Whether the great circle between two (latitude, longitude), or arrays of them, keeps within the bounds.

    Those are west, east, south and north, and may cross the date line. The margin is in degrees of each
    coordinate, as a model's absorbing layers are.
    """
    west, east, south, north = bounds
    width, share = (east - west) % 360 or 360, np.linspace(0, 1, _PATH_POINTS)
    ends = np.broadcast_arrays(np.asarray(first, np.float64), np.asarray(second, np.float64))
    x, y, z = _unit(ends[0])[..., None] * (1 - share) + _unit(ends[1])[..., None] * share
    latitude, beyond_west = (
        np.degrees(np.arctan2(z, np.hypot(x, y))),
        (np.degrees(np.arctan2(y, x)) - west + 1e-9) % 360,
    )
    across = (width == 360) | (np.abs(beyond_west - width / 2) <= width / 2 - margin_deg + 2e-9)
    along = np.abs(latitude - (south + north) / 2) <= (north - south) / 2 - margin_deg + 1e-9
    return np.asarray((across & along).all(axis=-1))
