"""Which sensors a station offers, best first, and which stations surround the earthquake best."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from legacy_io.codes import Codes, matches_any
from legacy_io.errors import SeiswrapError
from seiswrap.core import geodesy, traveltimes
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.workflows import fdsn
from seiswrap.workflows.fetch.sources import Listed, Source

#: The Global Seismographic Network with its affiliates, GEOSCOPE and GEOFON.
GLOBAL_NETWORKS = ("II", "IU", "IC", "CU", "GT", "G", "GE")
COUNT, CHANNELS, DISTANCES_DEG = 40, ("BH", "HH", "LH"), (5.0, 90.0)
TELESEISMIC_DEG = 30.0  # from here on, body waves can be inverted
_TELESEISMIC_SHARE = 2 / 3
_DEG_PER_RADIAN_OF_AZIMUTH = 50.0  # so the whole range of distance counts about as much as the opposite side
_LESSER_WORTH = 0.5  # of a station with no broadband sensor, or with no horizontals
_LONG_PERIOD_BANDS = "LVU"


class Wanted(NamedTuple):
    """With no `networks`, it is the global ones and then any."""

    size: int  # the count of stations
    networks: Sequence[str]
    stations: Sequence[str]
    channels: Sequence[str]
    distances_deg: tuple[float, float]
    exclude: Sequence[str]

    def check(self) -> None:
        (near, far), most = self.distances_deg, traveltimes.IASP91_FARTHEST_DEG
        if self.size < 1:
            raise SeiswrapError(f"the count of stations must be 1 or more, not {self.size}")
        if not 0 <= near < far <= most:
            raise SeiswrapError(f"the distances must rise, from 0 or more to at most {most:g} degrees")
        for code in *self.networks, *self.stations:
            if not re.fullmatch(r"[A-Z0-9*?]{1,8}", code):
                raise SeiswrapError(f"{code!r} is not the code of a network or a station, as IU or 'A*' is")
        for code in self.channels:
            if not re.fullmatch(r"[A-Z?]{2}[Z?]?", code):
                raise SeiswrapError(f"channels are given as BH, or as BHZ for the vertical, not {code!r}")

    @property
    def patterns(self) -> list[str]:
        return list(dict.fromkeys((code + "?")[:3] for code in self.channels))


class Sensor(NamedTuple):
    """The vertical comes first. `sources` are those that list it, in the user's order."""

    channels: list[Codes]
    sources: list[Source]

    @property
    def name(self) -> str:
        return str(self.channels[0])[:-1]


class Site(NamedTuple):
    name: str  # NET.STA
    distance_deg: float
    azimuth_deg: float
    sensors: list[Sensor]


def is_long_period(channel: str) -> bool:
    return channel[0] in _LONG_PERIOD_BANDS


def _sensor(sources_of: dict[Codes, list[Source]]) -> Sensor | None:
    by_letter = {codes.component: codes for codes in sources_of}
    if "Z" not in by_letter:
        return None
    pair = max("NE", "12", key=lambda letters: sum(letter in by_letter for letter in letters))
    return Sensor([by_letter[own] for own in "Z" + pair if own in by_letter], sources_of[by_letter["Z"]])


def _rank(sensor: Sensor, patterns: Sequence[str]) -> tuple[int, int, int, str]:
    """Among the broadband sensors, or the long-period ones, having all components goes before the code."""
    location, code = sensor.channels[0][2:]
    place = next(k for k, pattern in enumerate(patterns) if fnmatchcase(code, pattern))
    kind = next(
        k for k, own in enumerate(patterns) if k == place or is_long_period(own) == is_long_period(code)
    )
    return kind, -len(sensor.channels), place, location


def sites(
    listed: Iterable[tuple[Source, Listed]], hypocentre: Hypocentre, wanted: Wanted
) -> tuple[list[Site], dict[str, str]]:
    """Those in range, by name; and why any channel that is wanted cannot be had."""
    found: dict[str, dict[tuple[str, str], dict[Codes, list[Source]]]] = {}
    bearings: dict[str, tuple[float, ...]] = {}
    reasons, usable = {}, set()
    allowed = wanted.networks or ["*"], wanted.stations or ["*"], ["*"], wanted.patterns
    for source, (codes, place, problem) in listed:
        name = f"{codes.network}.{codes.station}"
        if not all(map(matches_any, codes, allowed)) or codes.component not in tuple("ZNE12"):
            continue
        if matches_any(str(codes), wanted.exclude) or matches_any(name, wanted.exclude):
            continue
        path = tuple(map(float, geodesy.bearings(*hypocentre[1:3], *place)[:2])) if place else ()
        if path and not wanted.distances_deg[0] <= path[0] <= wanted.distances_deg[1]:
            continue
        if not fdsn.are_plain(codes):
            reasons[ascii(str(codes))] = "its codes are not letters and digits"
        elif problem or not path:
            reasons[str(codes)] = problem or "its metadata give no coordinates"
        else:
            bearings.setdefault(name, path)
            usable.add(str(codes))
            of_sensor = found.setdefault(name, {}).setdefault((codes.location, codes.channel[:2]), {})
            if source not in of_sensor.setdefault(codes, []):
                of_sensor[codes].append(source)
    chosen = []
    for name, own in sorted(found.items()):
        if sensors := [sensor for sensor in map(_sensor, own.values()) if sensor]:
            sensors.sort(key=lambda sensor: _rank(sensor, wanted.patterns))
            chosen.append(Site(name, bearings[name][0], bearings[name][1], sensors))
    return chosen, {channel: reason for channel, reason in reasons.items() if channel not in usable}


def spread(candidates: Sequence[Site], held: Sequence[Site], count: int) -> list[Site]:
    """Up to `count` more, each the farthest in azimuth and distance from all before it.

    The first of all is the nearest. Two in three are teleseismic, while there are such.
    """
    if not candidates:
        return []
    distances, azimuths = np.array([site[1:3] for site in (*candidates, *held)]).T
    angles, size = np.radians(azimuths), len(candidates)
    points = np.column_stack((np.cos(angles), np.sin(angles), distances / _DEG_PER_RADIAN_OF_AZIMUTH))
    is_far, best = distances >= TELESEISMIC_DEG, [site.sensors[0].channels for site in candidates]
    worth = _LESSER_WORTH ** np.array([is_long_period(own[0].channel) + (len(own) < 3) for own in best])
    taken, is_free = list(range(size, len(points))), np.ones(size, bool)
    for _ in range(min(count, size)):
        if taken:
            room = np.linalg.norm(points[:size, None] - points[taken], axis=2).min(axis=1)
        else:
            room = 1 / (1 + distances)
        needs_far = is_far[taken].sum() < np.floor(_TELESEISMIC_SHARE * (len(taken) + 1) + 0.5) and taken
        pool = is_free & is_far[:size] if needs_far and (is_free & is_far[:size]).any() else is_free
        taken.append(int(np.where(pool, worth * room, -1).argmax()))
        is_free[taken[-1]] = False
    return [candidates[k] for k in taken[len(held) :]]
