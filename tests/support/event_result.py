"""A synthetic earthquake's `Result`, put together from formulas with no inversion."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from legacy_io.bodywave.parameters import Fault, Row, Rupture
from legacy_io.bodywave.records import Record
from legacy_io.bodywave.results import Fit
from legacy_io.cmtsolution import Centroid
from seiswrap.bodywave import practice
from seiswrap.bodywave.models import SlipModel, Subevent, SubeventModel
from seiswrap.bodywave.solution import Solution as BodyWaves
from seiswrap.core.geodesy import destination
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.tensor import MomentTensor, Plane, moment_of
from seiswrap.mwp import result as mwp
from seiswrap.workflows.event.result import Estimate, Result
from seiswrap.wphase.solution import ChannelFit, Solution
from seiswrap.wphase.uncertainty import Uncertainty

PLANE = Plane(200.0, 20.0, 90.0)
TENSOR = MomentTensor.from_fault(*PLANE, moment_of(8.1))
HOSTILE = (
    "\"'></text></svg></title></style><script>window.ran=1</script><img src=x onerror='window.ran=1'> "
    "$\\frac{$ &amp; {0} \x00\x1b\u202e\udce9\ud800 " + "W" * 90
)


def _wave(count, turns):
    x = np.linspace(0, 1, count)
    return x * (1.2 - x) * np.sin(2 * np.pi * turns * x)


def _mwp(origin, sites):
    times, duration = np.arange(1.0, 121), mwp.Duration(30, 62, 90, 8.0)
    values = 7.8 + np.linspace(-0.2, 0.2, len(sites))
    stations = [
        mwp.Station(
            f"{name}.00.BHZ",
            distance,
            111 * distance,
            azimuth,
            400,
            True,
            value,
            60,
            20,
            duration,
            "",
            times,
            0 * times,
            value + np.log10(np.minimum(times / 60, 1)),
        )
        for (name, distance, azimuth), value in zip(sites, values, strict=True)
    ]
    return mwp.Result("tsuboi", origin, stations, {}, [])


def _wphase(origin, sites):
    channels = tuple(
        ChannelFit(
            id=f"{name}.00.LH{letter}",
            distance_deg=distance,
            azimuth_deg=azimuth,
            start_s=400,
            observed_m=1e-3 * _wave(int(15 * distance), 2 + k),
            predicted_m=9e-4 * _wave(int(15 * distance), 2.05 + k),
            misfit=0.2,
        )
        for name, distance, azimuth in sites
        for k, letter in enumerate("ZNE")
    )
    turns = np.random.default_rng(1).normal(0, (8, 2, 8), (30, 3))
    cloud = tuple(MomentTensor.from_fault(*(PLANE + turn), TENSOR.moment).elements for turn in turns)
    return Solution(
        tensor=TENSOR,
        centroid=Centroid(35, 30, *destination(*origin[1:3], -0.5, -0.3), 23.5),
        hypocentre=origin,
        covariance=np.eye(6),
        band_hz=(0.001, 0.005),
        rms_m=1e-4,
        misfit=0.2,
        gap_deg=77,
        condition=12.5,
        channels=channels,
        dropped={},
        warnings=(),
        uncertainty=Uncertainty((8.04, 8.17), (17.5, 30.5), 14, cloud, 200),
    )


def _bodywave(origin, sites, plane):
    fault, rupture = Fault(origin.depth_km, *plane, Row(20, 9, 2), Row(12, 4, 2)), Rupture(2.5, 0, 5, 5, 1)
    x, y = np.meshgrid(fault.along.km, fault.down.km)
    moments = 130 * np.exp(-(((x - 60) / 50) ** 2) - (y / 25) ** 2)
    sides = [
        np.stack((np.hypot(x, y) / 2.5, x, y, moments, 0 * x + plane.rake + turn), -1) for turn in (-45, 45)
    ]
    unknowns = np.stack(sides, axis=1)[:, :, :, None]
    pairs = [(phase, *site) for phase in ("P", "SH") for site in sites]
    fits = [
        Fit(name, phase, azimuth, 0.4, 300 * _wave(300, 4), 280 * _wave(300, 4.1))
        for phase, name, _, azimuth in pairs
    ]
    records = [
        Record(name, phase, azimuth, 0, distance, 0.06, 1, 0, 0.5, np.zeros(1))
        for phase, name, distance, azimuth in pairs
    ]
    model = SlipModel(
        fault, rupture, practice.structure(origin.depth_km, 0), 0.1, 0.15, fits, 0.5, 0, unknowns
    )
    subevents = SubeventModel([Subevent(12, 40, 200, 0, TENSOR, plane)], TENSOR, 0.3, fits)
    planes = [(plane, 0.181), (Plane(20, 70, 90), 0.234)]
    return BodyWaves(
        origin,
        model,
        subevents,
        records,
        [],
        [],
        (0.003, 0.4),
        planes,
        {"smoothing": "0.1, by ABIC"},
        {},
        [],
        None,
    )


def synthetic(count=3, latitude=-17.0, longitude=179.9, plane=PLANE, code="SY"):
    """With all three stages, at `count` stations."""
    origin = Hypocentre(datetime(2020, 1, 2, 3, 4, 5, tzinfo=UTC), latitude, longitude, 30.0, 7.7)
    sites = [
        (f"XX.{code}{k}", distance, 137.5 * k % 360)
        for k, distance in enumerate(np.linspace(31, 88, count).tolist())
    ]
    return Result(
        hypocentre=origin,
        name="Synthetic Trench",
        mwp=_mwp(origin, sites),
        wphase=_wphase(origin, sites),
        bodywave=_bodywave(origin, sites, plane),
        history=[
            Estimate(8, "mwp", 7.6, 1, None, True),
            Estimate(12, "wphase", 7.9, 3, (7.5, 8.3), True),
            Estimate(15, "mwp", 7.8, count, (7.69, 7.91)),
            Estimate(30, "wphase", 8.1, count, (8.04, 8.17)),
        ],
        stations={"XX.IDLE": (10.0, 20.0)},
        synthetic=True,
    )


def hostile(text=HOSTILE):
    """With every alert, and `text` wherever a user's words can stand."""
    found = synthetic(code=text)
    flags = dict.fromkeys(("edge", "few_stations", "gap", "tsunami_earthquake"), text)
    return replace(
        found,
        name=text,
        wphase=replace(found.wphase, quality="poor", flags=flags),
        bodywave=replace(found.bodywave, choices={text: text}, warnings=[text]),
        dropped={"mwp": {text: text}},
        stations={text: (0, 0)},
        until_minutes=31,
    )
