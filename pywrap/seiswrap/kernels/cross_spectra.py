"""Cross-spectra of many pairs of traces that have been transformed in blocks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels import _native
from seiswrap.kernels.checks import call, checked, require

Spectra = NDArray[np.complex64]


def cross_spectra(firsts: Spectra, seconds: Spectra, pairs: ArrayLike) -> Spectra:
    """For each row (i, j) of `pairs`, the sum over blocks of conj(firsts[i]) * seconds[j].

    Both are (trace, block, frequency). They are large, so their values are not checked.
    """
    require(firsts.dtype == seconds.dtype == np.complex64, "the spectra must be of complex64")
    one = checked(firsts.view(np.float32), "firsts", np.float32, (None, None, None), finite=False)
    other = checked(seconds.view(np.float32), "seconds", np.float32, (None, *one.shape[1:]), finite=False)
    indices = checked(pairs, "pairs", np.int32, (None, 2))
    require(indices.min() >= 0 and (indices < [len(one), len(other)]).all(), "pairs must index the traces")
    sums = np.empty((len(indices), firsts.shape[2]), np.complex64)
    call(
        _native.sw_cross_spectra, *firsts.shape[1:], one, other, len(indices), indices, sums.view(np.float32)
    )
    return sums
