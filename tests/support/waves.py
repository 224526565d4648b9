"""What the tests of the wave simulation share."""

import shutil

import netCDF4
import numpy as np
from scipy import signal

PREPARATION = ("seis3d_grid", "seis3d_media", "seis3d_metric", "seis3d_station", "seis3d_source")


def copy_inputs(old, new):
    new.mkdir(exist_ok=True)
    for path in old.iterdir():
        if path.is_file() and path.suffix != ".log":
            shutil.copyfile(path, new / path.name)
    return new


def variables(path):
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        return {name: variable[:] for name, variable in file.variables.items()}


def band_passed(traces, delta, shortest, longest):
    """Along the last axis, which is first padded with zeros at both ends."""
    padded = np.pad(
        np.asarray(traces, float), [(0, 0)] * (np.ndim(traces) - 1) + [(round(3 * longest / delta),) * 2]
    )
    return signal.sosfiltfilt(
        signal.butter(2, [1 / longest, 1 / shortest], "band", fs=1 / delta, output="sos"), padded
    )


def likeness(ours, theirs, delta):
    """Of all components together: the correlation, the ratio of amplitudes, and how late ours is (s)."""
    lagged = sum(signal.correlate(a, b) for a, b in zip(ours, theirs, strict=True))
    best = int(np.argmax(lagged))
    before, peak, after = lagged[best - 1 : best + 2]
    lag = best - (ours.shape[-1] - 1) + (before - after) / (2 * (before - 2 * peak + after))
    sizes = np.linalg.norm(ours), np.linalg.norm(theirs)
    return np.sum(ours * theirs) / np.prod(sizes), sizes[0] / sizes[1], lag * delta
