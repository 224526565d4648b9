"""Text files as people save them. Every text reader starts here."""

import codecs
import math
import re
from collections.abc import Iterator

from legacy_io.errors import FormatError

# Pasted from a manual or a word processor. U+DCA0 is the Latin-1 no-break space, escaped.
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\udca0\u2018\u2019\u201c\u201d", "--    ''\"\"")


def decode(content: bytes, name: str) -> str:
    """Text with plain line ends. Bytes that are not UTF-8 are escaped, so that `encode` gives them back."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    elif b"\0" in content[:2] and content[:2] != b"\0\0":
        text = content.decode("utf-16-be" if content[0] == 0 else "utf-16-le", "replace")
    else:
        text = content.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    if "\0" in text:
        raise FormatError(name, "is not a text file")
    text = text.removesuffix("\x1a")  # the end of a DOS file
    if "\r" in text:
        text = re.sub(r"\r*\n|\r", "\n", text)
    return text if text.isascii() else text.translate(_PLAIN)


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def data_lines(text: str) -> Iterator[tuple[int, str]]:
    """Line numbers and lines, less those that are blank or `#` comments."""
    for number, line in enumerate(text.split("\n"), 1):
        if (stripped := line.strip()) and stripped[0] != "#":
            yield number, line


def to_real(word: str) -> float | None:
    """The finite number that a word spells, with an E or a D exponent, or None."""
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(word.replace("D", "e").replace("d", "e"))
        except ValueError:
            return None
    return value if math.isfinite(value) and "_" not in word else None


def real(word: str, what: str, name: str, line: int | None) -> float:
    value = to_real(word)
    if value is None:
        hint = " (write a decimal point, not a comma)" if re.fullmatch(r"[-+]?\d*,\d\S*", word) else ""
        raise FormatError(name, f"{what} must be a number, not {word[:40]!r}{hint}", line)
    return value


def integer(word: str, what: str, name: str, line: int | None) -> int:
    value = real(word, what, name, line)
    if not value.is_integer():
        raise FormatError(name, f"{what} must be a whole number, not {word[:40]!r}", line)
    return int(value)


def columns(line: str, count: int, name: str, number: int) -> list[str]:
    """The words of a table row that must have at least `count`."""
    words = line.split()
    if len(words) < count:
        raise FormatError(name, f"{count} columns are needed, {len(words)} found", number)
    return words


def measured(word: str, what: str, name: str, line: int) -> float:
    """A number that a program printed, which may be `inf` or `nan`."""
    return float(word) if word.lstrip("+-") in ("inf", "nan") else real(word, what, name, line)
