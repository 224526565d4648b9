"""Finding a project's Green's functions in any of their forms, and reading them for a measurement."""

import glob
import math
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.noise import hdf5, tree
from legacy_io.noise.source_conf import TimeFunction
from seiswrap.core import geodesy
from seiswrap.noise import sides, stacking
from seiswrap.noise.delays import Record
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.day_files import is_excluded
from seiswrap.workflows.noise.loop.iteration import Iteration
from seiswrap.workflows.noise.loop.settings import CONVOLVED, RAW, ZERO_PHASE
from seiswrap.workflows.noise.stacks import FULL, SIDES

_COMPONENTS = "ZZ"
_HDF5_FOLDER = re.compile(rf"{tree.SIDES}_gaussian_a(\d*\.?\d+)t(\d*\.?\d+)")
_HDF5_FILE = re.compile(rf"([^_]+)_([^_]+)(?:_.*)?_{_COMPONENTS}(?=_P(?:_stack)?\.h5$)")
_SAC_PART = re.compile(rf"\.{_COMPONENTS}\.(?:sym(?:\.(m\d+))?|({FULL}|m\d+)\.[PN])\.SAC$")


class Pair(NamedTuple):
    """`stem` is how the paths of its files start."""

    source: str
    receiver: str
    stem: str
    is_hdf5: bool
    state: str  #: one of `settings.STATES`

    @property
    def paths(self) -> list[str]:
        """The files that it is read from."""
        if self.is_hdf5:
            names = (f"{self.stem}_{side}{kind}.h5" for kind in ("_stack", "") for side in SIDES)
            return list(filter(os.path.exists, names))
        return [path for part in _sac_parts(self.stem).values() for path in part]


def _sac_parts(stem: str) -> dict[str, list[str]]:
    """By name, the full stack first: the two sides' files, or else the two-sided one."""
    folder, start = os.path.split(stem)
    names, parts = {name for name in products.names_in(folder) if name.startswith(f"{start}.")}, {}
    found = (_SAC_PART.search(name) for name in names)
    for part in sorted({own[1] or own[2] or FULL for own in found if own}):
        split = [f"{start}.{part}.{side}.SAC" for side in SIDES]
        whole = f"{start}.sym{f'.{part}' * (part != FULL)}.SAC"
        own = [whole] if whole in names and not names.issuperset(split) else split
        parts[part] = [f"{folder}/{name}" for name in own]
    return parts


def _pairs_in(folder: str, state: str) -> Iterator[Pair]:
    """A folder of either chain: it has a folder for each pair, or for each source."""
    for name in products.names_in(folder):
        if stations := tree.stations_of(name):
            stem = os.path.join(folder, name, f"egf.{name}.{_COMPONENTS}")
            if any(os.path.exists(f"{stem}.{kind}.SAC") for kind in (f"{FULL}.P", "sym")):
                yield Pair(*stations, stem, False, state)
        else:
            for found in filter(None, map(_HDF5_FILE.match, products.names_in(os.path.join(folder, name)))):
                yield Pair(found[1], found[2], os.path.join(folder, name, found[0]), True, state)


def _is_source(force: TimeFunction, shift_s: float, width_s: float) -> bool:
    pairs = (force.time_factors[0], shift_s), (force.frequency_factors[0], width_s)
    return force.kind == "gauss" and all(math.isclose(*own, rel_tol=1e-4) for own in pairs)


def _choices(iteration: Iteration) -> Iterator[tuple[str, list[str]]]:
    """States and their folders, the better first."""
    project, force = iteration.project, iteration.source
    own, source = project.settings.measurement, project.settings.source
    if own.greens_folder:
        yield own.greens_state, [project.path(own.greens_folder)]
        return
    named = [
        (root, found)
        for root in project.trees
        for name in products.names_in(root)
        if (found := _HDF5_FOLDER.fullmatch(name))
    ]
    ready = [
        os.path.join(root, own[0]) for root, own in named if _is_source(force, float(own[2]), float(own[1]))
    ]
    # Our chain's SAC files do not say what they were convolved with, but its HDF5 folders beside them do.
    if _is_source(force, source.shift_s, source.width_s) and len(ready) == len(named):
        ready += [os.path.join(root, products.CONVOLVED) for root in project.trees]
    yield CONVOLVED, ready
    yield RAW, [os.path.join(root, top) for root in project.trees for top in (tree.STACKED, tree.SIDES)]


def greens_of(iteration: Iteration) -> dict[str, list[Pair]]:
    """The pairs of listed stations, by source.

    Those that are convolved with the simulation's source, if there are any; otherwise the raw ones.
    """
    project, force = iteration.project, iteration.source
    listed = {name for name in iteration.sites.names if not is_excluded(project, tree.codes(name, ""))}
    for state, folders in _choices(iteration):
        pairs = {own[:2]: own for folder in folders[::-1] for own in _pairs_in(folder, state)}
        if not pairs:
            continue
        if state == RAW and force.kind != "gauss":
            raise SeiswrapError(
                f"the source is {force.kind}, not gauss: convolve the Green's functions with it, "
                "and name their folder in measurement.greens_folder"
            )
        found: dict[str, list[Pair]] = {}
        for (source, receiver), pair in sorted(pairs.items()):
            if source != receiver and source in listed and receiver in listed:
                found.setdefault(source, []).append(pair)
        if not found:
            raise FormatError(
                project.path("STinfo"),
                f"lists no two stations of the {len(pairs)} pairs that have Green's functions",
            )
        return found
    if folder := project.settings.measurement.greens_folder:
        raise FormatError(project.path(folder), "has no Green's functions of vertical components")
    cause = "has no Green's functions; `seiswrap noise correlate` makes them"
    if others := glob.glob(f"{glob.escape(project.trees[0])}/{tree.SIDES}_*"):
        cause = (
            f"has no Green's functions for the simulation's source (a{force.frequency_factors[0]:g}"
            f"t{force.time_factors[0]:g}), "
            f"only {os.path.basename(min(others))}; see measurement.greens_folder"
        )
    raise FormatError(project.trees[0], cause)


def _check(path: str, samples: NDArray[Any], delta_s: float, like: tuple[int, float]) -> None:
    """`like` has the length and the interval of the pair's first file."""
    if not (0 < delta_s < math.inf and samples.ndim in (1, 2) and samples.size and samples.shape[-1] > 1):
        raise FormatError(path, "has no samples, or no interval between them")
    if samples.shape[-1] != like[0] or not math.isclose(delta_s, like[1], rel_tol=1e-6):
        raise FormatError(
            path,
            f"has {samples.shape[-1]} samples of {delta_s:g} s, not {like[0]} of {like[1]:g} s like its pair",
        )


def _from_hdf5(pair: Pair) -> tuple[Sequence[Sequence[Any]], float, float, bool]:
    """Each side's rows, the interval, the distance, and whether the first row is the full stack."""
    kinds = [kind for kind in ("_stack", "") if os.path.exists(f"{pair.stem}_P{kind}.h5")] or [""]
    files = {
        path: hdf5.read_samples(path)
        for kind in kinds
        for side in SIDES
        for path in [f"{pair.stem}_{side}{kind}.h5"]
    }
    first, delta, distance = next(iter(files.values()))
    for path, (samples, own, _) in files.items():
        _check(path, samples, own, (first.shape[-1] if first.ndim else 0, delta))
    data = [np.atleast_2d(own[0]) for own in files.values()]
    if len(data[-1]) != len(data[-2]):
        raise FormatError(list(files)[-1], f"has {len(data[-1])} substacks, and its P side {len(data[-2])}")
    if kinds[0] and len(data[0]) + len(data[1]) != 2:
        raise FormatError(next(iter(files)), "and its N side must each hold one stack")
    return [[row for own in data[side::2] for row in own] for side in (0, 1)], delta, distance, bool(kinds[0])


def _from_sac(pair: Pair) -> tuple[Sequence[Sequence[Any]], float, float, bool]:
    parts, rows = _sac_parts(pair.stem), list[Any]()
    if FULL not in parts:
        raise FormatError(os.path.dirname(pair.stem), "has no full stack")
    first = products.header(parts[FULL][0])
    for paths in parts.values():
        for path in paths:
            own, is_whole = products.read(path), len(paths) == 1
            if not abs(own.b + is_whole * own.delta * (own.npts - 1) / 2) <= 0.1 * abs(own.delta):
                raise FormatError(
                    path,
                    f"starts at {own.b:g} s, and lag 0 must be its {('first', 'middle')[is_whole]} sample",
                )
            try:
                rows += sides.split(own.data) if is_whole else [own.data]
            except SeiswrapError as error:
                raise FormatError(path, str(error)) from None
            _check(path, rows[-1], own.delta, (len(rows[0]), first.delta))
    ends = first.evla, first.evlo, first.stla, first.stlo
    distance = float(geodesy.section_length_km(*ends)) if max(map(abs, ends)) <= 360 else math.nan
    return [rows[::2], rows[1::2]], float(f"{first.delta:.7g}"), distance, True


def _delayed(samples: NDArray[Any], steps: float) -> NDArray[Any]:
    size = 2 * (count := samples.shape[-1]) + 2 * math.ceil(steps)
    turn = np.exp(-2j * np.pi * steps * np.fft.rfftfreq(size))
    return np.fft.irfft(np.fft.rfft(samples, size) * turn, size)[..., :count]


def read(pair: Pair, force: TimeFunction) -> tuple[Record, float]:
    """(side, stack, time), as late as a synthetic, with the full stack first; and the files' km, or NaN."""
    rows, delta, distance, has_stack = (_from_hdf5 if pair.is_hdf5 else _from_sac)(pair)
    samples, shift = np.array(rows), force.time_factors[0]
    if not (np.isfinite(samples).all() and samples.any()):
        raise FormatError(f"{pair.stem}*", "the samples are all zero, or some are not finite")
    if pair.state == RAW:
        samples = np.apply_along_axis(sides.convolve, -1, samples, delta, shift, force.frequency_factors[0])
    elif pair.state == ZERO_PHASE:
        samples = _delayed(samples, shift / delta)
    if not has_stack:
        samples = np.array([[stacking.robust_stack(side.astype(np.float64)), *side] for side in samples])
    return Record(samples, delta), distance
