"""A polite client of the FDSN web services, which hands on only whole replies to what was asked.

ObsPy knows the data centres, forms the queries and reads the replies. The transfer is done here, because
ObsPy's drops the headers that say how long to wait and whether a reply has ended.
"""

import contextlib
import io
import ipaddress
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPException
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

import obspy
from obspy.clients.fdsn import Client

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from legacy_io.noise.catalogue import Earthquake
from seiswrap import __version__
from seiswrap.workflows.fdsn import replies
from seiswrap.workflows.fdsn.errors import (
    BadReplyError,
    InternalError,
    ServiceError,
    TooLargeError,
    UnavailableError,
    one_line,
)
from seiswrap.workflows.fdsn.replies import Reply

T = TypeVar("T")

_LONGEST_WAIT_S = 900.0
_LARGEST_REPLY_BYTES = 1 << 29
_MOST_UNANSWERED, _MOST_FAILED = 4, 200  # requests in a row, after which a service is left alone
_BUSY = HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE
_UNREACHABLE = HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.BAD_GATEWAY, HTTPStatus.GATEWAY_TIMEOUT


class Limits(NamedTuple):
    connections: int = 2
    timeout_s: float = 120.0
    attempts: int = 5
    backoff_s: float = 2.0
    shortest_s: float = 600.0  # a refused request is not halved below this


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _seconds_to_wait(retry_after: str) -> float:
    """The header holds seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


class _Queries(Client):  # type: ignore[misc]
    """ObsPy's client, made to give the address of a query in place of its answer."""

    def _download(self, url: str, *_: object, **__: object) -> io.BytesIO:
        return io.BytesIO(url.encode())

    def address(self, method: str, parameters: Mapping[str, object]) -> str:
        given = {k: obspy.UTCDateTime(v) if isinstance(v, datetime) else v for k, v in parameters.items()}
        getattr(self, method)(filename=(url := io.BytesIO()), **given)
        return url.getvalue().decode()


class Service:
    """One data centre, by its address or ObsPy's name for it. Threads may share it, and then wait together.

    `proxies` are by scheme, as urllib has them. None is ever used for this machine's own addresses.
    """

    def __init__(self, address: str, limits: Limits, proxies: Mapping[str, str] | None = None) -> None:
        try:
            self._queries = _Queries(address, _discover_services=False)
            parts = urlsplit(self._queries.base_url)
            if parts.scheme not in ("http", "https") or parts.port == 0:
                raise ValueError(address)
        except ValueError:
            raise SeiswrapError(
                f"{address!r} is neither an http(s) address nor a data centre that ObsPy knows"
            ) from None
        self.address: str = self._queries.base_url
        self.abandoned = ""  #: why no more requests are made, once that is so
        through = {} if _is_loopback(parts.hostname or "") else dict(proxies or {})
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler(through))
        self._opener.addheaders = [("User-Agent", f"seiswrap/{__version__} ObsPy/{obspy.__version__}")]
        self._limits, self._connections = limits, threading.Semaphore(limits.connections)
        self._stopped, self._lock = threading.Event(), threading.Lock()
        self._quiet_until, self._unanswered, self._failed = 0.0, 0, 0
        self._refused_spans: dict[str, timedelta] = {}  # the shortest, by kind of request

    def abandon(self, reason: str) -> None:
        """Every request that waits, and every later one, fails at once."""
        self.abandoned = self.abandoned or reason
        self._stopped.set()

    def _wait(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while (left := max(until, self._quiet_until) - time.monotonic()) > 0 and not self.abandoned:
            self._stopped.wait(left)
        if self.abandoned:
            raise UnavailableError(self.abandoned)

    def _refusal(self, error: urllib.error.HTTPError, backoff_s: float) -> ServiceError:
        said = ""
        with contextlib.suppress(OSError, HTTPException), error:
            said = one_line(error.read(1000).decode(errors="replace"))
        cause = f"HTTP {error.code}" + f" ({said})" * bool(said)
        if error.code in _BUSY:
            wait_s = max(backoff_s, _seconds_to_wait(error.headers.get("Retry-After", "")))
            if wait_s > _LONGEST_WAIT_S:
                self.abandon(f"HTTP {error.code}, and the service asks for a wait of {wait_s:.0f} s")
            with self._lock:
                self._quiet_until = max(self._quiet_until, time.monotonic() + wait_s)
        if error.code in _BUSY + _UNREACHABLE:
            return UnavailableError(self.abandoned or cause)
        if error.code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
            return TooLargeError(cause)
        return InternalError(cause) if error.code == HTTPStatus.INTERNAL_SERVER_ERROR else ServiceError(cause)

    def _transfer(self, url: str, backoff_s: float) -> Reply | None:
        try:
            with self._opener.open(url, timeout=self._limits.timeout_s) as response:
                if response.status == HTTPStatus.NO_CONTENT:
                    return None
                if response.status != HTTPStatus.OK:
                    raise BadReplyError(f"HTTP {response.status}")
                framed, content = bool(response.chunked) or response.length is not None, bytearray()
                while piece := response.read(1 << 16):
                    content += piece
                    if self.abandoned:
                        raise UnavailableError(self.abandoned)
                    if len(content) > _LARGEST_REPLY_BYTES:
                        raise TooLargeError(f"the reply is over {_LARGEST_REPLY_BYTES >> 20} MB")
                if response.length:
                    raise BadReplyError(f"the reply is cut short by {response.length} bytes")
                return Reply(bytes(content), framed)
        except urllib.error.HTTPError as error:
            raise self._refusal(error, backoff_s) from None
        except OSError as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, TimeoutError):
                raise UnavailableError(f"no answer in {self._limits.timeout_s:g} s") from None
            raise UnavailableError(f"no connection ({one_line(cause)})") from None
        except (HTTPException, ValueError) as error:
            raise BadReplyError(f"the reply is cut short, or is not HTTP ({one_line(repr(error))})") from None

    def _ask(self, method: str, parameters: Mapping[str, object], read: Callable[[Reply], T]) -> T | None:
        """None is the service's word that it has no such data."""
        url, attempt = self._queries.address(method, parameters), 0
        while True:
            backoff_s = min(self._limits.backoff_s * 2**attempt, _LONGEST_WAIT_S)
            try:
                with self._connections:
                    self._wait(0)
                    reply = self._transfer(url, backoff_s)
                found = None if reply is None else read(reply)
                self._unanswered = self._failed = 0
                return found
            except (BadReplyError, InternalError, UnavailableError) as error:
                if (attempt := attempt + 1) < self._limits.attempts:
                    self._wait(backoff_s)
                    continue
                with self._lock:
                    self._unanswered = self._unanswered + 1 if isinstance(error, UnavailableError) else 0
                    self._failed += 1
                    if self._unanswered >= _MOST_UNANSWERED or self._failed >= _MOST_FAILED:
                        self.abandon(f"given up after {self._failed} failures in a row: {error}")
                raise

    def _in_parts(
        self, kind: str, start: datetime, end: datetime, get: Callable[[datetime, datetime], list[T]]
    ) -> list[T]:
        """Halves a span that is refused as too large, or is as long as one that was."""
        if (span := end - start) < self._refused_spans.get(kind, timedelta.max):
            try:
                return get(start, end)
            except TooLargeError:
                if span.total_seconds() < 2 * self._limits.shortest_s:
                    raise
        middle = start + timedelta(seconds=span.total_seconds() // 2)
        first = self._in_parts(kind, start, middle, get)
        with self._lock:  # only now, as a request that is refused at any size says nothing of the limit
            self._refused_spans[kind] = min(span, self._refused_spans.get(kind, span))
        return first + self._in_parts(kind, middle, end, get)

    def _channels_in(self, box: Sequence[float], query: Mapping[str, object], splits: int) -> list[Any]:
        names = "minlongitude", "maxlongitude", "minlatitude", "maxlatitude"
        try:
            found = self._ask(
                "get_stations", {**query, **dict(zip(names, box, strict=True))}, replies.inventory
            )
            return [] if found is None else list(found.networks)
        except TooLargeError:
            if not splits:
                raise
        west, east, south, north = box
        if east - west > north - south:
            halves = (west, (west + east) / 2, south, north), ((west + east) / 2, east, south, north)
        else:
            halves = (west, east, south, (south + north) / 2), (west, east, (south + north) / 2, north)
        return [network for half in halves for network in self._channels_in(half, query, splits - 1)]

    def channels(self, region: Sequence[float], **query: object) -> obspy.Inventory:
        """Without responses; a station may come twice. `query` holds parameters of the station service.

        `region` is west, east, south and north, and may cross any meridian. If empty, it is the Earth.
        """
        west, east, south, north = region or (-180, 180, -90, 90)
        width, west = (east - west) % 360 or 360, (west + 180) % 360 - 180
        sides = [(west, min(west + width, 180))] + [(-180, west + width - 360)] * (west + width > 180)
        query |= {"level": "channel"}
        found = [self._channels_in((*side, south, north), query, splits=10) for side in sides]
        return obspy.Inventory([network for networks in found for network in networks])

    def response(self, codes: Codes) -> bytes:
        """StationXML with every epoch of the channel."""

        def checked(reply: Reply) -> bytes:
            held = replies.inventory(reply)
            epochs = [
                channel
                for network in held
                for station in network
                for channel in station
                if Codes.of(network.code, station.code, channel.location_code, channel.code) == codes
            ]
            if not any(epoch.response and epoch.response.response_stages for epoch in epochs):
                raise ServiceError("the reply holds no response of this channel")
            return reply.content

        if not (content := self._ask("get_stations", {**codes._asdict(), "level": "response"}, checked)):
            raise ServiceError("the service has no response of this channel")
        return content

    def responses(self, channels: Sequence[Codes], time: datetime) -> obspy.Inventory:
        """Of channels that differ in their last code alone, about that time. It may hold others, or none."""
        query = channels[0]._asdict() | {"channel": ",".join(codes.channel for codes in channels)}
        span = {"starttime": time - timedelta(seconds=1), "endtime": time + timedelta(seconds=1)}
        try:
            found = self._ask("get_stations", {**query, **span, "level": "response"}, replies.responses)
        except TooLargeError:
            if len(channels) == 1:
                raise
            return obspy.Inventory([net for codes in channels for net in self.responses([codes], time)])
        return obspy.Inventory([]) if found is None else found

    def events(self, **query: object) -> list[Any]:
        """As ObsPy's events. `query` holds parameters of the event service."""
        return self._ask("get_events", query, replies.events) or []

    def earthquakes(self, start: datetime, end: datetime, above_magnitude: float) -> list[Earthquake]:
        """From `start` up to, and without, `end`, in order of time."""

        def get(start: datetime, end: datetime) -> list[Earthquake]:
            query = {"starttime": start, "endtime": end, "minmagnitude": above_magnitude}
            found = self._ask("get_events", query, replies.earthquakes) or []
            return sorted(e for e in found if start <= e.time < end and e.magnitude > above_magnitude)

        return self._in_parts("events", start, end, get)

    def waveforms(self, codes: Codes, start: datetime, end: datetime) -> obspy.Stream:
        """From `start` up to, and without, `end`. Empty if the service has nothing."""

        def get(start: datetime, end: datetime) -> list[obspy.Trace]:
            traces: list[obspy.Trace] = []
            while start < end:
                query = {**codes._asdict(), "starttime": start, "endtime": end}
                found = self._ask(
                    "get_waveforms",
                    query,
                    lambda reply: (replies.records(reply, codes, start, end), reply.framed),  # noqa: B023
                )
                stream, framed = found or ([], True)
                traces += stream
                if framed or not stream:
                    break
                # It may have broken off between two records, so ask whether more follows.
                after = max(trace.stats.endtime + trace.stats.delta / 2 for trace in stream)
                start = after.datetime.replace(tzinfo=UTC)
            return traces

        return obspy.Stream(self._in_parts(codes.channel[:2], start, end, get)).sort()
