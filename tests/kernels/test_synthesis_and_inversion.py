"""The tuned routines against slow twins in NumPy and SciPy."""

import numpy as np
import pytest
from scipy import optimize, signal

from seiswrap import kernels
from seiswrap.core.tensor import MomentTensor

LENGTHS, WEIGHTS = [37, 1, 80, 64], np.array([1.0, 0.2, 3.0, 0.7])
DEVIATORIC = np.array([[1, 0, -1, 0, 0, 0], [0, 1, -1, 0, 0, 0], *np.eye(6)[3:]])


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def slow_shape(trace, end, weights, sections):
    x, begin = trace.astype(float), max(end - 59, 0)
    if end > 0:
        x -= x[begin : end + 1].mean()
        x[:begin] = 0
        x[begin : end + 1] *= (1 - np.cos(np.linspace(0, np.pi, end - begin + 1))) / 2
    return signal.sosfilt(sections, np.convolve(x, weights)[len(weights) // 2 :][: len(x)])


def slow_kernels(traces, group, mixing, start):
    times = np.arange(-1, traces.shape[-1])
    windows = [
        [np.interp(s + np.arange(n), times, [0, *x]) for x in traces[g]]
        for g, s, n in zip(group, start, LENGTHS, strict=True)
    ]
    return np.hstack([m @ w for m, w in zip(mixing, windows, strict=True)])


@pytest.mark.parametrize(
    "weights", [[1.0], np.bartlett(41) / 20, np.bartlett(901) / 450, [0.1, 0.2, 0.7], [2.0]]
)
def test_shaping_is_baseline_then_convolution_then_filter(rng, weights):
    traces, ends = rng.normal(3, 1, (9, 300)).astype("f4"), [0, 1, 20, 59, 60, 61, 200, 299, -4]
    sections = kernels.butterworth(3, 0.01, 0.1)
    expected = [slow_shape(trace, end, weights, sections) for trace, end in zip(traces, ends, strict=True)]
    np.testing.assert_allclose(kernels.shape_greens(traces, ends, weights, sections), expected, atol=1e-6)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_synthesis_mixes_and_interpolates_and_is_zero_before_the_traces(rng, dtype):
    recipe = (
        rng.normal(size=(3, 6, 100)).astype("f4"),
        [2, 0, 1, 2],
        rng.normal(size=(4, 6, 6)),
        [-9.25, 99, 19.5, -70],
    )
    np.testing.assert_allclose(
        kernels.synthesize(*recipe, LENGTHS, dtype=dtype), slow_kernels(*recipe), atol=1e-6
    )


@pytest.mark.parametrize(("kind", "basis"), [("deviatoric", DEVIATORIC), ("full", np.eye(6))])
def test_linear_inversion_is_weighted_least_squares(rng, kind, basis):
    columns, data = rng.normal(size=(6, sum(LENGTHS))), rng.normal(size=sum(LENGTHS))
    root = np.sqrt(np.repeat(WEIGHTS / WEIGHTS.mean(), LENGTHS))
    design = (basis @ columns * root).T
    found = kernels.invert(data, columns, LENGTHS, WEIGHTS, kernels.Solver(kind))
    np.testing.assert_allclose(found.tensor, np.linalg.lstsq(design, data * root)[0] @ basis, atol=1e-12)
    np.testing.assert_allclose(found.covariance, np.linalg.inv(design.T @ design), atol=1e-12)
    np.testing.assert_allclose(found.eigenvalues, np.linalg.svdvals(design) ** 2)


def test_weak_directions_are_discarded_or_damped():
    columns, data = np.diag([100, 10, 10, 10, 2, 0.5]), np.ones(6)
    plain = kernels.invert(data, columns, [6], solver=kernels.Solver("full"))
    np.testing.assert_allclose(plain.tensor, [0.01, 0.1, 0.1, 0.1, 0.5, 0])
    assert plain.kept == 5
    damped = kernels.invert(data, columns, [6], solver=kernels.Solver("full", 100, 0.01))
    np.testing.assert_allclose(damped.eigenvalues, [1e4, 200, 200, 200, 104, 100.25])
    np.testing.assert_allclose(damped.tensor, columns.diagonal() / damped.eigenvalues)


@pytest.mark.parametrize("fixed", [(False,) * 4, (True, False, False, False), (False, True, False, True)])
def test_double_couple_is_scipys_minimum(rng, fixed):
    columns, start, free = rng.normal(size=(6, 200)), np.array([50, 40, 60, 1.5]), ~np.array(fixed)
    data = MomentTensor.from_fault(40, 30, 80, 2).elements @ columns + rng.normal(size=200)

    def residual(values):
        start[free] = values
        return data - MomentTensor.from_fault(*start).elements @ columns

    found = kernels.invert(
        data, columns, [200], solver=kernels.Solver("double_couple", start=tuple(start), fixed=fixed)
    )
    residual(optimize.least_squares(residual, start[free], xtol=1e-14, ftol=1e-14, gtol=1e-12).x)
    np.testing.assert_allclose(found.fault, start, rtol=1e-5)
    np.testing.assert_allclose(found.tensor, MomentTensor.from_fault(*start).elements, atol=1e-4)


@pytest.mark.parametrize("moment", [1e-30, 1e20, 1e28])
def test_a_double_couple_is_found_from_a_start_in_another_unit(rng, moment):
    columns, tensor = rng.normal(size=(6, 50)), MomentTensor.from_fault(40, 30, 80, moment).elements
    found = kernels.invert(tensor @ columns, columns, [50], solver=kernels.Solver("double_couple"))
    np.testing.assert_allclose(found.tensor, tensor, atol=1e-6 * moment)


def test_traces_may_be_shaped_in_place(rng):
    traces = rng.normal(size=(5, 9)).astype("f4")
    expected = [np.convolve(trace, [0.5, 0.25, 0.25], "same") for trace in traces]
    assert kernels.shape_greens(traces, None, [0.5, 0.25, 0.25], out=traces) is traces
    np.testing.assert_allclose(traces, expected, atol=1e-6)


@pytest.mark.parametrize("at", range(0, 100, 9))
def test_nan_is_refused_even_where_the_baseline_would_clear_it(at):
    traces = np.ones((3, 100))
    traces[1, at] = np.nan
    with pytest.raises(kernels.KernelError, match="not finite"):
        kernels.shape_greens(traces, [0, 90, 70], np.bartlett(7) / 3)


def test_each_trial_scores_as_its_own_inversion_would(rng):
    traces, data, trials = rng.normal(size=(5, 6, 100)).astype("f4"), rng.normal(size=sum(LENGTHS)), 120
    recipes = (
        rng.integers(0, 5, (trials, 4)),
        rng.normal(size=(trials, 4, 6, 6)),
        rng.uniform(-10, 19, (trials, 4)),
    )
    scores, root = (
        kernels.score_trials(data, traces, *recipes, LENGTHS, WEIGHTS),
        np.sqrt(np.repeat(WEIGHTS, LENGTHS)),
    )
    for score, *recipe in zip(scores, *recipes, strict=True):
        design = (DEVIATORIC @ slow_kernels(traces, *recipe)).T
        prediction = design @ np.linalg.lstsq(design * root[:, None], data * root)[0]
        np.testing.assert_allclose(
            score**2, [np.mean((data - prediction) ** 2), np.mean(prediction**2)], rtol=1e-9
        )


ONES, MIX = np.ones((1, 6, 10)), np.ones((1, 6, 6))
FAULT = kernels.Solver("double_couple")


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (kernels.shape_greens, ([1, np.inf, 1],), "not finite"),
        (kernels.shape_greens, ([1, 1], 2), "beyond"),
        (kernels.synthesize, (ONES, [1], MIX, [0], [5]), "do not exist"),
        (kernels.synthesize, (ONES, [0.0], MIX, [0], [5]), "integers"),
        (kernels.synthesize, (ONES, [0], MIX, [5.01], [5]), "ends after"),
        (kernels.synthesize, (ONES, [0], MIX, [-1e300], [5]), "out of range"),
        (kernels.synthesize, (ONES, [0], MIX, [0], [0]), "positive"),
        (kernels.synthesize, (ONES * np.nan, [0], MIX, [0], [5]), "not finite"),
        (kernels.score_trials, (np.ones(5), ONES * np.nan, [[0]], [MIX], [[0]], [5]), "not finite"),
        (kernels.invert, (np.ones(5), np.zeros((6, 5)), [5]), "nothing to invert"),
        (kernels.invert, (np.ones(5), np.zeros((6, 5)), [5], None, FAULT), "nothing to invert"),
        (kernels.score_trials, (np.ones(5), ONES, [[0]], [MIX * 1e-160], [[0]], [5]), "overflow"),
        (kernels.invert, (np.ones(5), np.ones((6, 5)), [4]), "shape"),
        (kernels.invert, (np.ones(5), np.ones((6, 5)), [5], [0]), "weights"),
    ],
)
def test_bad_arguments_raise(function, arguments, cause):
    with pytest.raises(kernels.KernelError, match=cause):
        function(*arguments)
