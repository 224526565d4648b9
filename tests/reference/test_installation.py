"""The package as users install it from git: built elsewhere, and run outside the checkout."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from support import agreement as agree
from support import runs

ROOT = Path(__file__).parents[2]


def test_a_copy_installed_from_git_runs_the_sumatra_job(reference, tmp_path):
    pytest.importorskip("mesonpy", reason="scripts/test-wheel has no build tools")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    python = tmp_path / "venv/bin/python"
    # The dependencies are borrowed, to need no network. They come after the new copy on the path.
    (next(tmp_path.glob("venv/lib/*/site-packages")) / "borrowed.pth").write_text(
        sysconfig.get_path("platlib")
    )
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    install = [python, "-m", "pip", "install", *options, f"git+file://{ROOT}"]
    subprocess.run(install, cwd=tmp_path, env=environment, check=True)
    where = subprocess.check_output(
        [python, "-P", "-c", "import seiswrap; print(seiswrap.__file__)"], text=True
    )
    assert where.startswith(str(tmp_path))

    subprocess.run([tmp_path / "venv/bin/seiswrap", "shims", tmp_path / "home"], check=True)
    folder = runs.sumatra(reference, tmp_path / "run")
    runs.shell("RUNA3_lite.csh && wp_grid_search.py", folder, tmp_path / "home")
    expected = reference / "wphase/sumatra2004/expected/gs_default/xy_WCMTSOLUTION"
    agree.solution(folder / "xy_WCMTSOLUTION", expected, agree.TENSOR)
