"""Damped sparse least squares by LSQR (Paige and Saunders, 1982, ACM Trans. Math. Softw. 8, 43-71).

The symbols are the paper's. The bidiagonalisation does not depend on the damping, so one serves many.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    Floats,
    call,
    checked,
    items,
    quietly,
    real,
    require,
    require_finite,
    require_room,
)
from seiswrap.kernels.sparse import GROUP, SparseRows, Sweep

TOLERANCE, MOST_ITERATIONS = 1e-7, 30_000
_LEAST_SQUARE = 1e-290  # a smaller sum has lost terms to underflow


def squares(values: Floats) -> float:
    """Their sum; not by BLAS, whose result depends on its threads."""
    return float(np.einsum("i,i", values, values))


class Iterate:
    """The solution for one damping, as far as it has come."""

    def __init__(self, damping: float, columns: int, v: Floats, alpha: float, beta: float) -> None:
        self.damping, self.iterations, self.converged = damping, 0, not alpha * beta
        self._state = np.zeros((3, len(v)))
        self._state[1] = v
        self.x: Floats = self._state[0, :columns]
        #: The diagonal of the inverse of the normal matrix, within the space that has been searched.
        self.variance: Floats = self._state[2, :columns]
        self.residual = beta  #: |r|, with the damping's share
        self._rho_bar, self._phi_bar, self._psi = alpha, beta, 0.0

    def advance(self, v: Floats, beta: float, alpha: float, limit: float) -> None:
        """`limit` is the tolerance times |A|."""
        rho_hat = math.hypot(self._rho_bar, self.damping)
        self._psi = math.hypot(self._psi, self._phi_bar * self.damping / rho_hat)
        phi_hat, rho = self._phi_bar * self._rho_bar / rho_hat, math.hypot(rho_hat, beta)
        cosine, sine, square = rho_hat / rho, beta / rho, np.zeros(1)
        self._rho_bar, self._phi_bar = -cosine * alpha, sine * phi_hat
        step = rho, cosine * phi_hat, sine * alpha
        call(_native.sw_advance_solution, len(v) // GROUP, v, *step, self._state, square)
        self.residual, self.iterations = math.hypot(self._phi_bar, self._psi), self.iterations + 1
        gradient = abs(self._rho_bar * self._phi_bar)
        require(math.isfinite(gradient + limit + square[0]), "the equations' values are too large to solve")
        self.converged = self.residual <= limit * math.sqrt(square[0]) or gradient <= limit * self.residual


def _normalise(v: Floats, over: float) -> float:
    """Make it a unit vector; gives its former length divided by `over`."""
    if not (length := math.sqrt(squares(v))) or not over:
        return 0.0
    require(math.isfinite(length + over), "the equations' values are too large to solve")
    v *= 1 / length
    return length / over


@quietly
def lsqr(
    matrix: SparseRows,
    weights: ArrayLike,
    data: ArrayLike,
    dampings: Sequence[float],
    tolerance: float = TOLERANCE,
    most_iterations: int = MOST_ITERATIONS,
    threads: int = 0,
) -> list[Iterate]:
    """For each damping, minimise |weights (A x - data)|^2 + damping^2 |x|^2, from x = 0.

    Each stops when |r| / (|A| |x|) or |A' r| / (|A| |r|) is within `tolerance`, where |A| is the Frobenius
    norm, with the damping's rows. Its result depends neither on the other dampings nor on `threads`.
    """
    dampings = [real(own, "the damping") for own in items(dampings, "dampings")]
    require(all(own >= 0 for own in dampings), "the damping must be 0 or more")
    require(0 <= (tolerance := real(tolerance, "tolerance")) < 1, "tolerance must be from 0 to under 1")
    is_count = isinstance(most_iterations, int | np.integer) and most_iterations >= 0
    require(is_count, "most_iterations must be an integer, 0 or more")
    sweep = Sweep(matrix, weights, threads)
    require_room(24 * (len(dampings) + 1) * sweep.length, f"a solution of {matrix.columns} unknowns")
    # u is kept at beta times the paper's, since beta is known only after the pass that needs u.
    u = sweep.weights * checked(data, "data", np.float64, (len(matrix),))
    v, following = np.zeros((2, sweep.length))
    sweep(following, 1, u, v)
    for vector in u, v:
        require(math.isfinite(square := squares(vector)), "the equations' values are too large to solve")
        require(square > _LEAST_SQUARE or not vector.any(), "the equations' values are too small to solve")
    alpha = _normalise(v, beta := math.sqrt(squares(u)))
    iterates = [Iterate(own, matrix.columns, v, alpha, beta) for own in dampings]
    for _ in range(most_iterations):
        if not (unfinished := [own for own in iterates if not own.converged]):
            break
        following[:] = 0
        sweep(v, -alpha / beta, u, following)
        beta = math.sqrt(squares(u))
        v *= -beta * beta
        v += following
        alpha = _normalise(v, beta)
        for own in unfinished:
            norm = math.hypot(math.sqrt(sweep.square), own.damping * math.sqrt(matrix.columns))
            own.advance(v, beta, alpha, tolerance * norm)
    for own in iterates:
        require_finite(own.x, own.variance, own.residual)
    return iterates
