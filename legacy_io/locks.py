"""One run at a time. The locks are the system's own, which end with their process, however that ends."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from legacy_io.errors import SeiswrapError
from legacy_io.files import make_folder, writing

#: The longest wait for another run to put its finished files in place, which takes well under a second.
PATIENCE_S = 60.0
_POLL_S = 0.005, 0.25  # the first pause, and the longest
_held = ContextVar[tuple[tuple[int, int], ...]]("held", default=())


def _folder_lock(folder: str, stack: contextlib.ExitStack) -> Callable[[], bool]:
    import fcntl

    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # one that may be written but not listed
        return lambda: True
    stack.callback(os.close, descriptor)
    status = os.fstat(descriptor)
    if (identity := (status.st_dev, status.st_ino)) in _held.get():
        return lambda: True
    stack.callback(_held.reset, _held.set((*_held.get(), identity)))

    def take() -> bool:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # any other: the file system has no locks, which must not stop the run
            return not isinstance(error, BlockingIOError)
        return True

    return take


def _file_lock(path: str, stack: contextlib.ExitStack) -> Callable[[], bool]:
    from filelock import FileLock, Timeout

    make_folder(os.path.dirname(path))
    lock = FileLock(path)

    def take() -> bool:
        try:
            stack.enter_context(lock.acquire(timeout=0))
        except Timeout:
            return False
        return True

    return take


@contextlib.contextmanager
def alone(
    path: str, refusal: str = "", patience_s: float = 0, waiting: Callable[[], object] = lambda: None
) -> Iterator[None]:
    """Hold a lock. If another has it for longer than `patience_s`, raise with `refusal`; with none, wait on.

    `path` is a file, which is made if need be and which all machines heed. Or it is a folder: that leaves no
    trace, and a thread may take it again, but a network's file system shows it to this machine alone.
    `waiting` is called once, if the lock is not free.
    """
    end, pause = time.monotonic() + (patience_s if refusal else math.inf), 0.0
    with contextlib.ExitStack() as stack:
        is_folder = os.path.isdir(path)
        with writing(path if is_folder else os.path.dirname(path)):
            take = (_folder_lock if is_folder else _file_lock)(path, stack)
            while not take():
                if time.monotonic() >= end:
                    raise SeiswrapError(refusal)
                if not pause:
                    waiting()
                time.sleep(pause := min(max(2 * pause, _POLL_S[0]), _POLL_S[1]))
        yield


def in_turn(folder: str) -> contextlib.AbstractContextManager[None]:
    """For putting results in a folder, which is made if need be."""
    make_folder(folder := folder or ".")
    return alone(folder, f"{folder}: another run has kept it locked for {PATIENCE_S:g} s", PATIENCE_S)
