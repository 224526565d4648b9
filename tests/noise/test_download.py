"""`seiswrap noise download` against a data centre on loopback. All records are synthetic."""

import io
import json
import os
import subprocess
import sys
import threading
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from typing import NamedTuple

import numpy as np
import obspy
import pytest
from filelock import FileLock
from obspy import UTCDateTime
from obspy.clients.filesystem.sds import Client as Archive

from legacy_io.errors import SeiswrapError
from seiswrap.cli import noise_download
from seiswrap.core import reading
from seiswrap.workflows import fdsn
from seiswrap.workflows.noise import project
from seiswrap.workflows.noise.download import download
from support.fdsn_server import DAY, GAIN, RECORD_BYTES, Answer, Channel, Server, written

ONE, TWO = Channel("XX.ONE.00.LHZ"), Channel("XX.TWO..LHZ", 46.5, 11.25)
DAYS = "2019-12-30", "2019-12-31", "2020-01-01", "2020-01-02"
EARTHQUAKES = [
    ("2019-12-28T23:59:00", 1, 2, 10, 7.0),
    ("2019-12-29T00:00:01.25", -20.5, 170.25, 33, 6.1),
    ("2019-12-31T12:00:00", 3, 4, 10, 5.5),
    ("2020-01-02T23:00:00", 38, 142, 24.5, 5.6),
    ("2020-01-03T00:00:00", 5, 6, 10, 6.5),
]


class Outcome(NamedTuple):
    counts: dict
    messages: str
    error: str


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def server():
    with Server([ONE, TWO], EARTHQUAKES) as running:
        yield running


@pytest.fixture
def root(tmp_path):
    (tmp_path / "a project").mkdir()
    return tmp_path / "a project"


@pytest.fixture
def configure(root, server):
    def write(other=None, **settings):
        usual = {"service": server.address, "start": DAYS[0], "end": DAYS[-1], "region": [5, 15, 40, 50]}
        usual |= {"min_days": 1, "backoff_s": 0.001, "attempts": 2, "timeout_s": 10}
        changes = {f"download.{key}": value for key, value in (usual | settings).items()} | (other or {})
        (root / project.FILE).write_text(project.render(project.updated(project.Sections(), changes, "test")))

    write()
    return write


@pytest.fixture
def run(root, server, configure, capsys):
    """The server then holds the requests of this run alone."""

    def call(*options):
        server.requests.clear()
        error = ""
        try:
            noise_download.main([str(root), "--json", *options])
        except SeiswrapError as raised:
            error = str(raised)
        output, messages = capsys.readouterr()
        return Outcome(json.loads(output or "{}"), messages, error)

    return call


def day_files(root):
    return sorted(path.name for path in root.glob("raw/*/*/*/*.D/[!.]*"))


def channels_in(root):
    return {name.partition(".D.")[0] for name in day_files(root)}


def spans(server, kind="dataselect"):
    return sorted((str(r.span[0].date), str(r.span[1].date)) for r in server.asked(kind))


def assert_whole(root, channel, days=DAYS):
    """Each day's file holds the server's samples of that day, no more and no fewer."""
    network, station, _, code = channel.id.split(".")
    for start in map(UTCDateTime, days):
        name = f"{start.year}/{network}/{station}/{code}.D/{channel.id}.D.{start.year}.{start.julday:03d}"
        (trace,) = obspy.read(io.BytesIO((root / "raw" / name).read_bytes()))
        assert (trace.id, trace.stats.starttime) == (channel.id, start)
        np.testing.assert_array_equal(trace.data, channel.samples(start, start + DAY))


def meddle(server, change, kind="dataselect", times=10**6):
    """The first `times` answers of that kind are changed."""
    left = iter(range(1, times + 1))
    server.meddle = lambda request, answer: request.kind == kind and next(left, 0) and change(request, answer)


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


def test_connections_and_request_sizes_stay_within_the_settings(run, server, configure):
    configure(connections=3, request_samples=9000, end="2020-01-06")  # a day has 4320 samples
    server.delay_s = 0.1
    assert run("--no-catalogue").counts["days_fetched"] == 16
    assert server.most_active == 3
    assert [r.span[1] - r.span[0] for r in server.asked("dataselect")] == [2 * DAY] * 8


@pytest.mark.parametrize(("status", "as_date"), [(429, False), (503, True)])
def test_retry_after_holds_back_every_request(run, root, server, configure, status, as_date):
    def busy(request, answer):
        later = format_datetime(datetime.now(UTC) + timedelta(seconds=2), usegmt=True)  # less its fraction
        return Answer(status, headers={"Retry-After": later if as_date else "1"})

    configure(connections=1, attempts=1)  # so the request that waits is not the one that was refused
    meddle(server, busy, times=1)
    assert run().counts["days_failed"] == 4
    refused, following = server.asked("dataselect")
    assert following.arrived - refused.arrived >= 1
    assert_whole(root, TWO)


@pytest.mark.parametrize("status", [429, 500, 503])
def test_the_wait_doubles_after_each_failed_attempt(run, root, server, configure, status):
    configure(attempts=4, backoff_s=0.05, stations=["ONE"])
    meddle(server, lambda *_: Answer(status), times=3)
    assert run().error == ""
    assert np.all(np.diff([r.arrived for r in server.asked("dataselect")]) >= [0.05, 0.1, 0.2])
    assert_whole(root, ONE)


@pytest.mark.parametrize(
    ("headers", "requests", "cause"), [({"Retry-After": "7200"}, 1, "wait of 7200 s"), ({}, 8, "in a row")]
)
def test_a_service_that_stays_busy_is_left_alone(run, server, configure, headers, requests, cause):
    configure(connections=1, request_samples=1)
    meddle(server, lambda *_: Answer(503, headers=headers))
    counts, messages, error = run()
    assert (len(server.asked("dataselect")), counts["days_failed"]) == (requests, 8)
    assert cause in messages
    assert "incomplete" in error


def test_a_service_that_fails_at_every_request_is_left_alone(run, server, configure):
    configure(connections=1, attempts=1, start="2019-01-01", catalogue=False)
    server.answer = lambda r: Answer(500) if r.kind == "dataselect" else Server.answer(server, r)
    assert run().counts["days_failed"] == 2 * 367
    assert len(server.asked("dataselect")) == 200


def test_a_refused_size_is_halved_and_not_asked_for_again(run, root, server, configure):
    def is_large(request):
        return request.span[1] - request.span[0] > DAY / 2

    configure(connections=1)
    meddle(server, lambda request, _: is_large(request) and Answer(413))
    assert run().error == ""
    assert sum(map(is_large, server.asked("dataselect"))) == 3
    assert_whole(root, ONE)
    assert_whole(root, TWO)


@pytest.mark.parametrize("kind", ["channel", "event"])
def test_a_refused_list_comes_in_parts(run, server, kind):
    meddle(server, lambda *_: Answer(413), kind, times=2)
    counts, _, error = run()
    assert (counts["stations"], counts["days_fetched"], counts["earthquakes"], error) == (2, 8, 2, "")


def test_a_silent_service_times_out_and_is_asked_again(run, root, server, configure):
    configure(timeout_s=0.5, stations=["ONE"], attempts=3)
    gate, began = threading.Event(), time.monotonic()
    meddle(server, lambda _, answer: replace(answer, gate=gate), times=1)
    error = run().error
    gate.set()
    assert (error, time.monotonic() - began < 15) == ("", True)
    assert len(server.asked("dataselect")) > 1
    assert_whole(root, ONE)


def _records_of(channel, shift_s=0):
    return lambda r, _: Answer(200, written(channel.records(*(t + shift_s for t in r.span)), "MSEED"))


FAULTS = {
    "cut between records": lambda _, a: replace(a, sent=2 * RECORD_BYTES),
    "cut in a chunk": lambda _, a: replace(a, framing="chunked", sent=2 * RECORD_BYTES + 6),
    "cut early in a record": lambda _, a: replace(a, framing="close", sent=2 * RECORD_BYTES + 20),
    "cut late in a record": lambda _, a: replace(a, framing="close", sent=3 * RECORD_BYTES - 128),
    "an error after records": lambda _, a: Answer(200, a.body[: 2 * RECORD_BYTES] + b"Error 500".ljust(512)),
    "damaged samples": lambda _, a: Answer(200, a.body[:700] + b"\x81\x02\x03\x04" + a.body[704:]),
    "a web page": lambda *_: Answer(200, b"<html><body>Please log in</body></html>"),
    "no body": lambda *_: Answer(200),
    "another channel": _records_of(TWO),
    "another time": _records_of(ONE, 30 * DAY),
    "403": lambda *_: Answer(403),
    "404": lambda *_: Answer(404),
    "413 at any size": lambda *_: Answer(413),
    "500": lambda *_: Answer(500, b"Error 500:\n\x1b[2J out of order"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_is_a_failure_and_neither_a_file_nor_an_empty_day(run, root, server, configure, fault):
    configure(end=DAYS[0], stations=["ONE"], catalogue=False)
    meddle(server, FAULTS[fault])
    counts, messages, error = run()
    assert (counts["days_failed"], counts["days_empty"], day_files(root)) == (1, 0, [])
    assert messages.startswith(f"failed: {ONE.id}, {DAYS[0]}: ")
    assert messages[:-1].isprintable()
    assert "1 failure;" in error
    meddle(server, lambda _, answer: replace(answer, framing="chunked"))
    assert run().error == ""
    assert_whole(root, ONE, DAYS[:1])


def test_a_reply_of_no_stated_length_that_breaks_off_between_records_is_completed(run, root, server):
    meddle(server, lambda _, answer: replace(answer, framing="close", sent=30 * RECORD_BYTES))
    assert run("--stations", "ONE").error == ""
    assert len(server.asked("dataselect")) > 2
    assert_whole(root, ONE)


def test_one_bad_day_does_not_cost_the_others_of_its_request(run, root, server):
    meddle(server, lambda r, _: r.span[0] <= UTCDateTime(DAYS[1]) < r.span[1] and Answer(500))
    assert run("--stations", "ONE").counts["days_failed"] == 1
    assert_whole(root, ONE, DAYS[:1] + DAYS[2:])


@pytest.mark.parametrize(("kind", "name"), [("response", "responses"), ("event", "EQinfo")])
@pytest.mark.parametrize("fault", ["cut early in a record", "a web page", "404"])
def test_bad_metadata_is_not_stored_and_the_records_still_come(
    run, root, server, configure, kind, name, fault
):
    configure(stations=["ONE"])
    meddle(server, FAULTS[fault], kind)
    counts, _, error = run()
    assert (counts["days_fetched"], list((root / "raw").glob(f"{name}/*"))) == (4, [])
    assert "1 failure;" in error


def test_the_response_of_another_channel_is_not_stored(run, root, server):
    meddle(server, lambda r, _: server.answer(r._replace(query={"station": "TWO"})), "response")
    assert "the response of XX.ONE.00.LHZ" in run().messages
    assert [path.name for path in root.glob("raw/responses/*")] == ["XX.TWO..LHZ.xml"]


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


def test_a_new_project_names_no_service(run, root):
    (root / project.FILE).write_text(project.render(project.Sections()))
    assert (project.Download().service, project.Download().event_service) == ("", "")
    assert run().error.startswith(f"{root / project.FILE}: set download.service")
    assert os.listdir(root) == [project.FILE]


@pytest.mark.parametrize(
    ("settings", "options", "cause"),
    [
        ({"service": "not an address"}, [], "download.service: 'not an address' is neither"),
        ({"start": ""}, [], "download.start (or --start) must be a day"),
        ({}, ["--end", "2020-02-30"], "download.end (or --end) must be a day"),
        ({}, ["--end", "2019-01-01"], "is before download.start"),
        ({"end": ""}, ["--start", "2199-01-01"], "the last day that has settled"),
        ({"region": []}, [], "nothing limits the selection"),
        ({}, ["--region", "0", "10", "50", "40"], "download.region must be"),
        ({}, ["--channels", "L"], "download.channels must be"),
        ({}, ["--connections", "50"], "download.connections must be from 1 to 5"),
        ({}, ["--breq-fast"], "set download.name and download.email"),
        ({}, ["--networks", "ZZ"], "no open station"),
        ({"min_days": 0}, [], "asks for 91 days, and no station ran on over 4"),
    ],
)
def test_bad_settings_get_one_line_and_leave_nothing(run, root, configure, settings, options, cause):
    configure(**settings)
    error = run(*options).error
    assert cause in error
    assert ("\n" in error, os.listdir(root)) == (False, [project.FILE])


def test_a_wrong_address_is_not_taken_for_a_region_without_stations(run, server):
    assert run("--service", f"{server.address}/elsewhere").error.endswith("HTTP 404 (no such service)")


@pytest.mark.parametrize(("content", "cause"), [('{"version": 2}', "is of version 2"), ("{", "is damaged")])
def test_state_that_cannot_be_read_is_named(run, root, content, cause):
    (path := root / "raw/.download/empty/XX.ONE.00.LHZ.json").parent.mkdir(parents=True)
    path.write_text(content)
    assert run().error.startswith(f"{path}: {cause}")


def test_a_folder_that_cannot_be_made_stops_the_run(run, root):
    (root / "raw").mkdir()
    (root / "raw/2019").write_text("in the way")
    assert "LHZ.D: cannot be made" in run().error
    assert (root / "raw/2019").read_text() == "in the way"


def test_two_downloads_do_not_share_a_folder(run, root):
    (root / "raw/.download").mkdir(parents=True)
    with FileLock(root / "raw/.download/lock"):
        assert "another download is at work" in run().error


def test_loopback_is_never_reached_through_a_proxy(run, monkeypatch):
    with Server() as proxy:
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, proxy.address)
        assert run().counts["days_fetched"] == 8
    assert proxy.requests == []
