"""`seiswrap demo`, `wphase` and `greens export`, and the legacy names with no database."""

import json
import shutil

import numpy as np
import obspy
import pytest
from matplotlib.image import imread
from obspy.core import inventory as xml

from legacy_io import polezero
from seiswrap import cli, wphase
from support import agreement as agree
from support import toy


@pytest.fixture
def command(capsys):
    def run(*arguments):
        capsys.readouterr()
        return cli.run([*map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.fixture
def inputs(demo, tmp_path, monkeypatch):
    shutil.copytree(demo / "DATA_org", tmp_path / "DATA_org")
    for name in ("i_master", "CMTSOLUTION"):
        shutil.copy(demo / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_demo_finds_its_truth_both_ways_and_calls_itself_synthetic(demo):
    truth = wphase.MomentTensor(toy.tensor_in(demo / "TRUE_CMTSOLUTION"))
    for name in ("solution/CMTSOLUTION", "WCMTSOLUTION"):
        found = wphase.MomentTensor(toy.tensor_in(demo / name))
        assert (abs(found.mw - truth.mw) < 0.1, found.kagan_angle(truth) < 15) == (True, True)
    assert "SYNTHETIC" in (demo / "CMTSOLUTION").read_text()
    assert imread(demo / "solution/wphase.png").std() > 0.05


def test_the_demo_does_not_write_into_other_work(inputs, command):
    status, _, err = command("demo", inputs)
    assert (status, "holds other files" in err) == (1, True)


def test_miniseed_stationxml_and_quakeml_give_what_sac_and_pole_zero_files_give(demo, inputs, command):
    stream, stations = obspy.read("DATA_org/*.SAC"), {}
    (inputs / "other/deep").mkdir(parents=True)
    for trace in stream:
        stats, header = trace.stats, trace.stats.sac
        (block,) = polezero.parse(
            next(inputs.glob(f"DATA_org/*_{stats.station}_{stats.channel}_*")).read_text(), ""
        )
        response = xml.Response.from_paz([0j, 0j], list(block.poles), block.constant, 1.0, "M/S", "COUNTS")
        place = header.stla, header.stlo, 0
        channel = xml.Channel(
            stats.channel, "00", *place, 0, azimuth=header.cmpaz, dip=header.cmpinc - 90, response=response
        )
        stations.setdefault(stats.station, xml.Station(stats.station, *place)).channels.append(channel)
        trace.data, middle = trace.data.astype(np.int32), stats.starttime + 1500
        trace.slice(None, middle + 20).write(f"other/{trace.id}", format="MSEED")
        trace.slice(middle).write(f"other/deep/{trace.id}.sac", format="MSEED")
    obspy.Inventory([xml.Network("XX", list(stations.values()))]).write(
        "other/deep/meta", format="STATIONXML"
    )
    origin = obspy.core.event.Origin(time="2030-01-01T12:00", latitude=-22, longitude=-70.9, depth=20e3)
    event = obspy.core.event.Event(origins=[origin], magnitudes=[obspy.core.event.Magnitude(mag=7.9)])
    event.write("event", format="QUAKEML")

    status, out, _ = command("wphase", "other", "--event", "event", "--out", "out", "--json")
    assert (status, out.count("\n")) == (0, 1)
    assert json.loads(out) == json.loads((inputs / "out/wphase.json").read_text())
    assert json.loads(out)["format_version"] == 1
    result = json.loads(out)
    assert (result["quality"], result["flags"]) == ("good", {})
    assert result["uncertainty"]["mw"][0] < result["mw"] < result["uncertainty"]["mw"][1]
    agree.near_peak(
        toy.tensor_in(inputs / "out/CMTSOLUTION"), toy.tensor_in(demo / "solution/CMTSOLUTION"), 1e-3
    )


def test_options_narrow_the_inversion_and_a_damaged_file_is_named(inputs, command):
    next(inputs.glob("DATA_org/*SY05.00.LHZ*")).write_bytes(b"")
    options = "--periods 500 150 --distances 20 70 --tensor double-couple --exclude XX.SY04.* XX.NONE.*"
    status, out, err = command(
        "wphase", "DATA_org", "--event", "CMTSOLUTION", "--out", "out", *options.split()
    )
    result = json.loads((inputs / "out/wphase.json").read_text())
    assert (status, out[:6], "150 to 500 s" in out) == (0, "Mw 8.3", True)
    assert ("SY05.00.LHZ.SYNTHETIC.SAC: is not a binary SAC" in err, "matches 'XX.NONE.*'" in err) == (
        True,
        True,
    )
    assert all(
        20 <= channel["distance_deg"] <= 70 and "SY04" not in channel["id"] for channel in result["channels"]
    )
    tensor = wphase.MomentTensor(result["tensor_dyne_cm"].values())
    assert tensor.eigenvalues[1] / tensor.moment == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("wphase nowhere --event CMTSOLUTION --out out", "nowhere: there is no such file or folder"),
        ("wphase i_master --event CMTSOLUTION --out out", "i_master: holds no readable"),
        ("wphase DATA_org --event i_master --out out", "i_master, line 2: expected the date"),
        ("wphase DATA_org --event CMTSOLUTION --out .", "CMTSOLUTION: would be overwritten"),
        ("wphase DATA_org --event CMTSOLUTION --out out --periods 10 50", "stop at 80 mHz"),
        (
            "wphase DATA_org --event CMTSOLUTION --out out --distances 5 13",
            "DATA_org: too few channels: 3 of 48",
        ),
        ("wphase DATA_org --event CMTSOLUTION", "required: --out"),
        ("greens export out --depths 12.34", "multiple of 0.1 km"),
        ("greens export out --depths 800", "from 0 to 750.5"),
        ("greens export out --depths 12 --distances 50 40", "the nearest, then the farthest"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(line, cause, inputs, command):
    status, out, err = command(*line.split())
    (message,) = (line for line in err.splitlines() if not line.startswith("GF_PATH is not set"))
    assert (status > 0, out, cause in message, (inputs / "out").exists()) == (True, "", True, False)


def test_an_exported_database_gives_the_legacy_names_what_they_compute_without_one(
    demo, inputs, command, monkeypatch
):
    (inputs / "i_master").write_text((inputs / "i_master").read_text().replace("DMAX:       88", "DMAX: 33"))
    assert "computed for PREM" in command("legacy", "RUNA3_lite.csh")[2]
    expected = toy.tensor_in(inputs / "WCMTSOLUTION")
    assert command("greens", "export", "GFS", "--depths", 19.5, "--distances", 11, 33)[0] == 0
    assert len(list(inputs.glob("GFS/H019.5/*/*"))) == 10 * 221
    trace = obspy.read("GFS/H019.5/TP/GF.0330.SY.LHT.SAC")[0]
    assert (trace.stats.npts, trace.stats.delta, trace.stats.sac.b, trace.stats.sac.evdp) == (
        5000,
        1,
        0,
        19500,
    )
    monkeypatch.setenv("GF_PATH", "GFS")
    assert command("legacy", "RUNA3_lite.csh")[::2] == (0, "")
    agree.near_peak(toy.tensor_in(inputs / "WCMTSOLUTION"), expected, 1e-4)


def test_an_export_does_not_overwrite_another_database(tmp_path, command):
    path = toy.write_database(tmp_path, [300]) / "H020.5/RR/GF.0300.SY.LHZ.SAC"
    before = path.read_bytes()
    assert (
        "not written by seiswrap"
        in command("greens", "export", tmp_path, "--depths", 20.5, "--distances", 29, 31)[2]
    )
    assert path.read_bytes() == before


def test_the_legacy_depth_search_runs_on_the_usual_depths(inputs, command):
    assert command("legacy", "RUNA3_lite.csh")[0] == 0
    options = "-nots -dz 6 -Nx 0 -xy_Nit 1 -Nopt 1"
    assert command("legacy", "wpinversion_gs", *options.split())[0] == 0
    depths = {float(row[6]) for row in agree.table(inputs / "grid_search_xy_out")[2:]}
    assert {15.5, 19.5, 23.5} <= depths <= {*np.arange(3.5, 26, 2), 30.5, 35.5}


def test_the_legacy_names_refuse_a_band_beyond_the_modes_and_warn_of_near_stations(inputs, command):
    master = (inputs / "i_master").read_text()
    (inputs / "i_master").write_text(master.replace("0.005", "0.05"))
    status, _, err = command("legacy", "RUNA3_lite.csh")
    assert (status, "i_master: filt_cf2: a band that reaches 50 mHz" in err) == (1, True)
    (inputs / "i_master").write_text(master)
    (inputs / "list").write_text("file NEAR XX LHZ 00 -22 -68 0 0 3\n")
    assert "file: a station is 2.7 degrees" in command("legacy", "prep_kernels", "list", "l")[2]
