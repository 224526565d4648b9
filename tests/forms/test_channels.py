"""Channels and waveforms as users have them, at every command that takes them."""

import gzip
import io
import re
from pathlib import Path

import numpy as np
import obspy
import pytest

from seiswrap import SeiswrapError, greens, noise, wphase
from seiswrap.core import flaws, reading, waveforms
from support import record_forms as forms
from support import record_takers as takers
from support import synthetic_records as synthetic
from support import toy
from support.sac import read

OBSPY = Path(obspy.__file__).parent
MSEED = OBSPY / "io/mseed/tests/data"
SITE = synthetic.Site(synthetic.QUAKE, "A")


@pytest.fixture(scope="module")
def runs(tmp_path_factory, toy_database):
    return takers.run_all(forms.CHANNELS, tmp_path_factory.mktemp("channels"), toy_database)


@pytest.mark.parametrize("form", forms.CHANNELS)
def test_every_command_takes_the_true_motion_or_says_why_not(runs, form):
    assert takers.surprises(runs, form) == {}


@pytest.mark.parametrize("taker", ["noise", "noise.day_trace"])
def test_a_day_with_a_few_zeros_is_as_one_with_that_gap(runs, taker):
    errors = {station: error for station, _, error in runs[taker].errors}
    zeros, gap = (errors[forms.STATIONS[f"three samples {how}"]] for how in ("filled with zeros", "missing"))
    assert zeros == pytest.approx(gap, rel=1e-6)


def test_a_day_with_no_response_to_remove_is_turned_up_too():
    def day(record):
        (trace,) = obspy.read(io.BytesIO(synthetic.sac(record)))
        return noise.day_trace([trace], synthetic.NOISE.zero, None, delta_s=20)

    up = synthetic.Site(synthetic.NOISE, "A").z
    np.testing.assert_allclose(day(up.changed(np.negative).having(cmpinc=180)), day(up), atol=1e-6)


def test_the_tensor_survives_wrong_metadata_and_awkward_records(toy_database):
    """All the way to the magnitude. Each of the faults alone would bend it."""
    stream = toy.stream()
    responses, random = toy.responses(stream), np.random.default_rng(0)
    for trace in stream:
        trace.data = np.round(trace.data + random.normal(0, 3, len(trace)))
    stream.insert(0, copy := stream[0].copy())
    copy.data = copy.data * 0.61
    stream.select(id="XX.FFF.00.LHZ")[0].data *= -1
    responses["XX.CCC.00.LHZ"] = ([0, 0, 0], toy.POLES, toy.CONSTANT * 4)
    stream.select(id="XX.DDD.00.LHZ")[0].data[600:630] = 0
    stream.select(id="XX.FFF.00.LHE")[0].stats.sac.cmpaz = 0
    down = stream.select(id="XX.EEE.00.LHZ")[0]
    down.data, down.stats.sac.cmpinc = -down.data, 180
    hypocentre = wphase.Hypocentre(toy.ORIGIN, *toy.EPICENTRE, toy.DEPTH_KM)
    centroid = wphase.Centroid(toy.TIME_SHIFT_S, toy.HALF_DURATION_S, *toy.EPICENTRE, toy.DEPTH_KM)
    found = wphase.invert(
        stream,
        responses,
        hypocentre,
        greens.Database(toy_database),
        band_hz=(0.002, 0.008),
        centroid=centroid,
        search=(),
        median_factors=None,
    )
    np.testing.assert_allclose(found.tensor.elements, toy.TENSOR, atol=0.02 * np.abs(toy.TENSOR).max())
    expected = {"FFF.00.LHZ": "misfit", "CCC.00.LHZ": "misfit", "DDD.00.LHZ": "filled"}
    expected |= dict.fromkeys(("FFF.00.LHE", "FFF.00.LHN"), "parallel")
    assert {
        name[3:]: expected.get(name[3:], "?") in why for name, why in found.dropped.items()
    } == dict.fromkeys(expected, True)


def test_the_azimuth_of_a_channel_that_obspy_has_rotated_is_not_its_old_headers():
    stream = obspy.Stream(
        [obspy.read(io.BytesIO(synthetic.sac(own)))[0] for own in SITE.three("Z12", (328, 58))]
    )
    assert [info.azimuth for info in waveforms.from_stream(stream)[1]] == [0, 328, 58]
    stream[1].stats.channel, stream[2].stats.channel = "BHN", "BHE"
    assert [info.azimuth for info in waveforms.from_stream(stream)[1]] == [0, None, None]


@pytest.mark.parametrize("pattern", ["XX.A..BHZ", "XX.A.--.BHZ", "*.--.*"])
def test_an_empty_location_is_excluded_by_either_spelling(tmp_path, pattern):
    for location in ("", "00"):
        (tmp_path / f"a{location}").write_bytes(synthetic.sac(SITE.record(location=location)))
    held = reading.read_folder(str(tmp_path), [pattern], pytest.fail)
    assert [str(piece.codes) for piece in held.pieces] == ["XX.A.00.BHZ"]


@pytest.mark.parametrize("path", [MSEED / "gaps.mseed", OBSPY / "core/tests/data/ffbx_unrotated_gaps.mseed"])
def test_real_gaps_stay_gaps(path):
    stream, channels = obspy.read(path), waveforms.by_channel(reading.read([path]).pieces)
    for *codes, last, first, _, _ in (gaps := [gap for gap in stream.get_gaps() if gap[-1] > 0]):
        span = last.timestamp - 0.1, first.timestamp + 0.1
        with pytest.raises(SeiswrapError, match="there is a gap"):
            waveforms.covering(channels[tuple(codes)], span, (span[0] - 9, span[1] + 9), 0, "P")
    assert len(gaps) >= 3


@pytest.mark.parametrize("name", ["brokenlastrecord.mseed", "corrupt_one_extra_byte_at_end.mseed"])
def test_a_real_file_with_a_broken_end_gives_its_good_records_and_a_warning(name):
    held = reading.read([MSEED / name])
    with pytest.warns(UserWarning):  # noqa: PT030
        (trace,) = obspy.read(MSEED / name)
    assert (held.pieces[0].samples.tolist(), len(held.problems)) == (trace.data.tolist(), 1)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.mseed.gz", gzip.compress(b"anything"), "is compressed"),
        ("a", b"MS\x03\x04" + bytes(60), "is miniSEED 3"),
        ("a.mseed", b"<html>Error 404</html>", "does not start as SEED"),
        ("a.mseed", b"", "is empty"),
    ],
    ids=range(4),
)
def test_a_file_that_was_meant_for_a_record_is_not_passed_over_in_silence(tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    assert said in reading.read([tmp_path]).problems[0]


def test_no_real_record_is_taken_for_clipped_or_filled(reference):
    """One of Illapel's passes 2^24 counts."""
    pieces = reading.read([reference / "sac/mwp/illapel/raw", reference / "events"]).pieces
    assert (len(pieces) > 100, max(np.abs(own.samples).max() for own in pieces) > 2**24) == (True, True)
    assert [own.codes for own in pieces if flaws.fills(own.samples, own.delta_s, len(own.samples) // 5)] == []
    assert not any(flaws.is_clipped(own.samples) for own in pieces if own.codes.station == "RCBR")


def write(**records):
    for name, record in records.items():
        Path(name).write_bytes(synthetic.sac(record.having(evla=0.0, evlo=100.0)))


def test_sac_rotates_by_azimuths_and_not_by_letters(sac):
    write(a=SITE.record("N", 135), b=SITE.record("E", 45))
    assert sac("r a b; rmean; rotate to gcp; w r t")[::2] == (0, "")
    truth = synthetic.QUAKE.filtered(
        synthetic.BACK_AZIMUTH - 90, SITE.z.start_s + 0.2 * np.arange(4320), synthetic.sensor
    )
    np.testing.assert_allclose(read("t").data, truth - truth.mean(), atol=1e-3 * truth.max())


@pytest.mark.parametrize(
    ("second", "commands", "status", "said"),
    [
        (SITE.record("2", 74.1), "rotate", 1, "not at right angles: cmpaz is 346.9 and 74.1"),
        (SITE.record("2", 76.9).part(5), "rotate", 1, "differ in npts or delta"),
        (SITE.record("2", 76.9, late=1.5), "rotate", 1, "do not start together"),
        (SITE.record("2", 76.9, location="10"), "rotate", 0, "are of different sensors"),
        (SITE.record("1", 346.9, location="10"), "merge", 1, "is XX.A.10.BH1, and not XX.A.00.BH1"),
        (SITE.record("1", 346.9).changed(np.negative), "merge", 1, "overlaps other samples that differ"),
        (SITE.record("1", 346.9, late=4330), "merge", 0, "gaps of 2 s in all are filled with zeros"),
        (SITE.record("1", 346.9).part(100, 200), "merge", 0, "^$"),
        (
            SITE.z.changed(lambda x: np.resize([1, -1], len(x))),
            "interpolate delta 1",
            0,
            "^[^\n]* b: 100% .* aliased",
        ),
    ],
    ids=range(9),
)
def test_sac_says_what_is_wrong_with_a_pair(sac, second, commands, status, said):
    write(a=SITE.record("1", 346.9), b=second)
    found, _, err = sac(f"r a b; {commands}")
    assert (found, bool(re.search(said, err))) == (status, True), err


def test_a_damaged_record_is_left_out_though_its_codes_are_no_text(tmp_path):
    bad = synthetic.put(30, b"\x7f\xff")(synthetic.put(9, b"\xff")(synthetic.miniseed(SITE.z.part(900, 950))))
    (tmp_path / "a").write_bytes(synthetic.miniseed(SITE.z.part(0, 900)) + bad)
    held = reading.read([tmp_path])
    assert ([len(own.samples) for own in held.pieces], "1 of its records" in held.problems[0]) == (
        [900],
        True,
    )


def test_a_record_of_no_possible_date_is_named(tmp_path):
    (tmp_path / "a").write_bytes(synthetic.sac(SITE.z.having(nzyear=9999)))
    assert "outside the years 1800 to 2600" in reading.read([tmp_path]).problems[0]
