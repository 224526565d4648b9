"""Records as they arrive, in pieces and at any rate, and the unbroken stretch at 1 s that a method needs."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from legacy_io.sac import Sac
from seiswrap.core import decimation, metadata
from seiswrap.kernels.checks import Floats

if TYPE_CHECKING:
    import obspy

_SAME_RATE = 1e-5
_LEAST_APART_DEG = 30
_CLIPPED_RUN = 3  # samples


class Piece(NamedTuple):
    codes: Codes
    start: float  # POSIX time
    delta_s: float
    samples: NDArray[Any]
    quality: str = "D"  # SEED's letter
    idep: int | None = None  # what a SAC header says the samples are

    @property
    def end(self) -> float:
        """The time of the last sample."""
        return self.start + (len(self.samples) - 1) * self.delta_s

    def between(self, start: float, end: float) -> "Piece":
        first = max(math.ceil((start - self.start) / self.delta_s), 0)
        last = max(math.floor((end - self.start) / self.delta_s), -1)
        return self._replace(start=self.start + first * self.delta_s, samples=self.samples[first : last + 1])


def _runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first index of each stretch of True, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def from_sac(record: Sac) -> Piece:
    record.require("kstnm", "kcmpnm", "b", "delta")
    return Piece(
        record.codes,
        record.reference_time.timestamp() + record.b,
        record.delta,
        record.data,
        idep=record.idep,
    )


def from_stream(stream: "obspy.Stream") -> tuple[list[Piece], list[metadata.ChannelInfo]]:
    """The pieces, and whatever `stats.sac` or `stats.coordinates` say of their channels."""
    pieces, infos = [], []
    for trace in stream:
        stats = trace.stats
        codes = Codes.of(stats.network, stats.station, stats.location.strip(), stats.channel)
        if trace.data.dtype.kind not in "iuf" or not len(trace.data):
            continue  # a log channel
        for first, after in (
            _runs(~trace.data.mask) if np.any(getattr(trace.data, "mask", False)) else [(0, None)]
        ):
            start = stats.starttime.timestamp + first * stats.delta
            quality = stats.get("mseed", {}).get("dataquality", "D")
            samples, idep = np.asarray(trace.data[first:after]), stats.get("sac", {}).get("idep")
            pieces.append(Piece(codes, start, stats.delta, samples, quality, idep))
        if header := stats.get("sac"):
            infos.append(metadata.from_header(codes, *map(header.get, ("stla", "stlo", "cmpaz", "cmpinc"))))
        if place := stats.get("coordinates"):
            infos.append(
                metadata.from_header(codes, place.get("latitude"), place.get("longitude"), None, None)
            )
    return pieces, infos


def unbroken(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Join the pieces of one channel wherever they abut, or overlap with the same samples."""
    held = None
    for piece in sorted(pieces, key=lambda piece: piece.start):
        if held is not None and abs(piece.delta_s / held.delta_s - 1) <= _SAME_RATE:
            offset = round((piece.start - held.start) / held.delta_s)
            shared = held.samples[offset : offset + len(piece.samples)]
            if offset <= len(held.samples) and np.array_equal(shared, piece.samples[: len(shared)]):
                held = held._replace(samples=np.concatenate((held.samples, piece.samples[len(shared) :])))
                continue
        if held is not None:
            yield held
        held = piece
    if held is not None:
        yield held


def north_and_east(first: Floats, second: Floats, azimuths_deg: tuple[float, float]) -> Floats:
    """From two horizontals on one time axis, which need not be at right angles."""
    angles = np.radians(azimuths_deg)
    if abs(math.sin(angles[1] - angles[0])) < math.sin(math.radians(_LEAST_APART_DEG)):
        raise SeiswrapError(
            "its horizontals are nearly parallel ({:g} and {:g} degrees)".format(*azimuths_deg)
        )
    return np.asarray(np.linalg.solve(np.column_stack((np.cos(angles), np.sin(angles))), [first, second]))


def is_clipped(samples: NDArray[Any]) -> bool:
    """Whether the record runs abruptly into a flat top or bottom. A smooth peak may be flat to a count."""
    x = samples.astype(np.float64)
    for extreme in (x.max(), x.min()):
        for first, after in _runs(x == extreme):
            beside = x[[max(first - 1, 0), min(after, len(x) - 1)]]
            if after - first >= _CLIPPED_RUN and np.abs(beside - extreme).max() > max(
                10, 1e-5 * abs(extreme)
            ):
                return True
    return False


def at_one_second(piece: Piece) -> Floats:
    """The samples at 1 s from the same start, less their first value; for intervals of 1 s or less."""
    x = piece.samples.astype(np.float64)
    x -= x[0]
    factor = math.floor((1 + 1e-3) / piece.delta_s)
    while factor > 1 and decimation.stages(1 / factor) is None:
        factor -= 1
    if factor > 1:
        # The filters see zeros beyond the record, so it is continued by its image through each end.
        margin = decimation.REACH_SAMPLES
        padded = np.pad(x, margin * factor, "reflect", reflect_type="odd")
        x = decimation.decimate(padded, decimation.stages(1 / factor) or ())[margin:-margin]
    delta = piece.delta_s * max(factor, 1)
    if abs(delta - 1) <= _SAME_RATE:
        return x
    from scipy.interpolate import CubicSpline

    times = np.arange(len(x)) * delta
    return np.asarray(CubicSpline(times, x)(np.arange(math.floor(times[-1]) + 1)))


def covering(
    pieces: Iterable[Piece],
    window: tuple[float, float],
    wanted: tuple[float, float],
    lead_s: float,
    phase: str,
) -> Piece:
    """The unbroken record over a window and `lead_s` before it, with as much of `wanted` as there is.

    Raises, with the cause alone, if there is none or it cannot be used.
    """
    (arrival, end), nearby = window, (piece.between(*wanted) for piece in pieces)
    runs = list(unbroken(piece for piece in nearby if len(piece.samples)))
    for run in runs:
        if run.start <= arrival - lead_s and run.end >= end:
            inside = run.between(arrival, end).samples
            if not np.isfinite(run.samples).all():
                raise SeiswrapError("some samples are not finite")
            if not len(inside) or inside.min() == inside.max():
                raise SeiswrapError("the record is constant")
            if is_clipped(inside):
                raise SeiswrapError("the record is clipped")
            return run
    if not runs:
        raise SeiswrapError(f"no data at the time of {phase}")
    if (late := runs[0].start - arrival + lead_s) > 0:
        raise SeiswrapError(
            f"the record starts {late:.0f} s too late ({lead_s:.0f} s before {phase} are needed)"
        )
    if (short := end - max(run.end for run in runs)) > 0:
        raise SeiswrapError(f"the record ends {short:.0f} s before the window does")
    raise SeiswrapError("there is a gap or a conflicting overlap in the window")
