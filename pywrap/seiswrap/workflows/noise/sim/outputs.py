"""From a solver's frames to the ranks' files."""

import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from legacy_io.errors import SeiswrapError
from legacy_io.noise import records
from legacy_io.noise.fd3d import RunConf
from legacy_io.noise.rank_stations import Stations
from seiswrap.kernels.checks import Singles
from seiswrap.kernels.wave import STRESSES, VELOCITIES
from seiswrap.noise.wave.recording import Recorder
from seiswrap.noise.wave.solver import Solver

_FIELDS = {"V": VELOCITIES, "T": STRESSES}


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
            recorders = [solver.record_points(names, stations.tinv, positions) for names in _FIELDS.values()]
            ends = np.cumsum([len(own.id) for own in stations.records.values()])
            files = [
                (records.seismograms(folder, rank, len(own.id)), (slice(end - len(own.id), end),))
                for (rank, own), end in zip(stations.records.items(), ends, strict=True)
                if len(own.id)
            ]
            self._outputs.append(_Output(recorders, list(files)))
        for snapshot in conf.snapshots:
            for kind in snapshot.kind:
                recorder = solver.record_box(_FIELDS[kind], snapshot.interval, records.nodes_of(snapshot))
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
        try:
            os.makedirs(self._folder, exist_ok=True)
        except OSError as error:
            raise SeiswrapError(f"{self._folder}: cannot be made ({error.strerror})") from None
        there = sum(os.path.getsize(path) for series, _ in self._series for path in series.existing())
        needed, free = self._size(last_step) - there, shutil.disk_usage(self._folder).free
        if needed > free:
            cause = f"the output needs {needed / 1e9:.3g} GB of disk, and {free / 1e9:.3g} GB are free"
            raise SeiswrapError(f"{self._folder}: {cause}")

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
