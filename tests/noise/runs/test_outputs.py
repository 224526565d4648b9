"""`seis3d_wave_mpi`: what it writes, warns of and refuses."""

import dataclasses
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest

from legacy_io.noise import (
    fd3d,
    rank_media,
    records,
)
from seiswrap import cli
from seiswrap.noise import Absorber, Force, Grid, Medium, TimeFunction, simulate
from seiswrap.workflows.noise.sim import wave as simulation
from support.wave_runs import (
    ABSORBER,
    FORCES,
    LAYOUT,
    MOMENT,
    NODES,
    SNAPSHOTS,
    configure,
    frames,
    has_finished,
    output,
    write_sources,
)
from support.waves import variables


def test_a_moment_that_is_under_way_at_time_zero_acts_by_its_rate(wave, legacy):
    """A bell_int that is half done still moves the ground, and one that is over does not."""
    records_by_start = []
    for start in -3, -6:
        write_sources([], MOMENT.replace("6331e3 0 ", f"6331e3 {start} "))
        assert legacy("seis3d_source")[0] == 0
        wave()
        records_by_start.append(variables("output/seismo_mpi000001.nc")["Vz"])
    assert records_by_start[0].any()
    assert not records_by_start[1].any()


def test_folders_that_cannot_take_the_files_are_refused_before_the_first_step(wave, monkeypatch):
    configure(interval=50)
    os.symlink("scratch/gone", "output")
    assert "./output: must be a folder, and is a link to scratch/gone, which is missing" in wave(1)
    os.unlink("output")
    Path("checkpoint").touch()
    assert "./checkpoint: must be a folder, and is a file" in wave(1)
    os.unlink("checkpoint")
    monkeypatch.setattr(simulation, "free_disk", lambda folder: 1e6)
    assert "./checkpoint: the restart files need 0.00109 GB of disk" in wave(1)
    Path("checkpoint.dat").write_text("0 0 2000000000\n")
    assert "./output: the output needs" in wave(1)

    def refuse(**_):  # permissions would not stop a test that runs as root
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert "./output: cannot be written (Permission denied)" in wave(1)
    assert not os.path.exists("seis3d_wave.log")


def test_a_snapshot_that_runs_past_the_grid_is_cut_to_it(done, wave):
    configure(snapshots=(SNAPSHOTS[0], dataclasses.replace(SNAPSHOTS[1], count=(40, 30, 2))))
    assert "snap_002 runs past the end of the grid, and is cut to 36 x 30 x 1 nodes" in wave()
    assert output() == output(done)


def test_output_and_settings_that_a_run_does_not_follow_are_named(wave):
    configure(6)
    assert wave().count("WARNING") == 1
    configure(6, snapshots=SNAPSHOTS[:1])
    Path(fd3d.NAME).write_text("tinv_of_seismo = 3\n" + Path(fd3d.NAME).read_text())
    messages = wave()
    assert "and not replaced: vel_002_mpi000001_n00001.nc, vel_002_mpi010001_n00001.nc\n" in messages
    assert "tinv_of_seismo = 3 has no effect until seis3d_station is run again" in messages


def test_a_source_too_sharp_for_the_samples_is_reported(wave, legacy):
    configure(5)
    Path(fd3d.NAME).write_text("tinv_of_seismo = 4\n" + Path(fd3d.NAME).read_text())
    for delay, warns in (9, False), (0, True):
        write_sources(FORCES, None, delay, 3)
        assert legacy("seis3d_source")[0] == legacy("seis3d_station")[0] == 0
        assert ("too sharp for samples 1.6 s apart" in wave()) == warns


@pytest.mark.parametrize("steps", [0, 1])
def test_a_run_too_short_for_a_frame_finishes_and_has_nothing_to_draw(wave, capsys, steps):
    configure(steps)
    wave()
    assert (frames(), has_finished()) == (steps, True)
    assert cli.run(["noise", "snapshot"]) == 1
    assert "has not reached step 4 and its first frame" in capsys.readouterr().err


def test_values_that_are_not_finite_stop_the_run(wave, legacy):
    wave()
    write_sources([[50.85, 251.2, 6330e3, 0, 1e35, 0, 0, 1]], delay=0, width=1e-20)
    assert legacy("seis3d_source")[0] == 0
    assert "the wavefield is not finite at step" in wave(1)
    assert not has_finished()


def test_a_run_that_will_not_fit_is_refused_before_anything_is_written(wave, monkeypatch):
    configure(2 * 10**9)
    assert "GB of disk, and" in wave(1)
    monkeypatch.setattr("legacy_io.memory.shared_memory", lambda: 1e6)
    assert "GB of memory, and 0.001 GB are free" in wave(1)
    assert not output()


def test_a_new_run_leaves_no_frames_of_a_longer_one(done, wave):
    configure(100)
    wave()
    configure()
    wave()
    assert output() == output(done)


def test_point_sources_give_what_the_function_gives(wave, legacy):
    configure(snapshots=(), more="point_sources = T\n")
    write_sources(FORCES[:1], None)
    assert legacy("seis3d_source")[0] == 0
    assert not wave()
    waves = simulate(
        Grid(*NODES),
        Medium(*rank_media.read_media("input", LAYOUT)),
        [Force(39.15, 251.2, 0, (0, 0, 1e16), TimeFunction("gauss", 6, 2))],
        {"A": (39.5, 250.8)},
        24,
        0.4,
        absorber=Absorber(*vars(ABSORBER).values()),
    )
    up = waves.stream[0].data[1:]
    assert np.abs(variables("output/seismo_mpi000001.nc")["Vz"][:, 0] - up).max() < 1e-3 * np.abs(up).max()


def test_the_size_of_the_output_is_foreseen(done):
    assert records.size(LAYOUT, SNAPSHOTS, 3, 1, 60) == pytest.approx(
        sum(map(len, output(done).values())), rel=0.03
    )
