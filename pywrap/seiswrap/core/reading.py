"""Records and responses from files and folders, told apart by their content and never by their names."""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from legacy_io import polezero, sac, sac_text, text
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike, read_bytes
from seiswrap.core import metadata, waveforms
from seiswrap.core.response import PolesZeros

if TYPE_CHECKING:
    import obspy

_GLANCE_BYTES = 16384
_SEED_RECORD = re.compile(rb"[\d \0]{6}([DRQMV])[ \0*]")
_POLE_ZERO = re.compile(r"^\s*(ZEROS|POLES)\s+\d", re.IGNORECASE | re.MULTILINE)
_RESP = re.compile(r"^B05[02]F\d\d", re.MULTILINE)
_VOLUME_HEADER = 10  # the blockette that must open a SEED volume


@dataclass
class Holdings:
    """`problems` has a line for each file that looked like data but could not be read whole."""

    pieces: list[waveforms.Piece] = field(default_factory=list)
    infos: list[metadata.ChannelInfo] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    sac_headers: list[sac.Sac] = field(default_factory=list)
    #: If set, a channel and two POSIX times: the rest of a SEED file need not be decoded.
    only: tuple[Codes, float, float] | None = None


def files(
    path: str, is_unwanted: Callable[[str], bool] = lambda _: False, seen: set[str] | None = None
) -> Iterator[str]:
    """The file, or those in the folder and below, less the hidden ones. Each folder is entered once."""
    seen = set() if seen is None else seen
    if not os.path.isdir(path):
        yield path
    elif (real := os.path.realpath(path)) not in seen:
        seen.add(real)
        try:
            names = sorted(os.listdir(path))
        except OSError as error:
            raise FormatError(path, f"cannot be read ({error.strerror})") from None
        for inner in (os.path.join(path, name) for name in names if not name.startswith(".")):
            if os.path.isfile(inner) or (os.path.isdir(inner) and not is_unwanted(inner)):
                yield from files(inner, is_unwanted, seen)


def _volume_header_first(content: bytes) -> bytes:
    """Some writers put the station index before the volume header, where ObsPy does not look for it."""
    at = 8
    while (head := content[at : at + 7]).replace(b" ", b"0").isdigit() and (
        length := int(head[3:].strip() or 0)
    ):
        if int(head[:3]) == _VOLUME_HEADER:
            return content[:8] + content[at : at + length] + content[8:at] + content[at + length :]
        at += length
    return content


@contextmanager
def obspy_reading(kind: str, name: str) -> Iterator[list[warnings.WarningMessage]]:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except Exception as error:  # ObsPy raises plain exceptions
        raise FormatError(name, f"cannot be read as {kind} ({' '.join(str(error).split())[:200]})") from None


def inventory(content: bytes, kind: str, name: str) -> "obspy.Inventory":
    """`kind` is STATIONXML, SEED or RESP."""
    import obspy

    if kind == "RESP":
        content = text.decode(content, name).encode("ascii", "replace")
    with obspy_reading(kind, name):
        return obspy.read_inventory(io.BytesIO(content), format=kind)


def _add_responses(content: bytes, kind: str, name: str, held: Holdings) -> None:
    found = inventory(content, kind, name)
    with obspy_reading(kind, name):
        held.infos += metadata.from_inventory(found)


def _add_miniseed(content: bytes, name: str, held: Holdings) -> None:
    import obspy

    chosen = {}
    if held.only:
        codes, start, end = held.only
        chosen = {"starttime": obspy.UTCDateTime(start), "endtime": obspy.UTCDateTime(end)}
        chosen["sourcename"] = f"*.{codes.station}.*.{codes.channel}"
    with obspy_reading("MSEED", name) as caught:
        held.pieces += waveforms.from_stream(obspy.read(io.BytesIO(content), format="MSEED", **chosen))[0]
    damage = [found for found in caught if "MSEED" in found.category.__name__]
    if damage and content[6:7] != b"V":  # a volume's own headers are taken for damage
        held.problems.append(f"{name}: {' '.join(str(damage[0].message).split())}")


def _has_data_records(volume: bytes) -> bool:
    starts = range(0, len(volume), 256)  # every record length is a multiple of this
    return any((found := _SEED_RECORD.match(volume, at)) and found[1] != b"V" for at in starts)


def _read_seed(name: str, is_volume: bool, held: Holdings, records: bool) -> None:
    if not (records or is_volume):
        return
    content = read_bytes(name)
    if records and (not is_volume or _has_data_records(content)):
        _add_miniseed(content, name, held)
    if is_volume and not held.only and re.search(rb"\d{6}S 050", content):
        _add_responses(_volume_header_first(content), "SEED", name, held)


def _add_sac(record: sac.Sac, held: Holdings) -> None:
    held.pieces.append(waveforms.from_sac(record))
    held.infos.append(metadata.from_sac(record))
    held.sac_headers.append(record)


def _read_text(name: str, start: bytes, held: Holdings, records: bool) -> None:
    try:
        opening = text.decode(start, name)
    except FormatError:
        if name.lower().endswith(".sac"):
            sac.parse(start, name)  # raises, saying why it is not one
        return
    if "<FDSNStationXML" in opening or ":FDSNStationXML" in opening:
        _add_responses(read_bytes(name), "STATIONXML", name, held)
    elif sac_text.is_sac(opening):
        if records:
            _add_sac(sac_text.parse(text.decode(read_bytes(name), name), name), held)
    elif _RESP.search(opening):
        _add_responses(read_bytes(name), "RESP", name, held)
    elif _POLE_ZERO.search(opening):
        held.infos += metadata.from_polezero(polezero.parse(text.decode(read_bytes(name), name), name), name)
    elif name.lower().endswith(".sac"):
        sac.parse(start, name)


def _read_file(name: str, held: Holdings, records: bool) -> None:
    start = read_bytes(name, limit=_GLANCE_BYTES)
    if sac.is_sac(start):
        if records:
            _add_sac(sac.parse(read_bytes(name), name), held)
    elif found := _SEED_RECORD.match(start):
        _read_seed(name, found[1] == b"V", held, records)
    else:
        _read_text(name, start, held, records)


def read(
    paths: Iterable[PathLike], records: bool = True, only: tuple[Codes, float, float] | None = None
) -> Holdings:
    """Read SAC, miniSEED and SEED `records`, and StationXML, SEED, RESP and pole-zero responses.

    Folders are searched with their subfolders. Hidden files, and files of any other kind, are passed over.
    """
    held, seen = Holdings(only=only), set[str]()
    for path in (os.fspath(given) for given in paths):
        if not os.path.exists(path):
            raise FormatError(path, "there is no such file or folder")
        for name in files(path, seen=seen):
            try:
                _read_file(name, held, records)
            except FormatError as error:
                held.problems.append(str(error))
    return held


def channel_infos(responses: object, warn: Callable[[str], object]) -> list[metadata.ChannelInfo]:
    """From an Inventory, a mapping of channels to poles and zeros, or the paths of files or folders."""
    if hasattr(responses, "networks"):
        return list(metadata.from_inventory(responses))
    if isinstance(responses, Mapping):
        if bad := [name for name in responses if not isinstance(name, str) or name.count(".") != 3]:
            raise SeiswrapError(f"responses: {bad[0]!r} is not of the form network.station.location.channel")
        return [
            metadata.ChannelInfo(
                Codes.of(*name.split(".")), metadata.Trust.RESPONSE_FILE, response=PolesZeros(*roots)
            )
            for name, roots in responses.items()
        ]
    if not isinstance(responses, Iterable | os.PathLike):
        raise SeiswrapError("responses must be an Inventory, a mapping, or the paths of files or folders")
    held = read([responses] if isinstance(responses, str | os.PathLike) else responses, records=False)
    for problem in held.problems:
        warn(problem)
    return held.infos


def read_folder(
    data: str, exclude: Sequence[str], warn: Callable[[str], object], names: Sequence[str] = ()
) -> Holdings:
    """`exclude` holds patterns of channels, such as `IU.ANMO.*`. `names` are its files, if not all count."""
    held = read(names or [data])
    for problem in held.problems:
        warn(problem)
    if not held.pieces:
        raise FormatError(data, "holds no readable SAC, miniSEED or SEED records")
    unwanted = {
        str(piece.codes) for piece in held.pieces if any(fnmatchcase(str(piece.codes), p) for p in exclude)
    }
    for pattern in exclude:
        if not any(fnmatchcase(channel, pattern) for channel in unwanted):
            warn(f"no channel matches {pattern!r}, which should be of the form NET.STA.LOC.CHA")
    held.pieces = [piece for piece in held.pieces if str(piece.codes) not in unwanted]
    return held
