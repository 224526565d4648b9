"""The figures of an iteration's measurements. Each is drawn if the iteration has what it shows."""

import os
from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from legacy_io.errors import SeiswrapError
from legacy_io.noise import measurements
from legacy_io.noise.measurements import Key, Measurement
from seiswrap.kernels.checks import Floats
from seiswrap.noise.bands import Band
from seiswrap.noise.delays import Comparison
from seiswrap.plot import delays, style
from seiswrap.workflows.noise.loop import greens, measure, pictures, quality
from seiswrap.workflows.noise.loop.iteration import FIGURES, SELECTED, Iteration

DELAYS, FITS = "delays.png", "fits.png"
_IN_FITS, _PER_PERIOD = 8, 20


def _title(number: int, band: Band | None) -> str:
    return f"f{number}" + (f", {band.shortest:.3g}-{band.longest:.3g} s" if band else "")


def _by_band(
    rows: Sequence[Measurement],
    distances: Floats,
    bands: Mapping[int, Band | None],
    kept: Set[Key],
) -> Iterator[delays.Delays]:
    numbers, values, errors = np.array([(own.band, own.delay, own.error) for own in rows]).T
    columns = distances, values, errors, np.array([own.key in kept for own in rows])
    for number, band in bands.items():
        yield delays.Delays(_title(number, band), *(column[numbers == number] for column in columns))


def _fit(both: Comparison, own: Measurement | None, band: Band | None, kept: Set[Key]) -> delays.Fit | None:
    if not (own and band) or min(own.end, both.length_s) - own.start < band.shortest:
        return None
    times, sides, synthetic = both.filtered(band, _PER_PERIOD)
    note = f"{own.delay:+.2f} s, {own.coefficient:.2f}" + ", dropped" * (own.key not in kept)
    return delays.Fit(times, sides[:, 0], synthetic, (own.start, own.end), note)


def _fits(
    iteration: Iteration,
    rows: Sequence[Measurement],
    distances: Floats,
    bands: Mapping[int, Band | None],
    kept: Set[Key],
) -> Iterator[tuple[str, list[delays.Fit | None]]]:
    """Of a few pairs, from the nearest to the farthest."""
    try:
        pairs = {own[:2]: own for found in greens.greens_of(iteration).values() for own in found}
        record_s = measure.rules_of(iteration).record_s
    except SeiswrapError:  # a folder of measurements alone
        return
    by_key, known = {own.key: own for own in rows}, [band for band in bands.values() if band]
    ordered = sorted(
        {
            (km, own[:2])
            for km, own in zip(distances.tolist(), rows, strict=True)
            if own[:2] in pairs and known
        }
    )
    for at in np.linspace(0, len(ordered) - 1, min(len(ordered), _IN_FITS)).round().astype(int):
        km, (source, receiver) = ordered[at]
        try:
            observed, _ = greens.read(pair := pairs[source, receiver], iteration.source)
            both = Comparison(observed, measure.read_synthetic(iteration, pair, record_s), known)
        except SeiswrapError:  # its files have been cleared away since
            continue
        own = [
            _fit(both, by_key.get((source, receiver, number)), band, kept) for number, band in bands.items()
        ]
        yield f"{source}\n{receiver}\n{km:.0f} km", own


def draw(iteration: Iteration) -> list[str]:
    """Gives the files' paths. Pairs whose stations are not listed are left out."""
    rows = measurements.parse(iteration.read_text(path := quality.measured_file(iteration)), path)
    kept = {own.key for own in (iteration.selected() if os.path.exists(iteration.path(SELECTED)) else rows)}
    distances = quality.distances_km(iteration, rows)
    rows, distances = (
        [rows[at] for at in np.flatnonzero(np.isfinite(distances))],
        distances[np.isfinite(distances)],
    )
    bands = {number: Band.named(f"bp{corners}") for number, corners in sorted({own[2:4] for own in rows})}
    figures = {}
    with style.drawing():
        if rows:
            found = list(_by_band(rows, distances, bands, kept))
            figures[DELAYS] = delays.against_distance(found, iteration.name)
            if pairs := list(_fits(iteration, rows, distances, bands, kept)):
                figures[FITS] = delays.fits(pairs, [own.title for own in found], iteration.name)
        for name in (DELAYS, FITS):
            if name in figures:
                pictures.save(iteration, name, figures[name])
            elif not rows and os.path.exists(iteration.path(FIGURES, name)):
                os.unlink(iteration.path(FIGURES, name))
    return [iteration.path(FIGURES, name) for name in figures]
