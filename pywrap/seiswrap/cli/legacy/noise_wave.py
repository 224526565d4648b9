"""`seis3d_wave_mpi`: alone, or as one of an MPI launcher's processes."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from seiswrap.cli.legacy import launcher
from seiswrap.cli.legacy.call import Call

_USAGE = """(no arguments)
  Simulates what SeisFD3D.conf in this directory describes. Alone it uses all the cores; with mpi4py it also
  runs under `mpirun -np N`, for any N."""
#: How many of the launcher's processes share this machine: Open MPI; MPICH and Intel MPI.
_LOCAL_SIZES = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS")
_Progress = Callable[[int, int], None]
_GRACE_S = 3  # for the launcher to end a process, after the first has reported an error that all have met


@contextlib.contextmanager
def _progress() -> Iterator[_Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(unit=" steps", leave=False, delay=1) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show


@contextlib.contextmanager
def _ending_tidily(progress: _Progress | None, signals: Sequence[int]) -> Iterator[_Progress]:
    """These signals interrupt the run, and SIGTERM then ends the process as usual.

    The netCDF library can swallow the exception, so the progress function that is given raises it again.
    """
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def report(done: int, total: int) -> None:
        if received:
            raise KeyboardInterrupt
        if progress:
            progress(done, total)

    usual = signal.SIG_DFL, signal.default_int_handler
    is_main = threading.current_thread() is threading.main_thread()
    former = {n: signal.signal(n, interrupt) for n in signals if is_main and signal.getsignal(n) in usual}
    try:
        yield report
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)
        if signal.SIGTERM in received:
            signal.raise_signal(signal.SIGTERM)


def _mpi(size: int) -> Any:  # noqa: ANN401
    """mpi4py's MPI, if it is there and joins the processes that the launcher started."""
    try:
        import mpi4py

        mpi4py.rc.finalize = False  # it would wait for ever for the others, if this one alone has failed
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return None
    return MPI if MPI.COMM_WORLD.size >= size else None


def seis3d_wave_mpi(call: Call) -> None:
    call.options(_USAGE, {})
    rank, size = launcher.process()
    is_set = "OMP_NUM_THREADS" in os.environ
    mpi = _mpi(size) if size > 1 else None
    if not mpi and rank:
        return
    if not mpi and size > 1:
        call.run.warn(
            f"mpi4py is missing or is for another MPI, so one of the {size} processes does all the work"
        )
    cores = os.cpu_count() or 1
    if not mpi and launcher.is_launched() and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, range(cores))  # the launcher binds it to one; a batch job's own limit stays
    if hasattr(os, "sched_getaffinity"):
        sharing = next((os.environ[name] for name in _LOCAL_SIZES if mpi and name in os.environ), "1")
        cores = max(min(len(os.sched_getaffinity(0)), cores // int(sharing)), 1)
    from seiswrap.workflows.noise.sim.wave import seis3d_wave

    try:
        # Under MPI the signal would find a process waiting for one that it has already ended.
        signals = () if mpi else (signal.SIGINT, signal.SIGTERM)
        with _progress() as bar, _ending_tidily(bar, signals) as progress:
            seis3d_wave(call.run, mpi and mpi.COMM_WORLD, 0 if is_set else cores, progress)
    except Exception:
        if rank:
            time.sleep(_GRACE_S)
        raise
    if mpi:
        mpi.Finalize()
