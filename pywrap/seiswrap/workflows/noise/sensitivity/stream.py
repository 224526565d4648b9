"""The kernels of many picks, tile by tile, so that each field is read once for all of them."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap.kernels.checks import Complexes, Singles
from seiswrap.kernels.scattering import LANES, Scattering
from seiswrap.noise.scattering import fields
from seiswrap.workflows.noise.sensitivity import tiles
from seiswrap.workflows.noise.sensitivity.tiles import Tile, Tiling

_Item = TypeVar("_Item")
_KERNEL_BYTES = 4 * 4  # at a node


class Field(Protocol):
    """A station's strain."""

    @property
    def working_bytes(self) -> int: ...

    def fill(self, tile: Tile, spectra: Singles) -> None: ...


class Job(NamedTuple):
    source: Field
    receiver: Field
    weights: Complexes


def in_groups(
    items: Iterable[_Item], ends: Callable[[_Item], tuple[str, str]], side: int
) -> list[list[_Item]]:
    """Each group has at most `side` stations at either end of its items, whose pairs are adjacent."""
    ordered = sorted(items, key=ends)
    firsts, seconds = (
        {name: at // side for at, name in enumerate(sorted(set(names)))}
        for names in ([ends(item)[end] for item in ordered] for end in (0, 1))
    )
    groups: dict[tuple[int, int], list[_Item]] = {}
    for item in ordered:
        first, second = ends(item)
        groups.setdefault((firsts[first], seconds[second]), []).append(item)
    return list(groups.values())


def kernels_of(tiling: Tiling, jobs: Sequence[Job], threads: int, scratch: str) -> Iterator[Singles]:
    """Each job's (node, 4). What does not fit in memory waits in a nameless file in the folder `scratch`."""
    index = {own: at for at, own in enumerate(dict.fromkeys(own for job in jobs for own in job[:2]))}
    picks = Scattering(
        [(index[job.source], index[job.receiver]) for job in jobs], [job.weights for job in jobs]
    )
    node_bytes = len(index) * fields.spectra_bytes(picks.bundles) + 2 * len(jobs) * _KERNEL_BYTES
    node_bytes += threads * max(own.working_bytes for own in index)
    pieces = list(tiling.tiles(node_bytes))
    shape = picks.bundles, 6, 2, LANES
    room = np.empty(len(index) * max(tile.size for tile in pieces) * math.prod(shape), np.float32)
    try:
        with (
            tempfile.SpooledTemporaryFile(int(tiles.MEMORY / 4), dir=scratch) as held,
            ThreadPoolExecutor(threads) as pool,
        ):
            for tile in pieces:
                spectra = room[: len(index) * tile.size * math.prod(shape)].reshape(-1, tile.size, *shape)
                for filling in [pool.submit(own.fill, tile, spectra[at]) for own, at in index.items()]:
                    filling.result()
                held.write(fields.kernels(picks, spectra, tile.lame, tile.rigidity, threads).data)
            del room, spectra
            batch = max(int(tiles.MEMORY / 2 / _KERNEL_BYTES / tiling.size), 1)
            for first in range(0, len(jobs), batch):
                values = np.empty((min(batch, len(jobs) - first), tiling.size, 4), np.float32)
                for tile in pieces:
                    held.seek((tile.first * len(jobs) + first * tile.size) * _KERNEL_BYTES)
                    content = held.read(len(values) * tile.size * _KERNEL_BYTES)
                    values[:, tile.first : tile.first + tile.size] = np.frombuffer(
                        content, np.float32
                    ).reshape(len(values), -1, 4)
                yield from values
    except OSError as error:
        raise SeiswrapError(
            f"{scratch}: cannot hold the kernels as they are made ({error.strerror})"
        ) from None
