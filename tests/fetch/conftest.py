"""A data centre on loopback, which every fetch of these tests names."""

import pytest

from seiswrap import cli
from seiswrap.workflows.fetch import api, fetch
from support.fdsn_server import Server
from support.fetching import EARTHQUAKE, HYPOCENTRE, station


@pytest.fixture(autouse=True)
def no_real_centre(monkeypatch):
    for name in ("DEFAULT_SERVICE", "DEFAULT_EVENT_SERVICE"):
        monkeypatch.setattr(api, name, "no such centre")


@pytest.fixture
def server():
    with Server(station("IU.NEAR", 10, 0) + station("IU.FAR", 80, 180), [EARTHQUAKE]) as running:
        yield running


@pytest.fixture
def out(tmp_path):
    return tmp_path / "an event [1]"


@pytest.fixture
def run(server, out):
    """The server then holds the requests of this run alone."""

    def call(event=HYPOCENTRE, **options):
        server.requests.clear()
        usual = {"service": server.address, "count": 2, "attempts": 2, "backoff_s": 0.001}
        return fetch(event, out, **usual | options)

    return call


@pytest.fixture
def command(server, out, capsys):
    """Gives the status, the output and the messages."""

    def call(*arguments):
        usual = "fetch", "--out", out, "--service", server.address, "--attempts", 1
        return cli.run([*map(str, (*usual, *arguments))]), *capsys.readouterr()

    return call
