"""Fortran's sequential unformatted files: each record stands between two copies of its length.

Either byte order is read, with lengths of 4 bytes or, as some old compilers wrote, 8. Layouts are those of
`struct`, with `s` for blank-padded text. Files are written in this machine's order.
"""

import math
import re
import struct
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.text import encode

_OWN_ORDER = "<" if sys.byteorder == "little" else ">"


class Reader:
    def __init__(self, content: bytes, name: str) -> None:
        self.name, self._content, self._at, self._number = name, content, 0, 1
        for self._order, self._marker in ((order, marker) for marker in "iq" for order in "<>"):
            self._width = struct.calcsize(self._marker)
            if self.next_length():
                return
        raise FormatError(name, "is not a Fortran unformatted file" if content else "is empty")

    @property
    def at_end(self) -> bool:
        return self._at >= len(self._content)

    def error(self, cause: str) -> FormatError:
        return FormatError(self.name, f"record {self._number}: {cause}")

    def next_length(self) -> int | None:
        """None unless a whole record follows."""
        marker = self._content[self._at : self._at + self._width]
        if len(marker) < self._width:
            return None
        (length,) = struct.unpack(self._order + self._marker, marker)
        end = self._at + self._width + length
        return length if length >= 0 and self._content[end : end + self._width] == marker else None

    def _require(self, length: int, what: str) -> None:
        if (found := self.next_length()) is None:
            raise self.error(f"the file is cut short or damaged where {what} is wanted")
        if found != length:
            raise self.error(f"{what} takes {length} bytes, but the record has {found}")

    def take(self, layout: str, what: str) -> list[Any]:
        self._require(length := struct.calcsize("=" + layout), what)
        values = struct.unpack_from(self._order + layout, self._content, self._at + self._width)
        if not all(math.isfinite(value) for value in values if isinstance(value, float)):
            raise self.error(f"{what} holds a number that is not finite")
        self._at, self._number = self._at + length + 2 * self._width, self._number + 1
        return [
            v.rstrip(b" \0").decode("utf-8", "surrogateescape") if isinstance(v, bytes) else v for v in values
        ]

    def array(self, kind: np.dtype[Any], count: int, what: str) -> NDArray[Any]:
        """One record of `count` items, which may have fields."""
        self._require(length := kind.itemsize * count, what)
        values = np.frombuffer(self._content, kind, count, self._at + self._width)
        self._at, self._number = self._at + length + 2 * self._width, self._number + 1
        return values if self._order == _OWN_ORDER else values.byteswap()

    def reals(self, records: int, count: int, what: str) -> NDArray[np.float64]:
        """Several records of `count` reals each, as rows."""
        size, start = 4 * count + 2 * self._width, self._at + self._width
        whole = min(records, (len(self._content) - self._at) // size)
        if whole:
            marks = np.ndarray(
                (whole, 2), self._order + self._marker, self._content, self._at, (size, size - self._width)
            )
            whole = int(np.append((marks != 4 * count).any(axis=1), True).argmax())
        self._at, self._number = self._at + whole * size, self._number + whole
        if whole < records:
            self._require(4 * count, what)
        values = np.ndarray(
            (records, count), self._order + "f", self._content, start * bool(records), (size, 4)
        )
        if not (finite := np.isfinite(values).all(axis=1)).all():
            self._number -= records - int(finite.argmin())
            raise self.error(f"{what} holds a number that is not finite")
        return values.astype(np.float64)


def record(layout: str, *values: object) -> bytes:
    widths = iter(int(width) for width in re.findall(r"(\d+)s", layout))
    fields = [encode(value).ljust(next(widths)) if isinstance(value, str) else value for value in values]
    length = struct.calcsize("=" + layout)
    try:
        return struct.pack(f"=i{layout}i", length, *fields, length)
    except OverflowError:
        raise SeiswrapError(
            "a result is too large for a 32-bit number: check the amplitudes and gains"
        ) from None


def real_records(rows: ArrayLike) -> bytes:
    """One record for each run along the last axis."""
    values = np.asarray(rows)
    record("f", np.abs(values).max(initial=0))  # refuses what would become infinite
    words = np.full((*values.shape[:-1], values.shape[-1] + 2), 4 * values.shape[-1], np.int32)
    words.view(np.float32)[..., 1:-1] = values
    return words.tobytes()
