"""Resolution tests: the standard input of `inv_make_ckb`, and the files of test models."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.listed import MOST_ITEMS, Lists
from legacy_io.noise import numbers
from legacy_io.noise.columns import flattened, table

PROFILES = ("pyramid", "cone", "sphere", "cosine-column", "cosine")  #: of a cell: the types from 1 to 5
_LARGEST = 1e30  # within single precision


class Axis(NamedTuple):
    """A checkerboard along one axis, in blocks, which count from 0."""

    blocks: int
    centre: int  #: of a cell that has the peak's sign
    width: int  #: of a cell
    gap: int  #: between cells
    edge: float  #: the value to which a cell falls
    first: int
    last: int


def parse_design(lists: Lists) -> tuple[str, float, list[Axis]]:
    """The profile, the peak, and the axes of colatitude, longitude and radius."""

    def three(item: str, least: int = -MOST_ITEMS) -> list[int]:
        lists.start()
        return [lists.integer(f"{item} along {axis}", least) for axis in "xyz"]

    def cell(axis: str) -> tuple[int, int, float]:
        width = lists.start().integer(f"the width along {axis}", 1)
        gap = sum(lists.integer(f"the gap {side} a cell along {axis}", 0) for side in ("before", "after"))
        return width, gap, lists.real(f"the edge value along {axis}", -_LARGEST, _LARGEST)

    lists.skip_heading()
    profile = PROFILES[lists.start().integer("the type", 1, len(PROFILES)) - 1]
    if math.prod(counts := three("the number of blocks", 1)) > MOST_ITEMS:
        raise lists.error("", f"{math.prod(counts)} blocks are too many: the limit is {MOST_ITEMS}")
    centres, peak = three("the centre"), lists.start().real("the peak", -_LARGEST, _LARGEST)
    cells, firsts, lasts = [cell(axis) for axis in "xyz"], three("the first block"), three("the last block")
    axes = [Axis(counts[n], centres[n] - 1, *cells[n], firsts[n] - 1, lasts[n] - 1) for n in range(3)]
    if any(max(own.first, 0) > min(own.last, own.blocks - 1) for own in axes):
        raise lists.error("", "no block lies between the first and the last")
    return lists.finish((profile, peak, axes))


def render_pattern(values: NDArray[np.float64]) -> str:
    """`block_ckb.dat`."""
    distinct, which = np.unique(values.ravel(), return_inverse=True)
    return "".join(np.array([numbers.listed(own, double=False) + "\n" for own in distinct])[which].tolist())


def render_model(values: NDArray[np.float64]) -> str:
    """`block_ckb_all_*.dat`: a count, then the blocks of each speed."""
    return f"{values.size}\n" + "%.9g\n" * values.size % tuple(values.ravel().tolist())


def parse_model(content: str, name: str, speeds: int) -> NDArray[np.float64]:
    """(speed, block)."""
    values = flattened(table(content), "a change of speed", name)
    if len(values) < 2 or values[0] != len(values) - 1:
        first = f", not {values[0]:.10g}" if len(values) > 1 else ""
        raise FormatError(name, f"must start with the count of its {max(len(values) - 1, 0)} values{first}")
    if values[0] % speeds:
        raise FormatError(name, f"its {len(values) - 1} values cannot be shared among {speeds} components")
    return values[1:].reshape(speeds, -1)
