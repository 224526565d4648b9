"""The standard input of the programs that compute: `i_green`, `i_inversion`, `i_mom3` and their kin.

Here places on a grid count from 0; in the files they count from 1.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from legacy_io.listed import Lists, cut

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
    function = TimeFunction(shape, lists.real("T1" + of, 0), lists.real("T2" + of, 0))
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
    step_km, count = lists.real(step), lists.integer(size, 1)
    return Row(step_km, count, _origin(lists, origin, count, size))


def _weights(lists: Lists, count: str = "Ns") -> list[float]:
    weights: list[float] = lists.reals(lists.start().integer(count, 1), "a weight Fc").tolist()
    return weights


def _options(lists: Lists) -> tuple[int, str, int]:
    return lists.start().integer("Idly"), CONSTRAINTS[lists.integer("Isr", 0, 4)], lists.integer("IFP")


def _points(lists: Lists, straight: int) -> Points:
    if straight:
        return Points.along(lists.start().real("Str"), _row(lists, "Dl", "Nl", "L0"))
    count = lists.start().integer("Nlen", 1)
    return Points(lists.start().reals(count, "R").tolist(), lists.start().reals(count, "Fi").tolist())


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
        sampling = lists.start().integer("NT", 4), lists.positive("DT")
        if not with_mechanism:
            return cls(*sampling, lists.real("H0"), _row(lists, "Dk", "Nk", "K0"), lists.real("DIP"))
        strike, dip, rake, depth = (lists.real(item) for item in ("Str", "Dip", "Rak", "H0"))
        return cls(*sampling, depth, _row(lists, "Dk", "Nk", "K0"), dip, (strike, rake))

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
        title, window, speed = (
            lists.title("the ID", _TITLE),
            lists.start().positive("Tw"),
            lists.positive("Vr"),
        )
        function, count = read_time_function(lists.start()), lists.start().integer("Ne", 1)
        latest, weights = lists.start().reals(count, "Te").tolist(), _weights(lists)
        shift, constraint, straight = _options(lists)
        return cls(
            title, window, speed, function, latest, weights, shift, constraint, _points(lists, straight)
        )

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
        title, window, latest = (
            lists.title("the ID", _TITLE),
            lists.start().positive("TL"),
            lists.positive("TE"),
        )
        speed, block, depth = lists.positive("V1"), lists.positive("dur"), lists.integer("kk") - 1
        function, weights = read_time_function(lists.start()), _weights(lists)
        shift, constraint, straight = _options(lists)
        contours, cell = lists.start().integer("NC", 0, 1000), (lists.positive("dx"), lists.positive("dy"))
        radius, threshold = lists.real("r", 0), lists.real("thre")
        points = _points(lists, straight)
        search = Inversion(title, window, speed, function, [latest], weights, shift, constraint, points)
        return cls(search, block, depth, contours, cell, radius, threshold)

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
    names = "Tm", "Fr", "Phi", "Yax", "the first dummy", "the second dummy", "Str", "Dip", "Rake"
    time, distance, azimuth, down, _, _, strike, dip, rake = (lists.real(name + of) for name in names)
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
            lists.start().integer("Nn", 1),
            lists.positive("DT"),
        )
        depth, dip, count = lists.real("H0"), lists.real("Dip"), lists.integer("Ne", 1)
        _, shift, samples = lists.real("Idummy"), lists.integer("Ixa"), lists.integer("Nt", 4)
        sources = [_given_source(lists, f" of row {row + 1}") for row in range(count)]
        return cls(title, window, delta, depth, dip, shift, samples, sources, _weights(lists))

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
        times = lists.start().positive("Tw"), lists.positive("Vr"), lists.real("Te", 0)
        function, count = read_time_function(lists.start()), lists.start().integer("Ne", 1)
        along, shift = _row(lists.start(), "Dl", "Nl", "L0"), lists.start().integer("Idly")
        return cls(title, *times, function, count, along, shift, _weights(lists))

    def render(self) -> str:
        grid = [self.subevents], self.along.codes, [self.data_shift]
        return as_lines(self.title, self[1:4], self.function.codes, *grid, _counted(self.weights))


def read_file_name(lists: Lists, width: int) -> str:
    """The legacy takes `width` bytes, so that a note may follow them; a longer name is taken whole."""
    line = lists.text("the name of the file of records").strip()
    return cut(line, width) if len(line.split()[0]) < width else line.split()[0]


def _fault_row(lists: Lists, axis: str) -> Row:
    size = lists.integer(f"N{axis}", 1)
    origin = _origin(lists, f"N{axis}0", size, f"N{axis}")
    return Row(lists.real(f"d{axis}"), size, origin)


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
        window = lists.start().real("T0"), lists.positive("TL"), lists.positive("DT")
        plane = lists.real("H0"), lists.real("str"), lists.real("dip"), lists.real("slip0")
        fault = Fault(*plane, _fault_row(lists.start(), "x"), _fault_row(lists, "y"))
        timing = lists.positive("Vr"), lists.real("Tst"), lists.positive("t1"), lists.real("dlt")
        rupture, smoothing = Rupture(*timing, lists.integer("nw", 1)), lists.real("beta0", 0)
        weights = _weights(lists, "Njs")
        return cls(title, name, *window, fault, rupture, smoothing, weights, lists.start().integer("Nt", 4))

    def render(self) -> str:
        grid = [value for row in self.fault[4:] for value in (row.size, row.origin + 1, row.step_km)]
        numbers = (*self[2:5], *self.fault[:4]), (*grid, *self.rupture, self.smoothing)
        return as_lines(*self[:2], *numbers, _counted(self.weights), [self.samples])
