"""What is known of each channel: its response, place and orientation, from whichever sources give them."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

from legacy_io import polezero
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import UNDEFINED, Sac
from legacy_io.text import to_real
from seiswrap.core.hypocentre import utc
from seiswrap.core.response import PolesZeros, from_block

if TYPE_CHECKING:
    import obspy

_UNIT = re.compile(r"(|N|U|C|M)M(?:ETERS?|ETRES?)?((?:/\(?S(?:EC)?){0,2})(\*\*2|\^2|2)?\)?")
_PER_METRE = {"": 1.0, "C": 1e2, "M": 1e3, "U": 1e6, "N": 1e9}
_SAME_GAIN, _COMPARED_HZ = 1.15, 0.01
_NO_HEIGHT = 123456  # ObsPy's mark
_LONG_AGO = datetime(1800, 1, 1, tzinfo=UTC)
_DOTTED = re.compile(
    r"(?:^|[._])([A-Z0-9]{1,2})[._]([A-Z0-9]{1,6})[._]([A-Z0-9_-]{0,2})[._]([A-Z0-9]{3})(?:[._]|$)"
)


class Trust(IntEnum):
    """Where sources disagree, the first of these wins."""

    INVENTORY = 0
    RECORD_HEADER = 1
    RESPONSE_FILE = 2


class ChannelInfo(NamedTuple):
    """None is unknown. `response` is a string if there is one that cannot be used, and then says why."""

    codes: Codes
    trust: Trust
    epoch: polezero.Epoch = polezero.Epoch()
    response: PolesZeros | str | None = None
    place: tuple[float, float] | None = None  # latitude, longitude
    azimuth: float | None = None
    points_down: bool | None = None  # of a vertical
    remark: str = ""  # any doubt about the response
    elevation_m: float | None = None


def _place(latitude: float | None, longitude: float | None) -> tuple[float, float] | None:
    known = latitude is not None and longitude is not None and abs(latitude) <= 360 >= abs(longitude)
    return (float(latitude or 0), float(longitude or 0)) if known else None


def from_header(
    codes: Codes, latitude: float | None, longitude: float | None, cmpaz: float | None, cmpinc: float | None
) -> ChannelInfo:
    azimuth = float(cmpaz) if cmpaz is not None and abs(cmpaz) <= 720 else None
    down = None if cmpinc in (None, UNDEFINED) else bool((cmpinc or 0) > 135)
    return ChannelInfo(
        codes, Trust.RECORD_HEADER, place=_place(latitude, longitude), azimuth=azimuth, points_down=down
    )


def from_sac(record: Sac) -> ChannelInfo:
    info = from_header(record.codes, record.stla, record.stlo, record.cmpaz, record.cmpinc)
    return info if record.stel == UNDEFINED else info._replace(elevation_m=record.stel)


def from_polezero(blocks: Iterable[polezero.Block], name: str) -> Iterator[ChannelInfo]:
    """A block belongs to the channel that its comments name, or else to the one in the file's name."""
    base = os.path.basename(name)
    dotted = _DOTTED.search(base)
    named = polezero.codes_in_name(base) or (Codes.of(*dotted.groups()) if dotted else None)
    for block in blocks:
        if not (codes := block.codes or named):
            raise FormatError(name, "neither its name nor its comments say which channel it is for")
        try:
            response: PolesZeros | str = from_block(block, name)
        except FormatError as error:
            response = str(error)
        latitude, longitude, azimuth, dip = (
            to_real(next(iter((block.field(key) or "").split()), ""))
            for key in ("LATITUDE|LAT-SEED", "LONGITUDE|LONG-SEED", "AZIMUTH", "DIP")
        )
        epoch = block.epoch if any(block.epoch) else polezero.epoch_in_name(base)
        # Up is 0 as SAC's inclination and -90 as SEED's dip; either may stand under the label DIP.
        down = None if dip is None else dip > 45
        yield ChannelInfo(
            codes, Trust.RESPONSE_FILE, epoch, response, _place(latitude, longitude), azimuth, down
        )


def _product_of_gains(response: "obspy.core.inventory.Response") -> float:
    gains = [stage.stage_gain for stage in response.response_stages if stage.stage_gain]
    return float(math.prod(gains)) if gains else 0.0


def _remark_on_gains(response: "obspy.core.inventory.Response | None") -> str:
    """Gains may be stated at different frequencies, so only a gross difference counts."""
    overall = getattr(getattr(response, "instrument_sensitivity", None), "value", None)
    if not (response and overall and (ratio := abs(_product_of_gains(response) / overall))):
        return ""
    remark = f"the gains of its stages multiply to {ratio:.3g} times its overall sensitivity, which is used"
    return remark if abs(math.log(ratio)) > math.log(_SAME_GAIN) else ""


def ground_unit(unit: str | None) -> tuple[int, float] | None:
    """How often displacement is differentiated in a unit such as NM/S, and its lengths in a metre."""
    found = _UNIT.fullmatch((unit or "").upper().replace(" ", ""))
    return (found[2].count("/") + bool(found[3]), _PER_METRE[found[1]]) if found else None


def from_response(response: "obspy.core.inventory.Response") -> PolesZeros | str:
    """The analogue stages, scaled to the stated overall sensitivity and turned into displacement."""
    stages = [s for s in response.response_stages if "LAPLACE" in getattr(s, "pz_transfer_function_type", "")]
    overall = response.instrument_sensitivity
    gain = getattr(overall, "value", None) or _product_of_gains(response)
    if not stages or not gain:
        return "its response has no poles and zeros, or no sensitivity"
    unit = (stages[0].input_units or getattr(overall, "input_units", None) or "").upper()
    if not (found := ground_unit(unit)):
        return f"it records {unit or 'an unknown quantity'}, not ground motion"
    zeros, poles, sign = [], [], 1.0
    for stage in stages:
        scale = 2 * math.pi if "HERTZ" in stage.pz_transfer_function_type else 1.0
        zeros += [complex(zero) * scale for zero in stage.zeros]
        poles += [complex(pole) * scale for pole in stage.poles]
        sign *= math.copysign(1, stage.normalization_factor or 1)
    s = 2j * math.pi * (getattr(overall, "frequency", None) or stages[0].stage_gain_frequency or 0)
    above, below = (abs(math.prod(s - root for root in roots)) for roots in (zeros, poles))
    if not above or not below:
        return "its sensitivity is given at a frequency where the response vanishes"
    zeros += [0j] * found[0]
    return PolesZeros(zeros, poles, sign * gain * found[1] * below / above)


def from_inventory(inventory: "obspy.Inventory") -> Iterator[ChannelInfo]:
    has_places = any(station.latitude or station.longitude for network in inventory for station in network)
    for network in inventory:
        for station in network:
            for channel in station:
                codes = Codes.of(network.code, station.code, channel.location_code.strip(), channel.code)
                epoch = polezero.Epoch(
                    *(date and utc(date) for date in (channel.start_date, channel.end_date))
                )
                response = None if channel.response is None else from_response(channel.response)
                # A RESP file has no geometry, and ObsPy then puts the channel at 0 N 0 E.
                is_placed = (
                    channel.latitude or channel.longitude or (has_places and channel.elevation != _NO_HEIGHT)
                )
                place = _place(channel.latitude, channel.longitude) if is_placed else None
                azimuth = None if channel.azimuth is None else float(channel.azimuth)
                down = None if channel.dip is None else bool(channel.dip > 45)
                yield ChannelInfo(
                    codes,
                    Trust.INVENTORY,
                    epoch,
                    response,
                    place,
                    azimuth,
                    down,
                    _remark_on_gains(channel.response),
                    float(channel.elevation) if place and channel.elevation is not None else None,
                )


class Description(NamedTuple):
    """A `Sensor` whose place and azimuth may be unknown, with the epoch of its response."""

    response: PolesZeros
    remark: str
    epoch: polezero.Epoch
    place: tuple[float, float] | None
    azimuth: float | None


class Sensor(NamedTuple):
    """A channel at one time. A vertical that points down has had the sign of its response changed."""

    latitude: float
    longitude: float
    azimuth: float
    response: PolesZeros
    remark: str


class Catalogue:
    """Of several responses for one time, the most trusted is taken, and of those the latest to start."""

    def __init__(self, infos: Iterable[ChannelInfo]) -> None:
        self._by_codes: dict[Codes, list[ChannelInfo]] = {}
        for info in sorted(
            infos, key=lambda info: (info.trust, -(info.epoch.start or _LONG_AGO).timestamp())
        ):
            self._by_codes.setdefault(info.codes, []).append(info)

    def _of(self, codes: Codes) -> list[ChannelInfo]:
        every = self._by_codes.get(codes, [])
        if not codes.network:  # old SAC files have none
            others = [own for key, own in self._by_codes.items() if key.network and key[1:] == codes[1:]]
            every = every + others[0] if len(others) == 1 else every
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
        responses = [info.response for info in infos if info.response is not None]
        if not responses:
            spans = "; ".join(str(info.epoch) for info in every if info.response is not None)
            raise SeiswrapError(
                f"no response at the time of the event (there is one for {spans})"
                if spans
                else "no response: add its StationXML, dataless SEED, RESP or pole-zero file"
            )
        response = min(responses, key=lambda found: isinstance(found, str))
        if isinstance(response, str):
            raise SeiswrapError(response)
        remark, epoch = next((info.remark, info.epoch) for info in infos if info.response is response)
        sizes = [other.amplitude(_COMPARED_HZ) for other in responses if not isinstance(other, str)]
        if max(sizes) > _SAME_GAIN * min(sizes):
            remark = "several responses of different gains cover the event; StationXML or the latest is used"
        place = next((info.place for info in infos if info.place), None)
        azimuth = next((info.azimuth for info in infos if info.azimuth is not None), None)
        if codes.component == "Z" and next(
            (i.points_down for i in infos if i.points_down is not None), False
        ):
            response = response._replace(constant=-response.constant)
        return Description(response, remark, epoch, place, azimuth)

    def sensor(self, codes: Codes, time: datetime) -> Sensor:
        """Raises, with the cause alone, if something needed is not known for this time."""
        response, remark, _, _, azimuth = self.description(codes, time)
        place = self.place(codes, time)
        if codes.component != "Z" and azimuth is None:
            raise SeiswrapError("no azimuth (cmpaz) in its header or its metadata")
        return Sensor(*place, azimuth or 0.0, response, remark)
