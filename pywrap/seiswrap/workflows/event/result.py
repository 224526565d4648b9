"""What is known of an earthquake, at any stage of the work."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from seiswrap.core.hypocentre import Hypocentre

if TYPE_CHECKING:
    from seiswrap.bodywave.solution import Solution as BodyWaves
    from seiswrap.mwp.result import Result as Mwp
    from seiswrap.wphase.solution import Solution as WPhase

#: The stages in their order, with their names in prose.
STAGES = {"mwp": "Mwp", "wphase": "W phase", "bodywave": "slip"}
POOR = "poor"  #: the lowest quality


class Estimate(NamedTuple):
    """The magnitude that a stage gives from the records up to so many minutes after the origin."""

    minutes: float
    stage: str
    magnitude: float
    stations: int
    interval: tuple[float, float] | None = None  #: of 90 %, where there is one
    is_poor: bool = False


@dataclass(frozen=True, kw_only=True)
class Result:
    """A stage's solution is None if it has failed or is yet to come.

    Attributes:
        name: the event file's own words for it, such as its region; may be empty.
        missing: by stage, why it has no solution. A stage that is still to come is not in it.
        dropped: by stage and then by channel, why it is not used; also for a stage that has failed.
        history: what would have been known when, in order of time.
        until_minutes: the records were cut at this time after the origin.
        stations: the latitude and longitude of each `NET.STA` whose place is known.
        warnings: those that belong to no one stage.
        synthetic: the records are invented.
    """

    hypocentre: Hypocentre
    name: str = ""
    mwp: "Mwp | None" = None
    wphase: "WPhase | None" = None
    bodywave: "BodyWaves | None" = None
    missing: Mapping[str, str] = field(default_factory=dict)
    dropped: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False)
    history: Sequence[Estimate] = field(default=(), repr=False)
    until_minutes: float | None = None
    stations: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    warnings: Sequence[str] = ()
    synthetic: bool = False
