"""The lists that say which measurements are inverted: `inv_st_list`, `inv_black_list` and their like."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.noise.columns import lines_of_names
from legacy_io.noise.measurements import Measurement

RECEIVERS, SOURCES, BANDS = NUMBERED = "inv_st_list", "inv_ev_list", "inv_freq_list"
COMPONENTS, WINDOWS, PHASES, BLACK = "inv_cmp_list", "inv_twin_list", "inv_phase_list", "inv_black_list"
NAMES = *NUMBERED, COMPONENTS, WINDOWS, PHASES, BLACK
_WORD = re.compile(r"[^\W_]+")


def names_of(own: Measurement) -> dict[str, str]:
    """What each list calls a measurement."""
    return {
        RECEIVERS: own.receiver,
        SOURCES: own.source,
        BANDS: f"bp{own.corners}",
        COMPONENTS: own.component,
        WINDOWS: own.window,
        PHASES: own.phase,
    }


def parse(content: str, name: str, numbered: bool) -> dict[str, int]:
    """Names and their numbers, which are 0 in a list that has none."""
    found: dict[str, int] = {}
    for number, line in lines_of_names(content):
        words = text.columns(line.partition("#")[0], 1 + numbered, name, number)
        value = text.integer(words[1], f"the number of {words[0]}", name, number) if numbered else 0
        if found.setdefault(words[0], value) != value:
            raise FormatError(name, f"{words[0]} already has the number {found[words[0]]}", number)
    return found


def render(names: Mapping[str, int]) -> str:
    return "".join(f"{name} {number}\n" if number else f"{name}\n" for name, number in names.items())


def _holds(line: str, fields: Iterable[str]) -> bool:
    """Whether it has these, whole and in order."""
    at = 0
    for field in fields:
        while (start := line.find(field, at)) >= 0:
            before, after = line[:start].removesuffix("bp")[-1:], line[start + len(field) :][:1]
            if not before.isalnum() and not after.isalnum():
                break
            at = start + 1
        else:
            return False
        at = start + len(field)
    return True


class BlackList:
    """A line has a source, receiver, component, band, window and filter, with anything between them."""

    def __init__(self, content: str) -> None:
        self.lines = dict(text.data_lines(content))
        self._with_word: defaultdict[str, set[int]] = defaultdict(set)
        for number, line in self.lines.items():
            for word in _WORD.findall(line):
                self._with_word[word].add(number)

    def naming(self, own: Measurement) -> set[int]:
        """The numbers of the lines that name this measurement."""
        if not self.lines:
            return set()
        words = _WORD.findall(f"{own.source} {own.receiver}")
        likely = set.intersection(
            *sorted((self._with_word[word] for word in words), key=len) or [{*self.lines}]
        )
        fields = own.source, own.receiver, own.component, own.corners, own.window, own.filter
        return {number for number in likely if _holds(self.lines[number], fields)}
