"""Text files as people save them. Every text reader starts here."""

import codecs
import math
import re
from collections.abc import Iterator

from legacy_io.errors import FormatError

# Pasted from a manual or a word processor. U+DCA0 is the Latin-1 no-break space, escaped.
_PLAIN = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\udca0", " "),
    **dict.fromkeys("\u200b\ufeff", ""),  # of no width; the second is left where files were joined
    **dict.fromkeys("\u2018\u2019", "'"),
    **dict.fromkeys("\u201c\u201d", '"'),
}
# A dash or an apostrophe between two letters is part of a name. U+DC96 is the dash of Windows-1252, escaped.
_PASTED = rf"(?!(?<=\w)[\u2013\u2018\u2019][^\W\d])[{''.join(_PLAIN)}]|(?<!\S)\udc96(?=\.?\d)"
_QUOTED = r"""(['"])(.{1,4096}?)\1(?!\S)"""
_DECIMAL_COMMA = r"[-+]?\d*,\d"


def decode(content: bytes, name: str, plain: bool = True) -> str:
    """Text with plain line ends, and if `plain` with ASCII for typographic signs, spaces and quotes.

    Bytes that are not UTF-8 are escaped, so that `encode` gives them back.
    """
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = content.decode("utf-32", "replace")
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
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
    if text.isascii() or not plain:
        return text
    return re.sub(_PASTED, lambda found: _PLAIN.get(found[0], "-"), text)


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def data_lines(text: str) -> Iterator[tuple[int, str]]:
    """Line numbers and lines, less those that are blank or `#` comments."""
    for number, line in enumerate(text.split("\n"), 1):
        if (stripped := line.strip()) and stripped[0] != "#":
            yield number, line


def table_lines(text: str) -> list[tuple[int, str]]:
    """The `data_lines` of a table with numbers in every row, less a title or the columns' names above it."""
    lines = list(data_lines(text))
    for at, (_, line) in enumerate(lines):
        if re.search(
            r"(?<!\S)[-+]?([.,]?\d|nan\b|inf\b)|^\s*\S*[./]\S*\s*$", line
        ):  # a number, or a file's name alone
            return lines[at:]
    return lines


def quoted_start(text: str) -> str | None:
    """What stands between quotes at the start of the text: the way to give a name that has blanks."""
    found = re.match(_QUOTED, text)
    return found[2] if found else None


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
        hint = " (write a decimal point, not a comma)" if re.match(_DECIMAL_COMMA, word) else ""
        raise FormatError(name, f"{what} must be a number, not {word[:40]!r}{hint}", line)
    return value


def integer(word: str, what: str, name: str, line: int | None) -> int:
    value = real(word, what, name, line)
    if not value.is_integer():
        raise FormatError(name, f"{what} must be a whole number, not {word[:40]!r}", line)
    return int(value)


def words_of(line: str) -> list[str]:
    """Parted by blanks, but for those between quotes."""
    if '"' not in line and "'" not in line:
        return line.split()
    return [found[2] or found[0] for found in re.finditer(rf"{_QUOTED}|\S+", line)]


def as_word(text: str) -> str:
    """In quotes, if `words_of` or `data_lines` would otherwise not give it back."""
    if text.split() == [text] and text[0] not in "#'\"":
        return text
    return f"'{text}'" if '"' in text else f'"{text}"'


def columns(line: str, count: int, name: str, number: int) -> list[str]:
    """The words of a table row that must have at least `count`."""
    words = words_of(line)
    if len(words) < count:
        raise FormatError(name, f"{count} columns are needed, {len(words)} found", number)
    return words


def measured(word: str, what: str, name: str, line: int | None) -> float:
    """A number that a program printed, which may be `inf` or `nan`."""
    return float(word) if word.lstrip("+-") in ("inf", "nan") else real(word, what, name, line)
