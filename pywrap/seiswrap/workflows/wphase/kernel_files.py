"""`prep_kernels`, and the directory of kernels that it leaves for the inversion."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.cmtsolution import ELEMENTS, CmtSolution
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import UNDEFINED, Sac
from legacy_io.wphase import lists
from seiswrap import kernels
from seiswrap.greens.source import GreensFunctions
from seiswrap.kernels.checks import Singles
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs
from seiswrap.wphase import synthesis
from seiswrap.wphase.channels import COMPONENTS, Channel
from seiswrap.wphase.quirks import LEGACY

_RAW, _SMOOTHED, _FILTERED = ".SAC", ".SAC.sac", ".SAC.sac.bp"
_KERNEL_FILE = re.compile(r"[^.]+\.[^.]+\.[^.]{2}[ZNE12]\.[^.]+\.SAC(\.sac(\.bp)?)?")
_BATCH = 64  # channels at a time
_NOTABLE_DEPTH_MISMATCH_KM = 10


class KernelOptions(NamedTuple):
    master: str = inputs.MASTER
    cmt_file: str | None = None
    directory: str | None = None
    shape: str = "triangle"
    level_before_p: bool = False


def file_stem(codes: Codes) -> str:
    return f"{codes.station}.{codes.network}.{codes.channel}.{codes.dashed_location}"


def _folders(directory: str) -> list[str]:
    return [os.path.join(directory, f"gf_{element}") for element in ELEMENTS]


def warn_of_depth(run: RunDirectory, greens: GreensFunctions, depth_km: float) -> None:
    used = greens._layer(depth_km).depth_km
    if abs(used - depth_km) > _NOTABLE_DEPTH_MISMATCH_KM:
        run.warn(f"the database has no depth near {depth_km:g} km; the functions for {used:g} km are used")


def warn_of_reach(run: RunDirectory, file: str) -> None:
    run.warn(f"{file}: beyond 89.9 degrees; as in the legacy package, the functions for 89.9 are used")


def _header(made: synthesis.WholeKernels, index: int, channel: Channel, event: CmtSolution) -> Sac:
    header = made.layer.header(made.snapped_deg[index], channel.vertical)
    header.reference_time = event.hypocentre.time.replace(microsecond=0)
    header.codes = channel.codes._replace(location=channel.codes.dashed_location)
    header.o, header.t0, header.kt0 = 0.0, made.onset_s[index], "P"
    header.evla, header.evlo, header.evdp = event.centroid[2:]
    header.gcarc, header.az, header.baz = (angles[index] for angles in made.seen)
    header.stla, header.stlo = channel.latitude, channel.longitude
    header.cmpaz, header.cmpinc = (0.0, 0.0) if channel.vertical else (channel.sensor_azimuth, 90.0)
    return header


def _usable(run: RunDirectory, row: lists.StationRow) -> bool:
    if row.codes.component not in COMPONENTS:
        run.drop(f"{row.file}: the component of {row.codes.channel} is none of Z, N, E, 1 and 2")
    elif row.codes.component != "Z" and row.sensor_azimuth == UNDEFINED:
        run.drop(f"{row.file}: the azimuth of this horizontal is not set")
    elif "/" in str(row.codes):
        run.drop(f"{row.file}: the codes {row.codes} cannot be used in file names")
    else:
        return True
    return False


def prepare_kernels(
    run: RunDirectory, greens: GreensFunctions, stations: Sequence[lists.StationRow], options: KernelOptions
) -> set[Codes]:
    """Replace the kernel files in the kernel directory. Returns the channels that now have some."""
    master = inputs.read_master(run, options.master)
    sections, folders = (
        kernels.butterworth(*master.filter),
        _folders(options.directory or master.kernel_directory),
    )
    event = inputs.read_event(run, options.cmt_file or master.cmt_file)
    greens._check_band(master.filter.high_hz)
    warn_of_depth(run, greens, event.centroid.depth_km)
    rows = [row for row in stations if _usable(run, row)]
    done: list[Codes] = []
    for start in range(0, len(rows), _BATCH):
        batch = rows[start : start + _BATCH]
        channels = [Channel(row.codes, row.latitude, row.longitude, row.sensor_azimuth) for row in batch]
        made = synthesis.whole_kernels(
            greens, channels, event.centroid, sections, LEGACY, options.shape, options.level_before_p
        )
        clamped = made.snapped_deg != made.layer.snap(made.seen.distance)
        for index, (row, channel) in enumerate(zip(batch, channels, strict=True)):
            if index in made.failures:
                run.drop(f"{row.file}: {made.failures[index]}")
                continue
            if clamped[index]:
                warn_of_reach(run, row.file)
            for caution in greens._cautions(made.seen.distance[index]):
                run.warn(f"{row.file}: {caution}")
            header = _header(made, index, channel, event)
            delayed = header.with_data(())
            delayed.b = header.b + event.centroid.time_shift_s
            stem = file_stem(row.codes)
            for element, folder in enumerate(folders):
                if not done:
                    run.renew(folder, lambda name: bool(_KERNEL_FILE.fullmatch(name)))
                run.write(f"{folder}/{stem}{_RAW}", header.with_data(made.raw[element, index]))
                run.write(f"{folder}/{stem}{_SMOOTHED}", delayed.with_data(made.smoothed[element, index]))
                run.write(f"{folder}/{stem}{_FILTERED}", delayed.with_data(made.filtered[element, index]))
            done.append(row.codes)
    if not done:
        raise SeiswrapError("no kernels were made: none of the listed channels has Green's functions")
    names = "".join(f"{codes.station:<5}" for codes in done)
    run.say("".join(f"Computing synthetics for M_{element}.\n{names}\n" for element in ELEMENTS) + "\n")
    return set(done)


class Stored(NamedTuple):
    """The six filtered kernels of a channel."""

    first: Sac
    traces: list[Singles]

    @property
    def begin_s(self) -> float:
        return self.first.b - self.first.o


def read_kernels(run: RunDirectory, directory: str, codes: Codes) -> Stored:
    files = [run.read_sac(f"{folder}/{file_stem(codes)}{_FILTERED}") for folder in _folders(directory)]
    first = files[0]
    first.require("b", "o")
    for file in files:
        if (file.b, file.o, file.delta) != (first.b, first.o, first.delta):
            raise FormatError(file.name, f"does not start or is not sampled like {first.name}")
        if not np.isfinite(file.data).all():
            raise FormatError(file.name, "holds samples that are not finite")
    return Stored(first, [file.data for file in files])
