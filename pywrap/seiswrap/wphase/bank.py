"""The Green's functions that a search has read and filtered, kept so that neither is done twice.

Every step from a Green's function to a kernel is linear, so a group is filtered before it is mixed, and
then serves every trial and channel at its distance. Only the baseline step depends on the true distance,
through the sample at which it ends, which is therefore part of a group's key.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seiswrap import kernels
from seiswrap.core import timefunctions
from seiswrap.greens.source import Layer
from seiswrap.kernels.checks import Floats, Singles

_BUDGET_SAMPLES = 24_000_000  # 96 MB each for what was read and what was filtered; then the bank starts anew
_SLACK_SAMPLES = 96  # read beyond the need, as the next trial may need a little more


class Key(NamedTuple):
    layer: Layer
    distance_deg: float  # snapped
    vertical: bool
    baseline_end: int


class Bank:
    def __init__(self, sections: Floats) -> None:
        self._sections = sections
        self._raw: dict[tuple[Layer, float, bool], Singles] = {}
        self._raw_samples = 0
        self._store = np.empty(0, np.float32)
        self._rows: dict[Key, int] = {}
        self._half_width, self._length = -1, 0

    @staticmethod
    def capacity(samples: int) -> int:
        """How many groups of this length fit the budget."""
        return _BUDGET_SAMPLES // (6 * samples)

    def _read(self, keys: Sequence[Key], out: Singles) -> dict[Key, str]:
        """Fill `out` with unfiltered groups, padded with zeros beyond the end of their traces."""
        n = out.shape[-1]
        if self._raw_samples > _BUDGET_SAMPLES:
            self._raw, self._raw_samples = {}, 0
        wanted: dict[Layer, dict[tuple[float, bool], None]] = {}
        for layer, distance, vertical, _ in keys:
            have = self._raw.get((layer, distance, vertical))
            if have is None or have.shape[1] < min(n, layer.samples):
                wanted.setdefault(layer, {})[distance, vertical] = None
        failures = {}
        for layer, unordered in wanted.items():
            groups = sorted(unordered, key=lambda group: group[1])
            traces = np.empty((len(groups), 6, min(n + _SLACK_SAMPLES, layer.samples)), np.float32)
            unread = layer.read(groups, traces)
            self._raw_samples += traces.size
            for index, group in enumerate(groups):
                if index in unread:
                    failures[layer, *group] = unread[index]
                else:
                    self._raw[layer, *group] = traces[index]
        if failures:
            return {key: failures[key[:3]] for key in keys if key[:3] in failures}
        for row, key in zip(out, keys, strict=True):
            raw = self._raw[key[:3]][:, :n]
            row[:, : raw.shape[1]] = raw
            row[:, raw.shape[1] :] = 0
        return {}

    def fetch(
        self, keys: Sequence[Key], samples: int, half_duration_s: float
    ) -> tuple[Singles, list[int], dict[Key, str]]:
        """Filtered groups, good for their first `samples`; the row of each key; and why any are missing."""
        half_width = timefunctions.half_width(half_duration_s)
        needed = max(samples + half_width, max(key.baseline_end for key in keys) + 1)
        missing = [key for key in keys if key not in self._rows]
        full = 6 * self._length * (len(self._rows) + len(missing)) > self._store.size
        if half_width != self._half_width or needed > self._length or full:
            self._half_width, self._length, self._rows, missing = half_width, needed, {}, list(keys)
            if self._store.size < 6 * needed * len(keys):
                # Pages that are never touched cost nothing.
                self._store = np.empty(max(_BUDGET_SAMPLES, 6 * needed * len(keys)), np.float32)
        group_size = 6 * self._length
        traces = self._store[: self._store.size // group_size * group_size].reshape(-1, 6, self._length)
        if missing:
            first = len(self._rows)
            rows = traces[first : first + len(missing)]
            if failures := self._read(missing, rows):
                return rows, [], failures
            ends = np.repeat([key.baseline_end for key in missing], 6).reshape(-1, 6)
            kernels.shape_greens(rows, ends, timefunctions.weights(half_duration_s), self._sections, out=rows)
            self._rows.update(zip(missing, range(first, first + len(missing)), strict=True))
        return traces[: len(self._rows)], [self._rows[key] for key in keys], {}
