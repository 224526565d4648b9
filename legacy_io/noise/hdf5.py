"""One side of a pair's Green's function in the HDF5 chain: an ASDF file with one auxiliary data set."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import hdf5_files
from legacy_io.errors import FormatError
from legacy_io.memory import require_memory
from legacy_io.noise.stations import Site

_KEY = "seiswrap_key"
#: In all of a file's substacks. Twenty years of daily ones, of 5000 lags, have 4e7.
MOST_SAMPLES = 10**9


class Side(NamedTuple):
    """`data` is the full stack, or has a row for each substack. Both sides run forwards from lag 0."""

    stations: tuple[str, str]
    channels: tuple[str, str]
    sites: tuple[Site, Site]
    side: str
    delta_s: float
    times: NDArray[np.float64]  # POSIX, of each substack
    data: NDArray[Any]


def file_name(stations: tuple[str, str], components: str, side: str, is_stack: bool) -> str:
    return f"{stations[0]}/{stations[0]}_{stations[1]}_{components}_{side}{'_stack' * is_stack}.h5"


@contextmanager
def _only_data_set(path: str) -> Iterator[tuple[str, str, Any]]:
    """With the names of its pair and of its channels."""
    with hdf5_files.reading(path, path, "the ASDF file of one pair's side") as file:
        ((pair, group),) = file["AuxiliaryData"].items()
        ((channels, dataset),) = group.items()
        if dataset.dtype.kind not in "iuf":
            raise FormatError(path, "its samples are not numbers")
        if dataset.size > MOST_SAMPLES:
            raise FormatError(path, f"claims {dataset.size} samples, and the limit is {MOST_SAMPLES}")
        require_memory(2 * dataset.nbytes, f"{path}: its data set")
        with np.errstate(all="ignore"):  # whoever uses the samples checks that they are finite
            yield pair, channels, dataset


def read(path: str) -> Side:
    with _only_data_set(path) as (pair, channels, dataset):
        own = dataset.attrs
        first, second = (Site(*(float(own[f"{key}{end}"]) for key in ("lat", "lon", "ele"))) for end in "SR")
        times = np.atleast_1d(own["time"]).astype(np.float64) + float(own.get("time_mean", 0))
        side = own["side"].decode() if isinstance(own["side"], bytes) else str(own["side"])
        (a, b), (c, d) = pair.split("_"), channels.split("_")
        return Side((a, b), (c, d), (first, second), side, float(own["dt"]), times, dataset[()])


def read_samples(path: str) -> tuple[NDArray[Any], float, float]:
    """The data, their interval, and the distance in km or NaN. It takes a fraction of the time of `read`."""
    with _only_data_set(path) as (_, _, dataset):
        own = dataset.attrs
        return np.asarray(dataset[()], np.float32), float(own["dt"]), float(own.get("dist", np.nan))


def key_of(path: str) -> str:
    """What `render` was given; empty for a file of any other origin."""
    with suppress(FormatError), hdf5_files.reading(path, path, "HDF5") as file:
        return str(file.attrs.get(_KEY, ""))
    return ""


def render(side: Side, processing: Mapping[str, object], key: str) -> bytes:
    """`processing` has the attributes that say how it was made. The distance is on the WGS84 ellipsoid."""
    import h5py
    from obspy.geodetics import gps2dist_azimuth

    metres, azimuth, back = gps2dist_azimuth(*side.sites[0][:2], *side.sites[1][:2])
    networks, names = zip(*(station.split(".", 1) for station in side.stations), strict=True)
    attributes = {
        "dt": side.delta_s,
        "maxlag": (side.data.shape[-1] - 1) * side.delta_s,
        **{"dist": metres / 1000, "dist_unit": "km", "azi": azimuth, "baz": back},
        **{
            f"{key}{end}": 0.0 if np.isnan(value) else value
            for end, site in zip("SR", side.sites, strict=True)
            for key, value in zip(("lat", "lon", "ele"), site, strict=True)
        },
        **{"net": list(networks), "sta": list(names), "chan": list(side.channels), "loc": ["", ""]},
        **{"comp": "".join(channel[-1] for channel in side.channels), "side": side.side},
        **{"substack": side.data.ndim == 2, "time": side.times if side.data.ndim == 2 else side.times[0]},
        **processing,
    }
    with h5py.File(content := io.BytesIO(), "w") as file:
        file.attrs.update(
            {"file_format": np.bytes_("ASDF"), "file_format_version": np.bytes_("1.0.3"), _KEY: key}
        )
        for name in ("Waveforms", "Provenance"):
            file.create_group(name)
        name = f"AuxiliaryData/{'_'.join(side.stations)}/{'_'.join(side.channels)}"
        file.create_dataset(name, data=side.data.astype(np.float32)).attrs.update(attributes)
    return content.getvalue()
