"""Stations, receivers and sources that lie where a simulation cannot serve them."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from legacy_io.noise import records
from legacy_io.noise.fd3d import FACES, RunConf
from legacy_io.noise.materials import SPEEDS
from seiswrap.kernels.checks import Floats
from seiswrap.noise.wave.grid import Grid
from seiswrap.noise.wave.region import Region
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim.points import some
from seiswrap.workflows.noise.sim.sites import Sites

_SLACK = 1e-4  # degrees: the rounding of the coordinate files
_FAULTS = {
    "outside_grid": "outside the grid",
    "absorbing": "in the absorbing layers, where waves mean nothing",
    "outside_snapshot": "outside the surface snapshot, which gives the synthetics",
}


def _holds(
    grid: Grid, rows: range, columns: range, latitudes: Floats, longitudes: Floats
) -> NDArray[np.bool_]:
    west, east = grid.longitude[[columns[0], columns[-1]]]
    south, north = 90 - grid.colatitude[[rows[-1], rows[0]]]
    return Region(west, east, south, north).holds(latitudes, longitudes, _SLACK)


def misplaced(conf: RunConf, grid: Grid, sites: Sites) -> dict[str, list[str]]:
    """A point outside the grid has that fault alone."""
    (ni, nj, nk), (north, south, west, east, *_) = conf.layout.counts, conf.absorbing_nodes
    on_grid = _holds(grid, range(ni), range(nj), *sites[1:])
    inside = _holds(grid, range(north, ni - south), range(west, nj - east), *sites[1:])
    boxes = [records.nodes_of(own) for own in conf.snapshots if "V" in own.kind]
    seen = [_holds(grid, i, j, *sites[1:]) for i, j, k in boxes if k[-1] == nk - 1]
    faults = ~on_grid, on_grid & ~inside, on_grid & ~np.any(seen or [on_grid], axis=0)
    return {key: list(compress(sites.names, own)) for key, own in zip(_FAULTS, faults, strict=True)}


def check_stations(run: RunDirectory, conf: RunConf, grid: Grid, sites: Sites) -> dict[str, list[str]]:
    found = misplaced(conf, grid, sites)
    for key, names in found.items():
        if names:
            run.warn(f"stations {_FAULTS[key]}: {some(names)}")
    turned = np.abs(sites.longitudes - grid.longitude[[0, -1]].mean()) > 180
    if names := sorted(set(compress(sites.names, turned)) - set(found["outside_grid"])):
        run.warn(f"stations whose longitude needs 360 added or taken away in SeisSource.conf: {some(names)}")
    top = conf.layout.counts[2] - 1
    for letter, what, use in (
        ("V", "velocity", "there are no synthetics"),
        ("T", "stress", "kernels lack the top of the model"),
    ):
        if sites.names and not any(
            letter in own.kind and records.nodes_of(own)[2][-1] == top for own in conf.snapshots
        ):
            run.warn(f"no {what} snapshot reaches the surface, so {use}")
    return found


def check_snapshots(run: RunDirectory, conf: RunConf) -> None:
    for snapshot in conf.snapshots:
        asked = conf.keys.integers(key := f"snap_{snapshot.number:03d}", 6)[3:]
        if any(count > kept for count, kept in zip(asked, snapshot.count, strict=True)):
            cause = "{} runs past the end of the grid, and is cut to {} x {} x {} nodes"
            run.warn(str(conf.keys.error(key, cause.format(key, *snapshot.count))))


def check_absorber(run: RunDirectory, conf: RunConf) -> None:
    faces = zip(FACES, conf.absorber.nodes, conf.absorber.velocity, strict=True)
    if idle := [face for face, nodes, speed in faces if nodes and speed < SPEEDS[0]]:
        cause = f"abs_velocity is in m/s, and is too low to absorb anything at these faces: {', '.join(idle)}"
        run.warn(str(conf.keys.error("abs_velocity", cause)))


def check_recorded(
    run: RunDirectory, conf: RunConf, grid: Grid, names: Sequence[str], nodes: NDArray[np.intp]
) -> None:
    """Of receivers and sources, at their (i, j, k) nodes."""
    sites = Sites(list(names), 90 - grid.colatitude[nodes[:, 0]], grid.longitude[nodes[:, 1]])
    if lost := misplaced(conf, grid, sites)["outside_snapshot"]:
        run.warn(f"{conf.keys.name}: outside the surface snapshot: {some(lost)}")
