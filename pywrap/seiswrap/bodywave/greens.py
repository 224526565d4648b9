"""Green's functions for records: each one's ray, component and instrument, through a structure."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.bodywave.parameters import Row
from legacy_io.bodywave.records import EAST, NORTH, UP, PoleZero, Record, Wwssn
from legacy_io.bodywave.structure import Structure
from legacy_io.errors import SeiswrapError
from legacy_io.memory import require_memory
from seiswrap import kernels
from seiswrap.kernels.checks import Floats

_COPIES = 3  # of a set of traces that are held at once


class RecordError(SeiswrapError):
    """The records cannot be used as they are. The message does not name their file."""


class NothingFoundError(RecordError):
    """No source that is allowed explains any of the records."""


def is_shear(record: Record) -> bool:
    return record.phase in ("SV", "SH")


def depths_km(depth_km: float, down_dip_km: ArrayLike | Row, dip_deg: float) -> Floats:
    """Rounded, so that what is meant to lie on an interface does."""
    down = down_dip_km.km if isinstance(down_dip_km, Row) else down_dip_km
    return np.round(depth_km + np.asarray(down, np.float64) * math.sin(math.radians(dip_deg)), 6)


def roots(
    instrument: PoleZero | Wwssn, samples: int, delta_s: float
) -> tuple[list[complex], list[complex], float]:
    """Zeros, poles and gain, less the magnification."""
    if isinstance(instrument, PoleZero):
        zeros, poles, power = instrument[:3]
        return [*zeros, *[0j] * power], [*poles, *[0j] * -power], instrument.normalisation
    own, galvanometer = (2 * math.pi / period for period in instrument[1:3])
    loss, galvanometer_loss = (
        2 * own * instrument.seismometer_damping,
        2 * galvanometer * instrument.galvanometer_damping,
    )
    quartic = np.convolve([1, loss, own**2], [1, galvanometer_loss, galvanometer**2])
    quartic[2] -= instrument.coupling * loss * galvanometer_loss
    zeros, poles = [0j] * 3, np.roots(quartic).tolist()
    response = kernels.pole_zero_response(np.arange((samples + 1) // 2) / (samples * delta_s), zeros, poles)
    return zeros, poles, float(1 / np.abs(response).max())


def _of_record(
    record: Record, structure: Structure, depths: ArrayLike, tensors: ArrayLike, samples: int, delta_s: float
) -> Floats:
    projection, horizontal = 1.0, record.component != UP
    if not is_shear(record) and horizontal:
        if record.component not in (NORTH, EAST):
            raise SeiswrapError(
                f"the component (ic) of {record.phase} must be 1, 2 or 3, not {record.component}"
            )
        projection = -(math.cos if record.component == NORTH else math.sin)(
            math.radians(record.back_azimuth_deg)
        )
    traces = kernels.body_wave_greens(
        record.phase,
        record.slowness_s_per_km,
        record.azimuth_deg,
        depths,
        tensors,
        source=structure.source,
        receiver=structure.receiver,
        bounce=structure.bounce if len(structure.bounce) else None,
        samples=samples,
        delta_s=delta_s,
        t_star_s=structure.t_star_s_s if is_shear(record) else structure.t_star_p_s,
        vertical=not horizontal,
        instrument=roots(record.instrument, samples, delta_s),
    )
    return traces * (projection * record.spreading * record.instrument.gain)


def green_functions(
    records: Sequence[Record],
    structure: Structure,
    depths: ArrayLike,
    tensors: ArrayLike,
    samples: int,
    delta_s: float,
) -> Floats:
    """Shape (record, depth, tensor, sample), in each record's units for an impulse of 1e18 N m."""
    count, traces = len(records) * np.size(depths) * np.size(tensors) // 9, []
    require_memory(_COPIES * 8 * count * samples, f"a set of {count} Green's functions of {samples} samples")
    for record in records:
        try:
            traces.append(_of_record(record, structure, depths, tensors, samples, delta_s))
        except SeiswrapError as error:
            raise RecordError(f"{record.phase} at {record.name}: {error}") from None
    return np.array(traces)


def convolved(greens: Floats, rate: Floats, delta_s: float) -> Floats:
    """As long as the moment rate. Beyond their own length the functions count as zero."""
    n = rate.shape[-1]
    size = min(odd << ((2 * n - 1) // odd).bit_length() for odd in (1, 3, 5, 9))  # quick lengths
    count = math.prod(greens.shape[:-1])
    require_memory(_COPIES * 8 * count * size, f"a set of {count} wavelets of {n} samples")
    return np.fft.irfft(np.fft.rfft(greens[..., :n], size) * np.fft.rfft(delta_s * rate, size), size)[..., :n]
