"""The smoothing files: a sparse operator on the blocks of one speed."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.listed import MOST_ITEMS
from legacy_io.noise.columns import flattened, table


class Operator(NamedTuple):
    """Row n has the entries from `starts[n]` up to `starts[n + 1]`."""

    blocks: int
    starts: NDArray[np.int64]
    columns: NDArray[np.int64]  #: blocks, from 0
    weights: NDArray[np.float64]


def parse(content: str, name: str) -> Operator:
    if not (rows := table(content)) or len(rows[0][1]) < 4:
        raise FormatError(name, "must start with the numbers of blocks, rows, entries a row and entries")
    number, head = rows.pop(0)
    blocks, count = (text.integer(word, "a count", name, number) for word in head[:2])
    if not 0 < blocks <= MOST_ITEMS or count < 0:
        raise FormatError(
            name, f"cannot have {blocks:.10g} blocks (from 1 to {MOST_ITEMS}) and {count:.10g} rows", number
        )
    if len(rows) < count:
        raise FormatError(name, f"is cut short: it has {len(rows)} rows of {count}")
    del rows[count:]
    values = flattened(rows, "an entry", name)
    lengths = np.array([len(words) for _, words in rows], int)
    firsts, counts = lengths.cumsum() - lengths, lengths // 2
    if (wrong := 2 * values[firsts] + 1 != lengths).any() or (wrong := lengths % 2 == 0).any():
        raise FormatError(name, "a row must be a count n, n blocks and n weights", rows[wrong.argmax()][0])
    starts, row = np.append(0, counts.cumsum()), np.repeat(np.arange(count), counts)
    places = np.arange(starts[-1]) + (firsts + 1 - starts[:-1])[row]
    columns = values[places]
    if (wrong := (columns < 1) | (columns > blocks) | (columns % 1 != 0)).any():
        cause = f"{columns[wrong][0]:.10g} is not one of the {blocks} blocks"
        raise FormatError(name, cause, rows[row[wrong][0]][0])
    return Operator(blocks, starts, columns.astype(np.int64) - 1, values[places + counts[row]])


def render(operator: Operator) -> str:
    counts = np.diff(operator.starts).tolist()
    most, start = max(counts, default=0), 0
    pieces = [f"{operator.blocks} {len(counts)} {most} {most * len(counts)}\n"]
    for count, like in groupby(counts):
        rows = len(list(like))
        own = slice(start, start := start + rows * count)
        entries = np.hstack(
            [part[own].reshape(rows, count) for part in (operator.columns + 1, operator.weights)]
        )
        pieces.append(f"{count} {' %d' * count}  {' %r' * count}\n" * rows % tuple(entries.ravel().tolist()))
    return "".join(pieces)
