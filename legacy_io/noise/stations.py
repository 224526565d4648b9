"""Station lists: `network station longitude latitude elevation_km`, or the columns that a `#` heading names."""

from collections.abc import Mapping
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.text import columns, data_lines, real


class Site(NamedTuple):
    """The elevation is NaN where it is unknown."""

    latitude: float
    longitude: float
    elevation_m: float


def parse(text: str, name: str) -> dict[str, Site]:
    """By `NET.STA`. Under a heading with the latitude first, the elevation is in metres."""
    heading = text.lstrip().partition("\n")[0].lower()
    latitude_first = heading.startswith("#") and 0 <= heading.find("lat") < heading.find("lon")
    sites: dict[str, Site] = {}
    for number, line in data_lines(text):
        network, station, *words = columns(line, 4, name, number)
        first, second, *rest = (real(word, "a coordinate", name, number) for word in words[:3])
        height = rest[0] if rest else float("nan")
        site = Site(first, second, height) if latitude_first else Site(second, first, 1000 * height)
        if abs(site.latitude) > 90 or abs(site.longitude) > 360:
            raise FormatError(
                name,
                f"latitude {site.latitude:g} is beyond 90, or the longitude beyond 360: are they exchanged?",
                number,
            )
        if sites.setdefault(f"{network}.{station}", site)[:2] != site[:2]:
            raise FormatError(name, f"{network}.{station} is listed before, at another place", number)
    if not sites:
        raise FormatError(name, "lists no stations")
    return sites


def render(sites: Mapping[str, Site]) -> str:
    return "".join(
        f"{station.replace('.', ' ', 1)} {longitude:.6f} {latitude:.6f} {height / 1000 if height == height else 0:.6f}\n"
        for station, (latitude, longitude, height) in sorted(sites.items())
    )
