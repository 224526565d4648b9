"""Longitudes in either convention, the date line, the poles, and points that coincide or are opposite."""

import re
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.geodetics import gps2dist_azimuth

from legacy_io.codes import Codes
from seiswrap import SeiswrapError, bodywave, mwp, wphase
from seiswrap.core import geodesy, reading
from seiswrap.core.metadata import Catalogue
from support import doors, toy
from support.instruments import pole_zero
from support.sac import read, write

PAIRS = [
    (10, 179.9, -20, -179.9),
    (10, 287.91, -20, 10),
    (-5, 359.5, 30, 0.5),
    (90, 0, 10, 77),
    (-89.93, 145, 35, -106),
    (35, -106, -90, 0),
    (0, 0, 0, 170),
]
AWKWARD = [(12.3, 45.6, 12.3, 45.6), (12.3, 287.9, 12.3, -72.1), (90, 0, 90, 120)]
OPPOSITE = [(12.3, 45.6, -12.3, -134.4), (0, 0, 0, 180), (90, 0, -90, 0)]


def unit_vector(latitude, longitude):
    """Of the geocentric position."""
    up, east = np.arctan(toy.SQUEEZE * np.tan(np.radians(latitude))), np.radians(longitude)
    return np.array([np.cos(up) * np.cos(east), np.cos(up) * np.sin(east), np.sin(up)])


def test_sac_gives_the_distance_between_any_two_points(sac):
    for pair in (*PAIRS, *AWKWARD, *OPPOSITE):
        write("in", [0, 1], lcalda=False)
        assert sac("r in; ch lcalda true evla {} evlo {} stla {} stlo {}; w out".format(*pair))[::2] == (
            0,
            "",
        )
        found, (one, other) = read("out"), (unit_vector(*pair[:2]), unit_vector(*pair[2:]))
        assert found.gcarc == pytest.approx(
            np.degrees(np.arctan2(np.linalg.norm(np.cross(one, other)), one @ other)), abs=1e-4
        )
        assert 0 <= min(found.az, found.baz) <= max(found.az, found.baz) <= 360
        if pair in PAIRS:
            metres, azimuth, _ = gps2dist_azimuth(*pair)
            assert found.dist == pytest.approx(metres / 1000, rel=1e-4), pair
            assert abs((found.az - azimuth + 180) % 360 - 180) < 0.3, pair
        else:
            assert found.dist == pytest.approx(
                20004 * (pair in OPPOSITE), abs=35 if pair in OPPOSITE else 0.01
            ), pair


def test_due_north_is_never_360():
    assert (
        geodesy.bearings(0, 0, 10, -1e-20).azimuth
        == geodesy.bearings(10, -1e-20, 0, 0).back_azimuth % 180
        == 0
    )


def moved(folder, longitude, stations_from):
    """The synthetic run directory, turned. Its stations' longitudes start at `stations_from`."""
    stream = toy.stream()
    for trace in stream:
        trace.stats.sac.stlo = (trace.stats.sac.stlo + longitude - 100 - stations_from) % 360 + stations_from
    toy.write_run(folder, stream)
    (folder / "CMTSOLUTION").write_text(toy.CMTSOLUTION.replace("100.0", f"{longitude}"))
    return folder


def test_the_legacy_run_is_the_same_at_any_longitude_and_keeps_its_convention(
    tmp_path, toy_database, monkeypatch, legacy
):
    monkeypatch.setenv("GF_PATH", str(toy_database))
    tensors = []
    for longitude, stations_from in ((100.0, -180), (287.9, -180), (-179.9, 0)):
        monkeypatch.chdir(moved(tmp_path / f"{longitude}", longitude, stations_from))
        assert legacy("RUNA3_lite.csh")[0] == 0
        assert f"longitude: {longitude:.4f}" in " ".join(Path("WCMTSOLUTION").read_text().split())
        tensors.append(toy.tensor_in(Path("WCMTSOLUTION")))
    np.testing.assert_allclose(tensors[1:], tensors[:1] * 2, rtol=1e-3)


def test_a_search_that_crosses_greenwich_leaves_a_file_that_can_be_read(
    tmp_path, toy_database, monkeypatch, legacy
):
    monkeypatch.setenv("GF_PATH", str(toy_database))
    monkeypatch.chdir(moved(tmp_path / "run", 0.3, 0))
    Path("CMTSOLUTION").write_text(toy.CMTSOLUTION.replace("100.0", "359.9"))
    assert legacy("RUNA3_lite.csh")[0] == 0
    assert legacy("wp_grid_search.py", "-p")[0] == 0
    status, said, _ = legacy("cmtascii", "xy_WCMTSOLUTION")
    assert (status, float(re.search(r"Centroid.*Lon= *([\d.]+)E", said)[1])) == (
        0,
        pytest.approx(0.3, abs=0.11),
    )


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Short records at the epicentre, opposite it, at the poles, and with their coordinates exchanged."""
    folder = tmp_path_factory.mktemp("awkward")
    places = {
        "HERE": (10, 287.9),
        "FAR": (-10, 107.9),
        "NORTH": (90, 0),
        "SOUTH": (-90, 45),
        "SWAP": (120, 30),
    }
    for station, (latitude, longitude) in places.items():
        stats = {"network": "XX", "station": station, "location": "00", "channel": "BHZ", "delta": 0.1}
        stats |= {"starttime": obspy.UTCDateTime(doors.ORIGIN), "sac": {"stla": latitude, "stlo": longitude}}
        obspy.Trace(np.arange(20.0), stats).write(str(folder / f"{station}.sac"))
        (folder / f"SAC_PZs_XX_{station}_BHZ_00").write_text(pole_zero())
    (folder / "event").write_text(doors.EVENT.format("10.0 -72.1"))
    return folder


@pytest.mark.parametrize(
    "method", [wphase.invert, bodywave.invert, mwp.measure], ids=lambda own: own.__module__
)
def test_a_method_finds_the_distance_of_a_station_anywhere(awkward, method):
    with pytest.raises(SeiswrapError) as raised:
        method(obspy.read(awkward / "*.sac"), awkward, awkward / "event")
    reasons = {name.split(".")[1]: words for name, words in raised.value.dropped.items()}
    assert "at 0.0 degrees" in reasons["HERE"]
    assert "at 180.0 degrees" in reasons["FAR"]
    assert re.search(r"at (99.9|100.0) degrees", reasons["SOUTH"])
    assert "no data at the time of P" in reasons["NORTH"]
    assert "are latitude and longitude exchanged?" in reasons["SWAP"]


def test_a_header_and_a_response_file_that_place_a_station_apart_are_remarked_on(awkward, tmp_path):
    (tmp_path / "SAC_PZs_XX_HERE_BHZ_00").write_text(pole_zero(LATITUDE=10, LONGITUDE=72.1))
    (tmp_path / "SAC_PZs_XX_FAR_BHZ_00").write_text(pole_zero(LATITUDE=-10, LONGITUDE=-252.1))
    catalogue = Catalogue(reading.read([*awkward.glob("*.sac"), tmp_path]).infos)
    here, far = (catalogue.sensor(Codes("XX", name, "00", "BHZ"), doors.ORIGIN) for name in ("HERE", "FAR"))
    assert (here.remark, far.remark) == (
        "its files put it at 10, 287.9 and at 10, 72.1; the first is used",
        "",
    )
