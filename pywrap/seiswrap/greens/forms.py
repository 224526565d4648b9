"""The energies of a self-gravitating planet as matrices, after Dahlen and Tromp (1998).

With k = sqrt(l (l + 1)) and a unit surface harmonic Y, displacement is
U Y r + (V / k) grad Y - (W / k) r x grad Y, and P Y is the change of potential. Every matrix is a polynomial
in k, so its coefficients are assembled once. All boundary conditions are natural, but for the continuity that
shared unknowns give.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from seiswrap.greens.mesh import Element, lagrange, solid_shell
from seiswrap.greens.prem import GRAVITATIONAL_CONSTANT, Planet
from seiswrap.kernels.checks import Floats

FOUR_PI_G = 4 * math.pi * GRAVITATIONAL_CONSTANT
Indices = NDArray[np.intp]


class Forms(NamedTuple):
    """The first axis of each polynomial is the power of k."""

    mass: Floats
    stiffness: Floats  # one for each set of moduli; the first includes the gravity of the planet at rest
    nodal: list[list[Indices]]  # for each field (U and V, or W) and solid element, the unknowns of its nodes
    sizes: dict[int, tuple[int, int]]  # the unknowns of motion and of P if an element is the last
    coupling: Floats | None = None  # of P with the motion
    laplacian: Floats | None = None  # of P, without the term of the space outside
    floor_potential: int = 0  # the unknown of P at the sea floor


Field = Sequence[Floats | None]  # a polynomial in k of (Gauss points, the element's unknowns) matrices


class _Medium:
    """The material at an element's Gauss points, and integrals in r^2 dr over them."""

    def __init__(self, planet: Planet, element: Element) -> None:
        self.r, self._volume = element.points[:, None], element.weights * element.points**2
        self.density = planet.value(element.shell.density, element.points)
        self.moduli = planet.moduli(element.shell, element.points)

    def integral(self, factor: Floats | float, left: Field, right: Field) -> Floats:
        terms = [
            (i + j, a.T @ ((factor * self._volume)[:, None] * b))
            for i, a in enumerate(left)
            for j, b in enumerate(right)
            if a is not None and b is not None
        ]
        total = np.zeros((3, *terms[0][1].shape))
        for power, term in terms:
            total[power] += term
        return total

    def square(self, factor: Floats | float, *field: Floats | None) -> Floats:
        return self.integral(factor, field, field)

    def twice(self, factor: Floats, left: Field, right: Field) -> Floats:
        product = self.integral(factor, left, right)
        return product + product.swapaxes(1, 2)

    def horizontal_shear(self, n: Floats, v: Floats) -> Floats:
        """N (k^2 - 2) V^2 / r^2"""
        return self.square(n, None, v / self.r) - self.square(2 * n, v / self.r)


def _motion(element: Element) -> tuple[Floats, Floats, Floats, Floats]:
    """U, its slope, V and its slope, on the element's unknowns of U and then of V.

    In a fluid, U is a polynomial over r^2 and V a discontinuous one of lower degree over r. That pair holds
    flow with no divergence exactly, which keeps the fluid's spurious modes near zero frequency.
    """
    nodes, r = element.nodes, element.points[:, None]
    v, dv = u, du = lagrange(nodes, element.points)
    if element.shell.is_fluid:
        u, du = u * (nodes / r) ** 2, (du - 2 * u / r) * (nodes / r) ** 2
        x = (2 * element.points - nodes[0] - nodes[-1]) / (nodes[0] - nodes[-1])
        v = legendre.legvander(x, len(nodes) - 2) * nodes[0] / r
        dv = np.zeros_like(v)  # no energy of a fluid depends on it
    return np.hstack((u, 0 * v)), np.hstack((du, 0 * v)), np.hstack((0 * u, v)), np.hstack((0 * u, dv))


def _continuous(elements: Sequence[Element]) -> list[Indices]:
    ends = np.cumsum([len(element.nodes) - 1 for element in elements])
    return [np.arange(end + 1 - len(e.nodes), end + 1) for e, end in zip(elements, ends, strict=True)]


def _number_spheroidal(elements: Sequence[Element]) -> tuple[list[Indices], list[Indices], int]:
    """U is shared by all neighbours, V by solid ones. The unknowns of an element's bottom node come last."""
    us, vs, count = list[Indices](), list[Indices](), 1
    for index, element in enumerate(elements):
        fresh, solid = 2 * np.arange(len(element.nodes) - 1), not element.shell.is_fluid
        top_v = np.array([], np.intp)
        if solid:
            slips = not index or elements[index - 1].shell.is_fluid
            top_v = np.array([count]) if slips else vs[-1][-1:]
            count += slips
        us.append(np.concatenate((us[-1][-1:] if index else [0], count + fresh + (not solid))))
        vs.append(np.concatenate((top_v, count + fresh + solid)))
        count += 2 * len(fresh)
    return us, vs, count


def _add(total: Floats, rows: Indices, columns: Indices, part: Floats) -> None:
    total[..., rows[:, None], columns] += part[..., : len(rows), : len(columns)]


def spheroidal(planet: Planet, elements: Sequence[Element], radial: bool = False) -> Forms:
    """For `radial` modes, of degree 0, there is no V."""
    ps = _continuous(elements)
    potentials = int(ps[-1][-1]) + 1
    us, vs, count = (ps, [], potentials) if radial else _number_spheroidal(elements)
    mass, stiffness = np.zeros((count, count)), np.zeros((4, 3, count, count))
    coupling, laplacian = np.zeros((3, potentials, count)), np.zeros((3, potentials, potentials))
    for index, element in enumerate(elements):
        medium, own = (
            _Medium(planet, element),
            us[index] if radial else np.concatenate((us[index], vs[index])),
        )
        (u, du, v, dv), (p, dp) = _motion(element), lagrange(element.nodes, element.points)
        r, density = medium.r, medium.density
        areal = 2 * u / r, -v / r  # the strain of a horizontal area
        energies = [
            medium.square(c, du)
            + medium.twice(f, [du], areal)
            + medium.square(a - n, *areal)
            + medium.square(el, dv - v / r, u / r)
            + medium.horizontal_shear(n, v)
            for a, c, f, el, n in medium.moduli
        ]
        weight = density * planet.gravity(element.points)
        energies[0] += medium.square(FOUR_PI_G * density**2, u) - medium.twice(weight, [u], areal)
        _add(stiffness, own, own, np.array(energies))
        _add(mass, own, own, (medium.square(density, u) + medium.square(density, v))[0])
        _add(
            coupling,
            ps[index],
            own,
            medium.integral(density, [dp], [u]) + medium.integral(density, [None, p / r], [v]),
        )
        _add(laplacian, ps[index], ps[index], medium.square(1.0, dp) + medium.square(1.0, None, p / r))
    sizes = {index: (int(us[index][-1]), int(ps[index][-1])) for index in range(len(elements))}
    sizes[len(elements) - 1] = count, potentials
    solid = solid_shell(elements)
    nodal = [field[solid.start : solid.stop] for field in (us, vs) if field]
    return Forms(mass, stiffness, nodal, sizes, coupling, laplacian, int(ps[solid.start][0]))


def toroidal(planet: Planet, elements: Sequence[Element]) -> Forms:
    """Of the solid shell alone: a fluid takes no part."""
    solid = solid_shell(elements)
    ws = _continuous(shell := elements[solid.start : solid.stop])
    count = int(ws[-1][-1]) + 1
    mass, stiffness = np.zeros((count, count)), np.zeros((4, 3, count, count))
    for element, own in zip(shell, ws, strict=True):
        medium, (w, dw) = _Medium(planet, element), lagrange(element.nodes, element.points)
        energies = [
            medium.square(el, dw - w / medium.r) + medium.horizontal_shear(n, w)
            for *_, el, n in medium.moduli
        ]
        _add(stiffness, own, own, np.array(energies))
        _add(mass, own, own, medium.square(medium.density, w)[0])
    sizes = dict.fromkeys(range(len(elements)), (count, 0))
    sizes |= {index: (int(own[-1]), 0) for index, own in zip(solid[:-1], ws, strict=False)}
    return Forms(mass, stiffness, [ws], sizes)
