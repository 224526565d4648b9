"""How a setting of the project file is declared."""

from collections.abc import Callable
from dataclasses import field
from typing import Any

Rule = tuple[Callable[[Any], object], str]
ANY: Rule = lambda _: True, ""
POSITIVE: Rule = lambda x: x > 0, "above 0"
NOT_NEGATIVE: Rule = lambda x: x >= 0, "0 or more"
SPEEDS: Rule = (
    lambda x: len(x) == 2 and 100 >= x[0] > x[1] >= 0.001,
    "the faster speed, then the slower, from 0.001 to 100 km/s",
)
REGION: Rule = (
    lambda x: (
        not x or (len(x) == 4 and x[0] != x[1] and max(map(abs, x)) <= 360 and -90 <= x[2] < x[3] <= 90)
    ),
    "empty, or west, east, south and north in degrees, in that order and with latitudes within 90",
)


def setting(default: object, comment: str, rule: Rule = ANY, of: type | None = None) -> Any:  # noqa: ANN401
    """A list has a tuple as its default, and items `of` one type."""
    return field(default=default, metadata={"comment": comment, "rule": rule, "of": of})
