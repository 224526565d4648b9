"""Plots of the traces in memory, and their settings."""

from collections.abc import Sequence

import numpy as np

from legacy_io.sac_file import PICKS
from seiswrap.sac import fields, window
from seiswrap.sac.errors import NO_DATA, RANGE, require
from seiswrap.sac.pictures import Curve, Limits, Panels, Picture
from seiswrap.sac.registry import command
from seiswrap.sac.state import State, one_each
from seiswrap.sac.trace import Trace
from seiswrap.sac.words import Words, interval

_TEXTS = ("title", "xlabel", "ylabel")
_ALIGNMENTS = dict.fromkeys(("absolute", "relative"), "alignment")


def show(state: State, picture: Picture) -> bool:
    state.options["saveimg"]["last"] = picture
    return bool(state.host.plotter and state.host.plotter.show(picture))


def texts(state: State, **usual: str) -> dict[str, str]:
    return usual | {
        name: saved["text"] for name in _TEXTS if (saved := state.options[name]).get("on") and "text" in saved
    }


def picks(trace: Trace, shift_s: float) -> list[tuple[str, float]]:
    header = trace.header
    return [
        (header.get(f"k{name}", "").strip() or name.upper(), header[name] + shift_s)
        for name in PICKS
        if name in header
    ]


@command("begindevices bd bg", "xwindows | sgf")
def begindevices(state: State, words: Words) -> None:
    """Send plots to a window, or to numbered PNG files. With no display they go to files anyway."""
    devices = [words.one_of("xwindows", "sgf")]
    while words:
        devices.append(words.one_of("xwindows", "sgf"))
    if state.host.plotter:
        state.host.plotter.begin("sgf" not in devices)


@command("enddevices ed", "[xwindows | sgf]")
def enddevices(state: State, words: Words) -> None:
    """Go back to a window where there is a display, or with `xwindows` on to files."""
    device = words.options(dict.fromkeys(("xwindows", "sgf"), "device"), device="sgf")["device"]
    if state.host.plotter:
        state.host.plotter.begin(device == "sgf")


@command("qdp", "on | off | COUNT")
def qdp(state: State, words: Words) -> None:
    """Has no effect: every sample is always drawn."""
    while words.numbers() or words.keyword("on", "off", "term", "sgf"):
        pass
    words.end()


@command("xlim", window.USAGE)
def xlim(state: State, words: Words) -> None:
    """Set the stretch of time that is drawn, written as for `cut`."""
    window.set_window(words)


@command("ylim", "on | off | all | MIN MAX ... | pm VALUE ...")
def ylim(state: State, words: Words) -> None:
    """Set each trace's vertical range; the last entry serves the rest. `all` is the range of all traces."""
    if words.peek() in ("", "on", "off") and not words.rest[1:]:
        words.saved["on"] = words.switch()
        return
    ranges: list[Limits | str] = []
    while words:
        keyword = words.keyword("all", "off", "pm")
        ranges.append((-(size := words.positive()), size) if keyword == "pm" else keyword or interval(words))
    words.saved |= {"on": True, "ranges": ranges}


@command("title", "on | off | TEXT")
@command("xlabel", "on | off | TEXT")
@command("ylabel", "on | off | TEXT")
def label(state: State, words: Words) -> None:
    """Set this text of later plots. Put it in quotes if it has blanks."""
    words.saved |= (
        {"on": words.switch()} if words.peek() in ("", "on", "off") else {"on": True, "text": words.word()}
    )
    words.end()


def _ranges(state: State) -> list[Limits]:
    saved = state.options["ylim"]
    entries = one_each(saved.get("ranges", ["off"]) if saved.get("on") else ["off"], len(state.traces))
    whole = None
    if "all" in entries:
        values = np.concatenate([trace.data[np.isfinite(trace.data)] for trace in state.traces])
        whole = (float(values.min()), float(values.max())) if len(values) and np.ptp(values) else None
    return [whole if entry == "all" else None if isinstance(entry, str) else entry for entry in entries]


def _panels(state: State, chosen: Sequence[tuple[Trace, Limits]], alignment: str, overlaid: bool) -> Panels:
    span, zero = window.active(state.options["xlim"]), chosen[0][0].reference_time
    curves, limits = [], []
    for trace, heights in chosen:
        values, times, own = trace.samples, trace.times, trace.reference_time
        start, stop = span.limits(trace, state.warn) if span else (times.min(), times.max())
        require(not span or start < stop, RANGE, f"{trace.name}: xlim is from {start:g} to {stop:g} s")
        shift = -start if alignment == "relative" else (own - zero).total_seconds() if own and zero else 0.0
        limits += [start + shift, stop + shift]
        words = (fields.shown(trace, name) for name in ("kstnm", "kcmpnm", *fields.DERIVED))
        remark = "  ".join(filter(None, words))
        curves.append(Curve(trace.name, times + shift, values, picks(trace, shift), heights, remark))
    since = f" after {zero:%Y-%m-%d} {fields.shown(chosen[0][0], 'kztime')}" if zero else ""
    xlabel = f"Time (s){' from the start of each trace' if alignment == 'relative' else since}"
    return Panels(curves, overlaid, (min(limits), max(limits)), texts(state, xlabel=xlabel))


def _plot(state: State, per_plot: int | None, alignment: str, overlaid: bool = False) -> None:
    chosen = list(zip(state.in_memory(), _ranges(state), strict=True))
    for first in range(0, len(chosen), per_plot or len(chosen)):
        page = chosen[first:][:per_plot]
        in_window, is_last = show(state, _panels(state, page, alignment, overlaid)), page[-1] is chosen[-1]
        if (
            in_window
            and not is_last
            and state.host.ask
            and state.host.ask("Return for the next, q to stop: ") == "q"
        ):
            return


@command("plot p")
def plot(state: State, words: Words) -> None:
    """Draw each trace in a figure of its own."""
    words.end()
    _plot(state, 1, "absolute")


@command("plot1 p1 pl", "[absolute | relative] [perplot COUNT|off]")
def plot1(state: State, words: Words) -> None:
    """Draw the traces one above another, aligned by the clock or by their starts."""
    given = words.options(
        {**_ALIGNMENTS, "perplot": lambda words: None if words.keyword("off") else words.integer(1)},
        alignment="absolute",
        perplot=None,
    )
    _plot(state, given["perplot"], given["alignment"])


@command("plot2 p2", "[absolute | relative]")
def plot2(state: State, words: Words) -> None:
    """Draw the traces over each other."""
    _plot(state, None, words.options(_ALIGNMENTS, alignment="absolute")["alignment"], overlaid=True)


@command("saveimg", "FILE")
def saveimg(state: State, words: Words) -> None:
    """Save the last plot, in the format of the name's suffix."""
    name = words.word()
    words.end()
    require("last" in words.saved, NO_DATA, "nothing has been plotted")
    if state.host.plotter:
        state.host.plotter.save(words.saved["last"], name)
