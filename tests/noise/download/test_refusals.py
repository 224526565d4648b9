"""Settings and folders with which a download must not start."""

import os

import pytest
from filelock import FileLock

from seiswrap.workflows.noise import project, sections
from support.fdsn_server import Server


def test_a_new_project_names_no_service(run, root):
    (root / project.FILE).write_text(project.render(project.Sections()))
    assert (sections.Download().service, sections.Download().event_service) == ("", "")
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
