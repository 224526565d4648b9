"""What the automatic inversion gives: a slip model in its place on the Earth, and how it was reached."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.bodywave.parameters import Green, Inversion, Mom3
from legacy_io.bodywave.records import Record
from seiswrap.bodywave.models import SlipModel, SubeventModel
from seiswrap.core import geodesy
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.tensor import Plane
from seiswrap.kernels.checks import Floats


@dataclass(frozen=True)
class Solution:
    hypocentre: Hypocentre
    slip: SlipModel
    subevents: SubeventModel
    #: As they were inverted, with their weights, and how much later than in the tables each starts.
    records: Sequence[Record] = field(repr=False)
    weights: Sequence[float] = field(repr=False)
    delays_s: Sequence[float] = field(repr=False)
    band_hz: tuple[float, float]
    #: The planes that were tried on a coarse grid, with their variances; the chosen one first.
    planes: Sequence[tuple[Plane, float]]
    #: What was chosen and why, by topic.
    choices: Mapping[str, str]
    dropped: Mapping[str, str]
    warnings: Sequence[str]
    _jobs: tuple[Green, Inversion, Mom3] = field(repr=False)

    @property
    def mw(self) -> float:
        return self.slip.mw

    def offsets_km(self, along_km: ArrayLike, down_dip_km: ArrayLike) -> Floats:
        """North, east and depth of places on the fault; the last axis has the three."""
        fault, (x, y) = self.slip.fault, np.broadcast_arrays(along_km, down_dip_km)
        strike, dip = math.radians(fault.strike_deg), math.radians(fault.dip_deg)
        level = (x + 1j * y * math.cos(dip)) * np.exp(1j * strike)
        return np.stack((level.real, level.imag, fault.depth_km + y * math.sin(dip)), axis=-1)

    def places(self, along_km: ArrayLike, down_dip_km: ArrayLike) -> Floats:
        """Latitude, longitude (-180 to 180) and depth of places on the fault; the last axis has the three."""
        found = self.offsets_km(along_km, down_dip_km)
        for place in found.reshape(-1, 3):
            place[:2] = geodesy.destination(
                *self.hypocentre[1:3], *np.degrees(place[:2] / geodesy.MEAN_RADIUS_KM)
            )
        found[..., 1] = (found[..., 1] + 180) % 360 - 180
        return found

    def corners(self) -> Floats:
        """The `places` of the cells' corners: (down dip, along strike, 3)."""
        along, down = (np.array(row.ringed().km[1:]) - row.step_km / 2 for row in self.slip.fault[4:])
        return self.places(along, down[:, None])
