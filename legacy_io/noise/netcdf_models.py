"""The models that are netCDF: `volume`, `composite` and `verpoly`, in SI units and degrees.

A perturbation has the same layout, and holds fractions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import netcdf
from legacy_io.files import PathLike
from legacy_io.noise.materials import Attenuation, Properties

Floats = NDArray[np.float64]
_PROPERTIES = ("rho", "Vp", "Vs", "Qs")
#: Of a polynomial in metres of depth. Much higher powers overflow.
_HIGHEST_DEGREE = 20
_MAP = ("phi", "theta")


class Volume(NamedTuple):
    colatitude: Floats
    longitude: Floats
    depth: Floats  #: below `sea_level`
    values: Properties  #: (property, depth, longitude, colatitude)
    sea_level: float  #: a radius


class Composite(NamedTuple):
    colatitude: Floats
    longitude: Floats
    bases: Floats  #: (layer, longitude, colatitude): depths
    upper: Properties  #: (property, layer, longitude, colatitude), at each layer's top
    lower: Properties  #: at its base
    exponents: Floats  #: (property, layer)


class Verpoly(NamedTuple):
    colatitude: Floats
    longitude: Floats
    tops: Floats  #: (segment, longitude, colatitude): depths below `sea_level`
    coefficients: Properties  #: (property, term, segment, longitude, colatitude)
    exponents: Floats  #: (property, term)
    sea_level: float


def attenuation(file: netcdf.File) -> Attenuation:
    loss = Attenuation(file.number("QsF0"), file.number("QsINF"))
    if min(loss) <= 0:
        raise file.error(f"QsF0 and QsINF must be above 0, not {loss.frequency:g} and {loss.no_loss:g}")
    return loss


def _increasing(file: netcdf.File, name: str, dimensions: tuple[str, ...], strictly: bool) -> Floats:
    values = file.finite(name, dimensions).astype(float)
    if not values.size:
        raise file.error(f"{name} is empty")
    steps = np.diff(values, axis=0)
    if (falls := np.argwhere(steps <= 0 if strictly else steps < 0)).size:
        raise file.error(f"{name} must increase, and does not at {dimensions[0]} {falls[0, 0] + 2}")
    return values


def _map(file: netcdf.File) -> tuple[Floats, Floats]:
    return _increasing(file, "theta", ("theta",), True), _increasing(file, "phi", ("phi",), True)


def _each(file: netcdf.File, suffix: str, dimensions: tuple[str, ...], with_q: bool) -> Properties:
    if empty := [name for name in dimensions if not file.size(name)]:
        raise file.error(f"the dimension {empty[0]} is empty")
    return np.stack([file.finite(name + suffix, dimensions) for name in _PROPERTIES[: 3 + with_q]])


def _exponents(file: netcdf.File, dimension: str, with_q: bool) -> Floats:
    exponents = _each(file, "_poly_d", (dimension,), with_q).astype(float)
    if (negative := np.argwhere(exponents < 0)).size:
        raise file.error(
            f"{_PROPERTIES[negative[0, 0]]}_poly_d is negative at {dimension} {negative[0, 1] + 1}"
        )
    return exponents


def volume(file: netcdf.File, with_q: bool = False) -> Volume:
    depth = _increasing(file, "depth2sealevel", ("depth",), False)
    return Volume(*_map(file), depth, _each(file, "", ("depth", *_MAP), with_q), file.number("sealevel"))


def composite(file: netcdf.File, with_q: bool = False) -> Composite:
    thickness = file.finite("thickness", ("layer", *_MAP)).astype(float)
    if (negative := np.argwhere(thickness < 0) + 1).size:
        raise file.error("thickness is negative at layer {}, phi {}, theta {}".format(*negative[0]))
    if file.size("side") != 2:
        raise file.error(f"the dimension side must be 2 (top and bottom), not {file.size('side')}")
    values, exponents = _each(file, "", ("layer", *_MAP, "side"), with_q), _exponents(file, "layer", with_q)
    return Composite(*_map(file), np.cumsum(thickness, axis=0), values[..., 0], values[..., 1], exponents)


def verpoly(file: netcdf.File, with_q: bool = False) -> Verpoly:
    tops = _increasing(file, "depth2sealevel", ("depth", *_MAP), False)
    terms = _each(file, "_poly_c", ("polynomial", "depth", *_MAP), with_q)
    exponents = _exponents(file, "polynomial", with_q)
    if (steep := np.argwhere(exponents > _HIGHEST_DEGREE)).size:
        name, term = _PROPERTIES[steep[0, 0]], steep[0, 1] + 1
        raise file.error(f"{name}_poly_d is above {_HIGHEST_DEGREE} at polynomial {term}")
    return Verpoly(*_map(file), tops, terms, exponents, file.number("sealevel"))


def write_volume(path: PathLike, model: Volume, loss: Attenuation | None = None) -> None:
    """The values include Qs if there is `loss`."""
    axes = {"theta": model.colatitude, "phi": model.longitude, "depth": model.depth}
    variables: dict[str, tuple[tuple[str, ...], Floats | Properties]] = {
        name.replace("depth", "depth2sealevel"): ((name,), np.asarray(nodes, float))
        for name, nodes in axes.items()
    }
    for name, values in zip(_PROPERTIES[: 4 if loss else 3], model.values, strict=True):
        variables[name] = ("depth", *_MAP), np.asarray(values, np.float32)
    attributes = {"sealevel": float(model.sea_level)}
    if loss:
        attributes |= {"QsF0": float(loss.frequency), "QsINF": float(loss.no_loss)}
    netcdf.write(path, {name: len(nodes) for name, nodes in axes.items()}, variables, attributes)
