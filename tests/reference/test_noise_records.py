"""Real noise, against correlations that others made of the same records with other settings."""

import numpy as np
import obspy
import pytest
from scipy import signal

from legacy_io.noise import stations
from seiswrap import cli


def correlated(reference, folder, name, *settings):
    data = reference / "noise/real_noise" / name
    options = [word for own in (*settings, "correlation.daily_files=true") for word in ("--set", own)]
    assert cli.run(["noise", "init", str(folder), "--data", str(data), *options]) == 0
    assert cli.run(["noise", "correlate", str(folder), "--min-days", "1", "--no-figures"]) == 0
    return np.loadtxt(next(data.glob("check_*.txt"))).T


def in_band(x, delta, periods):
    return signal.sosfiltfilt(
        signal.butter(2, 1 / np.array(periods[::-1]), "band", fs=1 / delta, output="sos"), x
    )


def days_of(folder, pair):
    return [
        trace.data / np.abs(trace.data).max() for trace in obspy.read(f"{folder}/data/xcorr/{pair}/*.SAC")
    ]


def test_swiss_noise_crosses_the_alps_at_the_known_speed(reference, tmp_path):
    lags, theirs = correlated(reference, tmp_path, "switzerland")
    days, near = days_of(tmp_path, "CH.SULZ.CH.VDL"), np.abs(lags) <= 200
    ours, theirs = in_band(np.sum(days, axis=0)[::2], 1, (5, 30))[near], in_band(theirs, 1, (5, 30))[near]
    green = obspy.read(f"{tmp_path}/data/stacked_xcorr/*/*.sym.SAC")[0].data
    arrival = np.abs(signal.hilbert(in_band(green, 0.5, (5, 30)))).argmax() / 2 - 1000
    forwards, backwards = np.corrcoef(ours, theirs)[0, 1], np.corrcoef(ours[::-1], theirs)[0, 1]
    assert (len(days), arrival) == (4, pytest.approx(55, abs=4))
    assert forwards > 0.9 > 0.5 > backwards


def test_the_volcanos_noise_has_the_known_correlations_on_the_known_side(reference, tmp_path):
    settings = "days.delta_s=0.2", "days.low_pass_hz=2", "days.response_band_hz=[0.01,0.02,2,2.4]"
    bands = "normalisation.lowest_hz=0.1", "normalisation.step_hz=0.02", "normalisation.highest_hz=1.2"
    _, *others = correlated(reference, tmp_path, "reunion", *settings, *bands, "correlation.max_lag_s=200")
    for pair, theirs in zip(("UV05.YA.UV06", "UV05.YA.UV10", "UV06.YA.UV10"), others, strict=True):
        ours, theirs = (in_band(own, 0.2, (1, 5)) for own in (days_of(tmp_path, f"YA.{pair}")[0], theirs))
        forwards, backwards = np.corrcoef(ours, theirs)[0, 1], np.corrcoef(ours[::-1], theirs)[0, 1]
        assert forwards > 0.9 > 0.65 > backwards


def test_real_station_lists_are_read(reference):
    folder = reference / "noise/user_files"
    craton, alaska = (
        stations.parse((folder / name).read_text(), name)
        for name in ("craton_station_withdata.txt", "AK_stations_selected.txt")
    )
    assert (craton["CN.SADO"], alaska["5C.HRLQ"]) == ((44.7695, 280.8589, 228), (59.492401, -138.828903, 69))
