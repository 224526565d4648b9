"""The energies of a self-gravitating planet as matrices, after Dahlen and Tromp (1998).

With k = sqrt(l (l + 1)) and a unit surface harmonic Y, displacement is U Y r + (V / k) grad Y - (W / k) r x grad Y,
and P Y is the change of potential. Every matrix is a polynomial in k, so its coefficients are assembled once.
All boundary conditions are natural, but for the continuity that shared unknowns give.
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
    stiffness: Floats  # one polynomial for each set of moduli; the first includes the gravity of the planet at rest
    nodal: list[list[Indices]]  # for each field (U and V, or W) and solid element, the unknowns of its nodes
    sizes: dict[int, tuple[int, int]]  # the unknowns of motion and of P that are left if an element is the last
    coupling: Floats | None = None  # of P with the motion
    laplacian: Floats | None = None  # of P, without the term of the space outside
    floor_potential: int = 0  # the unknown of P at the sea floor


class _Medium:
    """The material at every Gauss point, and how to integrate over them."""

    def __init__(self, planet: Planet, elements: Sequence[Element]) -> None:
        self.r = np.concatenate([element.points for element in elements])
        self.volume = np.concatenate([element.weights for element in elements]) * self.r**2
        self.density = np.concatenate([planet.value(e.shell.density, e.points) for e in elements])
        self.moduli = np.concatenate([planet.moduli(e.shell, e.points) for e in elements], axis=-1)

    def integral(self, factor: Floats | float, left: Sequence[Floats | None], right: Sequence[Floats | None]) -> Floats:
        """Of factor * left * right, each side being a polynomial in k of (points, unknowns) matrices."""
        terms = [
            (i + j, a.T @ ((factor * self.volume)[:, None] * b))
            for i, a in enumerate(left) for j, b in enumerate(right) if a is not None and b is not None
        ]
        total = np.zeros((3, *terms[0][1].shape))
        for power, term in terms:
            total[power] += term
        return total

    def square(self, factor: Floats | float, *field: Floats | None) -> Floats:
        return self.integral(factor, field, field)


def _field(elements: Sequence[Element], unknowns: Sequence[Indices], count: int, fluid: str = "") -> tuple[Floats, Floats]:
    """A field and its slope at the Gauss points, as matrices that act on the unknowns.

    In a fluid, U is a polynomial over r^2 and V a discontinuous one of lower degree over r. That pair holds
    flow with no divergence exactly, which keeps the fluid's spurious modes near zero frequency.
    """
    rows = []
    for element, own in zip(elements, unknowns, strict=True):
        nodes, r = element.nodes, element.points[:, None]
        values, slopes = lagrange(nodes, element.points)
        if element.shell.is_fluid and fluid == "U":
            values, slopes = values * (nodes / r) ** 2, (slopes - 2 * values / r) * (nodes / r) ** 2
        elif element.shell.is_fluid and fluid == "V":
            x = (2 * element.points - nodes[0] - nodes[-1]) / (nodes[0] - nodes[-1])
            values = legendre.legvander(x, len(own) - 1) * nodes[0] / r
            slopes = np.zeros_like(values)  # no energy of a fluid depends on it
        rows.append(np.zeros((2, len(r), count)))
        rows[-1][:, :, own] = values, slopes
    both = np.concatenate(rows, axis=1)
    return both[0], both[1]


def _continuous(elements: Sequence[Element]) -> list[Indices]:
    ends = np.cumsum([len(element.nodes) - 1 for element in elements])
    return [np.arange(end + 1 - len(element.nodes), end + 1) for element, end in zip(elements, ends, strict=True)]


def _number_spheroidal(elements: Sequence[Element]) -> tuple[list[Indices], list[Indices], int]:
    """U is shared by all neighbours, V by solid ones. A solid element's bottom node comes last."""
    us, vs, count = list[Indices](), list[Indices](), 0
    for index, element in enumerate(elements):
        fresh, solid = len(element.nodes) - 1, not element.shell.is_fluid
        top_u, top_v = us[-1][-1:] if index else np.array([0]), np.array([], np.intp)
        count += not index
        if solid:
            slips = not index or elements[index - 1].shell.is_fluid
            top_v = np.array([count]) if slips else vs[-1][-1:]
            count += slips
        us.append(np.concatenate((top_u, count + 2 * np.arange(fresh))))
        vs.append(np.concatenate((top_v, count + 2 * np.arange(fresh) + 1)))
        count += 2 * fresh
    return us, vs, count


def spheroidal(planet: Planet, elements: Sequence[Element], radial: bool = False) -> Forms:
    """For `radial` modes, of degree 0, there is no V."""
    medium, ps = _Medium(planet, elements), _continuous(elements)
    potentials, r = int(ps[-1][-1]) + 1, medium.r[:, None]
    us, vs, count = (ps, [], potentials) if radial else _number_spheroidal(elements)
    u, du = _field(elements, us, count, "U")
    v, dv = (0 * u, 0 * u) if radial else _field(elements, vs, count, "V")
    p, dp = _field(elements, ps, potentials)
    areal, density = (2 * u / r, -v / r), medium.density  # the strain of a horizontal area
    stiffness = []
    for a, c, f, el, n in medium.moduli:
        mixed = medium.integral(f, [du], areal)
        energy = medium.square(c, du) + mixed + mixed.swapaxes(1, 2) + medium.square(a - n, *areal)
        energy += medium.square(el, dv - v / r, u / r) + medium.square(n, None, v / r) - medium.square(2 * n, v / r)
        stiffness.append(energy)
    buoyancy = medium.integral(density * planet.gravity(medium.r), [u], areal)
    stiffness[0] += medium.square(FOUR_PI_G * density**2, u) - buoyancy - buoyancy.swapaxes(1, 2)
    sizes = {index: (int(us[index][-1]), int(ps[index][-1])) for index in range(len(elements))}
    sizes[len(elements) - 1] = count, potentials
    solid = solid_shell(elements)
    return Forms(
        (medium.square(density, u) + medium.square(density, v))[0],
        np.array(stiffness),
        [field[solid.start : solid.stop] for field in (us, vs) if field],
        sizes,
        medium.integral(density, [dp], [u]) + medium.integral(density, [None, p / r], [v]),
        medium.square(1.0, dp) + medium.square(1.0, None, p / r),
        int(ps[solid.start][0]),
    )


def toroidal(planet: Planet, elements: Sequence[Element]) -> Forms:
    """Of the solid shell alone: a fluid takes no part."""
    solid = solid_shell(elements)
    shell = elements[solid.start : solid.stop]
    medium, ws = _Medium(planet, shell), _continuous(shell)
    count, r = int(ws[-1][-1]) + 1, medium.r[:, None]
    w, dw = _field(shell, ws, count)
    stiffness = [
        medium.square(el, dw - w / r) + medium.square(n, None, w / r) - medium.square(2 * n, w / r)
        for *_, el, n in medium.moduli
    ]
    sizes = dict.fromkeys(range(len(elements)), (count, 0))
    sizes |= {index: (int(own[-1]), 0) for index, own in zip(solid[:-1], ws, strict=False)}
    return Forms(medium.square(medium.density, w)[0], np.array(stiffness), [ws], sizes)
