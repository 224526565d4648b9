"""Lines of Fortran's formatted output, written and read back from one description."""

import math
import re
from array import array
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from legacy_io.errors import FormatError
from legacy_io.listed import cut
from legacy_io.text import encode

_FIELD = re.compile(r"\{(\d*)(ES|[AIFE])(\d+)(?:\.(\d+))?\}")
_PATTERNS = {"I": r"-?\d++", "F": r"-?\d*+\.\d{%d}", "E": r"-?\d?\.\d{%d}[EeDd]?[-+]\d{2,3}"}
_LONGEST_LINE = 1000


def padded(text: str, width: int) -> str:
    text = cut(text, width)
    return text + " " * (width - len(encode(text)))


def _exponential(value: float, digits: int) -> str:
    """As 0.229E+03."""
    if not value or not math.isfinite(value):
        return f"{value:.{digits}E}"
    mantissa, _, power = f"{abs(value):.{digits - 1}E}".partition("E")
    return f"{'-' if value < 0 else ''}0.{mantissa.replace('.', '')}E{int(power) + 1:+03d}"


def _writer(kind: str, width: int, digits: int, apart: bool) -> Callable[[Any], str]:
    spec = {"I": "d", "F": f"z.{digits}f", "ES": f".{digits}E"}.get(kind)

    def write(value: float) -> str:
        if kind == "F" and abs(value) < 1e7:
            value = array("f", [value])[0]  # so that 2.15 is rounded as a Fortran real is
        word = format(value, spec) if spec else _exponential(value, digits)
        return word.rjust(width) if len(word) <= width - apart else " " + word

    return (lambda text: padded(text, width)) if kind == "A" else write


class Layout:
    """A line such as `" Mw = {F7.2}{3I5}"`. A number too wide for its field widens it, and is never starred.

    With `apart`, numbers never touch, so that a list-directed read can take them.
    """

    def __init__(self, template: str, apart: bool = False) -> None:
        self.template, self._apart = template, apart
        self._parts: list[str | tuple[str, int, int]] = []
        pieces = _FIELD.split(template)
        for at in range(0, len(pieces) - 1, 5):
            before, count, kind, width, digits = pieces[at : at + 5]
            self._parts += [before, *[(kind, int(width), int(digits or 0))] * int(count or 1)]
        self._parts.append(pieces[-1])
        self._fields = [part for part in self._parts if not isinstance(part, str)]
        self._writers = [_writer(*field, apart) for field in self._fields]
        self._width = sum(width for _, width, _ in self._fields)
        self._frame = "".join(part if isinstance(part, str) else "{}" for part in self._parts) + "\n"

    def __call__(self, *values: Any) -> str:  # noqa: ANN401
        words = [write(value) for write, value in zip(self._writers, values, strict=True)]
        if sum(map(len, words)) > self._width:  # the columns are lost, so only blanks can part the numbers
            kinds = (kind for kind, _, _ in self._fields)
            words = [w if k == "A" or w[0] == " " else " " + w for w, k in zip(words, kinds, strict=True)]
        return self._frame.format(*words)

    def _expression(self, in_columns: bool, text_in_columns: bool) -> str:
        pieces = []
        for part in self._parts:
            if isinstance(part, str):
                pieces.append(
                    re.escape(part) if in_columns else r"\s*".join(["", *map(re.escape, part.split())])
                )
            elif in_columns or part[0] == "A":
                pieces.append(f"(.{{{part[1]}}})" if in_columns or (text_in_columns and part[1]) else "(.*?)")
            else:
                number = _PATTERNS[part[0][0]].replace("%d", str(part[2]))
                pieces.append(rf"\s*({number}|\*{{{part[1]}}}|(?i:nan|[-+]?inf(?:inity)?))")
        return "".join(pieces) + r"\s*"

    def read(self, line: str) -> list[Any] | None:
        """The values, or None if this is no such line. A starred field is NaN."""
        if len(line) > _LONGEST_LINE:
            return None
        # In a line that a number has widened the text keeps its columns. Other versions have other columns.
        is_widened = len(line.rstrip()) > self._width and "\t" not in line
        for way in dict.fromkeys(((True, True), (False, is_widened), (False, False))):
            if found := _compiled(self, *way).fullmatch(line):
                try:
                    return [_value(word, f[0]) for word, f in zip(found.groups(), self._fields, strict=True)]
                except ValueError:
                    continue
        return None


@cache
def _compiled(layout: Layout, in_columns: bool, text_in_columns: bool) -> re.Pattern[str]:
    return re.compile(layout._expression(in_columns, text_in_columns))


def _value(word: str, kind: str) -> str | float:
    if kind == "A":
        return word.rstrip()
    if kind != "I" and word.strip() and not word.strip(" *"):
        return math.nan
    if kind != "I" and "." not in word and not word.strip(" +-").isalpha():
        raise ValueError(word)
    return int(word) if kind == "I" else float(word.upper().replace("D", "E"))


class Lines:
    """A printed file, taken line by line. Blank lines are passed over once the titles have been taken."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self._lines, self._next = name, text.split("\n"), 0

    def title(self) -> str:
        self._next += 1
        return self._lines[self._next - 1].rstrip() if self._next <= len(self._lines) else ""

    def _peek(self) -> str | None:
        while self._next < len(self._lines) and not self._lines[self._next].strip():
            self._next += 1
        return self._lines[self._next] if self._next < len(self._lines) else None

    def maybe(self, layout: Layout) -> list[Any] | None:
        line = self._peek()
        values = None if line is None else layout.read(line)
        if line and values is None and "," in line and layout.read(re.sub(r",(?=\d)", ".", line)):
            raise FormatError(self.name, "a decimal needs a point, not a comma", self._next + 1)
        self._next += values is not None
        return values

    def take(self, layout: Layout) -> list[Any]:
        if (values := self.maybe(layout)) is None:
            raise FormatError(
                self.name, f"a line of the form {layout.template.strip()!r} is wanted", self._next + 1
            )
        return values

    def rows(self, layout: Layout) -> Iterator[list[Any]]:
        while (values := self.maybe(layout)) is not None:
            yield values

    def heading(self) -> str:
        """A line whose wording differs between versions."""
        if (line := self._peek()) is None:
            raise FormatError(self.name, "the file ends where a heading is wanted", self._next)
        self._next += 1
        return line

    def end(self) -> None:
        if self._peek() is not None:
            raise FormatError(self.name, "this line does not belong to the table above it", self._next + 1)
