"""A synthetic earthquake with synthetic stations about it, and looking at what a fetch has left."""

import io
import math

import numpy as np
import obspy
from obspy import UTCDateTime

from seiswrap.core.geodesy import destination
from seiswrap.core.hypocentre import Hypocentre, utc
from support.fdsn_server import Channel

#: Its windows cross midnight, and the turn of the year.
EARTHQUAKE = "2019-12-31T23:45:00", 0.0, 170.0, 30.0, 7.9, "syn1", "48 km W of Somewhere, Synthetic"
ORIGIN, HYPOCENTRE = UTCDateTime(EARTHQUAKE[0]), Hypocentre(utc(EARTHQUAKE[0]), *EARTHQUAKE[1:5])


def station(name, distance_deg, azimuth_deg, *channels, **more):
    """`channels` are LOC.CHA. All are sampled once a second, whatever their codes say."""
    angle = math.radians(azimuth_deg)
    place = destination(*EARTHQUAKE[1:3], distance_deg * math.cos(angle), distance_deg * math.sin(angle))
    return [Channel(f"{name}.{code}", *place, rate_hz=1, **more) for code in channels or ["00.BHZ"]]


def held(out):
    return sorted(path.stem for path in out.glob("records/*"))


def assert_exact(out, channel):
    """Its file is one unbroken run of the server's samples. Gives its ends, in seconds after the origin."""
    (trace,) = obspy.read(io.BytesIO((out / "records" / f"{channel.id}.mseed").read_bytes()))
    start, end = trace.stats.starttime, trace.stats.endtime
    assert trace.id == channel.id
    np.testing.assert_array_equal(trace.data, channel.samples(start, end + trace.stats.delta / 2))
    return start - ORIGIN, end - ORIGIN


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
