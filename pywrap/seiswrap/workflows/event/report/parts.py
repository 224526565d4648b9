"""What the sections are made of: tables, lists of facts, figures, and numbers in words."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from seiswrap.core.tensor import Plane
from seiswrap.plot.event.markup import NO_BREAK, Content, Markup, signed, tag
from seiswrap.plot.event.slip import power_of_ten
from seiswrap.workflows.event.result import STAGES

TITLES = {stage: name[0].upper() + name[1:] for stage, name in STAGES.items()}
NONE = "\u2013"
NM_PER_DYNE_CM = 1e-7


class Section(NamedTuple):
    anchor: str
    title: str
    content: Content


def table(caption: str, heads: Sequence[str], rows: Iterable[Sequence[Content]]) -> Markup:
    """A row's first cell names it."""
    return tag(
        "table",
        tag("caption", caption),
        tag("thead", tag("tr", (tag("th", head, scope="col") for head in heads))),
        tag(
            "tbody",
            (tag("tr", tag("th", row[0], scope="row"), (tag("td", c) for c in row[1:])) for row in rows),
        ),
    )


def facts(*pairs: tuple[str, Content]) -> Markup:
    """Those without a value are left out."""
    return tag("dl", (tag("div", tag("dt", name), tag("dd", value)) for name, value in pairs if value))


def figure(picture: Markup, *caption: Content) -> Markup:
    return tag("figure", picture, tag("figcaption", caption))


def columns(*content: Content) -> Markup:
    """Side by side where there is room."""
    return tag("div.columns", (tag("div", part) for part in content if part))


def sentence(text: str) -> str:
    """A first word that may be a code or a file's name keeps its case."""
    text = text.strip()
    start = (
        text[:1].upper()
        if text.partition(" ")[0].isalpha() and text.partition(" ")[0].islower()
        else text[:1]
    )
    return start + text[1:] + "." * (not text.endswith((".", "?", "!")))


def counted(count: int, noun: str) -> str:
    return f"{count}{NO_BREAK}{noun}{'s' * (count != 1)}"


def measure(value: float, unit: str, form: str = ".0f") -> str:
    return f"{signed(value, form)}{NO_BREAK}{unit}"


def span(interval: Sequence[float], form: str = ".2f") -> str:
    return f"{interval[0]:{form}}{NO_BREAK}to{NO_BREAK}{interval[1]:{form}}"


def place(latitude: float, longitude: float) -> str:
    east = 180 - (180 - longitude) % 360
    pairs = (latitude, "S" if latitude < 0 else "N"), (east, "W" if east < 0 else "E")
    return ", ".join(f"{abs(degrees):.2f}°{NO_BREAK}{side}" for degrees, side in pairs)


def angles(plane: Plane) -> list[str]:
    return [f"{signed(angle, '.0f')}°" for angle in (round(plane.strike) % 360, plane.dip, plane.rake)]


def moment(newton_metres: float) -> str:
    digits, _, exponent = f"{newton_metres:.2e}".partition("e")
    return NO_BREAK.join((digits, "\u00d7", power_of_ten(int(exponent)), "N", "m"))
