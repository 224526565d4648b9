"""The one event of a QuakeML file, with the values that we use checked before ObsPy reads them."""

import io
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from legacy_io import cmtsolution
from legacy_io.errors import FormatError
from seiswrap.core import xml_files
from seiswrap.core.foreign import obspy_reading
from seiswrap.core.geodesy import east_of_greenwich
from seiswrap.core.xml_files import children, tag

if TYPE_CHECKING:
    import obspy

_QUANTITIES = frozenset(("latitude", "longitude", "depth", "mag", *(f"M{x}" for x in cmtsolution.ELEMENTS)))


def _when(event: Element) -> str:
    times = (
        value
        for own in children(event, "origin")
        for time in children(own, "time")
        for value in children(time, "value")
    )
    return next((" ".join((value.text or "").split())[:16].replace("T", " ") for value in times), "no time")


def _check(event: Element, name: str) -> None:
    for outer in event.iter():
        for value in children(outer, "value"):
            if tag(outer) == "time":
                xml_files.time((value.text or "").strip(), "the time", name)
            elif tag(outer) in _QUANTITIES and (found := xml_files.number(value, tag(outer), name)):
                if tag(outer) == "latitude" and abs(found) > 90:
                    raise FormatError(name, f"latitude {found:g} is beyond 90: is it the longitude?")
                if tag(outer) == "longitude" and abs(found) <= 360:
                    value.text = repr(east_of_greenwich(found))


def read(content: bytes, name: str) -> "obspy.core.event.Event":
    import obspy

    root = xml_files.parse(content, name)
    if tag(root) != "quakeml":
        raise FormatError(name, f"is XML, but not QuakeML: it opens with <{tag(root)[:40]}>")
    events = [event for outer in children(root, "eventParameters") for event in children(outer, "event")]
    if len(events) != 1:
        raise FormatError(
            name, cmtsolution.which_one(list(map(_when, events)), len(events)) if events else "holds no event"
        )
    _check(events[0], name)
    for kind in list(children(events[0], "type")):
        events[0].remove(kind)  # ObsPy passes over an event whose type is not in its list
    with obspy_reading("QuakeML", name):
        return obspy.read_events(io.BytesIO(xml_files.render(root)), format="QUAKEML")[0]
