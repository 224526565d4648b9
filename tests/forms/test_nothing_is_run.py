"""Nothing that a user's files hold is executed, and `verify` writes nowhere that they name."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import legacy_io
import seiswrap
from legacy_io.errors import FormatError
from legacy_io.wphase import arguments
from seiswrap import checks
from support import programs, small_runs

MODULES = "numpy", "Arguments", "seiswrap", "legacy_io", "sitecustomize", "usercustomize", "getopt", "ast"
#: Those of other versions, as in "python2.7 python3.6", are tried too if this names them.
PYTHONS = [sys.executable, *filter(shutil.which, os.environ.get("SEISWRAP_TEST_PYTHONS", "").split())]


def leaves_a_mark(folder):
    return f"open({str(folder / 'mark')!r}, 'w').close()\n"


@pytest.mark.parametrize("python", [None, *PYTHONS])
def test_no_module_of_the_run_directory_is_imported_by_a_shim(python, home, tmp_path):
    """An empty entry of PYTHONPATH, which `PYTHONPATH=$PYTHONPATH:/more` leaves, is the current directory."""
    code = leaves_a_mark(tmp_path)
    names = [
        name for name in MODULES if not (python and name.endswith("customize"))
    ]  # that Python's own affair
    programs.write_files(tmp_path, small_runs.wphase() | {f"{name}.py": code for name in names})
    (tmp_path / "Arguments.py").write_text(code + small_runs.SETTINGS)
    path = os.pathsep.join(("", ".", os.environ.get("PYTHONPATH", "/nowhere")))
    environment = os.environ | small_runs.environment() | {"PYTHONPATH": path}
    command = [*filter(None, [python]), home / "bin/wp_grid_search.py", "-t"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr, (tmp_path / "mark").exists()) == (0, "", False)
    assert "ts =    16.5000" in done.stdout


@pytest.mark.parametrize(
    "line",
    [
        "XY_DX = eval('1')",
        "XY_DX = [x for x in (1,)][0]",
        "XY_DX = (1).__class__(2)",
        "XY_DX = 9**9**9**9",
        "TS_OFILE = 'a' * 10000000000",
        "TS_OFILE = f'{print(1)}'",
        "from mine import XY_DX",
        "import mine as XY_DX",
    ],
)
def test_a_setting_that_is_code_is_refused(line):
    with pytest.raises(FormatError, match=r"f, line 1: \w+ must be a plain value"):
        arguments.parse(line, "f")


def test_settings_that_another_file_would_bring_are_said_to_be_unseen(tmp_path):
    settings = "from numpy import *\nfrom mine import *\n" + small_runs.SETTINGS
    files = small_runs.wphase() | {"Arguments.py": settings, "mine.py": leaves_a_mark(tmp_path)}
    outcome = programs.run("legacy wp_grid_search.py -t", files, **small_runs.environment())
    assert (
        outcome.err
        == "WARNING: Arguments.py, line 2: this file is not run, so settings made elsewhere are not seen\n"
    )
    assert not (tmp_path / "mark").exists()


def test_verify_runs_no_script_and_writes_nowhere_that_a_file_names(tmp_path):
    run, mark = tmp_path / "a [run] \udce9", tmp_path / "mark"
    files = small_runs.whole_wphase_run() | small_runs.bodywave()
    log = files[name := "LOG/gs_o_wpinversion.log"].decode()
    files[name] = log.replace("Command_line: ", f"Command_line: touch {mark}; ").replace(
        "grid_search_xy_out", "../xy"
    )
    files["Arguments.py"] += (
        f"{leaves_a_mark(tmp_path)}TS_OFILE = {str(tmp_path / 'ts')!r}\nXY_OFILE = '../xy'\n"
    )
    files["i_master"] += f"GFDIR: {tmp_path}/kernels\n".encode()
    files["run.csh"] = f"#!/bin/sh\ntouch {mark}\ngreen < `touch {mark}`\nmom3 < ../i_mom3\n"
    files["mk_conv.farm.pl"] = f"system('touch {mark}');\n"
    programs.write_files(run, files)
    (run / "run.csh").chmod(0o755)
    os.mkfifo(run / "gs_WCMTSOLUTION")  # which would never end if it were read
    (run / "ts_fort.15").unlink()
    (run / "ts_fort.15").symlink_to(tmp_path / "target")
    before = programs.read_files(tmp_path)
    steps = checks.verify(run, database=small_runs.environment()["GF_PATH"]).as_dict()["steps"]
    assert {"wp_grid_search.py", "mom3 < i_mom3"} <= set(steps)
    assert (programs.read_files(tmp_path), os.listdir(tmp_path)) == (before, [run.name])


def test_only_sacs_own_shell_command_can_run_code():
    """Pickles run code as they are loaded, and NumPy loads them only if it is allowed to."""
    runners = {"eval", "exec", "compile", "__import__", "os.system", "os.popen"}
    modules, found = {"pickle", "marshal", "shelve", "runpy", "subprocess", "yaml"}, set()
    for top in (Path(package.__file__).parent for package in (seiswrap, legacy_io)):
        for path in top.rglob("*.py"):
            text = path.read_text("utf-8")
            if any(word in text for word in (*modules, "eval(", "exec(", "__import__", "system(", "popen(")):
                for node in ast.walk(ast.parse(text)):
                    is_call = isinstance(node, ast.Call) and ast.unparse(node.func) in runners
                    name = node.name if isinstance(node, ast.alias) else getattr(node, "module", None)
                    if name in modules or is_call or getattr(node, "arg", "") == "allow_pickle":
                        found.add(path.relative_to(top).as_posix())
    assert found == {"cli/sac.py"}
