"""A download keeps to a service's limits, and stores no bad reply."""

import threading
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import numpy as np
import pytest
from obspy import UTCDateTime

from support.downloads import DAYS, ONE, TWO, assert_whole, day_files, meddle
from support.fdsn_server import DAY, RECORD_BYTES, Answer, Server, written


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
