"""The rules by which the blocks' changes become the next medium, against values worked out by hand."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

from seiswrap import SeiswrapError
from seiswrap.noise.blocks import Blocks
from seiswrap.noise.update import update_model
from seiswrap.noise.wave.grid import Grid, Medium

DEPTHS = np.array([60, 50, 41, 33, 26, 20, 15, 11, 8, 6, 4, 2, 0]) * 1e3
GRID = Grid(50 + 0.05 * np.arange(19), 250 + 0.06 * np.arange(21) ** 1.1, 6371e3 - DEPTHS)
#: The top blocks are 6 km down and 5 km above the next, so the legacy's change ends 1 km down.
BLOCKS = Blocks.at(GRID, (range(2, 17, 2), range(1, 20, 3), range(1, 10, 2)))
MIDDLE = 5, 10, 9
BOTH = pytest.mark.parametrize("legacy_quirks", [False, True])


def medium_of(density=2700.0, vp=6000.0, vs=3500.0):
    density, vp, vs = (np.broadcast_to(own, GRID.shape) for own in (density, vp, vs))
    return Medium(*np.array([density, density * (vp**2 - 2 * vs**2), density * vs**2], np.float32))


def arrays(medium):
    return np.array([medium.density, medium.lame, medium.rigidity])


def uniform(p, s):
    return np.multiply.outer([p, s], np.ones(BLOCKS.shape))


def after(speeds, p, s, legacy_quirks):
    """Density, Vp and Vs well inside the blocks."""
    new = update_model(GRID, medium_of(2000, *speeds), BLOCKS, uniform(p, s), legacy_quirks=legacy_quirks)
    return [own[MIDDLE] for own in (new.density, new.vp, new.vs)]


def rough():
    """With sediment whose Vp/Vs is 3, rock whose Vp/Vs is 1.45, and water."""
    vs = np.random.default_rng(0).uniform(3000, 3600, GRID.shape)
    vp = 1.75 * vs
    vs[-2], vp[-2], vp[2] = 700, 2100, 1.45 * vs[2]
    vs[-1, :10], vp[-1, :10] = 0, 1530
    return medium_of(2700, vp, vs)


def test_a_trilinear_change_is_exact_among_the_blocks_holds_to_the_surface_and_is_zero_outside():
    def field(radius, longitude, colatitude):
        z, y, x = np.meshgrid((radius - 6340e3) / 3e4, longitude - 250.5, colatitude - 50.3, indexing="ij")
        return 0.01 * (1 + x - 2 * y + z + 3 * x * y * z)

    at_blocks = field(*BLOCKS[2::-1])
    new = update_model(GRID, medium_of(), BLOCKS, [at_blocks, -0.5 * at_blocks])
    wanted, inside = np.zeros(GRID.shape), np.s_[1:, 1:20, 2:17]
    wanted[inside] = field(np.minimum(GRID.radius, 6365e3), GRID.longitude, GRID.colatitude)[inside]
    np.testing.assert_allclose(new.vp, 6000 * (1 + wanted), rtol=3e-7)
    np.testing.assert_allclose(new.vs, 3500 * (1 - 0.5 * wanted), rtol=3e-7)
    np.testing.assert_allclose(new.density, 2700 * (1 + 0.297 * wanted), rtol=3e-7)


def test_the_legacy_s_change_ends_one_spacing_above_the_top_blocks():
    new = update_model(GRID, medium_of(), BLOCKS, uniform(0.02, 0.02), legacy_quirks=True)
    np.testing.assert_allclose(new.vs[:, 10, 9], [3500, *[3570] * 11, 3500], rtol=3e-7)


@BOTH
@pytest.mark.parametrize(
    ("speeds", "p", "s", "wanted"),
    [
        ((6000, 3500), 0.1, 0.05, (2059.4, 6600, 3675)),
        # 5400^2 < 2 x 3850^2, so the speeds get 0.3 of the change; the density gets all of it.
        ((6000, 3500), -0.1, 0.1, (1940.6, 5820, 3605)),
        # 5280^2 < 2 x 3920^2 even then.
        ((6000, 3500), -0.4, 0.4, (2000, 6000, 3500)),
        # 6600/2500 > 2.2: Vp = (6600 + 5500)/2, then Vs = (6050/2.2 + 2500)/2.
        ((6000, 3125), 0.1, -0.2, (2059.4, 6050, 2625)),
        # 5700/3960 < 1.5: Vp = (5700 + 5940)/2, then Vs = (5820/1.5 + 3960)/2.
        ((6000, 3600), -0.05, 0.1, (1970.3, 5820, 3920)),
        ((1500, 0), 0.1, 0.1, (2000, 1500, 0)),
        ((1530, 0), 0.1, 0.1, (2000, 1530, 0)),
        ((1490, 800), 0.1, 0.1, (2000, 1490, 800)),
        ((1600, 800), -0.1, -0.1, (2000, 1600, 800)),
        ((1600, 800), -0.09, -0.09, (1946.54, 1456, 728)),
    ],
)
def test_each_rule_gives_the_values_worked_out_by_hand(speeds, p, s, wanted, legacy_quirks):
    np.testing.assert_allclose(after(speeds, p, s, legacy_quirks), wanted, rtol=3e-7)


def test_a_sediment_s_high_ratio_is_softened_only_by_the_legacy_or_if_it_grows():
    np.testing.assert_allclose(after((3300, 1000), 0, 0, True), (2000, 2750, 1125), rtol=3e-7)
    np.testing.assert_allclose(after((3300, 1000), 0, 0.1, False), (2000, 3300, 1100), rtol=3e-7)
    np.testing.assert_allclose(after((3300, 1000), 0, -0.1, False), (2000, 3135, 925), rtol=3e-7)


def test_the_legacy_makes_a_negative_lambda_zero():
    new = update_model(GRID, medium_of(2000, 1400, 1100), BLOCKS, uniform(0, 0), legacy_quirks=True)
    assert not new.lame.any()
    np.testing.assert_allclose(new.vs, 1100, rtol=3e-7)


def test_the_legacy_averages_the_whole_model_with_its_water_when_nothing_changes():
    vs = np.random.default_rng(1).uniform(3000, 3600, GRID.shape)
    vs[-1, :10] = 0
    old = medium_of(np.where(vs, 2700, 1000), np.where(vs, 6000, 1500), vs)
    new = update_model(GRID, old, BLOCKS, uniform(0, 0), legacy_quirks=True)
    wanted = uniform_filter(arrays(old).astype(float), (1, 1, 7, 7), mode="nearest")
    np.testing.assert_allclose(arrays(new), wanted, rtol=3e-7, atol=1e-3)


@pytest.mark.parametrize("smoothing_nodes", [1, 7])
def test_no_change_leaves_every_bit(smoothing_nodes):
    new = update_model(GRID, rough(), BLOCKS, uniform(0, 0), smoothing_nodes=smoothing_nodes)
    assert arrays(new).tobytes() == arrays(rough()).tobytes()


def test_water_and_the_nodes_beyond_the_blocks_keep_their_bits():
    new = update_model(GRID, rough(), BLOCKS, uniform(0.02, 0.02))
    wanted = np.zeros(GRID.shape, bool)
    wanted[1:, 1:20, 2:17], wanted[-1, :10] = True, False
    np.testing.assert_array_equal((arrays(new) != arrays(rough())).any(axis=0), wanted)


def test_one_block_keeps_its_full_change_unless_the_change_is_smoothed():
    change, old = uniform(0, 0), medium_of(vs=np.random.default_rng(2).uniform(3300, 3500, GRID.shape))
    change[1, 2, 3, 3] = 0.04
    plain = update_model(GRID, old, BLOCKS, change).vs / old.vs - 1
    np.testing.assert_allclose(plain[5, 10, 6:11], [0, 0.02, 0.04, 0.02, 0], atol=3e-7)
    smooth = update_model(GRID, old, BLOCKS, change, smoothing_nodes=5).vs / old.vs - 1
    np.testing.assert_allclose(smooth, uniform_filter(plain, (1, 5, 5)), atol=3e-7)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (uniform(2, 3), {}, "reaches 300 %: it must be in fractions"),
        (uniform(0, -1), {}, "reaches 100 %"),
        (uniform(0, np.nan), {}, "not finite"),
        (uniform(0, 0)[0], {}, r"must have shape \(2, 5, 7, 8\)"),
        (uniform(0, 0), {"smoothing_nodes": 4}, "must be odd"),
    ],
)
def test_an_impossible_change_is_refused(change, options, message):
    with pytest.raises(SeiswrapError, match=message):
        update_model(GRID, medium_of(), BLOCKS, change, **options)


def test_blocks_in_another_convention_of_longitude_are_refused():
    with pytest.raises(SeiswrapError, match="outside the grid"):
        update_model(GRID, medium_of(), BLOCKS._replace(longitude=BLOCKS.longitude - 360), uniform(0.1, 0.1))
