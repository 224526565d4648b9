"""The rules that turn a region, a period and a model into a simulation's configuration."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real

import numpy as np

from legacy_io.noise import fd3d
from legacy_io.noise.ranks import MOST_RANKS, Triple
from legacy_io.noise.source_conf import TimeFunction
from seiswrap.kernels.checks import require
from seiswrap.noise.wave.design import ABSORBING_NODES, Design, Survey, design
from seiswrap.noise.wave.grid import Medium
from seiswrap.noise.wave.region import Region

_ROOM = 0.9  # of the stable step: Vp may then grow by a tenth
_WIDTHS_A_PERIOD, _WIDTHS_OF_DELAY = 4, 3
_FRAMES_A_PERIOD, _FRAMES_A_WIDTH = 8, 2
_SAMPLES_A_WAVELENGTH = 4  # a kernel is the product of two waves, so it has half their wavelength
_SLOWEST_GROUP, _GROUP_OVER_PHASE = 2000.0, 0.7  # m/s, as the measurement's windows take it
_STRETCH, _FRAMES_A_FILE = 2.0, 10000
#: Of any time in seconds, and of any length in km.
SMALLEST, LARGEST = 1e-6, 1e6
MOST_ABSORBING_NODES = 1000


@dataclass(frozen=True)
class Choices:
    """What takes the place of a rule. Times are in seconds."""

    longest_period: float | None = None
    margin_km: float | None = None
    spacing_km: float | None = None
    surface_spacing_km: float | None = None
    depth_km: float | None = None
    absorbing_nodes: int = ABSORBING_NODES
    step: float | None = None
    duration: float | None = None
    source_width: float | None = None
    frame_interval: float | None = None
    stride: Triple | None = None
    dims: Triple = (1, 1, 1)

    def __post_init__(self) -> None:
        for own in fields(self):
            value, name = getattr(self, own.name), own.name.removesuffix("_km").replace("_", " ")
            if own.name in ("stride", "dims") and value is not None:
                holds = np.shape(value) == (3,) and all(
                    isinstance(n, Integral) and 1 <= int(n) <= MOST_RANKS for n in value
                )
                require(holds, f"the {name} must be three whole numbers from 1 to {MOST_RANKS}")
            elif own.name == "absorbing_nodes":
                holds = isinstance(value, Integral) and 4 <= int(value) <= MOST_ABSORBING_NODES
                require(holds, f"the {name} must be from 4 to {MOST_ABSORBING_NODES}")
            elif value is not None:
                require_positive(value, name)


def require_positive(value: object, name: str) -> None:
    require(
        isinstance(value, Real) and 0 < float(value) < math.inf,
        f"the {name} must be a number above 0, not {value}",
    )
    holds = isinstance(value, Real) and SMALLEST <= float(value) <= LARGEST
    require(holds, f"the {name} must be from {SMALLEST:g} to {LARGEST:g}, not {value}")


def designed(region: Region, period: float, survey: Survey, choices: Choices) -> Design:
    spacing, first, depth = (
        km and 1e3 * km for km in (choices.spacing_km, choices.surface_spacing_km, choices.depth_km)
    )
    return design(
        region,
        period,
        survey,
        longest_period=choices.longest_period,
        spacing=spacing,
        surface_spacing=first,
        depth=depth,
        layers=choices.absorbing_nodes,
        dims=choices.dims,
    )


def gaussian(period: float, choices: Choices) -> TimeFunction:
    width = choices.source_width or float(f"{period / _WIDTHS_A_PERIOD:.3g}")
    return TimeFunction("gauss", (round(_WIDTHS_OF_DELAY * width, 9),), (width,))


def absorber(own: Design, period: float, medium: Medium, choices: Choices) -> fd3d.Absorber:
    """The frequency shift is pi times the band's central frequency."""
    planes = zip(medium.density, medium.lame, medium.rigidity, strict=True)
    speed = round(max(float(Medium(*plane).vp.max()) for plane in planes))
    shift = float(f"{math.pi / math.sqrt(period * own.longest_period):.3g}")
    return fd3d.Absorber((choices.absorbing_nodes,) * 5 + (0,), (speed,) * 6, (_STRETCH,) * 6, (shift,) * 6)


def timing(
    own: Design, region: Region, period: float, limit: float, choices: Choices
) -> tuple[fd3d.Steps, int]:
    """The steps, and how many of them lie between frames. `limit` is the longest that is stable."""
    _, (delay,), (width,) = gaussian(period, choices)
    between = choices.frame_interval or min(period / _FRAMES_A_PERIOD, width / _FRAMES_A_WIDTH)
    longest = min(_ROOM * limit, between)
    unit = 10.0 ** (math.floor(math.log10(longest)) - 1)
    step = choices.step or round(math.floor(longest / unit + 1e-9) * unit, 12)
    interval = max(math.floor(between / step + 1e-9), 1)
    slowest = min(_SLOWEST_GROUP, _GROUP_OVER_PHASE * own.wavelength / period)
    duration = choices.duration or region.diagonal / slowest + own.longest_period + 2 * delay
    require(duration / step + interval < fd3d.MOST_STEPS, f"{duration:g} s are too many steps of {step:g} s")
    return fd3d.Steps(interval * max(math.ceil(duration / step / interval - 1e-9), 1), step), interval


def snapshots(own: Design, interval: int, choices: Choices) -> list[fd3d.Snapshot]:
    """The stress, down to the longest wavelength; and the velocity of the region's surface."""
    layers, radius = choices.absorbing_nodes, own.grid.radius
    rows, columns = (len(nodes) - 2 * layers for nodes in own.grid.axes[:2])
    stride = max(math.floor(own.wavelength / _SAMPLES_A_WAVELENGTH / own.spacing + 1e-9), 1)
    si, sj, sk = choices.stride or (stride, stride, min(stride, 2))
    top = len(radius) - 1
    lowest = max(int(np.searchsorted(radius, radius[-1] - own.longest_wavelength)) - sk, layers)
    counts = (rows - 1) // si + 1, (columns - 1) // sj + 1, (top - lowest) // sk + 1
    start = layers + (rows - 1) % si // 2, layers + (columns - 1) % sj // 2, top - sk * (counts[2] - 1)
    return [
        fd3d.Snapshot(1, start, counts, (si, sj, sk), interval, _FRAMES_A_FILE, "T"),
        fd3d.Snapshot(2, (layers, layers, top), (rows, columns, 1), (1, 1, 1), interval, _FRAMES_A_FILE, "V"),
    ]
