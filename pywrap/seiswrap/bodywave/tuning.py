"""The moments of subevents whose times, places, mechanisms and time functions are given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.bodywave.parameters import GivenSource
from legacy_io.bodywave.structure import Structure
from legacy_io.memory import require_memory
from seiswrap.bodywave import greens, sampling, sources
from seiswrap.bodywave.windows import Windows, shifted
from seiswrap.kernels.checks import Floats

DAMPING = 0.01  # of the normal matrix's diagonal


class Tuning(NamedTuple):
    moments: Floats  # which may be negative
    tensors: Floats
    predicted: Floats
    predicted_variance: float


def tune(
    windows: Windows,
    structure: Structure,
    given: Sequence[GivenSource],
    depth_km: float,
    dip_deg: float,
    samples: int,
) -> Tuning:
    """Damped least squares. The data cut late wavelets off, but the normal matrix takes them whole."""
    n, delta = windows.length, windows.delta_s
    needed = 8 * len(given) * len(windows.records) * max(samples, 6 * n)
    require_memory(needed, f"a set of {len(given)} subevents of {max(samples, n)} samples")
    _, times, distances, azimuths, down = np.array([source[:5] for source in given]).T
    depths, tensors = (
        greens.depths_km(depth_km, down, dip_deg),
        np.array([sources.fault_tensor(*s.plane) for s in given]),
    )
    levels, level_of = np.unique(depths, return_inverse=True)
    shapes, shape_of = np.unique(tensors, axis=0, return_inverse=True)
    functions = greens.green_functions(windows.records, structure, levels, shapes, samples, delta)
    rates = np.array([sources.moment_rate(source.function, delta, n) for source in given])
    wavelets = windows.wavelets(functions[:, level_of, shape_of.ravel()], rates)
    shifts = sampling.nearest(times[:, None] + windows.delays_s(distances, azimuths, down, dip_deg), delta).T
    normal = np.array(
        [
            np.einsum("jqk,jk->q", shifted(wavelets, shifts - shifts[:, [other]]), wavelets[:, other])
            for other in range(len(given))
        ]
    )
    if not normal.diagonal().all():
        raise greens.RecordError(f"subevent {normal.diagonal().argmin() + 1} sends nothing to any station")
    columns = shifted(wavelets, shifts)
    projection = np.einsum("jqk,jk->q", columns, windows.data)
    moments = np.linalg.solve(normal + DAMPING * np.diag(normal.diagonal()), projection)
    variance = float(1 - moments @ projection / windows.energy)
    return Tuning(moments, tensors * moments[:, None, None], moments @ columns, variance)
