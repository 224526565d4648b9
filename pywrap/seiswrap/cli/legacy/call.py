"""One call of a legacy program: its arguments, its environment and its directory."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from legacy_io.text import to_real
from seiswrap import SeiswrapError
from seiswrap.cli import write_err, write_out
from seiswrap.workflows.directory import RunDirectory

if TYPE_CHECKING:
    from legacy_io.wphase.arguments import Arguments
    from seiswrap.greens import GreensFunctions


class HelpRequested(Exception):
    """The help has been printed, and the program ends well."""


class Flag(NamedTuple):
    """An option of a compiled program, and the field that it sets.

    `takes` has a letter for each value: t text, x number, n whole number. With none, the field is set to
    `value`. Values in capitals may be left out, for `value`. A field named with a leading + collects.
    """

    field: str
    takes: str
    help: str
    value: object = True


def _value(kind: str, option: str, word: str | None) -> str | float:
    if word is None or (kind == "t" and word.startswith("-")):
        raise SeiswrapError(f"{option} needs a value; -h lists the options")
    if kind == "t":
        return word
    number = to_real(word) if re.match(r"[-+]?[\d.]", word) else None
    if number is None or (kind == "n" and not number.is_integer()):
        raise SeiswrapError(f"{option} needs a {'whole ' * (kind == 'n')}number, not {word!r}")
    return int(number) if kind == "n" else number


class Call:
    def __init__(self, name: str, arguments: Sequence[str]) -> None:
        self.name, self.arguments = name, list(arguments)
        self.run = RunDirectory("", write_out, write_err)
        self.home = os.environ.get("WPHASE_HOME", "")

    def installed(self, name: str) -> str:
        """A program as the drivers name it."""
        return f"{self.home}/bin/{name}" if self.home else name

    def greens(self) -> "tuple[GreensFunctions, str]":
        """The Green's functions, and what the logs call them."""
        from seiswrap.cli import sources

        return sources.from_environment(as_database=True)

    def _help(self, usage: str, flags: Mapping[str, Flag]) -> HelpRequested:
        shown = {"t": " TEXT", "x": " X", "n": " N", "X": " [X]"}
        rows = {name + "".join(shown[kind] for kind in flag.takes): flag.help for name, flag in flags.items()}
        write_err(
            f"usage: {self.name} {usage}\n" + "".join(f"  {left:<16} {text}\n" for left, text in rows.items())
        )
        return HelpRequested()

    def positionals(self, usage: str, least: int, most: int | None = None) -> list[str]:
        if self.arguments[:1] in (["-h"], ["--help"]):
            raise self._help(usage, {})
        if len(self.arguments) < least or (most is not None and len(self.arguments) > most):
            raise SeiswrapError(f"usage: {self.name} {usage}")
        return self.arguments

    def options(self, usage: str, flags: Mapping[str, Flag], positionals: int = 0) -> dict[str, Any]:
        """The fields set after the `positionals`. An option is known by its start; the last one wins."""
        if any(word in ("-h", "--help") for word in self.arguments[:positionals]):
            raise self._help(usage, flags)
        if len(self.arguments) < positionals:
            raise SeiswrapError(f"usage: {self.name} {usage.splitlines()[0]}")
        words, fields = self.arguments[positionals:], dict[str, Any]()
        while words:
            word = words.pop(0)
            option = max((name for name in flags if word.startswith(name)), key=len, default=None)
            if option is None:
                if word.startswith(("-h", "--help")):
                    raise self._help(usage, flags)
                raise SeiswrapError(f"there is no option {word!r}; -h lists the options")
            field, takes, _, value = flags[option]
            following = words[: len(takes)]
            if takes.isupper() and (len(following) < len(takes) or any(w.startswith("-") for w in following)):
                takes = ""
            values = [_value(kind, option, words.pop(0) if words else None) for kind in takes.lower()]
            if field.startswith("+"):
                fields[field[1:]] = (*fields.get(field[1:], ()), *values)
            else:
                fields[field] = value if not values else values[0] if len(values) == 1 else tuple(values)
        return fields

    def script_options(
        self, help_text: str, short: Mapping[str, str], long: Sequence[str] = (), with_words: bool = False
    ) -> tuple[dict[str, str], list[str]]:
        """The options of a Python script, by their long names, and its other words.

        `short` gives the long name of each letter. A name that ends in = takes a value.
        """
        import getopt  # not needed by the compiled programs' names, whose start-up counts

        short = {**short, "h": "help"}
        letters = "".join(letter + ":" * name.endswith("=") for letter, name in short.items())
        try:
            pairs, words = getopt.gnu_getopt(self.arguments, letters, [*{*short.values(), *long}])
        except getopt.GetoptError as error:
            raise SeiswrapError(f"{error}; -h lists the options") from None
        given = {short.get(key := option.lstrip("-"), key).rstrip("="): value for option, value in pairs}
        if "help" in given:
            self.run.say(help_text)
            raise HelpRequested
        if words and not with_words:
            raise SeiswrapError(f"{words[0]!r} is not an option; -h lists them")
        return given, words

    def settings(self, fields: Sequence[str]) -> "Arguments":
        from seiswrap.workflows.wphase import settings

        installed = os.path.join(self.home, "bin", settings.SETTINGS_FILE) if self.home else None
        return settings.read_settings(self.run, installed, fields)

    def script_settings(self, fields: Sequence[str], greens_name: str | None = None) -> "Arguments":
        """With the two lines that a script prints as it reads them."""
        self.run.say(
            f"WPHASE_HOME is {self.home}\nGF_PATH is {greens_name or os.environ.get('GF_PATH', '')}\n"
        )
        return self.settings(fields)
