"""Forces, moment tensors and their time functions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.noise.source_conf import TIME_FUNCTIONS
from seiswrap.kernels.checks import Floats, require

#: Of the times in seconds since the start of the simulation, the factor on a force or on a moment.
History = Callable[[Floats], ArrayLike]
#: From the catalogue's (rr, tt, pp, rt, rp, tp) to the solver's and the files' (tt, pp, rr, tp, tr, pr).
FROM_CATALOGUE = [1, 2, 0, 5, 3, 4]
#: A history is sharp if so many differences of its samples, each halved, leave this share of its peak.
_DIFFERENCES, _LEFT = 8, 2e-3
_MOST_SAMPLES = 4096
_erf = np.vectorize(math.erf, otypes=[float])


@dataclass(frozen=True)
class TimeFunction:
    """One of FWANT's. It multiplies the force or the moment itself, not the rate.

    With t the time since `start`, t0 the `delay`, b the `width` and u = t - t0, the kinds are:

    - `gauss`: exp(-(u/b)^2) / (b sqrt(pi)), of unit area; cut to 0 < t < 2 t0. If t0 is 0 it is not cut,
      and so is centred on `start`.
    - `ricker`: -(sqrt(pi)/4) (1 - 2 (pi b u)^2) exp(-(pi b u)^2), where b is a frequency in Hz.
    - `bell`: (1 - cos(2 pi u/b)) / b for 0 < u < b.
    - `gauss_int`, `bell_int`, `triangle_int`: the integrals of these and of a triangle on 0 < u < b.
    - `step`: 1 for t > 0.
    - `delta`: 1/b for 0 < t < b.
    """

    kind: str
    delay: float = 0.0
    width: float = 1.0
    start: float = 0.0

    def __post_init__(self) -> None:
        require(self.kind in TIME_FUNCTIONS, f"a time function is one of {', '.join(TIME_FUNCTIONS)}")
        require(math.isfinite(self.delay + self.width + self.start), "a time function's times must be finite")
        require(self.width > 0 or self.kind == "step", f"the width of {self.kind} must be above 0")
        require(self.delay >= 0 or self.kind != "gauss", "the delay of gauss must be at least 0")

    def __call__(self, times: ArrayLike) -> Floats:
        t = np.asarray(times, float) - self.start
        if self.kind == "step":
            return np.where(t >= 0, 1.0, 0.0)
        b, end = self.width, 2 * self.delay if self.delay > 0 else np.inf
        is_uncut = self.kind.startswith("gauss") and not self.delay
        begin = -max(self.start, 0) if is_uncut else 0  # of an integral, which starts from rest
        u, within = t - self.delay, np.clip((t - self.delay) / b, 0, 1)
        shapes: dict[str, Callable[[], Floats]] = {
            "gauss": lambda: (t < end) * np.exp(-((u / b) ** 2)) / (b * math.sqrt(math.pi)),
            "gauss_int": lambda: (
                (_erf((np.minimum(t, end) - self.delay) / b) + _erf((self.delay - begin) / b)) / 2
            ),
            "ricker": lambda: (
                math.sqrt(math.pi) / 4 * (2 * (math.pi * b * u) ** 2 - 1) * np.exp(-((math.pi * b * u) ** 2))
            ),
            "bell": lambda: (1 - np.cos(2 * np.pi * within)) / b,
            "bell_int": lambda: within - np.sin(2 * np.pi * within) / (2 * np.pi),
            "triangle_int": lambda: np.where(within < 0.5, 2 * within**2, 1 - 2 * (1 - within) ** 2),
            "delta": lambda: (t < b) / b,
        }
        return np.where(
            t >= (-np.inf if is_uncut and self.kind == "gauss" else begin), shapes[self.kind](), 0.0
        )

    def is_sharp(self, interval: float) -> bool:
        """Whether it has periods as short as two of these intervals (s), as any with a jump has."""
        first = max(self.start + self.delay - _MOST_SAMPLES / 2 * interval, 0)
        times = first + interval * (np.arange(-_DIFFERENCES, _MOST_SAMPLES) + 0.5)
        values = self(times) * (times > 0)
        left = np.abs(np.diff(values, _DIFFERENCES)).max() / 2**_DIFFERENCES
        return self.kind == "delta" or bool(left > _LEFT * np.abs(values).max())

    def over(self, times: Floats, step: float) -> Floats:
        """The mean of `step` or `delta` over steps centred on these times, which keeps its impulse."""
        end = self.width if self.kind == "delta" else np.inf
        before, after = (np.clip(times - self.start + side * step / 2, 0, end) for side in (-1, 1))
        return np.asarray((after - before) / step / (self.width if self.kind == "delta" else 1))


@dataclass(frozen=True)
class Force:
    """A point force.

    Attributes:
        latitude, longitude: degrees.
        depth: metres.
        vector: newtons to the south, to the east and up, which `history` multiplies.
        history: a `TimeFunction`, or any function of an array of seconds.
    """

    latitude: float
    longitude: float
    depth: float
    vector: Sequence[float]
    history: History


@dataclass(frozen=True)
class Moment:
    """A point moment tensor; the place and the history are as for a `Force`.

    Attributes:
        tensor: N m, in the order of the CMT catalogue: rr, tt, pp, rt, rp, tp (up, south, east).
    """

    latitude: float
    longitude: float
    depth: float
    tensor: Sequence[float]
    history: History
