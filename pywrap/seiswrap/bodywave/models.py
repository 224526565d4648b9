"""The results of an inversion, as Python callers get them. Times count from the nominal arrival."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from legacy_io.bodywave.parameters import Fault, Rupture
from legacy_io.bodywave.results import Fit, Found
from legacy_io.bodywave.structure import Structure
from seiswrap.bodywave import greens, sampling, slip, sources
from seiswrap.core.tensor import MomentTensor, Plane
from seiswrap.kernels.checks import Floats


class Subevent(NamedTuple):
    """A point source, `distance_km` along `azimuth_deg` from the epicentre and then down the dip."""

    time_s: float
    distance_km: float
    azimuth_deg: float
    down_dip_km: float
    tensor: MomentTensor
    plane: Plane

    @classmethod
    def _of(cls, found: Found, lead_s: float) -> "Subevent":
        own = found.mechanism
        return cls(
            found.time_s - lead_s, *found[1:4], sources.as_moment_tensor(own.tensor), Plane(*own.plane)
        )


class SubeventModel(NamedTuple):
    subevents: Sequence[Subevent]  # in the order in which they were found
    tensor: MomentTensor  # their sum
    variance: float  # the weighted residual's sum of squares, over the data's
    fits: Sequence[Fit]


@dataclass(frozen=True)
class SlipModel:
    """Arrays over the fault have the shape (down dip, along strike)."""

    fault: Fault
    rupture: Rupture
    structure: Structure
    smoothing: float
    variance: float  # the weighted residual's sum of squares, over the data's
    fits: Sequence[Fit] = field(repr=False)
    delta_s: float
    #: The part of the moment whose waves fall almost wholly outside the windows, and so is not constrained.
    unseen_share: float
    _unknowns: Floats = field(repr=False)

    @property
    def moments_nm(self) -> Floats:
        return sources.UNIT_NM * np.abs(slip.vector_moments(self._unknowns))

    @property
    def rakes_deg(self) -> Floats:
        """0 where there is no slip."""
        return slip.rakes_deg(slip.vector_moments(self._unknowns))

    @property
    def depths_km(self) -> Floats:
        """Of each row's middle."""
        return greens.depths_km(self.fault.depth_km, self.fault.down, self.fault.dip_deg)

    @property
    def rigidities_gpa(self) -> Floats:
        """Of the layer at each row."""
        layers = map(self.structure.layer_at, self.depths_km)
        return np.array([layer.density_g_cm3 * layer.vs_km_s**2 for layer in layers])

    @property
    def slip_m(self) -> Floats:
        return slip.slip_m(self._unknowns, self.fault, self.rigidities_gpa[:, None])

    @property
    def front_s(self) -> Floats:
        """When each point may start to slip, from the start of the rupture."""
        return np.asarray(self._unknowns[:, 0, :, 0, 0] - self.rupture.start_s)

    @property
    def rise_s(self) -> Floats:
        """How long each point slips: the length of a box of the same area and height as its moment rate."""
        each, rupture = self._unknowns[..., 3].sum(axis=1), self.rupture
        apart = np.abs(np.subtract.outer(*[rupture.spacing_s * np.arange(rupture.windows)] * 2))
        peak = (each @ np.maximum(1 - apart / rupture.half_width_s, 0)).max(axis=-1) / rupture.half_width_s
        return np.asarray(each.sum(axis=-1) / np.where(peak > 0, peak, 1))

    @property
    def moment_nm(self) -> float:
        """The length of the sum of the points' moments, as vectors."""
        return sources.UNIT_NM * float(abs(slip.vector_moments(self._unknowns).sum()))

    @property
    def mw(self) -> float:
        return sources.mw(self.moment_nm / sources.UNIT_NM)

    @property
    def plane(self) -> Plane:
        """With the mean rake."""
        return Plane(*self.fault[1:3], math.degrees(np.angle(slip.vector_moments(self._unknowns).sum())))

    def moment_rate(self) -> tuple[Floats, Floats]:
        """Seconds from the start of the rupture, and N m/s along the mean rake; its area is the moment."""
        starts, _, _, moments, rakes = self._unknowns.reshape(-1, 5).T
        starts, half = starts - self.rupture.start_s, self.rupture.half_width_s
        times = sampling.times(
            math.ceil((starts[moments > 0].max() + 2 * half) / self.delta_s) + 1, self.delta_s
        )
        along = moments * np.cos(np.radians(rakes - self.plane.rake))
        return times, sources.UNIT_NM * slip.summed_rate(starts, along, half, times)
