"""`seis3d_wave_mpi`: restarts, checkpoint.dat and interruptions."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import (
    rank_media,
    restart,
    snapshot_frames,
)
from seiswrap import cli
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim import wave as simulation
from support.wave_runs import (
    COMMAND,
    LAYOUT,
    SNAPSHOTS,
    configure,
    frames,
    has_finished,
    output,
)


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
    steered(
        lambda step: step == 6 and seen.extend(snapshot_frames.snapshot_times("output", LAYOUT, SNAPSHOTS[1]))
    )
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


def test_a_restart_file_that_cannot_be_written_does_not_end_the_run(done, wave):
    configure(interval=25)
    os.makedirs("checkpoint/rest_t00050_mpi000000.nc")
    assert "the run goes on without this step's restart files" in wave()
    assert output() == output(done)
    assert sum("t00025" in name for name in os.listdir("checkpoint")) == 4
    assert sum("t00050" in name for name in os.listdir("checkpoint")) == 1


def test_a_run_is_not_resumed_with_another_q(wave):
    media = rank_media.read_media("input", LAYOUT)
    for q, resume_from in (100, 0), (50, 2):
        rank_media.write_media("input", LAYOUT, media._replace(qs=np.full_like(media.mu, q), frequency=0.1))
        configure(3, interval=2, resume_from=resume_from)
        messages = wave(status=bool(resume_from))
    assert "differs from this one in its medium" in messages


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
