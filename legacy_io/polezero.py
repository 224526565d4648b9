"""SAC pole-zero files: the response is CONSTANT * prod(s - zero) / prod(s - pole), with s in rad/s."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.text import integer, real

PREFIX = "SAC_PZs_"
_MOST_ROOTS = 1000
_KEYWORDS = ("ZEROS", "POLES", "CONSTANT")
_OPENING = re.compile(r"(?:\*.*\n)+")
_PER_METRE = {"NM": 1e9, "UM": 1e6, "MM": 1e3, "CM": 1e2}
_NAME = re.compile(r"SAC_PZs_([^_]*)_([^_]+)_([^_]+)(?:_(__|[^_]*)(?:_([^_]*)(?:_([^_]*))?)?)?")


class Epoch(NamedTuple):
    """From `start`, included, to `end`, not included. None is open."""

    start: datetime | None = None
    end: datetime | None = None

    def covers(self, time: datetime) -> bool:
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)

    def __str__(self) -> str:
        return " to ".join("open" if time is None else f"{time:%Y-%m-%d %H:%M}" for time in self)


class Block(NamedTuple):
    """One response of a file, with the `*` comment lines that precede it."""

    zeros: tuple[complex, ...]
    poles: tuple[complex, ...]
    constant: float | None
    comments: str = ""

    def field(self, key: str) -> str | None:
        """The value of the comment `KEY ... : value` or `KEY value`; `key` is a regular expression."""
        pattern = rf"^\*[ \t]*(?:{key})(?:[ \t]*(?:\(\w+\))?[ \t]*:|[ \t]|$)(.*)"
        found = re.search(pattern, self.comments, re.IGNORECASE | re.MULTILINE)
        return found[1].strip() if found else None

    @property
    def input_unit(self) -> str:
        _, _, rest = self.comments.upper().partition("INPUT UNIT")
        words = rest.partition("\n")[0].removeprefix("S").replace(":", " ").split()
        return words[0] if words else "M"

    @property
    def units_per_metre(self) -> float:
        """What `constant` must be multiplied by to give counts per metre."""
        return _PER_METRE.get(self.input_unit.partition("/")[0], 1.0)

    @property
    def codes(self) -> Codes | None:
        station, channel = self.field("STATION"), self.field("COMPONENT") or self.field("CHANNEL")
        if not station or not channel:
            return None
        return Codes.of(self.field("NETWORK") or "", station, self.field("LOCATION") or "", channel)

    @property
    def epoch(self) -> Epoch:
        return Epoch(_time(self.field("START|EFFECTIVE")), _time(self.field("END|ENDDATE")))


def _time(text: str | None) -> datetime | None:
    """A date by month or by day of the year, in any punctuation. What is no date is an open end."""
    words = re.findall(r"\d+", text or "")
    try:
        if len(words[1]) == 3:
            day, clock = datetime(int(words[0]), 1, 1, tzinfo=UTC) + timedelta(int(words[1]) - 1), words[2:5]
        else:
            day, clock = datetime(int(words[0]), int(words[1]), int(words[2]), tzinfo=UTC), words[3:6]
        seconds = sum(int(word) * unit for word, unit in zip(clock, (3600, 60, 1), strict=False))
        return day + timedelta(seconds=seconds)
    except (IndexError, ValueError, OverflowError):
        return None


def codes_in_name(base_name: str) -> Codes | None:
    """The channel of `SAC_PZs_NET_STA_CHA_LOC_start_end`; the dates may be absent."""
    found = _NAME.match(base_name)
    return Codes.of(found[1], found[2], found[4] or "", found[3]) if found else None


def epoch_in_name(base_name: str) -> Epoch:
    found = _NAME.match(base_name)
    return Epoch(_time(found[5]), _time(found[6])) if found else Epoch()


@lru_cache(4096)
def _meaning(line: str) -> tuple[str, complex]:
    """A keyword and its value, "ROOT" and a root, or "" for any other line. A network's files share most."""
    words = line.split()
    keyword = words[0].upper() if words else ""
    if keyword not in _KEYWORDS and not (keyword and keyword[0] in "+-.0123456789"):
        return "", 0
    if len(words) < 2:
        raise FormatError("", f"a second value is needed after {words[0][:40]}")
    if keyword not in _KEYWORDS:
        return "ROOT", complex(real(words[0], "a root", "", None), real(words[1], "a root", "", None))
    if keyword == "CONSTANT":
        return keyword, real(words[1], keyword, "", None)
    if not 0 <= (count := integer(words[1], keyword, "", None)) <= _MOST_ROOTS:
        raise FormatError("", f"{keyword} must be 0 to {_MOST_ROOTS}")
    return keyword, count


def _block(sections: dict[str, list[complex]], comments: list[str], name: str) -> Block:
    """Each section is the value of its keyword, then its roots."""
    for keyword in ("ZEROS", "POLES"):
        if keyword not in sections:
            raise FormatError(name, f"has no {keyword} line")
        announced, listed = int(sections[keyword][0].real), len(sections[keyword]) - 1
        if listed > announced or (listed < announced and keyword == "POLES"):
            raise FormatError(name, f"announces {announced} {keyword.lower()} but lists {listed}")
        sections[keyword] += [0j] * (announced - listed)
    constant = sections["CONSTANT"][0].real if "CONSTANT" in sections else None
    return Block(tuple(sections["ZEROS"][1:]), tuple(sections["POLES"][1:]), constant, "\n".join(comments))


def parse(text: str, name: str) -> list[Block]:
    """Every response in the file. A keyword met for the second time starts the next one."""
    # The opening comments are most of a file, and are taken in one piece.
    head = opening[0] if (opening := _OPENING.match(text)) else ""
    upcoming = [head[:-1]] if head else []  # comments since the last keyword belong to whatever follows
    blocks, comments, section = [], list[str](), list[complex]()
    sections: dict[str, list[complex]] = {}
    for number, line in enumerate(text[len(head) :].split("\n"), head.count("\n") + 1):
        try:
            keyword, value = _meaning(line)
        except FormatError as error:
            if not sections and line.lstrip()[0].isdigit():
                continue  # a title
            raise FormatError(name, error.cause, number) from None
        if keyword == "ROOT":
            section.append(value)
        elif keyword:
            if keyword in sections:
                blocks.append(_block(sections, comments, name))
                sections, comments = {}, []
            section = sections[keyword] = [value]
            comments, upcoming = comments + upcoming, []
        elif line[:1] == "*":
            upcoming.append(line)
    is_stray = blocks and "POLES" not in sections  # a keyword repeated at the end: the first counts
    return blocks if is_stray else [*blocks, _block(sections, comments, name)]


def choose(blocks: Sequence[Block], codes: Codes, time: datetime | None, name: str) -> Block:
    """The only response of a file, or the one that its comments give to this channel at this time."""
    if len(blocks) == 1:
        return blocks[0]
    own = [block for block in blocks if block.codes in (None, codes)]
    for block in own:
        if time is None or block.epoch.covers(time):
            return block
    spans = "; ".join(str(block.epoch) for block in own) or "other channels only"
    raise FormatError(name, f"has no response for {codes} at the time of the event (it has {spans})")


def render(blocks: Sequence[Block]) -> str:
    lines: list[str] = []
    for block in blocks:
        lines += block.comments.splitlines()
        for keyword, roots in (("ZEROS", block.zeros), ("POLES", block.poles)):
            lines += [f"{keyword} {len(roots)}", *(f"{root.real!r}  {root.imag!r}" for root in roots)]
        if block.constant is not None:
            lines.append(f"CONSTANT {block.constant!r}")
    return "\n".join(lines) + "\n"
