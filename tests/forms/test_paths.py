"""Neither the letters of a path, nor the locale, nor the time zone changes a result."""

import os
import re
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from legacy_io.wphase import etopo
from seiswrap import checks
from support import programs, small_runs, toy
from support.formats.wphase import relief_file

#: Blanks, quotes, the signs of patterns and shells, three scripts, and a byte that is not UTF-8.
ODD = "a b'c\"[d]*?$e%s{0}\\ Tōhoku 東北 \udce9"
THOROUGH = bool(os.environ.get("SEISWRAP_EVERY_FORMAT"))
WPHASE = ["RUNA3_lite.csh", "wp_grid_search.py"] + ["make_grids.py", "traces.py", "make_cwp.py Z"] * THOROUGH
BODYWAVE = ["green", "inversion", "mom3"] + ["gr3", "graphics", "plotw", "gregra", "plotcm"] * THOROUGH


def odd_run(tmp_path):
    """A run directory of both tool chains, in which every name that a user can choose is odd."""
    name, files = ODD.replace("'", ""), small_runs.wphase_inputs() | small_runs.bodywave_inputs()
    files[name], files[f"{name}.1"] = files.pop("CMTSOLUTION"), files["fort.1"]
    master = (
        files["i_master"].decode().replace("CMTSOLUTION", f"'{name}'").replace("SYNTHETIC", "Concepción_東北")
    )
    files["i_master"] = os.fsencode(f"{master}GFDIR: '{name} kernels'\n")
    files["i_mom3"] = os.fsencode(files["i_mom3"].replace("fort.1", f"'{name}.1'"))
    files[f"DATA_org/{ODD}.SAC"] = files.pop("DATA_org/XX.CCC.00.LHN.SAC")
    programs.write_files(folder := tmp_path / ODD, files)
    (tmp_path / f"{ODD} database").symlink_to(small_runs.environment()["GF_PATH"])
    return folder


def assert_usual_results(folder):
    for name in ("WCMTSOLUTION", "xy_WCMTSOLUTION"):
        usual = [float(line.split()[1]) for line in small_runs.wphase()[name].splitlines()[7:]]
        assert toy.tensor_in(folder / name) == pytest.approx(usual, rel=1e-5)
    for name in ("fort.16", "fort.37"):
        assert (folder / name).read_bytes() == small_runs.bodywave()[name]


def test_a_figure_and_a_comparison_take_any_path(tmp_path, monkeypatch):
    files = {name: small_runs.wphase()[name] for name in ("grid_search_ts_out", "WCMTSOLUTION")}
    programs.write_files(folder := tmp_path / ODD, files | {ODD: files["WCMTSOLUTION"]})
    monkeypatch.chdir(folder)
    programs.run_here(["legacy", "make_grids.py", "-t", "--ots", f"{ODD}.pdf"])
    assert (folder / f"{ODD}.pdf").read_bytes().startswith(b"%PDF")
    assert checks.compare(folder / "WCMTSOLUTION", ODD)


def test_a_relief_grid_may_have_any_path(tmp_path):
    (tmp_path / ODD).write_bytes(relief_file())
    assert etopo.read(str(tmp_path / ODD), 98, 102, -2, 2).height_m.max() == 2000


def test_the_modern_command_takes_any_path(tmp_path, toy_database, monkeypatch):
    folder, event = odd_run(tmp_path), ODD.replace("'", "")
    monkeypatch.setenv("GF_PATH", str(toy_database))
    programs.run_here(
        ["wphase", f"{folder}/DATA_org", "--event", f"{folder}/{event}", "--out", f"{folder}/{ODD} out"]
    )
    assert toy.tensor_in(folder / f"{ODD} out/CMTSOLUTION") == pytest.approx(toy.TENSOR, abs=1e27)


@pytest.mark.parametrize("locale", ["C", "de_DE.ISO-8859-1"][: 1 + THOROUGH])
def test_the_shims_give_the_same_in_any_locale_and_time_zone(locale, tmp_path):
    folder, home = odd_run(tmp_path), tmp_path / f"{ODD} home"
    environment = {"LC_ALL": locale, "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TZ": "NPT-5:45"}
    environment |= {"GF_PATH": f"{folder} database", "WPHASE_HOME": str(home)}
    if locale != "C":  # Latin-1, with a decimal comma
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / locale], check=True)
        environment["LOCPATH"] = str(tmp_path)

    def run(*command):
        done = subprocess.run(
            command, cwd=folder, env=os.environ | environment, input=b"", capture_output=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert os.fsencode(home) in run(sys.executable, "-P", "-m", "seiswrap", "shims", home)
    for name, *arguments in map(str.split, (*WPHASE, *BODYWAVE)):
        run(home / "bin" / name, *arguments)
    assert_usual_results(folder)
    if THOROUGH:
        run(sys.executable, "-P", "-m", "seiswrap", "verify", folder)
    stamp = re.search(rb"Date-Time\(UTC\): (.*)", (folder / "LOG/wpinversion.log").read_bytes())[1].decode()
    written = datetime.strptime(stamp, "%a %b %d %H:%M:%S %Y").replace(tzinfo=UTC)
    assert abs(written.timestamp() - (folder / "LOG/wpinversion.log").stat().st_mtime) < 600
