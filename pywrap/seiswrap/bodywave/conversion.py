"""Kikuchi and Kanamori's own preparation of a record: a short, untapered window, deconvolved whole."""

import math

import numpy as np

from legacy_io.bodywave.preparation import Response, Settings
from legacy_io.bodywave.records import Record
from legacy_io.memory import require_memory
from seiswrap import kernels
from seiswrap.kernels.checks import Floats

#: They take the slowness of S for this times that of P, and its spreading for the same.
S_OVER_P = 1.732
_MICROMETRES_PER_METRE = 1e6
_FILTER_POWER = 8
_SAME_INTERVAL = 1e-4
_BYTES_A_SAMPLE = 150  # on its way to being text


def deconvolved(
    counts: Floats, delta_s: float, response: Response, integrations: int, settings: Settings
) -> Floats:
    """Micrometres, or their rate. The filters have no phase, and there is no water level."""
    size = 1 << (len(counts) - 1).bit_length()
    f = np.fft.rfftfreq(size, delta_s)
    zeros, poles = [*response.zeros, *[0j] * integrations], [*response.poles, *[0j] * -integrations]
    gain = _MICROMETRES_PER_METRE / (response.normalisation * response.sensitivity)
    inverse = kernels.pole_zero_response(f, poles, zeros, gain)
    if settings.high_pass_hz:
        inverse *= 1 - 1 / (1 + np.minimum(f / settings.high_pass_hz, 1e30) ** _FILTER_POWER)
    if settings.low_pass_hz:
        inverse /= 1 + np.minimum(f / settings.low_pass_hz, 1e30) ** _FILTER_POWER
    return np.fft.irfft(np.fft.rfft(counts, size) * inverse, size)[: len(counts)]


def resampled(samples: Floats, delta_s: float, wanted_s: float) -> Floats:
    """With no filter. Intervals that are not whole multiples of each other are bridged by a spline."""
    ratio = wanted_s / delta_s
    if abs((step := round(ratio)) / ratio - 1) < _SAME_INTERVAL:
        return samples[::step][: len(samples) // step]
    known = np.arange(len(samples))
    require_memory(_BYTES_A_SAMPLE * len(known) / ratio, f"a record sampled every {wanted_s:g} s")
    places = ratio * np.arange(math.floor(known[-1] / ratio + 0.01) + 1)
    if abs(round(1 / ratio) * ratio - 1) < _SAME_INTERVAL:
        return np.interp(places, known, samples)
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(known, samples)(places))


def transverse(north: Floats, east: Floats, back_azimuth_deg: float) -> Floats:
    """Clockwise about the source, seen from above."""
    angle, n = math.radians(back_azimuth_deg), min(len(north), len(east))
    return north[:n] * math.sin(angle) - east[:n] * math.cos(angle)


def as_sh(north: Record, east: Record) -> Record:
    """From horizontals that carry the slowness of P."""
    samples = transverse(north.samples, east.samples, north.back_azimuth_deg)
    slowness = float(np.float32(S_OVER_P) * np.float32(north.slowness_s_per_km))
    return north._replace(phase="SH", slowness_s_per_km=slowness, samples=samples)
