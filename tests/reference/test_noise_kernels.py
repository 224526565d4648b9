"""`SI_ker_sta` and `SI_ker2assm`, from the legacy's stress files, against the legacy's."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from legacy_io.noise import kernel_files, spool
from support.iterations import copy_reference
from support.waves import variables

SPOOL = "../inv.structure.kerVpVs/G_spool"


@pytest.fixture
def old(reference, tmp_path, monkeypatch):
    monkeypatch.chdir(copy_reference(reference, tmp_path) / "ite_01/sim.kernel")
    shutil.rmtree(SPOOL)
    return reference / "noise/runs/iteration/ite_01/sim.kernel"


@pytest.fixture
def program(legacy, monkeypatch):
    def run(name, file):
        with open(file) as stream:
            monkeypatch.setattr(sys, "stdin", stream)
            assert legacy(name)[0] == 0

    return run


def test_kernels_and_their_logs_match_for_all_three_filters(old, program):
    for folder in Path().glob("*/*/BHZ/[12]"):
        shutil.rmtree(folder)
    Path("other").write_text("other_filters.list\n0 0 0\n")
    program("SI_ker_sta", "SI_ker_sta.stdin")
    program("SI_ker_sta", "other")
    files = [path.relative_to(old) for path in old.glob("*/*/BHZ/*/*/*.nc")]
    assert len(files) == 8
    for path in files:
        ours, theirs = variables(path), variables(old / path)
        assert list(ours) == list(theirs)
        for name, values in theirs.items():
            np.testing.assert_allclose(ours[name], values, 0, 1e-5 * abs(values).max())
        log, table = (path.with_name(name) for name in (kernel_files.LOG, kernel_files.FILTERED))
        assert log.read_bytes() == (old / log).read_bytes()
        assert table.stat().st_size == (old / table).stat().st_size
        expected = np.loadtxt(old / table)
        assert (abs(np.loadtxt(table) - expected) <= 1e-6 * abs(expected).max(axis=0)).all()


def test_rows_match_from_the_same_kernels(old, program):
    program("SI_ker2assm", "SI_ker2assm.stdin")
    names = sorted(path.name for path in (old / SPOOL).iterdir())
    assert sorted(path.name for path in Path(SPOOL).iterdir()) == names
    assert len(names) == 15
    for name in names:
        ours, theirs = Path(SPOOL, name), old / SPOOL / name
        if name.startswith("XX"):
            ours, theirs = spool.read(ours), spool.read(theirs)
            assert ours[:2] == theirs[:2]
            assert ours.columns.tolist() == theirs.columns.tolist()
            np.testing.assert_allclose(ours.values, theirs.values, 1e-5)
        elif name.startswith("inv_G_sum"):
            assert ours.read_bytes()[:16] == theirs.read_bytes()[:16]
            np.testing.assert_allclose(*(np.fromfile(own, "<f4")[4:] for own in (ours, theirs)), 1e-5)
        else:
            assert ours.read_text() == theirs.read_text()
