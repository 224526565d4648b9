"""The inputs of a legacy W-phase run, from records in memory."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from legacy_io import cmtsolution, polezero
from legacy_io.sac import Sac
from legacy_io.wphase.master import Filter, Master
from seiswrap.core.response import PolesZeros
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.directory import RunDirectory
from seiswrap.wphase import practice
from seiswrap.wphase.channels import Channel

ORIGINALS = "DATA_org"


class Original(NamedTuple):
    channel: Channel
    response: PolesZeros
    counts: Floats  #: at 1 s
    start: datetime


def write_records(
    run: RunDirectory,
    folder: str,
    originals: Iterable[Original],
    first: datetime,
    mark: str,
    delta_s: float = 1.0,
) -> None:
    """SAC and pole-zero files, named as rdseed names them.

    The responses hold from the time `first` at the latest. `mark` is the event's name.
    """
    run.make_folder(folder)
    for channel, response, counts, start in originals:
        record, codes = Sac.new(counts, delta_s), channel.codes
        stamp, since = (
            f"{own:%Y.%j.%H.%M.%S}.{own.microsecond // 100:04d}" for own in (start, min(start, first))
        )
        record.codes, record.reference_time, record.leven, record.kevnm = codes, start, 1, mark
        record.stla, record.stlo = channel.latitude, channel.longitude
        record.cmpaz, record.cmpinc = channel.sensor_azimuth, 0.0 if channel.vertical else 90.0
        block = polezero.Block(tuple(response.zeros), tuple(response.poles), response.constant, f"* {mark}")
        sensor = f"{polezero.PREFIX}{codes.network}_{codes.station}_{codes.channel}_{codes.location}_{since}"
        for name, content in ((f"{stamp}.{codes}.{mark}.SAC", record), (sensor, polezero.render([block]))):
            run.write(f"{folder}/{name.replace('/', '-')}", content)


def write_job(
    run: RunDirectory, start: cmtsolution.CmtSolution, band: Filter, farthest_deg: float, comment: str
) -> None:
    """`i_master`, and the `CMTSOLUTION` from which the run starts."""
    keys = {"EVNAME": start.event_name, "CMTFILE": "CMTSOLUTION", "DMIN": 5, "DMAX": farthest_deg}
    keys |= {"filt_order": band.order, "filt_cf1": round(band.low_hz, 5), "filt_cf2": round(band.high_hz, 5)}
    keys |= {"filt_pass": 1, "IDEC_2": (2, 280, 0.1), "IDEC_3": practice.RESPONSE_FIT, "WP_WIN": 15}
    run.write("i_master", Master(f"# {comment}\n", "").updated(keys).text)
    run.write("CMTSOLUTION", cmtsolution.render(start))
