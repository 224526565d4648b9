"""The kernels around an automatic solution, from which its uncertainty follows."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from legacy_io.cmtsolution import Centroid
from legacy_io.errors import SeiswrapError
from seiswrap.core.geodesy import destination
from seiswrap.greens.source import UNIT_MOMENT
from seiswrap.kernels.checks import Floats
from seiswrap.wphase import uncertainty
from seiswrap.wphase.attempt import Attempt
from seiswrap.wphase.bootstrap import Problem
from seiswrap.wphase.channels import UnusableChannelsError
from seiswrap.wphase.solution import free_directions
from seiswrap.wphase.uncertainty import Uncertainty

_STEP_PERIODS, _STEP_DEG = 0.02, 0.2  # the second spans several distances of a database
_STEP_SHARE = 0.1  # of the half duration
_NEAREST_KM = 0.5  # a trial depth nearer than this to the centroid's would tell nothing


def _columns(attempt: Attempt, centroid: Centroid) -> Floats | None:
    with suppress(UnusableChannelsError, SeiswrapError):
        return attempt.trials.columns(centroid)
    return None


def _slope(attempt: Attempt, move: Callable[[int], Centroid]) -> Floats:
    """The change of the kernels from `move(-1)` to `move(1)`; one-sided where Green's functions end."""
    ahead, behind = (_columns(attempt, move(sign)) for sign in (1, -1))
    return (attempt.columns if ahead is None else ahead) - (attempt.columns if behind is None else behind)


def _search_slopes(attempt: Attempt) -> list[Floats]:
    """For each thing searched but depth."""
    centroid, step_s = attempt.centroid, _STEP_PERIODS / attempt.band.high_hz

    def later(sign: int) -> Centroid:
        longer_s = sign * step_s if attempt.duration_follows == "time" else 0.0
        shift, half_duration = centroid.time_shift_s + sign * step_s, centroid.half_duration_s + longer_s
        return Centroid(shift, max(half_duration, 0.0), *centroid[2:])

    def aside(north: float, east: float) -> Centroid:
        latitude, longitude = destination(*centroid[2:4], north * _STEP_DEG, east * _STEP_DEG)
        return centroid._replace(latitude=latitude, longitude=longitude)

    moves: list[Callable[[int], Centroid]] = [later] if "time" in attempt.settings.search else []
    if "position" in attempt.settings.search:
        moves += [lambda sign: aside(sign, 0), lambda sign: aside(0, sign)]
    return [_slope(attempt, move) for move in moves]


def _duration_slope(attempt: Attempt) -> Floats:
    """With the logarithm of the moment, whose cube root the half duration follows."""
    centroid = attempt.centroid

    def longer(sign: int) -> Centroid:
        return centroid._replace(half_duration_s=centroid.half_duration_s * (1 + sign * _STEP_SHARE))

    return _slope(attempt, longer) / (2 * _STEP_SHARE) / 3


def _outward(levels: list[float]) -> list[float]:
    """The first, the second, the fourth and so on, and the last."""
    return [depth for i, depth in enumerate(levels, 1) if i.bit_count() == 1 or i == len(levels)]


def _to_layers(interval: tuple[float, float], levels: list[float]) -> tuple[float, float]:
    """A database cannot tell a depth from any other that is nearest to the same layer."""
    edges = np.concatenate([levels[:1], np.add(levels[1:], levels[:-1]) / 2, levels[-1:]])
    top, bottom = (int(np.abs(np.subtract(levels, depth)).argmin()) for depth in interval)
    return min(interval[0], float(edges[top])), max(interval[1], float(edges[bottom + 1]))


def assess(attempt: Attempt) -> Uncertainty:
    """A new depth is costly, so trial depths are added only while the interval reaches toward the last."""
    windows, fit, centroid = attempt.windows, attempt.fit, attempt.centroid
    weights = np.sqrt(np.repeat(windows.weights / windows.weights.mean(), windows.lengths))
    tensor, depth = np.array(fit.tensor.elements) / UNIT_MOMENT, centroid.depth_km
    kernels = {depth: attempt.columns * weights}
    problem = Problem(
        tensor,
        free_directions(fit),
        depth,
        kernels,
        np.reshape([tensor @ slope * weights for slope in _search_slopes(attempt)], (-1, len(weights))),
        (windows.data - fit.misfit.prediction) * weights,
        windows.lengths,
        np.unique([".".join(channel.codes[:2]) for channel in windows.channels], return_inverse=True)[1],
        tensor @ _duration_slope(attempt) * weights if attempt.duration_follows == "moment" else None,
    )
    levels = attempt.depths_km
    sides = (
        _outward([level for level in levels[::-1] if level < depth - _NEAREST_KM]),
        _outward([level for level in levels if level > depth + _NEAREST_KM]),
    )
    wanted = [side.pop(0) for side in sides if side]
    while True:
        for level in wanted:
            if (columns := _columns(attempt, centroid._replace(depth_km=level))) is not None:
                kernels[level] = columns * weights
        found = uncertainty.estimate(problem, fit.is_double_couple, fit.solver.fixed[3])
        wanted = [
            side.pop(0)
            for side, bound, last in zip(sides, found.depth_km, (min(kernels), max(kernels)), strict=True)
            if side and abs(bound - depth) >= abs(last - depth) / 2
        ]
        if not wanted:
            break
    if levels and not attempt.greens._continuous:
        return found._replace(depth_km=_to_layers(found.depth_km, levels))
    return found
