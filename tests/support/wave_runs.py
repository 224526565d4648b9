"""A synthetic run directory for `seis3d_wave_mpi`."""

import sys
from pathlib import Path

import numpy as np

from legacy_io.noise import (
    fd3d,
    source_conf,
)
from legacy_io.noise.ranks import Layout
from support.waves import variables

NODES = 50 + 0.05 * np.arange(36), 250 + 0.08 * np.arange(30), 6371e3 - 3000.0 * np.arange(28)[::-1]
LAYOUT, ABSORBER = (
    Layout((2, 1, 2), (18, 30, 14)),
    fd3d.Absorber((6,) * 5 + (0,), *[(x,) * 6 for x in (7e3, 2, 0.1)]),
)
SNAPSHOTS = (
    fd3d.Snapshot(1, (5, 6, 7), (9, 6, 11), (3, 3, 2), 4, 4, "TV"),
    fd3d.Snapshot(2, (0, 0, 27), (36, 30, 1), (1, 1, 1), 6, 1000, "V"),
)
RECEIVERS = fd3d.Receivers(((50.5, 250.8, 9e6), (50.9, 251.2, 6329e3), (51.2, 251.6, 9e6)), (), 1)
FORCES = [[50.85, 251.2, 2e10, 0, 1e16, 0, 0, 1], [50.9, 251.1, 6330e3, 1, 1e16, 1, 1, 0]]
MOMENT = """number_of_moment_source = 1
moment_stf_window = 1
moment_stf_type = bell_int
moment_stf_timefactor = 0
moment_stf_freqfactor = 6
moment_mech_input = angle
<anchor_moment>
50.88 251.0 6331e3 0 1e19 30 60 100
"""
COMMAND = [sys.executable, "-m", "seiswrap", "legacy", "seis3d_wave_mpi"]


def configure(steps=60, step=0.4, snapshots=SNAPSHOTS, more="", **checkpoints):
    """The step is half as long again as is stable."""
    conf = fd3d.render(
        LAYOUT, fd3d.Steps(steps, step), ABSORBER, snapshots, RECEIVERS, fd3d.Checkpoints(**checkpoints)
    )
    Path(fd3d.NAME).write_text(conf + more)


def write_sources(forces=FORCES, moment=MOMENT, delay=6.0, width=2.0):
    text = source_conf.render(source_conf.TimeFunction("gauss", (delay,), (width,)), forces)
    Path("SeisSource.conf").write_text(
        text.replace("number_of_moment_source", moment + "#") if moment else text
    )


def output(folder="."):
    return {path.name: path.read_bytes() for path in Path(folder, "output").iterdir()}


def has_finished():
    return Path("seis3d_wave.log").exists() and "finish" in Path("seis3d_wave.log").read_text()


def frames(name="seismo_mpi000001.nc"):
    return len(variables(Path("output", name))["time"])
