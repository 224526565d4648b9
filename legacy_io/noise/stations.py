"""Station lists: `network station longitude latitude elevation_km`, or as a heading orders them."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.noise import columns

_SAME_DEG = 0.01
_COORDINATE = re.compile(r"(?<![a-z])(?:sta?|station)?(lat|lon)(?:g|g?itude)?s?(?![a-z])")
#: What a heading has beside the coordinates, unless it names the station's column before them.
_OTHER_COLUMN = re.compile(r"(?:st)?el\w*|alt\w*|height|deg\w*|k?m|[nexyz]")
_CODE_COLUMN = re.compile(
    r"(?<![a-z])(?:k?net(?:wo?r?k)?|sta(?:tion)?|k?stnm|stn|code|name|site|id)(?![a-z])"
)
_SEPARATOR = re.compile(r"\s*[^\s,;|]+\s*([,;|])")
_NUMBER = re.compile(r'(?<![^\s,;|"])[-+]?\.?\d')


class Site(NamedTuple):
    """The elevation is NaN where it is unknown."""

    latitude: float
    longitude: float
    elevation_m: float


def place_fault(latitude: float, longitude: float) -> str | None:
    if abs(latitude) > 90:
        return f"the latitude {latitude:g} is beyond 90: are it and the longitude exchanged?"
    return f"the longitude {longitude:g} is beyond 360" if abs(longitude) > 360 else None


def _has_latitude_first(above: list[str], width: int, name: str) -> bool:
    """By the last heading among the lines above the data, whose rows have `width` cells."""
    doubtful = None
    for number, line in reversed(list(enumerate(map(str.lower, above), 1))):
        if {"lat", "lon"} <= set(found := _COORDINATE.findall(line)):
            before, *_ = _COORDINATE.split(line)
            others = re.findall("[a-z]+", _COORDINATE.sub("", line))
            if _CODE_COLUMN.search(before) or all(map(_OTHER_COLUMN.fullmatch, others)):
                cells = _cells(re.sub(r"^[#\s]*(\w+:)?|[(\[][^)\]]*[)\]]", "", line))
                if len(cells) == width and not all(map(_COORDINATE.search, cells[2:4])):
                    raise FormatError(name, "the coordinates must be the third and fourth columns", number)
                return bool(found[0] == "lat")
            doubtful = number if found[0] == "lat" else doubtful
    if doubtful:
        cause = "may or may not put the latitude first: add a heading such as `# net sta lon lat elevation`"
        raise FormatError(name, cause, doubtful)
    return False


def _cells(line: str) -> list[str]:
    """What follows the network's code parts them all."""
    found = _SEPARATOR.match(line)
    return columns.cells(line, found[1]) if found else [word.strip('"') for word in line.split()]


def parse(text: str, name: str, warn: Callable[[str], object] = lambda _: None) -> dict[str, Site]:
    """By `NET.STA`. Under a heading with the latitude first, the elevation is in metres.

    A station that is listed at places over a kilometre apart is left out: the list gives it no one place.
    """
    lines = columns.filled_lines(text)
    lines = lines[next((at for at, (_, line) in enumerate(lines) if _NUMBER.search(line)), len(lines)) :]
    if not lines:
        raise FormatError(name, "lists no stations")
    latitude_first = _has_latitude_first(text.split("\n")[: lines[0][0] - 1], len(_cells(lines[0][1])), name)
    sites, moved = dict[str, Site](), dict[str, int]()
    widest = max(len(line.split()) for _, line in lines)
    for number, line in lines:
        if len(cells := _cells(line.partition(" #")[0])) < 4:
            raise FormatError(name, f"4 columns are needed, {len(cells)} found", number)
        if not all(cells[1:4]) or (len(cells) < min(widest, 5) and re.search(r"\t *\t", line.strip())):
            raise FormatError(name, "a column is empty", number)
        first, second, *rest = (
            columns.real(word, "a coordinate", name, number) for word in cells[2:5] if word
        )
        height = rest[0] if rest else math.nan
        site = Site(first, second, height) if latitude_first else Site(second, first, 1000 * height)
        if fault := place_fault(*site[:2]):
            raise FormatError(name, fault, number)
        earlier = sites.setdefault(station := f"{cells[0]}.{cells[1]}", site)
        east = math.remainder(earlier.longitude - site.longitude, 360)
        if max(abs(earlier.latitude - site.latitude), abs(east)) > _SAME_DEG:
            moved.setdefault(station, number)
    for station, number in moved.items():
        warn(f"{name}, line {number}: {station} is listed at two places, and is left out")
    return {station: site for station, site in sites.items() if station not in moved}


def render(sites: Mapping[str, Site]) -> str:
    return "".join(
        f"{station.replace('.', ' ', 1)} {longitude:.6f} {latitude:.6f} "
        f"{0 if math.isnan(height) else height / 1000:.6f}\n"
        for station, (latitude, longitude, height) in sorted(sites.items())
    )
