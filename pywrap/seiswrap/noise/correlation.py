"""Correlations of many traces with each other, at lags much shorter than the traces.

A trace is cut in blocks, which are transformed once. A pair's cross-spectrum is then a sum over blocks, and
needs only one short inverse transform.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels.checks import Floats, Singles, checked, require
from seiswrap.kernels.cross_spectra import Spectra, cross_spectra
from seiswrap.noise.windows import tukey

_TAPER = 0.01
_TILE = 12  # first and second traces that are multiplied at once
_SPARE = 143  # zeros after each spectrum, without which all rows would compete for the same cache lines
_Indices = NDArray[np.intp]


class _Blocks:
    def __init__(self, samples: int, lags: int) -> None:
        from scipy import fft

        self.fft, self.lags, self.window = fft, lags, tukey(samples, _TAPER).astype(np.float32)
        self.size = max(1 << (4 * lags).bit_length(), 1024)
        self.step = self.size - 2 * lags
        self.count = -(-samples // self.step)
        self.overlaps = (samples - np.abs(np.arange(-lags, lags + 1))).astype(np.float32)

    def transform(self, trace: Singles, first: Spectra | None, second: Spectra | None) -> None:
        """Fill in (block, frequency). A second trace's blocks reach the largest lag further each way."""
        padded = np.zeros(self.count * self.step + 2 * self.lags, np.float32)
        np.multiply(trace, self.window, out=padded[self.lags :][: len(trace)])
        if first is not None:
            first[:, :-_SPARE] = self.fft.rfft(
                padded[self.lags : -self.lags].reshape(self.count, self.step), self.size
            )
        if second is not None:
            second[:, :-_SPARE] = self.fft.rfft(sliding_window_view(padded, self.size)[:: self.step])

    def correlations(self, crossed: Spectra) -> Singles:
        return np.asarray(
            self.fft.irfft(crossed[:, :-_SPARE], self.size)[:, : len(self.overlaps)] / self.overlaps
        )


def pairwise(
    trace_of: Callable[[int], Singles], wanted: NDArray[np.bool_], samples: int, lags: int
) -> Iterator[tuple[_Indices, _Indices, Singles]]:
    """In batches, the indices of the first and second traces that `wanted` marks, and their correlations."""
    blocks, (is_first, is_second) = (
        _Blocks(samples, lags),
        (np.asarray(wanted.any(axis=axis)) for axis in (1, 0)),
    )
    places = np.cumsum([is_first, is_second], axis=1) - 1
    firsts, seconds = (
        np.zeros((n + 1, blocks.count, blocks.size // 2 + 1 + _SPARE), np.complex64) for n in places[:, -1]
    )
    for k in np.flatnonzero(is_first | is_second).tolist():
        blocks.transform(
            trace_of(k),
            firsts[places[0, k]] if is_first[k] else None,
            seconds[places[1, k]] if is_second[k] else None,
        )
    for row, column in product(range(0, len(wanted), _TILE), repeat=2):
        i, j = np.argwhere(wanted[row : row + _TILE, column : column + _TILE]).T + np.array([[row], [column]])
        if len(i):
            crossed = cross_spectra(firsts, seconds, np.column_stack((places[0, i], places[1, j])))
            yield i, j, blocks.correlations(crossed)


def cross_correlate(first: ArrayLike, second: ArrayLike, lags: int) -> Floats:
    """C(m) = the mean over n of first(n) second(n + m), for m from -`lags` to `lags`, after a 1 % taper.

    A wave that passes the first station and then the second has a positive lag.
    """
    one = checked(first, "first", np.float64, (None,))
    pair = np.array([one, checked(second, "second", np.float64, one.shape)])
    require(
        isinstance(lags, int | np.integer) and 0 < lags < len(one), "lags must be from 1 to below the length"
    )
    peaks = np.maximum(np.abs(pair).max(axis=1, keepdims=True), 1e-300)  # so that any unit fits 32 bits
    traces = (pair / peaks).astype(np.float32)
    *_, rows = next(
        pairwise(traces.__getitem__, np.array([[False, True], [False, False]]), len(one), int(lags))
    )
    return np.asarray(rows[0].astype(np.float64) * peaks.prod())
