"""One day's first task: a whole record of each station and component, from raw or from legacy files."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple
from datetime import timedelta
from fnmatch import fnmatchcase
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import read_bytes
from legacy_io.noise import tree
from legacy_io.noise.stations import Site
from legacy_io.sac import UNDEFINED, Sac
from seiswrap.core import reading, waveforms
from seiswrap.core.metadata import Catalogue
from seiswrap.core.response import PolesZeros
from seiswrap.kernels.checks import Floats, Singles
from seiswrap.noise import days
from seiswrap.noise.windows import DAY_S, day_samples
from seiswrap.workflows.noise import archive, products
from seiswrap.workflows.noise.project import WORK, Project

NOMINAL_DEG = {"Z": 0.0, "N": 0.0, "E": 90.0}
_KINDS = {"Z": "Z", "NE": "NE12"}  # what is made, and the components that it is made from
_SKIPPED, _SOURCES, _IDISP = "skipped.json", "sources.json", 6


class Found(NamedTuple):
    """A day file that exists, at some stage."""

    station: str
    channel: str
    stage: int
    path: str


class Record(NamedTuple):
    """A day file that can be used."""

    station: str
    channel: str
    stage: int
    path: str
    key: str
    site: Site

    @property
    def name(self) -> str:
        return f"{self.station}.{self.channel[-1]}"


class Job(NamedTuple):
    day: int
    raw: Sequence[archive.Channel]
    found: Sequence[Found]


class Outcome(NamedTuple):
    """`skipped` has reasons by station and kind of component, and `remarks` has doubts by channel."""

    day: int
    records: list[Record]
    skipped: dict[str, str]
    remarks: dict[str, str]
    made: int
    sourceless: int


class _Input(NamedTuple):
    """One component, before any rotation."""

    codes: Codes
    key: str
    site: Site
    azimuth: float | None
    trace: Callable[[], Floats]


def is_excluded(project: Project, codes: Codes) -> bool:
    return any(
        reading.matches(codes, p) or fnmatchcase(".".join(codes[:2]), p)
        for p in project.settings.data.exclude
    )


def on_grid(record: Sac, day: int, delta_s: float) -> Singles:
    """A day file's samples at the day's own times. Raises, with the cause alone, if they cannot be used."""
    if not (np.isfinite(record.data).all() and record.data.any()):
        raise SeiswrapError("its samples are all zero, or some are not finite")
    if (start := start_s(record, day)) == 0 and len(record.data) == day_samples(delta_s):
        return record.data
    return days.synchronise(record.data, start, delta_s).astype(np.float32)


def start_s(record: Sac, day: int) -> float:
    record.require("b")
    return (record.reference_time - tree.midnight(day)).total_seconds() + record.b


class _Day:
    def __init__(self, project: Project, sites: Mapping[str, Site], day: int) -> None:
        self.project, self.sites, self.day = project, sites, day
        self.recipe = days.Recipe(*astuple(project.settings.days))
        self.made, self.sourceless, self.remarks = 0, 0, dict[str, str]()
        self._unfit: dict[str, tuple[str, ...]] = {}  # paths, with their station and channel
        self._ledger = project.path(WORK, "days", tree.day_name(day), _SKIPPED)
        self._old_reasons, self._reasons = dict[str, str](), dict[str, str]()
        with suppress(FormatError, ValueError, TypeError):
            self._old_reasons = dict(json.loads(read_bytes(self._ledger)))
        self._sources_file = project.path(WORK, "days", tree.day_name(day), _SOURCES)
        self._old_sources: dict[
            str, list[int]
        ] = {}  # the checksums that each channel had when it last served
        with suppress(FormatError, ValueError, TypeError):
            self._old_sources = dict(json.loads(read_bytes(self._sources_file)))
        self._sources = dict(self._old_sources)

    def close(self, used: Sequence[Record]) -> None:
        """Keep why records were unfit, so that they are not read again, and remove what was made of them."""
        for path, channel in self._unfit.items():
            if not any(record[:2] == channel for record in used):  # another location has the same names
                products.discard(path)
        if self._reasons != self._old_reasons:
            products.save(self._ledger, json.dumps(self._reasons).encode())
        if self._sources != self._old_sources:
            products.save(self._sources_file, json.dumps(self._sources).encode())

    def _site(self, station: str, own: Site | None) -> Site:
        if (site := self.sites.get(station, own)) is None:
            raise SeiswrapError("no coordinates: add StationXML, SAC headers or a station list")
        return site

    def _response(self, catalogue: Catalogue, codes: Codes) -> PolesZeros:
        known = days.response_of_day(catalogue, codes, tree.midnight(self.day))
        if known.remark:
            self.remarks[str(codes)] = known.remark
        return known.response

    def _raw(self, channel: archive.Channel) -> _Input:
        noon, codes, catalogue = (
            tree.midnight(self.day) + timedelta(0.5),
            channel.codes,
            Catalogue(channel.infos),
        )
        infos = channel.infos_at(noon)
        height = next((info.elevation_m for info in infos if info.elevation_m is not None), math.nan)
        response = None if self.project.settings.data.response_removed else self._response(catalogue, codes)
        station, own = ".".join(codes[:2]), None
        if station not in self.sites and any(info.place for info in infos):
            own = products.site_of(*catalogue.place(codes, noon), height)
        site = self._site(station, own)
        is_down = next((info.points_down for info in infos if info.points_down is not None), False)
        sign = -1 if is_down and response is None and codes.component == "Z" else 1  # or the response has it
        azimuth = next((info.azimuth for info in infos if info.azimuth is not None), None)

        def trace() -> Floats:
            pieces = archive.pieces(channel, self.day)
            return sign * days.day_trace(pieces, self.day * DAY_S, response, self.recipe)

        return _Input(
            codes,
            products.key(
                tuple(codes), channel.checksums, response and tuple(response), sign, tuple(self.recipe)
            ),
            site,
            azimuth,
            trace,
        )

    def _checked(self, found: Found, key: str) -> tuple[Record, Sac]:
        own, delta = products.header(found.path), self.recipe.delta_s
        if not abs(own.delta / delta - 1) <= 1e-5:
            raise SeiswrapError(f"its day file is sampled at {own.delta:g} s, and days.delta_s is {delta:g}")
        start = start_s(own, self.day)
        days.check_coverage(max(min(start + own.npts * delta, DAY_S) - max(start, 0), 0) / DAY_S, self.recipe)
        return Record(
            *found, key, self._site(found.station, products.site_of(own.stla, own.stlo, own.stel))
        ), own

    def _make(self, kind: str, inputs: Sequence[_Input]) -> list[Record]:
        first, station = inputs[0], ".".join(inputs[0].codes[:2])
        azimuths = [
            NOMINAL_DEG.get(own.codes.component) if own.azimuth is None else own.azimuth for own in inputs
        ]
        if kind != "Z" and None in azimuths:
            raise SeiswrapError("the azimuth of a horizontal is not known")
        key = products.key(self.day, [own.key for own in inputs], azimuths * (kind != "Z"), tuple(first.site))
        records = []
        for channel in (first.codes.channel[:-1] + letter for letter in kind):
            name = tree.day_file(tree.DISPLACEMENT, self.day, station, channel)
            path = products.place(self.project, name)
            records.append(Record(station, channel, tree.DISPLACEMENT, path, key, first.site))
        if all(products.key_of(record.path) == key for record in records):
            return records
        try:
            if key in self._old_reasons:
                raise SeiswrapError(self._old_reasons[key])
            traces = [own.trace() for own in inputs]
            if kind != "Z":
                traces = list(
                    waveforms.north_and_east(traces[0], traces[1], (azimuths[0] or 0, azimuths[1] or 0))
                )
        except SeiswrapError as error:
            self._reasons[key] = str(error)
            for record, stage in product(records, range(len(tree.STAGES))):
                name = tree.day_file(stage, self.day, station, record.channel)
                self._unfit[products.place(self.project, name)] = record[:2]
            raise
        for record, trace in zip(records, traces, strict=True):
            file, letter = Sac.new(trace, self.recipe.delta_s), record.channel[-1]
            file.codes, file.reference_time = (
                first.codes._replace(channel=record.channel),
                tree.midnight(self.day),
            )
            file.stla, file.stlo, file.stel = products.as_fields(record.site)
            file.cmpaz, file.cmpinc = NOMINAL_DEG[letter], 0 if letter == "Z" else 90
            file.idep = UNDEFINED if self.project.settings.data.response_removed else _IDISP
            products.write(record.path, file, key)
            self.made += 1
        return records

    def _rank(self, channel: str) -> int:
        """Its place in `data.sensors`, or the one after the last."""
        patterns = (*self.project.settings.data.sensors, "*")
        return next(rank for rank, pattern in enumerate(patterns) if fnmatchcase(channel[:-1], pattern))

    def _from_files(self, kind: str, files: Sequence[tuple[Found, str]]) -> list[Record]:
        """From the first sensor that serves."""
        reasons = []
        for _, sensor in sorted({(self._rank(found.channel), found.channel[:-1]) for found, _ in files}):
            try:
                return self._of_sensor(kind, [own for own in files if own[0].channel[:-1] == sensor])
            except SeiswrapError as error:
                reasons.append(str(error))
        raise SeiswrapError(reasons[0])

    def _of_sensor(self, kind: str, files: Sequence[tuple[Found, str]]) -> list[Record]:
        """Each component at the most advanced stage that it has completed."""
        ordered = sorted(files, key=lambda own: (products.is_whole(own[0].path), own[0].stage))
        latest = {found.channel[-1]: (found, key) for found, key in ordered}
        letters = next((own for own in (kind, "12") if set(own) <= set(latest)), None)
        if letters is None:
            raise SeiswrapError("one of its horizontals is missing")
        checked = [self._checked(*latest[letter]) for letter in letters]
        is_turned = (
            any(own.cmpaz not in (UNDEFINED, NOMINAL_DEG.get(r.channel[-1])) for r, own in checked)
            or letters != kind
        )
        if kind == "Z" or not is_turned:
            return [record for record, _ in checked]
        if any(record.stage != tree.DISPLACEMENT for record, _ in checked):
            raise SeiswrapError("its horizontals were normalised before they were turned to north and east")

        def trace(path: str) -> Floats:
            return on_grid(products.read(path), self.day, self.recipe.delta_s).astype(np.float64)

        inputs = [
            _Input(
                tree.codes(record.station, record.channel, own.khole),
                record.key,
                record.site,
                None if own.cmpaz == UNDEFINED else own.cmpaz,
                partial(trace, record.path),
            )
            for record, own in checked
        ]
        return self._make(kind, inputs)

    def _from_raw(self, kind: str, channels: Sequence[archive.Channel]) -> list[Record]:
        """From the first sensor that serves."""
        patterns, sensors = (
            self.project.settings.data.sensors,
            dict[tuple[int, bool, str, str], dict[str, archive.Channel]](),
        )
        for channel in channels:
            location, code = channel.codes[2:]
            if (rank := self._rank(code)) < len(patterns):
                sensors.setdefault((rank, location != "00", location, code[:-1]), {})[code[-1]] = channel
        reasons = []
        for _, own in sorted(sensors.items()):
            try:
                if not (letters := next((pair for pair in (kind, "12") if set(pair) <= set(own)), None)):
                    raise SeiswrapError("one of its horizontals is missing")
                records = self._make(kind, [self._raw(own[letter]) for letter in letters])
                self._sources |= {str(own[letter].codes): own[letter].checksums for letter in letters}
                return records
            except SeiswrapError as error:
                reasons.append(str(error))
        raise SeiswrapError(
            reasons[0] if reasons else f"its channel {channels[0].codes.channel} is not among data.sensors"
        )

    def _is_remnant(self, channel: archive.Channel) -> bool:
        return set(channel.checksums) < set(self._old_sources.get(str(channel.codes), ()))

    def records(self, kind: str, raw: Sequence[archive.Channel], found: Sequence[Found]) -> list[Record]:
        """The user's own files come first; then the raw records; then ours, if those are gone."""
        if foreign := [
            (own, products.stamp(own.path)) for own in found if products.is_users(self.project, own.path)
        ]:
            return self._from_files(kind, foreign)
        if raw:
            try:
                return self._from_raw(kind, raw)
            except SeiswrapError:
                if not (found and any(map(self._is_remnant, raw))):
                    raise
        earliest = min((own.stage for own in found), default=0)
        if ours := [
            (own, key) for own in found if (key := products.key_of(own.path)) and own.stage == earliest
        ]:
            records = self._from_files(kind, ours)
            self.sourceless += len(records)
            return records
        raise SeiswrapError(f"it has no {'vertical' if kind == 'Z' else 'horizontals'}")


def run(project: Project, sites: Mapping[str, Site], job: Job) -> Outcome:
    day, letters = _Day(project, sites, job.day), set("".join(project.settings.correlation.components))
    stations: dict[str, tuple[list[archive.Channel], list[Found]]] = {}
    unwanted = set()
    for channel in job.raw:
        if is_excluded(project, channel.codes):
            unwanted.add((".".join(channel.codes[:2]), channel.codes.channel))
        else:
            stations.setdefault(".".join(channel.codes[:2]), ([], []))[0].append(channel)
    for found in job.found:
        if found[:2] not in unwanted and not is_excluded(project, tree.codes(found.station, found.channel)):
            stations.setdefault(found.station, ([], []))[1].append(found)
    records, skipped = [], {}
    for station, (raw, files) in stations.items():
        for kind, sources in _KINDS.items():
            try:
                if not tree.is_station(station) or not all(own.codes.channel.isalnum() for own in raw):
                    raise SeiswrapError("its codes are missing, or cannot be used in file names")
                if letters & set(kind):
                    own_raw = [own for own in raw if own.codes.component in sources]
                    records += day.records(
                        kind, own_raw, [own for own in files if own.channel[-1] in sources]
                    )
            except SeiswrapError as error:
                if letters & set(kind):
                    skipped[f"{station}.{kind}"] = str(error)
    day.close(records)
    wanted = [record for record in records if record.channel[-1] in letters]
    return Outcome(job.day, wanted, skipped, day.remarks, day.made, day.sourceless)
