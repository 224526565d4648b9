"""What must hold of a folder after a fault, and after the command has been run again."""

import os
import re
import signal
from fnmatch import fnmatch
from pathlib import Path

from support.faults.child import FULL, KILL

_REFUSAL = re.compile(r"error: .*(another|exists already)")


def matches(name, patterns):
    return any(fnmatch(name, pattern) for pattern in patterns)


def is_hidden(name):
    return any(part.startswith(".") and part.endswith(".part") for part in name.split("/"))


def snapshot():
    """Of the current directory. A folder counts only if its name is a temporary one."""
    found = {}
    for folder, inner, names in os.walk("."):
        for name in (os.path.join(folder, own)[2:] for own in inner + names):
            if os.path.islink(name):
                found[name] = b"link " + os.fsencode(os.readlink(name))
            elif os.path.isfile(name):
                found[name] = Path(name).read_bytes() + b"x" * os.access(name, os.X_OK)
            elif is_hidden(name):
                found[name] = b""
    return found


def _is_sound(test, name):
    try:
        return bool(test(name))
    except Exception:  # of whichever reader the test uses
        return False


class Judge:
    """`old` is the folder before the command, and `new` after an undisturbed run. Methods give faults."""

    def __init__(self, case, inputs, old, new):
        self.case, self.old, self.new = case, old, new
        self.inputs = {name: own for name, own in inputs.items() if not matches(name, case.rewrites)}

    def _results(self, state):
        aside = [f"{self.case.aside}/*"] * bool(self.case.aside)
        return {name: own for name, own in state.items() if not is_hidden(name) and not matches(name, aside)}

    def _differences(self, one, other):
        one, other = self._results(one), self._results(other)
        return sorted(
            name
            for name in one.keys() | other.keys()
            if one.get(name) != other.get(name) and not matches(name, self.case.unsteady)
        )

    def ending(self, fault, outcome, state):
        lines = [line for line in outcome.messages.splitlines() if re.search("error|Traceback", line, re.I)]
        if fault == KILL:
            if outcome.status != -signal.SIGKILL:
                yield f"was not killed: status {outcome.status}"
        elif outcome.status == 0:
            if lacking := self._differences(state, self.new):
                yield f"silent: status 0, though {lacking[0]} is not as it should be"
        elif outcome.status != 1 or len(lines) != 1 or "No space left" not in outcome.messages:
            yield f"unclear: status {outcome.status}, with {outcome.messages[-300:]!r}"
        elif re.search(r"Errno|\.part\b", lines[0]):
            yield f"unclear: {lines[0]}"
        if fault == FULL and (litter := [name for name in state if is_hidden(name)]):
            yield f"litter: {litter[0]} is left on the full disk"

    def _wholeness(self, state):
        for name, content in self._results(state).items():
            if content not in (self.old.get(name), self.new.get(name)):
                tests = [test for pattern, test in self.case.passing.items() if fnmatch(name, pattern)]
                if not (tests and _is_sound(tests[0], name)):
                    yield f"torn: {name} is neither the old nor the new"

    def _mixture(self, state):
        """An input that is rewritten must stay until its successor comes, so it counts on neither side."""
        telling = [n for n in self._differences(self.old, self.new) if not matches(n, self.case.rewrites)]
        old = [name for name in telling if name in state and state[name] == self.old.get(name)]
        new = [name for name in telling if name in state and state[name] != self.old.get(name)]
        if old and new and not self.case.mixes:
            yield f"mixture: the old {old[0]} lies beside the new {new[0]}"
        if self.case.mark in new and (lacking := self._differences(state, self.new)):
            yield f"mixture: {self.case.mark} is new, and {lacking[0]} is not"

    def after_fault(self, fault, what, state):
        for name, content in self.inputs.items():
            if state.get(name) != content:
                yield f"input: {name} is changed or lost"
        for name in self.old.keys() & self.new.keys() - state.keys():
            if matches(name, self.case.rewrites):
                yield f"input: {name} is lost"
        yield from self._wholeness(state)
        yield from self._mixture(state)
        must_be_old = self.case.is_one_step and fault == FULL and what != "rename"
        if must_be_old and (changed := self._differences(state, self.old)):
            yield f"partial: {changed[0]} is changed, though the disk was full"
        if wrong := self.case.check():
            yield f"mixture: {wrong}"

    def after_both(self, outcomes, state, endings):
        """`endings` are the folders that the two commands leave, when one or both are run in turn."""
        for outcome in outcomes:
            if outcome.status and not (outcome.status == 1 and _REFUSAL.search(outcome.messages)):
                yield f"unclear: status {outcome.status}, with {outcome.messages[-300:]!r}"
        if all(outcome.status for outcome in outcomes):
            yield "stuck: both are refused"
        if differing := min((self._differences(state, ending) for ending in endings), key=len):
            yield f"mixture: {differing[0]} is not as after one run and then the other"
        if litter := [name for name in state if is_hidden(name)]:
            yield f"litter: {litter[0]} is left"

    def after_rerun(self, outcome, before, state):
        """A command that refuses to do its work twice may refuse, if that work was all done."""
        if outcome.status and self._differences(before, self.new):
            yield f"stuck: running again gives {outcome.messages[-300:]!r}"
        elif differing := self._differences(state, self.new):
            yield f"differs: after running again, {differing[0]} is not as from an undisturbed run"
        elif litter := [name for name in state if is_hidden(name)]:
            yield f"litter: {litter[0]} is still there after running again"
        if self.case.aside:
            kept = set(state.values())
            if lost := [name for name, content in self.old.items() if content not in kept]:
                yield f"input: the earlier {lost[0]} is lost"
