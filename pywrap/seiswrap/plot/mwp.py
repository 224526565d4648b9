"""The records that an Mwp is made from, and how each station's value grows with time."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from seiswrap.mwp.result import Result
from seiswrap.plot import sac
from seiswrap.plot.style import FAINT, OBSERVED, legible
from seiswrap.sac.pictures import Curve, Section

_MOST_NAMED, _BELOW, _ABOVE = 30, 1.0, 0.15  # stations; and magnitude units shown beyond their values


def _title(result: Result) -> str:
    spread = "" if result.spread is None else f" ± {result.spread:.2f}"
    return f"Mwp {result.mwp:.2f}{spread} ({result.method}), {result.hypocentre.time:%Y-%m-%d %H:%M:%S} UTC"


def section(result: Result) -> Figure:
    curves = []
    for station in result.stations:
        velocity = station.velocity_m_s - station.velocity_m_s.mean()
        curves.append(
            Curve(f"{station.id}  {station.mwp:.2f}", station.times_s, velocity / np.abs(velocity).max())
        )
    texts = {
        "title": _title(result),
        "xlabel": "Time after P (s); velocities scaled to their peaks",
        "ylabel": "Distance (degrees)",
    }
    distances = [station.distance_deg for station in result.stations]
    size = float(np.clip(0.5 / len(curves), 0.012, 0.12))
    figure = sac.figure_of(Section(curves, distances, (), None, None, texts, size, baselines=False))
    figure.axes[0].axvline(0, color=FAINT, linewidth=0.6, linestyle=":")
    return figure


def against_time(result: Result) -> Figure:
    figure, stations = Figure((10, 6), layout="constrained"), result.stations
    axes, distances = figure.add_subplot(), [station.distance_deg for station in stations]
    scale = ScalarMappable(Normalize(min(distances) - 1, max(distances) + 1), colormaps["viridis"])
    for station in stations:
        colour = scale.to_rgba(np.array([station.distance_deg]))[0]
        label = legible(f" {station.id}  {station.mwp:.2f}")
        axes.plot(
            station.times_s, np.maximum.accumulate(station.curve), color=colour, linewidth=1.2, label=label
        )
        axes.plot(station.peak_time_s, station.mwp, "o", color=colour, markersize=5)
    axes.axhline(result.mwp, color=OBSERVED, linestyle="--", linewidth=1, label=f" mean  {result.mwp:.2f}")
    values = [station.mwp for station in stations]
    axes.set(title=_title(result), xlabel="Time after P (s)", ylabel="Mwp, the largest so far", xmargin=0)
    axes.set_ylim(min(values) - _BELOW, max(values) + _ABOVE)
    axes.grid(color="#e5e5e5", linewidth=0.6)
    if len(stations) <= _MOST_NAMED:
        axes.legend(loc="lower right", fontsize=8, ncols=1 + len(stations) // 12)
    figure.colorbar(scale, ax=axes, label="Distance (degrees)", pad=0.015)
    return figure
