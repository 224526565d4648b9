"""A station's strain as spectra, and the kernels that two of them give.

The wave scattered by a relative change of Vp or of Vs at fixed density is -W per unit volume and force, with

    W_P = 2 (lambda + 2 mu) tr(e) * tr(e'),    W_S = 4 mu (e_ij * e'_ij - tr(e) * tr(e')),

where * is a convolution in time. A kernel is a linear functional of W, and so a weighted sum over frequency.
Each strain is kept as its dilatation and five orthonormal deviatoric parts, with the roots of the moduli.
"""

import math

import numpy as np

from seiswrap.kernels.checks import Complexes, Singles
from seiswrap.kernels.scattering import LANES, Scattering, bundled

#: Fields are scaled to a force of so many newtons, which keeps their products in single precision's range.
NOMINAL_FORCE = 1e16
_CHUNK = 64  # nodes that are transformed in the cache
_A, _B, _C = math.sqrt(1 / 2), math.sqrt(1 / 6), math.sqrt(2)
#: Of xx, yy, zz, xy, xz and yz.
_PARTS = np.array(
    [[1, 1, 1, 0, 0, 0], [_A, -_A, 0, 0, 0, 0], [_B, _B, -2 * _B, 0, 0, 0], *_C * np.eye(6)[3:]], np.float32
)


def transform_length(frames: int) -> int:
    """Long enough for a convolution not to wrap, and with no prime factor above 5."""
    length = 2 * frames
    while pow(30, 64, length):
        length += 2
    return length


def one_sided(spectra: Complexes, length: int, interval: float) -> Complexes:
    """Weights for the product of two spectra, with Parseval's factors and the convolution's own."""
    counts = np.where(np.arange(spectra.shape[-1]) % (length // 2), 2, 1)
    return np.asarray(spectra * (counts * interval / length / NOMINAL_FORCE))


def spectra_bytes(bundles: int) -> int:
    """Of one node."""
    return bundles * 6 * 2 * LANES * 4


def transform(stress: Singles, lame: Singles, rigidity: Singles, force: float, out: Singles) -> None:
    """Fill `out`, of (node, bundle, 6, 2, lane), from the (6, frame, node) stress of so many newtons."""
    from scipy import fft

    _, frames, nodes = stress.shape
    lame, rigidity, length = lame.astype(float), rigidity.astype(float), transform_length(frames)
    factors = np.empty((nodes, 6, 1), np.float32)
    factors[:, 0, 0] = np.sqrt(2 * (lame + 2 * rigidity)) / (3 * lame + 2 * rigidity) * NOMINAL_FORCE / force
    factors[:, 1:, 0] = (np.where(rigidity > 0, rigidity, np.inf) ** -0.5 * NOMINAL_FORCE / force)[:, None]
    padded = np.zeros((min(_CHUNK, nodes), 6, length), np.float32)
    for first in range(0, nodes, _CHUNK):
        part = slice(first, first + _CHUNK)
        own = np.ascontiguousarray(stress[:, :, part]).transpose(2, 0, 1).copy()
        np.matmul(factors[part] * _PARTS, own, out=padded[: len(own), :, :frames])
        bundled(fft.rfft(padded[: len(own)])[..., : out.shape[1] * LANES], out[part])


def kernels(picks: Scattering, fields: Singles, lame: Singles, rigidity: Singles, threads: int) -> Singles:
    """(pick, node, 4): phase and amplitude for Vp, then for Vs. In water those for Vs are 0."""
    sums = picks.sums(fields, threads)
    sums[:, :, 1] -= (4 / 3 * rigidity / (lame + 2 * rigidity))[:, None] * sums[:, :, 0]
    return sums.reshape(*sums.shape[:2], 4)
