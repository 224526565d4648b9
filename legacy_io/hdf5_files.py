"""Opening an HDF5 file that must hold all its own data."""

import mmap
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from legacy_io.errors import FormatError

#: What h5py raises for a damaged file, or for one of another layout.
_FAULTS = (
    OSError,
    RuntimeError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    OverflowError,
    struct.error,
)
#: How a global heap starts; and the heading of an object in it, with its number and its length.
_HEAP, _OBJECT = b"GCOL\1", struct.Struct("<H6xQ")


def _reaches_out(file: Any) -> str | None:  # noqa: ANN401
    """The name of a link, or of a data set, through which reading would open another file."""
    from h5py import h5d, h5l, h5o

    links: list[tuple[bytes, int]] = []
    file.id.links.visit(lambda name, about: links.append((name, about.type)), info=True)
    for name, kind in links:
        if kind == h5l.TYPE_HARD and isinstance(own := h5o.open(file.id, name), h5d.DatasetID):
            storage = own.get_create_plist()
            if storage.get_external_count() or storage.get_layout() == h5d.VIRTUAL:
                return ascii(name)[1:80]
        elif kind not in (h5l.TYPE_HARD, h5l.TYPE_SOFT):
            return ascii(name)[1:80]
    return None


def _has_endless_heap(path: str) -> bool:
    """Whether a heap of strings has an object of no length, at which the library would stay for ever."""
    with open(path, "rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        start = 0
        while (start := content.find(_HEAP, start + 1)) > 0:
            end = min(start + _OBJECT.unpack_from(content, start)[1], len(content))
            at = start + _OBJECT.size
            while at + _OBJECT.size <= end:
                number, length = _OBJECT.unpack_from(content, at)
                # Object 0 is the free space, whose length counts its heading. The library's sums wrap.
                if not (step := (_OBJECT.size + length + -length % 8 if number else length) % 2**64):
                    return True
                at += step
    return False


@contextmanager
def reading(path: str, name: str, what: str) -> Iterator[Any]:
    """An open `h5py.File`. Whatever the block cannot find in it shows that it is not `what`."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            if _has_endless_heap(path):
                raise FormatError(name, "is damaged in a heap of its attributes")
            if link := _reaches_out(file):
                raise FormatError(name, f"its {link} is kept in another file, which is not followed")
            yield file
    except _FAULTS as error:
        raise FormatError(name, f"is not {what} ({' '.join(str(error).split())})") from None
