"""Each station's run directory, and its simulation."""

import contextlib
import glob
import os
from collections.abc import Callable, Sequence

from legacy_io import text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import copy_as_it_is, read_bytes, replacing, write_bytes
from legacy_io.locks import alone
from legacy_io.noise import fd3d
from legacy_io.noise.conf import spell
from legacy_io.noise.source_conf import ON_THE_SURFACE
from seiswrap.noise.scattering.fields import NOMINAL_FORCE
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.loop.iteration import STATIONS, Iteration, Warn
from seiswrap.workflows.noise.loop.ledger import Unit, digest
from seiswrap.workflows.noise.sim import inputs, points
from seiswrap.workflows.noise.sim.sites import INPUT, TEMPLATE
from seiswrap.workflows.noise.sim.wave import POINT_SOURCES, seis3d_wave

_WORK_LISTS = ("work.lst", "rest.lst0")
_SHARED = ("GRID_ROOT", "MEDIA_ROOT", "STATION_ROOT")


def stations_of(iteration: Iteration, warn: Warn) -> list[str]:
    """Those inside the grid."""
    (names, latitudes, longitudes), (colatitude, longitude, _) = iteration.sites, iteration.grid.axes
    inside = {
        name: colatitude[0] <= 90 - north <= colatitude[-1] and longitude[0] <= east <= longitude[-1]
        for name, north, east in zip(names, latitudes, longitudes, strict=True)
    }
    if outside := [name for name in names if not inside[name]]:
        warn(f"stations outside the grid are left out: {points.some(outside)}")
    return [name for name in names if inside[name]]


def _files_of(iteration: Iteration, station: str) -> dict[str, str]:
    """The texts in which a run differs from the template."""
    names, latitudes, longitudes = iteration.sites
    if station not in names:
        raise FormatError(iteration.project.path("STinfo"), f"has no station {station}")
    at, sources = names.index(station), iteration.conf.path("SOURCE_CONF")
    force = spell([90 - latitudes[at], longitudes[at], ON_THE_SURFACE, 0, NOMINAL_FORCE, 0, 0, 1])
    as_points = f"{POINT_SOURCES} = T\n" * (POINT_SOURCES not in iteration.conf.keys)
    return {
        name: iteration.read_text(TEMPLATE, name).rstrip("\n") + "\n" + more
        for name, more in ((fd3d.NAME, as_points), (sources, force + "\n"))
    }


def folder_unit(iteration: Iteration, station: str) -> Unit:
    is_there = os.path.exists(os.path.join(iteration.run_folder(station), fd3d.NAME))
    return Unit(station, products.key(_files_of(iteration, station)), is_there)


def link(target: str, path: str) -> None:
    """Unless something is there. A link that leads nowhere, as after a move, is replaced."""
    if not os.path.exists(path):
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)
        os.makedirs(folder := os.path.dirname(path), exist_ok=True)
        os.symlink(os.path.relpath(os.path.realpath(target), os.path.realpath(folder)), path)


def prepare(iteration: Iteration, station: str) -> None:
    """A copy of the template with the station's force. Its configuration comes last, to mark it whole."""
    folder, template = iteration.run_folder(station), iteration.path(TEMPLATE)
    _ = iteration.source
    files = {os.path.normpath(name): content for name, content in _files_of(iteration, station).items()}
    if any(name.startswith(("..", "/")) for name in files):
        raise iteration.conf.keys.error("SOURCE_CONF", "SOURCE_CONF must lie in the run's own directory")
    os.makedirs(folder, exist_ok=True)
    # A template may hold a copy of the model, as when its links were followed, or the results of a trial.
    roots = [iteration.conf.path(key) for key in (*_SHARED, "OUTPUT_ROOT")] + [
        iteration.conf.checkpoints.folder
    ]
    left_out = {name for name in map(os.path.normpath, roots) if not os.path.islink(f"{template}/{name}")}
    for name in set(os.listdir(template)) - set(files) - set(os.listdir(folder)) - left_out:
        old, new = os.path.join(template, name), os.path.join(folder, name)
        if name != os.path.normpath(iteration.conf.path("fnm_log")):
            with replacing(new) as hidden:
                copy_as_it_is(old, hidden)
    for key in _SHARED:
        link(iteration.path(INPUT), os.path.normpath(os.path.join(folder, iteration.conf.path(key))))
    for own in (
        iteration.conf.path("SOURCE_ROOT"),
        iteration.conf.path("OUTPUT_ROOT"),
        iteration.conf.checkpoints.folder,
    ):
        os.makedirs(os.path.join(folder, own), exist_ok=True)
    for name, content in reversed(files.items()):
        write_bytes(os.path.join(folder, name), text.encode(content))


def write_work_lists(iteration: Iteration, stations: Sequence[str]) -> None:
    for path in (iteration.path(STATIONS, name) for name in _WORK_LISTS):
        if not os.path.lexists(path):
            write_bytes(path, text.encode("".join(f"{station}/fz\n" for station in stations)))


def log_of(iteration: Iteration, station: str) -> str:
    if os.path.normpath(name := iteration.conf.path("fnm_log")).startswith(("..", "/")):
        raise iteration.conf.keys.error("fnm_log", "fnm_log must lie in the run's own directory")
    return os.path.join(iteration.run_folder(station), name)


def is_finished(iteration: Iteration, station: str) -> bool:
    return os.path.exists(log := log_of(iteration, station)) and b"finish" in read_bytes(log)


def identity(iteration: Iteration, station: str) -> str:
    """Of a run's outputs, whichever program made them: its log tells when it ran."""
    return digest(log_of(iteration, station))


def model_key(folder: str) -> str:
    return digest(
        *(
            path
            for kind in ("coord", "media")
            for path in sorted(glob.glob(f"{glob.escape(folder)}/{kind}_mpi*.nc"))
        )
    )


def run_unit(iteration: Iteration, station: str, model: str) -> Unit:
    """`model` is the `model_key` of the iteration."""
    own = (
        os.path.join(iteration.run_folder(station), name)
        for name in (fd3d.NAME, iteration.conf.path("SOURCE_CONF"))
    )
    return Unit(station, products.key(model, digest(*own)), is_finished(iteration, station))


def simulate(
    iteration: Iteration, station: str, then: Callable[[Warn], object] | None, threads: int, warn: Warn
) -> None:
    run = iteration.directory(
        folder := iteration.run_folder(station), lambda line: warn(f"{station}: {line}")
    )
    # A worker of a run that was killed may still be at it.
    with alone(os.path.join(folder, ".lock")), inputs.naming(run):
        conf = inputs.read_conf(run)
        for key in _SHARED:
            link(iteration.path(INPUT), os.path.normpath(inputs.folder(run, conf, key)))
        media, ours = (
            os.path.realpath(own) for own in (inputs.folder(run, conf, "MEDIA_ROOT"), iteration.path(INPUT))
        )
        if media != ours and model_key(media) != model_key(ours):
            raise SeiswrapError(
                f"its MEDIA_ROOT leads to {media}, which is not the model of {iteration.name}"
            )
        written = {key: inputs.folder(run, conf, key) for key in ("SOURCE_ROOT", "OUTPUT_ROOT")}
        if conf.checkpoints.interval <= conf.steps.count:
            written["CHECKPOINT_ROOT"] = run.path(conf.checkpoints.folder)
        for key, own in written.items():
            real = os.path.realpath(own)
            if not (real + os.sep).startswith(os.path.realpath(folder) + os.sep) and station not in real:
                raise conf.keys.error(key, f"{key} must be a folder of the station's own, not {own}")
        points.seis3d_source(run)
        seis3d_wave(run, threads=threads)
    if then:
        then(warn)
