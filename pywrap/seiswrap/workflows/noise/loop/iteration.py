"""One iteration's folder, and what every step needs to know of it."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from legacy_io import text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import read_bytes
from legacy_io.noise import fd3d, measurements, rank_media, records, source_conf
from legacy_io.noise.conf import Conf
from legacy_io.noise.measurements import Measurement
from seiswrap.noise.bands import Band
from seiswrap.noise.blocks import Blocks
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.resolution import shortest_periods
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.project import Project
from seiswrap.workflows.noise.sim import inputs
from seiswrap.workflows.noise.sim.sites import INPUT, TEMPLATE, Sites, iterations, read_sites

#: The folders and files of an iteration.
STATIONS, SYNTHETICS, MEASURE, KERNELS = "sim.station", "syn.seismograms", "measure", "sim.kernel"
STRUCTURE, FIGURES = "inv.structure.kerVpVs", "figures"
SPOOL, INVERSION = f"{STRUCTURE}/G_spool", f"{STRUCTURE}/FreqAll.Z.model"
MEASURED, SELECTED = f"{MEASURE}/measure_result.dat", f"{MEASURE}/measure_result_selected.dat"
KERNEL_CONF = "TomoKernel.conf"
Warn = Callable[[str], object]
_MANTLE_WAVES = 4000.0  # m/s
_BAND_WIDTH, _BAND_STEP = 2, 1.5  # ratios of periods


@dataclass(frozen=True)
class Iteration:
    """It can be sent to a worker."""

    project: Project
    name: str

    @classmethod
    def of(cls, project: Project, name: str | None = None) -> "Iteration":
        """By its folder's name or its number; by default the latest."""
        if not (names := iterations(project.root)):
            raise FormatError(
                project.root, "has no iteration such as ite_01; `seiswrap noise setup` makes one"
            )
        found = [own for own in (cls(project, n) for n in names) if name in (None, own.name, str(own.number))]
        if not found:
            raise FormatError(project.root, f"has no iteration {name}, only {', '.join(names)}")
        return found[-1]

    @property
    def number(self) -> int:
        return int(self.name.rpartition("_")[2])

    @property
    def next(self) -> "Iteration":
        """Which may not exist yet."""
        stem, _, digits = self.name.rpartition("_")
        return Iteration(self.project, f"{stem}_{self.number + 1:0{len(digits)}d}")

    def path(self, *names: str) -> str:
        return os.path.join(self.project.root, self.name, *names)

    def read_text(self, *names: str) -> str:
        return text.decode(read_bytes(path := self.path(*names)), path)

    def run_folder(self, station: str) -> str:
        return self.path(STATIONS, station, "fz")

    def output(self, station: str) -> str:
        return os.path.normpath(os.path.join(self.run_folder(station), self.conf.path("OUTPUT_ROOT")))

    def synthetic(self, source: str, receiver: str, kind: str = "Uz") -> str:
        return self.path(SYNTHETICS, source, f"{source}.to.{receiver}.fz.{kind}.SAC")

    @cached_property
    def conf(self) -> fd3d.RunConf:
        """The template's."""
        return fd3d.read(self.path(TEMPLATE, fd3d.NAME))

    @cached_property
    def grid(self) -> Grid:
        return inputs.grid_in(self.path(INPUT), self.conf.layout)

    def medium(self) -> Medium:
        return Medium(*rank_media.read_media(self.path(INPUT), self.conf.layout))

    @cached_property
    def sites(self) -> Sites:
        """With longitudes in the grid's convention."""
        names, latitudes, longitudes = read_sites(self.project.root, lambda _: None)
        if not names:
            raise FormatError(self.project.path("STinfo"), "has no list of stations")
        wrapped = [self.grid.place(0, own).longitude for own in longitudes]
        return Sites(names, latitudes, np.array(wrapped))

    @cached_property
    def plain_sites(self) -> tuple[list[str], list[list[float]]]:
        """In Python's own types, for keys."""
        return self.sites.names, [axis.tolist() for axis in self.sites[1:]]

    @cached_property
    def source(self) -> source_conf.TimeFunction:
        """The force's history."""
        name = self.path(TEMPLATE, self.conf.path("SOURCE_CONF"))
        function = source_conf.template_function(self.read_text(name), name)
        if not function or len(function.time_factors) != 1:
            raise FormatError(name, "must describe one force, with one window")
        return function

    @cached_property
    def _kernel_keys(self) -> Conf:
        name = self.path(KERNELS, KERNEL_CONF)
        return Conf(self.read_text(name) if os.path.exists(name) else "", name)

    @cached_property
    def stress(self) -> fd3d.Snapshot:
        """The snapshot from which kernels are made."""
        keys = self._kernel_keys
        number = keys.integer("snap_id", 1) if "snap_id" in keys else None
        for own in self.conf.snapshots:
            if "T" in own.kind and number in (None, own.number):
                return own
        raise FormatError(self.conf.keys.name, "has no snapshot of the stress (T), which kernels need")

    @property
    def frames(self) -> int:
        """Of the stress. The legacy may have written a few more."""
        return self.conf.steps.count // self.stress.interval

    @property
    def frame_interval(self) -> float:
        return self.conf.steps.length * self.stress.interval

    @cached_property
    def surface(self) -> fd3d.Snapshot:
        """The snapshot from which synthetics are made: the last of the velocity that reaches the surface."""
        for own in self.conf.snapshots[::-1]:
            if "V" in own.kind and records.nodes_of(own)[2][-1] == self.conf.layout.counts[2] - 1:
                return own
        raise FormatError(self.conf.keys.name, "has no snapshot of the surface's velocity (V)")

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks.at(self.grid, records.nodes_of(self.stress))

    @property
    def block_stem(self) -> str:
        """The block file's path less `.nc`, with which the smoothing files' paths start too."""
        return self.path(STRUCTURE, "block.{}x{}x{}.1x1x1.1x1x1".format(*self.stress.count))

    @cached_property
    def _filters(self) -> list[str]:
        keys = self._kernel_keys
        return (
            keys.lines("<filter_file>", keys.integer("number_of_freqband", 1))
            if "<filter_file>" in keys
            else []
        )

    @property
    def named_bands(self) -> dict[int, Band]:
        """By their numbers: those of TomoKernel.conf whose filters' names tell them."""
        return {number: band for number, band in enumerate(map(Band.named, self._filters), 1) if band}

    @cached_property
    def bands(self) -> list[Band]:
        """The longest periods first: band n is at n - 1."""
        own, keys = self.project.settings.measurement, self._kernel_keys
        if own.shortest_s or own.longest_s:
            if len(own.shortest_s) != len(own.longest_s) or any(
                map(float.__ge__, own.shortest_s, own.longest_s)
            ):
                raise SeiswrapError(
                    "measurement.shortest_s and longest_s must pair off, the second the longer"
                )
            return sorted(map(Band, own.shortest_s, own.longest_s), key=lambda band: -math.prod(band))
        if self._filters:
            if len(named := list(self.named_bands.values())) < len(self._filters):
                cause = "its filters' names do not tell their bands: set measurement.shortest_s and longest_s"
                raise keys.error("<filter_file>", cause)
            return named
        resolved = max(
            own.usual_period for own in shortest_periods(self.grid, self.medium(), self.conf.absorbing_nodes)
        )
        longest, bands = (self.blocks.surface - self.blocks.radius[0]) / _MANTLE_WAVES, list[Band]()
        while not bands or _BAND_WIDTH * resolved <= 1.1 * longest:
            bands.insert(0, Band(shortest := float(f"{resolved:.2g}"), _BAND_WIDTH * shortest))
            resolved *= _BAND_STEP
        return bands

    def selected(self) -> list[Measurement]:
        """The measurements that have passed the quality filters."""
        return measurements.parse(self.read_text(SELECTED), self.path(SELECTED))

    def directory(self, folder: str, warn: Warn) -> RunDirectory:
        """For a legacy program that is to work in one of its folders."""
        return RunDirectory(
            self.path(folder), lambda _: None, lambda line: warn(line.removeprefix("WARNING: ").rstrip())
        )
