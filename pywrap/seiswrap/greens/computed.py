"""Green's functions of PREM, computed from its normal modes."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from legacy_io.files import PathLike
from legacy_io.sac import Sac
from legacy_io.wphase.database import Grid
from seiswrap.core.geodesy import FLATTENING
from seiswrap.greens import cache
from seiswrap.greens.database import nearest_depth, nearest_index
from seiswrap.greens.modes import Modes
from seiswrap.greens.source import GreensFunctions, Layer
from seiswrap.greens.summation import SHARP, CutOff, Summation
from seiswrap.kernels.checks import Floats, Singles

#: Those of the W-phase package's usual database.
DEPTHS_KM = tuple(depth + 0.5 for depth in (*range(3, 25, 2), *range(25, 50, 5), *range(50, 751, 10)))
NAME = "computed for PREM"  # as logs and pages give it
NEAREST_SOUND_DEG = 5.0
HIGHEST_CORNER_HZ = 0.030
SAMPLES = 5000
#: For a band's high corner, the fewest modes that keep the median error, over all depths, under 0.1 %.
_CLEAN = (
    (0.005, CutOff(0.025, 0.040)),
    (0.010, CutOff(0.030, 0.050)),
    (HIGHEST_CORNER_HZ, CutOff(0.050, 0.080)),
)
_HELD_BYTES = 150e6  # of the sums for recent depths
_SPARE_SAMPLES = 128
_BATCH = 256  # distances in one matrix product


class _ModeLayer(Layer):
    def __init__(self, source: "ModeSum", depth_km: float) -> None:
        self._source, self.depth_km, self.begin_s, self.samples = source, depth_km, 0.0, SAMPLES

    def snap(self, distances_deg: Floats, reach_deg: float = 0.0) -> Floats:
        return (
            distances_deg
            if self._source._continuous
            else nearest_index(Grid(), distances_deg) / Grid().per_degree
        )

    def read(self, groups: Sequence[tuple[float, bool]], out: Singles) -> dict[int, str]:
        summation, series = self._source._series(self.depth_km, out.shape[-1])
        distances, vertical = np.array(groups).T
        # Neighbours of one kind share a matrix product, so callers do well to sort their groups.
        edges = np.union1d(np.flatnonzero(np.diff(vertical)) + 1, np.arange(0, len(groups), _BATCH)).tolist()
        for first, after in zip(edges, [*edges[1:], len(groups)], strict=True):
            summation.traces(series, distances[first:after], bool(vertical[first]), out[first:after])
        return {}

    def header(self, distance_deg: float, vertical: bool) -> Sac:
        """That of a database file: a source on the equator, and a receiver on the sea floor due north."""
        header, angle = Sac.new(()), math.radians(distance_deg)
        header.reference_time, header.o, header.leven = datetime(2001, 1, 1, tzinfo=UTC), 0.0, 1
        header.codes = Codes("GF", Grid().label(round(10 * distance_deg)), "--", "LHZ" if vertical else "LHL")
        header.evla, header.evlo, header.evdp, header.stel = 0.0, 0.0, 1000 * self.depth_km, -3000.0
        header.stla = math.degrees(math.atan2(math.sin(angle), (1 - FLATTENING) ** 2 * abs(math.cos(angle))))
        header.stlo, header.gcarc = 0.0 if distance_deg <= 90 else 180.0, distance_deg
        header.cmpaz, header.cmpinc, header.kinst = 0.0, 0.0 if vertical else 90.0, "seiswrap"
        return header


class ModeSum(GreensFunctions):
    """The modes of a `Computed` with one cut-off; `on_grid`, at a database's depths and distances only."""

    depths_km = DEPTHS_KM

    def __init__(self, owner: "Computed", cut_off: CutOff, on_grid: bool = False) -> None:
        self._owner, self._cut_off = owner, cut_off
        self._sharp, self._continuous = cut_off == SHARP, not on_grid
        self._summation: Summation | None = None
        self._layers: dict[float, Layer] = {}
        self._held: dict[float, tuple[Singles, Singles]] = {}

    def _layer(self, depth_km: float) -> Layer:
        depth = depth_km if self._continuous else nearest_depth(DEPTHS_KM, depth_km)
        if not depth <= DEPTHS_KM[-1]:
            raise SeiswrapError(
                f"the computed Green's functions reach {DEPTHS_KM[-1]:g} km, not {depth_km:g} km"
            )
        return self._layers.setdefault(depth, _ModeLayer(self, depth))

    def _series(self, depth_km: float, samples: int) -> tuple[Summation, tuple[Singles, Singles]]:
        summation = self._summation = self._summation or Summation(self._owner._modes(), self._cut_off)
        series = self._held.pop(depth_km, None)
        if series is None or series[0].shape[-1] < summation.steps(samples):
            series = summation.series(depth_km, samples + _SPARE_SAMPLES)
        while (
            self._held
            and sum(part.nbytes for both in (series, *self._held.values()) for part in both) > _HELD_BYTES
        ):
            del self._held[next(iter(self._held))]
        self._held[depth_km] = series
        return summation, series

    def _for_band(self, high_hz: float) -> GreensFunctions:
        return self._owner._for_band(high_hz)

    def _check_band(self, high_hz: float) -> None:
        if high_hz > HIGHEST_CORNER_HZ:
            raise SeiswrapError(
                f"a band that reaches {1000 * high_hz:g} mHz cannot be served: the computed Green's "
                f"functions stop at 80 mHz, which allows a high corner of {1000 * HIGHEST_CORNER_HZ:g} mHz"
            )

    def _cautions(self, nearest_deg: float) -> list[str]:
        caution = (
            f"a station is {nearest_deg:.1f} degrees from the centroid; under {NEAREST_SOUND_DEG:g} degrees "
            "Green's functions that stop at 80 mHz are inaccurate"
        )
        return [caution] if nearest_deg < NEAREST_SOUND_DEG else []


class Computed(ModeSum):
    """Green's functions of PREM for any depth to 750 km and any distance, with no database.

    The normal modes are computed on first use, with a bar on a terminal if `progress`, and kept in
    `cache_dir`: by default the user's cache folder.
    """

    def __init__(self, cache_dir: PathLike | None = None, *, progress: bool = True) -> None:
        super().__init__(self, _CLEAN[-1][1])
        self._cache_dir, self._progress = cache_dir, progress
        self._loaded: Modes | None = None
        self._bands: dict[CutOff, GreensFunctions] = {self._cut_off: self}

    def _modes(self) -> Modes:
        self._loaded = self._loaded or cache.load(self._cache_dir, self._progress).modes
        return self._loaded

    def _for_band(self, high_hz: float) -> GreensFunctions:
        self._check_band(high_hz)
        cut_off = next(cut_off for highest, cut_off in _CLEAN if high_hz <= highest)
        return self._bands.setdefault(cut_off, ModeSum(self, cut_off))


def stand_in(computed: Computed) -> GreensFunctions:
    """What the legacy programs expect of a database: the sharp cut-off, on its grid."""
    return ModeSum(computed, SHARP, on_grid=True)
