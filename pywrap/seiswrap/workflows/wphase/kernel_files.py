"""`prep_kernels`, and the directory of kernels that it leaves for the inversion."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.cmtsolution import ELEMENTS, CmtSolution
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import UNDEFINED, Sac
from legacy_io.wphase import lists
from seiswrap import kernels
from seiswrap.greens.source import GreensFunctions
from seiswrap.kernels.checks import Floats, Singles
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs
from seiswrap.wphase import synthesis
from seiswrap.wphase.channels import COMPONENTS, Channel
from seiswrap.wphase.quirks import LEGACY

_RAW, _SMOOTHED, _FILTERED = ".SAC", ".SAC.sac", ".SAC.sac.bp"
_KERNEL_FILE = re.compile(r"[^.]+\.[^.]+\.[^.]{2}[ZNE12]\.[^.]+\.SAC(\.sac(\.bp)?)?")
#: The source time functions, by the letter that names each on a command line.
SHAPES = {"l": "triangle", "g": "gaussian", "q": "parabola", "b": "boxcar", "c": "cosine"}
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


def element_folders(directory: str) -> list[str]:
    return [os.path.join(directory, f"gf_{element}") for element in ELEMENTS]


def warn_of_depth(run: RunDirectory, greens: GreensFunctions, depth_km: float) -> None:
    used = greens._layer(depth_km).depth_km
    if abs(used - depth_km) > _NOTABLE_DEPTH_MISMATCH_KM:
        run.warn(f"the database has no depth near {depth_km:g} km; the functions for {used:g} km are used")


def warn_of_reach(run: RunDirectory, file: str) -> None:
    run.warn(f"{file}: beyond 89.9 degrees; as in the legacy package, the functions for 89.9 are used")


class Made(NamedTuple):
    """A channel's kernels at each stage, as (element, sample).

    The header's `khole`, `cmpaz` and `cmpinc` are still the database's, and its `b` is not delayed.
    """

    source: str
    channel: Channel
    header: Sac
    raw: Singles
    smoothed: Singles
    filtered: Singles


def _header(made: synthesis.WholeKernels, index: int, channel: Channel, event: CmtSolution) -> Sac:
    header = made.layer.header(made.snapped_deg[index], channel.vertical)
    header.reference_time = event.hypocentre.time.replace(microsecond=0)
    header.knetwk, header.kstnm, _, header.kcmpnm = channel.codes
    header.o, header.t0, header.kt0 = 0.0, made.onset_s[index], "P"
    header.evla, header.evlo, header.evdp = event.centroid[2:]
    header.gcarc, header.az, header.baz = (angles[index] for angles in made.seen)
    header.stla, header.stlo = channel.latitude, channel.longitude
    return header


def is_usable(run: RunDirectory, source: str, channel: Channel) -> bool:
    if channel.codes.component not in COMPONENTS:
        run.drop(f"{source}: the component of {channel.codes.channel} is none of Z, N, E, 1 and 2")
    elif not channel.vertical and channel.sensor_azimuth == UNDEFINED:
        run.drop(f"{source}: the azimuth of this horizontal is not set")
    elif "/" in str(channel.codes):
        run.drop(f"{source}: the codes {channel.codes} cannot be used in file names")
    else:
        return True
    return False


def make_kernels(
    run: RunDirectory,
    greens: GreensFunctions,
    event: CmtSolution,
    wanted: Sequence[tuple[str, Channel]],
    sections: Floats | None = None,
    shape: str = "triangle",
    level_before_p: bool = False,
) -> Iterator[Made]:
    """Each channel comes with the name by which messages know it. Those that can have none are dropped."""
    warn_of_depth(run, greens, event.centroid.depth_km)
    for start in range(0, len(wanted), _BATCH):
        batch = wanted[start : start + _BATCH]
        channels = [channel for _, channel in batch]
        made = synthesis.whole_kernels(
            greens, channels, event.centroid, sections, LEGACY, shape, level_before_p
        )
        clamped = made.snapped_deg != made.layer.snap(made.seen.distance)
        for index, (source, channel) in enumerate(batch):
            if index in made.failures:
                run.drop(f"{source}: {made.failures[index]}")
                continue
            if clamped[index]:
                warn_of_reach(run, source)
            for caution in greens._cautions(made.seen.distance[index]):
                run.warn(f"{source}: {caution}")
            stages = made.raw[:, index], made.smoothed[:, index], made.filtered[:, index]
            yield Made(source, channel, _header(made, index, channel, event), *stages)


def prepare_kernels(
    run: RunDirectory, greens: GreensFunctions, stations: Sequence[lists.StationRow], options: KernelOptions
) -> set[Codes]:
    """Replace the kernel files in the kernel directory. Returns the channels that now have some."""
    master = inputs.read_master(run, options.master)
    sections = kernels.butterworth(*master.filter)
    folders = element_folders(options.directory or master.kernel_directory)
    event = inputs.read_event(run, options.cmt_file or master.cmt_file)
    greens._check_band(master.filter.high_hz)
    listed = [
        (row.file, Channel(row.codes, row.latitude, row.longitude, row.sensor_azimuth)) for row in stations
    ]
    wanted = [(file, channel) for file, channel in listed if is_usable(run, file, channel)]
    done: list[Codes] = []
    for made in make_kernels(run, greens, event, wanted, sections, options.shape, options.level_before_p):
        header, channel = made.header, made.channel
        header.khole = channel.codes.dashed_location
        header.cmpaz, header.cmpinc = (0.0, 0.0) if channel.vertical else (channel.sensor_azimuth, 90.0)
        delayed = header.with_data(())
        delayed.b = header.b + event.centroid.time_shift_s
        stem = file_stem(channel.codes)
        for element, folder in enumerate(folders):
            if not done:
                run.renew(folder, lambda name: bool(_KERNEL_FILE.fullmatch(name)))
            run.write(f"{folder}/{stem}{_RAW}", header.with_data(made.raw[element]))
            run.write(f"{folder}/{stem}{_SMOOTHED}", delayed.with_data(made.smoothed[element]))
            run.write(f"{folder}/{stem}{_FILTERED}", delayed.with_data(made.filtered[element]))
        done.append(channel.codes)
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
    files = [run.read_sac(f"{folder}/{file_stem(codes)}{_FILTERED}") for folder in element_folders(directory)]
    first = files[0]
    first.require("b", "o")
    for file in files:
        if (file.b, file.o, file.delta) != (first.b, first.o, first.delta):
            raise FormatError(file.name, f"does not start or is not sampled like {first.name}")
        if not np.isfinite(file.data).all():
            raise FormatError(file.name, "holds samples that are not finite")
    return Stored(first, [file.data for file in files])
