"""Ambient noise: which days there are, the Green's functions by distance, and their convergence."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats
from seiswrap.noise import stacking
from seiswrap.plot import sac
from seiswrap.plot.style import OTHER, legible
from seiswrap.sac.pictures import Curve, Section

_SKIPPED = "#e8913a"
_MOST_NAMED = 20
_GUIDES_KM_S, _SLOWEST_KM_S, _LEAST_WINDOW_S = (2.0, 4.0), 1.5, 30.0


class Growth(NamedTuple):
    """A pair's two-sided Green's function after each of these numbers of days."""

    name: str
    distance_km: float
    delta_s: float
    days: NDArray[np.int64]
    greens: Floats


def availability(used: Mapping[str, Set[int]], refused: Mapping[str, Set[int]]) -> Figure:
    """Days count from 1970."""
    stations, days = sorted({*used, *refused}), set().union(*used.values(), *refused.values())
    first, last = min(days), max(days)
    states = np.zeros((len(stations), last - first + 1), np.uint8)
    for row, station in zip(states, stations, strict=True):
        for state, own in enumerate((used, refused), 1):
            row[[day - first for day in own.get(station, ())]] = state
    figure = Figure((10, float(np.clip(1.6 + 0.16 * len(stations), 3, 14))), layout="constrained")
    axes, zero = figure.add_subplot(), float(dates.date2num(np.datetime64("1970-01-01")))  # type: ignore[no-untyped-call]
    for at, row in enumerate(states):
        edges = np.flatnonzero(np.diff(row, prepend=255, append=255))
        runs = [(start, end) for start, end in zip(edges[:-1], edges[1:], strict=True) if row[start]]  # noqa: RUF007
        colours = [(OTHER, _SKIPPED)[row[start] - 1] for start, _ in runs]
        bars = [(zero + first + start, end - start) for start, end in runs]
        axes.broken_barh(bars, (at - 0.38, 0.76), facecolors=colours, edgecolors=colours, linewidths=0.6)
    step = -(-len(stations) // 80)
    labels = [
        legible(f"{name}  {np.count_nonzero(row == 1)}") for name, row in zip(stations, states, strict=True)
    ]
    axes.set_yticks(range(0, len(stations), step), labels[::step], size=8)
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set(ylim=(len(stations) - 0.4, -0.6), xmargin=0.01)
    axes.set_title("Days of each station", loc="left")
    figure.legend(
        handles=[Patch(color=OTHER, label="whole"), Patch(color=_SKIPPED, label="skipped")],
        ncols=2,
        frameon=False,
        loc="outside upper right",
    )
    return figure


def _reach_s(distance_km: float) -> float:
    """Of the lags at which surface waves arrive."""
    return distance_km / _SLOWEST_KM_S + _LEAST_WINDOW_S


def section(traces: Sequence[tuple[str, float, Floats, float]], components: str, pairs: int) -> Figure:
    """Each trace has its name, km, two-sided samples and interval. They are some of the `pairs`."""
    distances, curves = [km for _, km, _, _ in traces], []
    for name, _, samples, delta in traces:
        lags = delta * (np.arange(len(samples), dtype=np.float64) - len(samples) // 2)
        curves.append(
            Curve(name * (len(traces) <= _MOST_NAMED), lags, samples / (np.abs(samples).max() or 1))
        )
    reach, far = min(1.2 * _reach_s(max(distances)), curves[0].times_s[-1]), 2 * max(distances)
    guides = [
        Curve(f"{speed:g} km/s", np.array([-far, 0, far]) / speed, np.array([far, 0, far]))
        for speed in _GUIDES_KM_S
    ]
    texts = {
        "title": f"{components} Green's functions, {len(traces)} of {pairs} pairs",
        "xlabel": "Lag (s); positive from the first station to the second",
        "ylabel": "Distance (km)",
    }
    size, margin = (
        float(np.clip(1.2 / len(traces), 0.015, 0.12)),
        0.2 * np.ptp(distances) or 0.2 * max(distances) or 1,
    )
    span = max(min(distances) - margin, -0.05 * margin), max(distances) + margin
    return sac.figure_of(
        Section(curves, distances, guides, (-reach, reach), span, texts, size, False, reversed=True)
    )


def convergence(pairs: Sequence[Growth]) -> Figure:
    figure = Figure((10, 4.6), layout="constrained")
    likeness, clarity = figure.subplots(1, 2)
    distances = [own.distance_km for own in pairs] or [0.0]
    scale = ScalarMappable(
        Normalize(0.95 * min(distances), 1.05 * max(distances) + 1e-3),
        ListedColormap(colormaps["viridis"](np.linspace(0, 0.9))),
    )
    for own in pairs:
        folded = stacking.fold(own.greens)
        end = min(round(_reach_s(own.distance_km) / own.delta_s), 3 * folded.shape[1] // 4)
        signal, colour = folded[:, :end], scale.to_rgba(np.array([own.distance_km]))[0]
        sizes = np.maximum(np.linalg.norm(signal, axis=1), 1e-300)
        ratios = np.abs(signal).max(axis=1) / np.maximum(folded[:, end:].std(axis=1), 1e-300)
        for axes, values in ((likeness, signal @ signal[-1] / (sizes * sizes[-1])), (clarity, ratios)):
            axes.semilogx(own.days, values, "o-", color=colour, linewidth=1, markersize=3)
    likeness.set(ylabel="Correlation with the full stack", ylim=(min(likeness.get_ylim()[0], 0.5), 1.02))
    clarity.set(ylabel="Peak over the noise at later lags", ylim=(0, None))
    for axes in (likeness, clarity):
        axes.set(xlabel="Days stacked")
        axes.grid(color="#e5e5e5", linewidth=0.6, which="both")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(
            lambda x, _: f"{x:g}" if x >= 1 and f"{x:g}"[0] in "25" and x % 1 == 0 else ""
        )
    figure.suptitle(f"Convergence of the folded Green's functions of {len(pairs)} pairs")
    figure.colorbar(scale, ax=clarity, label="Distance (km)")
    return figure
