"""All that commands share: the traces, the blackboard, remembered options, and the way out to the user."""

import glob
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

import numpy as np

from seiswrap.sac.errors import NO_DATA, RANGE, SacError
from seiswrap.sac.trace import Trace
from seiswrap.sac.words import Options

if TYPE_CHECKING:
    from seiswrap.sac.pictures import Picture

_Value = TypeVar("_Value")


class Plotter(Protocol):
    def begin(self, wants_window: bool) -> None: ...
    def show(self, picture: "Picture") -> bool:
        """True if it went to a window, where the next will replace it."""

    def save(self, picture: "Picture", name: str) -> None: ...


class Host(NamedTuple):
    """`shell` runs a line and gives its status. `ask` is there only when somebody is at the prompt."""

    directory: str
    out: Callable[[str], object]
    err: Callable[[str], object]
    plotter: Plotter | None = None
    shell: Callable[[str], int] | None = None
    ask: Callable[[str], str] | None = None


class State:
    def __init__(self, host: Host, run_macro: Callable[[str, Sequence[str]], None]) -> None:
        self.host, self.run_macro = host, run_macro
        self.traces: list[Trace] = []
        self.blackboard: dict[str, str] = {}
        #: By the command's full name.
        self.options: defaultdict[str, Options] = defaultdict(dict)
        #: The macro, the line and the command, to start a message with.
        self.place = ""
        #: What the last read asked for, if it read nothing.
        self.failed_read = ""
        self.is_stacking = False
        self.errors: list[SacError] = []

    def say(self, line: str) -> None:
        self.host.out(line + "\n")

    def warn(self, cause: str, number: int | None = None) -> None:
        self.host.err(f"WARNING{f' {number}' if number else ''}: {self.place}{cause}\n")

    def report(self, error: SacError) -> None:
        error.place = error.place or self.place
        self.errors.append(error)
        self.host.err(f"{error}\n")

    def path(self, name: str) -> str:
        return os.path.join(self.host.directory, name)

    def matches(self, pattern: str) -> list[str]:
        """In byte order. A name that exists is no pattern."""
        if os.path.lexists(self.path(pattern)):
            return [pattern]
        found = glob.glob(pattern, root_dir=self.host.directory or None) if "\0" not in pattern else []
        return sorted(found, key=os.fsencode)

    def in_memory(self) -> list[Trace]:
        """For a command that shows or saves them."""
        if not self.traces:
            cause = f"{self.failed_read} was not read" if self.failed_read else "read some first"
            raise SacError(NO_DATA, f"there are no traces in memory: {cause}", goes_on=bool(self.failed_read))
        if self.failed_read:
            self.warn(f"{self.failed_read} was not read, so this is still {self.traces[0].name}")
        return self.traces

    def to_change(self) -> list[Trace]:
        """In a batch run, one station's trace is never processed in the place of another that is missing."""
        if self.failed_read and not self.host.ask:
            self.traces = []
        return self.in_memory()

    def replace(self, traces: Iterable[Trace]) -> None:
        made = list(traces)
        for old, new in zip(self.traces, made, strict=False):
            if new.data is not old.data and not np.isfinite(new.data).all() and np.isfinite(old.data).all():
                self.warn(
                    f"{new.name}: {np.count_nonzero(~np.isfinite(new.data))} samples are no longer finite"
                )
        self.traces = made

    def change(self, function: Callable[[Trace], Trace]) -> None:
        self.replace(map(function, self.to_change()))

    def index(self, word: str) -> int:
        """Of the trace with this name, or this number from 1."""
        names = [trace.name for trace in self.traces]
        if word.isdecimal() and len(word) < 10 and 1 <= int(word) <= len(names):
            return int(word) - 1
        if word not in names:
            raise SacError(RANGE, f"none of the {len(names)} traces in memory is {word!r}")
        return names.index(word)


def one_each(values: Sequence[_Value], count: int) -> list[_Value]:
    """The last value serves the remaining traces."""
    return [*values, *[values[-1]] * count][:count]
