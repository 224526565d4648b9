"""Real earthquakes with no database."""

import json

import pytest

from seiswrap import cli, wphase
from support import agreement as agree
from support import runs, toy


def test_the_legacy_driver_gives_the_databases_channels_and_tensor(reference, home, tmp_path):
    done = runs.shell(
        "unset GF_PATH; RUNA3_lite.csh; wp_grid_search.py -t", runs.sumatra(reference, tmp_path), home
    )
    expected = reference / "wphase/sumatra2004/expected"
    assert done.stderr.count("using Green's functions computed for PREM") == 2
    assert [row[:7] for row in agree.table(tmp_path / "o_wpinversion")] == [
        row[:7] for row in agree.table(expected / "default/o_wpinversion")
    ]
    ours, theirs = toy.tensor_in(tmp_path / "WCMTSOLUTION"), toy.tensor_in(expected / "default/WCMTSOLUTION")
    print(f"{abs(ours - theirs).max() / abs(theirs).max():.3%}")
    agree.solution(tmp_path / "WCMTSOLUTION", expected / "default/WCMTSOLUTION", 0.005)
    assert (
        agree.table(tmp_path / "ts_WCMTSOLUTION")[:7]
        == agree.table(expected / "gs_default/ts_WCMTSOLUTION")[:7]
    )


@pytest.mark.parametrize(
    ("data", "event"),
    [
        ("bodywave/illapel2015", "events/illapel2015_lh"),
        ("events/illapel2015_lh",) * 2,
        ("wphase/sumatra2004/input",) * 2,
    ],
)
def test_raw_records_and_a_hypocentre_give_the_global_cmt(data, event, reference, tmp_path, capsys):
    catalogue = reference / event / "CMTSOLUTION"
    (tmp_path / "event").write_text(catalogue.read_text().splitlines()[0])
    folder = next(path for path in (reference / data / "raw", reference / data) if path.exists())
    assert (
        cli.run(["wphase", str(folder), "--event", f"{tmp_path}/event", "--out", f"{tmp_path}/out", "--json"])
        == 0
    )
    result = json.loads(capsys.readouterr().out)
    ours, published = (
        wphase.MomentTensor(toy.tensor_in(path)) for path in (tmp_path / "out/CMTSOLUTION", catalogue)
    )
    print(
        f"Mw {result['mw']:.2f} for {published.mw:.2f}; {ours.kagan_angle(published):.1f} degrees",
        result["warnings"],
    )
    assert result["mw"] == pytest.approx(published.mw, abs=0.15)
    assert ours.kagan_angle(published) < 25
    least, most = result["uncertainty"]["mw"]
    assert least < published.mw < most
    assert (result["quality"] != "poor", "tsunami_earthquake" in result["flags"]) == (True, False)


def test_records_too_short_for_the_w_phase_are_refused_with_the_reason(reference, tmp_path, capsys):
    folder = reference / "events/banda2017"
    assert (
        cli.run(["wphase", f"{folder}/raw", "--event", f"{folder}/CMTSOLUTION", "--out", f"{tmp_path}/out"])
        == 1
    )
    assert "raw: too few channels: 0 of 42" in (error := capsys.readouterr().err.splitlines()[-1])
    assert "before the window does" in error
    assert not (tmp_path / "out").exists()
