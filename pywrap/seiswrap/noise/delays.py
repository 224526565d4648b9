"""Phase delays between observed and synthetic waves, by correlation in bands of period.

With w the `taper`, and o and s the traces after the band's two-pass filter, the delay is the lag that
maximises the integral of (w o)(t + lag) (w s)(t). A small change du of the filtered wave therefore gives

    delay = -integral((w s)' w du) / integral((w s)'^2),

which is what a kernel must predict. A positive delay means that the observed wave is the later.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels import filters
from seiswrap.kernels.checks import Complexes, Floats, checked, require
from seiswrap.noise.bands import Band

_ORDER = 2  # of the Butterworth prototype
_PER_PERIOD = 8  # samples in a band's shortest period: at their Nyquist frequency the filter passes 3e-4
_REACH = 8  # samples each way from which a correlation is interpolated
_FINER = 16  # its steps in a sample
_RINGING = 3  # the filter has died away after so many reciprocal bandwidths
_EDGE_SHARE, _EDGE_SAMPLES = 0.01, 5  # the least taper at each end of a record


class Delay(NamedTuple):
    """What `phase_delay` finds."""

    delay_s: float  #: positive if the observed wave is the later
    coefficient: float  #: of the correlation at that lag, up to 1


class Record(NamedTuple):
    """Traces that start at time 0, along the last axis."""

    samples: NDArray[Any]
    delta_s: float

    @property
    def length_s(self) -> float:
        return float((self.samples.shape[-1] - 1) * self.delta_s)


def sections(band: Band, delta_s: float) -> Floats:
    """One pass of the band's filter, for `kernels.apply_filter`."""
    return filters.butterworth(_ORDER, *band.corners, delta_s)


def response(frequencies_hz: ArrayLike, band: Band, delta_s: float) -> Floats:
    """The gain of `sections` run forwards and backwards, which has no phase; 0 beyond Nyquist."""
    low, high = (math.tan(math.pi * corner * delta_s) for corner in band.corners)
    warped = np.tan(np.pi * np.minimum(np.abs(frequencies_hz) * delta_s, 0.5))
    passed, stopped = np.square(warped * (high - low)), np.square(warped * warped - low * high)
    return np.asarray(passed**_ORDER / (passed**_ORDER + stopped**_ORDER))


def _ramps(times: ArrayLike, start: float, end: float, length: float) -> Floats:
    inward = np.minimum(np.subtract(times, start), np.subtract(end, times)) / length
    return np.asarray(np.sin(np.pi / 2 * np.minimum(np.maximum(inward, 0), 1)) ** 2)


def ramp_s(start: float, end: float, band: Band) -> float:
    """How long a window takes to open, and to close."""
    return min(band.longest, (end - start) / 4)


def taper(times: ArrayLike, start: float, end: float, band: Band) -> Floats:
    """A window's weights: 0 outside it, and 1 between its two cosine ramps. All are in seconds."""
    return _ramps(times, start, end, ramp_s(start, end, band))


def correlations(observed: Floats, synthetic: Floats, lags: int) -> Floats:
    """The sums over n of observed[..., n + lag] synthetic[n], for each lag from -`lags` to `lags`."""
    padded = np.zeros(len(synthetic) + 2 * lags)
    padded[lags : lags + len(synthetic)] = synthetic
    return np.asarray(observed @ np.ascontiguousarray(sliding_window_view(padded, len(synthetic))[::-1]).T)


def lagrange(nodes: Floats, places: Floats) -> Floats:
    """(place, node) weights of the polynomial through the nodes, which may differ from place to place."""
    is_own = np.eye(nodes.shape[-1], dtype=bool)
    apart = np.where(is_own, 1, nodes[..., :, None] - nodes[..., None, :])
    return np.asarray((np.where(is_own, 1, (places[:, None] - nodes)[:, None]) / apart).prod(axis=-1))


@cache
def _refinement() -> Floats:
    """The weights of the samples around an interval, for each fine step in it."""
    return lagrange(np.arange(1.0 - _REACH, _REACH + 1), np.arange(_FINER) / _FINER).T


def best_lags(observed: Floats, synthetic: Floats, step_s: float, limit_s: float) -> tuple[Floats, Floats]:
    """For each row, the lag of the correlation's maximum within the limit, and the coefficient there."""
    fine_s, whole = step_s / _FINER, math.ceil(limit_s / step_s) + 1
    coarse, reach = correlations(observed, synthetic, whole + _REACH), math.ceil(limit_s / fine_s)
    around = np.ascontiguousarray(sliding_window_view(coarse, 2 * _REACH, axis=1))
    fine = (around.reshape(-1, 2 * _REACH) @ _refinement()).reshape(len(observed), -1)
    zero = (whole + 1) * _FINER
    at = fine[:, zero - reach : zero + reach + 1].argmax(axis=1) + zero - reach
    before, peak, after = fine[np.arange(len(fine)), at + np.array([[-1], [0], [1]])]
    offsets = np.clip((after - before) / np.maximum(2 * (2 * peak - before - after), 1e-100), -1, 1)
    sizes = np.sqrt(np.einsum("ij,ij->i", observed, observed) * (synthetic @ synthetic))
    coefficients = (peak + (after - before) * offsets / 4) / np.maximum(sizes, 1e-100)
    return np.clip((at - zero + offsets) * fine_s, -limit_s, limit_s), np.minimum(coefficients, 1)


def _zoomed(x: NDArray[Any], cycles: float, count: int) -> Complexes:
    """The spectrum at the first multiples of any frequency, in cycles a sample (Bluestein, 1970)."""
    from scipy import fft

    chirp = np.exp(-1j * np.pi * cycles * np.arange(1 - len(x), max(count, len(x))) ** 2)
    onward, size = chirp[len(x) - 1 :], fft.next_fast_len(len(chirp))
    mixed = fft.ifft(fft.fft(x * onward[: len(x)], size) * fft.fft(chirp.conj(), size))
    return np.asarray(mixed[len(x) - 1 :][:count] * onward[:count])


class Comparison:
    """Observed traces and a synthetic, cut and tapered alike, as spectra at the same frequencies.

    A band is then sampled only as finely as it needs, and the two intervals may be in any ratio.
    """

    def __init__(self, observed: Record, synthetic: Record, bands: Sequence[Band]) -> None:
        from scipy import fft

        self.length_s = min(observed.length_s, synthetic.length_s)
        self._delta_s, coarser = synthetic.delta_s, max(observed.delta_s, synthetic.delta_s)
        self._edge_s = min(max(_EDGE_SHARE * self.length_s, _EDGE_SAMPLES * coarser), self.length_s / 4)
        ringing = max(_RINGING / (band.corners[1] - band.corners[0]) for band in bands)
        size = fft.next_fast_len(
            math.ceil((self.length_s + min(ringing, 4 * self.length_s)) / observed.delta_s), True
        )
        self._period_s = size * observed.delta_s
        count = min(math.floor(self._period_s / (2 * coarser)), size // 2)
        self._observed = fft.rfft(self._prepared(observed), size)[..., :count]
        self._synthetic = _zoomed(self._prepared(synthetic), synthetic.delta_s / self._period_s, count)

    def _prepared(self, record: Record) -> NDArray[np.float32]:
        """Scaled to a peak near 1, so that single precision serves for any unit."""
        cut = record.samples[..., : math.floor(self.length_s / record.delta_s + 1e-6) + 1]
        weights = _ramps(record.delta_s * np.arange(cut.shape[-1]), 0, self.length_s, self._edge_s)
        own, weights32 = (
            np.asarray(cut / (max(cut.max(), -cut.min()) or 1), np.float32),
            weights.astype(np.float32),
        )
        own -= (own @ weights32 / weights32.sum())[..., None]
        own *= weights32
        return own

    def filtered(self, band: Band, per_period: int = _PER_PERIOD) -> tuple[Floats, NDArray[Any], Floats]:
        """The times, the observed traces and the synthetic. Their scales are arbitrary."""
        from scipy import fft

        size = fft.next_fast_len(math.ceil(per_period * self._period_s / band.shortest), True)
        count, step = min(size // 2, len(self._synthetic)), self._period_s / size
        gain = response(np.arange(count) / self._period_s, band, self._delta_s).astype(np.float32)
        times = step * np.arange(math.floor(self.length_s / step) + 1)
        observed = fft.irfft(self._observed[..., :count] * gain, size)[..., : len(times)]
        return times, observed, fft.irfft(self._synthetic[:count] * gain, size)[: len(times)]


def phase_delay(
    observed: ArrayLike,
    synthetic: ArrayLike,
    delta_s: float,
    periods_s: tuple[float, float],
    window_s: tuple[float, float] | None = None,
    *,
    limit_s: float | None = None,
    observed_delta_s: float | None = None,
) -> Delay:
    """How much later the observed wave is than the synthetic, to a small fraction of a sample.

    Both are band-passed (Butterworth, two poles, forwards and backwards) and tapered, and then correlated.

    Args:
        observed: a trace that starts at time 0.
        synthetic: another. The longer of the two is cut.
        delta_s: the sampling interval.
        periods_s: the band's shortest and longest period.
        window_s: the start and the end; by default the whole record. It opens and closes over the longest
            period, or over a quarter of its length if that is less.
        limit_s: the largest delay to look for; by default half the longest period. A result of this size
            means that no maximum was found.
        observed_delta_s: the observed trace's interval, if it differs.
    """
    band = Band(*periods_s)
    records = [
        Record(checked(samples, name, np.float64, (None,)), step)
        for samples, name, step in (
            (observed, "observed", delta_s if observed_delta_s is None else observed_delta_s),
            (synthetic, "synthetic", delta_s),
        )
    ]
    require(
        all(0 < own.delta_s < band.shortest / 2 for own in records),
        "the sampling interval must be above 0, and under half the shortest period",
    )
    length = min(own.length_s for own in records)
    require(band.shortest < band.longest <= length, "periods_s must rise, and be no longer than the traces")
    require(all(np.ptp(own.samples) for own in records), "neither trace may be constant")
    (start, end), limit = window_s or (0.0, length), band.longest / 2 if limit_s is None else limit_s
    require(min(end, length) - max(start, 0) >= band.shortest, "window_s must hold a period of the traces")
    require(0 < limit <= length, "limit_s must be above 0, and no longer than the traces")
    times, first, second = Comparison(records[0], records[1], [band]).filtered(band)
    weights = taper(times, start, end, band)
    lags, coefficients = best_lags((first * weights)[None], second * weights, times[1], limit)
    return Delay(float(lags[0]), float(coefficients[0]))
