"""A W-phase solution on one page: the mechanism, the stations, and the fit of every channel."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from seiswrap.core.tensor import MomentTensor
from seiswrap.kernels.checks import Floats
from seiswrap.plot.ball import draw_ball
from seiswrap.plot.style import FAINT, OBSERVED, OTHER, PREDICTED
from seiswrap.wphase.solution import ChannelFit, Solution

_WIDTH_IN, _HEAD_IN, _ROW_IN, _MARGIN_IN = 11.0, 3.3, 0.5, 0.3
_COLUMNS_OF = {"Z": 0, "N": 1, "1": 1, "E": 2, "2": 2}
_MOST_STATIONS = 60


def _coverage(axes: Axes, channels: Sequence[ChannelFit], x: float, y: float, radius: float) -> None:
    """Azimuth and distance from the epicentre."""
    distance, azimuth = np.array([(c.distance_deg, np.radians(c.azimuth_deg)) for c in channels]).T
    scale = radius / max(90, distance.max())
    for ring in (30, 60, 90):
        axes.add_patch(Circle((x, y), scale * ring, fill=False, linewidth=0.5, edgecolor=FAINT))
        axes.text(x, y - scale * ring + 0.03, f"{ring}°", size=7, color=FAINT, ha="center")
    axes.text(x, y + radius + 0.04, "N", size=8, color=FAINT, ha="center")
    axes.plot(
        x + scale * distance * np.sin(azimuth),
        y + scale * distance * np.cos(azimuth),
        "^",
        ms=5,
        color=OBSERVED,
    )
    axes.plot(x, y, "*", ms=11, color=PREDICTED)


def _facts(solution: Solution) -> str:
    centroid, (low, high) = solution.centroid, solution.band_hz
    return "\n".join(
        [
            f"Moment {solution.tensor.moment:.2e} dyne cm",
            "Planes " + " and ".join(plane.in_whole_degrees() for plane in solution.tensor.planes),
            f"Centroid {centroid.latitude:.2f}°, {centroid.longitude:.2f}°, {centroid.depth_km:.1f} km",
            f"Time shift {centroid.time_shift_s:.1f} s, half duration {centroid.half_duration_s:.1f} s",
            f"Band {1 / high:.0f} to {1 / low:.0f} s, {len(solution.channels)} channels",
            f"Misfit {solution.misfit:.2f}, gap {solution.gap_deg:.0f}°",
        ]
    )


def _fits(axes: Axes, stations: Sequence[Sequence[ChannelFit]], per_row: int, top: float) -> None:
    """A station's components stand side by side, on one scale of time and one of amplitude."""
    width = (_WIDTH_IN - 2 * _MARGIN_IN) / per_row
    panel, rows = (width - 0.95) / 3, -(-len(stations) // per_row)
    observed, predicted = list[Floats](), list[Floats]()
    for index, channels in enumerate(stations):
        left, middle = _MARGIN_IN + index // rows * width, top - (index % rows + 0.5) * _ROW_IN
        first, peak = channels[0], max(np.abs([c.observed_m, c.predicted_m]).max() for c in channels)
        size = f"{1e3 * peak:.2g} mm" if peak >= 1e-4 else f"{1e6 * peak:.2g} µm"
        name = ".".join(first.id.split(".")[:2])
        label = f"{name}\n{first.azimuth_deg:.0f}°, Δ {first.distance_deg:.0f}°\n{size}"
        axes.text(left, middle, label, size=7, va="center", parse_math=False)
        for channel in channels:
            x = (
                left
                + 0.85
                + panel * (_COLUMNS_OF[channel.id[-1]] + np.linspace(0, 0.92, len(channel.observed_m)))
            )
            for lines, y in ((observed, channel.observed_m), (predicted, channel.predicted_m)):
                lines.append(np.column_stack((x, middle + 0.45 * _ROW_IN * y / peak))[::2])
    for column in range(per_row):
        for k, title in enumerate(("Z", "N or 1", "E or 2")):
            axes.text(
                _MARGIN_IN + column * width + 0.85 + (k + 0.46) * panel,
                top + 0.05,
                title,
                size=8,
                ha="center",
            )
    axes.add_collection(LineCollection(observed, colors=OBSERVED, linewidths=1.0))
    axes.add_collection(LineCollection(predicted, colors=PREDICTED, linewidths=0.9))


def plot_solution(solution: Solution, title: str = "", truth: MomentTensor | None = None) -> Figure:
    """`truth` is drawn beside the solution. Of very many stations, an even spread in azimuth is shown."""
    by_station: dict[str, list[ChannelFit]] = {}
    for channel in sorted(solution.channels, key=lambda channel: channel.azimuth_deg):
        by_station.setdefault(channel.id.rpartition(".")[0], []).append(channel)
    stations = list(by_station.values())[:: -(-len(by_station) // _MOST_STATIONS)]
    per_row = 2 if len(stations) <= 24 else 3
    height = _HEAD_IN + 0.2 * len(solution.warnings) + _ROW_IN * -(-len(stations) // per_row) + 0.85
    figure = Figure((_WIDTH_IN, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH_IN), ylim=(0, height), autoscale_on=False)  # inches
    axes.set_axis_off()

    heading = title or f"W-phase solution, {solution.hypocentre.time:%Y-%m-%d %H:%M:%S} UTC"
    axes.text(_MARGIN_IN, height - 0.45, heading, size=14, weight="bold", parse_math=False)
    middle = height - 1.9
    draw_ball(axes, solution.tensor, 1.5, middle, 1.15, PREDICTED)
    axes.text(3.0, middle + 0.8, f"Mw {solution.mw:.2f}", size=22, weight="bold")
    axes.text(3.0, middle + 0.55, _facts(solution), size=10, va="top", linespacing=1.6)
    if truth is not None:
        draw_ball(axes, truth, 7.25, middle + 0.1, 0.65, OTHER)
        axes.text(7.25, middle - 0.8, f"Truth, Mw {truth.mw:.2f}", size=10, ha="center")
    _coverage(axes, solution.channels, 9.5, middle, 1.15)
    top = height - _HEAD_IN
    for warning in solution.warnings:
        axes.text(_MARGIN_IN, top, f"Warning: {warning}", size=10, color=PREDICTED, parse_math=False)
        top -= 0.2
    _fits(axes, stations, per_row, top - 0.3)
    shown = f" {len(stations)} of {len(by_station)} stations are shown." * (len(stations) < len(by_station))
    key = "Observed (black) and predicted (red) displacement in each window. Labels: azimuth, distance, peak."
    axes.text(_MARGIN_IN, 0.2, key + shown, size=8, color=FAINT)
    return figure
