"""Phase delays: against distance, and the waveforms that they come from."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats
from seiswrap.plot.style import FAINT, OBSERVED, OTHER, PREDICTED, legible

_DROPPED, _WINDOW, _NEGATIVE = "#e8913a", "#e6edf7", "#8fa9d1"
_COLUMNS, _MOST_BARS = 4, 150


class Delays(NamedTuple):
    """A band's measurements."""

    title: str
    distances_km: Floats
    delays_s: Floats
    errors_s: Floats
    is_kept: NDArray[np.bool_]


class Fit(NamedTuple):
    """A pair's filtered traces in one band: the two sides, and the synthetic."""

    times_s: Floats
    sides: Floats
    synthetic: Floats
    window_s: tuple[float, float]
    note: str


def _panels(count: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = math.ceil(count / (rows := math.ceil(count / _COLUMNS)))
    figure = Figure((max(3.7 * columns, 6), height * rows + 0.7), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def against_distance(bands: Sequence[Delays], title: str) -> Figure:
    figure, panels = _panels(len(bands), 3.2)
    farthest = max(own.distances_km.max() for own in bands)
    for axes, own in zip(panels, bands, strict=True):
        kept, is_few = own.delays_s[own.is_kept], len(own.delays_s) <= _MOST_BARS
        axes.axhline(0, color=FAINT, linewidth=0.6)
        for chosen, colour in ((~own.is_kept, _DROPPED), (own.is_kept, OTHER)):
            x, y, error = own.distances_km[chosen], own.delays_s[chosen], own.errors_s[chosen]
            axes.plot(x, y, "o", color=colour, markersize=4 if is_few else 1.5, markeredgewidth=0)
            if is_few:
                axes.vlines(x, y - error, y + error, colour, linewidth=0.6, alpha=0.5)
        rms = f", rms {np.sqrt(np.mean(kept**2)):.2f} s" if len(kept) else ""
        axes.set_title(f"{own.title}: {len(kept)} of {len(own.delays_s)}{rms}", size=10, loc="left")
        axes.set(xlabel="Distance (km)", xlim=(0, 1.05 * farthest or 1))
    figure.supylabel("Observed less synthetic (s)", size=10)
    figure.suptitle(legible(f"{title}: phase delays"), x=0.01, ha="left")
    marks = [
        Line2D([], [], color=c, marker="o", ls="", label=n)
        for c, n in ((OTHER, "kept"), (_DROPPED, "dropped"))
    ]
    figure.legend(handles=marks, ncols=2, frameon=False, loc="outside lower right")
    return figure


def fits(pairs: Sequence[tuple[str, Sequence[Fit | None]]], bands: Sequence[str], title: str) -> Figure:
    """A panel for each band, and a row in it for each pair. Traces are scaled to the window's peak."""
    figure, panels = _panels(len(bands), 0.62 * len(pairs) + 0.9)
    for at, (axes, band) in enumerate(zip(panels, bands, strict=True)):
        shown = [(row, own) for row, (_, all_bands) in enumerate(pairs) if (own := all_bands[at])]
        for row, own in shown:
            inside = (own.window_s[0] <= own.times_s) & (own.times_s <= own.window_s[1])
            axes.fill_between(own.window_s, row - 0.47, row + 0.47, color=_WINDOW, linewidth=0)
            observed = np.abs(own.sides[:, inside]).max() or 1
            traces = (
                own.sides[1] / observed,
                own.sides[0] / observed,
                own.synthetic / (np.abs(own.synthetic[inside]).max() or 1),
            )
            for trace, colour in zip(traces, (_NEGATIVE, OBSERVED, PREDICTED), strict=True):
                axes.plot(own.times_s, row + 0.36 * np.clip(trace, -1.3, 1.3), color=colour, linewidth=0.7)
            axes.text(
                0.99, row + 0.47, own.note, size=7, ha="right", va="top", transform=axes.get_yaxis_transform()
            )
        last = max((min(1.15 * own.window_s[1], own.times_s[-1]) for _, own in shown), default=1)
        axes.set(xlim=(0, last), ylim=(-0.55, len(pairs) - 0.45), xlabel="Time (s)")
        is_first = axes.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        axes.set_yticks(range(len(pairs)), [legible(name) * is_first for name, _ in pairs], size=7)
        axes.set_title(band, size=10, loc="left")
    names = (OBSERVED, "positive lags"), (_NEGATIVE, "negative lags"), (PREDICTED, "synthetic")
    figure.legend(
        handles=[Line2D([], [], color=c, label=n) for c, n in names],
        ncols=3,
        frameon=False,
        loc="outside lower right",
    )
    figure.suptitle(
        legible(f"{title}: waveforms, with each window's delay and coefficient"), x=0.01, ha="left"
    )
    return figure
