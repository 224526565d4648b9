"""One run at a time. The locks are the system's own, which end with their process, however that ends."""

import contextlib
import fcntl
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
_turns = ContextVar[tuple[str, ...]]("turns", default=())


def _open(path: str) -> int | None:
    """None for a folder that may be written but not listed."""
    if os.path.isdir(path):
        return os.open(path, os.O_RDONLY) if os.access(path, os.R_OK) else None
    make_folder(os.path.dirname(path))
    is_anothers = os.path.exists(path) and not os.access(path, os.W_OK)
    return os.open(path, os.O_RDONLY if is_anothers else os.O_RDWR | os.O_CREAT, 0o666)


def _take(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other: the file system has no locks, which must not stop the run
        return not isinstance(error, BlockingIOError)
    return True


@contextlib.contextmanager
def alone(
    path: str, refusal: str = "", patience_s: float = 0, waiting: Callable[[], object] = lambda: None
) -> Iterator[None]:
    """Hold a lock. If another has it for longer than `patience_s`, raise with `refusal`; with none, wait on.

    `path` is a file, which is made if need be and is not changed. Or it is a folder: that leaves no trace,
    but a network's file system shows its lock to this machine alone. `waiting` is called if it is not free.
    """
    end, pause = time.monotonic() + (patience_s if refusal else math.inf), 0.0
    with writing(path):
        descriptor = _open(path)
    try:
        while descriptor is not None and not _take(descriptor):
            if time.monotonic() >= end:
                raise SeiswrapError(refusal)
            if not pause:
                waiting()
            time.sleep(pause := min(max(2 * pause, _POLL_S[0]), _POLL_S[1]))
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


@contextlib.contextmanager
def in_turn(folder: str) -> Iterator[None]:
    """For putting results in a folder, which is made if need be. A thread that has its turn keeps it."""
    make_folder(folder := folder or ".")
    if (real := os.path.realpath(folder)) in _turns.get():
        yield
        return
    with alone(folder, f"{folder}: another run has kept it locked for {PATIENCE_S:g} s", PATIENCE_S):
        token = _turns.set((*_turns.get(), real))
        try:
            yield
        finally:
            _turns.reset(token)
