"""The programs for synthetic seismograms, on the synthetic earthquake."""

import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest

from support import agreement as agree
from support import toy

STATION = toy.STATIONS[1]


@pytest.fixture(autouse=True)
def inputs(toy_run):
    Path("TRUTH").write_text(toy.CMTSOLUTION + toy.TENSOR_LINES)
    Path("stations").write_text("BBB XX {:.5f} {:.5f}\n".format(*toy.place(STATION)[:2]))


def samples(path):
    return obspy.read(str(path))[0].data.astype(float)


def with_source(step_response):
    """The toy's triangle and delay."""
    triangle = 20.0 - np.abs(np.arange(-20, 21))
    return np.convolve(step_response, triangle / triangle.sum())[: toy.SAMPLES]


def test_a_complete_synthetic_is_the_ground_motion_along_the_sensor(legacy):
    Path("list").write_text("DATA_org/XX.BBB.00.LH1.SAC\nDATA_org/lost.SAC\n")
    status, _, err = legacy("synth_v6", "i_master", "TRUTH", "list", ".")
    assert (status, "DATA_org/lost.SAC: cannot be read" in err) == (0, True)
    trace = obspy.read("BBB.XX.LH1.00.complete_synth.sac")[0]
    _, north, east = toy.ground_motion(STATION)
    along = north * np.cos(np.radians(33)) + east * np.sin(np.radians(33))
    assert trace.stats.sac.b == toy.TIME_SHIFT_S
    agree.near_peak(trace.data[:-20], along[20:], 1e-4)


def test_raw_synthetics_are_the_ground_motion_of_a_step_source(legacy):
    assert legacy("fast_synth_rot", "TRUTH", "stations")[0] == 0
    assert legacy("fast_synth", "TRUTH", "stations")[0] == 0
    up, north, east = toy.ground_motion(STATION)
    heading = toy.place(STATION)[2] + np.pi
    away = north * np.cos(heading) + east * np.sin(heading)
    left = north * np.sin(heading) - east * np.cos(heading)
    for letter, motion in zip("ZNELT", (up, north, east, away, left), strict=True):
        agree.near_peak(with_source(samples(f"BBB.XX.LH{letter}.SAC")), motion, 1e-4)


def test_the_taper_option_levels_the_trace_before_p(legacy, toy_database, tmp_path, monkeypatch):
    raised = shutil.copytree(toy_database, tmp_path / "raised")
    trace = obspy.read(path := str(raised / "H020.5/RR/GF.0295.SY.LHZ.SAC"))[0]
    trace.data += 1e-4
    trace.write(path, format="SAC")
    legacy("fast_synth_only_Z", "TRUTH", "stations")
    level = samples("BBB.XX.LHZ.SAC")
    monkeypatch.setenv("GF_PATH", str(raised))
    assert "'-x' is ignored" in legacy("fast_synth_only_Z", "TRUTH", "stations", "-x")[2]
    agree.near_peak(samples("BBB.XX.LHZ.SAC"), level + 1.2e-4, 1e-5)
    legacy("fast_synth_only_Z", "TRUTH", "stations", "-t")
    agree.near_peak(samples("BBB.XX.LHZ.SAC"), level, 1e-4)


def test_refiltering_equals_making_the_kernels_afresh_and_needs_no_database(legacy, toy_run, monkeypatch):
    legacy("prepare_wp.csh")
    Path("CMTSOLUTION").write_text(toy.CMTSOLUTION.replace("20.0", "31.0"))
    Path("other").write_text(toy.I_MASTER.replace("0.008", "0.01"))
    legacy("prep_kernels", "scr_dat_fil_list", "g", "-imas", "other", "-gfdir", "afresh")
    Path("names").write_text("BBB.XX.LH1.00.SAC\nabsent.SAC\n")
    monkeypatch.setenv("GF_PATH", "nowhere")
    status, out, err = legacy("syn_conv_filt", "names", "g", "-imas", "other")
    assert (status, out.count("output: "), err) == (0, 6, "")
    for name in (f"gf_{x}/BBB.XX.LH1.00.SAC{suffix}" for x in toy.ELEMENTS for suffix in (".sac", ".sac.bp")):
        agree.sac(toy_run / "GF" / name, toy_run / "afresh" / name, 1e-7)


@pytest.mark.parametrize(
    ("name", "components", "decimals"),
    [("calc_fast_synths.csh", "ZNE", 4), ("calc_fast_synths_only_Z.csh", "Z", 3)],
)
def test_the_unit_synthetics_add_up_to_the_ground_motion(name, components, decimals, legacy):
    legacy("prepare_wp.csh")
    for file in ("notes.txt", "OLD.XX.LHZ.SAC"):
        Path("GF/gf_rr", file).write_text("from before")
    assert legacy(name)[0] == 0
    rows = agree.table(Path("GF/STAT_LIST"))
    assert [row[0] for row in rows] == [station.name for station in toy.STATIONS]
    assert rows[1][2:] == [f"{angle:.{decimals}f}" for angle in toy.place(STATION)[:2]]
    assert [row[-1] for row in agree.table(Path("GF/CMT_tmp"))[2:4]] == ["0.0000"] * 2
    assert toy.tensor_in(Path("GF/gf_rt/CMTSOLUTION_rt")).tolist() == [0, 0, 0, 1e28, 0, 0]
    assert len(list(Path("GF/gf_rr").glob("*.XX.LH?.SAC"))) == 6 * len(components)
    assert Path("GF/gf_rr/notes.txt").exists()
    for letter, motion in zip(components, toy.ground_motion(STATION), strict=False):
        units = np.array([samples(f"GF/gf_{x}/BBB.XX.LH{letter}.SAC") for x in toy.ELEMENTS])
        agree.near_peak(with_source(toy.TENSOR / 1e28 @ units), motion, 1e-4)


@pytest.mark.parametrize(
    ("line", "content", "cause"),
    [
        ("synth_v6 i_master CMTSOLUTION list .", "x", "CMTSOLUTION: has no moment tensor"),
        ("synth_v6 i_master TRUTH list nowhere", "x", "nowhere: no such directory"),
        ("synth_v6 i_master TRUTH list . z", "x", "the source time function 'z'"),
        ("synth_v6 i_master TRUTH list .", "x", "none of the listed channels is left"),
        ("fast_synth TRUTH list", "AAA XX 100 10", "list, line 1: latitude 100 is beyond 90"),
        ("fast_synth TRUTH list", "AAA XX 10", "list, line 1: 4 columns are needed"),
        ("fast_synth TRUTH list", "AAA XX 0 101", "list: none of its stations has Green's functions"),
        ("calc_fast_synths.csh", "", "scr_dat_fil_list: cannot be read"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(line, content, cause, legacy, toy_run):
    Path("list").write_text(content)
    before = sorted(toy_run.rglob("*"))
    status, _, err = legacy(*line.split())
    assert (status, cause in err.splitlines()[-1]) == (1, True), err
    assert sorted(toy_run.rglob("*")) == before
