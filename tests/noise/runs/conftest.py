"""A finished run, and ways to repeat it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from legacy_io.noise import (
    grid_conf,
    media_conf,
    text_models,
)
from seiswrap import cli
from support.wave_runs import (
    COMMAND,
    NODES,
    configure,
    write_sources,
)
from support.waves import PREPARATION


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("done"))
        configure()
        write_sources()
        Path("SeisGrid.conf").write_text(grid_conf.render(*NODES))
        Path("SeisMedia.conf").write_text(
            media_conf.render(media_conf.MediaConf((0, 0, 2), media_conf.ModelFile("cart1d", "model.txt")))
        )
        Path("model.txt").write_text(
            text_models.render_cart1d([0, 9e4], np.array([[2200, 3300], [4000, 8000], [2000, 4500]]))
        )
        for program in (*PREPARATION, "seis3d_wave_mpi"):
            assert cli.run(["legacy", program]) == 0
    return folder


@pytest.fixture
def wave(done, tmp_path, monkeypatch, legacy):
    """In a folder with the netCDF inputs and SeisFD3D.conf alone. Gives the messages."""
    shutil.copytree(done / "input", tmp_path / "input")
    monkeypatch.chdir(tmp_path)
    configure()

    def run(status=0):
        found, _, err = legacy("seis3d_wave_mpi")
        assert found == status, err
        assert not status or err.count("error:") == 1
        return err

    return run


@pytest.fixture
def mpirun(wave):
    if not (
        shutil.which("mpirun") and subprocess.run([sys.executable, "-c", "import mpi4py"]).returncode == 0
    ):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Open MPI or mpi4py is missing")

    def run(count, **variables):
        line = [
            "mpirun",
            "--allow-run-as-root",
            "--oversubscribe",
            "--mca",
            "btl",
            "self,vader",
            "-np",
            str(count),
        ]
        return subprocess.run(
            [*line, *COMMAND], capture_output=True, text=True, timeout=120, env=os.environ | variables
        )

    return run
