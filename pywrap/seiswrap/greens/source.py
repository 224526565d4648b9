"""What the inversion asks of any source of Green's functions.

Traces are displacement in metres, at 1 s, for a step of 1e28 dyne cm in one tensor element and a receiver
due north of the source. They come in groups of six: the vertical traces of rr, tt, pp and rt with two rows
of zeros, or the longitudinal ones of those elements with the transverse ones of rp and tp.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from legacy_io.sac import Sac
from seiswrap.kernels.checks import Floats, Singles

UNIT_MOMENT = 1e28  # dyne cm


class Layer(ABC):
    """The Green's functions of one source depth."""

    depth_km: float
    begin_s: float
    samples: int

    @abstractmethod
    def snap(self, distances_deg: Floats, reach_deg: float = 0.0) -> Floats:
        """The distances whose traces stand for these. A whole database's last serves `reach_deg` more."""

    @abstractmethod
    def read(self, groups: Sequence[tuple[float, bool]], out: Singles) -> dict[int, str]:
        """Fill `out[i]`, 6 by samples, for each (snapped distance, is vertical). Returns why any failed."""

    @abstractmethod
    def header(self, distance_deg: float, vertical: bool) -> Sac:
        """The header on which kernel files are based."""


class GreensFunctions(ABC):
    """A source of Green's functions. `depths_km` are the depths that a centroid search tries."""

    depths_km: tuple[float, ...]

    #: A mode sum with a sharp cut-off needs its baseline before P removed.
    _sharp = True
    #: Whether depths and distances are served as they are, and not rounded to a grid.
    _continuous = False

    @abstractmethod
    def _layer(self, depth_km: float) -> Layer:
        """The layer that stands for this depth."""

    @abstractmethod
    def _for_band(self, high_hz: float) -> "GreensFunctions":
        """The best form of these functions below this corner: one that needs no baseline step."""

    def _check_band(self, high_hz: float) -> None:
        """Raise if this corner is too high for them."""
        return

    def _cautions(self, nearest_deg: float) -> list[str]:
        """What a user with a station this near should be told."""
        return []
