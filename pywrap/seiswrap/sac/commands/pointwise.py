"""Arithmetic on each sample."""

import numpy as np

from seiswrap.sac.commands import files
from seiswrap.sac.errors import BY_ZERO, MISMATCH, NEGATIVE, SYNTAX, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State, one_each
from seiswrap.sac.trace import Trace
from seiswrap.sac.words import Words

_OF_TWO = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide}
_OF_ONE = {"abs": np.abs, "sqr": np.square, "sqrt": np.sqrt, "log": np.log, "log10": np.log10, "exp": np.exp}
_CONSTANTS, _FILES = "[CONSTANT ...]", "FILE ..."


@command("add", _CONSTANTS)
@command("sub", _CONSTANTS)
@command("mul", _CONSTANTS)
@command("div", _CONSTANTS)
def with_constants(state: State, words: Words) -> None:
    """Combine each trace with a constant. The last serves the other traces; with none, the last used."""
    constants = words.numbers() or words.saved.get("constants") or [float(words.name in ("mul", "div"))]
    if words:
        raise words.wrong("a number")
    require(words.name != "div" or all(constants), BY_ZERO, "division by zero")
    words.saved["constants"], traces = constants, state.to_change()
    pairs = zip(traces, one_each(constants, len(traces)), strict=True)
    state.replace(trace.with_data(_OF_TWO[words.name](trace.samples, constant)) for trace, constant in pairs)


@command("addf", _FILES)
@command("subf", _FILES)
@command("mulf", _FILES)
@command("divf", _FILES)
def with_files(state: State, words: Words) -> None:
    """Combine each trace with a file, sample by sample. The last file serves the remaining traces."""
    names = words.saved["names"] = files.expanded(state, words.all()) or words.saved.get("names", [])
    require(names, SYNTAX, "no file has been named")
    traces, others = state.to_change(), [files.load(state, name) for name in names]

    def combined(trace: Trace, other: Trace) -> Trace:
        is_alike = len(trace.data) == len(other.data) and trace.has_interval_of(other)
        require(is_alike, MISMATCH, f"{trace.name} and {other.name} differ in npts or delta")
        require(words.name != "divf" or other.data.all(), BY_ZERO, f"{other.name}: has samples that are zero")
        return trace.with_data(_OF_TWO[words.name[:3]](trace.samples, other.samples))

    state.replace(map(combined, traces, one_each(others, len(traces))))


@command("abs")
@command("sqr")
@command("sqrt")
@command("log")
@command("log10")
@command("exp")
@command("exp10")
def of_each_sample(state: State, words: Words) -> None:
    """Replace each sample by this function of it."""
    words.end()

    def changed(trace: Trace) -> Trace:
        x = trace.samples
        if words.name in ("sqrt", "log", "log10"):
            require(not (x < 0).any(), NEGATIVE, f"{trace.name}: has negative samples, down to {x.min():g}")
        return trace.with_data(10**x if words.name == "exp10" else _OF_ONE[words.name](x))

    state.change(changed)


@command("reverse")
def reverse(state: State, words: Words) -> None:
    """Reverse the order of the samples."""
    words.end()
    state.change(lambda trace: trace.with_data(trace.samples[::-1]))
