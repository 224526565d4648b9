"""Plain tables of numbers: `fort.15*` (data and predictions, m) and `o_covariance`."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.text import measured, table_lines

COMPONENTS = "ZNE12"
#: No displacement is so large, and single precision soon overflows beyond it.
ABSURD_M = 1e30
_CELL = 16  # "%15.6e "


def parse(text: str, name: str) -> NDArray[np.float64]:
    rows: list[list[float]] = []
    for number, line in table_lines(text):
        rows.append([measured(word, "each entry", name, number) for word in line.split()])
        if len(rows[-1]) != len(rows[0]):
            raise FormatError(
                name, f"{len(rows[-1])} columns, where the first line has {len(rows[0])}", number
            )
    return np.array(rows) if rows else np.empty((0, 0))


def render_covariance(matrix: NDArray[np.float64]) -> str:
    return "".join("".join(f"{value:16.4e} " for value in row) + "\n" for row in matrix.tolist())


@cache
def _pieces() -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.uint32], NDArray[np.float64]]:
    """Each third of `-d.dddddde+dd` as a four-byte word, by value; and 10^(6 - exponent), by exponent."""
    digits = (np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")).astype(np.uint8)
    heads = digits[:1000, [1, 0, 2, 3]].copy()
    heads[:, 1] = ord(".")
    exponents = range(-99, 100)
    tails = np.frombuffer("".join(f"e{e:+03d}" for e in exponents).encode(), np.uint32)
    scales = np.array([float(f"1e{6 - e}") for e in exponents])
    return heads.view(np.uint32).ravel(), digits.view(np.uint32).ravel(), tails, scales


def render_traces(table: NDArray[np.float64]) -> NDArray[np.uint8]:
    """The lines of `fort.15` as a matrix of characters, one row a sample, exactly as printf writes them.

    A run prints over 100 000 of these numbers, so digits come from look-up tables. The few values that
    this could round wrongly go through Python's own formatting.
    """
    heads, digits, tails, scales = _pieces()
    values = table.ravel()
    size = np.abs(values)
    ordinary = (size > 1e-98) & (size < 1e98)
    size[~ordinary] = 1.0
    exponent = np.floor(np.log10(size)).astype(np.intp)
    scaled = size * scales[exponent + 99]
    rounded = np.rint(scaled)
    doubtful = (np.abs(scaled - rounded) > 0.499999) | (scaled < 1e6) | (rounded >= 1e7)
    rounded[doubtful | ~ordinary] = 0
    head, rest = np.divmod(rounded.astype(np.int32), 10_000)

    cells = np.full((len(values), _CELL), ord(" "), np.uint8)
    cells[:, 2] += np.signbit(values) * np.uint8(ord("-") - ord(" "))
    words = cells[:, 3:15].view(np.uint32)
    words[:, 0], words[:, 1], words[:, 2] = heads[head], digits[rest], tails[exponent + 99]
    for index in np.flatnonzero(np.where(ordinary, doubtful, values != 0)):
        cells[index] = np.frombuffer(b"%15.6e " % values[index], np.uint8)

    lines = np.full((len(table), table.shape[1] * _CELL + 1), ord("\n"), np.uint8)
    lines[:, :-1] = cells.reshape(len(table), table.shape[1] * _CELL)
    return lines
