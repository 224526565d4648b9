"""The configuration and the grid of a run directory: `seis3d_grid` and `seis3d_metric`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.noise import fd3d, grid_conf, rank_grid
from legacy_io.noise.conf import Conf
from legacy_io.noise.fd3d import RunConf
from legacy_io.noise.rank_grid import Coordinates
from legacy_io.noise.ranks import Layout
from seiswrap.noise.wave.grid import LARGEST_IN_KM, Grid
from seiswrap.workflows.directory import RunDirectory


def read_keys(run: RunDirectory, name: str) -> Conf:
    return Conf(run.read_text(name), name)


def read_conf(run: RunDirectory, name: str = fd3d.NAME) -> RunConf:
    return RunConf(read_keys(run, name))


@contextmanager
def naming(run: RunDirectory) -> Iterator[None]:
    """For a directory other than the current one: errors give the whole path of its files."""
    try:
        yield
    except FormatError as error:
        if error.name.startswith(os.path.join(run.root, "")):
            raise
        raise FormatError(os.path.normpath(run.path(error.name)), error.cause, error.line) from None


def folder(run: RunDirectory, conf: RunConf, key: str) -> str:
    """The path of one of the `_ROOT` keys."""
    return run.path(conf.path(key))


def coordinates_of(grid: Grid) -> Coordinates:
    """As the files hold them: radians, radians and metres, rounded to single precision."""
    axes = np.radians(grid.colatitude), np.radians(grid.longitude), grid.radius
    x, y, z = (nodes.astype(np.float32).astype(float) for nodes in axes)
    return x, y, z


def _grid(coordinates: Coordinates, name: str) -> Grid:
    try:
        return Grid(np.degrees(coordinates[0]), np.degrees(coordinates[1]), coordinates[2])
    except SeiswrapError as error:
        raise FormatError(name, str(error)) from None


def configured_grid(run: RunDirectory, conf: RunConf) -> Grid:
    """The grid of `SeisGrid.conf`, to the last bit as `stored_grid` finds it after `seis3d_grid`."""
    keys = read_keys(run, conf.path("GRID_CONF"))
    grid = _grid(grid_conf.parse(keys, conf.layout.counts), keys.name)
    if not LARGEST_IN_KM < (top := grid.radius[-1]) < 1e4 * LARGEST_IN_KM:
        raise keys.error(
            "distance2meter", f"the top of the grid is at a radius of {top:g} m: check distance2meter"
        )
    return grid


def grid_in(root: str, layout: Layout) -> Grid:
    """The grid of a folder's coordinate files."""
    return _grid(rank_grid.read_coordinates(root, layout), root)


def stored_grid(run: RunDirectory, conf: RunConf) -> Grid:
    return grid_in(folder(run, conf, "GRID_ROOT"), conf.layout)


def seis3d_grid(run: RunDirectory) -> None:
    conf = read_conf(run)
    root, grid = folder(run, conf, "GRID_ROOT"), configured_grid(run, conf)
    rank_grid.write_coordinates(root, conf.layout, coordinates_of(grid))
    run.say("{} x {} x {} nodes".format(*conf.layout.counts) + f" in {root}\n")


def seis3d_metric(run: RunDirectory) -> None:
    conf = read_conf(run)
    root = folder(run, conf, "GRID_ROOT")
    rank_grid.write_metric(root, conf.layout, coordinates_of(stored_grid(run, conf)))
    run.say(f"metric in {root}\n")
