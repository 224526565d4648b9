"""The searches on misfits whose minimum is known."""

import math

import pytest

from seiswrap.wphase import Centroid, quirks
from seiswrap.wphase.position_search import PositionPlan, search_position
from seiswrap.wphase.time_search import TimePlan, search_time
from seiswrap.wphase.trials import Score

DEPTHS = [10.0 + 5 * k for k in range(30)]


@pytest.mark.parametrize("rules", [quirks.LEGACY, quirks.NONE])
@pytest.mark.parametrize("truth", [14.0, 58.0])
def test_the_time_search_finds_a_minimum_inside_or_beyond_its_range(rules, truth):
    sweeps = search_time(
        lambda ts: [Score(abs(t - truth), 0) for t in ts], 0, truth, TimePlan(1, 4, 30, 4), rules
    )
    assert sweeps[-1].best == truth


def repeats(truth, rules):
    sweeps = search_time(
        lambda ts: [Score(abs(t - truth), 0) for t in ts], 0, 99, TimePlan(1, 4, 30, 4), rules
    )
    times = [time for sweep in sweeps for time, _ in sweep.trials]
    return len(times) - len(set(times))


def test_only_the_legacy_tries_a_time_twice():
    assert any(repeats(truth + 0.2, quirks.LEGACY) for truth in range(10, 20))
    assert not any(repeats(truth + 0.2, quirks.NONE) for truth in range(10, 20))


@pytest.mark.parametrize("rules", [quirks.LEGACY, quirks.NONE])
def test_the_position_search_extends_sideways_and_upward(rules):
    def score(centroids):
        return [
            Score(math.hypot(c.latitude - 1.1, c.longitude + 0.3, (c.depth_km - 45) / 5), 0)
            for c in centroids
        ]

    plan = PositionPlan(0.4, 1, 3, 3, depth_range_km=20)
    best = search_position(score, Centroid(0, 0, 0, 0, 80), 9.0, DEPTHS, plan, rules).best
    assert best[2:] == pytest.approx((1.1, -0.3, 45))
