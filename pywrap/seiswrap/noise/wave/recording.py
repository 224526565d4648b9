"""Velocities and stresses at the nodes and the times that were asked for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from seiswrap.kernels.checks import Floats, Singles, require
from seiswrap.kernels.wave import PR, REACH, RR, STAGGER, TAPS, TR, VELOCITIES, Stencil, Wavefield
from seiswrap.noise.wave.operators import Axis
from seiswrap.noise.wave.sources import History, TimeFunction

_SPAN = 12  # with no snapshots, so many steps are subdivided together
MOST_SUBSTEPS = 10_000


class Clock(NamedTuple):
    """The solver takes `rate` steps of its own in each that was asked for.

    After n of its steps the stresses are at time n, and the velocities at n - 1/2.
    """

    rate: Fraction

    @classmethod
    def within(
        cls, limit: float, step: float, intervals: Sequence[int], histories: Iterable[History] = ()
    ) -> "Clock":
        """The fewest steps under the limit with which frames at all these intervals fall on steps.

        A sharp source makes the grid ring at its highest frequencies, which interpolation between steps would
        turn into long periods. With one, every step that was asked for falls on one of the solver's.
        """
        require(
            step <= MOST_SUBSTEPS * limit,
            f"a step of {step:g} s is over {MOST_SUBSTEPS} times the longest that is stable, {limit:.3g} s",
        )
        known = {history for history in histories if isinstance(history, TimeFunction)}
        is_sharp = step > limit and any(history.is_sharp(limit) for history in known)
        span = 1 if is_sharp else math.gcd(*intervals) or _SPAN
        return cls(Fraction(max(math.ceil(span * step / limit), span), span))

    def needed(self, step: int) -> int:
        """The steps after which all that is recorded up to this one is known."""
        return math.floor(step * self.rate + Fraction(1, 2)) + 2

    def weights(self, step: int, interval: int, of_velocity: bool) -> dict[int, float]:
        """Of the solver's states in one frame: plain if every frame falls on a step, and otherwise cubic."""
        time = step * self.rate
        if (interval * self.rate).denominator == 1:
            return {int(time): 0.5, int(time) + 1: 0.5} if of_velocity else {int(time): 1.0}
        at = float(time) + 0.5 * of_velocity
        taps = range(math.floor(at) - 1, math.floor(at) + 3)
        return {n: math.prod((at - m) / (n - m) for m in taps if m != n) for n in taps}


def _stencils(axes: Sequence[Axis], positions: Sequence[Floats], name: int) -> list[Stencil]:
    return [
        axis.stencil(at, half, name in (RR, TR, PR))
        for axis, at, half in zip(axes, positions, STAGGER[name], strict=True)
    ]


class Recorder(ABC):
    """Makes a frame of some fields, all velocities or all stresses, every `interval` steps.

    Attributes:
        shape: of a whole frame; its first axis is the field.
        own: the index of this process's part of it.
        pending: that part of the frames that are begun, by their step.
    """

    shape: tuple[int, ...]
    own: tuple[Any, ...]
    _own_shape: tuple[int, ...]

    def __init__(self, field: Wavefield, names: Sequence[int], interval: int, clock: Clock) -> None:
        self.names, self.interval = names, interval
        self.pending: dict[int, Singles] = {}
        self._field, self._clock = field, clock
        self.resume(0)

    def resume(self, step: int) -> None:
        """Take up the frames after this step."""
        self._next, self._due = step // self.interval * self.interval + self.interval, dict[int, Any]()

    def observe(self, taken: int) -> None:
        """Add the state after so many of the solver's steps to the frames that it bears on."""
        rate = self._clock.rate
        while self._next * rate.numerator <= (taken + 2) * rate.denominator:
            for n, weight in self._weights_of(self._next).items():
                if n >= taken and weight:
                    self._due.setdefault(n, []).append((self._next, weight))
            self._next += self.interval
        for step, weight in self._due.pop(taken, ()):
            if (frame := self.frame(step)).size:
                self._add(weight, frame)

    def frame(self, step: int) -> Singles:
        """This process's part of a frame, as far as it is made."""
        if step not in self.pending:
            self.pending[step] = np.zeros(self._own_shape, np.float32)
        return self.pending[step]

    def begun(self, step: int) -> list[int]:
        """The later frames that have something in them when this step is done."""
        later = range(step + 1, step + TAPS + 2)
        first = {n: min(self._weights_of(n)) for n in later if n % self.interval == 0}
        return [n for n, taken in first.items() if taken <= self._clock.needed(step)]

    def _weights_of(self, step: int) -> dict[int, float]:
        return self._clock.weights(step, self.interval, self.names[0] in VELOCITIES)

    @abstractmethod
    def _add(self, weight: float, frame: Singles) -> None: ...


class BoxRecorder(Recorder):
    """At the product of three ranges of nodes. Frames are (field, radius, longitude, colatitude)."""

    def place(self, axes: Sequence[Axis], nodes: Sequence[range], threads: int) -> "BoxRecorder":
        owned = self._field.box.rows, range(self._field.longitudes), self._field.box.planes
        parts = [
            slice(*np.searchsorted(wanted, [own.start, own.stop]).tolist())
            for wanted, own in zip(nodes, owned, strict=True)
        ]
        positions = [
            axis.points[0][wanted[part]] for axis, wanted, part in zip(axes, nodes, parts, strict=True)
        ]
        self.shape, self.own = (len(self.names), *map(len, nodes[::-1])), (slice(None), *parts[::-1])
        self._own_shape, self._threads = (len(self.names), *map(len, positions[::-1])), threads
        if all(self._own_shape):
            self._samplers = [self._field.sampler(_stencils(axes, positions, name)) for name in self.names]
        return self

    def _add(self, weight: float, frame: Singles) -> None:
        for name, sampler, values in zip(self.names, self._samplers, frame, strict=True):
            self._field.sample(name, sampler, weight, values, self._threads)


class PointRecorder(Recorder):
    """At (point, axis) positions in radians and metres. Frames are (field, point).

    Among several processes the points must be nodes: the halos hold what those need, and no more.
    """

    def place(self, axes: Sequence[Axis], positions: Floats) -> "PointRecorder":
        box, state = self._field.box, self._field.state
        row, plane = (np.searchsorted(axes[n].points[1], positions[:, n]) for n in (0, 2))
        mine = np.flatnonzero(np.isin(row, box.rows) & np.isin(plane, box.planes))
        self.shape, self.own = (len(self.names), len(positions)), (slice(None), mine)
        self._own_shape = len(self.names), len(mine)
        index, weights = [], []
        for name in self.names:
            t, p, r = _stencils(axes, list(positions[mine].T), name)
            j, i, k = (stencil.first[:, None].astype(np.intp) + np.arange(TAPS) for stencil in (t, p, r))
            k, j = k - box.planes.start + REACH + name * state.shape[1], j - box.rows.start + REACH
            rows = k[:, :, None] * state.shape[2] + j[:, None]
            index.append(rows[..., None] * state.shape[3] + i[:, None, None])
            weights.append(np.einsum("nk,nj,ni->nkji", r.weights, t.weights, p.weights))
        used = np.flatnonzero(weights)
        self._index, self._weights, self._value = (
            np.take(index, used),
            np.take(weights, used),
            used // TAPS**3,
        )
        return self

    def _add(self, weight: float, frame: Singles) -> None:
        with np.errstate(over="ignore", invalid="ignore"):  # the run looks for what is not finite
            values = np.bincount(self._value, self._field.state.take(self._index) * self._weights, frame.size)
            frame += weight * values.reshape(frame.shape)
