"""A StationXML file, with its values checked before ObsPy reads it, so that a bad channel spoils no other."""

import io
from datetime import datetime
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement

from legacy_io.codes import Codes
from legacy_io.epochs import Epoch
from legacy_io.errors import FormatError
from legacy_io.text import to_real
from seiswrap.core import xml_files
from seiswrap.core.foreign import obspy_reading
from seiswrap.core.geodesy import east_of_greenwich
from seiswrap.core.hypocentre import utc
from seiswrap.core.metadata import NO_HEIGHT, ChannelInfo, Trust
from seiswrap.core.xml_files import children, number, tag

if TYPE_CHECKING:
    import obspy

_OF_RESPONSES = {"Value", "Frequency", "Real", "Imaginary", "Numerator", "Denominator", "InputSampleRate"}
_OF_RESPONSES |= {"NormalizationFactor", "NormalizationFrequency"}


def _date(element: Element, key: str, name: str) -> datetime | None:
    word = element.get(key, "").strip()
    return utc(xml_files.time(word, key, name)) if word else None


def _check_geometry(element: Element, name: str) -> None:
    """Angles are brought into the ranges that ObsPy insists on."""
    for own in list(children(element, "Latitude", "Longitude", "Azimuth", "Dip")):
        if tag(own) in ("Azimuth", "Dip") and (own.text or "").strip().upper() in ("", "NAN"):
            element.remove(own)
        elif (value := number(own, tag(own), name)) is None:
            raise FormatError(name, f"{tag(own)} is empty")
        elif abs(value) > (most := 90 if tag(own) in ("Latitude", "Dip") else 360):
            hint = ": are latitude and longitude exchanged?" * (tag(own) == "Latitude")
            raise FormatError(name, f"{tag(own)} {value:g} is beyond {most}{hint}")
        elif tag(own) in ("Longitude", "Azimuth"):
            own.text = repr(east_of_greenwich(value) if tag(own) == "Longitude" else value % 360)


def _check_channel(channel: Element, station: Element, name: str) -> None:
    """ObsPy passes over a channel that lacks any part of its position."""
    if not channel.get("code", "").strip():
        raise FormatError(name, "a channel has no code")
    for key in ("startDate", "endDate"):
        _date(channel, key, name)
    channel.set("locationCode", channel.get("locationCode", ""))
    prefix = channel.tag.removesuffix("Channel")
    for key, default in (("Latitude", ""), ("Longitude", ""), ("Elevation", str(NO_HEIGHT)), ("Depth", "0")):
        own = next(children(channel, key), None)
        own = SubElement(channel, prefix + key) if own is None else own
        if (own.text or "").strip().upper() in ("", "NAN"):
            own.text = next((outer.text for outer in children(station, key)), default)
        number(own, key, name)
    _check_geometry(channel, name)
    for own in (own for response in children(channel, "Response") for own in response.iter()):
        if tag(own) in _OF_RESPONSES:
            number(own, tag(own), name)
        elif (
            tag(own) in ("Zero", "Pole")
            and sum(bool(part.text) for part in children(own, "Real", "Imaginary")) != 2
        ):
            raise FormatError(name, f"a {tag(own)} needs one Real and one Imaginary")


def _spoilt(network: Element, station: Element, channel: Element, cause: FormatError) -> ChannelInfo:
    words = network.get("code"), station.get("code"), channel.get("locationCode"), channel.get("code")
    try:
        epoch = Epoch(_date(channel, "startDate", ""), _date(channel, "endDate", ""))
    except FormatError:
        epoch = Epoch()
    return ChannelInfo(
        Codes.of(*((word or "").strip() for word in words)), Trust.INVENTORY, epoch, str(cause)
    )


def _check_station(network: Element, station: Element, name: str) -> list[ChannelInfo]:
    """Takes out its channels with a bad value, and gives them."""
    spoilt = []
    for height in children(station, "Elevation"):
        if to_real((height.text or "").strip()) is None:
            height.text = str(NO_HEIGHT)  # each channel has its own
    _check_geometry(station, name)
    for channel in list(children(station, "Channel")):
        try:
            _check_channel(channel, station, name)
        except FormatError as error:
            station.remove(channel)
            spoilt.append(_spoilt(network, station, channel, error))
    return spoilt


def _inventory(root: Element, name: str) -> "obspy.Inventory":
    import obspy

    with obspy_reading("StationXML", name):
        return obspy.read_inventory(io.BytesIO(xml_files.render(root)), format="STATIONXML")


def _only(outer: Element, kind: str, kept: list[Element]) -> Element:
    """A copy in which these are the only children of their kind."""
    copy = Element(outer.tag, outer.attrib)
    copy.extend([*(own for own in outer if tag(own) != kind), *kept])
    return copy


def _sift(root: Element, name: str, try_each: bool) -> list[ChannelInfo]:
    """Takes out what is bad. With `try_each`, that is any station that ObsPy cannot read."""
    spoilt = []
    for network in children(root, "Network"):
        bare, frame, kept = _only(network, "Station", []), _only(root, "Network", []), []
        for station in children(network, "Station"):
            try:
                spoilt += _check_station(network, station, name)
                if try_each:
                    _inventory(_only(frame, "Network", [_only(bare, "Station", [station])]), name)
                kept.append(station)
            except FormatError as error:
                spoilt += [_spoilt(network, station, own, error) for own in children(station, "Channel")]
        network[:] = [*bare, *kept]
    return spoilt


def read(content: bytes, name: str) -> "tuple[obspy.Inventory, list[ChannelInfo]]":
    """Less the channels that cannot be read; and those channels, each with the cause."""
    spoilt = _sift(root := xml_files.parse(content, name), name, False)
    try:
        return _inventory(root, name), spoilt
    except FormatError:
        spoilt += _sift(root, name, True)
        return _inventory(root, name), spoilt
