"""The pages of each inversion's result: a summary, and then the fits."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from legacy_io.bodywave.parameters import TimeFunction
from legacy_io.bodywave.plot_parameters import Gr3, Graphics, Spheres
from legacy_io.bodywave.results import Fit, FixedResult, FreeResult, SlipResult, TunedResult
from seiswrap.bodywave import sampling, slip, sources
from seiswrap.bodywave.windows import shifted
from seiswrap.core.tensor import Plane
from seiswrap.kernels.checks import Floats
from seiswrap.plot.bodywave import parts
from seiswrap.plot.bodywave.traces import fit_pages
from seiswrap.plot.page import HEIGHT_CM, INNER_CM, MARGIN_CM, Page
from seiswrap.plot.style import FAINT, OBSERVED, PREDICTED

_RADIUS_CM, _SPHERE_ROW_CM, _SPHERES_ACROSS = 1.5, 4.8, 5
_PANEL_CM = 5.0


def _function(function: TimeFunction) -> str:
    return "Time function: {} (Ms {}), T1 {:g} s, T2 {:g} s".format(function.shape, *function.codes)


def _box(page: Page, is_alone: bool = False) -> tuple[float, float, float, float]:
    return parts.LEFT_CM, page.top + 0.4, INNER_CM - 1.5 - 7 * (not is_alone), _PANEL_CM


def _rates(rates: Floats, times_s: Floats, moments: Floats, delta_s: float) -> Floats:
    each = np.broadcast_to(rates, (len(moments), rates.shape[-1]))
    return moments[:, None] * shifted(each, sampling.nearest(times_s, delta_s))


def _sphere_pages(
    page: Page, title: str, shown: Sequence[tuple[str, Floats, float]], style: Spheres, fits: Sequence[Fit]
) -> Iterator[Figure]:
    """Each has a label, a tensor and a share of the largest moment. They go on to more sheets if need be."""
    top, pitch = page.top + _PANEL_CM + 2.2, INNER_CM / _SPHERES_ACROSS
    for index, (label, tensor, share) in enumerate(shown):
        if (
            index
            and not index % _SPHERES_ACROSS
            and (top := top + _SPHERE_ROW_CM) + _SPHERE_ROW_CM > HEIGHT_CM - 0.5
        ):
            yield page.figure
            top = (page := Page(title)).top
        x = MARGIN_CM + pitch * (index % _SPHERES_ACROSS + 0.5)
        parts.sphere(page, tensor, (x, top + _RADIUS_CM, _RADIUS_CM * math.sqrt(share)), style, fits)
        page.text(x, top + 2 * _RADIUS_CM + 0.15, label, 7, ha="center", va="top", linespacing=1.3)
    yield page.figure


def _angles(plane: Sequence[float]) -> str:
    return Plane(*plane).in_whole_degrees()


def free_summary(result: FreeResult, style: Graphics) -> Iterator[Figure]:
    facts = f"{parts.moment_line(result.total.moment)}, variance {result.variance:.4f}"
    page, found = Page(result.title, facts, _function(result.function)), result.subevents
    times, (distances, azimuths) = (
        sampling.times(len(result.rate), result.delta_s),
        np.array(result.points[:2]),
    )
    onsets, moments = np.array([(own.time_s, own.mechanism.moment) for own in found]).T
    axes = parts.rate_panel(page, _box(page, len(distances) == 1), times, None)
    rates = _rates(result.rate, onsets, moments, result.delta_s)
    for number, rate in sorted(enumerate(rates, 1), key=lambda pair: -pair[1].max()):
        axes.fill_between(times, rate, facecolor=parts.LIGHT, linewidth=0, zorder=1)
        axes.plot(times, rate, color=OBSERVED, linewidth=0.8)
        axes.text(
            times[rate >= 0.999 * rate.max()].mean(),
            rate.max(),
            str(number),
            size=8,
            ha="center",
            va="bottom",
        )
    axes.set_ylim(bottom=0)
    if len(distances) > 1:
        axes, places = parts.map_panel(page, page.top + 0.4, distances, azimuths, (style.map_cm or 0) / 20)
        axes.plot(*places, "o", ms=3, color=PREDICTED)
    shown = [
        (
            f"{k + 1}: {own.time_s:g} s, Mw {sources.mw(moments[k]):.2f}\n{_angles(own.mechanism.plane)}\n"
            f"R {own.distance_km:.4g}, Fi {own.azimuth_deg:.0f}°, y {own.down_dip_km:.4g}",
            own.mechanism.tensor,
            abs(moments[k]) / (np.abs(moments).max() or 1),
        )
        for k, own in sorted(enumerate(found), key=lambda pair: pair[1].time_s)
    ]
    shown += [(f"Total\n{_angles(result.total.plane)}", result.total.tensor, 1.0)] * (len(found) > 1)
    yield from _sphere_pages(page, result.title, shown, style.spheres, result.fits)


def free_pages(result: FreeResult, style: Graphics) -> Iterator[Figure]:
    yield from free_summary(result, style)
    yield from fit_pages(result.title, result.fits, result.delta_s, style.traces, False)


def tuned_pages(result: TunedResult, style: Graphics) -> Iterator[Figure]:
    given, delta, n = result.sources, result.delta_s, len(result.fits[0].observed_um)
    page = Page(
        result.title, f"{parts.moment_line(result.total.moment)}, predicted variance {result.variance:.4f}"
    )
    groups, onsets, distances, azimuths, _ = np.array([source[:5] for source in given]).T
    shapes = np.array([sources.moment_rate(source.function, delta, n) for source in given])
    times, rates = sampling.times(n, delta), _rates(shapes, onsets, result.moments, delta)
    axes = parts.rate_panel(page, _box(page), times, rates.sum(axis=0))
    chart, places = parts.map_panel(page, page.top + 0.4, distances, azimuths, (style.map_cm or 0) / 10)
    members = {int(group): np.flatnonzero(groups == group) for group in groups}
    sums, shown = {group: result.moments[rows].sum() for group, rows in members.items()}, []
    for group, rows in members.items():
        rate, last = rates[rows].sum(axis=0), rows[-1]
        axes.plot(
            times,
            np.where(np.convolve(rate != 0, [1, 1, 1], "same"), rate, np.nan),
            color=PREDICTED,
            linewidth=0.7,
        )
        axes.text(times[rate.argmax()], rate.max(), str(group), size=8, ha="center", va="bottom")
        circle = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.5}
        chart.text(
            places[0, last], places[1, last], str(group), size=7, ha="center", va="center", bbox=circle
        )
        label = f"{group}: {sources.UNIT_NM * sums[group]:.3g} N m\n{_angles(given[last].plane)}"
        share = abs(sums[group]) / (max(map(abs, sums.values())) or 1)
        shown.append((label, sources.fault_tensor(*given[last].plane), share))
    shown.append((f"Total\n{_angles(result.total.plane)}", result.total.tensor, 1.0))
    spheres = style.spheres._replace(planes=min(abs(style.spheres.planes), 1))
    yield from _sphere_pages(page, result.title, shown, spheres, result.fits)
    yield from fit_pages(result.title, result.fits, delta, style.traces, False)


def _lone_sphere(page: Page, plane: tuple[float, float, float], style: Spheres, fits: Sequence[Fit]) -> None:
    x, radius, style = MARGIN_CM + INNER_CM - 2.7, 2.2, style._replace(planes=min(abs(style.planes), 1))
    parts.sphere(page, sources.fault_tensor(*plane), (x, page.top + 0.5 + radius, radius), style, fits)
    page.text(x, page.top + 1 + 2 * radius, _angles(plane), 9, ha="center")


def fixed_pages(result: FixedResult, style: Graphics) -> Iterator[Figure]:
    (onsets, x, y, moments), fault, delta = result.subevents.T, result.fault, result.delta_s
    facts = f"{parts.moment_line(moments.sum())}, predicted variance {result.variance:.4f}"
    page, rate = (
        Page(result.title, facts, _function(result.function)),
        _rates(result.rate, onsets, moments, delta),
    )
    parts.rate_panel(page, _box(page), sampling.times(len(result.rate), delta), rate.sum(axis=0)).set_ylim(
        bottom=0
    )
    _lone_sphere(page, fault[1:4], style.spheres, result.fits)
    axes = parts.fault_panel(page, page.top + _PANEL_CM + 2.6, fault, 14)
    axes.plot(*np.meshgrid(fault.along.km, fault.down.km), ".", ms=2, color=FAINT)
    axes.scatter(
        x, y, 1200 * np.abs(moments) / (np.abs(moments).max() or 1), facecolors="none", edgecolors=PREDICTED
    )
    yield page.figure
    yield from fit_pages(result.title, result.fits, delta, style.traces, True)


def slip_pages(result: SlipResult, metres: Floats, style: Gr3) -> Iterator[Figure]:
    fault, vectors, rows = result.fault, slip.vector_moments(result.unknowns), result.unknowns.reshape(-1, 5)
    facts = f"H0 {fault.depth_km:.4g} km, largest slip {metres.max():.3g} m at {style.rigidity_gpa:.3g} GPa"
    page = Page(
        result.title, f"{parts.moment_line(abs(vectors.sum()))}, variance {result.variance:.4f}", facts
    )
    times = sampling.times(len(result.fits[0].observed_um), result.delta_s)
    rate = slip.summed_rate(rows[:, 0], rows[:, 3], result.half_width_s, times)
    parts.rate_panel(page, _box(page), times, rate).set_ylim(bottom=0)
    _lone_sphere(page, (*fault[1:3], math.degrees(np.angle(vectors.sum()))), style.spheres, result.fits)
    axes = parts.fault_panel(page, page.top + _PANEL_CM + 2.6, fault, 14)
    parts.draw_slip(axes, fault, metres, style.contours)
    if style.arrows:
        parts.draw_arrows(axes, fault, metres, slip.rakes_deg(vectors), style.arrow_cm, style.tip_cm)
    yield page.figure
    yield from fit_pages(result.title, result.fits, result.delta_s, style.traces, True)
