"""What follows when a data centre says no."""

import json
import threading

import pytest

from legacy_io.errors import SeiswrapError
from support.downloads import meddle
from support.fdsn_server import Answer, Server
from support.fetching import assert_exact, contents, held, station


def failing_at_far(server, answer, kind="dataselect"):
    meddle(server, lambda request, _: request.query["station"] == "FAR" and answer, kind)


@pytest.mark.parametrize("status", [429, 500, 503, 504])
def test_an_error_that_passes_costs_nothing_at_any_kind_of_request(server, run, out, status):
    kinds = {"event", "channel", "dataselect", "response"}
    server.meddle = lambda request, _: (
        request.kind in kinds and (kinds.remove(request.kind) or Answer(status))
    )
    result = run("syn1", count=1)
    assert (kinds, result.failures, result.missing) == (set(), [], {})
    assert_exact(out, server.channels[0])


def test_retry_after_is_waited_for(server, run):
    meddle(server, lambda *_: Answer(429, headers={"Retry-After": "1"}), times=1)
    assert run(count=1).failures == []
    refused, granted = server.asked("dataselect")
    assert granted.arrived - refused.arrived >= 1


def test_a_service_that_asks_for_an_hour_is_left_for_the_next_one(server, run):
    meddle(server, lambda *_: Answer(429, headers={"Retry-After": "3600"}))
    with Server(server.channels) as second:
        result = run(service=[server.address, second.address], connections=1)
    assert (len(result.stations), result.missing) == (2, {})
    assert [own.kind for own in server.requests] == ["channel", "dataselect"]
    assert result.failures == [f"{server.address}: HTTP 429, and the service asks for a wait of 3600 s"]


def test_what_is_too_large_comes_in_parts(server, run, out):
    def refuse(request, _):
        if request.kind == "dataselect":
            return request.span[1] - request.span[0] > 500 and Answer(413)
        return request.kind == "response" and "," in request.query["channel"] and Answer(413)

    server.channels, server.meddle = station("IU.A", 10, 0, "00.BHZ", "00.BHN"), refuse
    result = run(count=1)
    assert (result.channels_fetched, result.failures, result.missing) == (2, [], {})
    assert assert_exact(out, server.channels[1])[1] > 1100


@pytest.mark.parametrize(
    ("kind", "answer", "cause"),
    [
        ("dataselect", Answer(500, b"disk\x1b[2J full"), "HTTP 500 (disk [2J full)"),
        ("dataselect", Answer(403), "HTTP 403"),
        ("dataselect", Answer(413), "HTTP 413"),
        ("dataselect", Answer(200, b"<html>Log in</html>"), "cannot be read as miniSEED"),
        ("dataselect", Answer(200, bytes(1024), sent=700), "cut short"),
        ("response", Answer(500), "HTTP 500"),
        ("response", Answer(200, b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "has a DOCTYPE"),
    ],
)
def test_a_station_that_fails_is_named_and_replaced_and_asked_for_again(
    server, run, out, kind, answer, cause
):
    server.channels += station("IU.NEXT", 70, 170)
    failing_at_far(server, answer, kind)
    result = run()
    assert held(out) == ["IU.NEAR.00.BHZ", "IU.NEXT.00.BHZ"]
    assert cause in result.missing["IU.FAR.00.BHZ"]
    assert [cause in line and "IU.FAR" in line for line in result.failures] == [True]
    server.meddle = lambda *_: None
    assert (run().failures, len(held(out))) == ([], 3)


def test_a_response_with_a_number_that_cannot_be_read_is_not_stored_without_it(server, run, out):
    def spoil(request, answer):
        return request.query["station"] == "FAR" and Answer(
            200, answer.body.replace(b"<Real>", b"<Real>x", 1)
        )

    meddle(server, spoil, "response")
    assert ("IU.FAR.00.BHZ" in run().missing, held(out)) == (True, ["IU.NEAR.00.BHZ"])


def test_a_station_that_times_out_is_not_waited_for_at_each_of_its_sensors(server, run):
    server.channels += station("IU.FAR", 80, 180, "10.BHZ", "00.LHZ") + station("IU.NEXT", 70, 170)
    failing_at_far(server, Answer(gate=(gate := threading.Event())))
    result = run(timeout_s=1.5, attempts=1)
    gate.set()
    assert [own.id for own in result.stations] == ["IU.NEAR", "IU.NEXT"]
    assert result.missing["IU.FAR.00.BHZ"] == f"{server.address}: no answer in 1.5 s"
    assert len(server.asked("dataselect")) == 3


def test_the_command_prints_its_result_and_fails_if_a_request_has(server, command):
    failing_at_far(server, Answer(500))
    status, output, messages = command("syn1", "--json")
    assert (status, len(json.loads(output)["stations"])) == (1, 1)
    assert f"missing: IU.FAR.00.BHZ: {server.address}: HTTP 500\n" in messages
    assert messages.endswith("the folder is incomplete, with 1 failure; run it again for the rest\n")


def test_a_service_with_no_records_is_not_searched_to_its_end(server, command):
    server.channels = [c for k in range(40) for c in station(f"IU.S{k}", 10 + 2 * k, 50 * k)]
    meddle(server, lambda *_: Answer(204))
    status, _, messages = command("syn1", "--count", 4)
    assert (status, len(server.asked("dataselect"))) == (1, 30)
    assert f"and 29 more: no records at {server.address}" in messages
    assert "no station has given records" in messages


def test_a_list_of_stations_that_fails_ends_the_run_with_its_cause(server, run):
    meddle(server, lambda *_: Answer(502), "channel")
    with pytest.raises(SeiswrapError, match="the list of stations: HTTP 502"):
        run()


def test_a_servers_names_never_become_paths(server, run, out, tmp_path):
    def rename(_, answer):
        answer.body = answer.body.replace(b'code="FAR"', b'code="../../../../evil"')
        answer.body = answer.body.replace(b'locationCode="10"', b'locationCode="/x"')

    server.channels += station("IU.NEAR", 10, 0, "10.BHZ")
    meddle(server, rename, "channel")
    assert set(run().missing) == {"'IU.../../../../evil.00.BHZ'", "'IU.NEAR./x.BHZ'"}
    assert held(out) == ["IU.NEAR.00.BHZ"]
    assert all(name.startswith(out.name) and "evil" not in name for name in contents(tmp_path))
