"""Cutting and storing the records that services send."""

import io
import math
import threading
from datetime import datetime

import obspy

_STEIM2_STEP = 1 << 29  # its differences have 30 bits
CODEC = threading.Lock()  # libmseed's error handlers and Python's warning filters are global


def cut(stream: obspy.Stream, start: datetime, end: datetime) -> obspy.Stream:
    """The samples from `start` up to, and without, `end`: spans that adjoin share none and lose none."""
    pieces = obspy.Stream()
    for trace in stream:
        stats = trace.stats
        first, stop = (
            max(0, math.ceil(round((obspy.UTCDateTime(edge) - stats.starttime) * stats.sampling_rate, 5)))
            for edge in (start, end)
        )
        if len(samples := trace.data[first:stop]):
            header = dict(stats, starttime=stats.starttime + first * stats.delta, npts=len(samples))
            pieces.append(obspy.Trace(samples, header))
    return pieces


def miniseed(stream: obspy.Stream) -> bytes:
    """The samples are kept exactly."""
    content = io.BytesIO()
    with CODEC:
        for trace in stream:
            if trace.data.dtype.kind == "f":
                samples, encoding = trace.data.copy(), f"FLOAT{8 * trace.data.itemsize}"
            else:
                samples = trace.data.astype("int32")
                fits = int(samples.max()) - int(samples.min()) < _STEIM2_STEP
                encoding = "STEIM2" if fits else "INT32"
            stored = obspy.Trace(samples, trace.stats)
            stored.write(content, format="MSEED", encoding=encoding, reclen=4096, byteorder=">")
    return content.getvalue()


def is_series(trace: obspy.Trace) -> bool:
    """As a log is not."""
    return bool(trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "if")
