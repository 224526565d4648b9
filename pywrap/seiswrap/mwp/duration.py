"""How long the source radiates above 1 Hz, and the magnitude of Hara (2007) that follows."""

import math

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap import kernels
from seiswrap.core import filter_design, flaws, signals
from seiswrap.kernels.checks import Floats
from seiswrap.mwp import recipes
from seiswrap.mwp.result import Duration

#: The longest that is measured.
LONGEST_S = 900.0
_CORNER_HZ, _COARSEST_S = 1.0, 0.2
#: The manual smooths over 128 samples on each side, at 20 or 40 Hz. Other rates keep to those times.
_HALF_WIDTH, _HALF_WIDTHS_S = 128, (3.2, 6.4)
_LATEST_PEAK_S, _BEFORE_S_S = 300.0, 10.0
_NOISE_S, _LEAST_RATIO = (-60.0, -15.0), 5.0


def _envelope(velocity: Floats, delta_s: float) -> Floats:
    sections = filter_design.sections(filter_design.butterworth(2), "highpass", (_CORNER_HZ,), delta_s)
    half_width = round(np.clip(_HALF_WIDTH * delta_s, *_HALF_WIDTHS_S) / delta_s)
    return signals.smooth(
        signals.envelope(kernels.apply_filter(velocity - velocity[0], sections)), half_width
    )


def measure(
    times_s: Floats, samples: Floats, gain: float, s_after_p_s: float, distance_km: float
) -> Duration:
    """Times count from P. Raises, with the cause alone, if the record gives no duration."""
    delta, is_noise = times_s[1] - times_s[0], (times_s >= _NOISE_S[0]) & (times_s < _NOISE_S[1])
    if delta > 1.001 * _COARSEST_S:
        raise SeiswrapError(f"sampled at {delta:g} s, and {_COARSEST_S:g} s is needed")
    if is_noise.sum() * delta < 5:
        raise SeiswrapError("too little record before P to judge the noise")
    velocity, onset, limit = samples / gain, int(times_s.searchsorted(0)), s_after_p_s - _BEFORE_S_S
    envelope = _envelope(velocity, delta)
    early = envelope[onset : max(times_s.searchsorted(min(_LATEST_PEAK_S, limit)), onset + 1)]
    peak, noise = onset + int(early.argmax()), envelope[is_noise].mean()
    if envelope[peak] < _LEAST_RATIO * noise:
        raise SeiswrapError(
            f"above {_CORNER_HZ:g} Hz the peak is only {envelope[peak] / noise:.1f} times the noise"
        )
    later = (
        envelope[peak : times_s.searchsorted(min(limit, times_s[-1] - _HALF_WIDTHS_S[1]))] / envelope[peak]
    )
    if not (later < 0.25).any():
        raise SeiswrapError(
            f"the envelope has not fallen when {'S arrives' if limit < times_s[-1] else 'the record ends'}"
        )
    half, quarter = (peak + int((later < share).argmax()) for share in (0.5, 0.25))
    if flaws.is_clipped(samples[onset:quarter]):
        raise SeiswrapError("the record is clipped within the duration")
    displacement = signals.integrate(
        recipes.less_baseline(times_s, velocity, slice(onset, quarter + 1)), delta
    )
    factors = np.abs(displacement).max(), distance_km, times_s[quarter]
    hara = 6.47 + sum(power * math.log10(x) for power, x in zip((0.79, 0.83, 0.69), factors, strict=True))
    return Duration._make((*times_s[[peak, half, quarter]].tolist(), hara))
