"""Maps and vertical sections through values on a grid of latitude, longitude and depth."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiswrap.core.geodesy import KM_PER_DEGREE, MEAN_RADIUS_KM, bearings
from seiswrap.kernels.checks import Floats, require

_SLACK = 1e-3  # degrees or km by which a point may miss the nodes, which come in single precision
Values = NDArray[np.floating[Any]]
Point = tuple[float, float]  #: latitude and longitude


def great_circles(start: ArrayLike, end: ArrayLike, shares: ArrayLike) -> tuple[Values, Values]:
    """Latitudes and longitudes at `shares` of the way, on a sphere. The ends are (2, ...) and broadcast.

    Longitudes keep the start's convention, and do not jump at the date line.
    """
    (north, east), (to_north, to_east) = np.radians(start), np.radians(end)
    first = np.cos(north), 0.0, np.sin(north)
    last = (
        np.cos(to_north) * np.cos(to_east - east),
        np.cos(to_north) * np.sin(to_east - east),
        np.sin(to_north),
    )
    chord = np.sqrt(sum((a - b) ** 2 for a, b in zip(first, last, strict=True)))
    arc = np.maximum(2 * np.arcsin(np.minimum(chord / 2, 1)), 1e-9)
    before, after = np.sin(arc * np.subtract(1, shares)), np.sin(arc * np.asarray(shares))
    x, y, z = (before * a + after * b for a, b in zip(first, last, strict=True))
    return np.degrees(np.arctan2(z, np.sqrt(x * x + y * y))), np.degrees(east + np.arctan2(y, x))


class Line(NamedTuple):
    """An arc of a great circle."""

    start: Point
    end: Point

    @property
    def length_km(self) -> float:
        return float(bearings(*self.start, *self.end, 0).distance * KM_PER_DEGREE)

    def at(self, km: Floats) -> tuple[Values, Values]:
        """Latitudes and longitudes. The distances may go beyond the ends."""
        require(
            1e-3 < self.length_km < 179 * KM_PER_DEGREE, "a section's ends must be apart, and not opposite"
        )
        return great_circles(self.start, self.end, km / self.length_km)

    def offsets_km(self, latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
        """Of points: along the line from its start, and away from it."""
        distance, azimuth, _ = np.radians(bearings(*self.start, latitudes, longitudes, 0))
        turn = azimuth - np.radians(bearings(*self.start, *self.end, 0).azimuth)
        along = np.arctan2(np.sin(distance) * np.cos(turn), np.cos(distance))
        return MEAN_RADIUS_KM * along, MEAN_RADIUS_KM * np.abs(np.arcsin(np.sin(distance) * np.sin(turn)))


def _neighbours(nodes: Floats, points: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """The nodes on either side, and the second's weight, which is NaN outside."""
    wanted = np.asarray(points, float)
    place = np.interp(wanted, nodes, np.arange(len(nodes)))
    is_inside = (wanted >= nodes[0] - _SLACK) & (wanted <= nodes[-1] + _SLACK)
    return (
        np.floor(place).astype(np.intp),
        np.ceil(place).astype(np.intp),
        np.where(is_inside, place % 1, np.nan),
    )


def _mixed(first: Values, second: Values, weight: Floats) -> Values:
    """Beside a gap, the nearer value holds."""
    mixed = first + (second - first) * weight.astype(first.dtype)
    return np.where(np.isnan(mixed) & ~np.isnan(weight), np.where(weight < 0.5, first, second), mixed)


class Cube(NamedTuple):
    """Rising axes in km and degrees, and (depth, latitude, longitude) values that are NaN in any gap."""

    depth: Floats
    latitude: Floats
    longitude: Floats
    values: Values

    @classmethod
    def of(
        cls, colatitude: Floats, longitude: Floats, radius: Floats, surface: float, values: Values
    ) -> "Cube":
        """From the axes and the order of a `Grid`. The top values hold up to the surface."""
        depth, turned = (surface - radius[::-1]) / 1e3, values[::-1, :, ::-1].swapaxes(1, 2)
        if depth[0] > 0:
            depth, turned = np.append(0, depth), np.concatenate((turned[:1], turned))
        return cls(depth, 90 - colatitude[::-1], longitude, turned)

    def on(
        self,
        depth: ArrayLike | None = None,
        latitude: ArrayLike | None = None,
        longitude: ArrayLike | None = None,
    ) -> "Cube":
        """Trilinear, on other axes."""
        axes, values = list(self[:3]), self.values
        for axis, points in enumerate((depth, latitude, longitude)):
            if points is not None and not np.array_equal(points, axes[axis]):
                first, second, weight = _neighbours(axes[axis], points)
                turned = np.moveaxis(values, axis, 0)
                values = np.moveaxis(_mixed(turned[first], turned[second], weight[:, None, None]), 0, axis)
                axes[axis] = np.asarray(points, float)
        return Cube(axes[0], axes[1], axes[2], values)

    def wrapped(self, longitudes: ArrayLike) -> Floats:
        """In the cube's convention."""
        middle = (self.longitude[0] + self.longitude[-1]) / 2
        return np.asarray(longitudes + 360 * np.round((middle - np.asarray(longitudes)) / 360))

    def holds(self, latitudes: Values, longitudes: Values) -> NDArray[np.bool_]:
        north, east = (
            _neighbours(self.latitude, latitudes),
            _neighbours(self.longitude, self.wrapped(longitudes)),
        )
        return ~np.isnan(north[2] + east[2])

    def under(self, latitudes: Values, longitudes: Values) -> Values:
        """The (depth, point) values of a section."""
        south, north, northward = _neighbours(self.latitude, latitudes)
        west, east, eastward = _neighbours(self.longitude, self.wrapped(longitudes))
        sides = (
            _mixed(self.values[:, row, west], self.values[:, row, east], eastward) for row in (south, north)
        )
        return _mixed(next(sides), next(sides), northward)

    def means(self) -> Floats:
        """At each depth, by area and without the gaps."""
        areas = np.outer(
            np.cos(np.radians(self.latitude)) * np.gradient(self.latitude), np.gradient(self.longitude)
        )
        sums = np.array([(np.nansum(areas * own), areas[~np.isnan(own)].sum()) for own in self.values])
        return np.asarray(sums[:, 0] / np.where(sums[:, 1] > 0, sums[:, 1], np.nan))

    def relative_to(self, other: "Cube | None") -> "Cube":
        """In per cent of another cube, which may have other axes, or else of each depth's mean."""
        if other is None:
            reference: Values = self.means().astype(self.values.dtype)[:, None, None]
        else:
            turn = (self.wrapped(other.longitude.mean()) - other.longitude.mean()).round()
            reference = other._replace(longitude=other.longitude + turn).on(*self[:3]).values
        return self._replace(values=100 * (self.values / reference - 1))

    def cross(self, latitude: float, longitude: float) -> list[Line]:
        """From west to east and from south to north, through a point that is moved in from any edge."""
        (south, north), (west, east) = self.latitude[[0, -1]].tolist(), self.longitude[[0, -1]].tolist()
        latitude = float(np.clip(latitude, *np.interp((0.1, 0.9), (0, 1), (south, north))))
        longitude = float(np.clip(longitude, *np.interp((0.1, 0.9), (0, 1), (west, east))))
        middle, half = (west + east) / 2, min((east - west) / 2, 80)
        bow = np.cos(np.radians(half)) / np.cos(np.radians(min(abs(longitude - middle), half)))
        ends = float(np.clip(np.degrees(np.arctan(np.tan(np.radians(latitude)) * bow)), south, north))
        return [
            Line((ends, middle - half), (ends, middle + half)),
            Line((south, longitude), (north, longitude)),
        ]
