"""A data centre on loopback that holds the reference's records of the Illapel earthquake of 2015."""

from dataclasses import dataclass

import numpy as np
import obspy
from obspy.io.sac import attach_paz

from support.fdsn_server import Channel, Server, velocity_response

FOLDER, EVENT_ID = "bodywave/illapel2015", "illapel2015"
EARTHQUAKE = "2015-09-16T22:54:32.9", -31.57, -71.67, 22.4, 8.3, EVENT_ID, "NEAR COAST OF CENTRAL CHILE"
_GAIN_HZ = 0.02


@dataclass
class Recorded(Channel):
    """`trace` has the SAC header, and the pole-zero file's response to displacement as `stats.paz`."""

    trace: obspy.Trace = None

    @property
    def orientation(self):
        return float(self.trace.stats.sac.cmpaz), float(self.trace.stats.sac.cmpinc) - 90

    def response(self):
        """To velocity, as data centres give it."""
        paz, s = self.trace.stats.paz, 2j * np.pi * _GAIN_HZ
        zeros = sorted(paz.zeros, key=abs)[1:]
        shape = abs(np.prod(s - np.array(zeros)) / np.prod(s - np.array(paz.poles)))
        return velocity_response(paz.gain * shape, _GAIN_HZ, 1 / shape, zeros, paz.poles)

    def records(self, start, end):
        return obspy.Stream([self.trace]).slice(start - 1, end + 1)


def channels(reference):
    raw, found = reference / FOLDER / "raw", []
    for path in sorted(raw.glob("*.sac")):
        (trace,) = obspy.read(path, format="SAC")
        stats, counts = trace.stats, trace.data.astype(np.int32)
        np.testing.assert_array_equal(counts, trace.data)
        trace.data = counts
        name = f"SAC_PZs_{stats.network}_{stats.station}_{stats.channel}_{stats.location or '__'}"
        attach_paz(trace, str(raw / name))
        place = float(stats.sac.stla), float(stats.sac.stlo)
        found.append(Recorded(trace.id, *place, rate_hz=stats.sampling_rate, trace=trace))
    return found


def server(reference):
    """With `with server(reference) as centre`, fetch `EVENT_ID` from `centre.address`."""
    return Server(channels(reference), [EARTHQUAKE])
