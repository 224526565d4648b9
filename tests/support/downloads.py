"""The synthetic data centre of the download tests, and looking at what a download has left."""

import io

import numpy as np
import obspy
from obspy import UTCDateTime

from support.fdsn_server import DAY, Channel

ONE, TWO = Channel("XX.ONE.00.LHZ"), Channel("XX.TWO..LHZ", 46.5, 11.25)
DAYS = "2019-12-30", "2019-12-31", "2020-01-01", "2020-01-02"
EARTHQUAKES = [
    ("2019-12-28T23:59:00", 1, 2, 10, 7.0),
    ("2019-12-29T00:00:01.25", -20.5, 170.25, 33, 6.1),
    ("2019-12-31T12:00:00", 3, 4, 10, 5.5),
    ("2020-01-02T23:00:00", 38, 142, 24.5, 5.6),
    ("2020-01-03T00:00:00", 5, 6, 10, 6.5),
]


def day_files(root):
    return sorted(path.name for path in root.glob("raw/*/*/*/*.D/[!.]*"))


def channels_in(root):
    return {name.partition(".D.")[0] for name in day_files(root)}


def spans(server, kind="dataselect"):
    return sorted((str(r.span[0].date), str(r.span[1].date)) for r in server.asked(kind))


def assert_whole(root, channel, days=DAYS):
    """Each day's file holds the server's samples of that day, no more and no fewer."""
    network, station, _, code = channel.id.split(".")
    for start in map(UTCDateTime, days):
        name = f"{start.year}/{network}/{station}/{code}.D/{channel.id}.D.{start.year}.{start.julday:03d}"
        (trace,) = obspy.read(io.BytesIO((root / "raw" / name).read_bytes()))
        assert (trace.id, trace.stats.starttime) == (channel.id, start)
        np.testing.assert_array_equal(trace.data, channel.samples(start, start + DAY))


def meddle(server, change, kind="dataselect", times=10**6):
    """The first `times` answers of that kind are changed."""
    left = iter(range(1, times + 1))
    server.meddle = lambda request, answer: request.kind == kind and next(left, 0) and change(request, answer)
