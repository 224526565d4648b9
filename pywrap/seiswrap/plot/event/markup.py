"""HTML and SVG in which every string is text, unless it was made here."""

import html
import re
from collections.abc import Iterable
from typing import TypeAlias

from seiswrap.plot.style import legible

NO_BREAK = "\u00a0"
_VOID = ("meta", "link", "br")
_NOT_A_BYTE = re.compile("[\ud800-\udc7f\udd00-\udfff]")  # the other surrogates stand for undecoded bytes


class Markup(str):
    """Whatever is done to one with a method of `str` gives plain text again, which will be escaped."""


Content: TypeAlias = "str | Iterable[Content] | None"


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return NO_BREAK.join(map(legible, _NOT_A_BYTE.sub("\ufffd", text).split(NO_BREAK)))


def joined(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(html.escape(printable(content)))
    return Markup("".join(map(joined, content or ())))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """`name` may end with classes, as in `p.note.wide`. In an attribute's name `_` stands for `-`."""
    name, *classes = name.split(".")
    start = name
    for key, value in {"class": " ".join(classes) or None, **attributes}.items():
        if value is not None:
            words = html.escape(printable(value)) if isinstance(value, str) else f"{round(value, 2):g}"
            start += f' {key.replace("_", "-")}="{words}"'
    return Markup(f"<{start}>" if name in _VOID else f"<{start}>{joined(content)}</{name}>")


def signed(number: float, form: str = "g") -> str:
    """With a true minus sign, and none before a zero."""
    return format(number, "z" + form).replace("-", "\u2212")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
