"""The body-wave programs on a synthetic earthquake in a half-space."""

import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from legacy_io.bodywave import green_files, reports, results
from legacy_io.unformatted import Reader
from support import halfspace
from support.agreement import near_peak
from support.halfspace import PLANE, double_couple, on_plane

#: Time, distance along strike, distance down dip and moment. The window opens 5 s before the first.
TRUTH = [(0, 0, 0, 40), (24, 40, 10, 100)]
WEIGHTS = "18 12*1 6*.2"
FILES = {
    "fort.2": halfspace.FORT2,
    "i_green": "2048 .5 20 10 3 2 30",
    "i_green3": "2048 .5 20 30 80 20 10 3 2",
    "i_inversion": f"a $run$ (%)\n70 3\n1 4 4\n2\n50 50\n{WEIGHTS}\n-10 1 1\n20 20 4 2",
    "i_inversion2": (
        f"a run\n140 .5 20 30 2 0 -10 2048\n1 5 0 20 0 0 0 20 30 80 1 "
        f"4 4\n2 29 40 20 10 0 0 20 30 80 1 4 4\n{WEIGHTS}"
    ),
    "i_inversion3": f"a run\n70 3 50\n1 4 4\n2\n20 4 2\n-10\n{WEIGHTS}",
    "i_mom3": f"a run\nfort.1\n-5 88 .5 20 20 30 80\n12 6 20 3 2 10 2.0616 5 4 4 3 0\n{WEIGHTS}\n2048",
    "i_plotcm": f"a run\n70 50 3 10 3\n1 4 4\n{WEIGHTS}\n-10 1 1\n10 1 1 .45 0\n20 20 4 2",
    "i_graphics": "20 1 1 1 1\n2 1 1",
    "i_graphics2": "20 0 1 0 1\n0 0 0",
    "i_graphics3": "20 2 1 0\n1 1 1",
    "i_gr3": "20 0 1 0 5 4\n1 1 1\n1 1 .1",
    "i_plotw": "fort.1\n20 .5 1 60 1 1 2 10 1\n300",
    "i_gregra": "60 1 2 3 20 1 1 1",
}
SOURCES = [(time, on_plane(x, y), moment * double_couple(*PLANE)) for time, x, y, moment in TRUTH]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (FILES | {"fort.1": halfspace.fort1(SOURCES, 4)}).items():
        (tmp_path / name).write_text(text + "\n")
    return tmp_path


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


def succeed(legacy, *programs):
    for program in programs:
        status, _, err = legacy(program)
        assert status == 0, err
    return err


def load(kind, name):
    return kind.parse(Path(name).read_bytes(), name)


@pytest.mark.parametrize("constraint", [0, 1, 3])
def test_inversion_recovers_two_subevents(constraint, run, legacy):
    edit("i_inversion", "-10 1 1", f"-10 {constraint} 1")
    assert succeed(legacy, "green", "inversion") == ""
    result = load(results.FreeResult, "fort.4")
    for found, (time, x, y, moment) in zip(result.subevents, TRUTH[::-1], strict=True):
        assert found[:4] == (time + 5, x, 20, y)
        near_peak(found.mechanism.tensor, moment * double_couple(*PLANE), 0.04)
        np.testing.assert_allclose(found.mechanism.plane, PLANE, atol=2)
    assert result.variance < 0.005


@pytest.mark.parametrize(("constraint", "plane"), [(2, (20, 90, 180)), (4, (20, 90, 40))])
def test_the_tighter_constraints_recover_a_source_that_obeys_them(constraint, plane, run, legacy):
    Path("fort.1").write_text(halfspace.fort1([(0, on_plane(0, 0), 50 * double_couple(*plane))], 4))
    edit("i_inversion", "-10 1 1", f"-10 {constraint} 1")
    succeed(legacy, "green", "inversion")
    near_peak(
        load(results.FreeResult, "fort.4").subevents[0].mechanism.tensor, 50 * double_couple(*plane), 0.02
    )


@pytest.mark.parametrize("delta", [0.5, 0.25], ids=["at DT", "at half of DT"])
def test_the_other_inversions_recover_the_moments(delta, run, legacy):
    Path("fort.1").write_text(halfspace.fort1(SOURCES, 4, delta))
    for name in ("i_inversion2", "i_inversion3"):
        edit(name, "-10", str(round(-5 / delta)))
    succeed(legacy, "inversion2")
    np.testing.assert_allclose(load(results.TunedResult, "fort.24").moments, [40, 100], rtol=0.03)
    succeed(legacy, "green3", "inversion3")
    np.testing.assert_allclose(
        np.loadtxt("fort.36.subevents"), [(t + 5, *rest) for t, *rest in TRUTH[::-1]], rtol=0.04
    )
    assert ("not sampled at DT" in succeed(legacy, "mom3")) == (delta != 0.5)
    report = reports.SlipReport.parse(Path("fort.37").read_text(), "fort.37")
    points = {(x, y): (moment, rake) for x, y, moment, rake in report.points}
    assert len(points) == 36  # the legacy's table is corrupt beyond ten points along strike
    assert sorted(points, key=points.get)[-2:] == [(0, 0), (40, 10)]
    beside = [sum(moment for (x, _), (moment, _) in points.items() if x == along) for along in (0, 40)]
    np.testing.assert_allclose([*beside, points[40, 10][1]], [40, 100, 80], rtol=0.05)


def test_gr3_gives_slip_with_up_dip_positive(run, legacy):
    succeed(legacy, "mom3")
    largest = float(legacy("gr3")[1].split()[-1])
    x, up, metres, rake, _ = max(np.loadtxt("fort.46", skiprows=2).tolist(), key=lambda row: row[2])
    assert (x, up, metres) == (40, -10, round(largest, 2))
    moment = max(row[2] for row in reports.SlipReport.parse(Path("fort.37").read_text(), "fort.37").points)
    assert (metres, rake) == pytest.approx((1e18 * moment / (4e10 * 20e3 * 10e3), 80), rel=0.01)


def words(path):
    """The text that the pages show, with no blanks."""
    names = {"period": ".", "dollar": "$", "parenleft": "(", "parenright": ")", "percent": "%", "space": ""}
    names |= {
        name: str(k)
        for k, name in enumerate(
            ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
        )
    }
    return "".join(
        names.get(glyph, glyph) for glyph in re.findall(r"/(\w+) glyphshow", Path(path).read_text())
    )


@pytest.mark.parametrize(
    ("programs", "file", "shown"),
    [
        ("green inversion graphics", "plot8", ["a$run$(%)", "Mw7.3", "Total", "ratio", "S17"]),
        ("inversion2 graphics2", "plot28", ["Mw7.3", "North", "Total", "S17"]),
        ("green3 inversion3 graphics3", "plot38", ["Mw7.3", "Downdip", "PUD"]),
        ("mom3 gr3", "plot3", ["Mw7.3", "Slip(m)", "PUD"]),
        ("green plotcm", "plot.cm", ["Depth25km", "largestcorrelationis0."]),
        ("plotw", "plot.w", ["synthetic", "S17"]),
        ("green gregra", "plot.g", ["15km", "25km", "S17"]),
    ],
)
def test_each_plot_shows_its_content_on_pages_that_ghostscript_draws(programs, file, shown, run, legacy):
    assert succeed(legacy, *programs.split()) == ""
    assert [word for word in shown if word not in words(file)] == []
    if not shutil.which("gs"):
        pytest.skip("Ghostscript is not installed")
    subprocess.run(["gs", "-q", "-dSAFER", "-sDEVICE=pgmraw", "-r20", "-o", "page%d", file], check=True)
    pages = [path.read_bytes()[100:] for path in run.glob("page*")]
    assert len(pages) == Path(file).read_text().count("%%Page: ")
    assert all(min(page) < 255 for page in pages)


@pytest.mark.parametrize(
    ("programs", "change", "message"),
    [
        ("green", ("i_green", " 30", ""), "i_green, line 2: the file ends where DIP is wanted"),
        ("green", ("i_green", "3 2", "3 4"), "i_green, line 1: K0 = 4 is outside the grid"),
        (
            "green",
            ("i_green", " 20 ", " 4 "),
            "i_green, line 1: H0, with .* -1 km, above the surface in fort.2",
        ),
        (
            "green",
            ("fort.2", "4 1 6.5", "4 2 1.5 0 1 16 6.5"),
            "line 1: .* 15 km, above the sea floor, at 16 km",
        ),
        (
            "green",
            ("fort.2", "\n1 6.5", "\n2 1.5 0 1 1 6.5"),
            "fort.2, line 3: Vs of layer 1 at the receiver is 0",
        ),
        ("green", ("fort.1", " 0.045 ", " 0.45 "), "fort.1: P at S0: a slowness of 0.45 s/km cannot travel"),
        ("green", ("fort.1", "1 1 1\n", "1 5 1\n"), "fort.1, line 4: ib of S0 must be from 1 to 4, not 5"),
        (
            "green inversion",
            ("fort.1", "S3\n", "T3\n"),
            "fort.3: record 4 is 'S3' here and 'T3' .* run green again",
        ),
        ("green inversion", ("fort.1", " 6 20\n", " 6 999\n"), "fort.3: record 1 is 'S0' here and 'S1'"),
        (
            "green inversion",
            ("fort.1", "1 1 1\n", "1 3 1\n"),
            "fort.3: was computed for another phase, .* S0",
        ),
        ("green inversion", ("i_inversion", "4 2", "4 0"), "i_inversion, line 8: L0 = 0 is outside the grid"),
        (
            "green inversion",
            ("i_inversion", "1 4 4", "1 .1 .1"),
            "line 3: T2 makes the time function too short",
        ),
        (
            "green inversion",
            ("i_inversion", "50 50", "-9 -9"),
            "i_inversion, line 5: no source within the grid",
        ),
        ("green inversion", ("i_inversion", "12*1 6*.2", "18*0"), "line 6: no record .* has a weight"),
        ("green plotcm", ("i_plotcm", "10 3", "10 4"), "i_plotcm, line 2: kk = 4 is outside the grid"),
        (
            "inversion2",
            ("i_inversion2", "20 10 0", "20 -50 0"),
            "line 4: H0, with Yax of row 2, puts a source",
        ),
        ("mom3", ("i_mom3", "3 2 10", "3 2 50"), "i_mom3, line 4: Ny0, .* above the surface"),
        ("mom3", ("i_mom3", "12 6 20", "9999999 2 20"), "i_mom3, line 4: Nx must be from 1 to 10000"),
        ("mom3", ("i_mom3", "fort.1", "Fort.1"), "Fort.1: cannot be read"),
        ("mom3 graphics2", None, "fort.24: was written by mom3, for gr3; run inversion2"),
        ("inversion2 gr3", None, "fort.24: was written by inversion2, for graphics2; run mom3"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(programs, change, message, run, legacy):
    *first, last = programs.split()
    if first:
        succeed(legacy, *first)
    if change:
        edit(*change)
    before = {path: path.read_bytes() for path in run.iterdir()}
    status, _, err = legacy(last)
    assert (status, err.count("\n")) == (1, 1)
    assert re.search(message, err), err
    assert {path: path.read_bytes() for path in run.iterdir()} == before


def test_harmless_oddities_of_old_files_are_taken(run, legacy):
    succeed(legacy, "mom3")
    expected = Path("fort.37").read_text()
    Path("fort.2").write_text(halfspace.FORT2.rsplit("\n", 2)[0] + "\n0\n\x1a")
    Path("fort.1").write_text(Path("fort.1").read_text() + "END\n")
    assert "fort.1, line 129: no record follows this last line" in succeed(legacy, "mom3")
    assert Path("fort.37").read_text() == expected


def test_missing_weights_and_exhausted_searches_are_warned_of(run, legacy):
    edit("i_inversion", WEIGHTS, "16 16*1")
    edit("i_inversion", "50 50", "50 -9")
    err = succeed(legacy, "green", "inversion")
    assert "16 weights for 18 records, so these are left out: S16 S17" in err
    assert "the search stops at 1 of 2" in err
    assert len(load(results.FreeResult, "fort.4").subevents) == 1


def test_moment_that_the_window_barely_sees_is_warned_of(run, legacy):
    edit("i_mom3", "-5 88", "-5 70")
    edit("i_mom3", "12 6", "12 2")
    assert re.search(
        r"i_mom3, line 3: \d+% of the moment .* barely reach the window", succeed(legacy, "mom3")
    )


def test_a_switched_off_record_uses_up_a_weight_in_mom3_alone(run, legacy):
    edit("fort.1", " 6 20\n", " 6 999\n")
    succeed(legacy, "green", "inversion")
    assert "still uses up a weight: S0" in succeed(legacy, "mom3")
    for name, kind, first_sh in (("fort.16", reports.FreeReport, 1), ("fort.37", reports.SlipReport, 0.2)):
        weights = {row[0]: row[9] for row in kind.parse(Path(name).read_text(), name).stations}
        assert ("S0" in weights, weights["S12"]) == (False, first_sh)


def test_big_endian_greens_functions_give_the_same_result(run, legacy):
    succeed(legacy, "green", "inversion")
    content, expected = Path("fort.3").read_bytes(), Path("fort.16").read_text()
    swapped = bytearray(np.frombuffer(content, "i4").byteswap().tobytes())
    swapped[4:44] = content[4:44]
    for name in re.finditer(rb"S\d[\d ] {9}", content):
        swapped[name.start() : name.end()] = name[0]
    Path("fort.3").write_bytes(swapped)
    succeed(legacy, "inversion")
    assert (Reader(bytes(swapped), "")._order, Path("fort.16").read_text()) == (">", expected)


def test_standard_input_comes_before_the_file_and_is_named_in_messages(run, legacy, monkeypatch, home):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("100 1 9 1 1 1 90\r\n".encode("utf-16"))))
    assert legacy("green")[0] == 0
    assert green_files.parse(Path("fort.3").read_bytes(), "").grid[:3] == (100, 1, 9)
    Path("my input").write_text("256 x")
    with Path("my input").open() as given:
        done = subprocess.run([home / "bin/green"], stdin=given, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (
        1,
        "green: error: my input, line 1: DT must be a number, not 'x'\n",
    )


def test_the_computing_programs_import_numpy_alone_and_ignore_the_number_of_threads(run):
    code = (
        "import sys; from seiswrap import cli\nfor p in sys.argv[1:]: "
        "assert not cli.run(['legacy', p])\nprint(*sys.modules)"
    )
    outputs = []
    for threads in "13":
        command = [sys.executable, "-P", "-c", code, "green", "inversion", "mom3"]
        environment = os.environ | {"OMP_NUM_THREADS": threads}
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True, env=environment
        )
        assert not {"scipy", "obspy", "matplotlib", "netCDF4", "logging"} & set(done.stdout.split())
        outputs.append([Path(name).read_bytes() for name in ("fort.4", "fort.24")])
    assert outputs[0] == outputs[1]
