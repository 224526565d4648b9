"""From lines to statements, with loops and conditions holding their own."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from seiswrap.sac import quoting
from seiswrap.sac.errors import LIMIT, SYNTAX, SacError

#: Of loops, conditions and macros within each other.
DEEPEST = 50
_ENDS = {"do": "enddo", "while": "enddo", "if": "endif"}
_BRANCHES = ("elseif", "else")


class Statement(NamedTuple):
    """A loop or a branch has a `body`. `otherwise` is the next branch of an `if`."""

    source: str
    line: int
    text: str
    body: tuple["Statement", ...] = ()
    otherwise: "Statement | None" = None

    @property
    def keyword(self) -> str:
        return self.text.split(None, 1)[0].lower()

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}: " if self.source else ""

    def fault(self, number: int, cause: str) -> SacError:
        error = SacError(number, cause)
        error.place = self.place
        return error


def commands(lines: Iterable[str], source: str, first_line: int = 1) -> Iterator[Statement]:
    for number, line in enumerate(lines, first_line):
        for text in quoting.commands(line):
            yield Statement(source, number, text)


def nesting(command: Statement) -> int:
    """How many blocks it opens, or closes if negative."""
    return (command.keyword in _ENDS) - (command.keyword in _ENDS.values())


def _block(opening: Statement, rest: Iterator[Statement], depth: int) -> Statement:
    if depth > DEEPEST:
        raise opening.fault(LIMIT, f"loops and conditions are nested more than {DEEPEST} deep")
    end = _ENDS[opening.keyword]
    branches: list[tuple[Statement, list[Statement]]] = [(opening, [])]
    for command in rest:
        if command.keyword in (end, "else") and len(command.text.split()) > 1:
            raise command.fault(SYNTAX, f"nothing may follow {command.keyword}")
        if command.keyword == end:
            block = None
            for head, body in reversed(branches):
                block = head._replace(body=tuple(body), otherwise=block)
            return block or opening
        if command.keyword in _BRANCHES and end == "endif" and branches[-1][0].keyword != "else":
            branches.append((command, []))
        else:
            branches[-1][1].append(_statement(command, rest, depth))
    raise opening.fault(SYNTAX, f"this {opening.keyword} has no {end}")


def _statement(command: Statement, rest: Iterator[Statement], depth: int) -> Statement:
    if command.keyword in (*_BRANCHES, *_ENDS.values()):
        raise command.fault(SYNTAX, f"this {command.keyword} belongs to no open loop or condition")
    return _block(command, rest, depth + 1) if command.keyword in _ENDS else command


def parse(found: Iterable[Statement]) -> list[Statement]:
    rest = iter(found)
    return [_statement(command, rest, 0) for command in rest]
