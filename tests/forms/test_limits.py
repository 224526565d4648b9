"""What cannot be done is refused at once, and a result that cannot be right is not given in silence."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from legacy_io.cmtsolution import Centroid
from legacy_io.errors import SeiswrapError
from legacy_io.listed import Lists
from seiswrap.wphase.position_search import PositionPlan, search_position
from seiswrap.wphase.quirks import LEGACY
from support import programs, refusals, small_runs


def test_what_cannot_be_done_is_refused_within_a_second_and_a_gigabyte():
    path = os.pathsep.join(filter(None, (str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH"))))
    environment = os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-P", "-m", "support.refusals"], env=environment, capture_output=True, text=True
    )
    messages = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == 0, (refusals.CASES[len(messages) :][:1], done.stderr)
    pairs = zip(refusals.CASES, messages, strict=True)
    assert [(case, message) for case, message in pairs if case[-1] not in message] == []


def test_sheets_at_many_depths_are_refused_before_they_are_made():
    plan = PositionPlan(half_width=200, depth_range_km=1e30)
    with pytest.raises(SeiswrapError, match="401 by 401 points at 50 depths would take over 200000 trials"):
        search_position(pytest.fail, Centroid(0, 0, 0, 0, 10), 1.0, range(0, 700, 7), plan, LEGACY)


def test_a_long_repeat_is_not_read_item_by_item():
    assert Lists("1 1999999*0.5 7", "f").start().reals(2_000_001, "x").sum() == 1_000_007.5


@pytest.mark.parametrize(
    "lines", ["green; legacy inversion", "inversion2", "green3; legacy inversion3", "mom3"]
)
def test_records_in_metres_give_a_magnitude_that_is_warned_of(lines):
    files = small_runs.bodywave_inputs()
    assert "Mw" not in programs.run(f"legacy {lines}", files).err
    files["fort.1"] = files["fort.1"].replace("\n1 50 1\n", "\n1e-6 50 1\n")
    assert "is outside 4 to 9.8: check the records' amplitudes" in programs.run(f"legacy {lines}", files).err


def test_responses_in_counts_per_nanometre_give_a_magnitude_that_is_warned_of():
    files = {
        name: own.replace(b"e+09", b"e+00") if "PZs" in name else own
        for name, own in small_runs.wphase_inputs().items()
    }
    assert (
        "Mw 14.1 is outside 4 to 9.8"
        in programs.run("legacy RUNA3_lite.csh", files, **small_runs.environment()).err
    )
