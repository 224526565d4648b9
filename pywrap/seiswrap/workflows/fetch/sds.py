"""A local SDS archive, YEAR/NET/STA/CHA.D/NET.STA.LOC.CHA.D.YEAR.DAY, as a source of records."""

import contextlib
import glob
import os
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import product
from typing import Any

import obspy

from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import read_bytes
from seiswrap.core import miniseed, reading, response_files
from seiswrap.core.metadata import Catalogue, ChannelInfo, Trust
from seiswrap.workflows import fdsn
from seiswrap.workflows.fetch import stationxml
from seiswrap.workflows.fetch.sources import Listed

_SPILL = timedelta(hours=1)  # a record lies in the file of the day on which it starts


def _days(start: datetime, end: datetime) -> list[datetime]:
    return [start + timedelta(days=k) for k in range((end.date() - start.date()).days + 1)]


def _spellings(codes: Codes) -> tuple[str, ...]:
    """Of its location in a file's name."""
    return (codes.location,) if codes.location else ("", "--", "__", "  ")


class Archive:
    is_remote, abandoned = False, ""

    def __init__(self, folder: str, responses: Sequence[str], warn: Callable[[str], object]) -> None:
        if not os.path.isdir(folder):
            raise FormatError(folder, "there is no such folder")
        self.address, self._warn = folder, warn
        self._infos: dict[Codes, list[tuple[str, ChannelInfo]]] = {}
        self._inventories: dict[str, obspy.Inventory] = {}
        for name in (name for path in responses for name in reading.files(path)):
            for info in reading.channel_infos(name, warn):
                self._infos.setdefault(info.codes, []).append((name, info))
        if not self._infos:
            raise FormatError(", ".join(responses), "holds no StationXML, SEED, RESP or pole-zero responses")
        self._catalogue = Catalogue(info for own in self._infos.values() for _, info in own)

    def abandon(self, reason: str) -> None:
        self.abandoned = reason

    def _listed(self, codes: Codes, time: datetime) -> Listed:
        place = None
        try:
            with contextlib.suppress(SeiswrapError):
                place = self._catalogue.place(codes, time)
            self._catalogue.sensor(codes, time)
        except SeiswrapError as error:
            return Listed(codes, place, str(error))
        return Listed(codes, place)

    def listing(
        self, time: datetime, networks: Sequence[str], stations: Sequence[str], channels: Sequence[str]
    ) -> list[Listed]:
        names = {
            os.path.basename(path).rsplit(".", 3)[0]
            for day in _days(time - _SPILL, time + _SPILL)
            for path in glob.glob(f"{day:%Y}/*/*/*.D/*.*.*.*.D.{day:%Y.%j}", root_dir=self.address)
        }
        if not names:
            example = f"{time:%Y}/NET/STA/CHA.D/NET.STA.LOC.CHA.D.{time:%Y.%j}"
            raise SeiswrapError(f"it holds no file of that day, such as {example}")
        found = {Codes.of(*(code.strip() for code in name.split(".", 3))) for name in names}
        return [self._listed(codes, time) for codes in sorted(found, key=str)]

    def _original(self, codes: Codes, time: datetime) -> list[Any]:
        """With every stage, if the response that the catalogue takes comes whole from StationXML or SEED."""
        own = self._catalogue.description(codes, time).source
        name = next((name for name, info in self._infos.get(codes, ()) if info is own), None)
        if not (name and own.trust == Trust.INVENTORY and own.place):
            return []
        with fdsn.CODEC, contextlib.suppress(FormatError):
            if name not in self._inventories:
                content = read_bytes(name)
                kind = response_files.SEED if content[6:7] == b"V" else response_files.STATIONXML
                self._inventories[name] = response_files.inventory(content, kind, name)
            return stationxml.only(self._inventories[name], [codes], time)
        return []

    def responses(self, channels: Sequence[Codes], time: datetime) -> obspy.Inventory:
        networks = []
        for codes in channels:
            with contextlib.suppress(SeiswrapError):  # another source has listed it
                sensor = self._catalogue.sensor(codes, time)
                own = self._original(codes, time) or [stationxml.from_poles_and_zeros(codes, sensor)]
                networks += stationxml.with_remark(own, sensor.remark)
        return obspy.Inventory(networks)

    def _read(self, path: str, only: miniseed.Selection) -> list[obspy.Trace]:
        """As much as can be read: the file may be damaged, or still growing."""
        try:
            if not (content := read_bytes(path)):
                return []
            with fdsn.CODEC:
                traces, damage = miniseed.decode(content, path, only)
        except FormatError as error:
            traces, damage = [], str(error)
        if damage:
            self._warn(damage)
        return traces

    def waveforms(self, codes: Codes, start: datetime, end: datetime) -> obspy.Stream:
        traces = []
        for day, location in product(_days(start - _SPILL, end + _SPILL), _spellings(codes)):
            name = f"{codes._replace(location=location)}.D.{day:%Y.%j}"
            inner = f"{day:%Y}", codes.network, codes.station, f"{codes.channel}.D", name
            if os.path.isfile(path := os.path.join(self.address, *inner)):
                traces += self._read(path, (codes, start.timestamp(), end.timestamp()))
        for trace in traces:
            trace.stats.location = Codes.of("", "", trace.stats.location.strip(), "").location
        return fdsn.cut(
            obspy.Stream([t for t in traces if t.id == str(codes) and fdsn.is_series(t)]), start, end
        )
