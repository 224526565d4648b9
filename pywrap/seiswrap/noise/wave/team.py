"""How a grid is shared among processes and threads. Rows along longitude are never cut."""

import itertools
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from seiswrap.kernels.wave import PP, PR, REACH, RR, TP, TR, TT, VELOCITIES, Box, Wavefield

_T = TypeVar("_T")
_FEWEST = 2 * REACH  # rows or planes of a share
#: The fields that a neighbour in colatitude and one in radius need, after each half of a step.
VELOCITY_HALOS, STRESS_HALOS = (VELOCITIES, VELOCITIES), ((TT, PP, TP, TR), (TT, PP, RR, TR, PR))


def split(box: Box, most: int) -> list[Box]:
    """Into as many even shares as can be, up to `most`, with the least area between them."""
    rows, planes = (max(len(nodes) // _FEWEST, 1) for nodes in box)
    choices = [(n, min(most // n, planes)) for n in range(1, min(most, rows) + 1)]
    counts = min(choices, key=lambda n: (-n[0] * n[1], n[0] * len(box.planes) + n[1] * len(box.rows)))
    cuts = (
        [nodes[len(nodes) * n // count : len(nodes) * (n + 1) // count] for n in range(count)]
        for nodes, count in zip(box, counts, strict=True)
    )
    return [Box(*ranges) for ranges in itertools.product(*cuts)]


def stages(shares: Sequence[Box], whole: Box) -> list[list[tuple[Box | None, Box | None]]]:
    """The two stages of a step, as tasks that may run in any order.

    The first advances the velocities near the cuts, while all stresses are still old. Then each share has all
    that it needs from its neighbours, and the second does the rest in one pass.
    """
    edges: list[tuple[Box | None, Box | None]] = []
    rest: list[tuple[Box | None, Box | None]] = []
    for share in shares:
        rows, planes = (
            range(own.start + REACH * (own.start > all_.start), own.stop - REACH * (own.stop < all_.stop))
            for own, all_ in zip(share, whole, strict=True)
        )
        frame = (
            Box(range(share.rows.start, rows.start), share.planes),
            Box(range(rows.stop, share.rows.stop), share.planes),
            Box(rows, range(share.planes.start, planes.start)),
            Box(rows, range(planes.stop, share.planes.stop)),
        )
        edges += [(box, None) for box in frame if all(box)]
        rest.append((Box(rows, planes), share))
    return [edges, rest]


class Team:
    """The processes of one simulation: those of an mpi4py communicator, or this one alone.

    Every method must be called by all of them. If the grid is too small for all, the last have no part.
    """

    def __init__(self, whole: Box, communicator: Any = None) -> None:  # noqa: ANN401
        self.whole, self._all = whole, communicator
        self.rank: int = communicator.rank if communicator else 0
        self.boxes = split(whole, communicator.size if communicator else 1)
        self.has_part = self.rank < len(self.boxes)
        if communicator and communicator.size > len(self.boxes):
            self._all = communicator.Split(int(self.has_part), self.rank)
        self.box = self.boxes[self.rank % len(self.boxes)]
        self._is_alone = len(self.boxes) == 1

    def largest(self, value: float) -> float:
        return value if self._is_alone else float(np.max(self._all.allgather(value)))

    def gather(self, value: _T) -> list[_T]:
        """Each one's value for the first process; nothing for the others."""
        return [value] if self._is_alone else self._all.gather(value) or []

    def scatter(self, values: Sequence[_T]) -> _T:
        """To each its own of the first process's values."""
        return values[0] if self._is_alone else self._all.scatter(values)

    def first(self, value: _T) -> _T:
        """The first process's value."""
        return value if self._is_alone else self._all.bcast(value)

    def exchange(self, field: Wavefield, names: Sequence[Sequence[int]]) -> None:
        """Fill the halos in colatitude and then in radius, so that the corners are filled too."""
        if self._is_alone:
            return
        for axis, fields in enumerate(names):
            state = field.state if axis else field.state.swapaxes(1, 2)
            own, requests, received = self.box[axis], [], []
            for rank, box in enumerate(self.boxes):
                if box[1 - axis] != self.box[1 - axis] or not (
                    box[axis].stop == own.start or own.stop == box[axis].start
                ):
                    continue
                is_before = box[axis].stop == own.start
                edge = slice(REACH, 2 * REACH) if is_before else slice(-2 * REACH, -REACH)
                sent = np.ascontiguousarray(state[list(fields), edge])
                received.append(
                    (slice(REACH) if is_before else slice(-REACH, None), np.empty_like(sent), sent)
                )
                requests += [self._all.Irecv(received[-1][1], rank), self._all.Isend(sent, rank)]
            for request in requests:
                request.Wait()
            for halo, values, _ in received:
                state[list(fields), halo] = values
