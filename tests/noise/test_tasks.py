"""Runs that are killed, or spread over Dask workers on this machine, give the stacks of a plain run."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import LocalCluster
from filelock import FileLock

from seiswrap import SeiswrapError, tomography
from support import noise_field as field

CLUSTER = """
[cluster]
kind = "slurm"
jobs = 1
cores = 1
memory = "2GB"
nanny = false
worker_extra_args = ["--host", "127.0.0.1", "--no-dashboard"]
scheduler_options = { host = "127.0.0.1" }
"""


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    tomography.correlate(folder := field.project(tmp_path_factory.mktemp("plain"), "ABCD", range(16)))
    return folder


@pytest.fixture
def fresh(plain, tmp_path):
    return shutil.copytree(plain, tmp_path / "fresh", ignore=shutil.ignore_patterns("data", "work"))


def wait_for(folder, pattern, count):
    deadline = time.monotonic() + 120
    while len(list(folder.glob(pattern))) < count:
        assert time.monotonic() < deadline
        time.sleep(0.002)


def test_a_run_that_is_killed_at_each_stage_goes_on_to_the_same_stacks(plain, fresh):
    for pattern, count in (
        ("data/sac_data/*/*.SAC", 20),
        ("work/days/*/*.correlations", 5),
        ("data/stacked_xcorr/*/*", 9),
    ):
        with subprocess.Popen([sys.executable, "-m", "seiswrap", "noise", "correlate", fresh]) as run:
            wait_for(fresh, pattern, count)
            run.kill()
        assert run.returncode == -signal.SIGKILL
    assert list(tomography.correlate(fresh).computed.values())[:3] == [0, 0, 0]
    assert field.stacks(fresh) == field.stacks(plain)


def test_two_workers_of_which_one_is_killed_give_the_same_stacks(plain, fresh):
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        ThreadPoolExecutor(1) as background,
    ):
        run = background.submit(tomography.correlate, fresh, scheduler=cluster.scheduler_address)
        wait_for(fresh, "work/days/*/*.correlations", 3)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert not run.done()
        assert len(run.result().as_dict()["pairs"]) == 6
    assert field.stacks(fresh) == field.stacks(plain)


@pytest.fixture
def queue(fresh, tmp_path, monkeypatch):
    """Gives `sbatch` a body. `scancel` kills the job."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    (fresh / "noise.toml").write_text((fresh / "noise.toml").read_text() + CLUSTER)

    def install(body):
        for name, text in (("sbatch", body), ("scancel", 'kill -9 -- "-$1"; exit 0')):
            (folder / name).write_text(f"#!/bin/bash\n{text}\n")
            (folder / name).chmod(0o755)

    return install


def test_the_cluster_section_submits_its_workers_to_the_queue(plain, fresh, queue, tmp_path):
    queue(
        f'cp "$1" {tmp_path}/job; setsid bash {tmp_path}/job >/dev/null 2>&1 </dev/null &\n'
        'echo "Submitted batch job $!"'
    )
    tomography.correlate(fresh, {"cluster.trusted": True})
    assert ("#SBATCH" in (tmp_path / "job").read_text(), field.stacks(fresh)) == (True, field.stacks(plain))


def test_a_queue_that_refuses_the_jobs_is_an_error_and_no_wait(fresh, queue):
    queue("echo no such partition >&2; exit 1")
    with pytest.raises(SeiswrapError, match=r"cannot be submitted: .*no such partition"):
        tomography.correlate(fresh, {"cluster.trusted": True})


def test_a_cluster_without_its_extra_says_what_to_install(fresh, queue, monkeypatch):
    monkeypatch.setitem(sys.modules, "dask_jobqueue", None)
    with pytest.raises(SeiswrapError, match="pip install distributed dask-jobqueue"):
        tomography.correlate(fresh, {"cluster.trusted": True})


def test_two_runs_cannot_share_a_project(plain):
    with FileLock(plain / "work/lock"), pytest.raises(SeiswrapError, match="another run is at work"):
        tomography.correlate(plain)
