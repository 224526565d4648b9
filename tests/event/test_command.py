"""`seiswrap event` and its Python form, on the demo's synthetic earthquake."""

import hashlib
import io
import json
import os
import shutil

import numpy as np
import obspy
import pytest
from filelock import FileLock
from obspy.io.quakeml.core import _validate

from legacy_io import cmtsolution
from seiswrap import SeiswrapError, cli, event
from seiswrap.workflows.event import folder, stages
from seiswrap.wphase import MomentTensor, automatic
from support import toy

EARLY = "--until", "9", "--no-history"  # only Mwp is known by then


@pytest.fixture
def command(demo, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*options, data=demo / "records", first=demo / "CMTSOLUTION"):
        capsys.readouterr()
        return cli.run(
            ["event", str(data), "--event", str(first), "--out", "out", *options]
        ), *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def details(demo):
    return json.loads((demo / "event/event.json").read_text())


@pytest.fixture(scope="module")
def records(demo):
    return obspy.read(demo / "records/*/*.SAC"), demo / "records", demo / "CMTSOLUTION"


def test_each_stage_finds_the_synthetic_truth(demo, details):
    truth = MomentTensor(toy.tensor_in(demo / "TRUE_CMTSOLUTION"))
    assert details["wphase"]["mw"] == pytest.approx(truth.mw, abs=0.03)
    assert details["bodywave"]["mw"] == pytest.approx(truth.mw, abs=0.08)
    assert details["bodywave"]["plane"]["dip"] == pytest.approx(20, abs=3)
    assert details["bodywave"]["centroid"]["latitude"] == pytest.approx(-22.5, abs=0.2)
    assert 7.5 < details["mwp"]["mwp"] < truth.mw, "Mwp saturates"
    assert (details["magnitude"]["type"], details["synthetic"], details["missing"]) == ("Mww", True, {})
    assert "the W phase's" in details["bodywave"]["choices"]["plane"]
    assert "SYNTHETIC" in (demo / "event/report.html").read_text().upper()


def test_the_exports_are_valid_and_tell_of_the_same_earthquake(demo, details):
    out, found = demo / "event", details["wphase"]
    elements = np.array(list(found["tensor_dyne_cm"].values()))
    assert _validate(out / "event.xml")
    for name in ("event.xml", "seiscomp.xml"):
        (own,) = obspy.read_events(out / name)
        sizes = {size.magnitude_type: size.mag for size in own.magnitudes}
        assert sizes == pytest.approx(
            {"Mwp": details["mwp"]["mwp"], "Mww": found["mw"], "Mwb": details["bodywave"]["mw"]}
        )
        assert own.preferred_magnitude().magnitude_type == "Mww"
        assert own.preferred_origin().depth == pytest.approx(1000 * found["centroid"]["depth_km"])
        assert own.preferred_focal_mechanism().moment_tensor.tensor.m_rp == pytest.approx(elements[4] * 1e-7)
    np.testing.assert_allclose(toy.tensor_in(out / "CMTSOLUTION"), elements, 1e-6)
    meca = [float(word) for word in (out / "meca.txt").read_text().split()[:10]]
    assert meca[:3] == pytest.approx(
        [found["centroid"][key] for key in ("longitude", "latitude", "depth_km")], abs=0.05
    )
    np.testing.assert_allclose(np.multiply(meca[3:9], 10 ** meca[9]), elements, 0, 1e-4 * abs(elements).max())
    legacy = MomentTensor(toy.tensor_in(out / "wphase/legacy/WCMTSOLUTION"))
    assert legacy.mw == pytest.approx(found["mw"], abs=0.03)
    assert legacy.kagan_angle(MomentTensor(elements)) < 5
    sums = json.loads((out / "provenance.json").read_text())["inputs_sha256"]
    assert len(sums) == 1 + len(list(demo.glob("records/*/*")))
    assert sums[str(demo / "CMTSOLUTION")] == hashlib.sha256((demo / "CMTSOLUTION").read_bytes()).hexdigest()


def test_the_history_is_what_a_replay_gives_and_later_samples_do_not_matter(records, details, computed):
    stream, *rest = records
    early = next(own for own in details["history"] if own["stage"] == "wphase")
    spoilt = stream.copy()
    for trace in spoilt:
        trace.data[
            trace.times("timestamp") > obspy.UTCDateTime(2030, 1, 1, 12).timestamp + 60 * early["minutes"]
        ] = 1e9
    heard = []
    result = event.solve(
        spoilt, *rest, computed, until_minutes=early["minutes"], on_stage=lambda stage, _: heard.append(stage)
    )
    assert result.wphase.mw == pytest.approx(early["magnitude"], abs=1e-6)
    assert heard == ["mwp", "wphase", "bodywave"]
    first = [own for own in details["history"] if own["stage"] == "mwp"][:3]
    assert [(own["stations"], own["is_poor"]) for own in first] == [(1, True), (2, True), (3, False)]
    assert early["stations"] < len(details["wphase"]["channels"]) / 6


def test_json_has_the_single_commands_object_and_a_second_run_keeps_the_first(
    demo, command, tmp_path, capsys
):
    status, out, err = command("--until", "7", "--no-history")
    assert (status, err.splitlines()[-1].endswith("no stage has a result")) == (1, True)
    status, out, err = command(*EARLY, "--json", "--exclude", "*.LH?")
    found = json.loads(out)
    assert (status, found["wphase"], found["magnitude"]["type"]) == (0, None, "Mwp")
    assert "WARNING: W phase: too few channels" in err
    assert "the record ends" in found["dropped"]["wphase"]["XX.SY05.00.BHZ"]
    assert found["mwp"] == json.loads((tmp_path / "out/mwp/mwp.json").read_text())
    assert (
        cli.run(
            [
                "mwp",
                str(demo / "records/broadband"),
                "--event",
                str(demo / "CMTSOLUTION"),
                "--method",
                "tsuboi",
                "--json",
            ]
        )
        == 0
    )
    single = json.loads(capsys.readouterr().out)
    assert single.keys() == found["mwp"].keys()
    assert single["stations"][0]["mwp"] == found["mwp"]["stations"][0]["mwp"]
    assert _validate(tmp_path / "out/event.xml")
    assert json.loads((tmp_path / "out/earlier/1/event.json").read_text())["until_minutes"] == 7


def test_results_are_on_disk_before_the_next_stage_and_outlast_its_fault(
    demo, tmp_path, monkeypatch, computed
):
    def broken(*_):
        seen.extend(os.listdir(tmp_path))
        raise ZeroDivisionError

    seen = []
    monkeypatch.setattr(automatic, "solve", broken)
    monkeypatch.setattr(folder.Folder, "write_report", broken)
    with pytest.raises(SeiswrapError, match=r"report\.html could not be written"):
        event.run(demo / "records", demo / "CMTSOLUTION", tmp_path, computed, until_minutes=9, history=False)
    assert {"mwp", "event.xml", "event.json"} <= set(seen[: seen.index(seen[0], 1)])
    found = json.loads((tmp_path / "event.json").read_text())
    assert found["mwp"]["mwp"] > 7
    assert "ZeroDivisionError" in found["missing"]["wphase"]


def test_a_catalogues_tensor_is_not_known_to_a_replay(computed):
    evidence = stages.Evidence(
        [], None, event.Hypocentre(obspy.UTCDateTime(0).datetime, 0, 0, 0), computed, "tensor"
    )
    assert (evidence.until(None).tensor, evidence.until(30).tensor) == ("tensor", None)


def test_a_name_that_xml_cannot_hold_is_still_valid():
    first = cmtsolution.first_line(obspy.UTCDateTime(2030, 1, 1).datetime, 10, 350, 20, 7)
    result = event.Result(hypocentre=event.Hypocentre(*first[1:5]), name="<b>&\x01\udcff")
    (found := event.to_event(result)).write(content := io.BytesIO(), format="QUAKEML", validate=True)
    assert (found.origins[0].longitude, b"&lt;b&gt;&amp;??" in content.getvalue()) == (-10, True)


def test_other_work_is_never_replaced(demo, command, tmp_path):
    (out := tmp_path / "out").mkdir()
    shutil.copy(demo / "CMTSOLUTION", out)
    assert "would be replaced by a result" in command(first=out / "CMTSOLUTION")[2]
    assert "is not of an earlier run" in command()[2]
    assert [path.name for path in out.iterdir()] == ["CMTSOLUTION"]
    (out / "CMTSOLUTION").unlink()
    assert "other than that of the records" in command(data=out)[2]
    assert "must be above 0" in command("--until", "-1")[2]
    with FileLock(out / ".lock"):
        assert "another run" in command(*EARLY)[2]
