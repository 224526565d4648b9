"""A local SDS archive as the source."""

import obspy
import pytest

from legacy_io.errors import SeiswrapError
from seiswrap.core import metadata, reading
from support.fdsn_server import GAIN, stationxml, written
from support.fetching import HYPOCENTRE, ORIGIN, assert_exact, held, station

MIDNIGHT = obspy.UTCDateTime("2020-01-01")
POLE_ZERO = """* NETWORK : XX\n* STATION : PZ\n* LOCATION : 00\n* CHANNEL : BHZ
* LATITUDE : 0\n* LONGITUDE : 220\n* DIP : 90\nZEROS 3\nPOLES 2\n-0.04 0.04\n-0.04 -0.04\nCONSTANT 2e9\n"""


@pytest.fixture
def archive(tmp_path, server):
    """A day's last record runs over midnight. Gives the options that name it."""
    root = tmp_path / "sds [1]"
    for channel in server.channels + station("XX.PZ", 50, 90) + station("XX.BARE", 50, 270):
        (trace,) = channel.records(ORIGIN - 1000, ORIGIN + 3000)
        network, name, _, code = channel.id.split(".")
        for year, day, part in (
            (2019, 365, trace.slice(None, MIDNIGHT + 50)),
            (2020, 1, trace.slice(MIDNIGHT + 51)),
        ):
            (folder := root / f"{year}/{network}/{name}/{code}.D").mkdir(parents=True)
            (folder / f"{channel.id}.D.{year}.{day:03d}").write_bytes(written(part, "MSEED", reclen=512))
    (responses := tmp_path / "metadata").mkdir()
    (responses / "all.xml").write_bytes(stationxml(server.channels))
    (responses / "one.pz").write_text(POLE_ZERO)
    return {"sds": root, "responses": responses, "service": ()}


def test_an_archive_gives_its_samples_and_responses_with_no_request(server, run, out, archive):
    result = run(count=5, **archive)
    assert (held(out), server.requests) == (["IU.FAR.00.BHZ", "IU.NEAR.00.BHZ", "XX.PZ.00.BHZ"], [])
    assert [cause[:11] for cause in result.missing.values()] == ["no response"]
    assert all(assert_exact(out, channel)[1] > 1100 for channel in server.channels)
    (near,) = obspy.read_inventory((out / "responses/IU.NEAR.00.BH.xml").open("rb"))[0][0]
    assert (near.elevation, near.response.instrument_sensitivity.value) == (250, GAIN)
    catalogue = metadata.Catalogue(reading.read([out]).infos)
    sensor = catalogue.sensor(reading.Codes("XX", "PZ", "00", "BHZ"), HYPOCENTRE.time)
    assert sensor.response == (
        [0j] * 3,
        [-0.04 + 0.04j, -0.04 - 0.04j],
        pytest.approx(-2e9),
    )  # it points down
    assert sensor[:2] == (0, -140)


def test_a_day_file_that_is_still_being_written_is_read_as_far_as_it_goes(server, run, out, archive):
    path = archive["sds"] / "2020/IU/FAR/BHZ.D/IU.FAR.00.BHZ.D.2020.001"
    path.write_bytes((whole := path.read_bytes())[:700])
    assert "it lacks" in run(**archive).missing["IU.FAR.00.BHZ"]
    path.write_bytes(whole)
    assert run(**archive).missing == {}
    assert assert_exact(out, server.channels[1])[1] > 2200


def test_a_service_gives_what_is_damaged_in_the_archive(server, run, out, archive):
    (archive["sds"] / "2020/IU/FAR/BHZ.D/IU.FAR.00.BHZ.D.2020.001").write_bytes(b"not miniSEED" * 50)
    result = run(**archive | {"service": server.address})
    assert [own.id for own in server.asked("dataselect")] == ["IU.FAR.00.BHZ"]
    assert "2020.001: cannot be read as miniSEED" in result.warnings[0]
    assert (result.missing, assert_exact(out, server.channels[1])[1] > 2200) == ({}, True)


def test_a_wrong_archive_or_folder_of_responses_is_named(run, archive, tmp_path):
    for change, cause in (
        ({"sds": tmp_path / "none"}, "none: there is no such folder"),
        ({"sds": tmp_path}, "holds no file of that day, such as 2019/NET/STA"),
        ({"responses": tmp_path / "none"}, "none: there is no such file"),
        ({"responses": archive["sds"]}, "holds no StationXML"),
    ):
        with pytest.raises(SeiswrapError, match=cause):
            run(**archive | change)
