"""`measure_result.dat`: one line for each pair of stations and band. And the lists of those to drop."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from legacy_io import text
from legacy_io.errors import FormatError

_LABEL = re.compile(r"[^/]+/bp([^/]+)/([^_/]+)_([^_/]+)_(\w+)\.(\w+)\.\w+\.(\w+)\.SAC")
_DROPPED = re.compile(r"([^\s_/]+)_([^\s_/]+)\s+f(0*[1-9]\d{0,5})(?:\s.*)?")
#: What names a measurement: its source, receiver and band.
Key = tuple[str, str, int]


class Measurement(NamedTuple):
    """Seconds. A positive delay means that the observed wave is later than the synthetic."""

    source: str
    receiver: str
    band: int  #: from 1, the longest periods first
    corners: str  #: such as `0.025_0.05`
    delay: float
    start: float  #: of the window, on the synthetic's time axis
    end: float
    error: float
    coefficient: float
    snr: float
    phase: str = "RL"
    component: str = "BHZ"
    filter: str = "P2"
    window: str = "T1T2"

    @property
    def key(self) -> Key:
        return self.source, self.receiver, self.band

    @property
    def pick_folder(self) -> str:
        """Of its kernels, from `sim.kernel`."""
        return f"./{self.receiver}/{self.source}/{self.component}/{self.band}/{self.window}.{self.filter}"


def parse(content: str, name: str) -> list[Measurement]:
    found = []
    for number, line in text.data_lines(content):
        words = text.columns(line, 10, name, number)
        if not (label := _LABEL.fullmatch(words[0])):
            raise FormatError(
                name, f"{words[0][:80]!r} is not of the form SRC/bpF1_F2/SRC_RCV_BHZ.P2.CORR.T1T2.SAC", number
            )
        corners, source, receiver, component, passes, window = label.groups()
        band = text.integer(words[6].removeprefix("f"), "the band", name, number)
        columns = {
            "the delay": 1,
            "the start": 4,
            "the end": 5,
            "the error": 7,
            "the coefficient": 8,
            "the SNR": 9,
        }
        delay, start, end, error, coefficient, snr = (
            text.real(words[at], what, name, number) for what, at in columns.items()
        )
        if band < 1 or end <= start or error <= 0:
            raise FormatError(
                name, "the band and the error must be above 0, and the window end after its start", number
            )
        found.append(
            Measurement(
                source,
                receiver,
                band,
                corners,
                delay,
                start,
                end,
                error,
                coefficient,
                snr,
                words[3],
                component,
                passes,
                window,
            )
        )
    return found


def render(measurements: Iterable[Measurement]) -> str:
    return "".join(
        f"{m.source}/bp{m.corners}/{m.source}_{m.receiver}_{m.component}.{m.filter}.CORR.{m.window}.SAC "
        f"{m.delay:6.3f}  1 {m.phase} {m.start:7.2f} {m.end:7.2f} f{m.band} {m.error:5.2f} "
        f"{m.coefficient:5.2f} {m.snr:5.1f}\n"
        for m in measurements
    )


def parse_drop_list(content: str, name: str) -> list[Key]:
    keys = []
    for number, line in text.data_lines(content):
        if not (found := _DROPPED.fullmatch(line.strip())):
            raise FormatError(name, f"{line.strip()[:80]!r} is not of the form SRC_RCV f1", number)
        keys.append((found[1], found[2], int(found[3])))
    return keys


def render_drop_list(keys: Iterable[Key]) -> str:
    return "".join(f"{source}_{receiver}  f{band}\n" for source, receiver, band in keys)
