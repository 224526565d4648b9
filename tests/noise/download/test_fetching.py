"""What a download selects, leaves and resumes. All records are synthetic."""

import io
import subprocess
import sys
import threading
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest
from obspy import UTCDateTime
from obspy.clients.filesystem.sds import Client as Archive

from seiswrap.cli import noise_download
from seiswrap.core import reading
from seiswrap.workflows import fdsn
from seiswrap.workflows.noise import project
from seiswrap.workflows.noise.download import download
from support.downloads import DAYS, EARTHQUAKES, ONE, TWO, assert_whole, channels_in, day_files, meddle, spans
from support.fdsn_server import DAY, GAIN, Answer, Channel, Server, written


def test_a_download_leaves_an_sds_archive_responses_a_catalogue_and_a_station_list(run, root):
    counts, messages, error = run()
    assert (messages, error) == ("", "")
    assert (counts["stations"], counts["days_fetched"], counts["responses_fetched"]) == (2, 8, 2)
    assert_whole(root, ONE)
    assert_whole(root, TWO)
    start = UTCDateTime(DAYS[0])
    (trace,) = Archive(str(root / "raw")).get_waveforms("XX", "TWO", "", "LHZ", start, start + 4 * DAY)
    np.testing.assert_array_equal(trace.data, TWO.samples(start, start + 4 * DAY))
    inventory = obspy.read_inventory(root / "raw/responses/XX.ONE.00.LHZ.xml")
    assert inventory.get_response(ONE.id, start).instrument_sensitivity.value == GAIN
    assert (root / "raw/EQinfo/catalogue.txt").read_text().splitlines() == [
        "2019-12-29 00:00:01.250 -20.5000 170.2500 33.00 6.1 mww",
        "2020-01-02 23:00:00.000 38.0000 142.0000 24.50 5.6 mww",
    ]
    assert (root / "STinfo/stations.txt").read_text().splitlines() == [
        "XX ONE 10.000000 45.000000 0.250000",
        "XX TWO 11.250000 46.500000 0.250000",
    ]
    held = reading.read([root / "raw"])
    assert (len(held.pieces), len(held.infos), held.problems) == (8, 2, [])


def test_the_summary_counts_the_days(configure, root, server, capsys):
    server.channels = [replace(ONE, silent=DAYS[1:2])]
    noise_download.main([str(root)])
    assert "3 fetched, 0 already there, 1 without data, 0 failed" in capsys.readouterr().out


def test_stations_are_chosen_by_region_network_channel_and_length_of_operation(run, root, server, configure):
    server.channels += [
        Channel("XX.FAR..LHZ", longitude=16),
        Channel("YY.NET..LHZ"),
        Channel("XX.FAST..HHZ"),
        Channel("XX.BRIEF..LHZ", end=DAYS[2]),
        Channel("XX.TWICE..LHZ", end=DAYS[1]),
        Channel("XX.TWICE..LHZ", start=DAYS[2]),
        Channel("XX.SHUT..LHZ", restricted=True),
    ]
    configure({"data.exclude": ["XX.TWO.*"]})
    outcome = run("--networks", "xx,zz", "--min-days", "3")
    assert channels_in(root) == {ONE.id, "XX.TWICE..LHZ"}
    assert outcome.counts["days_fetched"] == 7
    assert "1 of 3 stations ran under 3 days" in outcome.messages
    assert "XX.SHUT..LHZ is left out" in outcome.messages


@pytest.mark.parametrize("sides", [("170", "190"), ("170", "-170"), ("-190", "-170")])
def test_a_region_may_cross_the_antimeridian(run, root, server, sides):
    server.channels = [Channel(f"XX.S{k}..LHZ", longitude=x) for k, x in enumerate((175, -175, 165, -165))]
    run("--region", *sides, "40", "50", "--end", DAYS[0], "--no-catalogue")
    assert channels_in(root) == {"XX.S0..LHZ", "XX.S1..LHZ"}


def test_each_day_comes_from_the_first_sensor_that_ran(run, root, server):
    late, fast = replace(ONE, start=DAYS[2]), Channel("XX.ONE.00.BHZ")
    server.channels = [fast, Channel("XX.ONE.10.LHZ", start=DAYS[2]), late]
    assert run().counts["days_fetched"] == 4
    assert_whole(root, fast, DAYS[:2])
    assert_whole(root, late, DAYS[2:])


@pytest.mark.parametrize(
    ("components", "channels", "letters"), [("ZZ", "LH", "Z"), ("ZN", "LH", "Z12"), ("ZZ", "LH?", "Z12")]
)
def test_horizontals_come_only_if_needed_or_named(
    run, root, server, configure, components, channels, letters
):
    server.channels = [Channel(f"XX.ONE.00.LH{letter}") for letter in "Z12"]
    configure({"correlation.components": [components]}, end=DAYS[0])
    run("--channels", channels)
    assert {name[-1] for name in channels_in(root)} == set(letters)


def test_a_later_run_fetches_only_new_days_stations_and_earthquakes(run, root, server):
    run("--stations", "ONE")
    assert run("--stations", "ONE").counts["days_present"] == 4
    assert [request.kind for request in server.requests] == ["channel"]
    run("--stations", "ONE", "--start", "2019-12-29", "--end", "2020-01-03")
    assert spans(server) == [("2019-12-29", "2019-12-30"), ("2020-01-03", "2020-01-04")]
    assert spans(server, "event") == [("2019-12-28", "2019-12-29"), ("2020-01-03", "2020-01-04")]
    assert not server.asked("response")
    lines = (root / "raw/EQinfo/catalogue.txt").read_text().splitlines()
    assert [line.split()[5] for line in lines] == ["7.0", "6.1", "5.6", "6.5"]
    run("--stations", "TWO")
    assert [request.id for request in server.requests[1:]] == [TWO.id, TWO.id]
    assert len((root / "STinfo/stations.txt").read_text().splitlines()) == 2


def test_a_new_epoch_renews_the_response(run, root, server):
    run()
    server.channels = [replace(ONE, end="2020-01-03"), replace(ONE, start="2020-01-03"), TWO]
    assert run("--end", "2020-01-03").counts["responses_fetched"] == 1
    assert len(obspy.read_inventory(root / "raw/responses/XX.ONE.00.LHZ.xml").get_contents()["channels"]) == 2


def test_empty_days_are_remembered_until_asked_for_again_or_of_another_service(run, root, server):
    server.channels = [
        replace(ONE, silent=DAYS[1:2]),
        replace(TWO, silent=("2019-12-29", *DAYS, "2020-01-03")),
    ]
    counts, _, error = run()
    assert (counts["days_fetched"], counts["days_empty"], error) == (3, 5, "")
    server.channels = [ONE, TWO]
    assert run().counts["days_empty"] == 5
    assert not server.asked("dataselect")
    assert run("--retry-empty", "--stations", "ONE").counts["days_fetched"] == 1
    with Server([TWO]) as other:
        assert run("--service", other.address).counts["days_fetched"] == 4
    assert_whole(root, ONE)


def test_a_day_is_not_taken_until_it_has_ended_and_settled(configure, root):
    configure(settle_hours=6, stations=["ONE"])
    for day, hour, fetched in (2, 5, 2), (2, 23, 1), (3, 5, 0), (3, 6, 1):
        result = download(project.load(root), now=datetime(2020, 1, day, hour, tzinfo=UTC))
        assert (result.days_fetched, result.days_empty) == (fetched, 0)
        assert bool(result.warnings) == ((day, hour) != (3, 6))
    assert_whole(root, ONE)
    assert result.earthquakes == 2


def test_a_killed_run_resumes_where_it_stopped(run, root, server, configure):
    configure(request_samples=1, connections=1)
    reached, gate = threading.Event(), threading.Event()

    def hold_the_fourth(request, answer):
        if len(server.asked("dataselect")) == 4:
            reached.set()
            return replace(answer, gate=gate)
        return None

    meddle(server, hold_the_fourth)
    code = "import sys; from seiswrap.cli.noise_download import main; main(sys.argv[1:])"
    with subprocess.Popen([sys.executable, "-c", code, str(root)]) as child:
        arrived = reached.wait(30)
        child.kill()
    gate.set()
    assert arrived
    assert len(day_files(root)) == 3
    (stale := root / "raw/2019/XX/TWO/LHZ.D/.XX.TWO..LHZ.D.2019.365.77.part").write_bytes(b"half")
    counts = run().counts
    assert (counts["days_present"], counts["days_fetched"], len(server.asked("dataselect"))) == (3, 5, 5)
    assert not stale.exists()
    assert_whole(root, ONE)
    assert_whole(root, TWO)


def test_files_that_the_user_made_or_edited_are_kept(run, root, server):
    (root / "STinfo").mkdir()
    (root / "STinfo/stations.txt").write_text("XX MINE 1 2 0\n")
    run()
    names = (
        "EQinfo/catalogue.txt",
        "responses/XX.ONE.00.LHZ.xml",
        "2020/XX/ONE/LHZ.D/XX.ONE.00.LHZ.D.2020.001",
    )
    for name in names:
        (root / "raw" / name).write_text("edited\n")
    server.channels[0] = replace(ONE, end="2021-01-01")
    outcome = run("--end", "2020-01-03", "--retry-empty")
    assert (outcome.error, outcome.counts["days_fetched"], outcome.messages.count("is kept")) == ("", 2, 3)
    assert [(root / "raw" / name).read_text() for name in names] == ["edited\n"] * 3
    assert (root / "STinfo/stations.txt").read_text() == "XX MINE 1 2 0\n"


def test_the_catalogue_may_come_from_another_service(run, server):
    with Server(earthquakes=EARTHQUAKES[:2]) as other:
        assert run("--event-service", other.address).counts["earthquakes"] == 1
    assert not server.asked("event")


def test_a_catalogue_is_replaced_only_by_one_that_covers_as_much(run, root, server, configure):
    run()
    before = (root / "raw/EQinfo/catalogue.txt").read_text()
    configure(magnitude=5.0, start=DAYS[-1])
    meddle(server, lambda r, _: r.span[1].year == 2020 and Answer(500), "event")
    assert "the catalogue from" in run("--start", "2018-12-01", "--stations", "ONE").messages
    assert (root / "raw/EQinfo/catalogue.txt").read_text() == before
    meddle(server, lambda *_: None)
    assert run().counts["earthquakes"] == 3


@pytest.mark.parametrize("code", ["../../../../out", "A/B", "A_B", "*"])
def test_codes_that_are_not_plain_make_no_file_and_no_request(run, root, server, code):
    meddle(server, lambda _, a: Answer(200, a.body.replace(b'"TWO"', f'"{code}"'.encode())), "channel")
    outcome = run()
    assert "its codes are not letters and digits" in outcome.messages
    assert {request.id for request in server.asked("dataselect") + server.asked("response")} == {ONE.id}
    assert (channels_in(root), list(root.parent.iterdir())) == ({ONE.id}, [root])


@pytest.mark.parametrize(
    ("kind", "encoding"), [("i2", "INT16"), ("i4", "INT32"), ("f4", "FLOAT32"), ("f8", "FLOAT64")]
)
def test_samples_of_each_type_are_stored_exactly(kind, encoding):
    largest = (np.iinfo if kind[0] == "i" else np.finfo)(kind).max
    samples = np.array([0, largest, -largest, 1, largest / 3], kind)
    stream = obspy.read(io.BytesIO(written(obspy.Trace(samples), "MSEED", encoding=encoding)))
    np.testing.assert_array_equal(obspy.read(io.BytesIO(fdsn.miniseed(stream)))[0].data, samples)


def test_breq_fast_requests_are_for_a_year_of_lh_and_less_of_bh(run, root, server, configure):
    server.channels = [ONE, Channel("XX.TWO..BHZ", end="2020-08-16")]
    configure(name="Network Operator", email="operator@example.org", breq_fast_months=6, end="2021-01-31")
    assert run("--breq-fast").counts["breq_fast_requests"] == 6
    assert {request.kind for request in server.requests} == {"channel", "event"}
    texts = [path.read_text() for path in sorted(root.glob("data_reqs/*"))]
    assert texts[1] == (
        ".NAME Network Operator\n.EMAIL operator@example.org\n.MEDIA FTP\n.LABEL XX.ONE.00.LHZ.2020\n"
        ".QUALITY B\n.END\n\nONE XX 2020 01 01 00 00 00.0 2020 12 31 23 59 59.9 1 LHZ 00\n"
    )
    assert [text.splitlines()[-1] for text in texts[3:]] == [
        "TWO XX 2019 12 30 00 00 00.0 2019 12 31 23 59 59.9 1 BHZ",
        "TWO XX 2020 01 01 00 00 00.0 2020 06 30 23 59 59.9 1 BHZ",
        "TWO XX 2020 07 01 00 00 00.0 2020 08 15 23 59 59.9 1 BHZ",
    ]
