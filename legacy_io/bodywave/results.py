"""What the inversions leave for the plotting programs: `fort.4`, `fort.34` and both kinds of `fort.24`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.bodywave.parameters import SHAPES, Fault, GivenSource, Points, Row, TimeFunction
from legacy_io.bodywave.records import PHASES
from legacy_io.errors import FormatError
from legacy_io.unformatted import Reader, real_records, record

Floats = NDArray[np.float64]
_WRITERS = {16: "inversion2, for graphics2", 44: "mom3, for gr3"}  # of fort.24, by its second record's bytes


class Fit(NamedTuple):
    """One record's window in micrometres, with its gain and weight removed."""

    name: str
    phase: str
    azimuth_deg: float
    take_off_sine: float
    observed_um: Floats
    predicted_um: Floats
    component: int = 1
    instrument_kind: int = 1


class Mechanism(NamedTuple):
    """`tensor` and `tension_axis` are in north, east and down."""

    moment: float
    other_part: float  # that which is not a double couple, or else the isotropic one
    plane: tuple[float, float, float]
    tensor: Floats
    tension_axis: Floats


class Found(NamedTuple):
    """A subevent. Its time counts from the start of the window."""

    time_s: float
    distance_km: float
    azimuth_deg: float
    down_dip_km: float
    mechanism: Mechanism


def _stations(fits: Sequence[Fit], with_length: bool = True) -> bytes:
    return b"".join(
        record("12s3i", fit.name, fit.instrument_kind, PHASES.index(fit.phase) + 1, fit.component)
        + record("2f" + "i" * with_length, *fit[2:4], *[len(fit.observed_um)] * with_length)
        + real_records(fit.observed_um)
        for fit in fits
    )


def _read_stations(file: Reader, count: int, samples: int, with_length: bool = True) -> list[Fit]:
    fits = []
    for _ in range(count):
        name, kind, phase, component = file.take("12s3i", "a record's name")
        if not 1 <= phase <= len(PHASES):
            raise file.error(f"ib of {name} is {phase}")
        azimuth, sine, *_ = file.take("2f" + "i" * with_length, f"the ray of {name}")
        observed = file.reals(1, samples, f"the window of {name}")[0]
        fits.append(Fit(name, PHASES[phase - 1], azimuth, sine, observed, observed, component, kind))
    return fits


def _traces(fits: Sequence[Fit], as_residuals: bool) -> bytes:
    return real_records([f.observed_um - f.predicted_um if as_residuals else f.predicted_um for f in fits])


def _read_traces(file: Reader, fits: Sequence[Fit], as_residuals: bool) -> list[Fit]:
    traces = file.reals(len(fits), len(fits[0].observed_um), "a residual" if as_residuals else "a synthetic")
    pairs = zip(fits, traces, strict=True)
    return [
        fit._replace(predicted_um=fit.observed_um - trace if as_residuals else trace) for fit, trace in pairs
    ]


def _require_positive(file: Reader, *values: float) -> None:
    if min(values) <= 0:
        raise FormatError(file.name, "its header has a count or an interval that is not above 0")


def _function(file: Reader, shape: int, t1: float, t2: float) -> TimeFunction:
    if not 0 <= shape < len(SHAPES) or min(t1, t2) < 0:
        raise file.error(f"there is no time function with Ms {shape}, T1 {t1:g} and T2 {t2:g}")
    return TimeFunction(SHAPES[shape], t1, t2)


def _tensor_and_axis(mechanism: Mechanism) -> bytes:
    return real_records(mechanism.tensor.ravel()) + real_records(mechanism.tension_axis)


def _read_mechanism(
    file: Reader, moment: float, other: float, strike: float, dip: float, rake: float
) -> Mechanism:
    tensor, axis = file.reals(1, 9, "a tensor").reshape(3, 3), file.reals(1, 3, "a T axis")[0]
    return Mechanism(moment, other, (strike, dip, rake), tensor, axis)


class FreeResult(NamedTuple):
    """`fort.4`, of `inversion`."""

    title: str
    delta_s: float
    function: TimeFunction
    rate: Floats  # the time function's samples
    points: Points
    down: Row
    fits: Sequence[Fit]
    subevents: Sequence[Found]
    variance: float
    total: Mechanism

    @classmethod
    def parse(cls, content: bytes, name: str) -> "FreeResult":
        file = Reader(content, name)
        (title,) = file.take("40s", "the ID")
        records, samples, delta, count, t1, t2, shape = file.take(
            "2ifi2fi", "the header that inversion writes"
        )
        function = _function(file, shape, t1, t2)
        _require_positive(file, records, samples, delta, count)
        rate = file.reals(1, samples, "the time function")[0]
        places, step, depths, origin = file.take("if2i", "the size of the grid")
        _require_positive(file, places)
        pairs = file.reals(1, 2 * places, "the grid")[0].tolist()
        points = Points(pairs[::2], pairs[1::2])
        fits, subevents = _read_stations(file, records, samples, with_length=False), []
        for _ in range(count):
            row = file.take("i9f", "a subevent")
            subevents.append(Found._make([*row[1:5], _read_mechanism(file, *row[5:])]))
        (variance,), fits = file.take("f", "the variance"), _read_traces(file, fits, as_residuals=True)
        total = _read_mechanism(file, *file.take("5f", "the total"))
        return cls(
            title,
            delta,
            function,
            rate,
            points,
            Row(step, depths, origin - 1),
            fits,
            subevents,
            variance,
            total,
        )

    def render(self) -> bytes:
        shape, *times = self.function.codes
        parts = [
            record("40s", self.title),
            record(
                "2ifi2fi", len(self.fits), len(self.rate), self.delta_s, len(self.subevents), *times, shape
            ),
            real_records(self.rate),
            record("if2i", len(self.points.distances_km), *self.down.codes),
            real_records(np.transpose(self.points[:2]).ravel()),
            _stations(self.fits, with_length=False),
        ]
        for number, found in enumerate(self.subevents, 1):
            own = found.mechanism
            parts += [record("i9f", number, *found[:4], *own[:2], *own.plane), _tensor_and_axis(own)]
        parts += [record("f", self.variance), _traces(self.fits, as_residuals=True)]
        return b"".join(
            [*parts, record("5f", *self.total[:2], *self.total.plane), _tensor_and_axis(self.total)]
        )


class FixedResult(NamedTuple):
    """`fort.34`, of `inversion3`."""

    title: str
    delta_s: float
    last_onset: int
    function: TimeFunction
    rate: Floats
    fault: Fault
    fits: Sequence[Fit]
    subevents: Floats  # rows of time, distance along strike, distance down dip and moment
    variance: float

    @classmethod
    def parse(cls, content: bytes, name: str) -> "FixedResult":
        file = Reader(content, name)
        (title,) = file.take("40s", "the ID")
        header = file.take("3if2i7f2if2i", "the header that inversion3 writes")
        records, samples, last, delta, count = header[:5]
        down, along = (Row(step, size, origin - 1) for step, size, origin in (header[12:15], header[15:]))
        _require_positive(file, records, samples, delta, count, down.size, along.size)
        function, (strike, dip, rake, depth) = _function(file, *header[5:8]), header[8:12]
        rate, fits = file.reals(1, samples, "the time function")[0], _read_stations(file, records, samples)
        subevents = np.array([file.take("i4f", "a subevent")[1:] for _ in range(count)])
        (variance,), fits = file.take("f", "the variance"), _read_traces(file, fits, as_residuals=True)
        fault = Fault(depth, strike, dip, rake, along, down)
        return cls(title, delta, last, function, rate, fault, fits, subevents, variance)

    def render(self) -> bytes:
        fault, sizes = (
            self.fault,
            (len(self.fits), len(self.rate), self.last_onset, self.delta_s, len(self.subevents)),
        )
        grid = *fault[1:4], fault.depth_km, *fault.down.codes, *fault.along.codes
        parts = [record("40s", self.title), record("3if2i7f2if2i", *sizes, *self.function.codes, *grid)]
        parts += [real_records(self.rate), _stations(self.fits)]
        parts += [record("i4f", number, *row) for number, row in enumerate(self.subevents, 1)]
        return b"".join([*parts, record("f", self.variance), _traces(self.fits, as_residuals=True)])


def _open_fort24(content: bytes, name: str, header_bytes: int) -> tuple[Reader, str]:
    file = Reader(content, name)
    (title,) = file.take("40s", "the ID")
    if (found := file.next_length()) != header_bytes and found in _WRITERS:
        wanted = _WRITERS[header_bytes].partition(",")[0]
        raise FormatError(name, f"was written by {_WRITERS[found]}; run {wanted} to write this program's")
    return file, title


class TunedResult(NamedTuple):
    """`fort.24` of `inversion2`. Of the total it holds no other part and no axis."""

    title: str
    delta_s: float
    fits: Sequence[Fit]
    sources: Sequence[GivenSource]
    moments: Floats
    tensors: Floats
    total: Mechanism
    variance: float

    @classmethod
    def parse(cls, content: bytes, name: str) -> "TunedResult":
        file, title = _open_fort24(content, name, 16)
        records, samples, delta, count = file.take("2ifi", "the header that inversion2 writes")
        _require_positive(file, records, samples, delta, count)
        fits, sources, moments, tensors = _read_stations(file, records, samples), [], [], []
        for _ in range(count):
            row = file.take("i8fi2f", "a subevent")
            sources.append(GivenSource._make([*row[:5], tuple(row[5:8]), _function(file, *row[9:])]))
            moments.append(row[8])
            tensors.append(file.reals(1, 9, "a tensor").reshape(3, 3))
        moment, strike, dip, rake = file.take("4f", "the total")
        total = Mechanism(
            moment, 0.0, (strike, dip, rake), file.reals(1, 9, "a tensor").reshape(3, 3), np.zeros(3)
        )
        (variance,), fits = file.take("f", "the variance"), _read_traces(file, fits, as_residuals=False)
        return cls(title, delta, fits, sources, np.array(moments), np.array(tensors), total, variance)

    def render(self) -> bytes:
        sizes = len(self.fits), len(self.fits[0].observed_um), self.delta_s, len(self.sources)
        parts = [record("40s", self.title), record("2ifi", *sizes), _stations(self.fits)]
        for source, moment, tensor in zip(self.sources, self.moments, self.tensors, strict=True):
            parts += [record("i8fi2f", *source[:5], *source.plane, moment, *source.function.codes)]
            parts += [real_records(tensor.ravel())]
        parts += [record("4f", self.total.moment, *self.total.plane), real_records(self.total.tensor.ravel())]
        return b"".join([*parts, record("f", self.variance), _traces(self.fits, as_residuals=False)])


class SlipResult(NamedTuple):
    """`fort.24` of `mom3`."""

    title: str
    delta_s: float
    half_width_s: float
    fault: Fault
    fits: Sequence[Fit]
    #: Shape (down dip, rake, along strike, time window, 5): start time, x, y, moment and rake.
    unknowns: Floats
    variance: float

    @classmethod
    def parse(cls, content: bytes, name: str) -> "SlipResult":
        file, title = _open_fort24(content, name, 44)
        header = file.take("2if2i6f", "the header that mom3 writes")
        records, samples, delta, count, _, half_width, _, strike, dip, rake, depth = header
        grid = file.take("2if2if", "the grid")
        along, down = (Row(step, size, origin - 1) for size, origin, step in (grid[:3], grid[3:]))
        _require_positive(file, records, samples, delta, count, half_width, along.size, down.size)
        if count % (2 * along.size * down.size):
            raise FormatError(name, f"{count} unknowns do not fill a grid of {along.size} by {down.size}")
        fits = _read_stations(file, records, samples)
        unknowns = file.reals(count, 5, "an unknown").reshape(down.size, 2, along.size, -1, 5)
        fits, (variance,) = _read_traces(file, fits, as_residuals=False), file.take("f", "the variance")
        return cls(
            title, delta, half_width, Fault(depth, strike, dip, rake, along, down), fits, unknowns, variance
        )

    def render(self) -> bytes:
        fault, sizes = (
            self.fault,
            (len(self.fits), len(self.fits[0].observed_um), self.delta_s, self.unknowns.size // 5),
        )
        parts = [
            record("40s", self.title),
            record("2if2i6f", *sizes, 1, self.half_width_s, self.half_width_s, *fault[1:4], fault.depth_km),
            record(
                "2if2if", *(value for row in fault[4:] for value in (row.size, row.origin + 1, row.step_km))
            ),
        ]
        parts += [_stations(self.fits), real_records(self.unknowns), _traces(self.fits, as_residuals=False)]
        return b"".join([*parts, record("f", self.variance)])
