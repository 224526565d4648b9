"""`inv_Gd_list`: a line for each equation, with its kernels' files, its delay and its terms."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.noise.columns import real
from legacy_io.noise.numbers import listed

MOST_TERMS = 10**7
#: The size of a delay, of a weight and of a coefficient.
LARGEST = 1e12


class Line(NamedTuple):
    files: tuple[str, ...]  #: of `G_spool`, one for each speed
    delay: float  #: s
    rest: str  #: the weight, the terms and the phase, as they are written
    number: int = 0  #: in its file

    def seen_from(self, way_back: str) -> "Line":
        """For a list in another folder, from which `way_back` leads to this one's."""
        return self._replace(files=tuple(os.path.normpath(os.path.join(way_back, f)) for f in self.files))


class Terms(NamedTuple):
    """What the rest of a line says. A term is its number, from 1, and its coefficient."""

    weight: float
    kinds: tuple[list[tuple[int, float]], ...]  #: of stations, of events and of locations


def parse(content: str, name: str, speeds: int) -> list[Line]:
    lines = []
    for number, line in text.table_lines(content):
        text.columns(line, speeds + 2, name, number)
        *files, delay, rest = line.split(None, speeds + 1)
        lines.append(
            Line(tuple(files), real(delay, "the delay", name, number, LARGEST), rest.rstrip(), number)
        )
    if not lines:
        raise FormatError(name, "lists no delays")
    return lines


def terms(line: Line, counts: tuple[int, ...], name: str) -> Terms:
    """`counts` are of each kind. A negative number flips a station's or an event's sign; 0 is no term."""
    stations, events, locations = counts
    before = len(line.files) + 1
    wanted = before + 1 + stations + events + 2 * locations
    words = iter(text.columns("- " * before + line.rest, wanted, name, line.number)[before:])
    weight = real(next(words), "the weight", name, line.number, LARGEST)

    def term(what: str, has_coefficient: bool) -> tuple[int, float]:
        number = text.integer(next(words), f"the number of {what}", name, line.number)
        if abs(number) > MOST_TERMS or (has_coefficient and number < 0):
            raise FormatError(
                name,
                f"{number:.10g} cannot be the number of {what}, which goes up to {MOST_TERMS}",
                line.number,
            )
        if has_coefficient:
            return number, real(next(words), f"the coefficient of {what}", name, line.number, LARGEST)
        return abs(number), -1.0 if number < 0 else 1.0

    kinds = zip(counts, ("a station", "an event", "a location term"), (False, False, True), strict=True)
    return Terms(weight, tuple([term(what, paired) for _ in range(count)] for count, what, paired in kinds))


def rest_of(weight: float, station: int, event: int, events: int, phase: str) -> str:
    """Noise has three location terms for each event, whose coefficients are 0."""
    return f"{weight:g} {station} {event} {event} 0 {event + events} 0 {event + 2 * events} 0 {phase}"


def render(lines: Iterable[Line]) -> str:
    """A delay has three decimals if they are enough, as a measured one's are."""

    def spelt(delay: float) -> str:
        return short if float(short := f"{delay:.3f}") == delay else listed(delay).rstrip()

    return "".join(f" {' '.join(line.files)} {spelt(line.delay)} {line.rest}\n" for line in lines)
