"""The blackboard, messages, macros and help."""

import re

from seiswrap.sac import arithmetic, commands, expansion, quoting
from seiswrap.sac.errors import NO_COMMAND, SYNTAX, Break, Quit, SacError, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.words import Words

_LANGUAGE = """\
Loops:       do i = 1 , 9 | do i from 1 to 9 by 2 | do v list A B | do f wild *.sac | while A lt B ... enddo
Conditions:  if A gt B ... elseif ... else ... endif, with lt le gt ge eq ne
Values:      $1 or $name (see $keys, $default), %variable, &1,depmax, (4 + 7), (max A B)"""


@command("macro m", "FILE [ARGUMENTS]")
def macro(state: State, words: Words) -> None:
    """Run a macro. It knows its arguments as $1, $2 and so on, or by the names on its `$keys` line."""
    state.run_macro(words.word(), quoting.split(words.text)[1:])


@command("break")
def break_(state: State, words: Words) -> None:
    """Leave the loop."""
    words.end()
    raise Break(SYNTAX, "is in no loop")


@command("quit q exit end done")
def quit_(state: State, words: Words) -> None:
    """End the run, even from a macro or from `sss`."""
    raise Quit


def _name(words: Words) -> str:
    name = words.word()
    require(re.fullmatch(r"\w+", name), SYNTAX, f"{name!r} is not a name of letters, digits and underscores")
    return name.lower()


@command("setbb", "NAME [append] VALUE [NAME VALUE ...]")
def setbb(state: State, words: Words) -> None:
    """Set blackboard variables."""
    given: dict[str, str] = {}
    while words or not given:
        name = _name(words)
        start = expansion.variable(state, name) if words.rest[1:] and words.keyword("append", least=6) else ""
        if not words:
            raise words.wrong(f"a value for {name}")
        given[name] = start + words.word()
    state.blackboard |= given


@command("getbb", "[all | NAME ...]")
def getbb(state: State, words: Words) -> None:
    """Print blackboard variables."""
    names = sorted(state.blackboard) if words.peek() in ("", "all") else words.all()
    for name in names:
        state.say(f" {name} = {expansion.variable(state, name)}")


@command("unsetbb", "all | NAME ...")
def unsetbb(state: State, words: Words) -> None:
    """Remove blackboard variables."""
    for name in list(state.blackboard) if words.peek() == "all" else [words.word(), *words.all()]:
        expansion.variable(state, name)
        del state.blackboard[name.lower()]


@command("evaluate eval", "[to NAME] [as float|integer] EXPRESSION")
def evaluate(state: State, words: Words) -> None:
    """Work out arithmetic from left to right, and print it or put it on the blackboard."""
    name = None
    while keyword := words.keyword("to", "as", least=2):
        if keyword == "to":
            name = _name(words)
        else:
            words.saved["as"] = words.one_of("float", "integer")
    value = arithmetic.evaluate(" ".join(words.all()), state)
    text = arithmetic.as_text(int(value) if words.saved.get("as") == "integer" else value)
    if name in (None, "term"):
        state.say(f" {text}")
    else:
        state.blackboard[str(name)] = text


@command("mathop", "old | normal")
def mathop(state: State, words: Words) -> None:
    """Do arithmetic from left to right, as SAC2000 does, or by the usual precedence, as later versions do."""
    words.options(dict.fromkeys(("normal", "math", "fortran", "none", "old"), "order"))


@command("message mes", "TEXT ...")
def message(state: State, words: Words) -> None:
    """Print each word, or each text in quotes, on a line."""
    for text in words.all():
        state.say(f" {text}")


@command("echo", "on | off")
def echo(state: State, words: Words) -> None:
    """Print each command, with its values filled in, as it runs."""
    words.saved["on"] = words.switch()
    while words.keyword("errors", "warnings", "output", "commands", "macros", "processed"):
        pass
    words.end()


@command("setmacro", "[more] FOLDER ...")
def setmacro(state: State, words: Words) -> None:
    """Look for macros in these folders too."""
    kept = words.saved.get("folders", ()) if words.keyword("more", least=4) else ()
    words.saved["folders"] = (*kept, words.word(), *words.all())


@command("systemcommand sc", "LINE")
def systemcommand(state: State, words: Words) -> None:
    """Give a line to the shell, if --allow-shell is set. Substituted values reach it as plain text."""
    if state.host.shell is None:
        raise SacError(NO_COMMAND, "shell commands run only with --allow-shell")
    if status := state.host.shell(quoting.for_shell(words.text)):
        raise SacError(None, f"the shell's status is {status}", goes_on=True)


@command("help h", "[COMMAND ...]")
def help_(state: State, words: Words) -> None:
    """List the commands, or describe some."""
    if not words:
        import textwrap

        names = sorted({"/".join(entry.names[:2]) for entry in commands.table().values()})
        state.say(
            f"{textwrap.fill('  '.join(names), 100)}\n\n{_LANGUAGE}\n\n`help COMMAND` gives its options."
        )
    for name in words.all():
        if name.lower() in ("do", "while", "if"):
            state.say(_LANGUAGE)
            continue
        require(
            entry := commands.find(name.lower()), NO_COMMAND, f"{name} is not a command, or is not supported"
        )
        if entry:
            state.say(f"{' | '.join(entry.names)} {entry.usage}".rstrip() + f"\n    {entry.function.__doc__}")
