"""One simulation, step by step, on one process or several."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap.kernels import wave
from seiswrap.kernels.checks import Floats, Singles
from seiswrap.kernels.wave import LOSS, PR, REACH, VR, Box
from seiswrap.noise.wave import medium, operators
from seiswrap.noise.wave.absorber import Absorber
from seiswrap.noise.wave.grid import Grid
from seiswrap.noise.wave.growth import Growth, kinetic_energy
from seiswrap.noise.wave.injection import Injector, Load
from seiswrap.noise.wave.recording import BoxRecorder, Clock, PointRecorder, Recorder
from seiswrap.noise.wave.stability import stable_step
from seiswrap.noise.wave.team import STRESS_HALOS, VELOCITY_HALOS, Team, split, stages

_CHECK_EVERY = 100  # steps between searches for growth and for values that are not finite
_NODES_A_THREAD = 10_000  # with fewer, waking it costs more than it gives


def whole_of(grid: Grid) -> Box:
    return Box(range(len(grid.colatitude)), range(len(grid.radius)))


class Solver:
    """Make it, `start` it, add recorders, and `advance`. All processes of a team make the same calls.

    Attributes:
        step: how many of the steps that were asked for are done.
        warn: takes the first process's warnings.
    """

    def __init__(
        self, grid: Grid, parts: medium.Parts, absorber: Absorber, team: Team | None = None, threads: int = 0
    ) -> None:
        self.team = team or Team(whole_of(grid))
        has_surface = not absorber.faces(grid)[-1].nodes
        self.axes = operators.axes_of(grid, has_surface)
        self.field, largest = medium.load(grid, parts, self.team.box, has_surface)
        fastest_p, self._fastest_s = map(self.team.largest, largest.tolist())
        self._faces = absorber.faces(grid, fastest_p)
        self.threads = max(min(threads or wave.threads(), self.field.state[0].size // _NODES_A_THREAD), 1)
        self.recorders: list[Recorder] = []
        self.step = self._taken = 0
        self.warn: Callable[[str], object] = logging.getLogger("seiswrap.noise").warning
        self._growth = Growth()

    def stable_step(self, enough: float = np.inf) -> float:
        """Before `start`: the longest step (s) that is sure to be stable, not refined beyond `enough`."""
        return stable_step(self.axes, self.field, self.team, self.threads, enough)

    def start(
        self, length: float, intervals: Sequence[int], loads: Sequence[Load], limit: float = 0.0
    ) -> None:
        """With steps of `length` seconds, subdivided if need be, with frames at `intervals` on steps."""
        self.length, histories = length, [load.history for load in loads]
        self.clock = Clock.within(limit or self.stable_step(length), length, intervals, histories)
        own = length / self.clock.rate
        self._tables = operators.tables(self.axes, self._faces, own)
        rates = [layers[0].rate for layers in operators.layers_of(self.axes, self._faces)]
        is_guide = not all(axis.any() for axis in rates)
        self.field.use(self._tables, medium.set_losses(self.field, own, rates, self._fastest_s, is_guide))
        self._stages = [
            self.field.tasks(s) for s in stages(split(self.team.box, self.threads), self.team.whole)
        ]
        self._forces, self._moments = (
            Injector(self.axes, self.field, [load for load in loads if len(load.amounts) == n], own, n == 3)
            for n in (3, 6)
        )

    def medium_sum(self) -> int:
        """Before `start`: a checksum of the medium, which does not depend on how the work is shared."""
        medium = self.field.state[(slice(PR + 1, LOSS + 1), *self.field.local(self.team.box))]
        return self.team.first(sum(self.team.gather(int(medium.view(np.uint32).sum(dtype=np.uint64)))))

    def record_box(self, names: Sequence[int], interval: int, nodes: Sequence[range]) -> Recorder:
        """`nodes` are along colatitude, longitude and radius."""
        self.recorders.append(
            BoxRecorder(self.field, names, interval, self.clock).place(self.axes, nodes, self.threads)
        )
        return self.recorders[-1]

    def record_points(self, names: Sequence[int], interval: int, positions: Floats) -> Recorder:
        self.recorders.append(
            PointRecorder(self.field, names, interval, self.clock).place(self.axes, positions)
        )
        return self.recorders[-1]

    def _whole(self, shape: Sequence[int], index: tuple[Any, ...], own: Singles) -> Singles | None:
        """An array put together from every process's part, for the first of them."""
        parts = self.team.gather((index, own))
        if len(parts) < 2:
            return own if parts else None
        whole = np.zeros(shape, np.float32)
        for where, values in parts:
            whole[where] = values
        return whole

    def advance(self) -> dict[Recorder, Singles]:
        """Take one step. The first process gets the frames that fall on it."""
        self.step += 1
        for taken in range(self._taken, self.clock.needed(self.step)):
            self._forces.add(taken)
            self.field.sweep(self._stages[0], self.threads)
            self.team.exchange(self.field, VELOCITY_HALOS)
            self.field.sweep_tuned(self._stages[1], self.threads)
            self._moments.add(taken)
            self.team.exchange(self.field, STRESS_HALOS)
            self._taken = taken + 1
            for recorder in self.recorders:
                recorder.observe(self._taken)
        if self.step % _CHECK_EVERY == 0:
            self._watch()
        frames = {}
        for recorder in self.recorders:
            if self.step % recorder.interval == 0:
                self._require_finite(own := recorder.pending.pop(self.step))
                if (frame := self._whole(recorder.shape, recorder.own, own)) is not None:
                    frames[recorder] = frame
        return frames

    def _watch(self) -> None:
        self._require_finite(self.field.state[VR])
        since = (self.step - _CHECK_EVERY) * self.clock.rate
        is_driven = self.team.largest(max(self._forces.last_acted, self._moments.last_acted) >= since)
        if self._growth.is_new(sum(self.team.gather(kinetic_energy(self.field))), bool(is_driven)):
            self.warn(
                f"by {self.step * self.length:g} s the waves have grown with no source, so later ones are "
                "wrong: an absorbing layer is unstable, as it can be where rock lies on water or a slow layer"
            )

    def _require_finite(self, values: Singles) -> None:
        if self.team.largest(not np.isfinite([values.min(initial=0), values.max(initial=0)]).all()):
            causes = "a source is too strong for single precision, or an absorbing layer is unstable"
            raise SeiswrapError(f"the wavefield is not finite at step {self.step}: {causes}")

    def check(self) -> None:
        """Raise unless every field is finite."""
        self._require_finite(self.field.state[: PR + 1])

    def _pieces(self) -> dict[str, tuple[tuple[int, ...], tuple[Any, ...], Singles]]:
        """All that a run goes on from: each array's whole shape, and the index and view of our part."""
        box, everything = self.team.box, slice(None)
        rows, planes = (slice(own.start, own.stop) for own in box)
        n_rows, n_planes = map(len, self.team.whole)
        fields = self.field.state[(slice(PR + 1), *self.field.local(box))]
        pieces: dict[str, tuple[tuple[int, ...], tuple[Any, ...], Singles]] = {
            "fields": (
                (len(fields), n_planes, n_rows, self.field.longitudes),
                (everything, planes, rows),
                fields,
            )
        }
        # Of the rows and the planes that absorb: how many there are, and ours among them.
        (n_t, slots_t), (n_r, slots_r) = (
            (int(absorbs.sum()), slice(int(absorbs[: own.start].sum()), int(absorbs[: own.stop].sum())))
            for absorbs, own in zip(map(wave.absorbs, self._tables[::2]), box, strict=True)
        )
        by_p, by_t, by_r = self.field.past
        inner = slice(REACH, -REACH)
        for name, counts, (k, j), own in (
            ("past_longitude", (n_planes, n_rows), (planes, rows), by_p[inner, :, inner]),
            ("past_colatitude", (n_planes, n_t), (planes, slots_t), by_t[inner]),
            ("past_radius", (n_r, n_rows), (slots_r, rows), by_r[:, :, inner]),
        ):
            pieces[name] = (counts[0], 2, counts[1], own.shape[-1]), (k, everything, j), own
        for number, recorder in enumerate(self.recorders):
            for step in recorder.begun(self.step):
                pieces[f"frame_{number}_{step}"] = recorder.shape, recorder.own, recorder.frame(step)
        return {name: piece for name, piece in pieces.items() if all(piece[0])}

    def save(self) -> dict[str, Singles]:
        """For the first process, the whole state. It does not depend on how the work is shared."""
        self.check()
        arrays = {name: self._whole(*piece) for name, piece in self._pieces().items()}
        return {name: array for name, array in arrays.items() if array is not None}

    def restore(self, step: int, saved: Mapping[str, Singles]) -> None:
        """Go on from what `save` gave at this step; only the first process need have it."""
        self.step, self._taken = step, self.clock.needed(step)
        for recorder in self.recorders:
            recorder.resume(step)
        pieces = self._pieces()
        shapes = self.team.first({name: array.shape for name, array in saved.items()})
        if shapes != {name: piece[0] for name, piece in pieces.items()}:
            raise SeiswrapError("it was written with other absorbing layers, receivers or snapshots")
        for name, (_, index, own) in pieces.items():
            own[...] = self.team.scatter([saved[name][where] for where in self.team.gather(index)])
        self.team.exchange(self.field, STRESS_HALOS)
