"""Later runs in the same folder."""

import os
import threading

import pytest
from obspy import Stream

from legacy_io.errors import SeiswrapError
from seiswrap.core import reading
from seiswrap.workflows.fetch.folder import Folder
from support.downloads import meddle
from support.fetching import HYPOCENTRE, ORIGIN, assert_exact, contents, held, station


def minutes_after(server, minutes, latency_s=20):
    server.now = ORIGIN + 60 * minutes - latency_s
    return ORIGIN + 60 * minutes


def test_a_run_minutes_after_the_origin_is_completed_by_later_ones(server, run, out):
    near, far = server.channels
    server.channels += station("IU.SPARE", 50, 90)
    first = run(now=minutes_after(server, 1))
    assert (held(out), first.waiting, first.missing) == ([near.id], [near.id, far.id], {})
    assert assert_exact(out, near)[1] == 40
    assert [own.id for own in server.asked("dataselect")] == [near.id]

    second = run(now=minutes_after(server, 25))
    assert (second.waiting, second.missing, second.complete_at) == ([far.id], {}, first.complete_at)
    assert assert_exact(out, far)[1] == 1480

    last = run(now=minutes_after(server, 60))
    assert (last.waiting, last.complete_at, last.channels_fetched, held(out)) == (
        [],
        None,
        1,
        [far.id, near.id],
    )
    assert [own.span[0] - ORIGIN for own in server.asked("dataselect")] == [1480.5]
    assert assert_exact(out, far)[1] + 1 == first.complete_at.timestamp() - ORIGIN.timestamp
    assert assert_exact(out, near)[0] < -450


def test_records_that_reach_the_centre_late_are_fetched_without_being_asked_for(server, run, out):
    near, far = server.channels
    far.silent, whole = ("2019-12-31", "2020-01-01"), near.records
    near.records = lambda start, end: whole(start, end).cutout(ORIGIN + 400, ORIGIN + 500)
    assert run(now=ORIGIN + 3600).missing == {
        near.id: "it lacks 99 s of its window, from P +260 s on",
        far.id: f"no records at {server.address}",
    }
    far.silent, near.records = (), whole
    assert run(now=ORIGIN + 4000).missing == {}
    assert [own.span[1] - own.span[0] for own in server.asked("dataselect") if own.id == near.id] == [99]
    assert_exact(out, near)


def test_many_gaps_are_asked_for_at_once_and_no_sample_comes_twice(server, run, out):
    near, whole = server.channels[0], server.channels[0].records
    near.records = lambda *span: Stream(
        [t.slice(ORIGIN + k, ORIGIN + k + 150) for t in whole(*span) for k in range(0, 1000, 200)]
    )
    run(count=1, stations="NEAR", now=ORIGIN + 3600)
    near.records = whole
    run(count=1, stations="NEAR", now=ORIGIN + 3600)
    assert len(server.asked("dataselect")) == 1
    assert assert_exact(out, near)[0] < -450


def test_nearest_stations_are_asked_for_first_and_a_few_at_once(server, run, out):
    server.channels = [c for k in (5, 1, 4, 2, 6, 3) for c in station(f"IU.S{k}", 14 * k, 100 * k)]
    run(count=6, connections=1)
    assert [own.query["station"] for own in server.asked("dataselect")] == [f"S{k}" for k in range(1, 7)]
    for path in out.glob("records/*"):
        path.unlink()
    gate = threading.Event()  # no record is sent until three are asked for
    meddle(server, lambda _, answer: gate.set() if server.active == 3 else setattr(answer, "gate", gate))
    assert run(count=6).channels_fetched == 6
    assert server.most_active == 3


def test_a_run_that_is_interrupted_leaves_whole_files_and_is_resumed(server, run, out, monkeypatch):
    def interrupt(source, target, replace=os.replace):
        if target.endswith("IU.FAR.00.BHZ.mseed"):
            raise KeyboardInterrupt
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr("os.replace", interrupt)
        with pytest.raises(KeyboardInterrupt):
            run(connections=1)
    (out / "records/.IU.FAR.00.BHZ.mseed.123.part").write_bytes(b"000001D half")
    found = reading.read([out])
    assert ([str(piece.codes) for piece in found.pieces], found.problems) == (["IU.NEAR.00.BHZ"], [])
    assert run()[4:6] == (1, 1)
    assert [own.kind for own in server.requests] == ["channel", "dataselect"]
    assert held(out) == ["IU.FAR.00.BHZ", "IU.NEAR.00.BHZ"]


def test_a_revised_hypocentre_is_taken_and_keeps_the_stations(server, run, out):
    server.channels += station("IU.RIVAL", 10.5, 180)
    run()
    revised = HYPOCENTRE._replace(latitude=-1.0, magnitude=8.2)
    assert [own.id for own in run(revised).stations] == ["IU.NEAR", "IU.FAR"]
    assert " -1.0000  170.0000  30.0 8.2" in (out / "CMTSOLUTION").read_text()
    assert_exact(out, server.channels[0])


@pytest.mark.parametrize("change", [{"latitude": 5.0}, {"time": ORIGIN + 600}])
def test_the_folder_of_another_earthquake_is_refused_untouched(server, run, out, change):
    run(count=1)
    for _ in "by the state", "by the CMTSOLUTION":
        before = contents(out)
        with pytest.raises(SeiswrapError, match="is the folder of another earthquake, 2019-12-31 23:45:00"):
            run(HYPOCENTRE._replace(**change))
        assert (contents(out), server.requests) == (before, [])
        (out / ".fetch/run/event.json").unlink(missing_ok=True)


def test_files_that_the_user_has_edited_are_kept(server, run, out):
    run()
    record, line = out / "records/IU.NEAR.00.BHZ.mseed", out / "CMTSOLUTION"
    record.write_bytes(b"no record")
    line.write_text(edited := line.read_text().replace("  30.0 ", "  45.0 "))
    result = run()
    assert (record.read_bytes(), line.read_text()) == (b"no record", edited)
    assert "CMTSOLUTION was made or edited by you" in result.warnings[0]
    assert "remove it to have it fetched again" in result.missing["IU.NEAR.00.BHZ"]


@pytest.mark.parametrize(("content", "cause"), [('{"version": 2}', "is of version 2"), ("{", "is damaged")])
def test_a_state_that_cannot_be_read_is_named(run, out, content, cause):
    (out / ".fetch/run").mkdir(parents=True)
    (out / ".fetch/run/event.json").write_text(content)
    with pytest.raises(SeiswrapError, match=f"event.json: {cause}"):
        run()


def test_two_runs_cannot_share_a_folder(run, out):
    with Folder(str(out)).locked(), pytest.raises(SeiswrapError, match="another download is at work"):
        run()
