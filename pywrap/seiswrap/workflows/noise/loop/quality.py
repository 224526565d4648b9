"""Choosing the measurements that are inverted: thresholds, a rule for outliers, and the user's drop lists."""

import glob
import math
import os
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io import text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import write_bytes
from legacy_io.noise import measurements
from legacy_io.noise.measurements import Key, Measurement
from seiswrap.core import geodesy
from seiswrap.kernels.checks import Floats
from seiswrap.noise import outliers
from seiswrap.workflows.noise.loop import drop_lists
from seiswrap.workflows.noise.loop.iteration import MEASURE, MEASURED, SELECTED, Iteration, Warn
from seiswrap.workflows.noise.sim.sites import read_sites

#: Why a measurement is dropped: the first of these that holds.
DELAY, COEFFICIENT, SNR, OUTLIER, LISTED = "delay", "coefficient", "snr", "outlier", "drop list"
_ROUNDING_S = 1e-9


class Selection(NamedTuple):
    measured: int
    kept: int
    dropped: dict[str, int]  #: by reason
    rms_delay_s: float  #: of those kept; 0 if none is


def measured_file(iteration: Iteration) -> str:
    """`MEASURED`, unless the settings name another, or a legacy project has just one named like it."""
    if name := iteration.project.settings.quality.measurements:
        return iteration.path(MEASURE, name)
    names = set(glob.glob("*measure_result*.dat", root_dir=iteration.path(MEASURE))) - {
        os.path.basename(SELECTED)
    }
    if not names or os.path.basename(MEASURED) in names:
        return iteration.path(MEASURED)
    if len(names) > 1:
        raise FormatError(
            iteration.path(MEASURE), f"has {', '.join(sorted(names))}: name one in quality.measurements"
        )
    return iteration.path(MEASURE, *names)


def distances_km(iteration: Iteration, rows: Sequence[Measurement]) -> Floats:
    """On the ellipsoid; NaN for a station that is not listed. It needs nothing but the list."""
    names, latitudes, longitudes = read_sites(iteration.project.root, lambda _: None)
    index, found = {name: at for at, name in enumerate(names)}, np.full(len(rows), np.nan)
    ends = np.array([(index.get(own.source, -1), index.get(own.receiver, -1)) for own in rows], int).reshape(
        -1, 2
    )
    known = np.flatnonzero(ends.min(axis=1) >= 0)
    for source in set(ends[known, 0].tolist()):
        own = known[ends[known, 0] == source]
        found[own] = geodesy.section_length_km(latitudes[source], longitudes[source], latitudes, longitudes)[
            ends[own, 1]
        ]
    return found


def _by_band(
    iteration: Iteration, key: str, bands: int, default: float | None = None, width: int = 1
) -> Floats:
    """A setting as a row for each band."""
    if not (values := getattr(own := iteration.project.settings.quality, key)) and default is None:
        raise SeiswrapError(f"quality.drop_method = {own.drop_method} needs quality.{key}")
    rows = np.array(values or default, float).reshape(-1, width)
    if 1 < len(rows) < bands:
        raise SeiswrapError(
            f"quality.{key} is for {len(rows)} bands, and the measurements go to band {bands}"
        )
    return np.resize(rows, (bands, width))


def _limits(
    iteration: Iteration, band: int, bands: int, distances: Floats, delays: Floats
) -> tuple[Floats, Floats]:
    settings = iteration.project.settings
    if (method := settings.quality.drop_method) == "draw":
        lower, upper = (
            outliers.line_through(distances, _by_band(iteration, key, bands, width=4)[band - 1])
            for key in ("lower_line", "upper_line")
        )
        if (lower > upper).all():
            raise SeiswrapError(f"quality.lower_line is above upper_line in band {band}")
        return lower, upper
    (value,) = _by_band(iteration, "drop_value", bands)[band - 1]
    if method in ("norm", "nfalc"):
        return outliers.scatter_limits(distances, delays, value, method == "nfalc")
    if method == "dv":
        value = outliers.speed_limit(distances, value, settings.measurement.speeds_km_s[0])
    return -value, value


def _outliers(iteration: Iteration, rows: Sequence[Measurement], bands: int) -> list[Measurement]:
    method = iteration.project.settings.quality.drop_method
    distances = np.zeros(len(rows)) if method in ("flat", "norm") else distances_km(iteration, rows)
    if len(unknown := np.flatnonzero(np.isnan(distances))):
        source, receiver, _ = rows[unknown[0]].key
        cause = f"lacks {source} or {receiver}, and quality.drop_method = {method} needs their distance"
        raise FormatError(iteration.project.path("STinfo"), cause)
    numbers, delays = np.array([own.band for own in rows]), np.array([own.delay for own in rows])
    found = []
    for band in np.unique(numbers):
        own = np.flatnonzero(numbers == band)
        lower, upper = _limits(iteration, band, bands, distances[own], delays[own])
        found += [
            rows[at] for at in own[(delays[own] < lower - _ROUNDING_S) | (delays[own] > upper + _ROUNDING_S)]
        ]
    return found


def _read(iteration: Iteration, path: str, warn: Warn) -> list[Measurement]:
    if os.path.abspath(path) == iteration.path(SELECTED):
        raise FormatError(path, "is what the selection writes, so quality.measurements cannot name it")
    rows = measurements.parse(iteration.read_text(path), path)
    corners: dict[int, str] = {}
    for own in rows:
        if corners.setdefault(own.band, own.corners) != own.corners:
            raise FormatError(path, f"band f{own.band} is both {corners[own.band]} and {own.corners} Hz")
    last = {own.key: own for own in rows}
    if len(last) < len(rows):  # the legacy appends when a source is measured again
        warn(f"{path}: {len(rows) - len(last)} lines repeat a pair and band; the last of each is used")
    return list(last.values())


class Choice(NamedTuple):
    kept: list[Measurement]
    reasons: dict[Key, str]  #: for the others
    list_name: str | None  #: of the outliers' drop list
    outliers: list[Key]


def rms(rows: Sequence[Measurement]) -> float:
    """Of the delays; 0 if there is none."""
    return math.sqrt(sum(own.delay**2 for own in rows) / max(len(rows), 1))


def choose(iteration: Iteration, warn: Warn) -> Choice:
    """Nothing is written. Outliers are sought in what passes the thresholds."""
    settings, rows = (
        iteration.project.settings.quality,
        _read(iteration, path := measured_file(iteration), warn),
    )
    bands = max((own.band for own in rows), default=1)
    delay, coefficient, snr = (
        _by_band(iteration, key, bands, default)[:, 0].tolist()
        for key, default in (
            ("most_delay_s", math.inf),
            ("least_coefficient", -math.inf),
            ("least_snr", -math.inf),
        )
    )
    reasons = {}
    for own in rows:
        if abs(own.delay) > delay[own.band - 1]:
            reasons[own.key] = DELAY
        elif own.coefficient < coefficient[own.band - 1]:
            reasons[own.key] = COEFFICIENT
        elif own.snr < snr[own.band - 1]:
            reasons[own.key] = SNR
    name, wild = None, []
    if (method := settings.drop_method) != "none":
        wild = [
            own.key for own in _outliers(iteration, [own for own in rows if own.key not in reasons], bands)
        ]
        value = f"{settings.drop_value[0]:g}" if len(settings.drop_value) == 1 and method != "draw" else ""
        name = f"{os.path.splitext(os.path.basename(path))[0]}_droplist_{method}{value}.txt"
    listed = drop_lists.listed(iteration, {own.key for own in rows}, warn)
    reasons = dict.fromkeys(listed, LISTED) | dict.fromkeys(wild, OUTLIER) | reasons
    return Choice([own for own in rows if own.key not in reasons], reasons, name, wild)


def select(iteration: Iteration, warn: Warn) -> Selection:
    """Write `SELECTED`, and the outliers' drop list."""
    kept, reasons, name, wild = choose(iteration, warn)
    drop_lists.replace(iteration, name, wild, warn)
    write_bytes(iteration.path(SELECTED), text.encode(measurements.render(kept)))
    if not kept:
        cause = f"none of its {len(reasons)} measurements is kept" if reasons else "has no measurements"
        warn(f"{measured_file(iteration)}: {cause}")
    dropped = dict(sorted(Counter(reasons.values()).items()))
    return Selection(len(kept) + len(reasons), len(kept), dropped, rms(kept))
