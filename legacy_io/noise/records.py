"""What a simulation records: `seismo_*.nc`, `vel_*.nc` and `sgt_*.nc`, split among the ranks."""

import contextlib
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike
from legacy_io.noise import netcdf
from legacy_io.noise.fd3d import Snapshot
from legacy_io.noise.ranks import Box, Layout, Rank

Values = NDArray[np.float32]
VELOCITY_NAMES = ("Vx", "Vy", "Vz")
STRESS_NAMES = ("Txx", "Tyy", "Tzz", "Txy", "Txz", "Tyz")
#: For each letter of a snapshot's kind: how its files' names start, and their variables.
KINDS = {"V": ("vel", VELOCITY_NAMES), "T": ("sgt", STRESS_NAMES)}
_HELD = 1 << 18  # bytes that wait for a file: a network file system is slow to open one
_READ = 1 << 21  # values at a time
_HEADER = 1000  # bytes, at most
_NAME = re.compile(r"seismo_mpi\d{6}\.nc|(vel|sgt)_\d{3,}_mpi\d{6}_n\d{5,}\.nc")


def _numbered(pattern: str, number: int) -> str:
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
        return _numbered(self._pattern, number + 1) if self._per_file else self._pattern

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
        try:
            with open(path, "r+b") as stream:
                if not held or number not in self._starts:
                    self._starts[number] = netcdf.extent(stream).first_record
                stream.seek(self._starts[number] + held * self._record)
                stream.writelines(frames)
                end = stream.tell()
                stream.seek(4)
                stream.write((held + len(frames)).to_bytes(4, "big"))
                stream.truncate(end)  # last: the header must never count more frames than there are
        except OSError as error:
            raise SeiswrapError(f"{path}: cannot be written ({error.strerror})") from None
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


def _kind_of(snapshot: Snapshot, name: str) -> str:
    for kind in snapshot.kind:
        if name in KINDS[kind][1]:
            return kind
    held = ", ".join(name for kind in snapshot.kind for name in KINDS[kind][1])
    raise SeiswrapError(f"snapshot {snapshot.number} holds {held}, not {name}")


def _files(folder: PathLike, snapshot: Snapshot, kind: str, share: Share) -> Iterator[netcdf.File]:
    """Each is open until the next is asked for."""
    for number in itertools.count(1):
        path = _numbered(share.path(folder, snapshot, kind), number)
        if not os.path.exists(path):
            if number > 1:
                return
            cause = f"the run has not begun, or has not reached step {snapshot.interval} and its first frame"
            raise FormatError(path, f"is missing: {cause}")
        with netcdf.reading(path) as file:
            placed = [np.ravel(np.asarray(file.attribute(name))).tolist() for name in ("gsubs", "subt")]
            expected = [[nodes[0] + 1 for nodes in share.nodes], list(snapshot.stride)]
            if placed != expected or [file.size(axis) for axis in "IJK"] != list(map(len, share.nodes)):
                raise file.error(f"is of other nodes than snap_{snapshot.number:03d} now names")
            yield file
            if file.size("time") < snapshot.per_file:
                return


def read_nodes(
    folder: PathLike, layout: Layout, snapshot: Snapshot, name: str, nodes: NDArray[np.intp]
) -> tuple[NDArray[np.float64], Values]:
    """The times and the (time, node) values at rows of (K, J, I) in the snapshot, as they are: maybe NaN.

    Only the ranks that own those nodes are read, a few frames at a time.
    """
    found = []
    for share in shares(layout, snapshot):
        first, last = np.array([(part.start, part.stop) for part in share.box]).T
        if not len(own := np.flatnonzero(((first <= nodes) & (nodes < last)).all(axis=1))):
            continue
        low, high = nodes[own].min(axis=0) - first, nodes[own].max(axis=0) + 1 - first
        low[2], high[2] = 0, last[2] - first[2]  # whole rows lie together in the file
        box, (k, j, i) = tuple(map(slice, low, high)), (nodes[own] - first - low).T
        frames, times, pieces = (
            max(_READ // int(np.prod(high - low)), 1),
            [],
            [np.empty((0, len(own)), np.float32)],
        )
        for file in _files(folder, snapshot, _kind_of(snapshot, name), share):
            times.append(file.read("time", ["time"]))
            for at in range(0, file.size("time"), frames):
                pieces.append(
                    file.read(name, ("time", "K", "J", "I"), (slice(at, at + frames), *box))[:, k, j, i]
                )
        found.append((np.concatenate(times), own, np.concatenate(pieces)))
    common = min((entry[0] for entry in found), key=len).astype(float)
    values = np.empty((len(common), len(nodes)), np.float32)
    for _, own, held in found:
        values[:, own] = held[: len(common)]
    return common, values


def snapshot_times(folder: PathLike, layout: Layout, snapshot: Snapshot) -> NDArray[np.float64]:
    """Seconds, of the frames that every rank has."""
    found = [
        np.concatenate([file.read("time", ["time"]) for file in _files(folder, snapshot, kind, share)])
        for kind in snapshot.kind
        for share in shares(layout, snapshot)
    ]
    return min(found, key=len).astype(float)


def read_snapshot(
    folder: PathLike,
    layout: Layout,
    snapshot: Snapshot,
    name: str,
    frames: slice | Sequence[int] = slice(None),
) -> tuple[NDArray[np.float64], Values]:
    """The times and the (time, K, J, I) values of one variable, put together from all ranks."""
    kind, times = _kind_of(snapshot, name), snapshot_times(folder, layout, snapshot)
    if not isinstance(frames, slice) and not all(-len(times) <= frame < len(times) for frame in frames):
        raise FormatError(os.fspath(folder), f"snapshot {snapshot.number} has only {len(times)} frames")
    wanted = np.arange(len(times))[frames if isinstance(frames, slice) else list(frames)]
    values = np.empty((len(wanted), *snapshot.count[::-1]), np.float32)
    for share in shares(layout, snapshot):
        before = 0
        for file in _files(folder, snapshot, kind, share):
            here = np.flatnonzero((before <= wanted) & (wanted < before + file.size("time")))
            for run in np.split(here, np.flatnonzero(np.diff(wanted[here]) != 1) + 1) if len(here) else ():
                part = slice(wanted[run[0]] - before, wanted[run[-1]] + 1 - before), *[slice(0, None)] * 3
                values[(run, *share.box)] = file.finite(name, ("time", "K", "J", "I"), part)
            before += file.size("time")
    return times[wanted], values


def _read_directly(path: str, variables: Sequence[int], skipped: int, values: Values) -> bool:
    """Fill (variable, time, ...) from a classic file, much faster than the library, if all is well."""
    try:
        with open(path, "rb") as stream:
            if not (own := netcdf.extent(stream)).record:
                return False
            for variable, frames in zip(variables, values, strict=True):
                for number, frame in enumerate(frames):
                    at = own.starts[variable] + number * own.record + 4 * skipped
                    if os.preadv(stream.fileno(), [frame], at) < frame.nbytes:
                        return False
                frames[:] = frames.view(">f4")
                if not -netcdf.UNWRITTEN < frames.min(initial=0) <= frames.max(initial=0) < netcdf.UNWRITTEN:
                    return False
    except OSError:
        return False
    return True


def read_part(
    folder: PathLike, snapshot: Snapshot, kind: str, share: Share, part: Box, frames: int
) -> Values:
    """The first frames of whole rows or planes of one rank's share, as (variable, time, K, J, I)."""
    names, axes, (_, rows, columns) = KINDS[kind][1], ("time", "K", "J", "I"), map(len, share.nodes[::-1])
    sizes = (len(nodes[own]) for nodes, own in zip(share.nodes[::-1], part, strict=True))
    values, before, pieces = np.empty((len(names), frames, *sizes), np.float32), 0, []
    for file in _files(folder, snapshot, kind, share):
        known = {
            name: at
            for at, (name, own) in enumerate(file.dataset.variables.items())
            if (own.dtype, own.dimensions) == (np.float32, axes)
        }
        pieces.append(
            (
                file.name,
                [known.get(name, -1) for name in names],
                values[:, before : before + file.size("time")],
            )
        )
        if (before := before + file.size("time")) >= frames:
            break
    else:
        raise FormatError(os.fspath(folder), f"snapshot {snapshot.number} has {before} frames of {frames}")
    for path, variables, piece in pieces:
        if -1 in variables or not _read_directly(
            path, variables, (part[0].start * rows + part[1].start) * columns, piece
        ):
            with netcdf.reading(path) as file:
                piece[:] = [file.finite(name, axes, (slice(0, piece.shape[1]), *part)) for name in names]
    return values
