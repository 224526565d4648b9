"""Running statements: macros and their arguments, loops, conditions, and what an error ends."""

import contextlib
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from legacy_io import text
from legacy_io.errors import SeiswrapError
from legacy_io.files import read_bytes
from seiswrap.sac import arithmetic, commands, parser, quoting
from seiswrap.sac.errors import LIMIT, NO_COMMAND, NO_FILE, RANGE, SYNTAX, Break, Quit, SacError, require
from seiswrap.sac.expansion import expand
from seiswrap.sac.parser import DEEPEST, Statement
from seiswrap.sac.state import Host, State
from seiswrap.sac.words import Words

#: Of one loop, unless the caller sets another limit.
MOST_PASSES = 100_000
_COUNTED = re.compile(
    r"(?:=|from\s)\s*([^\s,]+)\s*(?:,|\sto\s)\s*([^\s,]+)(?:\s*(?:,|\sby\s)\s*([^\s,]+))?", re.I
)
_SPACED_PARTS = re.compile(r"\s(?:,|to|by)\s", re.I)
_TO_SHELL = ("sc", "systemcommand")
_LOOP = re.compile(r"(\w+)\s*(.*)")


class _Frame:
    """A macro's arguments and loop variables, as protected text."""

    def __init__(self, arguments: Sequence[str] = ()) -> None:
        self.arguments = arguments
        self.values = {str(number): word for number, word in enumerate(arguments, 1)}
        self.defaults: dict[str, str] = {}

    def declare(self, keys: Sequence[str]) -> None:
        named: dict[str, list[str]] = {}
        own = None
        for word in self.arguments:
            if word.lower() in keys:
                own = named[word.lower()] = []
            elif own is None:
                raise SacError(SYNTAX, f"the argument {quoting.restore(word)!r} is none of {', '.join(keys)}")
            else:
                own.append(word)
        self.values |= {key: " ".join(words) for key, words in named.items()}


class Interpreter:
    def __init__(self, host: Host, most_passes: int = MOST_PASSES) -> None:
        self.state, self.most_passes, self.has_quit = State(host, self._macro), most_passes, False
        self._frames, self._depth = [_Frame()], 0
        self._open, self._unclosed = list[Statement](), 0

    @property
    def is_in_block(self) -> bool:
        return bool(self._open)

    def feed(self, line: str, source: str = "", number: int = 1) -> None:
        """A line of input. An error is reported, and ends only that line, or the block that it completes."""
        self._open += (found := list(parser.commands([line], source, number)))
        self._unclosed += sum(map(parser.nesting, found))
        if self._unclosed <= 0:
            self.flush()

    def flush(self) -> None:
        """Run what has been fed. A block that is still open is an error."""
        found = self._open
        self.abandon_block()
        self._at_top(found)

    def abandon_block(self) -> None:
        self._open, self._unclosed = [], 0

    def start_macro(self, name: str, arguments: Iterable[str]) -> None:
        """As named on the command line."""
        words = [quoting.protect_name(name), *map(quoting.protect, arguments)]
        self._at_top([Statement("", 1, " ".join(("macro", *words)))])

    def _at_top(self, found: Sequence[Statement]) -> None:
        try:
            with np.errstate(all="ignore"):  # `State.replace` says where values stop being finite
                self._run(parser.parse(found))
        except SacError as error:
            self.state.report(error)
        except Quit:
            self.has_quit = True

    def _run(self, statements: Iterable[Statement]) -> None:
        self._depth += 1
        try:
            for statement in statements:
                self._guarded(statement)
        finally:
            self._depth -= 1

    def _guarded(self, statement: Statement) -> None:
        try:
            self._statement(statement)
        except (SeiswrapError, MemoryError, OverflowError) as fault:
            cause = str(fault) if isinstance(fault, SeiswrapError) else "a value or a length is too large"
            error = fault if isinstance(fault, SacError) else SacError(None, cause)
            error.place = error.place or self.state.place
            if not error.goes_on:
                raise error from None
            self.state.report(error)

    def _argument(self, name: str) -> str:
        frame, ask = self._frames[-1], self.state.host.ask
        if (key := name.lower()) not in frame.values and key not in frame.defaults:
            if not ask or len(self._frames) == 1:
                raise SacError(SYNTAX, f"the argument ${name} has not been given, and has no default")
            frame.values[key] = quoting.protect(ask(f"{name}? "))
        return frame.values[key] if key in frame.values else frame.defaults[key]

    def _expanded(self, statement: Statement) -> tuple[str, str]:
        """The first word, and the rest."""
        self.state.place = statement.place
        line = expand(statement.text, self.state, self._argument, statement.keyword in _TO_SHELL)
        if self.state.options["echo"].get("on"):
            self.state.say(quoting.restore(line))
        name, rest, *_ = (*line.split(None, 1), "", "")
        self.state.place += f"{quoting.restore(name)}: "
        return name, rest

    def _statement(self, statement: Statement) -> None:
        keyword, frame = statement.keyword, self._frames[-1]
        self.state.place = statement.place
        require(self._depth <= DEEPEST, LIMIT, f"macros and blocks are nested more than {DEEPEST} deep")
        if keyword == "$keys":
            frame.declare(statement.text.lower().split()[1:])
        elif keyword == "$default":
            _, *words = statement.text.split(None, 2)
            require(words, SYNTAX, "$default needs an argument's name")
            value = expand("".join(words[1:]), self.state, self._argument)
            frame.defaults[words[0].lower()] = " ".join(quoting.split(value))
        elif keyword == "if":
            branch: Statement | None = statement
            while branch and branch.keyword != "else" and not self._holds(branch):
                branch = branch.otherwise
            self._run(branch.body if branch else ())
        elif keyword in ("do", "while"):
            self._loop(statement)
        else:
            self._command(*self._expanded(statement))

    def _holds(self, statement: Statement) -> bool:
        return arithmetic.holds(self._expanded(statement)[1], self.state)

    def _values(self, form: str) -> Iterator[str]:
        """Of a `do` loop, from what follows its variable."""
        if counted := _COUNTED.fullmatch(form):
            if _SPACED_PARTS.search(form):  # else `0,5 to 3` would be 0 to 5 by 3
                arithmetic.refuse_decimal_comma(form)
            first, last, step = Words("do", " ".join(counted.groups("1")), {}).exactly(3)
            require(step, RANGE, "the step must not be 0")
            require((passes := (last - first) / step) < self.most_passes, LIMIT, self._endless)
            return (
                arithmetic.as_text(first + k * step) for k in range(math.floor(max(passes, -1) + 1e-6) + 1)
            )
        kind, *words = quoting.split(form) or [""]
        if kind.lower() == "list":
            return iter(words)
        require(
            kind.lower() == "wild", SYNTAX, "the forms are `= 1 , 9`, `from 1 to 9 by 2`, `list` and `wild`"
        )
        folder, words = (
            (quoting.restore(words[1]), words[2:]) if words[2:] and words[0].lower() == "dir" else ("", words)
        )
        names = [
            found
            for word in words
            for found in self.state.matches(os.path.join(folder, quoting.restore(word)))
        ]
        if not names:
            self.state.warn(f"no file matches {quoting.restore(' '.join(words))}")
        return (quoting.protect_name(os.path.relpath(name, folder) if folder else name) for name in names)

    @property
    def _endless(self) -> str:
        return f"the loop has not ended after {self.most_passes} passes; --max-passes sets that limit"

    def _passes(self, loop: Statement) -> Iterator[None]:
        if loop.keyword == "while":
            count = 0
            while self._holds(loop):
                require((count := count + 1) <= self.most_passes, LIMIT, self._endless)
                yield
        elif found := _LOOP.fullmatch(self._expanded(loop)[1]):
            for value in self._values(found[2]):
                self._frames[-1].values[found[1].lower()] = value
                yield
        else:
            raise SacError(SYNTAX, "a variable's name must follow")

    def _loop(self, loop: Statement) -> None:
        with contextlib.suppress(Break):
            for _ in self._passes(loop):
                self._run(loop.body)

    def _macro(self, name: str, arguments: Sequence[str]) -> None:
        folders = ("", *self.state.options["setmacro"].get("folders", ()))
        paths = (self.state.path(os.path.join(folder, name)) for folder in folders)
        if (path := next(filter(os.path.isfile, paths), None)) is None:
            raise SacError(NO_FILE, f"there is no macro {name}")
        statements = parser.parse(
            parser.commands(text.decode(read_bytes(path, name), name).split("\n"), name)
        )
        self._frames.append(_Frame(arguments))
        try:
            self._run(statements)
        except Break as stray:
            error = SacError(stray.number, stray.cause)
            error.place = stray.place
            raise error from None
        finally:
            self._frames.pop()

    def _command(self, name: str, rest: str) -> None:
        if not name:
            return
        if (entry := commands.find(name.lower())) is None:
            raise SacError(NO_COMMAND, "is not a command, or is not supported; `help` lists those that are")
        require(self.state.is_stacking or not entry.only_stacking, NO_COMMAND, "is a command of `sss`")
        entry.function(self.state, Words(entry.names[0], rest, self.state.options[entry.names[0]]))
