"""The modern commands in the legacy's project: any of its steps' files can stand in for ours."""

import io
import shutil
import sys

import numpy as np
import pytest

from legacy_io.noise import spool
from seiswrap import cli, tomography
from seiswrap.workflows.noise.loop.iteration import INVERSION, SPOOL, Iteration
from seiswrap.workflows.noise.project import load_or_default
from support.iterations import copy_reference, stamps
from support.waves import copy_inputs, variables


@pytest.fixture
def project(reference, tmp_path):
    return copy_reference(reference, tmp_path)


@pytest.fixture
def old(reference):
    return reference / "noise/runs/iteration"


def remove(project, *patterns):
    for path in [path for pattern in patterns for path in (project / "ite_01").glob(pattern)]:
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def rows(project):
    """By name, dense."""
    found = {}
    for path in sorted((project / "ite_01" / SPOOL).glob("XX*")):
        row = spool.read(path)
        found[path.name] = np.bincount(row.columns, row.values, row.blocks)
    return found


def test_the_legacys_finished_steps_are_kept_and_the_iteration_is_completed(project):
    before = stamps(project)
    results = [
        path
        for path in before
        if path.parent.name == "result.1th" and "try." in path.name and "ckb" not in str(path)
    ]
    assert cli.run(["noise", "update", str(project), "--model", str(results[0]), "--no-figures"]) == 0
    assert {path: when for path, when in stamps(project).items() if path in before} == before
    first, second = tomography.status(project)
    assert first.steps["simulate"] == {"yours": 3}
    assert first.steps["kernels"] == {"yours": 6}
    assert second.steps["simulate"] == {"due": 3}


def test_the_legacys_kernel_files_are_assembled_and_inverted(project, old):
    remove(project, SPOOL, f"{INVERSION}/result.*", "sim.station/XX.*")
    (status,) = tomography.iterate(project)
    assert status.inversion["rows"] == 6
    assert not list(project.glob("ite_01/sim.station/XX.*"))
    for ours, theirs in zip(rows(project).values(), rows(old).values(), strict=True):
        np.testing.assert_allclose(ours, theirs, 1e-3, 1e-5)


def test_our_job_files_give_the_legacys_kernels(project, old, legacy, monkeypatch):
    remove(project, "sim.kernel", "inv.structure.kerVpVs")
    tomography.step(project, "picks")
    monkeypatch.chdir(project / "ite_01/sim.kernel")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"station_conf_list\n0 0 0\n")))
    assert legacy("SI_ker_sta")[0] == 0
    paths = [*old.glob("ite_01/sim.kernel/*/*/BHZ/*/T1T2.P2/*.nc"), *old.glob("ite_01/inv*/block*.nc")]
    assert len(paths) == 7
    for path in paths:
        ours = variables(project / path.relative_to(old))
        for name, values in variables(path).items():
            np.testing.assert_allclose(ours[name], values, 0, 1e-3 * abs(values).max())


def test_kernels_of_the_legacys_stress_predict_the_true_delays(project, old, tmp_path, legacy, monkeypatch):
    """The legacy's own are up to 26 % too large. The snapshot cuts off a part of those from A to B."""
    remove(project, SPOOL, "sim.kernel/XX.?")
    tomography.step(project, "kernels")
    iteration = Iteration.of(load_or_default(project))
    monkeypatch.chdir(copy_inputs(old / "true_model", tmp_path / "true"))
    assert legacy("seis3d_grid")[0] == legacy("seis3d_media")[0] == 0
    models = (variables(f"{own}/media_mpi000000.nc") for own in ("input", project / "ite_01/sim.input"))
    true, start = (
        np.sqrt([(own["lambda"] + 2 * own["mu"]) / own["rho"], own["mu"] / own["rho"]]) for own in models
    )
    change = (true / start - 1)[:, 14:37:2, 14:57:3, 14:54:3].reshape(2, -1)
    made = rows(project)
    for own in iteration.selected():
        predicted = sum(
            made[spool.stem(own.pick_folder) + end] @ by
            for end, by in zip(spool.SUFFIXES, change, strict=True)
        )
        if own.receiver == "XX.C":
            assert predicted == pytest.approx(own.delay, rel=0.1)
