"""Checkerboards for resolution tests."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from legacy_io.noise.patterns import PROFILES, Axis
from seiswrap.kernels.checks import Floats, require

_LEGACY_PI = 3.1415296


def checkerboard(profile: str, peak: float, axes: Sequence[Axis], legacy_quirks: bool = False) -> Floats:
    """Cells of alternating sign, on (radius, longitude, colatitude); `axes` are in the opposite order.

    From `peak` at its centre, a cell falls to its axes' edge values, or for a cosine to zero. With
    `legacy_quirks` pi is mistyped, a "sphere" varies along the first axis alone, and a negative cell is not
    the mirror image of a positive one.
    """
    require(profile in PROFILES, f"the profile must be one of {', '.join(PROFILES)}")
    if peak < 0 and not legacy_quirks:
        return -checkerboard(profile, -peak, [own._replace(edge=-own.edge) for own in axes])
    signs, halves, offsets = [], [], []
    for number, axis in enumerate(axes):
        blocks, half = np.arange(axis.blocks).reshape(-1, *[1] * number), (axis.width + 1) // 2
        cell, within = np.divmod(blocks - (axis.centre - half + 1), axis.width + axis.gap)
        inside = (within < axis.width) & (axis.first <= blocks) & (blocks <= axis.last)
        signs.append(inside * (1 - 2 * (cell % 2)))
        halves.append(half)
        offsets.append(half - np.minimum(within + 1, axis.width - within))
    x, y, z = shares = [offset / half for offset, half in zip(offsets, halves, strict=True)]
    ramps = [peak + (axis.edge - peak) * share for axis, share in zip(axes, shares, strict=True)]
    bells = [np.cos((_LEGACY_PI if legacy_quirks else math.pi) * share / 2) ** 2 for share in shares]
    fall = axes[0].edge - peak
    match profile:
        case "pyramid":
            values = reduce(np.minimum, ramps)
        case "cone":
            values = np.minimum(ramps[2], peak + fall * np.hypot(*offsets[:2]) / halves[0])
        case "sphere":
            values = ramps[0] if legacy_quirks else peak + fall * np.minimum(np.sqrt(x**2 + y**2 + z**2), 1)
        case "cosine-column":
            values = np.minimum(ramps[2], peak * bells[0] * bells[1])
        case _:
            values = peak * math.prod(bells)
    return np.asarray(values * math.prod(signs) + 0.0)
