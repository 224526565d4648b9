"""The legacy's body-wave runs, file by file.

The tolerances are those found by holding an independent double-precision implementation to the legacy
programs. A printed number may also be out by one in its last place.
"""

import io
import re
import shutil
import struct
import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize

from legacy_io.bodywave import green_files, reports, results
from legacy_io.bodywave.parameters import Mom3
from legacy_io.listed import Lists
from seiswrap import bodywave, kernels
from seiswrap.bodywave import slip, windows
from seiswrap.workflows.bodywave.plots import correlation_diagram
from seiswrap.workflows.directory import RunDirectory
from support.agreement import near_peak
from support.halfspace import double_couple

GREENS, TENSOR, CORRELATION, MOMENT, UNKNOWN, SUM, VARIANCE = 2e-4, 1e-3, 1e-4, 1e-3, 3e-3, 1e-3, 2e-4
RUNS = "denali denali_2003 denali_isr0 denali_isr2 denali_isr3 denali_isr4 denali_polar_depths"
RUNS += " denali_single_dt1 green_all_phases illapel peru peru_mom3_unsmoothed"
PLOTS = {"graphics": "plot8", "graphics2": "plot28", "graphics3": "plot38", "gr3": "plot3"}
PLOTS |= {"plotcm": "plot.cm", "plotw": "plot.w", "gregra": "plot.g"}
REPORTS = {"fort.16": reports.FreeReport, "fort.26": reports.TunedReport, "fort.36": reports.FixedReport}
REPORTS |= {"fort.37": reports.SlipReport, "fort.46": reports.SlipGrid}
NUMBER = re.compile(r"-?\d+\.(\d+)(?:E([-+]\d+))?")


def close(ours, theirs, tolerance, last_place=0.0):
    assert np.shape(ours) == np.shape(theirs)
    np.testing.assert_allclose(
        ours, theirs, rtol=0, atol=tolerance * np.abs(theirs).max() + 1.001 * last_place
    )


def lengths(content):
    at = 0
    while at < len(content):
        yield (length := struct.unpack_from("<i", content, at)[0])
        at += length + 8


def parse_binary(path):
    content = path.read_bytes()
    if path.name in ("fort.3", "fort.33"):
        return green_files.parse(content, path.name, path.name == "fort.33")
    second = list(lengths(content))[1]
    kind = {28: results.FreeResult, 72: results.FixedResult, 16: results.TunedResult, 44: results.SlipResult}
    return kind[second].parse(content, path.name)


def same_mechanism(ours, theirs):
    close(ours.tensor, theirs.tensor, TENSOR)
    close(ours[:2], theirs[:2], TENSOR)
    close(double_couple(*ours.plane), double_couple(*theirs.plane), TENSOR)
    assert abs(ours.tension_axis @ theirs.tension_axis) == pytest.approx(
        float(theirs.tension_axis.any()), abs=1e-4
    )


def same_binary(ours, theirs):
    assert list(lengths(ours.read_bytes())) == list(lengths(theirs.read_bytes()))
    a, b = parse_binary(ours), parse_binary(theirs)
    if isinstance(b, green_files.GreenFile):
        assert a[:4] == b[:4]
        for name, own, other in zip(b.names, a.traces, b.traces, strict=True):
            if not name.startswith("SV"):  # the legacy's SV is wrong; test_bodywave_parts.py has it put right
                near_peak(own, other, GREENS)
        return
    for field, own, other in zip(b._fields, a, b, strict=True):
        if field == "fits":
            for x, y in zip(own, other, strict=True):
                assert (*x[:3], *x[6:], x.take_off_sine) == (*y[:3], *y[6:], pytest.approx(y.take_off_sine))
                near_peak(x.observed_um, y.observed_um, 1e-6)
                near_peak(
                    x.predicted_um, y.predicted_um, UNKNOWN if isinstance(b, results.SlipResult) else TENSOR
                )
        elif field == "subevents" and isinstance(b, results.FreeResult):
            for x, y in zip(own, other, strict=True):
                assert x[:4] == y[:4]
                same_mechanism(x.mechanism, y.mechanism)
        elif field == "subevents":
            np.testing.assert_array_equal(own[:, :3], other[:, :3])
            close(own[:, 3], other[:, 3], MOMENT)
        elif field == "unknowns":
            np.testing.assert_allclose(own[..., [0, 1, 2, 4]], other[..., [0, 1, 2, 4]], rtol=1e-6)
            close(own[..., 3], other[..., 3], UNKNOWN)
            close(own[..., 3].sum(), other[..., 3].sum(), SUM)
        elif field == "total":
            same_mechanism(own, other)
        elif field == "variance":
            assert own == pytest.approx(other, abs=VARIANCE)
        elif field in ("moments", "tensors", "rate"):
            close(own, other, 1e-5 if field == "rate" else MOMENT)
        else:
            assert own == other, field


def same_printed_mechanism(ours, theirs, last_place):
    close(ours[:2], theirs[:2], TENSOR, last_place)
    close(double_couple(*ours[2:5]), double_couple(*theirs[2:5]), TENSOR, np.radians(0.1))


def as_vectors(rows):
    return np.array(rows)[:, 2] * np.exp(1j * np.radians(np.array(rows)[:, 3]))


def same_report(ours, theirs):
    a, b = (REPORTS[theirs.name].parse(path.read_text(), path.name) for path in (ours, theirs))
    if theirs.parent.name == "expected":
        assert [NUMBER.sub(lambda m: " " * len(m[0]), path.read_text()) for path in (ours, theirs)] == 2 * [
            NUMBER.sub(lambda m: " " * len(m[0]), theirs.read_text())
        ]
    for field, own, other in zip(b._fields, a, b, strict=True):
        if field == "passes":
            for x, y in zip(np.concatenate(own), np.concatenate(other), strict=True):
                assert x[:5].tolist() == y[:5].tolist()
                same_printed_mechanism(x[5:10], y[5:10], 1e-3)
                assert x[10] == pytest.approx(y[10], abs=VARIANCE)
        elif field == "total" and len(other) == 5:
            same_printed_mechanism(own, other, 0.01)
        elif field == "total":
            close(own[0], other[0], SUM)
            close(own[1], other[1], 0, 0.01)
            close(own[2], other[2], 0, np.degrees(SUM))
        elif field == "deviation":  # its angles belong to whichever plane is listed
            same_plane = np.allclose(a.total[2:], b.total[2:], atol=0.11)
            close(own[:2], other[:2], TENSOR, 0.01)
            if same_plane and np.abs(other[2:]).max() < 90:
                close(own[2:], other[2:], 0, 0.1)
        elif field in ("sources", "unknowns"):
            at = 5 if field == "sources" else 4
            np.testing.assert_array_equal(np.delete(own, at, 1), np.delete(other, at, 1))
            x, y = np.array(own)[:, at], np.array(other)[:, at]
            printed = 1e-3 if field == "sources" else 10 ** (np.floor(np.log10(np.maximum(y, 1))) - 2)
            assert (
                np.abs(x - y) <= (MOMENT if field == "sources" else UNKNOWN) * np.abs(y).max() + printed
            ).all()
        elif field == "points":
            np.testing.assert_array_equal(np.array(own)[:, :2], np.array(other)[:, :2])
            close(as_vectors(own), as_vectors(other), UNKNOWN, 0.01)
        elif field in ("convergence", "variance"):
            close(own, other, 0, VARIANCE)
        elif field in ("groups", "moment", "magnitude"):
            close(own, other, MOMENT * (field != "magnitude"), 0.01)
        elif field == "stations" and theirs.parent.name == "distributed":  # whose names run on into the line
            assert own == [[row[0].split()[0], *row[1:]] for row in other]
        else:
            assert own == other, field


def same_output(ours, theirs):
    assert NUMBER.sub("#", ours) == NUMBER.sub("#", theirs)
    for x, y in zip(NUMBER.finditer(ours), NUMBER.finditer(theirs), strict=True):
        close(float(x[0]), float(y[0]), SUM, 10.0 ** (int(y[2] or 0) - len(y[1])))


@pytest.mark.parametrize("name", RUNS.split())
def test_a_run_leaves_the_legacys_files(name, reference, tmp_path, monkeypatch, legacy):
    case = reference / "bodywave/runs" / name
    for path in (*case.glob("fort.*"), *case.glob("i_*")):
        shutil.copyfile(path, tmp_path / path.name)
    monkeypatch.chdir(tmp_path)
    printed = {}
    for line in (case / "commands.txt").read_text().splitlines():
        program, _, given = line.partition(" < ")
        monkeypatch.setattr(
            sys, "stdin", io.TextIOWrapper(io.BytesIO((case / given).read_bytes() if given else b""))
        )
        status, printed[program], err = legacy(program)
        assert (status, err) == (0, "")
        if program in PLOTS:
            assert (tmp_path / PLOTS[program]).read_bytes().startswith(b"%!PS")
    for theirs in (*(case / "expected").iterdir(), *case.glob("distributed/*")):
        if theirs.suffix == ".stdout":
            same_output(printed.pop(theirs.stem), theirs.read_text())
        elif theirs.name in REPORTS:
            same_report(tmp_path / theirs.name, theirs)
        elif theirs.name == "plotcm_correlation.txt":
            run = RunDirectory("", print, print)
            close(
                correlation_diagram(run, run.read_lists("i_plotcm")).values.T,
                np.loadtxt(theirs)[:, 1:],
                0,
                CORRELATION,
            )
        elif theirs.name == "subevents_from_fort34.txt":
            ours, expected = np.loadtxt("fort.36.subevents"), np.loadtxt(theirs)
            np.testing.assert_array_equal(ours[:, :3], expected[:, :3])
            close(ours[:, 3], expected[:, 3], MOMENT)
        else:
            same_binary(tmp_path / theirs.name, theirs)
    assert not any(out for program, out in printed.items() if program != "green")


def test_every_run_is_tested(reference):
    assert sorted(path.name for path in (reference / "bodywave/runs").iterdir()) == RUNS.split()


def test_the_legacys_files_are_written_back_as_they_were(reference):
    paths = list(reference.glob("bodywave/runs/*/expected/fort.*"))
    assert len(paths) > 30
    for path in paths:
        if path.name in REPORTS:
            text = path.read_text()
            unsigned = re.sub(r"-(?=0\.0+\b)", " ", text)
            assert REPORTS[path.name].parse(text, path.name).render() == unsigned, path
        else:
            found = parse_binary(path)
            is_greens = isinstance(found, green_files.GreenFile)
            assert (green_files.render(found) if is_greens else found.render()) == path.read_bytes(), path


@pytest.mark.parametrize(
    ("name", "program"), [("denali", "graphics"), ("denali", "graphics2"), ("peru", "gr3")]
)
def test_the_legacys_own_results_are_drawn(name, program, reference, tmp_path, monkeypatch, legacy):
    case = reference / "bodywave/runs" / name
    for path in (*case.glob("expected/fort.*4"), *case.glob("i_*")):
        shutil.copyfile(path, tmp_path / path.name)
    monkeypatch.chdir(tmp_path)
    assert legacy(program)[0] == 0
    if not shutil.which("gs"):
        pytest.skip("Ghostscript is not installed")
    command = ["gs", "-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-sDEVICE=bbox", PLOTS[program]]
    boxes = re.findall(
        r"%%BoundingBox: (.*)", subprocess.run(command, capture_output=True, text=True, check=True).stderr
    )
    assert len(boxes) == (tmp_path / PLOTS[program]).read_text().count("%%Page: ") >= 3


@pytest.mark.parametrize("name", ["illapel", "peru", "peru_mom3_unsmoothed"])
def test_the_slip_problems_have_scipys_minimum(name, reference):
    case = reference / "bodywave/runs" / name
    job = Mom3.parse(Lists((case / "i_mom3").read_text(), "i_mom3"))
    records, layers = bodywave.read_records(case / "fort.1"), bodywave.read_structure(case / "fort.2")
    data = windows.cut(
        records, job.weights, -10, int(2 * job.window_s), 0.5, layers.layer_at(job.fault.depth_km)[:2]
    )
    system = slip.System(data, layers, job.fault, job.rupture, job.samples)
    equations, found = system.equations(job.smoothing), system.solve(job.smoothing)
    expected, least = optimize.nnls(*equations)
    assert (kernels.nnls(*equations)[1] ** 2, found.misfit + found.penalty) == pytest.approx(
        (least**2,) * 2, rel=1e-10
    )
    near_peak(found.unknowns[..., 3].ravel(), expected, 1e-8)
