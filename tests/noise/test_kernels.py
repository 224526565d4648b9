"""Kernels against a direct convolution in time, and against the delays of a second simulation."""

import io
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, signal

from legacy_io.noise import fd3d, kernel_files, kernel_jobs, rank_media, records, spool
from legacy_io.noise.ranks import Layout
from seiswrap import SeiswrapError, noise
from seiswrap.workflows.noise.sensitivity import tiles
from support.waves import variables

LAYOUT, FRAMES, INTERVAL, FORCE = Layout((2, 1, 2), (5, 6, 4)), 47, 1.5, 3e12
SNAPSHOT = fd3d.Snapshot(1, (1, 0, 1), (4, 3, 4), (2, 2, 2), 3, 20, "T")
SHAPE, NODES = SNAPSHOT.count[::-1], np.ix_(*records.nodes_of(SNAPSHOT)[::-1])
B, A = signal.butter(2, [0.04, 0.1], "band", fs=1 / INTERVAL)
ROTATED = 0.6, 0.0, -0.8
#: The direction, the filter and the window. The last two windows reach the record's ends.
PICKS = {
    "x": ((1, 0, 0), "P1", 10.0, 40.0),
    "z": ((0, 0, 1), "P2", 20.0, 90.0),
    "r": (ROTATED, "P2", -5.0, 33.3),
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Random stresses on four ranks, in three files each, with water in the top plane."""
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(3)
    lame, rigidity = random.uniform(2e10, 6e10, (2, *LAYOUT.shape)).astype(np.float32)
    rigidity[-1] = 0
    rank_media.write_media("input", LAYOUT, rank_media.Media(lame / 1e7, lame, rigidity))
    absorber = fd3d.Absorber(*[(0,) * 6] * 4)
    Path("main.conf").write_text(fd3d.render(LAYOUT, fd3d.Steps(3 * FRAMES, 0.5), absorber, [SNAPSHOT]))
    stress = {name: random.normal(0, 50, (FRAMES + 2, 6, *SHAPE)) for name in ("S/z", "R/x", "R/z")}
    for name, frames in stress.items():
        for share in records.shares(LAYOUT, SNAPSHOT):
            series = records.snapshot_series(name, SNAPSHOT, "T", share, 0.5, "synthetic")
            for number, frame in enumerate(frames, 1):
                series.append(number * INTERVAL, frame[(slice(None), *share.box)])
            series.flush()
    conf = kernel_jobs.render_conf("main.conf", 1, FRAMES, FORCE, "z", ["filter"])
    Path("TomoKernel.conf").write_text("SGT_STAX = x\nSGT_ROOT = .\nEVENT_ROOT = .\n" + conf)
    Path("filter").write_text(kernel_jobs.render_filter(A, B))
    tables = random.normal(0, 1e-6, (3, 2, FRAMES))
    for axis in (0, 2):
        np.savetxt(f"table{axis}", np.vstack([INTERVAL * np.arange(1, FRAMES + 1), tables[axis]]).T)
    lines = [f"S 1 0 1 0 1 0 0 0 0 {' '.join(map(str, ROTATED))} 0 0 0", "table0", "absent", "table2"]
    lines += [f"1 {passes} {start} {end} ./out/{name}" for name, (_, passes, start, end) in PICKS.items()]
    Path("picks").write_text("\n".join(lines))
    Path("list").write_text("# receivers\nR picks\n")
    return stress, tables, lame[NODES].astype(float), rigidity[NODES].astype(float)


@pytest.fixture
def program(legacy, monkeypatch):
    def run(name, typed):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        return legacy(name)

    return run


def directly(project, direction, passes, start, end):
    """The definition, term by term."""
    stress, tables, lame, rigidity = project

    def strain(own):
        trace = own[:FRAMES, :3].sum(axis=1) / (3 * lame + 2 * rigidity)
        return trace, (own[:FRAMES] - (np.arange(6) < 3)[:, None, None, None] * lame * trace[:, None]) / 2

    def convolved(a, b):
        return INTERVAL * np.array([(a[:n] * b[:n][::-1]).sum(axis=0) for n in range(FRAMES)])

    def filtered(x):
        if passes == "P1":
            return signal.lfilter(B, A, x, 0)
        x = np.concatenate([2 * x[0] - x[12:0:-1], x, 2 * x[-1] - x[-2:-14:-1]])
        return signal.lfilter(B, A, signal.lfilter(B, A, x, 0)[::-1], 0)[::-1][12:-12]

    (ts, es), (tr, er) = (
        strain(stress["S/z"]),
        strain(direction[0] * stress["R/x"] + direction[2] * stress["R/z"]),
    )
    traces = convolved(ts, tr)
    mu = np.where(rigidity, rigidity, np.inf)
    products = np.tensordot([1, 1, 1, 2, 2, 2], convolved(es, er), (0, 1)) / mu**2
    scattered = 2 * (lame + 2 * rigidity) * traces, 4 * rigidity * (products - traces)
    window = slice(max(int(start // INTERVAL) - 1, 0), int(-(-end // INTERVAL)))
    waves = filtered(np.tensordot(direction, tables, 1).T)[window].T
    return np.array(
        [
            integrate.trapezoid(filtered(w)[window].T * wave).T / integrate.trapezoid(wave**2) / FORCE
            for w in scattered
            for wave in waves
        ]
    )


def written(name):
    values = np.empty((4, *SHAPE))
    for share in records.shares(LAYOUT, SNAPSHOT):
        file = variables(kernel_files.path(f"out/{name}", SNAPSHOT, share.rank))
        values[(slice(None), *share.box)] = [file[key] for key in kernel_files.NAMES]
    return values


@pytest.mark.parametrize("memory", [1e9, 1e4])
def test_kernels_on_any_component_equal_the_direct_convolution(project, program, monkeypatch, memory):
    monkeypatch.setattr(tiles, "MEMORY", memory)
    assert program("SI_ker_sta_mpi", "list\n")[0] == 0
    for name, pick in PICKS.items():
        for ours, expected in zip(written(name), directly(project, *pick), strict=True):
            np.testing.assert_allclose(ours, expected, 0, 1e-5 * abs(expected).max())
    assert not written("z")[2:, -1].any(), "water has no Vs"


def test_one_rank_is_computed_alone_and_later_runs_fill_in_the_rest(project, program):
    conf = Path("TomoKernel.conf").read_text()
    Path("TomoKernel.conf").write_text("sub_stride = 1 2 1\n" + conf)
    assert program("SI_ker_sta", "list\n1 0 0\n")[0] == 0
    assert [path.name for path in Path("out/z").glob("*.nc")] == ["kernel_001_mpi010000_n00000.nc"]
    assert program("SI_ker_sta_mpi", "list\n")[0] == 0
    assert (written("z")[:, :, 1] > 9e36).all()
    kernel_files.write_blocks("blocks.nc", [np.arange(n) for n in SNAPSHOT.count], np.ones(SHAPE))
    status, _, err = program("SI_ker2assm", "list\nblocks.nc\nG\n1 1 1 1\n0 0 0 0\n")
    assert status
    assert "not computed" in err
    Path("TomoKernel.conf").write_text("first_run = F\nsub_start = 1 2 1\nsub_count = -1 1 -1\n" + conf)
    assert program("SI_ker_sta_mpi", "list\n")[0] == 0
    np.testing.assert_allclose(
        written("z"), expected := directly(project, *PICKS["z"]), 0, 1e-5 * abs(expected).max()
    )


def test_a_block_is_the_sum_of_its_nodes_times_their_volumes(project, program):
    from legacy_io import netcdf

    assert program("SI_ker_sta_mpi", "list\n")[0] == 0
    members = {
        "num_of_pix": (["block"], [2, 1, 1]),
        "indx_of_pix": (
            ["block", "max_pix", "geometry"],
            [[[1, 1, 1], [4, 2, 3]], [[2, 3, 1], [0, 0, 0]], [[1, 1, 2], [0, 0, 0]]],
        ),
        "volume": (["block", "max_pix"], [[2e12, 3e12], [5e12, 0], [1e-9, 0]]),
    }
    netcdf.write("blocks.nc", {"block": 3, "max_pix": 2, "geometry": 3}, members)
    assert program("SI_ker2assm_mpi", "list\nblocks.nc\nG/\n2 1 -3 1\n1e-20 0 1e-20 0\n")[0] == 0
    for suffix, factor, own in zip(spool.SUFFIXES, (2, -3), written("z")[::2], strict=True):
        row = spool.read(f"G/out_z{suffix}")
        assert (row.blocks, row.columns.tolist()) == (3, [0, 1])
        expected = 2e12 * own[0, 0, 0] + 3e12 * own[2, 1, 3], 5e12 * own[0, 2, 1]
        np.testing.assert_allclose(row.values, factor * np.array(expected), 1e-5)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("picks", "1 P1", "2 P1", "picks, line 5: there is no band 2"),
        ("picks", "1 P1", "1 P3", "picks, line 5: the filter must be"),
        (
            "picks",
            "10.0 40.0",
            "100.0 140.0",
            "picks, line 5: the window of 100 to 140 s is not in the record",
        ),
        ("picks", "S 1 0 1", "S 1 0 2", "picks: the file ends where a pick of S is wanted"),
        ("picks", "S 1 0 1", "T 1 0 1", "T/z/sgt_001_mpi000000_n00001.nc: is missing"),
        (
            "main.conf",
            "stept = 0.5",
            "stept = 0.6",
            "table0, line 1: the time is 1.5 s, and frame 1 is at 1.8 s",
        ),
        ("TomoKernel.conf", "SIZE = 47", "SIZE = 48", "table0: has 47 rows"),
        ("TomoKernel.conf", "snap_id = 1", "snap_id = 2", "main.conf has no snapshot 2 of the stress"),
        ("TomoKernel.conf", "first_run = T", "first_run = F", "is missing, and first_run is F"),
        ("filter", "  1.0000000000000000", "  0.1000000000000000", "filter: the filter is unstable"),
    ],
)
def test_a_bad_job_is_refused_with_its_place(project, program, name, old, new, message):
    Path(name).write_text(Path(name).read_text().replace(old, new))
    status, _, err = program("SI_ker_sta_mpi", "list\n")
    assert status
    assert message in err.splitlines()[-1]
    assert not list(Path().glob("out/*/*.nc"))


@pytest.fixture(scope="module")
def pair():
    """Two stations 170 km apart on a half-space, and a function that simulates between them."""
    grid = noise.Grid(
        90 + 0.07 * np.arange(-18, 19), 0.07 * np.arange(-26, 27), 6371e3 - 4e3 * np.arange(28, -1, -1)
    )
    medium = noise.Medium(*(np.full(grid.shape, own, np.float32) for own in (2700, 3.2e10, 3.2e10)))
    history, places = noise.TimeFunction("gauss", 15, 5), [(0.02, -0.75), (-0.05, 0.78)]

    def simulate(model, at, snapshots=()):
        force = noise.Force(*places[at], 0, (0, 0, 2e14), history)
        absorber = noise.Absorber((7, 7, 7, 7, 7, 0))
        return noise.simulate(
            grid, model, [force], {"X.R": places[1 - at]}, 140, 0.4, snapshots=snapshots, absorber=absorber
        )

    snapshot = noise.Snapshot(4, "stress", slice(8, None), slice(8, -8), slice(8, -8))
    return grid, medium, history, simulate, [simulate(medium, at, [snapshot]) for at in (0, 1)]


@pytest.mark.parametrize(("by_vp", "by_vs"), [(0, -0.01), (0.02, 0)])
def test_a_kernel_predicts_the_delay_that_a_second_simulation_measures(pair, by_vp, by_vs):
    grid, medium, history, simulate, (there, back) = pair
    radius, east, south = np.ix_(grid.radius, grid.longitude, grid.colatitude)
    body = np.exp(-(east**2 + (south - 90.1) ** 2) / 0.35**2 - ((6371e3 - radius) / 40e3) ** 2)
    rigidity = medium.rigidity * (1 + by_vs * body) ** 2
    changed = replace(medium, rigidity=rigidity, lame=9.6e10 * (1 + by_vp * body) ** 2 - 2 * rigidity)
    velocity, later = (waves.stream[0].data.astype(float) for waves in (there, simulate(changed, 0)))
    for band in ((18, 36), (25, 50)):
        measured = noise.phase_delay(later.cumsum(), velocity.cumsum(), 0.4, band, (15, 130)).delay_s
        own = noise.sensitivity(
            grid,
            medium,
            there.snapshots[0],
            back.snapshots[0],
            velocity[::4],
            band,
            (15, 130),
            history=history,
            force=2e14,
        )
        predicted = np.sum((by_vp * own.vp + by_vs * own.vs) * own.blocks.volumes * body[8:, 8:-8, 8:-8])
        assert np.sign(measured) == -np.sign(by_vp + by_vs)
        assert predicted == pytest.approx(measured, rel=0.1)


def test_a_velocity_of_another_interval_is_refused(pair):
    grid, medium, history, _, (there, back) = pair
    frames = there.snapshots[0], back.snapshots[0]
    with pytest.raises(SeiswrapError, match="the snapshot's interval"):
        noise.sensitivity(
            grid, medium, *frames, there.stream[0].data, (18, 36), (15, 130), history=history, force=2e14
        )
