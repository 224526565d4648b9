"""Mwp and durations of three great earthquakes, from their published records."""

import csv
import json

import obspy
import pytest

from seiswrap import SeiswrapError, cli, mwp

EVENTS = {"illapel": 8.517, "tohoku": 9.073, "maule": 8.852}


def run(reference, capsys, event, form, *options):
    folder = reference / "sac/mwp" / event
    needs = {"illapel": ["--event", str(folder / "CMTSOLUTION")], "tohoku": ["--gain", "1.610210e9"]}
    assert (
        cli.run(["mwp", str(folder / form), "--json", *options, *needs.get(event, []) * (form == "raw")]) == 0
    )
    result, table = json.loads(capsys.readouterr().out), (reference / "sac/mwp/stations.csv").read_text()
    rows = {row["station"]: row for row in csv.DictReader(table.splitlines()) if row["event"] == event}
    assert len(result["stations"]) == len(rows)
    return result, [(own, rows[own["id"].split(".")[1]]) for own in result["stations"]]


@pytest.mark.parametrize("form", ["raw", "velocity"])
@pytest.mark.parametrize("event", EVENTS)
def test_the_manuals_recipe_gives_the_macros_magnitudes_and_durations(event, form, reference, capsys):
    result, pairs = run(reference, capsys, event, form, "--method", "manual")
    assert (result["mwp"], result["whitmore_mw"]) == (pytest.approx(EVENTS[event], abs=0.002), None)
    for ours, theirs in pairs:
        assert ours["mwp"] == pytest.approx(float(theirs["mwp_sac"]), abs=0.002)
        assert ours["p_time_s"] == pytest.approx(float(theirs["p_time_s"]), abs=0.1)
        times = [
            float(theirs[key]) if theirs[key] else None for key in ("hf_peak_s", "hf_half_s", "hf_quarter_s")
        ]
        assert [ours[f"duration_{key}"] for key in ("peak_s", "s", "quarter_s")] == pytest.approx(
            times, abs=0.2
        )
        assert ours["hara_magnitude"] == pytest.approx(float(theirs["m_duration"] or 0) or None, abs=0.01)


@pytest.mark.parametrize(("event", "corrected"), [("illapel", 8.03), ("tohoku", 9.21), ("maule", 8.28)])
def test_a_constant_speed_gives_the_tabulated_magnitudes(event, corrected, reference, capsys):
    result, pairs = run(reference, capsys, event, "raw", "--method", "tsuboi")
    assert result["whitmore_mw"] == pytest.approx(corrected, abs=0.01)
    for ours, theirs in pairs:
        assert ours["mwp"] == pytest.approx(float(theirs["mwp_constant_alpha"]), abs=0.01)


@pytest.mark.parametrize("method", ["manual", "tsuboi"])
@pytest.mark.parametrize("early_s", [150, 200, 250, 300])
def test_the_noise_before_the_earthquake_gives_no_magnitude(method, early_s, reference):
    folder = reference / "sac/mwp/illapel/raw"
    origin = obspy.UTCDateTime("2015-09-16T22:54:32.9") - early_s
    with pytest.raises(SeiswrapError, match=r"no vertical record can be used; 10 like .* times the noise"):
        mwp.measure(
            obspy.read(folder / "*.sac"), folder, mwp.Hypocentre(origin, -31.57, -71.67, 22.4), method=method
        )
