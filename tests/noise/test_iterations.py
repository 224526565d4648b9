"""The whole loop, on a small synthetic project."""

import json
import shutil
import signal
import subprocess
import sys
import time

import pytest
from distributed import LocalCluster
from filelock import FileLock

from legacy_io.noise import spool
from seiswrap import SeiswrapError, cli, tomography
from seiswrap.workflows.noise.loop import runs
from support import iterations
from support.iterations import stamps, tiny_demo

MODEL, SPOOL = "ite_03/sim.input/media_mpi000000.nc", "ite_01/inv.structure.kerVpVs/G_spool"


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a demo")
    return folder, tiny_demo(folder)


@pytest.fixture
def first(plain, tmp_path):
    """A copy, as it was before the first update."""
    ignore = shutil.ignore_patterns("ite_0[23]", "true_model", "model_updates")
    return shutil.copytree(plain[0], tmp_path / "copy", symlinks=True, ignore=ignore)


def test_two_iterations_lower_the_delays_and_find_the_bodies(plain):
    _, result = plain
    assert result.misfit[2] < result.misfit[1] < result.misfit[0]
    assert result.misfit[2] < result.misfit[0] / 2
    assert result.recovery > 0.7
    assert json.loads(json.dumps(result.as_dict()))["synthetic"]


def test_a_demo_that_is_killed_and_ends_on_two_workers_gives_the_same_model(plain, tmp_path):
    for pattern in ("ite_01/sim.station/*S03/fz/*.log", "ite_01/.seiswrap/kernels.jsonl"):
        with subprocess.Popen([sys.executable, iterations.__file__, tmp_path]) as run:
            while not any(tmp_path.glob(pattern)) and run.poll() is None:
                time.sleep(0.002)
            run.kill()
        assert run.returncode == -signal.SIGKILL
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert tiny_demo(tmp_path, cluster.scheduler_address).misfit == plain[1].misfit
        assert cluster.scheduler.n_tasks > 20
    assert (tmp_path / MODEL).read_bytes() == (plain[0] / MODEL).read_bytes()


def test_only_what_a_setting_bears_on_is_made_again(first):
    kept, rows = stamps(first, "*.nc") | stamps(first, "*.SAC"), stamps(first / SPOOL)
    assert tomography.step(first, "invert", {"inversion.damping": 3}).inversion["rms_after"] > 0
    assert stamps(first, "*.nc") | stamps(first, "*.SAC") == kept
    assert stamps(first / SPOOL) == rows
    assert len(list(first.glob("ite_01/inv*/*/result.gradient/try.*.dat"))) == 2
    runs_before = stamps(first / "ite_01/sim.station", "*.nc")
    tomography.step(first, "kernels", {"kernels.threshold_s": 0.1, "kernels.keep_files": False})
    assert {round(spool.read(path).threshold, 3) for path in rows} == {0.1}
    assert stamps(first / "ite_01/sim.station", "*.nc") == runs_before
    assert not list(first.rglob("kernel_*.nc"))


def test_a_changed_template_is_simulated_again_and_the_stress_may_go(first, plain):
    with (first / "ite_01/sim.station/skel/fx/SeisFD3D.conf").open("a") as conf:
        conf.write("# a remark\n")
    tomography.step(first, "kernels", {"kernels.keep_stress": False})
    assert not list(first.glob("ite_01/sim.station/*/fz/output/sgt*"))
    for path in (first / SPOOL).iterdir():
        assert path.read_bytes() == (plain[0] / SPOOL / path.name).read_bytes()


def test_a_failed_task_is_tried_again_and_reported_and_the_rest_are_kept(first, monkeypatch, capsys):
    for station in ("S02", "S04"):
        (first / f"ite_01/sim.station/XX.{station}/fz/seis3d_wave.log").unlink()
    tries, simulate = [], runs.seis3d_wave

    def fickle(run, **options):
        tries.append(station := run.root.split("/")[-2])
        if station == "XX.S04" or tries.count(station) == 1:
            raise OSError(5, "Input/output error")
        simulate(run, **options)

    with monkeypatch.context() as patch:
        patch.setattr(runs, "seis3d_wave", fickle)
        assert cli.run(["noise", "iterate", str(first)])
    warning, error = capsys.readouterr().err.splitlines()
    assert "was tried again, with success" in warning
    assert "simulate failed for XX.S04: OSError: [Errno 5] Input/output error (1 of 2 tasks" in error
    assert sorted(tries) == ["XX.S02", "XX.S02", "XX.S04", "XX.S04"]
    assert cli.run(["noise", "status", str(first), "--json"]) == 0
    (status,) = json.loads(capsys.readouterr().out)["iterations"]
    assert status["steps"]["simulate"] == {"done": 4, "failed": 1}
    assert len(status["failures"]) == 1
    assert cli.run(["noise", "iterate", str(first)]) == 0
    assert "update      done: ite_02" in capsys.readouterr().out
    assert not tomography.status(first)[0].failures
    drawn = {path.stem.partition("_XX")[0] for path in first.glob("ite_0*/figures/*.png")}
    assert drawn >= {"delays", "fits", "paths", "kernel", "change_vs", "model_vs"}


def test_an_iteration_is_never_overwritten_and_has_one_run_at_a_time(plain):
    before = stamps(plain[0] / "ite_02", "*.nc")
    with pytest.raises(SeiswrapError, match="ite_02: exists already"):
        tomography.step(plain[0], "update", iteration=1)
    assert tomography.iterate(plain[0], through=2) == []
    assert stamps(plain[0] / "ite_02", "*.nc") == before
    with FileLock(plain[0] / "ite_03/.lock"), pytest.raises(SeiswrapError, match="another run is at work"):
        tomography.iterate(plain[0])


def test_measurements_that_the_user_has_changed_are_used_and_kept(first):
    path = first / "ite_01/measure/measure_result.dat"
    path.write_text(edited := "".join(path.read_text().splitlines(True)[:3]))
    status = tomography.step(first, "invert")
    assert (status.inversion["rows"], status.steps["measure"]) == (3, {"yours": 1})
    assert path.read_text() == edited


def test_a_run_that_would_read_another_iterations_model_is_refused(first, plain):
    folder = first / "ite_01/sim.station/XX.S01/fz"
    for name in ("input", "seis3d_wave.log"):
        (folder / name).unlink()
    (folder / "input").symlink_to(plain[0] / "ite_02/sim.input")
    with pytest.raises(SeiswrapError, match="which is not the model of ite_01"):
        tomography.step(first, "simulate")


def test_a_ledger_that_was_cut_short_is_read_and_one_of_a_later_version_is_refused(first):
    ledger = first / "ite_01/.seiswrap/simulate.jsonl"
    ledger.write_text(ledger.read_text() + '{"unit": "XX.S01", "ke')
    assert tomography.status(first)[0].steps["simulate"] == {"done": 5}
    ledger.write_text('{"version": 2}\n')
    with pytest.raises(SeiswrapError, match="is of version 2"):
        tomography.status(first)


def test_the_demo_leaves_another_folder_alone(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    assert cli.run(["noise", "demo", "--out", str(tmp_path)])
    assert "is neither an empty folder nor that of a demo" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
