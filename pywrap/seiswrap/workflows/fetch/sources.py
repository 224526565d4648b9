"""What a fetch asks of the place where records are kept, and a data centre as such a place."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, Protocol

import obspy

from legacy_io.codes import Codes
from seiswrap.workflows import fdsn


class Listed(NamedTuple):
    """A channel that ran at the time. Its codes are as the source gives them, and may hold anything."""

    codes: Codes
    place: tuple[float, float] | None
    problem: str = ""  # why it cannot be had


class Source(Protocol):
    """A request that fails raises a `SeiswrapError`."""

    address: str
    abandoned: str
    is_remote: bool

    def abandon(self, reason: str) -> None: ...

    def listing(
        self, time: datetime, networks: Sequence[str], stations: Sequence[str], channels: Sequence[str]
    ) -> list[Listed]:
        """At least the channels that match these patterns."""

    def responses(self, channels: Sequence[Codes], time: datetime) -> obspy.Inventory: ...

    def waveforms(self, codes: Codes, start: datetime, end: datetime) -> obspy.Stream: ...


class DataCentre(fdsn.Service):
    is_remote = True

    def listing(
        self, time: datetime, networks: Sequence[str], stations: Sequence[str], channels: Sequence[str]
    ) -> list[Listed]:
        inventory = self.channels(
            (),
            network=",".join(networks),
            station=",".join(stations),
            channel=",".join(channels),
            starttime=time - timedelta(seconds=1),
            endtime=time + timedelta(seconds=1),
        )
        return [
            Listed(
                Codes.of(network.code, station.code, epoch.location_code.strip(), epoch.code),
                (float(epoch.latitude), float(epoch.longitude)),
                "its records are restricted"
                * ((epoch.restricted_status or station.restricted_status) == "closed"),
            )
            for network in inventory
            for station in network
            for epoch in station
            if epoch.is_active(obspy.UTCDateTime(time))
        ]
