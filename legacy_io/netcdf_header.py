"""The header of a classic netCDF file. The library trusts it, so it is checked here first."""

import math
import os
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

#: Dimensions, variables, or attributes of one variable; and the dimensions of one.
MOST_NAMES, MOST_AXES = 10_000, 32
_LONGEST_NAME = 256  # bytes: the library's buffers hold no more
#: Bytes in each type, by its code. Those from 7 on are of version 5 alone.
_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_LAST_OLD_TYPE = 6


class HeaderError(OSError):
    """Like any failure to read a file, it leaves the naming of that file to the caller."""


class Extent(NamedTuple):
    """Where a classic file has its data, in bytes, by its header. All 0 for any other file."""

    end: int = 0
    first_record: int = 0
    record: int = 0
    records: int = 0
    starts: tuple[int, ...] = ()  #: of each variable


class _Fields:
    def __init__(self, stream: BinaryIO, version: int) -> None:
        self._stream, self._is_wide, self._size = stream, version == 5, os.fstat(stream.fileno()).st_size

    def number(self, width: int = 0) -> int:
        width = width or (8 if self._is_wide else 4)
        if len(raw := self._stream.read(width)) < width:
            raise HeaderError("it ends too soon")
        if raw[0] > 127:
            raise HeaderError("a count is negative")
        return int.from_bytes(raw, "big")

    def count(self, most: int, what: str) -> int:
        if (count := self.number()) > most:
            raise HeaderError(f"it claims {count} {what}, and at most {most} are read")
        return count

    def width(self) -> int:
        if (code := self.number(4)) not in _WIDTHS or (code > _LAST_OLD_TYPE and not self._is_wide):
            raise HeaderError(f"there is no type {code}")
        return _WIDTHS[code]

    def named_items(self) -> Iterator[None]:
        self.number(4)
        names = set()
        for _ in range(self.count(MOST_NAMES, "names")):
            length = self.count(_LONGEST_NAME, "bytes in a name")
            name = self._stream.read(length + -length % 4)[:length].decode("utf-8", "surrogateescape")
            if not (name and name.isprintable()) or name in names:
                raise HeaderError("a name is empty, repeated or not text")
            names.add(name)
            yield

    def skip_attributes(self) -> None:
        for _ in self.named_items():
            length = self.width() * self.number()
            self._stream.seek(min(length + -length % 4, self._size), os.SEEK_CUR)


def extent(stream: BinaryIO) -> Extent:
    magic = stream.read(4)
    if magic not in (b"CDF\1", b"CDF\2", b"CDF\5"):
        return Extent()
    fields = _Fields(stream, magic[3])
    records, lengths = fields.number(), [fields.number() for _ in fields.named_items()]
    fields.skip_attributes()
    end, slabs, starts = 0, [], []
    for _ in fields.named_items():
        axes = [fields.number() for _ in range(fields.count(MOST_AXES, "dimensions of a variable"))]
        if max(axes, default=-1) >= len(lengths):
            raise HeaderError("a variable has an unknown dimension")
        shape = [lengths[axis] for axis in axes]
        fields.skip_attributes()
        size = fields.width() * math.prod(filter(None, shape))
        stream.seek(8 if magic[3] == 5 else 4, os.SEEK_CUR)  # its size, which is wrong if it is large
        starts.append(fields.number(4 if magic[3] == 1 else 8))
        last = starts[-1] + size
        if 0 in shape:
            slabs.append((last, size))
        else:
            end = max(end, last)
    if not slabs:
        return Extent(end)
    record = sum(size + -size % 4 for _, size in slabs) if len(slabs) > 1 else slabs[0][1]
    if records:
        end = max(end, max(slabs)[0] + (records - 1) * record)
    return Extent(end, min(last - size for last, size in slabs), record, records, tuple(starts))
