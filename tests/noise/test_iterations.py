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
from seiswrap.workflows import directory
from seiswrap.workflows.noise.loop import measure_figures, model_figures, runs
from seiswrap.workflows.noise.loop.iteration import Iteration
from seiswrap.workflows.noise.loop.status import status_of
from seiswrap.workflows.noise.project import load_or_default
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


def after(project, **settings):
    return tomography.step(project, "invert", {f"inversion.{key}": own for key, own in settings.items()})


def drop_one(project):
    (project / "ite_01/measure/my_droplist.txt").write_text("XX.S01_XX.S03 f1\n")


def test_a_changed_smoothing_file_or_row_of_g_spool_repeats_the_inversion(first):
    before = after(first).inversion["rms_after"]
    (path,) = first.glob("ite_01/inv*/*.smoothgradient.dat")
    path.write_text(path.read_text().replace("1.0", "9.0"))
    assert (smoother := after(first).inversion["rms_after"]) > 2 * before
    for path in (first / SPOOL).iterdir():
        row = spool.read(path)
        path.write_bytes(spool.render(row._replace(values=3 * row.values)))
    assert after(first).inversion["rms_after"] < smoother


def test_a_result_of_the_tradeoff_is_not_the_users_and_the_legacys_is_never_replaced(first, caplog):
    (ours,) = first.glob("ite_01/inv*/*/result.gradient/try.*.dat")
    ours.write_text(theirs := "   0.100E-02\n" * len(ours.read_text().splitlines()))
    damping, smoothing = ours.name.removeprefix("try.damp").partition(".st")[0].split(".smot")
    options = "--no-figures", "--smoothing", smoothing, "--damping", damping, "3"
    assert cli.run(["noise", "tradeoff", str(first), *options]) == 0
    drop_one(first)
    assert after(first, damping=3).inversion["rows"] == 4
    assert after(first).steps["invert"] == {"yours": 1}
    assert "move it away to invert anew" in caplog.text
    assert ours.read_text() == theirs


def test_status_foresees_what_a_drop_list_or_a_changed_template_will_repeat(first):
    drop_one(first)
    (status,) = tomography.status(first)
    assert (status.selected, status.steps["kernels"], status.steps["invert"]) == (4, {"done": 4}, {"due": 1})
    with (first / "ite_01/sim.station/skel/fx/SeisFD3D.conf").open("a") as conf:
        conf.write("# a remark\n")
    assert all(list(own) == ["due"] for own in tomography.status(first)[0].steps.values())
    shutil.rmtree(first / "data")
    assert "has no Green's functions" in str(tomography.status(first)[0])


def test_the_inversion_needs_neither_snapshots_nor_synthetics(first):
    for folder in (first / "ite_01/syn.seismograms", *first.glob("ite_01/sim.station/XX*/fz/output")):
        shutil.rmtree(folder)
    status = after(first, damping=2)
    assert (status.inversion["rows"], status.steps["synthetics"]) == (5, {})
    shutil.rmtree(first / SPOOL)
    (first / "ite_02").mkdir()
    assert "kernels     5 gone or out of date" in str(status_of(Iteration.of(load_or_default(first), "1")))


def test_stored_spectra_outlast_a_change_of_the_station_list(first):
    tomography.step(first, "kernels", {"kernels.threshold_s": 0.1})
    for path in first.glob("ite_01/sim.station/*/fz/output/sgt*"):
        path.unlink()
    with (first / "STinfo/synthetic.txt").open("a") as listed:
        listed.write("XX R01 20.0 40.0 0\n")
    before = {path: path.read_bytes() for path in (first / SPOOL).iterdir()}
    assert tomography.step(first, "kernels", {"kernels.threshold_s": 0.1000000001}).steps["kernels"] == {
        "done": 5
    }
    assert {path: path.read_bytes() for path in before} == before


def test_a_templates_copy_of_the_model_and_its_outputs_do_not_go_to_every_station(first):
    template, run = first / "ite_01/sim.station/skel/fx", first / "ite_01/sim.station/XX.S01/fz"
    (template / "input").unlink()
    shutil.copytree(first / "ite_01/sim.input", template / "input")
    (template / "output/trial.nc").touch()
    shutil.rmtree(run)
    tomography.step(first, "prepare")
    assert (run / "input").is_symlink()
    assert not list((run / "output").iterdir())


def test_a_figure_that_fails_is_a_warning_and_the_update_is_made(first, monkeypatch, caplog):
    for name in ("draw_coverage", "draw_kernel", "draw_change", "draw_model"):
        monkeypatch.setattr(model_figures, name, lambda *_: 1 / 0)
    monkeypatch.setattr(measure_figures, "draw", lambda *_: None)
    assert tomography.iterate(first, figures=True)[0].update["next"] == "ite_02"
    assert caplog.text.count("could not be drawn: ZeroDivisionError") == 4


def test_lists_stay_automatic_if_the_run_stops_among_them(first, monkeypatch):
    write = directory.write_bytes

    def stopping(path, *rest):
        write(path, *rest)
        if path.endswith("inv_st_list"):
            raise KeyboardInterrupt

    (drops := first / "ite_01/measure/my_droplist.txt").write_text("XX.S01_XX.S03 f1\n")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(directory, "write_bytes", stopping)
        after(first)
    drops.unlink()
    assert after(first).inversion["rows"] == 5


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("least_periods", 9, "km apart, too near even for 20 to 40 s"),
        ("least_substacks", 99, "too few substacks"),
    ],
)
def test_an_iteration_with_nothing_to_measure_says_why(first, key, value, cause):
    with pytest.raises(SeiswrapError, match=cause):
        tomography.iterate(first, {f"measurement.{key}": value})


def test_a_band_that_the_user_has_left_unmeasured_is_handed_on(first):
    conf = first / "ite_01/sim.kernel/TomoKernel.conf"
    second = "butter.bp.0.033333_0.066667.matlab.data\n"
    conf.write_text(conf.read_text().replace("number_of_freqband = 1", "number_of_freqband = 2") + second)
    path = first / "ite_01/measure/measure_result.dat"
    path.write_text("".join(path.read_text().splitlines(True)[:3]))
    tomography.step(first, "picks")
    assert conf.read_text().endswith(second)


def test_the_demo_leaves_another_folder_alone(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    assert cli.run(["noise", "demo", "--out", str(tmp_path)])
    assert "is neither an empty folder nor that of a demo" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
