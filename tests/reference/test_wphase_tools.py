"""The legacy's listings, and extraction from real records."""

import re
from pathlib import Path

import numpy as np
import obspy
import pytest

from legacy_io import polezero
from support import agreement as agree
from support import runs, volumes


@pytest.fixture
def sumatra(reference, tmp_path, monkeypatch):
    monkeypatch.chdir(runs.sumatra(reference, tmp_path / "run"))
    monkeypatch.setenv("GF_PATH", "./GFS")
    return reference / "wphase/sumatra2004/expected"


def test_the_listings_of_the_tools_case_match(sumatra, home):
    for name in (
        "WCMTSOLUTION",
        "o_wpinversion",
        "o_wpinversion.noth",
    ):  # the legacy's, so that every digit must agree
        Path(name).write_bytes((sumatra / "default" / name).read_bytes())
    commands = [line for line in runs.commands_of(sumatra / "tools") if re.match("g?cmtascii|saclst", line)]
    assert len(commands) == 10
    for command in commands:
        runs.shell(command, ".", home, LC_ALL="C")
        ours, theirs = (
            re.sub(r"Q-\d{14}", "", (folder / command.split()[-1]).read_text())
            for folder in (Path(), sumatra / "tools")
        )
        assert ours == theirs.replace("Mw=9.00,  \n", "Mw=9.00, OFF W COAST OF NORTHERN\n"), (
            command
        )  # the legacy loses it


def test_the_drivers_give_the_sumatra_solution_from_miniseed_and_stationxml(sumatra, legacy):
    volumes.pack(Path("DATA_org"), "sumatra.mseed", "sumatra.xml")
    Path("DATA_org").rename("before")
    master = re.sub(r"(?m)^SEED.*\n", "", Path("i_master").read_text())
    Path("i_master").write_text(master + "SEED: sumatra.mseed sumatra.xml\n")
    for name, case, suffix in (
        ("RUNA3.csh", "default", ""),
        ("RUNA3r.csh", "ratio", ".r_2.0"),
        ("RUNA3_only_Z.csh", "only_Z", ""),
    ):
        assert legacy(name)[0] == 0
        agree.solution(Path("WCMTSOLUTION"), sumatra / case / f"WCMTSOLUTION{suffix}", agree.TENSOR)
        lists = Path("o_wpinversion"), sumatra / case / (f"o_wpinv{suffix}" if suffix else "o_wpinversion")
        ours, theirs = ([row[0].split(".")[6:10] for row in agree.table(path)] for path in lists)
        assert ours == theirs


def test_a_data_centres_volume_is_extracted(sumatra, reference, legacy):
    volume = reference / "events/banda2017/raw/20171024.seed"
    Path("i_master").write_text(f"SEED: {volume}\nCMTFILE: {reference / 'events/banda2017/CMTSOLUTION'}\n")
    assert legacy("extract.csh")[0] == 0
    volumes.check_extracted(volume, Path("DATA_org"))
    inventory, s = obspy.read_inventory(volume, format="SEED"), 2j * np.pi * 0.01
    for path in Path("DATA_org").glob("SAC_PZs_*"):
        (block,) = polezero.parse(path.read_text(), "")
        response = inventory.get_response(str(block.codes), obspy.UTCDateTime(2017, 10, 24, 11))
        ours = block.constant * np.prod(s - np.array(block.zeros)) / np.prod(s - np.array(block.poles))
        assert ours == pytest.approx(
            response.get_evalresp_response_for_frequencies([0.01], "DISP")[0], rel=0.02
        ), path.name
