"""`synth_v6`: whole synthetic seismograms of a solution, for the channels of a list of records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.cmtsolution import CmtSolution
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import Sac
from legacy_io.wphase.master import Master
from seiswrap import kernels
from seiswrap.greens.source import UNIT_MOMENT, GreensFunctions
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, kernel_files

_UNFILTERED, _FILTERED = ".complete_synth.sac", ".complete_synth.bp.sac"


class Synthetic(NamedTuple):
    file: str
    record: Sac
    stem: str
    unfiltered: Sac
    filtered: Sac


def is_complete_synthetic(name: str) -> bool:
    return name.endswith((_UNFILTERED, _FILTERED))


def read_solution(run: RunDirectory, name: str) -> tuple[CmtSolution, Floats]:
    """The event, and the factors of its six kernels."""
    event = inputs.read_event(run, name, with_tensor=True)
    if event.tensor is None:
        raise FormatError(name, "has no moment tensor")
    return event, np.array(event.tensor) / UNIT_MOMENT


def compute(
    run: RunDirectory,
    greens: GreensFunctions,
    master: Master,
    solution: str,
    files: Sequence[str],
    shape: str = "triangle",
) -> list[Synthetic]:
    """In the order of `files`, less the channels that are dropped."""
    event, factors = read_solution(run, solution)
    sections = kernels.butterworth(*master.filter)
    greens._check_band(master.filter.high_hz)
    records, wanted = {}, []
    for file in files:
        try:
            records[file] = record = run.read_sac(file)
            channel = inputs.channel_of(record)._replace(latitude=record.stla, longitude=record.stlo)
        except FormatError as error:
            run.drop(error)
            continue
        if kernel_files.is_usable(run, file, channel):
            wanted.append((file, channel))
    synthetics = []
    for made in kernel_files.make_kernels(run, greens, event, wanted, sections, shape):
        header, hypocentre = made.header, event.hypocentre
        header.evla, header.evlo, header.evdp = hypocentre.latitude, hypocentre.longitude, hypocentre.depth_km
        header.khole = "--"
        header.b += event.centroid.time_shift_s
        stages = header.with_data(factors @ made.smoothed), header.with_data(factors @ made.filtered)
        stem = kernel_files.file_stem(made.channel.codes)
        synthetics.append(Synthetic(made.source, records[made.source], stem, *stages))
    if not synthetics:
        raise SeiswrapError("no synthetics were made: none of the listed channels is left")
    return synthetics


def write(run: RunDirectory, synthetics: Sequence[Synthetic], folder: str) -> None:
    for synthetic in synthetics:
        start = f"{folder.removesuffix('/')}/{synthetic.stem}"
        run.write(start + _UNFILTERED, synthetic.unfiltered)
        run.write(start + _FILTERED, synthetic.filtered)
        run.say(f"Writing sac file : {start}{_FILTERED}\n")
