"""SAC pole-zero files: the response is CONSTANT * prod(s - zero) / prod(s - pole), with s in rad/s."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from legacy_io import epochs
from legacy_io.codes import Codes
from legacy_io.epochs import Epoch, to_time
from legacy_io.errors import FormatError
from legacy_io.text import integer, real, to_real

PREFIX = "SAC_PZs_"
MOST_ROOTS = 1000
_MOST_IN_A_FILE = 5_000_000  # roots
NO_CONSTANT = "has no CONSTANT, so 1 is taken"
_KEYWORDS = ("ZEROS", "POLES", "CONSTANT")
_KEYWORD_WITH_SIGN = re.compile(r"^\s*(ZEROS|POLES|CONSTANT)\s*[:=]", re.IGNORECASE)
_OPENING = re.compile(r"(?:\*.*\n)+")
_NAME = re.compile(r"SAC_PZs_([^_]*)_([^_]+)_([^_.]+)(?:_(__|[^_.]*)(?:_([^_]*)(?:_([^_]*))?)?)?")
_DOTTED = re.compile(
    r"(?:^|[._])([A-Z0-9]{1,2})[._]([A-Z0-9]{1,6})[._]([A-Z0-9_-]{0,2})[._]([A-Z0-9]{3})(?:[._]|$)"
)
#: What follows a number whose exponent or factor has come apart from it.
BROKEN_NUMBER = re.compile(r"[eEdD]\s*[-+]?\d|[xX*\u00d7]\s*\d|\d{3}(?!\d)")


@lru_cache
def _comment(key: str) -> re.Pattern[str]:
    """It starts with plain characters, which the search skips to."""
    return re.compile(rf"\n\*[ \t]*+(?i:{key})(?:[ \t]*+(?:\(\w+\))?[ \t]*+:|[ \t]|(?!.))(.*)")


class Block(NamedTuple):
    """One response of a file, with the `*` comment lines that precede it."""

    zeros: tuple[complex, ...]
    poles: tuple[complex, ...]
    constant: float | None
    comments: str = ""
    doubt: str = ""

    def field(self, key: str) -> str | None:
        """The value of the comment `KEY ... : value` or `KEY value`; `key` is a regular expression."""
        if not self.comments:
            return None
        found = _comment(key).search("\n" + self.comments)
        return found[1].strip() if found else None

    def word(self, key: str) -> str | None:
        """The first of `field`."""
        value = self.field(key)
        return value and value.split()[0]

    @property
    def input_unit(self) -> str:
        return (self.word(r"INPUT[ \t_]*UNITS?") or "M").upper()

    @property
    def codes(self) -> Codes | None:
        station = self.word(r"STATION(?![ \t]+NAME)")
        channels = self.word("COMPONENT"), self.word(r"CHANNEL(?![ \t]+FLAG)")
        if not station or not any(channels):
            return None
        channel = max(filter(None, channels), key=lambda code: len(code) == 3)
        return Codes.of(self.word("NETWORK") or "", station, self.word("LOCATION") or "", channel)

    @property
    def points_down(self) -> bool | None:
        """Up is 0 as SAC's inclination and -90 as SEED's dip; either may stand under the label DIP."""
        dip = to_real(self.word("DIP") or "")
        return None if dip is None or abs(dip) > 360 else dip > 45

    @property
    def epoch(self) -> Epoch:
        return Epoch(to_time(self.field("START|EFFECTIVE")), to_time(self.field("END|ENDDATE")))


class Entry(NamedTuple):
    """A block with the channel and the time that it is for."""

    codes: Codes | None
    epoch: Epoch
    block: Block


def is_polezero(opening: str) -> bool:
    return bool(re.search(r"^[^\S\n]*(ZEROS|POLES)[\s:=]+\d", opening, re.IGNORECASE | re.MULTILINE))


def codes_in_name(base_name: str) -> Codes | None:
    """The channel of `SAC_PZs_NET_STA_CHA_LOC_start_end`; the dates may be absent."""
    found = _NAME.match(base_name)
    return Codes.of(found[1], found[2], found[4] or "", found[3]) if found else None


def epoch_in_name(base_name: str) -> Epoch:
    found = _NAME.match(base_name)
    span = Epoch(to_time(found[5]), to_time(found[6])) if found else Epoch()
    return Epoch() if span.start == span.end else span  # `tgz2DATA_org.py` puts the record's time for both


def entries(blocks: Sequence[Block], name: str) -> list[Entry]:
    """The comments say what a block is for. The file's name gives whatever they leave out."""
    base = name.rpartition("/")[2]
    dotted = _DOTTED.search(base) or _DOTTED.search(base.rpartition(".")[0].upper())
    named, span = codes_in_name(base) or (Codes.of(*dotted.groups()) if dotted else None), epoch_in_name(base)
    found = []
    for block in blocks:
        codes, epoch = block.codes or named, block.epoch
        if codes and named and (codes.station, codes.channel) == (named.station, named.channel):
            location = named.location if block.field("LOCATION") is None else codes.location
            codes = codes._replace(network=codes.network or named.network, location=location)
        found.append(Entry(codes, epoch if any(epoch) else span, block))
    return found


@lru_cache(4096)
def _meaning(line: str) -> tuple[str, complex]:
    """A keyword and its value, "ROOT" and a root, or "" for any other line. A network's files share most."""
    words = _KEYWORD_WITH_SIGN.sub(r"\1 ", line).split()
    keyword = words[0].upper() if words else ""
    if keyword not in _KEYWORDS and not (keyword and keyword[0] in "+-.0123456789" and keyword.strip("-")):
        return "", 0
    if len(words) < 2:
        raise FormatError("", f"a second value is needed after {words[0][:40]!r}")
    if keyword not in _KEYWORDS:
        root = complex(real(words[0], "a root", "", None), real(words[1], "a root", "", None))
        if len(words) in (3, 5) and all(to_real(word) is not None for word in words):
            raise FormatError("", f"a root is two numbers, not {len(words)}: is the first one an index?")
        return "ROOT", root
    if keyword == "CONSTANT":
        if BROKEN_NUMBER.match(" ".join(words[2:])):
            raise FormatError("", f"CONSTANT must be one number, not {' '.join(words[1:])[:40]!r}")
        return keyword, real(words[1], keyword, "", None)
    if not 0 <= (count := integer(words[1], keyword, "", None)) <= MOST_ROOTS:
        raise FormatError("", f"{keyword} must be 0 to {MOST_ROOTS}")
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
    blocks, comments, section, roots = [], list[str](), list[complex](), 0.0
    sections: dict[str, list[complex]] = {}
    for number, line in enumerate(text[len(head) :].split("\n"), head.count("\n") + 1):
        try:
            keyword, value = _meaning(line)
        except FormatError as error:
            if not sections and line.split()[0].upper().rstrip(":=") not in _KEYWORDS:
                continue  # a title
            raise FormatError(name, error.cause, number) from None
        if keyword == "ROOT":
            section.append(value)
        elif keyword:
            if keyword in sections:
                blocks.append(_block(sections, comments, name))
                sections, comments = {}, []
            section = sections[keyword] = [value]
            if (roots := roots + value.real * (keyword != "CONSTANT")) > _MOST_IN_A_FILE:
                raise FormatError(name, f"announces over {_MOST_IN_A_FILE} roots in all", number)
            comments += upcoming
            upcoming = []
        elif (words := line.strip()).startswith("*"):
            upcoming.append(words)
        elif section is sections.get("ZEROS") and len(section) <= section[0].real and _may_be_a_root(words):
            raise FormatError(name, f"a zero must be two numbers, not {words[:40]!r}", number)
    if not blocks or "POLES" in sections:
        return [*blocks, _block(sections, comments, name)]
    if "CONSTANT" in sections and sections["CONSTANT"][0] != blocks[-1].constant and not comments:
        blocks[-1] = blocks[-1]._replace(doubt="its file has two values of CONSTANT, and the first is used")
    return blocks  # a keyword is repeated at the end, and the first counts


def _may_be_a_root(words: str) -> bool:
    """Passed over, it would become a zero at the origin."""
    return words[:1] not in "#!%" and bool(re.search(r"\d\.\d|\.\d+[eEdD]", words))


def choose(blocks: Sequence[Block], codes: Codes, time: datetime | None, name: str) -> tuple[Block, str]:
    """The only response of a file, or the one for this channel at this time; and any doubt of the choice."""
    if len(blocks) == 1:
        block, own = blocks[0], blocks[0].codes
        if (
            own
            and own != codes
            and codes.station
            and (own := entries(blocks, name)[0].codes or own)[1:] != codes[1:]
        ):
            return block, f"is for {own}, and is used for {codes}"
        epoch = block.epoch
        epoch = epoch if any(epoch) else epoch_in_name(name.rpartition("/")[2])
        is_timely = time is None or epoch.covers(time)
        return block, "" if is_timely else f"is for {epoch}, and is used for {time:%Y-%m-%d %H:%M}"
    unnamed = [entry._replace(codes=entry.block.codes and entry.codes) for entry in entries(blocks, name)]
    best, *others = epochs.covering(unnamed, codes, time, name)
    is_moot = all(other.block[:3] == best.block[:3] for other in others)
    return (
        best.block,
        "" if is_moot else f"has {len(others) + 1} responses for {codes}; that of {best.epoch} is used",
    )


def render(blocks: Sequence[Block]) -> str:
    lines: list[str] = []
    for block in blocks:
        lines += block.comments.split("\n") if block.comments else ()
        for keyword, roots in (("ZEROS", block.zeros), ("POLES", block.poles)):
            lines += [f"{keyword} {len(roots)}", *(f"{root.real!r}  {root.imag!r}" for root in roots)]
        if block.constant is not None:
            lines.append(f"CONSTANT {block.constant!r}")
    return "\n".join(lines) + "\n"
