"""Channels, and where they lie as seen from a source."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from seiswrap.core import geodesy

#: The third letter of a channel's code, and which of the weights (vertical, north, east) it takes.
COMPONENTS = {"Z": 0, "N": 1, "E": 2, "1": 1, "2": 2}


class Channel(NamedTuple):
    codes: Codes
    latitude: float
    longitude: float
    sensor_azimuth: float  # degrees clockwise from north; not used for a vertical

    @property
    def vertical(self) -> bool:
        return self.codes.component == "Z"


class UnusableChannelsError(SeiswrapError):
    """Channels that have no kernels for some centroid: their places in the list, and the reasons."""

    def __init__(self, reasons: dict[int, str]) -> None:
        super().__init__(next(iter(reasons.values())))
        self.reasons = reasons


def bearings(latitude: ArrayLike, longitude: ArrayLike, channels: Sequence[Channel]) -> geodesy.Bearings:
    """Rounded to 32 bits, so that a run from SAC headers and one from memory choose the same samples."""
    stations = np.array([(channel.latitude, channel.longitude) for channel in channels], np.float32)
    return geodesy.bearings(latitude, longitude, *stations.astype(np.float64).T).in_32_bits()
