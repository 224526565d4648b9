"""`seiswrap event` on real earthquakes."""

import json

import pytest

from seiswrap import cli
from seiswrap.workflows.event import folder, legacy_run
from support import illapel


@pytest.fixture
def event(tmp_path, capsys, monkeypatch, computed):
    """The pictures and the legacy run are tested elsewhere, and are most of the time."""
    for owner, name in (
        (folder.Folder, "write_report"),
        (folder.Folder, "write_figures"),
        (legacy_run, "write"),
    ):
        monkeypatch.setattr(owner, name, lambda *_: None)

    def run(data, first):
        capsys.readouterr()
        assert (
            cli.run(
                [
                    "event",
                    str(data),
                    "--event",
                    str(first),
                    "--out",
                    str(tmp_path / "out"),
                    "--json",
                    "--no-history",
                ]
            )
            == 0
        )
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("is_fetched", [False, True])
def test_illapel_has_its_magnitude_and_its_shallow_plane_from_the_hypocentre_alone(
    reference, tmp_path, event, is_fetched
):
    data = reference / "bodywave/illapel2015/raw"
    (first := tmp_path / "first").write_text((data.parent / "CMTSOLUTION").read_text().splitlines()[0])
    if is_fetched:
        data = tmp_path / "fetched"
        with illapel.server(reference) as centre:
            assert cli.run(["fetch", str(first), "--out", str(data), "--service", centre.address]) == 0
    found = event(data, data / "CMTSOLUTION" if is_fetched else first)
    assert (found["wphase"]["mw"], found["bodywave"]["mw"]) == pytest.approx((8.27, 8.27), abs=0.15)
    shallow, steep = found["bodywave"]["planes_tried"]
    assert shallow["dip"] < 30 < 60 < steep["dip"]
    assert shallow["variance"] < steep["variance"]


def test_sumatra_gives_the_w_phase_and_says_why_the_rest_is_missing(reference, event):
    given = reference / "wphase/sumatra2004/input"
    found = event(given / "DATA_org", given / "CMTSOLUTION")
    assert found["wphase"]["mw"] == pytest.approx(9.0, abs=0.1)
    assert (found["mwp"], found["bodywave"]) == (None, None)
    assert ["too coarse" in why for why in found["missing"].values()] == [True, True]


def test_banda_gives_mwp_without_the_stations_that_drift(reference, event):
    given = reference / "events/banda2017"
    found = event(given / "raw", given / "CMTSOLUTION")
    assert (found["mwp"]["method"], found["mwp"]["mwp"]) == ("tsuboi", pytest.approx(6.72, abs=0.3))
    assert max(own["mwp"] for own in found["mwp"]["stations"]) < 7.2
    assert any("times the noise" in why for why in found["dropped"]["mwp"].values())
    assert "still growing" in found["mwp"]["warnings"][0]
    assert "the record ends" in found["missing"]["wphase"]
