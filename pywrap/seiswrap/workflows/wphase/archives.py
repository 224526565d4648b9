"""`tgz2DATA_org.py`: a data centre's tar file to a `DATA_org`.

Members are read in memory and written under names made from their headers, so none can land elsewhere.
"""

import lzma
import posixpath
import tarfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from legacy_io import polezero, sac, text
from legacy_io.codes import Codes
from legacy_io.epochs import Epoch
from legacy_io.errors import FormatError
from seiswrap.core import reasons
from seiswrap.workflows.directory import Content, RunDirectory
from seiswrap.workflows.wphase import originals

MODES = ("wilber", "nied")
_NIED_NETWORK = "BO"
_LARGEST_MEMBER = 2**30


class _Response(NamedTuple):
    epoch: Epoch
    content: Content


def _members(path: str, name: str) -> Iterator[tuple[str, bytes]]:
    """The regular files; links and devices are passed over."""
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                if member.isreg() and member.size > _LARGEST_MEMBER:
                    raise FormatError(name, f"its member {member.name!r} is over {_LARGEST_MEMBER >> 30} GB")
                if member.isreg() and (file := archive.extractfile(member)):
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


def _record(content: bytes, member: str, is_nied: bool) -> tuple[sac.Sac, Content] | None:
    if not (sac.is_sac(content) and "/" not in member if is_nied else member.endswith((".SAC", ".sac"))):
        return None
    record = sac.parse(content, member)
    if is_nied:
        record.knetwk, record.khole = _NIED_NETWORK, str(sac.UNDEFINED)
    if not originals.can_name(record.codes):
        raise FormatError(member, f"its codes {str(record.codes)!r} cannot be used in file names")
    _ = record.reference_time
    return record, record if is_nied else content


def unpack(run: RunDirectory, archive: str, mode: str, destination: str) -> None:
    """Each channel's last record, with its last response that covers the record's time."""
    records: dict[Codes, tuple[sac.Sac, Content]] = {}
    responses: dict[Codes, list[_Response]] = {}
    for member, content in _members(run.path(archive), archive):
        try:
            if found := _record(content, member, mode == "nied"):
                records[found[0].codes] = found
            for codes, response in () if found else _responses(content, member, mode == "nied"):
                responses.setdefault(codes, []).append(response)
        except FormatError as error:
            run.drop(f"{archive}: {ascii(str(error))[1:-1]}")
    files, dropped = dict[str, Content](), {}
    for codes, (record, waveform) in records.items():
        time = originals.stamp(record.reference_time)
        if covering := [own for own in responses.get(codes, ()) if own.epoch.covers(record.reference_time)]:
            files[f"{time}.{codes}.X.SAC"] = waveform
            files[originals.response_name(codes, time, time)] = covering[-1].content
        else:
            dropped[str(codes)] = "the archive has no response for its time"
    if not files:
        raise FormatError(
            archive, f"holds no record with a response, as {mode} names them{reasons.examples(dropped)}"
        )
    for line in reasons.doubts(dropped):
        run.drop(line)
    originals.replace(run, destination, files)
