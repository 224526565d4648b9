"""SAC's plots: panels of traces, and record sections. They are drawn on a figure that may be a window's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seiswrap.kernels.checks import Floats
from seiswrap.plot.style import FAINT, OBSERVED, OTHER, PREDICTED, legible
from seiswrap.sac.pictures import Curve, Limits, Panels, Picture, Section

_COLOURS = (OBSERVED, PREDICTED, OTHER, "#2a9d3f", "#e08a00", "#8046a8", "#1aa3b0", "#8c5a3c")
_MARGIN = 0.15  # of a record section's distances, at each end
_COLUMNS = 4000  # more than any screen or page has
_MOST_PANELS = 30  # before the figure stops growing
_LETTER_IN, _LONGEST_LABEL = 0.07, 50  # of a record section's labels


def size_in(picture: Picture) -> tuple[float, float]:
    if isinstance(picture, Section):
        return 10.0, 7.5
    return 10.0, 5.0 if picture.overlaid else max(5.0, 1.2 + 0.8 * min(len(picture.curves), _MOST_PANELS))


def _visible(curve: Curve, window: Limits) -> tuple[Floats, Floats]:
    """Where there are far more samples than columns, the extremes of each column."""
    times, values = curve.times_s, np.where(np.isfinite(curve.values), curve.values, np.nan)
    if window:
        inside = np.flatnonzero((times >= window[0]) & (times <= window[1]))
        kept = slice(max(inside[0] - 1, 0), inside[-1] + 2) if len(inside) else slice(0)
        times, values = times[kept], values[kept]
    if len(times) < 4 * _COLUMNS:
        return times, values
    starts = np.arange(0, len(times), len(times) // _COLUMNS)
    extremes = np.column_stack((np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)))
    return np.repeat(times[starts], 2), extremes.ravel()


def _picks(axes: Axes, curve: Curve, window: Limits, size: float) -> None:
    at_time: dict[float, list[str]] = {}
    for name, time in curve.picks_s:
        if window and window[0] <= time <= window[1]:
            at_time.setdefault(time, []).append(name)
    for time, names in at_time.items():
        axes.axvline(time, color=PREDICTED, linewidth=0.8)
        label = " " + legible(" ".join(dict.fromkeys(names)))
        axes.text(time, 0.04, label, transform=axes.get_xaxis_transform(), color=PREDICTED, size=size)


def _panels(figure: Figure, picture: Panels) -> None:
    curves, window, texts = picture.curves, picture.window_s, picture.texts
    count, height = 1 if picture.overlaid else len(curves), figure.get_figheight()
    edges = {"left": 0.1, "right": 0.975, "top": 1 - 0.55 / height, "bottom": 0.65 / height, "hspace": 0.3}
    rows = figure.subplots(count, squeeze=False, gridspec_kw=edges)[:, 0]
    size = min(9.0, max(3.0, 11 * height / count))
    for index, curve in enumerate(curves):
        axes, colour = (
            (rows[0], _COLOURS[index % len(_COLOURS)]) if picture.overlaid else (rows[index], OBSERVED)
        )
        axes.plot(*_visible(curve, window), color=colour, linewidth=0.7)
        _picks(axes, curve, window, size)
        if not picture.overlaid:
            label = legible(f"{curve.label}    {curve.remark}")
            axes.text(1, 1, label, transform=axes.transAxes, ha="right", va="bottom", size=size - 1)
    if picture.overlaid:
        lines = [line for line in rows[0].lines if line.get_linewidth() == 0.7]
        rows[0].legend(
            lines, [" " + legible(curve.label) for curve in curves], fontsize=size, loc="upper right"
        )
    for axes, curve in zip(rows, curves, strict=False):
        if window and window[0] < window[1]:
            axes.set_xlim(window)
        if curve.limits:
            axes.set_ylim(curve.limits)
        axes.locator_params("y", nbins=3 if count > 3 else 6)
        axes.yaxis.set_major_formatter("{x:.4g}")
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.tick_params(labelsize=size, labelbottom=axes is rows[-1])
    rows[-1].set_xlabel(legible(texts.get("xlabel", "")))
    rows[0].set_title(legible(texts.get("title", "")), pad=16)
    figure.supylabel(legible(texts.get("ylabel", "")), size="medium", x=0.005)


def _apart(places: list[float], gap: float) -> list[float]:
    """Moved as little as will leave this gap between neighbours."""
    order, groups = np.argsort(places), list[list[float]]()
    for rank, index in enumerate(order):
        groups.append([places[index] - rank * gap])
        while len(groups) > 1 and np.mean(groups[-2]) > np.mean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    moved = np.array([np.mean(group) for group in groups for _ in group]) + gap * np.arange(len(places))
    return [float(place) for place in moved[np.argsort(order)]]


def _section(figure: Figure, picture: Section) -> None:
    across = picture.distance_across
    labels_in = _LETTER_IN * min(max(len(curve.label) for curve in picture.curves) + 2, _LONGEST_LABEL)
    room = 0.91 - labels_in / figure.get_size_inches()[int(across)]
    axes = figure.add_axes(
        (0.09, 0.09, 0.88, min(room - 0.04, 0.74)) if across else (0.09, 0.09, min(room, 0.75), 0.85)
    )
    nearest, farthest = min(picture.distances), max(picture.distances)
    margin = _MARGIN * (farthest - nearest) or max(0.1 * abs(nearest), 1.0)
    low, high = picture.distance_range or (nearest - margin, farthest + margin)
    window = picture.window_s or (
        min(c.times_s.min() for c in picture.curves),
        max(c.times_s.max() for c in picture.curves),
    )
    start, end = window if window[0] < window[1] else (window[0] - 1, window[0] + 1)
    rises = across != picture.reversed  # whether distance grows up or to the right

    def draw(times: object, distances: object, **style: object) -> None:
        axes.plot(*((distances, times) if across else (times, distances)), **style)  # type: ignore[arg-type]

    def write(time: float, distance: float, label: str, colour: str, size: float) -> None:
        place, turn = ((distance, time), 90) if across else ((time, distance), 0)
        axes.text(
            *place,
            f" {legible(label)}",
            color=colour,
            size=size,
            va="center",
            rotation=turn,
            rotation_mode="anchor",
        )

    shown = [(c, d) for c, d in zip(picture.curves, picture.distances, strict=True) if low <= d <= high]
    gap = min(0.025, 1 / max(len(shown), 1))
    for (curve, distance), place in zip(
        shown, _apart([d for _, d in shown], gap * (high - low)), strict=True
    ):
        times, values = _visible(curve, (start, end))
        if picture.baselines:
            draw((start, end), (distance, distance), color=FAINT, linestyle=":", linewidth=0.6)
        draw(
            times,
            distance + (1 if rises else -1) * picture.size * (high - low) * values,
            color=OBSERVED,
            linewidth=0.6,
        )
        write(end, place, curve.label, OBSERVED, max(320 * gap, 3))
    for index, curve in enumerate(picture.travel_times):
        colour = _COLOURS[1 + index % (len(_COLOURS) - 1)]
        draw(curve.times_s, curve.values, color=colour, linewidth=1, label=legible(curve.label))
    if picture.travel_times:
        axes.legend(loc="lower left", fontsize=9)
    time_axis, distance_axis = ("y", "x") if across else ("x", "y")
    axes.set(
        **{
            f"{time_axis}lim": (start, end),
            f"{distance_axis}lim": (low, high) if rises else (high, low),
            f"{time_axis}label": legible(picture.texts["xlabel"]),
            f"{distance_axis}label": legible(picture.texts["ylabel"]),
        },
    )
    figure.suptitle(legible(picture.texts.get("title", "")))


def draw(figure: Figure, picture: Picture) -> None:
    if isinstance(picture, Section):
        _section(figure, picture)
    else:
        _panels(figure, picture)


def figure_of(picture: Picture) -> Figure:
    draw(figure := Figure(size_in(picture)), picture)
    return figure
