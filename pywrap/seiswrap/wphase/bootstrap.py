"""A wild bootstrap over stations (Cameron, Gelbach and Miller, 2008), for a fit that is linear but for depth.

A resample is the prediction plus each station's residual, all channels together, times a random number. Every
station stays in every resample, so none is degenerate, as many are when a few stations are drawn with
replacement. Two corrections for few stations follow Bell and McCaffrey (2002): a residual is enlarged by what
its own station's pull on the fit took from it, and the numbers are drawn from Student's distribution, with
the degrees of freedom that the stations really give to the quantity in question.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats

RESAMPLES = 2000
_SEED = 0
_MOST_LEVERAGE = 0.99  # a station that alone fixes some unknown leaves no residual there to enlarge
_RANK = 1e-12  # of the largest eigenvalue, once every unknown has the same scale


class Problem(NamedTuple):
    """A least-squares fit and its surroundings. Samples lie end to end, and already bear their weights."""

    tensor: Floats
    basis: Floats  # rows: the changes of the tensor that its constraint allows
    depth_km: float
    kernels: Mapping[float, Floats]  # six rows, at that depth and at any others to which it may move
    slopes: Floats  # rows: of the prediction, for the time and each coordinate that was searched
    residual: Floats
    lengths: NDArray[np.int64]  # of each channel
    stations: NDArray[np.int64]  # of each channel, numbered from 0
    #: If the half duration follows the moment: the prediction's slope with the logarithm of the moment,
    #: through the half duration alone.
    duration_slope: Floats | None = None


class Draws(NamedTuple):
    tensors: Floats
    depths_km: Floats
    feedbacks: (
        Floats  # how much each tensor changes, when fitted again, for a unit step along `duration_slope`
    )


def _whitener(rows: Floats) -> Floats:
    """W such that W @ rows is orthonormal and spans the rows; W.T @ W inverts their normal matrix."""
    normal = rows @ rows.T
    sizes = np.sqrt(normal.diagonal())
    sizes[sizes == 0] = 1
    values, vectors = np.linalg.eigh(normal / np.outer(sizes, sizes))
    kept = values > _RANK * values.max(initial=0)
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T / sizes)


class Bootstrap:
    """The unknowns are the steps along `basis`, those along `slopes`, and the depth if it is free."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        station_of = np.repeat(problem.stations, problem.lengths)
        self._samples = [np.flatnonzero(station_of == s) for s in range(problem.stations.max() + 1)]
        depths = sorted(problem.kernels)
        here = depths.index(problem.depth_km)
        rows = self._rows(problem.depth_km)
        if len(depths) > 1:
            above, below = depths[max(here - 1, 0)], depths[min(here + 1, len(depths) - 1)]
            rows = np.vstack([rows, problem.tensor @ (problem.kernels[below] - problem.kernels[above])])
        self._whitener = _whitener(rows)
        axes = self._whitener @ rows
        self._noise = problem.residual - (axes @ problem.residual) @ axes

        # What a search has left unfitted is an error too, unless a limit of depth held it back.
        held = (whitener := _whitener(rows := self._rows(problem.depth_km))) @ rows
        moving = held if here in (0, len(depths) - 1) else axes
        self._unfitted = (moving @ problem.residual) @ moving
        slope = np.zeros_like(problem.residual) if problem.duration_slope is None else problem.duration_slope
        self._feedbacks = (
            -(held @ slope) @ self._steps(whitener),
            -(axes @ slope) @ self._steps(self._whitener),
        )

        power = np.add.reduceat(self._noise**2, problem.lengths.cumsum() - problem.lengths) / problem.lengths
        variances = np.repeat(power, problem.lengths)
        leverages, enlargers, scatters = [], [], []
        for own in self._samples:
            part = axes[:, own]
            leverages.append(part @ part.T)
            scatters.append((part * variances[own]) @ part.T)
            values, vectors = np.linalg.eigh(leverages[-1])
            values = values.clip(1e-9, _MOST_LEVERAGE)
            gains = 1 / np.sqrt(1 - values)
            enlargers.append((vectors * gains) @ vectors.T)
            self._noise[own] += (
                (vectors * (gains - 1) / values) @ vectors.T @ (part @ self._noise[own]) @ part
            )
        self._leverages, self._enlargers, self._scatters = map(np.array, (leverages, enlargers, scatters))
        self._stretches: dict[tuple[float, float], _Stretch] = {}

    def _rows(self, depth_km: float) -> Floats:
        return np.vstack([self._problem.basis @ self._problem.kernels[depth_km], self._problem.slopes])

    def _correction(self, influences: Floats) -> tuple[float, float]:
        """The scale that makes the summed variance of some quantities (columns) unbiased, and Satterthwaite's
        degrees of freedom for it, if each channel's noise has the power of its residual."""
        enlarged, total = self._enlargers @ influences, self._scatters.sum(axis=0)
        pulled, own = (np.hstack(list(each @ enlarged)) for each in (self._leverages, self._scatters))
        # The covariance of what the stations' enlarged residuals do to the quantities.
        between = pulled.T @ total @ pulled - own.T @ pulled - pulled.T @ own
        for station, block in enumerate(enlarged.transpose(0, 2, 1) @ self._scatters @ enlarged):
            place = slice(station * len(block), (station + 1) * len(block))
            between[place, place] += block
        if not (expected := np.trace(between)) > 0:
            return 1.0, max(len(self._samples) - 1, 1)
        wanted = np.trace(influences.T @ total @ influences)
        return np.sqrt(wanted / expected), max(1 / ((between / expected) ** 2).sum(), 1)

    def _steps(self, whitener: Floats) -> Floats:
        """Of the tensor, for each orthonormal axis of a fit."""
        basis = self._problem.basis
        return np.asarray(whitener[:, : len(basis)] @ basis)

    def for_tensor(self, gradients: Floats) -> Draws:
        """Resamples for the size of the error in the quantities with these gradients in the six elements."""
        return self._draw(self._steps(self._whitener) @ gradients.T)

    def for_depth(self) -> Draws:
        return self._draw(self._whitener[:, -1:])

    def _draw(self, influences: Floats) -> Draws:
        scale, freedom = self._correction(influences)
        rng = np.random.default_rng(_SEED)
        numbers = rng.normal(size=(RESAMPLES, len(self._samples) + 2))
        numbers[:, 2:] *= scale * np.sqrt(freedom / rng.chisquare(freedom, (RESAMPLES, 1)))
        numbers[:, 0] = 1
        depths, start = sorted(self._problem.kernels), self._problem.depth_km
        # From each trial depth to the next one outward; the outermost stand for themselves.
        pairs = [(a, b) if a >= start else (b, a) for a, b in pairwise(depths)]
        ends = [(end, end) for end in sorted({depths[0], depths[-1]})]
        costs, tensors, found = zip(
            *(self._stretch(*pair).fit(numbers) for pair in pairs + ends), strict=True
        )
        best = np.argmin(costs, axis=0), np.arange(RESAMPLES)
        depths_km = np.array(found)[best]
        at_limit = np.isin(depths_km, (depths[0], depths[-1]))
        return Draws(np.array(tensors)[best], depths_km, np.where(at_limit[:, None], *self._feedbacks))

    def _stretch(self, near: float, far: float) -> "_Stretch":
        if (near, far) not in self._stretches:
            problem, kernels = self._problem, self._problem.kernels
            rows = self._rows(near)
            axes = (whitener := _whitener(rows)) @ rows
            steps = self._steps(whitener)
            change = problem.tensor @ (kernels[problem.depth_km] - kernels[near])
            slope = (problem.tensor + (axes @ change) @ steps) @ (kernels[far] - kernels[near])
            shared = axes @ slope
            probes = np.vstack([axes, slope - shared @ axes, change])
            parts = [probes[:, own] @ self._noise[own] for own in self._samples]
            products = np.array([probes @ change, probes @ self._unfitted, *parts])
            self._stretches[near, far] = _Stretch(
                near, far, problem.tensor, steps, shared, float(probes[-2] @ probes[-2]), products
            )
        return self._stretches[near, far]


class _Stretch(NamedTuple):
    """The normal equations between two trial depths, over which the kernels are taken to be linear."""

    near_km: float
    far_km: float
    tensor: Floats
    steps: Floats  # of the tensor, for each orthonormal axis of the fit at the near depth
    shared: Floats  # how much of the slope with depth each axis takes up
    stiffness: float  # the squared norm of the rest of that slope
    #: Of each part of a resample (rows) with the axes, that rest, and the prediction's change to this depth.
    products: Floats

    def fit(self, numbers: Floats) -> tuple[Floats, Floats, Floats]:
        """Each resample's squared residual, less what is common to all depths; its tensor; and its depth."""
        sums = numbers @ self.products
        along, pull, change = sums[:, :-2], sums[:, -2], sums[:, -1]
        way = (pull / (self.stiffness or np.inf)).clip(0, 1)
        cost = 2 * change - self.products[0, -1] - (along**2).sum(axis=1)
        return (
            cost - way * (2 * pull - way * self.stiffness),
            self.tensor + (along - np.outer(way, self.shared)) @ self.steps,
            self.near_km + way * (self.far_km - self.near_km),
        )
