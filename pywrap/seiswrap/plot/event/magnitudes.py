"""Magnitudes against the time since the origin, and Mwp at each station."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from seiswrap.mwp.result import Result
from seiswrap.plot.event.canvas import Chart, label, marks, path, svg, thinned
from seiswrap.plot.event.markup import Markup

#: The stages differ in shape as well as in colour.
SHAPES = {"mwp": "circle", "wphase": "square", "bodywave": "diamond"}
_MARGIN, _LONGEST_BAR, _MOST_CURVES = 0.12, 0.5, 100


class Point(NamedTuple):
    minutes: float
    magnitude: float
    interval: tuple[float, float] | None
    is_poor: bool


def _limits(values: Sequence[float]) -> tuple[float, float]:
    return min(values) - _MARGIN, max(values) + _MARGIN


def _series(chart: Chart, stage: str, points: Sequence[Point]) -> Iterator[Markup]:
    at = chart.place([own.minutes for own in points], [own.magnitude for own in points])
    is_poor, bars = np.array([own.is_poor for own in points]), []
    for own in points:
        if own.interval:
            bars.append(ends := chart.place(own.minutes, own.interval))
            for end, value in zip(ends, own.interval, strict=True):
                if chart.y_limits[0] < value < chart.y_limits[1]:
                    bars.append(end + np.array([(-3, 0), (3, 0)]))
    yield path(f"trend.{stage}", [at])
    yield path(f"bar.{stage}", bars)
    yield marks(stage, SHAPES[stage], at[~is_poor])
    yield marks(f"{stage}.hollow", SHAPES[stage], at[is_poor])


def history(stages: Mapping[str, Sequence[Point]], until_minutes: float | None, description: str) -> Markup:
    """An interval that would flatten the rest runs off the chart, with no cap."""
    points = [own for series in stages.values() for own in series]
    values = [own.magnitude for own in points]
    low, high = min(values) - _LONGEST_BAR, max(values) + _LONGEST_BAR
    values += [min(max(end, low + _MARGIN), high - _MARGIN) for own in points for end in own.interval or ()]
    last = max(1.0, *(own.minutes for own in points))
    cut = until_minutes if until_minutes is not None and until_minutes < 2 * last else None
    chart = Chart((0, 1.06 * max(last, cut or 0)), _limits(values), 190)
    content = [*chart.axes("Minutes since the origin", "Magnitude")]
    if cut is not None:
        line = chart.place(cut, chart.y_limits)
        content += path("level", [line]), label(max(line[0, 0], 170), chart.top - 5, "records cut", "end")
    content += [_series(chart, stage, series) for stage, series in stages.items()]
    return svg("plot", chart.bottom, description, content)


def mwp_by_distance(result: Result, description: str) -> Markup:
    distances, values = [own.distance_deg for own in result.stations], [own.mwp for own in result.stations]
    chart = Chart((0, max(distances) + 6), _limits(values))
    return svg(
        "plot",
        chart.bottom,
        description,
        chart.axes("Distance (°)", "Mwp"),
        marks("mwp", "circle", chart.place(distances, values)),
        path("level", [chart.place(chart.x_limits, result.mwp)]),
    )


def mwp_growth(result: Result, description: str) -> Markup:
    low, high = _limits([own.mwp for own in result.stations])
    shown = result.stations[:: -(-len(result.stations) // _MOST_CURVES)]
    chart, lines = Chart((0, max(own.times_s[-1] for own in shown)), (low - 1, high)), []
    for own in shown:
        times, values = thinned(own.times_s, np.maximum.accumulate(np.fmax(own.curve, low - 2)), 160)
        lines.append(path("curve.mwp", [chart.place(times, values)]))
    axes = chart.axes("Seconds after P", "Mwp, the largest so far")
    return svg(
        "plot",
        chart.bottom,
        description,
        axes,
        lines,
        path("level", [chart.place(chart.x_limits, result.mwp)]),
    )
