"""What FWANT's kernel programs write, and the block file by which kernels are summed."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import netcdf
from legacy_io.files import PathLike
from legacy_io.memory import require_memory
from legacy_io.noise import numbers, records, spool
from legacy_io.noise.fd3d import Snapshot
from legacy_io.noise.ranks import Layout, Rank
from legacy_io.unformatted import real_records, record

NAMES = ("phase_Vp", "amplitude_Vp", "phase_Vs", "amplitude_Vs")
PHASES = NAMES[::2]
FILTERED, LOG = "synthetic.filtered.dat", "kernel.para.log"
NOT_COMPUTED = np.float32(9.9692099683868690e36)  #: netCDF's own mark
Values = NDArray[np.float32]
Floats = NDArray[np.float64]
_AXES = ("K", "J", "I")


def path(folder: PathLike, snapshot: Snapshot, rank: Rank) -> str:
    return os.path.join(folder, f"kernel_{snapshot.number:03d}_{rank.tag}_n00000.nc")


def write(name: str, values: Values, title: str = "Finite frequency kernel") -> None:
    """One rank's: `values` is (4, K, J, I)."""
    variables = {key: (_AXES, own) for key, own in zip(NAMES, values, strict=True)}
    sizes = dict(zip("IJK", values.shape[:0:-1], strict=True))
    netcdf.write(name, sizes, variables, {"title": title})


def read_share(name: str, share: records.Share, keys: Sequence[str] = NAMES) -> Values:
    """They may hold NaN, as the legacy's do in water, or `NOT_COMPUTED`."""
    with netcdf.reading(name) as file:
        if [file.size(axis) for axis in "IJK"] != list(map(len, share.nodes)):
            raise file.error("is not of the size of this rank's part of the stress snapshot")
        return np.array([file.read(key, _AXES) for key in keys], np.float32)


def read_phases(folder: PathLike, layout: Layout, snapshot: Snapshot) -> Values:
    """(2, K, J, I) of the whole snapshot, for Vp and Vs."""
    require_memory(8 * math.prod(snapshot.count), f"{folder}: a kernel of the whole snapshot")
    values = np.empty((2, *snapshot.count[::-1]), np.float32)
    for share in records.shares(layout, snapshot):
        values[(slice(None), *share.box)] = read_share(path(folder, snapshot, share.rank), share, PHASES)
    return values


def render_filtered(times: Floats, filtered: Floats) -> str:
    rows = np.vstack([times, filtered]).T.tolist()
    return "".join("".join(numbers.listed(own, double=False) for own in row) + "\n" for row in rows)


def render_log(times: Floats, first: int, last: int, coefficients: Floats) -> str:
    window = "".join(numbers.listed(times[at], double=False) for at in (first, last))
    return f"{window}\n{first + 1:12d}{last + 1:12d}\n" + "".join(
        f"{c:20.16f}\n" for c in coefficients.ravel()
    )


class Members(NamedTuple):
    """The snapshot's nodes that make up the blocks, with an entry for each in turn."""

    blocks: int
    block: NDArray[np.intp]  #: from 0
    node: NDArray[np.intp]  #: in the flattened (K, J, I) snapshot
    volume: Values  #: m^3


def read_blocks(name: str, counts: Sequence[int]) -> Members:
    """`counts` are the snapshot's, along i, j and k."""
    with netcdf.reading(name) as file:
        sizes = file.whole("num_of_pix", ["block"])
        places, volumes = (
            file.read("indx_of_pix", ["block", "max_pix", "geometry"]),
            file.read("volume", ["block", "max_pix"]),
        )
        if not sizes.size or places.shape[2] != 3 or not 0 <= sizes.min() <= sizes.max() <= volumes.shape[1]:
            raise file.error("needs blocks with 0 to max_pix nodes, each with three indices")
        block, within = np.nonzero(np.arange(volumes.shape[1]) < sizes[:, None])
        places, volume = places[block, within], volumes[block, within]
        if (outside := ~((places >= 1) & (places <= counts)).all(axis=1)).any():
            shape = "{} x {} x {}".format(*counts)
            raise file.error(f"block {block[outside.argmax()] + 1} has a node outside the snapshot's {shape}")
        if (bad := ~((volume >= 0) & (volume < netcdf.UNWRITTEN))).any():
            raise file.error(f"block {block[bad.argmax()] + 1} has a volume of {volume[bad.argmax()]:g}")
    nodes = np.ravel_multi_index(places.T[::-1].astype(int) - 1, counts[::-1])
    return Members(len(sizes), block, nodes, volume.astype(np.float32))


def write_blocks(name: str, axes: Sequence[Floats], volumes: Floats) -> None:
    """One for each node. `axes` are as in the coordinate files, and `volumes` is (K, J, I)."""
    places = np.indices(volumes.shape).reshape(3, -1)[::-1]
    x, y, z = (along[own] for along, own in zip(axes, places, strict=True))
    counts = dict(zip(("mx", "my", "mz"), volumes.shape[::-1], strict=True))
    variables: netcdf.Variables = {
        **{key: (["block"], own) for key, own in (("y", y), ("x", x), ("z", z))},
        "volume": (["block", "max_pix"], volumes.reshape(-1, 1)),
        "num_of_pix": (["block"], np.ones(volumes.size, int)),
        "indx_of_pix": (["block", "max_pix", "geometry"], places.T[:, None] + 1),
        "indx_of_block": (["block", "geometry"], places.T + 1),
    }
    sizes = {"block": volumes.size, "max_pix": 1, "geometry": 3, **counts}
    netcdf.write(name, sizes, variables, {key: float(count) for key, count in counts.items()})


def totals(sums: Iterable[Floats], widths: Sequence[int]) -> dict[str, bytes]:
    """By name: for Vp and Vs, the files of each block's sum of |G|, and that of the longest rows."""
    files = {
        f"inv_G_sum{suffix}": record("i", len(own)) + real_records(own)
        for suffix, own in zip(spool.SUFFIXES, sums, strict=True)
    }
    longest = {"Kap": widths[0], "Kaq": 0, "Kbp": widths[1], "Kbq": 0}
    lines = (f"max_band_width_{key} = {width:12d}\n" for key, width in longest.items())
    return files | {"inv_G_band.conf": "".join(lines).encode()}
