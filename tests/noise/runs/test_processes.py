"""`seis3d_wave_mpi` on several threads and processes."""

import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import pytest

from seiswrap import SeiswrapError
from seiswrap.noise.wave import cost
from support.wave_runs import (
    COMMAND,
    has_finished,
    output,
)
from support.waves import variables


@pytest.mark.parametrize("threads", [1, 2])
def test_threads_give_the_same_files(done, wave, threads):
    out = subprocess.check_output(COMMAND, env=os.environ | {"OMP_NUM_THREADS": str(threads)}, text=True)
    assert f"processes: 1, threads in each: {threads}" in out
    assert has_finished()
    assert output() == output(done)
    assert all(variables(path)["Vz"].any() for path in Path("output").glob("seismo*"))


@pytest.mark.parametrize("count", [2, 4])
def test_mpi_processes_give_the_same_files(done, mpirun, count):
    result = mpirun(count)
    assert result.returncode == 0, result.stderr
    assert f"processes: {count}" in result.stdout
    assert has_finished()
    assert output() == output(done)


def test_without_mpi4py_one_of_the_processes_does_the_work(done, mpirun, tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise ImportError")
    result = mpirun(2, PYTHONPATH=str(tmp_path))
    assert result.returncode == 0, result.stderr
    assert "one of the 2 processes does all the work" in result.stderr
    assert output() == output(done)


def test_a_fault_that_one_process_alone_meets_ends_them_all(mpirun):
    with netCDF4.Dataset("input/media_mpi010001.nc", "a") as file:
        file["mu"][10, 10, 15] = -1
    result = mpirun(2)
    assert result.returncode
    assert result.stderr.count("seis3d_wave_mpi: error:") == 1
    assert "media_mpi010001.nc" in result.stderr
    assert not has_finished()


def test_processes_on_one_machine_share_its_memory(monkeypatch):
    def team(machines):
        return SimpleNamespace(
            boxes=range(8), first=list, gather=lambda own: [own, ("other", 3e9)][:machines] * (8 // machines)
        )

    monkeypatch.setattr(cost, "shared_memory", lambda: 3e9)
    cost.require_shares(4e9, team(2))
    with pytest.raises(SeiswrapError, match=r"8 processes on \S+ need 4 GB of memory, and 3 GB are free"):
        cost.require_shares(4e9, team(1))
