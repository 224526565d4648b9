"""`seis3d_wave_mpi` against the legacy's seismograms and snapshots."""

import gzip
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import fd3d, records, snapshot_frames
from support.waves import PREPARATION, band_passed, copy_inputs, likeness, variables

SEISMOGRAMS = "output/seismo_mpi000000.nc"
KINDS = records.VELOCITY_NAMES, records.STRESS_NAMES


@pytest.fixture
def repeat(reference, tmp_path, monkeypatch, legacy):
    """Simulates a case again, from its configuration or from the legacy's netCDF files."""

    def run(case, inputs=None):
        old = reference / "noise/runs" / case
        monkeypatch.chdir(copy_inputs(old, tmp_path))
        for name, folder in (inputs or {}).items():
            for path in copy_inputs(old / folder, tmp_path / name).glob("*.gz"):
                path.with_suffix("").write_bytes(gzip.decompress(path.read_bytes()))
        for program in (*(() if inputs else PREPARATION), "seis3d_wave_mpi"):
            status, _, err = legacy(program)
            assert status == 0, err
        return old, err

    return run


def pair(old, path, names):
    """Ours and the legacy's, as (point, component, time) at 20 to 40 s; and the seconds between samples."""
    ours, theirs = variables(path), variables(old / path)
    times = ours["time"]
    np.testing.assert_allclose(times, theirs["time"][: len(times)], 1e-6)
    traces = (
        np.array([own[name][: len(times)].reshape(len(times), -1) for name in names])
        for own in (ours, theirs)
    )
    return *(band_passed(own.transpose(2, 0, 1), times[0], 20, 40) for own in traces), times[0]


def distances(points):
    """Km from the source to points of colatitude, longitude and radius."""
    source = variables(next(Path().glob("input*/source_mpi000000.nc")))
    t, p, r = np.vstack([source.get("force_axis", source.get("moment_axis"))[:1], points]).T.astype(float)
    xyz = r / 1e3 * [np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)]
    return np.linalg.norm(xyz[:, 1:] - xyz[:, :1], axis=0)


def assert_alike(ours, theirs, delta, km, is_force):
    correlation, amplitude, shift = np.array(
        [likeness(a, b, delta) for a, b in zip(ours, theirs, strict=True)]
    ).T
    assert correlation.min() > 0.98
    assert amplitude == pytest.approx(1, abs=0.15)
    assert (abs(shift) < np.where(is_force & (km < 130), 0.25, 0.003 * km / 3.5)).all()


@pytest.mark.parametrize(
    ("case", "inputs"),
    [("surface_force_1d", None), ("moment_volume_3d", None), ("moment_volume_3d", {"input": "input"})],
)
def test_band_passed_seismograms_are_the_legacy_s(repeat, case, inputs):
    old, err = repeat(case, inputs)
    is_force = case == "surface_force_1d"
    assert ("1.453 times their strength" in err) == is_force
    km = distances(variables("input/station_mpi000000.nc")["grid"])
    for names in KINDS:
        assert_alike(*pair(old, SEISMOGRAMS, names), km, is_force)


def test_a_station_s_snapshots_are_the_legacy_s(repeat):
    """Beyond 100 km. Nearer, the two schemes' ways of putting a force on the surface still show."""
    old, _ = repeat(
        "iteration/ite_01/sim.station/XX.A/fz", {"input": "../../../sim.input", "input.src": "input.src"}
    )
    nodes = variables("input/coord_mpi000000.nc")
    for snapshot in fd3d.read(fd3d.NAME).snapshots:
        t, p, r = (nodes[axis][3:][own] for axis, own in zip("xyz", records.nodes_of(snapshot), strict=True))
        km = distances(np.reshape(np.meshgrid(r, p, t, indexing="ij")[::-1], (3, -1)).T)
        prefix, names = records.KINDS[snapshot.kind]
        ours, theirs, delta = pair(old, f"output/{prefix}_{snapshot.number:03d}_mpi000000_n00001.nc", names)
        far = km > 100
        assert_alike(ours[far], theirs[far], delta, km[far], True)


def structure(path):
    with netCDF4.Dataset(path) as file:
        return (
            file.file_format,
            [(name, d.isunlimited() or len(d)) for name, d in file.dimensions.items()],
            [(name, v.dtype, v.dimensions, v.ncattrs()) for name, v in file.variables.items()],
            [(name, np.asarray(a).dtype.kind) for name, a in file.__dict__.items()],
            {
                name: np.asarray(a).tolist()
                for name, a in file.__dict__.items()
                if name not in ("title", "gsubt")
            },
        )


@pytest.mark.parametrize("inputs", [None, {"input": "input"}])
def test_split_files_have_the_legacy_s_structure(repeat, tmp_path, inputs):
    """The legacy runs 24 steps where 20 are asked for, so its files have later frames too."""
    old, _ = repeat("tiny_split", inputs)
    names = sorted(path.name for path in (old / "output").iterdir())
    assert sorted(path.name for path in (tmp_path / "output").iterdir()) == names
    for path in (f"output/{name}" for name in names):
        assert structure(path) == structure(old / path), path
        times = variables(old / path)["time"]
        np.testing.assert_allclose(variables(path)["time"], times[times < 4.01], 1e-6)


def test_the_legacy_s_split_snapshots_are_read_as_one(reference):
    """Receiver 1 is on the surface, whose snapshot has every second sample of it."""
    old = reference / "noise/runs/tiny_split"
    conf = fd3d.read(old / fd3d.NAME)
    times, values = snapshot_frames.read_snapshot(old / "output", conf.layout, conf.snapshots[1], "Vz")
    assert values.shape == (6, 1, 14, 16)
    for rank in ("000001", "010001", "010101"):
        nodes = variables(old / f"input/station_mpi{rank}.nc")["gindx"]
        seismograms = variables(old / f"output/seismo_mpi{rank}.nc")
        np.testing.assert_array_equal(times, seismograms["time"][1::2])
        np.testing.assert_array_equal(values[:, 0, nodes[:, 1] - 1, nodes[:, 0] - 1], seismograms["Vz"][1::2])
    times, values = snapshot_frames.read_snapshot(
        old / "output", conf.layout, conf.snapshots[0], "Txy", [5, 3, 4]
    )
    assert times == pytest.approx([4.8, 3.2, 4.0])
    corner = variables(old / "output/sgt_001_mpi010101_n00002.nc")["Txy"][1]
    np.testing.assert_array_equal(values[0][tuple(slice(-n, None) for n in corner.shape)], corner)
