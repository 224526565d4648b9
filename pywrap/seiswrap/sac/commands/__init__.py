"""The commands, by subject. Importing a module enters its commands in the table."""

from importlib import import_module

from seiswrap.sac.registry import COMMANDS, Command

#: The commonest first: a run imports only as many as it needs, since a macro's work takes less than that.
_MODULES = (
    *("control", "files", "pointwise", "shaping", "plots", "headers"),
    *("filters", "instruments", "joining", "generation", "stacking", "sections"),
)


def find(name: str) -> Command | None:
    """By any spelling, in small letters."""
    for module in _MODULES:
        if name in COMMANDS:
            break
        import_module(f"{__name__}.{module}")
    return COMMANDS.get(name)


def table() -> dict[str, Command]:
    """All of them, by every spelling."""
    find("")
    return COMMANDS
