"""`SeisGrid.conf`: the nodes along colatitude, longitude and radius."""

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.noise.conf import Conf, block, entry
from legacy_io.noise.rank_grid import Coordinates, Nodes, stored
from legacy_io.noise.ranks import Triple

_LISTS = ("<x grid>", "<y grid>", "<z grid>")
_PER_LINE = 6


def stepped(first: float, step: float, count: int) -> ArrayLike:
    """Evenly spaced values, in the legacy's single precision: a point midway then takes the same node."""
    return np.float32(first) + np.arange(count, dtype=np.float32) * np.float32(step)


def parse(conf: Conf, counts: Triple) -> Coordinates:
    """The nodes of a grid with these `counts`, as its coordinate files hold them."""
    to_metres = conf.positive("distance2meter")
    steps, origin = conf.reals("steph", 3, 0), conf.reals("theta0_phi0_rmax", 3)
    axes = []
    with np.errstate(over="ignore", invalid="ignore"):
        for title, step, anchor, count in zip(_LISTS, steps, origin, counts, strict=True):
            if not step:
                axes.append(conf.table(title, 1, count)[0][0])
            elif title == _LISTS[2]:
                axes.append(anchor - step * np.arange(count)[::-1])
            else:
                axes.append(np.asarray(stepped(anchor, step, count)))
        coordinates = stored(axes[0], axes[1], axes[2] * to_metres)
        for title, step, given, nodes in zip(_LISTS, steps, axes, coordinates, strict=True):
            if (falls := np.flatnonzero(~(np.diff(nodes) > 0))).size:
                key, at = "steph" if step else title, falls[0] + 1
                cause = f"node {at + 1} of {title} ({given[at]:.9g}) must be above {given[at - 1]:.9g}"
                raise conf.error(key, cause + ", in single precision" * bool(given[at] > given[at - 1]))
    return coordinates


def render(colatitude: Nodes, longitude: Nodes, radius: Nodes) -> str:
    """From lists of nodes in degrees, degrees and metres."""
    lines = [
        entry("distance2meter", 1, "radii are in metres"),
        entry("steph", (0, 0, 0), "spacing along each axis; 0 takes the list below"),
        entry("theta0_phi0_rmax", (colatitude[0], longitude[0], radius[-1]), "used where steph is not 0"),
    ]
    comments = ("colatitude, degrees", "longitude, degrees", "radius, from the bottom up")
    for title, comment, nodes in zip(_LISTS, comments, (colatitude, longitude, radius), strict=True):
        rows = (nodes[at : at + _PER_LINE] for at in range(0, len(nodes), _PER_LINE))
        lines.append(f"\n# {comment}\n{block(title, rows)}")
    return "".join(lines)
