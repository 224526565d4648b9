"""FWANT's weights in frequency: its filters and its boxcar window, moved from the scattered wave to them."""

from typing import NamedTuple

import numpy as np

from seiswrap.kernels.checks import Complexes, Floats, require
from seiswrap.noise.scattering.fields import one_sided, transform_length

MOST_FRAMES = 100_000  # the manual's project has 1500


class Recursive:
    """A filter as FWANT applies it to records of so many samples: `P1` is causal, and `P2` has two passes."""

    def __init__(self, denominator: Floats, numerator: Floats, samples: int) -> None:
        require(samples <= MOST_FRAMES, f"a filter takes at most {MOST_FRAMES} frames, not {samples}")
        order = len(denominator) - 1
        self._margin, self._size = 3 * order, transform_length(samples + 6 * order)
        require(samples > self._margin, f"a filter of order {order} needs more than {self._margin} frames")
        a, b, response = (denominator / denominator[0]).tolist(), numerator / denominator[0], list[float]()
        require(np.abs(np.roots(a)).max(initial=0) < 1, "the filter is unstable")
        for n in range(samples + 2 * self._margin):
            past = sum(a[m] * response[-m] for m in range(1, min(n, order) + 1))
            response.append((float(b[n]) if n <= order else 0.0) - past)
        self._spectrum = np.fft.rfft(response, self._size)

    def _forwards(self, x: Floats) -> Floats:
        return np.fft.irfft(np.fft.rfft(x, self._size) * self._spectrum, self._size)[:, : x.shape[1]]

    def _backwards(self, x: Floats) -> Floats:
        return self._forwards(x[:, ::-1])[:, ::-1]

    def apply(self, x: Floats, passes: str) -> Floats:
        if passes != "P2" or not (n := self._margin):
            return self._forwards(x) if passes == "P1" else x
        extended = np.pad(x, ((0, 0), (n, n)), "reflect", reflect_type="odd")
        return self._backwards(self._forwards(extended))[:, n:-n]

    def transposed(self, x: Floats, passes: str) -> Floats:
        if passes != "P2" or not (n := self._margin):
            return self._backwards(x) if passes == "P1" else x
        whole = self._backwards(self._forwards(np.pad(x, ((0, 0), (n, n)))))
        for view in (whole, whole[:, ::-1]):  # each reflection is folded back
            view[:, n] += 2 * view[:, :n].sum(axis=1)
            view[:, n + 1 : 2 * n + 1] -= view[:, n - 1 :: -1]
        return whole[:, n:-n]


class Boxcar(NamedTuple):
    """FWANT's weights. The scattered wave holds the source once more than the synthetic does."""

    weights: Complexes
    filtered: Floats  #: the velocity and the displacement
    first: int  #: of the window's samples, from 0
    last: int


def boxcar(table: Floats, interval: float, own: Recursive, passes: str, start: float, end: float) -> Boxcar:
    """`table` has rows of the frames' times, the synthetic's velocity, and its displacement."""
    times, frames = table[0].astype(np.float32), table.shape[1]
    first = max(int(np.searchsorted(times, np.float32(start), "right")) - 1, 0)
    last = min(int(np.searchsorted(times, np.float32(end))), frames - 1)
    require(first < last, f"the window of {start:g} to {end:g} s is not in the record's {times[-1]:g} s")
    filtered, window = own.apply(table[1:], passes), np.zeros(frames)
    window[first : last + 1], window[[first, last]] = 1, 0.5
    energies = (window * filtered**2).sum(axis=1, keepdims=True)
    require(energies.all(), f"the synthetic is zero from {start:g} to {end:g} s")
    length = transform_length(frames)
    spectra = np.fft.rfft(own.transposed(window * filtered / energies, passes)[:, 1:], length)
    return Boxcar(one_sided(spectra, length, interval), filtered, first, last)
