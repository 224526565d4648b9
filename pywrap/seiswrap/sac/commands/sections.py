"""Record sections and travel times."""

import math
import os

import numpy as np

from seiswrap.core.geodesy import KM_PER_DEGREE
from seiswrap.kernels.checks import Floats
from seiswrap.sac import fields
from seiswrap.sac.commands import plots
from seiswrap.sac.commands.stacking import stack
from seiswrap.sac.errors import RANGE, SacError, require
from seiswrap.sac.pictures import Curve, Section
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.trace import Trace
from seiswrap.sac.words import Keywords, Options, Words, interval, one_of

_NO_DISTANCE, _NO_CURVE = 5104, 5124
_PHASES = ("P", "S", "Pn", "Pg", "Sn", "Sg")
_OF_TRAVELTIME = ("phase", "depth", "model", "picks")
_DEEPEST_KM = 800


def _distance(trace: Trace, in_degrees: bool) -> float:
    """What `changestack` has set, or else the header's, or else that of the coordinates."""
    if (own := trace.stacking.distance_km) is not None:
        return own / KM_PER_DEGREE if in_degrees else own
    for header in (trace.header, trace.located().header):
        scales = (
            {"gcarc": 1.0, "dist": 1 / KM_PER_DEGREE} if in_degrees else {"dist": 1.0, "gcarc": KM_PER_DEGREE}
        )
        for name, scale in scales.items():
            if math.isfinite(header.get(name, math.nan)):
                return float(scale * header[name])
    raise SacError(
        _NO_DISTANCE, f"{trace.name}: has no distance; set dist, or the event's and station's places"
    )


def _depth(state: State, trace: Trace, given: Options) -> float:
    from seiswrap.core.hypocentre import depth_in_km

    depth = trace.header.get("evdp") if given["depth"] is None else given["depth"]
    if depth is None:
        state.warn(f"{trace.name}: evdp is not set, so the depth is 0; give `depth KM`")
        return 0.0
    if given["depth"] is None and (
        given["unit"] == "m" or (not given["unit"] and depth_in_km(depth) != depth)
    ):
        state.warn(f"{trace.name}: evdp = {depth:g} is taken as metres")
        depth /= 1000
    require(-10 <= depth <= _DEEPEST_KM, RANGE, f"{trace.name}: a depth of {depth:g} km is impossible")
    return max(float(depth), 0.0)


def _read_traveltime(words: Words) -> Options:
    while keyword := words.keyword(*_OF_TRAVELTIME, "km", "m"):
        if keyword == "phase":
            phases = [words.word()]
            while words and words.peek() not in (*_OF_TRAVELTIME, "km", "m"):
                phases.append(words.word())
            words.saved["phases"] = phases
        elif keyword == "model":
            words.saved["model"] = words.one_of("iasp91", "ak135")
        elif keyword == "picks":
            words.saved["picks"] = None if words.keyword("off") else words.integer(0, 9)
        elif keyword == "depth":
            words.saved["depth"] = None if words.keyword("header") else words.number()
        else:
            words.saved["unit"] = keyword
    return words.options({}, phases=_PHASES, model="iasp91", picks=None, depth=None, unit="")


@command("traveltime", "[depth KM|header] [model iasp91|ak135] [picks N|off] [km | m] [phase P S ...]")
def traveltime(state: State, words: Words) -> None:
    """Compute travel-time curves for `prs`. With `picks N`, store the first arrivals from tN on."""
    from seiswrap.core import phases

    given = _read_traveltime(words)
    traces = state.in_memory() if given["picks"] is None else state.to_change()
    depths = [_depth(state, trace, given) for trace in (traces[:1] if given["picks"] is None else traces)]
    found = {
        depth: [phases.Phase(given["model"], name, depth) for name in given["phases"]]
        for depth in set(depths)
    }
    words.saved["curves"] = found[depths[0]]
    state.say(f" {given['model']} times of {' '.join(given['phases'])} for a depth of {depths[0]:g} km")
    if given["picks"] is None:
        return
    require(given["picks"] + len(given["phases"]) <= 10, RANGE, "the picks would go beyond t9")

    def picked(trace: Trace, depth: float) -> Trace:
        if "o" not in trace.header:
            state.warn(f"{trace.name}: o is not set, so the origin is taken to be at time 0")
        for slot, phase in enumerate(found[depth], given["picks"]):
            if (time := phase.first_time_s(_distance(trace, True))) is not None:
                trace = trace.with_header(
                    **{f"t{slot}": time + trace.header.get("o", 0), f"kt{slot}": phase.name[:8]}
                )
        return trace

    state.replace(map(picked, traces, depths))


@command(
    "distancewindow dw", "[usedata | fixed FROM TO | width W] [units kilometers|degrees]", only_stacking=True
)
def distancewindow(state: State, words: Words) -> None:
    """Set the distance axis of the record section."""
    while keyword := words.keyword("units", "usedata", "fixed", "width"):
        if keyword == "units":
            words.saved["units"] = words.one_of("kilometers", "km", "degrees")
        else:
            words.saved["span"] = (
                interval(words) if keyword == "fixed" else words.positive() if keyword == "width" else None
            )
    words.end()


def _reduced(words: Words) -> object:
    way = words.keyword("on", "off", "velocity", "phase")
    if way in ("velocity", "phase"):
        words.saved["reduction"] = words.positive() if way == "velocity" else words.word()
    return way != "off"


def _labels(words: Words) -> object:
    if words.keyword("name"):
        return fields.known(words.word())
    return bool(words.keyword("default")) or words.switch()


_OF_SECTION: Keywords = {
    "labels": _labels,
    "size": Words.positive,
    "weights": Words.switch,
    "polarity": Words.switch,
    "referenceline": Words.switch,
    "reduced": _reduced,
    "ttime": lambda words: bool(words.keyword("default")) or words.switch(),
    "origin": one_of("default", "reversed"),
    "orientation": one_of("portrait", "landscape"),
}


def _reduction_s(state: State, given: Options, degrees: Floats, km: Floats) -> Floats:
    """NaN where the phase does not arrive."""
    if not given["reduced"]:
        return np.zeros_like(km)
    require(by := given.get("reduction", 0.0), RANGE, "give `reduced velocity KM/S` or `reduced phase NAME`")
    if not isinstance(by, str):
        return np.asarray(km / by)
    phase = next((own for own in state.options["traveltime"].get("curves", ()) if own.name == by), None)
    if phase is None:
        raise SacError(_NO_CURVE, f"there is no curve of {by}; use `traveltime phase {by}`")
    return np.asarray(phase.earliest_s(degrees))


def _curve(trace: Trace, given: Options, shift_s: float) -> Curve:
    x, own = trace.samples, trace.stacking
    scale = (own.weight if given["weights"] else 1) * (-1 if own.reversed and given["polarity"] else 1)
    labels, name = given["labels"], os.path.basename(trace.name)
    label = (fields.shown(trace, labels) or "") if isinstance(labels, str) else name * labels
    peak = np.abs(x[np.isfinite(x)]).max(initial=0) or 1
    return Curve(label, trace.times + shift_s + own.delay_s, x * (scale / peak))


@command(
    "plotrecordsection prs",
    "[referenceline on|off] [ttime on|off] [reduced off|velocity KM/S|phase NAME] [labels on|off|name FIELD] "
    "[size 0.1] [weights on|off] [polarity on|off] [origin default|reversed] [orient portrait|landscape]",
    only_stacking=True,
)
def plotrecordsection(state: State, words: Words) -> None:
    """Draw the traces by distance, each scaled to its peak. With curves or a reduction, 0 is the origin."""
    switches = dict.fromkeys(("labels", "weights", "polarity", "referenceline"), True)
    given = words.options(
        _OF_SECTION,
        size=0.1,
        reduced=False,
        ttime=False,
        origin="default",
        orientation="portrait",
        **switches,
    )
    traces, axis = stack(state), state.options["distancewindow"]
    in_degrees, from_origin = axis.get("units") == "degrees", given["ttime"] or given["reduced"]
    degrees, km = (np.array([_distance(trace, unit) for trace in traces]) for unit in (True, False))
    shifts = -_reduction_s(state, given, degrees, km)
    if np.isnan(shifts).any():
        raise SacError(
            _NO_CURVE, f"{traces[np.isnan(shifts).argmax()].name}: {given['reduction']} does not reach it"
        )
    if from_origin:
        shifts -= [trace.header.get("o", 0) for trace in traces]
        if unset := [trace.name for trace in traces if "o" not in trace.header]:
            state.warn(f"{unset[0]}: o is not set, so the origin is taken to be at time 0")
    lines = []
    if given["ttime"]:
        require(
            found := state.options["traveltime"].get("curves"),
            _NO_CURVE,
            "there are no curves; use `traveltime`",
        )
        for phase in found or ():
            arcs, times = phase.curve()
            reduced = times - _reduction_s(state, given, arcs, arcs * KM_PER_DEGREE)
            lines.append(Curve(phase.name, reduced, arcs if in_degrees else arcs * KM_PER_DEGREE))
    distances, span = degrees if in_degrees else km, axis.get("span")
    by = given.get("reduction") if given["reduced"] else None
    less = (
        ""
        if by is None
        else f", less that of {by}"
        if isinstance(by, str)
        else f", less distance / {by:g} km/s"
    )
    labels = plots.texts(
        state,
        xlabel=f"Time{' after the origin' * from_origin}{less} (s)",
        ylabel=f"Distance ({'degrees' if in_degrees else 'km'})",
    )
    section = Section(
        [_curve(trace, given, shift) for trace, shift in zip(traces, shifts, strict=True)],
        distances.tolist(),
        lines,
        state.options["timewindow"].get("limits"),
        (distances.min(), distances.min() + span) if isinstance(span, float) else span,
        labels,
        given["size"] / 2,
        given["referenceline"],
        given["orientation"] == "landscape",
        given["origin"] == "reversed",
    )
    plots.show(state, section)
