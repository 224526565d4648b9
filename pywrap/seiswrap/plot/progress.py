"""How the delays and the model of a tomography change from one iteration to the next."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seiswrap.kernels.checks import Floats
from seiswrap.plot.sections import DEPTH
from seiswrap.plot.sheet import SMALL, Cell, Sheet, columns_for
from seiswrap.plot.style import FAINT, OBSERVED

_MARKERS = "osD^v<>ph"


class Stage(NamedTuple):
    """One iteration."""

    number: int
    delays: Mapping[str, Floats]  #: s, by the band's label; empty if nothing is measured yet
    is_filtered: bool  #: whether they have passed the quality filters
    change: tuple[Floats, Floats] | None  #: depths in km, and the rms per cent of Vs since the stage before


def _dress(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(x, size=SMALL, labelpad=2)
    axes.set_ylabel(y, size=SMALL, labelpad=2)
    axes.spines[["top", "right"]].set_visible(False)


def _legend(axes: Axes, title: str | None = None) -> None:
    axes.legend(
        title=title,
        loc="upper left",
        bbox_to_anchor=(1, 1.03),
        ncols=1 + len(axes.get_legend_handles_labels()[0]) // 13,
        frameon=False,
        fontsize=7.5,
        title_fontsize=7.5,
        handlelength=1.4,
        columnspacing=0.8,
        borderaxespad=0.2,
    )


def _histograms(axes: Axes, band: str, stages: Sequence[Stage], colours: Floats) -> None:
    found = [
        (own.delays[band], colour) for own, colour in zip(stages, colours, strict=True) if band in own.delays
    ]
    reach = 1.1 * max(float(np.percentile(np.abs(delays), 99)) for delays, _ in found) or 1.0
    bins = 2 * int(np.clip(max(len(delays) for delays, _ in found) ** 0.5 / 2, 5, 20)) + 1
    edges = np.linspace(-reach, reach, bins + 1)
    for at, (delays, colour) in enumerate(found, 1):
        counts = np.histogram(delays, edges)[0]
        axes.plot(np.repeat(edges, 2), np.pad(np.repeat(counts, 2), 1), color=colour, linewidth=1.1)
        if at == len(found):
            axes.stairs(counts, edges, fill=True, color=colour, alpha=0.15)
    axes.axvline(0, color=FAINT, linewidth=0.6, zorder=0)
    axes.set(xlim=(-reach, reach), ylim=(0, None))
    axes.locator_params(axis="x", nbins=5, steps=(1, 2, 5, 10))
    axes.locator_params(axis="y", nbins=4, integer=True)
    _dress(axes, "Delay (s)", "Measurements")


def _misfits(axes: Axes, bands: Sequence[str], stages: Sequence[Stage]) -> None:
    def draw(delays: Mapping[int, Floats], marker: str, label: str, colour: object, width: float) -> None:
        rms = [np.sqrt(np.mean(own**2)) for own in delays.values()]
        axes.plot(list(delays), rms, marker=marker, label=label, color=colour, linewidth=width, markersize=4)

    for at, band in enumerate(bands):
        own = {stage.number: stage.delays[band] for stage in stages if band in stage.delays}
        draw(own, _MARKERS[at % len(_MARKERS)], band, colormaps["tab10"](at % 10), 1)
    if len(bands) > 1:
        every = {own.number: np.concatenate(list(own.delays.values())) for own in stages if own.delays}
        draw(every, "o", "all bands", OBSERVED, 2)
    numbers = [stage.number for stage in stages if stage.delays]
    axes.set(xlim=(numbers[0] - 0.3, numbers[-1] + 0.3), ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.set_xticks(numbers[:: 1 + len(numbers) // 12])
    _dress(axes, "Iteration", "rms delay (s)")
    _legend(axes)


def _changes(axes: Axes, stages: Sequence[Stage], colours: Floats) -> None:
    for before, stage, colour in zip(stages, stages[1:], colours[1:], strict=False):
        if stage.change:
            depth, rms = stage.change
            axes.plot(rms, depth, color=colour, label=f"{before.number} to {stage.number}")
    axes.set(xlim=(0, None), ylim=(max(own.change[0][-1] for own in stages if own.change), 0))
    _dress(axes, "rms change of Vs (%)", DEPTH)
    _legend(axes)


def progress(bands: Sequence[str], stages: Sequence[Stage]) -> Figure:
    """There must be delays, or two stages. `bands` are the labels, in the order in which to draw them."""
    sheet, numbers = Sheet("Progress of the tomography"), [stage.number for stage in stages]
    colours = np.asarray(colormaps["viridis"](np.linspace(0, 0.85, len(stages))))[::-1]
    if bands:
        columns = columns_for(len(bands), 4)
        cell = Cell(0.88 / columns)
        for first in range(0, len(bands), columns):
            own = bands[first : first + columns]
            for axes, band in zip(row := sheet.row([cell] * len(own), 1.7), own, strict=True):
                _histograms(axes, band, stages, colours)
                sheet.title(axes, band)
            if not first:
                for number, stage, colour in zip(numbers, stages, colours, strict=True):
                    if stage.delays:
                        row[-1].plot(
                            [], [], color=colour, label=f"{number}{', unfiltered' * (not stage.is_filtered)}"
                        )
                _legend(row[-1], "Iteration")
    below = iter(sheet.row([Cell(0.38, gap=0.12)] * (bool(bands) + (len(stages) > 1)), 2.5))
    if bands:
        _misfits(axes := next(below), bands, stages)
        sheet.title(axes, "Misfit")
    if len(stages) > 1:
        _changes(axes := next(below), stages, colours)
        sheet.title(axes, "Change of the model")
    return sheet.finished()
