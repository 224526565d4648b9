import os
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from seiswrap import cli, greens
from support import sac as sac_support
from support import toy

# As the command sets it. Threads that spin while they wait are very slow when several processes share cores.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

REFERENCE = Path(os.environ.get("SEISWRAP_REFERENCE", Path(__file__).parents[2] / "shared" / "reference"))


def pytest_collection_modifyitems(items):
    """The build comes first: at the end it would leave the other processes idle."""
    items.sort(key=lambda item: item.path.name != "test_installation.py")


@pytest.fixture(scope="session")
def reference():
    """The legacy programs' inputs and outputs, which are not distributed with the project."""
    if not REFERENCE.is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"no reference data in {REFERENCE}")
    return REFERENCE


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    """A WPHASE_HOME of shims."""
    folder = tmp_path_factory.mktemp("home")
    assert cli.run(["shims", str(folder)]) == 0
    return folder


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("GF_PATH", "WPHASE_HOME"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def legacy(capsys):
    """Run a legacy name in this process and directory; gives its status, output and messages."""

    def run(*arguments):
        capsys.readouterr()
        return cli.run(["legacy", *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def toy_database(tmp_path_factory):
    return toy.write_database(tmp_path_factory.mktemp("toy_database"))


@pytest.fixture
def toy_run(tmp_path, toy_database, monkeypatch):
    """The current directory is a run directory of the synthetic earthquake."""
    monkeypatch.chdir(toy.write_run(tmp_path / "a run"))
    monkeypatch.setenv("GF_PATH", str(toy_database))
    return Path.cwd()


@pytest.fixture(scope="session", autouse=True)
def cache_home(tmp_path_factory, worker_id):
    """The modes are computed once in each run of the tests, and shared by its processes."""
    base = tmp_path_factory.getbasetemp()
    folder = (
        os.environ.get("SEISWRAP_TEST_CACHE") or (base if worker_id == "master" else base.parent) / "cache"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(folder))
        yield Path(folder)


@pytest.fixture(scope="session")
def computed(cache_home):
    return greens.Computed()


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id, cache_home):
    """The folder of `seiswrap demo`, made once for all the processes. It must not be changed."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "demo"
    with FileLock(f"{folder}.lock"), pytest.MonkeyPatch.context() as patch:
        patch.delenv("GF_PATH", raising=False)
        if not folder.exists():
            assert cli.run(["demo", str(folder)]) == 0
    return folder


@pytest.fixture
def sac(capsys, monkeypatch, tmp_path):
    """Runs `seiswrap sac` in an empty directory, with no display."""
    monkeypatch.chdir(tmp_path)
    return sac_support.runner(capsys, monkeypatch)


@pytest.fixture
def saved(monkeypatch):
    """The figures that are saved, in order."""
    from matplotlib.figure import Figure

    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: (figures.append(self), save(self, *a, **k)))
    return figures
