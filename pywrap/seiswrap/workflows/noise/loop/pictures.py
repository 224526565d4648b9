"""Saving an iteration's figures."""

import os

from matplotlib.figure import Figure

from legacy_io.files import PathLike, write_with_folders
from seiswrap.plot import style
from seiswrap.workflows.noise.loop.iteration import FIGURES, Iteration


def save(iteration: Iteration, name: str, figure: Figure, out: PathLike | None = None, dpi: int = 110) -> str:
    """As a PNG of that name in its `figures`, or else to `out`. To be called within `style.drawing`."""
    if iteration.project.settings.data.synthetic:
        figure.text(0.995, 0.995, "SYNTHETIC", ha="right", va="top", color="0.4", weight="bold")
    path = iteration.path(FIGURES, name) if out is None else os.fspath(out)
    content = style.png(figure, dpi) if out is None else style.picture(figure, style.format_of(path))
    write_with_folders(os.path.abspath(path), content)
    return path
