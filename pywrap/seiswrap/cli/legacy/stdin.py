"""The answers that a legacy program reads from standard input."""

import contextlib
import os
import sys

from legacy_io.errors import FormatError
from seiswrap.cli import write_err
from seiswrap.cli.legacy.call import Call

_STANDARD_INPUT = "standard input"


def _redirected_name() -> str:
    """That of the file in this directory which standard input comes from, for the messages."""
    with contextlib.suppress(OSError, ValueError), os.scandir() as entries:
        status = os.fstat(sys.stdin.fileno())
        for entry in entries:
            if entry.inode() == status.st_ino and os.path.samestat(entry.stat(), status):
                return entry.name
    return _STANDARD_INPUT


def standard_input(call: Call, fallback: str = "") -> tuple[bytes, str]:
    """The content and its name. A terminal is read only if there is no `fallback` file."""
    content, has_fallback = b"", bool(fallback) and call.run.exists(fallback)
    with contextlib.suppress(OSError, ValueError, AttributeError):  # it may be closed
        if not sys.stdin.isatty():
            content = sys.stdin.buffer.read()
        elif not has_fallback:
            write_err(
                "Type the input, and end it with Ctrl-D"
                + f" (there is no {fallback})" * bool(fallback)
                + "\n"
            )
            content = sys.stdin.buffer.read()
    if content.strip():
        return content, _redirected_name()
    if not has_fallback:
        raise FormatError(_STANDARD_INPUT, "is empty" + f", and there is no {fallback} here" * bool(fallback))
    return call.run.read_bytes(fallback), fallback
