"""Running SAC commands as a user does, and reading the results with ObsPy."""

import io
import sys

import numpy as np
from obspy.io.sac import SACTrace

from seiswrap import cli


def runner(capsys, monkeypatch):
    """Gives a function of the standard input and the arguments, for the status, output and messages."""
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)

    def run(commands="", *arguments):
        content = commands if isinstance(commands, bytes) else commands.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        capsys.readouterr()
        return cli.run(["sac", *map(str, arguments)]), *capsys.readouterr()

    return run


def read(path):
    return SACTrace.read(str(path))


def write(path, data, **header):
    SACTrace(data=np.asarray(data, np.float32), **{"delta": 1.0, "b": 0.0} | header).write(str(path))
