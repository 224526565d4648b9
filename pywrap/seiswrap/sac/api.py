"""The class of `seiswrap.sac`."""

import logging
import os
from typing import TYPE_CHECKING

import numpy as np

from legacy_io import sac_fields, sac_file, text
from legacy_io.files import PathLike
from seiswrap.core.hypocentre import utc
from seiswrap.kernels.checks import checked
from seiswrap.sac import trace as traces
from seiswrap.sac.interpreter import Interpreter
from seiswrap.sac.state import Host

if TYPE_CHECKING:
    import obspy

_log = logging.getLogger("seiswrap.sac")
_CODES = {"knetwk": "network", "kstnm": "station", "khole": "location", "kcmpnm": "channel"}
_OF_STATS = (
    *(*sac_fields.REALS, *sac_fields.ENUMERATED, *sac_fields.TEXTS, *sac_file.REFERENCE),
    *("norid", "nevid", "lpspol", "lovrok", "lcalda"),
)


def _interval_s(delta: float) -> float:
    """What 32 bits stand for: a round rate, such as 30 Hz, or else a round interval."""
    of_rate = 1 / float(f"{1 / delta:.5g}")
    return of_rate if np.float32(of_rate) == np.float32(delta) else float(f"{delta:.7g}")


class Session:
    """One run of SAC: its traces, blackboard and options last from call to call.

    File names are relative to `directory`. Plots are not drawn, `sc` is refused, and warnings are logged.
    """

    def __init__(self, directory: PathLike = "") -> None:
        self._printed: list[str] = []
        self._interpreter = Interpreter(Host(os.fspath(directory), self._printed.append, self._log))
        self._state = self._interpreter.state

    @staticmethod
    def _log(line: str) -> None:
        if not line.startswith("ERROR"):
            _log.warning("%s", line.strip())

    def run(self, commands: str) -> str:
        """Run lines of commands, and give what they print. A line with an error raises `SeiswrapError`."""
        self._printed.clear()
        self._state.errors.clear()
        self._interpreter.has_quit = False
        for number, line in enumerate(text.decode(text.encode(commands), "the commands").split("\n"), 1):
            if not (self._state.errors or self._interpreter.has_quit):
                self._interpreter.feed(line, "the commands", number)
        self._interpreter.flush()
        if self._state.errors:
            raise self._state.errors[0]
        return "".join(self._printed)

    @property
    def blackboard(self) -> dict[str, str]:
        """The variables themselves, under names in small letters."""
        return self._state.blackboard

    def stream(self) -> "obspy.Stream":
        """Copies of the traces in memory, with the defined fields of each header in `stats.sac`."""
        import obspy

        stream = obspy.Stream()
        for trace in self._state.traces:
            start = obspy.UTCDateTime(trace.reference_time or 0) + trace.header.get("b", 0)
            stats: dict[str, object] = dict(zip(_CODES.values(), trace.codes, strict=True))
            stats |= {"delta": _interval_s(trace.delta), "starttime": start, "sac": dict(trace.header)}
            stream += obspy.Trace(trace.data.copy(), stats)
        return stream

    def load(self, stream: "obspy.Stream") -> None:
        """Replace the traces in memory by copies of these, named by their ids."""
        loaded = []
        for own in stream:
            stats = own.stats
            header = {
                name: value.item() if isinstance(value, np.generic) else value
                for name, value in stats.get("sac", {}).items()
                if name in _OF_STATS
            }
            zero = sac_file.reference_time(header) or utc(stats.starttime)
            header |= sac_file.reference_fields(zero) | {
                key: stats[name] or None for key, name in _CODES.items()
            }
            header |= {"delta": stats.delta, "b": (utc(stats.starttime) - zero).total_seconds()}
            if sac_file.reference_time(header) != zero:  # a header holds whole milliseconds
                header["b"] += zero.microsecond % 1000 / 1e6
            samples = checked(own.data, own.id, np.float32, (None,), finite=False).copy()
            loaded.append(traces.new(own.id, (), 1, 0).with_header(**header).with_data(samples))
        self._state.traces, self._state.failed_read = loaded, ""
