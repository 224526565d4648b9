"""The names of the SAC chain's files. A day is a count of days from 1970, and a station is `NET.STA`."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from legacy_io.codes import Codes

#: The folders of a day's record, from the earliest stage.
STAGES = ("sac_data", "sac_FTN", "daily_FTN", "daily_FTN_delEQ")
DISPLACEMENT, NORMALISED, SYNCHRONISED, MUTED = range(len(STAGES))
DAILY, STACKED, SIDES = "xcorr", "stacked_xcorr", "PAIRS_TWOSIDES"
#: The reference time of a stack, which belongs to no day.
TIMELESS = datetime(2599, 1, 1, tzinfo=UTC)
_ZERO = date(1970, 1, 1)
_STATION = r"[^./_\s]+\.[^./_\s]+"
_DAY_FILE = re.compile(rf"(?:ftn\.)?(\d{{4}}\.\d{{3}})\.({_STATION})\.(\w+)\.SAC")


class Pair(NamedTuple):
    first: str
    second: str
    components: str

    @property
    def folder(self) -> str:
        return f"{self.first}.{self.second}"

    def daily_file(self, day: int) -> str:
        return f"{DAILY}/{self.folder}/xc.{day_name(day)}.{self.folder}.{self.components}.SAC"

    def green_file(self, kind: str, top: str = STACKED) -> str:
        """`kind` is such as sym, sym.err, sym.m001, all.P or m001.N."""
        return f"{top}/{self.folder}/egf.{self.folder}.{self.components}.{kind}.SAC"


def is_station(name: str) -> bool:
    return bool(re.fullmatch(_STATION, name)) and name.isprintable()


def codes(station: str, channel: str, location: str = "") -> Codes:
    network, _, name = station.partition(".")
    return Codes.of(network, name, location, channel)


def in_listing(station: str) -> str:
    """Sorts stations as their files are listed, which decides the first of a pair."""
    return station + "."


def midnight(day: int) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(day)


@lru_cache(4096)
def day_name(day: int) -> str:
    return f"{midnight(day):%Y.%j}"


def day_of(name: str) -> int | None:
    """From `YYYY.DDD`."""
    if not re.fullmatch(r"[12]\d{3}\.[0-3]\d\d", name):
        return None
    return (date(int(name[:4]), 1, 1) - _ZERO).days + int(name[5:]) - 1


def day_file(stage: int, day: int, station: str, channel: str) -> str:
    folder = station if stage < SYNCHRONISED else day_name(day)
    return (
        f"{STAGES[stage]}/{folder}/{'ftn.' * (stage > DISPLACEMENT)}{day_name(day)}.{station}.{channel}.SAC"
    )


def parse_day_file(stage: int, folder: str, name: str) -> tuple[int, str, str] | None:
    """The day, station and channel; None for other files, and for those that the scripts have set aside."""
    found = _DAY_FILE.fullmatch(name)
    if not found or (day := day_of(found[1])) is None:
        return None
    return (
        (day, found[2], found[3])
        if day_file(stage, day, found[2], found[3]) == f"{STAGES[stage]}/{folder}/{name}"
        else None
    )


def stations_of(folder: str, between: str = ".") -> tuple[str, str] | None:
    """Those that a pair's name starts with."""
    found = re.match(rf"({_STATION}){re.escape(between)}({_STATION})(?:_|$)", folder)
    return (found[1], found[2]) if found else None
