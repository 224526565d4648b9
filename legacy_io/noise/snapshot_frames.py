"""A snapshot's frames, read back from the ranks' `vel_*.nc` and `sgt_*.nc`."""

import itertools
import math
import os
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from legacy_io import netcdf
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike
from legacy_io.memory import require_memory
from legacy_io.netcdf_header import extent
from legacy_io.noise.fd3d import Snapshot
from legacy_io.noise.ranks import Box, Layout
from legacy_io.noise.records import KINDS, Share, Values, numbered, shares

_READ = 1 << 21  # values at a time


def _kind_of(snapshot: Snapshot, name: str) -> str:
    for kind in snapshot.kind:
        if name in KINDS[kind][1]:
            return kind
    held = ", ".join(name for kind in snapshot.kind for name in KINDS[kind][1])
    raise SeiswrapError(f"snapshot {snapshot.number} holds {held}, not {name}")


def _files(folder: PathLike, snapshot: Snapshot, kind: str, share: Share) -> Iterator[netcdf.File]:
    """Each is open until the next is asked for."""
    for number in itertools.count(1):
        path = numbered(share.path(folder, snapshot, kind), number)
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
            times.append(file.finite("time", ["time"]))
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
        np.concatenate([file.finite("time", ["time"]) for file in _files(folder, snapshot, kind, share)])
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
    require_memory(4 * len(wanted) * math.prod(snapshot.count), f"{folder}: snapshot {snapshot.number}")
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
            if not (own := extent(stream)).record:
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
