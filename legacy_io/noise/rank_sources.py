"""`source_*.nc`: each source is listed by every rank that has its node, even in the halo."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io import netcdf
from legacy_io.errors import FormatError
from legacy_io.files import PathLike
from legacy_io.noise import ranks
from legacy_io.noise.rank_grid import Coordinates
from legacy_io.noise.ranks import HALO, Layout, Rank
from legacy_io.noise.source_conf import TIME_FUNCTIONS, TimeFunction

COMPONENTS = {"force": ("Fx", "Fy", "Fz"), "moment": ("Mxx", "Myy", "Mzz", "Mxy", "Mxz", "Myz")}
_FARTHEST_SHIFT = HALO  # cells


class Source(NamedTuple):
    """Triples are (i, j, k), which point south, east and up."""

    node: tuple[int, ...]  #: the nearest: global, counted from 0
    shift: tuple[float, ...]  #: from that node, as a fraction of the cell on that side
    axis: tuple[float, ...]  #: the position: rad, rad, m
    start_time: float  #: s
    amplitudes: NDArray[np.float64]  #: (window, component), in the order of `COMPONENTS`; N or N m


class Group(NamedTuple):
    time_function: TimeFunction
    sources: list[Source]


class Sources(NamedTuple):
    forces: Group | None
    moments: Group | None


def _reaches(rank: Rank, source: Source) -> bool:
    return all(
        -HALO <= at - a < n + HALO for at, a, n in zip(source.node, rank.start, rank.sizes, strict=True)
    )


def _read_group(file: netcdf.File, group: str, rank: Rank) -> Group:
    point, window = f"{group}_point", f"{group}_time_window"
    factors = (tuple(file.finite(f"{group}_stf_{name}", [window]).tolist()) for name in ("time", "freq"))
    if not (file.size(point) and file.size(window)):
        raise file.error(f"number_of_{group} is above 0, and there is no {group}")
    function = TimeFunction(str(file.attribute(f"{group}_stf_type")).strip(" \0"), *factors)
    if fault := function.fault(group):
        raise file.error(fault)
    if file.size("geo_dimension") != 3:
        raise file.error("geo_dimension must be 3")
    local = file.whole(f"{group}_indx", [point, "geo_dimension"]).astype(int)
    shifts, axes = (file.finite(f"{group}_{name}", [point, "geo_dimension"]) for name in ("shift", "axis"))
    if np.abs(shifts).max(initial=0) > _FARTHEST_SHIFT:
        raise file.error(f"{group}_shift must be a fraction of a cell")
    triples = (map(tuple, rows.tolist()) for rows in (local - HALO - 1 + rank.start, shifts, axes))
    starts = file.finite(f"{group}_start_time", [point]).tolist()
    amplitudes = np.stack([file.finite(name, [point, window]) for name in COMPONENTS[group]], -1).astype(
        float
    )
    return Group(function, [Source(*row) for row in zip(*triples, starts, amplitudes, strict=True)])


def _is_on(coordinates: Coordinates, source: Source) -> bool:
    """Whether its position is nearest to its node."""
    return all(
        abs(nodes[at] - position) <= np.abs(nodes - position).min() + 1e-6 * abs(position)
        and nodes[0] - (nodes[1] - nodes[0]) <= position <= nodes[-1] + (nodes[-1] - nodes[-2])
        for nodes, at, position in zip(coordinates, source.node, source.axis, strict=True)
    )


def _merge(
    folder: PathLike, layout: Layout, listed: dict[Rank, Group], coordinates: Coordinates | None
) -> Group | None:
    if not listed:
        return None
    function = next(iter(listed.values())).time_function
    owned = [s for rank, group in listed.items() for s in group.sources if layout.owner(s.node) == rank]
    nodes = {source.node for source in owned}
    for rank, group in listed.items():
        if group.time_function != function:
            cause = "has another time function than the other ranks' files"
        elif any(source.node not in nodes or not _reaches(rank, source) for source in group.sources):
            cause = f"was not made for {layout}"
        elif coordinates and not all(_is_on(coordinates, source) for source in group.sources):
            cause = "was made for another grid"
        else:
            continue
        raise FormatError(rank.path(folder, "source"), f"{cause}: run seis3d_source again")
    return Group(function, owned)


def read_sources(folder: PathLike, layout: Layout, coordinates: Coordinates | None = None) -> Sources:
    """Each source once, from the rank that owns its node.

    The files do not record their sizes, so only with `coordinates` are those of another grid always refused.
    """
    listed: dict[str, dict[Rank, Group]] = {group: {} for group in COMPONENTS}
    for rank in layout.ranks:
        with ranks.reading(folder, "source", layout, rank) as file:
            for group in COMPONENTS:
                if file.number(f"number_of_{group}") > 0:
                    listed[group][rank] = _read_group(file, group, rank)
    ranks.refuse_surplus(folder, "source", layout)
    return Sources(*(_merge(folder, layout, groups, coordinates) for groups in listed.values()))


def _write_rank(path: str, rank: Rank, sources: Sources) -> None:
    dimensions = {"geo_dimension": 3}
    variables: dict[str, tuple[tuple[str, ...], ArrayLike]] = {}
    attributes: dict[str, str | ArrayLike] = {f"number_of_{name}": 0 for name in COMPONENTS}
    for name, group in zip(COMPONENTS, sources, strict=True):
        if group is None or not (near := [source for source in group.sources if _reaches(rank, source)]):
            continue
        kind, time_factors, frequency_factors = group.time_function
        point, window = f"{name}_point", f"{name}_time_window"
        dimensions |= {point: len(near), window: len(time_factors)}
        attributes |= {
            f"number_of_{name}": len(near),
            f"{name}_stf_id": TIME_FUNCTIONS[kind],
            f"{name}_stf_type": kind,
        }
        nodes, *reals = zip(*near, strict=True)
        shifts, axes, starts, amplitudes = (np.array(column, float) for column in reals)
        variables |= {key: ((point, window), amplitudes[..., n]) for n, key in enumerate(COMPONENTS[name])}
        variables |= {
            f"{name}_indx": ((point, "geo_dimension"), np.array(nodes) - rank.start + HALO + 1),
            f"{name}_axis": ((point, "geo_dimension"), axes),
            f"{name}_shift": ((point, "geo_dimension"), shifts),
            f"{name}_start_time": ((point,), starts),
            f"{name}_stf_time": ((window,), np.array(time_factors, float)),
            f"{name}_stf_freq": ((window,), np.array(frequency_factors, float)),
        }
    netcdf.write(path, dimensions, variables, attributes)


def write_sources(folder: PathLike, layout: Layout, sources: Sources) -> None:
    with ranks.replacing_set(folder, "source", layout):
        for rank in layout.ranks:
            _write_rank(rank.path(folder, "source"), rank, sources)
