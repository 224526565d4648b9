"""TOML as people save it, with errors of our own."""

import json
import re
import tomllib
from typing import Any

from legacy_io import text
from legacy_io.errors import FormatError

#: Bytes. A new project's file has 8000.
LARGEST_FILE = 1_000_000
#: Of brackets, and of the parts of a dotted key.
DEEPEST = 20
_TITLE = re.compile(r"\A(\s*)[^\s#=\[][^\n=\[]* [^\n=\[]*(?=\n)")
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*""")


def _depth(content: str) -> int:
    bare, depth, deepest = _STRING_OR_COMMENT.sub("s", content), 0, 0
    for bracket in re.findall(r"[][{}]", bare):
        deepest = max(deepest, depth := depth + (1 if bracket in "[{" else -1))
    return max(deepest, *(key.count(".") for key in re.split(r"[][{},=\n]", bare)))


def loads(content: str) -> dict[str, Any]:
    """Raises ValueError."""
    if _depth(content) > DEEPEST:
        raise ValueError(f"it is nested more than {DEEPEST} deep")
    try:
        return tomllib.loads(content)
    except RecursionError:  # brackets that `_depth` takes for a string's
        raise ValueError(f"it is nested more than {DEEPEST} deep") from None


def has_decimal_comma(line: str) -> bool:
    return bool(re.search(r"\d,\d", _STRING_OR_COMMENT.sub("", line)))


def parse(content: bytes, name: str) -> tuple[dict[str, Any], str]:
    """With its text. Typographic signs are made plain, except in strings, which may be paths."""
    if len(content) > LARGEST_FILE:
        raise FormatError(name, f"has over {LARGEST_FILE} bytes, which is the limit")
    typed = _TITLE.sub(r"\1", text.decode(content, name, plain=False))
    pieces = re.split(f"({_STRING_OR_COMMENT.pattern})", typed)
    pieces[::2] = (own if own.isascii() else text.decode(text.encode(own), name) for own in pieces[::2])
    try:
        return loads(plain := "".join(pieces)), plain
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = plain.split("\n")[int(found[1]) - 1] if found else ""
        hint = "; write a decimal point, not a comma" * has_decimal_comma(line)
        hint += "; write a path with \\ in single quotes" * ("\\" in line)
        raise FormatError(name, f"is not valid TOML: {str(error).partition(';')[0]}{hint}") from None


def spell(value: object) -> str:
    """JSON's spelling, which is TOML's but for one character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
