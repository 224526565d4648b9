"""The spans of time for which responses hold, and the choice of one from a file of many."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, Protocol, TypeVar

from legacy_io.codes import Codes
from legacy_io.errors import FormatError

_LONG_AGO = datetime(1, 1, 2, tzinfo=UTC)
_MOST_LISTED = 8
_COMPACT = re.compile(r"^\s*(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?)?(?!\d)")


class Epoch(NamedTuple):
    """From `start`, included, to `end`, not included. None is open."""

    start: datetime | None = None
    end: datetime | None = None

    def covers(self, time: datetime) -> bool:
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)

    @property
    def age(self) -> timedelta:
        """Least for the latest to start."""
        return _LONG_AGO - (self.start or _LONG_AGO)

    def __str__(self) -> str:
        return " to ".join("open" if time is None else f"{time:%Y-%m-%d %H:%M}" for time in self)


@lru_cache(4096)
def to_time(text: str | None) -> datetime | None:
    """A date, year first, by month or by a three-digit day of the year, in any punctuation; or None."""
    words = re.findall(r"\d+", _COMPACT.sub(r"\1 \2 \3 \4 \5 \6", (text or "")[:80]), re.ASCII)
    try:
        if len(words[0]) != 4:
            return None
        if len(words[1]) == 3:
            day, clock = datetime(int(words[0]), 1, 1, tzinfo=UTC) + timedelta(int(words[1]) - 1), words[2:5]
        else:
            day, clock = datetime(int(words[0]), int(words[1]), int(words[2]), tzinfo=UTC), words[3:6]
        seconds = sum(int(word) * unit for word, unit in zip(clock, (3600, 60, 1), strict=False))
        return day + timedelta(seconds=seconds)
    except (IndexError, ValueError, OverflowError):
        return None


def spans(epochs: Sequence[Epoch]) -> str:
    """For a message."""
    listed = list(dict.fromkeys(map(str, epochs)))
    return "; ".join(
        listed if len(listed) <= _MOST_LISTED else [listed[0], "...", *listed[2 - _MOST_LISTED :]]
    )


class _Dated(Protocol):
    @property
    def codes(self) -> Codes | None: ...

    @property
    def epoch(self) -> Epoch: ...


_Response = TypeVar("_Response", bound=_Dated)


def is_for(own: Codes | None, codes: Codes) -> bool:
    """A response that names no channel is for any, and either side may lack the network."""
    return own is None or own == codes or (own[1:] == codes[1:] and not (own.network and codes.network))


def covering(
    responses: Sequence[_Response], codes: Codes, time: datetime | None, name: str
) -> list[_Response]:
    """Those of a file that are for this channel at this time, the latest to start first; at least one."""
    own = [response for response in responses if is_for(response.codes, codes)]
    if found := [response for response in own if time is None or response.epoch.covers(time)]:
        return sorted(found, key=lambda response: response.epoch.age)
    when = f" at {time:%Y-%m-%d %H:%M}" if time and own else ""
    has = spans([response.epoch for response in own]) or f"other channels only, such as {responses[0].codes}"
    raise FormatError(name, f"has no response for {codes}{when} (it has {has})")
