"""The standard input of the programs that only draw. Lengths are centimetres on the page."""

from typing import NamedTuple

from legacy_io.bodywave.limits import LARGEST_GAIN, MOST_CONTOURS, NOT_NEGATIVE, PAGE_CM, POSITIVE
from legacy_io.bodywave.parameters import TimeFunction, as_lines, read_file_name, read_time_function
from legacy_io.listed import Lists

_GPA_PER_UNIT = 10  # of Amu
_RIGIDITY = 1e-3, 100.0  # in that unit: beyond it is a value in another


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
    scale, normalisation = lists.start().positive("Spcm", *POSITIVE), lists.integer("Norm", 0)
    return Traces(scale, normalisation, lists.positive("Height", *PAGE_CM), bool(lists.integer("Line")))


def _spheres(lists: Lists) -> Spheres:
    return Spheres(lists.start().integer("Npl"), bool(lists.integer("Nps")), bool(lists.real("Fill")))


class Graphics(NamedTuple):
    """`i_graphics` and `i_graphics2`; with no map, `i_graphics3`."""

    traces: Traces = Traces()
    map_cm: float | None = None  # for 20 km in graphics, and for 10 km in graphics2
    spheres: Spheres = Spheres()

    @classmethod
    def parse(cls, lists: Lists, with_map: bool = True) -> "Graphics":
        traces, scale = _traces(lists), lists.real("Hor", -PAGE_CM[1], PAGE_CM[1]) if with_map else None
        return lists.finish(cls(traces, scale, _spheres(lists)))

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
            lists.integer("Nc", 0, MOST_CONTOURS),
            _GPA_PER_UNIT * lists.positive("Amu", *_RIGIDITY),
            _spheres(lists),
        )
        arrows = bool(lists.start().integer("narw"))
        sizes = lists.real("amp0", 0, PAGE_CM[1]), lists.real("tip", 0, PAGE_CM[1])
        return lists.finish(cls(*first, arrows, *sizes))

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
        name = read_file_name(lists, 30)
        scales = lists.start().positive("spcm", *POSITIVE), lists.positive("amp", *PAGE_CM)
        times = bool(lists.integer("ishift")), lists.positive("tlen", *POSITIVE), bool(lists.integer("line"))
        page = lists.real("penw", *NOT_NEGATIVE), lists.positive("dy", *PAGE_CM), lists.integer("ny", 1)
        normalisation = lists.integer("norm")
        common = lists.start().positive("Camp", *POSITIVE) if normalisation == 1 else 0.0
        return lists.finish(cls._make([name, *scales, *times, *page, normalisation, common]))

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
        first = lists.start().positive("Tl", *POSITIVE), read_time_function(lists)
        page = (
            lists.positive("spcm", *POSITIVE),
            lists.positive("height", *PAGE_CM),
            bool(lists.integer("line")),
        )
        return lists.finish(
            cls._make([*first, *page, lists.positive("Amag", 1 / LARGEST_GAIN, LARGEST_GAIN)])
        )

    def render(self) -> str:
        return as_lines((self.length_s, *self.function.codes, *self[2:]))
