"""SEED channel codes."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

_EMPTY_LOCATIONS = frozenset(("--", "__", "_", "??", "-12345"))


class Codes(NamedTuple):
    """What identifies a channel. An empty location is "", however its file spells it."""

    network: str
    station: str
    location: str
    channel: str

    @classmethod
    def of(cls, network: str, station: str, location: str, channel: str) -> "Codes":
        return cls(network, station, "" if location in _EMPTY_LOCATIONS else location, channel)

    @property
    def component(self) -> str:
        return self.channel[2:3]

    @property
    def dashed_location(self) -> str:
        return self.location or "--"

    def __str__(self) -> str:
        return ".".join(self)


def matches_any(code: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(code, pattern) for pattern in patterns)
