"""Inversions at trial centroids, with kernels made as they are needed or delayed from stored ones."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.cmtsolution import Centroid
from seiswrap import kernels
from seiswrap.core import timefunctions
from seiswrap.greens.source import GreensFunctions
from seiswrap.kernels.checks import Floats, Singles
from seiswrap.wphase import synthesis
from seiswrap.wphase.bank import Bank, Key
from seiswrap.wphase.channels import UnusableChannelsError, bearings
from seiswrap.wphase.quirks import Quirks
from seiswrap.wphase.windows import Windows, kernel_start

_MOST_PAIRS = 20_000  # of trial and channel in one call, to bound the mixing matrices
_MICRODEGREES, _FIELD = 1_000_000, (1 << 30) - 1


class Score(NamedTuple):
    rms_m: float
    normalised: float


class _Recipe(NamedTuple):
    """The arguments of `kernels.score_trials` that describe the kernels."""

    traces: Singles
    group: NDArray[np.int64]
    mixing: Floats
    start: Floats

    def scores(self, windows: Windows, solver: kernels.Solver) -> list[Score]:
        pairs = kernels.score_trials(windows.data, *self, windows.lengths, windows.weights, solver).tolist()
        return [Score(rms, rms / predicted if predicted else np.inf) for rms, predicted in pairs]

    def columns(self, windows: Windows) -> Floats:
        return kernels.synthesize(self.traces, self.group[0], self.mixing[0], self.start[0], windows.lengths)


def _check_reach(start: Floats, windows: Windows, available: ArrayLike) -> int:
    """The number of samples that the windows need."""
    ends = np.ceil(start) + windows.lengths
    if (short := np.flatnonzero((ends > available).any(axis=0))).size:
        raise UnusableChannelsError(
            dict.fromkeys(short.tolist(), "its window ends after the Green's functions")
        )
    return max(int(ends.max()), 1)


class StoredKernels:
    """Filtered kernels that already exist, six for each window. They can only be delayed."""

    def __init__(
        self, windows: Windows, traces: Sequence[Sequence[Singles]], begins_s: ArrayLike, quirks: Quirks
    ) -> None:
        self._windows, self._traces, self._quirks = windows, traces, quirks
        self._begins_s = np.asarray(begins_s, np.float64)

    def _recipe(self, delays_s: Sequence[float]) -> _Recipe:
        start = kernel_start(self._windows.times_s, np.add.outer(delays_s, self._begins_s), self._quirks)
        n = _check_reach(start, self._windows, [min(map(len, six)) for six in self._traces])
        stacked = np.zeros((len(self._traces), 6, n), np.float32)
        for rows, six in zip(stacked, self._traces, strict=True):
            for row, trace in zip(rows, six, strict=True):
                row[: len(trace)] = trace[:n]
        group = np.broadcast_to(np.arange(len(stacked)), start.shape)
        return _Recipe(stacked, group, np.broadcast_to(np.eye(6), (*start.shape, 6, 6)), start)

    def columns(self, delay_s: float) -> Floats:
        return self._recipe([delay_s]).columns(self._windows)

    def scores(self, delays_s: Sequence[float], solver: kernels.Solver) -> list[Score]:
        step = max(_MOST_PAIRS // len(self._windows), 1)
        parts = (self._recipe(delays_s[at : at + step]) for at in range(0, len(delays_s), step))
        return [score for recipe in parts for score in recipe.scores(self._windows, solver)]


class ComputedKernels:
    """Kernels for any centroid, with a triangular source time function.

    Raises `UnusableChannelsError` when some channel has none: scores are only comparable over the same
    channels, so the caller drops it and starts again, with the same `bank`.
    """

    def __init__(
        self,
        windows: Windows,
        greens: GreensFunctions,
        bank: Bank,
        hypocentre_depth_km: float,
        quirks: Quirks,
    ) -> None:
        self._windows, self._greens, self._bank, self._quirks = windows, greens, bank, quirks
        self._baseline_depth_km = hypocentre_depth_km if quirks.baseline_at_hypocentre_depth else None
        self._vertical = np.array([channel.vertical for channel in windows.channels])
        #: The channels that were given the last distance of the database, being somewhat beyond it.
        self.clamped: set[int] = set()
        self.nearest_deg = 180.0  # of any station to any centroid so far

    def _recipe(self, centroids: Sequence[Centroid], delays_s: Floats) -> _Recipe | None:
        """Each delay of each centroid, all of one depth and half duration; None if too many to hold."""
        windows, quirks = self._windows, self._quirks
        if len(centroids) > 1 and len(centroids) * len(delays_s) * len(windows) > _MOST_PAIRS:
            return None
        shift, _, latitude, longitude, _ = np.array(centroids).T[..., None]
        half_duration, depth = centroids[0].half_duration_s, centroids[0].depth_km
        layer = self._greens._layer(depth)
        seen = bearings(latitude, longitude, windows.channels)
        onset = synthesis.p_onset(
            seen.distance, depth if self._baseline_depth_km is None else self._baseline_depth_km
        )
        if (far := np.flatnonzero(np.isnan(onset).any(axis=0))).size:
            raise UnusableChannelsError(dict.fromkeys(far.tolist(), synthesis.BEYOND_P))
        begins = (synthesis.delayed_begin(layer, shift) + delays_s).reshape(-1, 1)
        start = kernel_start(windows.times_s, begins, quirks)
        samples = _check_reach(start, windows, layer.samples)

        snapped = layer.snap(seen.distance, quirks.database_reach_deg)
        self.clamped.update(np.flatnonzero((snapped != layer.snap(seen.distance)).any(axis=0)).tolist())
        self.nearest_deg = min(self.nearest_deg, seen.distance.min())
        ends = synthesis.baseline_end(onset, layer, self._greens)
        # One integer for each key, so that NumPy can find the distinct ones, horizontals first.
        packed = (
            self._vertical.astype(np.int64) << 60
            | np.rint(snapped * _MICRODEGREES).astype(np.int64) << 30
            | ends
        )
        distinct, which = np.unique(np.asarray(packed), return_inverse=True)
        if len(centroids) > 1 and len(distinct) > self._bank.capacity(
            samples + timefunctions.half_width(half_duration)
        ):
            return None
        keys = [
            Key(layer, bool(k >> 60), (k >> 30 & _FIELD) / _MICRODEGREES, k & _FIELD)
            for k in distinct.tolist()
        ]
        traces, rows, failures = self._bank.fetch(keys, samples, half_duration)
        which = which.reshape(packed.shape)
        if failures:
            pairs = ((channel, keys[k]) for (_, channel), k in np.ndenumerate(which))
            raise UnusableChannelsError({channel: failures[key] for channel, key in pairs if key in failures})
        group, mixing = np.array(rows)[which], synthesis.mixing(seen, windows.channels)
        return _Recipe(traces, group.repeat(len(delays_s), 0), mixing.repeat(len(delays_s), 0), start)

    def columns(self, centroid: Centroid, delay_s: float = 0.0) -> Floats:
        recipe = self._recipe([centroid], np.array([delay_s]))
        assert recipe is not None
        return recipe.columns(self._windows)

    def _alike(self, centroids: Sequence[Centroid], delays_s: Floats, solver: kernels.Solver) -> list[Score]:
        if recipe := self._recipe(centroids, delays_s):
            return recipe.scores(self._windows, solver)
        halves = centroids[: len(centroids) // 2], centroids[len(centroids) // 2 :]
        return [score for half in halves for score in self._alike(half, delays_s, solver)]

    def _table(
        self, centroids: Sequence[Centroid], delays_s: Floats, solver: kernels.Solver
    ) -> list[list[Score]]:
        def kind(centroid: Centroid) -> tuple[float, float]:
            return centroid.half_duration_s, centroid.depth_km

        found, n = dict[Centroid, list[Score]](), len(delays_s)
        for _, group in groupby(sorted(dict.fromkeys(centroids), key=kind), kind):
            scores = self._alike(alike := list(group), delays_s, solver)
            found |= {centroid: scores[i * n : (i + 1) * n] for i, centroid in enumerate(alike)}
        return [found[centroid] for centroid in centroids]

    def scores(
        self, centroids: Sequence[Centroid], solver: kernels.Solver, delay_s: float = 0.0
    ) -> list[Score]:
        return [row[0] for row in self._table(centroids, np.array([delay_s]), solver)]

    def delayed_rms(self, centroids: Sequence[Centroid], delays_s: Floats, solver: kernels.Solver) -> Floats:
        """The rms of each centroid (rows) when it comes later by each of these delays (columns)."""
        return np.array(self._table(centroids, delays_s, solver))[..., 0]
