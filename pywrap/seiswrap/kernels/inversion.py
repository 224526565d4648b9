"""The moment-tensor inversion, and the grid search that repeats it."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    Floats,
    Integers,
    call,
    checked,
    choice,
    flag,
    items,
    quietly,
    real,
    require,
)
from seiswrap.kernels.synthesis import checked_windows, window_bounds

Kind = Literal["deviatoric", "full", "double_couple"]
KINDS = ("deviatoric", "full", "double_couple")  # in the order of `enum sw_constraint`
_MOST_DEGREES = 3600  # whole turns; a far larger angle would not feel the descent's steps


class Solver(NamedTuple):
    """Which tensors are allowed, and how the best is found.

    A linear solution leaves out directions whose eigenvalue is under 1e-4 of the largest. With a positive
    `damping_threshold` it keeps them, and if the condition number exceeds the threshold adds
    `damping_factor` times the largest eigenvalue to the others. A double couple descends from `start`
    (strike, dip, rake in degrees, and moment), holding what `fixed` marks.
    """

    kind: Kind = "deviatoric"
    damping_threshold: float = 0.0
    damping_factor: float = 0.0
    start: tuple[float, float, float, float] = (0.0, 45.0, 90.0, 1.0)
    fixed: tuple[bool, bool, bool, bool] = (False, False, False, False)


class LeastSquares(NamedTuple):
    """A tensor (rr, tt, pp, rt, rp, tp), in the unit for which the kernels were made.

    A linear solution has the `eigenvalues` of its normal matrix, largest first, of which `kept` were used,
    and that matrix's inverse as `covariance`; the unknowns of a deviatoric one are rr, tt, rt, rp, tp.
    A double couple has `fault` instead: strike, dip, rake and moment.
    """

    tensor: Floats
    eigenvalues: Floats
    kept: int
    covariance: Floats
    fault: Floats


def _unpack(solver: Solver | None) -> tuple[int, Floats, Integers, Floats]:
    solver = Solver() if solver is None else solver
    require(isinstance(solver, Solver), "solver must be a Solver")
    damping = np.array([real(solver.damping_threshold, "damping"), real(solver.damping_factor, "damping")])
    require(damping.min() >= 0, "damping must not be negative")
    fixed = np.array([flag(own, "fixed") for own in items(solver.fixed, "fixed", 4)], np.int32)
    start = checked(solver.start, "start", np.float64, (4,)).copy()
    start[:3] = np.fmod(start[:3], _MOST_DEGREES)
    return choice(solver.kind, "kind", KINDS), damping, fixed, start


@quietly
def _checked_data(data: ArrayLike, bounds: Integers, weights: ArrayLike | None) -> tuple[Floats, Floats]:
    channels = len(bounds) - 1
    factors = np.ones(channels) if weights is None else checked(weights, "weights", np.float64, (channels,))
    require(factors.min() >= 0 and factors.max() > 0, "weights must not be negative, nor all zero")
    require(0 < (mean := factors.mean()) < np.inf, "weights are too large or too small to average")
    return checked(data, "data", np.float64, (int(bounds[-1]),)), factors / mean


def invert(
    data: ArrayLike,
    kernels: ArrayLike,
    lengths: ArrayLike,
    weights: ArrayLike | None = None,
    solver: Solver | None = None,
) -> LeastSquares:
    """Minimise the sum over channels of (weight / mean weight) * |data - tensor @ kernels|^2.

    `data` and the six rows of `kernels` hold the channels' windows, of these `lengths`, end to end.
    """
    bounds = window_bounds(lengths)
    observed, factors = _checked_data(data, bounds, weights)
    columns = checked(kernels, "kernels", np.float64, (6, len(observed)))
    kind, damping, fixed, fault = _unpack(solver)
    tensor, eigenvalues, kept, covariance = np.zeros(6), np.zeros(6), np.zeros(1, np.int32), np.zeros(36)
    call(
        _native.sw_invert,
        *(len(factors), bounds, observed, columns, factors, kind, damping, fixed, fault),
        *(tensor, eigenvalues, kept, covariance),
    )
    n = (5, 6, 0)[kind]
    return LeastSquares(
        tensor, eigenvalues[:n], int(kept[0]), covariance[: n * n].reshape(n, n), fault[: 4 * (not n)]
    )


def score_trials(
    data: ArrayLike,
    traces: ArrayLike,
    group: ArrayLike,
    mixing: ArrayLike,
    start: ArrayLike,
    lengths: ArrayLike,
    weights: ArrayLike | None = None,
    solver: Solver | None = None,
) -> Floats:
    """`synthesize` and `invert` for many trials at once: `group`, `mixing` and `start` gain a leading axis.

    Each row of the result is the unweighted rms of a trial's residual, and that of its prediction.
    """
    bounds = window_bounds(lengths)
    observed, factors = _checked_data(data, bounds, weights)
    bank, groups, mixtures, starts = checked_windows(traces, group, mixing, start, bounds, trials=True)
    scores = np.empty((len(groups), 2))
    call(
        _native.sw_score_trials,
        *(
            bank.shape[-1],
            bank,
            len(factors),
            bounds,
            observed,
            factors,
            len(groups),
            groups,
            mixtures,
            starts,
        ),
        *_unpack(solver),
        scores,
    )
    return scores
