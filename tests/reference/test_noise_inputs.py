"""The programs that prepare a wave simulation, against the legacy's files."""

import gzip
import re
import shutil

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import fd3d, rank_grid, rank_media, rank_sources, rank_stations, source_conf
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim import inputs, media, points

MODELS = [
    "cart1d",
    "cart1d_water",
    "layered",
    "interface",
    "composite",
    "volume",
    "verpoly",
    "template_model",
]
DERIVATIVES = {"xi_x": "x", "eta_y": "y", "zeta_z": "z"}
SIMULATIONS = ["tiny_split", "surface_force_1d", "moment_volume_3d"]


@pytest.fixture
def repeat(reference, tmp_path, monkeypatch, legacy):
    """Runs programs on a copy of a case's inputs; gives the case's folder and the last one's output."""

    def run(case, *programs):
        old = reference / "noise/runs" / case
        for path in old.iterdir():
            if path.is_file():
                shutil.copyfile(path, tmp_path / path.name)
        monkeypatch.chdir(tmp_path)
        for program in programs:
            status, out, err = legacy(f"seis3d_{program}")
            assert status == 0, err
        return old, out

    return run


def contents(path):
    raw = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else None
    with netCDF4.Dataset(path, memory=raw) as file:
        file.set_auto_mask(False)
        structure = (
            file.file_format,
            [(name, len(d), d.isunlimited()) for name, d in file.dimensions.items()],
            [(name, v.dtype, v.dimensions, v.ncattrs()) for name, v in file.variables.items()],
            [(name, np.asarray(a).dtype, np.asarray(a).tolist()) for name, a in file.__dict__.items()],
        )
        return structure, {name: variable[:] for name, variable in file.variables.items()}


def assert_same_files(old_folder, new_folder, pattern="*"):
    paths = sorted(old_folder.glob(pattern))
    assert paths
    for path in paths:
        (structure, old), (ours, new) = contents(path), contents(new_folder / path.name.removesuffix(".gz"))
        assert ours == structure, path.name
        for name, wanted in old.items():
            found, message = new[name], f"{name} of {path.name}"
            if path.name.startswith("media"):
                halo = [np.minimum(n := np.arange(size), n[::-1]) < 3 for size in wanted.shape]
                defined = sum(np.ix_(*(h.astype(int) for h in halo))[axis] for axis in range(3)) < 2
                np.testing.assert_allclose(found[defined], wanted[defined], 1e-4, err_msg=message)
            elif path.name.startswith("coord"):
                np.testing.assert_array_equal(found[3:-3], wanted[3:-3], message)
                # The third halo node is 4 x[n] - 3 x[n-1]: eight roundings of half a unit in all.
                assert np.abs(found - wanted).max() <= 4 * np.spacing(wanted.max()), message
            elif name in DERIVATIVES:
                # The legacy sums six terms as large as the coordinate, in single precision.
                nodes = contents(path.with_name(path.name.replace("metric", "coord")))[1][DERIVATIVES[name]]
                assert np.abs(1 / found - 1 / wanted).max() <= 3 * np.spacing(nodes.max()), message
            elif wanted.dtype.kind == "i" or name in ("coord", "grid", "force_axis", "moment_axis"):
                np.testing.assert_array_equal(found, wanted, message)
            else:
                np.testing.assert_allclose(found, wanted, 1e-5, err_msg=message)


def assert_same_limit(old, out):
    wanted = (old / "seis3d_media.stdout.tail").read_text()
    assert re.sub(r" *[\d.]+", "#", out) == re.sub(r" *[\d.]+", "#", wanted)
    ours, theirs = ([float(x) for x in re.findall(r"\d+\.\d+", text)] for text in (out, wanted))
    assert ours == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_every_type_of_model_gives_the_legacy_medium(repeat, tmp_path, model):
    old, out = repeat(f"media/{model}", "grid", "media")
    assert_same_files(old / "input", tmp_path / "input")
    assert_same_limit(old, out)


@pytest.mark.parametrize("case", SIMULATIONS)
def test_a_simulation_gets_the_legacy_files(repeat, tmp_path, case):
    old, out = repeat(case, "grid", "metric", "station", "source", "media")
    assert len(list((tmp_path / "input").iterdir())) == len(list((old / "input").iterdir()))
    assert_same_files(old / "input", tmp_path / "input")
    assert_same_limit(old, out)


def test_the_limit_is_located_by_rank_and_local_node(repeat):
    old, out = repeat("tiny_split", "grid", "media_mpi")
    assert out.splitlines()[1] == (old / "seis3d_media.stdout.tail").read_text().splitlines()[1]


def test_an_iteration_gets_the_legacy_files(repeat, tmp_path):
    old, out = repeat("iteration/setup", "grid", "metric", "station", "media")
    assert_same_files(old.parent / "ite_01/sim.input", tmp_path / "input")
    assert_same_limit(old, out)
    for station in ("XX.A", "XX.B", "XX.C"):
        old, _ = repeat(f"iteration/ite_01/sim.station/{station}/fz", "source")
        assert_same_files(old / "input.src", tmp_path / "input.src")


def test_a_perturbed_profile_has_the_legacy_limit(repeat):
    assert_same_limit(*repeat("iteration/true_model", "grid", "media"))


def test_legacy_files_of_eight_ranks_are_read_as_one_grid(reference):
    old = reference / "noise/runs/tiny_split"
    layout = fd3d.read(old / "SeisFD3D.conf").layout
    x, y, z = coordinates = rank_grid.read_coordinates(old / "input", layout)
    assert np.degrees(x) == pytest.approx(50 + 0.05 * np.arange(16), abs=1e-5)
    assert np.degrees(y) == pytest.approx(250 + 0.06 * np.arange(14), abs=3e-5)
    assert (z[0], z[-1]) == (6341057, 6371000)
    last = contents(old / "input/media_mpi010101.nc")[1]["mu"][3:-3, 3:-3, 3:-3]
    np.testing.assert_array_equal(rank_media.read_media(old / "input", layout).mu[6:, 7:, 8:], last)
    forces, moments = rank_sources.read_sources(old / "input", layout, coordinates)
    assert [s.node for s in (*forces.sources, *moments.sources)] == [(7, 6, 11), (9, 7, 6)]
    assert forces.time_function == ("gauss", (1.5,), (0.5,))
    stations = rank_stations.read_stations(old / "input", layout, coordinates)
    assert (stations.tinv, sum(len(records.id) for records in stations.records.values())) == (2, 7)


def test_the_template_project_is_understood(reference):
    messages = []
    run = RunDirectory(str(reference / "noise/user_files/setup"), messages.append, messages.append)
    conf = inputs.read_conf(run)
    grid = inputs.configured_grid(run, conf)
    assert grid.shape == (136, 256, 280)
    assert (conf.steps, conf.absorber.nodes) == (fd3d.Steps(6000, 0.2), (12, 12, 12, 12, 12, 0))
    assert conf.snapshots[0] == fd3d.Snapshot(1, (12, 12, 39), (64, 58, 48), (4, 4, 2), 4, 10000, "T")
    (force,) = points.configured_sources(run, conf, grid).forces.sources
    assert (grid.colatitude[force.node[0]], force.node[2]) == (pytest.approx(49), 135)
    points.configured_receivers(run, conf, grid)
    assert "dropped: recv_002, line_001 point 1" in "".join(messages)
    volume, _ = media.read_model(run, media.ModelFile("volume", "SeisMedia.volume.NAMC.CUB2_AK135.nc"))
    assert volume.values.shape == (3, 116, 10, 8)


def test_the_template_of_a_station_run_is_completed_by_one_line(reference):
    skeleton = reference / "noise/user_files/skel_fx"
    assert fd3d.read(skeleton / "SeisFD3D.conf").checkpoints.control_file == "checkpoint.dat"
    text = (skeleton / "SeisSource.conf").read_text() + "49 271.5 2e10 0.0 1.0e+16 0.0 0.0 1.0\n"
    assert source_conf.parse(source_conf.Conf(text, "sources")).forces.places.tolist() == [[49, 271.5, 2e10]]
