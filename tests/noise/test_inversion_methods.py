import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.noise import measurements, name_lists, numbers
from legacy_io.noise import smoothing as smoothing_files
from legacy_io.noise.patterns import PROFILES, Axis
from seiswrap.noise import smoothing
from seiswrap.noise.inversion import invert_delays
from seiswrap.noise.patterns import checkerboard

SHAPE = 4, 5, 6
K, J, I = np.indices(SHAPE)  # noqa: E741


def dense(operator):
    shape = len(operator.starts) - 1, operator.blocks
    return sparse.csr_array((operator.weights, operator.columns, operator.starts), shape).toarray()


def test_the_gradient_is_the_differences_along_each_axis():
    model = np.random.default_rng(0).normal(size=SHAPE)
    wanted = np.concatenate([np.diff(model, axis=axis).ravel() for axis in (2, 1, 0)])
    np.testing.assert_allclose(dense(smoothing.gradient(SHAPE)) @ model.ravel(), wanted)


def test_the_first_order_of_the_legacy_is_blind_across_its_diagonal():
    slope = (I - J).ravel()
    assert abs(dense(smoothing.diagonal(SHAPE)) @ slope).max() == 0
    assert abs(dense(smoothing.gradient(SHAPE)) @ slope).max() == 1
    assert set(dense(smoothing.diagonal(SHAPE)) @ (I + 2 * J + 4 * K).ravel()) == {7}


def test_the_second_order_is_a_laplacian_with_a_slope_in_the_top_layer():
    found = dense(smoothing.laplacian(SHAPE)) @ (I**2 + J**2 + 10 * K).ravel()
    assert found.tolist() == [4] * 24 + [14] * 12


@pytest.mark.parametrize("shape", [SHAPE, (2, 2, 2), (1, 3, 3)])
@pytest.mark.parametrize("name", smoothing.OPERATORS)
def test_an_operator_survives_its_file(name, shape):
    operator = smoothing.OPERATORS[name](shape)
    assert (dense(smoothing_files.parse(smoothing_files.render(operator), "")) == dense(operator)).all()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2 1 2 -1 1", "L: is cut short: it has 1 rows of 2"),
        ("1 1 1\n2 1 2 -1", "line 3: a row must be"),
        ("1 1 1\n2 1 5 -1 1", "line 3: 5 is not one of the 4 blocks"),
        ("1 1 0,5\n1 1 1", "line 2: .*decimal point"),
        ("1 1 nan\n1 1 1", "line 2: an entry must be a number"),
    ],
)
def test_a_bad_smoothing_file_is_told_by_its_line(rows, cause):
    with pytest.raises(FormatError, match=cause):
        smoothing_files.parse(f"4 2 2 4\n{rows}\n", "L")


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array, lambda a: a.reshape(-1, 2, *SHAPE)])
def test_the_model_minimises_the_stated_function(form):
    random = np.random.default_rng(1)
    kernels = random.normal(size=(30, 240)) * (random.random((30, 240)) < 0.3)
    delays, errors = random.normal(size=30), random.uniform(0.2, 1, 30)
    rough, a = np.kron(np.eye(2), dense(smoothing.gradient(SHAPE))), kernels / errors[:, None]
    wanted = np.linalg.solve(a.T @ a + 4 * np.eye(240) + 9 * rough.T @ rough, a.T @ (delays / errors))
    found = invert_delays(form(kernels), delays, errors, SHAPE, damping=2, smoothing=3)
    np.testing.assert_allclose(found.model, wanted.reshape(2, *SHAPE), atol=1e-5)
    residuals = delays - kernels @ wanted
    np.testing.assert_allclose(found.residuals, residuals, atol=1e-4)
    assert found.variance_reduction == pytest.approx(
        100 - 100 * (residuals @ residuals) / (delays @ delays), 1e-5
    )
    assert found.roughness == pytest.approx(np.linalg.norm(rough @ wanted) / 240**0.5, 1e-4)


def test_smoothing_alone_spreads_one_delay_evenly():
    found = invert_delays(-10 * np.eye(1, 120, 17), [0.5], 0.1, SHAPE, damping=0, smoothing=5)
    np.testing.assert_allclose(found.model, np.full((1, *SHAPE), -0.05), 1e-3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kernels": np.ones((2, 121))}, "no multiple"),
        ({"delays": [1, np.nan]}, "delays holds"),
        ({"errors": [1, 0]}, "above 0"),
        ({"shape": (120,)}, "three axes"),
        ({"damping": -1}, "damping"),
        ({"smoothing": np.nan}, "smoothing"),
        ({"operator": "3th"}, "one of gradient"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    good = {"kernels": np.ones((2, 120)), "delays": [1, 2], "errors": 1, "shape": SHAPE}
    with pytest.raises(SeiswrapError, match=cause):
        invert_delays(**good | {"damping": 1, "smoothing": 1} | change)


def test_a_box_alternates_with_its_gaps_between_its_first_and_last_blocks():
    one = Axis(1, 0, 1, 0, 2, 0, 0)
    found = checkerboard("pyramid", 2, [Axis(11, 3, 2, 1, 2, 1, 9), one, one])
    assert found.ravel().tolist() == [0, -2, 0, 2, 2, 0, -2, -2, 0, 2, 0]


def test_a_sphere_falls_linearly_in_every_direction_unless_it_is_the_legacys():
    axes = [Axis(9, 4, 9, 0, 0, 0, 8)] * 3
    distance = np.linalg.norm(np.indices((9, 9, 9)) - 4, axis=0)
    np.testing.assert_allclose(checkerboard("sphere", 1, axes), np.maximum(1 - distance / 5, 0), atol=1e-15)
    assert not np.ptp(checkerboard("sphere", 1, axes, legacy_quirks=True), axis=(0, 1)).any()


@pytest.mark.parametrize("profile", PROFILES)
def test_a_negative_cell_has_its_peak_at_its_centre_and_less_around_it(profile):
    found = checkerboard(profile, -0.1, [Axis(5, 2, 5, 0, 0, 0, 4)] * 3)
    assert np.argwhere(found == found.min()).tolist() == [[2, 2, 2]]
    assert found.min() == -0.1


def test_columns_of_numbers_are_spelt_as_fortran_does():
    found = numbers.exponentials(np.array([0, -0.0, 1.234e-3, -0.09996, 0.5, 12, 1e-200]), 3).decode()
    assert found.split() == ["0.000E+00"] * 2 + [
        "0.123E-02",
        "-0.100E+00",
        "0.500E+00",
        "0.120E+02",
        "0.000E+00",
    ]
    assert {len(line) for line in found.splitlines()} == {12}


@given(st.floats(-1e30, 1e30))
def test_a_listed_number_reads_back(value):
    assert (float(numbers.listed(value)), len(numbers.listed(value))) == (value, 26)


@pytest.mark.parametrize(
    ("line", "holds"),
    [
        ("XO.LG25 XO.B BHZ bp0.05_0.1 T1T2 P2 # noisy", True),
        ("XO.LG25_XO.B_BHZ_0.05_0.1_T1T2.P2", True),
        ("XO.LG25A XO.B BHZ bp0.05_0.1 T1T2 P2 LG25", False),
        ("XO.LG25 XO.B BHZ bp0.05_0.13333 T1T2 P2", False),
        ("XO.B XO.LG25 BHZ bp0.05_0.1 T1T2 P2", False),
        ("# XO.LG25 XO.B BHZ bp0.05_0.1 T1T2 P2", False),
    ],
)
def test_the_black_list_matches_whole_fields_in_order(line, holds):
    own = measurements.Measurement("XO.LG25", "XO.B", 1, "0.05_0.1", 0, 0, 1, 1, 1, 1)
    assert name_lists.BlackList(f"\n{line}\n").naming(own) == ({2} if holds else set())
