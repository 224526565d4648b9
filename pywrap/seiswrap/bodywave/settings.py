"""The choices that a user may take out of the automatic inversion's hands. None leaves one to it."""

import operator
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, Literal, NamedTuple

from legacy_io.bodywave.limits import ANGLE_DEG, LENGTH_KM, MOST_PLACES
from legacy_io.bodywave.parameters import Row
from legacy_io.bodywave.preparation import TABLE_DEPTHS_KM
from legacy_io.bodywave.structure import Layer, Structure
from legacy_io.errors import SeiswrapError
from seiswrap.bodywave import practice, rays, slip


def require(rules: dict[str, object]) -> None:
    for rule, holds in rules.items():
        if not holds:
            raise SeiswrapError(rule)


def is_row(row: Row) -> bool:
    whole = all(isinstance(value, Integral) for value in row[1:])
    return whole and 0 < row.step_km < LENGTH_KM[1] and 0 <= row.origin < row.size <= MOST_PLACES


def _within(value: float | None, least: float, most: float) -> bool:
    return value is None or least <= value <= most


def _is_plane(angles: Sequence[float]) -> bool:
    return all(abs(angle) <= ANGLE_DEG[1] for angle in angles) and 0 <= angles[1] <= 90


def _plain(name: str, value: Any) -> object:  # noqa: ANN401
    """Whatever NumPy or a list gives, as the setting's own type."""
    if name == "structure" and isinstance(value, Structure):
        return Structure._make([*([Layer(*row) for row in layers] for layers in value[:3]), *value[3:]])
    if name == "mechanism" and isinstance(value, str) and value == "data":
        return value
    if name == "grid":
        along, down = (
            Row(float(step), operator.index(size), operator.index(origin)) for step, size, origin in value
        )
        return along, down
    if size := {"mechanism": 3, "plane": 3, "band_hz": 2, "distances_deg": 2}.get(name):
        return tuple(float(number) for number, _ in zip(value, range(size), strict=True))
    if name == "structure":
        raise TypeError
    return (
        bool(value)
        if name == "align"
        else operator.index(value)
        if name in ("time_windows", "subevents")
        else float(value)
    )


class Settings(NamedTuple):
    magnitude: float | None = None
    depth_km: float | None = None
    mechanism: tuple[float, float, float] | Literal["data"] | None = None
    plane: tuple[float, float, float] | None = None
    grid: tuple[Row, Row] | None = None
    speed_km_s: float = practice.SPEED_KM_S
    time_windows: int = practice.TIME_WINDOWS
    half_width_s: float | None = None
    smoothing: float | None = None
    duration_s: float | None = None
    delta_s: float | None = None
    band_hz: tuple[float, float] | None = None
    distances_deg: tuple[float, float] = (30.0, 90.0)
    sh_weight: float = 0.5
    align: bool = True
    subevents: int = 4
    structure: Structure | None = None
    water_km: float = 0.0

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "Settings":
        fields: dict[str, Any] = {}
        for name, value in given.items():
            require({f"there is no setting {name!r}; they are {', '.join(cls._fields)}": name in cls._fields})
            try:
                fields[name] = cls._field_defaults[name] if value is None else _plain(name, value)
            except (TypeError, ValueError):
                raise SeiswrapError(f"{name} cannot be {' '.join(repr(value).split())[:60]}") from None
        return cls(**fields)

    def check(self) -> None:
        nearest, farthest = rays.CLEAR_DEG
        require(
            {
                "the magnitude must be from 5 to 9.7": _within(self.magnitude, 5, 9.7),
                f"the depth must be from 0 to {TABLE_DEPTHS_KM[-1]} km": _within(
                    self.depth_km, 0, TABLE_DEPTHS_KM[-1]
                ),
                "a mechanism must be a strike, a dip of 0 to 90, and a rake": self.mechanism is None
                or self.mechanism == "data"
                or _is_plane(self.mechanism),
                "a plane must be a strike, a dip of 0 to 90, and a rake": self.plane is None
                or _is_plane(self.plane),
                "give a plane or a mechanism, not both": self.plane is None or self.mechanism is None,
                "the grid needs steps above 0, and the hypocentre within it": all(
                    map(is_row, self.grid or ())
                ),
                "the rupture speed must be from 0.1 to 10 km/s": _within(self.speed_km_s, 0.1, 10),
                "there must be 1 to 200 time windows": _within(self.time_windows, 1, 200),
                "the triangles' half width must be from 0.1 to 100 s": _within(self.half_width_s, 0.1, 100),
                "the smoothing must be from 0 to 1000": _within(self.smoothing, 0, 1000),
                "the duration must be from 5 to 2000 s": _within(self.duration_s, 5, 2000),
                "the interval must be from 0.05 to 5 s": _within(self.delta_s, 0.05, 5),
                "the band must be two increasing frequencies, from 0.0005 Hz": not self.band_hz
                or 0.0005 <= self.band_hz[0] < self.band_hz[1],
                f"the distances must increase, within {nearest} to {farthest} degrees": nearest
                <= self.distances_deg[0]
                < self.distances_deg[1]
                <= farthest,
                "the weight of SH must be from 0 to 100": _within(self.sh_weight, 0, 100),
                "there must be 1 to 100 subevents": _within(self.subevents, 1, 100),
                "give a structure or a depth of water, not both": not (self.structure and self.water_km),
            }
        )
        practice.check_water(self.water_km)
        if self.grid:
            slip.require_room(2 * self.grid[0].size * self.grid[1].size * self.time_windows, 0)
