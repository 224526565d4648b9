"""One run at a time in a folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from legacy_io.errors import SeiswrapError


@contextmanager
def alone(lock: str, refusal: str) -> Iterator[None]:
    """Hold the file `lock`, whose folder is made if need be. If another has it, raise with `refusal`."""
    from filelock import FileLock, Timeout

    try:
        os.makedirs(os.path.dirname(lock) or ".", exist_ok=True)
        held = FileLock(lock).acquire(timeout=0)
    except Timeout:
        raise SeiswrapError(refusal) from None
    except OSError as error:
        raise SeiswrapError(f"{os.path.dirname(lock)}: cannot be written ({error.strerror})") from None
    with held:
        yield
