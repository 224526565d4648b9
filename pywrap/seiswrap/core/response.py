"""Instrument responses, and their reduction to the simple seismometer that a recursion can undo."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.errors import FormatError
from legacy_io.polezero import Block
from seiswrap import kernels

CENTRED_DELAY_S = 0.5
_ORIGIN = 1e-5  # rad/s: a zero nearer than this is at the origin
_PHASE_TOLERANCE = 0.3  # rad


class PolesZeros(NamedTuple):
    """Counts per metre of displacement: constant * prod(s - zero) / prod(s - pole), with s in rad/s."""

    zeros: Sequence[complex]
    poles: Sequence[complex]
    constant: float

    def amplitude(self, frequency_hz: float) -> float:
        above, below = (
            abs(math.prod(2j * math.pi * frequency_hz - root for root in roots)) for roots in self[:2]
        )
        return abs(self.constant) * above / below if below else math.inf


def from_block(block: Block, name: str) -> PolesZeros:
    if block.constant is None:
        raise FormatError(name, "has no CONSTANT line, so the gain is unknown")
    return PolesZeros(block.zeros, block.poles, block.constant * block.units_per_metre)


class Seismometer(NamedTuple):
    """A velocity sensor's gain (counts per m/s; negative if reversed), corner and damping."""

    gain: float = 0.0
    corner_hz: float = 0.0
    damping: float = 0.0
    misfit: float = math.nan
    problem: str = ""  # why the response cannot be used; empty if it can
    wrong_phase: bool = False

    @property
    def coefficients(self) -> tuple[float, float, float]:
        """c1, c2, c3 of Kanamori and Rivera (2008), for a sampling interval of 1 s."""
        omega = 2 * math.pi * self.corner_hz
        loss = self.damping * omega
        return 1 / self.gain, -2 * (1 + loss) / self.gain, (1 + 2 * loss + omega**2) / self.gain

    @property
    def centred_coefficients(self) -> tuple[float, float, float]:
        """The same with centred differences: the result is `CENTRED_DELAY_S` late, and otherwise right.

        The usual one-sided differences make it too large by damping * 2 pi * corner, 4 % for a 120 s sensor.
        """
        omega = 2 * math.pi * self.corner_hz
        loss, spring = self.damping * omega, omega**2 / 4
        return (1 - loss + spring) / self.gain, 2 * (spring - 1) / self.gain, (1 + loss + spring) / self.gain


def _judge(fit: Sequence[float], largest_misfit: float) -> Seismometer:
    gain, corner, damping, misfit, phase = fit
    if not math.isfinite(misfit):
        return Seismometer(problem="the response cannot be fitted by a simple seismometer")
    fitted = Seismometer(-gain if abs(phase) > math.pi - _PHASE_TOLERANCE else gain, corner, damping, misfit)
    if misfit >= largest_misfit:
        return fitted._replace(problem=f"misfit too large (={misfit:f}) for a simple seismometer")
    if _PHASE_TOLERANCE <= abs(phase) <= math.pi - _PHASE_TOLERANCE:
        problem = (
            f"the phase of the response is {math.degrees(phase):.0f} degrees from a simple seismometer's"
        )
        return fitted._replace(problem=problem, wrong_phase=True)
    return fitted


def fit_seismometers(
    responses: Sequence[PolesZeros], low_hz: float, high_hz: float, count: int, largest_misfit: float
) -> list[Seismometer]:
    """Fit each response at `count` frequencies, evenly spaced in logarithm."""
    results = [Seismometer(problem="the response has no zero at the origin, as that of a seismometer has")]
    results *= len(responses)
    to_velocity = {}
    for index, (zeros, poles, constant) in enumerate(responses):
        ordered = sorted(zeros, key=abs)
        if ordered and abs(ordered[0]) <= _ORIGIN:
            to_velocity[index] = ordered[1:], poles, constant
    if to_velocity:
        frequencies = low_hz * (high_hz / low_hz) ** (np.arange(count) / (count - 1))
        fits = kernels.fit_seismometers(list(to_velocity.values()), frequencies)
        for index, fit in zip(to_velocity, fits.tolist(), strict=True):
            results[index] = judged = _judge(fit, largest_misfit)
            if judged.problem and sum(abs(zero) <= _ORIGIN for zero in responses[index].zeros) == 2:
                hint = "; it has two zeros at the origin, and needs a third if it is a response to velocity"
                results[index] = judged._replace(problem=judged.problem + hint)
    return results
