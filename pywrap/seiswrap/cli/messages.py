"""What the modern commands say on standard error."""

from collections.abc import Iterable, Mapping

from seiswrap.cli import write_err
from seiswrap.core.reasons import by_kind

_NAMED = 8


def warn(line: str) -> None:
    write_err(f"WARNING: {line}\n")


def report(dropped: Mapping[str, str], warnings: Iterable[str], details: str) -> None:
    """`details` is the file that lists every channel."""
    for first, *others in by_kind(dropped):
        likewise = " ".join(others) if len(others) <= _NAMED else f"{len(others)} more, listed in {details}"
        write_err(f"dropped {first}: {dropped[first]}" + (f"; likewise {likewise}\n" if others else "\n"))
    for warning in warnings:
        warn(warning)
