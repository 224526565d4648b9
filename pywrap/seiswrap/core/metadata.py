"""What is known of each channel: its response, place and orientation, from whichever sources give them."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

from legacy_io import epochs, polezero
from legacy_io.codes import Codes
from legacy_io.epochs import Epoch
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import UNDEFINED, Sac
from legacy_io.text import real, to_real
from seiswrap.core import geodesy, stages
from seiswrap.core.hypocentre import utc
from seiswrap.core.response import IN_VOLTS, SAME_GAIN, PolesZeros, block_unit, from_block, is_volts, joined

if TYPE_CHECKING:
    import obspy

#: Opens a channel's comment in a StationXML of ours, so that a doubt of its source is not lost.
CARRIED = "seiswrap: "
NO_HEIGHT = 123456  # ObsPy's mark
_COMPARED_HZ = 0.003, 0.03, 0.1
_POSSIBLE_GAINS = 1e-30, 1e30  # counts a metre
_SAME_PLACE_DEG, _SAME_ANGLE_DEG = 0.2, 10.0


class Trust(IntEnum):
    """Where sources disagree, the first of these wins."""

    INVENTORY = 0
    RECORD_HEADER = 1
    RESPONSE_FILE = 2


class ChannelInfo(NamedTuple):
    """None is unknown. `response` is a string if there is one that cannot be used, and then says why."""

    codes: Codes
    trust: Trust
    epoch: Epoch = Epoch()
    response: PolesZeros | str | None = None
    place: tuple[float, float] | None = None  # latitude, longitude
    azimuth: float | None = None
    points_down: bool | None = None  # of a vertical
    remark: str = ""  # any doubt about the response
    elevation_m: float | None = None


def _place(latitude: float | None, longitude: float | None) -> tuple[float, float] | None:
    known = latitude is not None and longitude is not None and abs(latitude) <= 360 >= abs(longitude)
    return (float(latitude or 0), float(longitude or 0)) if known else None


def _tilt(codes: Codes, from_up_deg: float, what: str) -> str:
    """A remark, if it is far from plumb or from level."""
    nominal = {"Z": (0, 180), **dict.fromkeys("NE12", (90,))}.get(codes.component, ())
    if min((abs(from_up_deg % 360 - own) for own in nominal), default=0) <= _SAME_ANGLE_DEG:
        return ""
    kind = "vertical" if codes.component == "Z" else "horizontal"
    return f"it is taken for a {kind}, in spite of its {what} degrees"


def from_header(
    codes: Codes, latitude: float | None, longitude: float | None, cmpaz: float | None, cmpinc: float | None
) -> ChannelInfo:
    azimuth = float(cmpaz) if cmpaz is not None and abs(cmpaz) <= 720 else None
    info = ChannelInfo(codes, Trust.RECORD_HEADER, place=_place(latitude, longitude), azimuth=azimuth)
    if cmpinc is None or not abs(cmpinc) <= 360:
        return info
    # Some writers put SEED's dip there, by which -90 is up.
    remark = "" if cmpinc == -90 else _tilt(codes, cmpinc, f"cmpinc of {cmpinc:g}")
    return info._replace(points_down=bool(cmpinc > 135), remark=remark)


def from_sac(record: Sac) -> ChannelInfo:
    info = from_header(record.codes, record.stla, record.stlo, record.cmpaz, record.cmpinc)
    return info if record.stel == UNDEFINED else info._replace(elevation_m=record.stel)


def _of_block(block: polezero.Block, name: str) -> tuple[PolesZeros, str]:
    """To displacement, with any doubt."""
    response, (order, _), remarks = from_block(block, name), block_unit(block, name), [block.doubt]
    # Some writers name the sensor's unit, and yet give the zeros for displacement; so the zeros decide.
    if order and response.zeros_at_origin in ((0, 2) if order == 1 else (0,)):
        response = response._replace(zeros=(*response.zeros, *[0j] * order))
        remarks.append(
            f"its pole-zero file is taken for a response to {block.input_unit}, as its comments say"
        )
    if block.constant is None:
        remarks.append(f"its pole-zero file {polezero.NO_CONSTANT}")
    a0, sensitivity = (to_real(block.word(key) or "") for key in ("A0", "SENSITIVITY"))
    ratio = abs(response.constant / a0 / sensitivity) if a0 and sensitivity and block.constant else 1
    if "(M/S" in (block.field("SENSITIVITY") or "").upper() and not 1 / SAME_GAIN < ratio < SAME_GAIN:
        remarks.append(
            f"its CONSTANT, which is used, is {ratio:.3g} times the A0 and SENSITIVITY of its comments"
        )
    if is_volts(block.word("OUTPUT UNITS?")):
        remarks.append(IN_VOLTS)
    return response, joined(remarks)


def _stated(block: polezero.Block, key: str, name: str) -> float | None:
    """The number in a comment. Words such as `None` stand where it is unknown."""
    word = block.word(key) or ""
    value = real(word, key.partition("|")[0], name, None) if word.lstrip("+-.")[:1].isdigit() else None
    return None if value == UNDEFINED else value


def from_polezero(blocks: Sequence[polezero.Block], name: str) -> Iterator[ChannelInfo]:
    for codes, epoch, block in polezero.entries(blocks, name):
        if not codes:
            raise FormatError(name, "neither its name nor its comments say which channel it is for")
        try:
            response, remark = _of_block(block, name)
            latitude, longitude, azimuth, _ = (
                _stated(block, key, name)
                for key in ("LATITUDE|LAT-SEED", "LONGITUDE|LONG-SEED", "AZIMUTH", "DIP")
            )
        except FormatError as error:
            yield ChannelInfo(codes, Trust.RESPONSE_FILE, epoch, str(error))
            continue
        # What is made from a RESP file has no geometry, and its writers put the channel at 0 N 0 E.
        place = _place(latitude, longitude) if latitude or longitude else None
        yield ChannelInfo(
            codes, Trust.RESPONSE_FILE, epoch, response, place, azimuth, block.points_down, remark
        )


def _of_channel(
    network: str,
    station: "obspy.core.inventory.Station",
    channel: "obspy.core.inventory.Channel",
    has_places: bool,
) -> ChannelInfo:
    codes = Codes.of(network, station.code, channel.location_code.strip(), channel.code)
    dates = (
        channel.start_date or station.start_date,
        channel.end_date or (None if channel.start_date else station.end_date),
    )
    response, remark = (
        (None, "") if channel.response is None else stages.reduce(*stages.of_obspy(channel.response))
    )
    # A RESP file has no geometry, and ObsPy then puts the channel at 0 N 0 E.
    site = channel if channel.latitude or channel.longitude else station
    is_placed = site.latitude or site.longitude or (has_places and channel.elevation != NO_HEIGHT)
    place = _place(site.latitude, site.longitude) if is_placed else None
    has_height = place and channel.elevation not in (None, NO_HEIGHT)
    tilt = "" if channel.dip is None else _tilt(codes, float(channel.dip) + 90, f"dip of {channel.dip:g}")
    carried = (
        words.removeprefix(CARRIED)
        for own in channel.comments
        if (words := own.value or "").startswith(CARRIED)
    )
    return ChannelInfo(
        codes,
        Trust.INVENTORY,
        Epoch(*(utc(date) if date else None for date in dates)),
        response,
        place,
        None if channel.azimuth is None else float(channel.azimuth),
        None if channel.dip is None else bool(channel.dip > 45),
        joined([*carried, remark, tilt]),
        float(channel.elevation) if has_height else None,
    )


def from_inventory(inventory: "obspy.Inventory") -> Iterator[ChannelInfo]:
    has_places = any(station.latitude or station.longitude for network in inventory for station in network)
    for network in inventory:
        for station in network:
            for channel in station:
                yield _of_channel(network.code, station, channel, has_places)


class Description(NamedTuple):
    """A `Sensor` whose place and azimuth may be unknown, with the epoch and source of its response."""

    response: PolesZeros
    remark: str
    epoch: Epoch
    place: tuple[float, float] | None
    azimuth: float | None
    source: ChannelInfo


class Sensor(NamedTuple):
    """A channel at one time. A vertical that points down has had the sign of its response changed."""

    latitude: float
    longitude: float
    azimuth: float
    response: PolesZeros
    remark: str


def _fault(response: PolesZeros | str) -> str:
    """Why it cannot be used, if so."""
    if isinstance(response, str):
        return response
    least, most = _POSSIBLE_GAINS
    gains = (response.amplitude(hz) for hz in _COMPARED_HZ)
    return next((f"its response has a gain of {gain:g}" for gain in gains if not least < gain < most), "")


def _is_same(one: PolesZeros, other: PolesZeros) -> bool:
    """In gain, sign and shape."""
    return all(abs(cmath.log(one.at(hz) / other.at(hz))) <= math.log(SAME_GAIN) for hz in _COMPARED_HZ)


def _disagreements(infos: Sequence[ChannelInfo]) -> Iterator[str]:
    """Of the sources for one channel and time, on its geometry. The first that gives a value is believed."""
    places = [info.place for info in infos if info.place]
    for other in places[1:]:
        if other != places[0] and geodesy.bearings(*places[0], *other).distance > _SAME_PLACE_DEG:
            yield "its files put it at {:g}, {:g} and at {:g}, {:g}; the first is used".format(
                *places[0], *other
            )
            break
    if infos[0].codes.component == "Z":
        downs = [info.points_down for info in infos if info.points_down is not None]
        if len(set(downs)) > 1:
            yield f"its files disagree on which way it points; {'down' if downs[0] else 'up'} is taken"
        return
    azimuths = [info.azimuth for info in infos if info.azimuth is not None]
    for azimuth in azimuths[1:]:
        if abs((azimuth - azimuths[0] + 180) % 360 - 180) > _SAME_ANGLE_DEG:
            yield f"its files give it azimuths of {azimuths[0]:g} and {azimuth:g} degrees; the first is used"
            break


class Catalogue:
    """Of several responses for one time, the most trusted is taken, and of those the latest to start."""

    def __init__(self, infos: Iterable[ChannelInfo]) -> None:
        self._by_codes: dict[Codes, list[ChannelInfo]] = {}
        for info in sorted(infos, key=lambda info: (info.trust, info.epoch.age)):
            self._by_codes.setdefault(info.codes, []).append(info)

    def _of(self, codes: Codes) -> list[ChannelInfo]:
        every = self._by_codes.get(codes, [])
        # Old SAC files and some response files have no network.
        if not codes.network:
            others = [own for key, own in self._by_codes.items() if key.network and key[1:] == codes[1:]]
            every = every + others[0] if len(others) == 1 else every
        elif all(info.response is None for info in every):
            unnamed = self._by_codes.get(codes._replace(network=""), [])
            every = every + [info for info in unnamed if info.response is not None]
        return every

    def has_response(self, codes: Codes) -> bool:
        """Of any time, usable or not."""
        return any(info.response is not None for info in self._of(codes))

    def place(self, codes: Codes, time: datetime) -> tuple[float, float]:
        """Raises, with the cause alone, if it is not known for this time."""
        place = next((info.place for info in self._of(codes) if info.place and info.epoch.covers(time)), None)
        if place is None:
            raise SeiswrapError("no station coordinates (stla, stlo) in its header or its metadata")
        if abs(place[0]) > 90:
            raise SeiswrapError(f"latitude {place[0]:g} is beyond 90: are latitude and longitude exchanged?")
        return place

    def description(self, codes: Codes, time: datetime) -> Description:
        """Raises, with the cause alone, if there is no usable response for this time."""
        every = self._of(codes)
        infos = [info for info in every if info.epoch.covers(time)]
        faults = [(info, _fault(info.response)) for info in infos if info.response is not None]
        if not faults:
            spans = epochs.spans([info.epoch for info in every if info.response is not None])
            raise SeiswrapError(
                f"no response at the time of the event (there is one for {spans})"
                if spans
                else "no response: add its StationXML, dataless SEED, RESP or pole-zero file"
            )
        usable = [(i, i.response) for i, fault in faults if not fault and isinstance(i.response, PolesZeros)]
        if not usable:
            raise SeiswrapError(faults[0][1])
        (chosen, response), *others = usable
        remarks = [chosen.remark, *response.doubts(codes.channel), *_disagreements(infos)]
        oriented = next((info for info in infos if info.points_down is not None), chosen)
        remarks += [oriented.remark] * (oriented.trust == Trust.RECORD_HEADER)
        if not all(other == response or _is_same(response, other) for _, other in others):
            remarks.append("several responses that differ cover the event; StationXML or the latest is used")
        if faults[0][1] and faults[0][0].epoch.age < chosen.epoch.age and chosen.epoch.start:
            remarks.append(f"an older response is used, as the latest cannot be ({faults[0][1]})")
        place = next((info.place for info in infos if info.place), None)
        azimuth = next((info.azimuth for info in infos if info.azimuth is not None), None)
        if codes.component == "Z" and next(
            (i.points_down for i in infos if i.points_down is not None), False
        ):
            response = response._replace(constant=-response.constant)
        return Description(response, joined(remarks), chosen.epoch, place, azimuth, chosen)

    def throughout(self, codes: Codes, start: datetime, end: datetime) -> Description:
        """As `description`, for a day's record, over which it must hold."""
        early, late = self.description(codes, start), self.description(codes, end)
        if early.response != late.response:
            raise SeiswrapError("its response changes during the day")
        return early

    def sensor(self, codes: Codes, time: datetime) -> Sensor:
        """Raises, with the cause alone, if something needed is not known for this time."""
        response, remark, _, _, azimuth, _ = self.description(codes, time)
        place = self.place(codes, time)
        if codes.component != "Z" and azimuth is None:
            raise SeiswrapError("no azimuth (cmpaz) in its header or its metadata")
        return Sensor(*place, azimuth or 0.0, response, remark)
