"""The centroid search of the modern interface.

Time trades off against place, so each trial place is scored at its own best time. Delays cost next to
nothing, since they share the place's filtered Green's functions.
"""

from collections.abc import Sequence

import numpy as np

from legacy_io.cmtsolution import Centroid
from seiswrap import kernels
from seiswrap.core.geodesy import destination
from seiswrap.kernels.checks import Floats
from seiswrap.wphase import practice
from seiswrap.wphase.quirks import NONE
from seiswrap.wphase.time_search import TimePlan, search_time
from seiswrap.wphase.trials import ComputedKernels, Score

_STEPS_PER_PERIOD = 25  # of the shortest period, in time
_DELAYS = np.arange(-2, 3, dtype=np.float64)  # steps tried about the current time
_MOST_MOVES = 8
_DEPTH_REACH_KM = 50.0
_DEPTH_STRIDE = 3  # the first pass tries one depth in this many


def _vertex(values: Floats) -> tuple[float, float]:
    """Where the paraboloid through a 3 x 3 stencil is least, in steps from its middle and within it."""
    slope = np.array([values[2, 1] - values[0, 1], values[1, 2] - values[1, 0]]) / 2
    twist = (values[2, 2] + values[0, 0] - values[2, 0] - values[0, 2]) / 4
    bend = [[np.diff(values[:, 1], 2)[0], twist], [twist, np.diff(values[1], 2)[0]]]
    north, east = np.clip(-np.linalg.pinv(bend) @ slope, -1, 1).tolist()
    return north, east


class Locator:
    """Moves `centroid` downhill, one kind of search at a time."""

    def __init__(
        self,
        trials: ComputedKernels,
        solver: kernels.Solver,
        centroid: Centroid,
        high_hz: float,
        time_is_free: bool,
    ) -> None:
        self._trials, self._solver, self.centroid = trials, solver, centroid
        self._step_s = 1 / (high_hz * _STEPS_PER_PERIOD)
        self._delays_s: Floats = np.asarray(self._step_s * _DELAYS) if time_is_free else np.zeros(1)
        self._best_shift: dict[tuple[float, ...], float] = {}
        #: Whether the last search of each kind ended with the fit still improving.
        self.time_ran_out = self.place_ran_out = False

    def _profile(self, centroids: Sequence[Centroid]) -> list[Score]:
        """Each place's score at the bottom of the parabola through its best delays."""
        rms = self._trials.delayed_rms(centroids, self._delays_s, self._solver)
        scores = []
        for centroid, row in zip(centroids, rms**2, strict=True):
            best = int(row.argmin())
            least, delay = row[best], self._delays_s[best]
            if 0 < best < len(row) - 1 and (bend := row[best - 1] - 2 * least + row[best + 1]) > 0:
                slope = (row[best + 1] - row[best - 1]) / 2
                least, delay = least - slope**2 / (2 * bend), delay - self._step_s * slope / bend
            self._best_shift[centroid[2:]] = centroid.time_shift_s + float(delay)
            scores.append(Score(float(np.sqrt(max(least, 0))), np.nan))
        return scores

    def _move(self, best: Centroid) -> None:
        self.centroid = best._replace(time_shift_s=self._best_shift[best[2:]])

    def search_time(self, earliest_s: float, latest_s: float) -> float:
        """Returns the rms at the best time."""

        def score(times: Sequence[float]) -> list[Score]:
            delays = np.subtract(times, self.centroid.time_shift_s)
            return [
                Score(rms, np.nan)
                for rms in self._trials.delayed_rms([self.centroid], delays, self._solver)[0].tolist()
            ]

        plan = TimePlan(earliest_s, self._step_s, latest_s, iterations=5, floor=earliest_s)
        now = self.centroid.time_shift_s
        sweeps = search_time(score, now, score([now])[0].rms_m, plan, NONE)
        best, tried = sweeps[-1], [time for sweep in sweeps for time, _ in sweep.trials]
        self.time_ran_out = not min(tried, default=now) < best.best < max(tried, default=now)
        self.centroid = self.centroid._replace(time_shift_s=best.best)
        return best.best_rms_m

    def search_place(self, step_deg: float) -> None:
        """Walk a 3 x 3 stencil downhill until its middle is best, then try the bottom of its paraboloid."""
        start, found, here = self.centroid, dict[tuple[int, int], float](), (0, 0)

        def at(north: float, east: float) -> Centroid:
            latitude, longitude = destination(
                start.latitude, start.longitude, north * step_deg, east * step_deg
            )
            return start._replace(latitude=latitude, longitude=longitude)

        for _ in range(_MOST_MOVES):
            stencil = [(here[0] + north, here[1] + east) for north in (-1, 0, 1) for east in (-1, 0, 1)]
            wanted = [point for point in stencil if point not in found]
            scores = self._profile([at(*point) for point in wanted])
            found.update((point, score.rms_m) for point, score in zip(wanted, scores, strict=True))
            here = min(found, key=lambda point: (found[point], point != here))
            self.place_ran_out = here != stencil[4]
            if not self.place_ran_out:
                north, east = _vertex(np.array([found[point] for point in stencil]).reshape(3, 3) ** 2)
                vertex = at(here[0] + north, here[1] + east)
                return self._move(vertex if self._profile([vertex])[0].rms_m < found[here] else at(*here))
        return self._move(at(*here))

    def search_depth(self, depths_km: Sequence[float], widely: bool, between: bool) -> None:
        """Every few depths within reach if `widely`; then from one to the next while the fit improves; and
        last, if there are Green's functions `between` those depths, at the bottom of the parabola."""
        depths = practice.depths_km(depths_km)
        here = int(np.abs(np.subtract(depths, self.centroid.depth_km)).argmin())
        levels = range(here % _DEPTH_STRIDE, len(depths), _DEPTH_STRIDE) if widely else [here]
        wanted = [level for level in levels if abs(depths[level] - depths[here]) <= _DEPTH_REACH_KM]
        found: dict[int, float] = {}
        while wanted:
            scores = self._profile([self.centroid._replace(depth_km=depths[level]) for level in wanted])
            found.update((level, score.rms_m) for level, score in zip(wanted, scores, strict=True))
            here = min(found, key=found.__getitem__)
            wanted = [
                level for level in (here - 1, here + 1) if 0 <= level < len(depths) and level not in found
            ]
        best = self.centroid._replace(depth_km=depths[here])
        if between and 0 < here < len(depths) - 1:
            bend, slope, _ = np.polyfit(
                depths[here - 1 : here + 2], [found[here + k] ** 2 for k in (-1, 0, 1)], 2
            )
            vertex = best._replace(depth_km=round(float(-slope / (2 * bend)), 1)) if bend > 0 else best
            best = vertex if self._profile([vertex])[0].rms_m < found[here] else best
        self._move(best)
