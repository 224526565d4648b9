"""What is assumed unless the user says otherwise: the layers, and the scales of a rupture of a given size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.bodywave.parameters import Fault, Row
from legacy_io.bodywave.structure import Layer, Structure
from legacy_io.errors import SeiswrapError
from seiswrap.bodywave import rays
from seiswrap.core.tensor import MomentTensor, Plane

#: The Jeffreys-Bullen crust, on the top of its mantle.
CRUST = (Layer(5.57, 3.36, 2.65, 15.0), Layer(6.5, 3.74, 2.87, 18.0), Layer(7.8, 4.4, 3.3))
_WATER = Layer(1.5, 0.0, 1.0)
_CRUST_KM, _MANTLE_LAYERS, _THINNEST_KM = 33.0, 6, 60.0
_ROUND_NUMBERS = np.outer([0.1, 1, 10, 100], [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel()
_INTERVALS_S = (0.05, 0.1, 0.25, 0.5, 1.0, 2.0)
# Length over width, and the widest that a rupture grows: on a dipping fault, and on a steep one in the crust.
_ASPECT, _WIDEST_KM, _WIDEST_STEEP_KM, _LONGEST_STEEP_KM = 2.5, 200.0, 25.0, 400.0
_CELLS_PER_LENGTH, _SMALLEST_CELL_KM, _SHORTEST_TRIANGLE_S = 12, 3.0, 1.0
_STEEP_DEG, _THRUST_DIP_DEG, _DEEPEST_THRUST_KM = 55, 35, 70
SPEED_KM_S, TIME_WINDOWS = 2.5, 8


def check_water(water_km: float) -> None:
    if not 0 <= water_km < CRUST[0].thickness_km:
        raise SeiswrapError(f"the water must be 0 to {CRUST[0].thickness_km:g} km deep, not {water_km:g}")


def structure(depth_km: float, water_km: float) -> Structure:
    """For a deep source the mantle is layered down to it, so that depth phases come on time."""
    check_water(water_km)
    source = [_WATER._replace(thickness_km=water_km)] * bool(water_km)
    source += [CRUST[0]._replace(thickness_km=CRUST[0].thickness_km - water_km), CRUST[1]]
    count = min(int((depth_km - _CRUST_KM) // _THINNEST_KM), _MANTLE_LAYERS)
    if count < 1:
        return Structure([*source, CRUST[2]], CRUST, title="Jeffreys-Bullen crust")
    thickness = round((depth_km - _CRUST_KM) / (count + 0.5))
    for vp in rays.jeffreys_bullen().p_speed(_CRUST_KM + thickness * (np.arange(count + 1.0) + 0.5)).tolist():
        # The ratio of the speeds stays near that at the top, and density follows Vp, as in Birch's law.
        source.append(Layer(round(vp, 2), round(vp / 1.8, 2), round(3.3 + 0.28 * (vp - 7.8), 2), thickness))
    t_star = round(
        1 - 0.4 * min(depth_km / 400, 1), 2
    )  # from below it, waves cross the lossy mantle only once
    return Structure(
        source, CRUST, t_star_p_s=t_star, t_star_s_s=4 * t_star, title="Jeffreys-Bullen crust and mantle"
    )


def rounded(value: float) -> float:
    return round(float(_ROUND_NUMBERS[np.abs(np.log(_ROUND_NUMBERS / value)).argmin()]), 2)


class Scales(NamedTuple):
    length_km: float
    width_km: float
    cell_km: float
    half_width_s: float  # of the triangles
    duration_s: float  # of a rupture that runs the whole length one way
    delta_s: float

    def stretched(self, factor: float) -> "Scales":
        """For a rupture that is longer and slower than its magnitude suggests."""
        length, width, cell, half_width, duration, delta = self
        return Scales(factor * length, width, factor * cell, factor * half_width, factor * duration, delta)


def scales(mw: float, is_steep: bool, speed_km_s: float, intervals_s: tuple[float, float]) -> Scales:
    """At a stress drop of about 3 MPa, the area in square kilometres is 10^(Mw - 4).

    The interval is no less than the first of `intervals_s`, and if that allows, no more than the second.
    """
    area = 10 ** (mw - 4)
    width = min(math.sqrt(area / _ASPECT), _WIDEST_KM)
    if is_steep:
        width = max(min(width, _WIDEST_STEEP_KM), area / _LONGEST_STEEP_KM)
    length = area / width
    half_width = max(length / speed_km_s / 20, _SHORTEST_TRIANGLE_S)
    delta = max(
        intervals_s[0],
        _INTERVALS_S[0],
        *(step for step in _INTERVALS_S if step <= min(half_width / 4, intervals_s[1])),
    )
    half_width = delta * max(round(half_width / delta), 2)
    cell = rounded(max(length / _CELLS_PER_LENGTH, _SMALLEST_CELL_KM))
    return Scales(length, width, cell, half_width, length / speed_km_s + 3 * half_width, delta)


def is_steep(planes: Sequence[Plane], depth_km: float) -> bool:
    """Whether the first is a strike-slip fault in the crust."""
    if not planes or depth_km >= _CRUST_KM:
        return False
    return all(plane.dip > _STEEP_DEG for plane in MomentTensor.from_fault(*planes[0]).planes)


def is_megathrust(plane: Plane, depth_km: float) -> bool:
    return depth_km < _DEEPEST_THRUST_KM and plane.dip < _THRUST_DIP_DEG and 45 < plane.rake % 360 < 135


def fault(plane: Plane, depth_km: float, floor_km: float, size: Scales, coarseness: float = 1) -> Fault:
    """A whole length and width each way from the hypocentre, with no cell above the sea floor."""
    along, down = (
        rounded(coarseness * step)
        for step in (size.cell_km, min(size.cell_km, max(size.width_km / 4, _SMALLEST_CELL_KM)))
    )
    columns, below = (
        max(round(reach / step), 2) for reach, step in ((size.length_km, along), (size.width_km, down))
    )
    sine = max(math.sin(math.radians(plane.dip)), 1e-6)
    room = (depth_km - floor_km) / sine  # up the dip
    above = min(math.ceil(room / down - 0.5), below)
    if (above + 0.5) * down > room:  # narrow the cells, so that the top one ends at the floor
        down = math.floor(10 * room / (above + 0.5)) / 10
        below = min(max(round(size.width_km / down), 2), 3 * below)
    return Fault(depth_km, *plane, Row(along, 2 * columns + 1, columns), Row(down, above + below + 1, above))
