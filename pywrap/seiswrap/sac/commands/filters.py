"""The recursive filters."""

import numpy as np

from seiswrap import kernels
from seiswrap.sac.errors import NYQUIST, RANGE, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.trace import Trace
from seiswrap.sac.words import Keywords, Words, integer

_CORNERS_HZ = {"lowpass": (0.4,), "highpass": (0.2,), "bandpass": (0.1, 0.4), "bandrej": (0.1, 0.4)}
_USAGE = "[bu | be | c1 | c2] [corner {}] [npoles 2] [passes 1] [tranbw 0.3] [atten 30]"


def _corners(words: Words) -> tuple[float, ...]:
    corners = tuple(words.positive() for _ in _CORNERS_HZ[words.name])
    require(len(corners) == 1 or corners[0] < corners[1], RANGE, "the lower corner must come first")
    return corners


def _attenuation(words: Words) -> float:
    require(1 < (factor := words.number()) < 1e15, RANGE, "atten is a factor, and must be above 1")
    return factor


_KEYWORDS: Keywords = {
    "corners": _corners,
    **dict.fromkeys(("butterworth", "bessel", "c1", "c2"), "kind"),
    "npoles": integer(1, 10),
    "passes": integer(1, 2),
    "tranbw": Words.positive,
    "attenuation": _attenuation,
}


@command("lowpass lp", _USAGE.format("0.4"))
@command("highpass hp", _USAGE.format("0.2"))
@command("bandpass bp", _USAGE.format("0.1 0.4"))
@command("bandrej br", _USAGE.format("0.1 0.4"))
def recursive(state: State, words: Words) -> None:
    """A Butterworth, Bessel or Chebyshev filter, from rest. A second pass runs backwards."""
    from seiswrap.core import filter_design as design

    given = words.options(
        _KEYWORDS,
        kind="butterworth",
        corners=_CORNERS_HZ[words.name],
        npoles=2,
        passes=1,
        tranbw=0.3,
        attenuation=30.0,
    )
    kind, order, corners = given["kind"], given["npoles"], given["corners"]
    if kind in ("c1", "c2"):
        prototype = (design.chebyshev1 if kind == "c1" else design.chebyshev2)(
            order, given["tranbw"], given["attenuation"]
        )
    else:
        prototype = (design.bessel if kind == "bessel" else design.butterworth)(order)

    def filtered(trace: Trace) -> Trace:
        x, nyquist = trace.samples, 0.5 / trace.delta
        cause = (
            f"{trace.name}: the corner {corners[-1]:g} Hz is not below the Nyquist frequency, {nyquist:g} Hz"
        )
        require(corners[-1] < nyquist * (1 - 1e-6), NYQUIST, cause)
        require(np.isfinite(x).all(), RANGE, f"{trace.name}: has samples that are not finite")
        sections = design.sections(prototype, words.name, corners, trace.delta)
        x = kernels.apply_filter(x, sections)
        return trace.with_data(kernels.apply_filter(x[::-1], sections)[::-1] if given["passes"] == 2 else x)

    state.change(filtered)
