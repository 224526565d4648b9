"""What the kernels need of each station's run, kept until the iteration ends: its spectra and its waves."""

import contextlib
import glob
import io
import math
import os
import shutil
from functools import cached_property

import numpy as np

from legacy_io import netcdf
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import write_with_folders
from legacy_io.locks import alone
from legacy_io.noise import fd3d, records
from seiswrap.kernels.checks import Floats
from seiswrap.kernels.scattering import LANES
from seiswrap.noise.bands import Band
from seiswrap.noise.scattering.fields import NOMINAL_FORCE
from seiswrap.noise.scattering.weights import frequencies_needed
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.loop import ledger, picks, runs, synthetics
from seiswrap.workflows.noise.loop.iteration import Iteration, Warn
from seiswrap.workflows.noise.sensitivity import spectra
from seiswrap.workflows.noise.sensitivity.tiles import Stress, Tiling
from seiswrap.workflows.noise.sim import inputs, points
from seiswrap.workflows.noise.sim.loads import loads_of
from seiswrap.workflows.noise.sim.sites import INPUT
from seiswrap.workflows.noise.sim.wave import TITLES

_FOLDER = f"{ledger.FOLDER}/spectra"


def tiling_of(iteration: Iteration) -> Tiling:
    return Tiling(iteration.conf.layout, iteration.stress, iteration.path(INPUT))


def remove_all(iteration: Iteration) -> None:
    shutil.rmtree(iteration.path(_FOLDER), ignore_errors=True)


def _resampled(waves: Floats, interval: float, times: Floats) -> Floats:
    """By the sampling theorem, for a surface that is recorded at other times than the stress."""
    if math.isclose(interval, times[1]):
        return waves[:, : len(times)]
    ratio = min(interval / times[1], 1)
    return np.asarray(
        waves @ (ratio * np.sinc(ratio * (times / interval - np.arange(waves.shape[1])[:, None])))
    )


class Strain:
    """Of one station, for bands up to that of the `highest` frequencies."""

    def __init__(self, iteration: Iteration, station: str, highest: Band) -> None:
        self._iteration, self._station = iteration, station
        self._bundles = math.ceil(
            frequencies_needed(highest, iteration.frames, iteration.frame_interval) / LANES
        )
        self._path = iteration.path(_FOLDER, station)

    @cached_property
    def key(self) -> str:
        own = self._iteration
        return products.key(runs.identity(own, self._station), own.frames, own.stress)

    @cached_property
    def _waves_file(self) -> str:
        """Unlike the spectra, it depends on the list of stations, and can be made again with no stress."""
        return f"{self._path}.{products.key(self.key, self._iteration.plain_sites)}.npy"

    def _spectra(self) -> spectra.Stored | None:
        return spectra.Stored.at(f"{self._path}.spectra", self.key, self._bundles)

    def stored(self) -> spectra.Stored | None:
        try:
            np.load(self._waves_file, mmap_mode="r")
        except (OSError, ValueError, EOFError):  # missing or damaged
            return None
        return self._spectra()

    def velocities(self) -> dict[str, Floats]:
        """At each station, from time 0 at the frames' interval, for the nominal force."""
        return dict(zip(self._iteration.sites.names, np.load(self._waves_file), strict=True))

    def _files(self, snapshot: fd3d.Snapshot, kind: str) -> list[str]:
        start = f"{records.KINDS[kind][0]}_{snapshot.number:03d}"
        return sorted(glob.glob(f"{glob.escape(self._iteration.output(self._station))}/{start}_mpi*_n*.nc"))

    def _force(self) -> float:
        """The newtons that really acted: the legacy applies a force on the surface 1.453 times over."""
        iteration = self._iteration
        files = self._files(iteration.stress, "T")
        if not files and not (self._spectra() and (files := self._files(iteration.surface, "V"))):
            cause = "lacks its snapshots; remove the run's log to have it simulated again"
            raise FormatError(iteration.output(self._station), cause)
        with netcdf.reading(files[0]) as file:
            as_points = getattr(file.dataset, "title", "") == TITLES[True]
        run = iteration.directory(iteration.run_folder(self._station), lambda _: None)
        with inputs.naming(run):
            sources = points.configured_sources(run, inputs.read_conf(run), iteration.grid)
        nodes = inputs.coordinates_of(iteration.grid)
        loads, factors = loads_of(sources, nodes, iteration.conf.steps.length, as_points, True)
        if len(factors) != 1 or sources.moments or any(loads[0].amounts[:2]) or not loads[0].amounts[2]:
            raise FormatError(run.root, "kernels need a run with one vertical force")
        if sources.forces and sources.forces.time_function != iteration.source:
            raise FormatError(run.root, "the history of its force is not the template's")
        return float(loads[0].amounts[2]) * factors[0]

    def _waves(self) -> Floats:
        """From the run itself if it can be, since SAC files may be of an earlier one with another force."""
        iteration, source = self._iteration, self._station
        times = np.linspace(0, iteration.frames * iteration.frame_interval, iteration.frames + 1, dtype=float)
        waves = np.full((len(iteration.sites.names), len(times)), np.nan)
        if self._files(iteration.surface, "V"):
            own, interval = synthetics.velocities(iteration, source, synthetics.coverage(iteration)[0])
            return _resampled(own, interval, times)
        for row, receiver in zip(waves, iteration.sites.names, strict=True):
            with contextlib.suppress(SeiswrapError):
                row[:] = picks.velocity(iteration, source, receiver, times)
        return waves

    def store(self, *_: object) -> None:
        iteration = self._iteration
        with alone(f"{self._path}.lock"):
            if self.stored():
                return
            force, start = self._force(), glob.escape(self._path)
            waves = (self._waves() * (NOMINAL_FORCE / force)).astype(np.float32)
            if not self._spectra():
                for path in glob.glob(f"{start}.spectra*"):  # out of date, or left by a kill
                    os.unlink(path)
                outputs = ((iteration.output(self._station), 1),)
                stress = Stress(outputs, iteration.stress, iteration.frames, force)
                spectra.store(f"{self._path}.spectra", self.key, self._bundles, stress, tiling_of(iteration))
            for path in glob.glob(f"{start}.{'[0-9a-f]' * len(self.key)}.npy"):
                os.unlink(path)
            np.save(content := io.BytesIO(), waves)
            write_with_folders(self._waves_file, content.getvalue())

    def replace_stress(self, _: Warn) -> None:
        """To save the disk."""
        self.store()
        for path in self._files(self._iteration.stress, "T"):
            os.unlink(path)
