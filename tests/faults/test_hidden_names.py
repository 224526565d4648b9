"""What is cleared away as the litter of a killed run, and what never is."""

import os
import subprocess
import time

import pytest

from legacy_io import unfinished
from legacy_io.errors import WriteError
from legacy_io.files import replacing, write_bytes

_TWO_DAYS_AGO = (time.time() - 2 * 86400,) * 2


def test_only_the_work_of_the_dead_is_cleared(tmp_path):
    with subprocess.Popen(["true"]) as ended:
        pass
    ours = os.path.basename(unfinished.name_for(str(tmp_path / "a/x")))
    dead = ours.replace(f"-{os.getpid()}-", f"-{ended.pid}-")
    recent, abandoned = f".x.00000000-{ended.pid}-0.part", ".x.00000000-1-0.part"
    users = [".film.2020.part", "notes.part", ".a.b-c-d.part"]
    for name in (ours, recent, abandoned, *users, "kept"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, None if name == recent else _TWO_DAYS_AGO)
    (tmp_path / dead / "inner").mkdir(parents=True)
    (tmp_path / dead / "link").symlink_to(tmp_path)
    write_bytes(tmp_path / "new", b"")
    assert set(os.listdir(tmp_path)) == {ours, recent, *users, "kept", "new"}


def test_the_longest_name_in_any_script_can_be_written(tmp_path):
    write_bytes(path := tmp_path / ("\N{EARTH GLOBE AMERICAS}" * 63), b"whole")
    assert path.read_bytes() == b"whole"


def test_an_error_within_a_hidden_folder_names_the_real_one(tmp_path):
    with (
        pytest.raises(WriteError, match=r"/new/inner: cannot be written"),
        replacing(tmp_path / "new") as hidden,
    ):
        write_bytes(f"{hidden}/inner", b"")
