"""Tables of words, as the lists of an inversion have them."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from legacy_io import text
from legacy_io.errors import FormatError

#: The size of any number in a text file. FWANT holds them in single precision.
LARGEST = 3e38
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eEdD][-+]?\d+)?,?")
_TITLE = re.compile(r"[^\d._/]*")


def real(word: str, what: str, name: str, line: int | None, size: float = LARGEST) -> float:
    if abs(value := text.real(word, what, name, line)) > size:
        raise FormatError(name, f"{what} must be at most {size:g} in size, not {value:g}", line)
    return value


def words(line: str) -> list[str]:
    """Commas part them too, but for one that stands where a decimal point would: that word is no number."""
    if "," not in line:
        return line.split()
    return [
        piece
        for word in line.split()
        for piece in ([word] if _DECIMAL_COMMA.fullmatch(word) else word.replace(",", " ").split())
    ]


def cells(line: str, separator: str) -> list[str]:
    """Of a spreadsheet's row. In double quotes one may hold the separator."""
    found = re.finditer(rf'\s*(?:"([^"]*)"\s*|([^{separator}]*)){re.escape(separator)}', line + separator)
    return [(own[2] if own[1] is None else own[1]).strip() for own in found]


def filled_lines(content: str) -> list[tuple[int, str]]:
    """Less comments, and a spreadsheet's empty rows."""
    return [(number, line) for number, line in text.data_lines(content) if line.strip(" \t,;")]


def lines_of_names(content: str) -> list[tuple[int, str]]:
    """Those of a list that need have no numbers, less a title: three plain words or more, above the rest."""
    lines = list(text.data_lines(content))
    has_title = len(lines) > 1 and len(lines[0][1].split()) > 2 and _TITLE.fullmatch(lines[0][1])
    return lines[bool(has_title) :]


def table(content: str) -> list[tuple[int, list[str]]]:
    """Line numbers and words."""
    return [(number, own) for number, line in text.table_lines(content) if (own := words(line))]


def flattened(rows: Sequence[tuple[int, list[str]]], what: str, name: str) -> NDArray[np.float64]:
    """All the numbers of a `table`."""
    listed = [word for _, own in rows for word in own]
    try:
        values = np.array(listed, np.float64)
        if (np.abs(values) <= LARGEST).all() and "_" not in "".join(listed):
            return values
    except ValueError:
        pass
    return np.array([real(word, what, name, number) for number, own in rows for word in own])
