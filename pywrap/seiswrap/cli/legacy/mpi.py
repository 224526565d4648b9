"""A program's share of the work, alone or as one of an MPI launcher's processes."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from seiswrap.cli.legacy import launcher

#: How many of the launcher's processes share this machine: Open MPI; MPICH and Intel MPI.
_LOCAL_SIZES = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS")
_GRACE_S = 3  # for the launcher to end a process, after the first has reported an error that all have met


class Member(NamedTuple):
    world: Any  #: mpi4py's communicator; None if this process does all the work
    threads: int  #: 0 leaves them to OMP_NUM_THREADS


def _mpi(size: int) -> Any:  # noqa: ANN401
    """mpi4py's MPI, if it is there and joins the processes that the launcher started."""
    try:
        import mpi4py

        mpi4py.rc.finalize = False  # it would wait for ever for the others, if this one alone has failed
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None
    return MPI if MPI.COMM_WORLD.size >= size else None


@contextmanager
def joined(warn: Callable[[str], object]) -> Iterator[Member | None]:
    """None if this process has nothing to do."""
    rank, size = launcher.process()
    is_set = "OMP_NUM_THREADS" in os.environ
    mpi = _mpi(size) if size > 1 else None
    if not mpi and rank:
        yield None
        return
    if not mpi and size > 1:
        warn(f"mpi4py is missing or is for another MPI, so one of the {size} processes does all the work")
    cores = os.cpu_count() or 1
    if not mpi and launcher.is_launched() and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, range(cores))  # the launcher binds it to one; a batch job's own limit stays
    if hasattr(os, "sched_getaffinity"):
        sharing = next((os.environ[name] for name in _LOCAL_SIZES if mpi and name in os.environ), "1")
        cores = max(min(len(os.sched_getaffinity(0)), cores // int(sharing)), 1)
    try:
        yield Member(mpi and mpi.COMM_WORLD, 0 if is_set else cores)
    except Exception:
        if rank:
            time.sleep(_GRACE_S)
        raise
    if mpi:
        mpi.Finalize()
