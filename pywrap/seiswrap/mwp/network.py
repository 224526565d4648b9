"""All the stations of an event: which count, and what to say of their mean."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from seiswrap.core import reasons, traveltimes, waveforms
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.core.waveforms import Piece
from seiswrap.mwp import station
from seiswrap.mwp.result import Result, Station

_BANDS = "BHMSELV"  # in order of preference
_HORIZONTALS = "NE12RT"
_OUTLYING, _ENOUGH = 0.75, 3  # magnitude units from the median; and the stations that make one
_GROWTH = 0.05  # magnitude units, in the last quarter of the window
_PLAUSIBLE, _MANUALS_FARTHEST_DEG, _SATURATING = (4.0, 10.0), 65.0, 8.0


def _preference(codes: Codes) -> tuple[object, ...]:
    band = codes.channel[:1]
    return codes[:2], _BANDS.index(band) if band in _BANDS else len(_BANDS), codes.location, codes.channel


def _is_growing(own: Station) -> bool:
    return bool(own.mwp - own.curve[: 3 * len(own.curve) // 4].max() > _GROWTH)


def faults(result: Result) -> dict[str, str]:
    """What makes the value poor: a warning for each, by a few words."""
    found = {}
    if (spread := result.spread) and spread > _OUTLYING / 1.5:
        found["the stations disagree"] = f"the stations disagree, by {spread:.2f}: check their gains"
    if not _PLAUSIBLE[0] <= result.mwp <= _PLAUSIBLE[1]:
        found["not credible"] = (
            f"Mwp {result.mwp:.1f} is not credible: check the gains and units (nm/s for m/s adds 6)"
        )
    if len(result.stations) < _ENOUGH:
        found["few stations"] = (
            f"with fewer than {_ENOUGH} stations, the radiation pattern and a wrong gain go unchecked"
        )
    return found


def _cautions(result: Result) -> Iterator[str]:
    stations = result.stations
    yield from faults(result).values()
    if result.method == "manual" and (
        far := sum(own.distance_deg > _MANUALS_FARTHEST_DEG for own in stations)
    ):
        yield (
            f"{far} of {len(stations)} stations are beyond {_MANUALS_FARTHEST_DEG:g} degrees, where the "
            "manual's table ends and its recipe gives larger values"
        )
    if result.method == "tsuboi" and 2 * sum(map(_is_growing, stations)) > len(stations):
        yield "at most stations it is still growing as the window ends: a long rupture, later waves, or drift"
    if result.method == "tsuboi" and result.mwp > _SATURATING:
        yield f"above {_SATURATING:g} this variant tends to fall short; see Whitmore's and Hara's values"


def _without_outliers(stations: Sequence[Station], dropped: dict[str, str]) -> list[Station]:
    median = np.median([own.mwp for own in stations])
    kept = [own for own in stations if abs(own.mwp - median) <= _OUTLYING]
    if len(stations) < _ENOUGH or 2 * len(kept) <= len(stations):
        return list(stations)
    for own in stations:
        if abs(own.mwp - median) > _OUTLYING:
            dropped[own.id] = (
                f"its Mwp of {own.mwp:.2f} is far from the median, {median:.2f}: is its gain right?"
            )
    return kept


def solve(
    pieces: Iterable[Piece],
    catalogue: Catalogue,
    hypocentre: Hypocentre,
    settings: station.Settings,
    warnings: Sequence[str] = (),
) -> Result:
    """Each station gives the first of its verticals that serves."""
    traveltimes.check_depth(max(hypocentre.depth_km, 0), "the hypocentre's depth")
    channels = waveforms.by_channel(pieces)
    verticals = {codes: own for codes, own in channels.items() if codes.component == "Z"}
    used: dict[tuple[str, str], Station] = {}
    remarks = dict[str, list[str]]()
    dropped = {
        str(codes): "its code has no third letter Z, as a vertical's has"
        for codes in channels
        if codes.component not in ("Z", *_HORIZONTALS)
    }
    for codes in sorted(verticals, key=_preference):
        try:
            if codes[:2] in used:
                raise SeiswrapError(f"the station's channel {used[codes[:2]].id} is used")
            used[codes[:2]], remarks[str(codes)] = station.measure(
                verticals[codes], catalogue, hypocentre, settings
            )
        except SeiswrapError as error:
            dropped[str(codes)] = str(error)
    if not used:
        raise reasons.TooFewError("no vertical record can be used", dropped)
    stations = sorted(_without_outliers(list(used.values()), dropped), key=lambda own: own.distance_deg)
    result = Result(settings.method, hypocentre, stations, dropped, warnings)
    kinds: dict[str, dict[str, str]] = {}
    for own in stations:
        for remark in remarks[own.id]:
            kinds.setdefault(remark[:8], {})[own.id] = remark
    doubts = [line for alike in kinds.values() for line in reasons.doubts(alike)]
    return result._replace(warnings=[*warnings, *doubts, *_cautions(result)])
