"""Responses and records in their usual forms, on the sample files that ship with ObsPy."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import obspy
import obspy.io.sac.sacpz
import pytest

from legacy_io.codes import Codes
from seiswrap import SeiswrapError
from seiswrap.core import metadata, reading, stages
from seiswrap.core.hypocentre import as_hypocentre

OBSPY = Path(obspy.__file__).parent
SAC = OBSPY / "io/sac/tests/data"
FREQUENCIES = np.array([0.002, 0.01, 0.05])


def evaluate(response):
    s = 2j * np.pi * FREQUENCIES[:, None]
    return response.constant * np.prod(s - response.zeros, axis=1) / np.prod(s - response.poles, axis=1)


@pytest.mark.parametrize("name", ["NZCRLZ_HHZ10.pz", "RESP.NZ.CRLZ.10.HHZ"])
def test_nanometres_and_hertz_give_the_plain_pole_zero_response(name):
    (info,) = reading.read([SAC / name]).infos
    plain = obspy.Trace()
    obspy.io.sac.sacpz.attach_paz(plain, str(SAC / "SAC_PZs_NZ_CRLZ_HHZ"))
    paz = plain.stats.paz
    expected = evaluate(metadata.PolesZeros(paz.zeros, paz.poles, paz.gain))
    assert info.codes == Codes("NZ", "CRLZ", "10", "HHZ")
    np.testing.assert_allclose(evaluate(info.response), expected, rtol=2e-3)


@pytest.mark.parametrize(
    "name", ["core/tests/data/G_CAN__LHZ.xml", "io/xseed/tests/data/dataless.seed.II_COCO"]
)
def test_an_inventorys_response_is_evalresps(name):
    channel = obspy.read_inventory(OBSPY / name)[0][0][0]
    expected = channel.response.get_evalresp_response_for_frequencies(FREQUENCIES, "DISP")
    np.testing.assert_allclose(evaluate(reading.read([OBSPY / name]).infos[0].response), expected, rtol=0.02)


def test_the_block_for_the_channel_and_the_time_is_chosen():
    catalogue = metadata.Catalogue(reading.read([SAC / "IU_ANMO_BH.sacpz"]).infos)
    sensor = catalogue.sensor(Codes("IU", "ANMO", "00", "BH1"), datetime(2014, 1, 1, tzinfo=UTC))
    assert (sensor.latitude, sensor.azimuth, len(sensor.response.poles)) == (34.945981, 328.0, 5)
    with pytest.raises(SeiswrapError, match="there is one for 2012-03-12"):
        catalogue.sensor(Codes("IU", "ANMO", "00", "BH1"), datetime(2000, 1, 1, tzinfo=UTC))


def test_strain_is_not_ground_motion():
    (info,) = reading.read([OBSPY / "io/xseed/tests/data/RESP.strain_meter"]).infos
    assert isinstance(info.response, str)


@pytest.mark.parametrize(
    "name", ["io/xseed/tests/data/arclink_full.seed", "io/mseed/tests/data/fullseed.mseed"]
)
def test_a_full_seed_volume_gives_records_and_their_responses(name):
    held = reading.read([OBSPY / name])
    assert held.pieces
    assert {piece.codes for piece in held.pieces} <= {
        i.codes for i in held.infos if not isinstance(i.response, str)
    }


def test_files_are_known_by_content_and_damage_is_reported(tmp_path):
    (tmp_path / "a/b").mkdir(parents=True)
    (tmp_path / "a/b/loop").symlink_to(tmp_path)
    shutil.copy(SAC / "test.sac.swap", tmp_path / "a/b/one.mseed")
    shutil.copy(OBSPY / "io/mseed/tests/data/test.mseed", tmp_path / "a/two.txt")
    shutil.copy(SAC / "seism-shorter.sac", tmp_path / "short")
    (tmp_path / "notes.txt").write_text("nothing to read")
    held = reading.read([tmp_path])
    assert [piece.codes.station for piece in held.pieces] == ["STA", "HGN"]
    assert len(held.problems) == 1
    assert "short: npts = 1000 calls for" in held.problems[0]


def test_quakeml_of_a_moment_tensor_gives_the_hypocentre_not_the_centroid(tmp_path):
    source = OBSPY / "io/cmtsolution/tests/data/CMTSOLUTION"
    obspy.read_events(source).write(tmp_path / "event", format="QUAKEML")
    assert as_hypocentre(tmp_path / "event")[:4] == as_hypocentre(source)[:4]


def test_of_two_open_epochs_the_later_is_taken_with_a_remark(tmp_path):
    for year, constant in ((2001, 4), (2015, 1)):
        (tmp_path / f"SAC_PZs_XX_A_LHZ_00_{year}.001").write_text(
            f"* LATITUDE 1\n* LONGITUDE 2\nZEROS 1\nPOLES 0\nCONSTANT {constant}"
        )
    catalogue = metadata.Catalogue(reading.read([tmp_path]).infos)
    for network in ("XX", ""):
        sensor = catalogue.sensor(Codes(network, "A", "00", "LHZ"), datetime(2020, 1, 1, tzinfo=UTC))
        assert (sensor.response.constant, "several responses" in sensor.remark) == (1, True)


def test_a_sensitivity_at_odds_with_its_stages_is_remarked_on_and_a_missing_one_derived():
    inventory = obspy.read_inventory(OBSPY / "core/tests/data/G_CAN__LHZ.xml")
    response, (plain,) = inventory[0][0][0].response, metadata.from_inventory(inventory)
    response.instrument_sensitivity.value *= 2
    assert (plain.remark, "multiply to 0.5 times" in next(metadata.from_inventory(inventory)).remark) == (
        "",
        True,
    )
    response.instrument_sensitivity = None
    np.testing.assert_allclose(
        evaluate(next(metadata.from_inventory(inventory)).response), evaluate(plain.response), rtol=0.01
    )


def test_a_flat_velocity_response_needs_no_poles():
    response = obspy.core.inventory.Response.from_paz([], [], 1e9, input_units="M/S", output_units="COUNTS")
    assert stages.reduce(*stages.of_obspy(response)).response == ([0], [], 1e9)
