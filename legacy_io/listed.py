"""Fortran's list-directed input, on which parameter files rely.

A list starts on a new line, runs over as many as it needs, and drops the rest of its last. Blanks or commas
part the items, which may be repeated (`11*0.1`). One that is left out (`,,`, `2*` or all after `/`) keeps its
former value, which at first is zero.
"""

import math
import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.text import decode, encode, integer, real, to_real

_TOKEN = re.compile(r"[,/]|[^\s,/]+")
_REPEAT = re.compile(r"(\d{1,9})\*(.*)")
_EXPONENT = re.compile(r"(?<=[\d.])(?:[qQ]|(?=[-+]\d+$))")  # 1q0, and 1.0-2 for 1.0e-2
_DECIMAL_COMMA = re.compile(r"(?<!\S)[-+]?\d+,\d+(?!\S)")
_TWO_NUMBERS = re.compile(r"\s*([-+]?\.?\d[-+.*\deEdDqQ]*([\s,]+|$)){2}")
#: Far above any real count, and small enough to allocate.
MOST_ITEMS = 10**8


def cut(text: str, width: int) -> str:
    """As a character variable of `width` bytes holds it, less the blanks that pad it."""
    return encode(text)[:width].decode("utf-8", "surrogateescape").rstrip()


def _has_content(line: str) -> bool:
    return line.lstrip()[:1] not in ("", "#", "!")


class Lists:
    """Reads a file's text lines and lists in turn. Items are named, for the messages."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self._lines, self._next = name, text.removesuffix("\n").split("\n") if text else [], 0
        self._tokens: list[str] = []
        self._repeats, self._repeated = 0, ""
        self._after_comma, self._stopped = True, False
        self._former: dict[str, float] = {}
        self._places: dict[str, int] = {}
        #: Lines that are valid, and probably not what their writer meant.
        self.doubts: list[str] = []
        self._hint = ""

    @classmethod
    def of(cls, content: bytes, name: str) -> "Lists":
        return cls(decode(content, name), name)

    @property
    def line(self) -> int:
        """The number of the last line read."""
        return self._next

    def error(self, item: str, cause: str) -> FormatError:
        """An error at the line where `item` was last read."""
        return FormatError(self.name, cause + self._hint, self._places.get(item, self._next or None))

    def _ended(self, item: str) -> FormatError:
        return FormatError(
            self.name, f"the file ends where {item} is wanted{self._hint}", len(self._lines) + 1
        )

    def _next_with_content(self) -> int:
        at = self._next
        while at < len(self._lines) and not _has_content(self._lines[at]):
            at += 1
        return at

    @property
    def at_end(self) -> bool:
        return self._next_with_content() >= len(self._lines)

    def skip_heading(self) -> None:
        """Pass over a title that someone has put above the numbers."""
        at = self._next_with_content()
        if at + 1 < len(self._lines) and not re.match(r"\s*[-+]?[\d.,/]", self._lines[at]):
            self._next = at + 1

    def text(self, item: str, then_text: int | None = None) -> str:
        """A whole line; blank lines and comments before it are passed over.

        If the line may itself be blank or a comment, `then_text` says how many more precede the next list.
        """
        at = self._next_with_content()
        if then_text is not None and at > self._next:
            ahead = (line for line in islice(self._lines, at, None) if _has_content(line))
            # If a list comes already where the last text should be, the first was one of those passed over.
            if _TWO_NUMBERS.match(next(islice(ahead, then_text, None), "")):
                at = self._next
        if at >= len(self._lines):
            raise self._ended(item)
        self._next = self._places[item] = at + 1
        return self._lines[at]

    def title(self, item: str, width: int, then_text: int = 0) -> str:
        return cut(self.text(item, then_text), width)

    def start(self) -> "Lists":
        """Begin a new list."""
        self._tokens, self._repeats, self._after_comma, self._stopped = [], 0, True, False
        return self

    def _load(self, item: str) -> None:
        self._next = self._next_with_content()
        if self._next >= len(self._lines):
            raise self._ended(item)
        line, self._next = self._lines[self._next], self._next + 1
        self._tokens = _TOKEN.findall(line)[::-1]
        if (
            "," in line
            and "." not in line
            and len(line.split()) > 1
            and (found := _DECIMAL_COMMA.search(line))
        ):
            doubt = f"{found[0]!r} is read as two numbers: a decimal needs a point"
            self.doubts.append(f"{self.name}, line {self._next}: {doubt}")
            self._hint = self._hint or f" (on line {self._next}, {doubt})"

    def _word(self, item: str) -> str:
        """The next item's text, which is empty if it is left out."""
        while not self._repeats and not self._stopped:
            if not self._tokens:
                self._load(item)
            token = self._tokens.pop()
            was_after_comma, self._after_comma, self._stopped = self._after_comma, token == ",", token == "/"
            if token not in ",/":
                found = _REPEAT.fullmatch(token)
                repeats = found and int(found[1])
                self._repeats, self._repeated = (repeats, found[2]) if found and repeats else (1, token)
            elif was_after_comma:
                return ""
        self._repeats -= not self._stopped
        return "" if self._stopped else self._repeated

    def _number(self, item: str, whole: bool) -> float:
        word = self._word(item)
        self._places[item] = self._next
        if not word:
            return self._former.get(item, 0)
        if to_real(word) is None and to_real(spelt := _EXPONENT.sub("e", word, 1)) is not None:
            word = spelt
        self._former[item] = value = (integer if whole else real)(word, item, self.name, self._next)
        return value

    def real(self, item: str, least: float = -math.inf, most: float = math.inf) -> float:
        return self._within(item, self._number(item, False), least, most)

    def positive(self, item: str) -> float:
        if (value := self.real(item)) <= 0:
            raise self.error(item, f"{item} must be above 0, not {value:g}")
        return value

    def integer(self, item: str, least: int = -MOST_ITEMS, most: int = MOST_ITEMS) -> int:
        return int(self._within(item, self._number(item, True), least, most))

    def _within(self, item: str, value: float, least: float, most: float) -> float:
        if not least <= value <= most:
            rule = f"at least {least:g}" if value < least else f"at most {most:g}"
            both = least > -MOST_ITEMS and most < MOST_ITEMS
            rule = f"from {least:g} to {most:g}" if both else rule
            raise self.error(item, f"{item} must be {rule}, not {value:g}")
        return value

    def reals(self, count: int, item: str) -> NDArray[np.float64]:
        if not (self._tokens or self._repeats or self._stopped) and (plain := self._plain(count)) is not None:
            self._places[item] = self._next
            return plain
        values: list[float] = []
        while len(values) < count and not self._stopped:
            self._former.pop(place := f"{item} ({len(values) + 1} of {count})", None)
            values.append(self._number(place, False))
        self._places[item] = self._next
        return np.concatenate((values, np.zeros(count - len(values))))

    def _plain(self, count: int) -> NDArray[np.float64] | None:
        """The quick way, for whole lines of nothing but numbers."""
        words, at = list[str](), self._next
        while len(words) < count and at < len(self._lines):
            words += self._lines[at].split()
            at += 1
        try:
            values = np.array(words, np.float64)
        except ValueError:
            return None
        if len(words) != count or not np.isfinite(values).all() or "_" in "".join(words):
            return None
        self._next, self._after_comma = at, False
        return values
