"""The body-wave programs that compute and draw. Their parameters come on standard input."""

import contextlib
import os
import sys
from collections.abc import Iterator

from legacy_io.errors import FormatError
from legacy_io.listed import Lists
from seiswrap.cli import write_err
from seiswrap.cli.legacy.call import Call
from seiswrap.workflows.bodywave import greens, inputs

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


@contextlib.contextmanager
def parameters(call: Call, fallback: str = "") -> Iterator[Lists]:
    fallback = fallback or f"i_{call.name}"
    call.positionals(f"< {fallback}   (no arguments; with no standard input, that file is read)", 0, 0)
    given = Lists.of(*standard_input(call, fallback))
    yield given
    inputs.warn_of_doubts(call.run, given)


def green(call: Call) -> None:
    with parameters(call) as given:
        greens.green(call.run, given, with_mechanism=call.name == "green3")


def listing(call: Call) -> None:
    call.positionals("(no arguments)", 0, 0)
    getattr(greens, call.name)(call.run)


def inversion(call: Call) -> None:
    from seiswrap.workflows.bodywave import inversions

    with parameters(call) as given:
        getattr(inversions, call.name)(call.run, given)


def plot(call: Call) -> None:
    with parameters(call) as given:
        from seiswrap.workflows.bodywave import plots

        getattr(plots, call.name)(call.run, given)
