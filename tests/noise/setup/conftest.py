"""A very small project that has been set up."""

import shutil
from pathlib import Path

import pytest

from seiswrap import cli, tomography
from support.setups import profile, stations


@pytest.fixture
def command(capsys):
    def run(*arguments):
        capsys.readouterr()
        return cli.run(["noise", *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A project across the date line, in a half-space, on two ranks."""
    project = tmp_path_factory.mktemp("project")
    stations(project, "XX A 179.2 10.0 0\nXX B -179.0 10.0 0\n")
    model = profile(project / "rock.txt")
    return project, tomography.setup(
        project, 20, model=model, margin_km=50, dims=(1, 2, 1), depth_km=120, absorbing_nodes=8
    )


@pytest.fixture
def project(made, tmp_path):
    return Path(shutil.copytree(made[0], tmp_path / "a copy", symlinks=True))
