"""The standard input of the programs that only draw. Lengths are centimetres on the page."""

from typing import NamedTuple

from legacy_io.bodywave.parameters import TimeFunction, as_lines, read_file_name, read_time_function
from legacy_io.listed import Lists

_GPA_PER_UNIT = 10  # of Amu


class Traces(NamedTuple):
    seconds_per_cm: float = 20.0
    #: What spans twice the height: 0 the observed trace, 1 each trace itself, 2 or more the phase's largest.
    normalisation: int = 0
    height_cm: float = 0.8
    base_lines: bool = False


class Spheres(NamedTuple):
    planes: int = 1  # 0 none, 1 nodal planes, 2 or more the T axis too
    stations: bool = True
    filled: bool = True


def _traces(lists: Lists) -> Traces:
    lists.skip_heading()
    scale, normalisation = lists.start().positive("Spcm"), lists.integer("Norm", 0)
    return Traces(scale, normalisation, lists.positive("Height"), bool(lists.integer("Line")))


def _spheres(lists: Lists) -> Spheres:
    return Spheres(lists.start().integer("Npl"), bool(lists.integer("Nps")), bool(lists.real("Fill")))


class Graphics(NamedTuple):
    """`i_graphics` and `i_graphics2`; with no map, `i_graphics3`."""

    traces: Traces = Traces()
    map_cm: float | None = None  # for 20 km in graphics, and for 10 km in graphics2
    spheres: Spheres = Spheres()

    @classmethod
    def parse(cls, lists: Lists, with_map: bool = True) -> "Graphics":
        return cls(_traces(lists), lists.real("Hor") if with_map else None, _spheres(lists))

    def render(self) -> str:
        return as_lines(self.traces if self.map_cm is None else (*self.traces, self.map_cm), self.spheres)


class Gr3(NamedTuple):
    traces: Traces = Traces()
    contours: int = 9
    rigidity_gpa: float = 30.0
    spheres: Spheres = Spheres()
    arrows: bool = True
    arrow_cm: float = 1.0
    tip_cm: float = 0.1

    @classmethod
    def parse(cls, lists: Lists) -> "Gr3":
        first = (
            _traces(lists),
            lists.integer("Nc", 0, 1000),
            _GPA_PER_UNIT * lists.positive("Amu"),
            _spheres(lists),
        )
        return cls(*first, bool(lists.start().integer("narw")), lists.real("amp0", 0), lists.real("tip", 0))

    def render(self) -> str:
        return as_lines(
            (*self.traces, self.contours, self.rigidity_gpa / _GPA_PER_UNIT), self.spheres, self[4:]
        )


class Plotw(NamedTuple):
    record_file: str
    seconds_per_cm: float
    quarter_span_cm: float
    from_onset: bool
    length_s: float
    base_lines: bool
    pen: float
    spacing_cm: float
    per_column: int
    normalisation: int  # 1 a common scale; otherwise each trace's own, and with 2 its size is not given
    common_um: float = 0.0

    @classmethod
    def parse(cls, lists: Lists) -> "Plotw":
        name, scales = read_file_name(lists, 30), (lists.start().positive("spcm"), lists.positive("amp"))
        times = bool(lists.integer("ishift")), lists.positive("tlen"), bool(lists.integer("line"))
        page = lists.real("penw", 0), lists.positive("dy"), lists.integer("ny", 1), lists.integer("norm")
        return cls._make(
            [name, *scales, *times, *page, lists.start().positive("Camp") if page[-1] == 1 else 0.0]
        )

    def render(self) -> str:
        return as_lines(self.record_file, self[1:-1], *[self[-1:]] * (self.normalisation == 1))


class Gregra(NamedTuple):
    length_s: float
    function: TimeFunction
    seconds_per_cm: float
    height_cm: float
    base_lines: bool
    divisor: float  # of the amplitudes in the labels

    @classmethod
    def parse(cls, lists: Lists) -> "Gregra":
        lists.skip_heading()
        first = lists.start().positive("Tl"), read_time_function(lists), lists.positive("spcm")
        return cls(*first, lists.positive("height"), bool(lists.integer("line")), lists.positive("Amag"))

    def render(self) -> str:
        return as_lines((self.length_s, *self.function.codes, *self[2:]))
