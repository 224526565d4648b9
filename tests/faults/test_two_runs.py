"""Two programs in one directory. The second acts at a chosen moment of the first, so nothing is timed."""

import errno
import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest

from legacy_io import locks
from legacy_io.errors import SeiswrapError
from seiswrap import cli
from seiswrap.workflows import directory
from support import toy
from support.fetching import contents


@pytest.fixture
def meanwhile(monkeypatch):
    """Has something done once, when the next program is about to put its finished files in place."""

    def arrange(action):
        def in_turn(folder):
            monkeypatch.setattr(directory, "in_turn", locks.in_turn)
            action()
            return locks.in_turn(folder)

        monkeypatch.setattr(directory, "in_turn", in_turn)

    return arrange


@pytest.fixture
def prepared(toy_run, legacy):
    assert legacy("prepare_wp_only_Z.csh")[0] == 0
    return toy_run


def test_a_solution_is_not_written_beside_kernels_that_are_no_longer_its_own(prepared, legacy, meanwhile):
    meanwhile(lambda: cli.run(["legacy", "prep_kernels", "scr_dat_fil_list", "g"]))
    status, _, err = legacy("wpinversion")
    assert (status, "changed by another program during this run; nothing is written" in err) == (1, True)
    assert not [*prepared.glob("WCMTSOLUTION"), *prepared.rglob("*.part")]


def test_an_event_file_may_be_edited_for_the_next_run(prepared, legacy, meanwhile):
    meanwhile(lambda: Path("CMTSOLUTION").write_text(toy.CMTSOLUTION + toy.TENSOR_LINES))
    status, _, err = legacy("wpinversion")
    assert (status, "WARNING: CMTSOLUTION: was changed during this run" in err) == (0, True)


def test_programs_with_outputs_of_their_own_run_side_by_side(prepared, legacy, meanwhile):
    meanwhile(lambda: cli.run(["legacy", "wpinversion", "-ocmtf", "second"]))
    assert legacy("wpinversion", "-ocmtf", "first")[::2] == (0, "")
    assert Path("first").read_text() == Path("second").read_text()
    assert not list(prepared.rglob(".*")), "there is no lock file"


def test_a_locked_directory_is_read_freely_and_is_not_written(prepared, legacy, monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE_S", 0)
    before = contents(prepared)
    with locks.alone("."):
        assert legacy("saclst", "npts", "f", "DATA_org/XX.AAA.00.LHZ.SAC")[0] == 0
        status, _, err = legacy("wpinversion")
    assert (status, err.count("\n"), "another run has kept it locked" in err) == (1, 1, True)
    assert contents(prepared) == before


@pytest.mark.parametrize("name", [".", "lock"])
def test_a_lock_is_waited_for_and_ends_with_its_process(name, tmp_path):
    script = (
        "import sys\nfrom legacy_io.locks import alone\nwith alone(sys.argv[1]): print(flush=True); input()"
    )
    line, path = [sys.executable, "-P", "-c", script], str(tmp_path / name)
    with subprocess.Popen([*line, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(SeiswrapError, match="taken"), locks.alone(path, "taken"):
            pass
        with locks.alone(path, waiting=holder.kill):
            assert holder.wait() < 0


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_stops_nothing(number, tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with directory.RunDirectory(str(tmp_path), print, print) as run:
        run.write("result", "whole")
    assert contents(tmp_path) == {"result": b"whole"}
