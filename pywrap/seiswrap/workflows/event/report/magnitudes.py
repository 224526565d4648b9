"""The sections on magnitude: how it grew with time, and Mwp by station."""

import math

from seiswrap.mwp.recipes import RECIPES
from seiswrap.plot.event import magnitudes
from seiswrap.plot.event.canvas import key
from seiswrap.plot.event.markup import tag
from seiswrap.workflows.event.ranking import is_interval
from seiswrap.workflows.event.report import parts
from seiswrap.workflows.event.report.parts import NONE, TITLES, Section, columns, counted, figure, table
from seiswrap.workflows.event.result import Result

_ONE_TABLE = 12  # rows


def history(result: Result) -> Section | None:
    estimates = [
        own if is_interval(own.interval) else own._replace(interval=None)
        for own in result.history
        if math.isfinite(own.minutes + own.magnitude)
    ]
    if not estimates:
        return None
    series: dict[str, list[magnitudes.Point]] = {}
    for own in estimates:
        series.setdefault(own.stage, []).append(
            magnitudes.Point(own.minutes, own.magnitude, own.interval, own.is_poor)
        )
    first, last = (
        f"{own.magnitude:.2f} at {own.minutes:.0f} minutes" for own in (estimates[0], estimates[-1])
    )
    chart = figure(
        magnitudes.history(series, result.until_minutes, f"Magnitude against time, from {first} to {last}."),
        [key(stage, magnitudes.SHAPES[stage], TITLES[stage]) for stage in series],
        key("hollow", "circle", "Hollow: poor") if any(own.is_poor for own in estimates) else None,
        tag("p", "Each estimate uses only what was recorded by then. Bars are 90\u00a0% intervals."),
    )
    rows = [
        (
            TITLES[own.stage],
            f"{own.minutes:.1f}",
            [tag("strong", "poor ") if own.is_poor else None, f"{own.magnitude:.2f}"],
            "{:.2f}\u2013{:.2f}".format(*own.interval) if own.interval else NONE,
            str(own.stations),
        )
        for own in estimates
    ]
    heads = "Stage", "Min", "Mag.", "90\u00a0%", "Stations"
    return Section("history", "Magnitude with time", columns(chart, table("The estimates", heads, rows)))


def mwp(result: Result) -> Section | None:
    if not (found := result.mwp):
        return None
    values, duration = [own.mwp for own in found.stations], found.duration
    spread = f"{counted(len(values), 'station')}, from {min(values):.2f} to {max(values):.2f}"
    mean = key("level", "line", f"Mean, {found.mwp:.2f}")
    rows = [
        (
            own.id,
            f"{own.distance_deg:.0f}°",
            f"{own.azimuth_deg:.0f}°",
            f"{own.mwp:.2f}",
            parts.measure(own.duration.half_s, "s") if own.duration else NONE,
        )
        for own in found.stations
    ]
    heads, half = ("Channel", "Δ", "Az.", "Mwp", "Dur."), -(-len(rows) // 2)
    summary = parts.facts(
        ("Variant", f"{found.method}: {RECIPES[found.method].description}"),
        ("Mean", f"{found.mwp:.2f}, of {spread}"),
        ("Median", f"{found.median:.2f}"),
        ("Whitmore", None if found.whitmore_mw is None else f"Mw {found.whitmore_mw:.2f}"),
        ("Duration", duration and f"{parts.measure(duration.half_s, 's')}, of the radiation above 1\u00a0Hz"),
        ("Hara", duration and f"M {duration.hara_magnitude:.2f}, a guide only"),
    )
    charts = columns(
        figure(
            magnitudes.mwp_by_distance(found, f"Mwp against distance at {spread}."),
            key("mwp", "circle", "A station"),
            mean,
        ),
        figure(
            magnitudes.mwp_growth(found, "How the stations' Mwp grows with the time after P."),
            key("curve.mwp", "line", "A station"),
            mean,
        ),
    )
    if len(rows) <= _ONE_TABLE:
        return Section(
            "mwp", "Mwp by station", [charts, columns(summary, table("Nearest first", heads, rows))]
        )
    tables = columns(
        table("The nearer stations", heads, rows[:half]), table("The farther stations", heads, rows[half:])
    )
    return Section("mwp", "Mwp by station", [charts, summary, tables])
