"""A rectangle of longitude and latitude."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiswrap.core.geodesy import MEAN_RADIUS_KM
from seiswrap.kernels.checks import Floats, checked, require

SURFACE = 1e3 * MEAN_RADIUS_KM  # m
DEGREE = math.radians(SURFACE)  # m
#: Beyond this latitude the meridians close so fast that the time step becomes absurd.
HIGHEST_LATITUDE = 85.0


class Region(NamedTuple):
    """Degrees. `east` is above `west`, and may pass 180."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def of(cls, bounds: Sequence[float]) -> "Region":
        """From `west` eastwards to `east`, each in either convention."""
        west, east, south, north = checked(bounds, "the region", np.float64, (4,)).tolist()
        name = f"the region {west:g} {east:g} {south:g} {north:g} (west, east, south, north)"
        require(
            max(abs(south), abs(north)) <= 90, f"{name} has a latitude beyond 90: are the pairs exchanged?"
        )
        require(south < north, f"{name} must have south below north")
        require(max(abs(west), abs(east)) <= 360, f"{name} has a longitude beyond 360 degrees")
        width = (east - west) % 360
        require(0 < width <= 180, f"{name} is {width:g} degrees wide, and must be above 0 and at most 180")
        require(
            max(-south, north) <= HIGHEST_LATITUDE,
            f"{name} is too near a pole: a grid must stay within latitude {HIGHEST_LATITUDE:g}",
        )
        west -= 360 * (west + width > 360)
        return cls(west, west + width, south, north)

    @classmethod
    def around(cls, latitudes: Floats, longitudes: Floats, margin: float) -> "Region":
        """The narrowest that holds these points, with `margin` metres to spare on each side."""
        east = np.sort(longitudes % 360)
        gaps = np.diff(east, append=east[0] + 360)
        west, width = east[(gaps.argmax() + 1) % len(east)], 360 - gaps.max()
        rise = margin / DEGREE
        run = rise / math.cos(math.radians(min(np.abs(latitudes).max(), HIGHEST_LATITUDE)))
        south, north = max(latitudes.min() - rise, -90), min(latitudes.max() + rise, 90)
        return cls.of(np.round([(west - run) % 360, (west + width + run) % 360, south, north], 4).tolist())

    def wrapped(self, longitudes: ArrayLike) -> Floats:
        """In this region's convention."""
        given = np.asarray(longitudes, float)
        return np.asarray(given + 360 * np.round(((self.west + self.east) / 2 - given) / 360))

    def like(self, longitudes: Floats) -> "Region":
        """The same place, in the convention that most of these longitudes have; on a tie, in its own."""
        turns, counts = np.unique(np.round((longitudes - self.wrapped(longitudes)) / 360), return_counts=True)
        shift = 360 * float(min(turns[counts == counts.max()], key=abs))
        moved = self._replace(west=self.west + shift, east=self.east + shift)
        return moved if max(-moved.west, moved.east) <= 360 else self

    def holds(self, latitudes: Floats, longitudes: Floats, slack: float = 0.0) -> NDArray[np.bool_]:
        east = self.wrapped(longitudes)
        beyond = self.west - east, east - self.east, self.south - latitudes, latitudes - self.north
        return np.asarray(np.max(beyond, axis=0) <= slack)

    @property
    def widest(self) -> float:
        """The cosine of the latitude that is nearest to the equator."""
        return math.cos(math.radians(min(max(self.south, 0), self.north)))

    @property
    def diagonal(self) -> float:
        """Metres between the two corners that are farthest apart."""
        south, north, width = np.radians([self.south, self.north, self.east - self.west])
        cosine = min(
            math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(width)
            for a, b in ((south, north), (south, south), (north, north))
        )
        return SURFACE * math.acos(max(cosine, -1))
