"""The search for the centroid time: sweeps of ever finer steps about the two best times."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from legacy_io.errors import SeiswrapError
from seiswrap.wphase.quirks import Quirks
from seiswrap.wphase.trials import Score

MOST_EXTENSIONS = 5
MOST_ITERATIONS = 50  # each halves the step
LATEST_S = 1e4
_MOST_TRIALS = 100_000  # in one sweep


class TimePlan(NamedTuple):
    """Time shifts in seconds."""

    earliest: float
    step: float
    latest: float
    iterations: int
    floor: float = 0.0  # refinement stays at or above this
    extensions_renew: bool = False  # each iteration may extend the range five times, not all of them together

    def check(self) -> None:
        if not (-LATEST_S <= self.earliest <= self.latest <= LATEST_S and 0 < self.step <= LATEST_S):
            raise SeiswrapError(
                f"a time search needs its start, a positive step and its end, within {LATEST_S:g} s"
            )
        if not 1 <= self.iterations <= MOST_ITERATIONS:
            raise SeiswrapError(
                f"a time search takes 1 to {MOST_ITERATIONS} iterations, not {self.iterations:g}"
            )
        _check_steps(self.latest - self.earliest, self.step)


class Sweep(NamedTuple):
    iteration: int
    is_extension: bool
    trials: list[tuple[float, Score]]
    best: float  # so far
    best_rms_m: float


def _check_steps(span: float, step: float) -> None:
    if span > _MOST_TRIALS * step:
        raise SeiswrapError(f"a time search in steps of {step:g} s would take over {_MOST_TRIALS} trials")


def _steps(low: float, step: float, high: float) -> list[float]:
    _check_steps(high - low, step)
    times = []
    while low <= high and low + step > low:
        times.append(low)
        low += step
    return times


def search_time(
    score: Callable[[Sequence[float]], list[Score]],
    start: float,
    start_rms_m: float,
    plan: TimePlan,
    quirks: Quirks,
    origin: float = 0.0,
) -> list[Sweep]:
    """All sweeps made; the last holds the result. Times given and returned are offsets from `origin`."""
    low, step, high = plan.earliest - origin, plan.step, plan.latest - origin
    best, runner_up = (start_rms_m, start), (math.inf, low)
    sweeps: list[Sweep] = []
    tried: set[float] = set()
    extensions = 0
    for iteration in range(plan.iterations):
        extensions = 0 if plan.extensions_renew else extensions
        is_extension = False
        while True:
            times = [time for time in _steps(low, step, high) if quirks.search_slips or time not in tried]
            trials = list(zip(times, score(times) if times else [], strict=True))
            tried.update(times)
            for time, (rms, _) in trials:
                if rms < best[0]:
                    best, runner_up = (rms, time), runner_up if quirks.search_slips else best
                elif rms < runner_up[0] and (quirks.search_slips or time != best[1]):
                    runner_up = rms, time
            sweeps.append(Sweep(iteration, is_extension, trials, best[1], best[0]))
            if high > best[1] + step or extensions == MOST_EXTENSIONS:
                break
            low, high, is_extension = best[1] + step, best[1] + 4 * step, True
            extensions += 1
        if iteration > 0:
            step /= 2
        low, high = min(best[1], runner_up[1]) - step / 2, max(best[1], runner_up[1]) + step / 2
        _check_steps(plan.floor - origin - low, step)
        while low + origin < plan.floor and low + step > low:
            low += step
    return sweeps
