"""Where SAC's plots go: a window, or numbered files."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from legacy_io.errors import SeiswrapError
from legacy_io.files import write_bytes

if TYPE_CHECKING:
    from seiswrap.sac.pictures import Picture

_WINDOW = "seiswrap sac"
_MOST_FILES = 999


class Plotter:
    """matplotlib is imported at the first plot, and not before: most macros make none that matter."""

    def __init__(self, directory: str, has_display: bool, say: Callable[[str], object]) -> None:
        self._directory, self._has_display, self._say = directory, has_display, say
        self._wants_window, self._number = True, 0

    def begin(self, wants_window: bool) -> None:
        self._wants_window = wants_window

    def show(self, picture: "Picture") -> bool:
        if self._wants_window and self._has_display:
            self._has_display = self._to_window(picture)
            if self._has_display:
                return True
        for self._number in range(self._number + 1, _MOST_FILES + 1):  # noqa: B020
            if not os.path.lexists(os.path.join(self._directory, name := f"f{self._number:03d}.png")):
                self.save(picture, name)
                self._say(f" The plot is in {name}{', as no window can be opened' * self._wants_window}.\n")
                return False
        raise SeiswrapError(f"f001.png to f{_MOST_FILES}.png are all taken; remove some")

    def save(self, picture: "Picture", name: str) -> None:
        from seiswrap.plot import sac, style

        form = style.format_of(name)
        with style.drawing():
            figure = sac.figure_of(picture)
            content = style.png(figure) if form == "png" else style.picture(figure, form)
        write_bytes(os.path.join(self._directory, name), content, name)

    @staticmethod
    def _to_window(picture: "Picture") -> bool:
        """False if there is no toolkit, or the display does not answer."""
        from matplotlib import pyplot

        from seiswrap.plot import sac, style

        with style.drawing():
            try:
                figure = pyplot.figure(
                    _WINDOW, None if pyplot.fignum_exists(_WINDOW) else (10, 7.5), clear=True
                )
            except Exception:  # each toolkit has its own
                return False
            if not figure.canvas.required_interactive_framework:
                pyplot.close(figure)
                return False
            sac.draw(figure, picture)
            figure.show()
            figure.canvas.draw()
            figure.canvas.flush_events()
        return True
