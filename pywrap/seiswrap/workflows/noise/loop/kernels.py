"""Each measurement's kernels, at their true scale, and its rows of `G_spool`."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from legacy_io import netcdf
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.noise import kernel_files, records, spool
from legacy_io.noise.measurements import Measurement
from seiswrap.kernels.checks import KernelError, Singles
from seiswrap.noise.bands import Band
from seiswrap.noise.scattering.weights import Correlation
from seiswrap.noise.wave.sources import TimeFunction
from seiswrap.workflows.noise.loop.iteration import KERNELS, SPOOL, Iteration, Warn
from seiswrap.workflows.noise.loop.strain import Strain, tiling_of
from seiswrap.workflows.noise.sensitivity import assembly, stream

#: Receivers, and sources, in a task. It reads each one's spectra once, which is most of its work.
SIDE = 32
_TITLE = "Finite frequency kernel; seiswrap, for the force that acted and with the source once"
_LEAST_KEPT = 0.9  # of a kernel's integral
_SAMPLES_A_WAVELENGTH = 2  # or a kernel's fringes are aliased
_SHALLOW = 1000.0  # m for each second of period: a third of a wavelength


def band_of(measurement: Measurement) -> Band:
    if (band := Band.named(f"bp{measurement.corners}")) is None or measurement.component[-1] != "Z":
        raise SeiswrapError(
            f"{measurement.pick_folder}: kernels need a vertical component, and rising corners"
        )
    return band


def highest(bands: Iterable[Band]) -> Band:
    return min(bands, key=lambda band: band.shortest)


def rows_of(iteration: Iteration, measurement: Measurement) -> str:
    """The path of its files in `G_spool`, less their suffixes."""
    return iteration.path(SPOOL, spool.stem(measurement.pick_folder))


def _folder(iteration: Iteration, measurement: Measurement) -> str:
    return os.path.normpath(iteration.path(KERNELS, measurement.pick_folder))


def has_users_files(iteration: Iteration, measurement: Measurement) -> bool:
    """Whether `SI_ker_sta` has made its kernels."""
    rank = next(records.shares(iteration.conf.layout, iteration.stress)).rank
    if not os.path.exists(path := kernel_files.path(_folder(iteration, measurement), iteration.stress, rank)):
        return False
    with netcdf.reading(path) as file:
        return getattr(file.dataset, "title", "") != _TITLE


def densities(iteration: Iteration, measurement: Measurement) -> Singles:
    """(2, K, J, I) in s/m^3: from its kernel files, or else from its rows."""
    with contextlib.suppress(FormatError):
        return kernel_files.read_phases(
            _folder(iteration, measurement), iteration.conf.layout, iteration.stress
        )
    volumes = iteration.blocks.volumes
    values = np.zeros((2, volumes.size), np.float32)
    for own, suffix in zip(values, spool.SUFFIXES, strict=True):
        row = spool.read(rows_of(iteration, measurement) + suffix)
        if row.blocks != volumes.size:
            raise FormatError(rows_of(iteration, measurement) + suffix, f"is not of {volumes.size} blocks")
        own[row.columns] = row.values / volumes.ravel()[row.columns]
    return values.reshape(2, *volumes.shape)


def _sums(iteration: Iteration) -> assembly.Sums:
    volumes = iteration.blocks.volumes.ravel().astype(np.float32)
    members = kernel_files.Members(len(volumes), each := np.arange(len(volumes)), each, volumes)
    return assembly.Sums(members, np.ones(2), np.full(2, iteration.project.settings.kernels.threshold_s))


def assemble(iteration: Iteration, measurements: Sequence[Measurement], _: int, warn: Warn) -> None:
    """The rows of kernels that `SI_ker_sta` has made."""
    warn("kernel files of SI_ker_sta are used as they are, with the legacy's scale")
    sums = _sums(iteration)
    for own in measurements:
        phases = kernel_files.read_phases(
            folder := _folder(iteration, own), iteration.conf.layout, iteration.stress
        )
        sums.add(phases, folder, rows_of(iteration, own), warn)


def _jobs(iteration: Iteration, measurements: Sequence[Measurement]) -> list[stream.Job]:
    kind, (delay,), (width,) = iteration.source
    weigh = Correlation(iteration.frames, iteration.frame_interval, TimeFunction(kind, delay, width)).weights
    band = highest(map(band_of, measurements))

    @cache
    def field(station: str) -> stream.Field:
        if stored := Strain(iteration, station, band).stored():
            return stored
        raise SeiswrapError(f"the spectra of {station} have gone")

    waves, jobs = cache(lambda source: Strain(iteration, source, band).velocities()), []
    for own in measurements:
        ends = field(own.source), field(own.receiver)
        if not np.isfinite(velocity := waves(own.source)[own.receiver]).all():
            raise SeiswrapError(f"{own.pick_folder}: there is no synthetic at {own.receiver}")
        try:
            jobs.append(stream.Job(*ends, weigh(velocity.astype(float), band_of(own), own.start, own.end)))
        except KernelError as error:
            raise SeiswrapError(f"{own.pick_folder}: {error}") from None
    return jobs


def make(iteration: Iteration, measurements: Sequence[Measurement], threads: int, warn: Warn) -> None:
    """Their stations' `Strain` must be stored."""
    tiling, sums, kept = tiling_of(iteration), _sums(iteration), []
    made = stream.kernels_of(tiling, _jobs(iteration, measurements), threads, iteration.path())
    phases = np.empty((2, *iteration.blocks.shape), np.float32)
    for own, values in zip(measurements, made, strict=True):
        for share, part in tiling.by_share(values):
            path = kernel_files.path(_folder(iteration, own), iteration.stress, share.rank)
            if iteration.project.settings.kernels.keep_files:
                kernel_files.write(path, part, _TITLE)
            elif os.path.exists(path):
                os.unlink(path)
            phases[(slice(None), *share.box)] = part[::2]
        kept.append(sums.add(phases, own.pick_folder, rows_of(iteration, own), warn))
    if np.median(kept) < _LEAST_KEPT:
        warn(f"most kernels lose over {1 - _LEAST_KEPT:.0%} of their integral: lower kernels.threshold_s")


def check_sampling(iteration: Iteration, band: Band, warn: Warn) -> None:
    """Of the stress snapshot, for the band of the shortest periods."""
    blocks, depths = iteration.blocks, iteration.blocks.surface - iteration.grid.radius
    speeds = iteration.medium().vs[depths <= _SHALLOW * band.shortest]
    wavelength = float(np.median(speeds[speeds > 0]) if speeds.any() else np.inf) * sum(band) / 2
    east = np.diff(blocks.longitude).max() * np.sin(np.radians(blocks.colatitude)).max()
    spacing = np.radians(max(np.diff(blocks.colatitude).max(), east)) * blocks.surface
    if wavelength < _SAMPLES_A_WAVELENGTH * spacing:
        warn(
            f"the stress is kept every {spacing / 1e3:.3g} km, so kernels at {band.shortest:g} to "
            f"{band.longest:g} s, whose waves are {wavelength / 1e3:.3g} km long, are aliased"
        )
