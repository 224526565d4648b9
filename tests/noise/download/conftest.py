"""A project, a data centre on loopback, and a run of the command."""

import json
import os
from typing import NamedTuple

import pytest

from legacy_io.errors import SeiswrapError
from seiswrap.cli import noise_download
from seiswrap.workflows.noise import project
from support.downloads import DAYS, EARTHQUAKES, ONE, TWO
from support.fdsn_server import Server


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
