"""Alphanumeric SAC files: the header in fixed columns on 30 lines, then the samples, five to a line."""

from array import array

import numpy as np

from legacy_io.errors import FormatError
from legacy_io.sac import Sac, check_time_series
from legacy_io.text import encode, integer, real

_REAL_LINES, _NUMBER_LINES, _HEADER_LINES = 14, 22, 30
_LOGICALS = slice(35, 39)


def is_sac(text: str) -> bool:
    rows = [line.split() for line in text.split("\n", _NUMBER_LINES)[:_NUMBER_LINES]]
    has_shape = [len(row) for row in rows] == [5] * _NUMBER_LINES
    return has_shape and rows[_REAL_LINES + 1][1] in ("6", "7")  # nvhdr


def parse(text: str, name: str) -> Sac:
    lines = text.split("\n", _HEADER_LINES)
    words = [(word, number) for number, line in enumerate(lines[:_NUMBER_LINES], 1) for word in line.split()]
    if len(lines) <= _HEADER_LINES or len(words) != 5 * _NUMBER_LINES:
        raise FormatError(name, "is not an alphanumeric SAC file: its header is incomplete")
    reals = array(
        "f", (real(word, "a header field", name, number) for word, number in words[: 5 * _REAL_LINES])
    )
    whole = [integer(word, "a header field", name, number) for word, number in words[5 * _REAL_LINES :]]
    integers = array("i", (max(min(value, 2**31 - 1), -(2**31)) for value in whole))
    names, *rows = map(encode, lines[_NUMBER_LINES:_HEADER_LINES])
    names = names[:8] + names[9:] if len(names) == 25 else names  # SAC2000 puts a blank between its two
    check_time_series(integers, name)
    npts, samples = integers[9], lines[_HEADER_LINES].split()
    if not 0 <= npts <= len(samples):
        raise FormatError(name, f"npts = {npts}, but the file has {len(samples)} samples")
    try:
        data = np.array(samples[:npts], np.float64)
    except ValueError as error:
        raise FormatError(name, f"a sample is not a number ({error})") from None
    return Sac(reals, integers, b"".join(row[:24].ljust(24) for row in (names, *rows)), data, name)


def _rows(words: list[str]) -> str:
    return "".join("".join(words[at : at + 5]) + "\n" for at in range(0, len(words), 5))


def render(record: Sac) -> bytes:
    """Version 6. Seven digits do not keep every 32-bit number."""
    record.pieces()  # brings the header up to date
    integers = record.integers.tolist()
    integers[_LOGICALS] = [int(bool(value)) for value in integers[_LOGICALS]]
    numbers = _rows([f"{value:#15.7g}" for value in record.reals]) + _rows(
        [f"{value:10d}" for value in integers]
    )
    plain = bytes(max(byte, ord(" ")) for byte in record.text)
    names = b"".join(plain[at : at + 24] + b"\n" for at in range(0, len(plain), 24))
    return encode(numbers) + names + encode(_rows([f"{value:#15.7g}" for value in record.data.tolist()]))
