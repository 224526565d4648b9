"""Models in CF netCDF, on latitude, longitude and depth, such as those of EarthScope's EMC."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import netcdf
from legacy_io.files import PathLike
from legacy_io.memory import require_memory

Floats = NDArray[np.float64]
_AXES = (("depth",), ("longitude", "lon"), ("latitude", "lat"))
#: Rayleigh waves feel the vertically polarised speeds, so those serve for an anisotropic model.
_PROPERTIES = (("rho", "density"), ("vp", "vpv"), ("vs", "vsv"))
#: Factors to SI, by what is left of a unit without its blanks and signs.
_LENGTHS = {"km": 1e3, "m": 1.0}
_SPEEDS = {"km/s": 1e3, "kms-1": 1e3, "m/s": 1.0, "ms-1": 1.0}
_DENSITIES = {"g/cm3": 1e3, "gcm-3": 1e3, "g/cc": 1e3, "kg/m3": 1.0, "kgm-3": 1.0}
_BYTES_A_NODE = 24  # as it is read
FORMAT_VERSION = 1  # of the files that are written here


class Gridded(NamedTuple):
    """In SI units and degrees. Colatitude and depth increase; longitudes are as in the file."""

    colatitude: Floats
    longitude: Floats
    depth: Floats
    values: NDArray[np.float32]  #: (density, Vp, Vs; depth, longitude, colatitude), NaN where missing
    names: list[str | None]  #: the variables that gave the three


def _find(file: netcdf.File, choices: tuple[str, ...]) -> str | None:
    names = {name.lower(): name for name in file.dataset.variables}
    return next((names[choice] for choice in choices if choice in names), None)


def _required(file: netcdf.File, choices: tuple[str, ...]) -> str:
    if not (name := _find(file, choices)):
        raise file.error(f"has no variable {' or '.join(choices)}, and is not in the legacy's volume layout")
    return name


def _factor(file: netcdf.File, name: str, factors: dict[str, float]) -> float:
    given = str(getattr(file.dataset.variables[name], "units", ""))
    unit = re.sub(r"[\s.^*]", "", given.lower()).replace("kilo", "k").replace("³", "3")
    unit = re.sub("sec(ond)?s?", "s", re.sub("met(er|re)s?", "m", unit))
    if unit not in factors:
        found = f"is in {given!r}" if given else "has no units attribute"
        raise file.error(f"{name} {found}; it must be one of {', '.join(factors)}")
    return factors[unit]


def _axis(file: netcdf.File, name: str) -> tuple[str, Floats]:
    dimensions = file.dataset.variables[name].dimensions
    if len(dimensions) != 1:
        raise file.error(f"{name} must have one dimension: a model on a projected grid cannot be read")
    if len(nodes := file.finite(name).astype(float)) < 2:
        raise file.error(f"{name} must have two values or more")
    return dimensions[0], nodes


def _rising(file: netcdf.File, name: str, nodes: Floats, may_repeat: bool = False) -> slice:
    order = slice(None, None, 1 if nodes[-1] > nodes[0] else -1)
    if ((steps := np.diff(nodes[order])) < 0).any() or not (may_repeat or steps.all()):
        raise file.error(f"{name} must increase or decrease throughout")
    return order


def read(file: netcdf.File) -> Gridded:
    """Only Vs must be there."""
    axes = [_required(file, choices) for choices in _AXES]
    dimensions, (depth, longitude, latitude) = zip(*(_axis(file, name) for name in axes), strict=True)
    is_height = str(getattr(file.dataset.variables[axes[0]], "positive", "")).lower() == "up"
    depth = depth * _factor(file, axes[0], _LENGTHS) * (-1 if is_height else 1)
    if np.abs(latitude).max() > 90:
        raise file.error(f"{axes[2]} goes beyond 90 degrees: are it and the longitude exchanged?")
    longitude = np.unwrap(longitude, period=360)
    k = _rising(file, axes[0], depth, may_repeat=True)
    j, i = _rising(file, axes[1], longitude), _rising(file, axes[2], -latitude)
    names = [_find(file, _PROPERTIES[0]), _find(file, _PROPERTIES[1]), _required(file, _PROPERTIES[2])]
    if len(set(dimensions)) < len(axes):
        raise file.error(
            f"{', '.join(axes)} must each have a dimension of their own: a grid, not a list of points"
        )
    shape = len(depth), len(longitude), len(latitude)
    require_memory(
        _BYTES_A_NODE * math.prod(shape), "{}: a model of {} x {} x {} nodes".format(file.name, *shape)
    )
    values = np.full((3, *shape), np.nan, np.float32)
    for own, name, factors in zip(values, names, (_DENSITIES, _SPEEDS, _SPEEDS), strict=True):
        if name:
            variable, factor = file.dataset.variables[name], _factor(file, name, factors)
            if sorted(variable.dimensions) != sorted(dimensions):
                found, wanted = ", ".join(variable.dimensions), ", ".join(dimensions)
                raise file.error(f"{name} has the dimensions ({found}), not ({wanted}) in some order")
            given = file.with_gaps(name).transpose([variable.dimensions.index(d) for d in dimensions])
            with np.errstate(all="ignore"):  # what overflows is unphysical, and is refused as such
                own[...] = factor * given[k, j, i]
    return Gridded(90 - latitude[i], longitude[j], depth[k], values, names)


def write(path: PathLike, model: Gridded, title: str) -> None:
    """In km, km/s and g/cm^3, on rising (depth, latitude, longitude), as the EMC has them."""
    axes = {
        "depth": (model.depth / 1e3, {"units": "km", "axis": "Z", "positive": "down"}),
        "latitude": (90 - model.colatitude[::-1], {"units": "degrees_north", "axis": "Y"}),
        "longitude": (model.longitude, {"units": "degrees_east", "axis": "X"}),
    }
    properties = (
        ("rho", "density", "g.cm-3"),
        ("vp", "P-wave speed", "km.s-1"),
        ("vs", "S-wave speed", "km.s-1"),
    )
    with netcdf.creating(path, model.values.nbytes > 2e9) as dataset:
        dataset.set_fill_off()
        dataset.setncatts({"Conventions": "CF-1.8", "title": title, "source": "seiswrap"})
        dataset.setncattr("format_version", np.int32(FORMAT_VERSION))
        for name, (nodes, attributes) in axes.items():
            dataset.createDimension(name, len(nodes))
            names = {"standard_name": name, "long_name": name}
            dataset.createVariable(name, "f8", (name,)).setncatts(names | attributes)
        for name, long_name, unit in properties:
            dataset.createVariable(name, "f4", tuple(axes)).setncatts({"long_name": long_name, "units": unit})
        for name, (nodes, _) in axes.items():
            dataset.variables[name][:] = nodes
        for (name, *_), values in zip(properties, model.values, strict=True):
            dataset.variables[name][:] = values[..., ::-1].swapaxes(1, 2) / 1e3
