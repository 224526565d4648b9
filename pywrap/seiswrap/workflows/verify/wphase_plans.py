"""The settings of a search, read back from its table.

Settings are right if the search, fed the table's own scores, asks for the table's trials in their order. That
takes no inversion, so many can be tried.
"""

import contextlib
from collections.abc import Sequence
from itertools import product, takewhile

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.cmtsolution import Centroid
from legacy_io.errors import SeiswrapError
from legacy_io.wphase.search_tables import SearchTable
from seiswrap.workflows.wphase.search import HalfDuration
from seiswrap.wphase.position_search import PositionPlan, search_position
from seiswrap.wphase.quirks import LEGACY
from seiswrap.wphase.time_search import TimePlan, search_time
from seiswrap.wphase.trials import Score

_PRINTED = 3e-4  # times and places have four decimals
_UNPRINTED_MM = 1e-9
_MOST_LEADERS = 30


class _Recital:
    """Gives the scores of a table for as long as its own trials are asked for."""

    def __init__(self, table: SearchTable, columns: slice, origin: float = 0.0) -> None:
        self.trials, self.columns, self.origin, self.at = table.trials, columns, origin, 0

    def _take(self, asked: ArrayLike, count: int) -> list[Score]:
        own = self.trials[self.at : self.at + count]
        listed = [trial.centroid[self.columns] for trial in own]
        if len(own) < count or not np.allclose(asked, listed, 0, _PRINTED):
            raise SeiswrapError("these are not the trials of the table")
        self.at += count
        return [Score(trial.rms_mm, trial.misfit) for trial in own]

    def times(self, offsets: Sequence[float]) -> list[Score]:
        return self._take([[offset + self.origin] for offset in offsets], len(offsets))

    def places(self, centroids: Sequence[Centroid]) -> list[Score]:
        return self._take([centroid[self.columns] for centroid in centroids], len(centroids))

    @property
    def is_over(self) -> bool:
        return self.at == len(self.trials)


def time_plan(table: SearchTable, mode: HalfDuration) -> TimePlan | None:
    times = [trial.centroid.time_shift_s for trial in table.trials if trial.iteration == 0]
    if len(times) < 2 or not (step := round(times[1] - times[0], 4)) > 0:
        return None
    count = len(list(takewhile(lambda n: abs(times[n] - times[0] - n * step) < _PRINTED, range(len(times)))))
    start, iterations = table.start[0], table.trials[-1].iteration + 1
    origin, floor = (0.0, 1.0) if mode == "each" else (start, 0.0 if mode == "after" else -np.inf)
    # An extension may carry on in step with the first sweep, whose end need not be one of its trials.
    # A trial may beat the start by less than is printed.
    for last, beyond, margin in product(reversed(times[:count]), (0, 1e-4, 0.99 * step), (0, _UNPRINTED_MM)):
        plan = TimePlan(times[0], step, round(last + beyond, 5), iterations)
        recital, whole = _Recital(table, slice(1), origin), TimePlan(*plan[:4], floor, mode == "each")
        with contextlib.suppress(SeiswrapError):
            search_time(recital.times, start - origin, table.start[-1] + margin, whole, LEGACY, origin)
            if recital.is_over:
                return plan
    return None


def position_plan(table: SearchTable, depth_km: float, depths_km: Sequence[float]) -> PositionPlan | None:
    """`depth_km` is that of the centroid from which the search started."""
    if not table.trials or len(table.start) != 4:
        return None
    tried = [trial.centroid for trial in table.trials]
    start = Centroid(*tried[0][:2], *table.start[:2], depth_km)
    half_width = len(list(takewhile(lambda own: own[2::2] == tried[0][2::2], tried))) // 2
    reach = next((gap for own in tried if (gap := abs(own.latitude - start.latitude)) > _PRINTED), 0.4)
    step, iterations = round(reach / max(half_width, 1), 4), table.trials[-1].iteration + 1
    top = min(own.depth_km for own in tried)
    ranges = [0]
    if len({own.depth_km for own in tried}) > 1:
        ranges = sorted(
            range(1, int(depths_km[-1] - depths_km[0]) + 2), key=lambda km: (km % 10 > 0, km % 5 > 0)
        )
    tops = [depth for depth in depths_km if depth <= top]
    for range_km, shallowest in product(ranges, reversed(tops)):
        for leaders in range(1, _MOST_LEADERS + 1):
            plan = PositionPlan(step, half_width, leaders, iterations, range_km, shallowest)
            recital = _Recital(table, slice(2, 5))
            with contextlib.suppress(SeiswrapError):
                search_position(recital.places, start, table.start[-1], depths_km, plan, LEGACY)
                if recital.is_over:
                    return plan
            if not recital.at:  # the first sheets do not depend on the leaders
                break
    return None
