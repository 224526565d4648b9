"""`seiswrap noise snapshot`, and its Python form."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import fd3d, snapshot_frames
from seiswrap import SeiswrapError, noise, tomography
from support.setups import KM, RAYLEIGH, TEMPLATE, profile


def test_a_station_made_from_the_template_runs_and_is_drawn(project, legacy, command, monkeypatch, saved):
    run = shutil.copytree(project / TEMPLATE, project / "ite_01/sim.station/XX.A/fz", symlinks=True)
    with open(run / "SeisSource.conf", "a") as file:
        file.write("80.0 179.2 2e10 0.0 1.0e+16 0.0 0.0 1.0\n")
    monkeypatch.chdir(run)
    assert "holds no output" in command("snapshot")[2]
    expected = tomography.check(".")
    assert [legacy(name)[0] for name in ("seis3d_source", "seis3d_wave_mpi")] == [0, 0]
    with netCDF4.Dataset("output/vel_002_mpi000000_n00001.nc") as file:
        assert "point sources" in file.title
    assert "finish" in Path("seis3d_wave.log").read_text()
    assert sum(path.stat().st_size for path in Path("output").iterdir()) == pytest.approx(
        expected.disk_bytes, rel=0.01
    )
    with netCDF4.Dataset("output/seismo_mpi000100.nc") as file:
        times, up = file["time"][:], file["Vz"][:, 0]
    centre = np.average(times, weights=up**4)
    assert centre - 15 == pytest.approx(1.8 * KM * np.cos(np.radians(10)) * 1e3 / RAYLEIGH, rel=0.05)

    assert command("snapshot", "--times", 40)[:2] == (0, "Wrote snapshot_002_Vz.png\n")
    conf = fd3d.read("SeisFD3D.conf")
    times, values = snapshot_frames.read_snapshot("output", conf.layout, conf.snapshot(2), "Vz")
    drawn = saved[-1].axes[0].collections[0].get_array()
    np.testing.assert_array_equal(drawn, values[np.abs(times - 40).argmin(), 0].T)
    assert (
        command("snapshot", "--component", "txz", "--times", 40, "--depth", 20, "--out", "new/t.png")[0] == 0
    )
    assert [axes.get_ylabel() for axes in saved[-1].axes] == ["Latitude (°)", "Depth (km)", "Txz (Pa)"]
    for options, cause in (
        (("--number", 3), "there is no snapshot 3"),
        (("--number", 1, "--component", "Vz"), "not Vz"),
        (("--times", 1e4), "times run from"),
        (("--depth", 30), "depths run from 0 to 0 km"),
    ):
        status, _, message = command("snapshot", *options)
        assert (status, message.count("\n"), cause in message) == (1, 1, True)


def test_a_vertical_plane_is_drawn_as_a_section_with_a_symmetric_scale():
    values = np.arange(24, dtype=np.float32).reshape(2, 3, 1, 4)
    frames = noise.Frames(
        np.array([1.0, 2]), np.arange(4.0), np.zeros(1), np.array([2e3, 1e3, 0]), {"Vx": values}
    )
    axes = tomography.draw_frames(frames, times=[2]).axes[0]
    mesh = axes.collections[0]
    assert (axes.get_xlabel(), axes.get_ylim(), mesh.norm.vmin) == ("Latitude (°)", (2, 0), -mesh.norm.vmax)
    np.testing.assert_array_equal(mesh.get_array(), values[1, :, 0])


def test_a_few_lines_lead_from_a_region_to_a_picture_of_its_waves(tmp_path, caplog):
    grid, medium = tomography.discretise((0, 3, -1, 1), 30, profile(tmp_path / "rock"), depth_km=120)
    force = noise.Force(0, 0, 0, (0, 0, 1e16), noise.TimeFunction("gauss", 22.5, 7.5))
    waves = noise.simulate(grid, medium, [force], {"XX.B": (0, 3)}, 300, snapshots=[noise.Snapshot(8)])
    up, arrival = waves.stream[0], 22.5 + 3e3 * KM / RAYLEIGH
    assert np.average(up.times(), weights=up.data.astype(float) ** 4) == pytest.approx(arrival, rel=0.03)
    assert not caplog.records
    *maps, bar = tomography.draw_frames(waves.snapshots[0]).axes
    times = [float(axes.get_title("left").removesuffix(" s")) for axes in maps]
    assert (len(times), bar.get_ylabel()) == (6, "Vz (m/s)")
    assert 0.6 * arrival < times[-1] < 1.5 * arrival
    assert len({axes.collections[0].get_clim() for axes in maps}) == 1
    with pytest.raises(SeiswrapError, match="one snapshot"):
        tomography.draw_frames(waves.snapshots)


def test_a_map_of_a_traction_is_drawn_below_the_free_surface():
    values = np.ones((1, 3, 2, 2), np.float32)
    values[:, -1] = 0
    frames = noise.Frames(
        np.ones(1), np.arange(2.0), np.arange(2.0), np.array([8e3, 4e3, 0]), {"Tzz": values}
    )
    assert ", 4 km down" in tomography.draw_frames(frames).get_suptitle()
