"""The standard input of the programs that compute: `i_green`, `i_inversion`, `i_mom3` and their kin.

Here places on a grid count from 0; in the files they count from 1.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from legacy_io.bodywave import limits
from legacy_io.bodywave.limits import ANGLE_DEG, ANY, LENGTH_KM, NOT_NEGATIVE, POSITIVE
from legacy_io.listed import Lists, cut
from legacy_io.text import quoted_start

SHAPES = ("impulse", "trapezoid", "cosine", "triangle")  # Ms counts these from 0
CONSTRAINTS = ("deviatoric", "double couple", "strike slip", "general", "vertical plane")  # Isr likewise
_TITLE = 40


class TimeFunction(NamedTuple):
    """A moment rate of unit area.

    A trapezoid, straight or with cosine flanks, rises for `t1_s` and lasts `t1_s + t2_s`; with `t2_s` the
    shorter, it is a ramp that stays at 1. A triangle peaks at `t1_s` and lasts `t2_s`.
    """

    shape: str
    t1_s: float = 0.0
    t2_s: float = 0.0

    @property
    def codes(self) -> tuple[int, float, float]:
        return SHAPES.index(self.shape), self.t1_s, self.t2_s


class Row(NamedTuple):
    """Evenly spaced places, of which number `origin` is at 0."""

    step_km: float
    size: int
    origin: int

    @property
    def km(self) -> list[float]:
        return [self.step_km * (index - self.origin) for index in range(self.size)]

    def ringed(self) -> "Row":
        """With one more place at each end."""
        return Row(self.step_km, self.size + 2, self.origin + 1)

    @property
    def codes(self) -> tuple[float, int, int]:
        return self.step_km, self.size, self.origin + 1


class Points(NamedTuple):
    """Places about the epicentre; `line` is set if they were given as a straight one."""

    distances_km: Sequence[float]
    azimuths_deg: Sequence[float]
    line: Row | None = None

    @classmethod
    def along(cls, strike_deg: float, line: Row) -> "Points":
        return cls(line.km, [strike_deg] * line.size, line)


class Fault(NamedTuple):
    """A grid on a plane through the hypocentre. Slip may turn 45 degrees from `rake_deg`."""

    depth_km: float
    strike_deg: float
    dip_deg: float
    rake_deg: float
    along: Row
    down: Row


class Rupture(NamedTuple):
    """Once the front has passed, each point slips in `windows` triangles, `spacing_s` apart."""

    speed_km_s: float
    start_s: float  # from the start of the data window
    half_width_s: float
    spacing_s: float
    windows: int


def as_lines(*rows: str | Iterable[float]) -> str:
    return "".join(
        (row if isinstance(row, str) else " ".join(f"{x:.10g}" for x in row)) + "\n" for row in rows
    )


def _counted(values: Sequence[float]) -> list[float]:
    return [len(values), *values]


def read_time_function(lists: Lists, of: str = "") -> TimeFunction:
    shape = SHAPES[lists.integer("Ms" + of, 0, len(SHAPES) - 1)]
    function = TimeFunction(shape, *(lists.real(name + of, *NOT_NEGATIVE) for name in ("T1", "T2")))
    if shape == "triangle" and function.t2_s < function.t1_s:
        raise lists.error("T2" + of, f"T2{of} is the triangle's length, so it cannot be less than T1")
    return function


def _origin(lists: Lists, name: str, size: int, size_name: str) -> int:
    if not 1 <= (index := lists.integer(name)) <= size:
        raise lists.error(
            name, f"{name} = {index} is outside the grid: it must be from 1 to {size_name} = {size}"
        )
    return index - 1


def _row(lists: Lists, step: str, size: str, origin: str) -> Row:
    step_km, count = lists.real(step, *LENGTH_KM), lists.integer(size, 1, limits.MOST_PLACES)
    return Row(step_km, count, _origin(lists, origin, count, size))


def _weights(lists: Lists, count: str = "Ns") -> list[float]:
    records = lists.start().integer(count, 1, limits.MOST_RECORDS)
    weights: list[float] = lists.reals(records, "a weight Fc", limits.LARGEST).tolist()
    return weights


def _options(lists: Lists) -> tuple[int, str, int]:
    return lists.start().integer("Idly"), CONSTRAINTS[lists.integer("Isr", 0, 4)], lists.integer("IFP")


def _points(lists: Lists, straight: int) -> Points:
    if straight:
        return Points.along(lists.start().real("Str", *ANGLE_DEG), _row(lists, "Dl", "Nl", "L0"))
    count = lists.start().integer("Nlen", 1, limits.MOST_PLACES)
    distances = lists.start().reals(count, "R", LENGTH_KM[1])
    return Points(distances.tolist(), lists.start().reals(count, "Fi", ANGLE_DEG[1]).tolist())


def _samples(lists: Lists, item: str, least: int = 4) -> int:
    return lists.integer(item, least, limits.MOST_SAMPLES)


def _interval(lists: Lists) -> float:
    return lists.positive("DT", *limits.INTERVAL_S)


def _depth(lists: Lists) -> float:
    return lists.real("H0", -limits.DEEPEST_KM, limits.DEEPEST_KM)


def _angles(lists: Lists, *items: str) -> list[float]:
    return [lists.real(item, *ANGLE_DEG) for item in items]


def _subevents(lists: Lists) -> int:
    return lists.integer("Ne", 1, limits.MOST_SOURCES)


def _point_lines(points: Points) -> str:
    if points.line:
        return as_lines((points.azimuths_deg[0], *points.line.codes))
    return as_lines([len(points.distances_km)], *points[:2])


class Green(NamedTuple):
    """`i_green`; with a `mechanism` of strike and rake, `i_green3`."""

    samples: int
    delta_s: float
    depth_km: float
    down: Row
    dip_deg: float
    mechanism: tuple[float, float] | None = None

    @classmethod
    def parse(cls, lists: Lists, with_mechanism: bool = False) -> "Green":
        lists.skip_heading()
        sampling = _samples(lists.start(), "NT"), _interval(lists)
        if not with_mechanism:
            depths = _depth(lists), _row(lists, "Dk", "Nk", "K0")
            return lists.finish(cls(*sampling, *depths, lists.real("DIP", *ANGLE_DEG)))
        strike, dip, rake = _angles(lists, "Str", "Dip", "Rak")
        return lists.finish(cls(*sampling, _depth(lists), _row(lists, "Dk", "Nk", "K0"), dip, (strike, rake)))

    def render(self) -> str:
        if self.mechanism is None:
            return as_lines((*self[:3], *self.down.codes, self.dip_deg))
        strike, rake = self.mechanism
        return as_lines((*self[:2], strike, self.dip_deg, rake, self.depth_km, *self.down.codes))


class Inversion(NamedTuple):
    title: str
    window_s: float
    speed_km_s: float
    function: TimeFunction
    latest_s: Sequence[float]  # the last onset of each subevent
    weights: Sequence[float]
    data_shift: int
    constraint: str
    points: Points

    @classmethod
    def parse(cls, lists: Lists) -> "Inversion":
        title = lists.title("the ID", _TITLE)
        window, speed = lists.start().positive("Tw", *POSITIVE), lists.positive("Vr", *POSITIVE)
        function, count = read_time_function(lists.start()), _subevents(lists.start())
        latest, weights = lists.start().reals(count, "Te", limits.LARGEST).tolist(), _weights(lists)
        shift, constraint, straight = _options(lists)
        points = _points(lists, straight)
        return lists.finish(cls(title, window, speed, function, latest, weights, shift, constraint, points))

    def render(self) -> str:
        options = self.data_shift, CONSTRAINTS.index(self.constraint), bool(self.points.line)
        times = self[1:3], self.function.codes, [len(self.latest_s)], self.latest_s
        return as_lines(self.title, *times, _counted(self.weights), options) + _point_lines(self.points)


class Correlation(NamedTuple):
    """`i_plotcm`. `search` has one onset limit; lengths are centimetres on the page."""

    search: Inversion
    block_s: float
    depth_index: int
    contours: int
    cell_cm: tuple[float, float]
    radius_cm: float
    threshold: float

    @classmethod
    def parse(cls, lists: Lists) -> "Correlation":
        title, _ = lists.title("the ID", _TITLE), lists.start()
        window, latest, speed, block = (lists.positive(item, *POSITIVE) for item in ("TL", "TE", "V1", "dur"))
        depth, function, weights = lists.integer("kk") - 1, read_time_function(lists.start()), _weights(lists)
        shift, constraint, straight = _options(lists)
        contours = lists.start().integer("NC", 0, limits.MOST_CONTOURS)
        cell = lists.positive("dx", *limits.PAGE_CM), lists.positive("dy", *limits.PAGE_CM)
        radius, threshold = lists.real("r", 0, limits.PAGE_CM[1]), lists.real("thre", *ANY)
        points = _points(lists, straight)
        search = Inversion(title, window, speed, function, [latest], weights, shift, constraint, points)
        return lists.finish(cls(search, block, depth, contours, cell, radius, threshold))

    def render(self) -> str:
        s = self.search
        times = s.window_s, s.latest_s[0], s.speed_km_s, self.block_s, self.depth_index + 1
        options = s.data_shift, CONSTRAINTS.index(s.constraint), bool(s.points.line)
        page = self.contours, *self.cell_cm, self.radius_cm, self.threshold
        return as_lines(s.title, times, s.function.codes, _counted(s.weights), options, page) + _point_lines(
            s.points
        )


class GivenSource(NamedTuple):
    """A row of `i_inversion2`: all but the moment is fixed."""

    group: int
    time_s: float
    distance_km: float
    azimuth_deg: float
    down_dip_km: float
    plane: tuple[float, float, float]  # strike, dip, rake
    function: TimeFunction


def _given_source(lists: Lists, of: str) -> GivenSource:
    group = lists.start().integer("gr" + of)
    ranges = {"Tm": ANY, "Fr": LENGTH_KM, "Phi": ANGLE_DEG, "Yax": LENGTH_KM}
    time, distance, azimuth, down = (lists.real(name + of, *bounds) for name, bounds in ranges.items())
    lists.real("the first dummy" + of), lists.real("the second dummy" + of)
    strike, dip, rake = _angles(lists, "Str" + of, "Dip" + of, "Rake" + of)
    return GivenSource(
        group, time, distance, azimuth, down, (strike, dip, rake), read_time_function(lists, of)
    )


class Inversion2(NamedTuple):
    title: str
    window_samples: int
    delta_s: float
    depth_km: float
    dip_deg: float
    data_shift: int
    samples: int
    sources: Sequence[GivenSource]
    weights: Sequence[float]

    @classmethod
    def parse(cls, lists: Lists) -> "Inversion2":
        title, window, delta = (
            lists.title("the ID", _TITLE),
            _samples(lists.start(), "Nn", 1),
            _interval(lists),
        )
        depth, dip, count = _depth(lists), lists.real("Dip", *ANGLE_DEG), _subevents(lists)
        _, shift, samples = lists.real("Idummy"), lists.integer("Ixa"), _samples(lists, "Nt")
        sources = [_given_source(lists, f" of row {row + 1}") for row in range(count)]
        return lists.finish(cls(title, window, delta, depth, dip, shift, samples, sources, _weights(lists)))

    def render(self) -> str:
        rows = [(*s[:5], 0, 0, *s.plane, *s.function.codes) for s in self.sources]
        return as_lines(self.title, (*self[1:5], len(rows), 1, *self[5:7]), *rows, _counted(self.weights))


class Inversion3(NamedTuple):
    title: str
    window_s: float
    speed_km_s: float
    latest_s: float
    function: TimeFunction
    subevents: int
    along: Row
    data_shift: int
    weights: Sequence[float]

    @classmethod
    def parse(cls, lists: Lists) -> "Inversion3":
        title = lists.title("the ID", _TITLE)
        window, speed = lists.start().positive("Tw", *POSITIVE), lists.positive("Vr", *POSITIVE)
        times = window, speed, lists.real("Te", *NOT_NEGATIVE)
        function, count = read_time_function(lists.start()), _subevents(lists.start())
        along, shift = _row(lists.start(), "Dl", "Nl", "L0"), lists.start().integer("Idly")
        return lists.finish(cls(title, *times, function, count, along, shift, _weights(lists)))

    def render(self) -> str:
        grid = [self.subevents], self.along.codes, [self.data_shift]
        return as_lines(self.title, self[1:4], self.function.codes, *grid, _counted(self.weights))


def read_file_name(lists: Lists, width: int, item: str = "the name of the file of records") -> str:
    """The legacy takes `width` bytes, so that a note may follow them. A word that they cut is taken whole.

    So is a name in quotes.
    """
    line = lists.text(item, None if lists.line else 0).strip()
    if quoted := quoted_start(line):
        return quoted
    size = len(cut(line, width))
    return line[:size] + re.split(r"\s", line[size:], maxsplit=1)[0]


def _fault_row(lists: Lists, axis: str) -> Row:
    size = lists.integer(f"N{axis}", 1, limits.MOST_PLACES)
    origin = _origin(lists, f"N{axis}0", size, f"N{axis}")
    return Row(lists.real(f"d{axis}", *LENGTH_KM), size, origin)


class Mom3(NamedTuple):
    title: str
    record_file: str
    start_s: float  # of the window, from the arrival
    window_s: float
    delta_s: float
    fault: Fault
    rupture: Rupture
    smoothing: float
    weights: Sequence[float]
    samples: int

    @classmethod
    def parse(cls, lists: Lists) -> "Mom3":
        title, name = lists.title("the ID", _TITLE, then_text=1), read_file_name(lists, 15)
        window = lists.start().real("T0", *ANY), lists.positive("TL", *POSITIVE), _interval(lists)
        depth, (strike, dip, rake) = _depth(lists), _angles(lists, "str", "dip", "slip0")
        fault = Fault(depth, strike, dip, rake, _fault_row(lists.start(), "x"), _fault_row(lists, "y"))
        front = lists.positive("Vr", *POSITIVE), lists.real("Tst", *ANY)
        triangles = lists.positive("t1", *POSITIVE), lists.real("dlt", *ANY)
        rupture = Rupture(*front, *triangles, lists.integer("nw", 1, limits.MOST_SOURCES))
        smoothing, weights = lists.real("beta0", *NOT_NEGATIVE), _weights(lists, "Njs")
        samples = _samples(lists.start(), "Nt")
        return lists.finish(cls(title, name, *window, fault, rupture, smoothing, weights, samples))

    def render(self) -> str:
        grid = [value for row in self.fault[4:] for value in (row.size, row.origin + 1, row.step_km)]
        numbers = (*self[2:5], *self.fault[:4]), (*grid, *self.rupture, self.smoothing)
        return as_lines(*self[:2], *numbers, _counted(self.weights), [self.samples])
