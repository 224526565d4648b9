"""The modes of PREM on disk: one netCDF file, `prem-modes-v<format>-<checksum>.nc`.

The checksum (CRC-32) in the name is checked before the file is opened, so damage of any kind only costs a new
build. A build holds a lock that the system frees if the process dies, and publishes by one rename.
"""

import contextlib
import logging
import os
import re
import sys
import tempfile
import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import unfinished
from legacy_io.errors import FormatError, WriteError
from legacy_io.files import PathLike, read_bytes, write_bytes, writing
from legacy_io.locks import alone
from seiswrap.greens.modes import HIGHEST_HZ, Family, Modes

FORMAT_VERSION = 1
_STEM = f"prem-modes-v{FORMAT_VERSION}"
_NAME = re.compile(rf"{_STEM}-([0-9a-f]{{8}})\.nc")
_FAMILIES = ("spheroidal", "toroidal")
_UNITS = {"omega": "rad s-1", "potential": "SI, for unit modal mass", "shapes": "SI, for unit modal mass"}
_log = logging.getLogger("seiswrap.greens")


class Cached(NamedTuple):
    modes: Modes
    path: str | None  # None if there was nowhere to keep them


def folders(chosen: PathLike | None = None) -> list[str]:
    """The folder chosen; or else the user's, then a temporary one in case that is read-only."""
    if chosen is not None:
        return [os.fspath(chosen)]
    from platformdirs import user_cache_dir

    spare = None
    with contextlib.suppress(OSError):
        spare = os.path.join(tempfile.gettempdir(), f"seiswrap-{os.getuid()}")
        if os.path.lexists(spare) and os.lstat(spare).st_uid != os.getuid():
            spare = None  # anyone could have put it there
    return [user_cache_dir("seiswrap"), *([spare] if spare else [])]


def files(folder: str) -> list[str]:
    try:
        return [os.path.join(folder, name) for name in sorted(os.listdir(folder)) if _NAME.fullmatch(name)]
    except OSError:
        return []


def _encode(modes: Modes) -> bytes:
    import netCDF4

    file = netCDF4.Dataset("modes", "w", format="NETCDF3_64BIT_OFFSET", memory=1)
    file.title = "Normal modes of PREM (Dziewonski and Anderson, 1981), computed by seiswrap"
    file.format_version, file.highest_hz = FORMAT_VERSION, HIGHEST_HZ
    file.surface_m, file.floor_gravity = modes.surface_m, modes.floor_gravity
    arrays: dict[str, tuple[NDArray[Any], list[str]]] = {
        "radii_m": (modes.radii_m, ["node"]),
        "edges": (modes.edges, ["edge"]),
    }
    for name, family in zip(_FAMILIES, (modes.spheroidal, modes.toroidal), strict=True):
        for field, values in family._asdict().items():
            arrays[f"{name}_{field}"] = values, [f"{name}_field", "node", name][-values.ndim :]
    for name, (values, axes) in arrays.items():
        for axis, length in zip(axes, values.shape, strict=True):
            if axis not in file.dimensions:
                file.createDimension(axis, length)
        variable = file.createVariable(name, values.dtype, axes)
        if unit := _UNITS.get(name.partition("_")[2]):
            variable.units = unit
    for name, (values, _) in arrays.items():
        file[name][:] = values
    return bytes(file.close())


def read(path: str) -> Modes:
    import netCDF4

    content = read_bytes(path)
    if not path.endswith(f"-{zlib.crc32(content):08x}.nc"):
        raise FormatError(path, "is damaged")
    with netCDF4.Dataset("modes", memory=content) as file:
        file.set_auto_maskandscale(False)
        arrays = {name: np.asarray(variable[:]) for name, variable in file.variables.items()}
        spheroidal, toroidal = (
            Family(*(arrays[f"{name}_{field}"] for field in Family._fields)) for name in _FAMILIES
        )
        return Modes(
            arrays["radii_m"], arrays["edges"], file.surface_m, file.floor_gravity, spheroidal, toroidal
        )


def _find(places: list[str], complain: bool) -> Cached | None:
    for path in (path for folder in places for path in files(folder)):
        try:
            return Cached(read(path), path)
        except FormatError as error:
            if complain:
                _log.warning("%s, and is not used", error)
    return None


def _compute(progress: bool) -> Modes:
    from tqdm import tqdm

    from seiswrap.greens.eigen import compute_modes
    from seiswrap.greens.prem import Planet

    layout = "normal modes {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(
        total=1.0, bar_format=layout, file=sys.stderr, disable=None if progress else True, leave=False
    ) as bar:
        return compute_modes(
            Planet(), progress=lambda fraction: bar.update(max(min(fraction, 1 - 1e-9) - bar.n, 0))
        )


def _locked(folder: str, private: bool) -> contextlib.AbstractContextManager[None]:
    with writing(folder):
        os.makedirs(folder, 0o700 if private else 0o777, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise WriteError(folder, "it is read-only")
    return alone(
        os.path.join(folder, f"{_STEM}.lock"),
        waiting=lambda: _log.info("waiting for another process, which is computing the normal modes"),
    )


def _publish(modes: Modes, folder: str) -> str:
    content = _encode(modes)
    write_bytes(path := os.path.join(folder, f"{_STEM}-{zlib.crc32(content):08x}.nc"), content)
    for stale in {os.path.join(folder, f"{_STEM}.part"), *files(folder)} - {path}:  # of any release
        unfinished.discard(stale)
    return path


def load(chosen: PathLike | None = None, progress: bool = True, rebuild: bool = False) -> Cached:
    """The cached modes, computed first if need be."""
    places, modes = folders(chosen), None
    if not rebuild and (found := _find(places, complain=True)):
        return found
    for folder in places:
        try:
            with _locked(folder, private=folder != places[0]):
                if not rebuild and (found := _find([folder], complain=False)):
                    return found
                if modes is None:
                    _log.info("computing the normal modes of PREM; this is done once, and kept in %s", folder)
                    modes = _compute(progress)
                return Cached(modes, _publish(modes, folder))
        except WriteError as error:
            _log.warning("%s: the cache cannot be kept here (%s)", folder, error.cause)
    if modes is None:
        _log.info("computing the normal modes of PREM, for this run only")
    return Cached(modes or _compute(progress), None)
