"""Published 1-D models, and volumes that are completed by one.

PREM is by Dziewonski and Anderson (1981), here isotropic and without its ocean; iasp91 by Kennett and Engdahl
(1991); ak135 by Kennett, Engdahl and Buland (1995). The tables are those of ObsPy's TauP.
"""

from dataclasses import replace
from importlib.resources import files

import numpy as np

from legacy_io.noise.materials import Properties
from seiswrap.kernels.checks import Floats, require
from seiswrap.noise.wave.models import Profile, Volume
from seiswrap.noise.wave.region import Region

#: Each table, and the lines of its heading.
NAMED = {"ak135": ("ak135.tvel", 2), "iasp91": ("iasp91.tvel", 2), "prem": ("prem.nd", 0)}
_WATER_DENSITY, _WATER_VP = 1020.0, 1500.0
_JUMP = 10.0  # m over which a volume, whose depths should all differ, passes a discontinuity


def named(name: str) -> Profile:
    require(name.lower() in NAMED, f"the 1-D model must be one of {', '.join(NAMED)}, not {name!r}")
    table, heading = NAMED[name.lower()]
    lines = files("obspy").joinpath(f"taup/data/{table}").read_text("ascii").splitlines()[heading:]
    depth, vp, vs, density = 1e3 * np.array([w[:4] for w in map(str.split, lines) if len(w) > 3], float).T
    return Profile(depth, np.array([density, vp, vs]))


def _covering(nodes: Floats, first: float, last: float) -> slice:
    start = max(int(np.searchsorted(nodes, first, "right")) - 1, 0)
    return slice(max(min(start, len(nodes) - 2), 0), max(int(np.searchsorted(nodes, last)) + 1, 2))


def cropped(model: Volume, region: Region) -> Volume:
    """The columns that bear on a region, in its convention of longitude. A global model has no seam."""
    own, columns = model.longitude, np.arange(len(model.longitude))
    own = own + 360 * np.round((region.west + region.east - own[0] - own[-1]) / 720)
    if len(own) > 2 and own[0] + 360 - own[-1] < 1.5 * np.diff(own).max():
        once = columns[own < own[0] + 360 - 1e-3]
        own, columns = np.concatenate([own[once] + turn for turn in (-360, 0, 360)]), np.tile(once, 3)
    j, i = (
        _covering(own, region.west, region.east),
        _covering(model.colatitude, 90 - region.north, 90 - region.south),
    )
    return replace(
        model, colatitude=model.colatitude[i], longitude=own[j], values=model.values[..., columns[j], i]
    )


def bordered(model: Volume, region: Region) -> Volume:
    """With missing values beyond each edge that falls more than a cell short of the region."""
    axes, pads = [], []
    spans = (
        (model.longitude, region.west, region.east),
        (model.colatitude, 90 - region.north, 90 - region.south),
    )
    for nodes, first, last in spans:
        before, after = 2 * nodes[0] - nodes[1], 2 * nodes[-1] - nodes[-2]
        pads.append((int(before > first), int(after < last)))
        axes.append(np.concatenate(([before] * pads[-1][0], nodes, [after] * pads[-1][1])))
    values = np.pad(model.values, [(0, 0), (0, 0), *pads], constant_values=np.nan)
    return replace(model, longitude=axes[0], colatitude=axes[1], values=values)


def _distinct(depth: Floats) -> Floats:
    return np.where(np.diff(depth, prepend=-np.inf) == 0, depth + _JUMP, depth)


def _at(profile: Profile, depth: Floats) -> Properties:
    return np.array([np.interp(depth, _distinct(profile.depth), row) for row in profile.values])[
        ..., None, None
    ]


def completed(model: Volume, background: Profile, deepest: float) -> Volume:
    """With no NaN, from the surface to `deepest`: the background takes over one level beyond each end.

    Where only Vs is given, Vp keeps the background's ratio to it, and the density is the background's.
    """
    own = _distinct(model.depth)
    levels = np.unique(model.depth)
    top, base = 2 * levels[0] - levels[1], 2 * own[-1] - levels[-2]
    rows = _distinct(background.depth)
    above = np.append(rows[rows < top], top) if top > 0 else rows[:0]
    below = np.append(base, rows[(rows > base) & (rows < deepest)])
    depth = np.concatenate((above, own, below, [deepest] * int(deepest > base)))
    values = np.pad(
        model.values,
        [(0, 0), (len(above), len(depth) - len(above) - len(own)), (0, 0), (0, 0)],
        constant_values=np.nan,
    )
    density, vp, vs = values
    usual_density, usual_vp, usual_vs = _at(background, depth)
    with np.errstate(divide="ignore", invalid="ignore"):
        is_water, is_rock = (vs == 0) & (usual_vs > 0), (vs > 0) & (usual_vs > 0)
        scaled = np.where(is_water, _WATER_VP, np.where(is_rock, vs * usual_vp / usual_vs, usual_vp))
        np.copyto(vs, np.where(np.isnan(vp), usual_vs, vp * usual_vs / usual_vp), where=np.isnan(vs))
    np.copyto(vp, scaled, where=np.isnan(vp))
    np.copyto(density, np.where(is_water, _WATER_DENSITY, usual_density), where=np.isnan(density))
    return replace(model, depth=depth, values=values)
