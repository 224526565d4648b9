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
from seiswrap.greens.source import GreensFunctions, Layer
from seiswrap.kernels.checks import Floats, Singles

_BUDGET_SAMPLES = 24_000_000  # 96 MB each for what was read and what was filtered; then the bank starts anew
_OFF_GRID_SHARE = 6  # with no grid no two trials share a distance, and a small bank is the faster
_SLACK_SAMPLES = 96  # read beyond the need, as the next trial may need a little more


class Key(NamedTuple):
    layer: Layer
    vertical: bool
    distance_deg: float  # snapped
    baseline_end: int


class Bank:
    def __init__(self, greens: GreensFunctions, sections: Floats) -> None:
        self._sections, self._keeps_raw = sections, not greens._continuous
        self._budget = _BUDGET_SAMPLES if self._keeps_raw else _BUDGET_SAMPLES // _OFF_GRID_SHARE
        self._raw: dict[tuple[Layer, bool, float], Singles] = {}
        self._raw_samples = 0
        self._store = np.empty(0, np.float32)
        self._rows: dict[Key, int] = {}
        self._half_width, self._length = -1, 0

    def capacity(self, samples: int) -> int:
        """How many groups of this length fit the budget."""
        return self._budget // (6 * samples)

    def _read(self, keys: Sequence[Key], out: Singles) -> dict[Key, str]:
        """Fill `out` with unfiltered groups, padded with zeros beyond the end of their traces."""
        layer, n = keys[0].layer, out.shape[-1]
        if not self._keeps_raw:
            unread = layer.read([(key.distance_deg, key.vertical) for key in keys], out)
            return {keys[index]: reason for index, reason in unread.items()}
        if self._raw_samples > self._budget:
            self._raw, self._raw_samples = {}, 0
        held = {key[:3]: self._raw.get(key[:3]) for key in keys}
        if wanted := [
            group for group, raw in held.items() if raw is None or raw.shape[1] < min(n, layer.samples)
        ]:
            traces = np.empty((len(wanted), 6, min(n + _SLACK_SAMPLES, layer.samples)), np.float32)
            unread = layer.read([(distance, vertical) for _, vertical, distance in wanted], traces)
            self._raw |= {group: traces[index] for index, group in enumerate(wanted) if index not in unread}
            self._raw_samples += traces.size
            if failures := {wanted[index]: reason for index, reason in unread.items()}:
                return {key: failures[key[:3]] for key in keys if key[:3] in failures}
        for row, key in zip(out, keys, strict=True):
            raw = self._raw[key[:3]][:, :n]
            row[:, : raw.shape[1]] = raw
            row[:, raw.shape[1] :] = 0
        return {}

    def fetch(
        self, keys: Sequence[Key], samples: int, half_duration_s: float
    ) -> tuple[Singles, list[int], dict[Key, str]]:
        """Groups of one layer, good for their first `samples`; the row of each; and why any are missing."""
        half_width = timefunctions.half_width(half_duration_s)
        needed = max(samples + half_width, max(key.baseline_end for key in keys) + 1)
        missing = [key for key in keys if key not in self._rows]
        full = 6 * self._length * (len(self._rows) + len(missing)) > self._store.size
        if half_width != self._half_width or needed > self._length or full:
            self._half_width, self._length, self._rows, missing = half_width, needed, {}, list(keys)
            if self._store.size < 6 * needed * len(keys):
                # Pages that are never touched cost nothing.
                self._store = np.empty(max(self._budget, 6 * needed * len(keys)), np.float32)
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
