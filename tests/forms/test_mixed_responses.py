"""To the magnitude itself, with each station's response in another form, and some of them wrong."""

import json

import numpy as np
import obspy
import pytest

from seiswrap import wphase
from seiswrap.core import traveltimes
from seiswrap.greens import Database
from support import doors, instruments, toy
from support.agreement import near_peak
from support.instruments import POLES, pole_zero, resp, stationxml, xml_channel, xml_response, xml_station
from support.savings import SAVINGS

#: The roots in hertz, with the constant for rad/s: the gain is out by 2 pi for each high pole.
IN_HERTZ = pole_zero(500, poles=[pole / 2 / np.pi for pole in (*POLES, -500)])


def through_the_sensor(metres, delta_s):
    frequencies = np.fft.rfftfreq(size := 4 * len(metres), delta_s)
    response = instruments.CONSTANT * instruments.shape([0] * 3, POLES, frequencies)
    return np.fft.irfft(np.fft.rfft(metres, size) * response)[: len(metres)]


def write(folder, name, text, station, channel="BHZ"):
    (folder / name.replace("@", station).replace("BHZ", channel)).write_bytes(
        SAVINGS["utf-16"](text.replace("@", station).replace("BHZ", channel))
    )


def test_mwp_is_the_same_from_every_form_and_the_wrong_ones_are_named(tmp_path):
    """The event is at 289.5 degrees east, and the stations lie beyond Greenwich."""
    name, since = "SAC_PZs_XX_@_BHZ_00", np.arange(-250, 250, 0.25)
    forms = {
        "PLAIN": (name, pole_zero()),
        "NM": (name, pole_zero(1e-9, INPUT_UNIT="NM")),
        "VEL": (name, pole_zero(zeros=2, INPUT_UNIT="M/S")),
        "RESP": ("@.txt", resp(hertz=True, unit="NM/S", factor=1e-9)),
        "XML": (
            "@.xml",
            stationxml(xml_station(xml_channel(xml_response(hertz=True), place=(0, 9.5)), place=(0, 9.5))),
        ),
        "HERTZ": (name, IN_HERTZ),
        "SHORT": (name, pole_zero(zeros=2)),
        "NONE": (name, pole_zero().partition("CONSTANT")[0]),
    }
    # A pulse whose area gives Mwp 7.5 by Tsuboi's formula, 80 degrees away. Only the gain is removed.
    area = 10 ** (1.5 * (7.5 - 0.2) + 9.1) / (4 * np.pi * 3400 * 7900**3 * 80e7 / 90)
    counts = instruments.GAIN * 2 * np.pi * area / 400 * np.sin(np.pi * since / 10) * (abs(since - 10) < 10)
    start = obspy.UTCDateTime(doors.ORIGIN) + float(traveltimes.iasp91_time("P", 80, 20.5)) - 250
    for station, form in forms.items():
        write(tmp_path, *form, station)
        stats = {"network": "XX", "station": station, "location": "00", "channel": "BHZ", "delta": 0.25}
        stats |= {"starttime": start, "sac": {"stla": 0, "stlo": 9.5}}
        obspy.Trace(np.round(counts) + np.arange(len(since)) % 3, stats).write(
            str(tmp_path / f"{station}.sac")
        )
    (tmp_path / "event").write_text(doors.EVENT.format("0.0 289.5"))
    said = doors.command("mwp", tmp_path, "--event", tmp_path / "event", "--method", "tsuboi", "--json")[1]
    result = json.JSONDecoder().raw_decode(said, said.index("{"))[0]
    assert result["mwp"] == pytest.approx(7.5, abs=0.01)
    assert {name.split(".")[1] for name in result["dropped"]} == {"HERTZ", "SHORT", "NONE"}
    assert "two zeros" in result["dropped"]["XX.SHORT.00.BHZ"]
    assert "SAC_PZs_XX_NONE_BHZ_00: has no CONSTANT" in said
    assert any("XX.VEL" in warning for warning in result["warnings"])


def test_the_w_phase_is_the_same_from_every_form_and_the_wrong_ones_are_left_out(tmp_path, toy_database):
    stream = toy.stream()
    name, wrong = "SAC_PZs_XX_@_BHZ_00", {"XX.AAA.00.LHZ": IN_HERTZ, "XX.CCC.00.LHZ": pole_zero(zeros=2)}
    wrong["XX.DDD.00.LHZ"] = pole_zero().partition("CONSTANT")[0]
    right = [
        (name, pole_zero(1e-9, INPUT_UNIT="NM")),
        ("@.BHZ", resp(hertz=True)),
        ("@.BHZ", resp(totals=(1, 3))),
    ]
    for k, trace in enumerate(stream):
        station, header = toy.STATIONS[k // 3], trace.stats.sac
        up, north, east = toy.ground_motion(station)
        along = north * np.cos(np.radians(header.cmpaz)) + east * np.sin(np.radians(header.cmpaz))
        trace.data = through_the_sensor(along if header.cmpinc else up, 1.0)
        write(
            tmp_path,
            *((name, wrong[trace.id]) if trace.id in wrong else right[k // 3 % 3]),
            station.name,
            trace.stats.channel,
        )
    truth = wphase.Centroid(toy.TIME_SHIFT_S, toy.HALF_DURATION_S, *toy.EPICENTRE, toy.DEPTH_KM)
    event = wphase.Hypocentre(toy.ORIGIN, *toy.EPICENTRE, toy.DEPTH_KM, 8.0)
    # One of the synthetic verticals is by right 3.7 times the median.
    solution = wphase.invert(
        stream,
        tmp_path,
        event,
        Database(toy_database),
        centroid=truth,
        band_hz=(0.002, 0.008),
        search=(),
        median_factors=(0.1, 5),
    )
    near_peak(solution.tensor.elements, toy.TENSOR, 0.01)
    assert set(solution.dropped) == set(wrong)
    assert any("several overall sensitivities" in warning for warning in solution.warnings)
