"""Screening by misfit, made safe against the channels that it is meant to find."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seiswrap import kernels
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens.source import UNIT_MOMENT
from seiswrap.kernels.checks import Floats
from seiswrap.wphase.inversion import Misfit, measure
from seiswrap.wphase.windows import Window, Windows

FEWEST_CHANNELS, FEWEST_STATIONS = 4, 3
_REWEIGHTINGS = 4
_TIMES_TYPICAL, _TIGHTEST = 4.0, 0.3
_WEAKEST = 0.5  # of its prediction: a channel below this fits nothing, yet has a misfit under 1
_LOOSE = 1.5  # above this threshold the prediction is not yet good enough to call a channel weak


def enough(windows: Sequence[Window]) -> bool:
    stations = {window.channel.codes[:2] for window in windows}
    return len(windows) >= FEWEST_CHANNELS and len(stations) >= FEWEST_STATIONS


def _robust_misfit(
    windows: Windows, columns: Floats, kept: NDArray[np.bool_], spread: Floats, solver: kernels.Solver
) -> Misfit:
    """Of every channel, for a tensor in which those that fit worse than most have had less say.

    `spread` is a first guess at the size of each one's residual.
    """
    for _ in range(_REWEIGHTINGS):
        typical = np.median(spread[kept]) or 1.0
        weights = kept * windows.weights / (1 + (spread / typical) ** 2)
        tensor = kernels.invert(windows.data, columns, windows.lengths, weights, solver).tensor
        misfit = measure(windows, columns, MomentTensor(tensor * UNIT_MOMENT))
        spread = misfit.channel_rms
    return misfit


def screen_by_misfit(
    windows: Windows, columns: Floats, thresholds: Sequence[float], solver: kernels.Solver
) -> dict[int, str]:
    """The channels to leave out, by place, with the reason.

    Every channel is judged again at each threshold, so one that a bad start made look bad comes back. A
    threshold that would leave too few to invert is not applied.
    """
    kept, reasons = np.ones(len(windows), bool), {}
    spread = np.array([window.peak_to_peak_m for window in windows.each])
    for threshold in thresholds:
        misfit = _robust_misfit(windows, columns, kept, spread, solver)
        spread = misfit.channel_rms
        ratio, normalised = misfit.channel_amplitude_ratio, misfit.channel_normalised
        if threshold <= _LOOSE:
            # Where most channels fit closely, one that is merely under the threshold is still at fault.
            threshold = min(threshold, max(_TIMES_TYPICAL * float(np.median(normalised[kept])), _TIGHTEST))
        fits = normalised < threshold
        passing = fits & (ratio > _WEAKEST) if threshold < _LOOSE else fits
        if enough([window for window, good in zip(windows.each, passing, strict=True) if good]):
            kept = passing
            reasons = {
                i: f"its amplitude is {ratio[i]:.2f} of the prediction"
                if fits[i]
                else f"its misfit is {normalised[i]:.2f}, over {threshold:.2g}"
                for i in np.flatnonzero(~kept).tolist()
            }
    return reasons
