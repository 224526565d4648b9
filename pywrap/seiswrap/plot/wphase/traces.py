"""Pages of whole records against their synthetics, each with a map of where it was recorded."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from seiswrap.kernels.checks import Floats
from seiswrap.plot.globe import Globe, draw_globes
from seiswrap.plot.style import FAINT, OBSERVED, OTHER, PREDICTED, legible
from seiswrap.wphase.channels import Channel

_LEAD_S, _HEADROOM = 150.0, 1.1
_STATION, _WINDOW = "#f0a030", "#e4ecf7"
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.03, 0.985, 0.9, 0.045  # of the page


class Trace(NamedTuple):
    """At one sample a second, from this many seconds after the origin."""

    begin_s: float
    displacement_mm: Floats


class Panel(NamedTuple):
    channel: Channel
    azimuth_deg: float
    distance_deg: float
    window_s: tuple[float, float]
    observed: Trace
    synthetic: Trace


class Layout(NamedTuple):
    """With no `range_mm`, each panel is scaled to its synthetic."""

    size_in: tuple[float, float]
    columns: int
    rows: int
    samples: int
    range_mm: tuple[float, float] | None


def _fit(axes: Axes, panel: Panel, layout: Layout, size: float) -> None:
    start = max(panel.window_s[0] - _LEAD_S, 0.0)
    for (begin, values), colour in ((panel.observed, OBSERVED), (panel.synthetic, PREDICTED)):
        axes.plot(begin + np.arange(len(values)), values, color=colour, linewidth=0.8)
    axes.axvspan(*panel.window_s, color=_WINDOW, linewidth=0, zorder=0)
    axes.plot(panel.window_s, (0, 0), "o", color=OTHER, markersize=3.5)
    peak = _HEADROOM * np.abs(panel.synthetic.displacement_mm[: layout.samples]).max(initial=0) or 1.0
    axes.set(xlim=(start, start + layout.samples), ylim=layout.range_mm or (-peak, peak))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(labelsize=size - 1, length=2.5, pad=1.5, color=FAINT)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set(color=FAINT, linewidth=0.6)


def _labels(panel: Panel) -> tuple[str, str]:
    network, station, location, channel = panel.channel.codes
    sensor = "" if panel.channel.vertical else f"  α {panel.channel.sensor_azimuth:.1f}°"  # noqa: RUF001
    where = f"φ {panel.azimuth_deg:.1f}°  Δ {panel.distance_deg:.1f}°{sensor}"
    return legible(f"{network} {station} {channel} {location}"), where


def _key(figure: Figure) -> None:
    entries = [
        Line2D([], [], color=OBSERVED, label="record"),
        Line2D([], [], color=PREDICTED, label="synthetic"),
        Patch(color=_WINDOW, label="W-phase window"),
        Line2D([], [], color=OTHER, marker="*", linestyle="", label="centroid"),
        Line2D([], [], color=PREDICTED, marker="o", markersize=4, linestyle="", label="this station"),
        Patch(color="none", label="φ azimuth, Δ distance, α azimuth of the sensor"),  # noqa: RUF001
    ]
    figure.legend(
        handles=entries, loc="center", bbox_to_anchor=(0.5, 0.925), ncols=6, frameon=False, fontsize=8
    )
    figure.text(0.5, 0.025, "Time after the origin (s)", ha="center", va="center", size=9)
    figure.text(0.018, 0.5, "Displacement (mm)", ha="center", va="center", size=9, rotation=90)


def pages(title: str, panels: Sequence[Panel], globe: Globe, layout: Layout) -> Iterator[Figure]:
    (width, height), per_page = layout.size_in, layout.columns * layout.rows
    across, down = (_RIGHT - _LEFT) * width / layout.columns, (_TOP - _BOTTOM) * height / layout.rows
    radius, size = min(0.35 * down, 0.125 * across), min(8.0, 2.2 * across, 7 * down)
    land = globe.land()
    places = radius * globe.project(
        *np.transpose([(p.channel.latitude, p.channel.longitude) for p in panels])
    )
    stations, starts = np.unique(places, axis=0), range(0, len(panels), per_page)
    for number, first in enumerate(starts, 1):
        figure = Figure(layout.size_in)
        sheet = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height), autoscale_on=False)  # inches
        sheet.set_axis_off()
        figure.text(
            0.5, 0.962, legible(f"{title}, p {number}/{len(starts)}"), ha="center", va="center", size=13
        )
        _key(figure)
        centres = []
        for index, panel in enumerate(panels[first : first + per_page]):
            row, column = divmod(index, layout.columns)
            left, bottom = _LEFT * width + (column + 0.11) * across, _TOP * height - (row + 0.86) * down
            box = np.array([left, bottom, 0.86 * across - 2 * radius, 0.68 * down]) / [
                width,
                height,
                width,
                height,
            ]
            _fit(figure.add_axes(tuple(box)), panel, layout, size)
            name, where = _labels(panel)
            sheet.text(left, bottom + 0.72 * down, name, size=size, weight="bold")
            sheet.text(left + 0.88 * across, bottom + 0.72 * down, where, size=size - 1, ha="right")
            centres.append((left + 0.88 * across - radius, bottom + 0.32 * down))
        draw_globes(sheet, land, centres, radius)
        others = (np.array(centres)[:, None] + stations).reshape(-1, 2)
        own = np.array(centres) + places[first : first + per_page]
        sheet.plot(*others.T, "o", markersize=2.4, markeredgewidth=0, color=_STATION)
        sheet.plot(*np.transpose(centres), "*", markersize=6, markeredgewidth=0, color=OTHER)
        sheet.plot(*own.T, "o", markersize=4.5, markeredgewidth=0.5, markeredgecolor="white", color=PREDICTED)
        yield figure
