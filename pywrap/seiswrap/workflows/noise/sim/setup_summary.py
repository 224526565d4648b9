"""What `seiswrap noise setup` has chosen."""

from typing import Any, NamedTuple

from seiswrap.noise.wave.resolution import MOST
from seiswrap.workflows.noise.sim.report import table


class Setup(NamedTuple):
    """What was chosen. Triples are along colatitude, longitude and radius."""

    region: tuple[float, ...]  #: west, east, south and north, in the grid's convention of longitude
    model: str
    stations: int  #: in the region
    period_s: float
    longest_period_s: float
    resolved_period_s: float  #: everywhere in the region
    usual_period_s: float  #: resolved in 95 % of it
    wave_speed_km_s: float  #: of the Rayleigh wave that sets the spacing
    nodes: tuple[int, ...]
    dims: tuple[int, ...]
    absorbing_nodes: int
    spacing_km: float
    vertical_spacing_km: tuple[float, float]  #: at the top and at the bottom
    depth_km: float  #: of the top of the absorbing layer
    step_s: float
    steps: int
    stable_step_s: float
    legacy_step_s: float
    source_shift_s: float
    source_width_s: float
    frame_interval_s: float
    stress_nodes: tuple[int, ...]
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        return self._asdict()

    def __str__(self) -> str:
        resolved = f"{self.resolved_period_s:.3g} s"
        if self.resolved_period_s > self.period_s >= self.usual_period_s:
            resolved = f"{self.usual_period_s:.3g} s in {MOST} % of the region"
        rows = {
            "region": "longitude {:g} to {:g}, latitude {:g} to {:g}".format(*self.region)
            + f"; {self.stations} stations" * bool(self.stations),
            "model": f"{self.model}; Rayleigh waves of {self.period_s:g} s are taken to travel at "
            f"{self.wave_speed_km_s:.2f} km/s",
            "periods": f"{self.period_s:g} to {self.longest_period_s:g} s; the grid resolves {resolved}",
            "grid": "{} x {} x {} nodes, on dims = {} {} {}".format(*self.nodes, *self.dims)
            + f"; {self.absorbing_nodes} absorb beyond each side, and below {self.depth_km:.0f} km",
            "spacing": "{:.3g} km; in depth, {:.3g} growing to {:.3g} km".format(
                self.spacing_km, *self.vertical_spacing_km
            ),
            "time": f"{self.steps} steps of {self.step_s:g} s make {self.steps * self.step_s:g} s",
            "stable": f"up to {self.stable_step_s:.3g} s, and the legacy up to {self.legacy_step_s:.3g} s",
            "source": f"a Gaussian {self.source_width_s:g} s wide, centred at {self.source_shift_s:g} s",
            "snapshots": "stress at {} x {} x {} nodes".format(*self.stress_nodes)
            + f" and the surface's velocity, every {self.frame_interval_s:g} s",
        }
        return table(rows.items())
