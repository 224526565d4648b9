"""Finding the run directories of an archive, and verifying one."""

import glob
import os
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from legacy_io.errors import SeiswrapError
from seiswrap.workflows.compare.files import is_database
from seiswrap.workflows.compare.report import Report
from seiswrap.workflows.compare.tolerances import Tolerances
from seiswrap.workflows.verify import bodywave, wphase
from seiswrap.workflows.verify.replay import Replay
from seiswrap.workflows.verify.wphase_evidence import Databases

_INPUTS = re.compile(f"{wphase.INPUTS}|{bodywave.INPUTS}")
_RESULTS = re.compile(f"{wphase.RESULTS}|{bodywave.RESULTS}")


def _runs(folder: Path, seen: set[str], is_within_run: bool) -> Iterator[Path]:
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        if not is_within_run:
            yield folder  # and is reported as unreadable
        return
    if is_database(names):
        return
    has_inputs, has_results = any(map(_INPUTS.fullmatch, names)), any(map(_RESULTS.fullmatch, names))
    if "LOG" in names:
        has_results = has_results or any(map(_RESULTS.fullmatch, glob.glob("LOG/*", root_dir=folder)))
    paths = [folder / name for name in names if not name.startswith(".")]
    # Links are followed in an archive, but not out of a run.
    folders = [path for path in paths if os.path.isdir(path) and not (has_results and path.is_symlink())]
    within = [run for path in folders for run in _runs(path, seen, is_within_run or has_results)]
    # Inputs above other runs are their template; results within a run are copies that were put aside.
    if (has_inputs and (has_results or not (within or is_within_run))) or (has_results and not is_within_run):
        yield folder
    yield from within


def find_runs(folder: Path) -> list[Path]:
    """Those in and under a folder. If there is none, the folder itself, so that it gets its verdict."""
    return list(_runs(folder, set(), False)) or [folder]


def verify(folder: Path, databases: Databases, limits: Tolerances) -> Report:
    """What cannot be read or repeated is in the report, and raises nothing."""
    if not os.path.isdir(folder):
        return Report(name=str(folder), problems=("no such directory",))
    with tempfile.TemporaryDirectory(prefix="seiswrap-verify-") as root:
        replay = Replay(folder, root, limits)
        for chain in (partial(wphase.repeat, databases=databases), partial(bodywave.repeat)):
            try:
                chain(replay)
            except (SeiswrapError, OSError) as error:
                replay.problems.append(str(error))
        return replay.report(str(folder), _RESULTS.pattern)
