"""`extract.csh`: from SEED volumes, or miniSEED and any form of responses, to `DATA_org`, with no rdseed."""

import contextlib
import glob
import os
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from legacy_io import polezero
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import UNDEFINED, Sac
from legacy_io.wphase.master import Master
from seiswrap.core import reading, reasons, waveforms
from seiswrap.core.metadata import Catalogue, Description
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, originals
from seiswrap.workflows.wphase.prepare import LOGS, ORIGINALS

_NEAR_EVENT_S = 86400.0
_OPEN_END = datetime(2599, 12, 31, 23, 59, 59, tzinfo=UTC)  # as rdseed writes it


def volumes(run: RunDirectory, master: Master) -> list[str]:
    """The paths that the SEED lines name, which must exist; then those of the DATALESS lines that do."""
    paths = []
    for line, word, is_needed in master.volumes:
        path = run.path(os.path.expanduser(word))
        found = [path] if os.path.exists(path) else sorted(glob.glob(path))
        if is_needed and not found:
            raise FormatError(master.name, f"there is no file {word}", line)
        paths += found
    if not any(is_needed for _, _, is_needed in master.volumes):
        raise FormatError(
            master.name, f"no SEED line names a volume; with {ORIGINALS} ready, use the _lite programs"
        )
    return paths


def _read(run: RunDirectory, paths: Sequence[str]) -> reading.Holdings:
    held, target = reading.Holdings(), os.path.realpath(run.path(ORIGINALS))
    for path in paths:
        real = os.path.realpath(path)
        is_inside = os.path.dirname(real) == target and originals.is_original(os.path.basename(real))
        if is_inside or os.path.commonpath([real, target]) == real:
            raise FormatError(
                path, f"would be replaced, as it is or holds what is in {ORIGINALS}; move it elsewhere"
            )
        own = reading.read([path])
        if not (own.pieces or own.infos):
            raise SeiswrapError(
                own.problems[0] if own.problems else f"{path}: holds no records and no responses"
            )
        for problem in own.problems:
            run.warn(problem)
        held.pieces += own.pieces
        held.infos += own.infos
    if not held.pieces:
        raise FormatError(", ".join(paths), "there are responses, but no records")
    return held


def _as_sac(piece: waveforms.Piece, known: Description) -> tuple[str, Sac]:
    start = datetime.fromtimestamp(0, UTC) + timedelta(seconds=piece.start)
    record, is_vertical = (
        Sac.new(piece.samples, piece.delta_s, start.microsecond % 1000 / 1e6),
        piece.codes.component == "Z",
    )
    record.codes, record.reference_time, record.leven = piece.codes, start, 1
    record.idep = UNDEFINED if piece.idep is None else piece.idep
    record.stla, record.stlo = known.place or (UNDEFINED, UNDEFINED)
    record.cmpaz = 0 if is_vertical else UNDEFINED if known.azimuth is None else known.azimuth
    record.cmpinc = 0 if is_vertical else 90  # a vertical that points down has its sign in the response
    return f"{originals.stamp(start)}.{piece.codes}.{piece.quality}.SAC", record


def _as_polezero(codes: Codes, known: Description) -> tuple[str, str]:
    start, end = known.epoch.start or datetime(1900, 1, 1, tzinfo=UTC), known.epoch.end or _OPEN_END
    fields = dict(zip(("NETWORK", "STATION", "LOCATION", "CHANNEL"), codes, strict=True))
    fields |= {"START": f"{start:%Y-%m-%dT%H:%M:%S}", "END": f"{end:%Y-%m-%dT%H:%M:%S}", "INPUT UNIT": "M"}
    comments = "\n".join(f"* {key:11}: {value}" for key, value in fields.items())
    zeros, poles, constant = known.response
    name = originals.response_name(codes, originals.stamp(start), originals.stamp(end))
    return name, originals.response_text(polezero.Block(tuple(zeros), tuple(poles), constant, comments))


def _files(
    run: RunDirectory, held: reading.Holdings, origin: datetime | None
) -> Iterator[tuple[str, Sac | str]]:
    channels = waveforms.by_channel(held.pieces)
    catalogue, dropped, doubts = Catalogue(held.infos), {}, {}
    for codes, pieces in channels.items():
        runs = waveforms.unbroken(waveforms.originals(pieces))
        try:
            if not runs or not originals.can_name(codes):
                raise SeiswrapError("it has no samples, or codes that cannot be used in file names")
            if any(abs(a.start - b.start) < a.delta_s for a, b in pairwise(runs)):
                raise SeiswrapError("it has two records that start together and differ")
            first, last = runs[0].start, max(own.end for own in runs)
            is_of_event = origin and first - _NEAR_EVENT_S < origin.timestamp() < last + _NEAR_EVENT_S
            known = catalogue.description(
                codes, origin if origin and is_of_event else datetime.fromtimestamp(first, UTC)
            )
        except SeiswrapError as error:
            dropped[str(codes)] = str(error)
            run.note(f"{codes}: {error}; not extracted")
            continue
        if known.place is None or (known.azimuth is None and codes.component != "Z"):
            doubts[str(codes)] = (
                "its coordinates or azimuth are unknown, so it cannot "
                "be inverted; add StationXML or dataless SEED"
            )
        elif known.remark:
            doubts[str(codes)] = known.remark
        files: list[tuple[str, Sac | str]] = [_as_sac(own, known) for own in runs]
        for name, content in (*files, _as_polezero(codes, known)):
            run.note(f"Writing {name}")
            yield name, content
    if len(dropped) == len(channels):
        raise SeiswrapError(
            f"no channel can be extracted (name responses on a SEED "
            f"or DATALESS line){reasons.examples(dropped)}"
        )
    for line in (*(f"{line}; not extracted" for line in reasons.doubts(dropped)), *reasons.doubts(doubts)):
        run.warn(line)


def extract(run: RunDirectory) -> None:
    """Nothing in `DATA_org` changes until all has been read. It is then written, for the next step."""
    master, origin = inputs.read_master(run), None
    paths = volumes(run, master)
    with contextlib.suppress(FormatError):  # the records' own time then picks the epoch
        origin = inputs.read_event(run, master.cmt_file).hypocentre.time
    run.make_folder(LOGS)
    with run.logging_to(f"{LOGS}/_log_rdseed"):
        files = dict(_files(run, _read(run, paths), origin))
    originals.replace(run, ORIGINALS, files)
