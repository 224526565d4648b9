"""An iteration's model for other programs: `seiswrap noise export`."""

import os
from collections.abc import Iterable, Sequence

import numpy as np

from legacy_io.errors import FormatError
from legacy_io.files import PathLike, make_folder, replacing
from legacy_io.noise import cf_model, model_table
from seiswrap.kernels.checks import Floats, require
from seiswrap.workflows.noise.loop import model_values
from seiswrap.workflows.noise.loop.iteration import Iteration
from seiswrap.workflows.noise.loop.update import UPDATES

FORMATS = {"netcdf": (".nc", ".nc4", ".cdf"), "text": (".txt", ".dat", ".xyz")}


def _even(degrees: Floats) -> Floats:
    """GMT wants even steps, and those of the coordinate files are even only to single precision."""
    even = np.linspace(degrees[0], degrees[-1], len(degrees))
    rounding = np.degrees(np.spacing(np.float32(np.radians(np.abs(degrees).max()))))
    return even if np.abs(degrees - even).max() <= 2 * rounding else degrees


def _gridded(iteration: Iteration, trim: bool, depths_km: Sequence[float] | None) -> cf_model.Gridded:
    box = model_values.inner(iteration) if trim else model_values.WHOLE
    medium = model_values.medium_in(iteration, box)
    cubes = [model_values.cube(iteration, box, own) for own in (medium.density, medium.vp, medium.vs)]
    if depths_km is not None:
        require(len(depths_km), "no depth is given")
        cubes = [own.on(model_values.checked_depths(iteration, depths_km, own)) for own in cubes]
    depth, latitude, longitude, _ = cubes[0]
    values = np.array([own.values[:, ::-1].swapaxes(1, 2) for own in cubes], np.float32)
    return cf_model.Gridded(_even(90 - latitude[::-1]), _even(longitude), 1e3 * depth, values, [])


def _write_pieces(path: str, pieces: Iterable[bytes]) -> None:
    """A large model's text need never be in memory."""
    make_folder(os.path.dirname(path))
    with replacing(path) as hidden, open(hidden, "wb") as file:
        file.writelines(pieces)


def _destination(iteration: Iteration, out: PathLike | None, form: str | None) -> tuple[str, str]:
    require(form in (None, *FORMATS), f"the format must be {' or '.join(FORMATS)}, not {form!r}")
    if out is None:
        form = form or "netcdf"
        return iteration.project.path(UPDATES, f"model_{iteration.name}{FORMATS[form][0]}"), form
    if os.path.exists(path := os.fspath(out)) and not os.path.isfile(path):
        raise FormatError(path, "is not an ordinary file")
    form = form or next((name for name, own in FORMATS.items() if path.lower().endswith(own)), None)
    if not form:
        raise FormatError(path, "its suffix is neither .nc nor .txt, so the format must be given")
    return path, form


def export(
    iteration: Iteration,
    out: PathLike | None = None,
    form: str | None = None,
    trim: bool = False,
    depths_km: Sequence[float] | None = None,
) -> str:
    """Write the model that the iteration simulates, and give the file's path.

    The `form` is netcdf or text, by default from the suffix. `trim` leaves out the absorbing layers.
    """
    path, form = _destination(iteration, out, form)
    model = _gridded(iteration, trim, depths_km)
    if form == "text":
        _write_pieces(path, model_table.render(model))
    else:
        cf_model.write(path, model, f"Ambient-noise tomography: the model of {ascii(iteration.name)[1:-1]}")
    return path
