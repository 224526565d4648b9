"""The files of `model_updates`, and the next iteration's folder."""

import json
import os
import pickle
import shutil

import netCDF4
import numpy as np
import pytest
from filelock import FileLock

from legacy_io.noise import rank_media
from legacy_io.noise.ranks import Layout
from seiswrap import SeiswrapError
from seiswrap.workflows.noise.loop.update import update
from support import noise_iteration as small
from support.noise_iteration import LAYOUT, TEMPLATE, uniform

INSIDE = np.s_[2:, 2:15, 2:15]
ONE_RANK = Layout((1, 1, 1), LAYOUT.counts)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def put(path, text="kept"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def edit(root, name="ite_01", **keys):
    path = root / name / TEMPLATE / "SeisFD3D.conf"
    path.write_text("".join(f"{key} = {value}\n" for key, value in keys.items()) + path.read_text())


def test_every_rank_gets_the_new_model_with_its_halo_and_the_old_model_is_kept(tmp_path):
    iteration, before = small.write(tmp_path), contents(tmp_path / "ite_01")
    result = update(iteration, uniform(0.004, -0.02), pytest.fail)
    wanted = small.media().mu.astype(float)
    wanted[INSIDE] *= (1 + 0.297 * 0.004) * 0.98**2
    wanted = np.pad(wanted, 3, "edge")
    for i, j, k in np.ndindex(2, 2, 2):
        with netCDF4.Dataset(tmp_path / f"ite_02/sim.input/media_mpi0{i}0{j}0{k}.nc") as file:
            np.testing.assert_allclose(file["mu"][:], wanted[5 * k :, 9 * j :, 8 * i :][:11, :15, :14], 3e-7)
    updates = tmp_path / "model_updates"
    assert contents(tmp_path / "ite_01") == before
    assert contents(updates / "input_ite_01") == contents(tmp_path / "ite_01/sim.input")
    assert contents(updates / "updated_input_ite_01") == contents(tmp_path / "ite_02/sim.input")
    assert (updates / "SeisFD3D.conf_ite_01").read_bytes() == before[f"{TEMPLATE}/SeisFD3D.conf"]
    assert result[:6] == pytest.approx(("ite_02", 0.004, 0.02, 0.004, 0.02, 0), abs=3e-7)
    assert pickle.loads(pickle.dumps(result)) == tuple(json.loads(json.dumps(result)))


def test_no_change_gives_the_same_files_with_their_qs_and_other_variables(tmp_path):
    iteration, model = small.write(tmp_path), tmp_path / "ite_01/sim.input"
    lossy = small.media()._replace(qs=np.full(LAYOUT.shape, 80, np.float32), frequency=0.05)
    rank_media.write_media(model, LAYOUT, lossy, no_loss=5000)
    with netCDF4.Dataset(model / "media_mpi000100.nc", "r+") as file:
        file.createVariable("moho", "f4", ("J", "I"))[:] = 35
    assert update(iteration, uniform(0, 0), pytest.fail)[1:5] == (0, 0, 0, 0)
    assert contents(tmp_path / "ite_02/sim.input") == contents(model)


def test_the_legacy_s_quirks_leave_the_halos_stale_and_are_announced(tmp_path):
    small.write(tmp_path)
    update(small.load(tmp_path, legacy_quirks=True), uniform(0, 0.02), (said := []).append)
    with (
        netCDF4.Dataset(tmp_path / "ite_01/sim.input/media_mpi000001.nc") as old,
        netCDF4.Dataset(tmp_path / "ite_02/sim.input/media_mpi000001.nc") as new,
    ):
        np.testing.assert_array_equal(old["mu"][:] != new["mu"][:], np.pad(np.ones((5, 9, 8), bool), 3))
    assert "legacy_quirks" in said[0]


def test_the_settings_scale_the_change_and_the_density(tmp_path):
    small.write(tmp_path, layout=ONE_RANK)
    iteration = small.load(tmp_path, step=0.5, density_scaling=0.8)
    assert update(iteration, uniform(-0.1, -0.1), pytest.fail).largest_vs == pytest.approx(0.05, abs=3e-7)
    np.testing.assert_allclose(
        iteration.next.medium().density[INSIDE], 0.96 * small.media().rho[INSIDE], 3e-7
    )


def test_the_next_iteration_gets_the_users_files_and_no_result(tmp_path):
    iteration = small.write(tmp_path, "ite_0.2deg_09", ONE_RANK)
    old, new = tmp_path / "ite_0.2deg_09", tmp_path / "ite_0.2deg_10"
    structure = "inv.structure.kerVpVs"
    kept = [
        f"{TEMPLATE}/SeisSource.conf",
        "sim.kernel/butter.bp.0.025_0.05.matlab.data",
        "sim.kernel/filters/mine",
        "measure/my_droplist.txt",
        f"{structure}/block.5x5x4.1x1x1.1x1x1.nc",
        f"{structure}/block.5x5x4.1x1x1.1x1x1.smooth1th.dat",
        f"{structure}/FreqAll.Z.model/inv_black_list",
        f"{structure}/FreqAll.Z.model/inv_st_list",
        f"{structure}/Long.model/inv_freq_list",
    ]
    results = [
        f"{TEMPLATE}/seis3d_wave.log",
        f"{TEMPLATE}/output/seismo_mpi000000.nc",
        "sim.station/work.lst",
        "sim.station/XX.A/fz/seis3d_wave.log",
        "sim.kernel/station_conf_list",
        "measure/measure_result.dat",
        "measure/measure_result_droplist_norm2.txt",
        f"{structure}/G_spool/inv_G_band.conf",
        f"{structure}/FreqAll.Z.model/list_G_raw",
        f"{structure}/FreqAll.Z.model/inv_Gd_list",
    ]
    for name in kept + results:
        put(old / name)
    conf = "SGT_ROOT = {}/sim.station\nnumber_of_freqband = 1\n<filter_file>\nfilters/mine\n"
    put(old / "sim.kernel/TomoKernel.conf", conf.format(old))
    assert update(iteration, uniform(0, 0.01), pytest.fail).next == new.name
    found = {name for name in contents(new) if not name.startswith("sim.input")}
    assert found == {*kept, f"{TEMPLATE}/SeisFD3D.conf", "sim.kernel/TomoKernel.conf"}
    assert (new / "sim.kernel/TomoKernel.conf").read_text() == conf.format(new)
    for name in ("syn.seismograms", f"{structure}/G_spool", f"{TEMPLATE}/output", f"{TEMPLATE}/checkpoint"):
        assert not os.listdir(new / name)


@pytest.mark.parametrize("kind", ["relative", "absolute", "dangling", "missing", "folder", "named"])
def test_the_new_template_leads_to_the_new_model_however_the_old_one_led_to_its_own(tmp_path, kind):
    root = tmp_path / "project"
    small.write(root, layout=ONE_RANK)
    model, link = root / "ite_01/sim.input", root / "ite_01" / TEMPLATE / "input"
    (root / "programs").mkdir()
    link.with_name("bin").symlink_to("../../../../programs")
    link.with_name("grid").symlink_to(model)
    if kind != "relative":
        link.unlink()
    if kind in ("absolute", "dangling"):
        link.symlink_to(model if kind == "absolute" else tmp_path / "gone")
    elif kind == "folder":
        shutil.copytree(model, link)
    elif kind == "named":
        edit(root, MEDIA_ROOT=model)
    update(small.load(root), uniform(0, 0.01), pytest.fail)
    if kind != "named":
        root = root.rename(tmp_path / "moved")
    template = root / "ite_02" / TEMPLATE
    for path in (small.load(root, "ite_02").conf.path("MEDIA_ROOT"), "grid", "../../../sim.kernel/input"):
        assert (template / path).samefile(root / "ite_02/sim.input")
    assert (template / "bin").samefile(root / "programs")


def test_a_model_that_is_linked_or_read_only_is_not_written_through(tmp_path):
    iteration, media = (
        small.write(tmp_path, layout=ONE_RANK),
        tmp_path / "ite_01/sim.input/media_mpi000000.nc",
    )
    media.symlink_to(original := media.rename(tmp_path / "original.nc"))
    original.chmod(0o444)
    before = original.read_bytes()
    update(iteration, uniform(0, 0.01), pytest.fail)
    assert original.read_bytes() == before != (tmp_path / "ite_02/sim.input" / media.name).read_bytes()


def test_a_template_that_would_keep_the_old_model_is_refused(tmp_path):
    small.write(tmp_path, layout=ONE_RANK)
    edit(tmp_path, MEDIA_ROOT=tmp_path / "elsewhere")
    with pytest.raises(SeiswrapError, match="line 1: MEDIA_ROOT would not lead ite_02 to its own sim"):
        update(small.load(tmp_path), uniform(0, 0.01), pytest.fail)
    assert sorted(os.listdir(tmp_path)) == ["STinfo", "ite_01", "model_updates"]


def test_an_existing_iteration_is_never_overwritten_even_if_it_is_empty(tmp_path):
    iteration = small.write(tmp_path, layout=ONE_RANK)
    (tmp_path / "ite_02").mkdir()
    before = contents(tmp_path)
    with pytest.raises(SeiswrapError, match="ite_02: exists already, and is never overwritten"):
        update(iteration, uniform(0, 0.01), pytest.fail)
    assert contents(tmp_path) == before


def test_an_earlier_update_is_moved_aside(tmp_path):
    iteration = small.write(tmp_path, layout=ONE_RANK)
    put(tmp_path / "model_updates/updated_input_ite_01/notes")
    update(iteration, uniform(0, 0.01), (said := []).append)
    assert (tmp_path / "model_updates/replaced/1/updated_input_ite_01/notes").read_text() == "kept"
    assert said[0].endswith("replaced/1")


def test_a_second_update_at_the_same_time_is_refused(tmp_path):
    iteration = small.write(tmp_path, layout=ONE_RANK)
    put(tmp_path / ".ite_02.part/work")
    with FileLock(tmp_path / "model_updates/.lock"), pytest.raises(SeiswrapError, match="another update"):
        update(iteration, uniform(0, 0.01), pytest.fail)
    assert (tmp_path / ".ite_02.part/work").exists()


def test_what_a_kill_leaves_before_any_copy_or_rename_is_unfinished_and_is_completed(tmp_path, monkeypatch):
    root, states = tmp_path / "project", []
    iteration = small.write(root, layout=ONE_RANK)

    def watched(function):
        def call(*arguments):
            states.append(tmp_path / str(len(states)))
            shutil.copytree(root, states[-1], symlinks=True, copy_function=os.link)
            return function(*arguments)

        return call

    with monkeypatch.context() as patch:
        patch.setattr(os, "rename", watched(os.rename))
        patch.setattr(shutil, "copyfile", watched(shutil.copyfile))
        update(iteration, uniform(0, 0.01), pytest.fail)
    assert len(states) > 10
    for state in states:
        assert not (state / "ite_02").exists()
        update(small.load(state), uniform(0, 0.01), lambda _: None)
        assert contents(state / "ite_02") == contents(root / "ite_02")
        assert contents(state / "model_updates/updated_input_ite_01") == contents(root / "ite_02/sim.input")


@pytest.mark.parametrize(
    ("step", "p", "s", "message"),
    [
        (0.1, 0.05, 0.05, "stept = 0.1 s is still within it"),
        (0.41, 0.05, 0.05, "under stept = 0.41 s"),
        (0.1, -0.3, -0.3, "a speed changes by 30 %"),
        (0.1, -0.12, 0.12, "cut or softened at 1352 of its 1352 nodes"),
    ],
)
def test_a_doubtful_model_gets_one_warning(tmp_path, step, p, s, message):
    update(small.write(tmp_path, layout=ONE_RANK, step=step), uniform(p, s), (said := []).append)
    assert len(said) == 1
    assert message in said[0]


def test_an_unphysical_model_is_reported_with_its_place(tmp_path):
    iteration, media = small.write(tmp_path, layout=ONE_RANK), small.media()
    media.rho[5, 5, 8] = 140  # so that Vp is 28 km/s
    rank_media.write_media(tmp_path / "ite_01/sim.input", ONE_RANK, media)
    update(iteration, uniform(0.1, 0.1), (said := []).append)
    assert "unphysical at latitude -17.600, longitude 179.200, depth 20.0 km: Vp" in said[0]
