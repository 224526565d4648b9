"""Fortran's list-directed input, on which parameter files rely.

A list starts on a new line, runs over as many as it needs, and drops the rest of its last. Blanks or commas
part the items, which may be repeated (`11*0.1`). One that is left out (`,,`, `2*` or all after `/`) keeps its
former value, which at first is zero.

`2,5` between blanks may be two items or a decimal. It is two if the list then comes out even, and is
refused if numbers are left over.
"""

import math
import re
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.memory import require_memory
from legacy_io.text import decode, encode, integer, real, to_real

_TOKEN = re.compile(r"[,/]|[^\s,/]+")
_REPEAT = re.compile(r"(\d{1,9})\*(.*)")
_EXPONENT = re.compile(r"(?<=[\d.])(?:[qQ]|(?=[-+]\d+$))")  # 1q0, and 1.0-2 for 1.0e-2
_DECIMAL_COMMA = re.compile(r"(?<![^\s;*])[-+]?\d*,\d+([eEdD][-+]?\d+)?(?=,?(?!\S)|;)")
_NUMBER = re.compile(r"(?<!\S)[-+]?[.,]?\d[-+.,*\deEdDqQ]*(?!\S)")
_TWO_NUMBERS = re.compile(r"\s*([-+]?\.?\d[-+.*\deEdDqQ]*([\s,]+|$)){2}")
_TITLE = re.compile(r"\s*(\d{6,}\S*\s+)?[^\W\d]")  # a word, perhaps after a date
_TWO_ITEMS = "is read as two numbers: a decimal needs a point"
#: Far above any real count, and small enough to allocate.
MOST_ITEMS = 10**8
_T = TypeVar("_T")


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
        self._commas: dict[int, str] = {}  # this line's possible decimals, by the tokens from each to its end
        self._is_among_blanks = False  # whether they part other numbers of this line
        self._ambiguous: tuple[int, str] | None = None  # the line and the word, if this list has met one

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

    @property
    def ahead(self) -> str:
        """The line that would be read next."""
        return "" if self.at_end else self._lines[self._next_with_content()]

    def skip_heading(self) -> None:
        """Pass over a title that someone has put above the numbers."""
        at = self._next_with_content()
        if at + 1 < len(self._lines) and not re.match(r"\s*[-+]?[\d.,/]", self._lines[at]):
            self._next = at + 1

    def text(self, item: str, then_text: int | None = None) -> str:
        """A whole line; blank lines and comments before it are passed over.

        If the line may itself be blank or a comment, `then_text` says how many more precede the next list.
        """
        self._close()
        at = self._next_with_content()
        if then_text is not None:
            numbered = (n for n in range(at, len(self._lines)) if _has_content(self._lines[n]))
            ahead = list(islice(numbered, then_text + 3))
            last_text, first_list, after = [*(self._lines[n] for n in ahead[then_text:]), "", "", ""][:3]
            # If a list comes already where the last text should be, the first was one of those passed over.
            if at > self._next and _TWO_NUMBERS.match(last_text):
                at = self._next
            elif not self._next and _TITLE.match(first_list) and _TWO_NUMBERS.match(after):
                self.doubts.append(f"{self.name}, line {at + 1}: is passed over, as a note above {item}")
                self._hint, at = f" (line {at + 1} is taken for a note above {item})", ahead[1]
        if at >= len(self._lines):
            raise self._ended(item)
        self._next = self._places[item] = at + 1
        return self._lines[at]

    def title(self, item: str, width: int, then_text: int = 0) -> str:
        return cut(self.text(item, then_text), width)

    def start(self) -> "Lists":
        """Begin a new list."""
        self._close()
        self._tokens, self._repeats, self._after_comma, self._stopped = [], 0, True, False
        return self

    def finish(self, value: _T) -> _T:
        """End the last list, and pass on what was made of the file."""
        if self._ambiguous and _NUMBER.search(self.ahead):
            self._doubt_comma(*self._ambiguous)
        self._close()
        return value

    def _close(self) -> None:
        ambiguous, self._ambiguous = self._ambiguous, None
        if ambiguous:
            left = next((token for token in reversed(self._tokens) if token != ","), "")
            if not self._stopped and (self._repeats or _NUMBER.match(left.partition(";")[0])):
                cause = "write a decimal point, or a blank after a comma that parts two numbers"
                raise FormatError(
                    self.name, f"{ambiguous[1]!r} may be one number or two: {cause}", ambiguous[0]
                )

    def _doubt_comma(self, line: int, word: str) -> None:
        if not any(_TWO_ITEMS in doubt for doubt in self.doubts):
            self.doubts.append(f"{self.name}, line {line}: {word!r} {_TWO_ITEMS}")

    def _meet_comma(self, word: str) -> None:
        self._ambiguous = self._ambiguous or (self._next, word)
        self._hint = self._hint or f" (on line {self._next}, {word!r} {_TWO_ITEMS})"
        if self._is_among_blanks:
            self._doubt_comma(self._next, word)

    def _load(self, item: str) -> None:
        self._next = self._next_with_content()
        if self._next >= len(self._lines):
            raise self._ended(item)
        line, self._next = self._lines[self._next], self._next + 1
        self._tokens = _TOKEN.findall(line)[::-1]
        self._commas, left, done = {}, len(self._tokens), 0
        for found in _DECIMAL_COMMA.finditer(line) if "," in line else ():
            start = max(line.rfind(blank, done, found.start()) + 1 for blank in " \t") or done
            left, done = left - len(_TOKEN.findall(line, done, start)), start
            self._commas.setdefault(left, found[0][:40])
        self._is_among_blanks = bool(self._commas) and len(_NUMBER.findall(line)) > 1

    def _word(self, item: str) -> str:
        """The next item's text, which is empty if it is left out."""
        while not self._repeats and not self._stopped:
            if not self._tokens:
                self._load(item)
            if len(self._tokens) in self._commas:
                self._meet_comma(self._commas[len(self._tokens)])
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
            return self._former.get(item, 0.0)
        if to_real(word) is None and to_real(spelt := _EXPONENT.sub("e", word, 1)) is not None:
            word = spelt
        try:
            self._former[item] = value = (integer if whole else real)(word, item, self.name, self._next)
        except FormatError as error:
            raise self.error(item, error.cause) from None
        return value

    def real(self, item: str, least: float = -math.inf, most: float = math.inf) -> float:
        return self._within(item, self._number(item, False), least, most)

    def positive(self, item: str, least: float = 0.0, most: float = math.inf) -> float:
        if (value := self.real(item)) <= 0:
            raise self.error(item, f"{item} must be above 0, not {value:g}")
        return self._within(item, value, least, most)

    def integer(self, item: str, least: int = -MOST_ITEMS, most: int = MOST_ITEMS) -> int:
        return int(self._within(item, self._number(item, True), least, most))

    def _within(self, item: str, value: float, least: float, most: float) -> float:
        if not least <= value <= most:
            rule = f"at least {least:g}" if value < least else f"at most {most:g}"
            both = least > -MOST_ITEMS and most < MOST_ITEMS
            rule = f"from {least:g} to {most:g}" if both else rule
            raise self.error(item, f"{item} must be {rule}, not {value:g}")
        return value

    def reals(self, count: int, item: str, size: float = math.inf) -> NDArray[np.float64]:
        """None may be larger than `size`, whatever its sign."""
        is_fresh = not (self._tokens or self._repeats or self._stopped)
        if not is_fresh or (values := self._plain(count)) is None:
            values = self._one_by_one(count, item)
        self._places[item] = self._next
        if count and size < math.inf:
            self._within(item, values[np.abs(values).argmax()], -size, size)
        return values

    def _one_by_one(self, count: int, item: str) -> NDArray[np.float64]:
        values, repeats, done = list[float](), list[int](), 0
        while done < count and not self._stopped:
            values.append(self._number(place := f"{item} ({done + 1} of {count})", False))
            del self._places[place]
            self._former.pop(place, None)
            repeats.append(1 + min(self._repeats, count - done - 1))
            self._repeats -= repeats[-1] - 1
            done += repeats[-1]
        require_memory(16 * count, f"{self.name}, line {self._next}: a list of {count} numbers")
        return np.repeat([*values, 0.0], [*repeats, count - done])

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
