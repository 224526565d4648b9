"""How FWANT splits a grid among ranks, each of which has its own files."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from legacy_io import netcdf
from legacy_io.errors import FormatError
from legacy_io.files import PathLike, together
from legacy_io.locks import in_turn

HALO = 3  # nodes on each side, in coordinate, metric and media files
MOST_RANKS = 100  # along an axis: a file's name has two digits for each
#: Of a whole grid: its ranks, and its nodes along an axis. The manual's has 32, and 280.
MOST_RANKS_IN_ALL, MOST_NODES = 50_000, 100_000
Triple = tuple[int, int, int]
Box = tuple[slice, slice, slice]


class Rank(NamedTuple):
    """One part of a grid. Triples are (i, j, k) and count from 0."""

    position: Triple
    sizes: Triple

    @property
    def tag(self) -> str:
        return "mpi{:02d}{:02d}{:02d}".format(*self.position)

    @property
    def start(self) -> Triple:
        """The first global node that it owns."""
        i, j, k = (at * size for at, size in zip(self.position, self.sizes, strict=True))
        return i, j, k

    @property
    def owned(self) -> Box:
        """Its part of a global (K, J, I) array."""
        i, j, k = (slice(first, first + size) for first, size in zip(self.start, self.sizes, strict=True))
        return k, j, i

    @property
    def dimensions(self) -> dict[str, int]:
        """Of its files that have a halo."""
        return {name: size + 2 * HALO for name, size in zip("IJK", self.sizes, strict=True)}

    def path(self, folder: PathLike, kind: str) -> str:
        return os.path.join(folder, f"{kind}_{self.tag}.nc")


@dataclass(frozen=True)
class Layout:
    """`dims` ranks along colatitude, longitude and radius, each with `sizes` = (ni, nj, nk) nodes."""

    dims: Triple
    sizes: Triple

    @property
    def counts(self) -> Triple:
        """The nodes of the whole grid along i, j and k."""
        i, j, k = (ranks * size for ranks, size in zip(self.dims, self.sizes, strict=True))
        return i, j, k

    @property
    def shape(self) -> Triple:
        """Of a global (K, J, I) array."""
        return self.counts[::-1]

    @property
    def ranks(self) -> list[Rank]:
        """In the order of their tags."""
        along_i, along_j, along_k = map(range, self.dims)
        return [Rank(position, self.sizes) for position in itertools.product(along_i, along_j, along_k)]

    def owner(self, node: Sequence[int]) -> Rank:
        """Of a global 0-based (i, j, k)."""
        i, j, k = (int(at) // size for at, size in zip(node, self.sizes, strict=True))
        return Rank((i, j, k), self.sizes)

    def __str__(self) -> str:
        return "dims = {} {} {} with ni, nj, nk = {} {} {}".format(*self.dims, *self.sizes)


def _surplus(folder: PathLike, kind: str, layout: Layout) -> list[str]:
    """The files of ranks that the layout does not have."""
    try:
        names = {name for name in os.listdir(folder) if re.fullmatch(rf"{kind}_mpi\d{{6}}\.nc", name)}
    except OSError:
        return []
    return [os.path.join(folder, name) for name in sorted(names - {r.path("", kind) for r in layout.ranks})]


@contextmanager
def replacing_set(folder: PathLike, kind: str, layout: Layout) -> Iterator[None]:
    """The files written in the block replace the old set whole, though it was made for more ranks."""
    with together() as batch:
        yield
        with in_turn(os.fspath(folder)):
            for path in _surplus(folder, kind, layout):
                batch.remove(path)
            batch.switch()


def refuse_surplus(folder: PathLike, kind: str, layout: Layout, has_halo: bool = False) -> None:
    """Part of a larger set must not pass for a whole one. Files of another size are not of this set."""
    for path in _surplus(folder, kind, layout):
        if has_halo:
            with netcdf.reading(path) as file:
                if any(file.sizes.get(name) != size for name, size in layout.ranks[0].dimensions.items()):
                    continue
        cause = (
            f"is of a rank beyond {layout}: run seis3d_{_maker(kind)} again, or remove it if it is left over"
        )
        raise FormatError(path, cause)


def _maker(kind: str) -> str:
    return "grid" if kind == "coord" else kind


@contextmanager
def reading(
    folder: PathLike, kind: str, layout: Layout, rank: Rank, has_halo: bool = False
) -> Iterator[netcdf.File]:
    """A rank's `coord`, `media`, `station` or `source` file."""
    if not os.path.exists(path := rank.path(folder, kind)):
        raise FormatError(path, f"is missing, and {layout} needs it: seis3d_{_maker(kind)} makes it")
    with netcdf.reading(path) as file:
        if has_halo and (found := [file.size(name) for name in "IJK"]) != list(rank.dimensions.values()):
            sizes = " ".join(str(size - 2 * HALO) for size in found)
            raise file.error(f"was made for ni, nj, nk = {sizes}, not for {layout}")
        yield file
