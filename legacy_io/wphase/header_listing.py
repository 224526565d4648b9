"""What `saclst` prints of a SAC header."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from legacy_io import sac_fields
from legacy_io.errors import FormatError
from legacy_io.sac import UNDEFINED, Sac

_SPELT = {"f": "F", "fmt": "Fmt"}  # a small f would end the list of fields
_DUMPS = ("default", "default1", "all", "full")
_DERIVED = ("kzdate", "kztime", "nzmonth", "nzday", "picks")
#: Each kind's names, and what the heading of its section calls its values.
_KINDS = {
    "REAL": (sac_fields.REALS, "Real"),
    "INTEGER": (sac_fields.INTEGERS, "Int"),
    "ENUMERATED": (sac_fields.ENUMERATED, "Enu"),
    "LOGICAL": (sac_fields.LOGICALS, "Log"),
    "CHARACTER": (sac_fields.TEXTS, "Char"),
}
FIELDS = frozenset((*_DUMPS, *_DERIVED, *(name for names, _ in _KINDS.values() for name in names)))


class _Word(NamedTuple):
    kind: str
    number: int
    name: str
    value: float | str

    @property
    def is_defined(self) -> bool:
        return self.value != UNDEFINED and not str(self.value).startswith(f"{UNDEFINED} ")

    @property
    def dumped(self) -> str:
        return f"{_SPELT.get(self.name, self.name):8}  " + format(
            self.value, "16.5E" if self.kind == "REAL" else ">16"
        )

    @property
    def readable(self) -> str:
        if isinstance(self.value, str):
            return self.value
        if self.kind == "ENUMERATED":
            is_known = 1 <= self.value <= len(sac_fields.VALUES)
            return sac_fields.VALUES[int(self.value) - 1].upper() if is_known else "UNDEFINED"
        if self.kind == "LOGICAL":
            return "TRUE" if self.value else "FALSE"
        return format(self.value, ".5E" if self.kind == "REAL" else "11d")


def _words(header: Sac) -> dict[str, _Word]:
    numbers, words, at = [*header.reals, *header.integers], {}, 0
    text = "".join(letter if letter.isprintable() else " " for letter in header.text.decode("latin-1"))
    for kind, (names, _) in _KINDS.items():
        for name in names:
            start, size = 8 * (at - len(numbers)), 1 + (name == "kevnm")
            words[name] = _Word(kind, at, name, text[start : start + 8 * size] if start >= 0 else numbers[at])
            at += size
    return words


def _dump(form: str, words: Sequence[_Word]) -> str:
    if form.startswith("default"):
        cells, across = (
            [f"      {word.dumped}" for word in words if word.is_defined],
            1 if form == "default1" else 2,
        )
        return "".join("".join(cells[at : at + across]) + "\n" for at in range(0, len(cells), across))
    lines = []
    for word in words:
        names, label = _KINDS[word.kind]
        if form == "full" and word.name == names[0]:
            lines.append(f" {word.kind:12}INDEX  NAME        Int Value  {label} Value")
        lines.append(f"{word.number:18d}  {word.dumped}" + f" {word.readable}" * (form == "full"))
    return "\n".join(lines) + "\n"


def _date_column(field: str, time: datetime | None) -> str:
    if field in ("nzmonth", "nzday"):
        return f"{getattr(time, field[2:], UNDEFINED):10d}"
    if time is None:
        return f"{UNDEFINED:12d}"
    return (
        f" {time.year:5d}/{time:%m/%d}"
        if field == "kzdate"
        else f" {time:%H:%M:%S}.{time.microsecond // 1000:03d}"
    )


def render(header: Sac, fields: Sequence[str]) -> str:
    """`fields` are in small letters, and among `FIELDS`."""
    words = _words(header)
    if dumps := [field for field in fields if field in _DUMPS]:
        return f"File: {header.name}\n" + _dump(dumps[0], list(words.values()))
    try:
        time = header.reference_time
    except FormatError:
        time = None
    line = header.name + " "
    for field in fields:
        if field == "picks":
            line += "".join(f"{words[f't{k}'].value:12.6g}" for k in range(10))
        elif field in _DERIVED:
            line += _date_column(field, time)
        else:
            kind, _, _, value = words[field]
            line += (
                f"   {value}" if kind == "CHARACTER" else format(value, "12.6g" if kind == "REAL" else "10d")
            )
    return line + "\n"
