"""Least squares with unknowns that may not be negative."""

import contextlib
import math

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import Floats, KernelError, call, checked, quietly, require, require_finite

_ROUNDING = 1e-13
_NO_MINIMUM = 1e-3  # a slope this large, for its terms, is no rounding


@quietly
def nnls_normal(gram: ArrayLike, projection: ArrayLike, guess: ArrayLike | None = None) -> Floats:
    """The x >= 0 that minimises |Ax - b|, given `gram` = A'A and `projection` = A'b.

    `gram` may be singular. A `guess`, such as the solution of a similar problem, saves time. The normal
    equations square the condition number, so where that of A's positive columns passes about 1e6, or the
    residual is below 1e-7 of b, the minimum may be missed. `nnls` checks for that, and goes on.
    """
    right = checked(projection, "projection", np.float64, (None,))
    matrix = checked(gram, "gram", np.float64, (len(right), len(right)), finite=False)
    diagonal = checked(matrix.diagonal(), "gram", np.float64, (None,))
    require(diagonal.min() >= 0, "gram has a negative diagonal, so it is no A'A")
    scale = np.sqrt(diagonal)
    probe = np.cos(np.arange(len(right))) / np.where(scale > 0, scale, 1)
    skew = np.abs(matrix @ probe - probe @ matrix)  # every entry takes part
    require(np.isfinite(skew).all(), "gram holds values that are not finite")
    require((skew <= 1e-5 * len(right) * scale).all(), "gram is not symmetric")
    x = np.zeros_like(right) if guess is None else checked(guess, "guess", np.float64, right.shape)
    x = np.maximum(x, 0) * (diagonal > 0)
    call(_native.sw_nnls_normal, len(x), matrix, right, x)
    slope, size = right - matrix @ x, x @ scale + np.abs(right / np.where(scale > 0, scale, np.inf)).max()
    require_finite(slope, size * size)
    require(
        (np.where(x > 0, np.abs(slope), slope) <= _NO_MINIMUM * size * scale).all(),
        "there is no minimum: gram and projection are not the A'A and A'b of any matrix",
    )
    return x


def _is_minimum(a: Floats, b: Floats, gram: Floats, x: Floats) -> bool:
    """The conditions of Kuhn and Tucker, on the matrix itself."""
    residual = b - a @ x
    slope, size = residual @ a, np.linalg.norm(residual)
    slope = np.where(x > 0, np.abs(slope), np.maximum(slope, 0))
    if size <= _ROUNDING * np.linalg.norm(b) or slope.max() <= _ROUNDING * size:
        return True
    # The misfit can fall by no more than the slope's square over the least eigenvalue.
    needed = _ROUNDING + (slope @ slope) / (_ROUNDING * size**2)
    try:
        np.linalg.cholesky(gram - needed * np.eye(len(x)))
    except np.linalg.LinAlgError:
        return False
    return True


def _orthogonal(a: Floats, b: Floats, x: Floats) -> None:
    rows, columns = a.shape
    if rows > 2 * columns:  # a triangle poses the same problem
        triangle = np.asarray(np.linalg.qr(np.column_stack((a, b)), "r"))
        a, b = triangle[:, :-1], triangle[:, -1].copy()
    call(_native.sw_nnls_orthogonal, *a.shape, np.ascontiguousarray(a.T), b, x)


@quietly
def nnls(matrix: ArrayLike, data: ArrayLike) -> tuple[Floats, float]:
    """The x >= 0 that minimises |matrix @ x - data|, and that norm; as `scipy.optimize.nnls` gives them.

    It solves the normal equations and checks the result against the matrix. If they were too coarse, it goes
    on with orthogonal factors, as Lawson and Hanson (1974) do.
    """
    given = checked(matrix, "matrix", np.float64, (None, None))
    b = checked(data, "data", np.float64, (len(given),))
    unit = float(np.abs(b).max()) or 1.0
    largest = np.maximum(np.maximum(given.max(axis=0), -given.min(axis=0)), 1e-300)
    a, b = given / largest, b / unit
    lengths = np.sqrt(np.einsum("ij,ij->j", a, a))
    lengths[lengths == 0] = 1
    a /= lengths
    x, solved = np.zeros(a.shape[1]), False
    if a.shape[1] <= 8 * len(a):  # or the normal equations would dwarf the matrix
        with contextlib.suppress(KernelError):
            gram = a.T @ a
            x = nnls_normal(gram, b @ a)
            solved = _is_minimum(a, b, gram, x)
    if not solved:
        _orthogonal(a, b, x)
    solution, norm = x * unit / lengths / largest, unit * math.sqrt(np.square(b - a @ x).sum())
    require_finite(solution, norm)
    return solution, norm
