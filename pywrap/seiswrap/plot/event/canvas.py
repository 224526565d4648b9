"""Lines, marks and axes in SVG. A figure is as wide as a phone's text, so its letters are never shrunk."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from seiswrap.kernels.checks import Floats
from seiswrap.plot.event.markup import Content, Markup, signed, tag

WIDTH = 320
LETTER = 7.5  #: ample for the mean width of a letter
_MARKS = {
    "circle": "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z",
    "square": "m-3.7-3.7h7.4v7.4h-7.4z",
    "diamond": "m0-5.5l5.5 5.5-5.5 5.5-5.5-5.5z",
    "triangle": "m0-5l4.6 8h-9.2z",
    "star": "m0-9l2.2 6 6.4.2-5 4 1.7 6.1-5.3-3.6-5.3 3.6 1.7-6.1-5-4 6.4-.2z",
}


def svg(kind: str, height: float, description: str, *content: Content, width: float = WIDTH) -> Markup:
    return tag(
        f"svg.{kind}", content, viewBox=f"0 0 {width:g} {height:.0f}", role="img", aria_label=description
    )


def path(kind: str, lines: Iterable[ArrayLike], closed: bool = False, **attributes: str) -> Markup:
    """Each line has rows of x and y, and is broken at any that is not finite."""
    words = []
    for line in lines:
        tenths = np.round(10 * np.asarray(line, np.float64).reshape(-1, 2))
        for part in np.split(tenths, np.flatnonzero(~np.isfinite(tenths).all(axis=1))):
            if len(points := part[np.isfinite(part).all(axis=1)]) > 1:
                steps = np.diff(points, axis=0)
                moves = " ".join(f"{step:g}" for step in (steps[steps.any(axis=1)] / 10).ravel().tolist())
                words.append(f"M{points[0, 0] / 10:g} {points[0, 1] / 10:g}l{moves or '0 0'}{'z' * closed}")
    return tag(f"path.{kind}", d="".join(words), **attributes) if words else Markup()


def rings(outline: Path) -> list[Floats]:
    """The closed parts of a filled contour."""
    if outline.codes is None:
        return []
    return np.split(
        np.asarray(outline.vertices), np.flatnonzero(np.asarray(outline.codes) == Path.MOVETO)[1:]
    )


def marks(kind: str, shape: str, places: ArrayLike) -> Markup:
    words = "".join(f"M{x:.1f} {y:.1f}{_MARKS[shape]}" for x, y in np.reshape(places, (-1, 2)).tolist())
    return tag(f"path.mark.{kind}", d=words) if words else Markup()


def label(x: float, y: float, text: str, kind: str = "start") -> Markup:
    return tag(f"text.{kind}", text, x=float(x), y=float(y))


def key(kind: str, shape: str, text: str) -> Markup:
    """An entry of a legend, which flows with the page's text. `shape` is a mark's, or `line`."""
    sample = path(kind, [[(0, 9), (20, 9)]]) if shape == "line" else marks(kind, shape, (10, 9.5))
    return tag("span.key", tag("svg", sample, viewBox="0 0 20 18", aria_hidden="true"), text)


def thinned(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats]:
    """About so many points, among which are the highest and the lowest of each stretch."""
    if len(y) <= most:
        return x, y
    size = -(-2 * len(y) // most)
    stretches = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    kept = np.unique(
        np.r_[0, starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), len(y) - 1]
    )
    return x[kept], y[kept]


def round_values(first: float, last: float, most: int = 6) -> list[float]:
    low, high = sorted((first, last))
    values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)).round(9).tolist()
    return [value for value in values if low - 1e-9 <= value <= high + 1e-9]


class Chart(NamedTuple):
    """Axes whose limits run from left to right, and from bottom to top."""

    x_limits: tuple[float, float]
    y_limits: tuple[float, float]
    height: float = 170
    width: float = 264
    left: float = 42
    top: float = 24

    @property
    def bottom(self) -> float:
        """Of the titles."""
        return self.top + self.height + 40

    def place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Rows of x and y in the figure. What lies beyond the limits is put on them."""
        (x0, x1), (y0, y1) = self.x_limits, self.y_limits
        across = np.clip((np.asarray(x) - x0) / (x1 - x0), 0, 1)
        down = np.clip((np.asarray(y) - y1) / (y0 - y1), 0, 1)
        return np.stack(
            np.broadcast_arrays(self.left + self.width * across, self.top + self.height * down), -1
        )

    def axes(self, x_title: str, y_title: str) -> Sequence[Content]:
        xs = round_values(*self.x_limits, max(int(self.width / 40), 2))
        ys = round_values(*self.y_limits, max(int(self.height / 26), 2))
        y_form = f".{max((len(f'{y:g}'.partition('.')[2]) for y in ys), default=0)}f"
        uprights = [self.place(x, self.y_limits) for x in xs]
        levels = [self.place(self.x_limits, y) for y in ys]
        return [
            path("grid", uprights + levels),
            tag("rect.frame", x=self.left, y=self.top, width=self.width, height=self.height),
            [label(at[0, 0], at[0, 1] + 16, signed(x), "middle") for x, at in zip(xs, uprights, strict=True)],
            [
                label(at[0, 0] - 5, at[0, 1] + 4, signed(y, y_form), "end")
                for y, at in zip(ys, levels, strict=True)
            ],
            label(self.left + self.width / 2, self.bottom - 6, x_title, "middle"),
            label(1, self.top - 11, y_title),
        ]
