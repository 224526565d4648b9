"""The result of a W-phase inversion."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from legacy_io import cmtsolution
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens.source import UNIT_MOMENT
from seiswrap.kernels.checks import Floats
from seiswrap.wphase.inversion import Fit
from seiswrap.wphase.uncertainty import CONFIDENCE_PERCENT, Uncertainty
from seiswrap.wphase.windows import Windows

if TYPE_CHECKING:
    import obspy

_NEWTON_METRES = 1e-7  # in a dyne cm
_DEVIATORIC_BASIS = np.array([[1, 0, -1, 0, 0, 0], [0, 1, -1, 0, 0, 0], *np.eye(6)[3:]])


@dataclass(frozen=True, eq=False, kw_only=True)
class ChannelFit:
    """One channel's window, at 1 s. Distance and azimuth are from the epicentre."""

    id: str  # network.station.location.channel
    distance_deg: float
    azimuth_deg: float
    start_s: float  # after the origin
    observed_m: Floats = field(repr=False)
    predicted_m: Floats = field(repr=False)
    misfit: float  # rms of the residual over that of the prediction


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A centroid moment tensor.

    `covariance` is 6 x 6 in (dyne cm)^2, in the order of `tensor.elements`. It is formal: it counts the
    scatter of the residuals, not errors of the Earth model or of the centroid. `dropped` gives the reason for
    each channel that was not used, and `warnings` any reason to doubt the result. `uncertainty` lets the
    centroid move too, and with the other `flags` it decides the `quality`.
    """

    tensor: MomentTensor
    centroid: cmtsolution.Centroid
    hypocentre: Hypocentre
    covariance: Floats = field(repr=False)
    band_hz: tuple[float, float]
    rms_m: float
    misfit: float
    gap_deg: float
    condition: float
    channels: tuple[ChannelFit, ...] = field(repr=False)
    dropped: Mapping[str, str] = field(repr=False)
    warnings: tuple[str, ...]
    uncertainty: Uncertainty | None = field(default=None, repr=False)
    #: A sentence for each, by a fixed key: `edge`, `few_stations`, `gap`, `tsunami_earthquake` and so on.
    flags: Mapping[str, str] = field(default_factory=dict, repr=False)
    quality: str = "good"  #: or fair, or poor

    @property
    def mw(self) -> float:
        return self.tensor.mw

    @property
    def stations(self) -> int:
        """How many were used."""
        return len({channel.id.rsplit(".", 2)[0] for channel in self.channels})

    @property
    def centroid_time(self) -> datetime:
        return self.hypocentre.time + timedelta(seconds=self.centroid.time_shift_s)

    def to_cmtsolution(self) -> str:
        """The text of a CMTSOLUTION file."""
        first = cmtsolution.first_line(*self.hypocentre[:4], self.hypocentre.magnitude or 0.0)
        name = f"{self.hypocentre.time:%Y%m%d%H%M}A"
        return cmtsolution.render(cmtsolution.CmtSolution(first, name, self.centroid, self.tensor.elements))

    def to_event(self) -> "obspy.core.event.Event":
        """An ObsPy Event, in its units of metres and N m, with the centroid as the preferred origin."""
        from obspy.core import event as quakeml

        start, centroid = (
            quakeml.Origin(
                time=time,
                latitude=at.latitude,
                longitude=at.longitude,
                depth=1000 * at.depth_km,
                origin_type=kind,
            )
            for time, at, kind in (
                (self.hypocentre.time, self.hypocentre, "hypocenter"),
                (self.centroid_time, self.centroid, "centroid"),
            )
        )
        centroid.quality = quakeml.OriginQuality(used_station_count=self.stations, azimuthal_gap=self.gap_deg)
        magnitude = quakeml.Magnitude(
            mag=self.mw,
            magnitude_type="Mww",
            origin_id=centroid.resource_id,
            station_count=self.stations,
            azimuthal_gap=self.gap_deg,
        )

        def errors(value: float, interval: tuple[float, float], unit: float = 1.0) -> quakeml.QuantityError:
            below, above = unit * (value - interval[0]), unit * (interval[1] - value)
            return quakeml.QuantityError(max(below, above), below, above, CONFIDENCE_PERCENT)

        # A quantity that was held has no interval, which is not to be exact.
        if self.uncertainty and np.ptp(self.uncertainty.mw):
            magnitude.mag_errors = errors(self.mw, self.uncertainty.mw)
        if self.uncertainty and np.ptp(self.uncertainty.depth_km):
            centroid.depth_errors = errors(self.centroid.depth_km, self.uncertainty.depth_km, 1000.0)
        elements = {}
        for name, value, variance in zip(
            cmtsolution.ELEMENTS, self.tensor.elements, self.covariance.diagonal(), strict=True
        ):
            elements[f"m_{name}"] = value * _NEWTON_METRES
            elements[f"m_{name}_errors"] = quakeml.QuantityError(float(np.sqrt(variance)) * _NEWTON_METRES)
        tensor = quakeml.MomentTensor(
            derived_origin_id=centroid.resource_id,
            moment_magnitude_id=magnitude.resource_id,
            scalar_moment=self.tensor.moment * _NEWTON_METRES,
            tensor=quakeml.Tensor(**elements),
            source_time_function=quakeml.SourceTimeFunction(
                type="triangle", duration=2 * self.centroid.half_duration_s
            ),
        )
        planes = quakeml.NodalPlanes(*(quakeml.NodalPlane(**plane._asdict()) for plane in self.tensor.planes))
        mechanism = quakeml.FocalMechanism(
            moment_tensor=tensor,
            nodal_planes=planes,
            azimuthal_gap=self.gap_deg,
            comments=[
                quakeml.Comment(text=text)
                for text in (f"The quality is {self.quality}.", *self.flags.values())
            ],
        )
        return quakeml.Event(
            origins=[start, centroid],
            magnitudes=[magnitude],
            focal_mechanisms=[mechanism],
            preferred_origin_id=centroid.resource_id,
            preferred_magnitude_id=magnitude.resource_id,
            preferred_focal_mechanism_id=mechanism.resource_id,
        )


def free_directions(fit: Fit) -> Floats:
    """Rows: the small changes of the six elements that the fit's constraint allows."""
    if not fit.is_double_couple:
        return _DEVIATORIC_BASIS if fit.solver.kind == "deviatoric" else np.eye(6)
    steps = np.diag([1e-3, 1e-3, 1e-3, 1e-3 * fit.fault[3]])[np.logical_not(fit.solver.fixed)]
    moved = [
        [MomentTensor.from_fault(*(fit.fault + sign * step)).elements for step in steps] for sign in (1, -1)
    ]
    return np.asarray(np.subtract(moved[0], moved[1]).reshape(-1, 6))


def covariance(fit: Fit, windows: Windows, columns: Floats, bandwidth_hz: float) -> Floats:
    """Of the six elements. A filtered record has only two independent samples a second for each hertz."""
    weights = np.repeat(windows.weights / windows.weights.mean(), windows.lengths)
    basis, inverse = free_directions(fit), fit.linear.covariance
    if fit.is_double_couple:
        slopes = basis @ columns
        inverse = (
            np.linalg.pinv((slopes * weights) @ slopes.T, hermitian=True) if len(basis) else np.zeros((0, 0))
        )
    independent = max(2 * bandwidth_hz * len(weights) - len(basis), 1)
    variance = (weights * (windows.data - fit.misfit.prediction) ** 2).sum() / independent
    return np.asarray(UNIT_MOMENT**2 * variance * basis.T @ inverse @ basis)
