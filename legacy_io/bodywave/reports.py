"""The printed results: `fort.16`, `fort.26`, `fort.36`, `fort.37` and `fort.46`.

Rows are lists of the numbers on a line, in the order of its `Layout`.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from legacy_io.fixed import Layout, Lines

Numbers = Sequence[Any]
Table = Sequence[Numbers]

_TITLE, _INDENTED_TITLE = Layout("{A40}"), Layout(" {A40}")
#: Name, im, ib, ic, azimuth, back azimuth, distance, p, G, weight, and the window's first sample.
_STATION = Layout("{A12}{3I5}{3F7.1}{F8.3}{2F7.2}{I6}")
_STATIONS = " Stn          Inst Mode Comp   Az     B.Az   Del    p      G      fc    shift\n"
_STEP_BAR = Layout("     {I4}{F8.4}  {A0}")
_ERROR = Layout("Error = {F8.4}")


def _table(layout: Layout, rows: Iterable[Numbers]) -> str:
    return "".join([layout(*row) for row in rows])


def _convergence(variances: Numbers) -> str:
    rows = enumerate(variances, 1)
    return "".join(_STEP_BAR(n, e, "")[:-1] + "=" * max(math.floor(50 * e + 1.5), 0) + "\n" for n, e in rows)


def _read_convergence(lines: Lines) -> list[float]:
    return [row[1] for row in _headed(lines, _STEP_BAR)]


def _headed(lines: Lines, layout: Layout) -> Table:
    lines.heading()
    return list(lines.rows(layout))


def _read_stations(lines: Lines) -> Table:
    stations = _headed(lines, _STATION)
    lines.end()
    return stations


_FREE_SETTINGS = Layout("{I6}{F6.3}{2F7.1}{3I5}")
_FREE_FUNCTION = Layout(" Time Function : (Type,T1,T2) = {I1}{2F6.1}")
_SPEED, _SPANS, _SPANS_PER_LINE = (
    Layout(" Grid-search extent: V max = {F6.1}"),
    " Time span at each iteration = ",
    12,
)
_PASS, _SUBEVENT = Layout("Step : {I2}"), Layout("{I4}{F6.1}{3F7.1}{2F9.3}{3F7.1}{F8.4}")
_TOTAL, _DEVIATION = (
    Layout(f"{'':10}{label:21}{{2F8.2}}{{3F8.1}}") for label in ("Total", "standard-deviation")
)
_MAGNITUDE = Layout(" Mw = {F7.2}")


class FreeReport(NamedTuple):
    """`fort.16`."""

    title: str
    structure_title: str
    settings: Numbers  # window samples, DT, H0, DIP, Ne, Isr, Idly
    function: Numbers  # Ms, T1, T2
    limits: Numbers  # Vr, then each Te
    passes: Sequence[Table]  # number, time, R, Fi, y, moment, other part, strike, dip, rake, variance
    convergence: Numbers
    total: Numbers  # moment, other part, strike, dip, rake
    deviation: Numbers
    magnitude: float
    stations: Table

    @classmethod
    def parse(cls, text: str, name: str) -> "FreeReport":
        lines = Lines(text, name)
        titles, _ = (lines.title()[1:], lines.title()[1:]), lines.heading()
        settings, function, limits = lines.take(_FREE_SETTINGS), lines.take(_FREE_FUNCTION), list[float]()
        for speed in lines.rows(_SPEED):
            count = min(max(settings[4] - len(limits), 0), _SPANS_PER_LINE)
            limits += speed + lines.take(Layout(_SPANS + "{F6.1}" * count))
        lines.heading()
        passes = [list(lines.rows(_SUBEVENT)) for _ in lines.rows(_PASS)]
        convergence, total, deviation = _read_convergence(lines), lines.take(_TOTAL), lines.take(_DEVIATION)
        (magnitude,), stations = lines.take(_MAGNITUDE), _read_stations(lines)
        return cls(
            *titles, settings, function, limits, passes, convergence, total, deviation, magnitude, stations
        )

    def render(self) -> str:
        parts = [_INDENTED_TITLE(self.title), _INDENTED_TITLE(self.structure_title)]
        parts += ["   NT    DT     H0    Dip    Ne Type Shift\n", _FREE_SETTINGS(*self.settings)]
        parts += [_FREE_FUNCTION(*self.function)]
        for at in range(0, len(self.limits), _SPANS_PER_LINE + 1):
            speed, *spans = self.limits[at : at + _SPANS_PER_LINE + 1]
            parts += [_SPEED(speed), Layout(_SPANS + "{F6.1}" * len(spans))(*spans)]
        other = "Isotrpc" if self.settings[5] == 3 else "non.DC "
        parts += [f"  # Time Location(r,phi,Y-axis)  Moment {other} Strike  Dip   Slip  Error\n"]
        parts += [_PASS(number) + _table(_SUBEVENT, rows) for number, rows in enumerate(self.passes, 1)]
        parts += ["< Convergence > \n", _convergence(self.convergence), _TOTAL(*self.total)]
        parts += [_DEVIATION(*self.deviation), _MAGNITUDE(self.magnitude)]
        return "".join([*parts, _STATIONS, _table(_STATION, self.stations)])


_TUNED_SETTINGS, _GROUP = Layout("{I5}{2F7.2}{I3}{F6.1}"), Layout("{I5}{F8.2}")
_GIVEN = Layout("{I2}{F7.2}{3F8.2}{F9.3}{F8.2}{F7.2}{F8.2}{I2}{2F6.2}")
_TUNED_TOTAL = Layout(" Mo+-Dm strike dip slip :{2F8.2}{3F8.1}")


class TunedReport(NamedTuple):
    """`fort.26`."""

    title: str
    structure_title: str
    settings: Numbers  # Nn, DT, H0, Ne, Dip
    sources: Table  # gr, Tm, Fr, Phi, Yax, moment, strike, dip, rake, Ms, T1, T2
    groups: Table  # number, moment
    total: Numbers
    variance: float
    stations: Table

    @classmethod
    def parse(cls, text: str, name: str) -> "TunedReport":
        lines = Lines(text, name)
        titles, _ = (lines.title(), lines.title()), lines.heading()
        tables = lines.take(_TUNED_SETTINGS), list(lines.rows(_GIVEN)), _headed(lines, _GROUP)
        lines.heading()
        return cls(*titles, *tables, lines.take(_TUNED_TOTAL), lines.take(_ERROR)[0], _read_stations(lines))

    def render(self) -> str:
        return (
            f"{_TITLE(self.title)}{_TITLE(self.structure_title)}\n"
            f"   nt    dt   h0    Ne  dip   f0\n{_TUNED_SETTINGS(*self.settings)}"
            f"{_table(_GIVEN, self.sources)}"
            f"  group   Moment\n{_table(_GROUP, self.groups)}\n Total moment\n{_TUNED_TOTAL(*self.total)}\n"
            f"{_ERROR(self.variance)}\n{_STATIONS}{_table(_STATION, self.stations)}"
        )


_FIXED_SETTINGS = Layout("{I5}{F6.2}{4F7.1}{2I5}")
_FIXED_FUNCTION = Layout(" Time function :(Type T1 T2)={I3}{2F7.2}")
_FIXED_TOTAL = Layout("-- Total seismic moment -- {F8.2}")


class FixedReport(NamedTuple):
    """`fort.36`, which lists no subevents under their heading."""

    title: str
    structure_title: str
    settings: Numbers  # window samples, DT, strike, dip, rake, H0, Ne, Idly
    function: Numbers
    moment: float
    convergence: Numbers
    stations: Table

    @classmethod
    def parse(cls, text: str, name: str) -> "FixedReport":
        lines = Lines(text, name)
        titles, _ = (lines.title(), lines.title()), lines.heading()
        settings, function, _ = lines.take(_FIXED_SETTINGS), lines.take(_FIXED_FUNCTION), lines.heading()
        (moment,), convergence = lines.take(_FIXED_TOTAL), _read_convergence(lines)
        return cls(*titles, settings, function, moment, convergence, _read_stations(lines))

    def render(self) -> str:
        return (
            f"{_TITLE(self.title)}{_TITLE(self.structure_title)}"
            f"   nt   dt    strike  dip   slip   h0      Ne  Shift\n{_FIXED_SETTINGS(*self.settings)}"
            f"{_FIXED_FUNCTION(*self.function)} Step    Time   X    Y  Slip-angle  Moment\n"
            f"{_FIXED_TOTAL(self.moment)} < Convergence >\n{_convergence(self.convergence)}"
            " Stn          Inst Mode Comp  Az    B.Az    Delta     p      G      Fc   shift\n"
        ) + _table(_STATION, self.stations)


_SLIP_SETTINGS, _UNKNOWN = Layout("{I5}{2F7.2}{I5}{F7.2}"), Layout("{F8.1}{3F8.2}{E12.3}")
_POINT, _SLIP_TOTAL = Layout("{4F10.2}"), Layout("Mo [Nm], Mw, rake = {E12.4}{2F7.2}")


class SlipReport(NamedTuple):
    """`fort.37`."""

    title: str
    structure_title: str
    settings: Numbers  # window samples, DT, H0, number of unknowns, beta0
    unknowns: Table  # start time, x, y, rake, moment in N m
    points: Table  # x, y, moment, rake
    total: Numbers  # moment in N m, Mw, rake
    variance: float
    stations: Table

    @classmethod
    def parse(cls, text: str, name: str) -> "SlipReport":
        lines = Lines(text, name)
        titles, _ = (lines.title(), lines.title()), lines.heading()
        settings, _ = lines.take(_SLIP_SETTINGS), lines.heading()
        tables = _headed(lines, _UNKNOWN), _headed(lines, _POINT), lines.take(_SLIP_TOTAL)
        return cls(*titles, settings, *tables, lines.take(_ERROR)[0], _read_stations(lines))

    def render(self) -> str:
        return (
            f"{_TITLE(self.title)}{_TITLE(self.structure_title)}\n"
            f"   nt    dt   h0    Ne   beta0\n{_SLIP_SETTINGS(*self.settings)}\n< Subevent sequence >\n"
            f"     time     x       y  Slip-angle   Mo\n{_table(_UNKNOWN, self.unknowns)}"
            f" X   Y   Mo   Rake\n{_table(_POINT, self.points)}{_SLIP_TOTAL(*self.total)}\n"
            f"{_ERROR(self.variance)}\n{_STATIONS}{_table(_STATION, self.stations)}"
        )


_COUNT, _PLANE, _SLIP = Layout("{I5}"), Layout("{2F9.3}"), Layout("{5F8.2}")


class SlipGrid(NamedTuple):
    """`fort.46`: the grid and a ring of zeros round it."""

    plane: Numbers  # strike, dip
    points: Table  # x, distance up dip, slip in metres, rake, 0

    @classmethod
    def parse(cls, text: str, name: str) -> "SlipGrid":
        lines = Lines(text, name)
        (count,), plane = lines.take(_COUNT), lines.take(_PLANE)
        points = [lines.take(_SLIP) for _ in range(count)]
        lines.end()
        return cls(plane, points)

    def render(self) -> str:
        return _COUNT(len(self.points)) + _PLANE(*self.plane) + _table(_SLIP, self.points)
