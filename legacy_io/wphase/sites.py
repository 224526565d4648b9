"""The station list of `fast_synth`: lines of `STA NET latitude longitude`."""

from collections.abc import Iterable
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.text import columns, real, table_lines


class Site(NamedTuple):
    station: str
    network: str
    latitude: float
    longitude: float


def parse(text: str, name: str) -> list[Site]:
    sites = []
    for number, line in table_lines(text):
        station, network, north, east, *_ = columns(line, 4, name, number)
        latitude, longitude = real(north, "latitude", name, number), real(east, "longitude", name, number)
        if abs(latitude) > 90:
            raise FormatError(name, f"latitude {latitude:g} is beyond 90: is it the longitude?", number)
        if abs(longitude) > 360:
            raise FormatError(name, f"longitude {longitude:g} is beyond 360", number)
        if "/" in station + network:
            raise FormatError(name, f"the codes {station} {network} cannot be used in file names", number)
        sites.append(Site(station, network, latitude, longitude))
    if not sites:
        raise FormatError(name, "lists no stations")
    return sites


def render(sites: Iterable[Site], decimals: int = 4) -> str:
    return "".join(
        f"{station:<4} {network:<2} {latitude:9.{decimals}f} {longitude:9.{decimals}f}\n"
        for station, network, latitude, longitude in sites
    )
