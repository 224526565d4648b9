"""The memory that a simulation needs, and whether the machine has it."""

import contextlib
import math
import os
import resource
from collections.abc import Sequence

from legacy_io.errors import SeiswrapError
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


def _read_number(path: str, key: str = "") -> float:
    with contextlib.suppress(OSError, ValueError, StopIteration), open(path) as file:
        return float(next(line for line in file if line.startswith(key)).removeprefix(key).split()[0])
    return math.inf


def _own_limit() -> float:
    """That of `ulimit -v`, which each process has to itself."""
    addresses = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if addresses == resource.RLIM_INFINITY else addresses


def _shared_memory() -> float:
    groups = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
    with contextlib.suppress(OSError), open("/proc/self/cgroup") as file:
        for path in (line.strip().removeprefix("0::") for line in file if line.startswith("0::/")):
            parts = path.split("/")
            groups += [f"/sys/fs/cgroup{'/'.join(parts[: n + 1])}/memory.max" for n in range(len(parts))]
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = [installed, 1024 * _read_number("/proc/meminfo", "MemAvailable:"), *map(_read_number, groups)]
    return min(limits)


def available_memory() -> float:
    """Bytes: what the system says is free, within the limit of a container, a batch job or `ulimit -v`."""
    return min(_shared_memory(), _own_limit())


def shortage(what: str, needed: float, kind: str, free: float) -> list[str]:
    """The complaint, if more bytes of memory or disk are needed than are free. `what` ends in its verb."""
    return [f"{what} {needed / 1e9:.3g} GB of {kind}, and {free / 1e9:.3g} GB are free"] * (needed > free)


def require_memory(needed: float, what: str = "the simulation") -> None:
    for cause in shortage(f"{what} needs", needed, "memory", available_memory()):
        raise SeiswrapError(cause)


def require_shares(needed: float, team: Team) -> None:
    """Of a simulation that needs so much in one process. Those on one machine draw on the same memory."""
    machine, each = os.uname().nodename, (needed - _PYTHON) / len(team.boxes)
    machines = team.first(team.gather((machine, _shared_memory())))  # all look before any takes its share
    here = [free for name, free in machines if name == machine]
    require_memory(each + _PYTHON)
    what = f"the simulation's {len(here)} processes on {machine} need"
    for cause in shortage(what, each * len(here) + _PYTHON, "memory", max(here)):
        raise SeiswrapError(cause)
