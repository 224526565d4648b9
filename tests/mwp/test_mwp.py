"""Mwp of synthetic P waves whose moment is known, and of the real record that ships with ObsPy."""

import json
import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.taup import TauPyModel

from seiswrap import SeiswrapError, cli, mwp
from seiswrap.core import traveltimes

EVENT = mwp.Hypocentre("2020-01-01T00:00:00", 0, 0, 30)
GAIN, RATE_HZ, PULSE_S = 2e9, 20, 20
TLY = Path(obspy.__file__).parent / "realtime/tests/data/II.TLY.BHZ.SAC"


def record(degrees=40, magnitude=7.5, late_s=0.0, ringing_s=40, name=None):
    """Counts on the equator, of a displacement pulse whose area gives this magnitude by Tsuboi's formula."""
    since = np.arange(-250, 400, 1 / RATE_HZ)
    area = 10 ** (1.5 * (magnitude - 0.2) + 9.1) / (4 * np.pi * 3400 * 7900**3 * degrees * 1e7 / 90)
    velocity = 2 * np.pi * area / PULSE_S**2 * np.sin(2 * np.pi * since / PULSE_S) * (abs(since - 10) < 10)
    velocity += 2e-6 * np.cos(4 * np.pi * since) * (since >= 0) * (since < ringing_s)
    counts = np.round(GAIN * velocity + 500 + np.random.default_rng(degrees).normal(0, 3, len(since)))
    start = obspy.UTCDateTime(EVENT.time) + float(traveltimes.iasp91_time("P", degrees, 30)) + late_s - 250
    stats = {"network": "XX", "station": name or f"S{degrees}", "channel": "BHZ", "sampling_rate": RATE_HZ}
    return obspy.Trace(counts, stats | {"starttime": start, "sac": {"stla": 0, "stlo": degrees}})


def measure(*traces, **options):
    return mwp.measure(obspy.Stream(traces), hypocentre=EVENT, **{"gain": GAIN, "method": "tsuboi"} | options)


def test_the_magnitude_and_the_duration_are_those_of_the_source():
    result = measure(record(30, 7.4), record(80, 7.6), record(50, 7.5))
    assert [own.mwp for own in result.stations] == pytest.approx([7.4, 7.5, 7.6], abs=0.005)
    assert (result.mwp, result.spread) == pytest.approx((7.5, 0.1), abs=0.005)
    assert result.whitmore_mw == pytest.approx(1.186 * 7.5 - 1.222, abs=0.01)
    assert (result.duration.half_s, result.duration.quarter_s) == pytest.approx((40, 43.2), abs=0.3)
    assert (result.warnings, result.dropped) == ([], {})


def test_the_table_of_travel_times_is_iasp91():
    model, random = TauPyModel("iasp91"), np.random.default_rng(3)
    for degrees, depth in zip(random.uniform(5, 95, 6), random.uniform(0, 26, 6) ** 2, strict=True):
        for wave, allowed in (("P", 0.4), ("S", 0.8)):
            first = model.get_travel_times(depth, degrees, [wave, wave.lower()])[0].time
            assert traveltimes.iasp91_time(wave, degrees, depth) == pytest.approx(first, abs=allowed)


def test_the_window_follows_an_onset_that_is_far_from_the_tables():
    result = measure(record(late_s=-9))
    assert result.mwp == pytest.approx(7.5, abs=0.005)
    assert result.stations[0].p_time_s == pytest.approx(traveltimes.iasp91_time("P", 40, 30) - 9, abs=0.3)
    assert "P is picked" in result.warnings[0]


def spoiled(how):
    trace = record(60, 9.0 if how == "gain" else 7.5, name="BAD")
    onset = trace.stats.starttime + 250
    if how == "gap":
        return trace.slice(endtime=onset + 50), trace.slice(onset + 52)
    changes = {
        "clipped": lambda x: np.minimum(x, 0.7 * x.max()),
        "noisy": lambda x: x + np.random.default_rng(0).normal(0, 30 * x.max(), len(x)),
        "zeros": lambda x: np.where(abs(np.arange(len(x)) - 5200) < 20, 0, x),
        "held": lambda x: np.where(abs(np.arange(len(x)) - 5200) < 20, x[5180], x),
        "line": lambda x: np.concatenate((x[:5200], np.linspace(x[5200], x[5300], 100).round(), x[5300:])),
        "flat": lambda x: 0 * x + 7,
        "nan": lambda x: np.where(np.arange(len(x)) == 5500, np.nan, x),
        "short": lambda x: x[: 300 * RATE_HZ],
    }
    trace.data = changes.get(how, lambda x: x)(trace.data)
    trace.stats.sac = {"far": {"stla": 0, "stlo": 120}, "lost": {}}.get(how, trace.stats.sac)
    return (trace,)


@pytest.mark.parametrize("method", ["manual", "tsuboi"])
@pytest.mark.parametrize(
    ("how", "reason"),
    [
        ("gap", "there is a gap"),
        ("zeros", "a gap that has been filled"),
        ("line", "a gap that has been filled"),
        ("held", "a gap that has been filled"),
        ("clipped", "clipped"),
        ("noisy", "times the noise"),
        ("flat", "constant"),
        ("nan", "not finite"),
        ("short", "before the window does"),
        ("far", "at 120.0 degrees, outside 5 to 90"),
        ("lost", "no station coordinates"),
        ("gain", "far from the median"),
    ],
)
def test_a_bad_record_is_left_out_with_its_reason(how, reason, method):
    result = measure(record(40), record(50), *spoiled(how), method=method)
    assert (len(result.stations), reason in result.dropped["XX.BAD..BHZ"]) == (2, True), result.dropped


def test_clipping_is_found_in_metres_a_second_too():
    (trace,) = spoiled("clipped")
    trace.data /= GAIN
    with pytest.raises(SeiswrapError, match="clipped"):
        measure(trace, gain=None)


def test_a_filled_gap_after_the_window_is_not_taken_for_the_end_of_the_rupture():
    trace = record(ringing_s=200)
    trace.data[(250 + 150) * RATE_HZ : (250 + 180) * RATE_HZ] = 0
    result = measure(trace)
    assert (result.mwp, result.duration) == (pytest.approx(7.5, abs=0.005), None)


def test_one_trace_serves_as_a_stream():
    assert mwp.measure(record(), None, EVENT, gain=GAIN, method="tsuboi").mwp == pytest.approx(7.5, abs=0.005)


def seismometer(period_s):
    pole = 2 * np.pi / period_s * np.exp(0.75j * np.pi)
    return {"XX.S40..BHZ": ([0, 0, 0], [pole, pole.conjugate()], GAIN)}


def test_a_broadband_response_gives_the_gain_and_a_short_period_one_is_refused():
    assert measure(record(), responses=seismometer(360), gain=None).mwp == pytest.approx(7.5, abs=0.005)
    with pytest.raises(SeiswrapError, match="its response to velocity is not level"):
        measure(record(), responses=seismometer(1), gain=None)


def test_units_are_never_guessed_in_silence():
    trace = record()
    with pytest.raises(SeiswrapError, match="no response"):
        measure(trace, gain=None)
    assert any("not credible" in warning for warning in measure(trace, gain=1.0).warnings)
    trace.data /= GAIN
    result = measure(trace, gain=None)
    assert (result.mwp, "taken for velocity in m/s" in result.warnings[0]) == (
        pytest.approx(7.5, abs=0.005),
        True,
    )
    trace.stats.sac.idep = 6
    with pytest.raises(SeiswrapError, match="says displacement"):
        measure(trace, gain=None)


def test_a_station_counts_once_and_a_near_one_is_warned_of():
    slow = record(8).decimate(10)
    slow.stats.channel = "LHZ"
    result = measure(slow, record(8))
    assert (list(result.dropped), "S arrives within the window" in result.warnings[0]) == (
        ["XX.S8..LHZ"],
        True,
    )
    assert "sampled at 0.5 s" in measure(slow).stations[0].why_no_duration


def test_the_command_gives_obspys_value_for_tohoku_with_its_figures(tmp_path, capsys, saved):
    line = ["mwp", str(TLY), "--gain", "1.610210e9", "--method", "tsuboi"]
    assert cli.run([*line, "--json", "--out", str(tmp_path / "out")]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert (round(result["mwp"], 2), result["format_version"], "taken as metres" in err) == (8.79, 1, True)
    assert json.loads((tmp_path / "out/mwp.json").read_text()) == result
    assert saved[1].axes[0].lines[0].get_ydata()[-1] == result["mwp"]
    assert sorted(path.name for path in (tmp_path / "out").glob("*.png")) == ["mwp.png", "section.png"]
    assert (cli.run(line), "(tsuboi), from 1 station\n" in capsys.readouterr().out) == (0, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("ch o undef; w TLY", "TLY: its header has no o; give the hypocentre"),
        ("ch evla 0; w other", "different events"),
    ],
)
def test_headers_that_give_no_one_event_are_refused(change, message, sac, capsys):
    shutil.copyfile(TLY, "TLY")
    assert sac(f"r TLY; ch lovrok true; {change}")[0] == 0
    assert (cli.run(["mwp", ".", "--gain", "1e9"]), message in capsys.readouterr().err) == (1, True)


def test_a_drift_from_a_short_noisy_baseline_is_not_taken_for_the_earthquake():
    trace = record(60, 6.3, name="BAD")
    since = trace.times() - 250
    trace.data = trace.data + np.round(GAIN * 5e-7 * np.cos(2 * np.pi * (since + 5) / 7.3 + 1.5))
    short = trace.slice(trace.stats.starttime + 190, trace.stats.starttime + 368)
    result = measure(record(40, 6.3), record(50, 6.3), short)
    assert "times the noise" in result.dropped["XX.BAD..BHZ"]
