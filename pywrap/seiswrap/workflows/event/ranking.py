"""The stages' magnitudes, and which of them is the answer."""

import math
from typing import NamedTuple

from seiswrap.workflows.event.result import Result

TSUNAMI = "tsunami_earthquake"
_FLAGS = {"edge": "at the edge of its search", "gap": "wide azimuthal gap", "condition": "ill conditioned"}
#: Mwp and the slip have no grade of their own. These words in their warnings make them poor.
_POOR = {
    "not credible": "not credible",
    "with fewer than": "few stations",
    "stations disagree": "the stations disagree",
    "fit is poor": "large misfit",
}


def station_of(channel: str) -> str:
    return ".".join(channel.split(".")[:2])


def is_interval(interval: tuple[float, float] | None) -> bool:
    return interval is not None and all(map(math.isfinite, interval))


class Magnitude(NamedTuple):
    stage: str
    scale: str
    value: float
    method: str
    stations: int
    interval: tuple[float, float] | None
    quality: str = ""  #: empty where a stage has no grade and nothing against it
    faults: tuple[str, ...] = ()


def _ungraded(result: Result, found: Magnitude) -> Magnitude:
    """The interval is that of the history's last estimate, if that is the same one."""
    warnings = " ".join(getattr(result, found.stage).warnings)
    faults = tuple(fault for words, fault in _POOR.items() if words in warnings)
    same = [own for own in result.history if own.stage == found.stage][-1:]
    same = [own for own in same if abs(own.magnitude - found.value) < 0.005]
    is_poor = faults or any(own.is_poor for own in same)
    return found._replace(
        interval=same[0].interval if same else None, quality="poor" if is_poor else "", faults=faults
    )


def magnitudes(result: Result) -> dict[str, Magnitude]:
    """By stage, the preferred one first: the W phase, the slip, Mwp. A sound Mwp beats a poor slip."""
    found = []
    if slip := result.bodywave:
        count = len({station_of(fit.name) for fit in slip.slip.fits})
        found.append(
            _ungraded(result, Magnitude("bodywave", "Mw", slip.mw, "Body-wave slip model", count, None))
        )
    if mwp := result.mwp:
        method = f"P waves ({mwp.method.capitalize()})"
        found.append(_ungraded(result, Magnitude("mwp", "Mwp", mwp.mwp, method, len(mwp.stations), None)))
    found.sort(key=lambda own: own.quality == "poor")
    if cmt := result.wphase:
        count = len({station_of(channel.id) for channel in cmt.channels})
        faults = tuple(_FLAGS.get(flag, flag.replace("_", " ")) for flag in cmt.flags if flag != TSUNAMI)
        interval = cmt.uncertainty.mw if cmt.uncertainty else None
        found.insert(0, Magnitude("wphase", "Mw", cmt.mw, "W phase", count, interval, cmt.quality, faults))
    return {own.stage: own if is_interval(own.interval) else own._replace(interval=None) for own in found}
