"""The medium that each type of model gives, against values worked out by hand."""

import numpy as np
import pytest

from legacy_io.noise.materials import Attenuation
from seiswrap import SeiswrapError
from seiswrap.noise.wave import sampling
from seiswrap.noise.wave.grid import Grid
from seiswrap.noise.wave.legacy_limit import legacy_limit
from seiswrap.noise.wave.models import Interfaces, Layers, Polynomials, Profile, Volume
from seiswrap.noise.wave.sampling import sample

TOP = 6371e3
DEPTH = np.arange(7)[::-1] * 3000.0
GRID = Grid(50 + 0.1 * np.arange(6), 250 + 0.1 * np.arange(8), TOP - DEPTH)
MAP = np.array([50.0, 50.5]), np.array([250.0, 250.7])
SOUTH, EAST = np.linspace(0, 1, 6), np.linspace(0, 1, 8)[:, None]
WATER, CRUST, MANTLE = np.array([[1000.0, 1500, 0], [2700, 6000, 3500], [3300, 8000, 4500]])


def columns(*materials):
    return np.array(materials).T


def moduli(material):
    rho, vp, vs = material
    return np.array([rho * (vp**2 - 2 * vs**2), rho * vs**2])


def uniform(values):
    return Volume(np.array([50.0]), np.array([250.0]), np.zeros(1), np.reshape(values, (-1, 1, 1, 1)), TOP)


def two_layers(kind, depth, upper=CRUST, lower=MANTLE):
    flat, both = np.ones((2, 2)), columns(upper, lower)
    if kind == "profile":
        return Profile(np.array([0, depth, depth]), columns(upper, upper, lower))
    if kind == "volume":
        return Volume(*MAP, np.array([depth, depth]), both[..., None, None] * flat, TOP)
    if kind == "layers":
        return Layers(*MAP, np.array([depth * flat, 1e5 * flat]), both, both)
    if kind == "interfaces":
        return Interfaces(*MAP, np.array([(TOP - depth) * flat]), columns(upper), columns(lower))
    terms = both[:, None, :, None, None] * flat
    return Polynomials(*MAP, np.array([0 * flat, depth * flat]), terms, np.zeros((3, 1)), TOP)


@pytest.mark.parametrize("kind", ["profile", "volume", "layers", "interfaces", "polynomials"])
@pytest.mark.parametrize(
    ("depth", "half", "share"),
    [(9000.0, 0, 1 / 2), (9000.0, 2, 1 / 2), (9750.0, 2, 3 / 4), (9500.0, 2, 5 / 8)],
)
def test_a_cell_across_a_discontinuity_takes_the_means_of_its_samples(kind, depth, half, share):
    medium = sample(two_layers(kind, depth), GRID, (1, 0, half))
    lame, rigidity = 1 / (share / moduli(CRUST) + (1 - share) / moduli(MANTLE))
    assert medium.density[3] == pytest.approx(share * 2700 + (1 - share) * 3300)
    assert medium.lame[3] == pytest.approx(lame)
    assert medium.rigidity[3] == pytest.approx(rigidity)
    assert medium.vs[4:] == pytest.approx(3500)
    assert medium.vp[:3] == pytest.approx(8000)


@pytest.mark.parametrize(("kind", "share"), [("layers", 5 / 8), ("polynomials", 5 / 8), ("profile", 3 / 4)])
def test_only_layers_catch_a_sample_within_a_fifth_of_the_spacing(kind, share):
    density = sample(two_layers(kind, 9590.0), GRID, (0, 0, 2)).density
    assert density[3] == pytest.approx(share * 2700 + (1 - share) * 3300)


@pytest.mark.parametrize(("floor", "rigidity"), [(3000.0, 0), (2250.0, moduli(CRUST)[1])])
def test_a_node_is_fluid_if_half_its_samples_are(floor, rigidity):
    medium = sample(two_layers("profile", floor, WATER, CRUST), GRID, (0, 0, 2))
    assert medium.rigidity[5] == pytest.approx(rigidity)
    assert not medium.rigidity[6].any()


def test_a_volume_is_trilinear_and_its_edge_holds():
    factor = 1 + 0.1 * np.arange(2)[:, None, None] + 0.02 * np.arange(2)[:, None] * np.arange(2)
    model = Volume(*MAP, np.array([1e3, 13e3]), CRUST[:, None, None, None] * factor, TOP + 1e3)
    wanted = 1 + 0.1 * np.minimum(DEPTH / 12e3, 1)[:, None, None] + 0.02 * EAST * SOUTH
    assert sample(model, GRID).vs == pytest.approx(3500 * wanted)


def test_a_layer_follows_its_exponents_over_its_own_thickness():
    bases = np.array([[[20e3, 30e3], [20e3, 30e3]]])
    medium = sample(Layers(*MAP, bases, columns(CRUST), columns(MANTLE), np.array([[1], [0.5], [2]])), GRID)
    fraction = DEPTH[:, None, None] / (20e3 + 10e3 * SOUTH + 0 * EAST)
    assert medium.density == pytest.approx(2700 + 600 * fraction)
    assert medium.vp == pytest.approx(6000 + 2000 * fraction**0.5)
    assert medium.vs == pytest.approx(3500 + 1000 * fraction**2)


def test_layers_that_pinch_out_leave_no_trace():
    bases = np.array([0, 9e3, 9e3, 18e3, 18e3])[:, None, None] * np.ones((2, 2))
    values = columns(WATER, CRUST, WATER, MANTLE, WATER)
    density = sample(Layers(*MAP, bases, values, values), GRID, (0, 0, 1)).density
    assert density[:, 2, 2] == pytest.approx([3300, 3300, 3300, 3000, 2700, 2700, 2700])


def test_values_are_linear_between_interfaces_and_constant_beyond():
    radii = TOP - np.array([4e3, 14e3])[:, None, None] * np.ones((2, 2))
    model = Interfaces(*MAP, radii, columns(WATER, 1.1 * CRUST), columns(CRUST, MANTLE))
    assert sample(model, GRID).vp[:, 0, 0] == pytest.approx([8000, 8000, 6480, 6300, 6120, 1500, 1500])


def test_polynomials_are_those_of_the_nearest_column():
    terms = np.array([CRUST, 1e-10 * CRUST]).T[..., None, None, None] * np.array([[1, 1.1], [1, 1.1]])
    model = Polynomials(*MAP, np.zeros((1, 2, 2)), terms, np.array([[0, 2]] * 3), TOP)
    wanted = (1 + 1e-10 * DEPTH[:, None] ** 2) * [1, 1, 1, 1.1, 1.1, 1.1]
    assert sample(model, GRID).vs[:, 4] == pytest.approx(3500 * wanted)


def test_a_perturbation_is_a_fraction_of_each_sample():
    change = two_layers("polynomials", 9000.0, [0.1, 0, 0], [0, 0.02, -0.05])
    medium = sample(two_layers("profile", 9000.0), GRID, (0, 0, 0), change)
    assert medium.density[:, 0, 0] == pytest.approx([3300] * 3 + [3135] + [2970] * 3)
    assert (medium.vp[0, 0, 0], medium.vs[0, 0, 0]) == pytest.approx((8160, 4275))


def test_the_inverse_of_q_is_averaged():
    model = two_layers("layers", 9000.0, [*CRUST, 100], [*MANTLE, 5000])
    medium = sample(model, GRID, (0, 0, 1), uniform([0.1, 0.1, 0.1]), Attenuation(0.05, 5000))
    assert medium.quality[:, 0, 0].tolist() == [np.inf] * 3 + [200] + [100] * 3
    assert medium.frequency == 0.05


def test_strips_join_without_a_seam(monkeypatch):
    monkeypatch.setattr(sampling, "_COLUMNS", 72)
    wide = np.array([40.0, 60.0]), np.array([249.0, 251.0])
    model = Volume(*wide, np.zeros(1), CRUST[:, None, None, None] * [[1, 1], [1.2, 1.2]], TOP)
    wanted = 2700 * (1 + 0.1 * (GRID.longitude - 249))
    assert sample(model, GRID, (1, 1, 0)).density[2, :, 3] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("model", "change", "cause"),
    [
        (uniform(CRUST / 1000), None, "Vp does not look like m/s"),
        (uniform([2.7, 6000, 3500]), None, "density does not look like kg/m"),
        (
            uniform([2700, 4000, 3500]),
            None,
            "at colatitude 50, longitude 250, depth 18 km, Vp.2 must be above",
        ),
        (uniform([np.nan, 6000, 3500]), None, "density must be above 0"),
        (uniform(CRUST), uniform([0, 0, -2.0]), "Vs must be at least 0"),
        (Layers(*MAP, np.full((1, 2, 2), 17e3), columns(CRUST), columns(CRUST)), None, "ends 17 km down"),
    ],
)
def test_a_model_that_cannot_fill_the_grid_is_refused(model, change, cause):
    with pytest.raises(SeiswrapError, match=cause):
        sample(model, GRID, (0, 0, 0), change)


def test_the_legacy_limit_of_cubic_cells_is_a_courant_number_of_three_quarters():
    steps = np.degrees(100 / TOP) * np.arange(6)
    grid = Grid(90 + steps, steps, TOP + 100.0 * np.arange(6))
    limit = legacy_limit(grid, sample(uniform(CRUST), grid))
    assert limit.step * 6000 / 100 == pytest.approx(1.3 / 3**0.5, rel=1e-4)
