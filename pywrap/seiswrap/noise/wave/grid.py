"""The nodes of a simulation, and the medium at them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import SeiswrapError
from seiswrap.kernels.checks import Floats, Singles, checked

AXES = ("colatitude", "longitude", "radius")
#: A grid whose top is below this radius (m) has been given in kilometres.
LARGEST_IN_KM = 1e4
_FARTHEST_LONGITUDE = 720  # a grid may run on past 360
FEWEST_NODES = 6  # along an axis: the reach of the differences at both of its ends


class Place(NamedTuple):
    """A point in the coordinates of a grid: degrees, degrees and metres."""

    colatitude: float
    longitude: float
    radius: float


@dataclass(frozen=True, eq=False)
class Grid:
    """The product of three increasing lists of nodes, which may be uneven. The last radius is the surface.

    Attributes:
        colatitude: degrees, 90 less the geographic latitude; from north to south.
        longitude: degrees, from west to east.
        radius: metres, from the bottom up.
    """

    colatitude: Floats
    longitude: Floats
    radius: Floats

    def __post_init__(self) -> None:
        for name in AXES:
            nodes = checked(getattr(self, name), f"the grid's {name}", np.float64, (None,))
            if len(nodes) < FEWEST_NODES:
                raise SeiswrapError(f"the grid needs {FEWEST_NODES} nodes in {name}, and has {len(nodes)}")
            if (falls := np.flatnonzero(np.diff(nodes) <= 0)).size:
                raise SeiswrapError(f"the grid's {name} does not increase at node {falls[0] + 2}")
            object.__setattr__(self, name, nodes)
        if self.colatitude[0] <= 0 or self.colatitude[-1] >= 180:
            raise SeiswrapError("the grid reaches a pole")
        if np.abs(self.longitude).max() > _FARTHEST_LONGITUDE:
            raise SeiswrapError(f"the grid's longitudes go beyond {_FARTHEST_LONGITUDE} degrees")
        if self.radius[0] <= 0:
            raise SeiswrapError("the grid reaches the centre of the Earth")

    @property
    def axes(self) -> tuple[Floats, Floats, Floats]:
        return self.colatitude, self.longitude, self.radius

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of an array of values at the nodes: (radius, longitude, colatitude), as in the legacy's files."""
        return len(self.radius), len(self.longitude), len(self.colatitude)

    def place(self, latitude: float, longitude: float, depth: float = 0.0) -> Place:
        """Of a point in degrees and metres below the surface. The longitude may be in either convention."""
        turns = np.round(((self.longitude[0] + self.longitude[-1]) / 2 - longitude) / 360)
        return Place(90.0 - latitude, float(longitude + 360 * turns), float(self.radius[-1] - depth))


@dataclass(frozen=True, eq=False)
class Medium:
    """An isotropic medium at the nodes of a grid, in arrays of the grid's `shape`.

    Attributes:
        density: kg/m^3.
        lame: Lame's first parameter, Pa.
        rigidity: Pa; 0 in water.
        quality: Q of both P and S waves at `frequency` (Hz), infinite where nothing is lost. None is elastic.
    """

    density: Singles
    lame: Singles
    rigidity: Singles
    quality: Singles | None = None
    frequency: float = 0.0

    @property
    def vp(self) -> NDArray[np.floating]:
        """m/s."""
        return np.sqrt((self.lame + 2 * self.rigidity) / self.density)

    @property
    def vs(self) -> NDArray[np.floating]:
        """m/s."""
        return np.asarray(np.sqrt(self.rigidity / self.density))
