"""A Green's function database in the W-phase package's layout."""

import copy
import os
from collections.abc import Sequence

import numpy as np

from legacy_io.files import PathLike
from legacy_io.sac import Sac
from legacy_io.wphase import database as layout
from seiswrap.core.traveltimes import DEEPEST_KM, p_time
from seiswrap.greens.source import GreensFunctions, Layer
from seiswrap.kernels.checks import Floats, Singles

_USUAL_END_DEG = 89.9
_ABSURD_M = 1e12
_QUIET_BEFORE_P_S, _LEVELLED_SAMPLES = 10, 120


def nearest_index(grid: layout.Grid, distances_deg: Floats) -> Floats:
    steps = np.floor((distances_deg * grid.per_degree - grid.offset) / grid.step + 0.5)
    return np.asarray(np.maximum(steps * grid.step + grid.offset, grid.offset or grid.step))


def nearest_depth(depths_km: Sequence[float], depth_km: float) -> float:
    """The deeper on a tie."""
    return min(reversed(depths_km), key=lambda depth: abs(depth - depth_km))


class _StoredLayer(Layer):
    def __init__(self, folder: str, depth_km: float) -> None:
        labels = sorted(layout.list_labels(folder), key=int)
        self._folder, self._grid = folder, layout.Grid.of(labels)
        self._span = [int(label) / self._grid.per_degree for label in (labels[0], labels[-1])]
        self._first = layout.read_trace(layout.trace_path(folder, layout.VERTICAL_TRACES[0], labels[0]))
        self._around_label = [
            [layout.trace_path(folder, trace, "\0").split("\0") for trace in traces]
            for traces in (layout.HORIZONTAL_TRACES, layout.VERTICAL_TRACES)
        ]
        self.depth_km, self.begin_s, self.samples = depth_km, self._first.b, self._first.npts

    def _paths(self, distance_deg: float, vertical: bool) -> list[str]:
        label = self._grid.label(round(distance_deg * self._grid.per_degree))
        return [label.join(ends) for ends in self._around_label[vertical]]

    def snap(self, distances_deg: Floats, reach_deg: float = 0.0) -> Floats:
        snapped = nearest_index(self._grid, distances_deg) / self._grid.per_degree
        if self._span[1] == _USUAL_END_DEG:
            snapped[(snapped > _USUAL_END_DEG) & (snapped <= _USUAL_END_DEG + reach_deg)] = _USUAL_END_DEG
        return snapped

    def read(self, groups: Sequence[tuple[float, bool]], out: Singles) -> dict[int, str]:
        paths = {
            6 * index + k: path
            for index, group in enumerate(groups)
            for k, path in enumerate(self._paths(*group))
        }
        out[[vertical for _, vertical in groups], len(layout.VERTICAL_TRACES) :] = 0
        unread = layout.read_traces(paths, out.reshape(6 * len(out), -1), self._first)
        failures = {row // 6: str(error) for row, error in reversed(unread.items())}
        out[list(failures)] = 0
        for index, k in np.argwhere(~(np.maximum(out.max(axis=2), -out.min(axis=2)) < _ABSURD_M)).tolist():
            failures.setdefault(index, f"{paths[6 * index + k]}: holds values that are not finite, or absurd")
        nearest, farthest = self._span
        for index in failures:
            out[index] = 0
            if not nearest <= (distance := groups[index][0]) <= farthest:
                failures[index] = (
                    f"at {distance:g} degrees it is beyond the database {self._folder} "
                    f"({nearest:g} to {farthest:g} degrees)"
                )
        return failures

    def header(self, distance_deg: float, vertical: bool) -> Sac:
        return layout.read_trace(self._paths(distance_deg, vertical)[0])


class _LevelledLayer(_StoredLayer):
    """A sharp cut-off leaves an offset and ringing before P. The legacy's baseline step takes a plain mean
    there, into which the ringing leaks, differently at each distance. A bell-shaped mean shuts it out."""

    def read(self, groups: Sequence[tuple[float, bool]], out: Singles) -> dict[int, str]:
        failures = super().read(groups, out)
        onsets = p_time([distance for distance, _ in groups], min(self.depth_km, DEEPEST_KM)) - self.begin_s
        for traces, onset in zip(out, np.nan_to_num(onsets, nan=np.inf).tolist(), strict=True):
            n = int(min(max(onset - _QUIET_BEFORE_P_S, 3), _LEVELLED_SAMPLES, traces.shape[-1]))
            bell = np.exp(-(np.linspace(-4, 4, n) ** 2) / 2)
            traces -= (traces[:, :n] @ bell / bell.sum())[:, None]
            traces[:, :n] *= bell.cumsum() / bell.sum()
        return failures


class Database(GreensFunctions):
    """The database in a folder, as `GF_PATH` names it. The nearest stored depth and distance are used."""

    def __init__(self, path: PathLike) -> None:
        self._folders = layout.list_depths(os.fspath(path))
        self._layers: dict[float, Layer] = {}
        self.depths_km = tuple(self._folders)

    def _layer(self, depth_km: float) -> Layer:
        depth = nearest_depth(self.depths_km, depth_km)
        if depth not in self._layers:
            self._layers[depth] = (_StoredLayer if self._sharp else _LevelledLayer)(
                self._folders[depth], depth
            )
        return self._layers[depth]

    def _for_band(self, high_hz: float) -> GreensFunctions:
        levelled = copy.copy(self)
        levelled._sharp, levelled._layers = False, {}
        return levelled
