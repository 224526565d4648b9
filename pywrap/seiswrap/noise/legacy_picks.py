"""A pair's measurement as FWANT makes it (Shen and Zhang, 2010): whole lags, and both sides always."""

import math
from fractions import Fraction

import numpy as np

from seiswrap.kernels.checks import Floats
from seiswrap.kernels.filters import apply_filter
from seiswrap.noise import delays, picks
from seiswrap.noise.bands import Band
from seiswrap.noise.delays import Record
from seiswrap.noise.picks import Pick, Rules
from seiswrap.noise.windows import tukey

STEP_S = 0.2  # of the lags
_EXTENSION = 12  # samples reflected at each end: three times the filter's order
_LEAD_S, _JUMP_S, _PER_BAND_S = 4.0, 1.0, 40.0
_MOST_SNR = 1e9
_AT_ONCE = 4  # substacks: few enough for the processor's cache


def _shortest(rules: Rules) -> float:
    return min(band.shortest for band in rules.bands)


def _span(distance_km: float, rules: Rules) -> tuple[float, float]:
    """That holds every band's window."""
    longest, shortest = rules.bands[0].longest, _shortest(rules)
    first = distance_km / rules.fastest - longest
    last = min(distance_km / rules.slowest + longest, rules.record_s)
    return first if first >= shortest else shortest - _LEAD_S, last


def window(distance_km: float, number: int, rules: Rules) -> tuple[float, float]:
    """Of the band of this number, from 1."""
    arrival, period = distance_km / rules.fastest, rules.bands[number - 1].longest
    first, last = _span(distance_km, rules)
    start = max(arrival - period, first + STEP_S) if arrival - period > first else first + _JUMP_S
    return start, min(arrival + 2 * period + _PER_BAND_S * number, last)


def _both_ways(x: Floats, sections: Floats) -> Floats:
    """As MATLAB's `filtfilt`. Its steady start is a start from rest, less the first value."""
    before, after = (
        2 * x[..., :1] - x[..., _EXTENSION:0:-1],
        2 * x[..., -1:] - x[..., -2 : -_EXTENSION - 2 : -1],
    )
    y = np.concatenate((before, x, after), axis=-1)
    for _ in range(2):
        y = apply_filter(y - y[..., :1], sections)[..., ::-1]
    return y[..., _EXTENSION:-_EXTENSION]


def _filtered(record: Record, band: Band, rules: Rules, length_s: float) -> Floats:
    """On the lags' steps from 0 to `length_s`, with zeros where the record has ended."""
    from scipy import fft

    tapered = record.samples * tukey(record.samples.shape[-1], _shortest(rules) / rules.record_s)
    x = _both_ways(tapered, delays.sections(band, record.delta_s))[
        ..., : round(length_s / record.delta_s) + 1
    ]
    if (ratio := Fraction(record.delta_s / STEP_S).limit_denominator(20000)) != 1:
        size = ratio.denominator * math.ceil(x.shape[-1] / ratio.denominator)
        x = fft.irfft(fft.rfft(x, size), int(size * ratio))
    whole = np.zeros((*x.shape[:-1], count := round(length_s / STEP_S) + 1))
    whole[..., : x.shape[-1]] = x[..., :count]
    return whole


def _samples(start: float, end: float) -> slice:
    return slice(max(round(start / STEP_S), 0), round(end / STEP_S) + 1)


def _in_band(
    greens: Record, synthetic: Record, distance_km: float, correction_s: float, number: int, rules: Rules
) -> Pick | str:
    band, limit = rules.bands[number - 1], rules.limit_s(distance_km)
    start, end = window(distance_km, number, rules)
    reference = _filtered(synthetic, band, rules, synthetic.length_s)
    inside, reach = _samples(start, end), math.floor(limit / STEP_S + 1e-6)
    if len(reference[inside]) < 2:
        return picks.LATE
    weights = np.zeros(len(reference))
    weights[inside] = tukey(len(reference[inside]), _shortest(rules) / rules.record_s)
    reference *= weights

    def stacks(first: int, count: int) -> Floats:
        own = greens._replace(samples=greens.samples[:, first : first + count])
        return _filtered(own, band, rules, synthetic.length_s)

    def lags(traces: Floats) -> Floats:
        sums = delays.correlations(traces.reshape(-1, traces.shape[-1]), reference[inside], reach)
        return np.asarray(STEP_S * (sums.argmax(axis=-1) - reach).reshape(2, -1).mean(axis=0))

    full = stacks(0, 1)[:, 0]
    snr = float((np.abs(full * weights).max(axis=1) / np.maximum(np.abs(full).mean(axis=1), 1e-300)).max())
    if not rules.least_snr <= snr < _MOST_SNR:
        return picks.WEAK
    if abs(delay := float(lags((full * weights)[:, inside])[0]) + correction_s) > picks.WITHIN * limit:
        return picks.LARGE
    shift, span = round(delay / STEP_S), _samples(*_span(distance_km, rules))
    shifted = np.pad(reference, reach + 1)[reach + 1 - shift :][: len(reference)]
    with np.errstate(invalid="ignore", divide="ignore"):
        coefficient = float(np.nan_to_num(np.corrcoef(shifted[span], (full * weights)[:, span])[0, 1:]).max())
    if coefficient < rules.least_coefficient:
        return picks.UNLIKE
    count = greens.samples.shape[1] - 1
    parts = [stacks(at + 1, _AT_ONCE)[..., inside] * weights[inside] for at in range(0, count, _AT_ONCE)]
    spread = float(lags(np.concatenate(parts, 1)).std(ddof=1)) / math.sqrt(count) if count > 1 else 0.0
    return Pick(delay, start, end, math.hypot(spread + STEP_S, rules.synthetic_error_s), coefficient, snr)


def measure(
    greens: Record, synthetic: Record, distance_km: float, excess_km: float, rules: Rules
) -> list[Pick | str]:
    """As `picks.measure`."""
    arrival, found = distance_km / rules.fastest, list[Pick | str]()
    level = synthetic._replace(samples=synthetic.samples - synthetic.samples.mean(dtype=np.float64))
    for number, band in enumerate(rules.bands, 1):
        if arrival < _shortest(rules) or rules.is_near(distance_km, band):
            found.append(picks.NEAR)
        elif arrival > rules.record_s - rules.bands[-1].longest:
            found.append(picks.LATE)
        elif band.shortest <= 2 * max(greens.delta_s, synthetic.delta_s):
            found.append(picks.COARSE)
        elif min(own.samples.shape[-1] for own in (greens, synthetic)) <= _EXTENSION:
            found.append(picks.LATE)
        else:
            found.append(_in_band(greens, level, distance_km, excess_km / rules.fastest, number, rules))
    return found
