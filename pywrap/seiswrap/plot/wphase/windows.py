"""The windows of one component laid end to end, against their prediction."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from seiswrap.kernels.checks import Floats
from seiswrap.plot.style import FAINT, OBSERVED, PREDICTED, legible

_HEADROOM = 1.1


def page(
    title: str,
    observed_mm: Floats,
    predicted_mm: Floats,
    stations: Sequence[tuple[str, int]],
    size_in: tuple[float, float],
) -> Figure:
    """Each station comes with the number of its samples."""
    figure = Figure(size_in)
    axes = figure.add_axes((0.075, 0.085, 0.9, 0.77))
    edges = np.cumsum([0, *(count for _, count in stations)])
    for values, colour, label in ((observed_mm, OBSERVED, "record"), (predicted_mm, PREDICTED, "prediction")):
        apart = np.insert(np.array([np.arange(len(values)), values]), edges[1:-1], np.nan, axis=1)
        axes.plot(*apart, color=colour, linewidth=1.1 if len(stations) < 40 else 0.6, label=label)
    for start, end in zip(edges[1::2], edges[2::2], strict=False):
        axes.axvspan(start, end, color="#f2f2f2", linewidth=0, zorder=0)
    axes.axhline(0, color=FAINT, linewidth=0.4, zorder=1)
    size = min(9.0, max(3.0, 45 * size_in[0] / len(stations)))
    for (name, count), start in zip(stations, edges, strict=False):
        place = (start + count / 2) / edges[-1], 1.01
        axes.text(
            *place, legible(name), transform=axes.transAxes, rotation=90, size=size, ha="center", va="bottom"
        )
    low, high = _HEADROOM * min(observed_mm.min(), 0), _HEADROOM * max(observed_mm.max(), 0)
    axes.set(xlim=(0, edges[-1]), xlabel="Sample, with the windows end to end", ylabel="Displacement (mm)")
    if low < high:
        axes.set_ylim(low, high)
    figure.text(0.075, 0.95, title, size=13, va="center")
    figure.legend(loc="center right", bbox_to_anchor=(0.98, 0.95), ncols=2, frameon=False)
    return figure
