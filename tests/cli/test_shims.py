import os
import shutil
import subprocess
import sys

import pytest

from seiswrap import cli


@pytest.mark.parametrize(
    ("interpreter", "name"),
    [
        ([], "wpinversion"),
        ([], "wp_grid_search.py"),
        ([sys.executable, "-S"], "wp_grid_search.py"),
        (["tcsh", "-f"], "RUNA3_lite.csh"),
    ],
)
def test_a_shim_passes_its_arguments_and_its_status_and_imports_nothing_of_the_users(
    interpreter, name, tmp_path
):
    if interpreter and not shutil.which(interpreter[0]):
        pytest.skip(f"{interpreter[0]} is not installed")
    assert cli.run(["shims", str(tmp_path / "a home")]) == 0
    (tmp_path / "numpy.py").write_text("raise SystemExit(9)")
    command = [*interpreter, tmp_path / "a home/bin" / name, "two $words"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "'two $words'" in done.stderr) == (1, True)


def test_shims_replace_only_shims(tmp_path, capsys):
    assert cli.run(["shims", str(tmp_path)]) == 0
    (tmp_path / "bin/Arguments.py").write_text("XY_NX = 9")
    assert cli.run(["shims", str(tmp_path)]) == 0
    (tmp_path / "bin/wpinversion").write_text("the legacy program")
    assert cli.run(["shims", str(tmp_path)]) == 1
    assert "bin/wpinversion: exists" in capsys.readouterr().err
    assert (tmp_path / "bin/wpinversion").read_text() == "the legacy program"
    assert (tmp_path / "bin/Arguments.py").read_text() == "XY_NX = 9"


def test_the_drivers_import_nothing_heavy():
    code = (
        "import sys, seiswrap.cli.legacy.wphase_search, seiswrap.workflows.wphase.driver; print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in loaded
    assert not {"scipy", "obspy", "matplotlib", "netCDF4", "logging"} & set(loaded)


def test_results_do_not_depend_on_the_number_of_threads(toy_run, home):
    tables = []
    for threads in ("1", "3"):
        for name in ("RUNA3_lite.csh", "wp_grid_search.py"):
            subprocess.run([home / "bin" / name], env=os.environ | {"OMP_NUM_THREADS": threads}, check=True)
        tables.append([(toy_run / name).read_bytes() for name in ("grid_search_xy_out", "xy_fort.15")])
    assert tables[0] == tables[1]
