"""The sources and receivers of a run directory: `seis3d_source` and `seis3d_station`."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.noise import rank_sources, rank_stations, source_conf
from legacy_io.noise.conf import Conf
from legacy_io.noise.fd3d import FACES, RunConf
from legacy_io.noise.grid_conf import stepped
from legacy_io.noise.rank_grid import stored
from legacy_io.noise.rank_sources import Group, Source, Sources
from legacy_io.noise.rank_stations import Records, Stations
from seiswrap.core.tensor import MomentTensor
from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.grid import AXES, LARGEST_IN_KM, Grid
from seiswrap.noise.wave.sources import FROM_CATALOGUE
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim.inputs import (
    coordinates_of,
    folder,
    read_conf,
    read_keys,
    stored_grid,
)

_ROUNDING = 2.5e-7  # relative: a few roundings in single precision, which must not put a point off the edge
_LARGEST = float(np.finfo(np.float32).max)
_MOST_NAMED = 8


class _Located(NamedTuple):
    """(point, axis) arrays. Positions are as the files hold them."""

    asked: Floats
    meant: Floats  #: in the grid's convention of longitude, and on the surface where that is asked for
    nodes: NDArray[np.intp]
    at_nodes: Floats
    shifts: Floats
    inside: NDArray[np.bool_]


def _turned(grid: Grid, longitudes: Floats) -> Floats:
    """In the grid's convention."""
    offset = grid.longitude[[0, -1]].mean() - longitudes
    return np.asarray(
        longitudes + 360 * np.sign(offset) * ((np.abs(offset) > 180) & (np.abs(longitudes) <= 360))
    )


def _locate(grid: Grid, places: Floats, on_surface: NDArray[np.bool_]) -> _Located:
    """The nearest node along each axis of the whole grid, whatever the ranks; midway, the first."""
    places = np.clip(places, -_LARGEST, _LARGEST)
    asked, turned = stored(*places.T), stored(0, _turned(grid, places[:, 1]), 0)[1]
    wanted = asked[0], turned, np.where(on_surface, coordinates_of(grid)[2][-1], asked[2])
    found = []
    for given, points, nodes in zip(asked, wanted, coordinates_of(grid), strict=True):
        within = np.clip(points, nodes[0], nodes[-1])
        nearest = np.searchsorted((nodes[:-1] + nodes[1:]) / 2, within)
        offset = within - nodes[nearest]
        cell = np.pad(np.diff(nodes), 1, "edge")[nearest + (offset > 0)]
        inside = np.abs(points - within) <= _ROUNDING * np.abs(nodes).max()
        found.append((given, points, nearest, nodes[nearest], offset / cell, inside))
    return _Located._make(np.stack(column, axis=1) for column in zip(*found, strict=True))


def _why_outside(grid: Grid, place: Floats, inside: NDArray[np.bool_], surface_key: str) -> str:
    axis = int(np.argmin(inside))
    value, (first, last) = place[axis], grid.axes[axis][[0, -1]]
    hint = ""
    if axis == 0 and first <= 90 - value <= last:
        hint = "; colatitude is 90 less the latitude"
    elif axis == 0 and (value - grid.longitude[0]) % 360 <= np.ptp(grid.longitude):
        hint = "; are it and the longitude exchanged?"
    elif axis == 2 and value < LARGEST_IN_KM:
        hint = "; it looks like km or a depth, and must be a radius in metres, whatever distance2meter says"
    elif axis == 2 and value > last:
        hint = f"; only a radius above {surface_key} means the surface"
    return f"its {AXES[axis]} is {value:.7g}, and the grid's runs from {first:.7g} to {last:.7g}{hint}"


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def warn_if_absorbed(
    run: RunDirectory, conf: RunConf, file: str, names: Sequence[str], nodes: NDArray[np.intp]
) -> None:
    try:
        layers = conf.absorbing_nodes
    except FormatError:  # only the simulation needs the key
        return
    for face, thickness in enumerate(layers):
        axis, is_far = divmod(face, 2)
        from_edge = conf.layout.counts[axis] - 1 - nodes[:, axis] if is_far else nodes[:, axis]
        if absorbed := list(compress(names, from_edge < thickness)):
            run.warn(
                f"{file}: in the {FACES[face]} absorbing layer, where waves mean nothing: {some(absorbed)}"
            )


def configured_receivers(run: RunDirectory, conf: RunConf, grid: Grid) -> Stations:
    """Those of `SeisFD3D.conf`. Any outside the grid are dropped with a warning; the rest keep their ids."""
    given, keys = conf.receivers, conf.keys
    if (key := "point_result_method") in keys and not keys.holds(key, "NEAREST"):
        run.warn(str(keys.error(key, f"{key} has no effect: receivers take the NEAREST node")))
    parts = [np.reshape(given.points, (-1, 3))]
    ids = [(n + 1, 0) for n in range(len(given.points))]
    for number, line in enumerate(given.lines, 1):
        with np.errstate(over="ignore"):  # such a point is outside the grid
            axes = [stepped(*own, line.count) for own in zip(line.first, line.increment, strict=True)]
        parts.append(np.stack(axes, axis=1))
        ids += [(n + 1, number) for n in range(line.count)]
    names = [f"line_{line:03d} point {n}" if line else f"recv_{n:03d}" for n, line in ids]
    places = np.concatenate(parts, dtype=float)
    found = _locate(grid, places, places[:, 2] > given.surface_above)
    kept = np.asarray(found.inside.all(axis=1))
    if (lost := np.flatnonzero(~kept)).size:
        why = _why_outside(grid, places[lost[0]], found.inside[lost[0]], "topo_hyper_height")
        dropped = some([names[n] for n in lost])
        run.warn(f"{keys.name}: outside the grid, and dropped: {dropped} ({names[lost[0]]}: {why})")
    warn_if_absorbed(run, conf, keys.name, list(compress(names, kept)), found.nodes[kept])
    records = Records(
        (found.nodes[kept] + 1).astype(np.int32),
        found.asked[kept].astype(np.float32),
        found.at_nodes[kept].astype(np.float32),
        np.array(ids, np.int32).reshape(-1, 2)[kept],
    )
    return rank_stations.share(conf.layout, records, given.interval)


def _amplitudes(group: str, scales: Floats, mechanisms: Floats) -> Floats:
    if group == "moment" and mechanisms.shape[1] == 3:
        faults = [MomentTensor.from_fault(*angles).elements for angles in mechanisms]
        mechanisms = np.array(faults)[:, FROM_CATALOGUE]
    return scales[:, None] * mechanisms


def _group(
    run: RunDirectory, conf: RunConf, grid: Grid, keys: Conf, group: str, listed: source_conf.Listed
) -> Group:
    on_surface = listed.places[:, 2] > max(keys.real("src_hyper_height"), grid.radius[-1])
    found, sources = _locate(grid, listed.places, on_surface), []
    for n, line in enumerate(listed.lines):
        if not found.inside[n].all():
            why = _why_outside(grid, listed.places[n], found.inside[n], "src_hyper_height")
            raise FormatError(keys.name, f"{group} {n + 1} is outside the grid: {why}", line)
        amplitudes = _amplitudes(group, listed.scales[n], listed.mechanisms[n])
        if np.abs(amplitudes).max() > _LARGEST:
            raise FormatError(keys.name, f"{group} {n + 1} is too large for single precision", line)
        if not amplitudes.any():
            run.warn(f"{keys.name}, line {line}: {group} {n + 1} is zero")
        node, shift, axis = (tuple(a[n].tolist()) for a in (found.nodes, found.shifts, found.meant))
        sources.append(Source(node, shift, axis, float(listed.start_times[n]), amplitudes))
    warn_if_absorbed(run, conf, keys.name, [f"{group} {n + 1}" for n in range(len(sources))], found.nodes)
    kind, at_top = listed.time_function.kind, (found.nodes[:, 2] == len(grid.radius) - 1).any()
    if group == "force" and (kind in ("gauss_int", "triangle_int") or (kind == "delta" and at_top)):
        which = "surface force" if kind == "delta" else "force"
        run.warn(
            str(keys.error("force_stf_type", f"the legacy's simulation cannot run a {which} of type {kind}"))
        )
    if kind == "bell" and (group == "moment" or at_top):
        which = "moment" if group == "moment" else "surface force"
        cause = f"the legacy's simulation gives a {which} of type bell a wrong rate, and so other waves"
        run.warn(str(keys.error(f"{group}_stf_type", cause)))
    return Group(listed.time_function, sources)


def configured_sources(run: RunDirectory, conf: RunConf, grid: Grid) -> Sources:
    """Those of `SeisSource.conf`. One outside the grid is an error."""
    keys = read_keys(run, conf.path("SOURCE_CONF"))
    given = source_conf.parse(keys)
    if not (given.forces or given.moments):
        run.warn(f"{keys.name}: there is no source, so nothing will move")
    if given.moments and (word := keys.word(key := "moment_mech_input")) not in ("moment", "angle"):
        run.warn(str(keys.error(key, f"{key} is {word!r}, not 'moment', so rows give strike, dip and rake")))
    groups = ("force", given.forces), ("moment", given.moments)
    return Sources._make(
        _group(run, conf, grid, keys, name, listed) if listed else None for name, listed in groups
    )


def seis3d_station(run: RunDirectory) -> None:
    conf = read_conf(run)
    root = folder(run, conf, "STATION_ROOT")
    stations = configured_receivers(run, conf, stored_grid(run, conf))
    rank_stations.write_stations(root, conf.layout, stations)
    run.say(f"receivers in {root}: {sum(len(records.id) for records in stations.records.values())}\n")


def seis3d_source(run: RunDirectory) -> None:
    conf = read_conf(run)
    root = folder(run, conf, "SOURCE_ROOT")
    sources = configured_sources(run, conf, stored_grid(run, conf))
    rank_sources.write_sources(root, conf.layout, sources)
    forces, moments = (len(group.sources) if group else 0 for group in sources)
    run.say(f"forces in {root}: {forces}; moment tensors: {moments}\n")
