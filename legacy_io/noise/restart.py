"""`checkpoint.dat`, which steers a running simulation, and its restart files.

The content of a restart file is seiswrap's own (docs/noise-simulation.md). Each rank's file has the nine
fields of its nodes. The first rank's is written last, and has the rest of the state too.
"""

import contextlib
import os
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from legacy_io import netcdf, text
from legacy_io.errors import FormatError
from legacy_io.files import PathLike, read_bytes
from legacy_io.noise.fd3d import MOST_STEPS
from legacy_io.noise.ranks import Layout
from legacy_io.noise.records import STRESS_NAMES, VELOCITY_NAMES, Values

FORMAT, VERSION = "seiswrap_restart", 1
_FIELDS = VELOCITY_NAMES + STRESS_NAMES


class Control(NamedTuple):
    """Steps; 0 asks for nothing."""

    restart_at: int = 0
    flush_at: int = 0
    last_step: int = 0


def read_control(path: PathLike, name: str) -> Control:
    number, line = next(iter(text.table_lines(text.decode(read_bytes(path, name), name))), (1, ""))
    words = text.columns(re.sub("[,#]", " ", line), 3, name, number)
    control = Control(*(text.integer(word, "a step", name, number) for word in words[:3]))
    if max(control) > MOST_STEPS:
        raise FormatError(name, f"a step must be at most {MOST_STEPS}, not {max(control):g}", number)
    return control


def paths(folder: PathLike, layout: Layout, step: int) -> list[str]:
    return [rank.path(folder, f"rest_t{step:05d}") for rank in layout.ranks]


def _names(folder: PathLike) -> list[str]:
    return os.listdir(folder) if os.path.isdir(folder) else []


def steps_in(folder: PathLike) -> list[int]:
    """Those whose files are complete, as the first rank's shows."""
    found = (re.fullmatch(r"rest_t(\d+)_mpi000000\.nc", name) for name in _names(folder))
    return sorted(int(match[1]) for match in found if match)


def remove(folder: PathLike, layout: Layout, step: int) -> None:
    for path in paths(folder, layout, step):
        with contextlib.suppress(OSError):
            os.unlink(path)


def write(
    folder: PathLike, layout: Layout, step: int, state: Mapping[str, Values], run: Mapping[str, str]
) -> None:
    """`state` has the `fields`, as (field, K, I, J), and any other arrays. `run` describes what made it."""
    for rank, path in reversed(list(zip(layout.ranks, paths(folder, layout, step), strict=True))):
        sizes: dict[str, int | None] = dict(zip("IJK", layout.sizes, strict=True))
        fields = zip(_FIELDS, state["fields"].swapaxes(2, 3), strict=True)
        variables = {name: (("K", "J", "I"), values[rank.owned]) for name, values in fields}
        others: netcdf.Variables = {
            name: ([f"{name}_{axis}" for axis in range(values.ndim)], values)
            for name, values in state.items()
            if name != "fields" and not any(rank.position)
        }
        for name, (axes, _) in others.items():
            sizes |= dict(zip(axes, state[name].shape, strict=True))
        netcdf.write(path, sizes, {**variables, **others}, {FORMAT: VERSION, **run})


def read(folder: PathLike, layout: Layout, step: int, run: Mapping[str, str]) -> dict[str, Values]:
    """Raises unless `run` is what it was."""
    i, j, k = layout.counts
    state = {"fields": np.empty((len(_FIELDS), k, i, j), np.float32)}
    for rank, path in zip(layout.ranks, paths(folder, layout, step), strict=True):
        if not os.path.exists(path):
            steps = ", ".join(str(other) for other in steps_in(folder) if other != step)
            hint = f"; there are restart files of step {steps}" * bool(steps)
            raise FormatError(path, f"is missing, and run_from_checkpoint = {step} needs it{hint}")
        with netcdf.reading(path) as file:
            if FORMAT not in file.dataset.ncattrs():
                raise file.error("is of the legacy's numerical scheme, and seiswrap cannot go on from it")
            if file.number(FORMAT) > VERSION:
                raise file.error("was written by a newer seiswrap")
            if changed := [name for name, value in run.items() if str(file.attribute(name)) != value]:
                raise file.error(f"is of a run that differs from this one in its {' and '.join(changed)}")
            if tuple(map(file.size, "IJK")) != layout.sizes:
                raise file.error(f"was not made for {layout}")
            for name, values in zip(_FIELDS, state["fields"].swapaxes(2, 3), strict=True):
                values[rank.owned] = file.finite(name, "KJI")
            others = [name for name in file.dataset.variables if name not in (*_FIELDS, "fields")]
            state |= {name: file.finite(name) for name in others}
    return state
