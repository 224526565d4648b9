"""What every inversion starts from: weighted windows of the records, wavelets to match, and their delays."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.bodywave.records import MICROMETRES_PER_CM, Record
from legacy_io.bodywave.results import Fit
from legacy_io.memory import require_memory
from seiswrap.bodywave import sampling
from seiswrap.bodywave.greens import RecordError, convolved, is_shear
from seiswrap.kernels.checks import Floats


class Windows(NamedTuple):
    """`data` (record, sample) is in micrometres times the weights. Times count from its first sample."""

    records: Sequence[Record]
    weights: Floats
    first_samples: Sequence[int]
    data: Floats
    delta_s: float
    speeds_km_s: tuple[float, float]  # of P and S at the reference depth, which serve for every delay

    @property
    def length(self) -> int:
        return int(self.data.shape[1])

    @property
    def energy(self) -> float:
        return float(np.square(self.data).sum())

    @property
    def take_off_sines(self) -> Floats:
        return np.array([r.slowness_s_per_km * self.speeds_km_s[is_shear(r)] for r in self.records])

    def wavelets(self, greens: Floats, rate: Floats) -> Floats:
        """Green's functions (record, ..., sample) convolved with a moment rate, weighted as the data are."""
        traces, factors = convolved(greens, rate, self.delta_s), _to_micrometres(self.records) * self.weights
        return traces * factors.reshape(-1, *[1] * (traces.ndim - 1))

    def delays_s(
        self, distance_km: ArrayLike, azimuth_deg: ArrayLike, down_dip_km: ArrayLike, dip_deg: float
    ) -> Floats:
        """Of points along an azimuth and down a plane that strikes so. They broadcast; records come last."""
        x, strike, y = (np.asarray(a, np.float64)[..., None] for a in (distance_km, azimuth_deg, down_dip_km))
        p, azimuths = np.array([(r.slowness_s_per_km, r.azimuth_deg) for r in self.records]).T
        speeds = np.array([self.speeds_km_s[is_shear(record)] for record in self.records])
        eta, apart, dip = (
            np.sqrt(np.maximum(speeds**-2 - p**2, 0)),
            np.radians(azimuths - strike),
            math.radians(dip_deg),
        )
        return np.asarray(
            -x * p * np.cos(apart) - y * (eta * math.sin(dip) + p * math.cos(dip) * np.sin(apart))
        )

    def fits(self, predicted: Floats) -> list[Fit]:
        rows = zip(self.records, self.take_off_sines, self.weights, self.data, predicted, strict=True)
        return [
            Fit(
                r.name,
                r.phase,
                r.azimuth_deg,
                sine,
                seen / weight,
                made / weight,
                r.component,
                r.instrument.kind,
            )
            for r, sine, weight, seen, made in rows
        ]


def _to_micrometres(records: Sequence[Record]) -> Floats:
    return np.array([MICROMETRES_PER_CM / record.instrument.gain for record in records])


def cut(
    records: Sequence[Record],
    weights: ArrayLike,
    shifts: int | Sequence[int],
    length: int,
    delta_s: float,
    speeds_km_s: tuple[float, float],
) -> Windows:
    """Windows that open `shifts` of each record's own samples after its onset. Beyond a record they are zero.

    The nearest sample is taken, with no filter.
    """
    firsts = (np.array([record.onset_sample for record in records]) + shifts).tolist()
    # Every inversion holds at least this many arrays like the data.
    require_memory(8 * 8 * len(records) * length, f"a set of {len(records)} windows of {length} samples")
    data = np.zeros((len(records), length))
    for record, first, row in zip(records, firsts, data, strict=True):
        steps = sampling.quotient(np.arange(length, dtype=np.float32) * np.float32(delta_s), record.delta_s)
        at = first + np.floor(steps + 0.5).astype(np.int64)
        inside = (at >= 0) & (at < len(record.samples))
        row[inside] = record.samples[at[inside]]
    factors = np.asarray(weights, np.float64)
    data *= (factors * _to_micrometres(records))[:, None]
    if not 0 < (largest := np.abs(data).max()) < 1e30:
        raise RecordError(
            "every window is empty or zero" if largest == 0 else "the amplitudes are impossibly large"
        )
    return Windows(records, factors, firsts, data, delta_s, speeds_km_s)


def shifted(wavelets: Floats, shifts: ArrayLike) -> Floats:
    """Each wavelet (..., sample) delayed by its shift, and cut to its length."""
    n = wavelets.shape[-1]
    at = np.arange(n) - np.asarray(shifts)[..., None]
    return np.where((at >= 0) & (at < n), np.take_along_axis(wavelets, np.clip(at, 0, n - 1), -1), 0.0)
