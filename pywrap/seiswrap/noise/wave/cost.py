"""The memory that a simulation needs, and whether the machine has it."""

import math
import os
from collections.abc import Sequence

from legacy_io.errors import SeiswrapError
from legacy_io.memory import require_memory, shared_memory, shortage
from seiswrap.kernels.wave import LANES, LOSS, REACH, row_length
from seiswrap.noise.wave.team import Team

_PYTHON = 60e6  # bytes of the interpreter and its libraries


def memory(shape: Sequence[int], layers: Sequence[int], attenuates: bool = False) -> float:
    """The most bytes in use for a grid of this `shape`, with so many absorbing nodes on its six faces."""
    planes, longitudes, rows = shape
    row = row_length(longitudes)
    held = row * (rows + 2 * REACH) * (planes + 2 * REACH)
    along = sum(-(-(nodes + LANES // 2) // LANES) * LANES for nodes in layers[2:4] if nodes)
    absorbing = min(along / row, 1) + (sum(layers[:2]) + 1) / rows + (sum(layers[4:]) + 1) / planes
    # The medium as it is read, and then the search for the stable step, come before the layers' memory.
    passing = max(6 * absorbing * held, (3 + attenuates) * math.prod(shape))
    return 4 * ((LOSS + attenuates) * held + passing) + _PYTHON


def require_shares(needed: float, team: Team) -> None:
    """Of a simulation that needs so much in one process. Those on one machine draw on the same memory."""
    machine, each = os.uname().nodename, (needed - _PYTHON) / len(team.boxes)
    machines = team.first(team.gather((machine, shared_memory())))  # all look before any takes its share
    here = [free for name, free in machines if name == machine]
    require_memory(each + _PYTHON, "the simulation")
    what = f"the simulation's {len(here)} processes on {machine} need"
    for cause in shortage(what, each * len(here) + _PYTHON, "memory", max(here)):
        raise SeiswrapError(cause)
