"""How far a W-phase solution can be trusted."""

from typing import NamedTuple

import numpy as np

from seiswrap.core.tensor import MomentTensor, magnitude
from seiswrap.greens.source import UNIT_MOMENT
from seiswrap.kernels.checks import Floats
from seiswrap.wphase.bootstrap import RESAMPLES, Bootstrap, Problem

CONFIDENCE_PERCENT = 90
_DRAWN = 50
_MOST_FEEDBACK = 0.75  # at 1 the moment would run away
_UNIT_TENSORS = np.array([MomentTensor(row).matrix for row in np.eye(6)])


class Uncertainty(NamedTuple):
    """Intervals of 90 %, from a bootstrap over stations. They cover noise, not errors of the Earth model."""

    mw: tuple[float, float]
    depth_km: tuple[float, float]
    mechanism_deg: float  #: the Kagan angle within which 90 % of the resampled mechanisms lie
    tensors: tuple[tuple[float, ...], ...]  #: some of the resampled ones, to draw
    resamples: int


def _principal(tensors: Floats) -> tuple[Floats, Floats]:
    """The scalar moments, and the P, N and T axes as the columns of rotations."""
    values, axes = np.linalg.eigh(np.tensordot(tensors, _UNIT_TENSORS, 1))
    return np.abs(values[..., ::2]).mean(axis=-1), axes * np.linalg.det(axes)[..., None, None]


def _gradient(left: Floats, right: Floats) -> Floats:
    """Of left . M . right, in the six elements."""
    return np.asarray(_UNIT_TENSORS @ right @ left)


def _kagan_angles(axes: Floats, reference: Floats) -> Floats:
    p, n, t = (axes * reference).sum(axis=-2).T
    trace = np.max([t + n + p, t - n - p, n - t - p, p - t - n], axis=0)
    return np.asarray(np.degrees(np.arccos(np.minimum((trace - 1) / 2, 1))))


def _double_couples(moments: Floats, axes: Floats) -> Floats:
    matrices = np.einsum("r,rik,k,rjk->rij", moments, axes, [-1, 0, 1], axes)
    return np.asarray(matrices[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])


def estimate(problem: Problem, double_couple: bool = False, fixed_moment: bool = False) -> Uncertainty:
    """The problem's tensor is in units of 1e28 dyne cm. The interval of Mw is symmetric, since noise in an
    ill-resolved element can only raise the moment, and percentiles would count that bias twice."""
    bootstrap = Bootstrap(problem)
    moment, axes = _principal(problem.tensor)
    p, n, t = axes.T
    mw, reach = magnitude(float(moment) * UNIT_MOMENT), 0.0
    if moment > 0 and not fixed_moment:
        gradient = (_gradient(t, t) - _gradient(p, p)) / (2 * moment)  # of the moment's logarithm
        draws = bootstrap.for_tensor(gradient[None])
        errors = np.log10(_principal(draws.tensors)[0] / moment) / 1.5
        # Too large a moment makes the source too long, and a longer source needs a larger moment.
        errors /= 1 - np.minimum(draws.feedbacks @ gradient, _MOST_FEEDBACK)
        reach = float(np.percentile(np.abs(errors), CONFIDENCE_PERCENT))

    tensors = bootstrap.for_tensor(np.array([_gradient(t, p) / 2, _gradient(t, n), _gradient(p, n)])).tensors
    moments, turned = _principal(tensors)
    if double_couple:
        tensors = _double_couples(np.full_like(moments, moment) if fixed_moment else moments, turned)

    depths = [problem.depth_km]
    if len(problem.kernels) > 1:
        tail = (100 - CONFIDENCE_PERCENT) / 2
        depths += np.percentile(bootstrap.for_depth().depths_km, (tail, 100 - tail)).tolist()
    return Uncertainty(
        (mw - reach, mw + reach),
        (min(depths), max(depths)),
        float(np.percentile(_kagan_angles(turned, axes), CONFIDENCE_PERCENT)),
        tuple(map(tuple, (UNIT_MOMENT * tensors[:_DRAWN]).tolist())),
        RESAMPLES,
    )
