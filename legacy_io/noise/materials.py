"""What every model gives at a point: density (kg/m^3), Vp and Vs (m/s) and, with attenuation, Qs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: An array whose first axis is those three or four properties.
Properties = NDArray[np.floating]
#: No material of the Earth lies outside these, and any that is given in another unit does.
SPEEDS, DENSITIES = (20.0, 3e4), (30.0, 3e4)
_FASTEST_GAS = 500.0  # m/s: air may be lighter than the least density


class Attenuation(NamedTuple):
    frequency: float  #: QsF0, Hz
    no_loss: float  #: QsINF: a Qs of this or more loses nothing


def first_unphysical(values: Properties) -> tuple[tuple[int, ...], str] | None:
    """The index of a point that no simulation can use, and the cause."""
    rho, vp, vs = values[:3]
    rules = [
        (rho > 0, "the density must be above 0"),
        (vp > 0, "Vp must be above 0"),
        (vs >= 0, "Vs must be at least 0"),
        ((vp > SPEEDS[0]) & (vp < SPEEDS[1]), "Vp does not look like m/s"),
        (
            (rho < DENSITIES[1]) & ((rho > DENSITIES[0]) | (vp < _FASTEST_GAS)),
            "the density does not look like kg/m^3",
        ),
        (vp > 2**0.5 * vs, "Vp^2 must be above 2 Vs^2"),
        *((q > 0, "Qs must be above 0; give QsINF where nothing is lost") for q in values[3:]),
    ]
    for holds, rule in rules:
        if not holds.all():
            index = tuple(np.argwhere(~holds)[0].tolist())
            return (
                index,
                f"{rule} (density {rho[index]:g} kg/m^3, Vp {vp[index]:g} m/s, Vs {vs[index]:g} m/s)",
            )
    return None


def shear_unit_fault(vs: NDArray[np.floating]) -> str | None:
    """Beside water any one Vs may be tiny, so its unit shows only in the largest of a model."""
    fastest = float(vs.max())
    return f"Vs does not look like m/s: its largest value is {fastest:g}" if 0 < fastest < SPEEDS[0] else None
