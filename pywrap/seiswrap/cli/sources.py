"""Which Green's functions a command uses."""

import os

from seiswrap import greens
from seiswrap.cli import write_err


def show_cache_messages() -> None:
    """Send what the cache has to say to standard error."""
    import logging

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            write_err("WARNING: " * (record.levelno >= logging.WARNING) + f"{record.getMessage()}\n")

    log = logging.getLogger("seiswrap.greens")
    log.handlers, log.propagate = [Handler()], False
    log.setLevel(logging.INFO)


def computed() -> "greens.Computed":
    show_cache_messages()
    return greens.Computed()


def from_environment(as_database: bool) -> tuple[greens.GreensFunctions, str]:
    """Those of GF_PATH, or else the computed ones; and what the logs call them."""
    if path := os.environ.get("GF_PATH"):
        return greens.Database(path), path
    from seiswrap.greens.computed import NAME, stand_in

    write_err("GF_PATH is not set: using Green's functions computed for PREM\n")
    return stand_in(computed()) if as_database else computed(), NAME
