"""The defaults must serve any earthquake from Mw 6 up, whatever is wrong with the first information."""

import numpy as np
import obspy
import pytest

from seiswrap import wphase
from seiswrap.core.tensor import moment_of
from seiswrap.greens.computed import ModeSum
from seiswrap.greens.summation import CutOff
from seiswrap.wphase import practice, synthetic

ORIGIN = obspy.UTCDateTime(2030, 1, 1)
MECHANISMS = {"thrust": (20, 18, 95), "normal": (130, 50, -80), "strike-slip": (250, 82, 172)}


def observe(computed, truth, centroid, seed, stations=20, noise=1.0, gains=(-1, 5)):
    """Two stations have wrong gains: by default one is reversed, and one five times too high."""
    rng = np.random.default_rng(seed)
    channels = synthetic.network(centroid.latitude, centroid.longitude, stations, rng)
    faults = dict(
        zip(rng.choice(sorted({c.codes.station for c in channels}), 2, replace=False), gains, strict=True)
    )
    stream, responses = obspy.Stream(), {}
    for channel, response, counts in synthetic.record(computed, channels, centroid, truth, rng, noise):
        header = {"stla": channel.latitude, "stlo": channel.longitude, "cmpaz": channel.sensor_azimuth}
        stats = channel.codes._asdict() | {"starttime": ORIGIN + synthetic.START_S, "sac": header}
        stream += obspy.Trace(counts * faults.get(channel.codes.station, 1), stats)
        responses[stream[-1].id] = response
    return stream, responses, set(faults)


def source(mw, mechanism, depth, place=(-15.0, 179.9)):
    half_duration = practice.half_duration_s(mw)
    return wphase.MomentTensor.from_fault(*MECHANISMS[mechanism], moment_of(mw)), wphase.Centroid(
        half_duration, half_duration, *place, depth
    )


@pytest.mark.parametrize("depth", [12, 100, 600])
@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("mw", [6.3, 7.5, 9.0])
def test_magnitude_and_mechanism_come_back(computed, mw, mechanism, depth):
    truth, centroid = source(mw, mechanism, depth)
    stream, responses, faulty = observe(computed, truth, centroid, [round(10 * mw), len(mechanism), depth])
    # 40 km from the centroid, across the date line.
    hypocentre = wphase.Hypocentre(ORIGIN, -15.25, -179.83, depth + 5, mw - 0.5)
    solution = wphase.invert(stream, responses, hypocentre, computed)
    print(
        f"Mw {solution.mw - mw:+.3f}, {solution.tensor.kagan_angle(truth):.1f} degrees",
        len(solution.channels),
        solution.centroid,
        solution.warnings,
    )
    assert solution.mw == pytest.approx(mw, abs=0.1)
    assert solution.tensor.kagan_angle(truth) < 15
    assert solution.quality != "poor"
    assert not faulty & {
        channel.id.split(".")[1] for channel in solution.channels if channel.id.endswith("Z")
    }


@pytest.mark.parametrize(("mw", "periods"), [(6.0, (150, 50)), (6.8, (250, 100)), (8.6, (1000, 200))])
def test_with_no_first_magnitude_the_band_follows_the_result(computed, mw, periods):
    truth, centroid = source(mw, "thrust", 25)
    stream, responses, _ = observe(computed, truth, centroid, 1)
    solution = wphase.invert(stream, responses, wphase.Hypocentre(ORIGIN, -15.2, 179.7, 10), computed)
    assert 1 / np.array(solution.band_hz) == pytest.approx(periods)
    assert solution.mw == pytest.approx(mw, abs=0.1)
    assert solution.centroid.half_duration_s == pytest.approx(centroid.half_duration_s, rel=0.15)


def test_noise_alone_is_not_reported_as_a_good_solution(computed):
    truth, centroid = source(3.0, "thrust", 25)
    stream, responses, _ = observe(computed, truth, centroid, 2)
    solution = wphase.invert(stream, responses, wphase.Hypocentre(ORIGIN, -15, 179.9, 25, 6.2), computed)
    print(solution)
    assert any("fit" in warning for warning in solution.warnings)
    assert (solution.quality, "poor_fit" in solution.flags) == ("poor", True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("gains", [(2, 2), (0.5, -1)])
def test_mildly_wrong_gains_are_found_among_few_verticals(computed, gains, seed):
    truth, centroid = source(9.0, "thrust", 20)
    stream, responses, faulty = observe(computed, truth, centroid, seed, 12, gains=gains)
    solution = wphase.invert(
        stream.select(component="Z"), responses, wphase.Hypocentre(ORIGIN, -15.25, -179.83, 25, 8.5), computed
    )
    assert faulty <= {name.split(".")[1] for name in solution.dropped}
    assert (abs(solution.mw - 9) < 0.1, solution.tensor.kagan_angle(truth) < 15) == (True, True)


@pytest.mark.parametrize(("mw", "depth", "seconds"), [(9.0, 100, 150), (9.0, 20, 30), (7.7, 12, 65)])
def test_a_source_much_slower_or_faster_than_usual_keeps_its_magnitude(computed, mw, depth, seconds):
    truth, centroid = source(mw, "thrust", depth)
    stream, responses, _ = observe(
        computed, truth, centroid._replace(time_shift_s=seconds, half_duration_s=seconds), 3
    )
    solution = wphase.invert(
        stream, responses, wphase.Hypocentre(ORIGIN, -15.25, -179.83, depth, mw - 0.5), computed
    )
    assert solution.mw == pytest.approx(mw, abs=0.06)
    assert solution.centroid.half_duration_s == pytest.approx(seconds, rel=0.1)
    assert ("tsunami_earthquake" in solution.flags) == (mw == 7.7)


def test_a_late_centroid_is_found_and_remarked_on_whatever_the_placeholder_magnitude(computed):
    truth, centroid = source(7.0, "normal", 30)
    stream, responses, _ = observe(computed, truth, centroid._replace(time_shift_s=60), 4)
    solution = wphase.invert(stream, responses, wphase.Hypocentre(ORIGIN, -15, 179.9, 30, -999), computed)
    assert (solution.mw, solution.centroid.time_shift_s) == pytest.approx((7.0, 60), rel=0.01)
    assert any("time shift of 60 s" in warning for warning in solution.warnings)


def test_three_stations_are_poor_however_well_they_fit(computed):
    truth, centroid = source(8.0, "thrust", 20)
    stream, responses, _ = observe(computed, truth, centroid, 5, stations=3, gains=(1, 1))
    solution = wphase.invert(stream, responses, wphase.Hypocentre(ORIGIN, -15, 179.9, 20, 8.0), computed)
    assert (solution.misfit < 0.3, solution.quality, "few_stations" in solution.flags) == (True, "poor", True)


def test_a_search_that_cannot_reach_the_centroid_says_so(computed):
    truth, centroid = source(8.2, "thrust", 20)
    stream, responses, _ = observe(computed, truth, centroid, 1, stations=12, gains=(1, 1))
    solution = wphase.invert(stream, responses, wphase.Hypocentre(ORIGIN, -3, 179.9, 20, 8.2), computed)
    assert (solution.quality, "place ran out" in solution.flags["edge"]) == ("poor", True)


def test_on_a_coarse_grid_the_depth_is_known_only_to_its_layer(computed):
    class Coarse(ModeSum):
        depths_km = (50.5, 100.5, 200.5)

        def _for_band(self, high_hz):
            return self

    truth, centroid = source(8.0, "normal", 105)
    stream, responses, _ = observe(computed, truth, centroid, 6, stations=8, gains=(1, 1))
    hypocentre = wphase.Hypocentre(ORIGIN, -15, 179.9, 100, 8.0)
    solution = wphase.invert(
        stream, responses, hypocentre, Coarse(computed, CutOff(0.03, 0.05), on_grid=True)
    )
    assert (solution.centroid.depth_km, solution.uncertainty.depth_km) == (100.5, (75.5, 150.5))
