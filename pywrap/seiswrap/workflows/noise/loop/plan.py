"""The units of work in each step of an iteration, with the keys that say whether they are up to date."""

import os
from collections.abc import Iterable, Sequence
from functools import cache, cached_property

from legacy_io.noise import measurements, name_lists, spool
from legacy_io.noise.measurements import Measurement
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.loop import inversion, measure, quality, runs
from seiswrap.workflows.noise.loop.iteration import (
    INVERSION,
    KERNELS,
    MEASURED,
    SPOOL,
    SYNTHETICS,
    Iteration,
    Warn,
)
from seiswrap.workflows.noise.loop.ledger import DONE, Ledger, Unit, digest
from seiswrap.workflows.noise.loop.lists import DELAYS
from seiswrap.workflows.noise.sim.sites import INPUT, read_sites

_SAMPLED_ROWS = 16  # whose contents go into the inversion's key, beside the sizes of all


class Plan:
    def __init__(self, iteration: Iteration, warn: Warn) -> None:
        self.iteration, self._warn, self._settings = iteration, warn, iteration.project.settings
        self.ledger = cache(lambda step: Ledger(iteration, step))
        self._greens = cache(self._greens_key)
        #: Stations whose runs are to be made again, so that what rests on them is out of date already.
        self.outdated: set[str] = set()

    @cached_property
    def stations(self) -> list[str]:
        read_sites(self.iteration.project.root, self._warn)  # tells what the lists leave out
        return runs.stations_of(self.iteration, self._warn)

    @cached_property
    def pairs(self) -> dict[str, list[measure.Pair]]:
        """By their source."""
        return {
            source: own
            for source, own in measure.greens_of(self.iteration).items()
            if source in self.stations
        }

    @cached_property
    def _model(self) -> str:
        return runs.model_key(self.iteration.path(INPUT))

    def _identity(self, station: str) -> str:
        return "" if station in self.outdated else runs.identity(self.iteration, station)

    def _greens_key(self, source: str) -> list[str]:
        return [products.stamp(path) for pair in self.pairs[source] for path in pair.paths]

    def prepare(self, stations: Iterable[str]) -> list[Unit]:
        return [runs.folder_unit(self.iteration, station) for station in stations]

    def simulate(self, stations: Iterable[str]) -> list[Unit]:
        return [runs.run_unit(self.iteration, station, self._model) for station in stations]

    def synthetics(self, sources: Iterable[str]) -> list[Unit]:
        own = self.iteration
        common = products.key(*own.plain_sites, self._settings.measurement.legacy_quirks)
        return [
            Unit(
                source,
                products.key(common, self._identity(source)),
                any(name.endswith(".Uz.SAC") for name in products.names_in(own.path(SYNTHETICS, source))),
            )
            for source in sources
        ]

    def measure(self, sources: Sequence[str]) -> list[Unit]:
        own = self.iteration
        common = products.key(self._settings.measurement, own.bands)
        return [
            Unit(
                source,
                products.key(common, waves.key, self._greens(source)),
                os.path.exists(measure.source_file(own, source)),
            )
            for source, waves in zip(sources, self.synthetics(sources), strict=True)
        ]

    def joined(self) -> Unit:
        """Its key is that of its own content, so that a file which the user has changed is known."""
        return Unit(MEASURED, digest(path := self.iteration.path(MEASURED)), os.path.exists(path))

    @property
    def has_users_measurements(self) -> bool:
        if quality.measured_file(self.iteration) != self.iteration.path(MEASURED):
            return True
        unit = self.joined()
        entry = self.ledger("join").entries.get(unit.name)
        return unit.is_there and (not entry or (entry["state"] == DONE and entry["key"] != unit.key))

    def picks(self, by_receiver: dict[str, list[Measurement]]) -> list[Unit]:
        sources = {own.source for measured in by_receiver.values() for own in measured}
        keys = {unit.name: unit.key for unit in self.synthetics(sources)}
        return [
            Unit(
                receiver,
                products.key([(own.pick_folder, own.start, own.end, keys[own.source]) for own in measured]),
                os.path.exists(self.iteration.path(KERNELS, f"{receiver}_conf")),
            )
            for receiver, measured in by_receiver.items()
        ]

    def kernels(self, measurements: Iterable[Measurement]) -> list[Unit]:
        identity = cache(self._identity)
        settings = self._settings.kernels.threshold_s, self._settings.kernels.keep_files
        spooled = set(products.names_in(self.iteration.path(SPOOL)))
        return [
            Unit(
                stem := spool.stem(own.pick_folder),
                products.key(
                    identity(own.source), identity(own.receiver), own.corners, own.start, own.end, settings
                ),
                all(stem + end in spooled for end in spool.SUFFIXES),
            )
            for own in measurements
        ]

    def _rows_key(self, selected: Sequence[Measurement]) -> str:
        """It must notice rows that the user has made again, and cannot afford to read them all."""
        folder, noted = self.iteration.path(SPOOL), self.ledger("kernels").entries
        stems = [spool.stem(own.pick_folder) for own in selected]
        paths = [f"{folder}/{stem}{end}" for stem in stems for end in spool.SUFFIXES]
        return products.key(
            [noted[stem]["key"] for stem in stems if stem in noted],
            list(map(_size, paths)),
            digest(*paths[:: len(paths) // _SAMPLED_ROWS + 1]),
        )

    def invert(self, selected: Sequence[Measurement]) -> Unit:
        own = self.iteration
        files = [own.path(INVERSION, name) for name in (DELAYS, *name_lists.NAMES)]
        files.append(inversion.smoothing_file(own, inversion.operator_of(own)))
        key = products.key(
            measurements.render(selected),
            list(map(digest, files)),
            self._settings.inversion,
            self._settings.kernels.threshold_s,
            self._rows_key(selected),
        )
        path = inversion.model_file(own)
        return Unit(
            os.path.relpath(path, own.path()), key, os.path.exists(path), not inversion.is_users(path)
        )


def _size(path: str) -> int | None:
    try:
        return os.path.getsize(path)
    except OSError:
        return None


def ends(measurements: Iterable[Measurement]) -> list[str]:
    """Their stations."""
    return sorted({name for own in measurements for name in own[:2]})


def by_receiver(measurements: Iterable[Measurement]) -> dict[str, list[Measurement]]:
    found: dict[str, list[Measurement]] = {}
    for own in sorted(measurements, key=lambda own: (own.receiver, own.source, own.band)):
        found.setdefault(own.receiver, []).append(own)
    return found
