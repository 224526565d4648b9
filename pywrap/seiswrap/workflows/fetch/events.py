"""Which earthquake is meant: by a file, by a catalogue's id, or by its time and place."""

import contextlib
import io
import os
import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import obspy
from obspy.core import event as quakeml

from legacy_io import cmtsolution, text
from legacy_io.errors import FormatError, SeiswrapError
from seiswrap.core import geodesy
from seiswrap.core.hypocentre import Hypocentre, as_hypocentre, read_event, utc
from seiswrap.workflows import fdsn

_SEARCHED_S, _SEARCHED_DEG, _ASSUMED_DEPTH_KM = 90.0, 3.0, 10.0
_REVISED_S, _REVISED_DEG, _REVISED_UNDER_ONE_ID_S = 30.0, 1.5, 300.0
_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")
_ID = re.compile(r"(smi|quakeml):[!-~]+|[\w.:-]+", re.ASCII)
_FILE_NAME = re.compile(r"CMTSOLUTION|\.(xml|qml|quakeml|cmt|ndk|txt)$", re.IGNORECASE)


class Event(NamedTuple):
    """`line` is the first of a CMTSOLUTION, and has the hypocentre to the digits that are kept."""

    line: cmtsolution.FirstLine
    id: str | None = None

    @property
    def hypocentre(self) -> Hypocentre:
        return as_hypocentre(Hypocentre(*self.line[1:5], self.line.magnitude))

    def is_same(self, other: "Event") -> bool:
        """Whether one may be a revision of the other."""
        seconds = abs((self.line.time - other.line.time).total_seconds())
        if self.id and self.id == other.id:
            return seconds <= _REVISED_UNDER_ONE_ID_S
        return seconds <= _REVISED_S and _degrees(self.line[2:4], other.line[2:4]) <= _REVISED_DEG

    def __str__(self) -> str:
        return "{:%Y-%m-%d %H:%M:%S} at {:.2f}, {:.2f}".format(*self.line[1:4])


class Guess(NamedTuple):
    """What the user knows beside the time."""

    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None


def _degrees(one: tuple[float, float], other: tuple[float, float]) -> float:
    return float(geodesy.bearings(*one, *other).distance)


def _event(source: Any, event_id: str | None = None, region: str = "") -> Event:  # noqa: ANN401
    found = as_hypocentre(source)
    region = next((own.text for own in getattr(source, "event_descriptions", ()) if own.text), region)
    # A number in front would be read as one of the line's own.
    words = re.sub(r"^\s*\d+ ?km \w+ of |^[^A-Za-z]+|[^\w ,.'()-]", " ", region, flags=re.ASCII).split()
    line = cmtsolution.first_line(*found[:4], found.magnitude or 0)
    return Event(line._replace(text=" ".join([line.text, *words])[:120]), event_id)


def from_file(path: str) -> Event:
    as_hypocentre(path)  # which names the file if anything is wrong with it
    found = read_event(path)
    return Event(cmtsolution.parse_hypocentre(found, path)) if isinstance(found, str) else _event(found)


def _by_id(event_id: str, services: Sequence[fdsn.Service]) -> Event:
    causes = []
    for service in services:
        try:
            if len(found := service.events(eventid=event_id)) == 1:
                return _event(found[0], event_id)
            causes.append(f"{service.address} has {len(found) or 'no'} events of that id")
        except SeiswrapError as error:
            causes.append(f"{service.address}: {error}")
    said = "; ".join(causes) or "there is no catalogue to ask"
    raise SeiswrapError(f"{event_id!r} is no file, and {said}; --event-service can name a catalogue")


def _near(
    time: datetime, guess: Guess, services: Sequence[fdsn.Service], warn: Callable[[str], object]
) -> list[Event]:
    """Those of the first catalogue that has any, the likeliest first."""
    start, end = (time + timedelta(seconds=side * _SEARCHED_S) for side in (-1, 1))
    for service in services:
        found = []
        try:
            for event in service.events(starttime=start, endtime=end):
                with contextlib.suppress(SeiswrapError):  # it is not yet located
                    found += [_event(event)] * (event.event_type != "not existing")
        except fdsn.ServiceError as error:
            warn(f"the catalogue at {service.address}: {error}")
        found = [own for own in found if start <= own.line.time <= end]
        if guess.latitude is not None and guess.longitude is not None:
            place = guess.latitude, guess.longitude
            found = [own for own in found if _degrees(place, own.line[2:4]) <= _SEARCHED_DEG]
        if found:
            return sorted(found, key=lambda own: abs((own.line.magnitude or 0) - (guess.magnitude or 10)))
    return []


def _by_time(
    time: datetime, guess: Guess, services: Sequence[fdsn.Service], warn: Callable[[str], object]
) -> Event:
    """A whole hypocentre is taken as it is. One with no depth is a clue to the catalogue's."""
    latitude, longitude, depth_km, magnitude = guess
    if (latitude is None) != (longitude is None) or (latitude is None and depth_km is not None):
        raise SeiswrapError("give both the latitude and the longitude, or the time alone")
    if magnitude is not None and not 2 < magnitude <= 9.9:
        raise SeiswrapError(f"the magnitude must be above 2 and at most 9.9, not {magnitude:g}")
    given = None
    if latitude is not None and longitude is not None:
        depth = _ASSUMED_DEPTH_KM if depth_km is None else depth_km
        given = as_hypocentre(Hypocentre(time, latitude, longitude, depth, magnitude))
        if depth_km is not None and magnitude is not None:
            return _event(given)
    found = _near(time, guess, services, warn)
    if given and depth_km is not None:
        same = next((own for own in found if own.is_same(_event(given))), None)
        return _event(given._replace(magnitude=same and same.line.magnitude))
    if found:
        if len(found) > 1:
            rule = "nearest in magnitude" if magnitude else "largest"
            warn(f"the catalogue has {len(found)} earthquakes about then; the {rule} is taken, {found[0]}")
        best = found[0].hypocentre
        return _event(best._replace(magnitude=magnitude or best.magnitude), region=found[0].line.region)
    cause = f"no catalogue gives an earthquake within {_SEARCHED_S:g} s of {time:%Y-%m-%d %H:%M:%S} UTC"
    if not given:
        raise SeiswrapError(f"{cause}; give its latitude, longitude and depth")
    warn(f"{cause} at that place, so a depth of {_ASSUMED_DEPTH_KM:g} km is assumed; --depth gives another")
    return _event(given)


def resolve(
    event: object,
    guess: Guess,
    services: Sequence[fdsn.Service],
    earlier: Event | None,
    warn: Callable[[str], object],
) -> Event:
    """`earlier` is the folder's, which serves for its own id while the catalogue does not answer."""
    is_word = isinstance(event, str) and not os.path.isfile(event)
    if isinstance(event, datetime | obspy.UTCDateTime) or (is_word and _TIME.fullmatch(str(event))):
        return _by_time(utc(event), guess, services, warn)
    if any(value is not None for value in guess):
        raise SeiswrapError(
            "a latitude, longitude, depth or magnitude goes with a time, and not with an event"
        )
    if is_word and _ID.fullmatch(word := str(event)) and not _FILE_NAME.search(word):
        try:
            return _by_id(word, services)
        except SeiswrapError as error:
            if not earlier or earlier.id != word:
                raise
            warn(f"the hypocentre of the last run is kept: {error}")
            return earlier
    if isinstance(event, str | os.PathLike):
        return from_file(os.fspath(event))
    if not isinstance(event, Hypocentre | quakeml.Event | quakeml.Origin):
        raise FormatError(repr(event), "is no event id, file, time, Hypocentre, or Event or Origin of ObsPy")
    return _event(event)


def as_cmtsolution(event: Event) -> bytes:
    """With the centroid at the hypocentre, and no tensor."""
    line = event.line
    name = event.id if event.id and re.fullmatch(r"\w{1,15}", event.id) else f"{line.time:%Y%m%d%H%M}"
    centroid = cmtsolution.Centroid(0, 0, *line[2:5])
    return text.encode(cmtsolution.render(cmtsolution.CmtSolution(line, name, centroid)))


def as_quakeml(event: Event) -> bytes:
    time, latitude, longitude, depth_km, size = event.hypocentre
    stem = f"smi:local/seiswrap/{time:%Y%m%dT%H%M%S}"
    made = quakeml.Event(resource_id=f"{stem}/event", preferred_origin_id=f"{stem}/origin")
    place = {"latitude": latitude, "longitude": longitude, "depth": 1000 * depth_km}
    place = {key: round(value, 6) for key, value in place.items()}
    made.origins = [
        quakeml.Origin(resource_id=f"{stem}/origin", time=time, origin_type="hypocenter", **place)
    ]
    if size:
        made.magnitudes = [quakeml.Magnitude(resource_id=f"{stem}/magnitude", mag=size)]
        made.preferred_magnitude_id = f"{stem}/magnitude"
    if region := fdsn.one_line(event.line.region):
        made.event_descriptions = [quakeml.EventDescription(region, "region name")]
    quakeml.Catalog([made], resource_id=stem).write(content := io.BytesIO(), format="QUAKEML")
    return content.getvalue()
