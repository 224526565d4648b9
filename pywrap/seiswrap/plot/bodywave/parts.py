"""The panels of which the body-wave pages are made."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import MaxNLocator

from legacy_io.bodywave.parameters import Fault, Row
from legacy_io.bodywave.plot_parameters import Spheres
from legacy_io.bodywave.results import Fit
from seiswrap.bodywave import sources
from seiswrap.kernels.checks import Floats
from seiswrap.plot.ball import draw_ball
from seiswrap.plot.page import CM_PER_INCH, INNER_CM, MARGIN_CM, Page
from seiswrap.plot.style import OBSERVED, OTHER

SHADE, LIGHT = "#e0776c", "#f3cdc8"
SLIP_COLOURS = "YlOrRd"
LEFT_CM = MARGIN_CM + 1.5  # of a panel with labels on its axis


def moment_line(moment: float) -> str:
    return f"Moment {sources.UNIT_NM * moment:.3g} N m, Mw {sources.mw(moment):.2f}"


def _on_sphere(azimuths_deg: Floats, sines: Floats, radius: float) -> Floats:
    reach, angle = (
        radius * math.sqrt(2) * np.sin(np.arcsin(np.clip(sines, 0, 1)) / 2),
        np.radians(azimuths_deg),
    )
    return np.array([reach * np.sin(angle), reach * np.cos(angle)])


def sphere(
    page: Page, tensor: Floats, place: tuple[float, float, float], style: Spheres, fits: Sequence[Fit] = ()
) -> None:
    """`place` is the centre's x and distance from the top, and the radius."""
    (x, down, radius), own = place, sources.as_moment_tensor(tensor)
    draw_ball(page.axes, own, x, -down, radius, SHADE if style.filled else None, bool(style.planes))
    if style.planes >= 2:
        north, east, _ = own.axes[0]
        dx, dy = _on_sphere(np.degrees(np.arctan2(east, north)), np.hypot(east, north), radius)
        page.text(x + dx, down - dy, "T", 8, ha="center", weight="bold", color=OTHER, zorder=5)
    if style.stations and fits:
        azimuths, sines = np.array([fit[2:4] for fit in fits]).T
        dx, dy = _on_sphere(azimuths, sines, radius)
        page.axes.plot(
            x + dx, dy - down, "o", ms=1 + 1.3 * radius, mfc="white", mec=OBSERVED, mew=0.5, zorder=4
        )


def rate_panel(
    page: Page, box: tuple[float, float, float, float], times_s: Floats, rate: Floats | None
) -> Axes:
    axes = page.panel(*box, ("Time from the window's start (s)", "Moment rate (10¹⁸ N m/s)"))
    if rate is not None:
        axes.fill_between(times_s, rate, facecolor=LIGHT, edgecolor=OBSERVED, linewidth=0.8)
    axes.set_xlim(times_s[0], times_s[-1])
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def map_panel(
    page: Page, down: float, distances_km: Floats, azimuths_deg: Floats, cm_per_km: float
) -> tuple[Axes, Floats]:
    """In the right of the sheet, at this scale if there is room; and the points' east and north."""
    places = distances_km * np.array([np.sin(np.radians(azimuths_deg)), np.cos(np.radians(azimuths_deg))])
    low, high, side = np.minimum(places.min(axis=1), 0), np.maximum(places.max(axis=1), 0), 5.0
    span = max(1.25 * (high - low).max(), side / cm_per_km if cm_per_km > 0 else 1.0)
    axes = page.panel(MARGIN_CM + INNER_CM - side, down, side, side, ("East (km)", "North (km)"))
    x, y = (low + high) / 2
    axes.set(xlim=(x - span / 2, x + span / 2), ylim=(y - span / 2, y + span / 2))
    axes.plot(0, 0, "+", ms=12, color=OBSERVED)
    return axes, places


def _limits(row: Row) -> tuple[float, float]:
    places = row._replace(step_km=row.step_km or 1.0).ringed().km
    return min(places), max(places)


def fault_panel(page: Page, down: float, fault: Fault, height_cm: float) -> Axes:
    """Strike to the right and dip downward, on one scale, with a cross at the hypocentre."""
    labels = f"Along strike {fault.strike_deg:.0f}° (km)", f"Down dip {fault.dip_deg:.0f}° (km)"
    axes = page.panel(LEFT_CM, down, INNER_CM - 3.6, height_cm, labels)
    axes.set(xlim=_limits(fault.along), ylim=_limits(fault.down)[::-1], aspect="equal", anchor="NW")
    axes.plot(0, 0, "+", ms=15, mew=2, color=OTHER, zorder=5)
    return axes


def levels(largest: float, count: int) -> Floats:
    """From a tenth of the largest value up to it."""
    return np.linspace(0.1 * largest, largest, count + 1)


def colour_bar(axes: Axes, shown: ScalarMappable, label: str) -> None:
    bar = axes.figure.colorbar(shown, cax=axes.inset_axes((1.03, 0, 0.03, 1)), ticks=MaxNLocator(6))
    bar.ax.tick_params(labelsize=8)
    bar.set_label(label, size=9)


def draw_slip(axes: Axes, fault: Fault, metres: Floats, contours: int) -> None:
    if contours and metres.max() > 0:
        grid = (
            fault.along.ringed().km,
            fault.down.ringed().km,
            np.pad(metres, 1),
            levels(metres.max(), contours),
        )
        colour_bar(axes, axes.contourf(*grid, cmap=SLIP_COLOURS), "Slip (m)")
        axes.contour(*grid, colors="#555555", linewidths=0.3)


def draw_arrows(
    axes: Axes, fault: Fault, metres: Floats, rakes_deg: Floats, longest_cm: float, tip_cm: float
) -> None:
    """The hanging wall's motion, anticlockwise from the strike."""
    (x, y), slips, shaft_cm = np.meshgrid(fault.along.km, fault.down.km), metres > 0, 0.022
    if slips.any():
        lengths, angles = longest_cm * metres[slips] / metres.max(), np.radians(rakes_deg[slips])
        head = max(1.5 * tip_cm / shaft_cm, 1e-3)
        axes.quiver(
            *(x[slips], y[slips], lengths * np.cos(angles), lengths * np.sin(angles)),
            units="inches",
            scale_units="inches",
            scale=CM_PER_INCH,
            width=shaft_cm / CM_PER_INCH,
            color=OBSERVED,
            headlength=head,
            headaxislength=0.9 * head,
            headwidth=max(0.7 * head, 1),
            zorder=4,
        )
