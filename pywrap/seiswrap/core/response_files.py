"""What StationXML, SEED, RESP and pole-zero files say of their channels."""

import io
import os
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from legacy_io import epochs, polezero, resp, text
from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.memory import require_memory
from seiswrap.core import metadata, stages
from seiswrap.core.foreign import obspy_reading
from seiswrap.core.metadata import ChannelInfo
from seiswrap.core.response import PolesZeros, joined

if TYPE_CHECKING:
    import obspy

STATIONXML, SEED, RESP, POLEZERO = "STATIONXML", "SEED", "RESP", "POLEZERO"
_VOLUME_HEADER = 10  # the blockette that must open a SEED volume
_BYTES_A_BYTE = 30  # of memory, to read a text
#: A latitude, a longitude of 180 or more and an elevation, in the fixed columns of blockettes 50 and 52.
_FAR_EAST = re.compile(rb"(?<=\d\.\d{6})[+ 0](?:1[89]|[23]\d)\d\.\d{6}(?=[-+ \d]{5}\.\d)")


def kind_of(opening: str) -> str | None:
    """Which kind of text file with responses opens so, if any."""
    if re.search(r"[<:]FDSNStationXML", opening):
        return STATIONXML
    return RESP if resp.is_resp(opening) else POLEZERO if polezero.is_polezero(opening) else None


def _volume_header_first(content: bytes) -> bytes:
    """Some writers put the station index before the volume header, where ObsPy does not look for it."""
    at = 8
    while found := re.fullmatch(rb"( *\d+) *", content[at + 3 : at + 7]):
        if not (length := int(found[1])):
            break
        if content[at : at + 3].lstrip(b" 0") == b"%d" % _VOLUME_HEADER:
            return content[:8] + content[at : at + length] + content[8:at] + content[at + length :]
        at += length
    return content


def _read(content: bytes, kind: str, name: str) -> "tuple[obspy.Inventory, list[ChannelInfo]]":
    """With the channels that had to be taken out."""
    import obspy

    from seiswrap.core import stationxml

    if kind != SEED:
        return stationxml.read(content, name)
    content = _FAR_EAST.sub(lambda east: b"%+011.6f" % (float(east[0]) - 360), _volume_header_first(content))
    with obspy_reading(kind, name):
        return obspy.read_inventory(io.BytesIO(content), format=kind), []


def inventory(content: bytes, kind: str, name: str) -> "obspy.Inventory":
    """`kind` is STATIONXML or SEED."""
    return _read(content, kind, name)[0]


def _decoded(content: bytes, name: str) -> str:
    require_memory(_BYTES_A_BYTE * len(content), f"{name}: reading {len(content) / 1e6:.0f} MB of text")
    return text.decode(content, name)


def _of_resp(content: bytes, name: str) -> Iterator[ChannelInfo]:
    for own in resp.parse(_decoded(content, name), name):
        response, remark = (str(own.problem), "") if own.problem else stages.reduce(own.stages, own.total)
        yield ChannelInfo(own.codes, metadata.Trust.INVENTORY, own.epoch, response, remark=remark)


def _of_polezero(content: bytes, name: str, warn: Callable[[str], object]) -> list[ChannelInfo]:
    try:
        blocks = polezero.parse(_decoded(content, name), name)
    except FormatError as error:
        if not (codes := polezero.codes_in_name(base := os.path.basename(name))):
            raise
        warn(str(error))
        return [ChannelInfo(codes, metadata.Trust.RESPONSE_FILE, polezero.epoch_in_name(base), str(error))]
    if any(block.constant is None for block in blocks):
        warn(f"{name}: {polezero.NO_CONSTANT}")
    return list(metadata.from_polezero(blocks, name))


def infos(content: bytes, kind: str, name: str, warn: Callable[[str], object]) -> list[ChannelInfo]:
    """Raises if the file cannot be read at all. A channel that cannot be used says why in its `response`."""
    if kind == RESP:
        return list(_of_resp(content, name))
    if kind == POLEZERO:
        return _of_polezero(content, name, warn)
    if kind == SEED and not re.search(rb"\d{6}S 050", content):
        return []
    found, spoilt = _read(content, kind, name)
    return [*metadata.from_inventory(found), *spoilt]


def resp_channel(
    content: bytes, name: str, codes: Codes, time: datetime | None
) -> tuple[resp.Channel, PolesZeros | str, str]:
    """The epoch of a RESP file for one record, what it reduces to, and any doubt of either."""
    best, *others = epochs.covering(resp.parse(_decoded(content, name), name), codes, time, name)
    if best.problem:
        raise best.problem
    response, remark = stages.reduce(best.stages, best.total)
    if any((own.stages, own.total) != (best.stages, best.total) for own in others):
        remark = joined([f"of {len(others) + 1} responses, that of {best.epoch} is used", remark])
    return best, response, remark
