"""One station: fetching what its records still lack, and judging whether they serve."""

import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime

import obspy

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from legacy_io.files import read_bytes
from seiswrap.core import metadata, reading, waveforms
from seiswrap.core.foreign import obspy_reading
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.response import PolesZeros
from seiswrap.workflows import fdsn
from seiswrap.workflows.fetch import stationxml, windows
from seiswrap.workflows.fetch.folder import Folder
from seiswrap.workflows.fetch.selection import Sensor, Site
from seiswrap.workflows.fetch.sources import Source
from seiswrap.workflows.fetch.windows import Span

_LATENCY_S = 300.0  # samples newer than this may be on their way to the data centre
_SETTLED_S = 12 * 3600.0  # and those that are older than this are not expected any more
_LEAD_S, _P_WAVE_S = 25.0, 120.0  # about P: without these, no method can use a vertical
_NOISE_S = 65.0  # a record that starts later than this before P is reported
_MOST_REQUESTS = 3  # for one channel's gaps; more are asked for as one span
_BROAD_PERIODS_S, _BROAD_RATIO = (20.0, 50.0), 1.4  # as Mwp demands


@dataclass
class Outcome:
    """`channels` are those of the sensor that serves. The lists of strings hold channels too."""

    channels: list[str] = field(default_factory=list)
    fetched: list[str] = field(default_factory=list)
    present: list[str] = field(default_factory=list)
    waiting: dict[str, float] = field(default_factory=dict)  # with the end of the window
    missing: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    is_early: bool = False  # nothing of it can be expected yet
    has_asked: bool = False

    @property
    def counts(self) -> bool:
        return bool(self.channels) or self.is_early


def _moment(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)


def _is_broadband(response: PolesZeros) -> bool:
    short, long = (period * response.amplitude(1 / period) for period in _BROAD_PERIODS_S)
    return long * _BROAD_RATIO >= short > 0


class Visit:
    def __init__(
        self,
        site: Site,
        hypocentre: Hypocentre,
        folder: Folder,
        clock: Callable[[], float],
        retry_empty: bool,
    ) -> None:
        self._site, self._time, self._folder, self._retry_empty = site, hypocentre.time, folder, retry_empty
        self._window, self._now = windows.window(hypocentre, site.distance_deg), clock()
        self._silent: dict[str, str] = {}  # sources that did not answer for this station, and how
        self._outcome = Outcome()

    def _fail(self, source: Source, what: str, error: SeiswrapError) -> str:
        if isinstance(error, fdsn.UnavailableError):
            self._silent[source.address] = f"{source.address}: {error}"
        if not source.abandoned:
            self._outcome.failures.append(f"{what}, at {source.address}: {error}")
        return f"{source.address}: {error}"

    def _lacking(self, stream: obspy.Stream, start: float) -> list[Span]:
        return windows.lacking(waveforms.from_stream(stream)[0], start, min(self._window.end, self._now))

    def _add_from(self, source: Source, codes: Codes, stream: obspy.Stream) -> str:
        """Gives the cause if a request has failed."""
        remembers = source.is_remote and self._now - self._window.end > _SETTLED_S
        absent = self._folder.absent(codes, source.address) if remembers and not self._retry_empty else []
        spans = [
            (start, end)
            for start, end in self._lacking(stream, self._window.start)
            if not any(first - 1 <= start and end <= last + 1 for first, last in absent)
        ]
        for start, end in spans if len(spans) <= _MOST_REQUESTS else [(spans[0][0], spans[-1][1])]:
            if source.address in self._silent:
                return self._silent[source.address]
            self._outcome.has_asked = True
            try:
                found = source.waveforms(codes, _moment(start), _moment(end))
            except SeiswrapError as error:
                return self._fail(source, str(codes), error)
            for span in (span for span in spans if start <= span[0] < end):
                stream += fdsn.cut(found, *map(_moment, span))
        if remembers and spans:
            self._folder.note_absent(codes, source.address, self._lacking(stream, self._window.start))
        return ""

    def _responses(self, sensor: Sensor) -> tuple[metadata.Catalogue, str]:
        """With the cause, if a request has failed. They are written before any of their records."""
        path, cause = self._folder.response(sensor.name), ""
        with fdsn.CODEC:
            infos = reading.channel_infos(path, self._outcome.warnings.append) if os.path.exists(path) else []
        for source in () if self._folder.is_users(path) else sensor.sources:
            if (known := {info.codes for info in infos}) >= set(sensor.channels):
                break
            try:
                networks = stationxml.only(
                    source.responses(sensor.channels, self._time), sensor.channels, self._time
                )
            except SeiswrapError as error:
                cause = self._fail(source, f"the responses of {sensor.name}?", error)
                continue
            if {info.codes for info in metadata.from_inventory(networks)} > known:
                self._folder.write(path, stationxml.render(networks))
                infos = list(metadata.from_inventory(networks))
        return metadata.Catalogue(infos), cause

    def _held(self, path: str) -> obspy.Stream:
        if not os.path.lexists(path):
            return obspy.Stream()
        content = read_bytes(path)
        with fdsn.CODEC, obspy_reading("miniSEED", path):
            return obspy.read(io.BytesIO(content), format="MSEED")

    def _report(self, codes: Codes, stream: obspy.Stream, cause: str) -> None:
        """Tells what is yet to come from what should be there, and is not."""
        _, p_time, end = self._window
        due, pieces = self._now - _LATENCY_S, waveforms.from_stream(stream)[0]
        if end > due and windows.lacking(pieces, p_time, end):
            self._outcome.waiting[str(codes)] = end
        spans = windows.lacking(pieces, p_time - _NOISE_S, min(end, due))
        if spans:
            self._outcome.missing[str(codes)] = (
                f"it lacks {sum(last - first for first, last in spans):.0f} s of its window, "
                f"from P {spans[0][0] - p_time:+.0f} s on" + f" ({cause})" * bool(cause)
            )

    def _check_vertical(self, stream: obspy.Stream, response: PolesZeros) -> None:
        """Raises, with the cause alone, if it does not serve."""
        if not _is_broadband(response):
            raise SeiswrapError("its response is not that of a broadband sensor")
        start, p_time, end = self._window
        if (until := min(p_time + _P_WAVE_S, self._now - _LATENCY_S)) > p_time + _LEAD_S:
            waveforms.covering(waveforms.from_stream(stream)[0], (p_time, until), (start, end), _LEAD_S, "P")

    def _fetch(self, sensor: Sensor) -> list[str]:
        """The channels that are now in the folder, if the vertical serves."""
        outcome, responses, held, serves = self._outcome, None, list[str](), False
        for codes in sensor.channels:
            is_vertical, path, cause = codes == sensor.channels[0], self._folder.record(codes), ""
            try:
                stream = self._held(path)
            except SeiswrapError as error:
                outcome.missing[str(codes)] = f"{error}; remove it to have it fetched again"
                continue
            count = len(stream)
            if not self._folder.is_users(path):
                cause = "; ".join(
                    filter(None, [self._add_from(own, codes, stream) for own in sensor.sources])
                )
            elif self._lacking(stream, self._window.p_time - _NOISE_S):
                outcome.warnings.append(
                    f"{path} was made or edited by you, and is kept; remove it to have it renewed"
                )
            if stream:
                responses = responses or self._responses(sensor)
                try:
                    response = responses[0].sensor(codes, self._time).response
                except SeiswrapError as error:
                    has_one = responses[0].has_response(codes)
                    cause = (
                        str(error) if has_one else f"no response ({responses[1] or 'its source has none'})"
                    )
                    stream.clear()
            if not stream:
                if not cause and self._window.start > self._now - _LATENCY_S:
                    return self._wait_for(sensor) if is_vertical else held * serves
                where = " or ".join(source.address for source in sensor.sources)
                outcome.missing[str(codes)] = cause or f"no records at {where}"
                if is_vertical:
                    return []
                continue
            if is_new := len(stream) > count:
                self._folder.write(path, fdsn.miniseed(stream.sort()))
            (outcome.fetched if is_new else outcome.present).append(str(codes))
            held.append(str(codes))
            self._report(codes, stream, cause)
            if is_vertical:
                try:
                    self._check_vertical(stream, response)
                    serves = True
                except SeiswrapError as error:
                    outcome.missing[str(codes)] = f"{error}" + f" ({cause})" * bool(cause)
        return held if serves else []

    def _wait_for(self, sensor: Sensor) -> list[str]:
        self._outcome.is_early = True
        self._outcome.waiting |= dict.fromkeys(map(str, sensor.channels), self._window.end)
        return []

    def run(self) -> Outcome:
        """The sensors are tried in turn until one serves. Any other that the folder holds is kept up."""
        outcome = self._outcome
        for sensor in self._site.sensors:
            if not outcome.counts or os.path.exists(self._folder.record(sensor.channels[0])):
                channels = self._fetch(sensor)
                outcome.channels = outcome.channels or channels
        return outcome
