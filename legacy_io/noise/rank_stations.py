"""`station_*.nc`: the receivers that each rank owns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import netcdf
from legacy_io.files import PathLike
from legacy_io.noise import ranks
from legacy_io.noise.rank_grid import Coordinates
from legacy_io.noise.ranks import HALO, Layout, Rank

_TRIPLES, _PAIRS = ("num_pt", "geo_dim"), ("num_pt", "twoelem")


class Records(NamedTuple):
    """A row for each receiver. Positions are (rad, rad, m)."""

    gindx: NDArray[np.int32]  #: the global node (i, j, k), counted from 1
    coord: NDArray[np.float32]  #: the position asked for
    grid: NDArray[np.float32]  #: the position of the node
    id: NDArray[np.int32]  #: (n, 0) for recv_n, and (m, n) for point m of line_n

    @property
    def nodes(self) -> NDArray[np.int32]:
        """Global (i, j, k), counted from 0."""
        return self.gindx - 1


class Stations(NamedTuple):
    records: dict[Rank, Records]  #: for every rank, though it may have no rows
    tinv: int  #: steps between samples


def _owned(rank: Rank, records: Records) -> NDArray[np.bool_]:
    return np.asarray((records.nodes // rank.sizes == rank.position).all(axis=1))


def share(layout: Layout, records: Records, tinv: int) -> Stations:
    """Give each receiver to the rank that owns its node, keeping their order."""
    rows = {rank: _owned(rank, records) for rank in layout.ranks}
    return Stations({rank: Records._make(a[own] for a in records) for rank, own in rows.items()}, tinv)


def read_stations(folder: PathLike, layout: Layout, coordinates: Coordinates | None = None) -> Stations:
    """With `coordinates`, files that were made for another grid are refused too."""
    found, tinv = {}, 0
    for rank in layout.ranks:
        with ranks.reading(folder, "station", layout, rank) as file:
            if (file.size("geo_dim"), file.size("twoelem")) != (3, 2):
                raise file.error("geo_dim must be 3, and twoelem 2")
            local, nodes = (file.whole(name, _TRIPLES) for name in ("indx", "gindx"))
            asked, used = (file.finite(name, _TRIPLES) for name in ("coord", "grid"))
            found[rank] = records = Records(nodes, asked, used, file.whole("id", _PAIRS))
            if not _owned(rank, records).all() or (local - HALO + rank.start != nodes).any():
                raise file.error(f"was not made for {layout}: run seis3d_station again")
            for axis, along in enumerate(coordinates or ()):
                if not np.allclose(along[records.nodes[:, axis]], used[:, axis], 1e-6, 1e-7):
                    raise file.error("was made for another grid: run seis3d_station again")
            if not 1 <= (own := int(file.number("tinv"))) < 2**31:
                raise file.error(f"tinv must be at least 1, and fit 32 bits, not {own:g}")
            if own != (tinv := tinv or own):
                raise file.error(f"tinv is {own} here, and {tinv} in other ranks' files")
    ranks.refuse_surplus(folder, "station", layout)
    return Stations(found, tinv)


def write_stations(folder: PathLike, layout: Layout, stations: Stations) -> None:
    with ranks.replacing_set(folder, "station", layout):
        for rank in layout.ranks:
            records = stations.records[rank]
            variables: netcdf.Variables = {
                "indx": (_TRIPLES, records.gindx - rank.start + HALO),
                "gindx": (_TRIPLES, records.gindx),
                "coord": (_TRIPLES, records.coord),
                "grid": (_TRIPLES, records.grid),
                "id": (_PAIRS, records.id),
            }
            dimensions = {"num_pt": None, "geo_dim": 3, "twoelem": 2}
            netcdf.write(rank.path(folder, "station"), dimensions, variables, {"tinv": stations.tinv})
