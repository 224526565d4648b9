"""Earthquake catalogues: lines of `YYYY-MM-DD hh:mm:ss.sss latitude longitude depth magnitude type`.

The USGS's CSV files, from which those lines are cut, are read too.
"""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.text import data_lines, real

_TIME = re.compile(
    r'\s*"?(\d{4})[-/](\d\d?)[-/](\d\d?)[T\s,]+(\d\d?):(\d\d):(\d\d(?:\.\d*)?)(?:Z|\+00:?00)?"?(?=[\s,])'
)


class Earthquake(NamedTuple):
    time: datetime
    latitude: float
    longitude: float
    depth_km: float = 0.0
    magnitude: float = 0.0
    kind: str = "m"


def _earthquake(line: str, name: str, number: int) -> Earthquake:
    if not (found := _TIME.match(line)):
        raise FormatError(name, "must start with a time such as 2011-03-11 05:46:24.120", number)
    year, month, day, hour, minute = map(int, found.groups()[:5])
    try:
        time = datetime(year, month, day, hour, minute, tzinfo=UTC) + timedelta(seconds=float(found[6]))
    except ValueError as error:
        raise FormatError(name, f"the time is impossible ({error})", number) from None
    rest = line[found.end() :]
    words = [word.strip(' "') for word in rest[1:].split(",")] if rest[0] == "," else rest.split()
    if len(words) < 2:
        raise FormatError(name, "a latitude and a longitude must follow the time", number)
    labels = "the latitude", "the longitude", "the depth", "the magnitude"
    values = [real(word or "0" * (k > 1), labels[k], name, number) for k, word in enumerate(words[:4])]
    if abs(values[0]) > 90 or abs(values[1]) > 360:
        raise FormatError(name, f"{values[0]:g}, {values[1]:g} is no latitude and longitude", number)
    return Earthquake._make((time, *values, 0.0, 0.0)[:5] + tuple(words[4:5] or ["m"]))


def parse(text: str, name: str) -> list[Earthquake]:
    """The first line may be a heading."""
    lines = list(data_lines(text))
    has_heading = bool(lines) and not any(letter.isdigit() for letter in lines[0][1])
    return [_earthquake(line, name, number) for number, line in lines[has_heading:]]


def render(earthquakes: Iterable[Earthquake]) -> str:
    return "".join(
        f"{time:%Y-%m-%d %H:%M:%S}.{time.microsecond // 1000:03d} {latitude:.4f} {longitude:.4f} "
        f"{depth:.2f} {magnitude:.1f} {kind}\n"
        for time, latitude, longitude, depth, magnitude, kind in earthquakes
    )
