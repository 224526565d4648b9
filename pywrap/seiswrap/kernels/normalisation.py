"""The sum of many narrow bands, each divided by its envelope."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import Floats, call, checked, require, require_finite
from seiswrap.kernels.filters import butterworth

_PAD = 12  # samples, mirrored through each end, as MATLAB's filtfilt does for this order
_FADE = 2048
_PEAK = 1e12  # to which the trace is scaled, so that the power of any band fits 32 bits


def _band(low_hz: float, high_hz: float, delta_s: float) -> list[float]:
    sections = butterworth(2, low_hz, high_hz, delta_s).tolist()
    require(len(sections) == 2, "a band starts too near 0 Hz")
    first, second = sections
    return [first[0] * second[0], *first[4:], *second[4:]]


def sum_unit_bands(trace: ArrayLike, edges_hz: ArrayLike, delta_s: float) -> Floats:
    """The sum of x / |x + i H[x]| over the bands between `edges_hz`, where H is the Hilbert transform.

    Each x is the trace through a second-order Butterworth band-pass, forwards and backwards. The trace should
    be tapered: within a few periods of an end, the envelope is not that of the band's own transform.
    """
    x, edges = (
        checked(trace, "trace", np.float64, (None,)),
        checked(edges_hz, "edges_hz", np.float64, (None,)),
    )
    require(
        len(x) > _PAD and len(edges) > 1 and edges[0] > 0,
        "the trace is too short, or there is no band above 0 Hz",
    )
    bands = np.array([_band(low, high, delta_s) for low, high in pairwise(edges)])
    x = np.pad(x / (np.abs(x).max() or 1) * _PEAK, _PAD, "reflect", reflect_type="odd")
    # The Hilbert transform reaches beyond the trace. To cut either abruptly would ring in weak bands.
    fade = np.sin(np.linspace(0, np.pi / 2, _FADE)) ** 4
    x = np.pad(np.pad(x - x[0], (0, _FADE), "reflect", reflect_type="odd"), (_FADE, 0))
    x[-_FADE:] *= fade[::-1]
    size = min(factor << (len(x) // factor).bit_length() for factor in (1, 3, 5, 9, 45))
    quadrature = np.fft.irfft(-1j * np.fft.rfft(x, size), size)[: len(x) - _FADE]
    quadrature[:_FADE] *= fade
    total = np.empty(len(quadrature))
    call(_native.sw_normalise, len(total), x[:-_FADE], quadrature, len(bands), bands, total)
    require_finite(total)
    return total[_FADE + _PAD : -_PAD]
