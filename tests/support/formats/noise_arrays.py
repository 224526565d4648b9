"""The binary files of the noise tomography: netCDF, HDF5 and G_spool."""

import os
import tempfile
from pathlib import Path

import netCDF4
import numpy as np

from legacy_io import netcdf
from legacy_io.noise import (
    cf_model,
    hdf5,
    kernel_files,
    netcdf_models,
    rank_grid,
    rank_media,
    rank_sources,
    rank_stations,
    records,
    restart,
    snapshot_frames,
    spool,
)
from legacy_io.noise.stations import Site
from support import noise_cases as cases
from support.formats import Format
from support.noise_cases import LAYOUT, STRESS

_MAP = {"theta": (["theta"], [49.0, 51.0]), "phi": (["phi"], [-71.0, -69.0])}
_ROCK = {"rho": 2700.0, "Vp": 6000.0, "Vs": 3500.0}
_SITES = Site(46.5, 7.25, 500), Site(47.0, 8.5, 0)
SIDE = hdf5.Side(("XX.A", "XX.B"), ("BHZ", "BHZ"), _SITES, "P", 0.5, np.array([0.0, 9e5]), np.eye(2, 9))
CF = cf_model.Gridded(*cases.volume()[:3], cases.volume().values.astype(np.float32), ["rho", "vp", "vs"])


def _binary(name, file, sample, read, write=None):
    """`read` and `write` take the path. `sample` is a case that has the file, or else writes it."""

    def written(write, *value):
        with tempfile.TemporaryDirectory() as folder:
            write(path := os.path.join(folder, os.path.basename(file)), *value)
            return Path(path).read_bytes()

    def parse(content):
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, os.path.basename(file))).write_bytes(content)
            return read(str(path))

    def make():
        return (cases.made(sample) / file).read_bytes() if "/" in file else written(sample)

    return Format(name, make, parse, write and (lambda value: written(write, value)), False, trials=25)


def _of_ranks(kind, read, write):
    return _binary(
        f"{kind}_mpi.nc",
        f"input/{kind}_mpi000000.nc",
        cases.prepared,
        lambda path: read(os.path.dirname(path), LAYOUT),
        lambda path, value: write(os.path.dirname(path), LAYOUT, value),
    )


def _opened(parse):
    def read(path):
        with netcdf.reading(path) as file:
            return parse(file)

    return read


def write_composite(path):
    variables = {**_MAP, "thickness": (["layer", "phi", "theta"], np.full((1, 2, 2), 4e4))}
    for name, value in _ROCK.items():
        variables[name] = ["layer", "phi", "theta", "side"], np.full((1, 2, 2, 2), value)
        variables[f"{name}_poly_d"] = ["layer"], [1.0]
    netcdf.write(path, {"theta": 2, "phi": 2, "layer": 1, "side": 2}, variables)


def write_verpoly(path):
    variables = {**_MAP, "depth2sealevel": (["depth", "phi", "theta"], np.zeros((1, 2, 2)))}
    for name, value in _ROCK.items():
        variables[f"{name}_poly_c"] = ["polynomial", "depth", "phi", "theta"], np.full((1, 1, 2, 2), value)
        variables[f"{name}_poly_d"] = ["polynomial"], [0.0]
    netcdf.write(path, {"theta": 2, "phi": 2, "depth": 1, "polynomial": 1}, variables, {"sealevel": 6371e3})


def write_netcdf4(path):
    """The CF model, in the container of HDF5."""
    cf_model.write(classic := f"{path}.classic", CF, "synthetic")
    with netCDF4.Dataset(classic) as old, netCDF4.Dataset(path, "w") as new:
        for name, dimension in old.dimensions.items():
            new.createDimension(name, len(dimension))
        for name, own in old.variables.items():
            new.createVariable(name, own.dtype, own.dimensions).setncatts(own.__dict__)
            new[name][:] = own[:]
    os.unlink(classic)


def _stress(path):
    folder, (share,) = os.path.dirname(path), records.shares(LAYOUT, STRESS)
    only = type(STRESS)(**{**vars(STRESS), "kind": "T"})
    return (
        snapshot_frames.read_snapshot(folder, LAYOUT, only, "Txx"),
        snapshot_frames.read_nodes(folder, LAYOUT, only, "Tyz", np.array([[1, 0, 1]])),
        snapshot_frames.read_part(folder, only, "T", share, share.box, cases.STEPS.count),
    )


def _write_side(path, side=SIDE):
    Path(path).write_bytes(hdf5.render(side, {}, "key"))


_ROW = spool.Row(9, 0.125, np.array([0, 4, 8], np.int32), np.array([-1.5, 0.25, 2], np.float32))

FORMATS = [
    _of_ranks("coord", rank_grid.read_coordinates, rank_grid.write_coordinates),
    _of_ranks("media", rank_media.read_media, rank_media.write_media),
    _of_ranks("source", rank_sources.read_sources, rank_sources.write_sources),
    _of_ranks("station", rank_stations.read_stations, rank_stations.write_stations),
    _binary(
        "volume model",
        "./model.nc",
        cases.prepared,
        _opened(netcdf_models.volume),
        netcdf_models.write_volume,
    ),
    _binary("composite model", "model.nc", write_composite, _opened(netcdf_models.composite)),
    _binary("verpoly model", "model.nc", write_verpoly, _opened(netcdf_models.verpoly)),
    _binary(
        "CF model",
        "model.nc",
        lambda path: cf_model.write(path, CF, "synthetic"),
        _opened(cf_model.read),
        lambda path, model: cf_model.write(path, model, "synthetic"),
    ),
    _binary("CF model, netCDF-4", "model.nc", write_netcdf4, _opened(cf_model.read)),
    _binary("sgt snapshot", "output/sgt_001_mpi000000_n00001.nc", cases.simulated, _stress),
    _binary(
        "restart file",
        "checkpoint/rest_t00010_mpi000000.nc",
        cases.simulated,
        lambda path: restart.read(os.path.dirname(path), LAYOUT, 10, {}),
        lambda path, state: restart.write(os.path.dirname(path), LAYOUT, 10, state, {}),
    ),
    _binary(
        "kernel file",
        "pick/kernel_001_mpi000000_n00000.nc",
        cases.with_kernels,
        lambda path: kernel_files.read_share(path, next(records.shares(LAYOUT, STRESS))),
        kernel_files.write,
    ),
    _binary(
        "block file",
        "./blocks.nc",
        cases.with_kernels,
        lambda path: kernel_files.read_blocks(path, STRESS.count),
    ),
    _binary(
        "G_spool row",
        "row",
        lambda path: Path(path).write_bytes(spool.render(_ROW)),
        spool.read,
        lambda path, row: Path(path).write_bytes(spool.render(row)),
    ),
    _binary(
        "HDF5 side",
        "side.h5",
        _write_side,
        lambda path: (hdf5.key_of(path), hdf5.read_samples(path), hdf5.read(path)),
        lambda path, value: _write_side(path, value[2]),
    ),
]
