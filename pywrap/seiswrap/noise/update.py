"""From the changes of the blocks to the next model, by the rules of Yang Shen and Wei Zhang's FWANT."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels.checks import Floats, checked, positive_integer, require
from seiswrap.noise.blocks import Blocks
from seiswrap.noise.wave.grid import Grid, Medium

_RETREAT = 0.3  # of a change that would make lambda negative
_BELOW_WATER = 50.0  # m/s: no Vp is taken further than this below water's
_LEGACY_SMOOTHING = 7  # nodes
_SAME_ANGLE, _SAME_RADIUS = 1e-6, 1.0  # degrees and metres: coordinates come in single precision


@dataclass(frozen=True)
class Rules:
    """See `update_model`. `water_vp` is in m/s."""

    smoothing_nodes: int = 1
    legacy_quirks: bool = False
    density_scaling: float = 0.297
    vp_vs: tuple[float, float] = (1.5, 2.2)
    water_vp: float = 1500.0


class Applied(NamedTuple):
    medium: Medium
    #: The solid nodes that the change reaches, and those of them that a rule gave another.
    reached: int
    restrained: int


def _weights(centres: Floats, nodes: Floats, last: float, slack: float) -> Floats:
    """(node, centre), for linear interpolation. Nothing reaches before the first centre, or after `last`."""
    is_inside = (nodes >= centres[0] - slack) & (nodes <= last + slack)
    return np.transpose([np.interp(nodes, centres, unit) * is_inside for unit in np.eye(len(centres))])


def _running_mean(count: int, width: int) -> Floats:
    """The matrix of a centred mean that repeats the ends."""
    matrix, rows = np.zeros((count, count)), np.arange(count)
    for shift in range(-(width // 2), width // 2 + 1):
        matrix[rows, np.clip(rows + shift, 0, count - 1)] += 1 / width
    return matrix


def _spreading(grid: Grid, blocks: Blocks, rules: Rules) -> tuple[Floats, Floats, Floats]:
    """From the blocks to the nodes, along radius, longitude and colatitude."""
    top, width = grid.radius[-1], rules.smoothing_nodes
    if rules.legacy_quirks:
        top, width = 2 * blocks.radius[-1] - blocks.radius[-2], 1
    east, south = (
        _running_mean(len(nodes), width) @ _weights(centres, nodes, centres[-1], _SAME_ANGLE)
        for centres, nodes in ((blocks.longitude, grid.longitude), (blocks.colatitude, grid.colatitude))
    )
    return _weights(blocks.radius, grid.radius, top, _SAME_RADIUS), east, south


def _softened(values: Floats, ratio: Floats | float, where: NDArray[np.bool_]) -> None:
    """Move Vp halfway to this ratio, and then Vs."""
    _, vp, vs = values
    np.copyto(vp, (vp + ratio * vs) / 2, where=where)
    np.copyto(vs, (vp / ratio + vs) / 2, where=where)


def _restrained(old: Floats, asked: Floats, rules: Rules) -> Floats:
    """All three hold density, Vp and Vs."""
    new = asked.copy()
    np.copyto(new[1:], old[1:] + _RETREAT * (asked[1:] - old[1:]), where=new[1] ** 2 <= 2 * new[2] ** 2)
    np.copyto(new, old, where=new[1] ** 2 <= 2 * new[2] ** 2)
    least, most = (np.full(old[1].shape, bound) for bound in rules.vp_vs)
    stays = old[1] <= rules.water_vp
    if not rules.legacy_quirks:
        stays |= (old[2] == 0) | (new == old).all(axis=0)
        ratio = np.divide(old[1], old[2], out=least.copy(), where=~stays)
        least, most = np.minimum(least, ratio), np.maximum(most, ratio)
    _softened(new, most, new[1] > most * new[2])
    _softened(new, least, new[1] < least * new[2])
    return np.where(stays | (new[1] < rules.water_vp - _BELOW_WATER), old, new)


def _checked_change(blocks: Blocks, change: ArrayLike, rules: Rules) -> Floats:
    require(positive_integer(rules.smoothing_nodes, "smoothing_nodes") % 2, "smoothing_nodes must be odd")
    require(math.isfinite(rules.density_scaling), "density_scaling must be finite")
    for name, centres in zip(blocks._fields, blocks[:3], strict=False):
        require(len(centres) > 1 and (np.diff(centres) > 0).all(), f"the blocks' {name} must increase")
    values = checked(change, "the change", np.float64, (2, *blocks.shape))
    largest = np.abs(values).max()
    require(
        largest * max(abs(rules.density_scaling), 1) < 1,
        f"the change reaches {100 * largest:.4g} %: it must be in fractions, from a solution damped enough",
    )
    return values


def applied(grid: Grid, medium: Medium, blocks: Blocks, change: ArrayLike, rules: Rules) -> Applied:
    """A plane at a time, so that the only large arrays are the two media."""
    values, (up, east, south) = _checked_change(blocks, change, rules), _spreading(grid, blocks, rules)
    require(up.any() and east.any() and south.any(), "the blocks lie outside the grid")
    given = [
        checked(getattr(medium, name), f"the medium's {name}", np.float32, grid.shape)
        for name in ("density", "lame", "rigidity")
    ]
    mean_east, mean_south = (_running_mean(count, _LEGACY_SMOOTHING) for count in grid.shape[1:])
    result, reached, restrained = np.empty((3, *grid.shape), np.float32), 0, 0
    for k, weights in enumerate(up):
        density, lame, rigidity = before = np.array([own[k] for own in given], float)
        require(
            ((density > 0) & (rigidity >= 0) & (lame + 2 * rigidity > 0)).all(),
            "the medium's density and Vp must be above 0, and its rigidity at least 0",
        )
        old = np.array([density, np.sqrt((lame + 2 * rigidity) / density), np.sqrt(rigidity / density)])
        p, s = east @ np.tensordot(weights, values, (0, 1)) @ south.T
        asked = old * (1 + np.array([rules.density_scaling * p, p, s]))
        rho, vp, vs = new = _restrained(old, asked, rules)
        after = np.array([rho, np.maximum(rho * (vp**2 - 2 * vs**2), 0), rho * vs**2])
        if rules.legacy_quirks:
            result[:, k] = mean_east @ after @ mean_south.T
        else:
            result[:, k] = np.where((new == old).all(axis=0), before, after)
        is_reached = (rigidity > 0) & ((p != 0) | (s != 0))
        reached += int(is_reached.sum())
        restrained += int((is_reached & (np.abs(new - asked) > 1e-9 * old).any(axis=0)).sum())
    return Applied(
        replace(medium, density=result[0], lame=result[1], rigidity=result[2]), reached, restrained
    )


def update_model(
    grid: Grid,
    medium: Medium,
    blocks: Blocks,
    change: ArrayLike,
    *,
    smoothing_nodes: int = 1,
    density_scaling: float = Rules.density_scaling,
    legacy_quirks: bool = False,
) -> Medium:
    """The medium with Vp (1 + p), Vs (1 + s) and density (1 + `density_scaling` p).

    `change` holds the fractions p and s, in the shape (2, *blocks.shape). They are trilinear between the
    blocks' centres, hold from the top blocks to the surface, and are 0 outside. They are then averaged over a
    horizontal square of `smoothing_nodes`, which is odd. A change that would make lambda negative is cut to
    0.3 of itself, or dropped; one that takes Vp/Vs further outside 1.5 to 2.2 is softened. Water, Q and the
    nodes with no change keep their bits.

    With `legacy_quirks` the change ends one spacing above the top blocks, Vp/Vs is softened even where
    nothing changes, and it is the whole new medium that is averaged, over 7 x 7 nodes.
    """
    rules = Rules(smoothing_nodes, legacy_quirks, density_scaling)
    return applied(grid, medium, blocks, change, rules).medium
