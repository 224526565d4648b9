"""Neither the letters of a path nor the locale matters to a noise command."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from legacy_io import netcdf
from legacy_io.noise import cf_model, hdf5
from seiswrap.workflows.noise import project
from support import noise_cases as cases
from support import noise_field
from support.formats import noise_arrays

ODD = 'Bob\u2019s "2010\u20132012" d\'été 地震 [a]*? $(x) #1 a\\b'
LATIN_1 = os.fsdecode(b"Concepci\xf3n")
C_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TZ": "<+14>-14"}


def contents(folder, pattern):
    found = {path.relative_to(folder): path.read_bytes() for path in sorted(folder.glob(pattern))}
    assert found
    return found


@pytest.fixture
def odd(tmp_path):
    folder = tmp_path / ODD / (LATIN_1 if sys.platform == "linux" else "")  # macOS allows no such name
    folder.mkdir(parents=True)
    return folder


def test_netcdf_of_both_kinds_and_hdf5_open_under_any_name(odd):
    noise_arrays.write_netcdf4(plain := str(odd.parents[1] / "4.nc"))
    cf_model.write(odd / "3.nc", noise_arrays.CF, "synthetic")
    for path in (shutil.copy(plain, odd), odd / "3.nc"):
        with netcdf.reading(path) as file:
            assert cf_model.read(file).values == pytest.approx(noise_arrays.CF.values)
    (odd / "side.h5").write_bytes(hdf5.render(noise_arrays.SIDE, {}, "key"))
    assert hdf5.read(str(odd / "side.h5")).sites == noise_arrays.SIDE.sites


def test_a_path_through_a_link_and_back_is_the_one_that_is_checked(tmp_path):
    cf_model.write(tmp_path / "far/model.nc", noise_arrays.CF, "far")
    cf_model.write(tmp_path / "model.nc", noise_arrays.CF, "near")
    (tmp_path / "far/run").mkdir()
    (tmp_path / "run").symlink_to("far/run")
    with netcdf.reading(tmp_path / "run/../model.nc") as file:
        assert file.attribute("title") == "far"


def test_init_keeps_every_letter_of_the_datas_folder(odd, tmp_path):
    cases.run("noise", "init", tmp_path / "new", "--data", odd)
    assert project.load(tmp_path / "new").folder == str(odd)


def test_the_legacy_programs_and_the_commands_of_an_iteration_work_in_any_folder(odd, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(cases.made(cases.with_kernels), run := odd / "run"))
    for folder in ("input", "output", "pick"):
        shutil.rmtree(folder)
    for name in (*cases.PREPARATION, "seis3d_wave_mpi", "SI_ker_sta"):
        cases.program(name)
    assert contents(run, "*/*.nc") == contents(cases.made(cases.with_kernels), "*/*.nc")

    folder = shutil.copytree(cases.made(cases.measured), odd / "project", symlinks=True)
    cases.run("noise", "update", shutil.copytree(folder, tmp_path / "été", symlinks=True), "--no-figures")
    for action in ("prepare", "update", "tradeoff", "resolution"):
        cases.run("noise", action, folder, "--no-figures")
    cases.run("noise", "export", folder)
    assert "ite_02" in cases.run("noise", "status", folder)[0]
    assert contents(folder, "ite_02/sim.input/*") == contents(tmp_path / "été", "ite_02/sim.input/*")
    result = f"{cases.INVERSION}/result*/try.damp2.5.smot8.*"
    assert contents(folder, result) == contents(cases.made(cases.inverted), result)


def test_correlations_do_not_depend_on_the_folder_the_locale_or_the_time_zone(odd, tmp_path):
    events = "2020-12-29 05:00:00.0 10 10 10 7 mw\n"
    for folder, name in ((tmp_path / "plain", "events"), (odd, "séismes 地震")):
        noise_field.project(folder, "AB", [0], earthquakes__catalogue=name)
        (folder / name).write_text(events)
    cases.run("noise", "correlate", tmp_path / "plain", "--no-figures")
    words = [sys.executable, "-m", "seiswrap", "noise", "correlate", odd, "--no-figures"]
    done = subprocess.run(words, env=os.environ | C_LOCALE, capture_output=True)
    assert (done.returncode, os.fsencode(odd) in done.stdout) == (0, True), done.stderr
    assert noise_field.stacks(odd) == noise_field.stacks(tmp_path / "plain") != {}
    assert len(list(Path(odd, "data").rglob("*.h5"))) == len(list((tmp_path / "plain").rglob("*.h5"))) > 0
