"""Figures of many panels, laid out in inches. Matplotlib's own layout would take most of their time."""

import math
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, ScalarFormatter
from matplotlib.transforms import Bbox

from seiswrap.plot.style import legible

WIDTH, SMALL = 12.0, 8.5  # inches; points
_LEFT, _RIGHT, _BAR, _ABOVE, _BELOW, _HEADING = 0.68, 0.14, 0.84, 0.4, 0.3, 0.36  # inches
_TALLEST_MAP = 3.6
Extend = Literal["neither", "both", "min", "max"]


class Cell(NamedTuple):
    """A panel's part of a row."""

    share: float  #: of the sheet's width
    has_bar: bool = False
    shape: float | None = None  #: a map's height over its width
    gap: float = 0.0  #: of the sheet's width, after it

    def size(self, height: float) -> tuple[float, float]:
        width = self.share * WIDTH - _LEFT - (_BAR if self.has_bar else _RIGHT)
        if self.shape is None:
            return width, height
        width = min(width, _TALLEST_MAP / self.shape)
        return width, width * self.shape


def power(exponent: int) -> str:
    """Of ten."""
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def columns_for(count: int, most: int = 3) -> int:
    """So that the rows are about equally full."""
    return max(math.ceil(count / math.ceil(count / most)), 2)


class Sheet:
    """It grows downward, a row at a time. Panels are lettered in the order in which they get their titles."""

    def __init__(self, title: str) -> None:
        self._figure, self._title = Figure((WIDTH, 1)), legible(title)
        self._boxes: dict[Axes, Bbox] = {}
        self._depth, self._titled = _HEADING, 0

    def _axes(self, left: float, top: float, width: float, height: float) -> Axes:
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.tick_params(labelsize=SMALL, length=2.5, pad=2)
        self._boxes[axes] = Bbox.from_bounds(left, -top - height, width, height)
        return axes

    def row(self, cells: Sequence[Cell], height: float = 2.0) -> list[Axes]:
        """`height` is of the panels that are not maps, which have room for a label below."""
        sizes = [cell.size(height) for cell in cells]
        lefts = WIDTH * np.cumsum([0, *(cell.share + cell.gap for cell in cells[:-1])]) + _LEFT
        top = self._depth + _ABOVE
        self._depth = top + _BELOW
        self._depth += max(own + 0.2 * (c.shape is None) for c, (_, own) in zip(cells, sizes, strict=True))
        return [self._axes(left, top, *size) for left, size in zip(lefts, sizes, strict=True)]

    def grid(
        self, count: int, columns: int, has_bar: bool, shape: float | None = None, height: float = 2.0
    ) -> list[Axes]:
        """Rows of like panels. A bar that they share has room at the end of each row."""
        spare = 0 if has_bar or shape is None else (_BAR - _RIGHT) / WIDTH
        cell = Cell((1 - spare) / columns, has_bar, shape)
        rows = (self.row([cell] * min(columns, count - first), height) for first in range(0, count, columns))
        return [axes for row in rows for axes in row]

    def title(self, axes: Axes, text: str, pad: float = 4) -> None:
        letter = ascii_lowercase[self._titled % 26] * (1 + self._titled // 26)
        self._titled += 1
        axes.set_title(f"({letter}) {legible(text)}", loc="left", size=10, y=1, pad=pad)

    def bar(self, axes: Axes, colours: ScalarMappable, label: str, extend: Extend = "neither") -> None:
        box = self._boxes[axes]
        own = self._axes(box.x1 + 0.08, -box.y1, 0.11, box.height)
        bar = self._figure.colorbar(colours, cax=own, extend=extend)
        if isinstance(colours.norm, LogNorm):
            bar.locator, bar.formatter = LogLocator(), FuncFormatter(lambda x, _: power(round(math.log10(x))))
        else:
            bar.locator, bar.formatter = MaxNLocator(6, steps=(1, 2, 5, 10)), ScalarFormatter(useOffset=False)
        bar.minorlocator = NullLocator()
        bar.set_label(label, size=SMALL, labelpad=2)

    def finished(self) -> Figure:
        figure, height = self._figure, self._depth + 0.05
        figure.set_size_inches(WIDTH, height)
        for axes, box in self._boxes.items():
            axes.set_position((box.x0 / WIDTH, 1 + box.y0 / height, box.width / WIDTH, box.height / height))
        figure.text(_LEFT / WIDTH, 1 - 0.14 / height, self._title, size=12, weight="bold", va="top")
        return figure
