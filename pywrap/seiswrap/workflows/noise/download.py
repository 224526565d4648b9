"""Steps A to D: choose the stations, and fetch what the project's folder still lacks."""

import contextlib
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from fnmatch import fnmatchcase
from itertools import groupby
from typing import Any, NamedTuple

import obspy

from legacy_io import text, unfinished
from legacy_io.codes import Codes, matches_any
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import read_bytes, write_with_folders
from legacy_io.noise import breq_fast, catalogue, stations
from seiswrap.workflows import fdsn
from seiswrap.workflows.noise.download_state import State
from seiswrap.workflows.noise.project import FILE, Project, Sections

_DAY, _CATALOGUE_SPAN = timedelta(days=1), timedelta(days=366)
_MOST_DAYS = 31  # in a request
_FIRST_YEAR = 1900
_YEARLY_BANDS = "LVU"  # a sample a second, or fewer


class Result(NamedTuple):
    """Days are counted for each channel. Each of `failures` is a line: what, and why."""

    stations: int
    channels: int
    days_fetched: int
    days_present: int
    days_empty: int
    days_failed: int
    responses_fetched: int
    earthquakes: int | None  # in the catalogue, if that is ours and complete
    breq_fast_requests: int
    warnings: list[str]
    failures: list[str]


@dataclass
class _Channel:
    """`days` are those to fetch. `epochs` tell when its response is out of date."""

    codes: Codes
    rate_hz: float = 0.0
    days: set[date] = field(default_factory=set)
    epochs: set[str] = field(default_factory=set)


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def _days(first: date, last: date) -> list[date]:
    return [first + k * _DAY for k in range((last - first).days + 1)]


def _runs(days: Iterable[date], longest: int) -> Iterator[list[date]]:
    """Of consecutive days."""
    for _, numbered in groupby(enumerate(sorted(days)), lambda pair: pair[1].toordinal() - pair[0]):
        run = [day for _, day in numbered]
        yield from (run[k : k + longest] for k in range(0, len(run), longest))


def _span(project: Project, now: datetime) -> tuple[date, date]:
    """The first and the last day to fetch."""
    own, name = project.settings.download, project.path(FILE)

    def day(key: str, word: str) -> date:
        with contextlib.suppress(ValueError):
            if (found := date.fromisoformat(word)).year >= _FIRST_YEAR:
                return found
        raise FormatError(name, f'download.{key} (or --{key}) must be a day, as "2010-01-31", not {word!r}')

    settled = (now.astimezone(UTC) - timedelta(hours=own.settle_hours)).date() - _DAY
    first, last = day("start", own.start), day("end", own.end) if own.end else date.max
    if last < first:
        raise FormatError(name, f"download.end, {last}, is before download.start, {first}")
    if settled < first:
        raise FormatError(name, f"download.start, {first}, is after {settled}, the last day that has settled")
    return first, min(last, settled)


def _channel_patterns(settings: Sections) -> list[str]:
    """In order of preference."""
    horizontals = any(pair != "ZZ" for pair in settings.correlation.components)
    letters = "ZNE12" if horizontals else "Z"
    return [(code + letter)[:3] for code in settings.download.channels for letter in letters]


def _is_inside(site: stations.Site, region: Sequence[float]) -> bool:
    west, east, south, north = region or (-180, 180, -90, 90)
    return south <= site.latitude <= north and (site.longitude - west) % 360 <= ((east - west) % 360 or 360)


def _prefer(channels: Sequence[_Channel], patterns: Sequence[str]) -> int:
    """Leave each day of one station to a single sensor. Returns the number of days."""

    def sensor(channel: _Channel) -> tuple[int, str, str]:
        code = channel.codes.channel[:2]
        rank = next(k for k, pattern in enumerate(patterns) if fnmatchcase(code, pattern[:2]))
        return rank, channel.codes.location, code

    taken: set[date] = set()
    for _, group in groupby(sorted(channels, key=sensor), sensor):
        for channel in (components := list(group)):
            channel.days -= taken
        taken = taken.union(*(channel.days for channel in components))
    return len(taken)


@dataclass
class _Run:
    project: Project
    service: fdsn.Service
    state: State
    first: date
    last: date
    counts: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def _keep(self, path: str) -> None:
        self.warnings.append(f"{path} was made or edited by you, and is kept; remove it to have it renewed")

    def _listed(self, region: Sequence[float], patterns: Sequence[str]) -> Iterator[tuple[Codes, Any, Any]]:
        """The open epochs of the wanted channels, each with its station."""
        settings, own = self.project.settings, self.project.settings.download
        try:
            inventory = self.service.channels(
                region,
                network=",".join(own.networks),
                station=",".join(own.stations),
                channel=",".join(dict.fromkeys(patterns)),
                starttime=_midnight(self.first),
                endtime=_midnight(self.last + _DAY),
            )
        except fdsn.ServiceError as error:
            raise SeiswrapError(f"{self.service.address}: the list of stations: {error}") from None
        for network, station, epoch in ((n, s, c) for n in inventory for s in n for c in s):
            codes = Codes.of(network.code, station.code, epoch.location_code.strip(), epoch.code)
            wanted = zip(codes, (own.networks, own.stations, ["*"], patterns), strict=True)
            if not all(matches_any(*pair) for pair in wanted) or matches_any(
                str(codes), settings.data.exclude
            ):
                continue
            if not fdsn.are_plain(codes):
                self.warnings.append(f"{str(codes)!a} is left out: its codes are not letters and digits")
            elif (epoch.restricted_status or station.restricted_status) == "closed":
                self.warnings.append(f"{codes} is left out where its records are restricted")
            else:
                yield codes, station, epoch

    def select(self) -> tuple[dict[str, stations.Site], list[_Channel]]:
        settings = self.project.settings
        region, patterns = settings.download.region or settings.model.bounds, _channel_patterns(settings)
        found: dict[str, dict[Codes, _Channel]] = defaultdict(dict)
        places: dict[str, set[tuple[date, stations.Site]]] = defaultdict(set)
        for codes, station, epoch in self._listed(region, patterns):
            site = stations.Site(*map(float, (station.latitude, station.longitude, station.elevation)))
            opened, closed = epoch.start_date, epoch.end_date
            days = _days(
                self.first if opened is None else max(self.first, opened.date),
                self.last if closed is None else min(self.last, (closed - 1e-3).date),
            )
            if days and _is_inside(site, region):
                name = f"{codes.network}.{codes.station}"
                channel = found[name].setdefault(codes, _Channel(codes))
                channel.rate_hz = max(channel.rate_hz, float(epoch.sample_rate or 0))
                channel.days.update(days)
                channel.epochs.add(f"{opened}/{closed}")
                places[name].add((days[-1], site))
        least = settings.download.min_days or settings.correlation.min_days
        lengths = {name: _prefer(list(own.values()), patterns) for name, own in found.items()}
        if not (chosen := sorted(name for name, length in lengths.items() if length >= least)):
            cause = "no open station of these networks and channels ran in the region"
            if lengths:
                longest = max(lengths.values())
                cause = f"download.min_days asks for {least} days, and no station ran on over {longest}"
            raise SeiswrapError(f"{self.service.address}: from {self.first} to {self.last}, {cause}")
        if short := len(lengths) - len(chosen):
            self.warnings.append(
                f"{short} of {len(lengths)} stations ran under {least} days, and are left out"
            )
        channels = [channel for name in chosen for _, channel in sorted(found[name].items()) if channel.days]
        return {name: max(places[name])[1] for name in chosen}, channels

    def list_stations(self, sites: dict[str, stations.Site]) -> None:
        """Those of earlier runs stay listed, as their records stay in the folder."""
        path = self.project.path("STinfo", "stations.txt")
        if os.path.exists(path) and not self.state.is_users(path):
            sites = stations.parse(text.decode(read_bytes(path), path), path) | sites
        if not self.state.write(path, text.encode(stations.render(sites))):
            self._keep(path)

    def fetch_catalogue(self, service: fdsn.Service) -> int | None:
        """It grows at either end, so that it always covers one span."""
        path = os.path.join(self.project.folder, "EQinfo", "catalogue.txt")
        unfinished.sweep(os.path.dirname(path))
        if self.state.is_users(path):
            self._keep(path)
            return None
        magnitude, note = self.project.settings.download.magnitude, self.state.note(path)
        source, start, end = (
            [service.address, magnitude],
            _midnight(self.first - _DAY),
            _midnight(self.last + _DAY),
        )
        known: list[catalogue.Earthquake] = []
        since, until = map(datetime.fromisoformat, note["span"]) if note else (start, start)
        if replacing := bool(note) and note["source"] != source:  # by one that covers no less
            start, end = min(start, since), max(end, until)
            since = until = start
        elif note:
            known = catalogue.parse(text.decode(read_bytes(path), path), path)
        while start < since or until < end:
            if start < since:
                piece = max(start, since - _CATALOGUE_SPAN), since
            else:
                piece = until, min(end, until + _CATALOGUE_SPAN)
            try:
                known = sorted(known + service.earthquakes(*piece, magnitude))
            except fdsn.ServiceError as error:
                hint = "; download.event_service can name another service"
                self.failures.append(
                    f"the catalogue from {piece[0].date()}, at {service.address}: {error}{hint}"
                )
                return None
            since, until = min(since, piece[0]), max(until, piece[1])
            note = {"source": source, "span": [since.isoformat(), until.isoformat()]}
            if not replacing or until == end:
                self.state.write(path, text.encode(catalogue.render(known)), note)
        return len(known)

    def write_requests(self, channel: _Channel) -> None:
        own, codes = self.project.settings.download, channel.codes
        sender = breq_fast.Sender(own.name, own.email, own.institution)
        months = 12 if codes.channel[0] in _YEARLY_BANDS else own.breq_fast_months
        periods = groupby(sorted(channel.days), lambda day: (day.year, (day.month - 1) // months))
        for (year, period), days in periods:
            label = f"{codes}.{year}" + f".{period * months + 1:02d}" * (months < 12)
            windows = [
                breq_fast.Window(codes, _midnight(run[0]), datetime.combine(run[-1], time.max, UTC))
                for run in _runs(days, 366)
            ]
            path = self.project.path("data_reqs", f"{label}.breq")
            if self.state.write(path, text.encode(breq_fast.render(sender, label, windows))):
                self.counts["requests"] += 1
            else:
                self._keep(path)

    def _fetch_response(self, channel: _Channel) -> int:
        path = os.path.join(self.project.folder, "responses", f"{channel.codes}.xml")
        if self.state.is_users(path):
            self._keep(path)
            return 0
        if channel.epochs <= (known := set(self.state.note(path).get("epochs", ()))):
            return 0
        try:
            content = self.service.response(channel.codes)
        except fdsn.ServiceError as error:
            self.failures.append(f"the response of {channel.codes}: {error}")
            return 0
        return self.state.write(path, content, {"epochs": sorted(known | channel.epochs)})

    def _day_file(self, codes: Codes, day: date) -> str:
        inner = str(day.year), codes.network, codes.station, f"{codes.channel}.D"
        return os.path.join(self.project.folder, *inner, f"{codes}.D.{day:%Y.%j}")

    def _lacking(self, channel: _Channel, retry_empty: bool) -> Iterator[list[date]]:
        """The days of each request that is still to be made."""
        codes, names = channel.codes, set[str]()
        for year in {day.year for day in channel.days}:
            if os.path.isdir(folder := os.path.dirname(self._day_file(codes, date(year, 1, 1)))):
                unfinished.sweep(folder, locked="")
                names.update(os.listdir(folder))
        absent = {day for day in channel.days if f"{codes}.D.{day:%Y.%j}" not in names}
        empty = () if retry_empty else self.state.empty_days(codes, self.service.address)
        lacking = {day for day in absent if str(day) not in empty}
        self.counts.update(present=len(channel.days) - len(absent), empty=len(absent) - len(lacking))
        fit = self.project.settings.download.request_samples / _DAY.total_seconds()
        return _runs(lacking, max(1, min(_MOST_DAYS, int(fit / channel.rate_hz) if channel.rate_hz else 1)))

    def _fetch_days(self, codes: Codes, days: list[date]) -> dict[date, str]:
        """Each day is "fetched" or "empty", or else is not in the result."""
        try:
            stream = self.service.waveforms(codes, _midnight(days[0]), _midnight(days[-1] + _DAY))
        except fdsn.ServiceError as error:
            if len(days) > 1 and isinstance(error, fdsn.BadReplyError | fdsn.InternalError):
                half = len(days) // 2  # one bad record must not cost the other days
                return self._fetch_days(codes, days[:half]) | self._fetch_days(codes, days[half:])
            if not self.service.abandoned:
                self.failures.append(
                    f"{codes}, {days[0]}" + f" to {days[-1]}" * (len(days) > 1) + f": {error}"
                )
            return {}
        outcomes = {}
        for day in days:
            pieces: obspy.Stream = fdsn.cut(stream, _midnight(day), _midnight(day + _DAY))
            outcomes[day] = "fetched" if pieces else "empty"
            if pieces and not os.path.lexists(path := self._day_file(codes, day)):
                write_with_folders(path, fdsn.miniseed(pieces))
        return outcomes

    def fetch(
        self, channels: list[_Channel], retry_empty: bool, progress: Callable[[int, int], object]
    ) -> None:
        # In order of time, so that a run that is stopped leaves days that can be correlated.
        requests = sorted((days, c.codes) for c in channels for days in self._lacking(c, retry_empty))
        done, total = 0, sum(len(days) for days, _ in requests)
        progress(done, total)
        with ThreadPoolExecutor(self.project.settings.download.connections) as pool:
            try:
                self.counts["responses"] = sum(pool.map(self._fetch_response, channels))
                pending = {pool.submit(self._fetch_days, c, days): (c, days) for days, c in requests}
                for future in as_completed(pending):
                    (codes, days), outcomes = pending.pop(future), future.result()
                    empty = [day for day, outcome in outcomes.items() if outcome == "empty"]
                    self.state.note_days(codes, self.service.address, outcomes, empty)
                    self.counts.update(outcomes.get(day, "failed") for day in days)
                    progress(done := done + len(days), total)
            except BaseException:
                self.service.abandon("the run was stopped")
                pool.shutdown(cancel_futures=True)
                raise
        if self.service.abandoned:
            self.failures.append(f"{self.service.address}: {self.service.abandoned}")
        if self.counts["empty"] and not (
            self.counts["fetched"] + self.counts["present"] + self.counts["failed"]
        ):
            self.warnings.append(f"{self.service.address} lists the stations, but has none of their records")


def _services(project: Project, proxies: Mapping[str, str] | None) -> tuple[fdsn.Service, fdsn.Service]:
    """For the records, and for the catalogue."""
    own, name = project.settings.download, project.path(FILE)
    if not own.service:
        raise FormatError(name, "set download.service, or give --service: the address of an FDSN data centre")
    limits, made = fdsn.Limits(own.connections, own.timeout_s, own.attempts, own.backoff_s), []
    for key, address in ("service", own.service), ("event_service", own.event_service):
        try:
            made += [fdsn.Service(address, limits, proxies)] if address else []
        except SeiswrapError as error:
            raise FormatError(name, f"download.{key}: {error}") from None
    return made[0], made[-1]


def download(
    project: Project,
    *,
    retry_empty: bool = False,
    requests_only: bool = False,
    progress: Callable[[int, int], object] = lambda done, total: None,
    proxies: Mapping[str, str] | None = None,
    now: datetime | None = None,
) -> Result:
    """Fetch what `project.settings.download` selects. A request that fails is in the result, not raised.

    `retry_empty` asks again for days on which the service had nothing. `requests_only` writes BREQ_FAST
    requests in place of fetching records and responses. `progress` gets the days done and to do.
    """
    own, name = project.settings.download, project.path(FILE)
    service, event_service = _services(project, proxies)
    first, last = _span(project, now or datetime.now(UTC))
    if not (own.region or project.settings.model.bounds or {*own.networks, *own.stations} != {"*"}):
        raise FormatError(name, "set download.region, networks or stations: nothing limits the selection")
    if requests_only and not (own.name.strip() and own.email):
        raise FormatError(name, "set download.name and download.email, which BREQ_FAST requests must carry")
    run = _Run(project, service, State(project.folder), first, last)
    if own.end and last < date.fromisoformat(own.end):
        run.warnings.append(f"the days after {last} have not ended or settled, and are left for a later run")
    sites, channels = run.select()
    with run.state.locked():
        run.list_stations(sites)
        earthquakes = run.fetch_catalogue(event_service) if own.catalogue else None
        if requests_only:
            for channel in channels:
                run.write_requests(channel)
        else:
            run.fetch(channels, retry_empty, progress)
    return Result(
        stations=len(sites),
        channels=len(channels),
        days_fetched=run.counts["fetched"],
        days_present=run.counts["present"],
        days_empty=run.counts["empty"],
        days_failed=run.counts["failed"],
        responses_fetched=run.counts["responses"],
        earthquakes=earthquakes,
        breq_fast_requests=run.counts["requests"],
        warnings=list(dict.fromkeys(run.warnings)),
        failures=sorted(run.failures),
    )
