"""The stations of one run: those chosen, nearest first, and then others in place of those that fail."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from datetime import UTC, datetime

from legacy_io.errors import SeiswrapError
from seiswrap.core import reasons
from seiswrap.workflows.fetch import selection
from seiswrap.workflows.fetch.events import Event
from seiswrap.workflows.fetch.folder import Folder
from seiswrap.workflows.fetch.result import Result, Station
from seiswrap.workflows.fetch.selection import GLOBAL_NETWORKS, TELESEISMIC_DEG, Site, Wanted
from seiswrap.workflows.fetch.sources import Listed, Source
from seiswrap.workflows.fetch.station import Outcome, Visit

_TRIES_A_PLACE, _LEAST_TRIES = 3, 30  # stations that may give nothing, before a run stops looking
_WIDE_GAP_DEG, _FEW_TELESEISMIC = 180.0, 4


@dataclass
class Rounds:
    event: Event
    wanted: Wanted
    sources: Sequence[Source]
    folder: Folder
    connections: int
    retry_empty: bool
    clock: Callable[[], float]
    progress: Callable[[int, int], object]
    warnings: list[str]
    _failures: list[str] = field(default_factory=list)
    _unlisted: dict[str, str] = field(default_factory=dict)
    _visited: dict[str, tuple[Site, Outcome]] = field(default_factory=dict)

    def _listing(self, source: Source, networks: Sequence[str]) -> list[tuple[Source, Listed]]:
        time, stations = self.event.line.time, self.wanted.stations or ["*"]
        try:
            return [(source, own) for own in source.listing(time, networks, stations, self.wanted.patterns)]
        except SeiswrapError as error:
            self._failures.append(f"{source.address}: the list of stations: {error}")
            return []

    def _sites(self, networks: Sequence[str], pool: ThreadPoolExecutor) -> list[Site]:
        lists = pool.map(lambda source: self._listing(source, networks), self.sources)
        listed = [own for of_source in lists for own in of_source]
        sites, unlisted = selection.sites(
            listed, self.event.hypocentre, self.wanted._replace(networks=networks)
        )
        self._unlisted |= unlisted
        return sites

    def _visit(self, site: Site) -> Outcome:
        return Visit(site, self.event.hypocentre, self.folder, self.clock, self.retry_empty).run()

    def _round(self, sites: list[Site], pool: ThreadPoolExecutor) -> None:
        self.folder.note_chosen(site.name for site in sites)
        total = len(self._visited) + len(sites)
        self.progress(len(self._visited), total)
        nearest_first = sorted(sites, key=lambda site: site.distance_deg)
        pending = {pool.submit(self._visit, site): site for site in nearest_first}
        for future in as_completed(pending):
            self._visited[pending[future].name] = pending[future], future.result()
            self.progress(len(self._visited), total)

    @property
    def _counted(self) -> list[Site]:
        return [site for _, (site, outcome) in sorted(self._visited.items()) if outcome.counts]

    @property
    def _tries_left(self) -> int:
        in_vain = sum(own.has_asked and not own.counts for _, own in self._visited.values())
        return max(_TRIES_A_PLACE * self.wanted.size, _LEAST_TRIES) - in_vain

    def _further(self, sites: list[Site], held: list[Site]) -> list[Site]:
        taken = {site.name for site in held} | self._visited.keys()
        free = [
            site
            for site in sites
            if site.name not in taken
            and not all(source.abandoned for sensor in site.sensors for source in sensor.sources)
        ]
        return selection.spread(free, held, min(self.wanted.size - len(held), self._tries_left))

    def _fetch(self, pool: ThreadPoolExecutor) -> None:
        # The first choices of earlier runs are kept, so that a revised hypocentre brings no new set.
        earlier = {*self.folder.chosen()[: self.wanted.size], *self.folder.stations_held()}
        for networks in [self.wanted.networks] if self.wanted.networks else [GLOBAL_NETWORKS, ["*"]]:
            sites = [site for site in self._sites(networks, pool) if site.name not in self._visited]
            queue = [site for site in sites if site.name in earlier]
            queue += self._further(sites, self._counted + queue)
            while queue:
                self._round(queue, pool)
                queue = self._further(sites, self._counted)
            has_others = any(name.partition(".")[0] not in GLOBAL_NETWORKS for name in earlier)
            is_done = len(self._counted) >= self.wanted.size or self._tries_left <= 0
            # A source that could not list a few networks is not asked for them all.
            if (is_done and not has_others) or len(self._failures) == len(self.sources):
                break

    def _doubts(self, result: Result) -> list[str]:
        doubts, counted = [], self._counted
        if len(counted) < self.wanted.size and counted:
            cause = "the search was ended" if self._tries_left <= 0 else "there are no others"
            doubts.append(f"{len(counted)} of the {self.wanted.size} stations wanted were found; {cause}")
        if result.stations and len(result.stations) == len(counted):
            slow = sum(selection.is_long_period(own.channels[0][-3:]) for own in result.stations)
            far = sum(own.distance_deg >= TELESEISMIC_DEG for own in result.stations)
            if result.gap_deg > _WIDE_GAP_DEG:
                doubts.append(f"the stations leave an azimuthal gap of {result.gap_deg:.0f} degrees")
            if far < _FEW_TELESEISMIC:
                doubts.append(f"only {far} stations are beyond {TELESEISMIC_DEG:g} degrees, for body waves")
            if 2 * slow > len(result.stations):
                doubts.append(f"{slow} stations have long-period channels alone, which give no duration")
        return doubts

    def run(self) -> Result:
        with ThreadPoolExecutor(self.connections) as pool:
            try:
                self._fetch(pool)
            except BaseException:
                for source in self.sources:
                    source.abandon("the run was stopped")
                pool.shutdown(cancel_futures=True)
                raise
        if not self._visited:
            where = ", ".join(source.address for source in self.sources)
            cause = "no open station of these networks and channels ran then, at {:g} to {:g} degrees"
            said = (
                "; ".join(sorted(set(self._failures)))
                or f"{where}: {cause.format(*self.wanted.distances_deg)}"
            )
            raise reasons.TooFewError(said, self._unlisted)
        visited = sorted(self._visited.values(), key=lambda pair: (pair[0].distance_deg, pair[0].name))
        outcomes = [outcome for _, outcome in visited]
        waiting = {channel: end for own in outcomes for channel, end in own.waiting.items()}
        failures = self._failures + [line for own in outcomes for line in own.failures]
        failures += [f"{source.address}: {source.abandoned}" for source in self.sources if source.abandoned]
        result = Result(
            folder=self.folder.path,
            hypocentre=self.event.hypocentre,
            event_id=self.event.id,
            stations=[Station(*site[:3], own.channels) for site, own in visited if own.channels],
            channels_fetched=sum(len(own.fetched) for own in outcomes),
            channels_present=sum(len(own.present) for own in outcomes),
            waiting=list(waiting),
            complete_at=datetime.fromtimestamp(max(waiting.values()), UTC) if waiting else None,
            missing={key: cause for own in outcomes for key, cause in own.missing.items()} | self._unlisted,
            warnings=[],
            failures=list(dict.fromkeys(failures)),
        )
        warnings = self.warnings + [line for own in outcomes for line in own.warnings] + self._doubts(result)
        return result._replace(warnings=list(dict.fromkeys(warnings)))
