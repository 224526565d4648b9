"""BREQ_FAST, the request for SEED volumes that a data centre takes by e-mail."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from legacy_io.codes import Codes


class Sender(NamedTuple):
    name: str
    email: str
    institution: str = ""


class Window(NamedTuple):
    codes: Codes
    start: datetime
    end: datetime


def _time(time: datetime) -> str:
    return f"{time:%Y %m %d %H %M %S}.{time.microsecond // 100_000}"


def render(sender: Sender, label: str, windows: Iterable[Window]) -> str:
    """The `label` names the volume that comes back. A line with no location asks for every location."""
    heading = {"NAME": sender.name, "INST": sender.institution, "EMAIL": sender.email}
    heading |= {"MEDIA": "FTP", "LABEL": label, "QUALITY": "B"}  # B: the best that the centre holds
    lines = [f".{token} {value}" for token, value in heading.items() if value] + [".END", ""]
    for (network, station, location, channel), start, end in windows:
        lines.append(f"{station} {network} {_time(start)} {_time(end)} 1 {channel} {location}".rstrip())
    return "\n".join(lines) + "\n"
