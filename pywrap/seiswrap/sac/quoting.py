"""Splitting a line, and keeping substituted values from being read as syntax.

A protected character is moved to a private part of Unicode until the line has been split into words.
"""

import re

from seiswrap.sac.errors import SYNTAX, SacError

_PRIVATE = 0xF0000
_SYNTAX = "$%&();\"'@`|<>\\#!{}~\n"
_IN_PATTERNS = "*?[]"
_IN_NAMES = " \t" + _IN_PATTERNS
_PROTECT = {ord(letter): _PRIVATE + ord(letter) for letter in _SYNTAX}
_PROTECT_NAME = {ord(letter): _PRIVATE + ord(letter) for letter in _SYNTAX + _IN_NAMES}
_PROTECT_PATTERNS = {ord(letter): _PRIVATE + ord(letter) for letter in _IN_PATTERNS}
_RESTORE = {hidden: plain for plain, hidden in _PROTECT_NAME.items()}
#: A quote counts only at the start of a word, so that an apostrophe in a name is harmless.
QUOTED = r"""(?<![^\s(;])(?:"[^"]*"|'[^']*')"""
_COMMAND = re.compile(rf"(?:{QUOTED}|[^;])+")
_WORD = re.compile(rf"{QUOTED}|\S+")
_PROMPT = re.compile(r"\s*SAC(?:/SSS)?>")


def protect(value: str) -> str:
    return value.translate(_PROTECT)


def protect_name(name: str) -> str:
    """So that it also stays one word, and is no pattern."""
    return name.translate(_PROTECT_NAME)


def protect_patterns(text: str) -> str:
    return text.translate(_PROTECT_PATTERNS)


def restore(text: str) -> str:
    return text.translate(_RESTORE)


def commands(line: str) -> list[str]:
    """Those of a line, which may be a comment, or pasted with its prompt. `@` protects the sign after it."""
    line = line[prompt.end() :] if (prompt := _PROMPT.match(line)) else line
    if line.lstrip()[:1] in ("*", "#"):
        return []
    line = re.sub(r"""@([$%&();"'@])""", lambda found: protect(found[1]), line)
    return [command for found in _COMMAND.findall(line) if (command := found.strip())]


def split(command: str) -> list[str]:
    """The words, still protected. What is in quotes is one word."""
    words = []
    for word in _WORD.findall(command):
        if word[0] in "\"'":
            if len(word) < 2 or word[-1] != word[0]:
                raise SacError(SYNTAX, f"the quote before {restore(word[1:])!r} is not closed")
            word = word[1:-1].replace(" ", protect_name(" ")).replace("\t", protect_name("\t"))
        words.append(word)
    return words


def for_shell(command: str) -> str:
    """What was typed keeps its meaning to the shell; what was substituted is plain text.

    Such signs reach it in variables, whose values it never takes for syntax, whatever stands about them.
    """
    pieces, quote, signs = list[str](), "", set[str]()
    for letter in command:
        if (plain := restore(letter)) != letter:
            signs.add(plain)
            pieces.append(f'{quote}"${{_sac{ord(plain)}}}"{quote}')
            continue
        if letter in "\"'" and quote in ("", letter) and (quote == "'" or pieces[-1:] != ["\\"]):
            quote = "" if quote else letter
        pieces.append(letter)
    values = "".join(
        f"_sac{ord(sign)}=" + ("\\'; " if sign == "'" else f"'{sign}'; ") for sign in sorted(signs)
    )
    return values + "".join(pieces)
