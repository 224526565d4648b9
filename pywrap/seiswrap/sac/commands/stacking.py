"""The stacking subprocess: its list of traces, and their sum."""

import math

import numpy as np

from seiswrap.sac import trace as traces
from seiswrap.sac.commands import files
from seiswrap.sac.errors import NO_DATA, RANGE, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.trace import Trace
from seiswrap.sac.words import Words, interval

_EMPTY, _NO_SUM, _MIXED_RATES = 5102, 5113, 5109
_PROPERTIES = "[weight W] [delay T [seconds|points]] [normal | reversed] [distance KM] [sum on|off]"


def stack(state: State) -> list[Trace]:
    require(state.traces, _EMPTY, "the stack list is empty; use `addstack`")
    return state.in_memory()


@command("sss")
@command("quitsub qs", only_stacking=True)
def sss(state: State, words: Words) -> None:
    """Enter the stacking subprocess, with the traces in memory as its list; or leave it."""
    words.end()
    state.is_stacking = words.name == "sss"
    if state.is_stacking:
        state.say(" Signal Stacking Subprocess.")


def _with_properties(trace: Trace, text: list[str], name: str) -> Trace:
    words, own = Words(name, "", {}), trace.stacking
    words.rest.extend(text)
    while keyword := words.keyword("weight", "delay", "distance", "normal", "reversed", "sum"):
        if keyword == "weight":
            own = own._replace(weight=words.number())
        elif keyword == "delay":
            delay, unit = words.number(), words.keyword("seconds", "points")
            own = own._replace(delay_s=delay * (trace.delta if unit == "points" else 1))
        elif keyword == "distance":
            own = own._replace(distance_km=words.number())
        else:
            own = (
                own._replace(summed=words.switch())
                if keyword == "sum"
                else own._replace(reversed=keyword == "reversed")
            )
    words.end()
    return trace._replace(stacking=own)


@command("addstack as", f"FILE {_PROPERTIES}", only_stacking=True)
def addstack(state: State, words: Words) -> None:
    """Add a file to the stack list. A positive delay makes it later."""
    names, rest = files.expanded(state, [words.word()]), words.all()
    added = [_with_properties(files.load(state, name), rest, words.name) for name in names]
    state.traces = [*(() if state.failed_read else state.traces), *added]
    state.failed_read = ""


@command("changestack cs", f"FILE|NUMBER {_PROPERTIES}", only_stacking=True)
def changestack(state: State, words: Words) -> None:
    """Change the properties of a trace in the stack list."""
    held, index = stack(state), state.index(words.word())
    held[index] = _with_properties(held[index], words.all(), words.name)


@command("deletestack ds", "FILE|NUMBER ...", only_stacking=True)
@command("zerostack zs", only_stacking=True)
def deletestack(state: State, words: Words) -> None:
    """Take these traces, or all, off the stack list."""
    if words.name == "zerostack":
        words.end()
    gone = (
        {state.index(word) for word in (words.word(), *words.all())} if words.name == "deletestack" else None
    )
    state.traces = [trace for index, trace in enumerate(state.traces) if gone and index not in gone]


@command("liststack ls", only_stacking=True)
def liststack(state: State, words: Words) -> None:
    """Print the stack list."""
    words.keyword("narrow", "wide")
    words.end()
    width = max(len("file"), *(len(trace.name) for trace in stack(state)))
    state.say(f"     {'file':{width}}    weight  delay (s)  polarity  distance (km)  sum")
    for number, trace in enumerate(state.traces, 1):
        own = trace.stacking
        distance = trace.header.get("dist") if own.distance_km is None else own.distance_km
        polarity = "reversed" if own.reversed else "normal"
        km = "undefined" if distance is None else f"{distance:.3f}"
        state.say(
            f"{number:3d}  {trace.name:{width}}{own.weight:10.3f}{own.delay_s:11.3f}  {polarity:8}{km:>15}  "
            + ("on" if own.summed else "off")
        )


@command("timewindow tw", "START STOP | off", only_stacking=True)
def timewindow(state: State, words: Words) -> None:
    """Set the time axis of the record section and of the sum."""
    limits = None if words.keyword("off") else interval(words)
    words.end()
    words.saved["limits"] = limits


@command("sumstack ss", "[normalization on|off]", only_stacking=True)
def sumstack(state: State, words: Words) -> None:
    """Add the delayed, weighted traces over the time window, and divide by the sum of the weights."""
    normalises = words.options({"normalization": Words.switch}, normalization=True)
    state.options["writestack"].pop("sum", None)
    summed = [trace for trace in stack(state) if trace.stacking.summed]
    require(summed, _EMPTY, "every trace has `sum off`")
    first, delta = summed[0], summed[0].delta
    for trace in summed:
        require(trace.has_interval_of(first), _MIXED_RATES, f"{trace.name} and {first.name} differ in delta")
    begins = [trace.field("b") + trace.stacking.delay_s for trace in summed]
    ends = [begin + (len(trace.data) - 1) * delta for begin, trace in zip(begins, summed, strict=True)]
    start, stop = state.options["timewindow"].get("limits") or (min(begins), max(ends))
    traces.require_room((stop - start) / delta, "the time window is too long: the sum")
    count = round((stop - start) / delta) + 1
    total, reached = np.zeros(count), 0
    for begin, trace in zip(begins, summed, strict=True):
        at, own = math.floor((begin - start) / delta + 0.5), trace.stacking
        inside = trace.samples[max(-at, 0) : max(count - at, 0)]
        total[max(at, 0) :][: len(inside)] += (-own.weight if own.reversed else own.weight) * inside
        reached += len(inside)
    require(reached, NO_DATA, f"no trace has data from {start:g} to {stop:g} s")
    if normalises["normalization"]:
        require(weights := sum(trace.stacking.weight for trace in summed), RANGE, "the weights add up to 0")
        total /= weights
    state.options["writestack"]["sum"] = traces.new("SUM", total, delta, start)


@command("writestack ws", "[FILE]", only_stacking=True)
def writestack(state: State, words: Words) -> None:
    """Write the last sum, by default as SUM."""
    name = words.word() if words else words.saved.get("name", "SUM")
    words.end()
    require("sum" in words.saved, _NO_SUM, "there is no sum; use `sumstack`")
    words.saved["name"] = name
    files.save(state, words.saved["sum"], name)
