"""The legacy's Green's functions, tables and preparation, and the Illapel earthquake from its raw records."""

import csv
import json
import re
import shutil

import numpy as np
import pytest

from legacy_io import sac_file
from legacy_io.bodywave import preparation, records
from legacy_io.bodywave.parameters import SHAPES, TimeFunction
from legacy_io.listed import Lists
from seiswrap import SeiswrapError, bodywave, cli, kernels
from seiswrap.bodywave import greens, rays, sources
from support.agreement import near_peak


@pytest.fixture
def data(reference):
    return reference / "bodywave"


def test_the_742_traces_that_the_legacy_gets_right_match(data):
    with (data / "greens/greens_index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["sv_variant"] not in ("A", "B")]
    traces = np.load(data / "greens/greens.npz")
    assert len(rows) == 742
    for row in rows:
        p, azimuth, depth, spreading, delta = (
            float(row[key]) for key in ("p", "azimuth", "depth_km", "G", "DT")
        )
        angles = (
            (0, 400, 0) if row["dip"] == "iso" else (float(row[key]) for key in ("strike", "dip", "rake"))
        )
        phase = records.PHASES[int(row["ib"]) - 1]
        # From a back azimuth of 180 degrees, north is the radial direction.
        record = bodywave.Record(
            "x", phase, azimuth, 180, 60, p, spreading, 0, delta, np.zeros(1), int(row["ic"])
        )
        layers = bodywave.read_structure(data / f"greens/fort.2.{row['model']}")
        ours = greens.green_functions(
            [record], layers, [depth], [sources.fault_tensor(*angles)], int(row["NT"]), delta
        )
        theirs = traces[row["key"]]
        np.testing.assert_allclose(
            ours[0, 0, 0], theirs, rtol=0, atol=2e-4 * np.abs(theirs).max() + 1e-12, err_msg=row["key"]
        )


def columns(path):
    return zip(path.read_text().split("\n")[0].split()[2:], np.loadtxt(path).T[1:], strict=True)


def test_the_time_functions_match(data):
    for name, theirs in columns(data / "greens/source_time_functions.txt"):
        shape, t1, t2 = re.fullmatch(r"Ms(\d)_T1=(.*)_T2=(.*)", name).groups()
        near_peak(
            sources.moment_rate(TimeFunction(SHAPES[int(shape)], float(t1), float(t2)), 0.5, len(theirs)),
            theirs,
            1e-5,
        )


def test_attenuation_and_instruments_match(data):
    def response(**options):
        layers = {"source": [[6, 3, 3, 0]], "receiver": [[6, 3, 3, 0]], "samples": 256, "delta_s": 0.5}
        return np.fft.rfft(
            kernels.body_wave_greens("P", 0, 0, [1e4], [np.eye(3)], **layers, **options)[0, 0]
        )[1:128]

    poles = [-0.01234 + 0.01234j, -0.01234 - 0.01234j, -19.587 + 24.561j, -19.587 - 24.561j]
    instruments = {"disp": records.PoleZero(), "vel": records.PoleZero(power=1)}
    instruments |= {
        "polezero": records.PoleZero([0, 0], poles, 1, 1, 986.9),
        "wwssn": records.Wwssn(1, 15, 100, 1, 1, 0.05),
    }
    table = dict((*columns(data / "greens/attenuation.txt"), *columns(data / "greens/instruments.txt")))
    options = {f"t*={t:g}": {"t_star_s": t} for t in (0.3, 0.7, 1, 4)}
    options |= {name: {"instrument": greens.roots(own, 256, 0.5)} for name, own in instruments.items()}
    assert len(table) == 2 * len(options)
    for name, own in options.items():
        near_peak(response(**own) / response(), (table[f"re_{name}"] + 1j * table[f"im_{name}"])[1:128], 1e-5)


def test_slowness_spreading_and_travel_times_match(data):
    earth, table = rays.jeffreys_bullen(), np.loadtxt(data / "tables/ray_table.txt")
    for depth in np.unique(table[:, 0]):
        rows = table[table[:, 0] == depth]
        np.testing.assert_allclose(np.transpose(earth.traced_p(depth))[: len(rows)], rows[:, 1:4], rtol=2e-4)
        for _, distance, _, _, *times in rows:
            for shear, time in enumerate(times):
                if (depth, distance, shear) == (600, 103, 0):
                    continue  # see the next test
                assert earth.travel_time(bool(shear), distance, depth) == pytest.approx(time, abs=0.02)


def test_a_time_that_the_legacy_interpolates_from_its_tables_zeros_is_refused():
    with pytest.raises(SeiswrapError, match="beyond the travel-time table"):
        rays.jeffreys_bullen().travel_time(False, 103, 600)


def test_the_built_in_tables_are_the_distributed_ones(data):
    def lists(name):
        return Lists((data / "tables" / name).read_text(), name)

    theirs = (
        *map(preparation.parse_times, map(lists, ("jb.ptime", "jb.stime"))),
        preparation.Mantle.parse(lists("jb.table")),
    )
    for own, other in zip(rays.jeffreys_bullen(), theirs, strict=True):
        np.testing.assert_allclose(np.hstack(own), np.hstack(other))


def same_records(ours, theirs):
    """Samples within 2e-3 of the peak, and every other line to the letter."""
    a, b = (path.read_text().split("\n") for path in (ours, theirs))
    assert [len(line) for line in a] == [len(line) for line in b]
    assert [line for line in a if len(line) != 70 and "E+" not in line] == [
        line for line in b if len(line) != 70 and "E+" not in line
    ]
    for own, other in zip(bodywave.read_records(ours), bodywave.read_records(theirs), strict=True):
        assert own[10:12] == other[10:12]
        near_peak(own.samples, other.samples, 2e-3)


@pytest.mark.parametrize("start", ["rdseed_style", "prepared"])
def test_the_illapel_preparation_matches(start, data, tmp_path, monkeypatch, legacy):
    prepared = data / "illapel2015/prepared"
    for path in (
        *(data / "illapel2015" / start).iterdir(),
        *(data / "tables").glob("jb.*" if start == "prepared" else "none"),
    ):
        if path.is_file():
            shutil.copyfile(path, tmp_path / path.name)
    monkeypatch.chdir(tmp_path)
    if start == "rdseed_style":
        (tmp_path / "mk_conv.farm.pl").write_text("$du = 180;\n$sample = 2;\n")
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        assert legacy("mk_conv.farm.pl", "-sample", 0.5) == (0, "", "")
        assert {path: path.read_bytes() for path in before} == before
        for name in ("i_conv.farm", "response"):
            ours, theirs = (
                re.sub(r"-(?=0\.0+E)", " ", (folder / name).read_text()) for folder in (tmp_path, prepared)
            )
            assert ours == theirs
        for path in prepared.glob("*.A"):
            ours, theirs = (
                sac_file.parse_record(own.read_bytes(), "", pytest.fail)
                for own in (tmp_path / path.name, path)
            )
            assert (ours.reals, ours.integers, ours.text, ours.data.tolist()) == (
                theirs.reals,
                theirs.integers,
                theirs.text,
                theirs.data.tolist(),
            )
    assert legacy("conv.sac.farm") == (0, (prepared / "expected/conv.sac.farm.stdout").read_text(), "")
    same_records(tmp_path / "fort.22", prepared / "expected/fort.22")
    # From the legacy's fort.22: a last digit rounded the other way there is 4e-3 of a nearly nodal SH.
    shutil.copyfile(prepared / "expected/fort.22", "fort.22")
    assert legacy("rotSH") == (0, "", "")
    same_records(tmp_path / "fort.1", prepared / "expected/fort.1")


@pytest.mark.parametrize("lines", [13, 1], ids=["with its tensor", "with its hypocentre alone"])
def test_illapel_has_its_magnitude_and_its_main_slip_to_the_north(lines, data, tmp_path, capsys):
    event = tmp_path / "event"
    event.write_text("\n".join((data / "illapel2015/CMTSOLUTION").read_text().split("\n")[:lines]))
    command = ["bodywave", data / "illapel2015/raw", "--event", event, "--out", tmp_path / "out", "--json"]
    assert cli.run(list(map(str, command))) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["mw"] == pytest.approx(8.27, abs=0.15)
    assert min(found[key]["latitude"] for key in ("peak_slip", "centroid")) > -31.57 + 0.2
    assert (found["plane"]["dip"] < 30, len(found["records"]), found["dropped"]) == (True, 20, {})


def test_a_deep_earthquake_has_its_catalogue_magnitude(reference, tmp_path, capsys):
    case = reference / "events/banda2017"
    command = ["bodywave", case / "raw", "--event", case / "CMTSOLUTION", "--out", tmp_path, "--json"]
    assert cli.run(list(map(str, command))) == 0
    assert json.loads(capsys.readouterr().out)["mw"] == pytest.approx(6.72, abs=0.15)
