"""`seiswrap verify`, on runs of synthetic earthquakes whose commands it is not told."""

import json
import os
import shutil
from pathlib import Path

import pytest

from seiswrap import checks, cli
from support import damage, halfspace, toy, volumes

QUICK_SEARCH = "XY_NX = 1\nXY_NIT = 2\nXY_NOPT = 2\nXY_DX = 0.25\nTSBOUNDS = [8, 30]\nTS_DT = 3\n"


@pytest.fixture
def toy_run(toy_run):
    """With half of its stations, which is enough and twice as quick."""
    for station in toy.STATIONS[1::2]:
        for path in toy_run.glob(f"DATA_org/*[._]{station.name}[._]*"):
            path.unlink()
    return toy_run


@pytest.fixture
def operate(legacy):
    def run(*lines):
        for line in lines:
            status, _, err = legacy(*line.split())
            assert status == 0, err

    return run


def steps(folder, **keywords):
    report = checks.verify(folder, **keywords)
    assert report, str(report)
    found = report.as_dict()
    assert not found["unchecked"]
    return [step.partition(" ")[2] if step.startswith("GF_PATH=") else step for step in found["steps"]]


def differing(folder):
    return {each["file"] for each in checks.verify(folder).as_dict()["differences"]}


def state(folder):
    paths = (folder, *folder.rglob("*"))
    return {path: (path.lstat().st_mtime_ns, path.lstat().st_ctime_ns, path.lstat().st_ino) for path in paths}


@pytest.mark.parametrize(
    "lines",
    [
        ["RUNA3_lite_only_Z.csh -nont"],
        ["RUNA3_lite.csh -wz 2 -wn 0.35 -we 0 -azp"],
        ["RUNA3_lite.csh -dts 3 -dc -dip 40"],
        ["RUNA3_lite.csh", "wp_grid_search.py -t -s --nont"],
        ["RUNA3_lite.csh", "wpinversion -ifil o_wpinversion -wn 0.5 -th 0.8 -old -log wpinversion.log"],
        ["RUNA3_lite.csh", "wpinversion -ifil o_wpinversion -old -nont -log wpinversion.log"],
        [
            "prepare_wp.csh N",
            "prep_kernels scr_dat_fil_list g -gfdir GF",
            "wpinversion -ifil i_wpinversion -med 0.2 4 -log wpinversion.log",
        ],
    ],
    ids=lambda lines: lines[-1],
)
def test_the_commands_of_a_run_are_found_again(lines, toy_run, toy_database, operate):
    operate(*lines)
    found = steps(toy_run, database=toy_database)
    assert [{*line.split()} for line in found] == [{*line.split()} for line in lines]


def test_outputs_under_names_of_the_users_own_are_checked(toy_run, operate):
    operate("RUNA3_lite.csh", "wpinversion -nont -ofil list.txt -ocmtf full.cmt -log mine.txt")
    damage.scale_tensor(toy_run / "full.cmt", 1.01)
    damage.drop_line(toy_run / "list.txt")
    assert differing(toy_run) == {"full.cmt", "list.txt"}


def test_a_run_from_volumes_is_repeated_with_its_ratio_screening_and_its_synthetics(toy_run, operate):
    volumes.pack(toy_run / "DATA_org", "records.mseed", "stations.xml")
    Path("i_master").write_text(toy.I_MASTER + "SEED: records.mseed stations.xml\n")
    operate("RUNA3r.csh -wn 0.5", "traces.py")
    _, ratio, synthetics = steps(toy_run)
    assert ("-wn 0.5 -nr 2 -old" in ratio, synthetics) == (
        True,
        "synth_v6 i_master WCMTSOLUTION LIST SYNTH_traces l",
    )
    first, *_, last = sorted(toy_run.glob("SYNTH_traces/*.bp.sac"))
    shutil.copyfile(first, last)
    assert {each["file"] for each in checks.verify(toy_run).as_dict()["differences"]} == {
        f"SYNTH_traces/{last.name}"
    }


def test_lost_search_settings_are_read_from_the_tables(toy_run, operate):
    (settings := toy_run / "Arguments.py").write_text(QUICK_SEARCH)
    operate("RUNA3_lite.csh", "wp_grid_search.py")
    settings.unlink()
    report = checks.verify(toy_run)
    assert report, str(report)
    assert all(setting in str(report) for setting in ("XY_NX = 1", "XY_DX = 0.25", "TS_DT = 3"))


def test_a_search_whose_log_was_replaced_is_repeated_too(toy_run, operate):
    (toy_run / "Arguments.py").write_text(QUICK_SEARCH)
    damage.replace(toy_run / "CMTSOLUTION", "duration:  20", "duration:  18")
    operate("RUNA3_lite.csh", "wp_grid_search.py -t -d", "wp_grid_search.py -p")
    assert steps(toy_run)[1:] == [
        "wp_grid_search.py -p",
        "wp_grid_search.py -t -d",
    ]


def test_a_run_without_logs_needs_to_be_told_its_database(toy_run, toy_database, operate):
    operate("RUNA3_lite.csh -nont")
    shutil.rmtree("LOG")
    assert "no log names the database" in str(checks.verify(toy_run))
    assert cli.run(["verify", "."]) == 0  # from GF_PATH


def test_altered_outputs_are_each_found(toy_run, operate):
    operate("RUNA3_lite.csh")
    damage.scale_tensor(toy_run / "WCMTSOLUTION", 1.01)
    damage.drop_line(toy_run / "o_wpinversion")
    damage.drop_line(toy_run / "fort.15")
    shutil.copyfile(min(toy_run.glob("SYNTH/*")), extra := "SYNTH/MORE.XX.LHZ.00.synth.sac")
    kernel, other = sorted(Path("GF/gf_rt").glob("*.bp"))[:2]
    shutil.copyfile(other, kernel)
    assert differing(toy_run) == {"WCMTSOLUTION", "o_wpinversion", "fort.15", extra, str(kernel)}


def test_old_intermediates_do_not_stand_in_for_the_inputs(toy_run, operate):
    operate("RUNA3_lite.csh")
    min(toy_run.glob("DATA_org/*LHZ.SAC")).unlink()
    assert checks.verify(toy_run).as_dict()["earliest_stage"] == "decimation and selection"
    shutil.rmtree("DATA_org")
    report = checks.verify(toy_run)
    assert (report.verdict, "DATA_org: cannot be read" in str(report)) == ("trouble", True)


@pytest.mark.parametrize("kernels", ["{run}/K", "{run}/../K", "linked"])
def test_nothing_is_written_in_the_original_or_where_it_leads(kernels, toy_run, operate):
    top = toy_run.parent
    os.chdir(run := toy_run.rename(top / "run"))
    for name in ("linked", "DATA", "LOG"):
        (top / name).mkdir()
        (run / name).symlink_to(top / name)
    (run / "CMTSOLUTION").rename(top / "event")
    master = toy.I_MASTER.replace("CMTSOLUTION", str(top / "event"))
    (run / "i_master").write_text(f"{master}GFDIR: {kernels.format(run=run)}\n")
    operate("RUNA3_lite.csh")
    os.link("WCMTSOLUTION", top / "hard link")
    before, found = state(top), checks.verify(run).as_dict()
    assert state(top) == before
    assert found["verdict"] == "same"
    assert (
        any("gf_rr" in name for name in found["compared"])
        == (not found["unchecked"])
        == (".." not in kernels)
    )


@pytest.fixture
def bodywave_run(tmp_path, monkeypatch, operate):
    (folder := tmp_path / "body").mkdir()
    monkeypatch.chdir(folder)
    sources = [(0, halfspace.on_plane(0, 0), 40 * halfspace.double_couple(*halfspace.PLANE))]
    for name, text in {
        "fort.1": halfspace.fort1(sources, 4),
        "fort.2": halfspace.FORT2,
        "i_green": "512 .5 20 10 3 2 30",
        "i_inversion": "synthetic\n70 3\n1 4 4\n1\n50\n18 12*1 6*.2\n-10 1 1\n20 20 4 2",
    }.items():
        (folder / name).write_text(text + "\n")
    operate("green", "inversion")
    return folder


def test_the_parameter_file_that_gave_a_result_is_found_among_its_namesakes(bodywave_run):
    shutil.copyfile("i_inversion", "i_inversion.first")
    damage.replace(Path("i_inversion"), "1 4 4", "1 5 5")
    assert steps(bodywave_run) == ["green < i_green", "inversion < i_inversion.first"]
    os.rename("i_inversion.first", "settings")
    assert differing(bodywave_run) == {"fort.16", "fort.4"}
    Path("run.sh").write_text("#!/bin/sh\n$BIN/inversion < settings > out\n")
    assert steps(bodywave_run)[1] == "inversion < settings"


def test_old_greens_functions_are_not_used_again(bodywave_run):
    damage.replace(Path("i_green"), ".5 20", ".5 25")
    assert differing(bodywave_run) == {"fort.3", "fort.16", "fort.4"}


def test_an_archive_ends_with_a_line_for_each_event_whatever_is_broken(bodywave_run, tmp_path, capsys):
    archive = tmp_path / "archive"
    for name in ("a", "b", "2020/c", "d"):
        shutil.copytree(bodywave_run, archive / name)
    (archive / "a/i_inversion").unlink()
    damage.replace(archive / "b/fort.2", halfspace.FORT2.split("\n")[1].split()[0], "1.7")
    (archive / "d/loop").symlink_to(archive)
    capsys.readouterr()
    assert cli.run(["verify", str(archive)]) == 2
    lines = capsys.readouterr().out.splitlines()[-4:]
    assert [line.replace(f"{archive}/", "").split()[:2] for line in lines] == [
        ["same", "2020/c:"],
        ["trouble", "a:"],
        ["different", "b:"],
        ["same", "d:"],
    ]
    assert "i_inversion: cannot be read" in lines[1]
    assert cli.run(["verify", "--json", str(archive / "d"), str(archive / "b")]) == 1
    assert [json.loads(line)["verdict"] for line in capsys.readouterr().out.splitlines()] == [
        "same",
        "different",
    ]


def test_a_directory_in_which_nothing_was_run_is_trouble(toy_run):
    assert [cli.run(["verify", *words]) for words in (["."], ["absent"], [])] == [2, 2, 2]
