"""Which channels to trust, and how much."""

from collections.abc import Sequence

import numpy as np

from seiswrap.core.geodesy import azimuthal_gaps
from seiswrap.kernels.checks import Floats
from seiswrap.wphase.quirks import Quirks
from seiswrap.wphase.windows import Window

MEDIAN_FACTORS = (0.1, 3.0)


def screen_by_median(
    windows: Sequence[Window], factors: tuple[float, float], quirks: Quirks
) -> tuple[float, list[bool]]:
    """The median peak-to-peak amplitude (m), and which windows are near it and have a small mean."""
    ordered, n = sorted(window.peak_to_peak_m for window in windows), len(windows)
    median = (
        ordered[max(n // 2 - 1, 0)] if quirks.low_median else (ordered[n // 2] + ordered[(n - 1) // 2]) / 2
    )
    low, high = factors
    return median, [
        low * median < window.peak_to_peak_m < high * median and abs(window.mean_m) < median / 2
        for window in windows
    ]


def azimuth_weights(azimuths_deg: Sequence[float], quirks: Quirks) -> Floats:
    """1 for the most isolated channel, and less where channels crowd together in azimuth."""
    gaps = azimuthal_gaps(azimuths_deg)
    if quirks.wrong_last_gap:
        gaps[-1] += gaps[0] - min(azimuths_deg)
    variance = max(1e-7, ((gaps - gaps.mean()) ** 2).sum()) / len(gaps)
    apart = np.abs((np.subtract.outer(azimuths_deg, azimuths_deg) + 180) % 360 - 180)
    crowding = np.exp(-(apart**2) / variance).sum(axis=1)
    return np.asarray(crowding.min() / crowding)
