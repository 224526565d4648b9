"""The unknowns of a tomography: one block around each node of the stress snapshot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats, require
from seiswrap.noise.wave.grid import Grid


class Blocks(NamedTuple):
    """Their centres, in degrees and metres as for a `Grid`. `surface` is the radius of the Earth's.

    Their values are arrays of `shape`; flattened, they are in the order of the legacy's blocks.
    """

    colatitude: Floats
    longitude: Floats
    radius: Floats
    surface: float

    @classmethod
    def at(cls, grid: Grid, nodes: Sequence[range | NDArray[np.intp]]) -> "Blocks":
        require(min(map(len, nodes)) > 1, "the stress snapshot needs two nodes along each axis")
        i, j, k = (along[own] for along, own in zip(grid.axes, nodes, strict=True))
        return cls(i, j, k, float(grid.radius[-1]))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.radius), len(self.longitude), len(self.colatitude)

    @property
    def volumes(self) -> Floats:
        """m^3. A block reaches halfway to its neighbours, and the top ones reach the surface."""

        def widths(centres: Floats, last: float) -> Floats:
            return np.diff([centres[0], *(centres[1:] + centres[:-1]) / 2, last])

        t, p = np.radians(self.colatitude), np.radians(self.longitude)
        rise = self.radius**2 * widths(self.radius, self.surface)
        return np.asarray(np.einsum("k,j,i->kji", rise, widths(p, p[-1]), np.sin(t) * widths(t, t[-1])))
