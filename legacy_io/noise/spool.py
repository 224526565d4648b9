"""The files of `G_spool`: for one measurement, each block's delay for a unit relative change of one speed."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.files import PathLike, read_bytes
from legacy_io.unformatted import Reader, record

SUFFIXES = (".Kap.unformat", ".Kbp.unformat")  #: of Vp and of Vs
_ENTRY = np.dtype([("block", np.int32), ("value", np.float32)])


class Row(NamedTuple):
    blocks: int  #: in the model
    threshold: float  #: s; no smaller value was kept
    columns: NDArray[np.int32]  #: blocks, from 0
    values: NDArray[np.float32]  #: s


def stem(pick_folder: str) -> str:
    """A file's name, less its suffix."""
    return re.sub(r"^[./]+", "", pick_folder).replace("/", "_")


def render(row: Row) -> bytes:
    entries = np.empty(len(row.columns), _ENTRY)
    entries["block"], entries["value"] = row.columns + 1, row.values
    head = record("if", row.blocks, row.threshold) + record("i", len(entries))
    return head + record(f"{entries.nbytes}s", entries.tobytes())


def read(path: PathLike, name: str | None = None) -> Row:
    name = name or str(path)
    file = Reader(read_bytes(path, name), name)
    blocks, threshold = file.take("if", "the number of blocks with the threshold")
    (count,) = file.take("i", "the number of entries")
    if blocks < 1 or count < 0:
        raise FormatError(name, f"cannot have {count} entries for {blocks} blocks")
    entries = file.array(_ENTRY, count, f"a row of {count} entries")
    index, values = entries["block"] - 1, entries["value"]
    if count and not 0 <= index.min() <= index.max() < blocks:
        raise FormatError(name, f"names a block outside its {blocks}")
    if not np.isfinite(values).all():
        raise FormatError(
            name, f"the value of block {index[np.argmin(np.isfinite(values))] + 1} is not finite"
        )
    return Row(blocks, threshold, index, values)
