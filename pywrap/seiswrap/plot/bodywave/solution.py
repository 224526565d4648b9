"""The figures of an automatic solution: the fits, the moment rate, and the slip on the fault and on a map."""

import math
import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from legacy_io.bodywave.plot_parameters import Spheres
from seiswrap.bodywave import sources
from seiswrap.bodywave.solution import Solution
from seiswrap.plot import coast
from seiswrap.plot.ball import draw_ball
from seiswrap.plot.bodywave import parts, traces
from seiswrap.plot.page import INNER_CM, MARGIN_CM, Page
from seiswrap.plot.style import OBSERVED, OTHER, PREDICTED

_SUBEVENTS_ACROSS = 6


def _page(solution: Solution, title: str, key: str, body_cm: float) -> Page:
    model = solution.slip
    facts = f"{parts.moment_line(model.moment_nm / sources.UNIT_NM)}, {model.plane.in_whole_degrees()}"
    doubts = [line for warning in solution.warnings for line in textwrap.wrap(f"Warning: {warning}", 105)]
    page = Page(
        title, f"{facts}, variance {model.variance:.2f}", key, height_cm=3.4 + 0.5 * len(doubts) + body_cm
    )
    for line in doubts:
        page.text(MARGIN_CM, page.top - 0.25, line, 9, color=PREDICTED)
        page.top += 0.5
    return page


def _moment_rate(solution: Solution, title: str) -> Figure:
    found = sorted(solution.subevents.subevents, key=lambda own: own.time_s)
    key = "Below: the subevents, with their onsets and distances along strike."
    page = _page(solution, title, key, 8.6 + 3.6 * math.ceil(len(found) / _SUBEVENTS_ACROSS))
    times, rate = solution.slip.moment_rate()
    axes = parts.rate_panel(
        page, (parts.LEFT_CM, page.top + 0.3, INNER_CM - 7, 6.2), times, rate / sources.UNIT_NM
    )
    axes.set(ylim=(0, None), xlabel="Time from the origin (s)")
    x, tensor = MARGIN_CM + INNER_CM - 2.2, sources.fault_tensor(*solution.slip.plane)
    parts.sphere(page, tensor, (x, page.top + 3.2, 2.1), Spheres(), solution.slip.fits)
    largest = max(own.tensor.moment for own in found)
    for index, own in enumerate(found):
        row, column = divmod(index, _SUBEVENTS_ACROSS)
        x, down = MARGIN_CM + INNER_CM * (column + 0.5) / _SUBEVENTS_ACROSS, page.top + 9.3 + 3.6 * row
        draw_ball(page.axes, own.tensor, x, -down, 1.1 * math.sqrt(own.tensor.moment / largest), parts.SHADE)
        label = (
            f"{own.time_s:g} s, {own.distance_km:.0f} km\nMw "
            f"{own.tensor.mw:.1f}, {own.plane.in_whole_degrees()}"
        )
        page.text(x, down + 1.7, label, 7.5, ha="center")
    return page.figure


def _on_fault(solution: Solution, title: str) -> Figure:
    model, fault = solution.slip, solution.slip.fault
    shape = (fault.down.size + 1) * fault.down.step_km / ((fault.along.size + 1) * fault.along.step_km)
    height = min((INNER_CM - 3.6) * shape, 16)
    key = "Arrows: the hanging wall's slip. Dotted: the rupture front, in seconds. Cross: the hypocentre."
    page = _page(solution, title, key, height + 2)
    axes = parts.fault_panel(page, page.top + 0.3, fault, height)
    parts.draw_slip(axes, fault, model.slip_m, 9)
    if min(model.front_s.shape) > 1:
        fronts = axes.contour(
            fault.along.km, fault.down.km, model.front_s, 5, colors=OTHER, linestyles="dotted", linewidths=0.8
        )
        axes.clabel(fronts, fontsize=7, fmt="%g")
    parts.draw_arrows(
        axes, fault, model.slip_m, model.rakes_deg, min(0.8, 0.9 * height / fault.down.size + 0.2), 0.08
    )
    return page.figure


def _on_map(solution: Solution, title: str) -> Figure:
    page = _page(
        solution, title, "The heavy line is the fault's upper edge, and the star the epicentre.", 16.2
    )
    corners, (latitude, longitude, _) = solution.corners(), solution.places(0, 0)
    north, east = corners[..., 0], (corners[..., 1] - longitude + 180) % 360 - 180 + longitude
    x, y, squeeze = (
        (east.min() + east.max()) / 2,
        (north.min() + north.max()) / 2,
        max(math.cos(math.radians(latitude)), 0.05),
    )
    reach = max(0.75 * np.ptp(north), 0.75 * np.ptp(east) * squeeze, 0.25)
    axes = page.panel(parts.LEFT_CM, page.top + 0.3, 14.3, 14.3, ("Longitude (°)", "Latitude (°)"))
    axes.set(xlim=(x - reach / squeeze, x + reach / squeeze), ylim=(y - reach, y + reach), autoscale_on=False)
    axes.xaxis.set_major_formatter(
        lambda degrees, _: f"{180 - (180 - degrees) % 360:g}".replace("-", "\u2212")
    )
    coast.draw_land(axes)
    metres = solution.slip.slip_m
    shown = ScalarMappable(scale := Normalize(0, metres.max()), parts.SLIP_COLOURS)
    if np.ptp(solution.offsets_km(0, solution.slip.fault.down.ringed().km)[:, :2], axis=0).max() > 4 * reach:
        axes.pcolormesh(east, north, metres, norm=scale, cmap=shown.cmap, edgecolors="#999999", linewidth=0.2)
    else:  # from above, a steep fault is a line: show the largest slip under each part of it
        xs, ys = ((edge[0, 1:] + edge[0, :-1]) / 2 for edge in (east, north))
        axes.scatter(
            xs, ys, 110, shown.to_rgba(metres.max(axis=0)), edgecolors=OBSERVED, linewidths=0.4, zorder=3.5
        )
    parts.colour_bar(axes, shown, "Slip (m)")
    axes.plot(east[0], north[0], color=OBSERVED, linewidth=2, zorder=3)
    axes.plot(longitude, latitude, "*", ms=16, mfc="white", mec=OBSERVED, zorder=4)
    return page.figure


def figures(solution: Solution, title: str) -> Iterator[Figure]:
    yield traces.fit_figure(f"Fits, {title}", solution.slip.fits, solution.slip.delta_s)
    yield _moment_rate(solution, f"Moment rate, {title}")
    yield _on_fault(solution, f"Slip, {title}")
    yield _on_map(solution, f"Slip, {title}")
