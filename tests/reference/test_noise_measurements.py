"""Synthetics and delays against the reference iteration, and a real project's measurements."""

import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth

from legacy_io.noise import measurements, stations
from seiswrap.noise import legacy_picks, picks
from seiswrap.noise.bands import Band
from seiswrap.noise.delays import Record
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.loop import measure, quality, synthetics
from seiswrap.workflows.noise.loop.iteration import MEASURED, Iteration
from seiswrap.workflows.noise.project import load_or_default

BANDS = list(map(Band, (75, 60, 40, 30, 20, 15, 10, 7.5), (125, 100, 75, 60, 40, 30, 20, 15)))
TEMPLATE = picks.Rules(BANDS, 1200.0, 6.0, 2.0, 5.5, 1.0, 0.15, 15.0, 7.0, 0.7, 1, 0.733)


@pytest.fixture
def excerpt(reference):
    return (reference / "noise/user_files/measure_result.excerpt.dat").read_text()


def test_real_measurements_are_written_back_as_they_were(excerpt):
    rows = measurements.parse(excerpt, "excerpt")
    assert len(rows) == 456
    assert measurements.render(rows) == excerpt
    assert all(own.corners == BANDS[own.band - 1].label for own in rows)


def test_the_windows_of_real_measurements_are_reproduced(reference, excerpt):
    sites = stations.parse((reference / "noise/user_files/craton_station_withdata.txt").read_text(), "list")
    rows = [own for own in measurements.parse(excerpt, "excerpt") if {own.source, own.receiver} <= set(sites)]
    assert len(rows) == 36
    for own in rows:
        km = gps2dist_azimuth(*sites[own.source][:2], *sites[own.receiver][:2])[0] / 1000
        assert legacy_picks.window(km, own.band, TEMPLATE) == pytest.approx((own.start, own.end), abs=0.0051)
        assert not TEMPLATE.is_near(km, BANDS[own.band - 1])
        assert abs(own.delay) <= picks.WITHIN * TEMPLATE.limit_s(km)


def test_the_templates_thresholds_select_from_real_measurements_alone(tmp_path, excerpt):
    (tmp_path / "ite_01/measure").mkdir(parents=True)
    (tmp_path / "ite_01" / MEASURED).write_text(excerpt)
    limits = {"most_delay_s": [8, 8, 6, 5, 4, 4, 4, 4], "least_snr": [7, 7, 7, 10, 15, 18, 18, 7]}
    own = Iteration.of(load_or_default(tmp_path, {f"quality.{key}": value for key, value in limits.items()}))
    delay, band, snr = np.loadtxt(excerpt.replace(" f", " ").splitlines(), usecols=(1, 6, 9)).T
    most, least = np.array(list(limits.values()))[:, band.astype(int) - 1]
    assert 0 < quality.select(own, pytest.fail).kept == np.sum((abs(delay) <= most) & (snr >= least)) < 456


@pytest.fixture
def root(reference, tmp_path):
    (tmp_path / "ite_01").mkdir()
    for name in ("STinfo", "ite_01/sim.station", "ite_01/sim.input", "ite_01/sim.kernel"):
        (tmp_path / name).symlink_to(reference / "noise/runs/iteration" / name)
    return tmp_path


def test_the_synthetics_are_reproduced_from_the_snapshots(reference, root):
    own = Iteration.of(load_or_default(root, {"measurement.legacy_quirks": True}))
    assert [synthetics.synthesize(own, source) for source in own.sites.names] == [[], [], []]
    files = sorted((reference / "noise/runs/iteration/ite_01/syn.seismograms").glob("*/*.SAC"))
    assert len(files) == 12
    for path in files:
        theirs, ours = products.read(path), products.read(own.path(*path.parts[-3:]))
        np.testing.assert_allclose(ours.data, theirs.data, atol=2e-5 * np.abs(theirs.data).max())
        for field in ("delta", "b", "e", "npts", "evla", "evlo", "stla", "stlo"):
            assert getattr(ours, field) == pytest.approx(getattr(theirs, field), rel=1e-6)


def test_the_delays_of_the_true_model_are_those_of_the_reference(reference):
    top = reference / "noise/runs/iteration"
    own = Iteration.of(load_or_default(top))
    for row in measurements.parse(own.read_text(MEASURED), "reference"):
        observed = products.read(top / f"true_model/observed/{row.source}.to.{row.receiver}.fz.Uz.SAC").data
        synthetic = measure.read_synthetic(own, row, 160)
        (km,) = quality.distances_km(own, [row])
        found = picks.measure(
            Record(np.tile(observed, (2, 5, 1)), 1.6), synthetic, km, 0, measure.rules_of(own)
        )
        assert found[row.band - 1].delay == pytest.approx(row.delay, abs=0.01)
