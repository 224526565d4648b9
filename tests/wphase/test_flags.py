"""The rules of docs/wphase.md, each tried on a sound solution with one thing changed."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from seiswrap import wphase
from seiswrap.core.tensor import moment_of
from seiswrap.workflows import solve
from seiswrap.wphase.flags import Search, judge

DEPTHS_KM = (11.5, 20.0, 750.5)
SPREAD = wphase.Uncertainty((7.681, 7.719), (15.0, 27.0), 5.0, (), 2000)
CENTROID = wphase.Centroid(20, 20, 0, 100, 20.0)  # the usual half duration at Mw 7.7 is 19.7 s


def channels(count):
    nothing = {"distance_deg": 30, "azimuth_deg": 0, "start_s": 0, "observed_m": None, "predicted_m": None}
    return tuple(
        wphase.ChannelFit(id=f"XX.S{i}..LH{letter}", misfit=0.2, **nothing)
        for i in range(count)
        for letter in "ZN"
    )


SOUND = wphase.Solution(
    tensor=wphase.MomentTensor.from_fault(20, 18, 95, moment_of(7.7)),
    centroid=CENTROID,
    hypocentre=wphase.Hypocentre(datetime(2030, 1, 1), 0, 100, 20),
    covariance=np.eye(6),
    band_hz=(0.001, 0.005),
    rms_m=1e-5,
    misfit=0.2,
    gap_deg=90,
    condition=50,
    channels=channels(7),
    dropped={},
    warnings=(),
    uncertainty=SPREAD,
)


def at(**changes):
    return {"centroid": CENTROID._replace(**changes)}


@pytest.mark.parametrize(
    ("changes", "search", "keys", "quality"),
    [
        ({}, {}, "", "good"),
        ({"channels": channels(6)}, {}, "few_stations", "fair"),
        ({"channels": channels(4), "gap_deg": 200}, {}, "few_stations gap", "poor"),
        ({"channels": channels(5), "gap_deg": 280}, {}, "gap few_stations", "poor"),
        ({"condition": 2e3}, {}, "condition", "fair"),
        ({"condition": np.inf}, {}, "condition", "poor"),
        ({"misfit": 0.7}, {}, "poor_fit", "fair"),
        ({"misfit": np.nan}, {}, "poor_fit", "poor"),
        ({}, {"unfitted": 29}, "poor_fit", "poor"),
        ({"uncertainty": SPREAD._replace(mw=(7.55, 7.85))}, {}, "wide_interval", "fair"),
        ({"uncertainty": SPREAD._replace(mechanism_deg=60)}, {}, "wide_interval", "poor"),
        ({}, {"ran_out": ["time"]}, "edge", "poor"),
        (at(depth_km=11.5), {}, "shallow_limit", "good"),
        (at(depth_km=11.5), {"depths_km": ()}, "", "good"),
        (at(depth_km=750.5), {}, "edge", "fair"),
        ({}, {"depths_km": (20.0, 30.0)}, "edge", "fair"),
        (at(time_shift_s=35), {}, "", "good"),
        (at(time_shift_s=45), {}, "tsunami_earthquake", "good"),
        (at(time_shift_s=65) | {"misfit": 0.9}, {}, "poor_fit timing", "poor"),
        (at(time_shift_s=65) | {"uncertainty": SPREAD._replace(depth_km=(90, 99))}, {}, "timing", "fair"),
        (at(time_shift_s=110), {}, "long_source tsunami_earthquake", "fair"),
        (at(half_duration_s=130), {}, "long_source", "poor"),
        (at(time_shift_s=-10), {}, "timing", "fair"),
        (at(latitude=3), {}, "far_centroid", "fair"),
    ],
)
def test_the_gravest_flag_comes_first_and_sets_the_quality(changes, search, keys, quality):
    flags, found = judge(replace(SOUND, **changes), Search(**{"depths_km": DEPTHS_KM} | search))
    assert (list(flags), found) == (keys.split(), quality)


def test_only_a_poor_solution_puts_its_verdict_before_its_magnitude():
    flagged = replace(SOUND, flags={"gap": "A gap."}, quality="fair")
    lines = solve.summary(flagged).splitlines()
    assert (lines[0][:7], lines[-2], lines[-1].strip()) == ("Mw 7.70", "quality   fair", "A gap.")
    assert "Mw 7.68 to 7.72, depth 15.0 to 27.0 km, mechanism within 5 degrees" in lines[-3]
    lines = solve.summary(replace(flagged, quality="poor")).splitlines()
    assert (lines[0][:4], lines[1].strip(), lines[2][:7]) == ("POOR", "A gap.", "Mw 7.70")


def test_quakeml_has_the_intervals_in_its_own_units_and_none_for_a_held_depth():
    event = SOUND.to_event()
    magnitude, depth = event.preferred_magnitude(), event.preferred_origin().depth_errors
    assert (magnitude.station_count, magnitude.mag_errors.confidence_level) == (7, 90)
    assert magnitude.mag_errors.uncertainty == pytest.approx(0.019)
    assert (depth.lower_uncertainty, depth.upper_uncertainty, depth.confidence_level) == (5000, 7000, 90)
    held = replace(SOUND, uncertainty=SPREAD._replace(depth_km=(20.0, 20.0)))
    assert held.to_event().preferred_origin().depth_errors.uncertainty is None
