"""`tgz2DATA_org.py`: a data centre's tar file to a `DATA_org`.

Members are read in memory and written under names made from their headers, so none can land elsewhere.
"""

import lzma
import posixpath
import tarfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from legacy_io import epochs, polezero, sac, sac_file, text
from legacy_io.codes import Codes
from legacy_io.epochs import Epoch
from legacy_io.errors import FormatError
from legacy_io.memory import require_memory
from seiswrap.core import reasons
from seiswrap.workflows.directory import Content, RunDirectory
from seiswrap.workflows.wphase import originals

MODES = ("wilber", "nied")
_NIED_NETWORK = "BO"
_COPIES = 2  # of each member in memory: its bytes and its samples
_LARGEST_MEMBER, _LATEST_BEGIN_S = 2**30, 1e9


class _Response(NamedTuple):
    epoch: Epoch
    content: Content


def _members(path: str, name: str) -> Iterator[tuple[str, bytes]]:
    """The regular files; links and devices are passed over."""
    held = 0
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                if member.isreg() and member.size > _LARGEST_MEMBER:
                    raise FormatError(name, f"its member {member.name!r} is over {_LARGEST_MEMBER >> 30} GB")
                if member.isreg() and (file := archive.extractfile(member)):
                    held += member.size
                    require_memory(
                        _COPIES * held, f"{name}: with its member {member.name[:80]!r}, unpacking it"
                    )
                    yield posixpath.normpath(member.name), file.read()
            while archive.fileobj and archive.fileobj.read(1 << 20):  # the checksum is tested at the end
                pass
    except (tarfile.TarError, EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or no tar file"
        raise FormatError(name, f"cannot be read ({cause})") from None


def _responses(content: bytes, member: str, is_nied: bool) -> Iterator[tuple[Codes, _Response]]:
    base = posixpath.basename(member)
    if is_nied and base.endswith(".zp"):
        station, _, channel = base.removesuffix(".zp").partition("_")
        block = polezero.parse(text.decode(content, member), member)[0]
        to_displacement = originals.response_text(block._replace(zeros=(*block.zeros, 0j)))
        yield Codes(_NIED_NETWORK, station, "", channel), _Response(Epoch(), to_displacement)
    elif not is_nied and base.startswith(("SACPZ", polezero.PREFIX[:-1])):
        for codes, epoch, _ in polezero.entries(polezero.parse(text.decode(content, member), member), member):
            if not codes:
                raise FormatError(member, "its comments do not say which channel it is for")
            yield codes, _Response(epoch, content)


class _Record(NamedTuple):
    header: sac.Sac
    start: datetime
    content: Content


def _record(run: RunDirectory, content: bytes, member: str, is_nied: bool) -> _Record | None:
    if not (sac.is_sac(content) and "/" not in member if is_nied else member.endswith((".SAC", ".sac"))):
        return None
    record = sac_file.parse_record(content, member, run.warn)
    if is_nied:
        record.knetwk, record.khole = _NIED_NETWORK, str(sac.UNDEFINED)
    if not originals.can_name(record.codes):
        raise FormatError(member, f"its codes {str(record.codes)!r} cannot be used in file names")
    begin_s = record.b if record.b != sac.UNDEFINED and abs(record.b) < _LATEST_BEGIN_S else 0
    return _Record(record, record.reference_time + timedelta(seconds=begin_s), record if is_nied else content)


def unpack(run: RunDirectory, archive: str, mode: str, destination: str) -> None:
    """Each channel's last record, with the latest of its responses that cover the record's start."""
    records: dict[Codes, _Record] = {}
    responses: dict[Codes, list[_Response]] = {}
    files, dropped, doubts = dict[str, Content](), {}, {}
    for member, content in _members(run.path(archive), archive):
        try:
            if found := _record(run, content, member, mode == "nied"):
                if found.header.codes in records:
                    doubts[str(found.header.codes)] = "it is in several files, and only the last is kept"
                records[found.header.codes] = found
            for codes, response in () if found else _responses(content, member, mode == "nied"):
                responses.setdefault(codes, []).append(response)
        except FormatError as error:
            run.drop(f"{archive}: {ascii(str(error))[1:-1]}")
    for codes, (record, start, waveform) in records.items():
        time, own = originals.stamp(record.reference_time), responses.get(codes, [])
        if covering := [response for response in reversed(own) if response.epoch.covers(start)]:
            files[f"{time}.{codes}.X.SAC"] = waveform
            chosen = min(covering, key=lambda response: response.epoch.age).content
            files[originals.response_name(codes, time, time)] = chosen
            if any(response.content != chosen for response in covering):
                doubts[str(codes)] = "several files of responses cover its time, and the latest is kept"
        else:
            has = f" (there is one for {epochs.spans([response.epoch for response in own])})" * bool(own)
            dropped[str(codes)] = f"the archive has no response for its time{has}"
    if not files:
        raise FormatError(
            archive, f"holds no record with a response, as {mode} names them{reasons.examples(dropped)}"
        )
    for line in reasons.doubts(dropped):
        run.drop(line)
    for line in reasons.doubts(doubts):
        run.warn(line)
    originals.replace(run, destination, files)
