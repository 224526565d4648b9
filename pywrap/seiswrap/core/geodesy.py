"""Distances and azimuths by the convention of SAC: geocentric latitudes, on a sphere."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels.checks import Floats

FLATTENING = 0.00335293  # SAC's ellipsoid
EQUATORIAL_RADIUS_KM = 6378.160
MEAN_RADIUS_KM = 6371.0
KM_PER_DEGREE = MEAN_RADIUS_KM * np.pi / 180
_AXIS_RATIO = 1 - FLATTENING


class Bearings(NamedTuple):
    """Degrees; azimuths run clockwise from north, in [0, 360)."""

    distance: Floats
    azimuth: Floats
    back_azimuth: Floats

    def in_32_bits(self) -> "Bearings":
        """As SAC headers hold them: a westward azimuth is rounded while negative, and again after."""
        angles = np.array(self)
        turn = np.where(angles > 180, np.float32(360), np.float32(0))
        return Bearings(*((angles - turn).astype(np.float32) + turn).astype(np.float64))


def east_of_greenwich(longitude: float) -> float:
    """From -180 to 180. It is rounded so that 287.91 gives the very number that -72.09 does."""
    return longitude if abs(longitude) <= 180 else round((longitude + 180) % 360 - 180, 10)


def _scaled_latitude(latitude: ArrayLike, factor: float) -> tuple[Floats, Floats]:
    """Sine and cosine of the angle whose tangent is `factor` times the latitude's."""
    angle = np.radians(latitude)
    sine, cosine = factor * np.sin(angle), np.cos(angle)
    length = np.hypot(sine, cosine)
    return sine / length, cosine / length


def bearings(
    source_lat: ArrayLike,
    source_lon: ArrayLike,
    latitude: ArrayLike,
    longitude: ArrayLike,
    flattening: float = FLATTENING,
) -> Bearings:
    """From sources to stations, given in geographic degrees. The arguments broadcast."""
    sin0, cos0 = _scaled_latitude(source_lat, (1 - flattening) ** 2)
    sin1, cos1 = _scaled_latitude(latitude, (1 - flattening) ** 2)
    apart = np.radians(np.subtract(longitude, source_lon))
    sine, cosine = np.sin(apart), np.cos(apart)
    east, north = cos1 * sine, cos0 * sin1 - sin0 * cos1 * cosine
    distance = np.arctan2(np.hypot(east, north), sin0 * sin1 + cos0 * cos1 * cosine)
    back = np.arctan2(-cos0 * sine, cos1 * sin0 - sin1 * cos0 * cosine)
    # The first remainder of a tiny negative angle is rounded to 360.
    return Bearings(
        np.degrees(distance), np.degrees(np.arctan2(east, north)) % 360 % 360, np.degrees(back) % 360 % 360
    )


def section_length_km(
    source_lat: float, source_lon: float, latitude: ArrayLike, longitude: ArrayLike
) -> Floats:
    """Length on the ellipsoid of the normal section from the source to each station (SAC's `dist`)."""

    # Stretching the polar axis makes the ellipsoid a unit sphere, and the section an arc of a circle.
    def on_sphere(lat: ArrayLike, lon: ArrayLike) -> Floats:
        sine, cosine = _scaled_latitude(lat, _AXIS_RATIO)
        return np.stack([cosine * np.cos(np.radians(lon)), cosine * np.sin(np.radians(lon)), sine], axis=-1)

    def dot(a: Floats, b: Floats) -> Floats:
        return np.asarray((a * b).sum(axis=-1, keepdims=True))

    source, station = on_sphere(source_lat, source_lon), on_sphere(latitude, longitude)
    vertical, chord = source * [1, 1, _AXIS_RATIO**-2], station - source
    vertical /= np.sqrt(dot(vertical, vertical))
    forward = chord - dot(chord, vertical) * vertical
    forward /= np.maximum(np.sqrt(dot(forward, forward)), 1e-300)
    start = np.arctan2(dot(source, forward), dot(source, vertical))
    arc = (np.arctan2(dot(station, forward), dot(station, vertical)) - start + 1) % (2 * np.pi) - 1
    steps = 32
    angles = start + arc * (np.arange(steps) + 0.5) / steps
    polar = forward[..., 2:] * np.cos(angles) - vertical[2] * np.sin(angles)
    speed = np.sqrt(1 - (1 - _AXIS_RATIO**2) * polar**2).mean(axis=-1)
    radius = np.hypot(dot(source, forward), dot(source, vertical))
    return np.asarray(EQUATORIAL_RADIUS_KM * np.abs(radius * arc)[..., 0] * speed)


def destination(latitude: float, longitude: float, north_deg: float, east_deg: float) -> tuple[float, float]:
    """The end of a great-circle arc on a sphere, with these components at its start. It may cross a pole."""
    if not (north_deg or east_deg):
        return latitude, longitude
    start, arc = math.radians(latitude), math.radians(math.hypot(north_deg, east_deg))
    azimuth = math.atan2(east_deg, north_deg)
    outward = math.cos(start) * math.cos(arc) - math.sin(start) * math.sin(arc) * math.cos(azimuth)
    east = math.sin(arc) * math.sin(azimuth)
    up = math.sin(start) * math.cos(arc) + math.cos(start) * math.sin(arc) * math.cos(azimuth)
    turned = longitude + math.degrees(math.atan2(east, outward))
    return math.degrees(math.atan2(up, math.hypot(outward, east))), (turned + 180) % 360 - 180


def azimuthal_gaps(azimuths: ArrayLike) -> Floats:
    """The angles between neighbours around the circle, starting from the smallest azimuth."""
    ordered = np.sort(np.asarray(azimuths, np.float64))
    return np.diff(ordered, append=ordered[0] + 360)
