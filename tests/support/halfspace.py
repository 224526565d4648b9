"""Synthetic body waves from ray theory in a half-space (Aki and Richards, chapters 4 and 5).

The wave forms owe nothing to the code under test.
"""

from datetime import UTC, datetime

import numpy as np
import obspy
from obspy.core import inventory as inv

from seiswrap.bodywave.rays import jeffreys_bullen
from seiswrap.core import geodesy

VP, VS, DENSITY = 6.5, 3.74, 2.87
FORT2 = "half-space\n1 4 1 6.5 3.74 2.87 0\n1 6.5 3.74 2.87 0\n1 6.5 3.74 2.87 0\n"


def double_couple(strike, dip, rake):
    f, d, r = np.radians([strike, dip, rake])
    normal = np.array([-np.sin(d) * np.sin(f), np.sin(d) * np.cos(f), -np.cos(d)])
    slip = np.cos(r) * np.array([np.cos(f), np.sin(f), 0])
    slip += np.sin(r) * np.array([np.cos(d) * np.sin(f), -np.cos(d) * np.cos(f), -np.sin(d)])
    return np.outer(normal, slip) + np.outer(slip, normal)


def rays(phase, p, azimuth, depth, tensor):
    """The delay and the amplitude of P, pP and sP on the vertical, or of S and sS on the transverse."""
    out, down = np.array([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)), 0]), np.array([0, 0, 1])
    b = np.sqrt(VS**-2 - p**2)
    if phase == "SH":
        scale, across = 2 / (4 * np.pi * DENSITY * VS**3), np.cross(down, out)
        return [
            (t, scale * VS * across @ tensor @ (p * out + s * down)) for t, s in ((0, b), (2 * depth * b, -b))
        ]
    a, q = np.sqrt(VP**-2 - p**2), VS**-2 - 2 * p**2
    rayleigh = q**2 + 4 * p**2 * a * b
    scale = 2 * VP * a * q / (VS**2 * rayleigh) / (4 * np.pi * DENSITY * VP**3)
    direct, rising = VP * (p * out + a * down), VP * (p * out - a * down)
    shear = VS * (b * out + p * down) @ tensor @ (VS * (p * out - b * down)) * (VP**3 * a) / (VS**3 * b)
    return [
        (0, scale * direct @ tensor @ direct),
        (2 * depth * a, scale * rising @ tensor @ rising * (4 * p**2 * a * b - q**2) / rayleigh),
        (depth * (a + b), scale * shear * 4 * VS / VP * p * b * q / rayleigh),
    ]


def spectrum(f, phase, p, azimuth, sources, half_width):
    """In cm for G = 1. Each source is a time, a place (north, east, depth), and a tensor in 1e18 N m."""
    t_star, total = 4 if phase == "SH" else 1, 0
    slowness = [p * np.cos(np.radians(azimuth)), p * np.sin(np.radians(azimuth))]
    slowness.append(np.sqrt((VS if phase == "SH" else VP) ** -2 - p**2))
    for time, place, tensor in sources:
        lead = np.subtract(place, [0, 0, DEPTH]) @ slowness
        for delay, size in rays(phase, p, azimuth, place[2], tensor):
            total = total + size * np.exp(-2j * np.pi * f * (time - lead + delay + half_width))
    cycles = np.maximum(f * t_star, 1e-30)
    return total * np.sinc(f * half_width) ** 2 * np.exp(cycles * (2j * np.log(cycles / (6 * np.pi)) - np.pi))


DEPTH, PLANE = 20.0, (20.0, 30.0, 80.0)


def on_plane(along, down):
    strike, dip = np.radians(PLANE[:2])
    level = (along + 1j * down * np.cos(dip)) * np.exp(1j * strike)
    return level.real, level.imag, DEPTH + down * np.sin(dip)


def fort1(sources, half_width, delta=0.5):
    """Twelve P and six SH records, whose onsets are 10 s in."""
    lines, n = ["synthetic"], 4096
    for k in range(18):
        phase, azimuth = "P" if k < 12 else "SH", 30 * k if k < 12 else 60 * k % 360 + 10
        p = (0.045 + 0.015 * (k % 3)) * (1 if phase == "P" else 1.8)
        f = np.fft.rfftfreq(n, delta)
        shifted = spectrum(f, phase, p, azimuth, sources, half_width) * np.exp(-2j * np.pi * f * 10)
        trace = (6e4 * np.fft.irfft(shifted) / delta)[: round(100 / delta)]
        lines += [f"S{k}", f"{azimuth} 0 60 {p} 6 {round(10 / delta)}", f"1 {1 if phase == 'P' else 3} 1"]
        lines += ["0 0 0", "1 1", f"1 {len(trace)} {delta}", " ".join(f"{x:.5f}" for x in trace)]
    return "\n".join(lines) + "\n"


ORIGIN, EPICENTRE = datetime(2020, 3, 4, 23, 55, tzinfo=UTC), (-20.0, 179.9)
#: A rupture that runs 50 km along the strike and is strongest at 30 km: Mw 7.43.
RUPTURE = [
    (x / 2.4, on_plane(x, 0), moment * double_couple(*PLANE))
    for x, moment in zip(range(0, 51, 10), (10, 15, 30, 70, 35, 15), strict=True)
]
SENSOR = [0j, 0j], [-0.037 + 0.037j, -0.037 - 0.037j], 1e9


def raw_records(sources=RUPTURE):
    """Counts at 5 Hz, the inventory of ten stations with skew horizontals, and how late each wave is."""
    random, stream, stations, earth = np.random.default_rng(1), obspy.Stream(), [], jeffreys_bullen()
    n, delta, delays = 8192, 0.2, {}
    f = np.fft.rfftfreq(n, delta)
    s = 2j * np.pi * f
    sensor = SENSOR[2] * s**3 / (s - SENSOR[1][0]) / (s - SENSOR[1][1])
    response = inv.Response.from_paz(*SENSOR, input_units="M/S", output_units="COUNTS")
    for k in range(10):
        arc, angle = 40 + 17 * k % 45, np.radians(36 * k + 5)
        place = geodesy.destination(*EPICENTRE, arc * np.cos(angle), arc * np.sin(angle))
        distance, azimuth, back = map(float, geodesy.bearings(*EPICENTRE, *place))
        start, waves = earth.travel_time(False, distance, DEPTH) - 300, {}
        for shear, (phase, speed) in enumerate((("P", VP), ("SH", VS))):
            p, spreading = earth.ray(bool(shear), distance, DEPTH, ((speed, DENSITY),) * 2)
            delays[f"XX.S{k}.", phase] = delay = random.uniform(-1.5, 1.5) * (1 + shear) + 2 * shear
            onset = earth.travel_time(bool(shear), distance, DEPTH) + delay - start
            metres = 0.01 * spreading * spectrum(f, phase, p, azimuth, sources, 3) * np.exp(-s * onset)
            waves[phase] = np.fft.irfft(metres * sensor * np.exp(-((f / 1.5) ** 2))) / delta
        channels = []
        for code, heading in (("BHZ", 0), ("BH1", 47 * k % 360), ("BH2", (47 * k + 80) % 360)):
            counts = waves["P"] if code == "BHZ" else waves["SH"] * np.cos(np.radians(heading - back + 90))
            header = {"network": "XX", "station": f"S{k}", "channel": code, "delta": delta}
            header["starttime"] = obspy.UTCDateTime(ORIGIN) + start
            stream += obspy.Trace(np.rint(counts + random.normal(500, 20, n)).astype(np.int32), header)
            dip = -90 if code == "BHZ" else 0
            channels.append(inv.Channel(code, "", *place, 0, 0, azimuth=heading, dip=dip, response=response))
        stations.append(inv.Station(f"S{k}", *place, 0, channels=channels))
    return stream, inv.Inventory([inv.Network("XX", stations)]), delays
