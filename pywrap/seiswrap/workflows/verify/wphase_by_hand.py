"""Preparation programs that were called on their own. They keep no log, so their outputs must tell."""

import math
import os
import re
from functools import partial
from itertools import product

from legacy_io import sac
from legacy_io.errors import FormatError
from seiswrap.workflows.verify.replay import Copy, Replay
from seiswrap.workflows.verify.wphase_evidence import Evidence
from seiswrap.workflows.wphase import inputs, kernel_files, prepare, records

KERNELS = r"([^/]*/)?gf_[rtp]{2}/[^/]*\.SAC(\.sac(\.bp)?)?"
_WITNESSES = 3  # one channel's three forms


def _decimate(source: str, target: str, rate_hz: int, run: Copy) -> None:
    records.decimate(run, run.read_sac(source), target, rate_hz)


def decimations(replay: Replay) -> None:
    """Where just one record has the name from which the output's was made."""
    for target in replay.named(rf"(?!{prepare.DATA}/|{prepare.ORIGINALS}/).*\.[12]sps\.SAC"):
        stem, rate, _ = os.path.basename(target).rsplit(".", 2)
        if len(sources := replay.named(rf"(.*/)?{re.escape(stem)}\.SAC")) == 1:
            replay.borrow(sources[0])
            command = f"decim_one_sac_file_to_{rate} {sources[0]} {os.path.dirname(target) or '.'}"
            action = partial(_decimate, sources[0], target, int(rate[0]))
            replay.choose([replay.attempt(command, action)], commit=False)


def _is_for_the_event(evidence: Evidence, name: str) -> bool:
    try:
        kernel = sac.parse(evidence.replay.read(name), name)
    except FormatError:
        return True  # and its comparison will say what is wrong
    centroid = inputs.read_event(evidence.replay.fresh(), evidence.master.cmt_file).centroid
    return math.dist((kernel.evla, kernel.evlo, kernel.evdp), centroid[2:]) < 0.01


def _prep_kernels(evidence: Evidence, options: kernel_files.KernelOptions, run: Copy) -> None:
    stations = inputs.read_station_list(run, prepare.SCREENED_LIST)
    kernel_files.prepare_kernels(run, evidence.greens[0], stations, options)


def kernels(evidence: Evidence) -> None:
    """Those that the preparation has not given: in another folder, with a taper, or of another shape."""
    replay, folders = evidence.replay, dict[str, list[str]]()
    for name in replay.named(KERNELS):
        folders.setdefault(os.path.dirname(os.path.dirname(name)) or ".", []).append(name)
    for folder, names in folders.items():
        witnesses = names[:_WITNESSES]
        if all(map(replay.agrees, witnesses)) or not _is_for_the_event(evidence, names[0]):
            continue
        replay.choose(
            replay.attempt(
                f"prep_kernels {prepare.SCREENED_LIST} {letter}{' -t' * taper} -gfdir {folder}",
                partial(
                    _prep_kernels,
                    evidence,
                    kernel_files.KernelOptions(directory=folder, shape=shape, level_before_p=taper),
                ),
                witnesses,
            )
            for (letter, shape), taper in product(kernel_files.SHAPES.items(), (False, True))
        )
