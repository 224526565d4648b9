"""What the magnitude would have been at earlier minutes, each from the records up to then alone."""

import math
from collections.abc import Sequence

import numpy as np

from seiswrap.mwp.recipes import RECIPES
from seiswrap.workflows.event import stages
from seiswrap.workflows.event.ranking import magnitudes, station_of
from seiswrap.workflows.event.result import POOR, Estimate, Result

_MOST_TIMES = 6  # for each stage
_SPARE_S = 5.0  # of record after a window
_FEWEST = {"mwp": 1, "wphase": 3}  # stations


def estimate(stage: str, known: Result, minutes: float) -> Estimate | None:
    own = magnitudes(known).get(stage)
    return own and Estimate(minutes, stage, own.value, own.stations, own.interval, own.quality == POOR)


def _window_ends(stage: str, known: Result) -> list[float]:
    """Seconds after the origin, for each station that was used in the end."""
    if stage == "mwp":
        return (
            [own.p_time_s + RECIPES[known.mwp.method].window_s[1] for own in known.mwp.stations]
            if known.mwp
            else []
        )
    channels = known.wphase.channels if known.wphase else ()
    return list({station_of(own.id): own.start_s + len(own.observed_m) for own in channels}.values())


def _minutes(ends_s: Sequence[float], fewest: int) -> list[float]:
    """From when there are first enough stations until there are all, more closely at first."""
    if len(ends_s) < fewest:
        return []
    counts = np.geomspace(fewest, len(ends_s), _MOST_TIMES).round().astype(int)
    return sorted({math.ceil((end + _SPARE_S) / 6) / 10 for end in np.sort(ends_s)[counts - 1]})


def history(evidence: stages.Evidence, final: Result) -> list[Estimate]:
    found, last = [], final.until_minutes
    for stage, fewest in _FEWEST.items():
        for minutes in _minutes(_window_ends(stage, final), fewest):
            if last is None or minutes < last:
                earlier = evidence.until(minutes)
                known = stages.take("mwp", earlier, Result(hypocentre=final.hypocentre))
                found.append(
                    estimate(stage, known if stage == "mwp" else stages.take(stage, earlier, known), minutes)
                )
        if last is not None:
            found.append(estimate(stage, final, last))
    return sorted(filter(None, found), key=lambda own: own.minutes)
