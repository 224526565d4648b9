"""The outputs of SAC2000 and later versions, within the tolerances that come with them."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from obspy.io.sac import arrayio, header
from scipy import signal

from support import runs
from support.agreement import near_peak
from support.sac import read

# fmt: off
CASES = [
    "abs", "addf", "arithmetic", "bp_default", "bp_n4", "bp_n4_p2", "bp_narrow", "br_default", "chnhdr",
    "chnhdr_distance", "control_flow", "cut_absolute", "cut_between_samples", "cut_clipped", "cut_count",
    "cut_fillz", "cut_marker", "cut_reread", *(f"decimate_{n}" for n in (*range(2, 8), "unfiltered")), "dif",
    "dif_five", "dif_three", "envelope", "envelope_long_period", "exp", "exp10", "hilbert", "hp",
    "hp_default", "hp_n4_p2", "int", "int_rectangular", "int_twice", "interpolate_coarser",
    "interpolate_finer", "log", "log10", "lp_bessel", "lp_chebyshev1", "lp_default", "lp_n3", "merge",
    "merge_gap", "mulf", "options_persist", "reverse", "rmean", "rotate_east_first", "rotate_gcp",
    "rotate_gcp_reversed", "rotate_through", "rtrend", "smooth_mean_128", "smooth_mean_8", "smooth_median_4",
    "sqr", "sqrt", "synchronize", "taper", "taper_cosine", "taper_hamming", "transfer_evalresp",
    "transfer_polezero_acc", "transfer_polezero_none", "transfer_polezero_vel", "transfer_to_polezero",
]
# fmt: on
ALLOWED = {"envelope_long_period": 2e-4, "lp_chebyshev1": 2e-4, "bp_n4_p2": 1e-3, "transfer_evalresp": 1e-3}
ALLOWED |= {"interpolate_finer": 2e-2, "interpolate_coarser": 2e-2, "bp_narrow": 5e-2}
#: Words that SAC2000 fills for its own use.
OWN = "internal", "unused", "nwfid"


def fields(path):
    reals, integers, texts, _ = arrayio.read_sac(str(path), headonly=True)
    named = dict(zip(header.FLOATHDRS + header.INTHDRS, [*reals.tolist(), *integers.tolist()], strict=True))
    named |= {name: text.strip() for name, text in zip(header.STRHDRS, texts, strict=True)}
    return {name: value for name, value in named.items() if not name.startswith(OWN)}


def same_file(ours, theirs, tolerance=1e-4):
    """The samples, and every field of the header."""
    near_peak(read(ours).data, data := read(theirs).data, tolerance)
    a, b = fields(ours), fields(theirs)
    for name in ("depmin", "depmax", "depmen"):
        assert a.pop(name) == pytest.approx(b.pop(name), abs=tolerance * float(np.abs(data).max())), name
    for name in ("leven", "lpspol", "lovrok", "lcalda"):  # an undefined one counts as true
        assert bool(a.pop(name)) == bool(b.pop(name)), name
    if b["kcmpnm"] == b"Q" != a["kcmpnm"]:  # left in both outputs by `rotate to gcp`; ours keep their names
        assert a.pop("kcmpnm") in (b"KL.N", b"KL.E")
    for name, value in a.items():
        assert value == (pytest.approx(b[name], 2e-6, 1e-5) if isinstance(value, float) else b[name]), name


@pytest.fixture
def commands(reference, sac, tmp_path):
    runs.copy_writable(reference / "sac/commands/inputs", tmp_path)
    return reference / "sac/commands"


def test_every_case_has_a_test(commands):
    assert {path.stem for path in commands.glob("macros/*.m")} == {*CASES, "lp_chebyshev2", "write_alpha"}


@pytest.mark.parametrize("case", CASES)
def test_a_command_gives_sacs_file(case, commands, sac):
    status, _, err = sac("", commands / f"macros/{case}.m")
    expected = sorted(commands.glob(f"expected/{case}.*sac"))
    assert (status, bool(expected)) == (0, True), err
    for path in expected:
        same_file(path.name, path, ALLOWED.get(case, 1e-4))


def test_chebyshev_2_is_scipys_design(commands, sac):
    assert sac("", commands / "macros/lp_chebyshev2.m")[0] == 0
    x, warped = read("tsum.sac").data.astype(float), 20 / np.pi * np.arctan(1.3 * np.tan(np.pi * 0.5 / 20))
    sections = signal.cheby2(4, 20 * np.log10(30), warped, fs=20, output="sos")
    near_peak(read("lp_chebyshev2.sac").data, signal.sosfilt(sections, x - x.mean()), 1e-4)


def same_text(ours, theirs):
    a, b = Path(ours).read_text().splitlines(), theirs.read_text().splitlines()
    assert (a[22:], list(map(len, a))) == (b[22:], list(map(len, b)))
    names = header.FLOATHDRS + header.INTHDRS
    ours, theirs = (dict(zip(names, map(float, " ".join(x[:22]).split()), strict=True)) for x in (a, b))
    for name in (name for name in names if not name.startswith(OWN)):
        scale = max(-theirs["depmin"], theirs["depmax"]) if name == "depmen" else abs(theirs[name])
        assert ours[name] == pytest.approx(theirs[name], abs=2e-6 * scale), name


def test_alphanumeric_files_are_sacs(commands, sac):
    assert sac("", commands / "macros/write_alpha.m")[:2] == (0, "seis.sac.A part1.sac.A\n")
    for name in ("seis.sac.A", "part1.sac.A"):
        same_text(name, commands / "expected" / name)


@pytest.fixture
def manual(reference, sac, tmp_path):
    """The manual's text from a heading on. The directory has its stand-in records."""
    runs.copy_writable(reference / "sac/manual/inputs", tmp_path)
    return lambda start, name="sac-mwp.txt": (
        (reference.parent / "manuals" / name).read_text().partition(start)[2]
    )


def test_the_manuals_mwp_macro_leaves_sacs_magnitude(manual, reference, sac):
    Path("MAJO.m").write_text(manual("-Content of MAJO.m file").split("```")[1])
    status, out, err = sac("macro MAJO.m\nlh depmax npts b\nw out\n")
    assert (status, Path("f001.png").exists()) == (0, True), err
    assert float(re.search(r"depmax = (\S+)", out)[1]) == pytest.approx(8.28498, abs=0.002)
    ours, theirs = read("out"), read(reference / "sac/manual/expected/MAJO.mwp.sac")
    assert (ours.npts, ours.b) == (theirs.npts, pytest.approx(theirs.b, abs=1e-4))


def test_the_manuals_duration_macro_writes_sacs_files(manual, reference, sac):
    text = manual("$ vi int.m").partition("Next, execute")[0].replace("```", "")
    Path("int.m").write_text(re.sub(r"MAJO_INT.SAC\s+MAJO_1H", "MAJO_INT.SAC MAJO_1H", text))
    status, _, err = sac("macro int.m")
    assert (status, Path("f001.png").exists()) == (0, True), err
    for name in ("INT", "1H", "ENV", "E8", "E128"):
        same_file(f"MAJO_{name}.SAC", reference / f"sac/manual/expected/MAJO_{name}.SAC")


def test_the_body_wave_manuals_macro_writes_sacs_text(manual, reference, sac, tmp_path):
    runs.copy_writable(reference / "sac/manual/sacmacro/inputs", tmp_path)
    lines = [
        line for line in manual("used above", "bodywave.txt").splitlines()[:10] if line[:2] in ("r ", "w ")
    ]
    assert (len(lines), sac("\n".join(lines))[0]) == (6, 0)
    expected = sorted((reference / "sac/manual/sacmacro/expected").iterdir())
    assert [path.name for path in expected] == sorted(path.name for path in tmp_path.glob("*.A"))
    for path in expected:
        same_text(path.name, path)


def test_every_line_at_the_manuals_prompt_runs(manual, reference, sac, tmp_path, saved):
    runs.copy_writable(reference / "sac/mwp/illapel/velocity", tmp_path)
    filled = {"File_NAME": "SUR_V.BHZ", "FILE_NAME": "SUR_V.BHZ", "CR1": "694", "CR2": "824"}
    filled |= {"APV3": "8.021277E+12", "DISTANCE": "8.419938E+06"}
    text = re.sub("|".join(filled), lambda found: filled[found[0]], manual("Data Handling"))
    Path("STATION.m").write_text(text.partition("$ vi STATION.m")[2].partition("```")[0])
    sections, *others = "\n".join(re.findall(r"(?m)^SAC(?:/SSS)?> .*", text)).split("exit")
    assert (sac(sections + "exit")[0], len(saved)) == (0, 4)
    lines = [line for line in others[0].splitlines() if "MAJO.m" not in line and "int.m" not in line]
    status, out, err = sac("\n".join(lines) + "\nlh depmax")
    assert (status, len(saved)) == (0, 4 + 7 + 7 + 1), err
    assert [float(x) for x in re.findall(r"(?i)depmax = (\S+)", out)] == pytest.approx(
        [8.6429] * 2, abs=0.002
    )


@pytest.mark.parametrize("event", ["illapel", "tohoku", "maule"])
def test_each_stations_macro_leaves_sacs_magnitude(event, reference, sac, tmp_path):
    runs.copy_writable(reference / f"sac/mwp/{event}/velocity", tmp_path)
    rows = [
        row for row in csv.DictReader((reference / "sac/mwp/stations.csv").open()) if row["event"] == event
    ]
    assert rows
    for row in rows:
        macro = (reference / f"sac/mwp/{event}/macros/{row['station']}.m").read_text()
        assert sac(macro.replace("\npl", "\nw out"))[0] == 0
        ours, theirs = read("out"), read(reference / f"sac/mwp/{event}/expected/{row['station']}.mwp.sac")
        assert (ours.npts, ours.b) == (theirs.npts, pytest.approx(theirs.b, abs=1e-4))
        assert ours.depmax == pytest.approx(theirs.depmax, abs=0.002)


@pytest.mark.parametrize(
    ("before", "line", "after"),
    [
        *(
            ("sac-jl/seis.sac", f"dif {n}", f"test_diff_data_points_{n}.sac")
            for n in ("two", "three", "five")
        ),
        ("sac-jl/seis.sac", "rmean; int trapezoidal", "test_integrate_data_method_trapezoidal.sac"),
        ("pysmo/testfile.sac", "lp bu co 0.5", "butter_lowpass.sac"),
        ("pysmo/testfile.sac", "hp bu co 0.1", "butter_highpass.sac"),
        ("pysmo/testfile.sac", "bp bu co 0.1 0.5", "butter_bandpass.sac"),
        ("sac-jl/seis.sac", "rtr; taper", "../sac-examples/seismo.sac"),
        ("sac-examples/seismo.sac", "lp co 5 np 4", "seismo_lpco5np4.sac"),
    ],
)
def test_published_pairs_match(before, line, after, reference, sac):
    path = reference / "sac/published" / before
    assert sac(f"r {path}; {line}; w out")[0] == 0
    near_peak(read("out").data, read(path.parent / after).data, 1e-4)


def test_the_published_rectangular_integral_matches_but_for_its_faulty_first_term(reference, sac):
    folder = reference / "sac/published/sac-jl"
    assert sac(f"r {folder}/seis.sac; rmean; int rectangular; w out")[0] == 0
    ours, theirs = read("out").data[1:], read(folder / "test_integrate_data_method_rectangular.sac").data[1:]
    near_peak(ours - ours[0], theirs - theirs[0], 1e-4)


def test_the_published_interpolation_matches(reference, sac):
    folder = reference / "sac/published/sac-examples"
    assert sac(f"r {folder}/IP07.dHHZ; interpolate delta 0.0025; w out")[0] == 0
    ours, theirs = read("out").data, read(folder / "IP07_sac-int0.0025.dHHZ").data
    near_peak(
        ours, theirs[:-2], 1e-4
    )  # later versions add two zeros beyond the record's end; SAC2000 does not


@pytest.mark.parametrize("version", [6, 7])
def test_both_versions_come_back_the_same_from_text_and_binary(version, reference, sac):
    stem = reference / f"sac/formats/pysmo/funcgen{version}"
    assert sac(f"r {stem}.sac; w binary; w alpha text; r {stem}.ascii; w sac from_text")[::2] == (0, "")
    ours, theirs, from_text = (Path(name).read_bytes() for name in ("binary", f"{stem}.sac", "from_text"))
    assert (len(ours), len(from_text), ours[280:4632]) == (len(theirs), len(theirs), theirs[280:4632])
    for content in (ours, from_text):
        assert np.frombuffer(content[4632:]) == pytest.approx(np.frombuffer(theirs[4632:]), rel=1e-15)
        assert np.frombuffer(content[632:4632], "f4") == pytest.approx(np.frombuffer(theirs[632:4632], "f4"))
    assert Path("text").read_text().splitlines()[23:] == Path(f"{stem}.ascii").read_text().splitlines()[23:]


@pytest.mark.parametrize("kind", ["io", "spec", "uneven"])
def test_every_kind_of_file_is_read_in_both_byte_orders(kind, reference, sac):
    stem = reference / f"sac/formats/sacio/test_{kind}"
    assert sac(f"r {stem}_big.sac {stem}_small.sac; w big small; w alpha a b; r a; w sac again")[::2] == (
        0,
        "",
    )
    big, small, again, theirs = (Path(n).read_bytes() for n in ("big", "small", "again", f"{stem}_small.sac"))
    assert big[632:] == small[632:] == theirs[632:]
    assert np.frombuffer(again[632:], "f4") == pytest.approx(np.frombuffer(theirs[632:], "f4"))


def test_a_missing_begin_time_is_named_where_it_is_needed(reference, sac):
    status, _, err = sac(f"r {reference}/sac/formats/pysmo/no_b.sac; rmean; w out\nint")
    assert (status, read("out").b, "line 2: int: " in err, "field b is not set" in err) == (
        1,
        None,
        True,
        True,
    )


def test_travel_times_are_sacs(reference, sac):
    line = f"r {reference}/sac/mwp/illapel/velocity/SNAA_V.BHZ; traveltime picks 0 phase P S; w a"
    assert sac(f"{line}; traveltime depth 0; w b")[0] == 0
    assert (read("a").t0, read("b").t0) == pytest.approx((560.02, 563.54), abs=0.15)
    assert (read("a").kt0, read("a").kt1, read("a").t1) == ("P", "S", pytest.approx(1013.72, abs=0.02))


def test_an_undefined_lcalda_counts_as_true(reference, sac):
    """`tsum.sac` is SAC2000's cut of this record, which has neither lcalda nor distances."""
    raw = reference / "sac/mwp/illapel/raw/IUTSUM_BHZ00.sac"
    assert sac(f"r {raw}; w filled; ch evla &1,stla evlo &1,stlo; w moved")[0] == 0
    ours, theirs = fields("filled"), fields(reference / "sac/commands/inputs/tsum.sac")
    for name in ("dist", "az", "baz", "gcarc", "lcalda"):
        assert ours[name] == pytest.approx(theirs[name], 2e-6), name
    assert fields("moved")["gcarc"] == pytest.approx(0, abs=1e-3)
