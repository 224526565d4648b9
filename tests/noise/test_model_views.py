"""Cuts through a model, its exports and its figures."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import measurements, rank_media, spool
from legacy_io.noise.measurements import Measurement
from seiswrap import SeiswrapError, tomography
from seiswrap.cli import noise_model
from seiswrap.noise.cuts import Cube, Line
from seiswrap.plot import coverage, style
from seiswrap.workflows.noise.loop import model_figures as figures
from seiswrap.workflows.noise.loop.iteration import MEASURED, SELECTED, SPOOL
from seiswrap.workflows.noise.loop.update import update
from support import noise_iteration as small
from support.noise_iteration import DEPTH_KM, LATITUDE, LAYOUT, LONGITUDE, uniform, vs_km_s

KM = 111.19493  # in a degree
AB = Measurement("XX.A", "XX.B", 1, "0.025_0.05", 3.0, 10, 50, 0.2, 0.9, 10)
FOUND = [AB, AB._replace(receiver="XX.C", delay=-4.0), AB._replace(band=2, corners="0.05_0.1", delay=1.0)]


@pytest.fixture
def iteration(tmp_path):
    return small.write(tmp_path)


@pytest.fixture
def drawn(monkeypatch):
    """The figures that would be saved, which are not rendered."""
    found = []
    monkeypatch.setattr(style, "png", lambda figure, _: found.append(figure) or b"")
    return found


def measure(iteration, found, name=SELECTED):
    Path(iteration.path(name)).parent.mkdir(exist_ok=True)
    Path(iteration.path(name)).write_text(measurements.render(found))


def titled(figure):
    return {axes.get_title("left"): axes for axes in figure.axes if axes.get_title("left")}


def shown(figure, title):
    """A panel's values from the bottom left, read from its colours by the next colour bar."""
    axes = titled(figure)[title]
    bars = [own for own in figure.axes if hasattr(own, "_colorbar")]
    right = [own for own in bars if own.get_position().x0 > axes.get_position().x1]
    bar = min(
        right, key=lambda own: np.abs(own.get_position().p1 - axes.get_position().p1) @ (1, 9)
    )._colorbar
    levels = (np.arange(256) + 0.5) / 256
    pixels = np.asarray(axes.images[0].get_array(), np.int16)[::8, ::8, None]
    return bar.norm.inverse(levels)[
        np.abs(pixels - bar.cmap(levels, bytes=True)).sum(axis=-1).argmin(axis=-1)
    ]


def linear_cube():
    axes = DEPTH_KM[::-1], LATITUDE[::-1], LONGITUDE
    return Cube(*axes, vs_km_s(*np.meshgrid(*axes, indexing="ij")))


def test_a_line_follows_the_great_circle_across_the_date_line():
    line = Line((0, 135), (45, -135))  # a quarter of a circle whose plane dips 45 degrees
    assert line.length_km == pytest.approx(90 * KM)
    # Halfway, the sum of the ends' unit vectors is (1, 0.707, 0.707): at 30 degrees, and atan(0.707) east.
    assert line.at(np.array(45 * KM)) == pytest.approx((30, 170.26439))
    assert line.at(np.array(135 * KM)) == pytest.approx((30, 279.73561))
    assert line.offsets_km(35.0, 225.0) == pytest.approx((90 * KM, 10 * KM))


def test_cuts_through_a_linear_model_are_exact_and_blank_outside_it():
    north, east = np.array([-17.33, -18.9, -15.0]), np.array([179.11, -178.77, 180])
    found = linear_cube().on([7.5]).under(north, east)[0]
    np.testing.assert_allclose(found, [*vs_km_s(7.5, north, east % 360)[:2], np.nan])


def test_water_spreads_no_further_than_halfway_and_is_left_out_of_the_mean():
    values = np.array([[[np.nan, 2], [np.nan, 4.0]]])
    cube = Cube(np.zeros(1), np.array([0.0, 60]), np.array([0.0, 1]), values)
    np.testing.assert_array_equal(cube.on(longitude=[0.4, 0.6, 1]).values[0, 0], [np.nan, 2, 2])
    np.testing.assert_allclose(cube.relative_to(None).values[0, :, 1], [-25, 50])  # of (2 + 4/2)/1.5


def test_models_on_different_grids_and_conventions_can_be_compared():
    coarse = linear_cube().on([0, 90], [-19, -16], [178.2, 181.6])
    other = coarse._replace(longitude=coarse.longitude - 360, values=coarse.values / 1.02)
    np.testing.assert_allclose(linear_cube().relative_to(other).values, 2)


def test_the_text_export_has_the_legacy_s_columns_and_units(iteration, tmp_path, capsys):
    noise_model.main("export", [str(tmp_path), "--iteration", "1", "--format", "text"])
    path = tmp_path / "model_updates/model_ite_01.txt"
    assert capsys.readouterr().out == f"Wrote {path}\n"
    assert path.read_text().startswith("lat lon depth Vp Vs Density\n")
    north, east, depth, *values = np.loadtxt(path, skiprows=1).T
    wanted = np.meshgrid(DEPTH_KM[::-1], LATITUDE[::-1], LONGITUDE, indexing="ij")
    np.testing.assert_allclose([depth, north, east], np.reshape(wanted, (3, -1)), atol=2e-5)
    np.testing.assert_allclose(values, np.outer([1.75, 1, 0.8], vs_km_s(depth, north, east)), atol=1e-5)


def test_the_netcdf_export_is_even_and_can_be_trimmed_and_interpolated(iteration, tmp_path):
    out = tmp_path / "new/part.nc"
    noise_model.main("export", [str(tmp_path), "--trim", "--depths", "25", "5", "--out", str(out)])
    with netCDF4.Dataset(out) as file:
        axes = [file[name][:] for name in file["vs"].dimensions]
        assert (file["vs"].units, file["depth"].positive, file.format_version) == ("km.s-1", "down", 1)
        np.testing.assert_allclose(file["vs"][:], vs_km_s(*np.meshgrid(*axes, indexing="ij")), atol=2e-6)
    for found, wanted in zip(axes, ([5, 25], LATITUDE[-3:1:-1], LONGITUDE[2:-2]), strict=True):
        np.testing.assert_allclose(found, wanted, atol=2e-5)
    assert np.ptp(np.diff(axes[2])) < 1e-12


def test_setup_reads_an_export_back(iteration, tmp_path):
    noise_model.main("export", [str(tmp_path)])
    options = {"depth_km": 40, "absorbing_nodes": 4, "spacing_km": 10, "figures": False}
    model = tmp_path / "model_updates/model_ite_01.nc"
    tomography.setup(tmp_path / "again", 20, region=(179.5, 180.5, -18, -17), model=model, **options)
    again = small.load(tmp_path / "again")
    grid, depth = again.grid, (6371e3 - again.grid.radius) / 1e3
    wanted = 1e3 * vs_km_s(depth[:, None, None], 90 - grid.colatitude, grid.longitude[:, None] % 360)
    # A node is the mean of its cell, which is one-sided at the surface and lopsided where the spacing grows.
    np.testing.assert_allclose(again.medium().vs, wanted, rtol=2e-3)
    np.testing.assert_allclose(again.medium().density, 0.8 * wanted, rtol=2e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("export --iteration 7", "has no iteration 7, only ite_01"),
        ("export --out model.csv", "its suffix is neither"),
        ("export --trim --depths 70", "runs from 0 to 56 km down, and has no depth of 70 km"),
        ("model --depths -1", "has no depth of -1 km"),
        ("model --max-depth 0", "must be above 0"),
        ("model --relative-to 3", "has no iteration 3"),
        ("model --section 179 -17 181 -17", "a latitude, then a longitude"),
        ("model --section 17 179 17 181", "17°N 179°E to 17°N 179°W misses the model"),
        ("model --section -17 179 -17 179", "must be apart"),
        ("model --out model.doc", "the suffix is none of"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(
    iteration, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    action, *options = arguments.split()
    with pytest.raises(SeiswrapError, match=message):
        noise_model.main(action, [".", *options])


def test_maps_have_north_up_and_sections_the_surface(iteration, tmp_path, drawn):
    options = "--absolute --depths 10 --section -18 179 -17 179 --max-depth 50"
    noise_model.main("model", [str(tmp_path), *options.split()])
    shares = (np.arange(480) + 0.5) / 240
    north, east = -18.6 + 2.2 * shares[:240:8, None], 178.6 + 2.6 * shares[:240:8]
    np.testing.assert_allclose(shown(drawn[0], "(a) Depth 10 km"), vs_km_s(10, north, east), atol=0.01)
    section = shown(drawn[0], "(b) A\N{EN DASH}A\N{PRIME}: 18°S 179°E to 17°S 179°E")
    wanted = vs_km_s(50 - 50 * shares[:240, None], -18 + shares / 2, 179)
    saturated = np.clip(wanted, *np.percentile(wanted, (0.5, 99.5)))
    np.testing.assert_allclose(section, saturated[::8, ::8], atol=0.003)


def test_a_model_relative_to_the_one_before_shows_the_change(iteration, tmp_path, drawn):
    update(iteration, uniform(0, -0.02), pytest.fail)
    noise_model.main("model", [str(tmp_path), "--relative-to", "1", "--depths", "10"])
    assert (tmp_path / "ite_02/figures/model_vs_from_ite_01.png").exists()
    np.testing.assert_allclose(shown(drawn[0], "(a) Depth 10 km")[:, :27], -2, atol=0.02)


def test_a_model_with_water_and_no_stations_is_drawn_as_a_pdf(iteration, tmp_path):
    (tmp_path / "STinfo/stations.txt").unlink()
    (media := small.media()).mu[-1] = media.mu[-2, :9] = 0
    rank_media.write_media(iteration.path("sim.input"), LAYOUT, media)
    view = figures.View("vpvs", depths_km=[0, 2], lines=[Line((-17, 179), (-17, 183))])
    (path,) = figures.draw_model(iteration, view, tmp_path / "model.pdf")
    assert Path(path).read_bytes().startswith(b"%PDF")


def test_each_speed_s_change_is_drawn_in_per_cent(iteration, drawn):
    paths = figures.draw_change(iteration, uniform(0.01, -0.03))
    assert [Path(path).name for path in paths] == ["change_vs.png", "change_vp.png"]
    for figure, wanted in zip(drawn, (-3, 1), strict=True):
        np.testing.assert_allclose(shown(figure, "(a) Depth 2 km"), wanted, atol=0.02)


def test_a_kernel_s_maps_are_at_the_depths_where_it_is_strongest(iteration, drawn):
    values = uniform(0, 0)
    values[0, 3], values[1, 1] = -1e-14, -3e-13
    (path,) = figures.draw_kernel(iteration, AB, values)
    assert path == iteration.path("figures", "kernel_XX.A_XX.B_f1.png")
    np.testing.assert_allclose(shown(drawn[0], "(a) Vs, at a depth of 30 km"), -3, atol=0.04)
    assert "Delay kernel (10⁻¹³ s/m³)" in [axes.get_ylabel() for axes in drawn[0].axes]
    assert "(c) Vp, at a depth of 2 km" in titled(drawn[0])


def test_the_sensitivity_sums_the_selected_kernels_alone(iteration, monkeypatch, drawn):
    measure(iteration, FOUND)
    Path(iteration.path(SPOOL)).mkdir(parents=True)
    for own in (*FOUND, AB._replace(band=3)):
        row = spool.Row(100, 0.005, np.array([31]), np.array([-2.0], np.float32))
        Path(iteration.path(SPOOL, f"{spool.stem(own.pick_folder)}.Kbp.unformat")).write_bytes(
            spool.render(row)
        )
    # The block is 0.6 by 0.6 degrees at 17 degrees south, 30 km down, and reaches from 21 to 43 km.
    volume = (0.6 * KM * 6341 / 6371) ** 2 * np.cos(np.radians(17)) * 22
    for most in (2000, 2):
        monkeypatch.setattr(figures, "_MOST_ROWS", most)
        values, count = figures.sensitivity(iteration, FOUND)
        assert (count, np.count_nonzero(values)) == (min(most, 3), 1)
        assert values[1, 1, 1] == pytest.approx(6 / volume, 1e-4)
    paths = [Path(path) for path in figures.draw_coverage(iteration)]
    assert [path.name for path in paths] == ["paths.png", "sensitivity.png"]
    assert "estimated from 2 of its 3 selected" in drawn[1].texts[0].get_text()
    drawn[1].draw_without_rendering()


def test_paths_join_their_stations_and_very_many_become_a_density(iteration, drawn):
    measure(iteration, FOUND)
    figures.draw_coverage(iteration)
    (line,) = titled(drawn[0])["(b) 10\N{EN DASH}20 s: 1 path"].collections[-1].get_segments()
    np.testing.assert_allclose(line[[0, -1]], [[179, -17], [180.8, -17.2]])
    measure(iteration, [AB] * 1001)
    figures.draw_coverage(iteration)
    assert titled(drawn[1])["(a) 20\N{EN DASH}40 s: 1,001 paths"].images
    measure(iteration, [AB._replace(source="XX.Z")])
    with pytest.raises(SeiswrapError, match=r"STinfo: does not list XX\.Z"):
        figures.draw_coverage(iteration)


def test_the_density_along_a_bundle_of_paths_is_their_number():
    starts, ends = (np.tile([[north], [180.01]], 3000) for north in (-19.0, -16.0))
    counts, side = coverage.density(coverage.Paths("", starts, ends, np.zeros(3000)), linear_cube())
    assert side == pytest.approx(3 * KM / len(counts))
    np.testing.assert_allclose(np.sort(counts)[:, -2:], [[0, 3000]] * len(counts), rtol=0.01)


def test_progress_shows_each_band_s_rms_and_the_model_s_change(iteration, drawn):
    assert figures.draw_progress([iteration]) == []
    measure(iteration, FOUND)
    update(iteration, uniform(0, 0.02), pytest.fail)
    assert figures.draw_progress([iteration, iteration.next]) == [iteration.next.path("figures/progress.png")]
    np.testing.assert_allclose(titled(drawn[0])["(d) Change of the model"].lines[0].get_xdata(), 2, 1e-4)
    measure(iteration.next, [AB._replace(band=5, delay=0.5)], MEASURED)
    figures.draw_progress([iteration, iteration.next])
    lines = {line.get_label(): line.get_ydata() for line in titled(drawn[1])["(c) Misfit"].lines}
    assert lines["20\N{EN DASH}40 s"] == pytest.approx([12.5**0.5, 0.5])
    assert lines["all bands"] == pytest.approx([(26 / 3) ** 0.5, 0.5])
    assert "2, unfiltered" in drawn[1].axes[1].get_legend_handles_labels()[1]
