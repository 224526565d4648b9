import numpy as np
import pytest
from scipy import optimize

from seiswrap import kernels
from seiswrap.bodywave.sources import from_coefficients

N = 61


def setting(tensors, seed=0):
    """Wavelets that end early, so that the window cuts none off."""
    random = np.random.default_rng(seed)
    wavelets = random.normal(size=(2, 9, tensors, N)) * (np.arange(N) < 8)
    return wavelets, random.integers(0, 6, (2, 3, 9))


def synthetic(wavelets, shifts, depth, point, onset, coefficients):
    return np.array(
        [
            np.roll(coefficients @ w, onset + s)
            for w, s in zip(wavelets[depth], shifts[depth, point], strict=True)
        ]
    )


@pytest.mark.parametrize(
    ("tensors", "condition"), [(6, "none"), (2, "none"), (1, "positive"), (4, "double couple")]
)
def test_separate_sources_come_back_exactly_the_larger_first(tensors, condition):
    (wavelets, shifts), shape = (
        setting(tensors),
        np.array([0, 0, 2, 1, 0, 0][:tensors] if tensors == 4 else range(1, tensors + 1)),
    )
    data = synthetic(wavelets, shifts, 0, 2, 3, 1.0 * shape) + synthetic(
        wavelets, shifts, 1, 0, 30, 3.0 * shape
    )
    found = kernels.find_subevents(wavelets, data, shifts, np.zeros((2, 3), int), [45, 45], condition)
    assert [own[-1].tolist() for own in found[:3]] == [[1, 0], [0, 2], [30, 3]]
    np.testing.assert_allclose(found.coefficients[-1], [3 * shape, shape], atol=1e-9)
    assert np.abs(found.residual).max() < 1e-9


def test_onsets_keep_within_their_limits():
    wavelets, shifts = setting(5)
    data = synthetic(wavelets, shifts, 0, 0, 3, np.ones(5)) + synthetic(
        wavelets, shifts, 0, 0, 40, np.ones(5)
    )
    found = kernels.find_subevents(wavelets, data, shifts, np.full((2, 3), 10), [20, 15], passes=1)
    assert 10 <= found.onset[0, 0] <= 20
    assert 10 <= found.onset[0, 1] <= 15


def test_the_search_stops_when_nothing_positive_is_left():
    wavelets, shifts = np.abs(setting(1)[0]), setting(1)[1]
    found = kernels.find_subevents(
        wavelets, -np.ones((9, N)), shifts, np.zeros((2, 3), int), [30, 30], "positive"
    )
    assert found.onset.shape == (3, 0)


def test_scores_are_those_of_least_squares_and_double_couples_are_near_the_best():
    (wavelets, shifts), data = setting(5), np.random.default_rng(1).normal(size=(9, N))
    scores, free = kernels.score_onsets(wavelets[0], data, shifts[0], 40)
    held_scores, held = kernels.score_onsets(wavelets[0], data, shifts[0], 40, "double couple")
    for onset in range(0, 40, 7):
        a = np.array([synthetic(wavelets, shifts, 0, 1, onset, unit).ravel() for unit in np.eye(5)]).T
        np.testing.assert_allclose(free[1, onset], np.linalg.lstsq(a, data.ravel())[0])

        def gain(x, a=a):
            return np.square(data).sum() - np.square(a @ x - data.ravel()).sum()

        assert (scores[1, onset], held_scores[1, onset]) == pytest.approx(
            (gain(free[1, onset]), gain(held[1, onset]))
        )
        assert abs(np.linalg.det(from_coefficients(held[1, onset]))) < 1e-12
        condition = {"type": "eq", "fun": lambda x: 1e3 * np.linalg.det(from_coefficients(x))}
        best = optimize.minimize(lambda x, gain=gain: -gain(x), held[1, onset], constraints=condition)
        assert held_scores[1, onset] > -best.fun - 0.01 * scores[1, onset]


@pytest.mark.parametrize(("gain", "size"), [(1e-6, 1e-4), (1e-20, 1e-4), (1e20, 1), (1e-60, 1e60)])
def test_a_double_couple_does_not_depend_on_the_units(gain, size):
    (wavelets, shifts), data = setting(5), np.random.default_rng(1).normal(size=(9, N))
    plain = kernels.score_onsets(wavelets[0], data, shifts[0], 9, "double couple")[1]
    scaled = kernels.score_onsets(gain * wavelets[0], size * data, shifts[0], 9, "double couple")[1]
    np.testing.assert_allclose(scaled * gain / size, plain, atol=1e-10)


def test_a_search_that_would_take_hours_is_refused():
    with pytest.raises(kernels.KernelError, match="earliest must not be below"):
        kernels.find_subevents(np.ones((1, 1, 1, 3)), np.ones((1, 3)), [[[2**28]]], [[-(2**28)]], [2] * 99)


def test_tensors_that_the_records_cannot_tell_apart_are_refused():
    wavelets, shifts = setting(3)
    wavelets[:, :, 2] = wavelets[:, :, 0]
    with pytest.raises(kernels.KernelError, match="cannot tell the basis tensors apart"):
        kernels.score_onsets(wavelets[0], np.ones((9, N)), shifts[0], 5)
