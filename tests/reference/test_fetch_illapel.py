"""The Illapel records, fetched from a data centre on loopback that fails in every way once."""

import json
import threading

import numpy as np
import pytest

from seiswrap import cli
from seiswrap.core import metadata, reading
from seiswrap.workflows.fetch import fetch
from support import illapel
from support.fdsn_server import Answer


@pytest.fixture(scope="module")
def folders(reference, tmp_path_factory):
    """The fetched and the original."""
    gate, out = threading.Event(), tmp_path_factory.mktemp("illapel")
    faults = {
        ("event", None): Answer(503),
        ("channel", "*"): Answer(413),
        ("dataselect", "MPG"): Answer(429, headers={"Retry-After": "1"}),
        ("dataselect", "RCBR"): Answer(500),
        ("response", "SNAA"): Answer(502),
        ("dataselect", "BRAL"): Answer(gate=gate),
        ("dataselect", "SUR"): Answer(200, bytes(4096), sent=1000),
        ("dataselect", "TSUM"): Answer(204),
        ("dataselect", "CRZF"): Answer(413),
    }
    with illapel.server(reference) as server:
        server.meddle = lambda request, _: faults.pop((request.kind, request.query.get("station")), None)
        options = {"service": server.address, "timeout_s": 2, "backoff_s": 0.01}
        first = fetch(illapel.EVENT_ID, out, **options)
        gate.set()
        assert (faults, first.failures, list(first.missing)) == ({}, [], ["IU.TSUM.00.BHZ"])
        second = fetch(illapel.EVENT_ID, out, retry_empty=True, **options)
    assert (len(second.stations), second.channels_fetched, second.missing) == (10, 3, {})
    return out, reference / illapel.FOLDER / "raw"


def test_samples_times_responses_and_geometry_are_the_originals(folders):
    fetched, original = (reading.read([folder]) for folder in folders)
    whole = {piece.codes: piece for piece in original.pieces}
    assert sorted(piece.codes for piece in fetched.pieces) == sorted(whole)
    assert (len(whole), fetched.problems) == (30, [])
    catalogues = [metadata.Catalogue(held.infos) for held in (fetched, original)]
    for piece in fetched.pieces:
        source = whole[piece.codes]
        first = round((piece.start - source.start) / piece.delta_s)
        assert piece.start == pytest.approx(source.start + first * piece.delta_s, abs=1e-4, rel=0)
        assert piece.end - piece.start > 1700
        np.testing.assert_array_equal(piece.samples, source.samples[first : first + len(piece.samples)])
        ours, theirs = (own.sensor(piece.codes, metadata.utc(illapel.EARTHQUAKE[0])) for own in catalogues)
        assert ours[:3] == pytest.approx(theirs[:3], abs=1e-5)
        for roots, expected in zip(ours.response[:2], theirs.response[:2], strict=True):
            np.testing.assert_array_equal(np.sort_complex(roots), np.sort_complex(expected))
        assert ours.response.constant == pytest.approx(theirs.response.constant, rel=1e-12)


def test_mwp_is_the_same_on_both(folders, capsys):
    values = []
    for folder in folders:
        assert cli.run(["mwp", str(folder), "--event", str(folders[0] / "CMTSOLUTION"), "--json"]) == 0
        printed = json.loads(capsys.readouterr().out)
        values.append([printed["mwp"], *(station["mwp"] for station in printed["stations"])])
    assert len(values[0]) == 11
    assert values[0] == pytest.approx(values[1], abs=1e-5)
    assert round(values[0][0], 3) == 8.517
