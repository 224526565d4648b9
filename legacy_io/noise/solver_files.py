"""What `solver_damp_smo_loc_yang` is told on its standard input, and the files of its results."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.fixed import Layout
from legacy_io.listed import Lists
from legacy_io.noise import numbers
from legacy_io.noise.columns import flattened, table

TERMS = ("station", "event", "location")
#: The solver's name for each result, and the start of the name under which it is kept.
KEPT_AS = {"try.xyz": "try", **{f"try.{kind}": kind for kind in ("err", "sta", "evt", "loc", "sum")}}
MOST_SPEEDS = 100
HEAVIEST = 1e12  #: of the damping, the smoothing and the terms' weights
_WEIGHTED, _PLAIN = Layout("{I5}{2F10.5}", apart=True), Layout("{I5}{F10.5}", apart=True)


def file_name(lists: Lists, item: str) -> str:
    """A line of standard input, less quotes and any comment."""
    return re.sub(r"\s[#!].*", "", lists.text(item)).strip().strip("'\"")


def thresholds(lists: Lists) -> tuple[float, float]:
    """The last line."""
    return lists.finish(
        (lists.start().real("the kernels' threshold"), lists.real("the delays' threshold", 0))
    )


def _typed(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


class Job(NamedTuple):
    delay_list: str
    smoothing_file: str
    speeds: int
    term_counts: tuple[int, ...]  #: on a line of the list, of each kind in `TERMS`
    term_weights: tuple[float, ...]
    damping: float
    smoothing: float
    kernel_threshold: float  #: s; only larger entries are used
    delay_threshold: float  #: s; larger delays are left out

    @classmethod
    def parse(cls, lists: Lists) -> "Job":
        lists.skip_heading()
        if (mode := lists.start().integer("the mode")) != 1:
            raise lists.error("the mode", f"the mode must be 1, not {mode}")
        files = file_name(lists, "the list of delays"), file_name(lists, "the smoothing file")
        speeds = lists.start().integer("the number of components", 1, MOST_SPEEDS)
        kinds = [
            (
                lists.start().integer(f"the number of {kind} terms", 0, 1000),
                lists.real(f"the {kind} weight", -HEAVIEST, HEAVIEST),
            )
            for kind in TERMS
        ]
        counts, weights = zip(*kinds, strict=True)
        damping, smoothing = (
            lists.start().real("the damping", 0, HEAVIEST),
            lists.real("the smoothing", 0, HEAVIEST),
        )
        return cls(*files, speeds, counts, weights, damping, smoothing, *thresholds(lists))

    def render(self) -> str:
        pairs = *zip(self.term_counts, self.term_weights, strict=True), self[-4:-2], self[-2:]
        lines = "".join(f"{_typed(first)} {_typed(second)}\n" for first, second in pairs)
        return f"1\n{self.delay_list}\n{self.smoothing_file}\n{self.speeds}\n{lines}"

    @property
    def tag(self) -> str:
        """In the names of its results."""
        values = self.damping, self.smoothing, *self.term_weights
        return "damp{}.smot{}.st{}.ev{}.lo{}".format(*map(_typed, values))


def render_terms(terms: NDArray[np.float64], weight: float | None) -> str:
    """Those of locations are written with no weight."""
    rows = enumerate(terms.tolist(), 1)
    return "".join(_PLAIN(n, own) if weight is None else _WEIGHTED(n, own, own * weight) for n, own in rows)


def render_summary(values: Mapping[str, float]) -> str:
    return " mode = Simple    \n" + "".join(
        f" {name} = {f'{value:21d}' if isinstance(value, int) else numbers.listed(value + 0.0)}\n"
        for name, value in values.items()
    )


def parse_model(content: str, name: str, size: int) -> NDArray[np.float64]:
    """One value a line, or a row of `model_statistics`."""
    values = flattened(table(content), "a change of speed", name)
    if len(values) != size:
        raise FormatError(name, f"has {len(values)} values, and the blocks need {size}")
    return values


def render_row(values: NDArray[np.float64]) -> str:
    """A file of `model_statistics`."""
    return ("%.6g," * values.size % tuple(values.ravel().tolist()))[:-1] + "\n"


def render_tradeoff(rows: Iterable[Sequence[float]]) -> str:
    """Each row is the damping, the smoothing, kai^2/N, the variance reduction and the model's norm."""
    return "".join(
        " ".join([*map(_typed, row[:2]), *(f"{own:.7g}" for own in row[2:])]) + "\n" for row in rows
    )
