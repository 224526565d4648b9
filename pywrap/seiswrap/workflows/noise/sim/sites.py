"""What a simulation takes from its project: the stations, the iterations and the correlations' source."""

import glob
import math
import os
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes
from legacy_io.noise import stations
from legacy_io.noise.source_conf import TimeFunction
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.noise import project as projects

SETUP, FIRST, INPUT, TEMPLATE = "setup", "ite_01", "sim.input", "sim.station/skel/fx"
_LISTS, _IN_PAIRS = "STinfo", "stations_in_pairs.txt"


class Sites(NamedTuple):
    names: list[str]
    latitudes: Floats
    longitudes: Floats


def read_sites(project: str, warn: Callable[[str], object]) -> Sites:
    """The stations that have Green's functions, if those are listed; otherwise those of every list."""
    folder = glob.escape(os.path.join(project, _LISTS))
    sites: dict[str, stations.Site] = {}
    faults = []
    for path in glob.glob(f"{folder}/{_IN_PAIRS}") or sorted(glob.glob(f"{folder}/*.txt")):
        try:
            sites = stations.parse(text.decode(read_bytes(path), path), path, warn) | sites
        except FormatError as error:
            faults.append(error)
    if faults and not sites:
        raise faults[0]
    for fault in faults:
        warn(f"{fault}; this list is left out")
    if unfit := [name for name in sites if "/" in name]:
        warn(
            f"stations with a / in their codes cannot name folders, and are left out: {', '.join(unfit[:8])}"
        )
    names = sorted(set(sites).difference(unfit))
    return Sites(names, *np.reshape([sites[name][:2] for name in names], (-1, 2)).T)


def iterations(project: str) -> list[str]:
    """Their folders' names, by the number at the end: `ite_02` or `ite_0.05deg_02`."""
    found = [
        re.fullmatch(r"ite_(?:.*_)?(\d+)", name)
        for name in (os.listdir(project) if os.path.isdir(project) else ())
    ]
    return [name for _, name in sorted((int(own[1]), own[0]) for own in found if own)]


def compare_source(project: str, function: TimeFunction, warn: Callable[[str], object]) -> None:
    """Delays mean nothing unless the Green's functions are convolved with the simulation's own source."""
    if not os.path.isfile(name := os.path.join(project, projects.FILE)):
        return
    own, shift, width = (
        projects.load(project).settings.source,
        function.time_factors[0],
        function.frequency_factors[0],
    )
    is_same = math.isclose(own.shift_s, shift, rel_tol=1e-4) and math.isclose(
        own.width_s, width, rel_tol=1e-4
    )
    if function.kind != "gauss":
        warn(
            f"{name}: the Green's functions are convolved with a Gaussian, and the source is {function.kind}"
        )
    elif not is_same:
        warn(
            f"{name}: the Green's functions are convolved with another source than the simulation's; set "
            f"source.shift_s = {shift:g} and source.width_s = {width:g}, and run `seiswrap noise correlate`"
        )
