"""Weighted sums over frequency of the products of strain spectra, for many pairs of fields at once."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from seiswrap.kernels import _native
from seiswrap.kernels.checks import Singles, call, checked, items, quietly, require, thread_count

LANES = 8  #: frequencies in a bundle


def bundled(spectra: NDArray[np.complexfloating], out: Singles | None = None) -> Singles:
    """From (..., part, frequency) to (..., bundle, part, real or imaginary, lane), padded with zeros."""
    if rest := -spectra.shape[-1] % LANES:
        spectra = np.pad(spectra, [(0, 0)] * (spectra.ndim - 1) + [(0, rest)])
    split = spectra.reshape(*spectra.shape[:-1], -1, LANES).swapaxes(-2, -3)
    out = np.empty((*split.shape[:-1], 2, LANES), np.float32) if out is None else out
    out[..., 0, :], out[..., 1, :] = split.real, split.imag
    return out


class Scattering:
    """Each pick has a pair of fields, and two rows of complex weights. Picks of a pair should be adjacent."""

    @quietly
    def __init__(self, pairs: Sequence[tuple[int, int]], weights: Sequence[NDArray[np.complex128]]) -> None:
        weights = [checked(own, "weights", np.complex128, (2, None)) for own in items(weights, "weights")]
        indices = checked(pairs, "pairs", np.int32, (len(weights), 2))
        runs = [(pair, len(list(own))) for pair, own in groupby(indices.tolist())]
        self._pairs = np.array([pair for pair, _ in runs], np.int32)
        self._starts = np.cumsum([0, *(count for _, count in runs)], dtype=np.int32)
        self.bundles = -(-max(own.shape[-1] for own in weights) // LANES)
        self._weights = np.zeros((len(weights), self.bundles, 2, 2, LANES), np.float32)
        self._scales, self._spans = np.empty((len(weights), 2)), np.ones((len(weights), 2), np.int32)
        for pick, own in enumerate(weights):
            self._scales[pick] = largest = np.abs(own).max(axis=1)  # to stay in single precision's range
            scaled = bundled(own / np.where(largest, largest, 1)[:, None])
            self._weights[pick, : len(scaled)] = scaled
            if (used := np.flatnonzero(scaled.any(axis=(1, 2, 3)))).size:
                self._spans[pick] = used[[0, -1]] + 1

    @quietly
    def sums(self, fields: Singles, threads: int) -> Singles:
        """(pick, node, dilatation or deviator, row) from `bundled` spectra of (field, node, 6, frequency)."""
        fields = checked(fields, "fields", np.float32, (None, None, self.bundles, 6, 2, LANES), finite=False)
        count, nodes = fields.shape[:2]
        require(0 <= self._pairs.min() <= self._pairs.max() < count, "pairs must be indices of the fields")
        sums = np.empty((len(self._spans), nodes, 2, 2), np.float32)
        call(
            _native.sw_scatter,
            *(thread_count(threads), self.bundles, nodes, count, fields),
            *(len(self._pairs), self._pairs, self._starts, len(sums), self._spans, self._weights, sums),
        )
        sums *= self._scales[:, None, None, :]
        require(np.isfinite(sums).all(), "the fields hold values that are not finite, or are too large")
        return sums
