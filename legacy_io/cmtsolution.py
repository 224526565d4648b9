"""CMTSOLUTION files, and the W-phase package's WCMTSOLUTION, which has the same lines.

An event in NDK is read wherever one of these is.
"""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from legacy_io import ndk
from legacy_io.errors import FormatError
from legacy_io.polezero import BROKEN_NUMBER
from legacy_io.text import data_lines, real, to_real

ELEMENTS = ("rr", "tt", "pp", "rt", "rp", "tp")
_CENTROID_LABELS = ("time shift", "half duration", "latitude", "longitude", "depth")
_TENSOR_LABELS = tuple(f"m{element}" for element in ELEMENTS)
_LABELLED = re.compile(
    rf"\s*(event\s+name|time\s+shift|half\s+duration|latitude|longitude|depth|{'|'.join(_TENSOR_LABELS)})"
    r"\s*[:=]?(.*)",
    re.IGNORECASE,
)
# The year is found by pattern: the catalogue's code may touch it, and the leading blank may be lost.
_FIRST_LINE = re.compile(r".{0,12}?(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(.*)")
_YEARS = range(1000, 3000)
_LARGEST_ELEMENT = 1e35  # dyne cm: ten thousand times that of any earthquake
_MOST_LISTED, _MOST_LINES = 3, 20_000
#: What follows a value and would change it.
_NOT_AFTER = {"latitude": r"S(outh)?\b", "longitude": r"W(est)?\b", "depth": r"m(etres|eters)?\b"}
_Fields = dict[str, tuple[int, list[str]]]


class FirstLine(NamedTuple):
    """The hypocentre. `text` is the line as it was, and is what gets written."""

    text: str
    time: datetime
    latitude: float
    longitude: float
    depth_km: float
    magnitudes: tuple[float, ...] = ()

    @property
    def region(self) -> str:
        """Whatever follows the numbers."""
        found = _FIRST_LINE.match(self.text.lstrip())
        return re.sub(r"^[-+\d.\s]*", "", found[6]).strip() if found else ""

    @property
    def magnitude(self) -> float | None:
        """The second magnitude, or the first where the second is a placeholder (2 or less)."""
        return next((value for value in reversed(self.magnitudes) if value > 2), None)


class Centroid(NamedTuple):
    time_shift_s: float
    half_duration_s: float
    latitude: float
    longitude: float
    depth_km: float


class CmtSolution(NamedTuple):
    """`tensor` is (rr, tt, pp, rt, rp, tp) in dyne cm; None if it is absent or a placeholder of zeros."""

    hypocentre: FirstLine
    event_name: str
    centroid: Centroid
    tensor: tuple[float, ...] | None = None


def is_isotropic(tensor: Sequence[float]) -> bool:
    """To the digits of a file. Such a source has no fault planes."""
    mean = sum(tensor[:3]) / 3
    return all(abs(value) <= 1e-6 * abs(mean) for value in (*(x - mean for x in tensor[:3]), *tensor[3:]))


def _check_place(latitude: float, longitude: float, name: str, number: int) -> None:
    if abs(latitude) > 90:
        raise FormatError(name, f"latitude {latitude:g} is beyond 90: is it the longitude?", number)
    if abs(longitude) > 360:
        raise FormatError(name, f"longitude {longitude:g} is beyond 360", number)


def _first_line(line: str, name: str, number: int) -> FirstLine:
    found = _FIRST_LINE.match(line.lstrip())
    # Fixed columns let a minus sign touch the number before it.
    words = re.sub(r"(?<=\d)-(?=\d)", " -", found[6]).split() if found else []
    if not found or len(words) < 4:
        raise FormatError(name, "expected the date, time, latitude, longitude and depth of the event", number)
    labels = "the seconds", "latitude", "longitude", "depth"
    seconds, latitude, longitude, depth = (
        real(w, x, name, number) for w, x in zip(words, labels, strict=False)
    )
    _check_place(latitude, longitude, name, number)
    year, month, day, hour, minute = map(int, found.groups()[:5])
    try:
        if year not in _YEARS:
            raise ValueError(f"the year is {year}")
        if not 0 <= seconds <= 61:
            raise ValueError("seconds must be in 0..60")
        time = datetime(year, month, day, hour, minute, tzinfo=UTC) + timedelta(seconds=round(seconds, 3))
    except (ValueError, OverflowError) as error:
        raise FormatError(name, f"the origin time is impossible ({error})", number) from None
    magnitudes = []
    for word in (re.sub(r"(?<=\d)[A-Za-z].*", "", word) for word in words[4:6]):
        if re.fullmatch(r"\d,\d+", word) or to_real(word) is not None:
            magnitudes.append(real(word, "a magnitude", name, number))
        else:
            break  # the region's name, in which a number is no magnitude
    return FirstLine(line, time, latitude, longitude, depth, tuple(magnitudes))


def which_one(events: Sequence[str], count: int) -> str:
    """The cause, for a file of several events."""
    listed = ", ".join([*events[:_MOST_LISTED], *["..."] * (count > _MOST_LISTED)])
    return f"holds {count} events ({listed}): which one is meant? Keep only that"


def _split(text: str, name: str) -> tuple[FirstLine, _Fields]:
    if text.count("\n") > _MOST_LINES:
        raise FormatError(name, f"has over {_MOST_LINES} lines; if it is a catalogue, keep only one event")
    lines = list(ndk.translated(data_lines(text), name))
    if not lines:
        raise FormatError(name, "is empty, and must hold an event")
    labelled = {at: found for at, (_, line) in enumerate(lines) if (found := _LABELLED.match(line))}
    firsts = [
        own for at, own in enumerate(lines) if at not in labelled and _FIRST_LINE.match(own[1].lstrip())
    ]
    if len(firsts) > 1:
        times = [
            f"{_first_line(line, name, number).time:%Y-%m-%d %H:%M}" for number, line in firsts[:_MOST_LISTED]
        ]
        raise FormatError(
            name, "a second event starts here; the file " + which_one(times, len(firsts)), firsts[1][0]
        )
    start, line = (firsts or lines)[0]
    hypocentre, fields = _first_line(line, name, start), _Fields()
    for at, found in labelled.items():
        (number, line), label = lines[at], " ".join(found[1].lower().split())
        if number < start and not re.match(r"\s*[:=]", line[found.end(1) :]):
            continue  # a title
        if label in fields:
            raise FormatError(name, f"`{label}` is given twice", number)
        fields[label] = number, found[2].split() or [""]
    return hypocentre, fields


def _values(fields: _Fields, labels: Sequence[str], name: str) -> list[float]:
    values = []
    for label in labels:
        number, (word, *rest) = fields[label]
        values.append(real(word, label, name, number))
        if BROKEN_NUMBER.match(after := " ".join(rest)) or re.match(
            _NOT_AFTER.get(label, "$^."), after, re.IGNORECASE
        ):
            unit = "in km" if label == "depth" else "with its sign"
            raise FormatError(
                name, f"{label} must be one number, {unit}, not {f'{word} {after}'[:40]!r}", number
            )
    return values


def _require(fields: _Fields, labels: Sequence[str], name: str) -> None:
    if missing := [label for label in labels if label not in fields]:
        raise FormatError(name, "has no line for " + ", ".join(f"`{x.capitalize()}`" for x in missing))


def _tensor(fields: _Fields, name: str) -> tuple[float, ...] | None:
    if not fields.keys() & set(_TENSOR_LABELS):
        return None
    _require(fields, _TENSOR_LABELS, name)
    tensor = _values(fields, _TENSOR_LABELS, name)
    for label, value in zip(_TENSOR_LABELS, tensor, strict=True):
        if abs(value) > _LARGEST_ELEMENT:
            raise FormatError(name, f"{label} is beyond {_LARGEST_ELEMENT:g} dyne cm", fields[label][0])
    return tuple(tensor) if any(tensor) else None


def parse_hypocentre(text: str, name: str) -> FirstLine:
    """For work that needs the first line only."""
    return _split(text, name)[0]


def parse(text: str, name: str, with_tensor: bool = True) -> CmtSolution:
    hypocentre, fields = _split(text, name)
    _require(fields, ("event name", *_CENTROID_LABELS), name)
    centroid = Centroid(*_values(fields, _CENTROID_LABELS, name))
    _check_place(centroid.latitude, 0, name, fields["latitude"][0])
    _check_place(0, centroid.longitude, name, fields["longitude"][0])
    if not 0 <= centroid.half_duration_s <= 1e4:
        raise FormatError(name, "the half duration must be 0 to 10000 s", fields["half duration"][0])
    if abs(centroid.time_shift_s) > 1e4:
        raise FormatError(name, "the time shift must be within 10000 s", fields["time shift"][0])
    tensor = _tensor(fields, name) if with_tensor else None
    return CmtSolution(hypocentre, fields["event name"][1][0], centroid, tensor)


def parse_tensor(text: str, name: str) -> tuple[float, ...] | None:
    """For work that can do without one, and without the centroid."""
    return _tensor(_split(text, name)[1], name)


def first_line(
    time: datetime, latitude: float, longitude: float, depth_km: float, magnitude: float
) -> FirstLine:
    """A first line in the standard columns."""
    time += timedelta(microseconds=round(time.microsecond, -4) - time.microsecond)
    text = (
        f" PDE {time.year:4d}{time.month:3d}{time.day:3d}{time.hour:3d}{time.minute:3d}"
        f"{time.second + time.microsecond / 1e6:6.2f}{latitude:9.4f}{longitude:10.4f}{depth_km:6.1f}"
        f"{magnitude:4.1f}{magnitude:4.1f}"
    )
    return _first_line(text, "hypocentre", 1)


def render(solution: CmtSolution) -> str:
    lines = [solution.hypocentre.text, f"event name:   {solution.event_name:>15}"]
    centroid = solution.centroid
    if abs(centroid.longitude) > 360:  # a search has crossed Greenwich
        centroid = centroid._replace(longitude=math.fmod(centroid.longitude, 360))
    lines += [f"{x + ':':<14}{value:9.4f}" for x, value in zip(_CENTROID_LABELS, centroid, strict=True)]
    if solution.tensor is not None:
        lines += [f"M{x}:     {value:14.6e}" for x, value in zip(ELEMENTS, solution.tensor, strict=True)]
    return "\n".join(lines) + "\n"
