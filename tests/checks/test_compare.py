"""`seiswrap compare`, on a synthetic earthquake's run and on damaged copies of it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from obspy.io.sac import SACTrace

from seiswrap import SeiswrapError, checks, cli
from support import damage, toy


@pytest.fixture(scope="module")
def old(tmp_path_factory, toy_database):
    folder = toy.write_run(tmp_path_factory.mktemp("old"))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("GF_PATH", str(toy_database))
        assert cli.run(["legacy", "RUNA3_lite.csh"]) == cli.run(["legacy", "wp_grid_search.py", "-t"]) == 0
    for unneeded in ("GF", "DATA_org", "gs_SYNTH"):
        shutil.rmtree(folder / unneeded)
    for unneeded in (
        *folder.glob("*fort.15?*"),
        *folder.glob("ts_fort.15"),
        *sorted(folder.glob("DATA/XX*"))[3:],
    ):
        unneeded.unlink()
    return folder


@pytest.fixture
def new(old, tmp_path):
    return Path(shutil.copytree(old, tmp_path / "new"))


@pytest.fixture
def compare(capsys):
    def run(*arguments):
        capsys.readouterr()
        return cli.run(["compare", *map(str, arguments)]), "".join(capsys.readouterr())

    return run


def test_other_spacing_and_further_files_are_no_difference(old, new, compare):
    (new / "o_wpinversion").write_text(
        " ".join((old / "o_wpinversion").read_text().split("  ")), newline="\r\n"
    )
    (new / "notes").write_text("mine")
    status, out = compare(old, new)
    assert (status, "only in NEW: notes" in out) == (0, True)


def test_a_tensor_larger_by_one_per_cent_differs_unless_that_is_allowed(old, new, compare):
    damage.scale_tensor(new / "WCMTSOLUTION", 1.01)
    status, out = compare(old, new, "--json")
    found = json.loads(out)
    assert (status, found["format_version"], found["verdict"]) == (1, 1, "different")
    tensor, magnitude = found["differences"]
    assert (tensor["file"], tensor["size"]) == ("WCMTSOLUTION", pytest.approx(0.01, rel=1e-3))
    assert magnitude["size"] == pytest.approx(np.log10(1.01) / 1.5, rel=1e-3)
    assert compare(old, new, "--tolerance", "tensor=0.02", "--tolerance", "magnitude=0.01")[0] == 0
    assert checks.compare(old, new, tolerances={"tensor": 0.02, "magnitude": 0.01})


def test_a_dropped_channel_is_named_and_so_is_the_earliest_stage(old, new, compare):
    damage.scale_tensor(new / "ts_WCMTSOLUTION", 2)
    lost = damage.drop_line(new / "o_wpinv.th_3.0").split()[0].removeprefix("DATA/").partition(".1sps")[0]
    status, out = compare(old, new)
    assert status == 1
    assert out.splitlines()[1].split() == ["o_wpinv.th_3.0", "-", "-", "channels", "lost:", lost]
    assert "earliest stage that differs: screening at 3.0" in out
    assert f"channels gained: {lost}" in compare(new, old)[1]


@pytest.mark.parametrize(
    "harm", [damage.halve, damage.empty, Path.unlink, damage.spoil], ids=lambda f: f.__name__
)
def test_no_damaged_result_is_the_same(harm, old, new):
    names = ["WCMTSOLUTION", "o_wpinversion", "o_covariance", "fort.15", "coeffs_rec_lut", "scr_dat_fil_list"]
    names += ["grid_search_ts_out", "LOG/wpinversion.log"]
    names += [str(min(old.glob(pattern)).relative_to(old)) for pattern in ("SYNTH/*", "DATA/*.int")]
    for name in names:
        harm(new / name)
    assert {each["file"] for each in checks.compare(old, new).as_dict()["differences"]} == set(names)


def test_a_truncated_file_is_called_so(old, new, compare):
    (new / "fort.15").write_bytes((old / "fort.15").read_bytes()[:-9])
    status, out = compare(old / "fort.15", new / "fort.15")
    assert (status, "fort.15: NEW is truncated" in out) == (1, True)


def test_another_optimum_is_a_difference_of_the_time_search(old, new):
    table = new / "grid_search_ts_out"
    table.write_text("   99.0000" + table.read_text()[10:])
    found = checks.compare(old, new).as_dict()
    assert (found["earliest_stage"], found["differences"][0]["what"][:18]) == (
        "time search",
        "optimum time shift",
    )


@pytest.mark.parametrize(("change", "verdict"), [(1e-3, "same"), (3e-3, "different")])
@pytest.mark.parametrize("form", [{"byteorder": "big"}, {"ascii": True}], ids=["swapped", "text"])
def test_sac_samples_are_held_relative_to_the_peak_in_any_form(change, verdict, form, tmp_path):
    samples = 500 * np.sin(np.arange(100, dtype=np.float32))
    SACTrace(data=samples, delta=0.5).write(str(tmp_path / "a"))
    samples[0] += 500 * change
    SACTrace(data=samples, delta=0.5).write(str(tmp_path / "b"), **form)
    assert checks.compare(tmp_path / "a", tmp_path / "b").verdict == verdict


def test_a_moved_pick_in_a_sac_header_is_named(tmp_path):
    for name, pick in (("a", 3.0), ("b", 3.5)):
        SACTrace(data=np.ones(9, np.float32), t7=pick).write(str(tmp_path / name))
    assert "t7: 3 -> 3.5" in str(checks.compare(tmp_path / "a", tmp_path / "b"))


def test_sac_files_of_different_ground_motions_differ(tmp_path):
    for name, motion in (("a", "ivel"), ("b", "iacc")):
        SACTrace(data=np.ones(9, np.float32), idep=motion).write(str(tmp_path / name))
    assert "idep: 7 -> 8" in str(checks.compare(tmp_path / "a", tmp_path / "b"))


@pytest.mark.parametrize("names", [[], ["README", "i_master", "map.png"]])
def test_directories_with_no_results_are_trouble(names, tmp_path, compare):
    for name in names:
        (tmp_path / name).write_text("words\n")
    status, out = compare(tmp_path, tmp_path)
    assert (status, "holds no result" in out) == (2, True)


def test_an_unreadable_old_file_is_trouble(old, new, compare):
    (new / "o_covariance").write_text("1 2\n3 x\n")
    status, out = compare(new, old)
    assert (status, "o_covariance: OLD, line 2" in out) == (2, True)


def test_bad_usage_is_trouble(old, compare):
    for arguments in (
        [old],
        [old, old / "absent"],
        [old, old / "WCMTSOLUTION"],
        *([old, old, "--tolerance", word] for word in ("tensor", "tensor=-1", "tensor=nan", "colour=1")),
    ):
        assert compare(*arguments)[0] == 2, arguments
    with pytest.raises(SeiswrapError, match="no tolerance 'colour'"):
        checks.compare(old, old, tolerances={"colour": 1})
