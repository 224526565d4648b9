"""The table of commands. A command is a function of the state and its words; its docstring is its help."""

from collections.abc import Callable
from typing import NamedTuple

from seiswrap.sac.state import State
from seiswrap.sac.words import Words

Function = Callable[[State, Words], None]


class Command(NamedTuple):
    """The first name is the full one."""

    names: tuple[str, ...]
    usage: str
    function: Function
    only_stacking: bool


#: By every spelling.
COMMANDS: dict[str, Command] = {}


def command(names: str, usage: str = "", only_stacking: bool = False) -> Callable[[Function], Function]:
    """`names` are the spellings, with blanks between. A function may serve several, told by `Words.name`."""

    def register(function: Function) -> Function:
        entry = Command(tuple(names.split()), usage, function, only_stacking)
        COMMANDS.update(dict.fromkeys(entry.names, entry))
        return function

    return register
