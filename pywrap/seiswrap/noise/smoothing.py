"""Operators that measure how rough a model is. They count in blocks, whatever the blocks' sizes.

A shape is (radius, longitude, colatitude), with the deepest layer first, as for `Blocks`.
"""

from collections.abc import Callable, Mapping

import numpy as np

from legacy_io.noise.smoothing import Operator

Shape = tuple[int, int, int]
_ALL, _LATER, _INNER, _TOP = slice(None), slice(1, None), slice(1, -1), slice(-1, None)


def _operator(shape: Shape, *stencils: tuple[tuple[slice, ...], Mapping[Shape, float]]) -> Operator:
    """Each stencil is the blocks that get a row, and the weights by offset, in the order of the blocks."""
    numbers, strides = np.arange(np.prod(shape)).reshape(shape), (shape[1] * shape[2], shape[2], 1)
    counts, columns, weights = [np.zeros(1, int)], [], []
    for where, stencil in stencils:
        centres = numbers[where].ravel()
        counts.append(np.full(len(centres), len(stencil)))
        columns.append(np.add.outer(centres, np.dot(list(stencil), strides)).ravel())
        weights.append(np.tile(list(stencil.values()), len(centres)))
    return Operator(numbers.size, np.concatenate(counts).cumsum(), *map(np.concatenate, (columns, weights)))


def gradient(shape: Shape) -> Operator:
    """The difference across each face between two blocks. Only a uniform model has no roughness."""
    return _operator(
        shape,
        ((_ALL, _ALL, _LATER), {(0, 0, -1): -1.0, (0, 0, 0): 1.0}),
        ((_ALL, _LATER, _ALL), {(0, -1, 0): -1.0, (0, 0, 0): 1.0}),
        ((_LATER, _ALL, _ALL), {(-1, 0, 0): -1.0, (0, 0, 0): 1.0}),
    )


def diagonal(shape: Shape) -> Operator:
    """FWANT's first order: the sum of three differences, which is a derivative along one diagonal."""
    stencil = {(-1, 0, 0): -1.0, (0, -1, 0): -1.0, (0, 0, -1): -1.0, (0, 0, 0): 3.0}
    return _operator(shape, ((_LATER,) * 3, stencil))


def laplacian(shape: Shape) -> Operator:
    """FWANT's second order. In the top layer the vertical term has the sign opposite to the interior's."""

    def stencil(below: float, centre: float) -> dict[Shape, float]:
        before = {(-1, 0, 0): below, (0, -1, 0): 1.0, (0, 0, -1): 1.0}
        return {**before, (0, 0, 0): centre, (0, 0, 1): 1.0, (0, 1, 0): 1.0}

    top = _TOP if shape[0] > 1 else slice(0)
    return _operator(
        shape, ((_INNER,) * 3, stencil(1, -6) | {(1, 0, 0): 1.0}), ((top, _INNER, _INNER), stencil(-1, -3))
    )


#: By the names that their files and results carry.
OPERATORS: dict[str, Callable[[Shape], Operator]] = {"gradient": gradient, "1th": diagonal, "2th": laplacian}
