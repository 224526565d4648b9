"""Travel time, slowness and geometrical spreading in the Jeffreys-Bullen Earth."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from legacy_io.bodywave.preparation import FIRST_DISTANCE_DEG, LAST_DISTANCE_DEG, TABLE_DEPTHS_KM, Mantle
from legacy_io.errors import SeiswrapError
from seiswrap.core.geodesy import MEAN_RADIUS_KM
from seiswrap.core.tables import read_table
from seiswrap.kernels.checks import Floats

#: Where a single ray serves, and the tables hold it.
NEAREST_DEG, FARTHEST_DEG = 20, LAST_DISTANCE_DEG
#: Clear of the upper mantle's triplications and of the core.
CLEAR_DEG = (28, 96)
_DISTANCES = np.arange(FIRST_DISTANCE_DEG, LAST_DISTANCE_DEG + 1)
_SPREADING_UNIT = 1e5  # G is in 1e-5 / km
_SLOPE_REACH_DEG = 15


class Earth(NamedTuple):
    p_times: Floats  # (depth, distance); 0 is beyond the table
    s_times: Floats
    mantle: Mantle

    def _curve(self, shear: bool, depth_km: float) -> Floats:
        times = self.s_times if shear else self.p_times
        table = np.where(times > 0, times, np.nan)
        return np.array([np.interp(depth_km, TABLE_DEPTHS_KM, column) for column in table.T])

    def travel_time(self, shear: bool, distance_deg: float, depth_km: float) -> float:
        time = float(np.interp(distance_deg, _DISTANCES, self._curve(shear, depth_km), np.nan, np.nan))
        if not time > 0:
            raise SeiswrapError(
                f"{distance_deg:.1f} degrees from {depth_km:g} km is beyond the travel-time table"
            )
        return time

    def p_speed(self, depth_km: float | Floats) -> Floats:
        step, _, speeds = self.mantle
        return np.asarray(np.interp(depth_km, step * np.arange(len(speeds)), speeds))

    def ray(
        self,
        shear: bool,
        distance_deg: float,
        depth_km: float,
        ends: tuple[tuple[float, float], tuple[float, float]],
    ) -> tuple[float, float]:
        """Slowness at the source and spreading, from the slope and curvature of the smoothed travel times.

        `ends` has the speed and the density of the half-spaces at the source and at the station.
        """
        clear = slice(CLEAR_DEG[0] - FIRST_DISTANCE_DEG, CLEAR_DEG[1] - FIRST_DISTANCE_DEG + 1)
        slope = Polynomial.fit(np.radians(_DISTANCES[clear]), self._curve(shear, depth_km)[clear], 3).deriv()
        (speed, density), (end_speed, end_density) = ends
        angle, radius = math.radians(distance_deg), MEAN_RADIUS_KM - depth_km
        sine, end_sine = slope(angle) * speed / radius, slope(angle) * end_speed / MEAN_RADIUS_KM
        if max(sine, end_sine) >= 1:
            raise SeiswrapError(f"the half-spaces are too fast for a ray to {distance_deg:.0f} degrees")
        turning = abs(slope.deriv()(angle)) * speed / (radius * math.sqrt(1 - sine**2))
        spread = (
            density
            * speed
            * sine
            * turning
            / (end_density * end_speed * math.sin(angle) * math.sqrt(1 - end_sine**2))
        )
        return float(sine / speed), _SPREADING_UNIT / MEAN_RADIUS_KM * math.sqrt(spread)

    def traced_p(self, depth_km: float) -> tuple[Floats, Floats, Floats]:
        """Whole distances, with the slowness and the spreading of P, as Kikuchi and Kanamori trace them.

        Rays are straight in each shell, and density is left out.
        """
        step, shells, values = self.mantle
        thickness = step / shells
        bottoms = thickness * np.arange(1, shells * (len(values) - 1) + 1, dtype=np.float64)
        speeds, home = self.p_speed(bottoms), int(depth_km // thickness)
        take_offs = np.radians(np.arange(1, 181) / 2)
        rays = ((MEAN_RADIUS_KM - depth_km) * np.sin(take_offs) / speeds[home])[:, None]

        def crossing(speed: Floats, top: Floats, bottom: Floats) -> Floats:
            lower, upper = (
                np.arcsin(np.minimum(rays * speed / (MEAN_RADIUS_KM - d), 1)) for d in (bottom, top)
            )
            return np.asarray(lower - upper)

        down = crossing(speeds[home:], np.maximum(bottoms[home:] - thickness, depth_km), bottoms[home:])
        turns = rays * speeds[home:] >= MEAN_RADIUS_KM - bottoms[home:]
        angles = 2 * (down * (turns.cumsum(axis=1) - turns == 0)).sum(axis=1)
        # Their upward leg takes the speed of the shell above, and subtracts the top shell's angle.
        above = np.arange(home + 1)
        up = crossing(
            speeds[np.maximum(above - 1, 0)], bottoms[above] - thickness, np.minimum(bottoms[above], depth_km)
        )
        angles += up[:, 1:].sum(axis=1) - up[:, 0]
        # Distances short of the horizontal ray's are bridged by one more ray, said to reach nowhere.
        reach = np.append(np.where(turns.any(axis=1), np.degrees(angles), 180.0), 0)

        wanted = np.arange(NEAREST_DEG - _SLOPE_REACH_DEG, FARTHEST_DEG + 2 + _SLOPE_REACH_DEG)
        after = (reach < wanted[:, None]).argmax(axis=1)
        part = (reach[after - 1] - wanted) / (reach[after - 1] - reach[after])
        take_off = take_offs[after - 1] + part * (take_offs[1] - take_offs[0])
        offsets = np.arange(-_SLOPE_REACH_DEG, _SLOPE_REACH_DEG + 1)
        turning = np.abs(np.correlate(np.degrees(take_off), offsets)) / (offsets @ offsets)
        distances, sine = (
            wanted[_SLOPE_REACH_DEG:-_SLOPE_REACH_DEG],
            np.sin(take_off[_SLOPE_REACH_DEG:-_SLOPE_REACH_DEG]),
        )
        p = sine / speeds[home]
        spread = (
            speeds[home]
            * sine
            * turning
            / (speeds[0] * np.sin(np.radians(distances)) * np.sqrt(1 - (speeds[0] * p) ** 2))
        )
        return distances.astype(np.float64), p, _SPREADING_UNIT / MEAN_RADIUS_KM * np.sqrt(spread)


@cache
def jeffreys_bullen() -> Earth:
    blocks = read_table("body_wave_earth.txt")
    p_times, s_times = (
        np.array([blocks[f"{phase} {depth}"] for depth in TABLE_DEPTHS_KM]) / 10 for phase in "PS"
    )
    return Earth(p_times, s_times, Mantle(20.0, 5, blocks["velocities"] / 1000))
