"""The W-phase window of each channel."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from legacy_io.wphase.master import WindowRule
from seiswrap.kernels.checks import Floats, Singles
from seiswrap.wphase.channels import Channel
from seiswrap.wphase.quirks import Quirks


class Window(NamedTuple):
    channel: Channel
    distance_deg: float  # from the epicentre
    azimuth_deg: float
    first_sample: int  # in the record
    after_p_s: tuple[float, float]
    time_s: float  # after the origin: what the kernels are aligned to
    data: Floats  # m
    peak_to_peak_m: float
    mean_m: float
    weight: float = 1.0


def span_after_p(rule: WindowRule, distance_deg: float) -> tuple[float, float]:
    held = min(max(distance_deg, rule.nearest_deg), rule.farthest_deg)
    return rule.start_s_per_deg * held, rule.end_s_per_deg * held


def cut(
    channel: Channel,
    displacement: Floats | Singles,
    start_s: float,
    p_time_s: float,
    place: tuple[float, float],
    rule: WindowRule,
    quirks: Quirks,
) -> Window | None:
    """None if the record does not cover it. `place` is distance and azimuth; times are from the origin."""
    opens, closes = span_after_p(rule, place[0])
    first, length = math.trunc(p_time_s + opens - start_s), math.trunc(closes - opens) + 1
    if first < 0 or length < 1 or first + length > len(displacement):
        return None
    data = displacement[first : first + length].astype(np.float64)
    time = p_time_s + opens if quirks.truncated_alignment else start_s + first
    return Window(
        channel, *place, first, (opens, closes), time, data, data.max() - data.min(), data.sum() / length
    )


class Windows:
    """Windows laid end to end, as the compiled routines take them."""

    def __init__(self, windows: Iterable[Window]) -> None:
        self.each = list(windows)
        self.channels = [window.channel for window in self.each]
        self.data = np.concatenate([window.data for window in self.each])
        self.lengths = np.array([len(window.data) for window in self.each])
        self.offsets = self.lengths.cumsum() - self.lengths
        self.weights = np.array([window.weight for window in self.each])
        self.times_s = np.array([window.time_s for window in self.each])

    def __len__(self) -> int:
        return len(self.each)

    def split(self, samples: Floats) -> list[Floats]:
        return [samples[start : start + n] for start, n in zip(self.offsets, self.lengths, strict=True)]


def kernel_start(times_s: Floats, kernel_begin_s: Floats | float, quirks: Quirks) -> Floats:
    """The sample of the kernels that falls at the start of each window."""
    start = times_s - kernel_begin_s
    return np.trunc(start) if quirks.truncated_alignment else start
