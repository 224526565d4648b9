"""A response in stages, as RESP, SEED and StationXML give it, reduced to poles, zeros and one constant."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from legacy_io.resp import DIGITAL, HERTZ, MOST_STAGES, RADIANS, Stage
from seiswrap.core.response import IN_VOLTS, ORIGIN, SAME_GAIN, PolesZeros, ground_unit, is_volts, joined

if TYPE_CHECKING:
    import obspy

NO_ROOTS = "its response has no poles and zeros"
_SLOW = 2 * math.pi * 0.1  # rad/s: a digital filter's roots beyond this do not shape a long-period record
_BODY_WAVES_HZ = 0.05
_LONGEST_RECURSION = 20  # coefficients


class Reduced(NamedTuple):
    """`response` is a string if it cannot be used, and then says why."""

    response: PolesZeros | str
    remark: str = ""


def _kind(stage: Any) -> str:  # noqa: ANN401
    words = getattr(stage, "pz_transfer_function_type", "") or getattr(stage, "cf_transfer_function_type", "")
    return HERTZ if "HERTZ" in words else RADIANS if "RADIANS" in words else DIGITAL * bool(words)


def _gains(value: float | None, frequency_hz: float | None) -> list[tuple[float, float]]:
    return [] if value is None else [(float(value), float(frequency_hz or 0))]


def of_obspy(response: "obspy.core.inventory.Response") -> tuple[list[Stage], Stage | None]:
    """Its stages and its total."""
    stages = [
        Stage(
            _kind(own),
            own.input_units or "",
            own.output_units or "",
            float(own.normalization_factor or 0) if hasattr(own, "poles") else None,
            getattr(own, "normalization_frequency", None),
            own.decimation_input_sample_rate,
            [complex(zero) for zero in getattr(own, "zeros", ())],
            [complex(pole) for pole in getattr(own, "poles", ())],
            [float(term) for term in getattr(own, "numerator", None) or ()],
            [float(term) for term in getattr(own, "denominator", None) or ()],
            _gains(own.stage_gain, own.stage_gain_frequency),
        )
        for own in response.response_stages
    ]
    if (total := response.instrument_sensitivity) is None:
        return stages, None
    units = total.input_units or "", total.output_units or ""
    return stages, Stage("", *units, gains=_gains(total.value, total.frequency))


def analogue(stage: Stage) -> PolesZeros | None:
    """In rad/s, with A0 for its constant; if it is such a stage."""
    if stage.a0 is None or stage.kind not in (RADIANS, HERTZ):
        return None
    scale, a0 = 2 * math.pi if stage.kind == HERTZ else 1.0, stage.a0
    zeros, poles = ([root * scale for root in roots] for roots in (stage.zeros, stage.poles))
    return PolesZeros(zeros, poles, a0 * scale ** max(min(len(poles) - len(zeros), 300), -300))


def _high_pass(stage: Stage, rate_hz: float | None) -> PolesZeros | None:
    """A digitiser's recursive filter against offset, as the analogue one that it equals at long periods."""
    zeros, poles, terms = stage.zeros, stage.poles, (stage.numerators, stage.denominators)
    if all(1 < len(own) <= _LONGEST_RECURSION and all(1e-30 < abs(x) < 1e30 for x in own) for own in terms):
        zeros, poles = (np.roots(own).tolist() for own in terms)
    if stage.kind != DIGITAL or not rate_hz or not 0 < rate_hz < 1e9:
        return None
    zeros, poles = (
        [
            s * (abs(s) > ORIGIN)
            for z in own
            if z and math.hypot((s := rate_hz * cmath.log(z)).real, s.imag) < _SLOW
        ]
        for own in (zeros, poles)
    )
    return PolesZeros(zeros, poles, 1.0) if poles and len(poles) == len(zeros) else None


def _over(value: float, shape: PolesZeros, frequency_hz: float) -> float | None:
    """The constant with which these roots have this gain at this frequency."""
    size = shape._replace(constant=1.0).amplitude(frequency_hz)
    return value / size if 0 < size < math.inf else None


def _constant_of_stages(stages: Sequence[Stage]) -> float | None:
    """Each gain holds at its own frequency. None if one is missing."""
    product = 1.0
    for stage in stages:
        value, frequency_hz = stage.gains[-1] if stage.gains else (0.0, 0.0)
        if shape := analogue(stage):
            value = _over(value, shape, frequency_hz) or value * abs(shape.constant)
        product *= value or (stage.input_unit.upper() == stage.output_unit.upper())
    return product if product and math.isfinite(product) else None


def _apart(one: float, other: float) -> float:
    return abs(math.log(abs(one)) - math.log(abs(other)))


def _constants_of_total(total: Stage, shape: PolesZeros, unit: str, first_hz: float) -> Iterator[float]:
    """One for each of its values: in the first stage's unit, and then in its own if that is another."""
    of_stages = ground_unit(unit) or (0, 1.0)
    for order, per_metre in dict.fromkeys((of_stages, ground_unit(total.input_unit) or of_stages)):
        for value, frequency_hz in total.gains:
            if constant := _over(value, shape, frequency_hz := frequency_hz or first_hz):
                turns = PolesZeros([0j], [], 1.0).amplitude(frequency_hz) or 1.0
                for _ in range(abs(order - of_stages[0])):
                    constant = constant * turns if order > of_stages[0] else constant / turns
                if 0 < abs(constant := constant * per_metre / of_stages[1]) < math.inf:
                    yield constant


def _doubts(stages: Sequence[Stage], total: Stage | None) -> Iterator[str]:
    if total and len({value for value, _ in total.gains}) > 1:
        yield "it has several overall sensitivities, and that nearest to its stages' gains is used"
    for number, stage in enumerate(stages, 1):
        shape = analogue(stage)
        size = shape.amplitude(float(stage.a0_hz)) if shape and stage.a0_hz else 0
        if 0 < size < math.inf and _apart(size, 1) > math.log(SAME_GAIN):
            yield f"A0 of its stage {number} is {size:.3g} times what its poles and zeros call for"
        if stage.kind in (RADIANS, HERTZ) and max(len(stage.numerators), len(stage.denominators)) > 1:
            yield f"its stage {number} is an analogue filter given by coefficients, and is left out"


def reduce(stages: Sequence[Stage], total: Stage | None) -> Reduced:
    """The stages that shape long periods, scaled to the overall sensitivity and turned into displacement."""
    if len(stages) > MOST_STAGES:
        return Reduced(f"its response has over {MOST_STAGES} stages")
    unit = next((own.input_unit for own in (*stages, total) if own and own.input_unit), "").upper()
    if stages and not ground_unit(unit):
        return Reduced(f"it records {unit[:40] or 'an unknown quantity'}, not ground motion")
    shapes = [shape for stage in stages if (shape := analogue(stage))]
    if not shapes or not (found := ground_unit(unit)):
        return Reduced(NO_ROOTS)
    whole = PolesZeros(
        [z for own in shapes for z in own.zeros], [p for own in shapes for p in own.poles], 1.0
    )
    first_hz = next((own.gains[-1][1] for own in stages if own.gains), 0.0)
    of_stages, remarks = _constant_of_stages(stages), list(_doubts(stages, total))
    stated = list(_constants_of_total(total, whole, unit, first_hz)) if total else []
    if not stated and total and any(value for value, _ in total.gains):
        return Reduced("its sensitivity is given at a frequency where the response vanishes")
    constant = min(stated, key=lambda own: _apart(own, of_stages or stated[0]), default=of_stages)
    if not constant:
        return Reduced("its response has no overall sensitivity, and not every stage has a gain")
    if is_volts(next((own.output_unit for own in reversed(stages) if own.output_unit), "")):
        if not stated:
            return Reduced("its response ends in volts, with no overall sensitivity: is the file cut short?")
        if of_stages and _apart(of_stages, constant) < math.log(SAME_GAIN):
            remarks.append(IN_VOLTS)
    if of_stages and (_apart(of_stages, constant) > math.log(SAME_GAIN) or of_stages * constant < 0):
        ratio = of_stages / constant
        remarks.append(
            f"the gains of its stages multiply to {ratio:.3g} times its overall sensitivity, which is used"
        )
    # A stage that does not decimate may leave its rate to the next.
    rates = (next((own.rate_hz for own in stages[at:] if own.rate_hz), None) for at in range(len(stages)))
    filters = list(filter(None, map(_high_pass, stages, rates)))
    zeros = [*whole.zeros, *(z for own in filters for z in own.zeros), *[0j] * found[0]]
    poles = [*whole.poles, *(p for own in filters for p in own.poles)]
    sign = math.prod(math.copysign(1, own.constant or 1) for own in shapes)
    return Reduced(PolesZeros(zeros, poles, sign * constant * found[1]), joined(remarks))


class FirstStage(NamedTuple):
    """Counts per metre, m/s or m/s^2, as `order` is 0, 1 or 2, are `sensitivity` times `shape`."""

    shape: PolesZeros
    sensitivity: float
    order: int
    remark: str


def first_only(stages: Sequence[Stage], total: Stage | None, whole: PolesZeros) -> FirstStage | None:
    """As the body-wave programs take a response, with a remark if `whole`, which is all of it, differs."""
    shape, unit = analogue(stages[0]), ground_unit(stages[0].input_unit)
    if not (shape and unit):
        return None
    of_displacement = shape._replace(zeros=[*shape.zeros, *[0j] * unit[0]])
    size, needed = of_displacement.amplitude(_BODY_WAVES_HZ), whole.amplitude(_BODY_WAVES_HZ)
    if not (0 < size < math.inf and 0 < needed / size < math.inf):
        return None
    stated = [value * unit[1] for value, _ in (total.gains if total else ()) if value]
    derived = math.copysign(needed / size, whole.constant * shape.constant)
    sensitivity = min(stated, key=lambda own: _apart(own, derived), default=derived)
    remark = f"its first stage alone is used, with {abs(sensitivity / derived):.3g} times the whole gain"
    return FirstStage(
        shape, sensitivity, unit[0], remark * (_apart(sensitivity, derived) > math.log(SAME_GAIN))
    )
