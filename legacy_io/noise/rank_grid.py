"""`coord_*.nc` and `metric_*.nc`: colatitude and longitude in radians, radius in metres."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io import netcdf
from legacy_io.errors import FormatError
from legacy_io.files import PathLike
from legacy_io.noise import ranks
from legacy_io.noise.ranks import HALO, Layout, Rank

Nodes = NDArray[np.float64]
Coordinates = tuple[Nodes, Nodes, Nodes]
#: The legacy's centred difference, for neighbours 1, 2 and 3 nodes away.
_DIFFERENCE = (0.77087, -0.1667, 0.02084)


def stored(colatitude: ArrayLike, longitude: ArrayLike, radius: ArrayLike) -> Coordinates:
    """Degrees and metres as the files hold them. The legacy rounds before and after converting."""
    x, y, z = (np.asarray(values, np.float32).astype(float) for values in (colatitude, longitude, radius))
    return np.radians(x).astype(np.float32).astype(float), np.radians(y).astype(np.float32).astype(float), z


def read_coordinates(folder: PathLike, layout: Layout) -> Coordinates:
    """The nodes of the whole grid along i, j and k."""
    x, y, z = axes = [np.full(count, np.nan) for count in layout.counts]
    for rank in layout.ranks:
        with ranks.reading(folder, "coord", layout, rank, has_halo=True) as file:
            for name, dimension, nodes, owned in zip("xyz", "IJK", axes, rank.owned[::-1], strict=True):
                values = file.finite(name, [dimension], (slice(HALO, HALO + len(nodes[owned])),))
                if not np.isnan(nodes[owned.start]) and not np.allclose(nodes[owned], values, 3e-7, 0):
                    raise file.error(
                        f"{name} differs from that of the ranks beside it: run seis3d_grid again"
                    )
                nodes[owned] = values
                if (np.diff(nodes[max(owned.start - 1, 0) : owned.stop]) <= 0).any():
                    raise file.error(f"{name} does not increase")
    ranks.refuse_surplus(folder, "coord", layout, has_halo=True)
    return x, y, z


def _with_halos(folder: PathLike, layout: Layout, coordinates: Sequence[Nodes]) -> list[Nodes]:
    """Beyond the grid, the spacing at its edge goes on."""
    if (counts := tuple(map(len, coordinates))) != layout.counts:
        raise FormatError(str(folder), f"{counts} nodes do not fit {layout}")
    out = np.arange(1, HALO + 1)
    return [
        np.concatenate((x[0] - (x[1] - x[0]) * out[::-1], x, x[-1] + (x[-1] - x[-2]) * out))
        for x in coordinates
    ]


def _write(folder: PathLike, kind: str, layout: Layout, variables: dict[str, tuple[int, Nodes]]) -> None:
    def part(rank: Rank, axis: int, values: Nodes) -> tuple[list[str], Nodes]:
        return ["IJK"[axis]], values[rank.start[axis] :][: rank.sizes[axis] + 2 * HALO]

    with ranks.replacing_set(folder, kind, layout):
        for rank in layout.ranks:
            parts = {name: part(rank, *variable) for name, variable in variables.items()}
            netcdf.write(rank.path(folder, kind), rank.dimensions, parts)


def write_coordinates(folder: PathLike, layout: Layout, coordinates: Sequence[Nodes]) -> None:
    axes = _with_halos(folder, layout, coordinates)
    _write(folder, "coord", layout, dict(zip("xyz", enumerate(axes), strict=True)))


def write_metric(folder: PathLike, layout: Layout, coordinates: Sequence[Nodes]) -> None:
    """What the legacy's simulation needs besides the coordinates."""
    axes = _with_halos(folder, layout, coordinates)
    variables = {"xsin": (0, np.sin(axes[0])), "xcot": (0, 1 / np.tan(axes[0]))}
    for axis, (name, x) in enumerate(zip(("xi_x", "eta_y", "zeta_z"), axes, strict=True)):
        at = np.arange(HALO, len(x) - HALO)
        slope = sum(weight * (x[at + n] - x[at - n]) for n, weight in enumerate(_DIFFERENCE, 1))
        variables[name] = axis, np.pad(1 / slope, HALO, "edge")
    _write(folder, "metric", layout, variables)
