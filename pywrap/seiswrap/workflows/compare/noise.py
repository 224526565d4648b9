"""The HDF5 files of the noise chain. Its SAC files are compared as any others."""

from legacy_io.noise import hdf5
from seiswrap.workflows.compare.measures import File, Measures, equal, of_peak, within
from seiswrap.workflows.compare.tolerances import Tolerances

_PLACE_DEG = 1e-4  # the rounding of a SAC header


def side(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (hdf5.read(str(file.path)) for file in (old, new))
    yield equal("pair and side", (a.stations, a.side), (b.stations, b.side))
    yield within("dt", a.delta_s, b.delta_s, 1e-6, a.delta_s, 0)
    for station, ours, theirs in zip(a.stations, a.sites, b.sites, strict=True):
        for name, x, y in zip(("latitude", "longitude"), ours, theirs, strict=False):
            yield within(f"{name} of {station}", x, y, 0, x, _PLACE_DEG)
    yield equal("shape", a.data.shape, b.data.shape)
    yield of_peak("samples", a.data.ravel(), b.data.ravel(), limits.trace)
