"""`fast_synth` and `calc_fast_synths.csh`: the response to a step source, at stations given by position."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from legacy_io import cmtsolution
from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.sac import Sac
from legacy_io.wphase import sites
from seiswrap.greens.source import UNIT_MOMENT, GreensFunctions
from seiswrap.kernels.checks import Singles
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, kernel_files, prepare, synthetics
from seiswrap.wphase.channels import Channel, bearings

COMPONENTS = {"fast_synth": "ZLT", "fast_synth_rot": "ZNE", "fast_synth_only_Z": "Z"}
_OWN_FILE = re.compile(r"[^.]+\.[^.]+\.LH[ZNE]\.SAC(\.sac(\.bp)?)?")


class _Raw(NamedTuple):
    file: str
    header: Sac
    kernels: Singles


def _channels(site: sites.Site, centroid: cmtsolution.Centroid, components: str) -> list[Channel]:
    vertical = Channel(Codes(site.network, site.station, "", "LHZ"), site.latitude, site.longitude, 0.0)
    back = bearings(centroid.latitude, centroid.longitude, [vertical]).back_azimuth.item()
    azimuths = {"Z": 0.0, "N": 0.0, "E": 90.0, "L": back + 180, "T": back + 90}
    return [
        vertical._replace(codes=vertical.codes._replace(channel=f"LH{c}"), sensor_azimuth=azimuths[c])
        for c in components
    ]


def _compute(
    run: RunDirectory,
    greens: GreensFunctions,
    event: cmtsolution.CmtSolution,
    name: str,
    stations: Sequence[sites.Site],
    components: str,
    level_before_p: bool = False,
) -> list[_Raw]:
    """`components` starts with Z, whose header serves the station's other channels too."""
    wanted = [
        (f"{name}: {site.network}.{site.station}", channel)
        for site in stations
        for channel in _channels(site, event.centroid, components)
    ]
    headers: dict[tuple[str, float, float], Sac] = {}
    raws = []
    for made in kernel_files.make_kernels(run, greens, event, wanted, level_before_p=level_before_p):
        codes, latitude, longitude, _ = made.channel
        header = headers.setdefault((made.source, latitude, longitude), made.header).with_data(())
        header.kcmpnm, header.khole, header.cmpaz, header.cmpinc = codes.channel, "--", 0.0, 0.0
        raws.append(_Raw(f"{codes.station}.{codes.network}.{codes.channel}.SAC", header, made.raw))
    if not raws:
        raise FormatError(name, "none of its stations has Green's functions")
    return raws


def _names(raws: Sequence[_Raw]) -> str:
    stations = dict.fromkeys((raw.header.knetwk, raw.header.kstnm) for raw in raws)
    return "".join(f"{station:<5}" for _, station in stations) + "\n"


def for_solution(
    run: RunDirectory,
    greens: GreensFunctions,
    solution: str,
    name: str,
    components: str,
    level_before_p: bool,
) -> None:
    """Write the synthetics of the stations listed in the file `name`."""
    event, factors = synthetics.read_solution(run, solution)
    stations = sites.parse(run.read_text(name), name)
    raws = _compute(run, greens, event, name, stations, components, level_before_p)
    for raw in raws:
        run.write(raw.file, raw.header.with_data(factors @ raw.kernels))
    run.say(_names(raws))


def for_elements(run: RunDirectory, greens: GreensFunctions, only_vertical: bool) -> None:
    """Fill the kernel directory with the synthetics of each unit tensor, for the screened stations."""
    master, name = inputs.read_master(run), prepare.SCREENED_LIST
    event = inputs.read_event(run, master.cmt_file)
    event = event._replace(centroid=event.centroid._replace(time_shift_s=0.0, half_duration_s=0.0))
    listed = [
        sites.Site(row.codes.station, row.codes.network, row.latitude, row.longitude)
        for row in inputs.read_station_list(run, name)
        if row.codes.component == "Z" or not only_vertical
    ]
    table = sites.render(dict.fromkeys(listed), 3) if only_vertical else sites.render(sorted(set(listed)))
    raws = _compute(run, greens, event, name, sites.parse(table, name), "Z" if only_vertical else "ZNE")

    directory = master.kernel_directory
    run.make_folder(directory)
    run.write(os.path.join(directory, "STAT_LIST"), table)
    run.write(os.path.join(directory, "CMT_tmp"), cmtsolution.render(event))
    for index, folder in enumerate(kernel_files.element_folders(directory)):
        element, tensor = cmtsolution.ELEMENTS[index], tuple(UNIT_MOMENT * (k == index) for k in range(6))
        run.renew(folder, lambda file: bool(_OWN_FILE.fullmatch(file)))
        run.write(f"{folder}/CMTSOLUTION_{element}", cmtsolution.render(event._replace(tensor=tensor)))
        for raw in raws:
            run.write(f"{folder}/{raw.file}", raw.header.with_data(raw.kernels[index]))
        run.say(f"Computing synthetics for M_{element}.\n{_names(raws)}")
