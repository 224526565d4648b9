"""The steps of `seiswrap.noise` that take ObsPy's objects."""

import logging
from collections.abc import Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from legacy_io.errors import SeiswrapError
from legacy_io.files import PathLike
from seiswrap.core import metadata, reading, waveforms
from seiswrap.core.hypocentre import utc
from seiswrap.core.response import PolesZeros
from seiswrap.kernels.checks import Floats, require
from seiswrap.noise import days

if TYPE_CHECKING:
    import obspy

_log = logging.getLogger("seiswrap.noise")


def day_trace(
    stream: "obspy.Stream",
    day: "str | date | obspy.UTCDateTime",
    responses: "obspy.Inventory | Mapping[str, PolesZeros] | PathLike | Iterable[PathLike] | None",
    **settings: Any,  # noqa: ANN401
) -> Floats:
    """One channel's ground displacement (m) from one UTC midnight to the next, both included.

    Args:
        stream: the channel's pieces, at any rate. A day with too many gaps raises.
        responses: as for `seiswrap.wphase.invert`; None if the response is already removed.
        settings: any of those in the `[days]` section of a project file.
    """
    recipe, (pieces, headers) = days.Recipe(**settings), waveforms.from_stream(stream)
    require(
        recipe.delta_s > 0 and abs(3600 / recipe.delta_s % 1 - 0.5) > 0.499999, "delta_s must divide an hour"
    )
    if len(channels := {piece.codes for piece in pieces}) != 1:
        raise SeiswrapError(f"the stream must have one channel, and has {len(channels)}")
    codes, time = channels.pop(), utc(day.isoformat() if type(day) is date else day)
    midnight = time.replace(hour=0, minute=0, second=0, microsecond=0)
    try:
        if responses is None:
            is_down = codes.component == "Z" and any(info.points_down for info in headers)
            return (-1 if is_down else 1) * days.day_trace(pieces, midnight.timestamp(), None, recipe)
        catalogue = metadata.Catalogue([*reading.channel_infos(responses, _log.warning), *headers])
        known = days.response_of_day(catalogue, codes, midnight)
        if known.remark:
            _log.warning("%s: %s", codes, known.remark)
        return days.day_trace(pieces, midnight.timestamp(), known.response, recipe)
    except SeiswrapError as error:
        raise SeiswrapError(f"{codes} on {midnight:%Y-%m-%d}: {error}") from None
