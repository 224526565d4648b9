"""The moment tensor for one centroid, and how well it fits."""

import math
from typing import NamedTuple

import numpy as np

from seiswrap import kernels
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens.source import UNIT_MOMENT
from seiswrap.kernels.checks import Floats
from seiswrap.wphase.quirks import Quirks
from seiswrap.wphase.windows import Windows


class Constraint(NamedTuple):
    """Which tensors are allowed. The default is any with zero trace.

    Fixing `strike`, `dip`, `rake` (degrees) or `moment` (dyne cm) implies a double couple. The two damping
    numbers are those of `seiswrap.kernels.Solver`.
    """

    zero_trace: bool = True
    double_couple: bool = False
    strike: float | None = None
    dip: float | None = None
    rake: float | None = None
    moment: float | None = None
    damping_threshold: float = 0.0
    damping_factor: float = 0.0


class Misfit(NamedTuple):
    """Unweighted, in metres. The arrays but `prediction` have one value for each channel."""

    prediction: Floats
    rms: float
    normalised: float  # by the rms of the prediction
    channel_rms: Floats
    channel_normalised: Floats
    channel_amplitude_ratio: Floats  # of data to prediction


class Fit(NamedTuple):
    tensor: MomentTensor
    misfit: Misfit
    linear: kernels.LeastSquares  # for a double couple, the solution from which it started
    solver: kernels.Solver  # repeats this inversion at another centroid
    fault: Floats  # strike, dip, rake and moment (1e28 dyne cm) of a double couple; else empty

    @property
    def is_double_couple(self) -> bool:
        return self.solver.kind == "double_couple"

    @property
    def condition(self) -> float:
        largest, smallest = self.linear.eigenvalues[[0, -1]].tolist()
        return largest / smallest if smallest > 0 else math.inf


def measure(windows: Windows, columns: Floats, tensor: MomentTensor) -> Misfit:
    """The misfit of any tensor, given the six kernels as `columns`."""
    prediction = np.einsum("e,en->n", np.array(tensor.elements) / UNIT_MOMENT, columns)
    parts = np.array([windows.data - prediction, prediction, windows.data])
    residual, predicted, observed = np.add.reduceat(parts * parts, windows.offsets, axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return Misfit(
            prediction,
            math.sqrt(residual.sum() / len(prediction)),
            math.sqrt(residual.sum() / predicted.sum()),
            np.sqrt(residual / windows.lengths),
            np.sqrt(residual / predicted),
            np.sqrt(observed / predicted),
        )


def _double_couple_solver(
    linear: MomentTensor, constraint: Constraint, solver: kernels.Solver
) -> kernels.Solver:
    moment = None if constraint.moment is None else constraint.moment / UNIT_MOMENT
    given = constraint.strike, constraint.dip, constraint.rake, moment
    if not constraint.double_couple and given == (None,) * 4:
        return solver
    found = *linear.planes[0], linear.moment / UNIT_MOMENT
    strike, dip, rake, size = (
        free if held is None else held for held, free in zip(given, found, strict=True)
    )
    a, b, c, d = (value is not None for value in given)
    return solver._replace(kind="double_couple", start=(strike, dip, rake, size), fixed=(a, b, c, d))


def invert(windows: Windows, columns: Floats, constraint: Constraint, first: Fit | None = None) -> Fit:
    """Least-squares moment tensor. A double couple starts from the linear solution, or where `first` did."""
    problem = windows.data, columns, windows.lengths, windows.weights
    if first and first.is_double_couple:
        linear, solver = first.linear, first.solver
    else:
        damping = constraint.damping_threshold, constraint.damping_factor
        solver = kernels.Solver("deviatoric" if constraint.zero_trace else "full", *damping)
        linear = kernels.invert(*problem, solver)
        solver = _double_couple_solver(MomentTensor(linear.tensor * UNIT_MOMENT), constraint, solver)
    final = kernels.invert(*problem, solver) if solver.kind == "double_couple" else linear
    tensor = MomentTensor(final.tensor * UNIT_MOMENT)
    return Fit(tensor, measure(windows, columns, tensor), linear, solver, final.fault)


def overall_rms(fit: Fit, quirks: Quirks) -> tuple[float, float]:
    """The rms (m) and the normalised misfit that stand for a solution in reports and searches."""
    misfit = fit.misfit
    if not (quirks.inflated_double_couple_rms and fit.is_double_couple and misfit.prediction.any()):
        return misfit.rms, misfit.normalised
    n = len(misfit.prediction)
    residual, predicted = (
        math.sqrt(r * r + r / n) for r in (misfit.rms, math.sqrt(np.mean(misfit.prediction**2)))
    )
    return residual, residual / predicted
