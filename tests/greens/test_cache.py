"""The cache under the faults of real machines. A small sphere stands in for PREM, to keep builds short."""

import errno
import fcntl
import os
import subprocess
import sys
import time

import netCDF4
import numpy as np
import pytest

from seiswrap.greens import cache

SCRIPT = """
import pathlib, sys, time
from seiswrap import cli
from seiswrap.greens import cache, eigen, prem

def compute(progress):
    with open("builds", "a") as log:
        log.write("x")
    time.sleep(float(sys.argv[1]))
    return eigen.compute_modes(prem.Planet([prem.Shell(6371, (3.0,), (9.0,), (5.0,), 200)]), 0.003)

cache._compute = compute
sys.exit(cli.run(["greens", *sys.argv[2:]]))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "tmp").mkdir()

    def run(*arguments, seconds=0):
        variables = os.environ | {"XDG_CACHE_HOME": f"{tmp_path}/home", "TMPDIR": f"{tmp_path}/tmp"}
        command = [sys.executable, "-P", "-c", SCRIPT, str(seconds), *arguments]
        return subprocess.Popen(
            command, cwd=tmp_path, env=variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )

    return run


def finish(process):
    output = process.communicate(timeout=120)[0]
    assert process.returncode == 0, output
    return output


def test_two_processes_that_start_together_build_once(start, tmp_path):
    outputs = [finish(process) for process in [start("build", seconds=2), start("build", seconds=2)]]
    assert (tmp_path / "builds").read_text() == "x"
    assert outputs[0].splitlines()[-1] == outputs[1].splitlines()[-1]


def test_a_killed_build_leaves_nothing_that_looks_finished_and_holds_no_lock(start, tmp_path):
    process = start("build", seconds=100)
    while not (tmp_path / "builds").exists() and process.poll() is None:
        time.sleep(0.05)
    process.kill()
    process.communicate()
    (tmp_path / "home/seiswrap/prem-modes-v1.part").write_text("half a file")
    assert "not built" in finish(start("info"))
    finish(start("build"))
    assert '"state": "ready"' in finish(start("info", "--json"))
    assert not list(tmp_path.rglob("*.part"))


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b[:-99] + bytes([b[-99] ^ 1]) + b[-98:]],
    ids=["cut", "one bit"],
)
def test_a_damaged_cache_is_built_again(start, tmp_path, damage):
    finish(start("build"))
    (path,) = tmp_path.rglob("*.nc")
    path.write_bytes(damage(whole := path.read_bytes()))
    assert "damaged" in finish(start("info"))
    assert "is damaged" in finish(start("build"))
    assert [file.read_bytes() for file in tmp_path.rglob("*.nc")] == [whole]


def test_a_home_that_cannot_be_written_falls_back_to_a_temporary_folder(start, tmp_path):
    (tmp_path / "home").write_text("not a folder, even for root")
    assert "cannot be kept here" in finish(start("build"))
    assert f"{tmp_path}/tmp" in finish(start("build"))
    assert (tmp_path / "builds").read_text() == "x"


def test_with_nowhere_to_keep_them_the_modes_still_serve(computed, tmp_path, monkeypatch):
    modes = computed._modes()
    monkeypatch.setattr(cache, "_compute", lambda progress: modes)
    (tmp_path / "file").touch()
    assert cache.load(tmp_path / "file/folder") == (modes, None)


def test_the_file_is_versioned_netcdf_under_50_megabytes(computed):
    modes, path = computed._modes(), cache.load().path
    with netCDF4.Dataset(path) as file:
        assert file.format_version == 1
        np.testing.assert_array_equal(file["toroidal_omega"][:], modes.toroidal.omega)
    assert os.path.getsize(path) < 50e6


@pytest.mark.filterwarnings("ignore:flock not supported")
def test_the_cache_is_kept_on_a_file_system_without_locks(computed, tmp_path, monkeypatch):
    def unsupported(descriptor, operation):
        raise OSError(errno.ENOSYS, "no locks")

    modes = computed._modes()
    monkeypatch.setattr(cache, "_compute", lambda progress: modes)
    monkeypatch.setattr(fcntl, "flock", unsupported)
    assert [cache.load(tmp_path).path] == cache.files(str(tmp_path))
