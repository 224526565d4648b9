"""SAC files as users have them, at every command that takes them."""

import json
import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest

from seiswrap import cli
from seiswrap.core import reading, waveforms
from support import record_forms as forms
from support import record_takers as takers
from support import synthetic_records as synthetic
from support.sac import read

OBSPY = Path(obspy.__file__).parent
DATA = OBSPY / "io/sac/tests/data"


@pytest.fixture(scope="module")
def runs(tmp_path_factory, toy_database):
    return takers.run_all(forms.SAC_FILES, tmp_path_factory.mktemp("sac_files"), toy_database)


@pytest.mark.parametrize("form", forms.SAC_FILES)
def test_every_command_takes_the_true_motion_or_says_why_not(runs, form):
    assert takers.surprises(runs, form) == {}


def content(form):
    """With the codes of the plain form."""
    own, plain = forms.STATIONS[form], forms.STATIONS["wrong dist and gcarc"]
    return forms.files(synthetic.QUAKE, form)[0][1].replace(own.encode(), plain.encode())


@pytest.mark.parametrize(
    ("form", "status"),
    [
        ("big-endian", 0),
        ("version 7", 0),
        ("text from Windows", 0),
        ("codes that end in NUL and rubbish", 0),
        ("too long", 0),
        ("too short", 1),
        ("two billion samples claimed", 1),
        ("no b", 1),
        ("no reference time", 1),
        ("a delta of 1e-30", 1),
        ("a spectrum", 1),
    ],
)
def test_compare_goes_by_what_the_files_mean(tmp_path, form, status):
    (tmp_path / "old.SAC").write_bytes(content("plain, with no dist or gcarc"))
    (tmp_path / "new.SAC").write_bytes(content(form))
    assert cli.run(["compare", str(tmp_path / "old.SAC"), str(tmp_path / "new.SAC")]) == status


@pytest.mark.parametrize("form", ["big-endian", "version 7", "too long", "too short"])
def test_saclst_lists_any_binary_header(tmp_path, legacy, form):
    (tmp_path / "a").write_bytes(content(form))
    assert legacy("saclst", "npts", "kcmpnm", "f", tmp_path / "a")[1].split()[1:] == ["4320", "BHZ"]


@pytest.mark.parametrize(
    ("name", "like", "said"),
    [
        ("test.sac.swap", "test.sac", ""),
        ("null_terminated.sac", "null_terminated.sac", ""),
        ("seism-longer.sac", "seism.sac", "bytes after the 998 samples are ignored"),
    ],
)
def test_obspys_odd_files_hold_what_its_plain_ones_do(sac, name, like, said):
    held, (plain,) = reading.read([DATA / name]), obspy.read(DATA / like)
    status, _, err = sac(f"r {DATA / name}; w a")
    for samples in (held.pieces[0].samples, read("a").data):
        np.testing.assert_allclose(samples[:998], plain.data[:998], atol=1e-6)
    assert (status, str(held.pieces[0].codes)) == (0, plain.id)
    assert all(said in words if said else not words for words in ("".join(held.problems), err))


@pytest.mark.parametrize(
    ("name", "problem", "status"),
    [("seism-shorter.sac", "calls for 4632 bytes, but the file has 4624", 1), ("testxy.sac", "is not", 0)],
)
def test_obspys_files_that_are_no_record_are_named(sac, name, problem, status):
    held = reading.read([DATA / name])
    assert (held.pieces, problem in held.problems[0]) == ([], True), held.problems
    assert sac(f"r {DATA / name}; lh")[0] == status


def test_a_string_ends_at_its_nul_whatever_follows(sac):
    assert sac(f"r {DATA / 'non_ascii.sac'}; ch user0 1; w a")[::2] == (0, "")
    assert Path("a").read_bytes()[440:448] == b"ALS     "


def test_a_file_with_no_date_serves_sac_until_a_date_is_needed(sac):
    Path("a").write_bytes(content("no reference time"))
    assert sac("r a; rmean; cutim 10 20; w b")[::2] == (0, "")
    assert "a: has no reference time" in sac("r a; ch o gmt 1999 63 0 0 0 0")[2]


def test_a_file_with_no_b_is_listed_and_not_cut(sac):
    Path("a").write_bytes(content("no b"))
    assert sac("r a; lh npts")[::2] == (0, "")
    assert "a: the header field b is not set" in sac("r a; cutim 10 20")[2]


def test_sac_knows_a_year_of_two_digits_and_a_depth_in_metres(sac):
    Path("a").write_bytes(content("a two-digit year"))
    Path("b").write_bytes(content("evdp in metres"))
    status, out, err = sac("r a; lh kzdate; r b; traveltime picks 1 phase P; w c")
    assert (status, "MAR 04 (063), 1999" in out, "evdp = 20500 is taken as metres" in err) == (0, True, True)
    assert read("c").t1 - read("c").o == pytest.approx(synthetic.P_S, abs=3)


@pytest.mark.filterwarnings("ignore:.*rounded:UserWarning")  # from ObsPy 1.5 on
@pytest.mark.parametrize("rate_hz", [30, 120])
def test_a_rate_that_obspy_has_rounded_is_restored(tmp_path, rate_hz):
    obspy.Trace(np.ones(9), {"sampling_rate": rate_hz}).write(str(tmp_path / "a"), "SAC")
    stream = obspy.read(tmp_path / "a")
    assert waveforms.from_stream(stream)[0][0].delta_s * rate_hz == pytest.approx(1, abs=1e-7)
    stream[0].stats.delta = round(stream[0].stats.delta, 6)  # which ObsPy 1.4 has not done itself
    assert abs(stream[0].stats.sampling_rate - rate_hz) > 2e-4
    assert waveforms.from_stream(stream)[0][0].delta_s * rate_hz == pytest.approx(1, abs=1e-7)
    stream.decimate(2, no_filter=True)  # its header is now stale
    assert waveforms.from_stream(stream)[0][0].delta_s == stream[0].stats.delta


def test_a_code_that_is_no_text_reaches_the_result_and_its_figures_as_text(tmp_path, capsys):
    record = (OBSPY / "realtime/tests/data/II.TLY.BHZ.SAC").read_bytes()
    (tmp_path / "a").write_bytes(synthetic.put(440, b"T\xe9\nY")(record))
    assert cli.run(["mwp", str(tmp_path / "a"), "--gain", "1.610210e9", "--json"]) == 0
    out, err = capsys.readouterr()
    assert (json.loads(out)["stations"][0]["id"], "evdp = 24400 is taken as metres" in err) == (
        "II.T??Y.00.BHZ",
        True,
    )


def test_the_forms_of_later_sac_versions_hold_one_record(reference, sac):
    folder = shutil.copytree(reference / "sac/formats/pysmo", Path("pysmo"))
    plain = read(folder / "funcgen6.sac")
    for name in ("funcgen7.sac", "funcgen6.ascii", "funcgen7.ascii"):
        assert sac(f"r {folder / name}; ch kstnm A kcmpnm BHZ; w a")[::2] == (0, "")
        (piece,) = reading.read(["a"]).pieces
        np.testing.assert_allclose(piece.samples, plain.data, rtol=1e-6)
        assert piece.start == pytest.approx((plain.reftime + plain.b).timestamp, abs=1e-4)
    assert "is not set" in reading.read([folder / "no_b.sac"]).problems[0]
