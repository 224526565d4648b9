"""What is remarkable or doubtful in a solution, and the quality that follows."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from seiswrap.core.geodesy import KM_PER_DEGREE, bearings
from seiswrap.wphase import practice
from seiswrap.wphase.solution import Solution

QUALITIES = ("good", "fair", "poor")
_GOOD, _FAIR, _POOR = range(3)

# Beyond the first of each pair a solution is at best fair, and beyond the second it is poor.
_STATIONS = 7, 5
_GAP_DEG = 180, 270
_CONDITION = 1e3, 1e4  # at the second, the solver leaves a direction out
_MISFIT, _SHARE_UNFITTED = (0.6, 0.8), (1 / 2, 2 / 3)
_MW_REACH, _MECHANISM_DEG = (0.1, 0.2), (20, 50)
# In shortest periods: the duration that the time shift implies, and that of the triangle in use.
_LONG_SOURCE, _LONG_TRIANGLE = 1.0, 1.2

_TIMES_USUAL, _TSUNAMI_MW, _TSUNAMI_DEPTH_KM = 2.0, 7.0, 40.0
_TIME_SLACK_S = 5.0  # for errors of the origin time and of the Earth model


class Search(NamedTuple):
    """What a solution does not tell of how it was found."""

    ran_out: Collection[str] = ()  # of "time" and "position"
    depths_km: Sequence[float] = ()  # those open to it; none if the depth was held
    unfitted: int = 0  # channels dropped for their misfit


class _Flag(NamedTuple):
    key: str
    grade: int
    sentence: str


def _grade(value: float, limits: tuple[float, float]) -> int:
    return sum(not value <= limit for limit in limits)


def _edges(solution: Solution, search: Search) -> Iterator[_Flag]:
    depth, levels = solution.centroid.depth_km, search.depths_km
    names = {"time": "time", "position": "place"}
    edges = [f"the search for the centroid's {names[kind]} ran out" for kind in sorted(search.ran_out)]
    if len(levels) == 1:
        edges.append(f"the Green's functions allow only a depth of {depth:g} km")
    elif levels and depth >= levels[-1]:
        edges.append(f"the depth of {depth:g} km is the deepest that the Green's functions have")
    elif levels and depth <= levels[0]:
        if depth < practice.SHALLOWEST_KM + 1:
            yield _Flag(
                "shallow_limit",
                _GOOD,
                f"The depth is at its usual limit of {depth:g} km; the source may be shallower, and its "
                "magnitude then larger.",
            )
        else:
            edges.append(f"the depth of {depth:g} km is the shallowest that the Green's functions have")
    if edges:
        sentence = f"The best fit may lie beyond the search: {', and '.join(edges)}."
        yield _Flag("edge", _POOR if search.ran_out else _FAIR, sentence)


def _support(solution: Solution, search: Search) -> Iterator[_Flag]:
    """Each with its grade, even if that is good."""
    stations, used = solution.stations, len(solution.channels)
    yield _Flag("few_stations", sum(stations < n for n in _STATIONS), f"Only {stations} stations were used.")
    gap, condition = solution.gap_deg, solution.condition
    yield _Flag("gap", _grade(gap, _GAP_DEG), f"The stations leave a gap of {gap:.0f} degrees in azimuth.")
    yield _Flag(
        "condition",
        _grade(condition, _CONDITION),
        f"Part of the tensor is barely resolved: the condition number is {min(condition, 1e99):.2g}.",
    )
    judged = used + search.unfitted
    yield _Flag(
        "poor_fit",
        max(_grade(solution.misfit, _MISFIT), _grade(search.unfitted / judged, _SHARE_UNFITTED)),
        f"The fit is poor: the misfit is {solution.misfit:.2f}"
        + (
            f", after {search.unfitted} of {judged} channels were dropped for theirs." * (used < judged)
            or "."
        ),
    )
    period_s, (shift, half_duration) = 1 / solution.band_hz[1], solution.centroid[:2]
    yield _Flag(
        "long_source",
        _POOR if 2 * half_duration > _LONG_TRIANGLE * period_s else int(2 * shift > _LONG_SOURCE * period_s),
        f"The source seems to last {2 * max(shift, half_duration):.0f} s, longer than the shortest period of "
        f"{period_s:.0f} s, so Mw depends on its assumed shape and may lie well outside its interval.",
    )
    if spread := solution.uncertainty:
        reach = (spread.mw[1] - spread.mw[0]) / 2
        yield _Flag(
            "wide_interval",
            max(_grade(reach, _MW_REACH), _grade(spread.mechanism_deg, _MECHANISM_DEG)),
            f"Noise leaves Mw uncertain by {reach:.2f} and the mechanism by "
            f"{spread.mechanism_deg:.0f} degrees.",
        )


def _centroid(solution: Solution, is_credible: bool) -> Iterator[_Flag]:
    """The time shift measures the half duration (Duputel et al., 2013), and a shallow source that is slow
    for its size may be a tsunami earthquake (Kanamori, 1972)."""
    centroid, usual = solution.centroid, practice.half_duration_s(solution.mw)
    shift = centroid.time_shift_s
    top = solution.uncertainty.depth_km[0] if solution.uncertainty else centroid.depth_km
    late = (
        f"The centroid comes {shift:.0f} s after the origin, where {usual:.0f} s is usual for this magnitude"
    )
    is_slow = is_credible and shift >= _TIMES_USUAL * usual
    if is_slow and solution.mw >= _TSUNAMI_MW and top <= _TSUNAMI_DEPTH_KM:
        yield _Flag(
            "tsunami_earthquake",
            _GOOD,
            f"{late}: unless the origin time is wrong, this shallow source is slow, and its tsunami may be "
            "far larger than the magnitude suggests.",
        )
    elif shift > practice.latest_shift_s(usual):
        yield _Flag("timing", _FAIR, f"{late}: the source is slow, or the origin time is wrong.")
    elif shift < -_TIME_SLACK_S:
        yield _Flag(
            "timing", _FAIR, f"The centroid comes {-shift:.0f} s before the origin, whose time must be wrong."
        )
    moved_km = KM_PER_DEGREE * float(bearings(*solution.hypocentre[1:3], *centroid[2:4]).distance)
    if moved_km > practice.farthest_centroid_km(centroid.half_duration_s):
        yield _Flag("far_centroid", _FAIR, f"The centroid is {moved_km:.0f} km from the epicentre.")


def judge(solution: Solution, search: Search) -> tuple[dict[str, str], str]:
    """The flags, the gravest first, and the quality: that of the gravest."""
    support = {flag.key: flag for flag in _support(solution, search)}
    raised = [*_centroid(solution, support["poor_fit"].grade < _POOR), *_edges(solution, search)]
    raised += [flag for flag in support.values() if flag.grade]
    raised.sort(key=lambda flag: -flag.grade)
    return {flag.key: flag.sentence for flag in raised}, QUALITIES[raised[0].grade if raised else _GOOD]
