"""The ways to name an earthquake, and the command's own words."""

import json

import obspy
import pytest
from obspy.io.quakeml.core import _validate

from legacy_io import cmtsolution
from legacy_io.errors import SeiswrapError
from seiswrap.core.hypocentre import as_hypocentre
from support.downloads import meddle
from support.fdsn_server import Answer, Server
from support.fetching import EARTHQUAKE, HYPOCENTRE, contents


def test_an_id_gives_the_hypocentre_as_cmtsolution_and_valid_quakeml(command, out):
    status, output, _ = command("syn1", "--json", "--count", 1)
    printed = json.loads(output)
    assert (status, printed["format_version"], printed["event_id"]) == (0, 1, "syn1")
    assert printed["hypocentre"]["time"] == "2019-12-31T23:45:00+00:00"
    assert printed["stations"][0]["channels"] == ["IU.NEAR.00.BHZ"]
    assert as_hypocentre(out / "CMTSOLUTION") == as_hypocentre(out / "hypocentre.xml") == HYPOCENTRE
    assert (
        cmtsolution.parse((out / "CMTSOLUTION").read_text(), "").hypocentre.region == "Somewhere, Synthetic"
    )
    assert _validate(str(out / "hypocentre.xml"))


def test_the_folders_own_files_name_its_event_without_a_catalogue(server, run, command, out):
    run("syn1", count=1)
    server.requests.clear()
    before = contents(out)
    for arguments in [out / "CMTSOLUTION"], ["--event", out / "hypocentre.xml"]:
        status, output, _ = command(*arguments, "--count", 1)
        assert (status, "0 fetched, 1 already there" in output) == (0, True)
    assert not server.asked("event")
    assert run(obspy.read_events((out / "hypocentre.xml").open("rb"))[0], count=1).hypocentre == HYPOCENTRE
    assert contents(out) == before


ROUGH = {"latitude": 1.0, "longitude": 169.0}


@pytest.mark.parametrize(
    ("time", "given", "expected", "warning"),
    [
        ("23:45:40", ROUGH, HYPOCENTRE[1:], "2 earthquakes about then; the largest"),
        ("23:45:40", ROUGH | {"magnitude": 5.2}, (0.5, 170, 12, 5.2), "nearest in magnitude"),
        ("23:44", {}, (40, 150, 10, 8.1), "2 earthquakes"),
        ("23:45:02", ROUGH | {"depth_km": 55}, (1, 169, 55, 7.9), None),
        ("23:45", {"latitude": -50, "longitude": 350}, (-50, -10, 10, None), "a depth of 10 km is assumed"),
    ],
)
def test_a_time_and_place_are_completed_from_the_catalogue(server, run, time, given, expected, warning):
    server.earthquakes += [
        ("2019-12-31T23:46:00", 0.5, 170, 12, 5.0),
        ("2019-12-31T23:44:50", 40, 150, 10, 8.1),
    ]
    result = run(f"2019-12-31T{time}", count=1, **given)
    assert result.hypocentre[1:] == expected
    said = [line for line in result.warnings if "catalogue" in line]
    assert [warning in line for line in said] == [True] * bool(warning)


def test_a_whole_hypocentre_needs_no_catalogue(server, command, out):
    place = "--latitude", 0, "--longitude", 170, "--depth", 30, "--magnitude", 7.9
    assert command("--time", "2020-01-01T08:45:00+09:00", *place, "--count", 1)[0] == 0
    assert as_hypocentre(out / "CMTSOLUTION") == HYPOCENTRE
    assert not server.asked("event")


def test_the_catalogue_may_be_elsewhere_and_may_be_down_at_the_next_run(server, run):
    server.earthquakes = []
    with Server([], [EARTHQUAKE]) as catalogue:
        assert run("syn1", event_service=catalogue.address, count=1).hypocentre == HYPOCENTRE
        meddle(catalogue, lambda *_: Answer(503), "event")
        result = run("syn1", event_service=catalogue.address, count=1)
    assert result.hypocentre == HYPOCENTRE
    assert "the hypocentre of the last run is kept" in result.warnings[0]


def test_a_catalogues_words_cannot_add_lines_or_numbers_to_the_cmtsolution(server, run, out):
    server.earthquakes = [(*EARTHQUAKE[:6], "9.9 <FDSNStationXML\nMrr: 1e30\ndepth: 5")]
    run("syn1", count=1)
    solution = cmtsolution.parse(words := (out / "CMTSOLUTION").read_text(), "")
    assert (len(words.splitlines()), solution.tensor, solution.centroid.depth_km) == (7, None, 30)
    assert "<" not in words


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nosuchid", "has no events of that id"),
        ("elsewhere/CMTSOLUTION", "elsewhere/CMTSOLUTION: cannot be read"),
        ("quake.xml", "quake.xml: cannot be read"),
        ("", "is required"),
        ("syn1 --event syn1", "not allowed with"),
        ("--time 2019-12-31", "a day and a time in UTC"),
        ("--time 2001-01-01T00:00", "no catalogue gives an earthquake within 90 s"),
        ("--time 2999-01-01T00:00 --latitude 1 --longitude 2 --depth 3 --magnitude 7", "is in the future"),
        ("--time 2019-12-31T23:45 --latitude 1", "both the latitude and the longitude"),
        ("--time 2019-12-31T23:45 --latitude 170 --longitude 0", "are they exchanged?"),
        ("--time 2019-12-31T23:45 --latitude 0 --longitude 170 --depth 30000", "is it in metres?"),
        ("--time 2019-12-31T23:45 --magnitude 79", "the magnitude must be"),
        ("syn1 --depth 10", "goes with a time"),
        ("syn1 --count 0", "1 or more"),
        ("syn1 --distances 30 120", "at most 96 degrees"),
        ("syn1 --channels BHE", "channels are given as BH"),
        ("syn1 --networks I&U", "is not the code"),
        ("syn1 --connections 9", "must be 1 to 5"),
        ("syn1 --timeout 0", "the time-out must be"),
        ("syn1 --sds .", "give both --sds and --responses"),
        ("syn1 --service nowhere", "neither an http(s) address nor"),
    ],
)
def test_bad_input_gets_one_line_and_makes_no_folder(command, out, arguments, cause):
    status, output, messages = command(*arguments.split())
    assert (status > 0, output, len(messages.splitlines()), out.exists()) == (True, "", 1, False)
    assert cause in messages


def test_a_file_is_refused_as_the_folder(run, out):
    out.write_text("mine")
    with pytest.raises(SeiswrapError, match="is not a folder"):
        run()
