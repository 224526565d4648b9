"""The means to vary a call of a kernel: its sizes, any one argument, and the way an array is stored.

A place is the path to an argument, or to a part of one: ("solver", "start") is written "solver.start".
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seiswrap.kernels import wave


class Draw:
    """Random sizes and values. With no `sizes`, each size is the usual one, and no two are alike."""

    def __init__(self, seed=0, sizes=()):
        self.random, self._sizes = np.random.default_rng(seed), sizes

    def size(self, usual, least=1):
        return max(int(self.random.choice(self._sizes)), least) if self._sizes else usual

    def pick(self, usual, *others):
        return (usual, *others)[self.random.integers(len(others) + 1) if self._sizes else 0]

    def reals(self, *shape):
        """They are exact in 32 bits."""
        return self.random.standard_normal(shape, np.float32).astype(float)

    def singles(self, *shape):
        return self.random.standard_normal(shape, np.float32)

    def complexes(self, *shape):
        return self.reals(*shape) + 1j * self.reals(*shape)

    def integers(self, low, high, *shape):
        return self.random.integers(low, high, shape)


class Call(NamedTuple):
    function: Callable
    arguments: dict
    #: From what it returns to what is compared, which for a class or a change in place is something else.
    then: Callable = lambda result: result

    def run(self):
        """The numbers that come of it, as a list of arrays."""
        return _arrays(self.then(self.function(**self.arguments)))

    def places(self):
        return {place: value for name, own in self.arguments.items() for place, value in _parts(name, own)}

    def changed(self, place, value):
        name, *path = place.split(".")
        return self._replace(arguments=self.arguments | {name: _replaced(self.arguments[name], path, value)})


def _arrays(result):
    if isinstance(result, tuple | list):
        return [array for own in result for array in _arrays(own)]
    return [] if result is None else [np.array(result)]


def _keys(value):
    return getattr(value, "_fields", None) or [str(n) for n in range(len(value))]


def _parts(place, value):
    yield place, value
    if isinstance(value, tuple | list) and not isinstance(value, wave.Sampler):
        for key, own in zip(_keys(value), value, strict=True):
            yield from _parts(f"{place}.{key}", own)


def _replaced(whole, path, value):
    if not path:
        return value
    parts, at = list(whole), list(_keys(whole)).index(path[0])
    parts[at] = _replaced(parts[at], path[1:], value)
    return getattr(whole, "_make", type(whole))(parts)


def layouts(array):
    """The same values, stored in other ways."""
    unaligned = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    unaligned[...] = array
    read_only = array.copy()
    read_only.flags.writeable = False
    found = {
        "strided": np.repeat(array, 2, axis=-1)[..., ::2],
        "with negative strides": np.flip(np.flip(array).copy()),
        "misaligned": unaligned,
        "byte-swapped": array.astype(array.dtype.newbyteorder()),
        "read-only": read_only,
        "a list": array.tolist(),
        "with a mask that hides nothing": np.ma.array(array.copy(), mask=False),
        "of a wider type": array.astype(
            {"i": np.longlong, "f": np.longdouble, "c": np.clongdouble}[array.dtype.kind]
        ),
    }
    if not (columnwise := np.asfortranarray(array)).flags.c_contiguous:
        found["in Fortran's order"] = columnwise
    if array.dtype.kind == "i":
        found["of a narrower type"] = array.astype(np.uint8 if array.min() >= 0 else np.int8)
    return found
