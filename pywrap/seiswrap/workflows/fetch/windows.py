"""The stretch of record that the three methods need, and the parts of it that a record lacks."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from seiswrap.core import traveltimes
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.waveforms import Piece

Span = tuple[float, float]  #: POSIX times

# The W phase uses 600 s before P, and 60 s after its window. Each has 30 s more, for an error in the origin.
_BEFORE_P_S, _W_PHASE_S_PER_DEG, _AFTER_W_PHASE_S = 630.0, 15.0, 90.0
# Enough for SH from a rupture of any size, since the first magnitude of a great earthquake is often too low.
_AFTER_S_S = 900.0
_GAP_SAMPLES = 1.5


class Window(NamedTuple):
    """POSIX times."""

    start: float
    p_time: float
    end: float


def window(hypocentre: Hypocentre, distance_deg: float) -> Window:
    depth_km = min(max(hypocentre.depth_km, 0), traveltimes.DEEPEST_KM)
    p_time, s_time = (
        hypocentre.time.timestamp() + float(traveltimes.iasp91_time(wave, distance_deg, depth_km))
        for wave in ("P", "S")
    )
    end = max(p_time + _W_PHASE_S_PER_DEG * distance_deg + _AFTER_W_PHASE_S, s_time + _AFTER_S_S)
    return Window(math.floor(p_time - _BEFORE_P_S), p_time, math.ceil(end))


def lacking(pieces: Iterable[Piece], start: float, end: float) -> list[Span]:
    """In order. An edge lies half an interval from the samples beside it, so that none is fetched twice."""
    spans, reached, interval_s = [], start, 0.0
    for piece in sorted(pieces, key=lambda piece: piece.start):
        if piece.end >= start and piece.start < end:
            interval_s = piece.delta_s
            if piece.start - reached > (interval_s if reached > start else _GAP_SAMPLES * interval_s):
                spans.append((reached, piece.start - interval_s / 2))
            reached = max(reached, piece.end + interval_s / 2)
    return spans + [(reached, end)] * (end - reached > interval_s)
