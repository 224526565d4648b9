"""The search for the centroid's place: sheets of points, then ever finer rings about the best few."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from legacy_io.cmtsolution import Centroid
from legacy_io.errors import SeiswrapError
from seiswrap.wphase.quirks import Quirks
from seiswrap.wphase.time_search import MOST_EXTENSIONS, MOST_ITERATIONS
from seiswrap.wphase.trials import Score

_RING = ((1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1))  # steps north, east; from NW
WIDEST_SHEET = 200  # steps on each side
LONGEST_STEP_DEG, MOST_LEADERS = 30.0, 1000
_MOST_TRIALS = 200_000  # in one set of sheets


class PositionPlan(NamedTuple):
    step_deg: float = 0.4
    half_width: int = 3  # of the first sheets, in steps
    leaders: int = 5  # points about which the grid is refined
    iterations: int = 2
    depth_range_km: float = 0.0  # on each side of the start
    shallowest_km: float = 3.5

    def check(self) -> None:
        rules = {
            f"a step above 0, and up to {LONGEST_STEP_DEG:g} degrees": 0 < self.step_deg <= LONGEST_STEP_DEG,
            f"0 to {WIDEST_SHEET} steps each way": 0 <= self.half_width <= WIDEST_SHEET,
            f"1 to {MOST_LEADERS} best points": 1 <= self.leaders <= MOST_LEADERS,
            f"1 to {MOST_ITERATIONS} iterations": 1 <= self.iterations <= MOST_ITERATIONS,
            "a range of depths that is not negative": self.depth_range_km >= 0,
        }
        for rule, holds in rules.items():
            if not holds:
                raise SeiswrapError(f"a position search takes {rule}")


class Batch(NamedTuple):
    iteration: int
    is_extension: bool
    trials: list[tuple[Centroid, Score]]


class PositionResult(NamedTuple):
    best: Centroid
    best_rms_m: float
    start: Centroid  # at the depth of the grid that stands for it
    start_rms_m: float
    depths_km: tuple[float, float]  # the range of the first sheets
    batches: list[Batch]


class _Point(NamedTuple):
    latitude: float
    longitude: float
    level: int  # in the list of depths

    @property
    def identity(self) -> tuple[int, int, int]:
        return round(self.latitude * 1e4), round(self.longitude * 1e4), self.level


class _Search:
    def __init__(
        self, start: Centroid, depths_km: Sequence[float], plan: PositionPlan, quirks: Quirks
    ) -> None:
        self.depths, self.plan, self.slips = depths_km, plan, quirks.search_slips
        self.steps = plan.step_deg, plan.step_deg / math.cos(math.radians(start.latitude))
        self.shallowest, level = self.nearest(plan.shallowest_km), self.nearest(start.depth_km)
        self.origin = _Point(start.latitude, start.longitude, max(level, self.shallowest))
        # The first sheets are at every other depth, in step with the start.
        self.top = max(self.nearest(start.depth_km - plan.depth_range_km), self.shallowest)
        self.bottom = max(self.nearest(start.depth_km + plan.depth_range_km), self.top)
        if (self.top - level) % 2 and self.top < self.bottom:
            self.top += 1
        self.in_depth = self.bottom > self.top
        self.square = self.rectangle = (range(-plan.half_width, plan.half_width + 1),) * 2
        self.leaders: list[tuple[float, _Point]] = []
        self.evaluated: set[tuple[int, int, int]] = set()

    def nearest(self, depth_km: float) -> int:
        """The shallower on a tie."""
        depth_km = min(depth_km, self.depths[-1])  # or a huge one would seem as far from all
        return min(range(len(self.depths)), key=lambda level: abs(self.depths[level] - depth_km))

    def moved(self, point: _Point, north: int, east: int, level: int) -> _Point:
        return _Point(point.latitude + north * self.steps[0], point.longitude + east * self.steps[1], level)

    def ring(self, point: _Point, level: int) -> list[_Point]:
        return [self.moved(point, north, east, level) for north, east in _RING]

    def sheets(self, levels: Sequence[int], extent: tuple[range, ...] | None = None) -> list[_Point]:
        rows, columns = extent or self.square
        if len(set(levels)) * len(rows) * len(columns) > _MOST_TRIALS:
            size = f"{len(rows)} by {len(columns)} points at {len(set(levels))} depths"
            raise SeiswrapError(f"a position search of {size} would take over {_MOST_TRIALS} trials")
        return [
            self.moved(self.origin, i, j, level)
            for level in dict.fromkeys(levels)
            for i in rows
            for j in columns
        ]

    def unseen(self, points: Iterable[_Point]) -> list[_Point]:
        return [point for point in points if point.identity not in self.evaluated]

    def neighbours(self, level: int) -> list[int]:
        return [other for other in (level - 1, level + 1) if self.shallowest <= other < len(self.depths)]

    def refinement(self) -> list[_Point]:
        self.steps = self.steps[0] / 2, self.steps[1] / 2
        points = []
        for _, leader in self.leaders:
            points += self.ring(leader, leader.level)
            for level in self.neighbours(leader.level) if self.in_depth else ():
                points += self.ring(leader, level)
                if self.unseen([leader._replace(level=level)]):
                    points.append(leader._replace(level=max(leader.level - 1, 0) if self.slips else level))
        return points

    def more_depths(self) -> list[_Point]:
        """Sheets beyond the range if the best point is near its end, and beside each leader."""
        best, reach = self.leaders[0][1].level, self.plan.depth_range_km
        levels: list[int] = []
        if self.bottom - 2 <= best < len(self.depths) - 1:
            levels += range(self.bottom + 1, self.nearest(self.depths[self.bottom] + reach) + 1)
        elif self.shallowest < best <= self.top + 2:
            levels += range(max(self.shallowest, self.nearest(self.depths[self.top] - reach)), self.top)
        return self.sheets(
            levels + [level for _, leader in self.leaders for level in self.neighbours(leader.level)]
        )

    def larger_rectangle(self, points: Sequence[_Point]) -> list[_Point]:
        def grown(axis: int) -> range:
            steps = [round((point[axis] - self.origin[axis]) / self.steps[axis]) for point in points]
            return range(min(*steps, self.rectangle[axis][0]), max(*steps, self.rectangle[axis][-1]) + 1)

        self.rectangle = grown(0), grown(1)
        return self.unseen(self.sheets([self.origin.level], self.rectangle))

    def extension(self, iteration: int, count: int) -> list[_Point]:
        centres = [self.origin, *(leader for _, leader in self.leaders)] if self.plan.iterations > 1 else []
        points = self.unseen(point for centre in centres for point in self.ring(centre, centre.level))
        if iteration == 0 and count == 1 and self.in_depth:
            return points + self.more_depths()
        return points + self.larger_rectangle(points) if iteration == 0 and points else points

    def offer(self, point: _Point, rms: float) -> None:
        place = sum(held <= rms for held, _ in self.leaders)
        if place < self.plan.leaders and all(leader.identity != point.identity for _, leader in self.leaders):
            self.leaders.insert(place, (rms, point))
            del self.leaders[self.plan.leaders :]


def search_position(
    score: Callable[[Sequence[Centroid]], list[Score]],
    start: Centroid,
    start_rms_m: float,
    depths_km: Sequence[float],
    plan: PositionPlan,
    quirks: Quirks,
) -> PositionResult:
    """Minimise the rms over latitude, longitude and the given depths; the timing stays that of `start`."""
    plan.check()
    search = _Search(start, depths_km, plan, quirks)

    def centroid(point: _Point) -> Centroid:
        return Centroid(*start[:2], point.latitude, point.longitude, depths_km[point.level])

    if not quirks.search_slips:
        start_rms_m = score([centroid(search.origin)])[0].rms_m
    search.offer(search.origin, start_rms_m)
    batches = []
    for iteration in range(plan.iterations):
        points = search.refinement() if iteration else search.sheets(range(search.top, search.bottom + 1, 2))
        for count in range(MOST_EXTENSIONS + 1):
            points = search.extension(iteration, count) if count else points
            distinct: dict[tuple[int, int, int], _Point] = {}
            for point in points if quirks.search_slips else search.unseen(points):
                distinct.setdefault(point.identity, point)
            if not distinct:
                break
            centroids = [centroid(point) for point in distinct.values()]
            scores = score(centroids)
            search.evaluated.update(distinct)
            for point, (rms, _) in zip(distinct.values(), scores, strict=True):
                search.offer(point, rms)
            batches.append(Batch(iteration, count > 0, list(zip(centroids, scores, strict=True))))
    rms, best = search.leaders[0]
    span = depths_km[search.top], depths_km[search.bottom]
    return PositionResult(centroid(best), rms, centroid(search.origin), start_rms_m, span, batches)
