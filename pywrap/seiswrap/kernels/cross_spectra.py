"""Cross-spectra of many pairs of traces that have been transformed in blocks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels import _native
from seiswrap.kernels.checks import call, checked, require, require_room

Spectra = NDArray[np.complex64]


def cross_spectra(firsts: Spectra, seconds: Spectra, pairs: ArrayLike) -> Spectra:
    """For each row (i, j) of `pairs`, the sum over blocks of conj(firsts[i]) * seconds[j].

    Both are (trace, block, frequency). They are large, so their values are not checked: NaN gives NaN.
    """
    one = checked(firsts, "firsts", np.complex64, (None, None, None), finite=False)
    other = checked(seconds, "seconds", np.complex64, (None, *one.shape[1:]), finite=False)
    indices = checked(pairs, "pairs", np.int32, (None, 2))
    require(indices.min() >= 0 and (indices < [len(one), len(other)]).all(), "pairs must index the traces")
    require_room(8 * len(indices) * one.shape[2], "the list of cross-spectra")
    sums = np.empty((len(indices), one.shape[2]), np.complex64)
    spectra = one.view(np.float32), other.view(np.float32)
    call(_native.sw_cross_spectra, *one.shape[1:], *spectra, len(indices), indices, sums.view(np.float32))
    return sums
