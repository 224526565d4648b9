"""What is measured, at each station and for the event."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from seiswrap.core.hypocentre import Hypocentre
from seiswrap.kernels.checks import Floats
from seiswrap.mwp import recipes


class Duration(NamedTuple):
    """Seconds from P to the peak of the high-frequency envelope, and until it is below half and a quarter."""

    peak_s: float
    half_s: float
    quarter_s: float
    hara_magnitude: float


class Station(NamedTuple):
    """`p_time_s` counts from the origin, and `times_s` from P. `curve` is the magnitude at those times."""

    id: str
    distance_deg: float
    distance_km: float
    azimuth_deg: float
    p_time_s: float
    p_is_picked: bool
    mwp: float
    peak_time_s: float
    signal_to_noise: float
    duration: Duration | None
    why_no_duration: str
    times_s: Floats
    velocity_m_s: Floats
    curve: Floats


class Result(NamedTuple):
    """`stations` are in order of distance. `dropped` gives the reason for each vertical that is not used."""

    method: str
    hypocentre: Hypocentre
    stations: Sequence[Station]
    dropped: Mapping[str, str]
    warnings: Sequence[str]

    @property
    def mwp(self) -> float:
        """The mean of the stations."""
        return float(np.mean([station.mwp for station in self.stations]))

    @property
    def median(self) -> float:
        return float(np.median([station.mwp for station in self.stations]))

    @property
    def spread(self) -> float | None:
        """The stations' standard deviation; None for a single one."""
        return float(np.std([s.mwp for s in self.stations], ddof=1)) if len(self.stations) > 1 else None

    @property
    def whitmore_mw(self) -> float | None:
        """Mwp with Whitmore's correction, which applies to `tsuboi` alone."""
        return recipes.whitmore(self.mwp) if self.method == "tsuboi" else None

    @property
    def duration(self) -> Duration | None:
        """The median of each field, over the stations that have one."""
        measured = [station.duration for station in self.stations if station.duration]
        return Duration(*np.median(measured, axis=0).tolist()) if measured else None
