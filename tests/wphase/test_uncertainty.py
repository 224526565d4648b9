"""The bootstrap over stations, on made-up linear problems whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from seiswrap.core.tensor import MomentTensor
from seiswrap.wphase import bootstrap, uncertainty
from seiswrap.wphase.bootstrap import Bootstrap, Problem

TRUTH = np.array(MomentTensor.from_fault(30, 40, 70).elements)
SAMPLES, DEPTHS_KM = 12, (11.5, 20.0, 30.0, 50.0)


def tensor(elements):
    return MomentTensor(1e28 * np.asarray(elements))


def fitted(rng, stations, true_depth_km, noise=0.02):
    """Stations of unequal strength and noise, whose errors are shared by their two channels and include one
    of gain. The kernels are linear in depth, which is searched on a fine grid."""
    strength, level = np.repeat(np.exp(rng.normal(0, 0.4, (2, stations))), 2 * SAMPLES, axis=1)
    top, slope = rng.normal(size=(2, 6, len(strength))) * strength

    def kernels(depth_km):
        return top + np.multiply.outer(np.divide(depth_km, 300), slope)

    data = TRUTH @ kernels(true_depth_km) * (1 + np.repeat(rng.normal(0, noise, stations), 2 * SAMPLES))
    data += noise * level * np.tile(rng.normal(size=(stations, SAMPLES)), 2).ravel()
    trials = kernels(depths := np.arange(11.5, 50, 0.25))
    tensors = np.linalg.solve(trials @ trials.transpose(0, 2, 1), (trials @ data)[..., None])[..., 0]
    residuals = data - np.einsum("ke,ken->kn", tensors, trials)
    best = (residuals**2).sum(axis=1).argmin()
    return Problem(
        tensors[best],
        np.eye(6),
        depths[best],
        {depth: kernels(depth) for depth in (*DEPTHS_KM, depths[best])},
        np.zeros((0, len(data))),
        residuals[best],
        np.full(2 * stations, SAMPLES),
        np.arange(stations).repeat(2),
    )


def test_nine_intervals_in_ten_hold_the_truth_with_only_seven_stations(monkeypatch):
    monkeypatch.setattr(bootstrap, "RESAMPLES", 300)
    rng, truth, held = np.random.default_rng(1), tensor(TRUTH), []
    for _ in range(300):
        found = uncertainty.estimate(problem := fitted(rng, 7, 25.0))
        held.append(
            (
                found.mw[0] <= truth.mw <= found.mw[1],
                found.depth_km[0] <= 25 <= found.depth_km[1],
                tensor(problem.tensor).kagan_angle(truth) <= found.mechanism_deg,
            )
        )
    mw, depth, mechanism = np.mean(held, axis=0)
    # Three binomial errors. With so few stations the mechanism's angle is cautious: it holds about 94 %.
    assert (mw, depth) == pytest.approx((0.9, 0.9), abs=0.052)
    assert 0.9 - 0.052 < mechanism < 0.98


def mean_of(values, **others):
    """One sample at each station, of one unknown that multiplies the tensor."""
    n, mean = len(values), np.mean(values)
    kernels = np.outer(TRUTH / (TRUTH @ TRUTH), np.ones(n))
    ones = np.ones(n, int)
    return Problem(
        mean * TRUTH,
        TRUTH[None],
        20,
        {20: kernels},
        np.zeros((0, n)),
        values - mean,
        ones,
        np.arange(n),
        **others,
    )


@pytest.mark.parametrize("n", [4, 20])
def test_for_a_plain_mean_the_interval_is_students(n):
    values = 1 + 0.01 * (-1.0) ** np.arange(n)
    means = Bootstrap(mean_of(values)).for_tensor(TRUTH[None]).tensors[:, 0] / TRUTH[0]
    # The percentile of 2000 draws is itself uncertain by 3 %.
    assert np.percentile(abs(means - 1), 90) == pytest.approx(
        stats.t.ppf(0.95, n - 1) * stats.sem(values), rel=0.08
    )


def test_a_half_duration_that_follows_the_moment_widens_its_interval():
    values = 1 + 0.01 * (-1.0) ** np.arange(8)
    plain = uncertainty.estimate(mean_of(values))
    # If the amplitude falls as the fourth root of the moment, the moment goes as the data to the power 4/3.
    following = uncertainty.estimate(mean_of(values, duration_slope=np.full(8, -0.25)))
    assert np.ptp(following.mw) / np.ptp(plain.mw) == pytest.approx(4 / 3)


def test_the_result_is_repeatable_and_its_tensors_lie_mostly_within_its_angle():
    problem = fitted(np.random.default_rng(2), 10, 25.0, noise=0.2)
    found = uncertainty.estimate(problem)
    assert found == uncertainty.estimate(problem)
    angles = [MomentTensor(elements).kagan_angle(tensor(problem.tensor)) for elements in found.tensors]
    assert 0.75 < np.mean(np.array(angles) <= found.mechanism_deg) < 1


def test_a_depth_at_its_limit_has_an_interval_that_starts_there():
    problem = fitted(np.random.default_rng(3), 10, 10.0)
    top, bottom = uncertainty.estimate(problem).depth_km
    assert problem.depth_km == top == 11.5
    assert 11.6 < bottom < 15


def test_an_unknown_that_no_station_or_only_one_sees_leaves_the_intervals_finite():
    problem = fitted(np.random.default_rng(4), 3, 25.0)
    slopes = np.zeros((2, len(problem.residual)))
    slopes[0, :SAMPLES] = 1
    found = uncertainty.estimate(problem._replace(slopes=slopes))
    assert 0 < np.ptp(found.mw) < 0.2
    assert found.depth_km[0] < problem.depth_km < found.depth_km[1]
