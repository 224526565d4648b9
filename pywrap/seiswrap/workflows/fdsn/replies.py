"""A service's replies, read only if they are whole and are what was asked for."""

import contextlib
import io
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

import obspy

from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.noise.catalogue import Earthquake
from seiswrap.core import stationxml, xml_files
from seiswrap.core.foreign import obspy_reading
from seiswrap.core.miniseed import damage
from seiswrap.workflows.fdsn.errors import (
    BadReplyError,
    one_line,
)
from seiswrap.workflows.fdsn.streams import CODEC, cut, is_series

_RECORD_SLACK_S = 3600  # services send whole records, which may lie a little outside the span
_PLAIN_CODES = re.compile(r"[A-Za-z0-9]{1,8}\.[A-Za-z0-9]{1,8}\.[A-Za-z0-9]{0,8}\.[A-Za-z0-9]{3}")


class Reply(NamedTuple):
    """`framed` is whether HTTP vouches for the end: if not, a broken connection looks like a whole reply."""

    content: bytes
    framed: bool


def are_plain(codes: Codes) -> bool:
    """Whether codes from a service may go into a file's name, or into a query."""
    return bool(_PLAIN_CODES.fullmatch(str(codes)))


@contextlib.contextmanager
def _decoding(kind: str) -> Iterator[None]:
    try:
        with CODEC, obspy_reading(kind, "the reply") as caught:
            yield
    except FormatError as error:
        raise BadReplyError(f"the reply {one_line(error.cause)}") from None
    if harm := damage(caught):
        raise BadReplyError(f"the reply is damaged ({harm})")


def _plain_xml(reply: Reply) -> io.BytesIO:
    xml_files.parse(reply.content, "the reply")
    return io.BytesIO(reply.content)


def inventory(reply: Reply) -> obspy.Inventory:
    with _decoding("StationXML"):
        return obspy.read_inventory(_plain_xml(reply), format="STATIONXML")


def responses(reply: Reply) -> obspy.Inventory:
    """Less any channel with a value that ObsPy would take for missing."""
    with _decoding("StationXML"):
        return stationxml.read(reply.content, "the reply")[0]


def events(reply: Reply) -> list[Any]:
    with _decoding("QuakeML"):
        return list(obspy.read_events(_plain_xml(reply), format="QUAKEML"))


def earthquakes(reply: Reply) -> list[Earthquake]:
    found = []
    with _decoding("QuakeML"):
        for event in obspy.read_events(_plain_xml(reply), format="QUAKEML"):
            origin = event.preferred_origin() or next(iter(event.origins), None)
            size = event.preferred_magnitude() or next(iter(event.magnitudes), None)
            if origin is None or size is None:
                raise ValueError(f"{event.resource_id} has no origin or no magnitude")
            when = origin.time.datetime.replace(tzinfo=UTC)
            place = float(origin.latitude), float(origin.longitude), (origin.depth or 0) / 1000
            kind = re.sub(r"\W", "", size.magnitude_type or "", flags=re.ASCII) or "m"
            found.append(Earthquake(when, *place, float(size.mag), kind))
    return found


def records(reply: Reply, codes: Codes, start: datetime, end: datetime) -> obspy.Stream:
    with _decoding("miniSEED"):
        stream = obspy.read(io.BytesIO(reply.content), format="MSEED")
    if not stream or len(reply.content) % min(trace.stats.mseed.record_length for trace in stream):
        raise BadReplyError("the reply ends inside a record")
    earliest, latest = obspy.UTCDateTime(start) - _RECORD_SLACK_S, obspy.UTCDateTime(end) + _RECORD_SLACK_S
    for trace in stream:
        if trace.id != str(codes):
            raise BadReplyError(f"the reply holds another channel, {one_line(trace.id)}")
    series = obspy.Stream(list(filter(is_series, stream)))
    for trace in series:
        if trace.stats.endtime < earliest or trace.stats.starttime > latest:
            raise BadReplyError(f"the reply holds another time, {trace.stats.starttime}")
    return cut(series, start, end)
