"""One day's second task: normalising, synchronising and muting its records, and correlating the new pairs."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import SeiswrapError
from legacy_io.noise import tree
from legacy_io.noise.catalogue import Earthquake
from legacy_io.noise.stations import Site
from legacy_io.sac import Sac
from seiswrap.core import geodesy, metadata
from seiswrap.kernels.checks import Singles
from seiswrap.noise import correlation, normalisation, sides
from seiswrap.noise.windows import DAY_S, day_samples
from seiswrap.workflows.noise import products, store
from seiswrap.workflows.noise.day_files import Record, on_grid, start_s
from seiswrap.workflows.noise.project import DATA, Project

#: The stage after the last of a record's own.
CORRELATED = tree.MUTED + 1


class Job(NamedTuple):
    """The earthquakes are those of the day and of the day before, in order of time."""

    day: int
    records: Sequence[Record]
    earthquakes: Sequence[Earthquake]


class Outcome(NamedTuple):
    day: int
    skipped: dict[str, str]
    normalised: int
    correlated: int


def pair_header(
    pair: tree.Pair, sites: Mapping[str, Site], delta_s: float, data: object, begin_s: float
) -> Sac:
    """The first station is the event. Lags are positive for waves that go from it to the second."""
    record = Sac.new(np.asarray(data), delta_s, begin_s)
    (network, first), (_, second) = pair.first.split("."), pair.second.split(".")
    record.knetwk, record.kstnm, record.kcmpnm, record.kevnm = (
        network,
        first[:4] + second[:4],
        pair.components,
        pair.first,
    )
    record.evla, record.evlo, record.evel = products.as_fields(sites[pair.first])
    record.stla, record.stlo, record.stel = products.as_fields(sites[pair.second])
    record.reference_time = tree.TIMELESS
    return record


class _Day:
    def __init__(self, project: Project, job: Job) -> None:
        self.project, self.job, self.delta_s = project, job, project.settings.days.delta_s
        self.normalised = 0

    def _intervals(self, site: Site) -> list[tuple[float, float]]:
        found, (fast, slow) = [], self.project.settings.earthquakes.speeds_km_s
        for event in self.job.earthquakes:
            origin = math.floor((event.time - tree.midnight(self.job.day)).total_seconds())
            km = geodesy.MEAN_RADIUS_KM * math.radians(
                float(geodesy.bearings(*event[1:3], *site[:2], 0.0).distance)
            )
            found.append((round(origin + km / fast, 3), round(origin + km / slow, 3)))
        return [(start, end) for start, end in found if end > 0 and start < DAY_S]

    def _key(self, record: Record, stage: int) -> str:
        """A stage that changes nothing keeps the key."""
        settings, key = self.project.settings, record.key
        if record.stage < tree.NORMALISED:
            key = products.key(key, astuple(settings.normalisation))
        if record.stage < stage == tree.MUTED and (intervals := self._intervals(record.site)):
            key = products.key(key, intervals, settings.correlation.legacy_quirks)
        return key

    def advanced(self, record: Record, stage: int) -> Record:
        """Its file at this stage or a later one, which is made if need be."""
        if record.stage >= stage:
            return record
        day, settings = self.job.day, self.project.settings
        path = products.place(self.project, tree.day_file(stage, day, record.station, record.channel))
        result = record._replace(stage=stage, path=path, key=self._key(record, stage))
        if (present := products.key_of(path)) == result.key:
            return result
        if present == products.FOREIGN:
            raise SeiswrapError(f"{path} is in the way, and is not one of ours")
        source = self.advanced(record, stage - 1)
        file = products.read(source.path)
        x = on_grid(file, day, self.delta_s)
        if stage == tree.NORMALISED:
            bands = astuple(settings.normalisation)
            products.write(
                path, file.with_data(normalisation.normalise(file.data, self.delta_s, *bands)), result.key
            )
            self.normalised += 1
        elif products.key_of(source.path) == result.key and (file.b, start_s(file, day), len(file.data)) == (
            0,
            0,
            len(x),
        ):
            products.link(source.path, path)
        else:
            intervals = self._intervals(record.site) if stage == tree.MUTED else ()
            file = file.with_data(
                normalisation.mute(x, self.delta_s, intervals, settings.correlation.legacy_quirks)
            )
            file.reference_time, file.b = tree.midnight(day), 0
            products.write(path, file, result.key)
        return result

    def trace(self, record: Record) -> Singles:
        """A legacy vertical may point down: its header says so at every stage."""
        x = on_grid(file := products.read(record.path), self.job.day, self.delta_s)
        return -x if record.channel[-1] == "Z" and metadata.from_sac(file).points_down else x


def _wanted(project: Project, records: Sequence[Record]) -> NDArray[np.bool_]:
    """Which records, in the order of their listing, are to be correlated with which."""
    stations, letters = (
        np.array(own) for own in zip(*((r.station, r.channel[-1]) for r in records), strict=True)
    )
    wanted = np.triu(stations[:, None] != stations)
    wanted &= np.isin(np.char.add(letters[:, None], letters), project.settings.correlation.components)
    if bounds := project.settings.model.bounds:
        places = np.array([record.site[:2] for record in records])
        for row, place in zip(wanted, places, strict=True):
            row[row] = sides.is_inside(place, places[row], bounds, project.settings.model.margin_deg)
    return np.asarray(wanted)


def _pair(first: Record, second: Record) -> tree.Pair:
    return tree.Pair(first.station, second.station, first.channel[-1] + second.channel[-1])


def _stored(
    packed: store.Day, keys: Mapping[str, str]
) -> "Sequence[tuple[store.Chunk, NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]]":
    """Each file's rows that count, with their two records as indices of `keys`."""
    places, found = {name: at for at, name in enumerate(keys)}, []
    for chunk in packed.chunks():
        table, counts = chunk.table(), chunk.counting(keys)
        rows = np.flatnonzero(counts[table["first"]] & counts[table["second"]])
        index = np.array([places.get(name, -1) for name in chunk.names])
        found.append((chunk, rows, index[table["first"][rows]], index[table["second"][rows]]))
    return found


def _write_daily_files(
    day: _Day, packed: store.Day, records: Sequence[Record], wanted: NDArray[np.bool_]
) -> None:
    sites = {record.station: record.site for record in records}
    for chunk, rows, firsts, seconds in _stored(packed, {record.name: record.key for record in records}):
        for row, i, j in zip(rows.tolist(), firsts, seconds, strict=True):
            pair, key = (
                _pair(records[i], records[j]),
                products.key(records[i].key, records[j].key, packed.lags),
            )
            path = day.project.path(DATA, pair.daily_file(day.job.day))
            if wanted[i, j] and products.key_of(path) not in (key, products.FOREIGN):
                data = store.central(chunk.row(row), packed.lags)
                file = pair_header(pair, sites, day.delta_s, data, -packed.lags * day.delta_s)
                file.reference_time = tree.midnight(day.job.day)
                products.write(path, file, key)


def _correlate(day: _Day, records: Sequence[Record]) -> int:
    project, packed = day.project, store.Day(day.project, day.job.day)
    keys = {record.name: record.key for record in records}
    packed.set_current(keys)
    packed.sweep(keys)
    if not records:
        return 0
    wanted = _wanted(project, records)
    missing = wanted.copy()
    for _, _, firsts, seconds in _stored(packed, keys):
        missing[firsts, seconds] = False
    for root in (root for root in project.trees if os.path.isdir(os.path.join(root, tree.DAILY))):
        for i, j in zip(*np.nonzero(missing), strict=True):
            path = os.path.join(root, _pair(records[i], records[j]).daily_file(day.job.day))
            missing[i, j] = not products.is_users(project, path)
    if count := int(missing.sum()):
        samples = day_samples(day.delta_s)
        packed.add(
            keys, count, correlation.pairwise(lambda k: day.trace(records[k]), missing, samples, packed.lags)
        )
    if project.settings.correlation.daily_files:
        _write_daily_files(day, packed, records, wanted)
    return count


def run(project: Project, until: int, job: Job) -> Outcome:
    day, records, skipped = _Day(project, job), [], {}
    is_alone = len({record.station for record in job.records}) < 2
    for record in sorted(job.records, key=lambda own: (tree.in_listing(own.station), own.channel[-1])):
        try:
            result = day.advanced(record, min(until, tree.NORMALISED if is_alone else tree.MUTED))
            if result is record:
                day.trace(record)  # raises if the user's file is unfit
            if is_alone and until > tree.NORMALISED:
                raise SeiswrapError("no other station has this day")
            records.append(result)
        except SeiswrapError as error:
            skipped[record.name] = str(error)
    return Outcome(job.day, skipped, day.normalised, _correlate(day, records) if until == CORRELATED else 0)
