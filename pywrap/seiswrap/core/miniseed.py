"""The sound records of a miniSEED file or a SEED volume, and what is wrong with the others."""

import io
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from seiswrap.core.foreign import obspy_reading

if TYPE_CHECKING:
    import obspy

#: How a record starts. V marks a volume's header, and the other letters are grades of data.
RECORD = re.compile(rb"[\d \0]{6}([DRQMV])[ \0*]")
_LEAST_LENGTH = 128  # of a record, and a factor of every other
_HARMLESS = re.compile("fractional second|Number of blockettes")  # odd headers on sound samples
_WRONG_SAMPLES = "integrity check"
_MOST_TRIES = 600  # at finding the damaged records of one file: enough for 25 or more

#: A channel and two POSIX times.
Selection = tuple[Codes, float, float]


class _Outcome(NamedTuple):
    """`traces` is None if ObsPy gives up."""

    traces: "list[obspy.Trace] | None"
    complaint: str
    is_sound: bool


def damage(caught: Iterable[warnings.WarningMessage]) -> str:
    """The first of ObsPy's warnings that tells of harm to miniSEED, if any does."""
    said = (str(found.message) for found in caught if "MSEED" in found.category.__name__)
    harm = next((words for words in said if not _HARMLESS.search(words)), "")
    return " ".join("".join(x if x.isprintable() else " " for x in harm).split())[:160]


def _starts(content: bytes) -> Iterable[int]:
    """Of the data records."""
    places = range(0, len(content), _LEAST_LENGTH)
    return (at for at in places if (found := RECORD.match(content, at)) and found[1] != b"V")


def has_data(volume: bytes) -> bool:
    return any(True for _ in _starts(volume))


@contextmanager
def _lost_errors() -> Iterator[list[object]]:
    """An error that quotes garbled bytes fails in ObsPy's callback, and the samples pass for sound."""
    lost, usual = list[object](), sys.unraisablehook
    sys.unraisablehook = lambda own: lost.append(own) if own.exc_type is UnicodeDecodeError else usual(own)
    try:
        yield lost
    finally:
        sys.unraisablehook = usual


def _read(content: bytes, name: str, only: Selection | None) -> _Outcome:
    import obspy

    chosen = {}
    if only:
        codes, start, end = only
        chosen = {"starttime": obspy.UTCDateTime(start), "endtime": obspy.UTCDateTime(end)}
        chosen["sourcename"] = f"*.{codes.station}.*.{codes.channel}"
    try:
        with obspy_reading("miniSEED", name) as caught, _lost_errors() as lost:
            traces = list(obspy.read(io.BytesIO(content), format="MSEED", **chosen))
    except FormatError as error:
        return _Outcome(None, error.cause, False)
    if lost:
        return _Outcome(None, "cannot be read as miniSEED (a record's header is garbled)", False)
    return _Outcome(traces, damage(caught), not any(_WRONG_SAMPLES in str(own.message) for own in caught))


def _without_damaged(content: bytes, name: str, only: Selection | None) -> tuple[bytes, int] | None:
    """And how many records have gone. They are found by halving; None if they are too many."""
    edges = [*_starts(content), len(content)]
    spans, kept, lost = [(0, len(edges) - 1)] * (len(edges) > 1), list[bytes](), 0
    for _ in range(_MOST_TRIES):
        if not spans:
            return (b"".join(kept), lost) if kept else None
        first, after = spans.pop()
        if _read(part := content[edges[first] : edges[after]], name, only).is_sound:
            kept.append(part)
        elif after - first > 1:
            spans += [((first + after) // 2, after), (first, (first + after) // 2)]
        else:
            lost += 1
    return None


def _is_cut_short(content: bytes, traces: "list[obspy.Trace]") -> bool:
    """ObsPy says nothing of a last record that has over half its bytes."""
    rest = len(content) % min((own.stats.mseed.record_length for own in traces), default=1)
    return bool(rest and RECORD.match(content, len(content) - rest))


def decode(content: bytes, name: str, only: Selection | None = None) -> "tuple[list[obspy.Trace], str]":
    """With a line on any damage. A record whose samples cannot be trusted is left out, and so is a gap.

    With `only`, other channels and times may be left undecoded.
    """
    traces, complaint, is_sound = _read(content, name, only)
    if not is_sound and (mended := _without_damaged(content, name, only)):
        sound = _read(mended[0], name, only).traces
        if sound is not None:
            return sound, f"{name}: {mended[1]} of its records are damaged, and are left out: {complaint}"
    if traces is None:
        raise FormatError(name, complaint)
    if _is_cut_short(content, traces):
        return traces, f"{name}: it ends inside a record, which is left out"
    is_volume = content[6:7] == b"V"  # whose own headers are taken for damage
    return traces, f"{name}: {complaint}" if complaint and not (is_volume and is_sound) else ""
