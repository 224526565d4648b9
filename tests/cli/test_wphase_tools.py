"""Extraction, the drivers that extract, and the small tools, on the synthetic earthquake."""

import gzip
import io
import re
import shutil
import tarfile
import warnings
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace

from legacy_io import cmtsolution, polezero
from support import toy, volumes
from support.agreement import near_peak

SHIPPED = Path(obspy.__file__).parent / "io"


def tensor(name="WCMTSOLUTION"):
    return cmtsolution.parse(Path(name).read_text(), name).tensor


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def name_volumes(*lines):
    master = Path("i_master")
    master.write_text(
        re.sub(r"(?m)^(SEED|DATALESS).*\n", "", master.read_text()) + "".join(f"{line}\n" for line in lines)
    )


@pytest.fixture
def packed(toy_run):
    """The records as miniSEED and StationXML; their folder is now `before`."""
    volumes.pack(toy_run / "DATA_org", "records.mseed", "stations.xml")
    Path("DATA_org").rename("before")
    name_volumes("SEED: records.mseed # the data", "DATALESS: stations.xml")
    return toy_run


@pytest.mark.parametrize("name", ["RUNA3.csh", "RUNA3_only_Z.csh", "RUNA3r.csh"])
def test_a_driver_that_extracts_gives_the_solution_of_the_one_that_does_not(name, packed, legacy):
    assert legacy(name)[0] == 0
    found, log = tensor(), Path("LOG/wpinversion.th_3.0.log").read_text()
    assert ("-med -th  5.0  3.0" in log) == ("_Z" not in name)
    assert Path("p_wpinversion").exists() == Path("o_wpinv.r_2.0").exists() == (name == "RUNA3r.csh")
    shutil.rmtree("DATA_org")
    Path("before").rename("DATA_org")
    assert legacy("RUNA3_lite_only_Z.csh" if "_Z" in name else "RUNA3_lite.csh")[0] == 0
    near_peak(found, tensor(), 1e-4)


def test_the_response_is_that_of_the_events_epoch(packed, legacy):
    assert legacy("extract.csh") == (0, "", "")
    for path in Path("DATA_org").glob("SAC_PZs_*"):
        (block,) = polezero.parse(path.read_text(), "")
        (source,) = (
            own for own in Path("before").glob("SAC_PZs_*") if polezero.codes_in_name(own.name) == block.codes
        )
        assert block.constant == pytest.approx(polezero.parse(source.read_text(), "")[0].constant, rel=1e-5)
        assert max(map(len, path.read_text().split("\n*")[-1].split("\n"))) < 31  # or the legacy would cut it


def test_pole_zero_files_serve_and_missing_coordinates_are_warned_of(packed, legacy):
    name_volumes("SEED: rec*.mseed before/SAC_PZs_*")
    status, _, err = legacy("extract.csh")
    assert (status, "coordinates or azimuth are unknown" in err) == (0, True)
    assert len(contents("DATA_org")) == len(contents("before"))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["SEED: records.mseed stations.xml lost.seed"], r"i_master, line \d+: there is no file lost.seed"),
        (["SEED: records.mseed"], "no channel can be extracted .* no response"),
        (["SEED: stations.xml"], "no records"),
        (["SEED: records.mseed stations.xml CMTSOLUTION"], "CMTSOLUTION: holds no records and no responses"),
        (["SEED: DATA_org"], "would be replaced"),
        ([], "no SEED line"),
    ],
)
def test_a_failed_extraction_leaves_the_old_records(lines, cause, packed, legacy):
    shutil.copytree("before", "DATA_org")
    name_volumes(*lines)
    status, _, err = legacy("RUNA3.csh")
    assert (status, err.count("\n"), contents("DATA_org")) == (1, 1, contents("before"))
    assert re.search(cause, err), err


def test_extraction_replaces_a_link_and_not_what_it_points_to(packed, legacy):
    before = contents("before")
    Path("DATA_org").symlink_to("before")
    assert (legacy("extract.csh")[0], Path("DATA_org").is_symlink(), contents("before")) == (0, False, before)


@pytest.mark.parametrize(
    "volume",
    [
        "xseed/tests/data/arclink_full.seed",
        "mseed/tests/data/fullseed.mseed",
        *(f"mseed/tests/data/fullseed_dataquality_{q}.mseed" for q in "MQR"),
    ],
)
def test_the_full_volumes_that_ship_with_obspy_are_extracted(volume, toy_run, legacy):
    name_volumes(f"SEED: {SHIPPED / volume}")
    assert legacy("extract.csh")[0] == 0
    volumes.check_extracted(SHIPPED / volume, Path("DATA_org"))


@pytest.mark.parametrize("volume", ["RJOB.BW.EHZ.D.300806.0000.fullseed", "blockette008.mseed"])
def test_the_volumes_with_no_responses_ask_for_them(volume, toy_run, legacy):
    name_volumes(f"SEED: {SHIPPED / 'mseed/tests/data' / volume}")
    status, _, err = legacy("extract.csh")
    assert (status, "add its StationXML, dataless SEED, RESP or pole-zero file" in err) == (1, True)


@pytest.mark.parametrize(
    ("responses", "channel"),
    [
        ("xseed/tests/data/dataless.seed.BW_FURT", "BW.FURT..EHZ"),
        ("sac/tests/data/RESP.NZ.CRLZ.10.HHZ", "NZ.CRLZ.10.HHZ"),
    ],
)
def test_miniseed_goes_with_dataless_seed_or_resp(responses, channel, toy_run, legacy):
    trace = obspy.Trace(np.arange(500, dtype=np.int32), {"starttime": obspy.UTCDateTime(2010, 1, 1)})
    trace.id = channel
    trace.write("one.mseed", format="MSEED")
    name_volumes("SEED: one.mseed", f"SEED: {SHIPPED / responses}")
    assert legacy("extract.csh")[0] == 0
    (block,) = polezero.parse(next(Path("DATA_org").glob("SAC_PZs_*")).read_text(), "")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = obspy.read_inventory(SHIPPED / responses).get_response(channel, trace.stats.starttime)
        theirs = abs(expected.get_evalresp_response_for_frequencies([1.0], "DISP")[0])
    s = 2j * np.pi
    assert abs(
        block.constant * np.prod(s - np.array(block.zeros)) / np.prod(s - np.array(block.poles))
    ) == pytest.approx(theirs, rel=0.05)


def archive(members):
    with tarfile.open("event.tgz", "w:gz") as file:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            file.addfile(member, io.BytesIO(content))


def test_a_wilber_archive_gives_the_same_solution_and_no_member_lands_outside(toy_run, legacy):
    assert legacy("RUNA3_lite.csh")[0] == 0
    expected, members = tensor(), {}
    for k, (name, content) in enumerate(contents("DATA_org").items()):
        if codes := polezero.codes_in_name(name):
            keys = zip(("NETWORK", "STATION", "LOCATION", "CHANNEL"), codes, strict=True)
            members[f"event/SACPZ.{k}"] = (
                "".join(f"* {key} : {code}\n" for key, code in keys).encode() + content
            )
        else:
            members[f"{'../' if k % 2 else f'{toy_run}/'}{k}.sac"] = content
    archive(members)
    Path("DATA_org/notes.txt").write_text("mine")
    around = set(toy_run.parent.iterdir()) | set(toy_run.iterdir())
    assert legacy("tgz2DATA_org.py", "event.tgz") == (0, "", "")
    assert set(toy_run.parent.iterdir()) | set(toy_run.iterdir()) == around
    assert len([name for name in contents("DATA_org") if name.endswith(".X.SAC")]) == len(members) / 2
    assert (legacy("RUNA3_lite.csh")[0], Path("DATA_org/notes.txt").read_text()) == (0, "mine")
    near_peak(tensor(), expected, 1e-6)


def test_a_nied_archive_gets_its_network_and_a_zero_more(toy_run, legacy):
    record = SACTrace(
        data=np.ones(3, "f4"), kstnm="ABU", kcmpnm="LHZ", khole="9", nzyear=2011, nzjday=70, nzmsec=12
    )
    record.write(content := io.BytesIO())
    archive(
        {"anything": content.getvalue(), "ABU_LHZ.zp": b"* velocity\nZEROS 2\nPOLES 1\n-1 0\nCONSTANT 5\n"}
    )
    assert legacy("tgz2DATA_org.py", "event.tgz", "nied", "japan") == (0, "", "")
    time = "2011.070.00.00.00.0120"
    assert SACTrace.read(f"japan/{time}.BO.ABU..LHZ.X.SAC").knetwk == "BO"
    assert polezero.parse(Path(f"japan/SAC_PZs_BO_ABU_LHZ_--_{time}_{time}").read_text(), "")[0][:3] == (
        (0j,) * 3,
        (-1,),
        5,
    )


def test_a_damaged_archive_changes_nothing(toy_run, legacy):
    archive(before := contents("DATA_org"))
    Path("event.tgz").write_bytes(Path("event.tgz").read_bytes()[:-2000])
    status, _, err = legacy("tgz2DATA_org.py", "event.tgz")
    assert (status, "event.tgz: cannot be read" in err, contents("DATA_org")) == (1, True, before)


def test_an_archive_whose_checksum_is_wrong_changes_nothing(toy_run, legacy):
    archive(before := contents("DATA_org"))
    stored = bytearray(gzip.compress(gzip.decompress(Path("event.tgz").read_bytes()), 0))
    stored[stored.index(max(before.values(), key=len)[1000:1016])] ^= 1
    Path("event.tgz").write_bytes(stored)
    status, _, err = legacy("tgz2DATA_org.py", "event.tgz")
    assert (status, "event.tgz: cannot be read" in err, contents("DATA_org")) == (1, True, before)


def test_saclst_reads_either_byte_order_and_goes_on_past_a_bad_file(toy_run, legacy):
    SACTrace(data=np.ones(3, "f4"), kstnm="ABU", f=2.5, nzyear=2012, nzjday=60).write("big", byteorder="big")
    status, out, err = legacy("saclst", "KSTNM", "F", "npts", "kzdate", "f", "i_master", "big")
    assert (status, out, "i_master: is not a binary SAC" in err) == (
        0,
        "big    ABU              2.5         3  2012/02/29\n",
        True,
    )
    assert [legacy("saclst", *words)[0] for words in ((), ("help",), ("npts",), ("colour", "f", "big"))] == [
        255
    ] * 4


def test_gcmtascii_counts_the_channels_and_gives_the_region(toy_run, legacy):
    assert legacy("RUNA3_lite.csh")[0] == 0
    lines = Path("WCMTSOLUTION").read_text().split("\n")
    Path("solution").write_text(
        "\n".join([" PDE 2020 3 4 5 6 7.5 -1.5 -20.25 10.0 7.0 7.1 OFF SHORE, SYNTHETIC", *lines[1:]])
    )
    status, out, _ = legacy("gcmtascii", "solution", "o_wpinversion", "AGENCY", 12)
    channels = len(Path("o_wpinversion").read_text().splitlines())
    wanted = [
        ", OFF SHORE, SYNTHETIC\n",
        " 1.500S  20.250W 10.0km",
        "0T+12MIN",
        "AGEN EVENT:     C202003040506A",
        f"S,{channels:4d}C",
    ]
    assert (status, [part for part in wanted if part not in out]) == (0, [])


def test_cleaning_removes_results_and_keeps_what_cannot_be_made_again(packed, legacy):
    assert legacy("RUNA3.csh")[0] == 0
    Path("records.mseed").rename("p_records.mseed")
    name_volumes("SEED: p_records.mseed stations.xml")
    Path("o_link").symlink_to("before")
    inputs = {"i_master", "CMTSOLUTION", "before", "p_records.mseed", "stations.xml"}
    assert legacy("clean_run_lite.csh")[0] == 0
    assert {path.name for path in packed.iterdir()} == inputs | {"DATA_org", "DATA", "scr_dat_fil_list"}
    Path("stations.xml").rename("away")
    assert "DATA_org: is kept" in legacy("clean_run.csh")[2]
    Path("away").rename("stations.xml")
    assert legacy("clean_run.csh")[0] == 0
    assert ({path.name for path in packed.iterdir()}, bool(contents("before"))) == (inputs, True)


@pytest.mark.parametrize(
    ("seed", "is_kept"), [("records.mseed", True), ("records.mseed stations.xml", False)]
)
def test_cleaning_keeps_the_originals_if_their_only_responses_are_gone(seed, is_kept, packed, legacy):
    shutil.copytree("before", "DATA_org")
    name_volumes(f"SEED: {seed}\nDATALESS: gone.xml")
    assert (legacy("clean_run.csh")[0], Path("DATA_org").exists()) == (0, is_kept)


@pytest.mark.parametrize(
    "name", ["WP_cmt_test.py", "WP_cmt_test.csh", "WP_cmt_test_lite.py", "WP_cmt_test_lite.csh"]
)
def test_a_solution_is_drawn_against_every_channel(name, packed, legacy):
    if "_lite" in name:
        shutil.copytree("before", "DATA_org")
    solution = "trial" if name.endswith(".py") else "CMTSOLUTION"
    Path(solution).write_text(toy.CMTSOLUTION + toy.TENSOR_LINES)
    status, out, err = legacy(name, *(["trial"] if name.endswith(".py") else [1, 1, 1]))
    assert (status, out.endswith("---> wp_pages.pdf\n")) == (0, True), err
    assert (Path("wp_pages.pdf").read_bytes()[:4], Path("WCMTSOLUTION").exists()) == (b"%PDF", False)
    assert len(Path("o_wpinversion").read_text().splitlines()) == len(list(Path("before").glob("*.SAC")))
