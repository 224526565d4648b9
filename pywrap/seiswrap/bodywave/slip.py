"""Slip on a plane, in several time windows (Hartzell and Heaton 1983), smoothed and kept from reversing."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.bodywave.parameters import Fault, Rupture, TimeFunction
from legacy_io.bodywave.structure import Structure
from legacy_io.memory import require_memory
from seiswrap import kernels
from seiswrap.bodywave import greens, sampling, sources
from seiswrap.bodywave.windows import Windows
from seiswrap.kernels.checks import Floats
from seiswrap.kernels.shifted import ShiftedColumns

_BARELY_SEEN = 0.1  # of the energy of a like unknown that comes in time
#: Beyond this share of its moment in unknowns that are barely seen, a model is not to be trusted.
MOST_UNSEEN = 0.2
RAKE_OFFSETS_DEG = np.array([-45.0, 45.0])
_Indices = NDArray[np.intp]


def require_room(unknowns: int, records: int) -> None:
    """For the matrix and its factor, and for each unknown's delay at each record in several forms."""
    require_memory(unknowns * (16 * unknowns + 64 * records), f"a fault of {unknowns} unknowns")


def triangle(half_width_s: float) -> TimeFunction:
    return TimeFunction("trapezoid", half_width_s, half_width_s)


def vector_moments(unknowns: Floats) -> NDArray[np.complex128]:
    """At each point (down dip, along strike): the moment as the length, and the rake as the angle."""
    return np.asarray((unknowns[..., 3] * np.exp(1j * np.radians(unknowns[..., 4]))).sum(axis=(1, 3)))


def rakes_deg(vectors: NDArray[np.complex128]) -> Floats:
    """0 where there is no slip."""
    return np.asarray(np.degrees(np.angle(vectors)) * (vectors != 0))


def slip_m(unknowns: Floats, fault: Fault, rigidity_gpa: float | Floats) -> Floats:
    area_m2 = 1e6 * abs(fault.along.step_km * fault.down.step_km)
    return np.asarray(sources.UNIT_NM * np.abs(vector_moments(unknowns)) / (1e9 * rigidity_gpa * area_m2))


def summed_rate(starts_s: Floats, moments: Floats, half_width_s: float, times_s: Floats) -> Floats:
    """The moment rate of many triangles."""
    some = moments != 0
    shapes = np.maximum(half_width_s - np.abs(times_s[:, None] - starts_s[some] - half_width_s), 0)
    return np.asarray(shapes @ moments[some] / half_width_s**2)


class Slip(NamedTuple):
    #: Shape (down dip, rake, along strike, time window, 5): start time, x, y, moment and rake.
    unknowns: Floats
    predicted: Floats  # the weighted synthetics
    smoothing: float
    variance: float
    misfit: float  # the residual's sum of squares
    penalty: float  # that of the smoothing's equations
    unseen_share: float  # of the moment, in unknowns whose waves fall almost wholly outside the windows


class System:
    """The normal equations of one fault, to be solved at any smoothing."""

    def __init__(
        self, windows: Windows, structure: Structure, fault: Fault, rupture: Rupture, samples: int
    ) -> None:
        self.windows, self.fault, self.rupture = windows, fault, rupture
        self.shape = fault.down.size, 2, fault.along.size, rupture.windows
        self.size = math.prod(self.shape)
        require_room(self.size, len(windows.records))
        n, delta, rakes = windows.length, windows.delta_s, fault.rake_deg + RAKE_OFFSETS_DEG
        depths = greens.depths_km(fault.depth_km, fault.down, fault.dip_deg)
        tensors = [sources.fault_tensor(fault.strike_deg, fault.dip_deg, rake) for rake in rakes]
        functions = greens.green_functions(windows.records, structure, depths, tensors, samples, delta)
        wavelets = windows.wavelets(functions, sources.moment_rate(triangle(rupture.half_width_s), delta, n))

        row, side, column, window = np.indices(self.shape).reshape(4, -1)
        x, y = np.take(fault.along.km, column), np.take(fault.down.km, row)
        starts = rupture.start_s + np.hypot(x, y) / rupture.speed_km_s + window * rupture.spacing_s
        self._unknowns = np.column_stack((starts, x, y, np.zeros(self.size), rakes[side]))
        arrivals = starts[:, None] + windows.delays_s(x, fault.strike_deg, y, fault.dip_deg)
        kinds = wavelets.reshape(len(wavelets), -1, n)
        self._columns = ShiftedColumns(kinds, 2 * row + side, sampling.nearest(arrivals, delta).T)
        self._gram, self._projection = self._columns.normal_equations(windows.data)

    @cached_property
    def _laplacian(self) -> tuple[_Indices, Floats]:
        """Each unknown and its four neighbours, with their weights. Beyond the edge, slip counts as zero."""
        ringed = np.pad(
            np.arange(self.size).reshape(self.shape), ((1, 1), (0, 0), (1, 1), (0, 0)), constant_values=-1
        )
        middle, before, after = slice(1, -1), slice(-2), slice(2, None)
        places = (middle, middle), (before, middle), (after, middle), (middle, before), (middle, after)
        stencils = np.stack([ringed[down, :, along].ravel() for down, along in places], axis=1)
        return np.maximum(stencils, 0), (stencils >= 0) * np.array([4.0, -1, -1, -1, -1])

    def _weight(self, smoothing: float) -> float:
        """A smoothing of 1 gives its equations the same sum of squares as the data's."""
        return float(smoothing * self._gram.trace() / np.square(self._laplacian[1]).sum())

    @contextmanager
    def _smoothed(self, smoothing: float) -> Iterator[Floats]:
        """The smoothing is added to the matrix, and then taken out: a copy could be gigabytes."""
        stencils, weights = self._laplacian
        entries, factor = (stencils[:, :, None], stencils[:, None, :]), self._weight(smoothing)
        plain = self._gram[entries]
        np.add.at(self._gram, entries, factor * weights[:, :, None] * weights[:, None, :])
        try:
            yield self._gram
        finally:
            self._gram[entries] = plain

    def solve(self, smoothing: float, guess: Slip | None = None) -> Slip:
        with self._smoothed(smoothing) as gram:
            start = None if guess is None else guess.unknowns[..., 3].ravel()
            moments = kernels.nnls_normal(gram, self._projection, start)
        if not moments.any():
            raise greens.NothingFoundError(
                "no slip of this mechanism, on this fault and at these times, explains any of the records"
            )
        predicted = self._columns.times(moments)
        unknowns, (stencils, weights) = self._unknowns.copy(), self._laplacian
        unknowns[:, 3] = moments
        misfit = float(np.square(self.windows.data - predicted).sum())
        penalty = self._weight(smoothing) * float(np.square((moments[stencils] * weights).sum(axis=1)).sum())
        seen = self._gram.diagonal().reshape(self.shape)
        is_unseen = seen < _BARELY_SEEN * seen.max(axis=(2, 3), keepdims=True)
        unseen = float(moments[is_unseen.ravel()].sum() / moments.sum())
        return Slip(
            unknowns.reshape(*self.shape, 5),
            predicted,
            smoothing,
            misfit / self.windows.energy,
            misfit,
            penalty,
            unseen,
        )

    def equations(self, smoothing: float) -> tuple[Floats, Floats]:
        """The whole matrix and its right side, the smoothing's rows last, for checking with other solvers."""
        (stencils, weights), rough = self._laplacian, np.zeros((self.size, self.size))
        np.add.at(
            rough, (np.arange(self.size)[:, None], stencils), math.sqrt(self._weight(smoothing)) * weights
        )
        matrix = np.transpose([self._columns.times(unit).ravel() for unit in np.eye(self.size)])
        return np.vstack((matrix, rough)), np.append(self.windows.data, np.zeros(self.size))

    def abic(self, slip: Slip) -> float:
        """Akaike's Bayesian information criterion (Yabuki and Matsu'ura 1992), less a constant."""
        with self._smoothed(slip.smoothing) as gram:
            log_determinant = 2 * np.log(np.linalg.cholesky(gram).diagonal()).sum()
        fit = slip.predicted.size * math.log(slip.misfit + slip.penalty)
        return float(fit - self.size * math.log(self._weight(slip.smoothing)) + log_determinant)


def rough_abic(slip: Slip) -> float:
    """The indicator that Kikuchi and Kanamori print. It has no determinant, and no minimum to seek."""
    unknowns = slip.unknowns[..., 3].size
    if not slip.smoothing or not slip.misfit:
        return 0.0
    share = slip.smoothing / (1 + slip.smoothing)
    return (slip.predicted.size + unknowns) * math.log(slip.misfit) - unknowns * math.log(share)
