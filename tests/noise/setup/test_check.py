"""`seiswrap noise check`."""

import json
import shutil

import numpy as np
import pytest

from legacy_io.noise import fd3d, rank_media
from seiswrap import tomography
from support.setups import RAYLEIGH, TEMPLATE, edit, listing, stations


def test_check_gives_the_half_space_s_numbers_and_writes_nothing(made, command):
    project, chosen = made
    before = listing(project)
    status, out, _ = command("check", project, "--json")
    report = json.loads(out)
    assert (status, report["runs"], report["substeps"], listing(project)) == (0, 2, 1, before)
    shortest = report["horizontal"]["period_s"]
    assert shortest == pytest.approx(7e3 * chosen.spacing_km / RAYLEIGH, rel=0.003)
    assert report["excited_period_s"] == pytest.approx(np.pi * 5 / np.log(100) ** 0.5, rel=0.01)
    shortest = max(shortest, report["vertical"]["period_s"])
    assert report["excitation"] == pytest.approx(np.exp(-((np.pi * 5 / shortest) ** 2)), rel=0.01)
    assert report["total_seconds"] == 2 * report["seconds"] > 0


def test_check_names_what_is_misplaced_in_the_latest_iteration(project, command):
    shutil.copytree(project / "ite_01", project / "ite_10", symlinks=True)
    stations(project, "XX IN 180 10 0\nXX EDGE 178.5 10 0\nXX FAR 170 10 0\n")
    (project / "noise.toml").write_text("")
    conf = project / TEMPLATE.replace("01", "10") / "SeisFD3D.conf"
    edit(conf, stept=2, recv_001="80 178.5 9e9", recv_002="10 180 9e9", snap_001="9 9 9 2 2 2 1 1 1 1 99 T")
    shutil.rmtree(project / "ite_10/sim.input")
    shutil.copytree(
        project / "ite_01/sim.input", project / "ite_10/sim.input", ignore=shutil.ignore_patterns("station*")
    )
    report = tomography.check(project)
    assert report.misplaced_stations == {
        "outside_grid": ["XX.FAR"],
        "absorbing": ["XX.EDGE"],
        "outside_snapshot": ["XX.EDGE"],
    }
    assert report.substeps == np.ceil(2 / report.stable_step_s) > 1
    for words in (
        "dropped: recv_002",
        "west absorbing layer, where waves mean nothing: recv_001",
        "outside the surface snapshot: recv_001",
        "no stress snapshot reaches the surface",
        "above the legacy's limit",
        "source.shift_s = 15 and source.width_s = 5",
    ):
        assert words in "\n".join(report.warnings)
    edit(conf, nt="many")
    status, _, message = command("check", project)
    assert (status, f"{conf}, line 1" in message) == (1, True)


def test_a_run_too_large_for_the_machine_is_timed_on_a_part_and_refused(project, command, monkeypatch):
    whole = tomography.check(project)
    monkeypatch.setattr("legacy_io.memory.shared_memory", lambda: whole.memory_bytes - 1)
    edit(project / TEMPLATE / "SeisFD3D.conf", nt=2_000_000_000)
    status, out, message = command("check", project, "--json")
    report = json.loads(out)
    assert (status, report["timed_share"] < 1) == (1, True)
    assert report["stable_step_s"] == pytest.approx(whole.stable_step_s, rel=0.01)
    assert "GB of memory" in message
    assert "GB of disk" in message
    assert report["excited_period_s"] == whole.excited_period_s


def test_one_slow_column_is_told_apart_from_the_rest(made, project):
    folder, layout = project / "ite_01/sim.input", fd3d.read(project / "setup/SeisFD3D.conf").layout
    plain, media = tomography.check(project), rank_media.read_media(folder, layout)
    media.mu[-1, 15, 12] /= 400
    media.mu[-1, 16, 12] = 1  # water, but for rounding
    rank_media.write_media(folder, layout, media)
    report = tomography.check(project)
    assert report.vertical.usual_period == pytest.approx(plain.vertical.period)
    assert report.vertical.period == pytest.approx(
        7e3 * made[1].vertical_spacing_km[0] / (3500 / 20), rel=1e-3
    )
    assert f"in 95 % of the region; only {report.vertical.period:.3g} s at latitude" in str(report)


def test_check_says_what_is_missing_or_idle(project, command):
    run = project / TEMPLATE
    edit(run / "SeisFD3D.conf", stept=1000, nt=1)
    edit(run / "SeisSource.conf", force_stf_type="bell", force_stf_timefactor=5000)
    report = tomography.check(run)
    assert (report.excited_period_s, report.substeps > 1000) == (None, True)
    assert "a source does not act within the run's 1000 s" in report.warnings
    (run / "SeisSource.conf").unlink()
    status, _, message = command("check", run)
    assert (status, "there is no SeisSource.conf" in message) == (0, True)
    (run / "input").unlink()
    status, _, message = command("check", run)
    assert (status, f"{run}/input: holds no coord_mpi*.nc" in message) == (1, True)


def test_a_source_outside_the_grid_is_refused(project, command):
    with open(project / TEMPLATE / "SeisSource.conf", "a") as file:
        file.write("10.0 179.2 2e10 0.0 1.0e+16 0.0 0.0 1.0\n")
    status, out, message = command("check", project)
    assert (status, out, message.count("\n")) == (1, "", 1)
    assert "outside the grid" in message
    assert "colatitude is 90 less the latitude" in message
