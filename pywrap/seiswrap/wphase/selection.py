"""One record for each channel, from several sensors, bands and pieces."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from legacy_io.codes import Codes
from seiswrap.wphase.quirks import Quirks

#: What records must share to compete: station and component; those and the network; or all four codes.
Identity = Literal["station", "network", "channel"]

_LOCATIONS = ("", "00", "10")  # best first; any other comes last
_BANDS = ("L", "B", "H", "S")
_SAME_SITE_DEG = 0.1


class Candidate(NamedTuple):
    codes: Codes
    samples: int
    distance_deg: float
    place: tuple[float, float] = (0.0, 0.0)  # latitude, longitude


class Choice(NamedTuple):
    """Places in the list of candidates."""

    winner: int
    first_seen: int  # supplies the station's position
    in_pieces: bool  # the winner's channel came in several files


def location_rank(codes: Codes) -> int:
    return _LOCATIONS.index(codes.location) if codes.location in _LOCATIONS else len(_LOCATIONS)


def band_rank(codes: Codes) -> int:
    return _BANDS.index(codes.channel[:1]) if codes.channel[:1] in _BANDS else len(_BANDS)


def _displaces(newcomer: Candidate, holder: Codes, samples: int) -> bool:
    if location_rank(newcomer.codes) != location_rank(holder):
        return location_rank(newcomer.codes) < location_rank(holder)
    if newcomer.codes.location == holder.location and newcomer.codes.channel != holder.channel:
        return band_rank(newcomer.codes) < band_rank(holder)
    return newcomer.samples > samples


def choose(records: Iterable[Candidate], identity: Identity, quirks: Quirks) -> list[Choice]:
    """The winners by increasing distance; a station's channels are in order of first appearance."""
    candidates = list(records)
    held: dict[tuple[str, ...], tuple[int, int, int]] = {}  # winner, first seen, length to beat
    appearance: dict[tuple[str, ...], int] = {}
    order: dict[int, tuple[float, int, int, int]] = {}
    pieces: dict[Codes, int] = {}
    sites: dict[str, dict[str, tuple[float, float]]] = {}  # by station code and network
    for index, candidate in enumerate(candidates):
        codes = candidate.codes
        pieces[codes] = pieces.get(codes, 0) + 1
        # Two networks may use one code for the same site, or for sites far apart.
        namesakes = sites.setdefault(codes.station, {})
        namesakes.setdefault(codes.network, candidate.place)
        site = next(
            name
            for name, place in namesakes.items()
            if math.dist(place, namesakes[codes.network]) < _SAME_SITE_DEG
        )
        station = site if identity == "station" else codes.network, codes.station
        channel = (*station, codes.channel if identity == "channel" else codes.component)
        key = (*channel, codes.location) if identity == "channel" else channel
        if key not in held:
            held[key] = index, index, candidate.samples
            # Later stations come first at equal distance, and so do later locations of a channel.
            places = -appearance.setdefault(station, index), appearance.setdefault((*channel, ""), index)
            order[index] = candidate.distance_deg, *places, -index
            continue
        winner, first, samples = held[key]
        holder = candidates[winner].codes
        if _displaces(candidate, holder, samples):
            inherits = quirks.inherited_length and location_rank(codes) < location_rank(holder) >= 2
            held[key] = index, first, samples if inherits else candidate.samples
    choices = [
        Choice(winner, first, pieces[candidates[winner].codes] > 1) for winner, first, _ in held.values()
    ]
    return sorted(choices, key=lambda choice: order[choice.first_seen])
