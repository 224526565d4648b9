"""RESP files: SEED's response blockettes as lines of text, each tagged with its blockette and field.

ObsPy's reader takes a number that it cannot read for 0, and does not count the roots, so a slip of the hand
becomes another response. Here it spoils its own channel and epoch, which then says why.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from legacy_io.codes import Codes
from legacy_io.epochs import Epoch, to_time
from legacy_io.errors import FormatError
from legacy_io.polezero import MOST_ROOTS
from legacy_io.text import integer, real

#: How a stage's roots are given, by SEED's letters.
RADIANS, HERTZ, DIGITAL = "A", "B", "D"
MOST_STAGES = 99  # as in SEED

_TAGGED = re.compile(r"\s*B(0[3-6]\d)F(\d\d)(?:-(\d\d))?(.*)", re.IGNORECASE | re.ASCII)
_HEADING = re.compile(r"\s*(station|network|location|channel|start|end)[a-z\s]*:(.*)", re.IGNORECASE)
_STATION, _CHANNEL = 50, 52
#: The fields that are read, from the SEED manual. Those of 41 to 48 belong to the stage that 60 has named.
_FIELDS = {
    41: {6: "input_unit", 7: "output_unit"},
    43: {5: "kind", 6: "input_unit", 7: "output_unit", 8: "a0", 9: "a0_hz"},
    44: {5: "kind", 6: "input_unit", 7: "output_unit"},
    47: {5: "rate_hz", 6: "factor", 7: "offset", 8: "delay", 9: "correction"},
    48: {5: "gain", 6: "gain_hz"},
    53: {3: "kind", 4: "stage", 5: "input_unit", 6: "output_unit", 7: "a0", 8: "a0_hz"},
    54: {3: "kind", 4: "stage", 5: "input_unit", 6: "output_unit"},
    55: {3: "stage", 4: "input_unit", 5: "output_unit"},
    57: {3: "stage", 4: "rate_hz", 5: "factor", 6: "offset", 7: "delay", 8: "correction"},
    58: {3: "stage", 4: "gain", 5: "gain_hz"},
    60: {4: "stage"},
    61: {3: "stage", 6: "input_unit", 7: "output_unit"},
    62: {4: "stage", 5: "input_unit", 6: "output_unit"},
}
#: Lists, by the field that counts them. Their rows start at the next field.
_LISTS = {
    41: {8: "numerators"},
    43: {10: "zeros", 15: "poles"},
    44: {8: "numerators", 11: "denominators"},
    53: {9: "zeros", 14: "poles"},
    54: {7: "numerators", 10: "denominators"},
    61: {8: "numerators"},
}
_WORDS, _WHOLE = ("kind", "input_unit", "output_unit"), ("stage", "factor", "offset")
_SPOKEN = {
    "a0": "A0",
    "a0_hz": "frequency of A0",
    "gain_hz": "frequency of the gain",
    "rate_hz": "sample rate",
}


@dataclass
class Stage:
    """A gain is a value and the frequency at which it holds. Of several, the last counts."""

    kind: str = ""
    input_unit: str = ""
    output_unit: str = ""
    a0: float | None = None
    a0_hz: float | None = None
    rate_hz: float | None = None
    zeros: list[complex] = field(default_factory=list)
    poles: list[complex] = field(default_factory=list)
    numerators: list[float] = field(default_factory=list)
    denominators: list[float] = field(default_factory=list)
    gains: list[tuple[float, float]] = field(default_factory=list)


class Channel(NamedTuple):
    """One epoch. `total` is stage 0, and `text` its lines in a form that evalresp's readers all take."""

    codes: Codes
    epoch: Epoch
    stages: Sequence[Stage] = ()
    total: Stage | None = None
    text: str = ""
    problem: FormatError | None = None  # why its response cannot be read


class _Line(NamedTuple):
    number: int
    blockette: int
    field: int
    width: int  # how many fields a row has
    rest: str

    def plain(self, rest: str | None = None) -> str:
        last = f"-{self.field + self.width - 1:02d}" * (self.width > 1)
        return f"B{self.blockette:03d}F{self.field:02d}{last} {' '.join((rest or self.rest).split())}\n"


def is_resp(opening: str) -> bool:
    return bool(re.search(r"^[^\S\n]*B05[02]F\d\d", opening, re.IGNORECASE | re.MULTILINE))


def _blockettes(lines: Sequence[_Line]) -> Iterator[list[_Line]]:
    """One ends where another kind starts, or where one of its single fields comes again."""
    own, seen = list[_Line](), set[int]()
    for line in lines:
        if own and (line.blockette != own[0].blockette or line.field in seen):
            yield own
            own, seen = [], set()
        own.append(line)
        if line.field in _FIELDS.get(line.blockette, ()):
            seen.add(line.field)
    if own:
        yield own


def _value(line: _Line, key: str, name: str) -> tuple[str | float, str]:
    """And the line, with a number as Python writes it."""
    label, _, rest = line.rest.partition(":")
    word, what = next(iter(rest.split()), ""), f"the {_SPOKEN.get(key, key)}"
    if key in _WORDS:
        return word.upper(), line.plain()
    value = (integer if key in _WHOLE or key.startswith("number") else real)(word, what, name, line.number)
    return value, line.plain(f"{label}: {value!r}")


def _row(line: _Line, key: str, name: str) -> tuple[complex | float, str]:
    """Its index, its value, and perhaps the value's errors."""
    words, is_root = line.rest.split(), key in ("zeros", "poles")
    if (len(words) != line.width + 1 and (is_root or len(words) != line.width)) or line.width < 1 + is_root:
        raise FormatError(name, f"a row of {key} needs {line.width + 1} numbers", line.number)
    values = [real(word, f"each of the {key}", name, line.number) for word in words[-line.width :]]
    return complex(*values[:2]) if is_root else values[0], line.plain(" ".join(["0", *map(repr, values)]))


def _read(lines: Sequence[_Line], name: str, text: list[str]) -> dict[str, object]:
    """A blockette's values and lists, all of which it must have."""
    first, found = lines[0], dict[str, object]()
    fields, lists = _FIELDS.get(first.blockette, {}), _LISTS.get(first.blockette, {})
    rows: dict[str, list[complex | float]] = {key: [] for key in lists.values()}
    text.append("# +\n")
    for line in lines:
        plain = line.plain()
        if line.field in fields:
            found[fields[line.field]], plain = _value(line, fields[line.field], name)
        elif line.field in lists:
            found[key], plain = _value(line, key := f"number of {lists[line.field]}", name)
        elif line.field - 1 in lists:
            value, plain = _row(line, key := lists[line.field - 1], name)
            rows[key].append(value)
        text.append(plain)
    for key in (*fields.values(), *(f"number of {key}" for key in rows)):
        if key not in found and key != "number of denominators":
            cause = (
                f"blockette {first.blockette} has no line for its {_SPOKEN.get(key, key).replace('_', ' ')}"
            )
            raise FormatError(name, cause, first.number)
    for key, own in rows.items():
        if len(own) != (count := found.get(f"number of {key}", 0)):
            raise FormatError(name, f"announces {count} {key} but lists {len(own)}", first.number)
        if key in ("zeros", "poles") and len(own) > MOST_ROOTS:
            raise FormatError(name, f"has more than {MOST_ROOTS} {key} in a stage", first.number)
    return found | rows


def _stages(lines: Sequence[_Line], name: str, text: list[str]) -> dict[object, Stage]:
    stages: dict[object, Stage] = {}
    number: object = None
    for own in _blockettes(lines):
        if own[0].blockette == 60 and not any(line.field == 4 for line in own):
            text += [line.plain() for line in own]  # the count of stages, set apart
            continue
        found = _read(own, name, text)
        if own[0].blockette not in _FIELDS:
            continue
        if (number := found.get("stage", number)) is None:
            raise FormatError(name, f"blockette {own[0].blockette} belongs to no stage", own[0].number)
        if number not in range(MOST_STAGES + 1):
            raise FormatError(name, f"a stage's number must be 0 to {MOST_STAGES}", own[0].number)
        stage = stages.setdefault(number, Stage())
        if "a0" in found and stage.a0 is not None:
            if all(getattr(stage, key) == found[key] for key in ("a0", "zeros", "poles")):
                continue
            raise FormatError(name, f"stage {number} has two sets of poles and zeros", own[0].number)
        if found.get("kind", RADIANS) not in (RADIANS, HERTZ, DIGITAL):
            raise FormatError(name, f"stage {number} is of none of the types A, B and D", own[0].number)
        if "gain" in found:
            found["gains"] = [(found["gain"], found["gain_hz"])]
        for key, value in found.items():
            if isinstance(value, list):
                getattr(stage, key).extend(value)  # a long filter runs over several blockettes
            elif hasattr(stage, key) and not getattr(stage, key):
                setattr(stage, key, value)
    return stages


def _date(heading: dict[str, tuple[int, str]], key: str, name: str) -> datetime | None:
    number, words = heading.get(key, (0, ""))
    time = to_time(re.sub(r"^(\d{4}),(\d\d?)(?=,|$)", lambda day: f"{day[1]},{day[2]:0>3}", words))
    if time is None and re.match(r"(?!9999)\d", words):
        raise FormatError(name, f"the {key} date must be like 2003,071,00:00:00, not {words[:40]!r}", number)
    return time


def _channel(heading: dict[str, tuple[int, str]], lines: Sequence[_Line], name: str) -> Channel:
    network, station, location, channel = (
        next(iter(heading.get(key, (0, ""))[1].split()), "") for key in Codes._fields
    )
    if not (station and channel):
        number = min(number for number, _ in heading.values()) if heading else lines[0].number
        raise FormatError(name, "a response needs lines for its station and its channel", number)
    found = Channel(Codes.of(network.strip("?"), station, location, channel), Epoch())
    try:
        found = found._replace(epoch=Epoch(_date(heading, "start", name), _date(heading, "end", name)))
        text = [f"B050F03 Station: {station}\nB050F16 Network: {network}\n"]
        text += [f"B052F03 Location: {location}\nB052F04 Channel: {channel}\n"]
        text += ["B052F22 Start date: 1970,001\nB052F23 End date: No Ending Time\n"]
        stages = _stages(lines, name, text)
    except FormatError as error:
        return found._replace(problem=error)
    total = stages.pop(0, None)
    ordered = [stages[number] for number in sorted(stages, key="{:>2}".format)]
    if total and total.input_unit and not ordered:  # all is in stage 0
        ordered = [total]
    return found._replace(stages=ordered, total=total, text="".join(text))


def parse(text: str, name: str) -> list[Channel]:
    """Every channel and epoch of the file, in its order."""
    channels, heading, lines = [], dict[str, tuple[int, str]](), list[_Line]()
    for number, raw in enumerate(text.split("\n"), 1):
        if not (tag := _TAGGED.match(raw)):
            continue
        line = _Line(number, int(tag[1]), int(tag[2]), int(tag[3] or tag[2]) - int(tag[2]) + 1, tag[4])
        if line.blockette not in (_STATION, _CHANNEL):
            lines += [line] * (line.blockette >= 41 and line.blockette not in (51, 59))  # which are comments
        elif found := _HEADING.match(line.rest):
            key = found[1].lower()
            if lines or (key == "station" and "channel" in heading):
                channels.append(_channel(heading, lines, name))
                kept = () if line.blockette == _STATION else ("station", "network")
                heading, lines = {key: heading[key] for key in kept if key in heading}, []
            heading[key] = number, found[2].strip()
    if not (heading or lines):
        raise FormatError(name, "is no RESP file: no line starts with a tag such as B050F03")
    return [*channels, _channel(heading, lines, name)]
