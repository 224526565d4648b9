"""A medium, checked and put in the form that the compiled step takes."""

from collections.abc import Callable

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap.kernels.checks import Singles, checked, require
from seiswrap.kernels.wave import DECAY, HALF_DENSITY, LAME, QUARTER_COMPLIANCE, Box, Wavefield
from seiswrap.noise.wave.grid import Grid, Medium

#: Gives the medium in a (radius, longitude, colatitude) box, so that no process need hold all of it.
Parts = Callable[[tuple[slice, slice, slice]], Medium]
#: Wider than any rock, ice or water, and narrow enough to tell SI units from km/s and g/cm^3.
_DENSITIES, _P_SPEEDS = (100, 30e3), (100, 30e3)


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


def _largest_speed(medium: Medium, plane: int, corner: tuple[int, int]) -> float:
    """Of one plane, which must be physical. `corner` is the whole grid's plane and row of the first node."""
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
            raise SeiswrapError(
                f"the medium is unphysical at node {corner[1] + i + 1} {j + 1} {corner[0] + plane + 1} (i j k): "
                f"{name} is {values[j, i]:g}{unit}, not between {least:g} and {most:g}"
            )
    return float(speed.max())


def load(grid: Grid, parts: Parts, box: Box, has_surface: bool) -> tuple[Wavefield, float]:
    """A wavefield at rest, and the largest speed in it. Until `set_step`, its decay is a rate."""
    planes, _, rows = grid.shape
    held = Box(*(range(own.start, min(own.stop + 1, n)) for own, n in zip(box, (rows, planes), strict=True)))
    medium = parts(
        (slice(held.planes.start, held.planes.stop), slice(None), slice(held.rows.start, held.rows.stop))
    )
    require(medium.quality is None or 0 < medium.frequency < np.inf, "a medium with Q needs its frequency")
    field, largest = Wavefield(box, len(grid.longitude), medium.quality is not None), 0.0
    state = field.state[(slice(None), *field.local(held))]
    for plane, node in enumerate(held.planes):
        largest = max(largest, _largest_speed(medium, plane, (held.planes.start, held.rows.start)))
        lame, rigidity = medium.lame[plane].T, np.abs(medium.rigidity[plane].T)
        if has_surface and node == planes - 1:
            lame = lame * (2 * rigidity / (lame + 2 * rigidity))  # plane stress
        state[HALF_DENSITY, plane], state[LAME, plane] = medium.density[plane].T / 2, lame
        with np.errstate(divide="ignore", over="ignore"):
            state[QUARTER_COMPLIANCE, plane] = 0.25 / rigidity
        if medium.quality is not None:
            state[DECAY, plane] = np.pi * medium.frequency / medium.quality[plane].T
    return field, largest


def set_step(field: Wavefield, step: float) -> None:
    """Turn the rate of decay into what is left after a step (Graves, 1996)."""
    for decay in field.state[DECAY:]:
        decay *= -step
        np.exp(decay, out=decay)
