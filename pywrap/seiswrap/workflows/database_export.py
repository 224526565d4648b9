"""A database in the W-phase package's layout, from the computed Green's functions."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack

import numpy as np

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import make_folder, replacing, write_bytes
from legacy_io.locks import in_turn
from legacy_io.wphase import database as layout
from seiswrap.greens.computed import DEPTHS_KM, Computed, ModeSum
from seiswrap.greens.source import Layer
from seiswrap.greens.summation import SHARP

_GRID = layout.Grid()
_BATCH = 100  # distances


def distance_indices(nearest_deg: float, farthest_deg: float) -> range:
    if not 0 <= nearest_deg <= farthest_deg <= 180:
        raise SeiswrapError("the distances must be the nearest, then the farthest, within 0 to 180 degrees")
    first, last = (
        math.ceil(nearest_deg * _GRID.per_degree - 1e-6),
        math.floor(farthest_deg * _GRID.per_degree + 1e-6),
    )
    if not (indices := range(max(first, 1), last + 1)):
        raise SeiswrapError(
            f"no multiple of 0.1 degree above 0 lies between {nearest_deg:g} and {farthest_deg:g}"
        )
    return indices


def _refuse_foreign_files(folder: str, indices: range) -> None:
    """Another database must not be overwritten, nor mixed with ours."""
    for trace in (*layout.VERTICAL_TRACES, *layout.HORIZONTAL_TRACES):
        for index in indices:
            path = layout.trace_path(folder, trace, _GRID.label(index))
            if os.path.lexists(path) and layout.read_trace(path).kinst != "seiswrap":
                raise FormatError(path, "exists, and was not written by seiswrap; export to another folder")


def _write(layer: Layer, folder: str, indices: range, vertical: bool) -> None:
    traces = np.empty((len(indices), 6, layer.samples), np.float32)
    layer.read([(index / _GRID.per_degree, vertical) for index in indices], traces)
    for index, group in zip(indices, traces, strict=True):
        header = layer.header(index / _GRID.per_degree, vertical)
        for trace, samples in zip(
            layout.VERTICAL_TRACES if vertical else layout.HORIZONTAL_TRACES, group, strict=False
        ):
            file = header.with_data(samples)
            file.kcmpnm, file.cmpaz = f"LH{trace[1]}", 270.0 if trace[1] == "T" else 0.0
            write_bytes(layout.trace_path(folder, trace, _GRID.label(index)), bytes(file))


def _write_depth(layer: Layer, folder: str, indices: range, advance: Callable[[int], object]) -> None:
    for element, _ in layout.HORIZONTAL_TRACES:
        make_folder(os.path.join(folder, element))
    for start in range(0, len(indices), _BATCH):
        for vertical in (False, True):
            _write(layer, folder, indices[start : start + _BATCH], vertical)
        advance(len(indices[start : start + _BATCH]))


def export(
    computed: Computed,
    root: str,
    depths_km: Sequence[float],
    indices: range,
    advance: Callable[[int], object],
) -> None:
    """Write the sharp form at these depths and tenths of a degree, telling `advance` how many are done."""
    for depth in depths_km:
        if not 0 <= depth <= DEPTHS_KM[-1] or abs(depth - round(depth, 1)) > 1e-9:
            raise SeiswrapError(
                f"a depth must be a multiple of 0.1 km from 0 to {DEPTHS_KM[-1]:g}, not {depth:g}"
            )
    folders = {depth: os.path.join(root, layout.depth_folder(depth)) for depth in depths_km}
    for folder in folders.values():
        _refuse_foreign_files(folder, indices)
    source = ModeSum(computed, SHARP)
    # New depths appear when all are whole: a reader would settle for the nearest one that is there.
    with in_turn(root), ExitStack() as stack:
        for depth, folder in folders.items():
            place = folder if os.path.lexists(folder) else stack.enter_context(replacing(folder))
            _write_depth(source._layer(depth), place, indices, advance)
