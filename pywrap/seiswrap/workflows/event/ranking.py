"""The stages' magnitudes, and which of them is the answer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from seiswrap.mwp import network
from seiswrap.workflows.event.result import POOR, Result

TSUNAMI = "tsunami_earthquake"
_FLAGS = {"edge": "at the edge of its search", "gap": "wide azimuthal gap", "condition": "ill conditioned"}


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


def _ungraded(
    stage: str, scale: str, value: float, method: str, stations: int, faults: Sequence[str]
) -> Magnitude:
    return Magnitude(stage, scale, value, method, stations, None, POOR if faults else "", tuple(faults))


def magnitudes(result: Result) -> dict[str, Magnitude]:
    """By stage, the preferred one first: the W phase, the slip, Mwp. A sound Mwp beats a poor slip."""
    found = []
    if slip := result.bodywave:
        from seiswrap.bodywave.remarks import is_poor

        count, misfit = (
            len({station_of(fit.name) for fit in slip.slip.fits}),
            ["large misfit"] * is_poor(slip.slip),
        )
        found.append(_ungraded("bodywave", "Mw", slip.mw, "Body-wave slip model", count, misfit))
    if mwp := result.mwp:
        method = f"P waves ({mwp.method.capitalize()})"
        found.append(_ungraded("mwp", "Mwp", mwp.mwp, method, len(mwp.stations), list(network.faults(mwp))))
    found.sort(key=lambda own: own.quality == POOR)
    if cmt := result.wphase:
        count = len({station_of(channel.id) for channel in cmt.channels})
        faults = tuple(_FLAGS.get(flag, flag.replace("_", " ")) for flag in cmt.flags if flag != TSUNAMI)
        interval = cmt.uncertainty.mw if cmt.uncertainty else None
        found.insert(0, Magnitude("wphase", "Mw", cmt.mw, "W phase", count, interval, cmt.quality, faults))
    return {own.stage: own if is_interval(own.interval) else own._replace(interval=None) for own in found}
