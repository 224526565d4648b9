"""The log of `wpinversion` or `wpinversion_gs`, read for how the program was called and what it found."""

import re
from datetime import datetime
from typing import NamedTuple

from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.text import columns, data_lines, measured

_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*(?:e[-+]\d+)?|nan|inf)(?![\w.])")
_KEYED = re.compile(r"\s*([A-Za-z][^:=]*?)\s*[:=](.*)")
_NO_REFERENCE = "NO REF. SOL. USED"


def is_log(content: bytes) -> bool:
    return content.startswith(b"++++++++++") and b"Command_line:" in content[:400]


class LoggedChannel(NamedTuple):
    """A `stat:` line. Older versions give neither the location nor the misfit."""

    codes: Codes
    place_and_window: list[float]
    misfit: float | None


class Log:
    """`entries` has, for each key, the rest of every line that starts with it."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.entries: dict[str, list[tuple[int, str]]] = {}
        for number, line in data_lines(text):
            if found := _KEYED.match(line):
                self.entries.setdefault(found[1], []).append((number, found[2].strip()))
        if "WP_WIN" not in self.entries:
            raise FormatError(name, "is not a whole log of an inversion: `WP_WIN:` is missing")

    def value(self, key: str) -> str:
        return self.entries[key][-1][1] if key in self.entries else ""

    def words(self, key: str, at: int = -1) -> list[str]:
        """The numbers on one of the key's lines, as printed."""
        return _NUMBER.findall(self.entries[key][at][1]) if key in self.entries else []

    def numbers(self, key: str, least: int = 0, at: int = -1) -> list[float]:
        line = self.entries[key][at][0] if key in self.entries else None
        if line and re.search(r"\d,\d", self.entries[key][at][1]):
            raise FormatError(self.name, f"`{key}:` needs decimal points, not commas", line)
        if len(words := self.words(key, at)) < least:
            raise FormatError(self.name, f"`{key}:` needs {least} number{'s' * (least > 1)}", line)
        return [measured(word, key, self.name, line) for word in words]

    @property
    def channels(self) -> list[LoggedChannel]:
        found = []
        for number, line in self.entries.get("stat", ()):
            station, network, *rest = columns(line, 7, self.name, number)
            location, channel, *words = rest if len(rest) > 5 else ("", *rest)
            values = [measured(word, "each figure of a channel", self.name, number) for word in words]
            codes = Codes.of(network, station, location, channel)
            found.append(LoggedChannel(codes, values[:4], values[4] if len(values) > 4 else None))
        return found

    @property
    def time(self) -> datetime:
        """The earliest possible, if the log gives none."""
        try:
            return datetime.strptime(self.value("Date-Time(UTC)"), "%a %b %d %H:%M:%S %Y")
        except ValueError:
            return datetime.min

    @property
    def is_search(self) -> bool:
        return "wpinversion_gs" in self.value("Command_line")

    @property
    def reference_file(self) -> str | None:
        """The event file, which is named only if its tensor was used."""
        return None if (name := self.value("Ref_solution")) in ("", _NO_REFERENCE) else name

    @property
    def unknowns(self) -> int:
        """Of the linear inversion: 5 with zero trace, or 6. It is 0 if the log does not say."""
        found = re.search(r"(\d) significant eigenvalues:.*\n+.*\n+(?:(\d) removed)?", self.text)
        return int(found[1]) + int(found[2] or 0) if found else 0

    def rejected_files(self, reason: str = "") -> list[str]:
        return re.findall(rf"(?m)^\*\*\*\* .*{re.escape(reason)}.*: (\S+)$", self.text)

    def table(self, search: str) -> str | None:
        """The file of the "time" or the "position" search, if that was made."""
        title = "position grid search" if search == "position" else "(?:time-shift grid |timing grid-)search"
        found = re.search(rf"{title} is enabled \(output : (.*)\)", self.text)
        return found[1].strip() if found else None
