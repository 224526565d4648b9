"""The syntax that FWANT's configuration files and text models share.

`#` starts a comment, and blanks, `=` and `|` part the words. A line's first word is its key, and the first
line with a key is the one that counts. A line such as `<anchor_data>` opens a block of Fortran lists.
"""

import math
import re
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.errors import FormatError
from legacy_io.listed import MOST_ITEMS, Lists
from legacy_io.noise.columns import LARGEST, real
from legacy_io.text import decode, integer

_SEPARATORS = str.maketrans("=|", "  ")
_QUOTED = r"""(["'])(.+?)\1(?![^\s,#])"""
_MOST_WHOLE = 2**31 - 1
_SMALLEST = 1 / LARGEST  # of what must be above 0


def unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 2 and word[0] == word[-1] and word[0] in "'\"" else word


def first_word(line: str) -> str:
    """Of a line that has one. In quotes it may hold blanks."""
    return found[2] if (found := re.match(_QUOTED, line.lstrip())) else line.split()[0].strip("'\"")


class _Block(Lists):
    """An item that is left out has no former value to keep here, and must not pass for zero."""

    def _word(self, item: str) -> str:
        if not (word := super()._word(item)):
            raise FormatError(self.name, f"{item} is left out", self.line)
        return word


class Conf:
    """Keys are looked up when they are asked for, so a program demands only those that it uses."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self._typed = name, text.split("\n")
        self._lines = [line.partition("#")[0].translate(_SEPARATORS) for line in self._typed]
        self._keys: dict[str, int] = {}
        for number, line in enumerate(self._lines, 1):
            if words := line.split(None, 1):
                title, closed, _ = line.partition(">")
                is_block = closed and words[0].startswith("<")
                self._keys.setdefault(" ".join(title.split()) + ">" if is_block else words[0], number)

    @classmethod
    def of(cls, content: bytes, name: str) -> "Conf":
        return cls(decode(content, name), name)

    def __contains__(self, key: str) -> bool:
        return key in self._keys

    def line(self, key: str) -> int:
        if key not in self._keys:
            alike = next((other for other in self._keys if other.lower() == key.lower()), None)
            hint = f" ({alike} is not it: capitals matter)" if alike else ""
            raise FormatError(self.name, f"{key} is missing{hint}")
        return self._keys[key]

    def error(self, key: str, cause: str) -> FormatError:
        return FormatError(self.name, cause, self._keys.get(key))

    def words(self, key: str, count: int) -> list[str]:
        """The first `count` values of a key."""
        words = [word.removesuffix(",") for word in self._lines[self.line(key) - 1].split()[1:]]
        if len(words) < count:
            needed = f"{count} values, and has {len(words)}" if count > 1 else "a value"
            raise self.error(key, f"{key} needs {needed}")
        return words[:count]

    def word(self, key: str) -> str:
        """In quotes it may hold blanks, `#`, `=` and `|`."""
        found = re.match(rf"[\s=|]*{re.escape(key)}[\s=|]+{_QUOTED}", self._typed[self.line(key) - 1])
        return found[2] if found else self.words(key, 1)[0]

    def holds(self, key: str, word: str) -> bool:
        return self._lines[self.line(key) - 1].split()[1:2] == [word]

    def choice(self, key: str, choices: Collection[str]) -> str:
        if (word := self.word(key)) not in choices:
            raise self.error(key, f"{key} must be one of {', '.join(choices)}, not {word[:40]!r}")
        return word

    def logical(self, key: str) -> bool:
        word = self.word(key)
        if (plain := word.strip(".").upper()) not in ("T", "F", "TRUE", "FALSE"):
            raise self.error(key, f"{key} must be T or F, not {word[:40]!r}")
        return plain[0] == "T"

    def reals(self, key: str, count: int, least: float = -math.inf) -> tuple[float, ...]:
        values = tuple(real(word, key, self.name, self.line(key)) for word in self.words(key, count))
        if min(values) < least:
            raise self.error(key, f"{key} must be at least {least:g}, not {min(values):g}")
        return values

    def integers(
        self, key: str, count: int, least: int = -MOST_ITEMS, most: int = _MOST_WHOLE
    ) -> tuple[int, ...]:
        values = tuple(integer(word, key, self.name, self.line(key)) for word in self.words(key, count))
        if min(values) < least:
            raise self.error(key, f"{key} must be at least {least}, not {min(values):.10g}")
        if max(values) > most:
            raise self.error(key, f"{key} must be at most {most}, not {max(values):.10g}")
        return values

    def real(self, key: str) -> float:
        return self.reals(key, 1)[0]

    def positive(self, key: str) -> float:
        if (value := self.real(key)) < _SMALLEST:
            raise self.error(key, f"{key} must be above 0, not {value:g}")
        return value

    def integer(self, key: str, least: int = -MOST_ITEMS, most: int = _MOST_WHOLE) -> int:
        return self.integers(key, 1, least, most)[0]

    def block(self, title: str) -> Lists:
        """What follows a line such as `<x grid>`."""
        start = self.line(title)
        return _Block("\n" * start + "\n".join(self._lines[start:]), self.name)

    def lines(self, title: str, count: int) -> list[str]:
        """The first word of so many lines of a block."""
        pairs = list(zip(self._typed, self._lines, strict=True))[self.line(title) :]
        words = [
            first_word(typed if line.lstrip()[0] in "'\"" else line) for typed, line in pairs if line.strip()
        ]
        del words[count:]
        if len(words) < count:
            raise self.error(title, f"{title} needs {count} lines, and has {len(words)}")
        return words

    def table(self, title: str, rows: int, columns: int) -> tuple[NDArray[np.float64], list[int]]:
        """The records of a block, each of which starts on a new line, and the line on which each ends."""
        if rows * columns > MOST_ITEMS:
            raise self.error(
                title, f"{title} would have {rows * columns} values, and the limit is {MOST_ITEMS}"
            )
        block, records, lines = self.block(title), [], []
        for row in range(rows):
            item = f"row {row + 1} of {title}" if rows > 1 else f"a value of {title}"
            records.append(block.start().reals(columns, item, LARGEST))
            lines.append(block.line)
        block.doubts.clear()  # every list has come out even, unless more numbers follow the last
        if block.finish(block.doubts):
            raise FormatError(self.name, f"{title}: write a decimal point, not a comma", block.line)
        return np.array(records).reshape(rows, columns), lines


def spell(values: ArrayLike) -> str:
    """Numbers with all the digits that matter, and none that come from rounding."""
    return " ".join(f"{value:.12g}" for value in np.ravel(values))


def entry(key: str, value: str | ArrayLike, comment: str = "") -> str:
    """The line of a key."""
    if isinstance(value, str) and (len(value.translate(_SEPARATORS).split()) != 1 or "#" in value):
        raise FormatError(value, f"cannot be the value of {key}, which is one word without #, = or |")
    line = f"{key} = {value if isinstance(value, str) else spell(value)}"
    return f"{line:<40} # {comment}\n" if comment else line + "\n"


def block(title: str, rows: Iterable[ArrayLike]) -> str:
    return f"{title}\n" + "".join(spell(row) + "\n" for row in rows)
