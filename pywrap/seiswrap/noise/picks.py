"""A pair's measurement in each band: its window, delay, error, coefficient and signal-to-noise ratio."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seiswrap.kernels.checks import Floats
from seiswrap.noise import delays
from seiswrap.noise.bands import Band
from seiswrap.noise.delays import Record

#: Why a band gives no measurement.
NEAR = "the stations are too near for the band"
LATE = "the record ends too soon"
COARSE = "the samples are too far apart for the band"
WEAK = "the signal-to-noise ratio is too low"
UNLIKE = "the coefficient is too low"
LARGE = "the delay is at the limit of the search"
AT_ODDS = "the two sides disagree"
#: A delay over this share of the search's limit is taken for no maximum at all.
WITHIN = 0.95
_LEAST_LIMIT_S, _MOST_SNR = 1.0, 999.9


class Rules(NamedTuple):
    """Seconds and km/s."""

    bands: Sequence[Band]  #: the longest periods first
    record_s: float
    source_shift_s: float
    slowest: float
    fastest: float
    least_periods: float
    most_share: float
    most_delay_s: float
    least_snr: float
    least_coefficient: float
    least_sides: int
    synthetic_error_s: float

    @property
    def speed(self) -> float:
        """A usual one."""
        return (self.slowest + self.fastest) / 2

    def limit_s(self, distance_km: float) -> float:
        """Of the search."""
        return max(_LEAST_LIMIT_S, min(self.most_share * distance_km / self.fastest, self.most_delay_s))

    def is_near(self, distance_km: float, band: Band) -> bool:
        return distance_km / self.fastest < self.least_periods * band.longest


class Pick(NamedTuple):
    """Seconds."""

    delay: float
    start: float
    end: float
    error: float
    coefficient: float
    snr: float


def window(distance_km: float, band: Band, rules: Rules, length_s: float) -> tuple[float, float]:
    """From a period before the fastest wave to a period after the slowest, within the record."""
    first, last = (rules.source_shift_s + distance_km / speed for speed in (rules.fastest, rules.slowest))
    return max(first - band.longest, 0.0), min(last + band.longest, length_s)


def _middle(values: Floats) -> float:
    """The median, which NumPy is slow to find for a few values."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _scatter(rows: Floats, weights: Floats) -> float:
    """The noise left in a windowed stack, the first row, by how its substacks differ from it in shape.

    Medians keep one wild substack from deciding it.
    """
    stack, substacks = rows[0], rows[1:]
    shares = substacks @ stack / max(stack @ stack, 1e-100)
    rest = substacks - shares[:, None] * stack
    power = _middle(np.einsum("ij,ij->i", rest, rest)) / (weights @ weights) / (len(substacks) - 1)
    return math.sqrt(power) / share if (share := _middle(shares)) > 0 else math.inf


def _in_band(both: delays.Comparison, distance_km: float, band: Band, rules: Rules) -> Pick | str:
    (start, end), limit = window(distance_km, band, rules, both.length_s), rules.limit_s(distance_km)
    if rules.source_shift_s + distance_km / rules.speed + band.longest / 2 > both.length_s:
        return LATE
    times, whole, reference = both.filtered(band)
    inside = slice(*np.searchsorted(times, (start, end)))
    weights = delays.taper(times[inside], start, end, band)
    strongest = times[inside.start + np.abs(reference[inside]).argmax()]
    if end == both.length_s and strongest > end - delays.ramp_s(start, end, band):
        return LATE
    synthetic, good, faults = reference[inside] * weights, [], []
    for side in whole:
        rows = side[:, inside] * weights
        lags, coefficients = delays.best_lags(rows, synthetic, times[1], limit)
        noise = _scatter(rows, weights) if len(rows) > 2 else float(np.abs(side[0]).mean())
        snr = min(float(np.abs(rows[0]).max()) / max(noise, 1e-100), _MOST_SNR)
        if snr < rules.least_snr:
            faults.append(WEAK)
        elif abs(lags[0]) > WITHIN * limit:
            faults.append(LARGE)
        elif coefficients[0] < rules.least_coefficient:
            faults.append(UNLIKE)
        else:
            good.append((lags, float(coefficients[0]), snr))
    if len(good) < rules.least_sides:
        return min(faults, key=(UNLIKE, LARGE, WEAK).index)  # of the side that came nearest
    sides, likenesses, ratios = zip(*good, strict=True)
    if abs(sides[0][0] - sides[-1][0]) > band.shortest / 2:
        return AT_ODDS
    lags = (sides[0] + sides[-1]) / 2
    spread = float(lags[1:].std(ddof=1)) / math.sqrt(len(lags) - 1) if len(lags) > 2 else 0.0
    error = math.hypot(spread, rules.synthetic_error_s)
    return Pick(float(lags[0]), start, end, error, max(likenesses), max(ratios))


def measure(
    greens: Record, synthetic: Record, distance_km: float, excess_km: float, rules: Rules
) -> list[Pick | str]:
    """For each band, a pick or the reason for none.

    `greens` is (side, stack, time), with the full stack before the substacks. Each side is judged alone, and
    the delay is the mean of those that pass. The simulated path is longer than the true one by `excess_km`.
    """
    both, found = delays.Comparison(greens, synthetic, rules.bands), list[Pick | str]()
    for band in rules.bands:
        if rules.is_near(distance_km, band):
            found.append(NEAR)
        elif band.shortest <= 2 * max(greens.delta_s, synthetic.delta_s):
            found.append(COARSE)
        elif isinstance(own := _in_band(both, distance_km, band, rules), Pick):
            found.append(own._replace(delay=own.delay + excess_km / rules.speed))
        else:
            found.append(own)
    return found
