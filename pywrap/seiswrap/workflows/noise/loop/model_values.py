"""An iteration's model in latitude, longitude and depth, for exports and figures."""

from collections.abc import Sequence

import numpy as np

from legacy_io.errors import FormatError
from legacy_io.noise import rank_media, records
from legacy_io.noise.ranks import Box
from seiswrap.kernels.checks import Floats
from seiswrap.noise.cuts import Cube
from seiswrap.noise.wave.grid import Medium
from seiswrap.workflows.noise.loop.iteration import Iteration
from seiswrap.workflows.noise.sim.sites import INPUT

WHOLE: Box = (slice(None),) * 3


def inner(iteration: Iteration) -> Box:
    """The nodes that do not absorb."""
    layers, counts = iteration.conf.absorbing_nodes, iteration.conf.layout.counts
    i, j, k = (slice(layers[2 * axis], count - layers[2 * axis + 1]) for axis, count in enumerate(counts))
    return k, j, i


def centres(iteration: Iteration) -> Box:
    """The nodes that are the blocks' centres."""
    i, j, k = (slice(own.start, own.stop, own.step) for own in records.nodes_of(iteration.stress))
    return k, j, i


def medium_in(iteration: Iteration, box: Box) -> Medium:
    return Medium(*rank_media.read_media(iteration.path(INPUT), iteration.conf.layout, box))


def cube(iteration: Iteration, box: Box, values: np.ndarray) -> Cube:
    """Of values at the nodes of a box."""
    grid, (k, j, i) = iteration.grid, box
    return Cube.of(grid.colatitude[i], grid.longitude[j], grid.radius[k], grid.radius[-1], values)


def checked_depths(iteration: Iteration, depths_km: Sequence[float], model: Cube) -> Floats:
    """Rising, and each once."""
    depths = np.unique(np.asarray(depths_km, float))
    for depth in depths:
        if not 0 <= depth <= model.depth[-1] + 1e-3:
            cause = (
                f"its model runs from 0 to {model.depth[-1]:.4g} km down, and has no depth of {depth:g} km"
            )
            raise FormatError(iteration.path(INPUT), cause)
    return depths
