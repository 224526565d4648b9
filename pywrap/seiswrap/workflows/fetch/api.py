"""The one function."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING

from legacy_io.errors import SeiswrapError
from legacy_io.files import PathLike
from seiswrap.core.hypocentre import Hypocentre, utc
from seiswrap.workflows import fdsn
from seiswrap.workflows.fetch import events, selection
from seiswrap.workflows.fetch.folder import Folder
from seiswrap.workflows.fetch.result import Result
from seiswrap.workflows.fetch.rounds import Rounds
from seiswrap.workflows.fetch.sds import Archive
from seiswrap.workflows.fetch.sources import DataCentre, Source

if TYPE_CHECKING:
    import obspy

#: ObsPy's names. They are used only if no source at all is given.
DEFAULT_SERVICE, DEFAULT_EVENT_SERVICE = "EARTHSCOPE", "USGS"
#: Less patient than a download of years, since another station will do.
LIMITS = fdsn.Limits(connections=3, timeout_s=30.0, attempts=3, backoff_s=1.0, shortest_s=60.0)
_MOST_CONNECTIONS, _LONGEST_TIMEOUT_S = 5, 3600.0
_CLOCK_ERROR_S = 60.0


def _listed(given: PathLike | Iterable[PathLike] | None) -> list[str]:
    items = [given] if isinstance(given, str | os.PathLike) else given or ()
    return list(dict.fromkeys(os.fspath(item) for item in items))


def _codes(given: str | Iterable[str]) -> list[str]:
    return [code.strip() for word in _listed(given) for code in word.upper().split(",")]


def fetch(
    event: "PathLike | datetime | Hypocentre | obspy.core.event.Event | obspy.core.event.Origin",
    out: PathLike,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    depth_km: float | None = None,
    magnitude: float | None = None,
    service: str | Iterable[str] = (),
    event_service: str | None = None,
    sds: PathLike | None = None,
    responses: PathLike | Iterable[PathLike] = (),
    count: int = selection.COUNT,
    networks: str | Iterable[str] = (),
    stations: str | Iterable[str] = (),
    channels: str | Iterable[str] = selection.CHANNELS,
    distances_deg: tuple[float, float] = selection.DISTANCES_DEG,
    exclude: str | Iterable[str] = (),
    retry_empty: bool = False,
    connections: int = LIMITS.connections,
    timeout_s: float = LIMITS.timeout_s,
    attempts: int = LIMITS.attempts,
    backoff_s: float = LIMITS.backoff_s,
    proxies: Mapping[str, str] | None = None,
    progress: Callable[[int, int], object] = lambda done, total: None,
    now: datetime | None = None,
) -> Result:
    """Fill the folder `out` with an earthquake's records, responses and hypocentre, or add what it lacks.

    `event` is an FDSN event id, a QuakeML or CMTSOLUTION file, a `Hypocentre`, an ObsPy Event or Origin, or
    the origin time, which the next four arguments may go with. The others are the options of `seiswrap
    fetch`. `progress` gets the stations done and to do, and nothing after `now` is fetched.

    A station that fails is in the result, and not raised.
    """
    wanted = selection.Wanted(
        count,
        _codes(networks),
        _codes(stations),
        _codes(channels) or selection.CHANNELS,
        distances_deg,
        _listed(exclude),
    )
    wanted.check()
    if not 1 <= connections <= _MOST_CONNECTIONS:
        raise SeiswrapError(f"the connections must be 1 to {_MOST_CONNECTIONS}, not {connections}")
    if not (0 < timeout_s <= _LONGEST_TIMEOUT_S and attempts >= 1 and backoff_s >= 0):
        raise SeiswrapError("the time-out must be above 0 and at most an hour, with 1 or more attempts")
    addresses, response_paths = _listed(service), _listed(responses)
    if (sds is None) == bool(response_paths):
        raise SeiswrapError("an SDS archive and its responses go together: give both --sds and --responses")
    if not addresses and sds is None:
        addresses, event_service = [DEFAULT_SERVICE], event_service or DEFAULT_EVENT_SERVICE
    limits = fdsn.Limits(connections, timeout_s, attempts, backoff_s, LIMITS.shortest_s)
    centres = [DataCentre(address, limits, proxies) for address in addresses]
    # Apart from those for the records, which a catalogue that is down must not cost their patience.
    catalogues = [fdsn.Service(address, limits, proxies) for address in _listed(event_service or addresses)]
    folder, warnings = Folder(os.fspath(out)), list[str]()
    archives = [] if sds is None else [Archive(os.fspath(sds), response_paths, warnings.append)]
    sources: list[Source] = [*archives, *centres]
    clock = time.time if now is None else utc(now).timestamp

    guess = events.Guess(latitude, longitude, depth_km, magnitude)
    found = events.resolve(event, guess, catalogues, folder.event(), warnings.append)
    if found.line.time.timestamp() > clock() + _CLOCK_ERROR_S:
        raise SeiswrapError(f"the origin, {found}, is in the future: is its time in UTC?")
    folder.check(found)
    with folder.locked():
        found = folder.begin(found, warnings.append)
        return Rounds(
            found, wanted, sources, folder, connections, retry_empty, clock, progress, warnings
        ).run()
