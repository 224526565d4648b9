"""Picking P near the time at which it is expected."""

from collections.abc import Sequence

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap import kernels
from seiswrap.core import waveforms
from seiswrap.kernels.checks import Floats

_REACH_S = 12.0  # from the tables' time
_NOISE_S, _TRIGGER = 25.0, 6.0  # the trigger is in units of the noise's rms
_COARSEST_S = 2.0
_HIGHEST_HZ = 2.5  # of the band, which then lies above the microseisms


def _change_point(x: Floats) -> int:
    """Where Akaike's criterion parts the samples into two stretches of different power."""
    before, count = np.cumsum(x**2)[:-1] + 1e-300, np.arange(1, len(x))
    after, rest = np.cumsum(x[::-1] ** 2)[-2::-1] + 1e-300, len(x) - count
    criterion = count * np.log(before / count) + rest * np.log(after / rest)
    return int(criterion[len(x) // 4 :].argmin()) + len(x) // 4 + 1


def p_delay(pieces: Sequence[waveforms.Piece], expected: float) -> float | None:
    """Seconds from the expected time to the onset; None if none stands out from the noise."""
    window = expected - _REACH_S, expected + _REACH_S
    wanted = window[0] - 4 * _NOISE_S, window[1] + 5
    try:
        run = waveforms.covering(pieces, window, wanted, _NOISE_S, "P", _COARSEST_S)
    except SeiswrapError:
        return None
    highest = min(_HIGHEST_HZ, 0.4 / run.delta_s)
    band = kernels.butterworth(2, highest / 5, highest, run.delta_s)
    x = kernels.apply_filter(run.samples.astype(np.float64) - run.samples[0], band)
    times = run.start - expected + run.delta_s * np.arange(len(x))
    noise = x[(times < -_REACH_S) & (times > -_REACH_S - _NOISE_S)].std()
    loud = (np.abs(x) > _TRIGGER * noise) & (np.abs(times) <= _REACH_S)
    if not loud.any():
        return None
    near = (times > times[loud][0] - _REACH_S) & (times < times[loud][0] + max(1, 3 * run.delta_s))
    return float(times[near][_change_point(x[near])])
