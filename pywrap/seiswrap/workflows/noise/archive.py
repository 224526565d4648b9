"""An index of the raw records and responses in a folder, so that each file is examined only once."""

import json
import math
import os
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from legacy_io.codes import Codes
from legacy_io.epochs import Epoch
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes, write_bytes
from legacy_io.noise import tree
from seiswrap.core import flaws, reading
from seiswrap.core.metadata import ChannelInfo, Trust
from seiswrap.core.response import PolesZeros
from seiswrap.core.waveforms import Piece
from seiswrap.noise.windows import DAY_S
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.project import WORK, Project
from seiswrap.workflows.tasks import Pool

FORMAT_VERSION = 4
_INDEX, _FILES_A_TASK = "index.json", 100
_NOT_RAW = (*tree.STAGES, tree.DAILY, tree.STACKED, products.CONVOLVED)
_EDGE_S = 1.0  # what reaches no further into a day is not part of it, so that a new day leaves the last alone
_SPILL_S = 900.0  # and a day with only this much is not counted as one that was skipped
_EARLY_S = 1e-3  # a sample this little before midnight is taken to be on it
_COARSEST_S = 60.0  # a coarser record is refused on its first day, and not on each of thousands
_OBSPY = threading.Lock()  # neither its miniSEED reader nor the catching of warnings is safe in threads


class Channel(NamedTuple):
    """One day of it: its files, each with the checksum of that day's samples, and all that is known of it."""

    codes: Codes
    files: list[tuple[str, int]]
    infos: list[ChannelInfo]

    @property
    def checksums(self) -> list[int]:
        return sorted({checksum for _, checksum in self.files})

    def infos_at(self, time: datetime) -> list[ChannelInfo]:
        """The most trusted first, and of those the latest to start, as a `Catalogue` has them."""
        return sorted(
            (own for own in self.infos if own.epoch.covers(time)), key=lambda own: (own.trust, own.epoch.age)
        )


def walk(project: Project) -> Iterator[str]:
    """The files that may be raw records or responses."""

    def is_unwanted(path: str) -> bool:
        name = os.path.basename(path)
        return name in _NOT_RAW or name.startswith(tree.SIDES) or path == project.path(WORK)

    return reading.files(project.folder, is_unwanted)


def _plain(info: ChannelInfo) -> list[Any]:
    response: object = info.response
    if isinstance(response, PolesZeros):
        roots = ([[root.real, root.imag] for root in map(complex, own)] for own in response[:2])
        response = [*roots, float(response.constant)]
    return [
        info.codes,
        int(info.trust),
        [time and time.isoformat() for time in info.epoch],
        response,
        *info[4:],
    ]


def _info(plain: list[Any]) -> ChannelInfo:
    codes, trust, epoch, response, place, *rest = plain
    if isinstance(response, list):
        zeros, poles = ([complex(*root) for root in own] for own in response[:2])
        response = PolesZeros(zeros, poles, response[2])
    span = Epoch(*(datetime.fromisoformat(time) if time else None for time in epoch))
    return ChannelInfo(Codes(*codes), Trust(trust), span, response, place and tuple(place), *rest)


def _days(piece: Piece) -> Iterator[tuple[int, float]]:
    """Those that it reaches, with its seconds in each."""
    if 0 < piece.start < min(piece.end, 1e10):
        first, after = math.floor((piece.start + _EDGE_S) / DAY_S), math.ceil((piece.end - _EDGE_S) / DAY_S)
        for day in range(first, after if piece.delta_s <= _COARSEST_S else min(after, first + 1)):
            yield day, min(piece.end, (day + 1) * DAY_S) - max(piece.start, day * DAY_S)


def _within(piece: Piece, day: int) -> Piece:
    """Without the closing midnight, which a file may gain with the next day."""
    return piece.between(day * DAY_S - _EARLY_S, (day + 1) * DAY_S - _EARLY_S)


def _checksum(piece: Piece, before: int) -> int:
    timing = repr((round(piece.start, 4), piece.delta_s)).encode()
    return zlib.crc32(piece.samples.tobytes(), zlib.crc32(timing, before))


def _status(path: str) -> list[int]:
    return [(own := os.stat(path)).st_size, own.st_mtime_ns]


def examine(path: str) -> dict[str, Any]:
    status = _status(path)
    with _OBSPY:
        held = reading.read([path])
    found: dict[tuple[Codes, int], tuple[float, int]] = {}
    for piece in held.pieces:
        held.problems += [f"{path}: has no samples"] * (not len(piece.samples))
        for day, own in _days(piece):
            seconds, checksum = found.get((piece.codes, day), (0, 0))
            found[piece.codes, day] = seconds + own, _checksum(_within(piece, day), checksum)
    return {
        "status": status,
        "days": [[*where, round(seconds), checksum] for where, (seconds, checksum) in found.items()],
        "infos": [_plain(info) for info in held.infos],
        "problems": held.problems,
        "is_processed": not all(flaws.are_whole(piece.samples) for piece in held.pieces),
    }


def _examine_all(folder: str, names: Sequence[str]) -> str:
    return json.dumps({name: examine(os.path.normpath(os.path.join(folder, name))) for name in names})


def _entries(project: Project, pool: Pool) -> dict[str, dict[str, Any]]:
    path, folder, old = project.path(WORK, _INDEX), project.folder, {}
    with suppress(FormatError, ValueError, KeyError, TypeError):  # it is only a cache
        stored = json.loads(read_bytes(path))
        old = dict(stored["files"]) if stored["version"] == FORMAT_VERSION else {}
    now = (
        {os.path.relpath(name, folder): _status(name) for name in walk(project)}
        if os.path.exists(folder)
        else {}
    )
    entries = {
        name: old[name] for name, status in now.items() if name in old and old[name]["status"] == status
    }
    new = [name for name in now if name not in entries]
    batches = [new[at : at + _FILES_A_TASK] for at in range(0, len(new), _FILES_A_TASK)]
    for found in pool.map("index", partial(_examine_all, folder), batches, len(batches)):
        entries |= json.loads(found)
    if new or len(old) != len(entries):
        write_bytes(path, json.dumps({"version": FORMAT_VERSION, "files": entries}).encode())
    return dict(sorted(entries.items()))


class Archive:
    def __init__(self, project: Project, pool: Pool) -> None:
        self.problems: list[str] = []
        #: What response files say, and each channel's first header that has coordinates.
        self.infos: dict[Codes, list[ChannelInfo]] = {}
        self._by_day: dict[int, list[tuple[Codes, str, int, float, list[ChannelInfo]]]] = {}
        self._placed: dict[Codes, ChannelInfo] = {}
        # The first header prevails, and that of a rotated copy must not.
        for name, entry in sorted(_entries(project, pool).items(), key=lambda own: own[1]["is_processed"]):
            self.problems += entry["problems"]
            infos, path = (
                [_info(info) for info in entry["infos"]],
                os.path.normpath(os.path.join(project.folder, name)),
            )
            headers = [info for info in infos if info.trust == Trust.RECORD_HEADER]
            for info in infos:
                if info.trust != Trust.RECORD_HEADER and info not in self.infos.setdefault(info.codes, []):
                    self.infos[info.codes].append(info)
                elif info.trust == Trust.RECORD_HEADER and info.place:
                    self._placed.setdefault(info.codes, info._replace(azimuth=None, points_down=None))
            for codes, day, seconds, checksum in entry["days"]:
                self._by_day.setdefault(day, []).append((Codes(*codes), path, checksum, seconds, headers))

    @property
    def days(self) -> list[int]:
        return sorted(self._by_day)

    def channels(self, day: int) -> list[Channel]:
        found: dict[Codes, Channel] = {}
        seconds: dict[Codes, float] = {}
        for codes, path, checksum, own, headers in self._by_day.get(day, ()):
            channel = found.setdefault(codes, Channel(codes, [], list(self.infos.get(codes, ()))))
            channel.files.append((path, checksum))
            channel.infos.extend(headers)
            seconds[codes] = seconds.get(codes, 0) + own
        for codes, channel in found.items():
            if codes in self._placed and not any(info.place for info in channel.infos):
                channel.infos.append(self._placed[codes])
        return [channel for codes, channel in sorted(found.items()) if seconds[codes] > _SPILL_S]


def pieces(channel: Channel, day: int) -> list[Piece]:
    with _OBSPY:
        held = reading.read(
            [path for path, _ in channel.files], only=(channel.codes, day * DAY_S, (day + 1) * DAY_S)
        )
    return [_within(piece, day) for piece in held.pieces if piece.codes == channel.codes]
