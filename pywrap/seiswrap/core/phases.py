"""Travel times of any named phase, from ObsPy's TauP. Importing that takes a second."""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap.kernels.checks import Floats


@cache
def _model(name: str) -> Any:  # noqa: ANN401
    from obspy.taup import TauPyModel

    return TauPyModel(name).model


@lru_cache(64)
def _phase(model: str, name: str, depth_km: float) -> Any:  # noqa: ANN401
    from obspy.taup.seismic_phase import SeismicPhase

    try:
        return SeismicPhase(name, _model(model).depth_correct(depth_km))
    except Exception:  # ObsPy raises many kinds
        raise SeiswrapError(f"{name!r} is not a phase of {model} for a depth of {depth_km:g} km") from None


class Phase:
    def __init__(self, model: str, name: str, depth_km: float) -> None:
        self.name, self._rays = name, _phase(model, name, depth_km)

    def first_time_s(self, distance_deg: float) -> float | None:
        return min((float(arrival.time) for arrival in self._rays.calc_time(distance_deg)), default=None)

    def curve(self) -> tuple[Floats, Floats]:
        """Degrees, from 0 to 180, and seconds along every branch. NaN marks a shadow."""
        arcs, times, slownesses = np.degrees(self._rays.dist), np.array(self._rays.time), self._rays.ray_param
        if len(arcs) > 2:  # with two it is a head wave, whose slowness is constant
            shadows = np.flatnonzero(np.diff(slownesses) == 0) + 1
            arcs, times = np.insert(arcs, shadows, np.nan), np.insert(times, shadows, np.nan)
        return 180 - np.abs(arcs % 360 - 180), times

    def earliest_s(self, distances_deg: Floats) -> Floats:
        """By straight lines between the rays; NaN where the phase does not arrive."""
        arcs, times = self.curve()
        with np.errstate(all="ignore"):
            share = (distances_deg[:, None] - arcs[:-1]) / np.diff(arcs)
            found = np.where((share >= 0) & (share <= 1), times[:-1] + share * np.diff(times), np.inf)
        earliest = found.min(axis=1, initial=np.inf)
        return np.where(np.isfinite(earliest), earliest, np.nan)
