"""`seis3d_wave_mpi`: alone, or as one of an MPI launcher's processes."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence

from seiswrap.cli.legacy import mpi
from seiswrap.cli.legacy.call import Call

_USAGE = """(no arguments)
  Simulates what SeisFD3D.conf in this directory describes. Alone it uses all the cores; with mpi4py it also
  runs under `mpirun -np N`, for any N."""
_Progress = Callable[[int, int], None]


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


def seis3d_wave_mpi(call: Call) -> None:
    call.options(_USAGE, {})
    from seiswrap.workflows.noise.sim.wave import seis3d_wave

    with mpi.joined(call.run.warn) as own:
        if own is None:
            return
        # Under MPI the signal would find a process waiting for one that it has already ended.
        signals = () if own.world else (signal.SIGINT, signal.SIGTERM)
        with _progress() as bar, _ending_tidily(bar, signals) as progress:
            seis3d_wave(call.run, own.world, own.threads, progress)
