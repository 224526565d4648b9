"""Ways in which people and their editors save a text without meaning to change it."""

import codecs
import re


def _utf8(change):
    return lambda text: change(text).encode()


SAVINGS = {
    "crlf": _utf8(lambda text: text.replace("\n", "\r\n")),
    "bare cr": _utf8(lambda text: text.replace("\n", "\r")),
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
    "utf-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16, unmarked": lambda text: text.encode("utf-16-le"),
    "latin-1 comment": lambda text: "# Concepción, año 2010\n".encode("latin-1") + text.encode(),
    "tabs": _utf8(lambda text: re.sub(r"(?<=\S) +(?=[-+]?\.?\d)", "\t", text)),
    "trailing blanks": _utf8(lambda text: text.replace("\n", " \t\n")),
    "blank line first": _utf8(lambda text: "\n" + text),
    "blank lines last": _utf8(lambda text: text + "\n \n"),
    "blank lines between": _utf8(lambda text: text.replace("\n", "\n\n")),
    "comment above": _utf8(lambda text: "# checked on 3 May 2021, with 2 changes\n" + text),
    "title above": _utf8(lambda text: "Notes on the second run\n" + text),
    "no final newline": _utf8(lambda text: text.rstrip("\n")),
    "typographic minus": _utf8(lambda text: re.sub(r"(?<![\w.-])-(?=\.?\d)", "\u2212", text)),
    "no-break spaces": _utf8(lambda text: text.replace(" ", "\u00a0")),
}


def with_a_decimal_comma(text):
    """Copies of the text in each of which one line's first decimal has a comma for its point."""
    lines = text.split("\n")
    for at, line in enumerate(lines):
        changed = re.sub(r"(?<![\w.])(\d+)\.(?=\d*[1-9])", r"\1,", line, count=1)
        if changed != line:
            yield "\n".join([*lines[:at], changed, *lines[at + 1 :]])
