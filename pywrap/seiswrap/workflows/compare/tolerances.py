"""How far two results may be apart and still count as the same."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields

from legacy_io.errors import SeiswrapError


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    """The defaults allow for the legacy's 32-bit arithmetic and no more.

    A number that was printed may also be out by one in its last place.
    """

    magnitude: float = 0.002  #: Mw
    angle: float = 0.5  #: Kagan angle, degrees
    tensor: float = 2e-4  #: W-phase tensors and covariances, over the largest element
    double_couple: float = 5e-3  #: the least that is allowed in whatever a double-couple search gives
    centroid: float = 0.0  #: times and places that were searched for, in s, degrees or km
    trace: float = 2e-3  #: filtered records and predictions, over the peak
    kernel: float = 1e-5  #: W-phase kernels and decimated records, over the peak
    response: float = 2e-4  #: deconvolution coefficients, relative
    misfit: float = 2e-3  #: channel misfits and other reported figures, relative
    score: float = 1e-4  #: scores of a search, relative
    far_score: float = 0.05  #: those of double couples that fit far worse than the optimum
    greens: float = 2e-4  #: body-wave Green's functions, over each record's peak
    moment: float = 1e-3  #: body-wave tensors and moments, over the largest
    slip: float = 3e-3  #: the unknowns of a slip model, over the largest
    variance: float = 2e-4  #: body-wave variances, absolute

    @classmethod
    def of(cls, changes: Mapping[str, float] | None) -> "Tolerances":
        names = [field.name for field in fields(cls)]
        if unknown := [name for name in changes or () if name not in names]:
            raise SeiswrapError(f"there is no tolerance {unknown[0]!r}; use one of {', '.join(names)}")
        return cls(**(changes or {}))

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not (isinstance(value, int | float) and math.isfinite(value) and value >= 0):
                raise SeiswrapError(f"the tolerance {name} must be a finite number, 0 or more, not {value!r}")
