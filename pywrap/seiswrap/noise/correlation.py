"""Correlations of many traces with each other, at lags much shorter than the traces.

A trace is cut in blocks, which are transformed once. A pair's cross-spectrum is then a sum over blocks, so for
many pairs it is a matrix product at each frequency, and each pair needs only one short inverse transform.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels.checks import Floats, Singles, checked, require
from seiswrap.noise.windows import tukey

_TAPER = 0.01
_TILE = 16, 32  # first and second traces that are multiplied at once
_Indices = NDArray[np.intp]


class _Blocks:
    def __init__(self, samples: int, lags: int) -> None:
        from scipy import fft

        self.fft, self.lags, self.window = fft, lags, tukey(samples, _TAPER).astype(np.float32)
        self.size = max(1 << (4 * lags).bit_length(), 1024)
        self.step = self.size - 2 * lags
        self.count = -(-samples // self.step)
        self.overlaps = (samples - np.abs(np.arange(-lags, lags + 1))).astype(np.float32)

    def spectra(self, trace: Singles, is_second: bool) -> NDArray[np.complex64]:
        """(frequency, block). A second trace's blocks reach as far as the largest lag on both sides."""
        padded = np.zeros(self.count * self.step + 2 * self.lags, np.float32)
        padded[self.lags :][: len(trace)] = trace * self.window
        if is_second:
            return np.asarray(self.fft.rfft(sliding_window_view(padded, self.size)[:: self.step]).T)
        blocks = padded[self.lags : -self.lags].reshape(self.count, self.step)
        return np.asarray(self.fft.rfft(blocks, self.size).T.conj())

    def correlations(
        self, firsts: NDArray[np.complex64], seconds: NDArray[np.complex64], wanted: _Indices
    ) -> Singles:
        crossed = (firsts @ seconds.transpose(0, 2, 1)).reshape(len(firsts), -1)
        crossed = crossed if len(wanted) == crossed.shape[1] else np.take(crossed, wanted, axis=1)
        lagged = self.fft.irfft(crossed, self.size, axis=0, overwrite_x=True)[: len(self.overlaps)]
        return np.ascontiguousarray(lagged.T / self.overlaps)


def pairwise(
    trace_of: Callable[[int], Singles], wanted: NDArray[np.bool_], samples: int, lags: int
) -> Iterator[tuple[_Indices, _Indices, Singles]]:
    """In batches, the indices of the first and second traces that `wanted` marks, and their correlations."""
    blocks = _Blocks(samples, lags)

    def tile(indices: _Indices, is_second: bool) -> NDArray[np.complex64]:
        return np.stack([blocks.spectra(trace_of(int(index)), is_second) for index in indices], axis=1)

    firsts, seconds = (np.flatnonzero(wanted.any(axis=axis)) for axis in (1, 0))
    columns = [
        (own := seconds[at : at + _TILE[1]], tile(own, True)) for at in range(0, len(seconds), _TILE[1])
    ]
    for at in range(0, len(firsts), _TILE[0]):
        rows = firsts[at : at + _TILE[0]]
        spectra = tile(rows, False)
        for own, others in columns:
            if (marks := wanted[np.ix_(rows, own)]).any():
                start = int(marks.any(axis=0).argmax())
                i, j = np.nonzero(marks[:, start:])
                yield (
                    rows[i],
                    own[start + j],
                    blocks.correlations(spectra, others[:, start:], i * (len(own) - start) + j),
                )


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
