"""Kernels: a channel's seismograms for the six tensor elements, mixed from Green's functions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.cmtsolution import Centroid
from seiswrap import kernels
from seiswrap.core import timefunctions, traveltimes
from seiswrap.core.geodesy import Bearings
from seiswrap.greens.source import GreensFunctions, Layer
from seiswrap.kernels.checks import Floats, Singles
from seiswrap.wphase.channels import Channel, bearings
from seiswrap.wphase.quirks import Quirks

BEYOND_P = f"it is more than {traveltimes.FARTHEST_DEG:g} degrees from the centroid"
_BASELINE_ENDS_BEFORE_P_S = 10


def mixing(seen: Bearings, channels: Sequence[Channel]) -> Floats:
    """For each bearing, the 6 x 6 matrix that turns a group of Green's functions into kernels.

    The tensor is turned until the station lies due north, and the longitudinal and transverse motions are
    projected on the sensor. Records are never rotated, so a lone horizontal is as good as a pair.
    """
    vertical = np.array([channel.vertical for channel in channels])
    angle = np.radians(seen.back_azimuth - [channel.sensor_azimuth for channel in channels])
    along, across = np.where(vertical, 1.0, -np.cos(angle)), np.where(vertical, 0.0, -np.sin(angle))
    sine, cosine = np.sin(np.radians(seen.azimuth)), np.cos(np.radians(seen.azimuth))
    sin2, cos2 = 2 * sine * cosine, cosine**2 - sine**2
    rr, tt, pp, rt, rp, tp = range(6)
    matrix = np.zeros((*angle.shape, 6, 6))
    for element, trace, factor in (
        (rr, rr, along),
        (tt, tt, along * cosine**2),
        (tt, pp, along * sine**2),
        (tt, tp, across * sin2 / 2),
        (pp, tt, along * sine**2),
        (pp, pp, along * cosine**2),
        (pp, tp, -across * sin2 / 2),
        (rt, rt, along * cosine),
        (rt, rp, across * sine),
        (rp, rt, -along * sine),
        (rp, rp, across * cosine),
        (tp, tt, -along * sin2),
        (tp, pp, along * sin2),
        (tp, tp, across * cos2),
    ):
        matrix[..., element, trace] = factor
    return matrix


def p_onset(distances_deg: ArrayLike, depth_km: float) -> Floats:
    """As a SAC header holds it; NaN beyond the travel-time table."""
    return traveltimes.p_time(distances_deg, depth_km).astype(np.float32).astype(np.float64)


def last_quiet_sample(onset_s: ArrayLike, begin_s: float, samples: int) -> NDArray[np.int64]:
    """Where the baseline step ends in a trace; 0, for no step, where there is no room."""
    ends = np.floor(np.nan_to_num(onset_s) - begin_s - _BASELINE_ENDS_BEFORE_P_S).astype(np.int64)
    return np.where((ends > 0) & (ends < samples), ends, 0)


def baseline_end(onset_s: Floats, layer: Layer, greens: GreensFunctions) -> NDArray[np.int64]:
    """The last sample of the baseline step; 0, for no step, where there is no need or no room."""
    return np.where(greens._sharp, last_quiet_sample(onset_s, layer.begin_s, layer.samples), 0)


def delayed_begin(layer: Layer, time_shift_s: ArrayLike) -> Floats:
    """The time of a kernel's first sample, as a SAC header holds it: a delay moves no samples."""
    return np.asarray(np.add(layer.begin_s, time_shift_s), np.float32).astype(np.float64)


class WholeKernels(NamedTuple):
    """The traces are (element, channel, sample). A channel in `failures` has zeros."""

    layer: Layer
    seen: Bearings
    snapped_deg: Floats
    onset_s: Floats
    raw: Singles
    smoothed: Singles  # after the baseline step and the source time function
    filtered: Singles
    failures: dict[int, str]


def _level_before_p(raw: Singles, onset_samples: NDArray[np.int64]) -> None:
    for channel, m in enumerate(onset_samples.tolist()):
        if 2 <= m <= raw.shape[-1]:
            raw[:, channel] -= raw[:, channel, :m].mean(axis=1, keepdims=True, dtype=np.float64)
            raw[:, channel, :m] *= (1 - np.cos(np.pi * np.arange(m) / (m - 1))) / 2


def whole_kernels(
    greens: GreensFunctions,
    channels: Sequence[Channel],
    centroid: Centroid,
    sections: Floats | None,
    quirks: Quirks,
    shape: str = "triangle",
    level_before_p: bool = False,
) -> WholeKernels:
    """Kernels at their full length and at each stage, for those who keep them as files."""
    layer = greens._layer(centroid.depth_km)
    n, count = min(layer.samples, quirks.sample_limit or layer.samples), len(channels)
    seen = bearings(centroid.latitude, centroid.longitude, channels)
    snapped, onset = (
        layer.snap(seen.distance, quirks.database_reach_deg),
        p_onset(seen.distance, centroid.depth_km),
    )
    wanted = [(d, channel.vertical) for d, channel in zip(snapped.tolist(), channels, strict=True)]
    groups = sorted(set(wanted), key=lambda group: group[::-1])
    group = [groups.index(own) for own in wanted]
    traces = np.empty((len(groups), 6, n), np.float32)
    unread = layer.read(groups, traces)
    failures = dict.fromkeys(np.flatnonzero(np.isnan(onset)).tolist(), BEYOND_P)
    failures |= {c: unread[g] for c, g in enumerate(group) if g in unread}

    raw = kernels.synthesize(
        traces, group, mixing(seen, channels), np.zeros(count), [n] * count, dtype=np.float32
    )
    stepped = raw.reshape(6, count, n)
    if level_before_p:
        _level_before_p(stepped, (np.nan_to_num(onset) - layer.begin_s).astype(np.int64))
    ends = np.tile(baseline_end(onset, layer, greens), (6, 1))
    smoothed = kernels.shape_greens(stepped, ends, timefunctions.weights(centroid.half_duration_s, shape))
    filtered = kernels.shape_greens(smoothed, sections=sections)
    return WholeKernels(layer, seen, snapped, onset, stepped, smoothed, filtered, failures)
