"""Instrument responses, and their reduction to the simple seismometer that a recursion can undo."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from legacy_io.errors import FormatError
from legacy_io.polezero import Block
from seiswrap import kernels

CENTRED_DELAY_S = 0.5
ORIGIN = 1e-5  # rad/s: a zero nearer than this is at the origin
SAME_GAIN = 1.15  # gains within this factor agree
TWO_ZEROS = "it has two zeros at the origin, and needs a third if it is a response to velocity"
IN_VOLTS = "its response ends in volts, not counts: is the digitiser left out?"
_PHASE_TOLERANCE = 0.3  # rad
_LONG_PERIOD = 2 * math.pi  # rad/s
_UNIT = re.compile(
    r"(|N|U|C|M|\u039c|NANO|MICRO|CENTI|MILLI)M(?:ETERS?|ETRES?)?(?:(/\(?S(?:EC|ECOND)?)(\*\*2|\^2|2|\u00b2|/S(?:EC)?)?\)?)?"
)
_PER_METRE = {"": 1.0, "C": 1e2, "M": 1e3, "U": 1e6, "N": 1e9}
_PER_METRE |= {"CENTI": 1e2, "MILLI": 1e3, "MICRO": 1e6, "\u039c": 1e6, "NANO": 1e9}
_UNSTATED = ("NONE", "UNKNOWN", "N/A", "DISPLACEMENT", "DISP")


def _has_an_odd_one(roots: Sequence[complex]) -> bool:
    """A root whose conjugate is not among them, to 5 %."""
    lonely = (root for root in roots if root.conjugate() not in roots)
    return any(all(abs(x.conjugate() - other) > 0.05 * abs(x) + ORIGIN for other in roots) for x in lonely)


class PolesZeros(NamedTuple):
    """Counts per metre of displacement: constant * prod(s - zero) / prod(s - pole), with s in rad/s."""

    zeros: Sequence[complex]
    poles: Sequence[complex]
    constant: float

    def at(self, frequency_hz: float) -> complex:
        """Not finite at a pole, or if it overflows."""
        s = 2j * math.pi * frequency_hz
        above, below = (math.prod((s - root for root in roots), start=1 + 0j) for roots in self[:2])
        return self.constant * (above / below) if below else complex(math.inf)

    def amplitude(self, frequency_hz: float) -> float:
        value = self.at(frequency_hz)
        return math.hypot(value.real, value.imag)

    @property
    def zeros_at_origin(self) -> int:
        return sum(math.hypot(zero.real, zero.imag) <= ORIGIN for zero in self.zeros)

    def doubts(self, channel: str) -> Iterator[str]:
        """What suggests a slip in the roots. `channel` is its code, in which H marks a seismometer."""
        if channel[1:2] == "H" and self.zeros_at_origin == 2:
            yield TWO_ZEROS
        zeros, poles = ([x for x in own if math.hypot(x.real, x.imag) < _LONG_PERIOD] for own in self[:2])
        if any(pole.real > ORIGIN for pole in poles):
            yield "it has a pole with a positive real part, as no sensor has: is a minus sign lost?"
        if any(map(_has_an_odd_one, (zeros, poles))):
            yield "its complex roots are not in conjugate pairs: is one mistyped?"


def joined(remarks: Iterable[str]) -> str:
    """As one remark, with nothing said twice."""
    whole = ""
    for remark in remarks:
        whole += "" if remark in whole else "; " * bool(whole) + remark
    return whole


@lru_cache
def ground_unit(unit: str | None) -> tuple[int, float] | None:
    """How often displacement is differentiated in a unit such as NM/S, and its lengths in a metre."""
    found = _UNIT.fullmatch((unit or "").upper().replace(" ", ""))
    return (bool(found[2]) + bool(found[3]), _PER_METRE[found[1]]) if found else None


def is_volts(unit: str | None) -> bool:
    return (unit or "").upper() in ("V", "VOLT", "VOLTS", "MV")


def block_unit(block: Block, name: str) -> tuple[int, float]:
    """As `ground_unit`."""
    unit = block.input_unit.strip("()[],")
    if found := ground_unit("M" if unit in _UNSTATED else unit):
        return found
    raise FormatError(name, f"its input unit is {unit[:40]!r}, not ground motion")


def from_block(block: Block, name: str) -> PolesZeros:
    """With the roots as they stand. A missing CONSTANT is 1, as in SAC."""
    constant = 1.0 if block.constant is None else block.constant
    return PolesZeros(block.zeros, block.poles, constant * block_unit(block, name)[1])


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
        if ordered and abs(ordered[0]) <= ORIGIN:
            to_velocity[index] = ordered[1:], poles, constant
    if to_velocity:
        frequencies = low_hz * (high_hz / low_hz) ** (np.arange(count) / (count - 1))
        fits = kernels.fit_seismometers(list(to_velocity.values()), frequencies)
        for index, fit in zip(to_velocity, fits.tolist(), strict=True):
            results[index] = judged = _judge(fit, largest_misfit)
            if judged.problem and responses[index].zeros_at_origin == 2:
                results[index] = judged._replace(problem=f"{judged.problem}; {TWO_ZEROS}")
    return results
