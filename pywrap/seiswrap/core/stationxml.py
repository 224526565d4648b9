"""The values of a StationXML file, checked before ObsPy reads it, so that a bad channel spoils no other."""

from datetime import datetime
from xml.etree.ElementTree import Element, SubElement

from legacy_io.codes import Codes
from legacy_io.epochs import Epoch
from legacy_io.errors import FormatError
from seiswrap.core import xml_files
from seiswrap.core.geodesy import east_of_greenwich
from seiswrap.core.hypocentre import utc
from seiswrap.core.metadata import NO_HEIGHT, ChannelInfo, Trust
from seiswrap.core.xml_files import children, number, tag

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


def checked(content: bytes, name: str) -> tuple[bytes, list[ChannelInfo]]:
    """The file less the channels with a bad value; and those channels, each with the cause."""
    root, spoilt = xml_files.parse(content, name), []
    for network in children(root, "Network"):
        for station in list(children(network, "Station")):
            fault = None
            try:
                _check_geometry(station, name)
            except FormatError as error:
                network.remove(station)
                fault = error
            for channel in list(children(station, "Channel")):
                words = (
                    network.get("code"),
                    station.get("code"),
                    channel.get("locationCode"),
                    channel.get("code"),
                )
                codes, epoch = Codes.of(*((word or "").strip() for word in words)), Epoch()
                channel.set("locationCode", channel.get("locationCode", ""))
                try:
                    epoch = Epoch(_date(channel, "startDate", name), _date(channel, "endDate", name))
                    if fault or not codes.channel:
                        raise fault or FormatError(name, "a channel has no code")
                    _check_channel(channel, station, name)
                except FormatError as error:
                    station.remove(channel)
                    spoilt.append(ChannelInfo(codes, Trust.INVENTORY, epoch, str(error)))
    return xml_files.render(root), spoilt
