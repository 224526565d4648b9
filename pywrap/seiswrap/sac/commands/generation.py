"""`funcgen`: simple traces to try commands on."""

import numpy as np

from seiswrap.kernels.checks import Floats
from seiswrap.sac import trace
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.words import Words

#: With the numbers that each takes, as they are by default.
_SHAPES = {
    "impulse": (),
    "step": (),
    "boxcar": (),
    "triangle": (),
    "sine": (0.05, 0.0),
    "line": (1.0, 1.0),
    "quadratic": (1.0, 1.0, 1.0),
    "cubic": (1.0, 1.0, 1.0, 1.0),
}


def _samples(shape: str, values: list[float], times: Floats) -> Floats:
    count, index = len(times), np.arange(len(times))
    if shape == "sine":
        return np.asarray(np.sin(2 * np.pi * values[0] * times + np.radians(values[1])))
    if shape == "triangle":
        return np.maximum(1 - np.abs(index - count // 2) / max(count // 4, 1), 0)
    if values:
        return np.asarray(np.polyval(values, times))
    first, after = {"impulse": ((count - 1) // 2, (count + 1) // 2), "step": (count // 2, count)}.get(
        shape, (count // 3, 2 * (count // 3))
    )
    return ((index >= first) & (index < after)).astype(np.float64)


@command("funcgen fg", "[SHAPE] [delta 1] [npts 100] [begin 0]")
def funcgen(state: State, words: Words) -> None:
    """SHAPE is impulse, step, boxcar, triangle, `sine HZ DEGREES`, or line, quadratic, cubic with factors."""
    while keyword := words.keyword("delta", "npts", "begin", *_SHAPES):
        if keyword in _SHAPES:
            values = [words.number() if words.has_number() else usual for usual in _SHAPES[keyword]]
            words.saved["shape"] = keyword, values
        else:
            read = {
                "delta": words.positive,
                "npts": lambda: words.integer(1, trace.LONGEST),
                "begin": words.number,
            }
            words.saved[keyword] = read[keyword]()
    given = words.options({}, shape=("impulse", []), delta=1.0, npts=100, begin=0.0)
    (shape, values), delta, begin = given["shape"], given["delta"], given["begin"]
    trace.require_room(given["npts"], "the trace")
    made = trace.new(
        shape.upper(), _samples(shape, values, begin + delta * np.arange(given["npts"])), delta, begin
    )
    state.traces, state.failed_read = [made.with_header(kevnm=f"FUNCGEN: {shape.upper()}"[:16])], ""
