"""FSP, the text in which the SRCMOD database and the USGS publish slip models. It is written, not read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Model(NamedTuple):
    """One segment. Lengths are in km and times in seconds."""

    event: str
    tag: str
    hypocentre: tuple[float, float, float]  # latitude, longitude, depth
    mw: float
    moment_nm: float
    plane: tuple[float, float, float]
    top_km: float
    hypocentre_on_fault: tuple[float, float]  # from the top corner, along strike and down dip
    steps_km: tuple[float, float]
    speed_km_s: float
    band_hz: tuple[float, float]
    windows: tuple[int, float, float]  # how many, how long, and how far apart
    stations: int
    layers: Sequence[Sequence[float]]  # Vp, Vs, density, thickness
    #: (down dip, along strike, 10): latitude, longitude, east, north, depth, slip, rake, start, rise, moment.
    cells: NDArray[np.float64]


def _rule(title: str = "") -> str:
    return f" {title} ".center(98, "-") if title else "-" * 98


def render(model: Model) -> str:
    (nz, nx, _), (dx, dz), rows = model.cells.shape, model.steps_km, model.cells.reshape(-1, 10)
    tops = np.cumsum([0, *(layer[3] for layer in model.layers[:-1])])
    head = [
        _rule("FINITE-SOURCE RUPTURE MODEL"),
        "",
        f"Event : {model.event}",
        f"EventTAG: {model.tag}",
        "",
        "Loc  : LAT = {:.4f}  LON = {:.4f}  DEP = {:.2f}".format(*model.hypocentre),
        f"Size : LEN = {nx * dx:g} km  WID = {nz * dz:g} km  Mw = "
        f"{model.mw:.2f}  Mo = {model.moment_nm:.4e} Nm",
        "Mech : STRK = {:.1f}  DIP = {:.1f}  RAKE = {:.1f}  Htop = {:.2f} km".format(
            *model.plane, model.top_km
        ),
        "Rupt : HypX = {:g} km  HypZ = {:g} km  avTr = {:.1f} s  avVr = {:g} km/s".format(
            *model.hypocentre_on_fault, np.average(rows[:, 8], weights=rows[:, 9]), model.speed_km_s
        ),
        "",
        _rule("inversion-related parameters"),
        "",
        "Invs : Nx = {}  Nz = {}  Fmin = {:g} Hz  Fmax = {:g} Hz".format(nx, nz, *model.band_hz),
        f"Invs : Dx = {dx:g} km  Dz = {dz:g} km",
        f"Invs : Ntw = {model.windows[0]}  Nsg = 1  (# of time-windows, # of fault segments)",
        "Invs : LEN = {:g} s  SHF = {:g} s  (time-window length and time-shift)".format(*model.windows[1:]),
        "SVF  : triangle  (type of slip-velocity function used)",
        "",
        "Data : TELE",
        f"Data : {model.stations}",
        "",
        _rule(),
        "",
        "VELOCITY-DENSITY STRUCTURE",
        f"No. of layers = {len(model.layers)}",
        "",
        "  DEPTH   P-VEL   S-VEL    DENS",
        "   [km]  [km/s]  [km/s] [g/cm^3]",
        *(
            "{:7.2f} {:7.2f} {:7.2f} {:7.2f}".format(top, *layer)
            for top, layer in zip(tops, model.layers, strict=True)
        ),
        "",
        _rule(),
        "",
        "SOURCE MODEL PARAMETERS",
        f"  Nsbfs = {len(rows)} subfaults",
        "  X,Y,Z coordinates in km; SLIP in m; RAKE in deg; TRUP and RISE in s; SF_MOMENT in Nm",
        "",
        "Coordinates are given for center of each subfault or segment: |'|",
        "Origin of local coordinate system at epicenter: X (EW) = 0, Y (NS) = 0",
        "     LAT       LON     X==EW     Y==NS         Z      "
        "SLIP      RAKE      TRUP      RISE   SF_MOMENT",
        _rule(),
    ]
    body = ("".join(f" {value:z9.4f}" for value in row[:-1]) + f" {row[-1]:11.4e}\n" for row in rows.tolist())
    return "".join(f"% {line}".rstrip() + "\n" for line in head) + "".join(body)
