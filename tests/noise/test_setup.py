"""`seiswrap noise setup`, `check` and `snapshot`, and their Python doors, on very small regions."""

import json
import os
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import fd3d, netcdf_models, rank_media, records, text_models
from seiswrap import SeiswrapError, cli, noise, tomography
from seiswrap.noise.wave import cost
from seiswrap.noise.wave.region import Region
from seiswrap.noise.wave.sampling import sample
from seiswrap.workflows.noise.sim.starting_model import HALF_SAMPLES, StartingModel

TEMPLATE = "ite_01/sim.station/skel/fx"
SMALL = {"depth_km": 60, "absorbing_nodes": 6}
#: A Poisson solid, whose Rayleigh wave travels at 0.9194 Vs.
ROCK, RAYLEIGH = [2700, 3500 * 3**0.5, 3500], 0.9194 * 3500
KM = 111.195  # in a degree
#: Density, Vp and Vs of ak135's upper crust.
CRUST = [2720, 5800, 3460]


@pytest.fixture
def command(capsys):
    def run(*arguments):
        capsys.readouterr()
        return cli.run(["noise", *map(str, arguments)]), *capsys.readouterr()

    return run


def profile(path, depths_km=(0, 3000), rows=(ROCK, ROCK)):
    path.write_text(text_models.render_cart1d(1e3 * np.array(depths_km), np.transpose(rows)))
    return path


def stations(project, text):
    (project / "STinfo").mkdir(parents=True, exist_ok=True)
    (project / "STinfo/list.txt").write_text(text)


def listing(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def edit(path, **keys):
    path.write_text("".join(f"{key} = {value}\n" for key, value in keys.items()) + path.read_text())


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A project across the date line, in a half-space, on two ranks."""
    project = tmp_path_factory.mktemp("project")
    stations(project, "XX A 179.2 10.0 0\nXX B -179.0 10.0 0\n")
    model = profile(project / "rock.txt")
    return project, tomography.setup(
        project, 20, model=model, margin_km=50, dims=(1, 2, 1), depth_km=120, absorbing_nodes=8
    )


@pytest.fixture
def project(made, tmp_path):
    return Path(shutil.copytree(made[0], tmp_path / "a copy", symlinks=True))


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
    times, values = records.read_snapshot("output", conf.layout, conf.snapshot(2), "Vz")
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


def test_the_rules_hold_in_a_half_space(made):
    project, chosen = made
    assert chosen.wave_speed_km_s == pytest.approx(RAYLEIGH / 1e3, rel=0.002)
    assert 8 <= 20 * chosen.wave_speed_km_s / chosen.spacing_km < 8.5
    assert chosen.vertical_spacing_km[0] == pytest.approx(chosen.spacing_km / 3, rel=1e-3)
    assert chosen.region == pytest.approx((178.7434, 181.4566, 10 - 50 / KM, 10 + 50 / KM), abs=1e-3)
    assert 0.8 < chosen.step_s / min(chosen.stable_step_s, chosen.legacy_step_s) <= 0.9
    assert (chosen.source_shift_s, chosen.source_width_s) == (15, 5)
    assert "XX B 181.000000 10.000000" in (project / "setup/stations.txt").read_text()
    assert ["setup/stations.txt" in line for line in chosen.warnings] == [True]
    conf = fd3d.read(project / TEMPLATE / "SeisFD3D.conf")
    assert [records.nodes_of(own)[2][-1] for own in conf.snapshots] == [chosen.nodes[2] - 1] * 2
    assert (project / TEMPLATE / "SeisSource.conf").read_text().endswith("<anchor_force>\n")
    assert all(
        (project / TEMPLATE / name).is_dir() for name in ("input", "bin", "input.src", "output", "checkpoint")
    )


def test_the_programs_make_the_same_files_from_the_set_up(project, legacy, monkeypatch):
    monkeypatch.chdir(project / "setup")
    shutil.rmtree("input")
    from_configuration = tomography.check(".")
    for name in ("grid", "metric", "media", "station"):
        assert legacy(f"seis3d_{name}")[::2] == (0, "")
    first, second = (
        {p.name: p.read_bytes() for p in (project / own).iterdir()}
        for own in ("setup/input", "ite_01/sim.input")
    )
    assert first == second
    from_files = tomography.check(".")
    assert (from_configuration.read_from["medium"], from_files.read_from["medium"]) == (
        "configuration",
        "netCDF files",
    )
    assert from_configuration.horizontal == from_files.horizontal


def test_check_gives_the_half_space_s_numbers_and_writes_nothing(made, command):
    project, chosen = made
    before = listing(project)
    status, out, _ = command("check", project, "--json")
    report = json.loads(out)
    assert (status, report["runs"], report["substeps"], listing(project)) == (0, 2, 1, before)
    shortest = report["horizontal"]["period_s"]
    assert shortest == pytest.approx(7e3 * chosen.spacing_km / RAYLEIGH, rel=0.003)
    assert report["excited_period_s"] == pytest.approx(np.pi * 5 / np.log(100) ** 0.5, rel=0.01)
    shortest = max(shortest, report["vertical"]["period_s"])
    assert report["excitation"] == pytest.approx(np.exp(-((np.pi * 5 / shortest) ** 2)), rel=0.01)
    assert report["total_seconds"] == 2 * report["seconds"] > 0


def test_check_names_what_is_misplaced_in_the_latest_iteration(project, command):
    shutil.copytree(project / "ite_01", project / "ite_10", symlinks=True)
    stations(project, "XX IN 180 10 0\nXX EDGE 178.5 10 0\nXX FAR 170 10 0\n")
    (project / "noise.toml").write_text("")
    conf = project / TEMPLATE.replace("01", "10") / "SeisFD3D.conf"
    edit(conf, stept=2, recv_001="80 178.5 9e9", recv_002="10 180 9e9", snap_001="9 9 9 2 2 2 1 1 1 1 99 T")
    shutil.rmtree(project / "ite_10/sim.input")
    shutil.copytree(
        project / "ite_01/sim.input", project / "ite_10/sim.input", ignore=shutil.ignore_patterns("station*")
    )
    report = tomography.check(project)
    assert report.misplaced_stations == {
        "outside_grid": ["XX.FAR"],
        "absorbing": ["XX.EDGE"],
        "outside_snapshot": ["XX.EDGE"],
    }
    assert report.substeps == np.ceil(2 / report.stable_step_s) > 1
    for words in (
        "dropped: recv_002",
        "west absorbing layer, where waves mean nothing: recv_001",
        "outside the surface snapshot: recv_001",
        "no stress snapshot reaches the surface",
        "above the legacy's limit",
        "source.shift_s = 15 and source.width_s = 5",
    ):
        assert words in "\n".join(report.warnings)
    edit(conf, nt="many")
    status, _, message = command("check", project)
    assert (status, f"{conf}, line 1" in message) == (1, True)


def test_a_run_too_large_for_the_machine_is_timed_on_a_part_and_refused(project, command, monkeypatch):
    whole = tomography.check(project)
    monkeypatch.setattr(cost, "available_memory", lambda: whole.memory_bytes - 1)
    edit(project / TEMPLATE / "SeisFD3D.conf", nt=2_000_000_000)
    status, out, message = command("check", project, "--json")
    report = json.loads(out)
    assert (status, report["timed_share"] < 1) == (1, True)
    assert report["stable_step_s"] == pytest.approx(whole.stable_step_s, rel=0.01)
    assert "GB of memory" in message
    assert "GB of disk" in message
    assert report["excited_period_s"] == whole.excited_period_s


def test_nothing_is_overwritten_and_a_failure_leaves_nothing(project, command, tmp_path, monkeypatch):
    options = (
        "--period",
        30,
        "--region",
        -1,
        1,
        51,
        52,
        "--depth",
        60,
        "--absorbing-nodes",
        4,
        "--model",
        "PREM",
    )
    before = listing(project)
    assert "exists already" in command("setup", project, *options)[2]
    rename = os.rename

    def fails_at_the_last(source, target):
        if ".part" in source and source.endswith("ite_01"):
            raise OSError(28, "No space left on device")
        rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "rename", fails_at_the_last)
        for folder in (project, tmp_path / "new/project"):
            assert "No space" in command("setup", folder, *options, "--force", "--no-figures")[2]
    assert (listing(project), os.listdir(tmp_path), (project / "replaced").exists()) == (
        before,
        ["a copy"],
        False,
    )
    status, out, message = command("setup", project, *options, "--force", "--json")
    assert (status, json.loads(out)["region"]) == (0, [-1, 1, 51, 52])
    assert "stations outside the region: XX.A, XX.B" in message
    assert (project / "setup/model.png").read_bytes().startswith(b"\x89PNG")
    assert len(listing(project / "replaced/1")) == len(before) - 2
    layout = fd3d.read(project / "setup/SeisFD3D.conf").layout
    assert rank_media.read_media(project / "ite_01/sim.input", layout).rho[-1] == pytest.approx(2600)


@pytest.mark.parametrize(
    ("given", "west", "east"),
    [((350, 2), -10, 2), ((-10, 2), -10, 2), ((175, -175), 175, 185), ((-110, -100), -110, -100)],
)
def test_the_absorbing_layers_lie_outside_the_region(given, west, east):
    grid = tomography.discretise((*given, -40, -35), 30)[0]
    assert grid.longitude[[12, -13]] == pytest.approx([west, east])
    assert 90 - grid.colatitude[[12, -13]] == pytest.approx([-35, -40])
    rises = np.diff(grid.radius)[::-1]
    assert 0.999 < (rises[1:] / rises[:-1]).min() <= (rises[1:] / rises[:-1]).max() < 1.041


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--region 0 10 80 88", "too near a pole"),
        ("--region 0 10 -84.9 -80", "absorbing layers reach"),
        ("--region 260 250 35 42", "350 degrees wide"),
        ("--region 35 42 250 260", "within 90 degrees"),
        ("", "no station list"),
        ("--region 0 1 0 1 --model ak136", "neither a file nor one of"),
        ("--region 0 1 0 1 --step -1", "step must be a number above 0"),
        ("--region 0 1 0 1 --dims 0 1 1", "dims must be three whole"),
        ("--region 0 1 0 1 --longest-period 5", "below the shortest"),
        ("--region 0 90 0 60 --spacing 0.1", "GB of memory"),
    ],
)
def test_bad_options_get_one_line(command, tmp_path, options, cause):
    status, _, message = command("setup", tmp_path / "new", "--period", 15, *options.split())
    assert (status, message.count("\n"), os.listdir(tmp_path)) == (1, 1, [])
    assert cause in message


def test_thin_mud_and_a_slow_corner_do_not_set_the_spacing(tmp_path):
    mud, water = [1800, 1600, 100], [1020, 1500, 0]

    def spacing(model):
        return np.diff(tomography.discretise((0, 5, 0, 5), 20, model, depth_km=30)[0].colatitude)[0] * KM

    plain = spacing(profile(tmp_path / "rock"))
    assert spacing(profile(tmp_path / "mud", (0, 0.05, 0.05, 3000), (mud, mud, ROCK, ROCK))) > 0.9 * plain
    assert 0.7 < spacing(profile(tmp_path / "sea", (0, 4, 4, 3000), (water, water, ROCK, ROCK))) / plain < 0.9
    values = np.tile(np.reshape(ROCK, (3, 1, 1, 1)), (1, 2, 6, 6))
    values[:, :, 0, 0] = np.reshape(mud, (3, 1))
    volume = netcdf_models.Volume(85 + np.arange(6.0), np.arange(6.0), np.array([0, 3e6]), values, 6371e3)
    netcdf_models.write_volume(tmp_path / "corner.nc", volume)
    assert spacing(tmp_path / "corner.nc") == pytest.approx(plain / 2, rel=0.02)


def emc(path, longitudes, units="km.s-1", names=("vs", "vp", "rho")):
    """Vs is 3 km/s plus a tenth of the latitude and a hundredth of the degrees east; one column is empty."""
    axes = {"depth": [0, 5, 10], "latitude": np.arange(-4, 5), "longitude": longitudes}
    vs = (
        3
        + 0.1 * axes["latitude"][:, None]
        + 0.01 * ((longitudes + 180) % 360 - 180).clip(-9, 9)
        + np.zeros((3, 1, 1))
    )
    with netCDF4.Dataset(path, "w") as file:
        for name, nodes in axes.items():
            file.createDimension(name, len(nodes))
            file.createVariable(name, "f4", name)[:] = nodes
        file["depth"].units = "km"
        for name, values, unit in zip(
            names, (vs, 1.8 * vs, 0.8 * vs), (units, units, "g.cm-3"), strict=False
        ):
            variable = file.createVariable(name, "f4", tuple(axes))
            variable.setncatts({"units": unit, "missing_value": np.float32(99999)})
            variable[:] = values
            variable[:, 6, np.flatnonzero(longitudes == 2)[0]] = 99999
    return path


GRID = noise.Grid(
    87 + np.arange(7.0), np.arange(-3.0, 4), 6371e3 - np.array([19, 18, 17, 16, 15, 2, 1, 0]) * 1e3
)


@pytest.mark.parametrize(
    "longitudes", [np.arange(-5, 6), np.arange(360), np.arange(-180, 181), np.arange(365, 354, -1) % 360]
)
def test_a_cf_volume_is_converted_and_completed(tmp_path, longitudes):
    start, warnings = StartingModel(emc(tmp_path / "m.nc", longitudes), "ak135"), []
    medium = sample(start.under(Region(-3, 3, -3, 3), GRID, warnings.append), GRID, HALF_SAMPLES)
    vs = 3000 + 100 * (90 - GRID.colatitude) + 10 * GRID.longitude[:, None]
    expected = np.array([0.8 * vs, 1.8 * vs, vs])
    expected[:, 5, 1] = CRUST
    found = np.array([medium.density, medium.vp, medium.vs])
    np.testing.assert_allclose(found[:, -1], expected, 1e-5)
    np.testing.assert_allclose(found[:, 1].T, np.broadcast_to(CRUST, (7, 7, 3)), 1e-5)
    assert "ends 10 km down; ak135 continues it" in "\n".join(warnings)
    assert "lack values; ak135 fills them" in "\n".join(warnings)


def test_a_volume_of_vs_alone_takes_the_rest_from_the_background(tmp_path):
    model = emc(tmp_path / "m.nc", np.arange(-5, 6), names=["vsv"])
    chosen = tomography.setup(tmp_path, 40, (359, 1, -1, 1), model, background="prem", **SMALL)
    media = rank_media.read_media(
        tmp_path / "ite_01/sim.input", fd3d.read(tmp_path / "setup/SeisFD3D.conf").layout
    )
    top = noise.Medium(*(own[-1] for own in media[:3]))
    assert (top.density, top.vp / top.vs) == (pytest.approx(2600), pytest.approx(5.8 / 3.2, rel=1e-4))
    for words in ("vsv is taken for Vs", "has no vp", "has no rho"):
        assert words in "\n".join(chosen.warnings)


@pytest.mark.parametrize(
    ("units", "region", "cause"),
    [
        ("%", (0, 1, 0, 1), "is in '%'"),
        ("", (0, 1, 0, 1), "no units attribute"),
        ("m/s", (0, 1, 0, 1), "does not look like m/s"),
        ("km/s", (20, 21, 0, 1), "longitudes miss the region"),
    ],
)
def test_a_volume_in_other_units_or_elsewhere_is_refused(tmp_path, units, region, cause):
    with pytest.raises(SeiswrapError, match=f"m.nc: .*{cause}"):
        tomography.discretise(region, 20, emc(tmp_path / "m.nc", np.arange(-5, 6), units))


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


def test_discretise_gives_what_setup_writes(tmp_path):
    given = 40, (5, 7, 45, 46), "iasp91"
    tomography.setup(tmp_path, *given, depth_km=80)
    grid, medium = tomography.discretise(given[1], given[0], given[2], depth_km=80)
    layout = fd3d.read(tmp_path / "setup/SeisFD3D.conf").layout
    written = rank_media.read_media(tmp_path / "ite_01/sim.input", layout)
    assert grid.shape == layout.counts[::-1]
    np.testing.assert_allclose([medium.density, medium.lame, medium.rigidity], written[:3], 1e-5)


def test_a_spacing_that_is_too_wide_is_told(caplog):
    tomography.discretise((0, 2, 0, 2), 10, spacing_km=20)
    assert "10 s is not resolved everywhere: the horizontal spacing" in caplog.text


def test_a_map_of_a_traction_is_drawn_below_the_free_surface():
    values = np.ones((1, 3, 2, 2), np.float32)
    values[:, -1] = 0
    frames = noise.Frames(
        np.ones(1), np.arange(2.0), np.arange(2.0), np.array([8e3, 4e3, 0]), {"Tzz": values}
    )
    assert ", 4 km down" in tomography.draw_frames(frames).get_suptitle()


def test_one_slow_column_is_told_apart_from_the_rest(made, project):
    folder, layout = project / "ite_01/sim.input", fd3d.read(project / "setup/SeisFD3D.conf").layout
    plain, media = tomography.check(project), rank_media.read_media(folder, layout)
    media.mu[-1, 15, 12] /= 400
    media.mu[-1, 16, 12] = 1  # water, but for rounding
    rank_media.write_media(folder, layout, media)
    report = tomography.check(project)
    assert report.vertical.usual_period == pytest.approx(plain.vertical.period)
    assert report.vertical.period == pytest.approx(
        7e3 * made[1].vertical_spacing_km[0] / (3500 / 20), rel=1e-3
    )
    assert f"in 95 % of the region; only {report.vertical.period:.3g} s at latitude" in str(report)


def test_check_says_what_is_missing_or_idle(project, command):
    run = project / TEMPLATE
    edit(run / "SeisFD3D.conf", stept=1000, nt=1)
    edit(run / "SeisSource.conf", force_stf_type="bell", force_stf_timefactor=5000)
    report = tomography.check(run)
    assert (report.excited_period_s, report.substeps > 1000) == (None, True)
    assert "a source does not act within the run's 1000 s" in report.warnings
    (run / "SeisSource.conf").unlink()
    status, _, message = command("check", run)
    assert (status, "there is no SeisSource.conf" in message) == (0, True)
    (run / "input").unlink()
    status, _, message = command("check", run)
    assert (status, f"{run}/input: holds no coord_mpi*.nc" in message) == (1, True)


def test_a_source_outside_the_grid_is_refused(project, command):
    with open(project / TEMPLATE / "SeisSource.conf", "a") as file:
        file.write("10.0 179.2 2e10 0.0 1.0e+16 0.0 0.0 1.0\n")
    status, out, message = command("check", project)
    assert (status, out, message.count("\n")) == (1, "", 1)
    assert "outside the grid" in message
    assert "colatitude is 90 less the latitude" in message


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([2700, 3600, 3500], "Vp"),
        ([2.7, 6000, 3500], "density"),
        ([2700, 6, 3.5], "m/s"),
        ([2700, 6e4, 3500], "Vp"),
    ],
)
def test_an_unphysical_model_is_refused_by_its_name(tmp_path, row, cause):
    model = profile(tmp_path / "odd.txt", rows=(row, row))
    with pytest.raises(SeiswrapError, match=f"odd.txt.*{cause}"):
        tomography.setup(tmp_path / "new", 40, (0, 1, 0, 1), model, **SMALL)
    assert os.listdir(tmp_path) == ["odd.txt"]
