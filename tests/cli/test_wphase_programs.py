"""The legacy names on a synthetic earthquake: results, flags, bad input, and the user's files."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from obspy.io.sac import SACTrace

from seiswrap.cli.legacy import PROGRAMS
from support import toy
from support.agreement import near_peak

# Kernels are aligned to a whole sample, which is up to 3 % of a radian at these periods.
TOLERANCE = 0.03


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def channels(path):
    return [line.split()[0].split("/")[1][3:13] for line in path.read_text().splitlines()]


def test_the_driver_and_the_search_recover_the_source(toy_run, legacy):
    (toy_run / "CMTSOLUTION").write_text(
        toy.CMTSOLUTION.replace("shift:     20.0", "shift: 12").replace("   0.0\n", " 0.4\n")
    )
    assert legacy("RUNA3_lite.csh")[0] == legacy("wp_grid_search.py", "-d")[0] == 0
    shift, _, latitude, longitude = (
        float(x.split()[-1]) for x in (toy_run / "xy_WCMTSOLUTION").read_text().splitlines()[2:6]
    )
    assert shift == pytest.approx(toy.TIME_SHIFT_S, abs=1)
    assert (latitude, longitude) == pytest.approx(toy.EPICENTRE, abs=0.11)
    near_peak(toy.tensor_in(toy_run / "xy_WCMTSOLUTION"), toy.TENSOR, TOLERANCE)


def test_the_programs_one_by_one_leave_the_drivers_files(toy_run, legacy, tmp_path, monkeypatch):
    own = shutil.copytree(toy_run, tmp_path / "own")
    assert legacy("RUNA3_lite.csh")[0] == 0
    monkeypatch.chdir(own)
    os.mkdir("DATA")
    for name in os.listdir("DATA_org"):
        if name.endswith(".SAC"):
            assert legacy("decim_one_sac_file_to_1sps", f"DATA_org/{name}", "DATA")[0] == 0
    for name, pattern in (("records", "DATA/*.SAC"), ("responses", "DATA_org/SAC_PZs*")):
        (own / name).write_text("".join(f"{path.relative_to(own)}\n" for path in sorted(own.glob(pattern))))
    for line in (
        "trim_sac_files i_master records scr_dat_fil_list -u",
        "make_resp_lookup_table responses i_master coeffs_rec_lut",
        "rec_dec_filt coeffs_rec_lut i_master scr_dat_fil_list dec_bp_dat_fil_list",
        "prep_kernels scr_dat_fil_list l",
        "wpinversion -ifil dec_bp_dat_fil_list -med",
        *(f"wpinversion -ifil o_wpinversion -old -th {threshold}" for threshold in (5, 3, 0.9)),
    ):
        assert legacy(*line.split())[0] == 0
    shared = [
        path for path in snapshot(own) if (toy_run / path.relative_to(own)).exists() and path.suffix != ".ps"
    ]
    assert len(shared) > 400
    assert [p.name for p in shared if p.read_bytes() != (toy_run / p.relative_to(own)).read_bytes()] == [
        "o_lsqenp2"
    ]


def test_verticals_can_be_prepared_again_alone(toy_run, legacy):
    assert legacy("prepare_wp.csh")[0] == legacy("prepare_wp_only_Z.csh")[0] == 0
    assert channels(toy_run / "i_wpinversion") == [f"{station.name}.00.LHZ" for station in toy.STATIONS]
    assert legacy("prep_kernels_only_Z", "scr_dat_fil_list", "l", "-gfdir", "Z")[0] == 0
    assert [*snapshot(toy_run / "Z").values()] == [
        snapshot(toy_run / "GF")[toy_run / "GF" / p.relative_to(toy_run / "Z")]
        for p in snapshot(toy_run / "Z")
    ]
    assert len(snapshot(toy_run / "Z")) == 6 * 6 * 3


@pytest.mark.parametrize("name", PROGRAMS)
def test_help_ends_well_and_a_wrong_option_gets_one_line(name, toy_run, legacy):
    before = snapshot(toy_run)
    status, out, err = legacy(name, "-h")
    assert (status, f"usage: {name}" in out + err) == (0, True)
    status, _, err = legacy(name, "-wl")
    assert (status, err.count("\n"), err.startswith(f"{name}: error: ")) == (
        {"saclst": 255, "sac": 2, "sac2000": 2}.get(name, 1),
        1,
        True,
    )
    assert snapshot(toy_run) == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("wpinversion -th", "-th needs a value"),
        ("wpinversion -th x", "-th needs a number"),
        ("wpinversion -ofil -med", "-ofil needs a value"),
        ("wpinversion -med 3 1", "0 <= low <= high"),
        ("wpinversion -nr 2", "i_wpinversion, line 1: 13 columns are needed"),
        ("wpinversion -osyndir nowhere", "nowhere: no such directory"),
        ("wpinversion -icmtf none", "none: cannot be read"),
        ("wpinversion_gs -hdsafe -hdind", "exclude each other"),
        ("wpinversion_gs -ts -5 1 5", "needs -hdind"),
        ("wpinversion_gs -xy_dx 1", "no option '-xy_dx'"),
        ("wp_grid_search.py -t -p", "exclude each other"),
        ("wp_grid_search.py", "o_wpinversion: is missing"),
        ("cmtascii CMTSOLUTION", "CMTSOLUTION: has no moment tensor"),
        (
            "decim_one_sac_file_to_2sps DATA_org/XX.AAA.00.LHZ.SAC .",
            "LHZ.SAC: a sampling interval of 1 s cannot",
        ),
    ],
)
def test_a_mistake_gets_one_line(line, cause, toy_run, legacy):
    legacy("prepare_wp.csh")
    status, _, err = legacy(*line.split())
    assert (status, err.count("\n")) == (1, 1)
    assert cause in err


def test_a_missing_key_stops_the_driver_before_it_replaces_anything(toy_run, legacy):
    legacy("RUNA3_lite.csh")
    (toy_run / "i_master").write_text(toy.I_MASTER.replace("WP_WIN", "#"))
    before = snapshot(toy_run)
    assert legacy("RUNA3_lite.csh") == (1, "", "RUNA3_lite.csh: error: i_master: the key WP_WIN is missing\n")
    assert snapshot(toy_run) == before


def test_bad_channels_are_dropped_each_with_a_line_and_the_run_goes_on(toy_run, legacy):
    data = toy_run / "DATA_org"
    toy.write_run(toy_run / "far", toy.stream([toy.Station("FAR", 40, 50)])[:1])
    shutil.copytree(toy_run / "far/DATA_org", data, dirs_exist_ok=True)
    (data / "XX.AAA.00.LHZ.SAC").write_bytes(b"not a record")
    next(data.glob("SAC_PZs_XX_AAA_LHN*")).unlink()
    for name, change in (
        ("BBB.00.LH1", {"cmpaz": None}),
        ("CCC.00.LHZ", {"data": np.full(1400, np.nan, "f4")}),
    ):
        record = SACTrace.read(str(data / f"XX.{name}.SAC"))
        setattr(record, *change.popitem())
        record.write(str(data / f"XX.{name}.SAC"))
    status, _, err = legacy("RUNA3_lite.csh")
    causes = {
        "AAA.00.LHZ": "not a binary SAC",
        "AAA.00.LHN": "not found in",
        "BBB.00.LH1": "cmpaz is not set",
    }
    causes |= {"CCC.00.LHZ": "not finite", "FAR.00.LHZ": "beyond the database"}
    assert (status, err.count("\n")) == (0, len(causes))
    for name, cause in causes.items():
        assert any(name in line and cause in line for line in err.splitlines())
    near_peak(toy.tensor_in(toy_run / "WCMTSOLUTION"), toy.TENSOR, TOLERANCE)


def test_a_station_that_trials_take_beyond_the_database_is_dropped_from_the_whole_search(toy_run, legacy):
    legacy("RUNA3_lite.csh")
    status, _, err = legacy("wpinversion_gs", "-nots", "-dx", "0.8", "-Nx", "2", "-xy_Nit", "1")
    dropped = set(channels(toy_run / "o_wpinversion")) - set(channels(toy_run / "xy_o_wpinversion"))
    assert (status, err.count("beyond the database")) == (0, len(dropped))
    assert dropped


def test_no_channel_left_is_an_error_and_one_station_is_a_warning(toy_run, legacy):
    legacy("RUNA3_lite.csh")
    status, _, err = legacy("wpinversion", "-ifil", "o_wpinversion", "-th", "1e-9")
    assert (status, err.count("\n"), "o_wpinversion: too few channels" in err) == (1, 1, True)
    assert (toy_run / "wpinversion.log").read_text().endswith("Aborded: too few accepted channels\n")
    (toy_run / "one").write_text((toy_run / "i_wpinversion").read_text().splitlines()[0])
    assert (
        "too few channels to trust the tensor (1 at 1 station"
        in legacy("wpinversion", "-ifil", "one", "-med")[2]
    )


@pytest.mark.parametrize("fault", ["byte order", "points down", "negative gain", "older epoch", "nanometres"])
def test_what_the_legacy_misreads_gives_the_right_solution(fault, toy_run, legacy):
    legacy("RUNA3_lite.csh")
    expected = toy.tensor_in(toy_run / "WCMTSOLUTION")
    path, response = (
        str(toy_run / "DATA_org/XX.CCC.00.LHZ.SAC"),
        next(toy_run.glob("DATA_org/SAC_PZs_XX_CCC_LHZ*")),
    )
    record = SACTrace.read(path)
    record.data = record.data * (-1 if fault in ("points down", "negative gain") else 1)
    record.cmpinc = 180 * (fault == "points down")
    record.write(path, byteorder="big" if fault == "byte order" else "little")
    if fault == "older epoch":
        response.with_name(response.name.replace("2019.001_2021", "2001.001_2019")).write_text(
            toy.pole_zero_text(3e9)
        )
    elif fault != "points down":
        texts = {
            "negative gain": toy.pole_zero_text(-2e9),
            "nanometres": "* INPUT UNIT NM\n" + toy.pole_zero_text(2),
        }
        response.write_text(texts.get(fault, toy.pole_zero_text()))
    assert legacy("RUNA3_lite.csh")[0] == 0
    near_peak(toy.tensor_in(toy_run / "WCMTSOLUTION"), expected, 1e-6)


@pytest.mark.parametrize("kernels", [".", "DATA_org", "GF", "database"])
def test_nothing_of_the_users_is_deleted_wherever_the_kernels_go(
    kernels, toy_run, toy_database, legacy, monkeypatch
):
    monkeypatch.setenv("GF_PATH", str(shutil.copytree(toy_database, toy_run / "database")))
    (toy_run / "i_master").write_text(toy.I_MASTER + f"GFDIR: {kernels}\n")
    for name in (
        "DATA/notes",
        "DATA/SAC_PZs_MY_OWN_LHZ_00",
        "SYNTH/notes",
        "gs_SYNTH/notes",
        f"{kernels}/gf_rr/a.SAC",
    ):
        (toy_run / name).parent.mkdir(parents=True, exist_ok=True)
        (toy_run / name).write_text("mine")
    before = snapshot(toy_run)
    assert [legacy(name)[0] for name in ("RUNA3_lite.csh", "wp_grid_search.py", "RUNA3_lite_only_Z.csh")] == [
        0,
        0,
        0,
    ]
    assert before.items() <= snapshot(toy_run).items()
    assert not [
        *toy_run.glob(f"{kernels}/gf_*/*.LH[NE12].*"),
        *toy_run.glob("SYNTH/*.LHN.*"),
        *toy_run.rglob("*.part"),
    ]


def test_data_linked_to_the_originals_is_refused(toy_run, legacy):
    (toy_run / "DATA").symlink_to("DATA_org")
    assert "same directory" in legacy("prepare_wp.csh")[2]


def test_an_output_may_be_a_pipe_or_a_link(toy_run, legacy):
    legacy("prepare_wp.csh")
    os.mkfifo("pipe")
    os.symlink("elsewhere", "o_covariance")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert legacy("wpinversion", "-ocmtf", "pipe")[0] == 0
    assert os.read(reader, 9) == b" PDE 2020"
    os.close(reader)
    assert (toy_run / "pipe").is_fifo()
    assert (toy_run / "elsewhere").is_file()


def test_settings_come_from_the_run_directory_before_the_installation(toy_run, legacy, tmp_path, monkeypatch):
    legacy("RUNA3_lite.csh")
    monkeypatch.setenv("WPHASE_HOME", str(tmp_path))
    (tmp_path / "bin").mkdir()
    for folder, first in ((tmp_path / "bin", "7.0000"), (toy_run, "9.0000")):
        (folder / "Arguments.py").write_text(f"TSBOUNDS = [{first}, 40]\nTS_OFILE = 'times'\n")
        assert legacy("wp_grid_search.py", "--onlyts", "--old", "-n")[0] == 0
        assert (toy_run / "times").read_text().splitlines()[2].split()[2] == first


def test_damping_of_a_deviatoric_tensor_shrinks_it_and_says_so(toy_run, legacy):
    legacy("prepare_wp.csh")
    assert "is damped" not in legacy("wpinversion", "-cth", "1e6", "-df", "0.5")[2]
    assert "is damped" in legacy("wpinversion", "-cth", "1.1", "-df", "0.5")[2]
    assert np.linalg.norm(toy.tensor_in(toy_run / "WCMTSOLUTION")) < 0.8 * np.linalg.norm(toy.TENSOR)


@pytest.mark.skipif(not shutil.which("gs"), reason="Ghostscript is not installed")
def test_the_users_text_stays_text_on_the_page(toy_run, legacy):
    comment = r") showpage (\ 100% Valparaíso"
    assert legacy("RUNA3_lite.csh", "-comment", comment)[0] == 0
    command = ["gs", "-q", "-dSAFER", "-sDEVICE=txtwrite", "-o", "-", "p_wpinversion.ps"]
    words = " ".join(
        subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout.split()
    )
    assert comment in words
    assert f"6 stations, {len(channels(toy_run / 'o_wpinversion'))} channels" in words


def test_an_original_that_lives_in_data_is_not_replaced(toy_run, legacy):
    (toy_run / "DATA").mkdir()
    (original := toy_run / "DATA_org/XX.AAA.00.LHZ.SAC").rename("DATA/a.1sps.SAC")
    original.symlink_to("../DATA/a.1sps.SAC")
    assert "is a link into DATA" in legacy("RUNA3_lite.csh")[2]
    assert original.is_file()


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("CMTSOLUTION", "shift:     20.0", "shift: 60", "for another centroid"),
        ("i_master", "0.008", "0.004", "fit otherwise"),
    ],
)
def test_a_search_warns_of_kernels_made_for_other_inputs(name, old, new, warning, toy_run, legacy):
    legacy("RUNA3_lite.csh")
    assert legacy("wp_grid_search.py", "-t")[2] == ""
    (toy_run / name).write_text((toy_run / name).read_text().replace(old, new))
    assert warning in legacy("wp_grid_search.py", "-t")[2]


def test_a_driver_says_which_old_results_its_options_leave(toy_run, legacy):
    legacy("RUNA3_lite.csh")
    assert legacy("RUNA3_lite.csh", "-nops", "-ocmtf", "mine")[2].count("left from an earlier run") == 2


def test_screening_keys_are_read_as_the_legacy_reads_them_with_a_warning(toy_run, legacy):
    (toy_run / "i_master").write_text(
        toy.I_MASTER.replace("60", "60#deg") + " RMS_SCREENING: 1\nP2P_SCREENING: yes\n"
    )
    status, _, err = legacy("RUNA3_lite.csh")
    assert (status, "line 12: RMS_SCREENING is ignored" in err, "line 13: screening is off" in err) == (
        0,
        True,
        True,
    )
    assert "Screening:   5.0  3.0  0.9\n" in (toy_run / "LOG/wpinversion.log").read_text()


def test_half_a_tensor_stops_only_those_who_want_it(toy_run, legacy):
    (toy_run / "CMTSOLUTION").write_text(toy.CMTSOLUTION + "Mrr: 1e28\n")
    assert [legacy(*line.split())[0] for line in ("prepare_wp.csh", "wpinversion -noref", "wpinversion")] == [
        0,
        0,
        1,
    ]


def test_trials_too_late_to_reach_the_windows_do_not_stop_a_search(toy_run, legacy):
    legacy("RUNA3_lite.csh")
    assert legacy("wpinversion_gs", "-ts", "20", "500", "2020", "-ts_Nit", "1", "-noxy")[0] == 0
    assert (toy_run / "grid_search_ts_out").read_text().split()[0] == "20.0000"


def test_a_shared_folder_keeps_its_mode(toy_run, legacy):
    (toy_run / "DATA").mkdir()
    (toy_run / "DATA").chmod(0o2770)
    legacy("prepare_wp.csh")
    assert (toy_run / "DATA").stat().st_mode & 0o7777 == 0o2770
