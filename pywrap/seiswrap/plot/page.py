"""A sheet of paper on which lengths are centimetres, measured from its top left corner."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from seiswrap.kernels.checks import Floats
from seiswrap.plot.style import FAINT, legible

WIDTH_CM, HEIGHT_CM, MARGIN_CM = 21.0, 29.7, 1.5  # A4
INNER_CM = WIDTH_CM - 2 * MARGIN_CM
CM_PER_INCH = 2.54


class Page:
    """`axes` covers the sheet. Its y is minus the distance from the top, so that up is up."""

    def __init__(self, title: str, *facts: str, height_cm: float = HEIGHT_CM) -> None:
        self.height_cm, self.figure = height_cm, Figure((WIDTH_CM / CM_PER_INCH, height_cm / CM_PER_INCH))
        self.axes = self.figure.add_axes(
            (0, 0, 1, 1), xlim=(0, WIDTH_CM), ylim=(-height_cm, 0), autoscale_on=False
        )
        self.axes.set_axis_off()
        self.text(MARGIN_CM, 1.5, title.strip(), min(13, 740 / max(len(title.strip()), 1)), weight="bold")
        for row, fact in enumerate(facts):
            self.text(MARGIN_CM, 2.15 + 0.5 * row, fact, 9)
        #: Where the free part of the sheet starts.
        self.top = 2.4 + 0.5 * len(facts)

    def text(self, x: float, down: float, words: str, size: float = 8, **options: Any) -> None:  # noqa: ANN401
        self.axes.text(x, -down, legible(words), size=size, **{"va": "center", **options})

    def lines(self, lines: Sequence[Floats], colour: str, width: float) -> None:
        """Each has rows of x and of distance from the top."""
        flipped = [np.transpose(line) * [1, -1] for line in lines]
        self.axes.add_collection(LineCollection(flipped, colors=colour, linewidths=width), autolim=False)

    def panel(
        self, left: float, down: float, width: float, height: float, labels: tuple[str, str] = ("", "")
    ) -> Axes:
        bottom = 1 - (down + height) / self.height_cm
        axes = self.figure.add_axes((left / WIDTH_CM, bottom, width / WIDTH_CM, height / self.height_cm))
        axes.tick_params(labelsize=8)
        axes.set_xlabel(labels[0], size=9)
        axes.set_ylabel(labels[1], size=9)
        return axes

    def time_scale(self, left: float, down: float, width: float, seconds: float) -> None:
        rounded = MaxNLocator(math.ceil(width / 1.3), steps=[1, 2, 5]).tick_values(0, seconds)
        ticks = [float(tick) for tick in rounded if tick <= seconds]
        places = [left + width * tick / seconds for tick in ticks]
        marks = [np.array([[x, x], [down, down + 0.1]]) for x in places]
        self.lines([np.array([[left, left + width], [down, down]]), *marks], FAINT, 0.6)
        for x, tick in zip(places, ticks, strict=True):
            self.text(x, down + 0.32, f"{tick:g}" + " s" * (tick == ticks[-1]), 7, ha="center", color=FAINT)
