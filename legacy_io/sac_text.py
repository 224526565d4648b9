"""Alphanumeric SAC files: the header in fixed columns on 30 lines, then the samples, five to a line."""

import re
from array import array
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.sac import Sac
from legacy_io.text import encode, integer, measured

_REAL_LINES, _NUMBER_LINES, _HEADER_LINES = 14, 22, 30
_HALF = b" " * 8  # of kevnm
_LOGICALS = slice(35, 39)
_LONGEST_PREAMBLE = 2000  # characters
_OPENING = re.compile(r"^[ \t]*(?:(?:[-+.\d][-+.,\deEdD]*|nan|-?inf)(?:[ \t]+|$)){5}$", re.MULTILINE)
_DOUBLE_SPACED = re.compile(r".*\n[ \t]*\n")


def _from_header(text: str) -> tuple[int, str]:
    """The number of the header's first line, and the text from there. A few lines may stand above it."""
    found = _OPENING.search(text, 0, _LONGEST_PREAMBLE)
    start = found.start() if found else 0
    return text.count("\n", 0, start) + 1, text[start:]


def _header_lines(text: str) -> tuple[list[tuple[int, str]], str]:
    """With their numbers; and the rest of the text. A line of names may be blank, so blank lines count."""
    first, text = _from_header(text)
    step = 2 if _DOUBLE_SPACED.match(text) else 1
    *lines, rest = f"{text}\n".split("\n", step * _HEADER_LINES)
    return list(enumerate(lines, first))[::step], rest


def is_sac(text: str) -> bool:
    rows = [line.split() for _, line in _header_lines(text)[0][:_NUMBER_LINES]]
    has_shape = [len(row) for row in rows] == [5] * _NUMBER_LINES
    return has_shape and rows[_REAL_LINES + 1][1] in ("6", "7")  # nvhdr


def parse_header(text: str, name: str) -> tuple[Sac, list[str]]:
    """That of any kind of file, and the words that follow it."""
    lines, rest = _header_lines(text)
    words = [(word, number) for number, line in lines[:_NUMBER_LINES] for word in line.split()]
    if len(lines) < _HEADER_LINES or len(words) != 5 * _NUMBER_LINES:
        raise FormatError(name, "is not an alphanumeric SAC file: its header is incomplete")
    reals = array(
        "f", (measured(word, "a header field", name, number) for word, number in words[: 5 * _REAL_LINES])
    )
    whole = [integer(word, "a header field", name, number) for word, number in words[5 * _REAL_LINES :]]
    integers = array("i", (max(min(value, 2**31 - 1), -(2**31)) for value in whole))
    names, *rows = (encode(line).expandtabs() for _, line in lines[_NUMBER_LINES:])
    # SAC2000 puts a blank between its two, and the second to the right.
    if len(names) >= 25 and names[8:9] == b" ":
        names = names[:8] + names[9:25].removeprefix(_HALF)
    strings = b"".join(row[:24].ljust(24) for row in (names, *rows))
    return Sac(reals, integers, strings, (), name), rest.split()


def parse_values(words: list[str], name: str) -> NDArray[np.float64]:
    try:
        return np.array(words, np.float64)
    except ValueError:  # a D exponent, or a word to be named
        return np.array([measured(word, f"value {at}", name, None) for at, word in enumerate(words, 1)])


def _rows(words: list[str]) -> bytes:
    return encode("".join("".join(words[at : at + 5]) + "\n" for at in range(0, len(words), 5)))


def render_values(values: Iterable[float]) -> bytes:
    """Seven digits do not keep every 32-bit number."""
    return _rows([f"{value:#15.7g}" for value in values])


def render_header(header: Sac, as_sac2000: bool = False) -> bytes:
    integers = header.integers.tolist()
    integers[_LOGICALS] = [int(bool(value)) for value in integers[_LOGICALS]]
    plain = bytes(max(byte, ord(" ")) for byte in header.text)
    names = b"".join(plain[at : at + 24] + b"\n" for at in range(0, len(plain), 24))
    numbers = render_values(header.reals) + _rows([f" {value:9d}" for value in integers])
    if as_sac2000:
        event = names[8:24].removesuffix(_HALF).rjust(16) if header.kevnm else names[8:24]
        names = names[:8] + b" " + event + names[24:]
    return numbers + names


def render(record: Sac) -> bytes:
    """Version 6."""
    record.pieces()  # brings the header up to date
    return render_header(record) + render_values(record.data.tolist())
