"""A synthetic earthquake in a made-up Earth, for tests that must run without the reference data.

The "Green's functions" are wave packets with no physics in them. Records are made from them by a slow route
that shares no code with the product: the tensor is rotated as a matrix, the source time function is a plain
convolution, and the instrument is applied in the frequency domain. ObsPy writes the files.
"""

from typing import NamedTuple

import numpy as np
import obspy
from obspy.io.sac import SACTrace

ORIGIN = obspy.UTCDateTime(2020, 3, 4, 5, 6, 7.5)
EPICENTRE, DEPTH_KM = (0.0, 100.0), 20.5
TENSOR = np.array([1.2, -0.9, -0.3, 0.8, -1.5, 0.4]) * 1e28
ELEMENTS = ("rr", "tt", "pp", "rt", "rp", "tp")
TENSOR_LINES = "".join(f"M{name}: {value:e}\n" for name, value in zip(ELEMENTS, TENSOR, strict=True))
TIME_SHIFT_S, HALF_DURATION_S = 20.0, 20.0
SAMPLES, INDICES = 1400, range(270, 331)
POLES, CONSTANT = (-0.0123 + 0.0123j, -0.0123 - 0.0123j), 2.0e9
TRACES = ("RR.Z", "TT.Z", "PP.Z", "RT.Z", "RR.L", "TT.L", "PP.L", "RT.L", "RP.T", "TP.T")
SQUEEZE = (1 - 0.00335293) ** 2

I_MASTER = """EVNAME:     SYNTHETIC
CMTFILE:    CMTSOLUTION
DMIN:       5
DMAX:       60
filt_order: 4
filt_cf1:   0.002
filt_cf2:   0.008
filt_pass:  1
IDEC_2:  2  200  0.1
IDEC_3:  0.001  0.1  100  0.03
WP_WIN:    15.0
"""
CMTSOLUTION = f""" PDE 2020  3  4  5  6  7.50   0.0000  100.0000  20.5 7.0 7.0 SYNTHETIC
event name:     SYNTHETIC
time shift:     {TIME_SHIFT_S}
half duration:  {HALF_DURATION_S}
latitude:        0.0
longitude:     100.0
depth:          {DEPTH_KM}
"""


class Station(NamedTuple):
    name: str
    distance: float
    azimuth: float
    sensor_azimuths: tuple[float, float] = (0.0, 90.0)


STATIONS = (
    Station("AAA", 29.0, 10),
    Station("BBB", 29.5, 75, (33.0, 123.0)),
    Station("CCC", 30.0, 140),
    Station("DDD", 30.4, 200),
    Station("EEE", 30.8, 255, (310.0, 38.0)),
    Station("FFF", 31.0, 320),
)


def greens(trace, distance):
    k, t = TRACES.index(trace), np.arange(SAMPLES)
    late = t - (8.8 * distance + 330 + 22 * k)
    return 2e-4 * np.exp(-((late / 70) ** 2)) * np.sin(2 * np.pi * late / (170 + 13 * k) + k * k)


def write_database(root, indices=INDICES, label="{:04d}", per_degree=10, depths=(DEPTH_KM,)):
    for depth in depths:
        for trace in TRACES:
            (folder := root / f"H{depth:05.1f}" / trace[:2]).mkdir(parents=True, exist_ok=True)
            for index in indices:
                samples = greens(trace, index / per_degree).astype(np.float32)
                name = f"GF.{label.format(index)}.SY.LH{trace[-1]}.SAC"
                SACTrace(data=samples, delta=1.0, b=0.0).write(str(folder / name))
    return root


def place(station):
    """Geographic latitude and longitude, and the back-azimuth, for an epicentre on the equator."""
    d, a = np.radians(station[1:3])
    latitude = np.arcsin(np.sin(d) * np.cos(a))
    east = np.arctan2(np.sin(d) * np.sin(a), np.cos(d))
    back = np.arctan2(-np.sin(east), -np.sin(latitude) * np.cos(east))
    return np.degrees(np.arctan(np.tan(latitude) / SQUEEZE)), EPICENTRE[1] + np.degrees(east), back


def ground_motion(station, tensor=TENSOR):
    """Up, north and east, from the origin time."""
    m, a = (tensor / 1e28)[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]], np.radians(station.azimuth)
    axes = np.array([[1, 0, 0], [0, np.cos(a), -np.sin(a)], [0, np.sin(a), np.cos(a)]])
    m = axes @ m @ axes.T
    factors = {"RR": m[0, 0], "TT": m[1, 1], "PP": m[2, 2], "RT": m[0, 1], "RP": m[0, 2], "TP": m[1, 2]}
    up, away, left = (
        sum(factors[t[:2]] * greens(t, station.distance) for t in TRACES if t[-1] == c) for c in "ZLT"
    )
    heading = place(station)[2] + np.pi
    motion = (
        up,
        away * np.cos(heading) + left * np.sin(heading),
        away * np.sin(heading) - left * np.cos(heading),
    )
    triangle = np.interp(np.arange(100) - TIME_SHIFT_S, [-HALF_DURATION_S, 0, HALF_DURATION_S], [0, 1, 0])
    return [np.convolve(x, triangle / triangle.sum())[:SAMPLES] for x in motion]


def counts(metres, rate, n=8192):
    s = 2j * np.pi * np.fft.rfftfreq(n)
    spectrum = np.fft.rfft(metres, n) * CONSTANT * s**3 / ((s - POLES[0]) * (s - POLES[1]))
    return rate * np.fft.irfft(spectrum, n * rate)[: SAMPLES * rate] + 1234


def stream(stations=STATIONS, rate=1, tensor=TENSOR):
    traces = []
    for station in stations:
        up, north, east = ground_motion(station, tensor)
        letters = "NE" if station.sensor_azimuths == (0, 90) else "12"
        for letter, azimuth in (("Z", None), *zip(letters, station.sensor_azimuths, strict=True)):
            x = (
                up
                if azimuth is None
                else north * np.cos(np.radians(azimuth)) + east * np.sin(np.radians(azimuth))
            )
            latitude, longitude, _ = place(station)
            header = {
                "stla": latitude,
                "stlo": longitude,
                "cmpaz": azimuth or 0,
                "cmpinc": 90 * (letter != "Z"),
            }
            stats = {
                "network": "XX",
                "station": station.name,
                "location": "00",
                "starttime": ORIGIN,
                "sac": header,
            }
            stats |= {"channel": f"{'L' if rate == 1 else 'B'}H{letter}", "sampling_rate": rate}
            traces.append(obspy.Trace(counts(x, rate).astype(np.float32), stats))
    return obspy.Stream(traces)


def responses(traces):
    return {trace.id: ([0, 0, 0], POLES, CONSTANT) for trace in traces}


def pole_zero_text(constant=CONSTANT):
    return "ZEROS 3\nPOLES 2\n" + "".join(f"{p.real} {p.imag}\n" for p in POLES) + f"CONSTANT {constant:e}\n"


def write_run(folder, traces=None):
    (folder / "DATA_org").mkdir(parents=True)
    (folder / "i_master").write_text(I_MASTER)
    (folder / "CMTSOLUTION").write_text(CMTSOLUTION)
    for trace in traces or stream():
        trace.write(str(folder / "DATA_org" / f"{trace.id}.SAC"), format="SAC")
        name = "SAC_PZs_{network}_{station}_{channel}_{location}_2019.001_2021.001".format(**trace.stats)
        (folder / "DATA_org" / name).write_text(pole_zero_text())
    return folder


def tensor_in(path):
    return np.array([float(line.split()[1]) for line in path.read_text(errors="replace").splitlines()[7:]])
