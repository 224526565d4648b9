"""How much each record counts, and which cannot be right."""

from collections.abc import Sequence

import numpy as np

from legacy_io.bodywave.records import Record
from legacy_io.bodywave.results import Fit

_NEIGHBOURS_DEG = 15
_ODD_SIZE = 10.0  # times the phase's median, before any inversion
_POOR, _SUSPECTS = 0.75, 3  # of the usual correlation; and how many
_ODD_RATIO, _LEAST_CORRELATION = 3.0, 0.2  # against the synthetic


def _sizes(records: Sequence[Record]) -> dict[str, float]:
    """The median rms of each phase."""
    phases = {record.phase for record in records}
    return {
        phase: float(np.median([r.samples.std() for r in records if r.phase == phase])) for phase in phases
    }


def weights(records: Sequence[Record], sh_weight: float) -> list[float]:
    """With their sizes equalised, SH counts `sh_weight` times as much as P. Neighbours share a weight."""
    sizes, found = _sizes(records), []
    for record in records:
        apart = np.array([r.azimuth_deg - record.azimuth_deg for r in records if r.phase == record.phase])
        crowd = np.maximum(1 - np.abs((apart + 180) % 360 - 180) / _NEIGHBOURS_DEG, 0).sum()
        share = sh_weight * sizes["P"] / sizes["SH"] if record.phase == "SH" and "P" in sizes else 1
        found.append(float(f"{share / np.sqrt(crowd):.2g}"))
    return found


def oversized(records: Sequence[Record]) -> dict[int, str]:
    """One wrong gain would rule a least-squares fit."""
    sizes = _sizes(records)
    ratios = {at: record.samples.std() / sizes[record.phase] for at, record in enumerate(records)}
    return {
        at: f"its amplitude is {ratio:.3g} times the usual one"
        for at, ratio in ratios.items()
        if ratio > _ODD_SIZE
    }


def _correlation(fit: Fit) -> float:
    sizes = np.linalg.norm(fit.observed_um) * np.linalg.norm(fit.predicted_um)
    return float(fit.observed_um @ fit.predicted_um / (sizes or 1))


def suspects(fits: Sequence[Fit], factors: Sequence[float]) -> list[int]:
    """The few records that fit poorly and add most to the misfit."""
    costs = [
        weight * np.linalg.norm(fit.observed_um - fit.predicted_um)
        for fit, weight in zip(fits, factors, strict=True)
    ]
    correlations = np.array([_correlation(fit) for fit in fits])
    poor: list[int] = np.flatnonzero(correlations < _POOR * np.median(correlations)).tolist()
    return sorted(poor, key=lambda at: -costs[at])[:_SUSPECTS]


def misfitting(fits: Sequence[Fit]) -> dict[int, str]:
    """The worst first."""
    found = []
    for at, fit in enumerate(fits):
        correlation, ratio = (
            _correlation(fit),
            np.linalg.norm(fit.observed_um) / (np.linalg.norm(fit.predicted_um) or np.inf),
        )
        if correlation < _LEAST_CORRELATION:
            reason = f"its correlation with the synthetic is {correlation:.2f}: reversed, or near a node"
        elif not 1 / _ODD_RATIO < ratio < _ODD_RATIO:
            reason = f"its amplitude is {ratio:.2g} times the synthetic's: a wrong gain, or near a node"
        else:
            continue
        found.append((correlation, at, reason))
    return {at: reason for _, at, reason in sorted(found)}
