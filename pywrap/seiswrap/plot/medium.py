"""The medium of a simulation, and its grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.plot.sections import DEPTH, LATITUDE, LONGITUDE, draw_map, draw_places, draw_section, map_shape
from seiswrap.plot.style import FAINT, OBSERVED, OTHER, PREDICTED, legible

_SLICES = (0.015, 0.05, 0.15)  # of the depth above the absorbing layer
_VS = "Vs (km/s)"
_UNIFORM = 1e-4  # km/s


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
    speeds.locator_params(axis="x", nbins=4, integer=True)
    spacing.plot(-np.diff(km), km[1:], ".", color=OBSERVED, markersize=3)
    spacing.set(xlabel="Spacing (km)", xlim=(0, 1.15 * (km[0] - km[1])), ylim=(km[0], 0), yticklabels=[])
    for axes in (speeds, spacing):
        axes.axhline(km[layers], color=OBSERVED, linestyle="--", linewidth=1)


def _sections(pair: Sequence[Axes], grid: Grid, vs: NDArray[Any], layers: int, lowest: int) -> QuadMesh:
    """Down to the `lowest` plane, in per cent of each one's mean: the rise with depth would hide all else."""
    latitude, longitude, depth = 90 - grid.colatitude, grid.longitude, grid.radius[-1] - grid.radius
    i, j = len(latitude) // 2, len(longitude) // 2
    mean = vs.mean(axis=(1, 2), dtype=float)[:, None]
    cuts = [
        100 * np.divide(cut - mean, mean, where=mean > 0, out=np.zeros(cut.shape))
        for cut in (vs[..., i], vs[:, j])
    ]
    peak = max(float(np.percentile(np.abs(np.hstack(cuts)), 99)), 0.1)
    for axes, along, label, cut, name in (
        (pair[0], longitude, LONGITUDE, cuts[0], f"Along latitude {latitude[i]:.2f}°"),
        (pair[1], latitude, LATITUDE, cuts[1], f"Along longitude {longitude[j]:.2f}°"),
    ):
        mesh = draw_section(axes, along, label, depth, cut, {"cmap": "RdBu", "vmin": -peak, "vmax": peak})
        axes.set_title(name, loc="left")
        _outline(axes, along[layers:-layers], depth[layers:] / 1e3)
        axes.set_ylim(depth[lowest] / 1e3, 0)
    return mesh


def overview(
    grid: Grid, medium: Medium, layers: int, latitudes: Floats, longitudes: Floats, title: str
) -> Figure:
    """The region and profiles; for a 3-D medium, Vs on three maps and two sections.

    `layers` nodes absorb, and the points are stations.
    """
    latitude, longitude, depth = 90 - grid.colatitude, grid.longitude, grid.radius[-1] - grid.radius
    vs, shape = medium.vs, map_shape(longitude, latitude)
    vs /= 1e3
    if not (varied := np.flatnonzero(np.ptp(vs, axis=(1, 2)) > _UNIFORM)).size:
        width = min(4.4 / shape, 8)
        figure = Figure((width + 6, 5.6), layout="constrained")
        *maps, speeds, spacing = figure.subplots(1, 3, width_ratios=(width, 2.8, 1.6))
        draw_places(maps[0], longitude, latitude)
    else:
        height = 0.7 + 3.2 * shape
        figure = Figure((13.5, height + 4.6), layout="constrained")
        rows = figure.add_gridspec(2, height_ratios=(height, 4.2))
        upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        maps = list(upper.subplots(1, 3))
        for axes, share in zip(maps, _SLICES, strict=True):
            k = int(np.abs(depth - share * depth[layers]).argmin())
            mesh = draw_map(axes, longitude, latitude, vs[k], _colours(vs[k]))
            upper.colorbar(mesh, ax=axes, label=_VS, shrink=0.8)
            axes.set_title(f"{depth[k] / 1e3:.3g} km down", loc="left")
        *pair, speeds, spacing = lower.subplots(1, 4, width_ratios=(3, 3, 2, 1.2))
        mesh = _sections(pair, grid, vs, layers, max(int(varied[0]) - 2, 0))
        lower.colorbar(mesh, ax=pair[1], label="Vs anomaly (%)", extend="both")
        pair[1].set_ylabel("")
    for axes in maps:
        axes.plot(
            longitudes,
            latitudes,
            "^",
            color=OBSERVED,
            markersize=5,
            markeredgecolor="w",
            markeredgewidth=0.4,
            zorder=4,
        )
        _outline(axes, longitude[layers:-layers], latitude[layers:-layers])
    _profile(speeds, spacing, depth, medium, layers)
    figure.suptitle(f"{legible(title)}. Waves are absorbed beyond the dashes.")
    return figure
