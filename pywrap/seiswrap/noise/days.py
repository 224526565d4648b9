"""From the pieces of a record to one UTC day of ground displacement, on the day's own samples."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from seiswrap import kernels
from seiswrap.core import waveforms
from seiswrap.core.metadata import Catalogue, Description
from seiswrap.core.response import PolesZeros
from seiswrap.core.waveforms import Piece
from seiswrap.kernels.checks import Complexes, Floats, checked
from seiswrap.noise.windows import DAY_S, day_samples, levelled

_PADDED_S = 108_000  # six hours more than a day, in which the longest periods die away
_TAPER, _LOBES = 0.01, 12
_SAME_TIME = 0.01  # of a sample
_EDGE_S = 600  # of the day, which the taper all but removes
_FLAT_S = 600  # one value for this long is a gap that has been filled


class Recipe(NamedTuple):
    delta_s: float = 0.5
    low_pass_hz: float = 0.4
    response_band_hz: Sequence[float] = (0.001, 0.00125, 0.5, 1.0)
    most_pieces: int = 8
    least_coverage: float = 0.995


def _onto(x: Floats, start_s: float, old_s: float, delta_s: float, count: int) -> tuple[slice, Floats]:
    """Those of `count` samples from time 0 that a trace covers, and their values by Lanczos interpolation."""
    first = max(math.ceil(start_s / delta_s - _SAME_TIME), 0)
    after = max(min(math.floor((start_s + (len(x) - 1) * old_s) / delta_s + _SAME_TIME) + 1, count), first)
    ends = (np.array([first, after - 1]) * delta_s - start_s) / old_s
    if np.abs(ends - round(ends[0]) - [0, after - 1 - first]).max() <= _SAME_TIME:
        return slice(first, after), x[round(ends[0]) :][: after - first]
    places = np.linspace(ends[0], ends[1], after - first)
    whole, padded = (
        np.floor(places).astype(np.intp),
        np.pad(x - x.mean(), _LOBES + 1, "reflect", reflect_type="odd"),
    )
    values, weights = np.zeros(len(places)), np.zeros(len(places))
    for step in range(1 - _LOBES, _LOBES + 1):
        weight = np.sinc(apart := places - whole - step) * np.sinc(apart / _LOBES)
        values += weight * padded[whole + step + _LOBES + 1]
        weights += weight
    return slice(first, after), values / weights + x.mean()


def synchronise(trace: ArrayLike, start_s: float, delta_s: float) -> Floats:
    """A trace that starts this long after midnight, on the day's own samples, with zeros beyond it."""
    day, x = np.zeros(day_samples(delta_s)), checked(trace, "trace", np.float64, (None,))
    span, values = _onto(x, start_s, delta_s, delta_s, len(day))
    day[span] = values
    return day


def _round_interval(delta_s: float) -> float:
    """The interval itself if it divides an hour, as nominal ones do; or else the next smaller that does."""
    steps = 3600 / delta_s
    return 3600 / (round(steps) if abs(steps / round(steps) - 1) < 2e-7 else math.ceil(steps))


def check_coverage(share: float, recipe: Recipe, remark: str = "") -> None:
    if share < recipe.least_coverage:
        raise SeiswrapError(f"incomplete: it has {math.floor(1000 * share) / 10:g} % of the day{remark}")


def _flat_s(run: Piece) -> float:
    is_same = run.samples[1:] == run.samples[:-1]
    starts, ends = np.flatnonzero(np.diff(is_same, prepend=False, append=False)).reshape(-1, 2).T
    lengths = (ends - starts + 1) * run.delta_s
    return float(lengths[lengths >= _FLAT_S].sum())


def _joined(pieces: Sequence[Piece], midnight: float, recipe: Recipe) -> tuple[Floats, float, float]:
    """The samples with straight lines across gaps, their interval, and their start after midnight."""
    if not pieces or not all(0 < piece.delta_s <= 60 for piece in pieces):
        raise SeiswrapError("it has no samples, or their interval is not from 0 to 60 s")
    within = (piece.between(midnight - 1e-3, midnight + DAY_S + 1e-3) for piece in pieces)
    runs = waveforms.unbroken(piece for piece in within if len(piece.samples) > 1)
    check_coverage(sum(len(run.samples) * run.delta_s for run in runs) / DAY_S, recipe)
    if len(runs) > recipe.most_pieces:
        raise SeiswrapError(f"it is in {len(runs)} pieces")
    if not all(np.isfinite(run.samples).all() for run in runs):
        raise SeiswrapError("some samples are not finite")
    longest = max(runs, key=lambda run: len(run.samples))
    if any(abs(run.delta_s / longest.delta_s - 1) > 1e-3 for run in runs):
        raise SeiswrapError("its sampling rate changes")
    delta = _round_interval(longest.delta_s)
    offset = (longest.start - midnight + _SAME_TIME * delta) % delta - _SAME_TIME * delta
    day, disputed = np.full(day_samples(delta), np.nan), 0
    for run in runs:
        own = delta if abs(run.delta_s / delta - 1) < 2e-7 else run.delta_s  # a header's 32 bits
        span, values = _onto(
            run.samples.astype(np.float64), run.start - midnight - offset, own, delta, len(day)
        )
        disputed += int(np.count_nonzero(np.abs(day[span] - values) > 0))
        day[span] = values
    known = np.flatnonzero(~np.isnan(day))
    check_coverage(len(known) * delta / DAY_S, recipe)
    if disputed:
        check_coverage(
            (len(known) - disputed) * delta / DAY_S, recipe, ", and pieces overlap with different samples"
        )
    x = day[known[0] : known[-1] + 1]
    if len(known) < len(x):
        gaps = np.flatnonzero(np.isnan(x))
        x[gaps] = np.interp(gaps, known - known[0], day[known])
    if np.count_nonzero(np.diff(x)) < 0.02 * len(x):
        raise SeiswrapError("the record is constant, or nearly so")
    if flat_s := sum(_flat_s(run) for run in runs):
        check_coverage(max(len(known) * delta - flat_s, 0) / DAY_S, recipe, ", and is flat for the rest")
    return x, delta, offset + known[0] * delta


def response_of_day(catalogue: Catalogue, codes: Codes, midnight: datetime) -> Description:
    """Raises, with the cause alone, if no one response holds for all but the day's first and last minutes."""
    return catalogue.throughout(codes, *(midnight + timedelta(0, s) for s in (_EDGE_S, DAY_S - _EDGE_S)))


def _without_response(frequencies: Floats, response: PolesZeros, band_hz: Sequence[float]) -> Complexes:
    zeros, poles, constant = response
    if not (math.isfinite(constant) and constant):
        raise SeiswrapError(f"its response has a gain of {constant:g}")
    inverse = kernels.pole_zero_response(frequencies, poles, zeros, 1 / constant)
    return np.asarray(inverse * np.sin(np.pi / 2 * np.interp(frequencies, band_hz, (0, 1, 1, 0))) ** 2)


def day_trace(
    pieces: Sequence[Piece], midnight: float, response: PolesZeros | None, recipe: Recipe
) -> Floats:
    """In metres, or with no `response` in the record's unit. Raises, with the cause alone, for an unfit day.

    The low-pass, the change of rate, the shift onto the day's samples and the response are one spectral step.
    """
    from scipy import fft

    x, delta, start = _joined(waveforms.as_recorded(pieces, response), midnight, recipe)
    old_size, new_size = round(_PADDED_S / delta), round(_PADDED_S / recipe.delta_s)
    spectrum = fft.rfft(levelled(x, _TAPER), old_size)[: (min(old_size, new_size) + 1) // 2]
    frequencies = np.arange(len(spectrum)) / _PADDED_S
    spectrum *= np.exp(-2j * np.pi * start * frequencies)
    if recipe.low_pass_hz * delta < 0.5:
        spectrum /= (
            1 + (np.tan(np.pi * delta * frequencies) / math.tan(math.pi * delta * recipe.low_pass_hz)) ** 8
        )
    if response is not None:
        spectrum *= _without_response(frequencies, response, recipe.response_band_hz)
    whole, day = fft.irfft(spectrum, new_size) * (new_size / old_size), np.zeros(day_samples(recipe.delta_s))
    first, last = (round(time / recipe.delta_s) for time in (start, min(start + (len(x) - 1) * delta, DAY_S)))
    day[first : last + 1] = levelled(whole[first : last + 1], _TAPER)
    return day
