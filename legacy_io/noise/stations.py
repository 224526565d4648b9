"""Station lists: `network station longitude latitude elevation_km`, or as a `#` heading orders them."""

import math
import re
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.text import columns, data_lines, real

_SAME_DEG = 0.01
_COORDINATE = re.compile(r"(?<![a-z])(?:sta?|station)?(lat|lon)(?:g|g?itude)?s?(?![a-z])")


class Site(NamedTuple):
    """The elevation is NaN where it is unknown."""

    latitude: float
    longitude: float
    elevation_m: float


def parse(text: str, name: str) -> dict[str, Site]:
    """By `NET.STA`. Under a heading with the latitude first, the elevation is in metres.

    A station that is listed at places over a kilometre apart is left out: the list gives it no one place.
    """
    comments = takewhile(lambda line: line.strip()[:1] in "#", text.lower().split("\n"))
    headings = [found for line in comments if {"lat", "lon"} <= set(found := _COORDINATE.findall(line))]
    latitude_first = bool(headings) and headings[-1][0] == "lat"
    sites, moved = dict[str, Site](), set()
    widest = max((len(line.split()) for _, line in data_lines(text)), default=0)
    for number, line in data_lines(text):
        network, station, *words = columns(line, 4, name, number)
        if len(words) < min(widest - 2, 3) and re.search(r"\t *\t", line.strip()):
            raise FormatError(name, "a column is empty", number)
        first, second, *rest = (real(word, "a coordinate", name, number) for word in words[:3])
        height = rest[0] if rest else float("nan")
        site = Site(first, second, height) if latitude_first else Site(second, first, 1000 * height)
        if abs(site.latitude) > 90 or abs(site.longitude) > 360:
            raise FormatError(
                name,
                f"latitude {site.latitude:g} is beyond 90, or the longitude beyond 360: are they exchanged?",
                number,
            )
        earlier = sites.setdefault(f"{network}.{station}", site)
        if max(abs(earlier.latitude - site.latitude), abs(earlier.longitude - site.longitude)) > _SAME_DEG:
            moved.add(f"{network}.{station}")
    if not sites:
        raise FormatError(name, "lists no stations")
    return {station: site for station, site in sites.items() if station not in moved}


def render(sites: Mapping[str, Site]) -> str:
    return "".join(
        f"{station.replace('.', ' ', 1)} {longitude:.6f} {latitude:.6f} "
        f"{0 if math.isnan(height) else height / 1000:.6f}\n"
        for station, (latitude, longitude, height) in sorted(sites.items())
    )
