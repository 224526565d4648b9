"""The ways in which numbers are held against each other. A format is compared by yielding measures."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_io import text
from seiswrap.core.tensor import MomentTensor
from seiswrap.workflows.compare.tolerances import Tolerances

_ROUNDING = 1.001  # so that exactly one unit of the last place is within it
_NAMED = 6


class Measure(NamedTuple):
    """`size` is infinite where the difference is not a matter of degree."""

    what: str
    size: float = math.inf
    limit: float = 0.0
    known_fault: bool = False

    @property
    def excess(self) -> float:
        """Above 1 is a difference."""
        return self.size / self.limit if self.limit else math.inf if self.size else 0.0


Measures = Iterator[Measure]


class File(NamedTuple):
    path: Path
    name: str  # for messages
    content: bytes

    @property
    def text(self) -> str:
        return text.decode(self.content, self.name)


def within(
    what: str,
    old: ArrayLike,
    new: ArrayLike,
    tolerance: float,
    scale: ArrayLike = 1.0,
    last_place: ArrayLike = 0.0,
    labels: Sequence[str] = (),
) -> Measure:
    """The worst of the differences over `scale`. `labels` name the entries along the first axis."""
    a, b = np.asarray(old, float), np.asarray(new, float)
    if a.shape != b.shape:
        return Measure(f"{what}: {b.size} values for {a.size}")
    for side, values in (("NEW", b), ("OLD", a)):
        if not np.isfinite(values).all():
            return Measure(f"{what}: NaN or infinite in {side}")
    if not a.size:
        return Measure(what, 0.0, tolerance)
    unit = np.abs(np.broadcast_to(np.asarray(scale, float), a.shape))
    allowed, gaps = tolerance * unit + _ROUNDING * np.asarray(last_place), np.abs(a - b)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        at = np.unravel_index(np.where(gaps > 0, gaps / allowed, 0).argmax(), a.shape)
    label = f" of {labels[int(at[0])]}" if labels else ""
    over = float(unit[at]) or 1.0
    size, limit = float(gaps[at]) / over, float(allowed[at]) / over
    return Measure(f"{what}{label}: {a[at]:.7g} -> {b[at]:.7g}", size, limit)


def of_peak(
    what: str,
    old: ArrayLike,
    new: ArrayLike,
    tolerance: float,
    last_place: ArrayLike = 0.0,
    labels: Sequence[str] = (),
) -> Measure:
    peak = np.abs(np.asarray(old, float)).max(initial=0)
    return within(what, old, new, tolerance, peak, last_place, labels)


def relative(
    what: str,
    old: ArrayLike,
    new: ArrayLike,
    tolerance: float,
    last_place: ArrayLike = 0.0,
    labels: Sequence[str] = (),
) -> Measure:
    return within(what, old, new, tolerance, old, last_place, labels)


def equal(what: str, old: object, new: object) -> Measure:
    return Measure(what, 0.0) if old == new else Measure(f"{what}: {old} -> {new}")


def last_place(word: str) -> float:
    """The worth of a printed number's last digit."""
    digits, _, exponent = word.lower().replace("d", "e").partition("e")
    return float(f"1e{int(exponent or 0) - len(digits.partition('.')[2])}")


def some(names: Sequence[str]) -> str:
    return " ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def members(kind: str, old: Sequence[str], new: Sequence[str]) -> Measures:
    """Those lost and those gained, by name."""
    before, after = Counter(old), Counter(new)
    changes = [
        f"{kind} {verb}: {some(list(names.elements()))}"
        for verb, names in (("lost", before - after), ("gained", after - before))
        if names
    ]
    if changes:
        yield Measure("; ".join(changes))
    else:
        yield Measure(kind, 0.0) if list(old) == list(new) else Measure(f"{kind} are in another order")


def in_both(old: Sequence[str], new: Sequence[str]) -> list[tuple[str, int, int]]:
    """Each shared name, with its two places. Repeats of a name are paired in order."""
    places: dict[str, list[int]] = {}
    for at, name in enumerate(new):
        places.setdefault(name, []).append(at)
    return [(name, at, places[name].pop(0)) for at, name in enumerate(old) if places.get(name)]


def mechanisms(what: str, old: MomentTensor, new: MomentTensor, limits: Tolerances) -> Measures:
    if old.moment and new.moment:
        yield within(f"{what}Mw", old.mw, new.mw, limits.magnitude)
        yield Measure(f"{what}Kagan angle, degrees", old.kagan_angle(new), limits.angle)


def planes(what: str, old: Sequence[float], new: Sequence[float], limits: Tolerances) -> Measure:
    """Strike, dip and rake, printed to a tenth of a degree. Either nodal plane may be given."""
    if not np.isfinite([*old, *new]).all():
        return Measure(f"{what}: NaN or infinite")
    angle = MomentTensor.from_fault(*old).kagan_angle(MomentTensor.from_fault(*new))
    return Measure(f"{what}: Kagan angle, degrees", angle, limits.angle + 0.1 * math.sqrt(3))
