"""The models that are text: `cart1d`, `layered` and `interface`. What is read is in SI units and degrees."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.errors import FormatError
from legacy_io.noise.conf import Conf, block, entry
from legacy_io.noise.materials import Attenuation, Properties, first_unphysical, shear_unit_fault

Floats = NDArray[np.float64]
_FACTORS = ("distance2meter", "velocity2m/s", "density2kg/m^3")
_SAME_ANGLE = 1e-4  # degrees


class Profile(NamedTuple):
    depth: Floats  #: from the top down; a repeated one is a discontinuity
    values: Properties  #: (property, row)


class Surfaces(NamedTuple):
    """Layers by the depths of their bases, or interfaces by their radii; from the top down."""

    colatitude: Floats
    longitude: Floats
    levels: Floats  #: (surface, longitude, colatitude)
    upper: Properties  #: (property, surface): at a layer's top, or above an interface
    lower: Properties  #: at a layer's base, or below an interface


def attenuation(conf: Conf) -> Attenuation:
    return Attenuation(conf.positive("QsF0"), conf.positive("QsINF"))


def _require(conf: Conf, holds: NDArray[np.bool_], lines: list[int], rule: str) -> None:
    if not holds.all():
        raise FormatError(conf.name, rule, lines[np.argwhere(~holds)[0][0]])


def _in_si(conf: Conf, values: Properties) -> Properties:
    speed, density = (conf.positive(key) for key in _FACTORS[1:])
    return np.asarray((values.T * [density, speed, speed, 1][: len(values)]).T)


def _check(conf: Conf, values: Properties, lines: list[int]) -> None:
    if found := first_unphysical(values):
        raise FormatError(conf.name, found[1], lines[found[0][0]])
    if fault := shear_unit_fault(values[2]):
        raise FormatError(conf.name, fault)


def cart1d(conf: Conf, with_q: bool = False) -> Profile:
    meaning = conf.choice("radial_meaning", ("depth", "axis", "thickness"))
    table, lines = conf.table("<anchor_data>", conf.integer("radial_sampling", 2), 4 + with_q)
    position, values = table[:, 0] * conf.positive("distance2meter"), _in_si(conf, table[:, 1:].T)
    _check(conf, values, lines)
    if meaning == "thickness":
        _require(conf, position[:-1] >= 0, lines, "a thickness must be at least 0")
        return Profile(np.concatenate(([0], np.cumsum(position[:-1]))), values)
    depth = position.max() - position if meaning == "axis" else position
    order = 1 if depth[-1] >= depth[0] else -1
    _require(conf, order * np.diff(depth) >= 0, lines[1:], "the rows must run all downwards or all upwards")
    return Profile(depth[::order], values[:, ::order])


def _media(conf: Conf, count: int, with_q: bool) -> tuple[Properties, list[int]]:
    """(property, row, side)."""
    table, lines = conf.table("<anchor_media>", count, 6 + 2 * with_q)
    pairs = table.reshape(count, -1, 2).transpose(1, 0, 2)
    return _in_si(conf, pairs[[2, 0, 1, 3][: len(pairs)]]), lines


def _map(conf: Conf, title: str, count: int) -> tuple[Floats, Floats, Floats, list[int]]:
    """The axes, the distances (map node, surface) and the line of each node."""
    across, along = conf.integers("horizontal_sampling", 2, 1)
    table, lines = conf.table(title, across * along, 2 + count)
    colatitude, longitude = table[:across, 0], table[::across, 1]
    rule = f"the map must have {across} increasing colatitudes at each of {along} increasing longitudes"
    _require(conf, np.diff(colatitude) > 0, lines[1:], rule)
    _require(conf, np.diff(longitude) > 0, lines[across::across], rule)
    nodes = np.stack(np.meshgrid(colatitude, longitude), -1).reshape(-1, 2)
    _require(conf, np.abs(table[:, :2] - nodes) < _SAME_ANGLE, lines, rule)
    return colatitude, longitude, table[:, 2:] * conf.positive("distance2meter"), lines


def _surfaces(colatitude: Floats, longitude: Floats, levels: Floats, values: Properties) -> Surfaces:
    on_map = levels.T.reshape(-1, len(longitude), len(colatitude))
    return Surfaces(colatitude, longitude, on_map, values[..., 0], values[..., 1])


def layered(conf: Conf, with_q: bool = False) -> Surfaces:
    count, meaning = conf.integer("number_of_layer", 1), conf.choice("layer_meaning", ("thickness", "depth"))
    values, lines = _media(conf, count, with_q)
    _check(conf, values, lines)
    colatitude, longitude, given, lines = _map(conf, "<anchor_layer>", count)
    bases = np.cumsum(given, axis=1) if meaning == "thickness" else given
    _require(conf, np.diff(bases, axis=1, prepend=0) >= 0, lines, "a layer's base lies above its top")
    return _surfaces(colatitude, longitude, bases, values)


def interface(conf: Conf, with_q: bool = False) -> Surfaces:
    count = conf.integer("number_of_interface", 1)
    values, lines = _media(conf, count, with_q)
    if values[1, 0, 0] == 0:  # nothing is given above the first
        values[:, 0, 0] = values[:, 0, 1]
    _check(conf, values, lines)
    colatitude, longitude, radii, lines = _map(conf, "<anchor_interface>", count)
    _require(
        conf, np.diff(radii, axis=1) <= 0, lines, "the interfaces cross: radii must run from the top down"
    )
    return _surfaces(colatitude, longitude, radii, values)


def render_cart1d(depth: ArrayLike, values: ArrayLike, loss: Attenuation | None = None) -> str:
    """From depths in metres and (property, row) values in SI units, which include Qs if there is `loss`."""
    rows = np.vstack((np.asarray(depth), np.asarray(values))).T
    lines = [
        *(entry(key, 1) for key in _FACTORS),
        entry("radial_sampling", len(rows), "rows"),
        entry("radial_meaning", "depth", "a repeated depth is a discontinuity"),
    ]
    if loss:
        lines += [
            entry("QsF0", loss.frequency, "Hz"),
            entry("QsINF", loss.no_loss, "a Qs that loses nothing"),
        ]
    heading = f"\n# depth (m), density (kg/m^3), Vp, Vs (m/s){', Qs' if loss else ''}\n"
    return "".join([*lines, heading, block("<anchor_data>", rows)])
