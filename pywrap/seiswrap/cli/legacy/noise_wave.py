"""`seis3d_wave_mpi`: alone, or as one of an MPI launcher's processes."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator

from seiswrap.cli.legacy import mpi
from seiswrap.cli.legacy.call import Call

_USAGE = """(no arguments)
  Simulates what SeisFD3D.conf in this directory describes. Alone it uses all the cores; with mpi4py it also
  runs under `mpirun -np N`, for any N."""


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[int, int], None] | None]:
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
def _ending_tidily() -> Iterator[None]:
    """A batch system's SIGTERM does what Ctrl-C does, and then ends the process as usual."""
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        if signal.signal(signal.SIGTERM, signal.SIG_DFL) != interrupt:
            signal.raise_signal(signal.SIGTERM)


def seis3d_wave_mpi(call: Call) -> None:
    call.options(_USAGE, {})
    from seiswrap.workflows.noise.sim.wave import seis3d_wave

    with mpi.joined(call.run.warn) as own:
        if own is None:
            return
        # Under MPI the signal would find a process waiting for one that it has already ended.
        with contextlib.nullcontext() if own.world else _ending_tidily(), _progress() as progress:
            seis3d_wave(call.run, own.world, own.threads, progress)
