"""Every mode below a frequency, by one Rayleigh-Ritz eigenproblem a degree, which cannot skip a root."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from seiswrap.greens import forms, mesh
from seiswrap.greens.modes import HIGHEST_HZ, Family, Modes
from seiswrap.greens.prem import Planet
from seiswrap.kernels.checks import Floats

_REFERENCE = (2 * math.pi * 0.01) ** 2  # the moduli of the first pass are those at 10 mHz
_SLOWEST_HZ, _SLOWEST_M_PER_S = 0.0002, 1000.0  # below these are spurious, rigid, Slichter and tsunami modes
_COUPLED = 1.12**2  # modes up to this multiple of the highest eigenvalue are coupled exactly
_DEEPEST_KEPT_M = 771e3
_MOST_THREADS = 12  # each takes some 40 MB


def _dispersion(eigenvalue: Floats | float) -> Floats:
    return np.asarray(np.log(eigenvalue / (2 * math.pi) ** 2) / math.pi)


def _at(polynomial: Floats, k: float, rows: int, columns: int) -> Floats:
    return np.asarray(np.einsum("p,pij->ij", [1, k, k * k], polynomial[:, :rows, :columns]))


def _banded(matrices: Floats) -> Floats:
    """Symmetric matrices in LAPACK's lower band form."""
    n, width = matrices.shape[-1], int(np.ptp(matrices.nonzero()[1:], axis=0).max())
    return np.stack(
        [np.pad(matrices.diagonal(-d, 1, 2), ((0, 0), (0, d))) for d in range(min(width + 1, n))], axis=1
    )


def _disperse(values: Floats, vectors: Floats, slope: Floats, highest: float) -> tuple[Floats, Floats]:
    """From modes with the reference moduli to modes with each one's own.

    `slope` is the change of stiffness with dispersion. In the basis of the first modes, the dispersion of
    each entry is made linear in the eigenvalue between those of its row and column, which stays right where
    branches nearly cross. Modes well above the highest wanted only perturb it, and are added to first order.
    """
    near = int(values.searchsorted(_COUPLED * highest))
    coupling = vectors.T @ (slope @ vectors[:, :near])
    own, t = coupling.diagonal(), values[:near]
    for _ in range(2):
        t = values[:near] + (_dispersion(t) - _dispersion(_REFERENCE)) * own
    e, apart = _dispersion(t) - _dispersion(_REFERENCE), np.subtract.outer(t, t)
    close = np.abs(apart) <= 1e-6 * t[:, None]
    rate = np.where(
        close, 2 / (math.pi * np.add.outer(t, t)), np.subtract.outer(e, e) / np.where(close, 1, apart)
    )
    stiffness = np.diag(values[:near]) + coupling[:near] * (e[:, None] - rate * t[:, None])
    # The mass matrix is I - small, with small under 1 / (pi Q), so two terms give its inverse root.
    small = coupling[:near] * rate
    root = np.eye(near) + small / 2 + 3 / 8 * small @ small
    squares, mixtures = np.linalg.eigh(root @ stiffness @ root)
    mixtures = root @ mixtures
    squares, mixtures = (
        squares[squares < _COUPLED**0.5 * highest],
        mixtures[:, squares < _COUPLED**0.5 * highest],
    )
    mixtures /= np.linalg.norm(mixtures, axis=0)
    push = coupling[near:] @ mixtures * (_dispersion(squares) - _dispersion(_REFERENCE))
    beyond = push / (squares - values[near:, None])
    squares += (push * beyond).sum(axis=0)
    mixtures = np.vstack((mixtures, beyond))[:, squares < highest]
    return squares[squares < highest], vectors @ (mixtures / np.linalg.norm(mixtures, axis=0))


class _Problem:
    """The forms in coordinates whose mass matrix is the identity. Its Cholesky factor is triangular, so
    leading blocks stay leading blocks, and the change is made once for all degrees."""

    def __init__(
        self, raw: forms.Forms, planet: Planet, elements: int, reach: mesh.Reach, highest_hz: float
    ) -> None:
        self.sizes, self.radius, self.reach = raw.sizes, planet.radius, reach
        self.highest, self.floor = (2 * math.pi * highest_hz) ** 2, raw.floor_potential
        inverse = linalg.solve_triangular(
            linalg.cholesky(raw.mass, lower=True), np.eye(len(raw.mass)), lower=True
        )
        raw.stiffness[0] += _dispersion(_REFERENCE) * raw.stiffness[1]
        self.stiffness = np.array([inverse @ polynomial @ inverse.T for polynomial in raw.stiffness])
        self.coupling = None if raw.coupling is None else raw.coupling @ inverse.T
        self.laplacian = None if raw.laplacian is None else _banded(raw.laplacian)
        nodes = [np.unique(np.concatenate(field[:elements])) for field in raw.nodal]
        self.to_nodes = inverse.T[np.array(nodes)]

    def size(self, degree: int) -> tuple[int, int]:
        return self.sizes[self.reach.last_element(degree)]

    def solve(self, degree: int) -> Family:
        k, (n, potentials) = math.sqrt(degree * (degree + 1)), self.size(degree)
        stiffness, slope, loss, loss_slope = (_at(polynomial, k, n, n) for polynomial in self.stiffness)
        to_potential = np.zeros(n)
        if self.coupling is not None and self.laplacian is not None:
            # The potential has no inertia, so it follows the motion and is eliminated.
            laplacian = _at(self.laplacian, k, potentials, potentials)
            laplacian[0, 0] += (degree + 1) * self.radius  # the field outside the planet
            factor = linalg.cholesky_banded(laplacian, lower=True, check_finite=False)
            half, floor = (
                linalg.lapack.dtbtrs(factor, right, uplo="L")[0]
                for right in (_at(self.coupling, k, potentials, n), np.eye(potentials, 1, -self.floor))
            )
            stiffness -= forms.FOUR_PI_G * (half.T @ half)
            to_potential = -forms.FOUR_PI_G * floor[:, 0] @ half
        values, vectors = np.linalg.eigh(stiffness)
        slowest = max(2 * math.pi * _SLOWEST_HZ, (degree + 0.5) * _SLOWEST_M_PER_S / self.radius)
        values, vectors = values[values > slowest**2], vectors[:, values > slowest**2]
        squares, x = values[:0], vectors[:, :0]
        if values[0] < _COUPLED * self.highest:
            squares, x = _disperse(values, vectors, slope, self.highest)
        lost = (x * (loss @ x + _dispersion(squares) * (loss_slope @ x))).sum(axis=0)
        with np.errstate(divide="ignore"):
            q = squares / lost
        shapes = (self.to_nodes[:, :, :n] @ x).astype(np.float32)
        return Family(np.full(len(squares), degree, np.int32), np.sqrt(squares), q, to_potential @ x, shapes)


def _join(parts: Sequence[Family]) -> Family:
    fields = max(len(part.shapes) for part in parts)  # radial modes have no V
    padded = [
        part._replace(shapes=np.pad(part.shapes, ((0, fields - len(part.shapes)), (0, 0), (0, 0))))
        for part in parts
    ]
    return Family(*(np.concatenate(column, axis=-1) for column in zip(*padded, strict=True)))


def _collect(
    queues: Sequence[Sequence[tuple[Future[Family], float]]], progress: Callable[[float], object]
) -> list[list[Family]]:
    """The results of each queue of (job, cost), up to its first degree with no mode."""
    done, total, families = 0.0, sum(cost for queue in queues for _, cost in queue), []
    for queue in queues:
        families.append(found := list[Family]())
        for job, cost in queue:
            if not len(job.result().degree):
                break
            found.append(job.result())
            progress((done := done + cost) / total)
        for job, _ in queue:
            job.cancel()
    return families


def compute_modes(
    planet: Planet,
    highest_hz: float = HIGHEST_HZ,
    progress: Callable[[float], object] = lambda fraction: None,
) -> Modes:
    """`progress` is told the fraction of the work that is done."""
    elements = mesh.make_mesh(planet, highest_hz)
    solid = [elements[index] for index in mesh.solid_shell(elements)]
    kept = [element for element in solid if element.nodes[0] > planet.radius - _DEEPEST_KEPT_M + 1]
    common = planet, len(kept), mesh.Reach(planet, elements, highest_hz), highest_hz
    # No mode is slower than the slowest shear wave by a fifth.
    slowest = min(planet.value(element.shell.v_sv, element.nodes).min() for element in solid)
    degrees = range(1, math.ceil(2 * math.pi * highest_hz * planet.radius / (0.8 * slowest)))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # NumPy's eigh is the LAPACK routine of SciPy's, but releases the GIL, so threads will do. Processes would
    # need the help of every script that imports us.
    pool = ThreadPoolExecutor(min(cores, _MOST_THREADS))
    try:
        with threadpool_limits(1):
            queues = []
            for form in (forms.toroidal, forms.spheroidal):  # the first is solved while the second is set up
                problem = _Problem(form(planet, elements), *common)
                queues.append(
                    [
                        (pool.submit(problem.solve, degree), problem.size(degree)[0] ** 2.5)
                        for degree in degrees
                    ]
                )
            radial = _Problem(forms.spheroidal(planet, elements, radial=True), *common).solve(0)
            toroidal, spheroidal = _collect(queues, progress)
    finally:
        pool.shutdown(cancel_futures=True)
    progress(1.0)
    radii = np.concatenate([kept[0].nodes[:1], *(element.nodes[1:] for element in kept)])
    edges = np.cumsum([0, *(len(element.nodes) - 1 for element in kept)], dtype=np.int32)
    return Modes(
        radii,
        edges,
        planet.radius,
        float(planet.gravity(radii[:1])[0]),
        _join([radial, *spheroidal]),
        _join(toroidal),
    )
