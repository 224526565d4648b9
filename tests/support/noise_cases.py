"""Miniature synthetic folders on which each noise program and command takes milliseconds."""

import contextlib
import io
import os
import shutil
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy import signal

from legacy_io.noise import (
    delay_lists,
    fd3d,
    grid_conf,
    kernel_files,
    kernel_jobs,
    measurements,
    media_conf,
    netcdf_models,
    patterns,
    smoothing,
    source_conf,
    spool,
    text_models,
)
from legacy_io.noise.ranks import Layout
from seiswrap.noise.smoothing import OPERATORS
from support import iterations, noise_field, noise_iteration

LAYOUT, STEPS = Layout((1, 1, 1), (8, 7, 6)), fd3d.Steps(16, 0.25)
NODES = 50 + 0.0625 * np.arange(8), -70.5 + 0.125 * np.arange(7), 6371e3 - 6000.0 * np.arange(6)[::-1]
ABSORBER = fd3d.Absorber((2,) * 5 + (0,), *[(x,) * 6 for x in (7e3, 2.5, 0.125)])
STRESS = fd3d.Snapshot(1, (2, 2, 3), (2, 2, 2), (2, 2, 2), 1, 100, "TV")
RECEIVERS = fd3d.Receivers(((50.25, -70.125, 9e6),), (fd3d.Line((50.125, -70.25, 9e6), (0.0625, 0, 0), 2),))
FORCE = [50.25, -70.125, 2e10, 0, 1e16, 0, 0, 1]
GAUSS = source_conf.TimeFunction("gauss", (1.5,), (0.75,))
ROCKS = np.array([[2700.5, 3300], [5800, 8000], [3400, 4500]])
PREPARATION = "seis3d_grid", "seis3d_media", "seis3d_source", "seis3d_station"
#: What each program is told on its standard input.
TYPED = {
    "SI_ker_sta": "list\n0 0 0\n",
    "SI_ker2assm": "list\nblocks.nc\nG_spool\n1.5 1 1 1\n1e-30 0 1e-30 0\n",
    "solver_damp_smo_loc_yang": "1\ndelays\nsmoothing\n2\n1 0.5\n1 0\n3 0\n2.5 1.5\n0.001 15.5\n",
    "inv_make_ckb": "1\n4 3 2\n2 2 1\n-0.05\n2 0 0 0.01\n2 0 1 0\n1 0 0 0\n1 1 1\n4 3 2\n",
    "inv_ckb_synthetic": "2\npattern\ndelays\nsynthetic\n0.001 15.5\n",
}
MEASURED = [
    measurements.Measurement(*pair, 1, "0.025_0.05", delay, 20.5, 80.25, 0.75, 0.93, 12.5)
    for pair, delay in ((("XX.A", "XX.B"), -0.625), (("XX.A", "XX.C"), 1.25), (("XX.B", "XX.C"), 0.375))
]
SPOOL, INVERSION = (f"ite_01/inv.structure.kerVpVs/{name}" for name in ("G_spool", "FreqAll.Z.model"))


def run(*arguments, typed=""):
    """`seiswrap ARGUMENTS` in this process, with its error let out. Gives its output and its warnings."""
    former, out, err = sys.stdin, io.StringIO(), io.StringIO()
    sys.stdin = io.TextIOWrapper(io.BytesIO(typed.encode() if isinstance(typed, str) else typed))
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            import_module(f"seiswrap.cli.{arguments[0]}").main(list(map(str, arguments[1:])))
    finally:
        sys.stdin = former
    return out.getvalue(), err.getvalue()


def program(name, typed=None):
    return run("legacy", name, typed=TYPED.get(name, "") if typed is None else typed)


def _write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


def media(kind, path):
    return media_conf.render(media_conf.MediaConf((0, 0, 1), media_conf.ModelFile(kind, path)))


def volume(longitudes=(-71.0, -69.0)):
    values = np.broadcast_to(ROCKS[:, :, None, None], (3, 2, len(longitudes), 2))
    return netcdf_models.Volume(
        np.array([49.0, 51]), np.array(longitudes), np.array([0, 4e4]), values, 6371e3
    )


def configured():
    _write(
        {
            fd3d.NAME: fd3d.render(
                LAYOUT, STEPS, ABSORBER, [STRESS], RECEIVERS, fd3d.Checkpoints(interval=10)
            ),
            "SeisGrid.conf": grid_conf.render(*NODES),
            "SeisMedia.conf": media("cart1d", "model.txt"),
            "SeisSource.conf": source_conf.render(GAUSS, [FORCE]),
            "model.txt": text_models.render_cart1d([0, 4e4], ROCKS),
        }
    )


def prepared():
    configured()
    netcdf_models.write_volume("model.nc", volume())
    for name in PREPARATION:
        program(name)


def simulated():
    shutil.copytree(made(prepared), ".", dirs_exist_ok=True)
    program("seis3d_wave_mpi")


def with_kernels():
    """One station is both the source and the receiver."""
    shutil.copytree(made(simulated), ".", dirs_exist_ok=True)
    times = STEPS.length * np.arange(1, STEPS.count + 1)
    pick = kernel_jobs.Pick(1, "P2", 0.75, 3.25, "./pick")
    conf = kernel_jobs.render_conf(fd3d.NAME, 1, STEPS.count, 1e16, "output", ["filter"])
    _write(
        {
            kernel_jobs.CONF: conf.replace("../sim.station", "."),
            "filter": kernel_jobs.render_filter(*signal.butter(1, [0.2, 0.6], "band", fs=4)[::-1]),
            "table": kernel_jobs.render_table(np.array([times, np.cos(2 * times), np.sin(2 * times) / 2])),
            "picks": kernel_jobs.render_picks([kernel_jobs.Group(".", ["table"] * 3, [pick])]),
            "list": ". picks\n",
        }
    )
    kernel_files.write_blocks("blocks.nc", [np.ones(2)] * 3, np.full((2, 2, 2), 1e12))
    program("SI_ker_sta")


def _rows(folder, blocks):
    random, columns = np.random.default_rng(1), np.arange(0, blocks, 2, dtype=np.int32)
    return {
        f"{folder}/{spool.stem(own.pick_folder)}{suffix}": spool.render(
            spool.Row(blocks, 0.001, columns, random.uniform(-2, -0.5, len(columns)).astype(np.float32))
        )
        for own in MEASURED
        for suffix in spool.SUFFIXES
    }


def equations():
    names = list(rows := _rows("G_spool", 8))
    lines = [
        delay_lists.Line(
            tuple(names[2 * n : 2 * n + 2]), own.delay, delay_lists.rest_of(1.5, n + 1, 1, 1, "RL")
        )
        for n, own in enumerate(MEASURED)
    ]
    _write(
        {
            **rows,
            "delays": delay_lists.render(lines),
            "smoothing": smoothing.render(OPERATORS["gradient"]((2, 2, 2))),
            "pattern": patterns.render_model(np.linspace(-0.05, 0.025, 16)),
        }
    )


def measured():
    """A project across the date line, with the user's measurements and their rows of G_spool."""
    noise_iteration.write(Path.cwd(), layout=Layout((1, 1, 1), noise_iteration.LAYOUT.counts))
    source = source_conf.render(source_conf.TimeFunction("gauss", (6.0,), (2.0,)), count=1)
    _write(
        {
            **_rows(SPOOL, 100),
            f"ite_01/{noise_iteration.TEMPLATE}/SeisSource.conf": source,
            "ite_01/measure/measure_result.dat": measurements.render(MEASURED),
            "noise.toml": 'version = 1\n[inversion]\ndamping = 2.5\n[quality]\ndrop_method = "dv"\n'
            "drop_value = [0.25]\n[model]\nbounds = [178.5, -178.5, -19.5, -16]\n",
        }
    )


def inverted():
    shutil.copytree(made(measured), ".", symlinks=True, dirs_exist_ok=True)
    run("noise", "invert", ".", "--no-figures")


def resumable():
    shutil.copytree(made(simulated), ".", dirs_exist_ok=True)
    _write({fd3d.NAME: "run_from_checkpoint = 10\n" + Path(fd3d.NAME).read_text()})


def recorded():
    noise_field.project(Path.cwd(), "AB", range(2), earthquakes__catalogue="events")
    _write({"events": "2020-12-29 05:00:00.5 10.5 10 10 7 mw\n"})


def correlated():
    recorded()
    run("noise", "correlate", ".", "--no-figures")


def observed():
    """The tiny demo, which takes seconds, put back to before its measurements."""
    iterations.tiny_demo(".")
    for pattern in ("ite_0[23]", "true_model", "model_updates", "setup", "ite_01/[mi]*", "ite_01/sim.kernel"):
        for path in Path().glob(pattern):
            shutil.rmtree(path)


@cache
def _made(case):
    folder = tempfile.TemporaryDirectory(prefix="seiswrap-case-")
    with contextlib.chdir(folder.name):
        case()
    return folder


def made(case):
    """The folder that one of the functions above fills. It must not be changed."""
    return Path(_made(case).name)


@contextlib.contextmanager
def inside(case, files=()):
    """Work in a copy of a case, with some files replaced."""
    with tempfile.TemporaryDirectory(prefix="seiswrap-case-") as folder, contextlib.chdir(folder):
        if case:
            shutil.copytree(made(case), os.curdir, symlinks=True, dirs_exist_ok=True)
        _write(dict(files))
        yield Path(folder)
