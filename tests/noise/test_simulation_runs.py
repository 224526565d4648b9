"""`seis3d_wave_mpi` in a synthetic run directory: several processes, restarts, steering and refusals."""

import contextlib
import dataclasses
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import (
    fd3d,
    grid_conf,
    media_conf,
    rank_media,
    records,
    restart,
    source_conf,
    text_models,
)
from legacy_io.noise.ranks import Layout
from seiswrap import SeiswrapError, cli
from seiswrap.noise import Absorber, Force, Grid, Medium, TimeFunction, simulate
from seiswrap.noise.wave import cost
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim import wave as simulation
from support.waves import PREPARATION, variables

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


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("done"))
        configure()
        write_sources()
        Path("SeisGrid.conf").write_text(grid_conf.render(*NODES))
        Path("SeisMedia.conf").write_text(
            media_conf.render(media_conf.MediaConf((0, 0, 2), media_conf.ModelFile("cart1d", "model.txt")))
        )
        Path("model.txt").write_text(
            text_models.render_cart1d([0, 9e4], np.array([[2200, 3300], [4000, 8000], [2000, 4500]]))
        )
        for program in (*PREPARATION, "seis3d_wave_mpi"):
            assert cli.run(["legacy", program]) == 0
    return folder


@pytest.fixture
def wave(done, tmp_path, monkeypatch, legacy):
    """In a folder with the netCDF inputs and SeisFD3D.conf alone. Gives the messages."""
    shutil.copytree(done / "input", tmp_path / "input")
    monkeypatch.chdir(tmp_path)
    configure()

    def run(status=0):
        found, _, err = legacy("seis3d_wave_mpi")
        assert found == status, err
        assert not status or err.count("error:") == 1
        return err

    return run


@pytest.fixture
def mpirun(wave):
    if not (
        shutil.which("mpirun") and subprocess.run([sys.executable, "-c", "import mpi4py"]).returncode == 0
    ):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Open MPI or mpi4py is missing")

    def run(count, **variables):
        line = [
            "mpirun",
            "--allow-run-as-root",
            "--oversubscribe",
            "--mca",
            "btl",
            "self,vader",
            "-np",
            str(count),
        ]
        return subprocess.run(
            [*line, *COMMAND], capture_output=True, text=True, timeout=120, env=os.environ | variables
        )

    return run


@pytest.mark.parametrize("threads", [1, 2])
def test_threads_give_the_same_files(done, wave, threads):
    out = subprocess.check_output(COMMAND, env=os.environ | {"OMP_NUM_THREADS": str(threads)}, text=True)
    assert f"processes: 1, threads in each: {threads}" in out
    assert has_finished()
    assert output() == output(done)
    assert all(variables(path)["Vz"].any() for path in Path("output").glob("seismo*"))


@pytest.mark.parametrize("count", [2, 4])
def test_mpi_processes_give_the_same_files(done, mpirun, count):
    result = mpirun(count)
    assert result.returncode == 0, result.stderr
    assert f"processes: {count}" in result.stdout
    assert has_finished()
    assert output() == output(done)


def test_without_mpi4py_one_of_the_processes_does_the_work(done, mpirun, tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise ImportError")
    result = mpirun(2, PYTHONPATH=str(tmp_path))
    assert result.returncode == 0, result.stderr
    assert "one of the 2 processes does all the work" in result.stderr
    assert output() == output(done)


def test_a_fault_that_one_process_alone_meets_ends_them_all(mpirun):
    with netCDF4.Dataset("input/media_mpi010001.nc", "a") as file:
        file["mu"][10, 10, 15] = -1
    result = mpirun(2)
    assert result.returncode
    assert result.stderr.count("seis3d_wave_mpi: error:") == 1
    assert "media_mpi010001.nc" in result.stderr
    assert not has_finished()


@pytest.mark.parametrize(
    ("step", "snapshots", "stop"), [(0.4, SNAPSHOTS, 23), (0.4, (), 23), (0.2, SNAPSHOTS, 32)]
)
def test_a_resumed_run_equals_an_uninterrupted_one(wave, step, snapshots, stop):
    configure(60, step, snapshots)
    wave()
    whole = output()
    configure(stop + 9, step, snapshots, interval=stop)
    wave()
    assert output() != whole
    configure(60, step, snapshots, resume_from=stop)
    wave()
    assert output() == whole


def test_a_run_is_resumed_on_another_number_of_processes(done, wave, mpirun):
    configure(30, interval=25)
    assert mpirun(2).returncode == 0
    configure(45, interval=40, resume_from=25)
    wave()
    configure(resume_from=40)
    assert mpirun(3).returncode == 0
    assert output() == output(done)


def test_checkpoint_dat_asks_for_a_restart_file_and_a_longer_run(done, wave):
    configure(20, interval=25)
    Path("checkpoint.dat").write_text("17 0 60 anything\n")
    wave()
    assert output() == output(done)
    kept = [f"rest_t000{step}_{rank.tag}.nc" for step in (17, 50) for rank in LAYOUT.ranks]
    assert sorted(os.listdir("checkpoint")) == sorted(kept)


def test_a_run_that_checkpoint_dat_lengthened_can_be_resumed(done, wave):
    configure(20)
    Path("checkpoint.dat").write_text("50 0 60\n")
    wave()
    configure(20, resume_from=50)
    wave()
    assert output() == output(done)


def steered(action):
    """Run, and call `action` with each step that is done. Gives all messages."""
    said = []
    simulation.seis3d_wave(RunDirectory("", said.append, said.append), None, 1, lambda step, _: action(step))
    return "".join(said)


def frames(name="seismo_mpi000001.nc"):
    return len(variables(Path("output", name))["time"])


def test_checkpoint_dat_flushes_and_shortens_a_running_job_and_a_late_wish_is_reported(wave):
    seen = {}

    def act(step):
        if step == 7:
            Path("checkpoint.dat").write_text("9, 13, 16 # checkpoint, syncpoint, new nt\r\n")
        seen[step] = frames()

    assert "asks for a restart file at step 9, which the run had already passed" in steered(act)
    assert (seen[12], seen[13], max(seen), frames()) == (1, 13, 16, 16)
    assert has_finished()


def test_a_slow_run_s_frames_can_be_read_at_once(wave, monkeypatch):
    configure(12)
    seen = []
    steered(lambda step: step == 6 and seen.extend(records.snapshot_times("output", LAYOUT, SNAPSHOTS[1])))
    assert seen == pytest.approx([2.4])
    monkeypatch.setattr(simulation, "_FLUSH_EVERY", 0)
    steered(lambda step: seen.append(frames()))
    assert seen[1:] == list(range(1, 13))


def test_an_interrupted_run_says_how_to_resume_and_then_equals_a_whole_one(done, wave):
    def interrupt(step):
        if step == 33:
            raise KeyboardInterrupt

    configure(interval=25)
    with pytest.raises(KeyboardInterrupt):
        steered(interrupt)
    assert Path("seis3d_wave.log").read_text().endswith("at step 33; run_from_checkpoint = 25 resumes it\n")
    assert (frames(), has_finished()) == (33, False)
    (litter := Path("checkpoint/.rest_t00050_mpi000000.nc.123.part")).touch()
    configure(resume_from=25)
    wave()
    assert output() == output(done)
    assert not litter.exists()


def test_a_terminated_run_writes_what_it_has_and_ends_by_the_signal(wave):
    configure(2000, snapshots=(), interval=5)
    with subprocess.Popen(COMMAND, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        while process.poll() is None and not any(step >= 10 for step in restart.steps_in("checkpoint")):
            time.sleep(0.01)
        process.terminate()
        assert "resumes it" in process.communicate()[0]
    assert (process.returncode, has_finished()) == (-signal.SIGTERM, False)


def test_a_ctrl_c_that_a_library_swallows_still_stops_the_run(wave, monkeypatch):
    def swallow(*_):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    configure(interval=5)
    monkeypatch.setattr(restart, "write", swallow)
    former = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        assert cli.run(["legacy", "seis3d_wave_mpi"]) == 130
    finally:
        signal.signal(signal.SIGINT, former)
    assert (frames(), has_finished()) == (5, False)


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


def test_a_restart_file_that_cannot_be_written_does_not_end_the_run(done, wave):
    configure(interval=25)
    os.makedirs("checkpoint/rest_t00050_mpi000000.nc")
    assert "the run goes on without this step's restart files" in wave()
    assert output() == output(done)
    assert sum("t00025" in name for name in os.listdir("checkpoint")) == 4
    assert sum("t00050" in name for name in os.listdir("checkpoint")) == 1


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


def test_processes_on_one_machine_share_its_memory(monkeypatch):
    def team(machines):
        return SimpleNamespace(
            boxes=range(8), first=list, gather=lambda own: [own, ("other", 3e9)][:machines] * (8 // machines)
        )

    monkeypatch.setattr(cost, "_shared_memory", lambda: 3e9)
    cost.require_shares(4e9, team(2))
    with pytest.raises(SeiswrapError, match=r"8 processes on \S+ need 4 GB of memory, and 3 GB are free"):
        cost.require_shares(4e9, team(1))


def test_a_run_is_not_resumed_with_another_q(wave):
    media = rank_media.read_media("input", LAYOUT)
    for q, resume_from in (100, 0), (50, 2):
        rank_media.write_media("input", LAYOUT, media._replace(qs=np.full_like(media.mu, q), frequency=0.1))
        configure(3, interval=2, resume_from=resume_from)
        messages = wave(status=bool(resume_from))
    assert "differs from this one in its medium" in messages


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


def test_a_half_edited_checkpoint_dat_is_reported_once_and_ignored(done, wave):
    Path("checkpoint.dat").write_text("0 0\n")
    assert wave().count("checkpoint.dat") == 1
    assert output() == output(done)


def other_medium():
    with netCDF4.Dataset("input/media_mpi000000.nc", "a") as file:
        file["rho"][8, 8, 8] += 1


def of_the_legacy():
    with netCDF4.Dataset("checkpoint/rest_t00020_mpi000000.nc", "a") as file:
        file.delncattr("seiswrap_restart")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (other_medium, "differs from this one in its medium"),
        (lambda: configure(step=0.3, resume_from=20), "differs from this one in its stept"),
        (lambda: configure(resume_from=10), "= 10 needs it; there are restart files of step 20"),
        (lambda: os.truncate("checkpoint/rest_t00020_mpi010001.nc", 9000), "rest_t00020_mpi010001.nc"),
        (lambda: os.unlink("output/vel_002_mpi000001_n00001.nc"), "vel_002_mpi000001_n00001.nc"),
        (of_the_legacy, "is of the legacy's numerical scheme"),
    ],
)
def test_a_run_that_cannot_be_resumed_is_refused_and_its_output_kept(wave, change, cause):
    configure(24, interval=20)
    wave()
    configure(resume_from=20)
    change()
    before = output()
    assert cause in wave(1)
    assert output() == before


def test_values_that_are_not_finite_stop_the_run(wave, legacy):
    wave()
    write_sources([[50.85, 251.2, 6330e3, 0, 1e35, 0, 0, 1]], delay=0, width=1e-20)
    assert legacy("seis3d_source")[0] == 0
    assert "the wavefield is not finite at step" in wave(1)
    assert not has_finished()


def test_a_run_that_will_not_fit_is_refused_before_anything_is_written(wave, monkeypatch):
    configure(2 * 10**9)
    assert "GB of disk, and" in wave(1)
    monkeypatch.setattr(cost, "available_memory", lambda: 1e6)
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
