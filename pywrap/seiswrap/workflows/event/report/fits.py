"""The section that sets the records against their synthetics."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from seiswrap.plot.event import fits
from seiswrap.plot.event.canvas import key
from seiswrap.plot.event.markup import Markup, tag
from seiswrap.workflows.event.ranking import station_of
from seiswrap.workflows.event.report.parts import Section, measure
from seiswrap.workflows.event.result import Result
from seiswrap.wphase.solution import ChannelFit

_MOST = 48  # strips of each kind
_Item = TypeVar("_Item")


def _spread(items: Sequence[_Item]) -> list[_Item]:
    return [
        items[index] for index in np.linspace(0, len(items) - 1, min(len(items), _MOST)).round().astype(int)
    ]


def _block(title: str, words: str, strips: Sequence[Markup], total: int) -> Markup:
    words += f" {len(strips)} of {total} stations are shown, taken evenly in order of azimuth." * (
        len(strips) < total
    )
    legend = key("observed", "line", "Observed"), key("predicted", "line", "Predicted")
    return tag(
        "div",
        tag("h3", title),
        tag("p.legend", legend, " ", tag("span.key", words)),
        tag("div.strips", strips),
    )


def _blocks(result: Result) -> Iterator[Markup]:
    if result.wphase:
        sensors: dict[str, list[ChannelFit]] = {}
        for channel in sorted(result.wphase.channels, key=lambda own: own.azimuth_deg):
            sensors.setdefault(channel.id[:-1], []).append(channel)
        strips = [fits.w_phase(station_of(own[0].id), own) for own in _spread(list(sensors.values()))]
        words = "Displacement in windows that lengthen with distance. Labels: azimuth, distance and peak."
        yield _block("W phase", words, strips, len(sensors))
    if result.bodywave:
        model = result.bodywave.slip
        for phase in dict.fromkeys(fit.phase for fit in model.fits):
            records = sorted(
                (fit for fit in model.fits if fit.phase == phase), key=lambda own: own.azimuth_deg
            )
            length = measure(len(records[0].observed_um) * model.delta_s, "s")
            words = f"Displacement over {length}, against the slip model. Labels: azimuth and peak."
            strips = [fits.body_wave(station_of(fit.name), fit) for fit in _spread(records)]
            yield _block(f"{phase} waves", words, strips, len(records))


def section(result: Result) -> Section | None:
    return Section("fits", "Fits", blocks) if (blocks := list(_blocks(result))) else None
