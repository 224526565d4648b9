"""`ETOPOFILE`: a netCDF grid of heights in metres, of which only the part that a map shows is read."""

import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import netcdf
from legacy_io.errors import FormatError

_MOST_NODES = 900  # each way: more would not show in print
_LONGEST_AXIS = 10**7
_HIGHEST_M = 2e4  # beyond this is a mark for no value


class Relief(NamedTuple):
    """Both axes increase. `height_m` is (latitude, longitude), and NaN where the file has no value."""

    longitude: NDArray[np.float64]
    latitude: NDArray[np.float64]
    height_m: NDArray[np.float64]


def _variable(grid: Any, path: str, *names: str) -> Any:  # noqa: ANN401
    for name in names:
        if name in grid.variables:
            return grid.variables[name]
    raise FormatError(path, f"has no variable {' or '.join(names)}")


def _inside(axis: NDArray[np.float64], low: float, high: float) -> slice | None:
    margin = 2 * np.abs(np.diff(axis)).max()
    found = np.flatnonzero((axis >= low - margin) & (axis <= high + margin))
    stride = int((high - low) / (margin / 2) / _MOST_NODES) + 1
    return slice(found[0], found[-1] + 1, stride) if len(found) else None


def _part(grid: Any, path: str, west: float, east: float, south: float, north: float) -> Relief:  # noqa: ANN401
    across, up = _variable(grid, path, "lon", "x", "longitude"), _variable(grid, path, "lat", "y", "latitude")
    heights = _variable(grid, path, "z", "elevation")
    if heights.dimensions != (*up.dimensions, *across.dimensions) or min(heights.shape) < 2:
        raise FormatError(path, f"{heights.name} is not a grid of {up.name} by {across.name}")
    if max(heights.shape) > _LONGEST_AXIS:
        raise FormatError(path, f"has over {_LONGEST_AXIS} nodes along one side")
    longitude, latitude = np.asarray(across[:], np.float64), np.asarray(up[:], np.float64)
    for axis, name in ((longitude, across.name), (latitude, up.name)):
        if not (np.abs(axis) <= 720).all() or abs(np.sign(np.diff(axis)).sum()) != len(axis) - 1:
            raise FormatError(path, f"{name} is not a row of rising or falling degrees")
    rows = _inside(latitude, south, north)
    parts = [
        (longitude[columns] + turn, np.ma.filled(heights[rows, columns].astype(np.float64), np.nan))
        for turn in (-720, -360, 0, 360)
        if rows and (columns := _inside(longitude + turn, west, east))
    ]
    if rows and parts:
        xs, kept = np.unique(np.concatenate([x for x, _ in parts]), return_index=True)
        ys, order = np.unique(latitude[rows], return_index=True)
        if min(len(xs), len(ys)) > 1:
            metres = np.hstack([z for _, z in parts])[np.ix_(order, kept)]
            return Relief(xs, ys, np.where(np.abs(metres) < _HIGHEST_M, metres, np.nan))
    raise FormatError(path, "does not cover the map")


def read(path: str, west: float, east: float, south: float, north: float) -> Relief:
    """The bounds may run past 180 degrees."""
    if not os.path.isfile(path):
        raise FormatError(path, "no such file")
    try:
        with netcdf.reading(path) as file, np.errstate(invalid="ignore"):
            file.dataset.set_auto_mask(True)
            return _part(file.dataset, path, west, east, south, north)
    except (OSError, RuntimeError, ValueError, OverflowError) as error:
        raise FormatError(path, f"cannot be read as netCDF ({getattr(error, 'strerror', error)})") from None
