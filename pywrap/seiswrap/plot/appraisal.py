"""A tomography's trade-off curves and resolution tests."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats
from seiswrap.noise.blocks import Blocks
from seiswrap.plot.sections import LONGITUDE, draw_map, draw_section, map_shape
from seiswrap.plot.style import FAINT, OBSERVED, PREDICTED, legible

_SLICES = (0.1, 0.4, 0.75)  # of the sampled blocks lie above each map


def _curves(axes: Axes, x: Floats, y: Floats, by: Floats, along: Floats, names: tuple[str, str]) -> None:
    """A curve for each value of `by`. The last one's points are labelled with their values of `along`."""
    values = np.unique(by)
    for value, shade in zip(values, np.linspace(0, 0.85, len(values)), strict=True):
        own = by == value
        axes.plot(x[own], y[own], "o-", markersize=4, color=colormaps["viridis"](shade), label=f"{value:g}")
    rising = names[1] == "damping"  # so that the labels lie outside the curves
    last = by == values[-1]
    for place, value in zip(zip(x[last], y[last], strict=True), along[last], strict=True):
        axes.annotate(f"{value:g}", place, (5, -10 if rising else 5), textcoords="offset points", fontsize=8)
    axes.legend(title=names[0].capitalize(), frameon=False, fontsize=9)
    axes.set_title(f"The numbers are the {names[1]}", loc="left", fontsize=10)
    axes.margins(0.08)


def tradeoff(points: Floats, present: tuple[float, float], title: str) -> Figure:
    """Rows of damping, smoothing, chi^2/N, variance reduction, norm and roughness. `present` is ringed."""
    damping, smoothing, chi, reduction, norm, roughness = points.T
    figure, ringed = Figure((11.5, 4.8), layout="constrained"), (points[:, :2] == present).all(1)
    left, right = figure.subplots(1, 2)
    _curves(left, 100 * norm, reduction, smoothing, damping, ("smoothing", "damping"))
    _curves(right, 100 * roughness, chi, damping, smoothing, ("damping", "smoothing"))
    left.set(xlabel="Model's rms (%)", ylabel="Variance reduction (%)")
    right.set(
        xlabel="Roughness (%)", ylabel="χ²/N", yscale="log" if 0 < 20 * chi.min() < chi.max() else "linear"
    )
    right.yaxis.set_major_formatter("{x:g}")
    right.yaxis.set_minor_formatter("")
    right.locator_params(axis="x", nbins=6)
    if chi.min() < 1 < chi.max():
        right.axhline(1, color=FAINT, linestyle=":", linewidth=1)
    for axes, x, y in ((left, norm, reduction), (right, roughness, chi)):
        axes.plot(100 * x[ringed], y[ringed], "o", markersize=12, fillstyle="none", color=PREDICTED)
    figure.suptitle(legible(title) + ". The ring is the present setting." * bool(ringed.any()))
    return figure


def recovery(
    blocks: Blocks,
    pair: Floats,
    sampled: NDArray[np.bool_],
    stations: tuple[Floats, Floats],
    speed: str,
    title: str,
) -> Figure:
    """A `pair` of models, the input above the result: maps, and the section where most is recovered."""
    latitude, longitude, depth = 90 - blocks.colatitude, blocks.longitude, blocks.surface - blocks.radius
    worth = sampled & (pair[0] != 0)
    worth = worth if worth.any() else pair[0] != 0 if pair[0].any() else np.ones_like(sampled)
    above = worth.sum(axis=(1, 2))[::-1].cumsum()
    layers = len(depth) - 1 - np.unique(np.searchsorted(above, np.multiply(_SLICES, above[-1])))
    i, peak = int(np.abs(pair[1] * worth).sum(axis=(0, 1)).argmax()), 100 * float(np.abs(pair).max()) or 1
    colours = {"cmap": "RdBu", "vmin": -peak, "vmax": peak}
    size = 3.3 * len(layers) + 5, 2 * (2.8 * map_shape(longitude, latitude) + 0.9) + 0.4
    figure = Figure(size, layout="constrained")
    grid = figure.subplots(2, len(layers) + 1)
    for (*maps, section), values, name in zip(grid, 100 * pair, ("Input", "Recovered"), strict=True):
        for axes, k in zip(maps, layers, strict=True):
            draw_map(axes, longitude, latitude, values[k], colours)
            axes.plot(
                *stations,
                "^",
                color=OBSERVED,
                markersize=4,
                markeredgecolor="w",
                markeredgewidth=0.4,
                zorder=4,
            )
            axes.axhline(latitude[i], color=FAINT, linestyle="--", linewidth=0.8)
            axes.set_title(f"{name}, {depth[k] / 1e3:.3g} km down", loc="left", fontsize=10)
        mesh = draw_section(section, longitude, LONGITUDE, depth, values[..., i], colours)
        section.set_title(f"{name}, along {latitude[i]:.2f}°", loc="left", fontsize=10)
    figure.colorbar(mesh, ax=grid, label=f"d{speed}/{speed} (%)", shrink=0.7)
    figure.suptitle(legible(title))
    return figure
