"""The reference data beyond whole cases: formats both ways, single steps, and the files left behind."""

import shutil

import numpy as np
import obspy
import pytest

from legacy_io import cmtsolution, sac
from legacy_io.wphase import lists, logs, matrices, search_tables
from seiswrap import greens, wphase
from seiswrap.plot.raster_ball import pgm_ball
from support import agreement as agree
from support import runs, toy

ROUND_TRIPS = {
    "*WCMTSOLUTION*": (cmtsolution.parse, cmtsolution.render),
    "*_dat_fil_list": (lists.parse_stations, lists.render_stations),
    "*o_wpinv*": (lists.parse_channels, lists.render_channels),
    "coeffs_rec_lut": (lists.parse_coefficients, lists.render_coefficients),
    "*o_covariance*": (matrices.parse, matrices.render_covariance),
    "*fort.15*": (matrices.parse, lambda table: matrices.render_traces(table).tobytes().decode()),
    "grid_search_*": (search_tables.parse, search_tables.render),
}


@pytest.fixture
def expected(reference):
    return reference / "wphase/sumatra2004/expected"


@pytest.fixture
def sumatra(reference, tmp_path, monkeypatch):
    monkeypatch.chdir(runs.sumatra(reference, tmp_path))
    monkeypatch.setenv("GF_PATH", "./GFS")
    return tmp_path


@pytest.mark.parametrize("pattern", ROUND_TRIPS)
def test_every_legacy_table_is_written_back_byte_for_byte(expected, pattern):
    parse, render = ROUND_TRIPS[pattern]
    paths = [path for path in expected.glob(f"*/{pattern}") if path.parent.name not in ("2015", "tools")]
    assert paths
    for path in paths:
        assert render(parse(path.read_text(), path.name)) == path.read_text(), path


def test_every_legacy_sac_file_is_written_back_byte_for_byte(expected):
    paths = [*expected.glob("default/DATA/2*"), *expected.glob("*/GF/*/*"), *expected.glob("*/*SYNTH/*")]
    assert len(paths) > 200
    assert [path for path in paths if bytes(sac.parse(path.read_bytes(), "")) != path.read_bytes()] == []


def test_the_outputs_of_2015_are_read_and_tell_the_same_story(expected):
    old, new = expected / "2015", expected / "gs_default"
    parsed = {
        path.name: parse(path.read_text(), "")
        for pattern, (parse, _) in ROUND_TRIPS.items()
        for path in old.glob(pattern)
    }
    assert (
        len(parsed) == len([path for path in old.iterdir() if path.is_file()]) - 2
    )  # case.txt, i_wpinversion
    assert [row.file for row in parsed["xy_o_wpinversion"]] == [
        row[0] for row in agree.table(new / "xy_o_wpinversion")
    ]
    assert (
        parsed["grid_search_xy_out"].optimum[:3]
        == parsed["xy_WCMTSOLUTION"].centroid[2:]
        == (3.59, 94.0597, 30.5)
    )
    agree.near_peak(parsed["xy_WCMTSOLUTION"].tensor, toy.tensor_in(new / "xy_WCMTSOLUTION"), agree.TENSOR)
    for folder in (old, new):
        log = logs.Log((folder / "LOG/gs_o_wpinversion.log").read_text(), "")
        assert (log.numbers("Wmag")[0], log.numbers("n_used_rec")[0]) == (9.25, 23)
        assert (log.channels[-1].codes.station, log.channels[-1].codes.channel) == ("WRAB", "LHZ")


def test_with_the_legacys_coefficients_data_and_tensor_agree_to_a_millionth(sumatra, expected, legacy):
    legacy("prepare_wp.csh")
    shutil.copyfile(expected / "default/coeffs_rec_lut", "coeffs_rec_lut")
    legacy("rec_dec_filt", "coeffs_rec_lut", "i_master", "scr_dat_fil_list", "dec_bp_dat_fil_list")
    for name in (sumatra / "i_wpinversion").read_text().split():
        agree.sac(sumatra / name, expected / "default" / name, 1e-6)
    legacy("wpinversion", "-med")
    agree.solution(sumatra / "WCMTSOLUTION", expected / "default/WCMTSOLUTION.noth", 1e-6)


def test_the_same_tensor_gives_the_same_text_and_image(expected, legacy):
    for name, path in (("WCMTSOLUTION", "default/WCMTSOLUTION"), ("CMTSOLUTION", "../input/CMTSOLUTION")):
        assert legacy("cmtascii", expected / path)[1] == (expected / f"tools/cmtascii.{name}.txt").read_text()
    tensor = wphase.MomentTensor(toy.tensor_in(expected / "default/WCMTSOLUTION"))
    assert pgm_ball(tensor) == (expected / "options/wp.pgm").read_bytes()


def test_kernels_tapered_before_p(sumatra, expected, legacy):
    assert legacy("prep_kernels", expected / "tools/chto.lst", "l", "-t", "-gfdir", "tapered")[0] == 0
    for path in (expected / "tools/GF_tapered/gf_rt").iterdir():
        agree.sac(sumatra / "tapered/gf_rt" / path.name, path, agree.KERNELS)


@pytest.mark.parametrize("shape", "lgqbc")
def test_kernels_of_each_source_shape_sum_to_the_legacys_synthetic(shape, sumatra, expected, legacy):
    assert legacy("prep_kernels", expected / "tools/chto.lst", shape)[0] == 0
    kernels = [
        obspy.read(f"GF/gf_{element}/CHTO.IU.LHZ.00.SAC.sac")[0].data for element in cmtsolution.ELEMENTS
    ]
    theirs = obspy.read(expected / f"tools/synth_{shape}/CHTO.IU.LHZ.00.complete_synth.sac")[0].data
    agree.near_peak(toy.tensor_in(expected / "default/WCMTSOLUTION") / 1e28 @ kernels, theirs, agree.KERNELS)


def test_the_two_commands_leave_every_file_that_the_legacy_leaves(sumatra, legacy):
    before = {path.name for path in sumatra.iterdir()}
    status, _, err = legacy("RUNA3_lite.csh")
    assert (status, "first 5000 samples" in err, "PS.OGS..LHZ" in err) == (0, True, True)
    assert legacy("wp_grid_search.py")[0] == 0
    stages = ("noth", "th_5.0", "th_3.0", "th_0.9")
    wanted = {
        "DATA",
        "GF",
        "LOG",
        "SYNTH",
        "gs_SYNTH",
        "coeffs_rec_lut",
        "o_lsqenp2",
        "scr_dat_fil_list",
        "o_wpinv",
    }
    wanted |= {
        "dec_bp_dat_fil_list",
        "i_wpinversion",
        "gs_o_covariance",
        "grid_search_ts_out",
        "grid_search_xy_out",
    }
    wanted |= {"o_wpinversion.noth", *(f"o_wpinv.{stage}" for stage in stages[1:])}
    wanted |= {name for stage in stages for name in (f"WCMTSOLUTION.{stage}", f"p_wpinversion.{stage}.ps")}
    wanted |= {
        p + name
        for p in ("", "ts_", "xy_")
        for name in ("WCMTSOLUTION", "o_wpinversion", "o_covariance", "p_wpinversion.ps")
    }
    wanted |= {
        name + end
        for name in ("fort.15", "fort.15.noth", "ts_fort.15", "xy_fort.15")
        for end in ("", *(f"_LH{c}" for c in "ZNE12"))
    }
    assert {path.name for path in sumatra.iterdir()} - before == wanted
    counts = {
        name: len(list(sumatra.glob(f"{name}/*"))) for name in ("DATA", "GF/*", "SYNTH", "gs_SYNTH", "LOG")
    }
    assert counts == {
        "DATA": 166 + 285 + 2 * 37 + 2,
        "GF/*": 6 * 3 * 37,
        "SYNTH": 32,
        "gs_SYNTH": 23,
        "LOG": 11,
    }


@pytest.mark.filterwarnings("ignore:Sample spacing")
def test_the_python_api_finds_the_published_sumatra_solution(reference):
    folder = reference / "wphase/sumatra2004/input"
    stream, database = obspy.read(folder / "DATA_org/*.SAC"), greens.Database(reference / "wphase/GFS")
    solution = wphase.invert(
        stream, folder / "DATA_org", folder / "CMTSOLUTION", database, distances_deg=(15, 48)
    )
    published = wphase.MomentTensor(toy.tensor_in(folder / "CMTSOLUTION"))
    assert 9.0 <= solution.mw <= 9.3  # from the Global CMT to the normal modes
    assert solution.tensor.kagan_angle(published) < 15
    assert np.linalg.eigvalsh(solution.covariance)[1] > 0
