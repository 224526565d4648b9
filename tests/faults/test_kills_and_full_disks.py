"""A seeded sample of the sweep that `scripts/faults` makes in full."""

import io
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from seiswrap import cli
from support.faults import Case, child
from support.faults.judging import Judge

SAMPLED = "RUNA3_lite.csh", "mom3", "sac write over", "seis3d_grid", "noise correlate"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the faults are made by Linux's means")


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    if not shutil.which(os.environ.get("CC", "cc")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no C compiler")
    line = [sys.executable, "-P", "-m", "support.faults.sweep", *SAMPLED, "--quick", "--most", "2", "--json"]
    variables = child.preloading(tmp_path_factory.mktemp("interposer"))
    done = subprocess.run(line, env=variables, capture_output=True, text=True, timeout=600)
    assert "Traceback" not in done.stderr, done.stderr
    return {own["case"]: own for own in map(json.loads, done.stdout.splitlines())}


@pytest.mark.parametrize("name", SAMPLED)
def test_a_command_survives_a_kill_a_full_disk_and_a_second_run(name, swept):
    assert swept[name]["found"] == []
    assert [swept[name][fault] for fault in (child.KILL, child.FULL, child.PAUSE)] == [2, 2, 2]


@pytest.mark.parametrize(
    ("state", "sorts"),
    [
        ({"in": b"given", "a": b"old", ".b.1.part": b"ne"}, []),
        ({"in": b"given", "a": b"new"}, []),
        ({"a": b"new"}, ["input"]),
        ({"in": b"given", "a": b"ne"}, ["torn"]),
        ({"in": b"given", "a": b"new", "b": b"old"}, ["mixture"]),
        ({"in": b"given", "b": b"new"}, ["mixture"]),
    ],
)
def test_the_sweep_can_tell_each_sort_of_harm(state, sorts):
    inputs = {"in": b"given"}
    old, new = (inputs | dict.fromkeys("ab", content) for content in (b"old", b"new"))
    judge = Judge(Case("", "", print, mark="b"), inputs, old, new)
    killed = child.Outcome(-signal.SIGKILL, "", [])
    found = [*judge.ending(child.KILL, killed, state), *judge.after_fault(child.KILL, "rename", state)]
    assert [own.partition(":")[0] for own in found] == sorts


def test_full_standard_output_is_an_error_that_costs_no_file(tmp_path, monkeypatch, capsys):
    with open("/dev/full", "wb", buffering=0) as device:
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(device, write_through=True))
        assert cli.run(["shims", str(tmp_path)]) == 1
        monkeypatch.undo()
    expected = "seiswrap: error: standard output: cannot be written (No space left on device)\n"
    assert (capsys.readouterr().err, (tmp_path / "bin/RUNA3.csh").exists()) == (expected, True)
