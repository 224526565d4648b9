"""`seiswrap bodywave` and its Python form, on a synthetic rupture across the 180th meridian."""

import json
import re

import numpy as np
import pytest
from obspy.taup import TauPyModel

from legacy_io import cmtsolution
from legacy_io.bodywave.reports import SlipReport
from seiswrap import SeiswrapError, bodywave, cli
from seiswrap.bodywave.rays import jeffreys_bullen
from seiswrap.wphase import Hypocentre, MomentTensor
from support import halfspace
from support.agreement import near_peak

MW = (np.log10(175e18) - 9.1) / 1.5
HYPOCENTRE = Hypocentre(halfspace.ORIGIN, *halfspace.EPICENTRE, halfspace.DEPTH, 7.4)
SOLID = [bodywave.Layer(halfspace.VP, halfspace.VS, halfspace.DENSITY)]
STRUCTURE = bodywave.Structure(SOLID, SOLID)


@pytest.fixture(scope="module")
def raw():
    return halfspace.raw_records()


def test_the_source_is_found_from_a_saturated_magnitude_and_no_mechanism(raw):
    stream, inventory, delays = raw
    solution = bodywave.invert(stream, inventory, HYPOCENTRE._replace(magnitude=6.8), structure=STRUCTURE)
    model, truth = solution.slip, MomentTensor.from_fault(*halfspace.PLANE)
    assert solution.mw == pytest.approx(MW, abs=0.05)
    assert (
        max(
            MomentTensor.from_fault(*model.plane).kagan_angle(truth),
            solution.subevents.tensor.kagan_angle(truth),
        )
        < 12
    )
    assert model.plane.dip < 45
    assert model.fault.along.km[model.moments_nm.sum(axis=0).argmax()] == pytest.approx(30, abs=8)
    assert (solution.dropped, "from a first inversion" in solution.choices["size"]) == ({}, True)
    errors = [
        found - delays[r.name, r.phase] for r, found in zip(solution.records, solution.delays_s, strict=True)
    ]
    assert np.ptp(errors[:10]) < 1  # of P, whose delays span 3 s
    assert np.abs(errors[10:]).max() < 2  # of SH, whose delays span 6 s
    times, rate = model.moment_rate()
    assert np.trapezoid(rate, times) == pytest.approx(model.moment_nm)


def test_the_window_grows_for_a_source_that_outlasts_its_magnitude():
    slow = [
        (5.0 * k, halfspace.on_plane(8 * k, 0), 15 * halfspace.double_couple(*halfspace.PLANE))
        for k in range(11)
    ]
    tensor = MomentTensor.from_fault(*halfspace.PLANE, 165e25)
    solution = bodywave.invert(
        *halfspace.raw_records(slow)[:2], HYPOCENTRE, tensor, structure=STRUCTURE, delta_s=0.5
    )
    assert len(solution.slip.fits[0].observed_um) * 0.5 > 60
    assert solution.mw == pytest.approx(tensor.mw, abs=0.1)


@pytest.mark.parametrize(
    "setting", [{"grid": (5, 2, 30)}, {"time_windows": 2.5}, {"band_hz": [1]}, {"colour": 1}]
)
def test_a_setting_of_the_wrong_kind_is_named(setting, raw):
    with pytest.raises(SeiswrapError, match=next(iter(setting))):
        bodywave.invert(*raw[:2], HYPOCENTRE, **setting)


def test_faulty_channels_are_dropped_with_their_reasons(raw):
    stream, inventory = raw[0].copy(), raw[1]
    reversed_, clipped, loud, gapped = (stream.select(station=f"S{k}", channel="BHZ")[0] for k in range(4))
    reversed_.data *= -1
    clipped.data = clipped.data.clip(None, clipped.data.max() // 2)
    loud.data = loud.data * 30.0
    stream.remove(gapped).extend(
        [gapped.slice(None, gapped.stats.starttime + 320), gapped.slice(gapped.stats.starttime + 325)]
    )
    stream.remove(stream.select(station="S4", channel="BH1")[0])
    solution = bodywave.invert(
        stream, inventory, HYPOCENTRE, structure=STRUCTURE, plane=np.array(halfspace.PLANE), smoothing=0.1
    )
    reasons = {
        "S0..BHZ": "reversed",
        "S1..BHZ": "clipped",
        "S2..BHZ": "times the usual",
        "S3..BHZ": "gap",
        "S4..BH2": "two horizontals",
    }
    assert {name[3:]: reasons[name[3:]] in why for name, why in solution.dropped.items()} == dict.fromkeys(
        reasons, True
    )
    assert solution.mw == pytest.approx(MW, abs=0.05)


@pytest.fixture
def command(raw, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    raw[0].write("data/records", format="MSEED")
    raw[1].write("data/stations", format="STATIONXML")
    (tmp_path / "layers").write_text(halfspace.FORT2)
    (tmp_path / "event").write_text(cmtsolution.first_line(*HYPOCENTRE).text)

    def run(options):
        status = cli.run(["bodywave", "data", "--event", "event", "--out", "out", *options.split()])
        return status, *capsys.readouterr()

    return run


CHOSEN = "--structure layers --plane 20 30 80 --grid 8 2 10 3 2 10 --speed 2.4 --windows 3 --half-width 3"
CHOSEN += " --smoothing 0.001 --duration 50 --interval 0.5 --band 0.01 0.3 --subevents 2 --magnitude 7.4"


def test_every_file_tells_of_the_same_model_and_each_choice_is_obeyed(command, tmp_path):
    status, out, _ = command(CHOSEN + " --json")
    found, folder = json.loads(out), tmp_path / "out"
    assert (status, found["format_version"], found["mw"]) == (0, 1, pytest.approx(MW, abs=0.03))
    assert (folder / "i_mom3").read_text().split("\n")[2:4] == [
        "-4 54 0.5 20 20 30 80",
        "8 2 10 3 2 10 2.4 4 3 3 3 0.001",
    ]
    assert (found["band_hz"], len(found["subevents"])) == ([0.01, 0.3], 2)
    assert (found["peak_slip"]["along_km"], found["peak_slip"]["down_dip_km"]) == (30, 0)
    # 30 km towards 20 degrees is 0.2535 degrees north, and 0.0982 east at this latitude.
    assert [found["peak_slip"][key] for key in ("latitude", "longitude", "depth_km")] == pytest.approx(
        [-19.7465, 179.998, 20], abs=1e-3
    )

    report = SlipReport.parse((folder / "fort.37").read_text(), "fort.37")
    assert (report.total[0], report.variance) == (
        pytest.approx(found["moment_nm"], rel=1e-3),
        pytest.approx(found["variance"], abs=2e-4),
    )
    cells, slip = np.loadtxt(folder / "slip.fsp", comments="%"), np.ravel(found["slip_m"])
    near_peak(cells[:, 5], slip, 1e-4)
    near_peak(cells[:, 9], halfspace.DENSITY * halfspace.VS**2 * 1e9 * 1e8 * slip, 1e-3)
    assert f"Mw = {found['mw']:.2f}" in (folder / "slip.fsp").read_text()
    for feature, cell in zip(
        json.loads((folder / "slip.geojson").read_text())["features"], cells, strict=True
    ):
        ring = np.array(feature["geometry"]["coordinates"][0])
        np.testing.assert_allclose(ring[:4].mean(axis=0), [cell[1], cell[0], -1000 * cell[4]], atol=1e-3)
        assert (ring[:-1, 0] @ ring[1:, 1] > ring[1:, 0] @ ring[:-1, 1], ring[0].tolist()) == (
            True,
            ring[-1].tolist(),
        )
        assert feature["properties"]["slip_m"] == pytest.approx(cell[5], abs=1e-3)
    assert all(
        (folder / f"{name}.png").read_bytes()[1:4] == b"PNG"
        for name in ("fits", "moment_rate", "slip", "map")
    )


def test_a_run_may_be_repeated_but_not_over_inputs_tuned_by_hand(command, tmp_path, legacy, monkeypatch):
    status, out, _ = command(CHOSEN)
    assert (status, bool(re.match(r"Mw 7\.4", out)), "0.001, as given" in out, command(CHOSEN)[0]) == (
        0,
        True,
        True,
        0,
    )
    tuned = tmp_path / "out/i_mom3"
    tuned.write_text(text := tuned.read_text().replace(" 0.001\n", " 0.5\n"))
    status, _, err = command(CHOSEN)
    assert (status, "out/i_mom3: holds your own work" in err, tuned.read_text()) == (1, True, text)
    monkeypatch.chdir("out")
    assert [legacy(name)[::2] for name in ("mom3", "gr3", "graphics")] == [(0, "")] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            "--distances 30 41",
            "data: too few stations: 2 can be used, and 3 are needed; 24 like XX.S1..BH1: at",
        ),
        ("--water 10 --depth 8", "the hypocentre, at 8 km, is above the sea floor at 10 km"),
        ("--plane 0 95 0", "a plane must be a strike, a dip of 0 to 90"),
        ("--grid 3 4 10 3 2 10", "the hypocentre within it"),
        ("--plane 0 80 0 --grid 3 2 10 9 9 10", "top row is at -58.8 km"),
        ("--interval 1 --band 0.01 0.4", "at 1 s the band must end by 0.25 Hz"),
    ],
)
def test_impossible_requests_get_one_line_and_write_nothing(options, message, command, tmp_path):
    status, _, err = command(options)
    assert (status, err.count("\n"), message in err, (tmp_path / "out").exists()) == (1, 1, True, False), err


def test_prepared_records_are_inverted_from_python(tmp_path):
    (tmp_path / "fort.1").write_text(halfspace.fort1(halfspace.RUPTURE[3:4], 3))
    records, rows = (
        bodywave.read_records(tmp_path / "fort.1"),
        (bodywave.Row(10, 6, 0), bodywave.Row(10, 3, 1)),
    )
    given, options = (records, STRUCTURE, bodywave.Fault(20, *halfspace.PLANE, *rows)), {"window_s": (-5, 60)}
    (found,) = bodywave.find_subevents(
        *given, bodywave.TimeFunction("triangle", 3, 6), 1, **options
    ).subevents
    assert (found[:4], found.tensor.moment) == ((12.5, 30, 20, 0), pytest.approx(70e25, rel=0.03))
    model = bodywave.invert_slip(
        *given, speed_km_s=2.4, half_width_s=3, time_windows=2, smoothing=0, **options
    )
    assert (model.moments_nm[:, 3].sum(), model.rise_s[1, 3], model.front_s[1, 3]) == pytest.approx(
        (70e18, 3, 12.5), rel=0.1
    )
    with pytest.raises(SeiswrapError, match="18 records and 2 weights"):
        bodywave.find_subevents(*given, bodywave.TimeFunction("impulse"), 1, weights=[1, 1], **options)


@pytest.mark.parametrize("phase", "PS")
@pytest.mark.parametrize("depth", [15, 400])
def test_times_and_rays_are_near_those_that_taup_traces(phase, depth):
    earth, model, speed = jeffreys_bullen(), TauPyModel("iasp91"), {"P": 8.0, "S": 4.5}[phase]
    for distance in (40, 60, 80):
        near, here, far = (model.get_travel_times(depth, distance + step, [phase])[0] for step in (-5, 0, 5))
        p, spreading = earth.ray(phase == "S", distance, depth, ((speed, 3.3),) * 2)
        assert earth.travel_time(phase == "S", distance, depth) == pytest.approx(here.time, abs=5)
        assert p == pytest.approx(here.ray_param / (6371 - depth), rel=0.025)
        take_offs = [np.arcsin(speed * ray.ray_param / (6371 - depth)) for ray in (near, here, far)]
        slope, landing = (
            (take_offs[0] - take_offs[2]) / np.radians(10),
            np.arcsin(speed * here.ray_param / 6371),
        )
        expected = np.sqrt(np.sin(take_offs[1]) * slope / np.sin(np.radians(distance)) / np.cos(landing))
        assert spreading == pytest.approx(1e5 / 6371 * expected, rel=0.08)


def test_records_with_no_responses_are_refused_with_that_reason(raw):
    with pytest.raises(SeiswrapError, match=r"too few stations: 0 .* no response"):
        bodywave.invert(raw[0], {}, HYPOCENTRE)
