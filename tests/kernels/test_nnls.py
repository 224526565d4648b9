import numpy as np
import pytest
from scipy import optimize

from seiswrap import kernels
from seiswrap.kernels.shifted import ShiftedColumns


def problem(kind, m, n, random):
    a, b, rank = random.normal(size=(m, n)), random.normal(size=m), min(m, n)
    if kind == "exact":
        b = a @ np.maximum(random.normal(size=n), 0)
    elif kind == "nearly exact":
        b = a @ np.maximum(random.normal(size=n), 0) + 1e-7 * b
    elif kind == "deficient":
        a = a[:, : rank // 2 + 1] @ random.normal(size=(rank // 2 + 1, n))[:n] if n > 1 else a
    elif kind == "repeated and zero columns":
        a = a[:, random.integers(n, size=n)] * (random.random(n) < 0.8)
    elif kind == "scaled columns":
        a = a * 10 ** random.uniform(-8, 8, n)
    elif kind == "scaled rows":
        scales = 10 ** random.uniform(-6, 6, m)
        a, b = a * scales[:, None], b * scales
    elif kind == "ill-conditioned":
        left, _, right = np.linalg.svd(a, full_matrices=False)
        a = left * np.logspace(0, -10, rank) @ right
    elif kind == "blurred":
        a = np.exp(-(((np.linspace(0, 1, m)[:, None] - np.linspace(0, 1, n)) / 0.03) ** 2))
        b = a @ (random.random(n) < 0.1) + 0.01 * b
    return a, b


KINDS = "random, exact, nearly exact, deficient, repeated and zero columns, scaled columns, scaled rows"


@pytest.mark.parametrize("kind", [*KINDS.split(", "), "ill-conditioned", "blurred"])
def test_the_minimum_is_scipys(kind):
    random = np.random.default_rng(4)
    for m, n in [*random.integers(1, 70, (60, 2)), (400, 250), (150, 250), (4, 60)]:
        a, b = problem(kind, m, n, random)
        theirs, (ours, norm) = optimize.nnls(a, b, maxiter=100 * n)[0], kernels.nnls(a, b)
        least, found = (np.linalg.norm(a @ x - b) for x in (theirs, ours))
        # The last term is how well a residual can be computed at all, from so large a solution.
        rounding = 1e-9 * least + 1e-12 * np.linalg.norm(b) + 1e-14 * np.linalg.norm(np.abs(a) @ theirs)
        assert ours.min() >= 0
        assert found <= least + rounding, (m, n)
        assert abs(norm - found) <= rounding


def test_a_unique_solution_is_scipys_from_any_guess():
    random = np.random.default_rng(5)
    a, b = np.abs(random.normal(size=(1000, 800))), random.normal(size=1000)
    b += a @ random.random(800)  # most are positive, so the factor is large enough for threads
    expected = optimize.nnls(a, b)[0]
    for guess in (None, 9 * random.normal(size=800), expected):
        np.testing.assert_allclose(kernels.nnls_normal(a.T @ a, b @ a, guess), expected, atol=1e-8)


def test_extreme_scales_and_zeros_are_no_trouble():
    x, norm = kernels.nnls([[1e200, 0, 0], [0, 1e-200, 0], [0, 0, 0]], [2e100, 3e100, 4e100])
    np.testing.assert_allclose([*x, norm], [2e-100, 3e300, 0, 4e100])
    assert kernels.nnls(np.eye(3), np.zeros(3))[0].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: kernels.nnls(np.eye(3), np.ones(2)), "shape"),
        (lambda: kernels.nnls([[np.inf]], [1]), "not finite"),
        (lambda: kernels.nnls_normal([[1, 1], [0, 1]], [1, 1]), "not symmetric"),
        (lambda: kernels.nnls_normal([[-1]], [1]), "negative"),
    ],
)
def test_impossible_arguments_are_refused(call, cause):
    with pytest.raises(kernels.KernelError, match=cause):
        call()


@pytest.mark.parametrize("n", [1, 7, 30])
def test_shifted_columns_act_as_the_matrix_written_out(n):
    random = np.random.default_rng(n)
    wavelets, kinds = random.normal(size=(4, 3, n)), random.integers(3, size=50)
    shifts, matrix = random.integers(-n - 3, n + 4, (4, 50)), np.zeros((4, n, 50))
    for j, k, q in np.ndindex(matrix.shape):
        matrix[j, k, q] = wavelets[j, kinds[q], k - shifts[j, q]] if 0 <= k - shifts[j, q] < n else 0
    a, data, x = matrix.reshape(-1, 50), random.normal(size=(4, n)), random.normal(size=50)
    columns = ShiftedColumns(wavelets, kinds, shifts)
    gram, projection = columns.normal_equations(data)
    np.testing.assert_allclose(gram, a.T @ a, atol=1e-12)
    np.testing.assert_allclose(projection, data.ravel() @ a, atol=1e-12)
    np.testing.assert_allclose(columns.times(x).ravel(), a @ x, atol=1e-12)
