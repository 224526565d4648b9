"""A project's figures, from a sample of its pairs, so that their cost does not grow with the network."""

import os
from collections.abc import Iterator, Sequence

import numpy as np

from legacy_io.files import write_bytes
from legacy_io.noise import tree
from seiswrap.kernels.checks import Floats
from seiswrap.noise import stacking
from seiswrap.plot import noise, style
from seiswrap.workflows.noise import products, stacks
from seiswrap.workflows.noise.dailies import Dailies
from seiswrap.workflows.noise.pairs import Kept
from seiswrap.workflows.noise.project import DATA, Project
from seiswrap.workflows.noise.summary import Summary

FOLDER = "figures"
_IN_SECTION, _IN_CONVERGENCE, _SOURCES, _LENGTHS = 120, 24, 4, 14


def _spread(kept: Sequence[Kept], count: int) -> list[tuple[float, Kept]]:
    """With their distances, as evenly as those allow."""
    sample = sorted((own.distance_km, own) for own in kept[:: -(-len(kept) // (20 * count))])
    distances = np.array([km for km, _ in sample])
    nearest = np.abs(np.linspace(distances[0], distances[-1], count)[:, None] - distances).argmin(axis=1)
    return sample if len(sample) <= count else [sample[at] for at in np.unique(nearest)]


def _samples(project: Project, own: Kept, name: str) -> tuple[Floats, float]:
    """Two-sided, with the interval. For a pair that came as HDF5 files, they are the convolved ones."""
    paths = (
        [project.path(DATA, own.pair.green_file(f"{name}.{side}", top)) for side in stacks.SIDES]
        for top in (tree.STACKED, products.CONVOLVED)
    )
    both = next(both for both in paths if os.path.exists(both[0]))
    if not all(map(products.is_whole, both)):  # the legacy was stopped as it split this one
        kind = "sym" if name == stacks.FULL else f"sym.{name}"
        whole = products.read(project.path(DATA, own.pair.green_file(kind)))
        return whole.data.astype(np.float64), whole.delta
    positive, negative = map(products.read, both)
    return np.concatenate((negative.data[:0:-1], positive.data)).astype(np.float64), positive.delta


def _growth(project: Project, summary: Summary, days: Sequence[int]) -> Iterator[noise.Growth]:
    sources = sorted(
        {own.pair.first for own in summary.kept}, key=lambda name: -len(summary.used.get(name, ()))
    )[:_SOURCES]
    found = {station: Dailies(project, station, days) for station in sources}
    size, delta = project.settings.correlation.substack_days, project.settings.days.delta_s
    for km, own in _spread([own for own in summary.kept if own.pair.first in found], _IN_CONVERGENCE):
        if own.days:
            entries, _ = (dailies := found[own.pair.first]).of(own.pair)
            lengths = np.unique(np.geomspace(1, len(entries), _LENGTHS).round().astype(int))
            parts = [stacking.green(dailies.total(part), delta) for part in np.split(entries, lengths[:-1])]
            yield noise.Growth(own.pair.folder, km, delta, lengths, np.cumsum(parts, axis=0))
        elif own.substacks:
            rows, steps = zip(
                *(_samples(project, own, stacks.substack_name(k + 1)) for k in range(own.substacks)),
                strict=True,
            )
            yield noise.Growth(
                own.pair.folder, km, steps[0], size * np.arange(1, len(rows) + 1), np.cumsum(rows, axis=0)
            )


def draw(project: Project, summary: Summary) -> list[str]:
    """Gives the files' names."""
    components = (
        summary.kept[0].pair.components if all(own.pair.components != "ZZ" for own in summary.kept) else "ZZ"
    )
    shown = Summary(
        summary.step, summary.used, kept=[own for own in summary.kept if own.pair.components == components]
    )
    traces = [
        (own.pair.folder, km, *_samples(project, own, stacks.FULL))
        for km, own in _spread(shown.kept, _IN_SECTION)
    ]
    os.makedirs(project.path(FOLDER), exist_ok=True)
    with style.drawing():
        figures = {
            "section.png": noise.section(traces, components, len(shown.kept)),
            "convergence.png": noise.convergence(list(_growth(project, shown, summary.correlated))),
        }
        if summary.used:
            figures["availability.png"] = noise.availability(summary.used, summary.refused)
        for name, figure in figures.items():
            write_bytes(project.path(FOLDER, name), style.png(figure))
    return sorted(figures)
