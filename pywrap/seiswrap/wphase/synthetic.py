"""Synthetic records of a made-up earthquake, as broadband stations would give them: counts, with noise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.cmtsolution import Centroid
from legacy_io.codes import Codes
from seiswrap import kernels
from seiswrap.core.geodesy import destination
from seiswrap.core.response import PolesZeros
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens.source import UNIT_MOMENT, GreensFunctions
from seiswrap.kernels.checks import Floats
from seiswrap.wphase import synthesis
from seiswrap.wphase.channels import Channel
from seiswrap.wphase.quirks import NONE

START_S, SAMPLES = -600, 4200  # the records start before the origin
_PADDED = 16384
#: Corner period (s) and gain (counts per m/s) of two usual kinds of sensor.
_SENSORS = ((360.0, 1.6e9), (120.0, 6e8))
#: Noise of a fair vault, in dB of (m/s^2)^2/Hz, against period (s). Tilt makes horizontals noisier.
_PERIODS_S, _VERTICAL_DB = (
    (2, 6, 15, 30, 100, 300, 1000, 4000),
    (-145, -130, -155, -175, -180, -177, -168, -155),
)
_HORIZONTAL_DB = (-145, -130, -155, -168, -166, -160, -150, -135)


class Recording(NamedTuple):
    channel: Channel
    response: PolesZeros
    counts: Floats  # at 1 s, from START_S


def network(latitude: float, longitude: float, count: int, rng: np.random.Generator) -> list[Channel]:
    """Three-component stations 12 to 85 degrees away, all around. Every third has turned horizontals."""
    channels = []
    for index, distance in enumerate(np.linspace(12, 85, count).tolist()):
        azimuth = 2.4 * index + rng.uniform(-0.3, 0.3)  # by the golden angle
        exact = destination(latitude, longitude, distance * math.cos(azimuth), distance * math.sin(azimuth))
        place = round(exact[0], 3), round(exact[1], 3)
        turn = 0.0 if index % 3 else float(rng.integers(10, 260))
        for letter, sensor_azimuth in zip("Z12" if turn else "ZNE", (0.0, turn, turn + 90), strict=True):
            channels.append(
                Channel(Codes("XX", f"SY{index + 1:02d}", "00", f"LH{letter}"), *place, sensor_azimuth)
            )
    return channels


def _response(period_s: float, gain: float) -> PolesZeros:
    pole = 2 * math.pi / period_s * complex(-1, 1) / math.sqrt(2)
    return PolesZeros((0j, 0j, 0j), (pole, pole.conjugate()), gain)


def record(
    greens: GreensFunctions,
    channels: Sequence[Channel],
    centroid: Centroid,
    tensor: MomentTensor,
    rng: np.random.Generator,
    noise: float = 1.0,
) -> list[Recording]:
    """With a triangular source time function. `noise` scales the usual level, which varies by channel."""
    steps = synthesis.whole_kernels(greens, channels, centroid, kernels.butterworth(1, 0, 0.1), NONE).raw
    ground = np.einsum("e,ecn->cn", np.array(tensor.elements) / UNIT_MOMENT, steps.astype(np.float64))
    ground[:, -500:] *= np.linspace(1, 0, 500)  # past the end of the records
    frequency = np.fft.rfftfreq(_PADDED)[1:]
    s = 2j * np.pi * frequency
    source = np.sinc(frequency * centroid.half_duration_s) ** 2 * np.exp(
        -s * (centroid.time_shift_s - START_S)
    )
    recordings = []
    for channel, motion in zip(channels, np.fft.rfft(ground, _PADDED)[:, 1:] * source, strict=True):
        level = np.interp(
            -np.log(frequency), np.log(_PERIODS_S), _VERTICAL_DB if channel.vertical else _HORIZONTAL_DB
        )
        shaking = (
            10 ** ((level + rng.normal(0, 4)) / 20) * np.fft.rfft(rng.normal(size=_PADDED))[1:] / math.sqrt(2)
        )
        response = _response(*_SENSORS[sum(map(ord, channel.codes.station)) % len(_SENSORS)])
        transfer = response.constant * s**3 / np.prod(s[:, None] - np.array(response.poles), axis=1)
        counts = np.fft.irfft(np.append(0, (motion + noise * shaking / s**2) * transfer))[:SAMPLES]
        recordings.append(Recording(channel, response, np.rint(counts + rng.normal(0, 3000))))
    return recordings
