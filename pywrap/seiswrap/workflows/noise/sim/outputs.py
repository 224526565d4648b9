"""From a solver's frames to the ranks' files."""

import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from legacy_io.errors import SeiswrapError
from legacy_io.files import writing
from legacy_io.memory import shortage
from legacy_io.noise import records
from legacy_io.noise.fd3d import RunConf
from legacy_io.noise.rank_stations import Stations
from seiswrap.kernels.checks import Singles
from seiswrap.kernels.wave import STRESSES, VELOCITIES
from seiswrap.noise.wave.recording import Recorder
from seiswrap.noise.wave.solver import Solver

#: By the letters of a snapshot's kind.
FIELDS = {"V": VELOCITIES, "T": STRESSES}


def free_disk(folder: str) -> int:
    """Bytes, where the folder is or would be made."""
    folder = os.path.abspath(folder)
    while not os.path.exists(folder):
        folder = os.path.dirname(folder)
    return shutil.disk_usage(folder).free


def require_writable(folder: str) -> None:
    """Make it if it is missing."""
    if os.path.lexists(folder) and not os.path.isdir(folder):
        what = "a file" if os.path.exists(folder) else f"a link to {os.readlink(folder)}, which is missing"
        raise SeiswrapError(f"{folder}: must be a folder, and is {what}")
    with writing(folder):
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()


class _Output(NamedTuple):
    """Recorders with one interval, whose frames are joined and shared out."""

    recorders: Sequence[Recorder]
    files: list[tuple[records.Series, tuple[Any, ...]]]


class Outputs:
    """Every process makes one, and so sets its solver to record; the first alone calls the methods."""

    def __init__(self, solver: Solver, folder: str, conf: RunConf, stations: Stations, title: str) -> None:
        self._folder, self._step, self._outputs = folder, conf.steps.length, list[_Output]()
        nodes = np.concatenate([own.nodes for own in stations.records.values()])
        self._size: Callable[[int], int] = lambda steps: records.size(
            conf.layout, conf.snapshots, len(nodes), stations.tinv, steps
        )
        if len(nodes):
            positions = np.column_stack(
                [axis.points[0][at] for axis, at in zip(solver.axes, nodes.T, strict=True)]
            )
            recorders = [solver.record_points(names, stations.tinv, positions) for names in FIELDS.values()]
            ends = np.cumsum([len(own.id) for own in stations.records.values()])
            files = [
                (records.seismograms(folder, rank, len(own.id)), (slice(end - len(own.id), end),))
                for (rank, own), end in zip(stations.records.items(), ends, strict=True)
                if len(own.id)
            ]
            self._outputs.append(_Output(recorders, list(files)))
        for snapshot in conf.snapshots:
            for kind in snapshot.kind:
                recorder = solver.record_box(FIELDS[kind], snapshot.interval, records.nodes_of(snapshot))
                boxes = [
                    (records.snapshot_series(folder, snapshot, kind, share, self._step, title), share.box)
                    for share in records.shares(conf.layout, snapshot)
                ]
                self._outputs.append(_Output([recorder], list(boxes)))
        self._series = [
            (s, output.recorders[0].interval) for output in self._outputs for s, _ in output.files
        ]

    def check(self, first_step: int, last_step: int) -> None:
        """Raise unless the files can be taken up at the one step, and the disk has room up to the other."""
        for series, interval in self._series:
            series.check(first_step // interval)
        require_writable(self._folder)
        needed = self._size(last_step) - sum(map(os.path.getsize, self._existing()))
        for cause in shortage("the output needs", needed, "disk", free_disk(self._folder)):
            raise SeiswrapError(f"{self._folder}: {cause}")

    def _existing(self) -> set[str]:
        return {path for series, _ in self._series for path in series.existing()}

    def strangers(self) -> list[str]:
        """The names of an earlier run's files that this one does not replace."""
        return sorted(map(os.path.basename, set(records.files_in(self._folder)) - self._existing()))

    def start(self, step: int) -> None:
        for series, interval in self._series:
            series.start(step // interval)

    def write(self, step: int, frames: Mapping[Recorder, Singles]) -> None:
        for recorders, files in self._outputs:
            if recorders[0] in frames:
                parts = [frames[recorder] for recorder in recorders]
                frame = np.concatenate(parts) if parts[1:] else parts[0]
                for series, index in files:
                    series.append(step * self._step, frame[(slice(None), *index)])

    def flush(self) -> None:
        for series, _ in self._series:
            series.flush()
