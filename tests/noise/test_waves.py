"""The wave simulation as a function, against exact solutions and the laws that waves obey."""

from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Inventory, Network, Station
from scipy.integrate import cumulative_trapezoid

from seiswrap import SeiswrapError
from seiswrap.noise import Absorber, Force, Grid, Medium, Moment, Snapshot, TimeFunction, simulate
from support.elastic import (
    DENSITY,
    GAMMA,
    MU,
    RADIUS,
    ROCK,
    VP,
    VS,
    frame,
    grid_of,
    lamb,
    medium_of,
    stokes,
)

UP = (0, 0, 1e16)
PULSE = TimeFunction("gauss", 15, 5)
RISES = np.minimum(1800 * 1.08 ** np.arange(80), 5000)
SMALL = grid_of(range(-11, 12), range(-14, 15), RISES[:19])
THIN = Absorber(6)


def samples(waves):
    """(receiver, component, time), with the components up, south and east."""
    return np.array([trace.data for trace in waves.stream]).reshape(len(waves.stream) // 3, 3, -1) * [
        [1],
        [-1],
        [1],
    ]


def misfits(found, wanted):
    """The largest error at each receiver, over its peak."""
    return np.abs(found - wanted).max(axis=(1, 2)) / np.abs(wanted).max(axis=(1, 2))


def uneven(grid, seed=1):
    """Rock that changes from node to node, under a sea in the west."""
    rng = np.random.default_rng(seed)
    density, vp, vs = np.array([DENSITY, VP, VS])[:, None, None, None] * rng.uniform(
        0.9, 1.1, (3, *grid.shape)
    )
    sea = np.s_[-3:, : grid.shape[1] // 2]
    density[sea], vp[sea], vs[sea] = 1020, 1500, 0
    return medium_of(density, vp, vs)


@pytest.fixture(scope="module")
def rayleigh():
    """For a period: the spectra at 111 and 306 km from a surface force, over those of a flat half space."""
    grid = grid_of(range(-22, 23), range(-20, 74), np.minimum(1800 * 1.06 ** np.arange(-6, 38).clip(0), 6500))
    history, distances = TimeFunction("gauss", 12, 4), np.radians([1, 2.75]) * RADIUS
    waves = simulate(grid, ROCK, [Force(0, 0, 0, UP, history)], {"A": (0, 1), "B": (0, 2.75)}, 135, 0.2)
    times = waves.stream[0].times()

    def ratios(period):
        omega = 2 * np.pi / period
        turning = np.exp(-1j * omega * times)
        flat = np.array(
            [1j * omega * UP[2] * (history(times) @ turning) * lamb(d, period) for d in distances]
        )
        return samples(waves)[:, 0] @ turning / flat

    return ratios, distances[1] - distances[0]


@pytest.mark.parametrize(("period", "exact"), [(30, 3198.3), (20, 3193.8), (15, 3191.6), (12, 3190.3)])
def test_rayleigh_waves_have_the_speed_of_a_sphere_s_down_to_seven_nodes_a_wavelength(
    rayleigh, period, exact
):
    ratios, between = rayleigh
    near, far = ratios(period)
    delay = -np.angle(far / near) * period / (2 * np.pi)
    assert between / (between * GAMMA / VS + delay) == pytest.approx(exact, rel=0.002)
    assert [near, far] == pytest.approx([1, 1], abs=0.13)
    assert np.abs([near, far]) == pytest.approx([1, 1], abs=0.04)


class TestWholeSpace:
    """In a sphere of 1200 km and at latitude 40, so that the curvature terms count."""

    rises = np.linspace(2.6e3, 1.8e3, 55)
    grid = Grid(
        50 + np.cumsum(np.linspace(0.1, 0.125, 56)) - 3.1,
        100 + 0.15 * np.arange(-28, 29),
        1.2e6 - np.append(0, np.cumsum(rises))[::-1],
    )
    source = 40.05, 99.86, 61e3
    receivers = {"A": (41.1, 101.35, 40e3), "B": (38.7, 100.0, 80e3), "C": (40.25, 97.8, 55e3)}  # noqa: RUF012

    def waves(self, source, medium=ROCK, **options):
        return simulate(
            self.grid, medium, [source], self.receivers, 32, absorber=Absorber([10] * 6), **options
        )

    def exact(self, history, times, shift=0):
        """Velocity: (receiver, up south east, force along the Cartesian axes, time)."""
        position = lambda north, east, depth: (1.2e6 - depth) * frame(north, east)[0]  # noqa: E731
        rate = lambda t: (history(t + 1e-3) - history(t - 1e-3)) / 2e-3  # noqa: E731
        offsets = [position(*own) - position(*self.source) - shift for own in self.receivers.values()]
        frames = [frame(*own[:2]) for own in self.receivers.values()]
        return np.einsum("nci,nijt->ncjt", frames, [stokes(offset, rate, times) for offset in offsets])

    @pytest.mark.parametrize("step", [None, 0.7])
    def test_a_force(self, step):
        history, (south, east, up) = TimeFunction("gauss", 12, 3), (2e15, -1e15, 3e15)
        waves = self.waves(Force(*self.source, (south, east, up), history), step=step)
        force = np.array([up, south, east]) @ frame(*self.source[:2])
        wanted = np.einsum("ncjt,j->nct", self.exact(history, waves.stream[0].times()), force)
        assert misfits(samples(waves), wanted).max() < 0.01

    def test_a_moment_tensor(self):
        history, tensor = TimeFunction("gauss_int", 12, 3), 1e17 * np.array([1, -2, 1.5, 0.7, -1.2, 0.9])
        waves, axes = self.waves(Moment(*self.source, tensor, history)), frame(*self.source[:2])
        moment, times = axes.T @ tensor[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]] @ axes, waves.stream[0].times()
        couples = [
            self.exact(history, times, 5 * arm) - self.exact(history, times, -5 * arm) for arm in np.eye(3)
        ]
        assert misfits(samples(waves), np.einsum("kncjt,jk->nct", couples, moment) / 10).max() < 0.01

    def test_attenuation_takes_pi_f_over_q_a_second(self):
        history, rate = TimeFunction("gauss", 12, 3), np.pi * 0.1 / 10
        waves = self.waves(Force(*self.source, UP, history), replace(ROCK, quality=10, frequency=0.1))
        times, force = waves.stream[0].times(), UP[2] * frame(*self.source[:2])[0]
        undamped = self.exact(lambda t: history(t) * np.exp(rate * t), times)
        wanted = np.einsum("ncjt,j->nct", undamped, force) * np.exp(-rate * times)
        assert misfits(samples(waves), wanted).max() < 0.01


@pytest.mark.parametrize(("absorber", "tolerance"), [(Absorber(0), 1e-5), (THIN, 1e-3)])
def test_source_and_receiver_can_change_places(absorber, tolerance):
    medium, ends = uneven(SMALL), [(0.13, 0.27, 0), (-0.18, -0.31, 9e3)]
    there, back = (
        [
            samples(simulate(SMALL, medium, [Force(*a, v, PULSE)], {"R": b}, 50, 0.15, absorber=absorber))[0]
            for v in np.eye(3)[[2, 0, 1]] * 1e16
        ]
        for a, b in (ends, ends[::-1])
    )
    assert np.abs(there - np.swapaxes(back, 0, 1)).max() < tolerance * np.abs(there).max()


def test_the_strain_from_a_force_gives_the_motion_from_a_moment():
    """At a node 13 km down; it is what kernels are made from."""
    k, j, i = 13, 17, 9
    place = 90 - SMALL.colatitude[i], SMALL.longitude[j], RADIUS - SMALL.radius[k]
    tensor, station = 1e17 * np.array([1, -2, 1.5, 0.7, -1.2, 0.9]), (-0.2, -0.3, 0)
    node = Snapshot(1, "stress", slice(k, k + 1), slice(j, j + 1), slice(i, i + 1))
    (frames,) = simulate(
        SMALL, ROCK, [Force(*station, UP, PULSE)], {}, 45, 0.1, snapshots=[node], absorber=THIN
    ).snapshots
    stress = np.array([frames.values[name].ravel() for name in ("Tzz", "Txx", "Tyy", "Txz", "Tyz", "Txy")])
    strain = (stress - np.outer([1, 1, 1, 0, 0, 0], stress[:3].sum(axis=0)) / 5) / (2 * MU)
    source = Moment(*place, tensor, replace(PULSE, kind="gauss_int"))
    found = samples(simulate(SMALL, ROCK, [source], {"S": station}, 45, 0.1, absorber=THIN))[0, 0, 1:]
    wanted = tensor * [1, 1, 1, 2, 2, 2] @ strain / UP[2]
    assert np.abs(found - wanted).max() < 1e-3 * np.abs(wanted).max()


def test_the_absorber_returns_under_one_per_cent():
    """Against a grid so wide and deep that nothing comes back from it in the time."""
    sources = [Force(0, 0, 0, UP, PULSE), Moment(0.05, 0, 2e4, [1e19, -2e19, 1e19, 1e19, 2e19, -1e19], PULSE)]
    receivers = {"A": (0, 0.45), "B": (0.45, 0.45), "C": (-0.2, -0.45, 4e4), "D": (0.4, -0.4, 5e4)}
    narrow, wide = (
        samples(
            simulate(
                grid_of(range(-n, n + 1), range(-n, n + 1), RISES[:k]), ROCK, sources, receivers, 70, 0.22
            )
        )
        for n, k in ((23, 31), (55, 68))
    )
    assert misfits(narrow, wide).max() < 0.01


def layered(*layers):
    """From the surface down: nodes, density, Vp and Vs. The last has no end."""
    counts, *values = zip(*layers, strict=True)
    column = np.repeat(values, [*counts[:-1], SMALL.shape[0] - sum(counts[:-1])], axis=1)
    return np.broadcast_to(column[:, ::-1, None, None], (3, *SMALL.shape)).copy()


def coast():
    values = layered((3, 2700, 6000, 3464), (0, 3300, 8000, 4500))
    values[:, -4:, :15] = np.array([1020, 1500, 0])[:, None, None, None]
    return values


def basin():
    values = layered((9, 2700, 6000, 3464), (0, 3300, 8100, 4600))
    values[:, -3:, 10:, 8:] = np.array([1800, 1700, 400])[:, None, None, None]
    return values


@pytest.mark.parametrize(
    "values",
    [layered((4, 1020, 1500, 0), (3, 2700, 6000, 3464), (0, 3300, 8000, 4500)), coast(), basin()],
    ids=["ocean", "coast", "basin"],
)
def test_water_and_strong_contrasts_are_stable_for_20_000_steps(values, caplog):
    sources = [Force(0.02, 0.03, 9e3, (1e16, 1e16, 1e16), TimeFunction("ricker", 6, 0.2))]
    whole = [Snapshot(1000, radius=slice(None))]
    model = SMALL, medium_of(*values), sources, {"A": (0, 0)}
    limit = simulate(*model, 1, absorber=THIN).stream[0].stats.delta
    (frames,) = simulate(*model, 20_000 * limit, limit, snapshots=whole, absorber=THIN).snapshots
    energy = sum((values[0] * v.astype(float) ** 2).sum(axis=(1, 2, 3)) for v in frames.values.values())
    assert len(energy) == 20
    assert energy[-5:].max() < energy[5:10].max() < energy[0]
    assert not caplog.text


def test_a_plate_on_mud_makes_the_absorber_unstable_and_that_is_reported(caplog):
    values = layered((1, 1020, 1500, 0), (1, 3300, 8000, 4500), (1, 1800, 1700, 400), (0, 3300, 8000, 4500))
    sources = [Force(0.02, 0.03, 9e3, (1e16, 1e16, 1e16), PULSE)]
    simulate(SMALL, medium_of(*values), sources, {}, 400, absorber=THIN)
    assert caplog.text.count("the waves have grown with no source") == 1


def test_a_plate_with_no_absorber_below_it_is_stable(caplog):
    plate = grid_of(range(-11, 12), range(-14, 15), [2500] * 15)
    sources, sides = [Force(0.02, 0.03, 0, UP, TimeFunction("gauss", 9, 3))], Absorber((6, 6, 6, 6, 0, 0))
    up = np.abs(simulate(plate, ROCK, sources, {"A": (0.1, 0.1)}, 600, absorber=sides).stream[0].data)
    assert up[-300:].max() < 0.03 * up[:300].max()
    assert not caplog.text


def test_a_subdivided_step_does_not_turn_a_sudden_source_s_ringing_into_long_periods():
    sources = [Moment(0.02, 0.03, 9e3, (1e16, -1e16, 0, 0, 0, 0), TimeFunction("step"))]
    spectra = []
    for step in 0.2, 0.37:
        up = simulate(SMALL, ROCK, sources, {"A": (0.2, 0.2)}, 74, step, absorber=THIN).stream[0]
        times = up.times()
        taper = np.cos(np.pi / 2 * times / 74) ** 2
        spectra.append(step * (up.data * taper) @ np.exp(2j * np.pi * times[:, None] / [20, 30, 40]))
    assert spectra[1] == pytest.approx(spectra[0], rel=0.02)


@pytest.mark.parametrize(
    ("history", "is_sharp"),
    [
        (TimeFunction("gauss", 6, 2), False),
        (TimeFunction("bell_int", 0, 8), False),
        (TimeFunction("ricker", 12, 0.1), False),
        (TimeFunction("gauss", 0, 2), True),
        (TimeFunction("gauss", 2, 2, start=5000), True),
        (TimeFunction("bell", 5000, 0.8), True),
        (TimeFunction("step", start=3), True),
        (TimeFunction("delta", width=0.01), True),
    ],
)
def test_jumps_and_narrow_pulses_are_sharp(history, is_sharp):
    assert history.is_sharp(0.3) == is_sharp


def test_a_gaussian_with_no_delay_is_whole_and_centred_on_its_start():
    times = np.linspace(0, 24, 97)
    for kind in "gauss", "gauss_int":
        wanted = TimeFunction(kind, 12, 3)(times[:-1])
        assert TimeFunction(kind, 0, 3, start=12)(times[:-1]) == pytest.approx(wanted)
    assert np.trapezoid(TimeFunction("gauss", 0, 3, start=12)(times), times) == pytest.approx(1)


def test_a_grid_in_km_and_a_station_that_moved_are_reported(caplog):
    stations = [Station("A", 0, 0, 0), Station("A", 0.1, 0, 0)]
    in_km = Grid(SMALL.colatitude, SMALL.longitude, SMALL.radius / 1e3)
    simulate(in_km, ROCK, [], Inventory([Network("XX", stations)]), 1e-3, absorber=THIN)
    assert "are its radii in km?" in caplog.text
    assert "XX.A has several places" in caplog.text


def test_the_default_step_is_near_the_exact_limit_of_a_uniform_grid():
    grid = grid_of(range(-20, 21), range(-20, 21), [5560] * 30)
    spacing = np.array([5560, *[np.radians(0.05) * grid.radius[0]] * 2])
    exact = 6 / 7 / VP / np.linalg.norm(1 / spacing)
    assert 0.94 * exact < simulate(grid, ROCK, [], {"A": (0, 0)}, 1).stream[0].stats.delta <= exact


def test_threads_change_nothing():
    grid = grid_of(range(-20, 21), range(-15, 16), RISES[:25])
    sources = [Force(0, 0, 0, UP, PULSE), Moment(0.02, 0, 2e4, [1e19] * 6, PULSE)]
    one, *others = (
        simulate(
            grid,
            uneven(grid),
            sources,
            {"A": (0.2, 0.1)},
            25,
            snapshots=[Snapshot(7)],
            absorber=THIN,
            threads=n,
        )
        for n in (1, 2, 5)
    )
    assert samples(one).any()
    for other in others:
        np.testing.assert_array_equal(samples(other), samples(one))
        np.testing.assert_array_equal(other.snapshots[0].values["Vz"], one.snapshots[0].values["Vz"])


@pytest.mark.parametrize("step", [0.2, 0.5])
def test_frames_are_the_seismograms_of_their_nodes(step):
    station = obspy.core.inventory.Station("S1", -0.1, 0.15, 300)
    inventory, done = obspy.Inventory([obspy.core.inventory.Network("XX", [station])]), []
    waves = simulate(
        SMALL,
        ROCK,
        [Force(0, 0, 0, UP, PULSE)],
        inventory,
        30,
        step,
        snapshots=[Snapshot(5, longitude=slice(1, None, 2))],
        absorber=THIN,
        progress=lambda *counts: done.append(counts),
    )
    (frames,), count = waves.snapshots, round(30 / step)
    assert [trace.id for trace in waves.stream] == [f"XX.S1..MX{code}" for code in "ZNE"]
    assert done == [(n, count) for n in range(1, count + 1)]
    assert frames.times == pytest.approx(waves.stream[0].times()[5::5])
    assert (frames.latitude[13], frames.longitude[8], *frames.depth) == pytest.approx((-0.1, 0.15, 0))
    at_node = np.array([[frames.values[name][:, 0, 8, 13] for name in ("Vz", "Vx", "Vy")]])
    assert misfits(at_node, samples(waves)[..., 5::5]) < 2e-3


@pytest.mark.parametrize(
    ("kind", "area", "at_centre"),
    [("gauss", 1, 1 / (2 * np.pi**0.5)), ("bell", 1, 0), ("delta", 1, 0), ("ricker", 0, -(np.pi**0.5) / 4)],
)
def test_pulses_have_their_area_and_height(kind, area, at_centre):
    history, times = TimeFunction(kind, delay=8, width=2, start=1), np.linspace(0, 30, 300_001)
    assert np.trapezoid(history(times), times) == pytest.approx(area, abs=1e-4)
    assert history(9) == pytest.approx(at_centre)


@pytest.mark.parametrize(
    ("kind", "rate"),
    [
        ("gauss_int", TimeFunction("gauss", 4, 2)),
        ("bell_int", TimeFunction("bell", 4, 2)),
        ("triangle_int", lambda t: np.interp(t, [4, 5, 6], [0, 1, 0])),
    ],
)
def test_ramps_are_the_integrals_of_their_pulses(kind, rate):
    times = np.linspace(0, 12, 120_001)
    wanted = cumulative_trapezoid(rate(times), times, initial=0)
    assert TimeFunction(kind, 4, 2)(times) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize(
    ("history", "impulse"),
    [
        (TimeFunction("delta", width=0.03), 1),
        (TimeFunction("step", start=0.33), 5.67),
        (TimeFunction("bell", 1, 3), 1),
    ],
)
def test_a_force_gives_its_impulse_as_momentum(history, impulse):
    grid, whole = grid_of(range(-15, 16), range(-15, 16), [5000] * 30), [Snapshot(30, radius=slice(None))]
    (frames,) = simulate(
        grid, ROCK, [Force(0, 0, 75e3, UP, history)], {}, 6, 0.2, snapshots=whole, absorber=Absorber(0)
    ).snapshots
    volumes = 5000 * (np.radians(0.05) * grid.radius) ** 2
    assert DENSITY * volumes @ frames.values["Vz"][0].sum(axis=(1, 2)) == pytest.approx(
        impulse * UP[2], rel=2e-3
    )


def hole(value):
    values = np.full(SMALL.shape, MU)
    values[4, 2, 6] = value
    return values


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"sources": [Force(3, 0, 0, UP, PULSE)]},
            "source 1 is outside the grid: its latitude is 3, not from",
        ),
        ({"receivers": {"A": (0, 0, -5)}}, r"A is outside the grid: its depth \(m\) is -5"),
        ({"sources": [Force(0, 0, 0, (1, 2), PULSE)]}, "the vector of source 1"),
        ({"sources": [Force(0, 0, 0, UP, lambda t: t * np.nan)]}, "a source's history"),
        ({"sources": [Force(0, 0, 0, (0, 0, 1e60), PULSE)]}, "the wavefield is not finite at step"),
        ({"medium": Medium(2.7, MU, MU)}, "density is 2.7 kg/m"),
        ({"medium": Medium(DENSITY, MU, hole(-1))}, r"node 7 3 5 \(i j k\): mu is -1 Pa"),
        ({"medium": Medium(DENSITY, hole(np.nan), MU)}, r"node 7 3 5 \(i j k\): lambda is nan"),
        ({"medium": Medium(DENSITY, MU, hole(MU).T)}, "the medium's rigidity"),
        ({"medium": Medium(DENSITY, MU, MU, 100)}, "a medium with Q needs its frequency"),
        ({"absorber": Absorber(12)}, "the north and south layers take 24 nodes of the 23"),
        ({"absorber": 0}, "absorber must be a noise.Absorber"),
        ({"sources": Force(0, 0, 0, UP, PULSE)}, "sources must be a list"),
        ({"receivers": [(0, 0)]}, "receivers must be an Inventory, or a mapping"),
        ({"receivers": {1: (0, 0)}}, "names must be strings"),
        ({"duration": 0}, "duration must be"),
        ({"duration": 1e13}, "what is to be recorded needs .* GB of memory"),
        ({"snapshots": [Snapshot(0)]}, "a snapshot's interval"),
        (
            {"grid": grid_of(np.arange(-4e4, 4e4) / 100, np.arange(8e4) / 100, RISES)},
            "the simulation needs .* GB",
        ),
    ],
)
def test_what_cannot_be_simulated_is_refused(changes, cause):
    given = {
        "grid": SMALL,
        "medium": ROCK,
        "sources": [],
        "receivers": {"A": (0, 0)},
        "duration": 5,
        "absorber": THIN,
    }
    with pytest.raises(SeiswrapError, match=cause):
        simulate(**given | changes)


def test_a_receiver_in_an_absorbing_layer_is_named(caplog):
    simulate(SMALL, ROCK, [], {"XX.A": (0, 0.6)}, 1, absorber=THIN)
    assert "XX.A is in the east absorbing layer" in caplog.text
