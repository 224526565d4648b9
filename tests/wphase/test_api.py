"""`wphase.invert` on a synthetic earthquake whose tensor is known."""

import numpy as np
import obspy
import pytest
from obspy.core import inventory as xml

from seiswrap import SeiswrapError, greens, wphase
from seiswrap.wphase import bank
from support import toy
from support.agreement import near_peak

HYPOCENTRE = wphase.Hypocentre(toy.ORIGIN, *toy.EPICENTRE, toy.DEPTH_KM, 8.0)
TRUTH = wphase.Centroid(toy.TIME_SHIFT_S, toy.HALF_DURATION_S, *toy.EPICENTRE, toy.DEPTH_KM)
TOLERANCE = 0.003


@pytest.fixture
def invert(toy_database):
    def run(stream, responses=None, **options):
        options = {"centroid": TRUTH, "band_hz": (0.002, 0.008), "search": ()} | options
        return wphase.invert(
            stream, responses or toy.responses(stream), HYPOCENTRE, greens.Database(toy_database), **options
        )

    return run


@pytest.mark.parametrize("rate", [1, 20])
def test_the_tensor_is_recovered_with_nothing_written_or_changed(invert, rate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stream = toy.stream(rate=rate)
    before = stream.copy()
    solution = invert(stream, median_factors=None)
    near_peak(solution.tensor.elements, toy.TENSOR, TOLERANCE)
    assert (len(solution.channels), solution.dropped, solution.warnings) == (18, {}, ())
    assert stream == before
    assert not list(tmp_path.iterdir())


def test_time_and_place_are_found_from_a_wrong_start(invert):
    solution = invert(
        toy.stream(), centroid=TRUTH._replace(time_shift_s=45, latitude=0.3), search=("time", "position")
    )
    assert solution.centroid.time_shift_s == pytest.approx(toy.TIME_SHIFT_S, abs=1)
    assert solution.centroid[2:4] == pytest.approx(toy.EPICENTRE, abs=0.08)


def test_a_bank_too_small_for_the_search_changes_nothing(invert, monkeypatch):
    roomy = invert(toy.stream(), search=("position",))
    monkeypatch.setattr(bank, "_BUDGET_SAMPLES", 100_000)
    tight = invert(toy.stream(), search=("position",))
    assert (tight.centroid, tight.tensor.elements) == (roomy.centroid, roomy.tensor.elements)


def test_an_inventory_gives_responses_places_and_orientations(invert):
    stream, stations = toy.stream(), {}
    for trace in stream:
        header, vertical = trace.stats.pop("sac"), trace.id.endswith("Z")
        trace.data *= -1 if vertical else 1  # recorded pointing down
        response = xml.Response.from_paz([0j, 0j], list(toy.POLES), toy.CONSTANT, 1.0, "M/S", "COUNTS")
        place = header.stla, header.stlo, 0
        channel = xml.Channel(
            trace.stats.channel, "00", *place, 0, azimuth=header.cmpaz, dip=90 * vertical, response=response
        )
        stations.setdefault(trace.stats.station, xml.Station(trace.stats.station, *place)).channels.append(
            channel
        )
    solution = invert(stream, obspy.Inventory([xml.Network("XX", list(stations.values()))]))
    near_peak(solution.tensor.elements, toy.TENSOR, TOLERANCE)


def test_each_bad_channel_is_dropped_with_its_reason(invert):
    stream = toy.stream((*toy.STATIONS, toy.Station("FAR", 40, 50)))
    responses = toy.responses(stream[1:])
    stream[1].data[500] = np.nan
    stream[2].data[:] = 7
    stream[3].data = np.ma.masked_where(np.arange(toy.SAMPLES) == 600, stream[3].data)
    stream[4].data = stream[4].data.clip(None, 0.5 * stream[4].data.max())
    stream[5].trim(endtime=toy.ORIGIN + 700)
    stream[6].data *= -1
    stream[7].data *= 100
    del stream[8].stats.sac["cmpaz"]
    solution = invert(stream, responses)
    causes = (
        "no response",
        "not finite",
        "constant",
        "gap",
        "clipped",
        "ends",
        "misfit",
        "peak to peak",
        "no azimuth",
    )
    for trace, cause in zip(stream, causes, strict=False):
        assert cause in solution.dropped[trace.id]
    assert "beyond the database" in solution.dropped["XX.FAR.00.LHZ"]
    near_peak(solution.tensor.elements, toy.TENSOR, TOLERANCE)


def test_too_few_channels_is_an_error_that_says_why(invert):
    stream = toy.stream()
    with pytest.raises(SeiswrapError, match=r"too few channels: 3 of 18 .* 15 like XX.*no response"):
        invert(stream, toy.responses(stream[:3]))


def test_constraints_hold(invert):
    stream = toy.stream(tensor=toy.TENSOR + np.array([3e27] * 3 + [0] * 3))
    assert sum(invert(stream).tensor.elements[:3]) == pytest.approx(0, abs=1e15)
    assert sum(
        invert(stream, constraint=wphase.Constraint(zero_trace=False)).tensor.elements[:3]
    ) == pytest.approx(9e27, rel=0.05)
    couple = invert(stream, constraint=wphase.Constraint(dip=20))
    assert (couple.tensor.planes[0].dip, couple.tensor.eigenvalues[1] / 1e28) == pytest.approx(
        (20, 0), abs=1e-6
    )
    assert np.linalg.matrix_rank(couple.covariance, rtol=1e-9) == 3
    drawn = wphase.MomentTensor(couple.uncertainty.tensors[0])
    assert (drawn.planes[0].dip, drawn.eigenvalues[1] / 1e28) == pytest.approx((20, 0), abs=0.01)


def test_what_is_held_has_no_interval(invert):
    spread = invert(toy.stream(), constraint=wphase.Constraint(moment=3e28)).uncertainty
    assert (np.ptp(spread.mw), spread.depth_km) == (0, (toy.DEPTH_KM,) * 2)
    assert spread.mechanism_deg > 0


def test_obspy_reads_the_solution_in_both_forms(invert, tmp_path):
    solution = invert(toy.stream())
    (tmp_path / "cmt").write_text(solution.to_cmtsolution())
    solution.to_event().write(tmp_path / "xml", format="QUAKEML", validate=True)
    for name in ("cmt", "xml"):
        (event,) = obspy.read_events(tmp_path / name)
        assert event.focal_mechanisms[0].moment_tensor.tensor.m_rp == pytest.approx(-1.5e21, rel=TOLERANCE)
        assert (event.preferred_origin().time, event.preferred_origin().depth) == (toy.ORIGIN + 20, 20500)
