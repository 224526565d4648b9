"""The day's time axis, and the windows of the chain."""

from functools import lru_cache

import numpy as np

from seiswrap.core import signals
from seiswrap.kernels.checks import Floats

DAY_S = 86400


def day_samples(delta_s: float) -> int:
    """A day's trace has both its midnights."""
    return round(DAY_S / delta_s) + 1


@lru_cache(4)
def tukey(count: int, share: float) -> Floats:
    """The window whose two cosine tapers together cover this share of it. It is not to be changed."""
    steps = np.arange(count)
    inward = np.minimum(steps, count - 1 - steps) / max(min(share, 1) * (count - 1) / 2, 1e-300)
    return np.asarray(np.sin(np.pi / 2 * np.minimum(inward, 1)) ** 2 if count > 1 else np.ones(count))


def levelled(x: Floats, width: float) -> Floats:
    """Less its mean and trend, with SAC's taper over this share at each end."""
    return signals.taper(signals.detrend(x), width)
