"""Synthetic seismograms that `traces.py`, `synth_v6` or `fast_synth` left.

Nothing records their solution, so it is found by trying. Those of an unknown one stay unchecked.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product

from legacy_io import sac
from legacy_io.errors import FormatError
from legacy_io.wphase import sites
from seiswrap.workflows.verify.replay import Copy
from seiswrap.workflows.verify.wphase_evidence import Evidence
from seiswrap.workflows.wphase import kernel_files, raw_synthetics, synthetics

COMPLETE, _RAW = r"([^/]*/)?[^/]*\.complete_synth(\.bp)?\.sac", r"[^./]+\.[^./]+\.LH[ZNELT]\.SAC"
_SITES = ".stations_of_the_headers"


def _solutions(evidence: Evidence) -> list[str]:
    """Those that the repeated steps have given, the last stage's first; then the event file's."""
    made = [
        name
        for name in ("xy_WCMTSOLUTION", "ts_WCMTSOLUTION", "WCMTSOLUTION")
        if name in evidence.replay.made
    ]
    event = evidence.solution(evidence.master.cmt_file)
    return made + [evidence.master.cmt_file] * bool(event and event.tensor)


def _recognise(
    evidence: Evidence, actions: Mapping[str, Callable[[Copy], None]], names: Sequence[str]
) -> None:
    """Take the command that gives the first of these files, or else the last."""
    trials = (
        evidence.replay.attempt(command, action, [witness])
        for witness in dict.fromkeys((*names[:1], *names[-1:]))
        for command, action in actions.items()
    )
    evidence.replay.choose(trial for trial in trials if trial.matches)


def _synth_v6(
    evidence: Evidence, solution: str, files: list[str], shape: str, folder: str, run: Copy
) -> None:
    made = synthetics.compute(run, evidence.greens[0], evidence.master, solution, files, shape)
    synthetics.write(run, made, folder)


def _complete(evidence: Evidence) -> None:
    replay, folders = evidence.replay, dict[str, list[str]]()
    for name in replay.named(COMPLETE):
        folders.setdefault(os.path.dirname(name) or ".", []).append(name)
    for folder, names in folders.items():
        stems = {os.path.basename(name).partition(".complete_synth")[0] for name in names}
        files = [
            file for file, codes in evidence.prepared().items() if kernel_files.file_stem(codes) in stems
        ]
        actions = {
            f"synth_v6 i_master {solution} LIST {folder} {letter}": partial(
                _synth_v6, evidence, solution, files, shape, folder
            )
            for (letter, shape), solution in product(kernel_files.SHAPES.items(), _solutions(evidence))
        }
        _recognise(evidence, actions, names)


def _fast_synth(evidence: Evidence, solution: str, table: str, components: str, run: Copy) -> None:
    run.write(_SITES, table)
    raw_synthetics.for_solution(run, evidence.greens[0], solution, _SITES, components, False)


def _raw(evidence: Evidence) -> None:
    replay = evidence.replay
    for program, components in raw_synthetics.COMPONENTS.items():
        own = [name for name in replay.named(_RAW) if name[-5] in (components[1:] or components)]
        try:
            headers = [sac.parse(replay.read(name), name) for name in own if not replay.agrees(name)]
        except FormatError:
            continue  # and they are listed as not checked
        places = {sites.Site(h.kstnm, h.knetwk, h.stla, h.stlo) for h in headers if h.kt0 == "P"}
        table = sites.render(sorted(places), 7)
        actions = {
            f"{program} {solution} STATIONS": partial(_fast_synth, evidence, solution, table, components)
            for solution in _solutions(evidence) * bool(places)
        }
        _recognise(evidence, actions, own)


def repeat(evidence: Evidence) -> None:
    _complete(evidence)
    _raw(evidence)
