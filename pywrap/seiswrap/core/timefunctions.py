"""Source time functions, as weights for a centred convolution at 1 s."""

import math
from collections.abc import Callable

import numpy as np

from seiswrap.kernels.checks import Floats

# Of time over the half duration. The Gaussian falls to a tenth at the ends.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "triangle": lambda x: 1 - np.abs(x),
    "gaussian": lambda x: np.exp(-((1.51743 * x) ** 2)),
    "parabola": lambda x: 1 - x**2,
    "boxcar": np.ones_like,
    "cosine": lambda x: 1 + np.cos(np.pi * x),
}


def half_width(half_duration_s: float) -> int:
    """In samples. A source of one sample or less counts as instantaneous."""
    samples = math.floor(half_duration_s + 0.5)
    return samples if samples > 1 else 0


def weights(half_duration_s: float, shape: str = "triangle") -> Floats:
    half = half_width(half_duration_s)
    values = SHAPES[shape](np.arange(-half, half + 1) / max(half, 1))
    return np.asarray(values / values.sum())
