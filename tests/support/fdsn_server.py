"""A small FDSN data centre on 127.0.0.1, with synthetic stations, records and earthquakes."""

import contextlib
import io
import threading
import time
import zlib
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.core import event, inventory

DAY, RECORD_BYTES, GAIN = 86400, 512, 1.5e9


@dataclass
class Channel:
    """One epoch. `silent` are the days without records. Samples fall on whole multiples of the interval."""

    id: str
    latitude: float = 45.0
    longitude: float = 10.0
    start: str = "2000-01-01"
    end: str | None = None
    rate_hz: float = 0.05
    silent: tuple = ()
    restricted: bool = False

    @property
    def orientation(self):
        """Azimuth and dip."""
        return {"Z": (0, -90), "N": (0, 0), "E": (90, 0), "1": (30, 0), "2": (120, 0)}.get(
            self.id[-1], (0, 0)
        )

    def response(self):
        return velocity_response(GAIN, 1.0, 1.0, [0j, 0j], [-0.04 + 0.04j, -0.04 - 0.04j])

    def samples(self, start, end):
        """The counts from `start` up to `end`, which depend on the channel and the time alone."""
        ticks = np.arange(*(int(np.ceil(round(t.timestamp * self.rate_hz, 4))) for t in (start, end)))
        return ((ticks * 7919 + zlib.crc32(self.id.encode())) % 2003 - 1000).astype(np.int32)

    def records(self, start, end):
        """With a few samples more at each end, as the whole records of an archive have."""
        start = max(start - 3 / self.rate_hz, UTCDateTime(self.start))
        end = min(end + 3 / self.rate_hz, UTCDateTime(self.end or "2200-01-01"))
        codes = dict(zip(("network", "station", "location", "channel"), self.id.split("."), strict=True))
        stream, day = Stream(), UTCDateTime(start.date)
        while day < end:
            since = max(day, start)
            if str(day.date) not in self.silent and len(data := self.samples(since, min(day + DAY, end))):
                first = UTCDateTime(np.ceil(round(since.timestamp * self.rate_hz, 4)) / self.rate_hz)
                stream += Trace(data, {**codes, "starttime": first, "sampling_rate": self.rate_hz})
            day += DAY
        return stream.merge(-1)


class Request(NamedTuple):
    """`kind` is channel, response, dataselect or event."""

    kind: str
    query: dict
    arrived: float

    @property
    def span(self):
        return UTCDateTime(self.query["starttime"]), UTCDateTime(self.query["endtime"])

    @property
    def id(self):
        return ".".join(self.query[k] for k in ("network", "station", "location", "channel")).replace(
            "--", ""
        )


@dataclass
class Answer:
    """`framing` is length, chunked or close. Only the first `sent` bytes go out, and after `gate` opens."""

    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    framing: str = "length"
    sent: int | None = None
    gate: threading.Event | None = None


def written(thing, kind, **options):
    thing.write(content := io.BytesIO(), format=kind, **options)
    return content.getvalue()


def velocity_response(gain, frequency_hz, normalisation, zeros, poles):
    units = gain, frequency_hz, "M/S", "COUNTS"
    stage = inventory.PolesZerosResponseStage(
        1, *units, "LAPLACE (RADIANS/SECOND)", frequency_hz, zeros, poles, normalisation
    )
    sensitivity = inventory.InstrumentSensitivity(*units)
    return inventory.Response(instrument_sensitivity=sensitivity, response_stages=[stage])


def _network(channel, with_response):
    network, station, location, code = channel.id.split(".")
    place = channel.latitude, channel.longitude, 250.0
    epoch = inventory.Channel(code, location, *place, 0.0, *channel.orientation, sample_rate=channel.rate_hz)
    epoch.start_date, epoch.end_date = UTCDateTime(channel.start), channel.end and UTCDateTime(channel.end)
    epoch.restricted_status = "closed" if channel.restricted else "open"
    if with_response:
        epoch.response = channel.response()
    return inventory.Network(network, [inventory.Station(station, *place, channels=[epoch])])


def stationxml(channels, with_response=True):
    networks = [_network(channel, with_response) for channel in channels]
    return written(inventory.Inventory(networks, source="synthetic"), "STATIONXML")


def _is_selected(channel, query):
    for key, code in zip(("network", "station", "location", "channel"), channel.id.split("."), strict=True):
        if not any(fnmatchcase(code or "--", pattern) for pattern in query.get(key, "*").split(",")):
            return False
    for key, value in ("latitude", channel.latitude), ("longitude", channel.longitude):
        if not float(query.get(f"min{key}", -180)) <= value <= float(query.get(f"max{key}", 180)):
            return False
    begun = UTCDateTime(channel.start) <= UTCDateTime(query.get("endtime", "2200-01-01"))
    return begun and UTCDateTime(channel.end or "2200-01-01") >= UTCDateTime(query.get("starttime", 0))


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        kinds = {f"/fdsnws/{name}/1/query": name for name in ("station", "dataselect", "event")}
        request = Request(query.get("level", kinds.get(url.path, "")), query, time.monotonic())
        with server.lock:
            server.requests.append(request)
            server.active += 1
            server.most_active = max(server.most_active, server.active)
            answer = server.answer(request) if url.path in kinds else Answer(404, b"no such service")
            answer = server.meddle(request, answer) or answer
        if answer.gate:
            answer.gate.wait(20)
        time.sleep(server.delay_s)
        with server.lock:
            server.active -= 1
        with contextlib.suppress(OSError):  # the client has gone
            self._send(answer)

    def _send(self, answer):
        body, headers = answer.body, {"Connection": "close", **answer.headers}
        if answer.framing == "length":
            headers["Content-Length"] = str(len(body))
        elif answer.framing == "chunked":
            headers["Transfer-Encoding"], body = "chunked", b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
        self.send_response(answer.status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: answer.sent])


class Server(ThreadingHTTPServer):
    """A context manager. `meddle(request, answer)` may return another answer in place of the right one.

    `earthquakes` are (time, latitude, longitude, depth in km, magnitude), and then any id and region.
    If `now` is set, no later sample has been recorded.
    """

    def __init__(self, channels=(), earthquakes=()):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.channels, self.earthquakes = list(channels), list(earthquakes)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.lock = [], threading.Lock()
        self.active = self.most_active = self.delay_s = 0
        self.meddle, self.now = lambda request, answer: None, None

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def asked(self, kind):
        return [request for request in self.requests if request.kind == kind]

    def answer(self, request):
        body = {"event": self._events, "dataselect": self._records}.get(request.kind, self._stations)(request)
        return Answer(200, body) if body else Answer(204)

    def _stations(self, request):
        chosen = [channel for channel in self.channels if _is_selected(channel, request.query)]
        return chosen and stationxml(chosen, request.kind == "response")

    def _records(self, request):
        stream = Stream([t for c in self.channels if c.id == request.id for t in c.records(*request.span)])
        traces = list(stream.slice(endtime=self.now, nearest_sample=False) if self.now else stream)
        return traces and written(Stream(traces), "MSEED", reclen=RECORD_BYTES, encoding="STEIM2")

    def _events(self, request):
        wanted, least, events = request.query.get("eventid"), float(request.query.get("minmagnitude", 0)), []
        for when, latitude, longitude, depth_km, size, *named in self.earthquakes:
            is_asked = (
                wanted in named[:1] if wanted else request.span[0] <= UTCDateTime(when) <= request.span[1]
            )
            if is_asked and size >= least:
                origin = event.Origin(
                    time=when, latitude=latitude, longitude=longitude, depth=1000 * depth_km
                )
                magnitude = event.Magnitude(mag=size, magnitude_type="mww")
                events.insert(0, event.Event(origins=[origin], magnitudes=[magnitude]))
                events[0].event_descriptions = [event.EventDescription(text) for text in named[1:]]
        return events and written(event.Catalog(events), "QUAKEML")
