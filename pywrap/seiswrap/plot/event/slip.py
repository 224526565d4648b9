"""Slip on its fault, and the moment rate."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from seiswrap.bodywave.models import SlipModel
from seiswrap.kernels.checks import Floats
from seiswrap.plot.event.canvas import Chart, label, marks, path, round_values, svg, thinned
from seiswrap.plot.event.markup import Content, Markup, tag

_SHADES, _LEAST_ARROW, _ARROW_SPACING = 20, 0.15, 9
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def _colour(shade: int) -> str:
    """It darkens steadily, so that it reads without colour, and stops short of hiding the arrows."""
    return to_hex(colormaps["YlOrRd"](0.85 * shade / (_SHADES - 1)))


def cells(corners: Floats, metres: Floats, kind: str = "cell") -> Iterator[Markup]:
    """`corners` are places in the figure: (down dip, along strike, 2)."""
    shades = np.minimum((_SHADES * metres / metres.max()).astype(int), _SHADES - 1)
    quads = np.stack((corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]), axis=2)
    for shade in np.unique(shades).tolist():
        yield path(kind, quads[shades == shade], closed=True, fill=_colour(shade), stroke=_colour(shade))


def colour_bar(most_m: float, top: float) -> Content:
    left, width = 80, 216
    corners = np.stack(np.meshgrid(np.linspace(left, left + width, _SHADES + 1), (top, top + 10)), axis=-1)
    return [
        cells(corners, np.arange(_SHADES, dtype=np.float64)[None] + 0.5),
        tag("rect.frame", x=left, y=top, width=width, height=10),
        label(left - 8, top + 10, "Slip (m)", "end"),
        [label(left + width * m / most_m, top + 25, f"{m:g}", "middle") for m in round_values(0, most_m, 5)],
    ]


def _arrows(chart: Chart, model: SlipModel) -> Markup:
    """Their lengths go as the root of the slip, so that the direction of a small one can be seen."""
    fault, share = model.fault, model.slip_m / model.slip_m.max()
    cell = min(chart.width / fault.along.size, chart.height / fault.down.size)
    every = math.ceil(_ARROW_SPACING / cell)
    middles = chart.place(*np.meshgrid(fault.along.km, fault.down.km)) @ np.array([1, 1j])
    vectors = min(every * cell, 26) * np.sqrt(share) * np.exp(-1j * np.radians(model.rakes_deg))
    middles, vectors, share = (own[::every, ::every] for own in (middles, vectors, share))
    middles, vectors = middles[share > _LEAST_ARROW], vectors[share > _LEAST_ARROW]
    tips, barbs = middles + vectors / 2, vectors * np.minimum(3.5 / np.abs(vectors), 0.5)
    lines = np.column_stack(
        (tips - vectors, tips, tips - barbs * np.exp(0.5j), tips, tips - barbs * np.exp(-0.5j))
    )
    return path("arrow", np.stack((lines.real, lines.imag), axis=-1))


def on_fault(model: SlipModel, description: str) -> Markup:
    """Seen from the hanging wall, and true to scale unless the fault is very long or narrow."""
    along, down = (np.array(row.ringed().km[1:]) - row.step_km / 2 for row in model.fault[4:])
    height = float(np.clip(264 * np.ptp(down) / np.ptp(along), 60, 280))
    width = float(np.clip(height * np.ptp(along) / np.ptp(down), 150, 264))
    chart = Chart((along[0], along[-1]), (down[-1], down[0]), height, width)
    return svg(
        "plot",
        chart.bottom + 36,
        description,
        chart.axes(f"Along strike, toward {model.fault.strike_deg:.0f}° (km)", "Down dip (km)"),
        cells(chart.place(*np.meshgrid(along, down)), model.slip_m),
        tag("rect.frame", x=chart.left, y=chart.top, width=width, height=height),
        _arrows(chart, model),
        marks("epicentre", "star", chart.place(0, 0)),
        colour_bar(model.slip_m.max(), chart.bottom + 6),
    )


def moment_rate(model: SlipModel, description: str) -> Markup:
    times, rate = thinned(*model.moment_rate(), 500)
    exponent = math.floor(math.log10(rate.max()))
    rate = rate / 10.0**exponent
    chart = Chart((0, times[-1]), (min(rate.min(), 0), 1.08 * rate.max()))
    axes = chart.axes("Seconds since the rupture began", f"Moment rate ({power_of_ten(exponent)} N m/s)")
    area = chart.place(np.r_[0, times, times[-1]], np.r_[0, rate, 0])
    return svg("plot", chart.bottom, description, axes, path("area", [area]))
