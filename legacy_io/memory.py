"""Refusing what cannot fit, before it is allocated."""

import contextlib
import math
import os
import resource

from legacy_io.errors import SeiswrapError

_ALWAYS_FITS = 1 << 24  # bytes, for which the system is not asked


def _read_number(path: str, key: str = "") -> float:
    with contextlib.suppress(OSError, ValueError, StopIteration), open(path) as file:
        return float(next(line for line in file if line.startswith(key)).removeprefix(key).split()[0])
    return math.inf


def _own_limit() -> float:
    """What is left of `ulimit -v` or `-d`, which each process has to itself."""
    left = math.inf
    for kind, key in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            used = 1024 * _read_number("/proc/self/status", key)
            left = min(left, max(limit - used, 0) if used < math.inf else limit)
    return left


def shared_memory() -> float:
    """Bytes: what the system says is free, within the limit of a container or a batch job."""
    groups = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
    with contextlib.suppress(OSError), open("/proc/self/cgroup") as file:
        for path in (line.strip().removeprefix("0::") for line in file if line.startswith("0::/")):
            parts = path.split("/")
            groups += [f"/sys/fs/cgroup{'/'.join(parts[: n + 1])}/memory.max" for n in range(len(parts))]
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = [installed, 1024 * _read_number("/proc/meminfo", "MemAvailable:"), *map(_read_number, groups)]
    return min(limits)


def available_memory() -> float:
    """Bytes that this process can have."""
    return min(shared_memory(), _own_limit())


def shortage(what: str, needed: float, kind: str, free: float) -> list[str]:
    """The complaint, if more bytes of memory or disk are needed than are free. `what` ends in its verb."""
    return [f"{what} {needed / 1e9:.3g} GB of {kind}, and {free / 1e9:.3g} GB are free"] * (needed > free)


class NoRoomError(SeiswrapError):
    """What was asked for does not fit in memory."""


def require_memory(needed: float, what: str) -> None:
    """`what` names the file and the thing, as in "i_mom3, line 3: a fault of 900 x 900 knots"."""
    if needed > _ALWAYS_FITS:
        for cause in shortage(f"{what} needs", needed, "memory", available_memory()):
            raise NoRoomError(cause)
