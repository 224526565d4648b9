"""One earthquake, as `seiswrap fetch` and `seiswrap event` take it: Mwp, the W phase and the slip.

from seiswrap import event
result = event.run("records", "CMTSOLUTION", "results")
print(result.mwp.mwp, result.wphase.mw, result.bodywave.mw)
"""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from legacy_io.files import PathLike
from seiswrap.core import reading, waveforms
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.response import PolesZeros
from seiswrap.greens import Computed, GreensFunctions
from seiswrap.workflows.event import exports, replay, stages
from seiswrap.workflows.event import run as running
from seiswrap.workflows.event.result import Estimate, Result
from seiswrap.workflows.fetch.api import fetch
from seiswrap.workflows.fetch.result import Result as Fetched

if TYPE_CHECKING:
    import obspy

__all__ = ["Estimate", "Fetched", "Hypocentre", "Result", "as_dict", "fetch", "run", "solve", "to_event"]

_warn = logging.getLogger("seiswrap.event").warning


def solve(
    stream: "obspy.Stream",
    responses: "obspy.Inventory | Mapping[str, PolesZeros] | PathLike | Iterable[PathLike]",
    hypocentre: "Hypocentre | obspy.core.event.Event | obspy.core.event.Origin | PathLike",
    greens: GreensFunctions | None = None,
    *,
    until_minutes: float | None = None,
    history: bool = False,
    on_stage: Callable[[str, Result], object] | None = None,
) -> Result:
    """All three stages, with no files written. One that fails has its reason in `Result.missing`.

    Args:
        stream, responses, hypocentre, greens: as for `wphase.invert`.
        until_minutes: use only what was recorded by then, after the origin.
        history: work out the magnitude at earlier minutes too.
        on_stage: is given `mwp`, `wphase` and `bodywave` in turn, each with all that is known by then.
    """
    pieces, headers = waveforms.from_stream(stream)
    held = reading.Holdings(pieces, [*reading.channel_infos(responses, _warn), *headers])
    evidence, known = running.evidence_of(held, hypocentre, greens or Computed(), until_minutes)
    for stage, known in stages.in_turn(evidence, known):  # noqa: B020
        if on_stage:
            on_stage(stage, known)
    return replace(known, history=replay.history(evidence, known)) if history else known


def run(
    data: PathLike,
    hypocentre: "Hypocentre | obspy.core.event.Event | obspy.core.event.Origin | PathLike",
    out: PathLike,
    greens: GreensFunctions | None = None,
    *,
    until_minutes: float | None = None,
    exclude: Sequence[str] = (),
    history: bool = True,
    on_stage: Callable[[str, Result], object] | None = None,
) -> Result:
    """As `seiswrap event`: from a folder of records to the files in `out`.

    `on_stage` is as for `solve`, once the stage's files are written, and is last given `report`.
    """
    options, chosen = running.Options(until_minutes, exclude, history), greens or Computed()
    listen = on_stage or (lambda *_: None)
    return running.run(
        os.fspath(data), hypocentre, os.fspath(out), chosen, type(chosen).__name__, options, listen, _warn
    )


def as_dict(result: Result) -> dict[str, Any]:
    """What `seiswrap event --json` prints."""
    return exports.as_object(result)


def to_event(result: Result) -> "obspy.core.event.Event":
    """The content of `event.xml`."""
    return exports.to_event(result)
