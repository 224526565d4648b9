"""Spectral elements in radius. They, and all unknowns, are numbered from the surface down, so that the
problem for a mode that stays near the surface is a leading block of the whole one."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from seiswrap.greens.prem import Planet, Shell
from seiswrap.kernels.checks import Floats

_WAVELENGTHS_PER_ELEMENT, _NODES_PER_WAVELENGTH = 3.6, 2.5
#: Shear waves in an inner core are resolved to this share of the highest frequency. Shorter ones do not reach
#: the surface, and would make the largest eigenproblems half as costly again.
_INNER_CORE_SHARE = 0.5
_NEGLIGIBLE_DECAY = 8  # nepers


def lagrange(nodes: Floats, r: Floats) -> tuple[Floats, Floats]:
    """The polynomials through these nodes, and their slopes, at `r`: each (radii, nodes)."""
    middle, half = (nodes[0] + nodes[-1]) / 2, (nodes[0] - nodes[-1]) / 2
    series = np.linalg.inv(legendre.legvander((nodes - middle) / half, len(nodes) - 1))
    x = (r - middle) / half
    return legendre.legval(x, series).T, legendre.legval(x, legendre.legder(series)).T / half


class Element(NamedTuple):
    """Radii are in metres, from the top down."""

    shell: Shell
    nodes: Floats  # Gauss-Lobatto
    points: Floats  # Gauss-Legendre
    weights: Floats  # of the points, for an integral in dr


def _element(shell: Shell, top: float, bottom: float, degree: int) -> Element:
    inner = np.sort(legendre.legroots(legendre.legder([0] * degree + [1])).real)
    x, weights = legendre.leggauss(degree + 2)
    middle, half = (top + bottom) / 2, (top - bottom) / 2
    return Element(
        shell, np.array([top, *(middle - half * inner), bottom]), middle - half * x, half * weights
    )


def make_mesh(planet: Planet, highest_hz: float) -> list[Element]:
    elements, bottom = list[Element](), 0.0
    core_km = max(
        (below.top_km for below, above in pairwise(planet.shells) if below.is_fluid > above.is_fluid),
        default=0,
    )
    for shell in planet.shells:
        top = 1000 * shell.top_km
        slowest = planet.value(shell.v_pv if shell.is_fluid else shell.v_sv, np.array([bottom, top])).min()
        wavelengths = (top - bottom) * highest_hz / slowest
        if not shell.is_fluid and shell.top_km < core_km:
            wavelengths *= _INNER_CORE_SHARE
        count = math.ceil(wavelengths / _WAVELENGTHS_PER_ELEMENT)
        degree = math.ceil(3 + _NODES_PER_WAVELENGTH * wavelengths / count)
        elements[:0] = [
            _element(shell, *ends, degree) for ends in pairwise(np.linspace(top, bottom, count + 1))
        ]
        bottom = top
    return elements


def solid_shell(elements: Sequence[Element]) -> range:
    """The elements from the sea floor down to the first fluid, or to the centre."""
    first = next(index for index, element in enumerate(elements) if not element.shell.is_fluid)
    fluids = (index for index in range(first, len(elements)) if elements[index].shell.is_fluid)
    return range(first, next(fluids, len(elements)))


class Reach:
    """How deep the modes of a degree go: to where the fastest-turning of them has died away."""

    def __init__(self, planet: Planet, elements: Sequence[Element], highest_hz: float) -> None:
        self._elements, mantle = elements, solid_shell(elements)
        self._top = mantle.start
        # In the core only compressional waves count: its shear modes never reach the surface.
        speeds = (e.shell.v_sv if index in mantle else e.shell.v_pv for index, e in enumerate(elements))
        self._wavenumbers = np.concatenate(
            [
                2 * math.pi * highest_hz / planet.value(v, e.points)
                for v, e in zip(speeds, elements, strict=True)
            ]
        )
        self._points = np.concatenate([element.points for element in elements])
        self._weights = np.concatenate([element.weights for element in elements])
        self._starts = np.cumsum([0] + [len(e.points) for e in elements[:-1]])

    def last_element(self, degree: int) -> int:
        squared = ((degree + 0.5) / self._points) ** 2 - self._wavenumbers**2
        oscillates = np.flatnonzero(np.minimum.reduceat(squared, self._starts) < 0)
        decays = np.add.reduceat(np.sqrt(np.maximum(squared, 0)) * self._weights, self._starts)
        total = 0.0
        for index in range(oscillates.max(initial=self._top) + 1, len(self._elements)):
            total += decays[index]
            if total > _NEGLIGIBLE_DECAY:
                return index
        return len(self._elements) - 1
