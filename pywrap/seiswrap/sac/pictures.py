"""What the plotting commands hand to the plotter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from seiswrap.kernels.checks import Floats

Limits = tuple[float, float] | None


class Curve(NamedTuple):
    label: str
    times_s: Floats
    values: Floats
    picks_s: Sequence[tuple[str, float]] = ()
    limits: Limits = None
    remark: str = ""


class Panels(NamedTuple):
    """A panel for each curve, or all of them in one. `texts` may have a title, an xlabel and a ylabel."""

    curves: Sequence[Curve]
    overlaid: bool
    window_s: Limits
    texts: Mapping[str, str]


class Section(NamedTuple):
    """Curves, scaled so that 1 is `size` of the distance axis, and travel times with distances as values."""

    curves: Sequence[Curve]
    distances: Sequence[float]
    travel_times: Sequence[Curve]
    window_s: Limits
    distance_range: Limits
    texts: Mapping[str, str]
    size: float = 0.05
    baselines: bool = True
    distance_across: bool = False
    reversed: bool = False


Picture = Panels | Section
