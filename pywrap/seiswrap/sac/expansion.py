"""What is replaced before a command runs: `$arguments`, `%variables`, `&trace,fields` and `(functions)`."""

import re
from collections.abc import Callable

from seiswrap.sac import arithmetic, fields, quoting
from seiswrap.sac.errors import LIMIT, NO_VARIABLE, SYNTAX, SacError, require
from seiswrap.sac.parser import DEEPEST
from seiswrap.sac.state import State

#: Characters of a command, with its values filled in.
LONGEST_COMMAND = 1_000_000
_TOO_DEEP = f"parentheses are nested more than {DEEPEST} deep"
_ARGUMENT, _VARIABLE = re.compile(r"\$(\w+)\$?"), re.compile(r"%(\w+)%?")
_FIELD = re.compile(r"&([^\s,&]+),(\w+)&?")
_PIECE = re.compile(rf"{quoting.QUOTED}|[()]|[^()\s]+|\s+")
_INNERMOST = re.compile(r"\(([^()]*)\)")


def variable(state: State, name: str) -> str:
    require(name.lower() in state.blackboard, NO_VARIABLE, f"there is no blackboard variable {name!r}")
    return str(state.blackboard[name.lower()])  # a caller in Python may have put a number there


def _field(state: State, which: str, name: str) -> str:
    trace = state.in_memory()[state.index(quoting.restore(which))]
    value = fields.shown(trace, fields.known(name))
    return "UNDEFINED" if value is None else value.strip()


def _in_quotes(text: str, state: State) -> str:
    """Parentheses that hold no function and no arithmetic are only text here."""

    def value(found: re.Match[str]) -> str:
        try:
            is_bare = len(found[1].split()) == 1 and found[1].lower() != "pi"
            return quoting.protect(found[0]) if is_bare else arithmetic.inline(found[1], state)
        except SacError as error:
            if error.number != SYNTAX:
                raise
            return quoting.protect(found[0])

    for _ in range(DEEPEST):
        text, count = _INNERMOST.subn(value, text)
        if not count:
            break
    require(not _INNERMOST.search(text), LIMIT, _TOO_DEEP)
    return text


def _functions(command: str, state: State) -> str:
    open_texts = [""]
    for piece in _PIECE.findall(command):
        if piece == "(":
            require(len(open_texts) <= DEEPEST, LIMIT, _TOO_DEEP)
            open_texts.append("")
        elif piece == ")":
            require(
                len(open_texts) > 1, SYNTAX, "a parenthesis is closed that was not opened; write @) for text"
            )
            value = arithmetic.inline(open_texts.pop(), state)
            open_texts[-1] += value
        else:
            open_texts[-1] += _in_quotes(piece, state) if piece[0] in "\"'" else piece
    require(len(open_texts) == 1, SYNTAX, "a parenthesis is not closed; write @( for text")
    return open_texts[0]


def _filled(command: str, pattern: re.Pattern[str], value: Callable[[re.Match[str]], str]) -> str:
    length, too_long = len(command), f"the command has over {LONGEST_COMMAND} characters"

    def counted(found: re.Match[str]) -> str:
        nonlocal length
        length += len(text := value(found)) - len(found[0])
        require(length <= LONGEST_COMMAND, LIMIT, too_long)
        return text

    require(length <= LONGEST_COMMAND, LIMIT, too_long)
    return pattern.sub(counted, command)


def expand(command: str, state: State, argument: Callable[[str], str], for_shell: bool = False) -> str:
    """`argument` gives a macro's argument by name, already protected.

    For the shell no value is a pattern either, and a header's is one word.
    """
    literal = quoting.protect_patterns if for_shell else str
    protect_field = quoting.protect_name if for_shell else quoting.protect
    command = _filled(command, _ARGUMENT, lambda found: literal(argument(found[1])))
    command = _filled(command, _VARIABLE, lambda found: literal(quoting.protect(variable(state, found[1]))))
    command = _filled(command, _FIELD, lambda found: protect_field(_field(state, found[1], found[2])))
    return _functions(command, state) if "(" in command or ")" in command else command
