"""What the measurement of delays is given: each pair's two sides, convolved with the source function."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

import numpy as np

from legacy_io.noise import hdf5, tree
from legacy_io.sac import Sac
from seiswrap.kernels.checks import Floats
from seiswrap.noise import sides, stacking
from seiswrap.noise.windows import DAY_S
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.daily import pair_header
from seiswrap.workflows.noise.project import DATA, Project
from seiswrap.workflows.noise.stacks import FULL, SIDES, Greens, Part, discard_beyond


def hdf5_folder(project: Project) -> str:
    source = project.settings.source
    return f"{tree.SIDES}_gaussian_a{source.width_s:g}t{source.shift_s:g}"


def _write_sides(project: Project, greens: Greens, parts: Mapping[str, Part], top: str) -> None:
    def paths(name: str) -> list[str]:
        return [project.path(DATA, greens.pair.green_file(f"{name}.{side}", top)) for side in SIDES]

    def file(both: Callable[[], Sequence[Floats]], index: int) -> Sac:
        return pair_header(greens.pair, greens.sites, greens.delta_s, both()[index], 0.0)

    for name, part in parts.items():
        for index, path in enumerate(paths(name)):
            products.put(path, part.key, partial(file, part.sides, index))
    discard_beyond(len(parts) - 1, paths)


def write_split(project: Project, greens: Greens) -> Greens:
    """From here on each part is read at most once."""
    greens = greens._replace(
        parts={name: own._replace(sides=cache(own.sides)) for name, own in greens.parts.items()}
    )
    if greens.method == "linear":
        _write_sides(project, greens, greens.parts, tree.STACKED)
    return greens


def _convolved(project: Project, greens: Greens) -> dict[str, Part]:
    source = project.settings.source
    force = source.shift_s, source.width_s

    def both(part: Part) -> Sequence[Floats]:
        return (
            part.sides()
            if greens.is_convolved
            else [sides.convolve(x, greens.delta_s, *force) for x in part.sides()]
        )

    parts = {
        name: Part(products.key(part.key, force), part.time, cache(partial(both, part)))
        for name, part in greens.parts.items()
    }
    if greens.method == "robust":  # that chain stacks after it has convolved
        others = [part for name, part in parts.items() if name != FULL]
        stack = cache(
            lambda: [stacking.robust_stack(np.array([own.sides()[k] for own in others])) for k in (0, 1)]
        )
        parts[FULL] = parts[FULL]._replace(sides=stack)
    return parts


def _hdf5_paths(project: Project, pair: tree.Pair) -> dict[tuple[int, bool], str]:
    """By the side's index, and whether it is the full stack."""
    folder = project.path(DATA, hdf5_folder(project))
    return {
        (index, is_stack): os.path.join(folder, hdf5.file_name(pair[:2], pair.components, side, is_stack))
        for index, side in enumerate(SIDES)
        for is_stack in (False, True)
    }


def write_convolved(project: Project, greens: Greens, channels: Mapping[str, str]) -> None:
    """As SAC and as HDF5 files. `channels` has the stations' band and instrument codes."""
    parts, pair = _convolved(project, greens), greens.pair
    _write_sides(project, greens, parts, products.CONVOLVED)
    substacks = [part for name, part in parts.items() if name != FULL] or [parts[FULL]]
    key = products.key([part.key for part in parts.values()])
    first, second = (
        channels.get(station, "BH") + letter
        for station, letter in zip(pair[:2], pair.components, strict=True)
    )
    processing = {"type": "Empirical Green's Functions", "cc_method": "xcorr", "stack_method": greens.method}
    processing |= dict.fromkeys(("cc_len", "cc_step"), DAY_S)  # type: ignore[arg-type]
    for (index, is_stack), path in _hdf5_paths(project, pair).items():
        if (
            not os.path.exists(path)
            or not os.path.getsize(path)
            or hdf5.key_of(path) not in (key, products.FOREIGN)
        ):
            data = (
                parts[FULL].sides()[index]
                if is_stack
                else np.array([own.sides()[index] for own in substacks])
            )
            sites, times = (
                (greens.sites[pair.first], greens.sites[pair.second]),
                np.array([own.time for own in substacks]),
            )
            side = hdf5.Side(pair[:2], (first, second), sites, SIDES[index], greens.delta_s, times, data)
            products.save(path, hdf5.render(side, processing, key))


def withdraw(project: Project, pair: tree.Pair) -> None:
    """Remove our convolved files of a pair that is no longer chosen. Its stacks stay."""
    folder = project.path(DATA, products.CONVOLVED, pair.folder)
    for name in products.names_in(folder):
        if name.startswith(f"egf.{pair.folder}.{pair.components}."):
            products.discard(os.path.join(folder, name))
    for path in _hdf5_paths(project, pair).values():
        if hdf5.key_of(path):
            os.unlink(path)
    with contextlib.suppress(OSError):
        os.rmdir(folder)
