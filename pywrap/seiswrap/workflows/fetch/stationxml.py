"""The StationXML that goes into the folder."""

import copy
import io
import math
from collections.abc import Sequence
from datetime import datetime

import obspy
from obspy.core import inventory

from legacy_io.codes import Codes
from seiswrap.core.geodesy import east_of_greenwich
from seiswrap.core.metadata import CARRIED, Sensor
from seiswrap.workflows import fdsn

_GAIN_HZ = 0.05


def only(whole: obspy.Inventory, channels: Sequence[Codes], time: datetime) -> list[inventory.Network]:
    """The epochs of these channels that cover the time and have a response."""
    networks = []
    for network, station in ((n, s) for n in whole for s in n):
        epochs = [
            epoch
            for epoch in station
            if Codes.of(network.code, station.code, epoch.location_code.strip(), epoch.code) in channels
            and epoch.is_active(obspy.UTCDateTime(time))
            and epoch.response is not None
        ]
        if epochs:
            networks.append(copy.copy(network))
            networks[-1].stations = [copy.copy(station)]
            networks[-1].stations[0].channels = epochs
    return networks


def with_remark(networks: list[inventory.Network], remark: str) -> list[inventory.Network]:
    """In a comment on each channel, where the commands that read the folder will find it."""
    legible = "".join(filter(str.isprintable, remark))
    for station in (station for network in networks for station in network if remark):
        station.channels = [copy.copy(channel) for channel in station]
        for channel in station:
            channel.comments = [*channel.comments, inventory.Comment(CARRIED + legible)]
    return networks


def from_poles_and_zeros(codes: Codes, sensor: Sensor) -> inventory.Network:
    """One stage, from metres to counts. The elevation is not known, and is written as 0."""
    zeros, poles, constant = sensor.response
    gain = sensor.response.amplitude(_GAIN_HZ)
    stage = inventory.PolesZerosResponseStage(
        *(1, math.copysign(gain, constant), _GAIN_HZ, "M", "COUNTS", "LAPLACE (RADIANS/SECOND)", _GAIN_HZ),
        zeros=list(zeros),
        poles=list(poles),
        normalization_factor=abs(constant) / gain if gain else 1.0,
    )
    overall = inventory.InstrumentSensitivity(stage.stage_gain, _GAIN_HZ, "M", "COUNTS")
    place = sensor.latitude, east_of_greenwich(sensor.longitude), 0.0
    epoch = inventory.Channel(
        codes.channel,
        codes.location,
        *place,
        depth=0.0,
        azimuth=sensor.azimuth % 360,
        dip=-90.0 if codes.component == "Z" else 0.0,
        response=inventory.Response(instrument_sensitivity=overall, response_stages=[stage]),
    )
    return inventory.Network(codes.network, [inventory.Station(codes.station, *place, channels=[epoch])])


def render(networks: Sequence[inventory.Network]) -> bytes:
    with fdsn.CODEC:
        obspy.Inventory(list(networks), source="seiswrap").write(content := io.BytesIO(), format="STATIONXML")
    return content.getvalue()
