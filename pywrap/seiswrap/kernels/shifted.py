"""A matrix whose columns are a few wavelets at many delays, used without being formed."""

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    LARGEST_AXIS,
    Floats,
    call,
    checked,
    quietly,
    require,
    require_finite,
    require_room,
)


class ShiftedColumns:
    """Column q holds, for each record j, `wavelets[j, kinds[q]]` delayed by `shifts[j, q]` and cut short."""

    def __init__(self, wavelets: ArrayLike, kinds: ArrayLike, shifts: ArrayLike) -> None:
        self._wavelets = checked(wavelets, "wavelets", np.float64, (None,) * 3)
        records, count, n = self._wavelets.shape
        self._kinds = checked(kinds, "kinds", np.int32, (None,)).copy()
        require(0 <= self._kinds.min() <= self._kinds.max() < count, "kinds must be indices of the wavelets")
        require(count * n < LARGEST_AXIS, "the wavelets are too long")
        self._shifts = checked(shifts, "shifts", np.int32, (records, len(self._kinds))).clip(-n, n)
        self._sizes = n, count, records, len(self._kinds)

    @quietly
    def normal_equations(self, data: ArrayLike) -> tuple[Floats, Floats]:
        """A'A and A'b, for `data` of the shape (record, sample)."""
        n, count, records, columns = self._sizes
        traces = checked(data, "data", np.float64, (records, n))
        require_room(8 * columns**2, f"a system of {columns} unknowns")
        interleaved = np.zeros((records, 3 * n, count))
        interleaved[:, :n] = self._wavelets.swapaxes(1, 2)
        order = self._shifts.argsort(axis=1).astype(np.int32)
        by_shift = order, self._kinds[order], np.take_along_axis(self._shifts, order, 1)
        gram, projection = np.zeros((columns, columns)), np.zeros(columns)
        call(
            _native.sw_shifted_normal,
            *self._sizes,
            self._wavelets,
            interleaved,
            *by_shift,
            traces,
            gram,
            projection,
        )
        # What precedes the window is taken off again, so an empty column is left with rounding errors.
        energies = np.square(self._wavelets).sum(axis=(0, 2))[self._kinds]
        require_finite(2 * energies, projection)  # the energies bound every product
        empty = gram.diagonal() <= 1e-12 * energies
        gram[empty], gram[:, empty], projection[empty] = 0, 0, 0
        return gram, projection

    def times(self, x: ArrayLike) -> Floats:
        """Ax, of the shape (record, sample)."""
        n, _, records, columns = self._sizes
        weights, traces = checked(x, "x", np.float64, (columns,)), np.empty((records, n))
        call(_native.sw_shifted_sum, *self._sizes, self._wavelets, self._kinds, self._shifts, weights, traces)
        require_finite(traces)
        return traces
