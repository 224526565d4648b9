"""Noticing an instability long before it overflows: while no source acts, the waves can only lose energy."""

import math
from collections import deque

import numpy as np

from seiswrap.kernels.wave import HALF_DENSITY, VR, Wavefield

_LOOKS = 5  # of which the largest counts, as the kinetic energy of a standing wave passes through zero
_GROWN = 10  # times the least
_NEGLIGIBLE = 1e-6  # of the most


def kinetic_energy(field: Wavefield) -> float:
    """Of the field's own box, as if its cells were all alike."""
    planes, rows, along = field.local(field.box)
    total = 0.0
    for plane in range(planes.start, planes.stop):
        own = field.state[:, plane, rows, along]
        with np.errstate(over="ignore", invalid="ignore"):
            total += float(np.einsum("cji,cji,ji->", own[: VR + 1], own[: VR + 1], own[HALF_DENSITY]))
    return total


class Growth:
    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_LOOKS)
        self._least, self._most, self._was_seen = math.inf, 0.0, False

    def is_new(self, energy: float, is_driven: bool) -> bool:
        """Take a look; a source has acted since the last one if it `is_driven`. True at most once."""
        if is_driven:
            self._recent.clear()
            self._least = math.inf
        self._recent.append(energy)
        if len(self._recent) == _LOOKS:
            self._least = min(self._least, max(self._recent))
        has_grown = energy > max(_GROWN * self._least, _NEGLIGIBLE * self._most)
        is_new, self._most = has_grown and not self._was_seen, max(self._most, energy)
        self._was_seen |= has_grown
        return is_new
