"""`measure_result.dat`: one line for each pair of stations and band. And the lists of those to drop."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.noise import columns

_LABEL = re.compile(r"[^/]+/bp([^/]+)/([^_/]+)_([^_/]+)_(\w+)\.(\w+)\.\w+\.(\w+)\.SAC")
_DROPPED = re.compile(r"([^\s_/]+)_([^\s_/]+)\s+f(0*[1-9]\d{0,5})(?:\s.*)?")
MOST_BANDS, LONGEST_S = 999, 1e6
#: The place of each number on a line, and its largest size.
_COLUMNS = {
    "the delay": (1, LONGEST_S),
    "the start": (4, LONGEST_S),
    "the end": (5, LONGEST_S),
    "the error": (7, LONGEST_S),
    "the coefficient": (8, columns.LARGEST),
    "the SNR": (9, columns.LARGEST),
}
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


def _measurement(line: str, name: str, number: int) -> Measurement:
    words = text.columns(line, 10, name, number)
    label = _LABEL.fullmatch(words[0])
    # Its parts become the names of folders, which must not lead elsewhere.
    if not label or not (label[2].strip(".") and label[3].strip(".")):
        cause = f"{words[0][:80]!r} is not of the form SRC/bpF1_F2/SRC_RCV_BHZ.P2.CORR.T1T2.SAC"
        raise FormatError(name, cause, number)
    corners, source, receiver, component, passes, window = label.groups()
    for corner in corners.split("_") if "," in corners else ():
        columns.real(corner, "a corner of the band", name, number)
    band = text.integer(words[6].removeprefix("f"), "the band", name, number)
    delay, start, end, error, coefficient, snr = (
        columns.real(words[at], what, name, number, size) for what, (at, size) in _COLUMNS.items()
    )
    if not 0 < band <= MOST_BANDS:
        raise FormatError(name, f"the band must be from f1 to f{MOST_BANDS}, not {words[6][:20]}", number)
    if end <= start or error < 1 / LONGEST_S:
        raise FormatError(name, "the error must be above 0, and the window end after its start", number)
    numbers = delay, start, end, error, coefficient, snr
    return Measurement(source, receiver, band, corners, *numbers, words[3], component, passes, window)


def parse(content: str, name: str) -> list[Measurement]:
    return [_measurement(line, name, number) for number, line in text.table_lines(content)]


def _line(own: Measurement) -> str:
    """An error or a window that two decimals would make 0 gets more."""
    window = f"{own.start:7.2f} {own.end:7.2f}" if own.end - own.start > 0.011 else f"{own.start} {own.end}"
    error = f"{own.error:5.2f}" if own.error > 0.0051 else f"{own.error:.2g}"
    return (
        f"{own.source}/bp{own.corners}/{own.source}_{own.receiver}_{own.component}.{own.filter}.CORR."
        f"{own.window}.SAC {own.delay:6.3f}  1 {own.phase} {window} f{own.band} {error} "
        f"{own.coefficient:5.2f} {own.snr:5.1f}\n"
    )


def render(measurements: Iterable[Measurement]) -> str:
    return "".join(map(_line, measurements))


def parse_drop_list(content: str, name: str) -> list[Key]:
    keys = []
    for number, line in columns.lines_of_names(content):
        if not (found := _DROPPED.fullmatch(line.strip())):
            raise FormatError(name, f"{line.strip()[:80]!r} is not of the form SRC_RCV f1", number)
        keys.append((found[1], found[2], int(found[3])))
    return keys


def render_drop_list(keys: Iterable[Key]) -> str:
    return "".join(f"{source}_{receiver}  f{band}\n" for source, receiver, band in keys)
