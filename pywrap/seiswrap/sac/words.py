"""The words after a command's name, and the reading of its options."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from legacy_io.text import to_real
from seiswrap.sac import quoting
from seiswrap.sac.errors import RANGE, SYNTAX, SacError, require

Options = dict[str, Any]
Reader = Callable[["Words"], object]
#: For each keyword, in order of precedence: its reader, or the option for which it is itself the value.
Keywords = Mapping[str, Reader | str]
_SWITCHES = {"on": True, "off": False}
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[ed][-+]?\d+)?", re.IGNORECASE)
POINT_NOT_COMMA = "write a decimal point, not a comma"


def first_with_prefix(word: str, names: Iterable[str]) -> str | None:
    """An ambiguous abbreviation means the first name that it starts."""
    names, word = list(names), word.lower()
    return word if word in names else next((name for name in names if word and name.startswith(word)), None)


class Words:
    """`saved` holds the options that this command has been given before."""

    def __init__(self, name: str, text: str, saved: Options) -> None:
        self.name, self.text, self.saved = name, text, saved
        self._rest: list[str] | None = None

    @property
    def rest(self) -> list[str]:
        if self._rest is None:
            self._rest = [quoting.restore(word) for word in quoting.split(self.text)]
        return self._rest

    def __bool__(self) -> bool:
        return bool(self.rest)

    def peek(self) -> str:
        """The next word in small letters; empty at the end."""
        return self.rest[0].lower() if self.rest else ""

    @property
    def _remedy(self) -> str:
        return POINT_NOT_COMMA if DECIMAL_COMMA.fullmatch(self.peek()) else f"see `help {self.name}`"

    def wrong(self, expected: str) -> SacError:
        found = f"{self.rest[0]!r} stands" if self.rest else "the line ends"
        return SacError(SYNTAX, f"{found} where {expected} is needed; {self._remedy}")

    def end(self) -> None:
        if self.rest:
            raise SacError(SYNTAX, f"{self.rest[0]!r} is not understood or not supported; {self._remedy}")

    def word(self) -> str:
        if not self.rest:
            raise self.wrong("a name")
        return self.rest.pop(0)

    def all(self) -> list[str]:
        found, self._rest = self.rest, []
        return found

    def has_number(self) -> bool:
        return to_real(self.peek()) is not None

    def number(self) -> float:
        if (value := to_real(self.peek())) is None:
            raise self.wrong("a number")
        del self.rest[0]
        return value

    def positive(self) -> float:
        require((value := self.number()) > 0, RANGE, f"{value:g} must be above 0")
        return value

    def numbers(self) -> list[float]:
        """As many as follow."""
        values = []
        while self.has_number():
            values.append(self.number())
        return values

    def exactly(self, count: int) -> list[float]:
        return [self.number() for _ in range(count)]

    def integer(self, least: int = 1 - 2**31, most: int = 2**31 - 1) -> int:
        value = self.number()
        require(value.is_integer(), SYNTAX, f"{value:g} must be a whole number")
        require(least <= value <= most, RANGE, f"{value:g} is outside {least} to {most}")
        return int(value)

    def keyword(self, *names: str, least: int = 1) -> str | None:
        """Take the next word if it is one of these, or at least the first `least` letters of one."""
        found = first_with_prefix(word := self.peek(), names)
        if found is None or len(word) < min(least, len(found)):
            return None
        del self.rest[0]
        return found

    def one_of(self, *names: str) -> str:
        if (found := self.keyword(*names)) is None:
            raise self.wrong(f"one of {', '.join(names)}")
        return found

    def switch(self) -> bool:
        """`on` may be left out."""
        return _SWITCHES[self.keyword(*_SWITCHES, least=2) or "on"]

    def options(self, keywords: Keywords, **defaults: object) -> Options:
        """Read the rest of the line. What it does not set is as it last was, and otherwise the default."""
        given: Options = {}
        while keyword := self.keyword(*keywords):
            reader = keywords[keyword]
            given |= {reader: keyword} if isinstance(reader, str) else {keyword: reader(self)}
        self.end()
        self.saved |= given
        return defaults | self.saved


def integer(least: int, most: int) -> Reader:
    return lambda words: words.integer(least, most)


def one_of(*names: str) -> Reader:
    return lambda words: words.one_of(*names)


def interval(words: Words) -> tuple[float, float]:
    low, high = words.number(), words.number()
    require(low < high, RANGE, f"{low:g} must be less than {high:g}")
    return low, high
