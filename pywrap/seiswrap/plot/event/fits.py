"""Records against their synthetics: a strip for each station, so that a page may arrange and break them."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_io.bodywave.results import Fit
from seiswrap.kernels.checks import Floats
from seiswrap.plot.event.canvas import WIDTH, label, path, svg, thinned
from seiswrap.plot.event.markup import Content, Markup, shortened
from seiswrap.wphase.solution import ChannelFit

_HEIGHT, _HEAD, _GAP = 66, 18, 8
_COLUMNS = {"Z": 0, "N": 1, "1": 1, "E": 2, "2": 2}


def _size(metres: float) -> str:
    value, unit = (1e3 * metres, "mm") if metres >= 1e-3 else (1e6 * metres, "µm")
    return f"{float(f'{value:.2g}'):g} {unit}"


def _pair(
    traces: Sequence[Floats], limits: tuple[float, float], left: float, width: float
) -> Iterator[Markup]:
    low, high = limits
    for kind, trace in zip(("observed", "predicted"), traces, strict=True):
        x, y = thinned(np.linspace(left, left + width, len(trace)), trace, round(width))
        down = _HEAD + (_HEIGHT - _HEAD - 4) * (high - y) / (high - low or 1)
        yield path(kind, [np.column_stack((x, down))])


def _strip(name: str, facts: str, description: str, *content: Content) -> Markup:
    head = label(1, 12, shortened(name, 12), "strong"), label(WIDTH - 1, 12, facts, "end")
    return svg("strip", _HEIGHT, f"{name}: {description}", head, content)


def _limits(*traces: Floats) -> tuple[float, float]:
    return min(float(trace.min()) for trace in traces), max(float(trace.max()) for trace in traces)


def w_phase(name: str, channels: Sequence[ChannelFit]) -> Markup:
    """The components of one sensor, on one scale."""
    low, high = _limits(*(trace for own in channels for trace in (own.observed_m, own.predicted_m)))
    first, width, panels = channels[0], WIDTH / 3, list[Content]()
    for channel in channels:
        left = width * _COLUMNS.get(letter := channel.id[-1:], 0)
        panels += _pair((channel.observed_m, channel.predicted_m), (low, high), left + 12, width - 12 - _GAP)
        panels.append(label(left + 1, _HEAD + 26, letter))
    facts = f"az {first.azimuth_deg:.0f}°, Δ {first.distance_deg:.0f}°, {_size(max(high, -low))}"
    misfits = ", ".join(f"{own.misfit:.2f} on {own.id[-1:]}" for own in channels)
    return _strip(name, facts, f"W phase, observed and predicted, with a misfit of {misfits}", panels)


def body_wave(name: str, fit: Fit) -> Markup:
    low, high = _limits(fit.observed_um, fit.predicted_um)
    variance = np.square(fit.observed_um - fit.predicted_um).sum() / (np.square(fit.observed_um).sum() or 1)
    return _strip(
        name,
        f"{fit.phase}, az {fit.azimuth_deg:.0f}°, {_size(1e-6 * max(high, -low))}",
        f"{fit.phase} wave, observed and predicted, with a variance of {variance:.2f}",
        _pair((fit.observed_um, fit.predicted_um), (low, high), 1, WIDTH - 2),
    )
