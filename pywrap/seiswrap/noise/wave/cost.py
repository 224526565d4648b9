"""The memory that a simulation needs, and whether the machine has it."""

import contextlib
import math
import os
import resource
from collections.abc import Sequence

from legacy_io.errors import SeiswrapError
from seiswrap.kernels.wave import LANES, LOSS, REACH, row_length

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


def available_memory() -> float:
    """Bytes: what the system says is free, within the limit of a container, a batch job or `ulimit -v`."""
    groups = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
    with contextlib.suppress(OSError), open("/proc/self/cgroup") as file:
        for path in (line.strip().removeprefix("0::") for line in file if line.startswith("0::/")):
            parts = path.split("/")
            groups += [f"/sys/fs/cgroup{'/'.join(parts[: n + 1])}/memory.max" for n in range(len(parts))]
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = [installed, 1024 * _read_number("/proc/meminfo", "MemAvailable:"), *map(_read_number, groups)]
    if (addresses := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(addresses)
    return min(limits)


def require_memory(needed: float, what: str = "the simulation") -> None:
    if needed > (free := available_memory()):
        raise SeiswrapError(f"{what} needs {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB are free")
