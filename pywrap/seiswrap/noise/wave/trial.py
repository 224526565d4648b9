"""A simulation's stable step and its speed, found by starting it."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from legacy_io.memory import available_memory
from seiswrap.noise.wave import cost
from seiswrap.noise.wave.absorber import Absorber
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.medium import parts_of
from seiswrap.noise.wave.recording import Clock
from seiswrap.noise.wave.solver import Solver
from seiswrap.noise.wave.sources import History

_SHARE_OF_MEMORY = 0.9
_LEAST_SECONDS, _LEAST_STEPS = 0.1, 4
_MOST_SUBSTEPS = 4  # with more in a step, one of them is timed
#: The fields, the interval, and the nodes along colatitude, longitude and radius.
Recording = tuple[Sequence[int], int, Sequence[range]]


class Trial:
    """On the whole grid if that fits in memory, and otherwise on the columns about the (i, j, k) `node`.

    Attributes:
        share: of the grid's nodes.
        limit: the longest stable step, in seconds.
    """

    def __init__(self, grid: Grid, medium: Medium, absorber: Absorber, node: Sequence[int]) -> None:
        layers = [face.nodes for face in absorber.faces(grid)]
        planes, *counts = grid.shape
        least = [min(n, sum(own) + 8) for n, own in zip(counts, (layers[2:4], layers[:2]), strict=True)]
        free, attenuates = _SHARE_OF_MEMORY * available_memory(), medium.quality is not None
        while counts != least and cost.memory((planes, *counts), layers, attenuates) > free:
            counts = [max(2 * n // 3, fewest) for n, fewest in zip(counts, least, strict=True)]
        j, i = (
            slice(first := min(max(at - n // 2, 0), whole - n), first + n)
            for at, n, whole in zip((node[1], node[0]), counts, grid.shape[1:], strict=True)
        )
        part = replace(grid, colatitude=grid.colatitude[i], longitude=grid.longitude[j])
        self._solver = Solver(part, parts_of(parts_of(medium, grid)((slice(None), j, i)), part), absorber)
        self.share = math.prod(part.shape) / math.prod(grid.shape)
        self.limit, self.threads = self._solver.stable_step(), self._solver.threads

    def seconds_a_step(
        self, length: float, recordings: Sequence[Recording], histories: Sequence[History] = ()
    ) -> float:
        """For the whole grid, with steps of this `length`. Recording counts only in a trial of all of it."""
        solver, intervals = self._solver, [interval for _, interval, _ in recordings]
        rate = Clock.within(self.limit, length, intervals, histories).rate
        if length > _MOST_SUBSTEPS * self.limit:
            return float(rate) * self.seconds_a_step(length / rate, [])
        solver.start(length, [rate.denominator], [], self.limit)
        for recording in recordings if self.share == 1 else ():
            solver.record_box(*recording)
        solver.advance()  # touches the memory, and runs ahead of the clock
        batch = min(max([_LEAST_STEPS, *intervals]), 4 * _LEAST_STEPS)
        start, steps = time.perf_counter(), 0
        while (spent := time.perf_counter() - start) < _LEAST_SECONDS or not steps:
            for _ in range(batch):
                solver.advance()
            steps += batch
        return spent / steps / self.share
