"""Records and responses from files and folders, told apart by their content and never by their names."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from legacy_io import sac, sac_file, text
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike, read_bytes
from seiswrap.core import flaws, metadata, miniseed, response_files, waveforms
from seiswrap.core.response import PolesZeros

_GLANCE_BYTES = 16384
_ENDINGS = (".sac", ".mseed", ".miniseed", ".seed", ".msd")
_GZIP, _MINISEED_3 = b"\x1f\x8b", b"MS\x03"


@dataclass
class Holdings:
    """`problems` has a line for each file that looked like data but could not be read whole."""

    pieces: list[waveforms.Piece] = field(default_factory=list)
    infos: list[metadata.ChannelInfo] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    sac_headers: list[sac.Sac] = field(default_factory=list)
    #: If set, a channel and two POSIX times: the rest of a SEED file need not be decoded.
    only: miniseed.Selection | None = None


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


def _add_responses(content: bytes, kind: str, name: str, held: Holdings) -> None:
    held.infos += response_files.infos(content, kind, name, held.problems.append)


def _printable(codes: Codes) -> Codes:
    """A byte that is no letter in any script must not reach a message or a figure."""
    return Codes(*("".join(x if x.isprintable() else "?" for x in code) for code in codes))


def _add_miniseed(content: bytes, name: str, held: Holdings) -> None:
    traces, damage = miniseed.decode(content, name, held.only)
    held.problems += [damage] * bool(damage)
    for piece in waveforms.from_stream(traces)[0]:
        try:
            if piece.delta_s and len(piece.samples):  # a record of events or of calibrations has neither
                waveforms.check_times(piece, f"{name}, {_printable(piece.codes)}")
                held.pieces.append(piece._replace(codes=_printable(piece.codes)))
        except FormatError as error:
            held.problems.append(str(error))


def _read_seed(name: str, is_volume: bool, held: Holdings, records: bool) -> None:
    if not (records or is_volume):
        return
    content = read_bytes(name)
    if records and (not is_volume or miniseed.has_data(content)):
        _add_miniseed(content, name, held)
    if is_volume and not held.only:
        _add_responses(content, response_files.SEED, name, held)


def _add_sac(name: str, held: Holdings) -> None:
    record = sac_file.parse_record(read_bytes(name), name, held.problems.append)
    if (codes := _printable(record.codes)) != record.codes:
        record.codes = codes
    held.pieces.append(waveforms.from_sac(record))
    held.sac_headers.append(record)


def _complain_if_meant(name: str, start: bytes) -> None:
    """Of a file that is passed over, though it seems meant for a record."""
    kind, packed = os.path.splitext(name.lower().removesuffix(".gz"))[1], start.startswith(_GZIP)
    if start.startswith(_MINISEED_3):
        raise FormatError(name, "is miniSEED 3, which cannot be read; convert it to version 2")
    if packed and kind in _ENDINGS:
        raise FormatError(name, "is compressed; unpack it")
    if kind == ".sac":
        sac.parse(start, name)  # raises, saying why it is not one
    if kind in _ENDINGS:
        raise FormatError(name, "does not start as SEED or miniSEED does" if start else "is empty")


def _read_text(name: str, start: bytes, held: Holdings, records: bool) -> None:
    try:
        opening = text.decode(start, name)
    except FormatError:
        opening = ""
    if kind := response_files.kind_of(opening):
        _add_responses(read_bytes(name), kind, name, held)
    elif records:
        _complain_if_meant(name, start)


def _read_file(name: str, held: Holdings, records: bool) -> None:
    start = read_bytes(name, limit=_GLANCE_BYTES)
    if sac_file.is_sac(start):
        if records:
            _add_sac(name, held)
    elif found := miniseed.RECORD.match(start):
        _read_seed(name, found[1] == b"V", held, records)
    else:
        _read_text(name, start, held, records)


def read(paths: Iterable[PathLike], records: bool = True, only: miniseed.Selection | None = None) -> Holdings:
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
    # The first header prevails, and that of a rotated copy must not.
    held.infos += map(
        metadata.from_sac, sorted(held.sac_headers, key=lambda own: not flaws.are_whole(own.data))
    )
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


def matches(codes: Codes, pattern: str) -> bool:
    """An empty location may be written `--` too."""
    return fnmatchcase(str(codes), pattern) or fnmatchcase(str(codes), pattern.replace(".--.", ".."))


def read_folder(
    data: str, exclude: Sequence[str], warn: Callable[[str], object], names: Sequence[str] = ()
) -> Holdings:
    """`exclude` holds patterns of channels, such as `IU.ANMO.*`. `names` are its files, if not all count."""
    held = read(names or [data])
    for problem in held.problems:
        warn(problem)
    if not held.pieces:
        raise FormatError(data, "holds no readable SAC, miniSEED or SEED records")
    channels, unwanted = {piece.codes for piece in held.pieces}, set[Codes]()
    for pattern in exclude:
        if not (found := {codes for codes in channels if matches(codes, pattern)}):
            warn(f"no channel matches {pattern!r}, which should be of the form NET.STA.LOC.CHA")
        unwanted |= found
    held.pieces = [piece for piece in held.pieces if piece.codes not in unwanted]
    return held
