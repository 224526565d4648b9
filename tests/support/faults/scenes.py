"""What the cases share."""

import atexit
import inspect
import json
from pathlib import Path

import pytest

from seiswrap.plot import style
from seiswrap.workflows.fetch import api
from support.fdsn_server import Server

#: Undone after each case.
PATCH = pytest.MonkeyPatch()


def edit(name, old, new):
    """A step that alters an input."""

    def step():
        text = Path(name).read_text()
        assert old in text, f"{name} has no {old!r}"
        Path(name).write_text(text.replace(old, new))

    return step


def remember(module, name, key):
    """Work that writes nothing is done once, before the processes are forked."""
    function, known = getattr(module, name), {}

    def remembering(*arguments):
        if (own := key(*arguments)) not in known:
            result = function(*arguments)
            known[own] = list(result) if inspect.isgenerator(result) else result
        return known[own]

    PATCH.setattr(module, name, remembering)


def skip_rendering():
    """A figure's words and curves stand in for its pixels, which would take most of the time."""

    def png(figure, *_):
        texts = [*figure.texts, *(text for axes in figure.axes for text in (axes.title, *axes.texts))]
        curves = [line.get_xydata().tobytes() for axes in figure.axes for line in axes.lines]
        return b"".join([b"PNG", *(text.get_text().encode() for text in texts), *curves])

    PATCH.setattr(style, "png", png)


def is_json(path):
    return json.loads(Path(path).read_bytes()) is not None


def anything(path):
    """For a log, or for a file whose readers go by another that comes later."""
    return True


def serve(channels, earthquakes):
    """Start a data centre on loopback, as $CENTRE. No other can be asked."""
    for name in ("DEFAULT_SERVICE", "DEFAULT_EVENT_SERVICE"):
        PATCH.setattr(api, name, "no such centre")
    server = Server(channels, earthquakes).__enter__()
    server.handle_error = lambda *_: None  # its clients are killed
    atexit.register(server.__exit__)
    PATCH.setenv("CENTRE", server.address)
    PATCH.setenv("no_proxy", "127.0.0.1")
    return server.address
