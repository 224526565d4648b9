"""The files that `seiswrap noise setup` writes."""

import os

from legacy_io.files import copy_as_it_is, write_bytes
from legacy_io.noise import (
    fd3d,
    grid_conf,
    media_conf,
    netcdf_models,
    rank_media,
    source_conf,
    stations,
    text_models,
)
from legacy_io.noise.ranks import Layout
from legacy_io.text import encode
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.models import Profile, Volume
from seiswrap.noise.wave.region import Region
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim import inputs, media, points
from seiswrap.workflows.noise.sim.sites import FIRST, INPUT, TEMPLATE, Sites
from seiswrap.workflows.noise.sim.starting_model import HALF_SAMPLES
from seiswrap.workflows.noise.sim.wave import POINT_SOURCES

STATIONS, _SOURCES = "stations.txt", "input.src"
#: Each station's run has a source of its own, and shares the rest.
PATHS = {"SOURCE_ROOT": f"./{_SOURCES}"}
_FORCE = 1e16  # N, by which the kernels' programs divide


def _write(folder: str, name: str, content: str) -> None:
    write_bytes(os.path.join(folder, name), encode(content))


def _make_run(folder: str, *more: str) -> None:
    for name in (_SOURCES, "output", "checkpoint", *more):
        os.makedirs(os.path.join(folder, name))
    _write(
        folder,
        fd3d.Checkpoints().control_file,
        "0 0 0 # the steps at which to checkpoint and to flush; a new nt\n",
    )


def _write_model(folder: str, model: Profile | Volume) -> None:
    if isinstance(model, Profile):
        file = media_conf.ModelFile("cart1d", "model.txt")
        _write(folder, file.path, text_models.render_cart1d(model.depth, model.values))
    else:
        file = media_conf.ModelFile("volume", "model.nc")
        volume = netcdf_models.Volume(
            model.colatitude, model.longitude, model.depth, model.values, model.sea_level
        )
        netcdf_models.write_volume(os.path.join(folder, file.path), volume)
    _write(folder, fd3d.PATHS["MEDIA_CONF"], media_conf.render(media_conf.MediaConf(HALF_SAMPLES, file)))


def write_input(
    run: RunDirectory, layout: Layout, grid: Grid, model: Profile | Volume
) -> tuple[Grid, Medium]:
    """Through the files, so that the programs would make the same again. The time step is yet to be known."""
    _make_run(run.root, "bin")
    unknown = fd3d.Steps(0, 1), fd3d.Absorber(*[(0,) * 6] * 4)
    _write(run.root, fd3d.NAME, fd3d.render(layout, *unknown))
    _write(run.root, fd3d.PATHS["GRID_CONF"], grid_conf.render(*grid.axes))
    _write_model(run.root, model)
    inputs.seis3d_grid(run)
    inputs.seis3d_metric(run)
    conf = inputs.read_conf(run)
    grid = inputs.stored_grid(run, conf)
    medium = media.configured_medium(run, conf, grid)
    arrays = rank_media.Media(medium.density, medium.lame, medium.rigidity)
    rank_media.write_media(inputs.folder(run, conf, "MEDIA_ROOT"), layout, arrays)
    return grid, medium


def write_runs(run: RunDirectory, conf: str, function: source_conf.TimeFunction, region: Region) -> None:
    """Complete the set-up directory, with a trial force at its centre, and make the first iteration."""
    conf += f"\n# Forces act with their nominal strength. FWANT ignores this key.\n{POINT_SOURCES} = T\n"
    centre = (
        90 - (region.south + region.north) / 2,
        (region.west + region.east) / 2,
        source_conf.ON_THE_SURFACE,
    )
    _write(run.root, fd3d.NAME, conf)
    _write(run.root, fd3d.PATHS["SOURCE_CONF"], source_conf.render(function, [(*centre, 0, _FORCE, 0, 0, 1)]))
    points.seis3d_station(run)
    points.seis3d_source(run)
    iteration = os.path.join(os.path.dirname(run.root), FIRST)
    copy_as_it_is(run.path("input"), os.path.join(iteration, INPUT))
    _make_run(template := os.path.join(iteration, TEMPLATE))
    _write(template, fd3d.NAME, conf)
    _write(template, fd3d.PATHS["SOURCE_CONF"], source_conf.render(function, count=1))
    for name, target in (("input", os.path.join(iteration, INPUT)), ("bin", run.path("bin"))):
        os.symlink(os.path.relpath(target, template), os.path.join(template, name))


def write_stations(run: RunDirectory, sites: Sites) -> None:
    if listed := {name: stations.Site(north, east, 0.0) for name, north, east in zip(*sites, strict=True)}:
        _write(run.root, STATIONS, stations.render(listed))
