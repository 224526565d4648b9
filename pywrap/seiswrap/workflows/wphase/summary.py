"""`cmtascii` and `gcmtascii`: a solution in words."""

import math
from datetime import UTC, datetime
from itertools import groupby

from legacy_io import cmtsolution
from legacy_io.errors import FormatError
from seiswrap.core.tensor import MomentTensor, Plane
from seiswrap.plot.raster_ball import text_ball
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs
from seiswrap.workflows.wphase.outputs import display_exponent

_NETWORKS = 9  # places that the line has at least
_NEARLY = 0.001  # of the vertical part of a plane's normal


def _coordinates(template: str, latitude: float, longitude: float, depth_km: float) -> str:
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return template.format(abs(latitude), north, abs(longitude), east, depth_km)


def _place(latitude: float, longitude: float, depth_km: float) -> str:
    return _coordinates("Lat={:6.2f}{}; Lon={:7.2f}{}; Dep={:5.1f} km", latitude, longitude, depth_km)


def _tidied(plane: Plane) -> Plane:
    """A nearly flat plane has no strike worth giving, and a nearly vertical one is called vertical."""
    upward, rake = math.cos(math.radians(plane.dip)), math.radians(plane.rake)
    if upward > 1 - _NEARLY:
        from_north = math.degrees(math.atan2(upward * math.sin(rake), math.cos(rake))) - plane.strike
        return Plane(0.0, 0.0, 180 - (180 - from_north) % 360)
    return plane._replace(dip=90.0) if upward < _NEARLY else plane


def _planes(tensor: MomentTensor) -> list[Plane]:
    """An explosion has none."""
    return [] if cmtsolution.is_isotropic(tensor.elements) else [*map(_tidied, tensor.planes)]


def read_solution(run: RunDirectory, name: str) -> tuple[cmtsolution.CmtSolution, MomentTensor]:
    event = cmtsolution.parse(run.read_text(name), name)
    if event.tensor is None:
        raise FormatError(name, "has no moment tensor (the lines Mrr to Mtp are missing or all zero)")
    return event, MomentTensor(event.tensor)


def _axes(tensor: MomentTensor, unit: float) -> list[tuple[float, float, float]]:
    """The value, plunge and azimuth of T, N and P."""
    return [
        (
            value / unit,
            math.degrees(math.asin(min(abs(down), 1))),
            math.degrees(math.atan2(east, north)) % 360,
        )
        for value, (north, east, down) in zip(tensor.eigenvalues, tensor.axes, strict=True)
    ]


def describe(run: RunDirectory, name: str) -> None:
    (first, _, centroid, _), tensor = read_solution(run, name)
    exponent = display_exponent(tensor)
    rr, tt, pp, rt, rp, tp = (element / 10.0**exponent for element in tensor.elements)
    t, n, p = _axes(tensor, 10.0**exponent)
    seconds = first.time.second + first.time.microsecond / 1e6
    lines = [
        f"Moment mag.  : {tensor.mw:5.2f}",
        f"PDE location : {_place(first.latitude, first.longitude, first.depth_km)}",
        f"Centroid loc.: {_place(*centroid[2:])}",
        f"Origin time  : {first.time:%Y/%m/%d %H:%M}:{seconds:05.2f}",
        f"Time delay   : {centroid.time_shift_s:<5.1f} sec",
        f"Half duration: {centroid.half_duration_s:<5.1f} sec\n",
        f"Moment tensor: scale= 1.0E+{exponent:02d} dyn.cm",
        f"rr={rr:6.3f} ; tt={tt:6.3f} ; pp={pp:6.3f} ",
        f"rt={rt:6.3f} ; rp={rp:6.3f} ; tp={tp:6.3f} \n",
        "Principal Axes: ",
        "1.(T) Val={:6.3f} ; Plg= {:3.0f} ; Azm={:3.0f}".format(*t),
        "2.(N)     {:6.3f} ;      {:3.0f} ;     {:3.0f}".format(*n),
        "3.(P)     {:6.3f} ;      {:3.0f} ;     {:3.0f}\n".format(*p),
        f"Best Double Couple: M0={tensor.moment:8.2E} dyn.cm",
    ]
    for number, (strike, dip, rake) in enumerate(_planes(tensor), 1):
        lines.append(f"NP{number}: Strike={strike:5.1f} ; Dip={dip:4.1f} ; Slip={rake:6.1f} ")
    run.say("\n".join(lines) + "\n\n" + text_ball(tensor))


def bulletin(run: RunDirectory, name: str, channel_list: str, agency: str, minutes: int) -> None:
    """In the style of the Global CMT Project."""
    (first, _, centroid, _), tensor = read_solution(run, name)
    stations = [inputs.codes_of(run, file)[:2] for file in inputs.read_file_list(run, channel_list)]
    exponent, time = display_exponent(tensor), first.time
    networks = list(dict.fromkeys(network for network, _ in stations))
    networks += [""] * (_NETWORKS - len(networks))
    period, (t, n, p) = (
        math.floor(1 / inputs.read_master(run).high_corner_hz + 1e-6),
        _axes(tensor, 10.0**exponent),
    )
    mantissa, _, power = f"{tensor.moment:.2E}".partition("E")
    place = "{:6.3f}{} {:7.3f}{} {:4.1f}km"
    lines = [
        f"Mw={tensor.mw:4.2f}, {first.region}",
        f"Event Time: {time:%Y-%m-%d %H:%M:%S} UTC",
        f"Epicenter : {_coordinates(place, first.latitude, first.longitude, first.depth_km)}",
        f"Centroid  : {_coordinates(place, *centroid[2:])}\n",
        "CENTROID-MOMENT-TENSOR  SOLUTION",
        f"AUTO WPHASE INVERSION - 0T+{minutes}MIN ",
        f"{agency[:4]:4} EVENT:     C{time:%Y%m%d%H%M}A",
        "DATA:" + "".join(f" {network}" for network in networks),
        f"TIMESTAMP:      Q-{datetime.now(UTC):%Y%m%d%H%M%S}",
        f"WPHASE WAVES: {len(list(groupby(stations))):4d}S,{len(stations):4d}C, T={period:3d}",
        "CENTROID LOCATION:",
        f"ORIGIN TIME:      {time:%H:%M}:{time.second + time.microsecond / 1e6:04.1f} 0.0",
        _coordinates("LAT:{:5.2f}{} 0.00;LON:{:6.2f}{} 0.00", *centroid[2:]),
        f"DEP:{centroid.depth_km:5.1f}  0.0;TRIANG HDUR:{centroid.half_duration_s:5.1f}",
        f"MOMENT TENSOR: SCALE 10**{exponent:02d} D-CM",
        (
            "RR={:6.3f} 0.000; TT={:6.3f} 0.000\nPP={:6.3f} 0.000; "
            "RT={:6.3f} 0.000\nRP={:6.3f} 0.000; TP={:6.3f} 0.000"
        ).format(*(element / 10.0**exponent for element in tensor.elements)),
        "PRINCIPAL AXES:",
        "1.(T) VAL={:7.3f};PLG={:2.0f};AZM={:3.0f}".format(*t),
        "2.(N)     {:7.3f};    {:2.0f};    {:3.0f}".format(*n),
        "3.(P)     {:7.3f};    {:2.0f};    {:3.0f}".format(*p),
        f"BEST DBLE.COUPLE:M0= {mantissa}*10**{int(power)} ",
    ]
    for number, plane in enumerate(_planes(tensor), 1):
        lines.append("NP{}: STRIKE={:3.0f};DIP={:2.0f};SLIP={:4.0f}".format(number, *plane))
    run.say("\n".join(lines) + "\n\n" + text_ball(tensor, 16, 9))
