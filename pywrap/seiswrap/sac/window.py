"""A stretch of time as `cut` and `xlim` spell it, and cutting a trace to one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from legacy_io.sac_file import PICKS
from seiswrap.sac.errors import RANGE, SacError, require
from seiswrap.sac.trace import LONGEST, Trace, require_room
from seiswrap.sac.words import Options, Words

USAGE = "[on | off | [MARKER] START [MARKER] STOP | [MARKER] START n COUNT]"
_ZERO, _COUNT = "z", "n"
_MARKERS = (_ZERO, "b", "e", *PICKS)
_NO_START, _NO_STOP, _EARLY, _LATE, _AFTER, _BEFORE, _BACKWARDS = range(1322, 1329)
Fault = Callable[[str, int], object]


class Window(NamedTuple):
    """Each end is a marker and the seconds after it, or `n` and a count of samples."""

    start: tuple[str, float] = ("b", 0.0)
    stop: tuple[str, float] = ("e", 0.0)

    def limits(self, trace: Trace, fault: Fault) -> tuple[float, float]:
        """An undefined marker is a `fault`, and the trace's own end then stands for the limit."""
        times: list[float] = []
        for (marker, offset), own, number in zip(self, "be", (_NO_START, _NO_STOP), strict=True):
            if marker == _COUNT:
                times.append(times[0] + (offset - 1) * trace.delta)
            elif marker == _ZERO or marker in trace.header:
                times.append(offset + (0 if marker == _ZERO else trace.field(marker)))
            else:
                fault(f"{trace.name}: {marker} is not set, so {own} is the limit", number)
                times.append(trace.field(own))
        return times[0], times[1]


def _end(words: Words, usual: str, markers: tuple[str, ...]) -> tuple[str, float]:
    if words.peek() not in markers:
        return usual, words.number()
    marker = words.word().lower()
    if marker == _COUNT:
        return marker, words.integer(1, LONGEST)
    return marker, words.number() if words.has_number() else 0.0


def parse(words: Words) -> Window:
    start = _end(words, _ZERO, _MARKERS)
    stop = _end(words, start[0], (*_MARKERS, _COUNT)) if words else ("e", 0.0)
    words.end()
    return Window(start, stop)


def set_window(words: Words) -> None:
    """The window is remembered while it is off."""
    if not words or words.peek() in ("on", "off"):
        words.saved["on"] = words.switch()
        words.end()
    else:
        words.saved |= {"window": parse(words), "on": True}


def active(saved: Options) -> Window | None:
    return saved.get("window", Window()) if saved.get("on") else None


def _steps(time: float, trace: Trace) -> int:
    """Halves go away from zero. Version 6 divides in 32 bits, as SAC2000 does, where those are enough."""
    steps = time / trace.delta
    require(abs(steps) < 2**53, RANGE, f"{time:g} s is too far from the reference time")
    if trace.header.get("nvhdr") != 7 and abs(steps) < 2**22:
        steps = float(np.float32(time) / np.float32(trace.delta))
    return int(math.copysign(math.floor(abs(steps) + 0.5), steps))


def cut(trace: Trace, window: Window, mode: str, warn: Fault) -> Trace:
    """`mode` is that of `cuterr`. Both ends are kept."""

    def fault(cause: str, number: int) -> None:
        if mode == "fatal":
            raise SacError(number, f"{cause.partition(', so ')[0]} (cuterr is fatal)")
        warn(cause, number)

    begin, count = trace.field("b"), len(trace.data)
    start, stop = window.limits(trace, fault)
    first, last = (_steps(time, trace) - _steps(begin, trace) for time in (start, stop))
    if window.stop[0] == _COUNT:
        last = first + int(window.stop[1]) - 1
    elif window.stop == ("e", 0.0):
        last = count - 1
    end = trace.field("e")
    span = f"{trace.name}: the cut is from {start:g} to {stop:g} s, and the data from {begin:g} to {end:g}"
    require(
        start <= stop and first <= last,
        _BACKWARDS,
        f"{trace.name}: the cut starts at {start:g} s, after its stop at {stop:g}",
    )
    if mode != "fillz":
        require(first < count, _AFTER, span)
        require(last >= 0, _BEFORE, span)
        for is_outside, number, limit in ((first < 0, _EARLY, "b"), (last >= count, _LATE, "e")):
            if is_outside:
                fault(f"{span}, so {limit} is the limit", number)
        first, last = max(first, 0), min(last, count - 1)
    if last - first >= count:
        require_room(last - first + 1, f"{span}: it")
    samples, inside = np.zeros(last - first + 1, np.float32), trace.data[max(first, 0) : max(last + 1, 0)]
    samples[max(-first, 0) :][: len(inside)] = inside
    return trace.with_data(samples, b=begin + first * trace.delta)
