"""Means, trends, tapers, integrals, derivatives, envelopes and resampling."""

import math

import numpy as np

from seiswrap.core import flaws, signals
from seiswrap.kernels.checks import Floats
from seiswrap.sac import arithmetic, fields
from seiswrap.sac.errors import RANGE, TOO_SHORT, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.trace import LONGEST, Trace, require_room
from seiswrap.sac.words import Words, integer, one_of

_MOTIONS = [fields.enumerated(name) for name in ("idisp", "ivel", "iacc")]


def _even(trace: Trace, least: int) -> tuple[Floats, float]:
    require(
        len(trace.data) >= least,
        TOO_SHORT,
        f"{trace.name}: has {len(trace.data)} samples, and {least} are needed",
    )
    return trace.samples, trace.delta


def _differentiated(trace: Trace, samples: Floats, times: int, later_s: float) -> Trace:
    """With the kind of motion and the start that follow. An integral counts -1 times."""
    idep = trace.header.get("idep", 0)
    idep = idep + times if idep in _MOTIONS and idep + times in _MOTIONS else fields.enumerated("iunkn")
    return trace.with_data(samples, idep=idep, b=trace.field("b") + later_s)


@command("rmean")
def rmean(state: State, words: Words) -> None:
    """Remove the mean."""
    words.end()
    state.change(lambda trace: trace.with_data((x := trace.samples) - x.mean()))


@command("rtrend rtr", "[quiet | verbose]")
def rtrend(state: State, words: Words) -> None:
    """Remove the least-squares line. The last trace's is left in rtr_slp, rtr_yint and their kin."""
    is_verbose = words.options({"quiet": "talk", "verbose": "talk"}, talk="quiet")["talk"] == "verbose"

    def detrended(trace: Trace) -> Trace:
        x, times = trace.samples, trace.times
        slope, start = signals.line(times, x)
        rest, spread = x - start - slope * times, times.std()
        scatter = math.sqrt(rest @ rest / max(len(x) - 2, 1))
        of_slope = scatter / (spread * math.sqrt(len(x)))
        values = (
            slope,
            start,
            of_slope,
            of_slope * np.sqrt(np.mean(times**2)),
            scatter,
            abs(slope) * spread / x.std(),
        )
        for name, value in zip(("slp", "yint", "sdslp", "sdyint", "sddta", "corrcf"), values, strict=True):
            state.blackboard[f"rtr_{name}"] = (
                arithmetic.as_text(float(value)) if math.isfinite(value) else "UNDEFINED"
            )
        if is_verbose:
            state.say(f" {trace.name}: slope {slope:.7g} a second, value {start:.7g} at time 0")
        return trace.with_data(rest)

    state.change(detrended)


def _taper_width(words: Words) -> float:
    require(0 <= (width := words.number()) <= 0.5, RANGE, f"the width {width:g} is outside 0 to 0.5")
    return width


@command("taper", "[type hanning|hamming|cosine] [width 0.05]")
def taper(state: State, words: Words) -> None:
    """Taper both ends."""
    given = words.options(
        {"type": one_of(*signals.TAPERS), "width": _taper_width}, type="hanning", width=0.05
    )
    state.change(
        lambda trace: trace.with_data(signals.taper(_even(trace, 1)[0], given["width"], given["type"]))
    )


@command("int", "[trapezoidal | rectangular]")
def integrate(state: State, words: Words) -> None:
    """Integrate. Trapezoids give a sample fewer, starting half an interval later."""
    rule = words.options({"trapezoidal": "rule", "rectangular": "rule"}, rule="trapezoidal")["rule"]

    def integral(trace: Trace) -> Trace:
        x, delta = _even(trace, 2)
        if rule == "rectangular":
            return _differentiated(trace, np.cumsum(x) * delta, -1, 0)
        return _differentiated(trace, signals.integrate(x, delta), -1, delta / 2)

    state.change(integral)


@command("dif", "[two | three | five]")
def dif(state: State, words: Words) -> None:
    """Differentiate, from this many points."""
    points = words.options(dict.fromkeys(("two", "three", "five"), "points"), points="two")["points"]

    def derivative(trace: Trace) -> Trace:
        x, delta = _even(trace, 2 if points == "two" else 3)
        if points == "two":
            return _differentiated(trace, np.diff(x) / delta, 1, delta / 2)
        slopes = (x[2:] - x[:-2]) / (2 * delta)
        if points == "five":
            slopes[1:-1] = (8 * (x[3:-1] - x[1:-3]) - (x[4:] - x[:-4])) / (12 * delta)
        return _differentiated(trace, slopes, 1, delta)

    state.change(derivative)


@command("hilbert")
@command("envelope")
def hilbert(state: State, words: Words) -> None:
    """The Hilbert transform, or the envelope, by a filter that is poor at periods over 100 samples."""
    words.end()
    function = signals.hilbert if words.name == "hilbert" else signals.envelope
    state.change(lambda trace: trace.with_data(function(_even(trace, 2 * signals.HILBERT_REACH + 1)[0])))


@command("smooth", "[mean | median] [halfwidth 1]")
def smooth(state: State, words: Words) -> None:
    """A running mean or median, over 1 to 128 samples on each side."""
    given = words.options(
        {"mean": "by", "median": "by", "halfwidth": integer(1, 128)}, by="mean", halfwidth=1
    )
    half, by_median = given["halfwidth"], given["by"] == "median"
    state.change(
        lambda trace: trace.with_data(signals.smooth(_even(trace, 2 * half + 1)[0], half, by_median))
    )


@command("decimate dec", "[2 to 7] [filter on|off]")
def decimate(state: State, words: Words) -> None:
    """Keep every Nth sample, after SAC's anti-alias filter, whose gain is up to 1 % from one."""
    from seiswrap.core import decimation

    if words.has_number():
        words.saved["factor"] = words.integer(2, 7)
    given = words.options({"filter": Words.switch}, factor=2, filter=True)
    factor = given["factor"]

    def decimated(trace: Trace) -> Trace:
        x, delta = _even(trace, 1)
        kept = (
            decimation.decimate(x, [factor]) * decimation.SAC_GAINS[factor]
            if given["filter"]
            else x[::factor]
        )
        return trace.with_data(kept, delta=delta * factor)

    state.change(decimated)


@command("interpolate interp", "[delta SECONDS] [npts COUNT] [begin SECONDS|off]")
def interpolate(state: State, words: Words) -> None:
    """Resample evenly by Wiggins's cubics, with no anti-alias filter. `npts` alone spans the record."""
    spacing: dict[str, float] = {}

    def step(words: Words) -> None:
        spacing["delta"] = words.positive()

    def length(words: Words) -> None:
        spacing["npts"] = words.integer(2, LONGEST)

    def begin(words: Words) -> float | None:
        return None if words.keyword("off") else words.number()

    given = words.options({"delta": step, "npts": length, "begin": begin}, begin=None)
    asked = words.saved["spacing"] = spacing or given.get("spacing", {"delta": 0.025})

    def resampled(trace: Trace) -> Trace:
        x, times = trace.samples, trace.times
        require(
            len(x) > 1 and (np.diff(times) > 0).all(),
            TOO_SHORT,
            f"{trace.name}: needs two or more rising times",
        )
        start = times[0] if given["begin"] is None else given["begin"]
        require(
            times[0] <= start + 1e-6 * abs(start) and start < times[-1],
            RANGE,
            f"{trace.name}: has no data at {start:g} s",
        )
        delta = asked.get("delta") or (times[-1] - start) / (asked["npts"] - 1)
        most = math.floor((times[-1] - start) / delta * (1 + 1e-7)) + 1  # the old interval has 32 bits
        count = asked.get("npts", most)
        require(count <= most, RANGE, f"{trace.name}: has data for only {most} such samples")
        require_room(count, f"{trace.name}: the result", copies=2)
        if trace.second is None and (share := flaws.aliased_share(x, trace.delta, delta)):
            state.warn(f"{trace.name}: {share:.0%} of its rms is aliased; use `lowpass` first")
        samples = signals.interpolate(times, x, start + delta * np.arange(count))
        return trace._replace(second=None).with_data(samples, b=start, delta=delta, leven=1)

    state.change(resampled)
