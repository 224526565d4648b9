"""`fort.1` and `fort.22`: the records, each with its ray and its instrument."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.bodywave import limits
from legacy_io.bodywave.limits import GAIN, LARGEST_GAIN, MOST_ROOTS
from legacy_io.fixed import Layout, padded
from legacy_io.listed import Lists, cut
from legacy_io.text import encode

PHASES = ("P", "SV", "SH", "PP")  # ib counts these from 1
UP, NORTH, EAST = 1, 2, 3  # ic
NAME_BYTES = 12
MICROMETRES_PER_CM = 1e4


class PoleZero(NamedTuple):
    """magnification * normalisation * s^power * prod(s - zero) / prod(s - pole); by default, displacement."""

    zeros: Sequence[complex] = ()
    poles: Sequence[complex] = ()
    power: int = 0
    magnification: float = 1.0
    normalisation: float = 1.0

    @property
    def kind(self) -> int:
        return 1

    @property
    def gain(self) -> float:
        """The record's units in a centimetre of ground motion."""
        return self.magnification * MICROMETRES_PER_CM


class Wwssn(NamedTuple):
    """A seismometer coupled to a galvanometer. Its records are in centimetres on paper."""

    gain: float
    seismometer_period_s: float
    galvanometer_period_s: float
    seismometer_damping: float
    galvanometer_damping: float
    coupling: float
    kind: int = 0


class Record(NamedTuple):
    """One phase at one station. `samples` are micrometres times the instrument's response."""

    name: str
    phase: str  # P, SV, SH or PP
    azimuth_deg: float
    back_azimuth_deg: float
    distance_deg: float
    slowness_s_per_km: float
    spreading: float  # g / a, in 1e-5 / km
    onset_sample: int  # that of the nominal arrival
    delta_s: float
    samples: NDArray[np.float64]
    component: int = UP  # 1 up, 2 north, 3 east; for SV 2 is towards the source
    instrument: PoleZero | Wwssn = PoleZero()
    remark: str = ""  # what follows the name on its line

    @property
    def is_on(self) -> bool:
        """Users switch a record off by putting its onset beyond its end."""
        return self.onset_sample <= len(self.samples)

    @property
    def codes(self) -> tuple[int, int, int]:
        """im, ib and ic."""
        return self.instrument.kind, PHASES.index(self.phase) + 1, self.component


def _instrument(lists: Lists, kind: int, of: str) -> PoleZero | Wwssn:
    if kind != 1:
        values = [lists.start().real("the magnification" + of, *GAIN)]
        for name in ("the seismometer's period", "the galvanometer's period"):
            values.append(lists.positive(name + of, *limits.POSITIVE))
        for name in ("the first damping", "the second damping", "the coupling"):
            values.append(lists.real(name + of, *limits.NOT_NEGATIVE))
        instrument: PoleZero | Wwssn = Wwssn._make([*values, kind])
    else:
        counts = [lists.start().integer("izp" + of, 0, MOST_ROOTS), lists.integer("izz" + of, 0, MOST_ROOTS)]
        power = lists.integer("ip" + of, -20, 20)
        magnification = lists.start().real("the magnification" + of, *GAIN)
        if not (normalisation := lists.real("A0" + of, *GAIN)):
            raise lists.error("A0" + of, f"A0{of} is 0")
        poles, zeros = (
            [complex(*lists.start().reals(2, f"{kind} {k + 1}{of}", limits.LARGEST)) for k in range(count)]
            for kind, count in zip(("pole", "zero"), counts, strict=True)
        )
        instrument = PoleZero(zeros, poles, power, magnification, normalisation)
    if abs(instrument.gain) < 1 / LARGEST_GAIN:
        raise lists.error("the magnification" + of, f"the magnification{of} is 0")
    return instrument


def _record(lists: Lists, line: str) -> Record:
    name = cut(line, NAME_BYTES)
    of = f" of {name.strip() or 'a record'}"
    lists.start()
    ray = [
        lists.real(item + of, *limits.ANGLE_DEG)
        for item in ("the azimuth", "the back azimuth", "the distance")
    ]
    ray += [lists.real("p" + of, *limits.NOT_NEGATIVE), lists.real("G" + of, *limits.ANY)]
    onset = lists.integer("ix0" + of)
    kind, phase, component = (
        lists.start().integer("im" + of),
        lists.integer("ib" + of, 1, 4),
        lists.integer("ic" + of),
    )
    instrument = _instrument(lists, kind, of)
    factor = lists.start().real("the amplitude factor" + of, *GAIN)
    count = lists.integer("the number of samples" + of, 0, limits.MOST_RECORD_SAMPLES)
    delta = lists.positive("dt" + of, *limits.INTERVAL_S)
    samples = factor * lists.start().reals(count, "a sample" + of, LARGEST_GAIN)
    remark = encode(line)[NAME_BYTES:].decode("utf-8", "surrogateescape")
    return Record._make([name, PHASES[phase - 1], *ray, onset, delta, samples, component, instrument, remark])


def parse(lists: Lists) -> tuple[str, list[Record]]:
    """The title and the records."""
    title, records = lists.text("the title", then_text=1), list[Record]()
    while not (lists.at_end and records):
        line = lists.text("a record's name", then_text=0)
        if records and lists.at_end:
            lists.doubts.append(
                str(lists.error("a record's name", "no record follows this last line, which is passed over"))
            )
        else:
            records.append(_record(lists, line))
    return lists.finish((title, records))


class Style(NamedTuple):
    """Each writer rounds in its own way, and that rounding is part of the legacy's results."""

    width: int  # of the title and the names' lines; 0 is as they come
    ray: str
    gains: str
    size: str
    sample: str = "F7.3"


CONVERTED = Style(0, "{3F8.2}{F8.3}{F8.2}{I5}", "{2F5.1}", "{E12.3}{I7}{F7.3}")
ROTATED = Style(60, "{2F7.1}{F7.2}{F7.3}{F7.1}{I5}", "{2E12.3}", "{E12.4}{I5}{F8.3}")
PRECISE = Style(0, "{3F8.2}{F9.5}{F8.3}{I5}", "{2E15.7}", "{E14.6}{I7}{F8.3}", "F8.4")
_FREE, _PER_LINE = Layout("{3I12}"), 10


def _instrument_lines(instrument: PoleZero | Wwssn, style: Style) -> str:
    if isinstance(instrument, Wwssn):
        return Layout("{6E14.6}")(*instrument[:6])
    pair, roots = Layout(style.gains, apart=True), [*instrument.poles, *instrument.zeros]
    lines = _FREE(len(instrument.poles), len(instrument.zeros), instrument.power)
    return lines + pair(*instrument[3:]) + "".join(pair(root.real, root.imag) for root in roots)


def render(title: str, records: Iterable[Record], style: Style, peaks: Sequence[float] = ()) -> str:
    """Samples are written over `peaks`, which by default are the records' own."""
    ray, sample = Layout(style.ray, apart=True), f"{{:{style.sample[1:]}f}}".format

    def line(text: str) -> str:
        return (padded(text, style.width) if style.width else text) + "\n"

    lines = [line(title)]
    for index, record in enumerate(records):
        peak = float(peaks[index] if peaks else np.abs(record.samples).max(initial=0))
        exact = abs(round(record.delta_s, 3) / record.delta_s - 1) < 1e-6
        size = Layout(style.size if exact else style.size.rpartition("{")[0] + "{F12.8}", apart=True)
        words = list(map(sample, (record.samples / (peak or 1)).tolist()))
        lines += [
            line(padded(record.name, NAME_BYTES) + record.remark),
            ray(*record[2:8]),
            _FREE(*record.codes),
        ]
        lines += [_instrument_lines(record.instrument, style), size(peak, len(words), record.delta_s)]
        lines += ["".join(words[at : at + _PER_LINE]) + "\n" for at in range(0, len(words), _PER_LINE)]
    return "".join(lines)
