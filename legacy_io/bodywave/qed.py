"""The "QED" e-mail in which the USGS announced an earthquake."""

import re
from typing import NamedTuple

from legacy_io.errors import FormatError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_DEPTHS_KM = {"normal": 33, "shallow": 10}
_NUMBER = r"(\d{1,4}(?:\.\d+)?)(?!\d)"


class Notice(NamedTuple):
    date: tuple[int, int, int]
    hour: int
    minute: int
    second: float
    latitude: float
    longitude: float  # west is negative
    depth_km: float
    magnitude: float
    region: str


def _notice(words: str, name: str, line: int) -> Notice:
    def find(what: str, pattern: str) -> tuple[str, ...]:
        if not (found := re.search(pattern, words, re.IGNORECASE)):
            raise FormatError(name, f"the message that starts here does not give the {what}", line)
        return found.groups()

    if comma := re.search(r"(?i)(latitude|longitude|time|depth|magnitude) [\d :]{1,9},\d+", words):
        raise FormatError(name, f"{comma[0][:40]!r} needs a decimal point, not a comma", line)
    first, month, last, region = find(
        "date", rf"earthquake of (\d{{1,4}}) ({'|'.join(_MONTHS)})\w* (\d{{1,4}})(?!\d) ?,? ?([^:]*):"
    )
    year, day = (last, first) if len(last) == 4 else (first, last)
    latitude, north = find("latitude", rf"latitude {_NUMBER} degrees (north|south)")
    longitude, east = find("longitude", rf"longitude {_NUMBER} degrees (east|west)")
    hour, minute, second = find("origin time", rf"origin time (\d\d)[ :](\d\d)[ :]{_NUMBER} utc")
    (depth,) = find("depth", r"depth (\d{1,3}(?:\.\d+)?(?!\d)|normal|shallow)")
    magnitude = re.search(rf"magnitude {_NUMBER}", words, re.IGNORECASE)
    if float(latitude) > 90 or float(longitude) > 360:
        raise FormatError(name, "the latitude is beyond 90, or the longitude beyond 360", line)
    return Notice(
        (int(year), _MONTHS.index(month.lower()) + 1, int(day)),
        int(hour),
        int(minute),
        float(second),
        float(latitude) * (1 if north.lower() == "north" else -1),
        float(longitude) * (1 if east.lower() == "east" else -1),
        float(_NAMED_DEPTHS_KM.get(depth.lower(), depth)),
        float(magnitude[1]) if magnitude else 0.0,
        ",".join(region.replace("-", " ").split(",")[:2]).replace(" ,", ",").strip(),
    )


def parse(text: str, name: str) -> list[Notice]:
    """Every message in the text, in order."""
    blocks = list(
        re.finditer(r"^[ \t]*the following .*?(?=^[ \t]*stations used:|\Z)", text, re.I | re.M | re.S)
    )
    if not blocks:
        raise FormatError(name, 'holds no QED message: no line starts with "The following"')
    return [_notice(" ".join(b[0].split()), name, text.count("\n", 0, b.start()) + 1) for b in blocks]
