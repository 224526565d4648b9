"""Iterative deconvolution of body waves into point sources (Kikuchi and Kanamori 1982, 1991)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import Floats, Integers, call, checked, positive_integer, require

# Each condition's code, and the numbers of basis tensors that it can be put on.
_CONDITIONS = {"none": (0, range(1, 7)), "double couple": (1, (4, 5)), "positive": (2, (1,))}
_SINGULAR = 1e-12


class SubeventSearch(NamedTuple):
    """All but the last two have the leading axes (pass, subevent); the last pass is the result."""

    depth: Integers
    point: Integers
    onset: Integers  # in samples
    coefficients: Floats  # of the basis tensors
    scores: Floats  # the falls in the sum of squares that were predicted
    misfits: Floats  # the sums of squares that were left
    residual: Floats  # (record, sample)
    inverse_normal: Floats  # (depth, tensor, tensor)


def _equations(wavelets: Floats, condition: str) -> tuple[Floats, Floats, int]:
    require(condition in _CONDITIONS, f"condition must be one of {', '.join(map(repr, _CONDITIONS))}")
    code, counts = _CONDITIONS[condition]
    require(wavelets.shape[-2] in counts, f"condition {condition!r} cannot take {wavelets.shape[-2]} tensors")
    normal = (wavelets @ wavelets.swapaxes(-1, -2)).sum(axis=-3)
    sizes = np.linalg.eigvalsh(normal)
    require(
        (sizes[..., 0] > _SINGULAR * sizes[..., -1]).all(),
        "the records cannot tell the basis tensors apart: more stations, or a tighter constraint, are needed",
    )
    return normal, np.linalg.inv(normal), code


def find_subevents(
    wavelets: ArrayLike,
    data: ArrayLike,
    shifts: ArrayLike,
    earliest: ArrayLike,
    latest: ArrayLike,
    condition: str = "none",
    passes: int = 3,
) -> SubeventSearch:
    """Find the point source that explains most, subtract it, and go on.

    Pass 2 puts each subevent back and seeks it afresh. Later passes rescale it, and replace it only by a
    better one. Fewer subevents come back if no further one would explain anything.

    Args:
        wavelets: (depth, record, tensor, sample). The double-couple condition takes the tensors to be, in
            north, east and down: xy; xx - yy; yz; xz; and if there are five, zz - xx.
        data: (record, sample).
        shifts: (depth, point, record); each place's delay at each record, in samples.
        earliest: (depth, point); the first onset to try.
        latest: the last onset to try, for each subevent wanted.
        condition: "none", "double couple" or, for a single tensor, "positive".
    """
    basis = checked(wavelets, "wavelets", np.float64, (None,) * 4)
    depths, records, tensors, n = basis.shape
    residual = checked(data, "data", np.float64, (records, n)).copy()
    delays = checked(shifts, "shifts", np.int32, (depths, None, records))
    first = checked(earliest, "earliest", np.int32, delays.shape[:2])
    first = np.maximum(first, -max(int(delays.max()), 0) - 1)  # earlier ones reach no record
    last = np.minimum(checked(latest, "latest", np.int32, (None,)), n - 1)
    normal, inverse, code = _equations(basis, condition)
    shape = positive_integer(passes, "passes"), len(last)
    places, coefficients = np.empty((*shape, 3), np.int32), np.empty((*shape, tensors))
    scores, misfits = np.empty(shape), np.empty(shape)
    call(
        _native.sw_find_subevents,
        *(n, tensors, records, delays.shape[1], depths, basis, normal, inverse, delays, code),
        *(first, len(last), last, passes, residual, places, coefficients, scores, misfits),
    )
    found = np.s_[:, : np.count_nonzero(places[0, :, 0] >= 0)]
    depth, point, onset = np.moveaxis(places[found], -1, 0)
    return SubeventSearch(
        depth, point, onset, coefficients[found], scores[found], misfits[found], residual, inverse
    )


def score_onsets(
    wavelets: ArrayLike, data: ArrayLike, shifts: ArrayLike, onsets: int, condition: str = "none"
) -> tuple[Floats, Floats]:
    """The scores (point, onset) and coefficients (point, onset, tensor) of every trial at one depth.

    The arguments are those of `find_subevents`, with no axis of depths. Onsets run from 0 to `onsets` - 1.
    """
    basis = checked(wavelets, "wavelets", np.float64, (None,) * 3)
    records, tensors, n = basis.shape
    traces = checked(data, "data", np.float64, (records, n))
    delays = checked(shifts, "shifts", np.int32, (None, records))
    normal, inverse, code = _equations(basis, condition)
    scores = np.empty((len(delays), positive_integer(onsets, "onsets")))
    coefficients = np.empty((*scores.shape, tensors))
    call(
        _native.sw_score_onsets,
        *(n, tensors, records, len(delays), basis, normal, inverse, delays, code),
        *(traces, onsets, coefficients, scores),
    )
    return np.maximum(scores, 0), coefficients
