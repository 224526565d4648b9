"""Measuring a virtual source's phase delays, and joining all sources' into one file."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from legacy_io import text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import write_with_folders
from legacy_io.noise import measurements
from legacy_io.noise.measurements import Measurement
from seiswrap.core import geodesy
from seiswrap.noise import legacy_picks, picks, sides
from seiswrap.noise.delays import Record
from seiswrap.noise.picks import Pick, Rules
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.loop import greens, synthetics
from seiswrap.workflows.noise.loop.greens import Pair, greens_of
from seiswrap.workflows.noise.loop.iteration import MEASURE, MEASURED, Iteration

__all__ = ["Measured", "Pair", "Rejection", "greens_of", "join", "measure_source", "source_file"]

UNCOVERED = "the receiver is outside the surface's snapshot"
ABSORBED = "a station or the path is in the absorbing layers"
FEW = "there are too few substacks"
UNREADABLE = "a file cannot be used"
AS_LEGACY = (
    "measurement.legacy_quirks: a delay is the mean of both sides even if one is noise, "
    "and is not corrected for ellipticity"
)
_LEGACY_RADIUS_M, _LEGACY_ECCENTRICITY = 6378140.0, 0.0818
_SAME_KM, _SAME_SHARE = 1.0, 0.01  # two distances of one pair agree within the sum of these
_LEAST_ERROR_S = 0.01  # that the file can hold


class Rejection(NamedTuple):
    """The reason is one of a few fixed phrases, so that they can be counted."""

    receiver: str
    band: int
    reason: str


class Measured(NamedTuple):
    """Each pair and band is among the measurements, or among the rejected."""

    measurements: list[Measurement]
    rejected: list[Rejection]
    warnings: list[str]


def source_file(iteration: Iteration, source: str) -> str:
    return iteration.path(MEASURE, "measure_stnpair", f"{source}.dat")


def rules_of(iteration: Iteration) -> Rules:
    own, steps, grid = iteration.project.settings.measurement, iteration.conf.steps, iteration.grid
    (fastest, slowest), simulated = own.speeds_km_s, steps.count * steps.length
    if own.record_s > simulated * (1 + 1e-6):
        raise SeiswrapError(
            f"measurement.record_s is {own.record_s:g}, and the simulations last {simulated:g} s"
        )
    cell_km = math.radians(np.median(np.diff(grid.colatitude))) * grid.radius[-1] / 1000
    return Rules(
        iteration.bands,
        own.record_s or simulated,
        iteration.source.time_factors[0],
        slowest,
        fastest,
        own.least_periods,
        own.most_delay_share,
        own.most_delay_s,
        own.least_snr,
        own.least_coefficient,
        own.least_sides,
        max(own.synthetic_error_s or float(cell_km / (fastest + slowest)), _LEAST_ERROR_S),
    )


def refuse_hopeless(iteration: Iteration, pairs: Mapping[str, Sequence[Pair]]) -> None:
    """Before hours go into the simulations."""
    (names, latitudes, longitudes), rules = iteration.sites, rules_of(iteration)
    index, farthest = {name: at for at, name in enumerate(names)}, 0.0
    for source, own in pairs.items():
        distances = geodesy.section_length_km(
            latitudes[index[source]], longitudes[index[source]], latitudes, longitudes
        )
        farthest = max(farthest, distances[[index[pair.receiver] for pair in own]].max())
        if not all(rules.is_near(farthest, band) for band in rules.bands):
            return
    band = min(rules.bands, key=lambda band: band.longest)
    raise SeiswrapError(
        f"the pairs of stations in the grid are at most {farthest:.0f} km apart, too near even for "
        f"{band.shortest:.3g} to {band.longest:.3g} s: "
        "measure shorter periods, or lower measurement.least_periods"
    )


def rejections(iteration: Iteration) -> str:
    """How many pairs and bands there are for each reason."""
    folder = iteration.path(MEASURE, "rejected")
    lines = (
        line for name in products.names_in(folder) for line in iteration.read_text(folder, name).splitlines()
    )
    counts = Counter(line.rpartition("  ")[2] for line in lines)
    return "; ".join(f"{count} since {reason}" for reason, count in counts.most_common())


def read_synthetic(iteration: Iteration, pair: Pair, record_s: float) -> Record:
    """The displacement, with no frames beyond the record's length."""
    own = products.read(path := iteration.synthetic(pair.source, pair.receiver))
    if not (0 < own.delta < math.inf and own.b == 0):
        raise FormatError(path, "must start at time 0, and have a sampling interval")
    delta = float(f"{own.delta:.7g}")
    samples = own.data[: (count := math.floor(record_s / delta + 1e-3) + 1)]
    if len(samples) < count:
        raise FormatError(path, f"ends before {record_s:g} s; see measurement.record_s")
    if not (np.isfinite(samples).all() and samples.any()):
        raise FormatError(path, "its samples are all zero, or some are not finite")
    return Record(samples, delta)


class _Source:
    """What a source's pairs share. The arrays are by station."""

    def __init__(self, iteration: Iteration, source: str) -> None:
        self.iteration, self.own, self.rules = (
            iteration,
            iteration.project.settings.measurement,
            rules_of(iteration),
        )
        names, latitudes, longitudes = iteration.sites
        self.index, self.places = (
            {name: at for at, name in enumerate(names)},
            np.column_stack((latitudes, longitudes)),
        )
        if source not in self.index:
            raise SeiswrapError(f"{source} is not in the list of stations")
        self.origin = latitude, longitude = self.places[self.index[source]]
        self.true_km = geodesy.section_length_km(latitude, longitude, latitudes, longitudes)
        arcs = geodesy.bearings(latitude, longitude, latitudes, longitudes, 0).distance
        self.simulated_km = np.radians(arcs) * iteration.grid.radius[-1] / 1000
        self.covered, _ = synthetics.coverage(iteration)
        colatitudes, meridians = synthetics.interior(iteration)
        bounds = meridians[0], meridians[-1], 90 - colatitudes[-1], 90 - colatitudes[0]
        inside = sides.is_inside(self.origin, self.places, bounds, -synthetics.ON_NODE_DEG)
        self.clear = inside | self.own.legacy_quirks

    def _legacy_km(self, at: int) -> float:
        from obspy.geodetics import calc_vincenty_inverse

        flattening = 1 - math.sqrt(1 - _LEGACY_ECCENTRICITY**2)
        return (
            float(calc_vincenty_inverse(*self.origin, *self.places[at], _LEGACY_RADIUS_M, flattening)[0])
            / 1000
        )

    def measure(self, pair: Pair) -> list[Pick | str] | str:
        """By band, or one reason for all."""
        at, rules, own = self.index[pair.receiver], self.rules, self.own
        if not (self.covered[at] and self.clear[at]):
            return ABSORBED if self.covered[at] else UNCOVERED
        distance = float(self.true_km[at])
        if not own.legacy_quirks and all(rules.is_near(distance, band) for band in rules.bands):
            return picks.NEAR
        observed, stored = greens.read(pair, self.iteration.source)
        if observed.samples.shape[1] - 1 < own.least_substacks:
            return FEW
        if abs(stored - distance) > _SAME_KM + _SAME_SHARE * distance:
            cause = f"its stations are {stored:.1f} km apart, and those of the list {distance:.1f} km"
            raise FormatError(pair.paths[0], cause)
        synthetic = read_synthetic(self.iteration, pair, rules.record_s)
        if own.legacy_quirks:
            distance = distance if math.isnan(stored) else stored
            method, excess = legacy_picks.measure, distance - self._legacy_km(at)
        else:
            method, excess = picks.measure, float(self.simulated_km[at]) - distance
        return method(observed, synthetic, distance, excess * own.ellipticity, rules)


def measure_source(iteration: Iteration, source: str, pairs: Iterable[Pair]) -> Measured:
    """Write its measurements, and under `measure/rejected` why there are no others.

    A pair with a bad file is left out, with a warning.
    """
    shared, done, bands = _Source(iteration, source), Measured([], [], []), iteration.bands
    if shared.own.legacy_quirks:
        done.warnings.append(AS_LEGACY)
    for pair in pairs:
        try:
            found = shared.measure(pair)
        except SeiswrapError as error:
            found = UNREADABLE
            done.warnings.append(f"{error}; {source} to {pair.receiver} is not measured")
        for number, own in enumerate([found] * len(bands) if isinstance(found, str) else found, 1):
            if isinstance(own, str):
                done.rejected.append(Rejection(pair.receiver, number, own))
            else:
                done.measurements.append(
                    Measurement(source, pair.receiver, number, bands[number - 1].label, *own)
                )
    reasons = "".join(f"{source}_{own.receiver}  f{own.band}  {own.reason}\n" for own in done.rejected)
    write_with_folders(iteration.path(MEASURE, "rejected", f"{source}.txt"), text.encode(reasons))
    write_with_folders(source_file(iteration, source), text.encode(measurements.render(done.measurements)))
    return done


def join(iteration: Iteration, sources: Iterable[str]) -> None:
    """Write `MEASURED`, by source and then by band."""
    pieces = []
    for path in (source_file(iteration, source) for source in sorted(sources)):
        found = measurements.parse(iteration.read_text(path), path)
        pieces.append(measurements.render(sorted(found, key=lambda own: own.band)))
    write_with_folders(iteration.path(MEASURED), text.encode("".join(pieces)))
