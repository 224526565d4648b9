"""`cmtascii`: a solution in words."""

import math

from legacy_io import cmtsolution
from legacy_io.errors import FormatError
from seiswrap.core.tensor import MomentTensor, Plane
from seiswrap.plot.raster_ball import text_ball
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase.outputs import display_exponent

_NEARLY = 0.001  # of the vertical part of a plane's normal


def _place(latitude: float, longitude: float, depth_km: float) -> str:
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"Lat={abs(latitude):6.2f}{north}; Lon={abs(longitude):7.2f}{east}; Dep={depth_km:5.1f} km"


def _tidied(plane: Plane) -> Plane:
    """A nearly flat plane has no strike worth giving, and a nearly vertical one is called vertical."""
    upward, rake = math.cos(math.radians(plane.dip)), math.radians(plane.rake)
    if upward > 1 - _NEARLY:
        from_north = math.degrees(math.atan2(upward * math.sin(rake), math.cos(rake))) - plane.strike
        return Plane(0.0, 0.0, 180 - (180 - from_north) % 360)
    return plane._replace(dip=90.0) if upward < _NEARLY else plane


def describe(run: RunDirectory, name: str) -> None:
    event = cmtsolution.parse(run.read_text(name), name)
    if event.tensor is None:
        raise FormatError(name, "has no moment tensor (the lines Mrr to Mtp are missing or all zero)")
    tensor, first, centroid = MomentTensor(event.tensor), event.hypocentre, event.centroid
    exponent = display_exponent(tensor)
    rr, tt, pp, rt, rp, tp = (element / 10.0**exponent for element in tensor.elements)
    t, n, p = (
        (
            value / 10.0**exponent,
            math.degrees(math.asin(min(abs(down), 1))),
            math.degrees(math.atan2(east, north)) % 360,
        )
        for value, (north, east, down) in zip(tensor.eigenvalues, tensor.axes, strict=True)
    )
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
    for number, (strike, dip, rake) in enumerate(map(_tidied, tensor.planes), 1):
        lines.append(f"NP{number}: Strike={strike:5.1f} ; Dip={dip:4.1f} ; Slip={rake:6.1f} ")
    run.say("\n".join(lines) + "\n\n" + text_ball(tensor))
