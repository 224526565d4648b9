"""`verify` and `compare` on what the legacy left: a choice of the cases, for each kind of evidence."""

import re
import shutil

import pytest

from seiswrap import checks
from support import damage, runs

#: Words of the commands in each case's description.
WPHASE = {
    "default": ["RUNA3_lite.csh"],
    "2015": ["RUNA3_lite.csh", "wp_grid_search.py"],
    "all_channels": ["prepare_wp.csh -a", "-med"],
    "weights": ["RUNA3_lite.csh -wn 0.3 -we 0.5", "-we 0 "],
    "options": ["-azp", "-nont -cth 100 -df 0.01", "-dts -10", "-noref -nops", "-med 0.5 1.5"],
    "dc_fixed": ["-dc -strike 330", "-dc -mom 4e+29", "-strike 329 -dip 8 -rake 110 -log"],
    "gs_dc": ["wp_grid_search.py -t --dc"],
    "gs_z": ["wp_grid_search.py -z"],
    "gs_direct": ["-nots -noxy", "-ts 60 8 100 -ts_Nit 4 -dx 0.5 -Nx 1 -Nopt 2 -xy_Nit 2"],
    "decimate": ["decim_one_sac_file_to_2sps in/NL.HGN.00.BHZ.SAC out"],
}


@pytest.mark.parametrize("name", WPHASE)
def test_a_w_phase_case_is_worked_out_and_repeated(name, reference, tmp_path):
    report = checks.verify(runs.old_wphase_run(reference, name, tmp_path))
    assert report, str(report)
    found = report.as_dict()
    assert [words for words in WPHASE[name] if words not in "\n".join(found["steps"])] == []
    assert [file for file in found["unchecked"] if not file.startswith("results/")] == []


@pytest.mark.parametrize(
    "name", ["runs/denali_2003", "runs/peru", "runs/green_all_phases", "illapel2015/prepared"]
)
def test_every_output_of_a_body_wave_run_is_repeated(name, reference, tmp_path):
    case = reference / "bodywave" / name
    report = checks.verify(runs.old_bodywave_run(case, tmp_path))
    assert report, str(report)
    found = report.as_dict()
    assert set(found["compared"]) == {path.name for path in case.glob("expected/*") if path.suffix != ".txt"}
    assert len(found["known_faults"]) == 4 * ("all_phases" in name)  # two SV records, in two files


def test_the_tools_kernels_and_synthetics_are_recognised(reference, tmp_path):
    report = checks.verify(runs.old_wphase_run(reference, "tools", tmp_path))
    assert report, str(report)
    assert "prep_kernels scr_dat_fil_list l -t -gfdir GF_tapered" in str(report)
    assert "synth_v6 i_master WCMTSOLUTION LIST synth_q q" in str(report)
    assert str(report).endswith("20 files compared; assumptions: 1")


def test_altered_legacy_outputs_fail(reference, tmp_path):
    folder = runs.old_wphase_run(reference, "gs_hdind", tmp_path / "w")
    damage.scale_tensor(folder / "ts_WCMTSOLUTION", 1.01)
    damage.drop_line(folder / "grid_search_ts_out", 9)
    body = runs.old_bodywave_run(reference / "bodywave/runs/denali_2003", tmp_path / "b")
    damage.replace(body / "fort.16", "7.76", "7.79")
    found = [each["file"] for run in (folder, body) for each in checks.verify(run).as_dict()["differences"]]
    assert set(found) == {"ts_WCMTSOLUTION", "grid_search_ts_out", "fort.16"}


def test_either_nodal_plane_may_be_listed_but_no_other(reference, tmp_path):
    old = reference / "wphase/sumatra2004/expected/default/LOG/wpinversion.log"
    first, second = re.search(r"W_bestnodal planes: (.{27})(.{26})", old.read_text()).groups()
    for planes, verdict in ((f"{second} {first}", "same"), (f"290.4{first[5:]}{second}", "different")):
        damage.replace(new := shutil.copyfile(old, tmp_path / "log"), first + second, planes)
        assert checks.compare(old, new).verdict == verdict


def test_compare_excuses_no_difference_in_sv(reference, tmp_path, monkeypatch, legacy):
    old = runs.old_bodywave_run(reference / "bodywave/runs/green_all_phases", tmp_path / "old")
    monkeypatch.chdir(shutil.copytree(old, tmp_path / "new"))
    assert legacy("green")[0] == 0
    found = checks.compare(old, ".").as_dict()["differences"]
    assert sorted(each["what"][:5] for each in found) == ["SV-HR", "SV-UD"]
