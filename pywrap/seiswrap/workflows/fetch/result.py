"""What a fetch has left in the folder, for programs and for people."""

from datetime import datetime
from typing import Any, NamedTuple

from seiswrap.core import geodesy
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.workflows.fetch.selection import TELESEISMIC_DEG

FORMAT_VERSION = 1


class Station(NamedTuple):
    """`id` is NET.STA, and `channels` are those of its best sensor that have records and a response."""

    id: str
    distance_deg: float
    azimuth_deg: float
    channels: list[str]


class Result(NamedTuple):
    folder: str
    hypocentre: Hypocentre
    event_id: str | None
    stations: list[Station]  #: those whose vertical serves, nearest first
    channels_fetched: int  #: that gained samples in this run
    channels_present: int  #: that were there, and gained none
    waiting: list[str]  #: channels whose window is still being recorded
    complete_at: datetime | None  #: when the last of those windows ends
    missing: dict[str, str]  #: channels that are absent, short or of no use, each with its reason
    warnings: list[str]
    failures: list[str]  #: requests that the next run makes again

    @property
    def gap_deg(self) -> float:
        azimuths = [station.azimuth_deg for station in self.stations]
        return float(geodesy.azimuthal_gaps(azimuths).max()) if azimuths else 360.0


def as_object(result: Result) -> dict[str, Any]:
    """The result in terms that JSON can hold."""
    return {
        "format_version": FORMAT_VERSION,
        **result._asdict(),
        "hypocentre": result.hypocentre._asdict() | {"time": result.hypocentre.time.isoformat()},
        "stations": [station._asdict() for station in result.stations],
        "complete_at": result.complete_at and result.complete_at.isoformat(),
        "gap_deg": result.gap_deg,
    }


def summary(result: Result) -> str:
    time, latitude, longitude, depth_km, magnitude = result.hypocentre
    distances = [station.distance_deg for station in result.stations]
    rows = {
        "Earthquake": f"{time:%Y-%m-%d %H:%M:%S} UTC, latitude {latitude:.2f}, longitude {longitude:.2f}, "
        f"{depth_km:.0f} km deep" + (f", magnitude {magnitude:.1f}" if magnitude else ""),
        "Stations": f"{len(distances)}, from {min(distances):.0f} to {max(distances):.0f} degrees, "
        f"{sum(own >= TELESEISMIC_DEG for own in distances)} beyond {TELESEISMIC_DEG:g}; "
        f"azimuthal gap {result.gap_deg:.0f} degrees"
        if distances
        else "none",
        "Channels": f"{result.channels_fetched} fetched, {result.channels_present} already there, "
        f"{len(result.missing)} missing or flawed",
    }
    if result.complete_at:
        rows["Waiting"] = (
            f"{len(result.waiting)} channels, the last until {result.complete_at:%H:%M:%S} UTC; "
            "run it again for the rest"
        )
    return "".join(f"{label:<14}{value}\n" for label, value in (rows | {"Folder": result.folder}).items())
