"""Why channels were left out, in a few lines however many there are."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from legacy_io.errors import SeiswrapError

if TYPE_CHECKING:
    import logging


def by_kind(dropped: Mapping[str, str]) -> list[list[str]]:
    """The channels whose reasons differ only in their figures and names, the commonest first."""
    kinds: dict[str, list[str]] = {}
    for channel, reason in dropped.items():
        kinds.setdefault(" ".join(word for word in reason.split() if word.isalpha()), []).append(channel)
    return sorted(kinds.values(), key=len, reverse=True)


def examples(dropped: Mapping[str, str]) -> str:
    """To end a message with."""
    return "".join(f"; {len(kind)} like {kind[0]}: {dropped[kind[0]]}" for kind in by_kind(dropped)[:3])


def doubts(remarks: Mapping[str, str]) -> list[str]:
    """A line for each kind of remark."""
    return [
        f"{first}{f' and {len(rest)} more' * bool(rest)}: {remarks[first]}"
        for first, *rest in by_kind(remarks)
    ]


def log(logger: "logging.Logger", dropped: Mapping[str, str], warnings: Iterable[str]) -> None:
    for channel, reason in dropped.items():
        logger.info("%s dropped: %s", channel, reason)
    for warning in warnings:
        logger.warning("%s", warning)


class TooFewError(SeiswrapError):
    """The message ends with the commonest reasons, and `dropped` has them all. It names no folder."""

    def __init__(self, cause: str, dropped: Mapping[str, str] | None = None) -> None:
        super().__init__(cause + examples(dropped or {}))
        self.dropped = dict(dropped or {})
