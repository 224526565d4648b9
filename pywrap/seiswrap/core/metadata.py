"""What is known of each channel: its response, place and orientation, from whichever sources give them."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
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
_DOTTED = re.compile(
    r"(?:^|[._])([A-Z0-9]{1,2})\.([A-Z0-9]{1,6})\.([A-Z0-9_-]{0,2})\.([A-Z0-9]{3})(?:[._]|$)"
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
    return from_header(record.codes, record.stla, record.stlo, record.cmpaz, record.cmpinc)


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


def from_response(response: "obspy.core.inventory.Response") -> PolesZeros | str:
    """The analogue stages, scaled to the stated overall sensitivity and turned into displacement."""
    stages = [s for s in response.response_stages if "LAPLACE" in getattr(s, "pz_transfer_function_type", "")]
    overall = response.instrument_sensitivity
    if not any(stage.poles for stage in stages) or overall is None or not overall.value:
        return "its response has no poles or no overall sensitivity"
    unit = (stages[0].input_units or overall.input_units or "").upper().replace(" ", "")
    if not (found := _UNIT.fullmatch(unit)):
        return f"it records {unit or 'an unknown quantity'}, not ground motion"
    zeros, poles, sign = [], [], 1.0
    for stage in stages:
        scale = 2 * math.pi if "HERTZ" in stage.pz_transfer_function_type else 1.0
        zeros += [complex(zero) * scale for zero in stage.zeros]
        poles += [complex(pole) * scale for pole in stage.poles]
        sign *= math.copysign(1, stage.normalization_factor or 1)
    s = 2j * math.pi * (overall.frequency or stages[0].normalization_frequency or 0)
    above, below = (abs(math.prod(s - root for root in roots)) for roots in (zeros, poles))
    if not above or not below:
        return "its sensitivity is given at a frequency where the response vanishes"
    zeros += [0j] * (found[2].count("/") + bool(found[3]))
    return PolesZeros(zeros, poles, sign * overall.value * _PER_METRE[found[1]] * below / above)


def from_inventory(inventory: "obspy.Inventory") -> Iterator[ChannelInfo]:
    for network in inventory:
        for station in network:
            for channel in station:
                codes = Codes.of(network.code, station.code, channel.location_code.strip(), channel.code)
                epoch = polezero.Epoch(
                    *(date and utc(date) for date in (channel.start_date, channel.end_date))
                )
                response = None if channel.response is None else from_response(channel.response)
                # A RESP file has no geometry, and ObsPy then puts the channel at 0 N 0 E.
                place = (
                    _place(channel.latitude, channel.longitude)
                    if channel.latitude or channel.longitude
                    else None
                )
                azimuth = None if channel.azimuth is None else float(channel.azimuth)
                down = None if channel.dip is None else bool(channel.dip > 45)
                yield ChannelInfo(codes, Trust.INVENTORY, epoch, response, place, azimuth, down)


class Sensor(NamedTuple):
    """A channel at one time. A vertical that points down has had the sign of its response changed."""

    latitude: float
    longitude: float
    azimuth: float
    response: PolesZeros


class Catalogue:
    def __init__(self, infos: Iterable[ChannelInfo]) -> None:
        self._by_codes: dict[Codes, list[ChannelInfo]] = {}
        for info in sorted(infos, key=lambda info: info.trust):
            self._by_codes.setdefault(info.codes, []).append(info)

    def sensor(self, codes: Codes, time: datetime) -> Sensor:
        """Raises, with the cause alone, if something needed is not known for this time."""
        every = self._by_codes.get(codes, [])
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
        place = next((info.place for info in infos if info.place), None)
        azimuth = next((info.azimuth for info in infos if info.azimuth is not None), None)
        if place is None:
            raise SeiswrapError("no station coordinates (stla, stlo) in its header or its metadata")
        if abs(place[0]) > 90:
            raise SeiswrapError(f"latitude {place[0]:g} is beyond 90: are latitude and longitude exchanged?")
        if codes.component != "Z" and azimuth is None:
            raise SeiswrapError("no azimuth (cmpaz) in its header or its metadata")
        if codes.component == "Z" and next(
            (i.points_down for i in infos if i.points_down is not None), False
        ):
            response = response._replace(constant=-response.constant)
        return Sensor(*place, azimuth or 0.0, response)
