"""Synthetic noise: plane waves of one speed, from the west, over stations on the equator."""

from pathlib import Path

import numpy as np
import obspy

from seiswrap import tomography

DELTA_S, SPEED_KM_S, KM_PER_DEG = 5.0, 3.0, 111.32
FIRST_DAY = obspy.UTCDateTime("2020-12-29")
LONGITUDES = {"A": 0.0, "B": 3.0, "C": -2.0, "D": 4.0}
SETTINGS = {
    "data.response_removed": True,
    "days.delta_s": DELTA_S,
    "normalisation.lowest_hz": 0.01,
    "normalisation.step_hz": 0.005,
    "normalisation.highest_hz": 0.06,
    "correlation.max_lag_s": 500,
    "correlation.min_days": 1,
    "correlation.substack_days": 3,
    "source.shift_s": 30,
    "source.width_s": 10,
}


def trace(station, day, channel="LHZ", **header):
    """Each sixtieth of the day has its own direction, so that together they cover the western half evenly."""
    random, count = np.random.default_rng(day % 1000), round(86400 / DELTA_S)
    angles = np.pi * ((np.arange(60) + random.uniform()) / 60 - 0.5)
    spectra = np.fft.rfft(random.normal(size=(60, count // 60)), count // 30)
    delays = LONGITUDES[station] * KM_PER_DEG * np.cos(angles)[:, None] / SPEED_KM_S
    spectra *= np.exp(-2j * np.pi * np.fft.rfftfreq(count // 30, DELTA_S) * (delays + 300))
    halves = np.fft.irfft(spectra).reshape(60, 2, -1)
    data = (halves[:, 0] + np.roll(halves[:, 1], 1, axis=0)).ravel().astype(np.float32)
    stats = {"network": "XX", "station": station, "channel": channel, "delta": DELTA_S}
    place = {"stla": 0.0, "stlo": LONGITUDES[station], "stel": 100.0}
    return obspy.Trace(data, stats | {"starttime": FIRST_DAY + 86400 * day, "sac": place | header})


def write(folder, stations, days):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for station in stations:
        for day in days:
            trace(station, day).write(f"{folder}/{station}.{day}.sac", format="SAC")


def project(folder, stations="ABC", days=range(6), **changes):
    """Its records are in `raw`. In the names of `changes`, two underscores stand for the dot."""
    write(folder / "raw", stations, days)
    tomography.init(folder, settings=SETTINGS | {key.replace("__", "."): own for key, own in changes.items()})
    return folder


def green(folder, pair="XX.A.XX.B", kind="sym", components="ZZ", top="stacked_xcorr"):
    return obspy.read(str(folder / "data" / top / pair / f"egf.{pair}.{components}.{kind}.SAC"))[0]


def stacks(folder):
    return {path.name: path.read_bytes() for path in folder.glob("data/[sc][to][an]*/*/*.SAC")}
