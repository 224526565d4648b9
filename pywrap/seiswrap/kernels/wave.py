"""The arrays of fortran/wave3d, and the two routines that work on them."""

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    Floats,
    Integers,
    Singles,
    call,
    checked,
    in_place,
    items,
    positive_integer,
    real,
    require,
    require_room,
    thread_count,
    unmasked,
)

LANES = 16  # values along a row that advance together
REACH = 2  # of a difference, and so the halo of rows and of planes
TAPS = 4
#: The arrays of the state, by number. The axes are colatitude (T), longitude (P) and radius (R).
VT, VP, VR, TT, PP, RR, TP, TR, PR, HALF_DENSITY, LAME, QUARTER_COMPLIANCE, LOSS = range(13)
VELOCITIES, STRESSES = (VT, VP, VR), (TT, PP, RR, TP, TR, PR)
#: For each field, whether it lies half a cell further along colatitude, longitude and radius than its node.
STAGGER = ((1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0), (0, 0, 0), (0, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 1))
#: A tile's rows stay in a cache for five planes. The smallest suits a second level of 1 MB, and the largest a
#: fast third level. The first steps try each in turn; the numbers do not depend on it.
_TILE_VALUES, _FEWEST_TILE_ROWS, _TRIALS = (2700, 7500, 20000), 6, 3
_FAR = 2**28  # beyond any row or plane, and any count of the values in a plane
_NOWHERE = (_FAR, -_FAR) * 2


class Box(NamedTuple):
    """Whole rows: ranges of nodes in colatitude and in radius."""

    rows: range
    planes: range


class Tables(NamedTuple):
    """The weights of a step for the whole grid; fortran/wave3d/step.F90 names the columns."""

    colatitude: Floats  #: (node, 9, 4)
    longitude: Floats  #: (node, 2, 4)
    radius: Floats  #: (node, 9, 4)


class Stencil(NamedTuple):
    """Along one axis, for each point: the first of four consecutive values, and their weights."""

    first: Integers
    weights: Floats


class Sampler(NamedTuple):
    """Stencils that have been checked against a state of this shape, in the form that the routine takes."""

    state_shape: tuple[int, ...]
    shape: tuple[int, ...]  #: of the values: radius, longitude, colatitude
    arguments: list[int | Integers | Singles]


def threads() -> int:
    """As many as `OMP_NUM_THREADS` and the process's share of the cores allow."""
    return _native.sw_threads()


def _aligned(*shape: int) -> Singles:
    """Zeros that start on a cache line."""
    size = math.prod(shape)
    room = np.zeros(size + LANES, np.float32)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + size].reshape(shape)


def _is_box(box: object) -> bool:
    return isinstance(box, Box) and all(isinstance(nodes, range) and nodes.step == 1 for nodes in box)


def absorbs(table: Floats | Singles) -> NDArray[np.bool_]:
    """Which rows of a table of colatitude or of radius are in an absorbing layer."""
    return np.asarray(table[:, -1, ::2].any(axis=1))


def _slots(in_layer: ArrayLike) -> Integers:
    return np.asarray(np.cumsum(in_layer) * in_layer, np.int32)


def row_length(longitudes: int) -> int:
    """Zeros after a row are its halo, and that of the next row too."""
    return -(-(longitudes + REACH) // LANES) * LANES


class Wavefield:
    """The fields and the medium in one box of a grid. All ranges and stencils count the whole grid's nodes.

    Attributes:
        state: (array, plane, row, longitude), with halos. Outside the grid the medium is infinitely heavy and
            soft, so that the fields there stay zero. A plane of `LOSS` takes no memory until it is written.
        past: the absorbing layers' memory of longitude, colatitude and radius; (plane, 2, row, values) each,
            where the last two keep only the rows and the planes that absorb.
    """

    def __init__(self, box: Box, longitudes: int) -> None:
        is_valid = _is_box(box) and all(0 <= nodes.start < nodes.stop < _FAR - 2 * REACH for nodes in box)
        require(is_valid, "box must be a Box of two ranges of nodes")
        self.box, self.longitudes = box, positive_integer(longitudes, "longitudes")
        (rows, planes), row = (len(nodes) + 2 * REACH for nodes in box), row_length(self.longitudes)
        require(rows * row < _FAR, f"a plane of the grid must have fewer than {_FAR} nodes")
        require_room(4 * LOSS * planes * rows * row, "the wavefield")
        self.state = _aligned(LOSS + 1, planes, rows, row)
        self.state[HALF_DENSITY] = self.state[QUARTER_COMPLIANCE] = np.inf
        self.past: list[Singles] = []
        self._arguments: list[NDArray[Any]] = []
        self._untried: list[int] = []

    def local(self, box: Box) -> tuple[slice, slice, slice]:
        """The index of a box, which may reach into the halo, in one array of the state."""
        rows, planes = (
            slice(nodes.start - own.start + REACH, nodes.stop - own.start + REACH)
            for nodes, own in zip(box, self.box, strict=True)
        )
        return planes, rows, slice(self.longitudes)

    def use(self, tables: Tables, lossy: Sequence[int] = ()) -> None:
        """Take these weights from now on, with the absorbing layers at rest. Only `lossy` planes lose."""
        _, planes, rows, row = self.state.shape
        require(isinstance(tables, Tables), "tables must be Tables")
        along = checked(tables.longitude, "the table of longitude", np.float32, (self.longitudes, 2, 4))
        across = [checked(table, "a table", np.float32, (None, 9, 4)) for table in tables[::2]]
        is_whole = all(len(table) >= own.stop for table, own in zip(across, self.box, strict=True))
        require(is_whole, "a table ends before the wavefield does")
        lossy = items(lossy, "lossy")
        require(all(isinstance(plane, int | np.integer) for plane in lossy), "lossy must hold integers")
        vectors = -(-self.longitudes // LANES)
        by_p = _aligned(vectors, 2, 4, LANES)
        padded = np.pad(along, ((0, vectors * LANES - self.longitudes), (0, 0), (0, 0)))
        by_p[:] = padded.reshape(vectors, LANES, 2, 4).transpose(0, 2, 3, 1)
        by_t, by_r = (
            np.pad(table[own.start : own.stop], ((REACH, REACH), (0, 0), (0, 0)))
            for table, own in zip(across, self.box, strict=True)
        )
        slots = [_slots(by_p[:, :, 0].any(axis=(1, 2))), _slots(absorbs(by_t)), _slots(absorbs(by_r))]
        in_p, in_t, in_r = (int(slot.max()) for slot in slots)
        self.past = [
            _aligned(planes, 2, rows, 3 * LANES * in_p),
            _aligned(planes, 2, in_t, 3 * LANES * vectors),
            _aligned(in_r, 2, rows, 3 * LANES * vectors),
        ]
        tiles = [max(values // row, _FEWEST_TILE_ROWS) for values in _TILE_VALUES]
        self._untried, self._best = tiles * _TRIALS, (math.inf, tiles[0])
        loses = np.isin(np.arange(planes) + self.box.planes.start - REACH, lossy).astype(np.int32)
        sizes = np.array([row, rows, planes, vectors, in_p, in_t, in_r, tiles[0]], np.int32)
        memory = [past if past.size else _aligned(1) for past in self.past]
        self._arguments = [
            a.reshape(-1) for a in (sizes, by_p, by_t, by_r, *slots, loses, self.state, *memory)
        ]

    def tasks(self, boxes: Sequence[tuple[Box | None, Box | None]]) -> Integers:
        """For `sweep`: pairs of the box whose velocities advance and the box whose stresses do."""

        def bounds(box: Box | None) -> tuple[int, ...]:
            require(box is None or _is_box(box), "a task must be two boxes")
            if box is None or not all(box):
                return _NOWHERE
            inside = (a[0] in own and a[-1] in own for a, own in zip(box, self.box, strict=True))
            require(all(inside), "a task lies outside the wavefield")
            planes, rows, _ = self.local(box)
            return rows.start + 1, rows.stop, planes.start + 1, planes.stop

        pairs = [items(pair, "a task", 2) for pair in items(boxes, "boxes")]
        return np.array([bounds(v) + bounds(s) for v, s in pairs], np.int32).reshape(-1, 8)

    def sweep(self, tasks: Integers, n_threads: int) -> None:
        """Run tasks that do not depend on each other."""
        require(self._arguments, "the wavefield has no tables yet")
        tasks, n_threads = unmasked(tasks, "tasks"), thread_count(n_threads)
        if tasks.shape != (0,) and (tasks.dtype != np.int32 or tasks.shape[1:] != (8,)):
            tasks = checked(tasks, "tasks", np.int32, (None, 8))
        if len(tasks):  # the routine checks their bounds
            call(_native.sw_wave_sweep, min(n_threads, len(tasks)), len(tasks), tasks, *self._arguments)

    def sweep_tuned(self, tasks: Integers, n_threads: int) -> None:
        """The same, for tasks that come again in every step."""
        require(self._arguments, "the wavefield has no tables yet")
        is_trial = bool(self._untried)
        self._arguments[0][-1] = tile = self._untried.pop() if is_trial else self._best[1]
        start = time.perf_counter()
        self.sweep(tasks, n_threads)
        if is_trial:
            self._best = min(self._best, (time.perf_counter() - start, tile))

    def sampler(self, stencils: Sequence[Stencil]) -> Sampler:
        """For `sample`: the product of increasing points in colatitude, longitude and radius."""
        _, planes, rows, row = self.state.shape
        offsets = REACH - self.box.rows.start, 0, REACH - self.box.planes.start
        parts: list[tuple[int, Integers, Singles]] = []
        for own, offset, size in zip(
            items(stencils, "stencils", 3), offsets, (rows, row, planes), strict=True
        ):
            first, weights = items(own, "a stencil", 2)
            before = checked(first, "a stencil's first", np.int32, (None,)) + offset
            is_inside = before[0] >= 0 and before[-1] + TAPS <= size and (np.diff(before) >= 0).all()
            require(is_inside, "a stencil lies outside the wavefield")
            taps = checked(weights, "a stencil's weights", np.float32, (len(before), TAPS))
            parts.append((len(before), before, taps))
        counts = tuple(part[0] for part in parts[::-1])
        return Sampler(self.state.shape, counts, [*parts[1], *parts[0], *parts[2]])

    def sample(
        self,
        field: int,
        sampler: Sampler,
        scale: float,
        values: Singles,
        n_threads: int,
    ) -> None:
        """Add `scale` times a field to `values`: (radius, longitude, colatitude)."""
        require(isinstance(field, int | np.integer) and 0 <= field <= LOSS, "there is no such field")
        is_own = isinstance(sampler, Sampler) and sampler.state_shape == self.state.shape
        require(is_own, "sampler must come from this wavefield")
        call(
            _native.sw_wave_sample,
            *(thread_count(n_threads), *self.state.shape[:0:-1], self.state[int(field)], *sampler.arguments),
            *(real(scale, "scale"), in_place(values, "values", np.float32, sampler.shape, self.state)),
        )
