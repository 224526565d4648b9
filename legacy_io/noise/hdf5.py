"""One side of a pair's Green's function in the HDF5 chain: an ASDF file with one auxiliary data set."""

import io
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.noise.stations import Site

_KEY = "seiswrap_key"
_FAULTS = OSError, KeyError, ValueError, TypeError, AttributeError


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


def _refusal(path: str, error: Exception) -> FormatError:
    return FormatError(path, f"is not the ASDF file of one pair's side ({' '.join(str(error).split())})")


def read(path: str) -> Side:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            ((pair, group),) = file["AuxiliaryData"].items()
            ((channels, dataset),) = group.items()
            own, data = dict(dataset.attrs), dataset[()]
        first, second = (Site(*(float(own[f"{key}{end}"]) for key in ("lat", "lon", "ele"))) for end in "SR")
        times = np.atleast_1d(own["time"]).astype(np.float64) + float(own.get("time_mean", 0))
        side = own["side"].decode() if isinstance(own["side"], bytes) else str(own["side"])
        (a, b), (c, d) = pair.split("_"), channels.split("_")
        return Side((a, b), (c, d), (first, second), side, float(own["dt"]), times, data)
    except _FAULTS as error:
        raise _refusal(path, error) from None


def read_samples(path: str) -> tuple[NDArray[Any], float, float]:
    """The data, their interval, and the distance in km or NaN. It takes a fraction of the time of `read`."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            (group,) = file["AuxiliaryData"].values()
            (dataset,) = group.values()
            own = dataset.attrs
            return np.asarray(dataset[()], np.float32), float(own["dt"]), float(own.get("dist", np.nan))
    except _FAULTS as error:
        raise _refusal(path, error) from None


def key_of(path: str) -> str:
    """What `render` was given; empty for a file of any other origin."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs.get(_KEY, ""))
    except OSError:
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
