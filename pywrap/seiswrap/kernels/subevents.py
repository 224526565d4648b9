"""Iterative deconvolution of body waves into point sources (Kikuchi and Kanamori 1982, 1991)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    Floats,
    Integers,
    call,
    checked,
    choice,
    positive_integer,
    quietly,
    require,
    require_finite,
    require_room,
)

# In the order of their codes, with the numbers of basis tensors that each can be put on.
_CONDITIONS = {"none": range(1, 7), "double couple": (4, 5), "positive": (1,)}
_EARLIEST_ONSET = -(10**6)  # samples; every onset from there on is tried
_SINGULAR, _LEAST_ENERGY = 1e-12, 1e-290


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


@quietly
def _equations(wavelets: Floats, data: Floats, condition: str) -> tuple[Floats, Floats, int]:
    code, counts = choice(condition, "condition", tuple(_CONDITIONS)), _CONDITIONS[condition]
    require(wavelets.shape[-2] in counts, f"condition {condition!r} cannot take {wavelets.shape[-2]} tensors")
    normal = (wavelets @ wavelets.swapaxes(-1, -2)).sum(axis=-3)
    energy, largest = np.square(data).sum(), np.abs(normal).max()
    require_finite(energy / _SINGULAR, largest / _SINGULAR)  # the search would pass over a score of NaN
    require(energy > _LEAST_ENERGY or not data.any(), "the data are too small to be squared")
    sizes = np.linalg.eigvalsh(normal)
    require(
        (sizes[..., 0] > _SINGULAR * sizes[..., -1]).all(),
        "the records cannot tell the basis tensors apart: more stations, or a tighter constraint, are needed",
    )
    require(sizes.min() > _LEAST_ENERGY, "the wavelets are too small to be squared")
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
        latest: the last onset to try, for each subevent wanted. None after the data's end is tried.
        condition: "none", "double couple" or, for a single tensor, "positive".
    """
    basis = checked(wavelets, "wavelets", np.float64, (None,) * 4)
    depths, records, tensors, n = basis.shape
    residual = checked(data, "data", np.float64, (records, n)).copy()
    delays = checked(shifts, "shifts", np.int32, (depths, None, records))
    first = checked(earliest, "earliest", np.int32, delays.shape[:2])
    first = np.maximum(first, -max(int(delays.max()), 0) - 1)  # earlier ones reach no record
    require(first.min() >= _EARLIEST_ONSET, f"earliest must not be below {_EARLIEST_ONSET}")
    last = np.minimum(checked(latest, "latest", np.int32, (None,)), n - 1)
    normal, inverse, code = _equations(basis, residual, condition)
    passes = positive_integer(passes, "passes")
    require_room(8 * (tensors + 4) * passes * len(last), f"a search in {passes} passes")
    shape = passes, len(last)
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
    normal, inverse, code = _equations(basis, traces, condition)
    onsets = positive_integer(onsets, "onsets")
    require_room(8 * (tensors + 2) * len(delays) * onsets, f"a table of {onsets} onsets")
    scores = np.empty((len(delays), onsets))
    coefficients = np.empty((*scores.shape, tensors))
    call(
        _native.sw_score_onsets,
        *(n, tensors, records, len(delays), basis, normal, inverse, delays, code),
        *(traces, onsets, coefficients, scores),
    )
    return np.maximum(scores, 0), coefficients
