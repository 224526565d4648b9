"""The files of `G_spool`: for one measurement, each block's delay for a unit relative change of one speed."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.files import PathLike, read_bytes

SUFFIXES = (".Kap.unformat", ".Kbp.unformat")  #: of Vp and of Vs
_ENTRY = np.dtype([("block", "<i4"), ("value", "<f4")])
_HEAD = 32  # bytes before the entries


class Row(NamedTuple):
    blocks: int  #: in the model
    threshold: float  #: s; no smaller value was kept
    columns: NDArray[np.int32]  #: blocks, from 0
    values: NDArray[np.float32]  #: s


def stem(pick_folder: str) -> str:
    """A file's name, less its suffix."""
    return re.sub(r"^[./]+", "", pick_folder).replace("/", "_")


def record(*parts: NDArray[np.generic]) -> bytes:
    """One of a Fortran sequential file."""
    content = b"".join(part.tobytes() for part in parts)
    count = len(content).to_bytes(4, "little")
    return count + content + count


def render(row: Row) -> bytes:
    entries = np.empty(len(row.columns), _ENTRY)
    entries["block"], entries["value"] = row.columns + 1, row.values
    first = record(np.array(row.blocks, "<i4"), np.array(row.threshold, "<f4"))
    return first + record(np.array(len(entries), "<i4")) + record(entries)


def read(path: PathLike, name: str | None = None) -> Row:
    name = name or str(path)
    content = read_bytes(path, name)
    head = np.frombuffer(content[:_HEAD].ljust(_HEAD, b"\0"), "<i4").tolist()
    blocks, count = head[1], head[5]
    if [head[n] for n in (0, 3, 4, 6, 7)] != [8, 8, 4, 4, 8 * count] or blocks < 1 or count < 0:
        raise FormatError(name, "is not a little-endian G_spool file")
    if len(content) < (size := _HEAD + 8 * count + 4):
        raise FormatError(name, f"is cut short: it has {len(content)} bytes of {size}")
    entries = np.frombuffer(content, _ENTRY, count, _HEAD)
    index, values = entries["block"] - 1, entries["value"]
    if count and not 0 <= index.min() <= index.max() < blocks:
        raise FormatError(name, f"names a block outside its {blocks}")
    if not np.isfinite(values).all():
        raise FormatError(
            name, f"the value of block {index[np.argmin(np.isfinite(values))] + 1} is not finite"
        )
    return Row(blocks, float(np.frombuffer(content, "<f4", 1, 8)[0]), index, values)
