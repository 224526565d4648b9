"""The function of `seiswrap.mwp`."""

import logging
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from legacy_io.files import PathLike
from seiswrap.core import metadata, reading, reasons, waveforms
from seiswrap.core.hypocentre import Hypocentre, as_hypocentre
from seiswrap.core.response import PolesZeros
from seiswrap.mwp import network, origin
from seiswrap.mwp.result import Result
from seiswrap.mwp.station import Settings

if TYPE_CHECKING:
    import obspy

_log = logging.getLogger("seiswrap.mwp")
_USUAL = Settings()


def measure(
    stream: "obspy.Stream",
    responses: "obspy.Inventory | Mapping[str, PolesZeros] | PathLike | Iterable[PathLike] | None" = None,
    hypocentre: "Hypocentre | obspy.core.event.Event | obspy.core.event.Origin | PathLike | None" = None,
    *,
    method: str = _USUAL.method,
    gain: float | None = _USUAL.gain,
    distances_deg: tuple[float, float] = _USUAL.distances_deg,
) -> Result:
    """Mwp and the high-frequency duration from the verticals of a stream, as `seiswrap mwp` finds them.

    A channel that cannot be used is left out, with its reason in `Result.dropped`.

    Args:
        stream: in counts, or in m/s. Station coordinates come from `responses`, `stats.sac` or
            `stats.coordinates`.
        responses: as for `seiswrap.wphase.invert`.
        hypocentre: likewise; by default that of the SAC headers.
        method: "manual" or "tsuboi".
        gain: counts for 1 m/s, for every channel, in place of responses.
    """
    settings = Settings(method, gain, distances_deg)
    settings.check()
    stream = [stream] if hasattr(stream, "stats") else stream
    pieces, infos = waveforms.from_stream(stream)
    infos += [] if responses is None else reading.channel_infos(responses, _log.warning)
    if hypocentre is None:
        event, doubts = origin.from_headers(
            {own.id: dict(own.stats.sac) for own in stream if "sac" in own.stats}
        )
    else:
        event, doubts = as_hypocentre(hypocentre), []
    result = network.solve(pieces, metadata.Catalogue(infos), event, settings, doubts)
    reasons.log(_log, result.dropped, result.warnings)
    return result
