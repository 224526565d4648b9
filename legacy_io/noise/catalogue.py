"""Earthquake catalogues: lines of `YYYY-MM-DD hh:mm:ss.sss latitude longitude depth magnitude type`.

The USGS's CSV files, from which those lines are cut, are read too.
"""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import dropwhile
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.noise.columns import cells, filled_lines, real
from legacy_io.noise.stations import place_fault

_TIME = re.compile(
    r'\s*"?(\d{4})[-/](\d\d?)[-/](\d\d?)[T\s,]+(\d\d?):(\d\d):(\d\d(?:\.\d*)?)'
    r'(?:Z|([-+])([01]\d):?([0-5]\d))?"?(?=[\s,;])'
)
_EXCHANGED = re.compile(r"(?i)(?:time|date)\W+lon(?:g|gitude)?\W+lat(?:itude)?\b")
_LONGEST_MINUTE = 61  # s, with a leap second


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
        if sign := found[7]:
            time -= timedelta(hours=int(sign + found[8]), minutes=int(sign + found[9]))
    except (ValueError, OverflowError) as error:
        raise FormatError(name, f"the time is impossible ({error})", number) from None
    if float(found[6]) >= _LONGEST_MINUTE:
        raise FormatError(name, f"the time is impossible (a minute has no second {found[6][:9]})", number)
    if re.match(r",\d+Z?\s+[-+.\d]", rest := line[found.end() :]):
        raise FormatError(name, "the seconds need a decimal point, not a comma", number)
    words = cells(rest[1:], rest[0]) if rest[0] in ",;" else rest.split()
    if len(words) < 2:
        raise FormatError(name, "a latitude and a longitude must follow the time", number)
    labels = "the latitude", "the longitude", "the depth", "the magnitude"
    values = [real(word or "0" * (k > 1), labels[k], name, number) for k, word in enumerate(words[:4])]
    if fault := place_fault(*values[:2]):
        raise FormatError(name, fault, number)
    return Earthquake._make((time, *values, 0.0, 0.0)[:5] + tuple(words[4:5] or ["m"]))


def parse(text: str, name: str) -> list[Earthquake]:
    """A title and a heading, which have no digits, may come first."""
    lines = list(dropwhile(lambda own: not re.search(r"\d", own[1]), filled_lines(text)))
    for number, line in enumerate(text.split("\n")[: lines[0][0] - 1] if lines else (), 1):
        if _EXCHANGED.search(line):
            raise FormatError(name, "the columns are exchanged: the latitude must come first", number)
    return [_earthquake(line, name, number) for number, line in lines]


def render(earthquakes: Iterable[Earthquake]) -> str:
    return "".join(
        f"{time.year:04d}-{time:%m-%d %H:%M:%S}.{time.microsecond // 1000:03d} "
        f"{latitude:.4f} {longitude:.4f} {depth:.2f} {magnitude:.1f} {kind}\n"
        for time, latitude, longitude, depth, magnitude, kind in earthquakes
    )
