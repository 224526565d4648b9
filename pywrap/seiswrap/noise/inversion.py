"""Damped and smoothed least squares: from delays and their kernels to relative changes of the speeds."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.noise.smoothing import Operator
from seiswrap.kernels.checks import Floats, checked, positive_integer, require
from seiswrap.kernels.lsqr import Iterate, lsqr, squares
from seiswrap.kernels.sparse import SparseRows
from seiswrap.noise.smoothing import OPERATORS, Shape


class Solution(NamedTuple):
    """A model, and how well it fits the delays that were used."""

    model: Floats  #: (speed, *blocks): relative changes
    terms: Floats  #: any further unknowns, such as those of stations
    residuals: Floats  #: s; observed less predicted
    rms_before: float  #: s
    rms_after: float  #: s
    variance_reduction: float  #: per cent
    weighted_variance_reduction: float  #: per cent
    chi_square: float  #: the sum of the squares of the residuals over their errors
    model_norm: float  #: the model's rms
    roughness: float  #: sqrt(|L m|^2 / m.size)
    iterations: int
    converged: bool


def _reduction(after: float, before: float) -> float:
    return 100 * (1 - after / before) if before else 0.0


class Equations:
    """A tomography's matrix, which is loaded once and solved for any weights, delays and regularisation.

    The columns of `kernels` are the blocks of each speed in turn, then further unknowns, which are damped but
    not smoothed. The smoothing's rows are added to it.
    """

    def __init__(self, kernels: SparseRows, speeds: int, operator: Operator) -> None:
        self.rows, self.speeds, self.blocks, self._matrix = len(kernels), speeds, operator.blocks, kernels
        for speed in range(speeds):
            kernels.add(operator.starts, operator.columns + speed * self.blocks, operator.weights)

    def predict(self, model: Floats) -> Floats:
        """The delays of a model alone."""
        return self._matrix.times(np.pad(model.ravel(), (0, self._matrix.columns - model.size)))[: self.rows]

    def solve(
        self, delays: Floats, weights: Floats, dampings: Sequence[float], smoothing: float
    ) -> list[tuple[Solution, Floats]]:
        """For each damping, the solution and FWANT's "error" of its model, which is no uncertainty.

        A row of no weight is left out, of the statistics too.
        """
        require(0 <= smoothing < math.inf, "the smoothing must be 0 or more")
        require(weights.any(), "no delay has any weight")
        below = 0, len(self._matrix) - self.rows
        found = lsqr(
            self._matrix, np.pad(weights, below, constant_values=smoothing), np.pad(delays, below), dampings
        )
        return [(self._solution(own, delays, weights), self._error(own, weights)) for own in found]

    def _error(self, found: Iterate, weights: Floats) -> Floats:
        rows = np.count_nonzero(weights) + len(self._matrix) - self.rows
        return np.sqrt(found.variance[: self.speeds * self.blocks] * found.residual / rows)

    def _solution(self, found: Iterate, delays: Floats, weights: Floats) -> Solution:
        model, terms = np.split(found.x.copy(), [self.speeds * self.blocks])
        predicted, rough = np.split(self._matrix.times(found.x), [self.rows])
        used = weights != 0
        delays, weights, residuals = delays[used], weights[used], (delays - predicted)[used]
        before, after, chi_square = squares(delays), squares(residuals), squares(weights * residuals)
        return Solution(
            model.reshape(self.speeds, -1),
            terms,
            residuals,
            math.sqrt(before / len(delays)),
            math.sqrt(after / len(delays)),
            _reduction(after, before),
            _reduction(chi_square, squares(weights * delays)),
            chi_square,
            math.sqrt(squares(model) / model.size),
            math.sqrt(squares(rough) / model.size),
            found.iterations,
            found.converged,
        )


def _packed(kernels: Any) -> SparseRows:  # noqa: ANN401
    """From an array, or one of SciPy's sparse ones."""
    if hasattr(kernels, "tocsr"):
        given = kernels.tocsr()
        require(len(given.shape) == 2, "kernels must have a row for each delay")
        (matrix := SparseRows(given.shape[1])).add(given.indptr, given.indices, given.data)
        return matrix
    dense: NDArray[Any] = checked(kernels, "kernels", np.float32, None)
    dense = dense.reshape(len(dense), -1)
    rows, columns = np.nonzero(dense)
    matrix = SparseRows(dense.shape[1])
    matrix.add(np.searchsorted(rows, np.arange(len(dense) + 1)), columns, dense[rows, columns])
    return matrix


def invert_delays(
    kernels: Any,  # noqa: ANN401
    delays: ArrayLike,
    errors: ArrayLike,
    shape: Shape,
    *,
    damping: float,
    smoothing: float,
    operator: str = "gradient",
) -> Solution:
    """The m that minimises |(G m - delays) / errors|^2 + damping^2 |m|^2 + smoothing^2 |L m|^2.

    `kernels` is G, dense or a SciPy sparse matrix, and is held in single precision. A row has one delay's
    seconds for a unit relative change in each block of `shape`, flattened, for one speed or several in turn.
    `delays` and `errors` are in seconds; one error may serve for all. L acts on each speed: "gradient", or
    FWANT's "1th" or "2th". The solution's `model` has the shape (speeds, *shape).
    """
    require(operator in OPERATORS, f"operator must be one of {', '.join(OPERATORS)}")
    require(np.shape(shape) == (3,), "shape must be the numbers of blocks along three axes")
    blocks = math.prod(positive_integer(own, "each axis of shape") for own in shape)
    matrix = _packed(kernels)
    speeds, spare = divmod(matrix.columns, blocks)
    require(not spare, f"kernels has {matrix.columns} columns, which is no multiple of the {blocks} blocks")
    data = checked(delays, "delays", np.float64, (len(matrix),))
    each = np.full(len(data), errors) if np.isscalar(errors) else errors
    sigma = checked(each, "errors", np.float64, data.shape)
    require((sigma > 0).all(), "errors must be above 0")
    equations = Equations(matrix, speeds, OPERATORS[operator](shape))
    solution, _ = equations.solve(data, 1 / sigma, [damping], smoothing)[0]
    return solution._replace(model=solution.model.reshape(speeds, *shape))
