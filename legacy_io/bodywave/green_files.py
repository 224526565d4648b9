"""`fort.3` and `fort.33`: Green's functions of the six basis tensors, or of one mechanism."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.bodywave.parameters import Green, Row
from legacy_io.unformatted import Reader, real_records, record

BASIS_TENSORS = 6
_FREE_HEADER, _FIXED_HEADER = "40s6f3i", "40s2fi6f2i"


class GreenFile(NamedTuple):
    title: str  # of the structure
    speeds_km_s: tuple[float, float]  # of P and S at the reference depth
    grid: Green
    names: Sequence[str]
    traces: NDArray[np.float64]  # (record, depth, tensor, sample)


def parse(content: bytes, name: str, with_mechanism: bool = False) -> GreenFile:
    file = Reader(content, name)
    if with_mechanism:
        header = file.take(_FIXED_HEADER, "the header that green3 writes")
        title, vp, vs, samples, delta, strike, dip, rake, depth, step, depths, origin = header
    else:
        header = file.take(_FREE_HEADER, "the header that green writes")
        title, vp, vs, delta, depth, step, dip, depths, origin, samples = header
    if min(vp, vs, delta, samples) <= 0 or not 1 <= origin <= depths:
        raise file.error(
            f"the header is impossible: Vs {vs:g}, DT {delta:g}, NT {samples}, K0 {origin} of {depths}"
        )
    grid = Green(
        samples, delta, depth, Row(step, depths, origin - 1), dip, (strike, rake) if with_mechanism else None
    )
    names, traces = list[str](), []
    while not (file.at_end and names):
        names += file.take("12s", "a record's name")
        records, count = (depths * samples, 1) if with_mechanism else (depths * BASIS_TENSORS, samples)
        traces.append(file.reals(records, count, f"a trace of {names[-1]}").reshape(depths, -1, samples))
    return GreenFile(title, (vp, vs), grid, names, np.array(traces))


def render(file: GreenFile) -> bytes:
    grid, (step, *indices) = file.grid, file.grid.down.codes
    first = file.title, *file.speeds_km_s
    if grid.mechanism is None:
        header = record(_FREE_HEADER, *first, *grid[1:3], step, grid.dip_deg, *indices, grid.samples)
    else:
        plane = grid.mechanism[0], grid.dip_deg, grid.mechanism[1]
        header = record(_FIXED_HEADER, *first, *grid[:2], *plane, grid.depth_km, step, *indices)
    traces = file.traces if grid.mechanism is None else file.traces[..., None]
    blocks = (record("12s", name) + real_records(own) for name, own in zip(file.names, traces, strict=True))
    return header + b"".join(blocks)
