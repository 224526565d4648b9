"""`SeisSource.conf`: forces and moment tensors, and their time functions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.errors import FormatError
from legacy_io.noise.conf import Conf, block, entry

#: The time functions, with the numbers by which the source files know them.
TIME_FUNCTIONS = {
    "bell_int": 100,
    "triangle_int": 110,
    "gauss_int": 120,
    "ricker": 200,
    "gauss": 220,
    "bell": 230,
    "step": 240,
    "delta": 250,
}
#: The `src_hyper_height` that is written, and a radius that then means the surface.
SURFACE_ABOVE, ON_THE_SURFACE = 1e10, 2e10
LONGEST_S = 1e6  #: of a source's start, delay and width
_FORCES, _ROWS_AWAITED = "<anchor_force>", 10


class TimeFunction(NamedTuple):
    """That of all the forces, or of all the moments. The factors have a value for each window."""

    kind: str
    time_factors: tuple[float, ...]  #: t0, s
    frequency_factors: tuple[float, ...]  #: b: Hz for `ricker`, otherwise s

    def fault(self, group: str) -> str | None:
        """Why it cannot drive a `force` or a `moment`."""
        if self.kind not in TIME_FUNCTIONS:
            return f"{group}_stf_type must be one of {', '.join(TIME_FUNCTIONS)}, not {self.kind[:40]!r}"
        if (self.kind, group) == ("delta", "moment"):
            return "moment_stf_type cannot be delta, which has no rate; step releases a moment at once"
        for name, factors in (("time", self.time_factors), ("freq", self.frequency_factors)):
            if (largest := max(map(abs, factors))) > LONGEST_S:
                return f"{group}_stf_{name}factor must be at most {LONGEST_S:g} in size, not {largest:g}"
        if self.kind not in ("step", "delta") and (least := min(self.frequency_factors)) <= 0:
            return f"{group}_stf_freqfactor must be above 0 for {self.kind}, not {least:g}"
        if self.kind == "gauss" and (least := min(self.time_factors)) < 0:
            return f"{group}_stf_timefactor must be at least 0 for gauss, not {least:g}"
        return None


class Listed(NamedTuple):
    """The forces or the moments of a file, with a row for each source."""

    time_function: TimeFunction
    places: NDArray[np.float64]  #: colatitude and longitude in degrees, radius in metres
    start_times: NDArray[np.float64]  #: s
    scales: NDArray[np.float64]  #: (source, window): f0 in N, or m0 in N m
    #: (source, window, n): a direction, six elements, or strike, dip and rake.
    mechanisms: NDArray[np.float64]
    lines: list[int]


class SourceConf(NamedTuple):
    surface_above: float
    forces: Listed | None
    moments: Listed | None


def _group(conf: Conf, group: str) -> Listed | None:
    if not (count := conf.integer(f"number_of_{group}_source", 0)):
        return None
    windows = conf.integer(f"{group}_stf_window", 1)
    factors = (conf.reals(f"{group}_stf_{name}factor", windows) for name in ("time", "freq"))
    function = TimeFunction(conf.word(f"{group}_stf_type"), *factors)
    if fault := function.fault(group):
        raise conf.error(fault.split()[0], fault)
    width = 6 if group == "moment" and conf.word("moment_mech_input") == "moment" else 3
    table, lines = conf.table(f"<anchor_{group}>", count * windows, 5 + width)
    if (late := np.abs(table[:, 3]) > LONGEST_S).any():
        raise FormatError(
            conf.name, f"a start time must be at most {LONGEST_S:g} s in size", lines[late.argmax()]
        )
    rows = table.reshape(count, windows, -1)
    last = rows[:, -1]
    return Listed(
        function, last[:, :3], last[:, 3], rows[..., 4], rows[..., 5:], lines[windows - 1 :: windows]
    )


def parse(conf: Conf) -> SourceConf:
    return SourceConf(conf.real("src_hyper_height"), _group(conf, "force"), _group(conf, "moment"))


def is_template(text: str) -> bool:
    """Whether it ends where its one force is to be added."""
    words = [word for line in text.split("\n") for word in line.partition("#")[0].split()]
    return words[-1:] == [_FORCES]


def template_function(text: str, name: str) -> TimeFunction | None:
    """That of the forces, whether or not their rows have been added."""
    forces = parse(Conf(text + "\n0 0 0 0 0 0 0 0" * _ROWS_AWAITED, name)).forces
    return forces.time_function if forces else None


def render(function: TimeFunction, forces: Sequence[ArrayLike] = (), count: int | None = None) -> str:
    """A file of forces, each row `colatitude longitude radius start_time f0 fx fy fz`.

    Their block comes last, so a template with no rows and a `count` of 1 is completed by adding a line.
    """
    windows = len(function.time_factors)
    lines = [
        entry("distance2meter", 1, "not used: radii are in metres"),
        entry("src_hyper_height", SURFACE_ABOVE, "any larger radius means the surface"),
        entry("number_of_moment_source", 0),
        entry("number_of_force_source", len(forces) // windows if count is None else count),
        entry("force_stf_window", windows, "rows for each source"),
        entry("force_stf_type", function.kind),
        entry(
            "force_stf_timefactor", function.time_factors, "s: the centre of gauss or ricker, else the start"
        ),
        entry("force_stf_freqfactor", function.frequency_factors, "the width in s; for ricker, Hz"),
        "\n# colatitude, longitude, radius (m), start time (s), force (N), its direction (south, east, up)\n",
        block(_FORCES, forces),
    ]
    return "".join(lines)
