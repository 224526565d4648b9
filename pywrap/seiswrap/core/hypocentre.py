"""Where and when an earthquake started, from any of the forms in which users have it."""

import functools
import os
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from legacy_io import cmtsolution, text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike, read_bytes
from seiswrap.core.geodesy import east_of_greenwich

if TYPE_CHECKING:
    import obspy

_DYNE_CM_PER_NM = 1e7
_MOST_BYTES = 50_000_000  # of an event's file


class Hypocentre(NamedTuple):
    """`time` is UTC; an ObsPy `UTCDateTime` or an ISO string serves too. `magnitude` is a first estimate."""

    time: datetime
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float | None = None


def utc(time: object) -> datetime:
    try:
        moment = datetime.fromisoformat(time) if isinstance(time, str) else getattr(time, "datetime", time)
    except ValueError:
        moment = None
    if not isinstance(moment, datetime):
        raise SeiswrapError(f"{time!r} is not a time")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _preferred(event: object, kind: str) -> Any:  # noqa: ANN401
    """From the event's own. ObsPy would also look among those of every other event in memory."""
    wanted = getattr(event, f"preferred_{kind}_id", None)
    return next((own for own in getattr(event, f"{kind}s", ()) if wanted and own.resource_id == wanted), None)


@functools.lru_cache
def _warn_of_centroid(name: str, time: str) -> None:
    """Once, though a command asks for its event several times."""
    import logging

    logging.getLogger("seiswrap").warning(
        "%s: its only origin (%s) is a centroid, and is taken for the hypocentre; the windows will be late",
        name,
        time,
    )


def _from_obspy(event: "obspy.core.event.Event | obspy.core.event.Origin", name: str) -> Hypocentre:
    origin, magnitude = event, None
    if hasattr(event, "origins"):
        # Catalogues of moment tensors prefer the centroid, but windows are timed from the hypocentre.
        origins = [found for found in (_preferred(event, "origin"), *event.origins) if found is not None]
        derived = [own.moment_tensor.derived_origin_id for own in event.focal_mechanisms if own.moment_tensor]
        origin = min(
            origins,
            key=lambda own: (
                own.origin_type == "centroid" or (not own.origin_type and own.resource_id in derived)
            ),
            default=None,
        )
        sizes = (
            found.mag for found in (_preferred(event, "magnitude"), *event.magnitudes) if found is not None
        )
        magnitude = next((size for size in sizes if size), None)
    for field in ("time", "latitude", "longitude", "depth"):
        if getattr(origin, field, None) is None:
            raise FormatError(name, f"has no origin with a {field}")
    if getattr(origin, "origin_type", None) == "centroid":
        _warn_of_centroid(name, str(origin.time))
    return Hypocentre(origin.time, origin.latitude, origin.longitude, origin.depth / 1000, magnitude)


def read_event(path: str) -> "str | obspy.core.event.Event":
    """The text of a CMTSOLUTION or NDK file, or the event of a QuakeML file."""
    if os.path.isfile(path) and os.path.getsize(path) > _MOST_BYTES:
        raise FormatError(path, f"is over {_MOST_BYTES // 10**6} MB, and cannot be the file of one event")
    content = read_bytes(path)
    if "<" not in (words := text.decode(content, path)):
        return words
    from seiswrap.core import quakeml, xml_files

    return quakeml.read(content, path) if xml_files.is_xml(words) else words


def _from_file(path: str) -> Hypocentre:
    if not isinstance(found := read_event(path), str):
        return _from_obspy(found, path)
    first = cmtsolution.parse_hypocentre(found, path)
    return Hypocentre(first.time, first.latitude, first.longitude, first.depth_km, first.magnitude)


def _tensor(source: object) -> tuple[float, ...] | None:
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        if isinstance(source := read_event(name), str):
            return cmtsolution.parse_tensor(source, name)
    preferred = _preferred(source, "focal_mechanism")
    for mechanism in (preferred, *getattr(source, "focal_mechanisms", ())):
        tensor = getattr(getattr(mechanism, "moment_tensor", None), "tensor", None)
        elements = [getattr(tensor, f"m_{element}", None) for element in cmtsolution.ELEMENTS]
        if None not in elements and any(elements):
            return tuple(_DYNE_CM_PER_NM * (element or 0) for element in elements)
    return None


def catalogue_tensor(source: object) -> tuple[float, ...] | None:
    """The tensor (rr, tt, pp, rt, rp, tp; dyne cm) of what `as_hypocentre` takes, if it has planes."""
    tensor = _tensor(source)
    return tensor if tensor and not cmtsolution.is_isotropic(tensor) else None


def region_of(source: object) -> str:
    """The words with which what `as_hypocentre` takes describes the event, if any."""
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        if isinstance(source := read_event(name), str):
            return cmtsolution.parse_hypocentre(source, name).region
    return next((own.text.strip() for own in getattr(source, "event_descriptions", ()) if own.text), "")


def depth_in_km(evdp: float) -> float:
    """Older SAC files have the depth in metres. No earthquake is 1000 km deep."""
    return evdp / 1000 if evdp > 1000 else evdp


def as_hypocentre(
    source: "Hypocentre | PathLike | obspy.core.event.Event | obspy.core.event.Origin",
) -> Hypocentre:
    """From a CMTSOLUTION, NDK or QuakeML file, an ObsPy Event or Origin, or a `Hypocentre`; checked."""
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        found = _from_file(name)
    else:
        name = "the hypocentre"
        found = source if isinstance(source, Hypocentre) else _from_obspy(source, name)
    latitude, longitude, depth = map(float, found[1:4])
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise FormatError(
            name, f"latitude {latitude:g}, longitude {longitude:g} is no place: are they exchanged?"
        )
    if not -10 <= depth <= 800:
        raise FormatError(name, f"a depth of {depth:g} km is impossible: is it in metres?")
    magnitude = found.magnitude if 2 < (found.magnitude or 0) <= 9.9 else None  # others are placeholders
    if not 1000 <= (time := utc(found.time)).year < 3000:
        raise FormatError(name, f"the origin time is impossible (the year is {time.year})")
    return Hypocentre(time, latitude, east_of_greenwich(longitude), depth, magnitude and float(magnitude))
