"""What a simulation records: `seismo_*.nc`, `vel_*.nc` and `sgt_*.nc`, written by rank and frame."""

import contextlib
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io import netcdf
from legacy_io.files import PathLike, writing
from legacy_io.netcdf_header import extent
from legacy_io.noise.fd3d import Snapshot
from legacy_io.noise.ranks import Box, Layout, Rank

Values = NDArray[np.float32]
VELOCITY_NAMES = ("Vx", "Vy", "Vz")
STRESS_NAMES = ("Txx", "Tyy", "Tzz", "Txy", "Txz", "Tyz")
#: For each letter of a snapshot's kind: how its files' names start, and their variables.
KINDS = {"V": ("vel", VELOCITY_NAMES), "T": ("sgt", STRESS_NAMES)}
_HELD = 1 << 18  # bytes that wait for a file: a network file system is slow to open one
_HEADER = 1000  # bytes, at most
_NAME = re.compile(r"seismo_mpi\d{6}\.nc|(vel|sgt)_\d{3,}_mpi\d{6}_n\d{5,}\.nc")


def numbered(pattern: str, number: int) -> str:
    return f"{number:05d}".join(pattern.rsplit("{}", 1))


def files_in(folder: PathLike) -> list[str]:
    """The seismograms and snapshots of any run."""
    try:
        return [os.path.join(folder, name) for name in sorted(os.listdir(folder)) if _NAME.fullmatch(name)]
    except OSError:
        return []


class Series:
    """Frames appended to a file, or to numbered files of `per_file` frames; `path` then has a `{}` for that.

    The library writes the header. The frames are written here, which is many times quicker, and counted in
    the header after they are there, so a file that is still growing or was cut off can be read.
    """

    def __init__(
        self,
        path: str,
        names: Sequence[str],
        sizes: Mapping[str, int],
        attributes: Mapping[str, str | ArrayLike],
        per_file: int | None = None,
    ) -> None:
        self._pattern, self._names, self._sizes, self._attributes = path, names, sizes, attributes
        self._per_file, self._record = per_file, 4 + 4 * len(names) * math.prod(sizes.values())
        self._written, self._waiting = 0, list[bytes]()
        self._starts: dict[int, int] = {}  # of each file's frames

    def _path(self, number: int) -> str:
        return numbered(self._pattern, number + 1) if self._per_file else self._pattern

    def _place(self, frames: int) -> tuple[int, int]:
        return divmod(frames, self._per_file) if self._per_file else (0, frames)

    def existing(self) -> Iterator[str]:
        paths = map(self._path, itertools.count() if self._per_file else [0])
        return itertools.takewhile(os.path.exists, paths)

    def check(self, frames: int) -> None:
        """Raise unless the files hold so many frames, to go on from."""
        last, rest = self._place(frames)
        for number in range(last + bool(rest)):
            needed = rest if number == last else self._per_file or 0
            with netcdf.reading(self._path(number)) as file:
                if any(file.size(name) != size for name, size in self._sizes.items()):
                    raise file.error("is of other nodes or receivers than the run that is to be resumed")
                if (held := file.size("time")) < needed:
                    raise file.error(
                        f"has {held} frames, and the run that is to be resumed had made {needed}"
                    )

    def start(self, frames: int = 0) -> None:
        """Keep so many frames, and drop any later ones, which would pass for this run's."""
        last, rest = self._place(frames)
        for path in list(self.existing())[last + bool(rest) :]:
            with contextlib.suppress(OSError):
                os.unlink(path)
        self._written = frames
        if rest or not self._per_file:
            self._write([])

    def _write(self, frames: Sequence[bytes]) -> None:
        number, held = self._place(self._written)
        path = self._path(number)
        if not held:
            axes = ("time", *reversed(list(self._sizes)))
            empty = np.zeros(0, np.float32)
            variables = {"time": (axes[:1], empty), **dict.fromkeys(self._names, (axes, empty))}
            netcdf.write(path, {**self._sizes, "time": None}, variables, self._attributes)
        with writing(path), open(path, "r+b") as stream:
            if not held or number not in self._starts:
                self._starts[number] = extent(stream).first_record
            stream.seek(self._starts[number] + held * self._record)
            stream.writelines(frames)
            end = stream.tell()
            stream.seek(4)
            stream.write((held + len(frames)).to_bytes(4, "big"))
            stream.truncate(end)  # last: the header must never count more frames than there are
        self._written += len(frames)

    def append(self, time: float, values: Values) -> None:
        """`values` has the variables along its first axis."""
        record = np.empty(self._record // 4, ">f4")
        record[0], record[1:].reshape(values.shape)[...] = time, values
        self._waiting.append(record.tobytes())
        ends_file = not self._place(self._written + len(self._waiting))[1]
        if ends_file or not self._written or len(self._waiting) * self._record >= _HELD:
            self.flush()

    def flush(self) -> None:
        frames, self._waiting = self._waiting, []
        if frames:
            self._write(frames)


def seismograms(folder: PathLike, rank: Rank, receivers: int) -> Series:
    names = VELOCITY_NAMES + STRESS_NAMES
    return Series(rank.path(folder, "seismo"), names, {"num_pt": receivers}, {"title": "seismograms"})


def nodes_of(snapshot: Snapshot) -> list[range]:
    """Global, from 0, along i, j and k."""
    axes = zip(snapshot.start, snapshot.count, snapshot.stride, strict=True)
    return [range(first, first + count * stride, stride) for first, count, stride in axes]


class Share(NamedTuple):
    """The part of a snapshot that a rank owns."""

    rank: Rank
    nodes: list[range]  #: global, from 0, along i, j and k
    box: Box  #: in the whole snapshot's (K, J, I) array

    def path(self, folder: PathLike, snapshot: Snapshot, kind: str) -> str:
        return os.path.join(folder, f"{KINDS[kind][0]}_{snapshot.number:03d}_{self.rank.tag}_n{{}}.nc")


def shares(layout: Layout, snapshot: Snapshot) -> Iterator[Share]:
    whole = nodes_of(snapshot)
    for rank in layout.ranks:
        i, j, k = (
            slice(*np.searchsorted(nodes, [own.start, own.stop]).tolist())
            for nodes, own in zip(whole, rank.owned[::-1], strict=True)
        )
        if all(nodes := [along[part] for along, part in zip(whole, (i, j, k), strict=True)]):
            yield Share(rank, nodes, (k, j, i))


def snapshot_series(
    folder: PathLike, snapshot: Snapshot, kind: str, share: Share, step: float, title: str
) -> Series:
    """Of the velocities (`V`) or the stresses (`T`), where a time step is so many seconds."""
    first, last = (np.array([nodes[end] + 1 for nodes in share.nodes]) for end in (0, -1))
    counts = list(map(len, share.nodes))
    attributes: dict[str, str | ArrayLike] = {"stept": step * snapshot.interval, "title": title}
    for prefix, offset in (("g", 0), ("", np.array(share.rank.start))):
        columns = first - offset, counts, snapshot.stride, last - offset
        attributes |= {f"{prefix}sub{letter}": values for letter, values in zip("scte", columns, strict=True)}
    sizes = dict(zip("IJK", counts, strict=True))
    return Series(share.path(folder, snapshot, kind), KINDS[kind][1], sizes, attributes, snapshot.per_file)


def size(layout: Layout, snapshots: Sequence[Snapshot], receivers: int, tinv: int, steps: int) -> int:
    """The bytes that a run of so many steps writes, near enough."""
    total = steps // tinv * 4 * (9 * receivers + 1) * bool(receivers)
    for snapshot in snapshots:
        frames, files = steps // snapshot.interval, sum(1 for _ in shares(layout, snapshot))
        for kind in snapshot.kind:
            total += frames * 4 * (len(KINDS[kind][1]) * math.prod(snapshot.count) + files)
            total += files * -(-frames // snapshot.per_file) * _HEADER
    return total
