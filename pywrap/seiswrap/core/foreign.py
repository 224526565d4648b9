"""ObsPy's readers, held to our own kind of error."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from legacy_io.errors import FormatError


@contextmanager
def obspy_reading(kind: str, name: str) -> Iterator[list[warnings.WarningMessage]]:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except Exception as error:  # ObsPy raises plain exceptions
        raise FormatError(name, f"cannot be read as {kind} ({' '.join(str(error).split())[:200]})") from None
