"""Records as they arrive, in pieces and at any rate, and the unbroken stretch at 1 s that a method needs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import Sac
from seiswrap.core import decimation, flaws, metadata
from seiswrap.core.response import PolesZeros
from seiswrap.kernels.checks import Floats

if TYPE_CHECKING:
    import obspy

#: The sampling intervals that a record may have.
FINEST_S, COARSEST_S = 1e-5, 1e5
COMPONENTS = ("Z", "N", "E", "1", "2")
_SAME_RATE = 1e-5
_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1800, 2600))
_LEAST_APART_DEG = 30
_NO_DATE_BEFORE = 366 * 86400.0  # ObsPy puts a record that has no date in 1970
_MOTIONS = {6: "displacement", 7: "velocity", 8: "acceleration"}  # by idep
_LEAST_GAIN, _GAIN_HZ = 1e4, 0.05  # counts a metre; a smaller one is of records that are ground motion


class Piece(NamedTuple):
    codes: Codes
    start: float  # POSIX time
    delta_s: float
    samples: NDArray[Any]
    quality: str = "D"  # SEED's letter
    idep: int | None = None  # what a SAC header says the samples are, unless they look like counts

    @property
    def end(self) -> float:
        """The time of the last sample."""
        return self.start + (len(self.samples) - 1) * self.delta_s

    def between(self, start: float, end: float) -> "Piece":
        first = max(math.ceil((start - self.start) / self.delta_s), 0)
        last = max(math.floor((end - self.start) / self.delta_s), -1)
        return self._replace(start=self.start + first * self.delta_s, samples=self.samples[first : last + 1])


def stated_motion(stated: int | None, samples: NDArray[Any]) -> int | None:
    """A header's idep, unless the samples are counts, which many programs label by their sensor."""
    return None if stated not in _MOTIONS or flaws.were_whole(samples) else stated


def check_interval(delta_s: float, name: str) -> None:
    if not FINEST_S <= delta_s <= COARSEST_S:
        raise FormatError(name, f"its interval of {delta_s:g} s is outside {FINEST_S:g} to {COARSEST_S:g} s")


def check_times(piece: Piece, name: str) -> None:
    check_interval(piece.delta_s, name)
    if not _EARLIEST < piece.start < _LATEST:
        raise FormatError(name, "it starts outside the years 1800 to 2600")


def from_sac(record: Sac) -> Piece:
    record.require("kstnm", "kcmpnm", "b", "delta")
    start = record.reference_time.timestamp() + record.b
    piece = Piece(
        record.codes, start, record.delta, record.data, idep=stated_motion(record.idep, record.data)
    )
    check_times(piece, record.name)
    return piece


def _interval_s(stats: "obspy.core.Stats") -> float:
    """ObsPy rounds a SAC header's to microseconds, which at 30 Hz loses most of a second in a day."""
    stated = float(stats.get("sac", {}).get("delta", math.nan))
    if stated.is_integer() and math.isclose(stated, stats.delta, rel_tol=1e-7):
        return stated  # ObsPy 1.4 goes by way of a rate in 32 bits, and makes 19.9999997 of 20
    is_rounded = math.isclose(round(stated, 6), stats.delta) and not math.isclose(
        stated, stats.delta, rel_tol=1e-7
    )
    return stated if is_rounded else float(stats.delta)


def _infos(codes: Codes, stats: "obspy.core.Stats") -> Iterator[metadata.ChannelInfo]:
    if header := stats.get("sac"):
        # ObsPy renames the channels that it rotates, and leaves their headers as they were.
        is_turned = header.get("kcmpnm", codes.channel).strip()[-1:] != codes.channel[-1:]
        direction = (None, None) if is_turned else (header.get("cmpaz"), header.get("cmpinc"))
        yield metadata.from_header(codes, header.get("stla"), header.get("stlo"), *direction)
    if place := stats.get("coordinates"):
        yield metadata.from_header(codes, place.get("latitude"), place.get("longitude"), None, None)


def from_stream(stream: "Iterable[obspy.Trace]") -> tuple[list[Piece], list[metadata.ChannelInfo]]:
    """The pieces, and whatever `stats.sac` or `stats.coordinates` say of their channels.

    The headers of counts come first, and so prevail over those of processed copies.
    """
    pieces, infos, of_copies = [], list[metadata.ChannelInfo](), list[metadata.ChannelInfo]()
    for trace in stream:
        stats, data = trace.stats, trace.data
        if data.dtype.kind not in "iuf":
            continue  # a log channel
        codes = Codes.of(stats.network, stats.station, stats.location.strip(), stats.channel)
        delta, quality = _interval_s(stats), stats.get("mseed", {}).get("dataquality", "D")
        is_masked = np.any(getattr(data, "mask", False))
        for first, after in (flaws.runs(~data.mask).tolist() or [(0, 0)]) if is_masked else [(0, len(data))]:
            samples, start = np.asarray(data[first:after]), stats.starttime.timestamp + first * delta
            idep = stated_motion(stats.get("sac", {}).get("idep"), samples)
            pieces.append(Piece(codes, start, delta, samples, quality, idep))
        (infos if flaws.are_whole(pieces[-1].samples) else of_copies).extend(_infos(codes, stats))
    return pieces, infos + of_copies


def by_channel(pieces: Iterable[Piece]) -> dict[Codes, list[Piece]]:
    """In the order of their codes."""
    channels: dict[Codes, list[Piece]] = {}
    for piece in pieces:
        channels.setdefault(piece.codes, []).append(piece)
    return dict(sorted(channels.items()))


def check_component(codes: Codes) -> None:
    if codes.component not in COMPONENTS:
        raise SeiswrapError("its component is none of Z, N, E, 1 and 2")


def _continued(held: Piece, piece: Piece) -> Piece | None:
    """Samples are compared in 32 bits, to which a SAC copy of a record is rounded."""
    if abs(piece.delta_s / held.delta_s - 1) > _SAME_RATE:
        return None
    if (offset := round((piece.start - held.start) / held.delta_s)) > len(held.samples):
        return None
    shared = held.samples[offset : offset + len(piece.samples)]
    with np.errstate(over="ignore"):
        ours, theirs = shared.astype(np.float32), piece.samples[: len(shared)].astype(np.float32)
    if not np.array_equal(ours, theirs, equal_nan=True):
        return None
    return held._replace(samples=np.concatenate((held.samples, piece.samples[len(shared) :])))


def unbroken(pieces: Iterable[Piece]) -> list[Piece]:
    """Join the pieces of one channel wherever they abut, or overlap with the same samples."""
    runs, furthest = list[Piece](), 0
    for piece in sorted((own for own in pieces if len(own.samples)), key=lambda own: own.start):
        for at in dict.fromkeys((furthest, len(runs) - 1)) if runs else ():
            if longer := _continued(runs[at], piece):
                runs[at] = longer
                break
        else:
            runs.append(piece)
            at = len(runs) - 1
        furthest = at if runs[at].end > runs[furthest].end else furthest
    return runs


@np.errstate(invalid="ignore")
def originals(pieces: Sequence[Piece]) -> Sequence[Piece]:
    """Of one channel, less any piece that has fractions and overlaps whole counts: a processed copy."""
    if len(pieces) < 2:
        return pieces
    whole = [flaws.are_whole(own.samples) and own.samples.any() for own in pieces]
    counts = [own for own, is_whole in zip(pieces, whole, strict=True) if is_whole]
    return [
        own
        for own, is_whole in zip(pieces, whole, strict=True)
        if is_whole or not any(own.start <= other.end and other.start <= own.end for other in counts)
    ]


def check_unprocessed(piece: Piece) -> None:
    """Raises, with the cause alone, if its response seems to have been removed."""
    if flaws.are_below_one(piece.samples):
        raise SeiswrapError("its samples are below 1, and are not counts: is its response removed already?")
    if piece.idep is not None:
        raise SeiswrapError(
            f"its samples are not whole counts, and its header says {_MOTIONS[piece.idep]} "
            "(unset idep if its response is still in them)"
        )


def check_counts(piece: Piece, response: PolesZeros) -> None:
    """Raises, with the cause alone, if the response would be removed a second time."""
    if response.amplitude(_GAIN_HZ) > _LEAST_GAIN:
        check_unprocessed(piece)


@np.errstate(invalid="ignore")  # damage can make signalling NaNs
def as_recorded(pieces: Sequence[Piece], response: PolesZeros | None) -> list[Piece]:
    """For a method that bridges gaps: the `originals`, with gaps where zeros have been put for them.

    Raises, with the cause alone, if the response would be removed a second time.
    """
    parts = []
    for piece in originals([own for own in pieces if len(own.samples)]):
        if response is not None and piece.samples.any():
            check_counts(piece, response)
        edges = [0, *flaws.zero_fills(piece.samples).ravel().tolist(), len(piece.samples)]
        parts += [
            piece._replace(start=piece.start + first * piece.delta_s, samples=piece.samples[first:after])
            for first, after in zip(edges[::2], edges[1::2], strict=True)
        ]
    return parts


def check_apart(azimuths_deg: tuple[float, float]) -> None:
    """Of a sensor's horizontals."""
    if abs(math.sin(math.radians(azimuths_deg[1] - azimuths_deg[0]))) < math.sin(
        math.radians(_LEAST_APART_DEG)
    ):
        raise SeiswrapError(
            "its horizontals are nearly parallel ({:g} and {:g} degrees)".format(*azimuths_deg)
        )


def north_and_east(first: Floats, second: Floats, azimuths_deg: tuple[float, float]) -> Floats:
    """From two horizontals on one time axis, which need not be at right angles."""
    check_apart(azimuths_deg)
    angles = np.radians(azimuths_deg)
    return np.asarray(np.linalg.solve(np.column_stack((np.cos(angles), np.sin(angles))), [first, second]))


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


def without_fills(run: Piece, arrival: float, needed: tuple[float, float]) -> Piece:
    """The part about what is needed that holds no filled gap. Raises, with the cause alone, if none does."""
    start, end = run.start - run.delta_s, run.end + run.delta_s
    for span in flaws.fills(run.samples, run.delta_s, round((arrival - run.start) / run.delta_s)):
        first, after = (run.start + run.delta_s * index for index in span)
        if after <= needed[0]:
            start = max(start, after - run.delta_s / 2)
        elif first > needed[1]:
            end = min(end, first - run.delta_s / 2)
        else:
            raise SeiswrapError(
                f"it is straight for {after - first:.1f} s in the window, like a gap that has been filled"
            )
    return run.between(start, end)


def check_samples(run: Piece, window: tuple[float, float]) -> None:
    """Raises, with the cause alone, if they are not all finite, or are constant or clipped in the window."""
    if not np.isfinite(run.samples).all():
        raise SeiswrapError("some samples are not finite")
    if not len(inside := run.between(*window).samples) or inside.min() == inside.max():
        raise SeiswrapError("the record is constant")
    if flaws.is_clipped(inside):
        raise SeiswrapError("the record is clipped")


def sampled(pieces: Sequence[Piece], coarsest_s: float) -> list[Piece]:
    """Those that have samples, at this interval or less. Raises, with the cause alone, if none has."""
    if not (filled := [own for own in pieces if len(own.samples)]):
        raise SeiswrapError("it has no samples")
    if not (fine := [own for own in filled if FINEST_S <= own.delta_s <= 1.001 * coarsest_s]):
        needed = f"{coarsest_s:g} s or less" if filled[0].delta_s > coarsest_s else f"{FINEST_S:g} s or more"
        raise SeiswrapError(f"sampled at {filled[0].delta_s:g} s, and {needed} is needed")
    return fine


def _elsewhen(pieces: Sequence[Piece], arrival: float) -> str:
    nearest = min(pieces, key=lambda own: max(own.start - arrival, arrival - own.end))
    if 0 <= nearest.start < _NO_DATE_BEFORE < arrival:
        return "it starts in 1970, as one does that has no reference time"
    if nearest.start > arrival:
        return f"it starts {(nearest.start - arrival) / 3600:.3g} hours later"
    return f"it ends {(arrival - nearest.end) / 3600:.3g} hours earlier"


def covering(
    pieces: Sequence[Piece],
    window: tuple[float, float],
    wanted: tuple[float, float],
    lead_s: float,
    phase: str,
    coarsest_s: float = COARSEST_S,
) -> Piece:
    """The unbroken record over a window and `lead_s` before it, with as much of `wanted` as there is.

    Raises, with the cause alone, if there is none or it cannot be used.
    """
    (arrival, end), pieces = window, sampled(pieces, coarsest_s)
    runs, start = unbroken(originals([piece.between(*wanted) for piece in pieces])), arrival - lead_s
    if not runs:
        raise SeiswrapError(f"no data at the time of {phase}: {_elsewhen(pieces, arrival)}")
    if (late := runs[0].start - start) > 0:
        raise SeiswrapError(
            f"the record starts {late:.0f} s too late ({lead_s:.0f} s before {phase} are needed)"
        )
    if (short := end - max(run.end for run in runs)) > 0:
        raise SeiswrapError(f"the record ends {short:.0f} s before the window does")
    inside = [run for run in runs if run.start <= end and run.end >= start]
    if len(inside) != 1 or inside[0].start > start or inside[0].end < end:
        raise SeiswrapError("there is a gap or a conflicting overlap in the window")
    check_samples(inside[0], window)
    return without_fills(inside[0], arrival, (start, end))
