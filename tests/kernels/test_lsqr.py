import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import linalg

from seiswrap.kernels import KernelError
from seiswrap.kernels.lsqr import lsqr
from seiswrap.kernels.sparse import SparseRows


def packed(dense):
    own = sparse.csr_array(dense)
    matrix = SparseRows(dense.shape[1])
    matrix.add(own.indptr, own.indices, own.data)
    return matrix


def problem(seed, rows, columns):
    """Rows from empty to full, so that some are packed wide and some narrow."""
    random = np.random.default_rng(seed)
    dense = random.normal(size=(rows, columns)) * (random.random((rows, columns)) < random.random((rows, 1)))
    weights = random.uniform(0.5, 2, rows) * (random.random(rows) < 0.9)
    return dense.astype(np.float32).astype(float), weights, random.normal(size=rows)


@given(st.integers(0, 1000), st.integers(1, 40), st.integers(1, 45), st.sampled_from([0.3, 5.0]))
def test_the_solution_is_that_of_the_normal_equations(seed, rows, columns, damping):
    dense, weights, data = problem(seed, rows, columns)
    a = dense * weights[:, None]
    wanted = np.linalg.solve(a.T @ a + damping**2 * np.eye(columns), a.T @ (weights * data))
    (found,) = lsqr(packed(dense), weights, data, [damping], 1e-13)
    assert found.converged
    np.testing.assert_allclose(found.x, wanted, atol=1e-8)
    assert found.residual == pytest.approx(
        np.linalg.norm([*(a @ wanted - weights * data), *damping * wanted])
    )


@pytest.mark.parametrize("shape", [(5, 30), (30, 5), (1, 1)])
def test_with_no_damping_the_solution_is_the_shortest(shape):
    dense, _, data = problem(4, *shape)
    (found,) = lsqr(packed(dense + 1), np.ones(len(data)), data, [0], 1e-12)
    np.testing.assert_allclose(found.x, np.linalg.pinv(dense + 1) @ data, atol=1e-6)


def test_the_iterates_and_variances_are_those_of_scipy():
    dense, weights, data = problem(1, 60, 50)
    (found,) = lsqr(packed(dense), weights, data, [2], most_iterations=8)
    x, *_, variance = linalg.lsqr(dense * weights[:, None], weights * data, 2, iter_lim=8, calc_var=True)
    assert (found.iterations, found.converged) == (8, False)
    np.testing.assert_allclose([found.x, found.variance], [x, variance], atol=1e-12)


def test_it_stops_as_soon_as_the_gradient_is_small_beside_the_frobenius_norm():
    dense, weights, data = problem(2, 80, 30)
    a, b = np.vstack([dense * weights[:, None], 3 * np.eye(30)]), np.pad(weights * data, (0, 30))

    def solved(**options):
        (found,) = lsqr(packed(dense), weights, data, [3], **options)
        r = b - a @ found.x
        return found.iterations, np.linalg.norm(a.T @ r) / np.linalg.norm(a) / np.linalg.norm(r)

    iterations, ratio = solved()
    assert ratio <= 1e-7 < solved(most_iterations=iterations - 1)[1]


def test_threads_and_other_dampings_change_no_bit():
    dense, weights, data = problem(3, 2500, 701)
    matrix = packed(dense)
    (alone,) = lsqr(matrix, weights, data, [30], threads=1)
    np.testing.assert_allclose(
        alone.x, linalg.lsqr(dense * weights[:, None], weights * data, 30, 0, 0)[0], atol=1e-6
    )
    for threads in (2, 3, 7):
        assert lsqr(matrix, weights, data, [10, 30, 90], threads=threads)[1].x.tobytes() == alone.x.tobytes()


def test_columns_may_come_in_any_order_and_repeats_add():
    columns = [0, 1, 2, 3, 3, 4, 5, 6, 7, 1, 2, 3, 8, 8, 0]
    matrix = SparseRows(9)
    matrix.add([0, 12, 12, 15], columns, np.ones(15))
    matrix.add([0, 0], [], [])
    assert matrix.times(10.0 ** np.arange(9)).tolist() == [11113221, 0, 200000001, 0]


@pytest.mark.parametrize(("dense", "data"), [(np.eye(3), np.zeros(3)), (np.zeros((3, 3)), np.ones(3))])
def test_no_data_or_no_matrix_gives_zero_at_once(dense, data):
    (found,) = lsqr(packed(dense), np.ones(3), data, [0])
    assert (found.x.tolist(), found.iterations, found.converged) == ([0, 0, 0], 0, True)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (([0, 1], [4], [1.0]), "outside"),
        (([0, 1], [-1], [1.0]), "outside"),
        (([0, 2], [1], [1.0]), "must rise"),
        (([0, 2, 1], [1], [1.0]), "must rise"),
        (([0, 1], [1], [1e39]), "not finite"),
        (([0, 1], [1, 2], [1.0]), "one column"),
    ],
)
def test_rows_that_make_no_matrix_are_refused(rows, cause):
    with pytest.raises(KernelError, match=cause):
        SparseRows(4).add(*rows)


def test_rows_that_are_refused_late_leave_the_matrix_as_it_was():
    matrix, n = packed(np.eye(2)), 2**18 + 1
    with pytest.raises(KernelError, match="outside"):
        matrix.add([0, n - 1, n], np.arange(n) // (n - 1) * 2, np.ones(n))
    assert matrix.times([3, 4]).tolist() == [3, 4]


@pytest.mark.parametrize("weight", [1e100, 1e200])
def test_overflow_is_an_error(weight):
    with pytest.raises(KernelError, match="too large"):
        lsqr(packed(np.triu(np.ones((3, 3)))), np.full(3, weight), np.ones(3), [1])
