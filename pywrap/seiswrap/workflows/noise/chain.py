"""The whole chain, from a project's records to its Green's functions. No step is done twice."""

import glob
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial

from legacy_io import text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import read_bytes
from legacy_io.locks import alone
from legacy_io.noise import catalogue, stations, tree
from legacy_io.noise.stations import Site
from seiswrap.core import geodesy, reasons
from seiswrap.noise.windows import DAY_S
from seiswrap.workflows.noise import daily, day_files, handover, orientation, pairs, products, summary
from seiswrap.workflows.noise.archive import Archive
from seiswrap.workflows.noise.day_files import Found, Record
from seiswrap.workflows.noise.project import DATA, WORK, Project
from seiswrap.workflows.noise.summary import Summary
from seiswrap.workflows.tasks import Pool

#: In order. Each takes those before it along.
STEPS = {
    "orientation": "report the sensors that do not point up, north or east",
    "days": "make whole day files of displacement: checked, resampled and rotated",
    "normalise": "normalise them in frequency and time",
    "synchronise": "sort them by day, on the day's own samples",
    "mute": "mute the catalogue's earthquakes",
    "xcorr": "correlate each day's pairs",
    "stack": "make the monthly, full and folded Green's functions, with errors",
    "split": "split them into their two sides",
    "convolve": "convolve those with the source function",
    "select": "list the pairs that are kept, and withdraw the others",
}
_STAGES = {"normalise": tree.NORMALISED, "synchronise": tree.SYNCHRONISED, "mute": tree.MUTED}
PAIRS, STATIONS = "pairs.txt", "STinfo/stations_in_pairs.txt"
_MOVED_DEG = 0.01


def _read(path: str) -> tuple[str, str]:
    return text.decode(read_bytes(path), path), path


def _report(project: Project, name: str, content: str) -> None:
    path, new = project.path(name), text.encode(content)
    if not (os.path.exists(path) and read_bytes(path) == new):
        products.save(path, new)


def existing_day_files(roots: Sequence[str]) -> Iterator[tuple[int, Found]]:
    for root, (stage, top) in ((root, own) for root in roots for own in enumerate(tree.STAGES)):
        for folder in products.names_in(os.path.join(root, top)):
            for name in products.names_in(os.path.join(root, top, folder)):
                if parsed := tree.parse_day_file(stage, folder, name):
                    yield parsed[0], Found(*parsed[1:], stage, os.path.join(root, top, folder, name))


class _Chain:
    def __init__(self, project: Project, pool: Pool, until: str) -> None:
        self.project, self.pool, self.summary = project, pool, Summary(until)
        listed = project.settings.data.stations
        self.listed = stations.parse(*_read(project.path(listed))) if listed else {}
        self.earthquakes = self._earthquakes()
        self.sites: dict[str, Site] = dict(self.listed)
        self.channels: dict[str, str] = {}

    def reaches(self, step: str) -> bool:
        return list(STEPS).index(self.summary.step) >= list(STEPS).index(step)

    def _earthquakes(self) -> dict[int, list[catalogue.Earthquake]] | None:
        """By day; None if there is no catalogue."""
        named = self.project.settings.earthquakes.catalogue
        usual = (os.path.join(glob.escape(root), "EQinfo", "*.txt") for root in self.project.trees)
        if not (
            paths := [self.project.path(named)]
            if named
            else [path for own in usual for path in sorted(glob.glob(own))]
        ):
            return None
        by_day: dict[int, list[catalogue.Earthquake]] = {}
        for event in sorted({event for path in paths for event in catalogue.parse(*_read(path))}):
            by_day.setdefault(math.floor(event.time.timestamp() / DAY_S), []).append(event)
        return by_day

    def day_records(self) -> dict[int, list[Record]]:
        project, result = self.project, self.summary
        raw, found = Archive(project, self.pool), dict[int, list[Found]]()
        result.warnings += raw.problems
        for day, file in existing_day_files(project.trees):
            found.setdefault(day, []).append(file)
        days = sorted({*raw.days, *found})

        def jobs() -> Iterator[day_files.Job]:
            return (day_files.Job(day, raw.channels(day), found.get(day, ())) for day in days)

        result.misoriented = orientation.report(jobs())
        _report(project, orientation.FILE, "".join(f"{line}\n" for line in result.misoriented))
        if result.misoriented:
            result.notes.append(
                f"{len(result.misoriented)} channels are misoriented, as {orientation.FILE} lists"
            )
        if not self.reaches("days"):
            return {}
        records, remarks, sourceless = {}, dict[str, str](), 0
        for own in sorted(
            self.pool.map("day files", partial(day_files.run, project, self.listed), jobs(), len(days))
        ):
            records[own.day] = own.records
            result.computed["day_files"] += own.made
            remarks |= own.remarks
            sourceless += own.sourceless
            for name, reason in own.skipped.items():
                result.skip_record(name, own.day, reason)
            for record in own.records:
                result.used.setdefault(record.station, set()).add(own.day)
                first = self.sites.setdefault(record.station, record.site)
                if (
                    first[:2] != record.site[:2]
                    and geodesy.bearings(*first[:2], *record.site[:2]).distance > _MOVED_DEG
                ):
                    remarks[record.station] = (
                        "it has moved by over a kilometre; its pairs are given its first place"
                    )
        if sourceless:
            result.notes.append(
                f"the sources of {sourceless} day files are gone, so these stay as they were made, "
                "whatever the settings are now"
            )
        result.warnings += reasons.doubts(remarks)
        return records

    def _notes(self, days: Sequence[int]) -> Iterator[str]:
        settings = self.project.settings
        if settings.data.response_removed:
            yield "the response is taken as already removed"
        if self.reaches("mute") and days and self.earthquakes is None:
            yield "there is no catalogue, so no earthquake is muted"
        elif self.reaches("mute") and days:
            count = sum(
                len((self.earthquakes or {}).get(day, ())) for day in {*days, *(day - 1 for day in days)}
            )
            yield f"{count} of the catalogue's earthquakes fall on these days or their eves"
        if self.reaches("xcorr") and not settings.model.bounds:
            yield "the model has no bounds, so every pair is kept"
        if settings.correlation.legacy_quirks:
            yield "legacy_quirks is on: mutes have reversed flanks, and substacks lack every last day"

    def correlate(self, records: Mapping[int, Sequence[Record]]) -> list[int]:
        """Gives the days that have been through it."""
        result, least, events = (
            self.summary,
            self.project.settings.correlation.min_days,
            self.earthquakes or {},
        )
        sparse = {name: len(days) for name, days in result.used.items() if len(days) < least}
        result.skipped["stations"] = {
            name: f"it has {n} days, and min_days is {least}" for name, n in sparse.items()
        }
        jobs = [
            daily.Job(day, kept, [*events.get(day - 1, ()), *events.get(day, ())])
            for day, own in records.items()
            if (kept := [record for record in own if record.station not in sparse])
        ]
        self.channels = {record.station: record.channel[:-1] for job in jobs for record in job.records}
        task = partial(daily.run, self.project, _STAGES.get(result.step, daily.CORRELATED))
        for own in self.pool.map("days", task, jobs, len(jobs)):
            result.computed["normalised"] += own.normalised
            result.computed["correlations"] += own.correlated
            for name, reason in own.skipped.items():
                result.skip_record(name, own.day, reason)
        result.notes += self._notes(days := [job.day for job in jobs])
        result.correlated = days
        return days

    def stack(self, days: Sequence[int]) -> None:
        result, ordered = self.summary, sorted(self.channels, key=tree.in_listing)
        others = {station: set(ordered[at + 1 :]) for at, station in enumerate(ordered[:-1])}
        for first, second in pairs.legacy_pairs(self.project):
            others.setdefault(first, set()).add(second)
        jobs = [pairs.Job(station, sorted(own)) for station, own in others.items()]
        network = pairs.Network(days, self.sites, self.channels, result.step)
        for own in self.pool.map("pairs", partial(pairs.run, self.project, network), jobs, len(jobs)):
            result.kept += own.kept
            result.skipped["pairs"] |= {".".join(pair): reason for pair, reason in own.rejected.items()}
            result.skipped["correlations"] |= {
                f"{'.'.join(pair)} {tree.day_name(day)}": reason
                for (pair, day), reason in own.bad_days.items()
            }
        self._drop_reversed()
        result.kept.sort(key=lambda own: own.pair)
        result.computed["stacks"] = sum(own.is_new for own in result.kept)
        if single := sum(own.substacks < 2 and own.days > 0 for own in result.kept):
            result.notes.append(f"{single} pairs have only one substack, and so no error")
        if finished := sum(not own.days for own in result.kept):
            result.notes.append(f"{finished} pairs were already stacked, and are taken as they are")

    def _drop_reversed(self) -> None:
        """A legacy run may have listed two stations the other way round. The pair with more days stays."""
        kept: dict[tree.Pair, pairs.Kept] = {}
        for own in sorted(self.summary.kept, key=lambda own: (-own.days, own.pair)):
            first, second, components = own.pair
            if (twin := tree.Pair(second, first, components[::-1])) in kept and kept[twin].days:
                self.summary.skipped["pairs"][".".join(own.pair)] = f"it is kept as {twin.folder}"
            else:
                kept[own.pair] = own
        self.summary.kept = list(kept.values())

    def select(self) -> None:
        project, kept = self.project, self.summary.kept
        chosen, known = (
            {own.pair for own in kept},
            {*self.summary.used, *self.sites, *(s for own in kept for s in own.pair[:2])},
        )
        for name in products.names_in(project.path(DATA, products.CONVOLVED)):
            ends = tree.stations_of(name)
            for components in project.settings.correlation.components if ends and known & set(ends) else ():
                if ends and (pair := tree.Pair(*ends, components)) not in chosen:
                    handover.withdraw(project, pair)
        rows = (f"{' '.join(own.pair)} {own.distance_km:.3f} {own.days} {own.substacks}\n" for own in kept)
        _report(
            project,
            f"{DATA}/{PAIRS}",
            "# first second components km days substacks\n" + "".join(rows),
        )
        sites = {station: site for own in kept for station, site in zip(own.pair[:2], own.sites, strict=True)}
        if project.path(STATIONS) != project.path(project.settings.data.stations):
            _report(project, STATIONS, stations.render(sites))


def _alone(project: Project) -> AbstractContextManager[None]:
    return alone(project.path(WORK, "lock"), f"{project.root}: another run is at work in this project")


def run(project: Project, pool: Pool, until: str = "select") -> Summary:
    """`pool` is entered here. Raises if the last step has nothing to show."""
    if until not in STEPS:
        raise SeiswrapError(f"the step {until!r} is none of {', '.join(STEPS)}")
    if not os.path.exists(project.folder) and not os.path.isdir(project.path(DATA)):
        raise FormatError(project.folder, "there is no such folder; set data.folder, or download the records")
    chain = _Chain(project, pool, until)
    with _alone(project), pool:
        if hands_over := chain.reaches("convolve"):
            products.save(project.path(products.UNFINISHED), b"")
        result, records = chain.summary, chain.day_records()
        days = chain.correlate(records) if chain.reaches("normalise") else list(records)
        if chain.reaches("stack"):
            chain.stack(days)
        if until == "orientation":
            return result
        _report(project, summary.SKIPPED, result.listing())
        if not (result.kept if chain.reaches("stack") else result.used and days):
            why = result.why_nothing() or "".join(f"; {line}" for line in result.warnings[:1])
            what = "pair" if chain.reaches("xcorr") else "record"
            raise FormatError(project.folder, f"no {what} is left{why or '; it holds no continuous records'}")
        if chain.reaches("select"):
            chain.select()
        if hands_over:
            os.unlink(project.path(products.UNFINISHED))
    return result
