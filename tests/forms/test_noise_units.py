"""A number in the wrong unit does not give a plausible simulation in silence."""

import pytest

from seiswrap import SeiswrapError
from support import noise_cases as cases


def with_key(file, line):
    return cases.inside(cases.prepared, {file: f"{line}\n{(cases.made(cases.prepared) / file).read_text()}"})


def test_depths_in_metres_that_are_taken_for_km_are_warned_of():
    with with_key("model.txt", "distance2meter = 1e3"):
        assert "model.txt: its deepest level is 40000 km down" in cases.program("seis3d_media")[1]
        options = "--period", 40, "--region", 0, 0.5, 0, 0.5, "--depth", 30, "--no-figures"
        assert "40000 km down" in cases.run("noise", "setup", "new", "--model", "model.txt", *options)[1]


def test_an_absorbers_speed_in_km_is_warned_of():
    with with_key("SeisFD3D.conf", "abs_velocity = 7000 7000 7 7000 7 0"):
        assert "too low to absorb anything at these faces: west, bottom\n" in cases.run("noise", "check")[1]


@pytest.mark.parametrize(
    ("program", "file", "line", "cause"),
    [
        ("seis3d_source", "SeisSource.conf", "force_stf_timefactor = 1.6e9", "line 1: .* at most 1e"),
        ("seis3d_grid", "SeisGrid.conf", "steph = 0 5500 0", "longitudes go beyond 720"),
    ],
)
def test_a_clock_time_for_a_delay_and_metres_for_degrees_are_refused(program, file, line, cause):
    with with_key(file, line), pytest.raises(SeiswrapError, match=cause):
        cases.program(program)
