"""The compiled routines, as checked functions on NumPy arrays.

They release the GIL, use the threads that `OMP_NUM_THREADS` allows, and leave their arguments unchanged.
Arrays of any real type and layout are converted. A wrong type or shape, an empty array, a masked value, one
that is not finite, or a result that overflows or cannot fit in memory raises `KernelError`.
"""

from typing import TYPE_CHECKING

from seiswrap._exports import on_first_use

if TYPE_CHECKING:
    from seiswrap.kernels.checks import KernelError
    from seiswrap.kernels.filters import apply_filter, butterworth, decimate, deconvolve, fit_seismometers
    from seiswrap.kernels.inversion import LeastSquares, Solver, invert, score_trials
    from seiswrap.kernels.layered import body_wave_greens, pole_zero_response
    from seiswrap.kernels.modes import sum_modes
    from seiswrap.kernels.nonnegative import nnls, nnls_normal
    from seiswrap.kernels.normalisation import sum_unit_bands
    from seiswrap.kernels.subevents import SubeventSearch, find_subevents, score_onsets
    from seiswrap.kernels.synthesis import shape_greens, synthesize

__all__ = [
    "KernelError",
    "LeastSquares",
    "Solver",
    "SubeventSearch",
    "apply_filter",
    "body_wave_greens",
    "butterworth",
    "decimate",
    "deconvolve",
    "find_subevents",
    "fit_seismometers",
    "invert",
    "nnls",
    "nnls_normal",
    "pole_zero_response",
    "score_onsets",
    "score_trials",
    "shape_greens",
    "sum_modes",
    "sum_unit_bands",
    "synthesize",
]

if not TYPE_CHECKING:  # so that a misspelt name is still a type error
    __getattr__, __dir__ = on_first_use(
        __name__,
        {
            "seiswrap.kernels.checks": "KernelError",
            "seiswrap.kernels.filters": "apply_filter butterworth decimate deconvolve fit_seismometers",
            "seiswrap.kernels.inversion": "LeastSquares Solver invert score_trials",
            "seiswrap.kernels.layered": "body_wave_greens pole_zero_response",
            "seiswrap.kernels.modes": "sum_modes",
            "seiswrap.kernels.nonnegative": "nnls nnls_normal",
            "seiswrap.kernels.normalisation": "sum_unit_bands",
            "seiswrap.kernels.subevents": "SubeventSearch find_subevents score_onsets",
            "seiswrap.kernels.synthesis": "shape_greens synthesize",
        },
    )
