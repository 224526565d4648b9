"""Reading a run's inputs into the method's terms."""

import re

import numpy as np

from legacy_io import cmtsolution
from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.sac import Sac
from legacy_io.wphase import lists
from legacy_io.wphase.master import Master
from seiswrap.core import traveltimes
from seiswrap.workflows.directory import RunDirectory
from seiswrap.wphase.channels import Channel

MASTER = "i_master"


def read_master(run: RunDirectory, name: str = MASTER) -> Master:
    return Master(run.read_text(name), name)


def read_event(run: RunDirectory, name: str, with_tensor: bool = False) -> cmtsolution.CmtSolution:
    event = cmtsolution.parse(run.read_text(name), name, with_tensor)
    traveltimes.check_depth(event.hypocentre.depth_km, f"{name}: the hypocentre's depth")
    traveltimes.check_depth(event.centroid.depth_km, f"{name}: the centroid's depth")
    return event


def read_file_list(run: RunDirectory, name: str) -> list[str]:
    if not (files := lists.parse_files(run.read_text(name))):
        raise FormatError(name, "lists no files")
    return files


def read_station_list(run: RunDirectory, name: str) -> list[lists.StationRow]:
    if not (rows := lists.parse_stations(run.read_text(name), name)):
        raise FormatError(name, "lists no channels")
    return rows


def read_channels(run: RunDirectory, name: str) -> list[lists.ChannelRow]:
    if not (rows := lists.parse_channels(run.read_text(name), name)):
        raise FormatError(name, "lists no channels")
    return rows


def codes_of(run: RunDirectory, file: str) -> Codes:
    """From a name such as rdseed gives, so that the file need not exist; or else from the header."""
    named = re.search(r"\d{4}\.\d{3}(?:\.\d\d){3}\.\d{4}" + r"\.([^.]*)" * 4, file)
    return Codes.of(*named.groups()) if named else run.read_sac(file).codes


def latest(run: RunDirectory, name: str) -> str:
    """The file of this kind from the position search, or else the time search, or else the driver."""
    return next((stage + name for stage in ("xy_", "ts_") if run.exists(stage + name)), name)


def is_at_one_second(record: Sac) -> bool:
    """The programs after decimation all work at 1 s, to the millisecond."""
    return abs(record.delta - 1) < 5e-4


def check_interval(record: Sac) -> None:
    if not is_at_one_second(record):
        raise FormatError(
            record.name, f"is sampled at {record.delta:g} s, and must first be decimated to 1 s"
        )


def check_samples(record: Sac) -> None:
    check_interval(record)
    if not np.isfinite(record.data).all():
        raise FormatError(record.name, "holds samples that are not finite")


def channel_of(record: Sac) -> Channel:
    """With its position to the four decimals that the lists hold."""
    record.require("kstnm", "knetwk", "kcmpnm", "stla", "stlo")
    codes = record.codes
    if codes.component != "Z":
        record.require("cmpaz")
    if abs(record.stla) > 90:
        raise FormatError(record.name, f"stla = {record.stla:g} is beyond 90: are stla and stlo exchanged?")
    if not all(code.isprintable() and " " not in code and "/" not in code for code in codes):
        raise FormatError(record.name, f"the channel's codes {str(codes)!r} cannot be used in file names")
    return Channel(codes, round(record.stla, 4), round(record.stlo, 4), record.cmpaz)
