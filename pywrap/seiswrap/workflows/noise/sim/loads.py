"""A run directory's sources as the solver takes them: as points, or spread as the legacy spreads them."""

from collections.abc import Iterator

import numpy as np

from legacy_io.noise import source_conf
from legacy_io.noise.rank_grid import Coordinates
from legacy_io.noise.rank_sources import Source, Sources
from seiswrap.noise.wave.injection import Load, Spread
from seiswrap.noise.wave.sources import TimeFunction

_REACH, _WIDTH = 3, 1.5  # nodes, of the legacy's Gaussian


def _gaussian(source: Source, nodes: Coordinates) -> list[Spread]:
    spreads = []
    for along, nearest, shift in zip(nodes, source.node, source.shift, strict=True):
        reached = np.arange(max(nearest - _REACH, 0), min(nearest + _REACH + 1, len(along)))
        shares = np.exp(-(((reached - nearest - shift) / _WIDTH) ** 2))
        spreads.append(Spread(along[reached], shares / shares.sum()))
    return spreads


def _legacy(source: Source, nodes: Coordinates, meets_surface: bool) -> Iterator[list[Spread]]:
    """A force loses the surface's share. If its node is on the surface, all of it acts there once more."""
    t, p, r = _gaussian(source, nodes)
    yield [t, p, Spread(r.positions, r.shares * (r.positions < nodes[2][-1])) if meets_surface else r]
    if meets_surface and source.node[2] == len(nodes[2]) - 1:
        yield [Spread(along[[at]], np.ones(1)) for along, at in zip(nodes, source.node, strict=True)]


def histories_of(function: source_conf.TimeFunction, step: float, start: float = 0.0) -> list[TimeFunction]:
    """One for each window. `step` and `delta` act in the first step, whatever the file says."""
    kind, *windows = function
    return [
        TimeFunction(kind, width=step)
        if kind in ("step", "delta")
        else TimeFunction(kind, delay, width, start)
        for delay, width in zip(*windows, strict=True)
    ]


def loads_of(
    sources: Sources, nodes: Coordinates, step: float, as_points: bool, has_surface: bool
) -> tuple[list[Load], list[float]]:
    """Also, for each source, what is applied over what was asked for."""
    loads, factors = [], []
    for group in filter(None, sources):
        for source in group.sources:
            if as_points:
                place = (
                    np.clip([at], along[0], along[-1]) for at, along in zip(source.axis, nodes, strict=True)
                )
                clouds = [[Spread(at, np.ones(1)) for at in place]]
            else:
                clouds = list(_legacy(source, nodes, has_surface and group is sources.forces))
            factors.append(sum(float(cloud[2].shares.sum()) for cloud in clouds))
            histories = histories_of(group.time_function, step, source.start_time)
            for amounts, history in zip(source.amplitudes, histories, strict=True):
                loads += [Load(cloud, amounts, history, not as_points) for cloud in clouds]
    return loads, factors
