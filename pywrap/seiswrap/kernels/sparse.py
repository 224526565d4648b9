"""A sparse matrix of single-precision entries, packed so that one pass gives both A v and A' u."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    LARGEST_AXIS,
    Floats,
    call,
    checked,
    in_place,
    positive_integer,
    real,
    require,
    require_finite,
    require_room,
    thread_count,
    unmasked,
)

GROUP = 4  #: adjacent columns that the compiled code takes at once
_BATCH = 1 << 18  # entries that are packed at a time
_ROW_COST = 4  # in places
#: Each part's sums cost a pass over the columns, so a part has at least this many places for each of them.
_PLACES_PER_COLUMN, _LEAST_PART, _MOST_PARTS = 8, 50_000, 32


class SparseRows:
    """It grows by rows, in place, so that it never needs twice its memory."""

    def __init__(self, columns: int) -> None:
        self.columns = positive_integer(columns, "the number of columns")
        self._starts, self._places, self._values = bytearray(16), bytearray(), bytearray()
        self._squares = bytearray()

    def __len__(self) -> int:
        return len(self._starts) // 16 - 1

    @property
    def nbytes(self) -> int:
        return sum(map(len, (self._starts, self._places, self._values, self._squares)))

    def add(self, starts: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Rows in compressed form: row n has the entries from `starts[n]` up to `starts[n + 1]`.

        If any is refused, none is added.
        """
        bounds = unmasked(starts, "starts")
        columns, values = unmasked(columns, "the list of columns"), unmasked(values, "the matrix")
        require(columns.ndim == 1 and columns.shape == values.shape, "each value must have one column")
        require(
            bounds.ndim == 1 and bounds.size and bounds.dtype.kind in "iu", "starts must be a row of integers"
        )
        require(
            bounds[0] == 0 and bounds[-1] == len(values) and (bounds[1:] >= bounds[:-1]).all(),
            "starts must rise from 0 to the number of values",
        )
        require(len(self) + len(bounds) < LARGEST_AXIS, "there are too many rows")
        stores = self._starts, self._places, self._values, self._squares
        lengths = [len(store) for store in stores]
        try:
            self._add(bounds.astype(np.int64), columns, values)
        except BaseException:
            for store, length in zip(stores, lengths, strict=True):
                del store[length:]
            raise

    def _add(self, bounds: NDArray[np.int64], columns: NDArray[Any], values: NDArray[Any]) -> None:
        first = 0
        while first < len(bounds) - 1:
            end = max(int(np.searchsorted(bounds, bounds[first] + _BATCH, "right")) - 1, first + 1)
            own = slice(bounds[first], bounds[end])
            self._pack(bounds[first : end + 1] - bounds[first], columns[own], values[own])
            first = end

    def _pack(self, starts: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        bounds = checked(starts, "starts", np.int32, (None,))
        ends, squares = np.zeros((len(bounds) - 1, 2), np.int64), np.zeros(len(bounds) - 1)
        places, packed = np.empty(bounds[-1], np.int32), np.empty(2 * bounds[-1], np.float32)
        if bounds[-1]:
            indices = checked(columns, "the list of columns", np.int32, (None,))
            require(0 <= indices.min() <= indices.max() < self.columns, "a column is outside the matrix")
            entries = checked(values, "the matrix", np.float32, (None,))
            call(_native.sw_pack_rows, len(ends), bounds, indices, entries, ends, places, packed, squares)
        self._squares += squares.data
        self._starts += np.add(ends, [len(self._places) // 4, len(self._values) // 4]).data
        self._places += places[: ends[-1, 0]].data
        self._values += packed[: ends[-1, 1]].data

    def times(self, x: ArrayLike) -> Floats:
        given = checked(x, "x", np.float64, (self.columns,))
        sweep, product = Sweep(self, np.ones(len(self))), np.zeros(len(self))
        v = np.zeros(sweep.length)
        v[: self.columns] = given
        sweep(v, 0, product, np.zeros_like(v))
        require_finite(product)
        return product


class Sweep:
    """Passes over a matrix whose rows are weighted. Rows of no weight cost nothing.

    The rows are split into parts by the matrix and the weights alone, so any number of `threads` (if 0, what
    OpenMP allows) gives the same bits. Vectors over the columns are padded with zeros to `length`.
    """

    def __init__(self, matrix: SparseRows, weights: ArrayLike, threads: int = 0) -> None:
        require(isinstance(matrix, SparseRows), "matrix must be a SparseRows")
        self.weights = checked(weights, "weights", np.float64, (len(matrix),))
        self.groups = -(-matrix.columns // GROUP)
        self.length = GROUP * self.groups
        #: The square of W A's Frobenius norm.
        self.square = float(np.einsum("i,i,i", self.weights, self.weights, np.frombuffer(matrix._squares)))
        starts = np.frombuffer(matrix._starts, np.int64)
        self._matrix = (
            starts,
            np.frombuffer(matrix._places or bytes(4), np.int32),
            np.frombuffer(matrix._values or bytes(4), np.float32),
        )
        cost = np.cumsum((np.diff(starts[::2]) + _ROW_COST) * (self.weights != 0))
        worth = int(cost[-1]) // max(_PLACES_PER_COLUMN * matrix.columns, _LEAST_PART)
        parts = min(1 << max(worth, 1).bit_length(), _MOST_PARTS) if cost[-1] > 2 * _LEAST_PART else 1
        inner = np.searchsorted(cost, cost[-1] * np.arange(1, parts) // parts)
        self._bounds = np.array([0, *inner, len(matrix)], np.int32)
        is_default = isinstance(threads, int | np.integer) and threads == 0
        self._threads = min(thread_count(_native.sw_threads() if is_default else threads), parts)
        require_room(16 * (self._threads + 1) * self.length, f"a matrix of {matrix.columns} columns")
        self._workspace = np.empty(2 * (self._threads * self.length + GROUP))

    def __call__(self, v: Floats, kept: float, u: Floats, sums: Floats) -> None:
        """In place: u = kept u + W A v, and then sums += A' W u. The vectors' values are not checked."""
        v, kept = checked(v, "v", np.float64, (self.length,), finite=False), real(kept, "kept")
        u = in_place(u, "u", np.float64, self.weights.shape, v, self.weights)
        sums = in_place(sums, "sums", np.float64, v.shape, v, self.weights, u)
        rows = len(self._bounds) - 1, self._bounds, *self._matrix, self.weights
        call(_native.sw_sweep_rows, *rows, self.groups, v, kept, u, sums, self._threads, self._workspace)
