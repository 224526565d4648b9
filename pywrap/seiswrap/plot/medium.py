"""The medium of a simulation, and its grid."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.plot.sections import DEPTH, LATITUDE, LONGITUDE, draw_map, draw_section, map_shape
from seiswrap.plot.style import FAINT, OBSERVED, OTHER, PREDICTED, legible

_SLICES = (0.015, 0.08, 0.25)  # of the depth above the absorbing layer
_VS = "Vs (km/s)"


def _colours(vs: NDArray[Any]) -> dict[str, Any]:
    """Slow is red. A uniform slice takes the middle colour."""
    middle, half = (vs.max() + vs.min()) / 2, max(np.ptp(vs) / 2, 0.05)
    return {"cmap": "RdYlBu", "vmin": middle - half, "vmax": middle + half}


def _outline(axes: Axes, x: Floats, y: Floats) -> None:
    axes.add_patch(Rectangle((x[0], y[0]), x[-1] - x[0], y[-1] - y[0], fill=False, linestyle="--", zorder=3))


def _profile(speeds: Axes, spacing: Axes, depth: Floats, medium: Medium, layers: int) -> None:
    ranges = []
    for plane in map(Medium, medium.density, medium.lame, medium.rigidity):
        ranges.append([(own.min(), own.mean(), own.max()) for own in (plane.vp, plane.vs, plane.density)])
    km, labels = depth / 1e3, ("Vp", "Vs", "density")
    for (least, mean, most), label, colour in zip(
        np.transpose(ranges, (1, 2, 0)) / 1e3, labels, (OTHER, PREDICTED, FAINT), strict=True
    ):
        speeds.fill_betweenx(km, least, most, color=colour, alpha=0.25, linewidth=0)
        speeds.plot(mean, km, color=colour, label=label)
    speeds.legend(
        fontsize=8,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        columnspacing=0.8,
        handlelength=1,
    )
    speeds.set(xlabel="km/s, g/cm³", ylabel=DEPTH, ylim=(km[0], 0))
    spacing.plot(-np.diff(km), km[1:], ".", color=OBSERVED, markersize=3)
    spacing.set(xlabel="Spacing (km)", xlim=(0, 1.15 * (km[0] - km[1])), ylim=(km[0], 0), yticklabels=[])
    for axes in (speeds, spacing):
        axes.axhline(km[layers], color=OBSERVED, linestyle="--", linewidth=1)


def overview(
    grid: Grid, medium: Medium, layers: int, latitudes: Floats, longitudes: Floats, title: str
) -> Figure:
    """Vs on three maps and two sections, and profiles. `layers` nodes absorb; the points are stations."""
    latitude, longitude, depth = 90 - grid.colatitude, grid.longitude, grid.radius[-1] - grid.radius
    inner = slice(layers, -layers or None)

    def vs(*index: int | slice) -> NDArray[Any]:
        return np.asarray(np.sqrt(medium.rigidity[index] / medium.density[index]) / 1e3)

    height = 0.7 + 3.2 * map_shape(longitude, latitude)
    figure = Figure((13.5, height + 4.6), layout="constrained")
    upper, lower = map(figure.add_subfigure, figure.add_gridspec(2, height_ratios=(height, 4.2)))
    for axes, share in zip(upper.subplots(1, 3), _SLICES, strict=True):
        k = int(np.abs(depth - share * depth[layers]).argmin())
        upper.colorbar(
            draw_map(axes, longitude, latitude, vs(k), _colours(vs(k))), ax=axes, label=_VS, shrink=0.8
        )
        axes.plot(longitudes, latitudes, "^", color=OBSERVED, markersize=4, zorder=4)
        axes.set_title(f"{depth[k] / 1e3:.3g} km down", loc="left")
        _outline(axes, longitude[inner], latitude[inner])
    east, north, speeds, spacing = lower.subplots(1, 4, width_ratios=(3, 3, 2, 1.2))
    i, j = len(latitude) // 2, len(longitude) // 2
    cuts = vs(slice(None), slice(None), i), vs(slice(None), j)
    colours = _colours(np.hstack(cuts))
    for axes, along, label, cut, name in (
        (east, longitude, LONGITUDE, cuts[0], f"Along latitude {latitude[i]:.2f}°"),
        (north, latitude, LATITUDE, cuts[1], f"Along longitude {longitude[j]:.2f}°"),
    ):
        mesh = draw_section(axes, along, label, depth, cut, colours)
        axes.set_title(name, loc="left")
        _outline(axes, along[inner], depth[layers:] / 1e3)
    lower.colorbar(mesh, ax=north, label=_VS)
    _profile(speeds, spacing, depth, medium, layers)
    figure.suptitle(f"{legible(title)}. Waves are absorbed beyond the dashes.")
    return figure
