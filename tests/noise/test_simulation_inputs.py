"""The programs that prepare a wave simulation, and their files, in a run directory made here."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from legacy_io import netcdf
from legacy_io.errors import FormatError
from legacy_io.noise import (
    fd3d,
    grid_conf,
    media_conf,
    netcdf_models,
    rank_grid,
    rank_media,
    rank_sources,
    rank_stations,
    source_conf,
    text_models,
)
from legacy_io.noise.conf import Conf
from legacy_io.noise.materials import Attenuation
from legacy_io.noise.ranks import Layout
from seiswrap.cli.legacy import launcher

NODES = 50 + 0.1 * np.arange(12), 250 + 0.1 * np.arange(8), 6371e3 - 2000.0 * np.arange(6)[::-1]
WHOLE, SPLIT = Layout((1, 1, 1), (12, 8, 6)), Layout((2, 2, 1), (6, 4, 6))
LAYOUTS = [WHOLE, SPLIT, Layout((6, 1, 2), (2, 8, 3))]
STEPS, ABSORBER = fd3d.Steps(10, 0.1), fd3d.Absorber((2, 2, 2, 2, 1, 0), (6e3,) * 6, (2,) * 6, (0.1,) * 6)
GAUSS = source_conf.TimeFunction("gauss", (6.0,), (2.0,))
FORCE = [50.5, 250.4, 2e10, 0, 1e16, 0, 0, 1]
ROCK = np.array([[2700.0, 2900], [6000, 7000], [3500, 4000]])
UNITS = (
    "distance2meter 1e3\nvelocity2m/s 1e3\ndensity2kg/m^3 1e3\nQsF0 0.1\nQsINF 1e4\nhorizontal_sampling 1 1\n"
)


def configure(layout=WHOLE, points=(), lines=()):
    receivers = fd3d.Receivers(tuple(points), tuple(lines), 3)
    Path("SeisFD3D.conf").write_text(fd3d.render(layout, STEPS, ABSORBER, (), receivers))


def choose(kind, path, perturbation=None, attenuation=False):
    settings = media_conf.MediaConf((0, 0, 0), media_conf.ModelFile(kind, path), perturbation, attenuation)
    Path("SeisMedia.conf").write_text(media_conf.render(settings))


def write_volume(path, values, loss=None, longitude=(250, 251), sea_level=6371e3):
    values = np.array(values, float)[..., None, None] * np.ones((2, 2))
    netcdf_models.write_volume(
        path, netcdf_models.Volume((50, 52), longitude, (0, 1e4), values, sea_level), loss
    )


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


@pytest.fixture
def run(tmp_path, monkeypatch, legacy):
    """Runs programs that must succeed, and gives their messages."""
    monkeypatch.chdir(tmp_path)
    configure()
    choose("cart1d", "model.txt")
    Path("SeisGrid.conf").write_text(grid_conf.render(*NODES))
    Path("SeisSource.conf").write_text(source_conf.render(GAUSS, [FORCE]))
    Path("model.txt").write_text(text_models.render_cart1d([0, 1e4], ROCK))

    def run(*programs):
        results = [legacy(f"seis3d_{program}") for program in programs]
        assert not any(status for status, _, _ in results), results
        return "".join(err for _, _, err in results)

    return run


@pytest.fixture
def refusal(run, legacy):
    """The one line of a program that must fail and write nothing."""
    run("grid")

    def refusal(program):
        before = {path: path.stat().st_mtime_ns for path in Path().rglob("*")}
        status, _, err = legacy(f"seis3d_{program}")
        assert (status, err.count("\n")) == (1, 1), err
        assert {path: path.stat().st_mtime_ns for path in Path().rglob("*")} == before
        return err

    return refusal


def test_the_first_line_with_a_key_counts_and_blocks_are_fortran_lists():
    text = "# a = 0\r\na\t=1.d0|+2 # 3\r\na = 5 6\r\n<x  grid>\r\n1,2\r\n\r\n# note\r\n3 left\r\n3*4 5\r\n"
    conf = Conf.of(text.encode("utf-16"), "file")
    assert conf.reals("a", 2) == (1, 2)
    assert conf.table("<x grid>", 2, 3)[0].tolist() == [[1, 2, 3], [4, 4, 4]]
    with pytest.raises(FormatError, match="file, line 2: a needs 3 values, and has 2"):
        conf.reals("a", 3)


def test_a_rendered_configuration_is_read_back():
    snapshots = (fd3d.Snapshot(1, (1, 0, 5), (4, 8, 1), (3, 1, 1), 4, 100, "TV"),)
    receivers = fd3d.Receivers(((50.1, 250.2, 9e6),), (fd3d.Line((50, 250, 6e6), (0.1, 0, 0), 3),), 2, 7e6)
    checkpoints = fd3d.Checkpoints("saved", 5, 10, "steer")
    text = fd3d.render(SPLIT, STEPS, ABSORBER, snapshots, receivers, checkpoints, {"SOURCE_ROOT": "src"})
    conf = fd3d.parse(text.encode())
    assert (conf.layout, conf.steps, conf.absorber, conf.snapshots) == (SPLIT, STEPS, ABSORBER, snapshots)
    assert (conf.receivers, conf.checkpoints, conf.path("SOURCE_ROOT")) == (receivers, checkpoints, "src")
    assert fd3d.parse(text.replace("2 1 6 | 4 8 1", "2 -1 -2 | -1 -1 -1").encode()).snapshots == snapshots
    with pytest.raises(FormatError, match="snap_001 starts at node 13 along i"):
        fd3d.parse(text.replace("2 1 6 |", "13 1 6 |").encode()).snapshot(1)


def test_a_program_demands_only_its_own_keys(run):
    Path("SeisFD3D.conf").write_text("dims 1 1 1\nni 12\nnj 8\nnk 6\nGRID_CONF g\nGRID_ROOT a/b\n")
    Path("g").write_text("distance2meter 1e3\nsteph 0.1 0.1 2\ntheta0_phi0_rmax 50 250 6371\n")
    run("grid", "metric")
    x, y, z = rank_grid.read_coordinates("a/b", WHOLE)
    assert np.concatenate((np.degrees(x), np.degrees(y), z)) == pytest.approx(np.concatenate(NODES), rel=2e-7)
    with netcdf.reading("a/b/metric_mpi000000.nc") as file:
        assert file.read("zeta_z") == pytest.approx(1 / 2000, rel=1e-4)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_media_come_back_whole_or_by_box(tmp_path, layout):
    arrays = np.random.default_rng(1).uniform(1, 2, (4, *layout.shape)).astype(np.float32)
    arrays[3, 2] = np.inf
    rank_media.write_media(tmp_path, layout, rank_media.Media(*arrays, 0.25))
    *found, frequency = rank_media.read_media(tmp_path, layout)
    assert np.array_equal(found, arrays)
    assert frequency == 0.25
    if layout != WHOLE:
        Path(layout.ranks[-1].path(tmp_path, "media")).unlink()
    box = np.s_[1:, 1:4, 0:10:3]
    assert np.array_equal(rank_media.read_media(tmp_path, layout, box).mu, arrays[2][box])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_points_take_the_same_nodes_however_the_grid_is_split(run, layout):
    places = [
        (50, 250, 6361e3),
        (51.1, 250.7, 9e6),
        (50.56, 250.34, 6366e3),
        (49.99, 250, 9e6),
        (50.5, 250.4, 9e6),
    ]
    configure(layout, places, [fd3d.Line((50.1, 250.3, 9e6), (0.2, 0, 0), 7)])
    between = [50.56, 250.34, 6366e3, 1, 2, 3, 4, 5]
    Path("SeisSource.conf").write_text(source_conf.render(GAUSS, [FORCE, FORCE, between]))
    messages = run("grid", "station", "source")
    assert "dropped: recv_004, line_001 point 7 (recv_004: its colatitude is 49.99," in messages
    assert "south absorbing layer, where waves mean nothing: recv_002, line_001 point 6" in messages
    coordinates = rank_grid.read_coordinates("input", layout)
    records, tinv = rank_stations.read_stations("input", layout, coordinates)
    found = [(*key, *node) for r in records.values() for key, node in zip(r.id, r.nodes, strict=True)]
    singles = [(1, 0, 0, 0, 0), (2, 0, 11, 7, 5), (3, 0, 6, 3, 2), (5, 0, 5, 4, 5)]
    assert sorted(found) == sorted(singles + [(n + 1, 1, 2 * n + 1, 3, 5) for n in range(6)])
    assert tinv == 3
    forces, moments = rank_sources.read_sources("input", layout, coordinates)
    sources = sorted(forces.sources, key=lambda source: source.node)
    assert [source.node for source in sources] == [(5, 4, 5), (5, 4, 5), (6, 3, 2)]
    assert sources[2].shift == pytest.approx((-0.4, 0.4, 0.5), abs=1e-3)
    assert (sources[2].amplitudes.tolist(), forces.time_function, moments) == ([[6, 8, 10]], GAUSS, None)


def test_windows_share_the_last_place_and_angles_give_a_double_couple(run):
    keys = (
        "number_of_moment_source 1\nmoment_stf_window 2\nmoment_stf_type bell_int\nmoment_mech_input angle\n"
    )
    rows = "<anchor_moment>\n0 0 0 0 2 0 90 0\n50.1 250.4 6365e3 1.5 3 0 45 90\n"
    edit("SeisSource.conf", "dist", f"{keys}moment_stf_timefactor 0 1\nmoment_stf_freqfactor 2 3\n{rows}dist")
    assert "north absorbing layer, where waves mean nothing: moment 1" in run("grid", "source")
    function, (source,) = rank_sources.read_sources("input", WHOLE).moments
    assert (function, source.node, source.start_time) == (("bell_int", (0, 1), (2, 3)), (1, 4, 2), 1.5)
    assert source.amplitudes == pytest.approx(np.array([[0, 0, 0, -2, 0, 0], [0, -3, 3, 0, 0, 0]]), abs=1e-6)
    edit("SeisSource.conf", "angle", "Moment")
    assert "so rows give strike, dip and rake" in run("source")


@pytest.mark.parametrize("kind", media_conf.FORMATS)
def test_every_type_of_model_can_give_q(run, kind):
    loss, at_top = Attenuation(0.1, 1e4), {"rho": 2700.0, "Vp": 6000.0, "Vs": 3500.0, "Qs": 100.0}
    at_base = at_top | {"Qs": 600.0}
    media = "<anchor_media>\n6 6 3.5 3.5 2.7 2.7 {} {}\n"
    variables = {"theta": (["theta"], [50.0]), "phi": (["phi"], [250.0])}
    if kind == "cart1d":
        Path("m").write_text(
            text_models.render_cart1d([0, 1e4], [[at_top[k], at_base[k]] for k in at_top], loss)
        )
    elif kind == "layered":
        keys = "number_of_layer 1\nlayer_meaning thickness\n<anchor_layer>\n50 250 10\n"
        Path("m").write_text(UNITS + keys + media.format(100, 600))
    elif kind == "interface":
        keys = "number_of_interface 2\n<anchor_interface>\n50 250 6371 6361\n"
        Path("m").write_text(UNITS + keys + media.format(100, 100) + "6 6 3.5 3.5 2.7 2.7 600 600\n")
    elif kind == "volume":
        write_volume("m", [[at_top[key], at_base[key]] for key in at_top], loss)
    elif kind == "composite":
        variables["thickness"] = ["layer", "phi", "theta"], [[[1e4]]]
        for key in at_top:
            variables[key] = ["layer", "phi", "theta", "side"], [[[[at_top[key], at_base[key]]]]]
            variables[f"{key}_poly_d"] = ["layer"], [1.0]
    else:
        variables["depth2sealevel"] = ["depth", "phi", "theta"], [[[0.0]]]
        for key in at_top:
            terms = np.reshape([at_top[key], (at_base[key] - at_top[key]) / 1e4], (2, 1, 1, 1))
            variables[f"{key}_poly_c"] = ["polynomial", "depth", "phi", "theta"], terms
            variables[f"{key}_poly_d"] = ["polynomial"], [0.0, 1.0]
    if len(variables) > 2:
        sizes = {"theta": 1, "phi": 1, "layer": 1, "depth": 1, "side": 2, "polynomial": 2}
        netcdf.write("m", sizes, variables, {"sealevel": 6371e3, "QsF0": 0.1, "QsINF": 1e4})
    choose(kind, "m", attenuation=True)
    assert not run("grid", "media")
    found = rank_media.read_media("input", WHOLE)
    assert found.qs[:, 3, 3] == pytest.approx([600, 500, 400, 300, 200, 100])
    assert (found.mu[0, 0, 0], found.frequency) == pytest.approx((2700 * 3500**2, 0.1))
    choose(kind, "m")
    run("media")
    assert rank_media.read_media("input", WHOLE).qs is None


@pytest.mark.parametrize(
    ("program", "name", "old", "new", "cause"),
    [
        ("grid", "SeisFD3D.conf", "nk =", "NK =", "nk is missing (NK is not it"),
        (
            "grid",
            "SeisFD3D.conf",
            "ni = 12",
            "ni = 13",
            "SeisGrid.conf, line 11: a value of <x grid> (13 of 13)",
        ),
        ("grid", "SeisGrid.conf", "50.2 ", "50.1 ", "node 3 of <x grid> (50.1) must be above 50.1"),
        ("grid", "SeisGrid.conf", "meter = 1 ", "meter = 1e-3 ", "radius of 6371 m: check distance2meter"),
        ("media", "SeisFD3D.conf", "nk = 6", "nk = 7", "was made for ni, nj, nk = 12 8 6, not for"),
        ("media", "SeisFD3D.conf", "dims = 1", "dims = 2", "coord_mpi010000.nc: is missing"),
        ("media", "SeisFD3D.conf", "stept = 0.1", "stept = 0,1", "decimal point"),
        ("media", "SeisMedia.conf", "cart1d", "cart2d", "line 2: background_type must be one of"),
        ("media", "SeisMedia.conf", "= F", "= T", "model.txt: QsF0 is missing"),
        ("media", "model.txt", "7000 4000", "7 4", "model.txt, line 10: Vp does not look like m/s"),
        ("media", "model.txt", "7000 4000", "4000 7000", "line 10: Vp^2 must be above 2 Vs^2"),
        ("media", "model.txt", "7000 4000", "7000,,", "line 10: row 2 of <anchor_data> (4 of 4) is left out"),
        ("media", "model.txt", "7000", "nan", "must be a number, not 'nan'"),
        ("media", "model.txt", "2900", "2900,5", "line 10: '2900,5' may be one number or two"),
        ("source", "SeisSource.conf", "20000000000", "6365", "it looks like km"),
        ("source", "SeisSource.conf", "20000000000", "9e6", "only a radius above src_hyper_height"),
        ("source", "SeisSource.conf", "250.4", "109.6", "its longitude is 109.6"),
        ("source", "SeisSource.conf", "= gauss", "= B(shift)", "force_stf_type must be one of"),
        ("source", "SeisSource.conf", "freqfactor = 2", "freqfactor = 0", "must be above 0 for gauss"),
        ("source", "SeisSource.conf", "force_source = 1", "force_source = 2", "the file ends where row 2"),
        ("station", "SeisFD3D.conf", "recv = 0", "recv = 1", "recv_001 is missing"),
    ],
)
def test_bad_input_is_refused_with_its_cause(refusal, program, name, old, new, cause):
    edit(name, old, new)
    assert cause in refusal(program)


def test_a_power_of_depth_that_would_overflow_is_refused(refusal):
    variables = {"theta": (["theta"], [50.0]), "phi": (["phi"], [250.0])}
    variables["depth2sealevel"] = ["depth", "phi", "theta"], [[[0.0]]]
    for key, value, power in (("rho", 2700.0, 0.0), ("Vp", 6000.0, 0.0), ("Vs", 3500.0, 300.0)):
        variables[f"{key}_poly_c"] = ["polynomial", "depth", "phi", "theta"], [[[[value]]]]
        variables[f"{key}_poly_d"] = ["polynomial"], [power]
    netcdf.write("m", {"theta": 1, "phi": 1, "depth": 1, "polynomial": 1}, variables, {"sealevel": 6371e3})
    choose("verpoly", "m")
    assert "m: Vs_poly_d is above 20 at polynomial 1" in refusal("media")


def test_bad_netcdf_models_are_refused(refusal):
    choose("volume", "m.nc")
    for values, cause in [
        (ROCK * [[1], [np.nan], [1]], "m.nc: Vp holds nan at depth 1, phi 1, theta 1"),
        (np.where(ROCK == 4000, netCDF4.default_fillvals["f4"], ROCK), "Vs holds a fill value"),
        (ROCK / [[1], [1], [1000]], "Vs does not look like m/s"),
        (ROCK / [[1000], [1], [1]], "the density does not look like kg/m^3"),
    ]:
        write_volume("m.nc", values)
        assert cause in refusal("media")
    write_volume("m.nc", ROCK, sea_level=6371)
    assert "sealevel is at a radius of 6371 m" in refusal("media")
    write_volume("m.nc", ROCK)
    write_volume("p.nc", [[0, 0], [0, 0], [0.5, 0.5]])
    choose("volume", "m.nc", media_conf.ModelFile("volume", "p.nc"))
    assert "p.nc: at colatitude 50, longitude 250, depth 10 km, Vp^2" in refusal("media")
    choose("volume", "model.txt")
    assert "model.txt: is not a netCDF file" in refusal("media")


def test_what_is_doubtful_is_reported(run):
    choose("volume", "m.nc")
    write_volume("m.nc", ROCK, longitude=(-110, -109))
    edit("SeisFD3D.conf", "NEAREST", "LINEAR")
    edit("SeisFD3D.conf", "stept = 0.1", "stept = 1")
    edit("SeisSource.conf", "= gauss", "= gauss_int")
    messages = run("grid", "media", "station", "source")
    for part in (
        "not wrapped",
        "subdivides the step",
        "point_result_method has no effect",
        "cannot run a force",
    ):
        assert part in messages


def test_a_bell_that_the_legacy_gets_wrong_is_named(run):
    edit("SeisSource.conf", "= gauss", "= bell")
    assert "gives a surface force of type bell a wrong rate" in run("grid", "source")
    edit("SeisSource.conf", "20000000000", "6365e3")
    assert "bell" not in run("source")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize("records", [None, 5])
def test_a_file_that_is_cut_short_is_refused(tmp_path, form, records):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w", format=form) as file:
        file.title = "odd"
        file.createDimension("n", records)
        for name, kind in (("a", "i2"), ("b", "f4")):
            file.createVariable(name, kind, ["n"])[:] = range(5)
    with netcdf.reading(path) as file:
        assert file.read("b").tolist() == [0, 1, 2, 3, 4]
    whole = path.read_bytes()
    for size in (len(whole) - 1, 30, 0):
        path.write_bytes(whole[:size])
        with pytest.raises(FormatError, match=r"cut short|damaged"), netcdf.reading(path):
            pass


def test_files_of_another_layout_are_refused_and_then_replaced(run):
    configure(SPLIT, [(50.8, 250.5, 9e6)])
    run("grid", "media", "station", "source")
    readers = (
        rank_grid.read_coordinates,
        rank_media.read_media,
        rank_stations.read_stations,
        rank_sources.read_sources,
    )
    for reader in readers:
        for layout in (WHOLE, Layout((1, 2, 1), (6, 4, 6)), Layout((2, 2, 1), (7, 4, 6))):
            with pytest.raises(FormatError, match="dims = "):
                reader("input", layout)
    shutil.copytree("input", "old")
    configure()
    run("grid", "media", "station", "source")
    assert {path.name[-9:] for path in Path("input").iterdir()} == {"000000.nc"}
    moved = rank_grid.stored(NODES[0] + 0.2, *NODES[1:])
    for reader in readers[2:]:
        with pytest.raises(FormatError, match="another grid"):
            reader("old", SPLIT, moved)


def test_the_unfilled_q_of_a_legacy_build_is_refused(tmp_path):
    ones = np.ones(WHOLE.shape, np.float32)
    rank_media.write_media(tmp_path, WHOLE, rank_media.Media(ones, ones, ones, 0 * ones, 1.0))
    with pytest.raises(FormatError, match=r"media_mpi000000\.nc: Qs must be above 0"):
        rank_media.read_media(tmp_path, WHOLE)


@pytest.mark.parametrize("variable", ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"])
def test_only_rank_zero_writes_the_media(run, monkeypatch, variable):
    run("grid")
    for rank in (1, 0):
        monkeypatch.setenv(variable, str(rank))
        run("media_mpi")
        assert launcher.process().rank == rank
        assert Path("input/media_mpi000000.nc").exists() == (rank == 0)
