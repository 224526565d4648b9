"""The scores of a centroid search, as percentages of the best: by time, by place and by depth."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from legacy_io.wphase.etopo import Relief
from legacy_io.wphase.search_tables import SearchTable
from seiswrap.kernels.checks import Floats
from seiswrap.plot.coast import draw_land
from seiswrap.plot.relief import draw_relief
from seiswrap.plot.style import OBSERVED, OTHER, PREDICTED, degrees

_SCORE, _LEGEND_STEPS, _LOWEST_PERCENT = "Rms misfit (% of the best)", 8, 90


class Bounds(NamedTuple):
    west: float
    east: float
    south: float
    north: float


def _lowest(table: SearchTable, places: Iterable[tuple[float, ...]]) -> Floats:
    """Rows of a place and its lowest percentage. `places` has one for each trial."""
    scores: dict[tuple[float, ...], float] = {}
    for place, trial in zip(places, table.trials, strict=True):
        scores[place] = min(scores.get(place, np.inf), 100 * trial.rms_mm / table.optimum[-1])
    return np.array([(*place, score) for place, score in sorted(scores.items())])


def _profile(table: SearchTable, points: Floats, column: int, label: str, unit: str, line: str) -> Figure:
    figure = Figure((6.4, 4.6), layout="constrained")
    axes, start, best = figure.add_subplot(), table.start[column], table.optimum[column]
    axes.plot(*points.T, marker="o", linestyle=line, markersize=3.5, linewidth=1, color=OTHER, label="trials")
    score = 100 * table.start[-1] / table.optimum[-1]
    axes.plot(start, score, "+", color=OBSERVED, markersize=12, mew=1.6, label=f"start, {start:g} {unit}")
    axes.plot(best, 100, "v", color=PREDICTED, markersize=9, label=f"optimum, {best:g} {unit}")
    axes.set(xlabel=f"{label} ({unit})", ylabel=_SCORE)
    axes.grid(color="#e5e5e5", linewidth=0.6)
    axes.legend(frameon=False)
    return figure


def by_time(table: SearchTable) -> Figure:
    points = np.array([(t.centroid.time_shift_s, 100 * t.rms_mm / table.optimum[-1]) for t in table.trials])
    figure = _profile(table, points, 0, "Centroid time shift", "s", "")
    figure.axes[0].set_ylim(bottom=_LOWEST_PERCENT)
    return figure


def by_depth(table: SearchTable) -> Figure:
    points = _lowest(table, ((trial.centroid.depth_km,) for trial in table.trials))
    return _profile(table, points, 2, "Centroid depth", "km", "-")


def _beside(longitude: float, table: SearchTable) -> float:
    """On the optimum's side of the date line."""
    return longitude - 360 * round((longitude - table.optimum[1]) / 360)


def bounds(table: SearchTable, start: Sequence[float], margin_deg: float) -> Bounds:
    places = [start[:2], table.optimum[:2], *(trial.centroid[2:4] for trial in table.trials)]
    norths, easts = [north for north, _ in places], [_beside(east, table) for _, east in places]
    south, north = max(min(norths) - margin_deg, -90), min(max(norths) + margin_deg, 90)
    return Bounds(min(easts) - margin_deg, max(easts) + margin_deg, south, north)


def _map(figure: Figure, area: Bounds, relief: Relief | None) -> Axes:
    axes = figure.add_subplot(xlim=area[:2], ylim=area[2:], autoscale_on=False)
    axes.set_aspect(1 / max(np.cos(np.radians((area.south + area.north) / 2)), 0.05))
    draw_land(axes)
    if relief:
        draw_relief(axes, relief)
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_formatter(lambda angle, _: degrees(angle, "EW"))
    axes.yaxis.set_major_formatter(lambda angle, _: degrees(angle, "NS"))
    axes.grid(color="white", linewidth=0.5, alpha=0.7)
    return axes


def by_place(table: SearchTable, start: Sequence[float], area: Bounds, relief: Relief | None) -> Figure:
    figure = Figure((8.4, 7.0), layout=ConstrainedLayoutEngine(compress=True, w_pad=0.2, h_pad=0.2))
    axes, colours = _map(figure, area, relief), colormaps["RdYlBu_r"]
    points = _lowest(
        table, ((_beside(t.centroid.longitude, table), t.centroid.latitude) for t in table.trials)
    )
    east, north, score = points[np.argsort(-points[:, 2])].T
    span = max(score.max() - 100, 1e-3)

    def look(percent: Any) -> tuple[Any, Any]:  # noqa: ANN401
        share = np.clip((percent - 100) / span, 0, 1)
        return 4 + 12 * share, colours(share)

    diameters, faces = look(score)
    axes.scatter(east, north, diameters**2, faces, edgecolors=OBSERVED, linewidths=0.3, zorder=3)
    for (latitude, longitude, *_), marker, colour, size, label in (
        (start, "v", PREDICTED, 11, "Initial PDE"),
        (table.optimum, "*", "#2a9d3f", 18, "W-Phase Centroid"),
    ):
        where = f"{label}: {degrees(round(latitude, 2), 'NS')} {degrees(round(longitude, 2), 'EW')}"
        outline: dict[str, Any] = {"mec": "white", "mew": 0.8, "zorder": 4, "label": where}
        axes.plot(_beside(longitude, table), latitude, marker, color=colour, markersize=size, **outline)
    axes.add_artist(axes.legend(loc="lower left", fontsize=9, labelspacing=0.8, borderpad=0.7))
    steps = [
        Line2D([], [], marker="o", ls="", ms=size, mfc=face, mec=OBSERVED, mew=0.3, label=f"{percent:.1f}")
        for percent in np.linspace(100 + span, 100, _LEGEND_STEPS)
        for size, face in [look(percent)]
    ]
    title = _SCORE.replace(" (", "\n(")
    axes.legend(
        handles=steps, title=title, loc="upper left", bbox_to_anchor=(1, 1), labelspacing=1.2, frameon=False
    )
    return figure
