"""A medium, checked and put in the form that the compiled step takes."""

from collections.abc import Callable, Sequence

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap.kernels.checks import Floats, Singles, checked, require
from seiswrap.kernels.wave import HALF_DENSITY, LAME, LOSS, QUARTER_COMPLIANCE, Box, Wavefield
from seiswrap.noise.wave.grid import Grid, Medium

#: Gives the medium in a (radius, longitude, colatitude) box, so that no process need hold all of it.
Parts = Callable[[tuple[slice, slice, slice]], Medium]
#: Wider than any rock, ice or water, and narrow enough to tell SI units from km/s and g/cm^3.
_DENSITIES, _P_SPEEDS = (100, 30e3), (100, 30e3)
#: Solids are soft under this S speed (m/s) and this share of the largest, and fully so at half of that.
_SOFT_BELOW, _SOFT_SHARE, _SOFT_RAMP = 3000.0, 0.7, 2
_SOFT_LOSS = 0.1
_GUIDE_SOFTNESS = 0.3  # a third of this leaves a plate of 50 km unstable; more makes the layers reflect


def parts_of(medium: Medium, grid: Grid) -> Parts:
    def fitted(name: str) -> Singles:
        values = np.asanyarray(getattr(medium, name))
        if values.ndim == 0:
            return np.broadcast_to(values.astype(np.float32), grid.shape)
        return checked(values, f"the medium's {name}", np.float32, grid.shape, finite=False)

    density, lame, rigidity = map(fitted, ("density", "lame", "rigidity"))
    quality = None if medium.quality is None else fitted("quality")
    return lambda box: Medium(
        density[box], lame[box], rigidity[box], None if quality is None else quality[box], medium.frequency
    )


def _largest_speeds(medium: Medium, plane: int, corner: tuple[int, int]) -> tuple[float, float]:
    """P and S, of one plane, which must be physical. `corner` is the plane and row of the first node."""
    density, lame, rigidity = medium.density[plane], medium.lame[plane], medium.rigidity[plane]
    with np.errstate(all="ignore"):
        speed = np.sqrt((lame + 2 * rigidity) / density)
    rules = [
        ("density", density, *_DENSITIES, " kg/m^3"),
        ("lambda", lame, 0, 1e15, " Pa"),
        ("mu", rigidity, 0, 1e15, " Pa"),
        ("Vp", speed, *_P_SPEEDS, " m/s"),
    ]
    if medium.quality is not None:
        rules.append(("Q", medium.quality[plane], 1, np.inf, ""))
    for name, values, least, most, unit in rules:
        if not least <= values.min() <= values.max() <= most:
            j, i = np.argwhere(~((least <= values) & (values <= most)))[0]
            node = f"{corner[1] + i + 1} {j + 1} {corner[0] + plane + 1}"
            cause = f"{name} is {values[j, i]:g}{unit}, not between {least:g} and {most:g}"
            raise SeiswrapError(f"the medium is unphysical at node {node} (i j k): {cause}")
    return float(speed.max()), float(np.sqrt((rigidity / density).max()))


def load(grid: Grid, parts: Parts, box: Box, has_surface: bool) -> tuple[Wavefield, Floats]:
    """A wavefield at rest, and its largest P and S speeds. Until `set_losses`, its loss is a rate."""
    planes, _, rows = grid.shape
    held = Box(*(range(own.start, min(own.stop + 1, n)) for own, n in zip(box, (rows, planes), strict=True)))
    medium = parts(
        (slice(held.planes.start, held.planes.stop), slice(None), slice(held.rows.start, held.rows.stop))
    )
    require(medium.quality is None or 0 < medium.frequency < np.inf, "a medium with Q needs its frequency")
    field, largest = Wavefield(box, len(grid.longitude)), np.zeros(2)
    state = field.state[(slice(None), *field.local(held))]
    for plane, node in enumerate(held.planes):
        largest = np.maximum(largest, _largest_speeds(medium, plane, (held.planes.start, held.rows.start)))
        lame, rigidity = medium.lame[plane].T, np.abs(medium.rigidity[plane].T)
        if has_surface and node == planes - 1:
            lame = lame * (2 * rigidity / (lame + 2 * rigidity))  # plane stress
        state[HALF_DENSITY, plane], state[LAME, plane] = medium.density[plane].T / 2, lame
        with np.errstate(divide="ignore", over="ignore"):
            state[QUARTER_COMPLIANCE, plane] = 0.25 / rigidity
        if medium.quality is not None:
            state[LOSS, plane] = np.pi * medium.frequency / medium.quality[plane].T
    return field, largest


def _softness(field: Wavefield, plane: int, soft_below: float) -> Singles:
    """1 in the softest solids, falling to 0 at an S speed of `soft_below`; 0 in water."""
    with np.errstate(over="ignore"):
        slowness = np.sqrt(8 * field.state[QUARTER_COMPLIANCE, plane] * field.state[HALF_DENSITY, plane])
    return np.where(slowness < np.inf, np.clip(_SOFT_RAMP * (1 - 1 / slowness / soft_below), 0, 1), 0)


def set_losses(
    field: Wavefield, step: float, rates: Sequence[Floats], fastest_s: float, is_guide: bool = False
) -> list[int]:
    """Turn the rate of loss into the share that is lost in a step (Graves, 1996). Gives the planes with any.

    A soft layer on hard rock carries waves whose phase runs against their energy, and a PML amplifies those
    without bound. They live in the soft layer, so inside the PML that alone loses a part of the PML's `rates`
    (at the nodes of each axis). The waves of longer period, which lie mostly in the rock, hardly notice.
    A grid with two opposite faces that reflect `is_guide` to such waves, and all of it is a little soft.
    """
    planes, rows, along = field.local(field.box)
    sides, lossy = rates[0][field.box.rows, None] + rates[1], []
    for plane, node in enumerate(field.box.planes, planes.start):
        loss = field.state[LOSS, plane, rows, along]
        softness = (
            _softness(field, plane, min(_SOFT_BELOW, _SOFT_SHARE * fastest_s))[rows, along]
            if fastest_s
            else 0
        )
        softness = np.maximum(softness, np.float32(_GUIDE_SOFTNESS)) if is_guide else softness
        if (rate := loss + _SOFT_LOSS * softness * (sides + rates[2][node])).any():
            loss[:] = -np.expm1(-step * rate)
            lossy.append(node)
    return lossy
