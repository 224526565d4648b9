"""The longest stable time step, as a bound that holds for any medium and spacing.

Leapfrog is stable while step^2 times the largest eigenvalue of A is under 4, where A takes velocity to minus
its second derivative. With the signs of a checkerboard A has no negative element, so for any positive x that
eigenvalue is at most the largest (A x) / x (Collatz, 1942; Wielandt, 1950). Each product tightens the bound.
"""

from collections.abc import Sequence

import numpy as np

from seiswrap.kernels.checks import Singles
from seiswrap.kernels.wave import PR, TT, VR, Wavefield
from seiswrap.noise.wave.absorber import Face
from seiswrap.noise.wave.operators import Axis, tables
from seiswrap.noise.wave.team import STRESS_HALOS, VELOCITY_HALOS, Team, split

_MARGIN = 0.99  # for the curvature terms, whose signs do not alternate, and for the absorbing layers
_MOST_PRODUCTS, _LEAST_GAIN = 16, 1.003
_KEPT = 0.1  # of x in the next one, so that it does not underflow where the medium is slow


def _checkerboard(axes: Sequence[Axis], field: Wavefield, component: int) -> Singles:
    """The shortest P wave, whose motion along an axis goes as one over the spacing."""
    factors = [(-1.0) ** np.arange(len(axis.points[0])) for axis in axes]
    factors[component] /= axes[component].widths[1]
    factors[component][-1] = 0
    if component != 2:
        factors[2] /= axes[2].scales[0]
    if component == 1:
        factors[0] /= axes[0].scales[0]
    rows, planes = factors[0][field.box.rows], factors[2][field.box.planes]
    return np.outer(planes, rows).astype(np.float32)[:, :, None] * np.asarray(1e4 * factors[1], np.float32)


def stable_step(
    axes: Sequence[Axis], field: Wavefield, team: Team, threads: int, enough: float = np.inf
) -> float:
    """In seconds; it is not refined beyond `enough`. The field must be at rest, and is left so."""
    state, shares = field.state, split(field.box, threads)
    elastic = [Face(0, 0, 1, 0)] * 6
    unit = float(np.diff(axes[2].points[0]).min()) / 1e4  # a step that keeps the numbers near 1
    field.use(tables(axes, elastic, unit))
    velocity = state[(slice(VR + 1), *field.local(field.box))]
    x = [_checkerboard(axes, field, component) for component in range(3)]
    limit = 0.0
    for _ in range(_MOST_PRODUCTS):
        for own, values in zip(velocity, x, strict=True):
            own[:] = values
        team.exchange(field, VELOCITY_HALOS)
        field.sweep(field.tasks([(None, share) for share in shares]), threads)
        team.exchange(field, STRESS_HALOS)
        velocity[:] = 0
        field.sweep(field.tasks([(share, None) for share in shares]), threads)
        state[TT : PR + 1] = 0
        with np.errstate(invalid="ignore"):
            ratios = [
                np.fmin.reduce(product / plane, axis=None, initial=0)
                for own, values in zip(velocity, x, strict=True)
                for product, plane in zip(own, values, strict=True)
            ]
        bound = team.largest(-float(min(ratios)))
        before, limit = limit, _MARGIN * 2 * unit / bound**0.5
        if limit >= enough or limit < before * _LEAST_GAIN:
            break
        for own, values in zip(velocity, x, strict=True):
            values *= _KEPT
            own /= bound
            values -= own
    state[: VR + 1] = 0
    return limit
