"""Opening an HDF5 file that must hold all its own data."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from legacy_io.errors import FormatError

#: What h5py raises for a damaged file, or for one of another layout.
_FAULTS = OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError, OverflowError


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


@contextmanager
def reading(path: str, name: str, what: str) -> Iterator[Any]:
    """An open `h5py.File`. Whatever the block cannot find in it shows that it is not `what`."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            if link := _reaches_out(file):
                raise FormatError(name, f"its {link} is kept in another file, which is not followed")
            yield file
    except _FAULTS as error:
        raise FormatError(name, f"is not {what} ({' '.join(str(error).split())})") from None
