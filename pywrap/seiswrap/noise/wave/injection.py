"""Sources on the staggered grid. A point source is the adjoint of a receiver, so the two are reciprocal."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiswrap.kernels.checks import Floats, checked
from seiswrap.kernels.wave import (
    HALF_DENSITY,
    LAME,
    PP,
    PR,
    QUARTER_COMPLIANCE,
    RR,
    STAGGER,
    TAPS,
    TP,
    TR,
    TT,
    VELOCITIES,
    Box,
    Wavefield,
)
from seiswrap.noise.wave.operators import Axis
from seiswrap.noise.wave.sources import History, TimeFunction

_FAINT = 1e-6  # of a source's peak: below it, it counts as over
_INSTANT = 1e-9  # s
_CHUNK = 256  # steps whose histories are evaluated at once


class Spread(NamedTuple):
    """Along one axis: positions in radians or metres, and the share of the source at each."""

    positions: Floats
    shares: Floats


class Load(NamedTuple):
    """A source as the solver takes it: over the product of three spreads."""

    spreads: Sequence[Spread]
    amounts: Floats  #: a force (t, p, r) in N, or a moment (tt, pp, rr, tp, tr, pr) in N m
    history: History
    by_rate: bool = False  #: what a moment has reached before time 0 is never released


def _density(axis: Axis, spread: Spread, at_half: int, vanishes: bool, own: range) -> tuple[range, Floats]:
    """The points of one's own that a spread reaches, and its share of each over the volume."""
    first, weights = axis.stencil(spread.positions, at_half, vanishes)
    total = np.zeros(len(axis.points[0]))
    np.add.at(total, first[:, None] + np.arange(TAPS), weights * spread.shares[:, None])
    reached = range(max(first.min(), own.start), min(first.max() + TAPS, own.stop))
    return reached, (total / axis.volumes[at_half])[reached]


class _Patch:
    """The points of one field around a source, in the order of the state: (plane, row, longitude)."""

    def __init__(self, axes: Sequence[Axis], field: Wavefield, load: Load, name: int, vanishes: bool) -> None:
        owned = field.box.rows, range(field.longitudes), field.box.planes
        (rows, by_t), (along, by_p), (self.planes, by_r) = (
            _density(axis, spread, half, vanishes, own)
            for axis, spread, half, own in zip(axes, load.spreads, STAGGER[name], owned, strict=True)
        )
        self.weights: Floats = np.einsum("k,j,i->kji", by_r, by_t, by_p)
        corner = field.local(Box(rows, self.planes))
        self._field, self._stagger = field, STAGGER[name]
        start = np.array([corner[0].start, corner[1].start, along.start])
        index = np.indices(self.weights.shape).reshape(3, -1).T + start
        self._index = np.ravel_multi_index(tuple(index.T), field.state.shape[1:]).reshape(self.weights.shape)

    def index(self, array: int) -> NDArray[np.intp]:
        return np.asarray(self._index + array * self._field.state[0].size)

    def around(self, array: int) -> Floats:
        """The sum of a property of the medium over the nodes that each point lies between."""
        _, _, rows, row = self._field.state.shape
        offsets = [0]
        for half, stride in zip(self._stagger, (row, 1, row * rows), strict=True):
            offsets += [offset + stride for offset in offsets] * half
        return np.asarray(self._field.state.take(self.index(array)[..., None] + offsets).sum(-1, float))


def _force(axes: Sequence[Axis], field: Wavefield, load: Load) -> Iterator[tuple[NDArray[np.intp], Floats]]:
    for name, amount in zip(VELOCITIES, load.amounts, strict=True):
        patch = _Patch(axes, field, load, name, False)
        yield patch.index(name), amount * patch.weights / patch.around(HALF_DENSITY)


def _moment(axes: Sequence[Axis], field: Wavefield, load: Load) -> Iterator[tuple[NDArray[np.intp], Floats]]:
    """Water takes only the isotropic part: a lasting shear stress in it would push it for ever."""
    for name, amount in zip((TP, TR, PR), load.amounts[3:], strict=True):
        patch = _Patch(axes, field, load, name, name != TP)
        yield patch.index(name), -amount * patch.weights * np.isfinite(patch.around(QUARTER_COMPLIANCE))
    patch = _Patch(axes, field, load, TT, False)
    compliance = patch.around(QUARTER_COMPLIANCE)
    is_solid = np.isfinite(compliance)
    normal = np.where(is_solid, load.amounts[:3, None, None, None], load.amounts[:3].mean())
    if axes[2].has_surface and len(axes[2].points[0]) - 1 in patch.planes:
        # The surface cannot hold a radial stress: it yields, and passes lambda / (lambda + 2 mu) of it on.
        passed = np.where(is_solid, 2 * patch.around(LAME) * np.where(is_solid, compliance, 0), 1)
        normal[:2, -1] -= passed[-1] * normal[2, -1]
    for name, amounts in zip((TT, PP, RR), normal, strict=True):
        yield patch.index(name), -amounts * patch.weights


class Injector:
    """Adds all the forces to the velocities before a step, or all the moments to the stresses after it."""

    def __init__(
        self, axes: Sequence[Axis], field: Wavefield, loads: Sequence[Load], step: float, are_forces: bool
    ) -> None:
        self._values, self._step, self._are_forces = field.state.reshape(-1), step, are_forces
        self._loads = loads
        terms = [(np.zeros(0, np.intp), np.zeros(0), np.zeros(0, np.intp))]
        for number, load in enumerate(loads):
            for index, weights in (_force if are_forces else _moment)(axes, field, load):
                used = weights != 0
                terms.append((index[used], weights[used], np.full(used.sum(), number)))
        index, self._weights, self._source = (np.concatenate(column) for column in zip(*terms, strict=True))
        self._points, self._point = np.unique(index, return_inverse=True)
        self._chunk, self._amounts = -1, np.zeros(0)
        self._strongest, self.last_acted = np.zeros(len(loads)), -1

    def _increments(self, load: Load, first: int) -> Floats:
        """The impulse of a force, or the change of a moment. Before time 0 all is at rest."""
        history = load.history
        times = np.arange(first, first + _CHUNK + (not self._are_forces), dtype=float) * self._step
        if self._are_forces and isinstance(history, TimeFunction) and history.kind in ("step", "delta"):
            return history.over(times, self._step) * self._step
        values = checked(history(times), "a source's history", np.float64, times.shape)
        if self._are_forces:
            return values * np.where(times > 0, self._step, self._step / 2)
        before = np.ravel(history(np.array([-_INSTANT])))[0] if load.by_rate else 0
        return np.diff(np.where(times > 0, values, before))

    def add(self, step: int) -> None:
        """For the step from this one, counted from 0."""
        if not len(self._points):
            return
        chunk, within = divmod(step, _CHUNK)
        if chunk != self._chunk:
            self._chunk, self._amounts = (
                chunk,
                np.array([self._increments(load, chunk * _CHUNK) for load in self._loads]).T,
            )
            self._strongest = np.maximum(self._strongest, np.abs(self._amounts).max(axis=0))
        if (amounts := self._amounts[within]).any():
            if (np.abs(amounts) > _FAINT * self._strongest).any():
                self.last_acted = step
            with np.errstate(over="ignore", invalid="ignore"):  # the run looks for what is not finite
                self._values[self._points] += np.bincount(self._point, self._weights * amounts[self._source])
