"""Commands on several traces together: `rotate` and `merge`."""

import math
from collections.abc import Sequence

import numpy as np

from seiswrap.sac.commands import files
from seiswrap.sac.errors import MISMATCH, SacError, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.trace import Trace, require_room
from seiswrap.sac.words import Options, Words, one_of

_ODD, _NOT_ORTHOGONAL, _NOT_HORIZONTAL, _NO_PLACE, _UNEQUAL = 2001, 2002, 2003, 2004, 2010
_OVERLAP, _GAP = 1802, 1805
_ANGLE_TOLERANCE_DEG = 0.02


def _offset_s(trace: Trace, first: Trace) -> float:
    """From the first sample of `first` to that of `trace`; by `b` alone where a reference time is missing."""
    ours, theirs = trace.reference_time, first.reference_time
    return float(
        trace.field("b") - first.field("b") + ((ours - theirs).total_seconds() if ours and theirs else 0)
    )


def _rotated(state: State, one: Trace, other: Trace, given: Options) -> list[Trace]:
    pair, both = (one, other), f"{one.name} and {other.name}"
    require(
        len(one.data) == len(other.data) and one.has_interval_of(other),
        _UNEQUAL,
        f"{both} differ in npts or delta",
    )
    require(abs(_offset_s(other, one)) < one.delta, _UNEQUAL, f"{both} do not start together; cut them alike")
    require(one.codes.station == other.codes.station, MISMATCH, f"{both} are of different stations")
    if one.codes[:3] != other.codes[:3]:
        state.warn(f"{both} are of different sensors, {one.codes} and {other.codes}")
    for trace in pair:
        is_level = abs(trace.field("cmpinc", _NOT_HORIZONTAL) - 90) <= _ANGLE_TOLERANCE_DEG
        require(is_level, _NOT_HORIZONTAL, f"{trace.name}: is not horizontal, by its cmpinc")
    old = [trace.field("cmpaz", _NOT_ORTHOGONAL) for trace in pair]
    is_square = abs((old[0] - old[1]) % 180 - 90) <= _ANGLE_TOLERANCE_DEG
    require(is_square, _NOT_ORTHOGONAL, f"{both} are not at right angles: cmpaz is {old[0]:g} and {old[1]:g}")
    way, angle = given["turn"]
    if way == "through":
        new = [azimuth + angle for azimuth in old]
    else:
        first = one.located().field("baz", _NO_PLACE) + 180 if angle is None else angle
        new = [first, first + (-90 if given["polarity"] == "reversed" else 90)]
    mixes = np.cos(np.radians(np.subtract.outer(new, old))) @ [one.samples, other.samples]
    polarities = 1, int((new[1] - new[0]) % 360 < 180)
    return [
        trace.with_data(x, cmpaz=azimuth % 360, lpspol=polarity)
        for trace, x, azimuth, polarity in zip(pair, mixes, new, polarities, strict=True)
    ]


@command("rotate rot", "[to gcp | to AZIMUTH | through ANGLE] [normal | reversed]")
def rotate(state: State, words: Words) -> None:
    """Rotate pairs of horizontals. `to gcp` gives the radial, then the transverse."""
    while way := words.keyword("to", "through", "normal", "reversed"):
        if way in ("to", "through"):
            words.saved["turn"] = (
                way,
                None if way == "to" and words.keyword("gcp", "garc") else words.number(),
            )
        else:
            words.saved["polarity"] = way
    given, traces = words.options({}, turn=("to", None), polarity="normal"), state.to_change()
    require(len(traces) % 2 == 0, _ODD, f"pairs are needed, and there are {len(traces)} traces")
    state.replace(
        new for at in range(0, len(traces), 2) for new in _rotated(state, traces[at], traces[at + 1], given)
    )


def _merged(state: State, pieces: Sequence[Trace], given: Options) -> Trace:
    first = min(pieces, key=lambda piece: _offset_s(piece, pieces[0]))
    starts = []
    for piece in pieces:
        require(piece.has_interval_of(first), MISMATCH, f"{piece.name} and {first.name} differ in delta")
        starts.append(math.floor(_offset_s(piece, first) / first.delta + 0.5))
    count = max(start + len(piece.data) for start, piece in zip(starts, pieces, strict=True))
    if count > sum(len(piece.data) for piece in pieces):
        require_room(count, f"{pieces[0].name} and {pieces[-1].name} are too far apart in time: their union")
    sums, layers = np.zeros(count), np.zeros(count, np.int32)
    for start, piece in zip(starts, pieces, strict=True):
        span, x = slice(start, start + len(piece.data)), piece.samples
        if given["overlap"] == "compare" and (sums[span] != layers[span] * x).any():
            raise SacError(
                _OVERLAP, f"{piece.name}: overlaps other samples that differ; see `overlap average`"
            )
        sums[span] += x
        layers[span] += 1
    merged, is_gap = sums / np.maximum(layers, 1), layers == 0
    if is_gap.any():
        filling = "zeros" if given["gap"] == "zero" else "straight lines"
        state.warn(
            f"{pieces[0].name}: gaps of {is_gap.sum() * first.delta:g} s in all are filled with {filling}",
            _GAP,
        )
        if given["gap"] != "zero":
            merged[is_gap] = np.interp(np.flatnonzero(is_gap), np.flatnonzero(~is_gap), merged[~is_gap])
    return pieces[0].with_data(merged, b=pieces[0].field("b") + _offset_s(first, pieces[0]))


@command("merge", "[gap zero|interp] [overlap compare|average] [FILE ...]")
def merge(state: State, words: Words) -> None:
    """Join each channel's pieces, from memory and from these files, in order of time."""
    readers = {"gap": one_of("zero", "interpolate"), "overlap": one_of("compare", "average")}
    while keyword := words.keyword(*readers, least=3):
        words.saved[keyword] = readers[keyword](words)
    named = [files.load(state, name) for name in files.expanded(state, words.all())]
    given, held = (
        words.options({}, gap="zero", overlap="compare"),
        state.to_change() if state.traces or not named else [],
    )
    channels: dict[str, list[Trace]] = {}
    for trace in (*held, *named):
        channels.setdefault(str(trace.codes), []).append(trace)
    allowed = {str(trace.codes) for trace in (held if named and held else (*held, *named)[:1])}
    for codes, (stray, *_) in channels.items():
        require(
            codes in allowed, MISMATCH, f"{stray.name}: is {codes}, and not {' or '.join(sorted(allowed))}"
        )
    state.replace([_merged(state, pieces, given) for pieces in channels.values()])
    state.failed_read = state.failed_read if held else ""
