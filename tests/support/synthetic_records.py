"""Records of an analytic ground motion, with their responses, and the files that ObsPy makes of them."""

import io
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import obspy
from obspy.io.sac import SACTrace

from support import toy

LATITUDE, LONGITUDE, _BACK = toy.place(toy.Station("", 32.0, 60))
BACK_AZIMUTH = np.degrees(_BACK)
P_S, S_S, PULSE_S, PEAK_M = 387.0, 696.5, 20.0, 3e-4  # the times are within 3 s of the tables'
GAIN, OFFSET, COUNT = toy.CONSTANT, 40_000, 4320


@dataclass(frozen=True, eq=False)
class Scene:
    """`motion` gives metres up, north and east, from seconds after `zero`."""

    zero: obspy.UTCDateTime
    start_s: float
    delta_s: float
    band: str
    motion: Callable

    def filtered(self, azimuth, times, transfer):
        """The motion along an azimuth, or up, through a function of the Laplace variable."""
        grid, parts = _through(self, transfer)
        angle = np.radians(azimuth or 0)
        return np.interp(
            times, grid, [0, np.cos(angle), np.sin(angle)] @ parts if azimuth is not None else parts[0]
        )


@cache
def _through(scene, transfer):
    grid = scene.start_s + scene.delta_s / 2 * (np.arange(2**16) - 2000)
    s = 2j * np.pi * np.fft.rfftfreq(len(grid), scene.delta_s / 2)
    return grid, np.fft.irfft(np.fft.rfft(scene.motion(grid)) * transfer(s))


def sensor(s):
    return GAIN * s**3 / (s - toy.POLES[0]) / (s - toy.POLES[1])


def _pulses(t):
    def pulse(start, length):
        return PEAK_M * np.sin(np.pi * np.clip((t - start) / length, 0, 1)) ** 2

    across, along = pulse(S_S, PULSE_S), pulse(S_S + 5, 1.5 * PULSE_S) / 2
    cos, sin = np.cos(_BACK), np.sin(_BACK)
    return np.array([pulse(P_S, PULSE_S), across * sin + along * cos, along * sin - across * cos])


def _hum(t):
    return 1e-3 * np.sin(2 * np.pi * t / np.array([[310], [370], [430]]))


QUAKE = Scene(obspy.UTCDateTime(1999, 3, 4, 5, 6, 7.5), P_S - 200, 0.2, "BH", _pulses)
#: A whole day, in as many samples.
NOISE = Scene(obspy.UTCDateTime(1999, 3, 4), 0.0, 20.0, "LH", _hum)


class Record(NamedTuple):
    """`header` changes SAC's fields, and `pack` makes the file."""

    scene: Scene
    station: str
    location: str
    channel: str
    azimuth: float | None
    start_s: float
    delta_s: float
    counts: np.ndarray
    gain: float = GAIN
    header: tuple = ()
    pack: Callable = lambda record: sac(record)

    def having(self, **header):
        return self._replace(header=(*self.header, *header.items()))

    def part(self, first, after=None):
        return self._replace(start_s=self.start_s + first * self.delta_s, counts=self.counts[first:after])

    def changed(self, function):
        return self._replace(counts=function(self.counts))

    def packed(self, pack, then=lambda content: content):
        return self._replace(pack=lambda record: then(pack(record)))

    def filled(self, first, after, values):
        counts = self.counts.copy()
        counts[first:after] = values
        return self._replace(counts=counts)

    def dated(self, seconds):
        """With the reference time so long before the first sample."""
        time = self.scene.zero + self.start_s - seconds
        fields = time.year, time.julday, time.hour, time.minute, time.second, time.microsecond // 1000
        names = "nzyear", "nzjday", "nzhour", "nzmin", "nzsec", "nzmsec"
        return self.having(b=seconds, **dict(zip(names, fields, strict=True)))


class Site(NamedTuple):
    scene: Scene
    name: str

    def record(self, letter="Z", azimuth=None, location="00", gain=GAIN, rate=1.0, late=0.0):
        """`rate` is a multiple of the usual one, and `late` is in its samples."""
        scene, delta = self.scene, self.scene.delta_s / rate
        azimuth = {"N": 0.0, "E": 90.0}.get(letter) if azimuth is None else azimuth
        times = scene.start_s + delta * (np.arange(round(COUNT * rate)) + late)
        noise = np.random.default_rng(ord(letter)).normal(OFFSET, 4, len(times))
        counts = np.round(gain / GAIN * scene.filtered(azimuth, times, sensor) + noise)
        return Record(scene, self.name, location, scene.band + letter, azimuth, times[0], delta, counts, gain)

    @property
    def z(self):
        return self.record()

    def three(self, letters="ZNE", azimuths=(None, None), **options):
        pairs = zip(letters, (None, *azimuths), strict=False)
        return [self.record(letter, azimuth, **options) for letter, azimuth in pairs]


def sac(record, **options):
    header = {"knetwk": "XX", "kstnm": record.station, "khole": record.location, "kcmpnm": record.channel}
    header |= {"stla": LATITUDE, "stlo": LONGITUDE, "delta": record.delta_s, "cmpaz": record.azimuth or 0}
    header |= {"cmpinc": 0 if record.azimuth is None else 90} | dict(record.dated(0).header)
    trace, content = SACTrace(data=record.counts.astype(np.float32), **header), io.BytesIO()
    for name, value in record.header:
        if name == "b":  # else ObsPy would not clear it
            trace._hf[5] = -12345 if value is None else value
        else:
            setattr(trace, name, value)
    trace.write(content, **options)
    return content.getvalue()


def text(record):
    return sac(record, ascii=True)


def version_7(record, order="<"):
    """Its footer alone has `b` in 64 bits."""
    content = bytearray(sac(record, byteorder="little" if order == "<" else "big"))
    struct.pack_into(f"{order}i", content, 304, 7)
    reals = struct.unpack_from(f"{order}70f", content)
    footer = [reals[word] for word in (0, 5, 6, 7, 8, *range(10, 21), 36, 35, 32, 31, 54, 55)]
    footer[:2] = record.delta_s, dict(record.header).get("b", 0)
    return bytes(content) + struct.pack(f"{order}22d", *footer)


def miniseed(record):
    stats = {
        "network": "XX",
        "station": record.station,
        "location": record.location,
        "channel": record.channel,
    }
    stats |= {"delta": record.delta_s, "starttime": record.scene.zero + record.start_s}
    obspy.Trace(record.counts.astype(np.int32), stats).write(content := io.BytesIO(), "MSEED", reclen=512)
    return content.getvalue()


def is_miniseed(content):
    return content.startswith(b"000001D ")


def put(at, new):
    return lambda content: content[:at] + new + content[at + len(new) :]


def pole_zero(record, is_placed):
    """A SAC file has the geometry itself."""
    dip = dict(record.header).get("cmpinc", 0) - 90 if record.azimuth is None and is_placed else 0
    comments = f"* LATITUDE : {LATITUDE}\n* LONGITUDE : {LONGITUDE}\n* AZIMUTH : {record.azimuth or 0}\n"
    name = f"SAC_PZs_XX_{record.station}_{record.channel}_{record.location or '__'}_1998.001_2001.001"
    return name, f"{comments}* DIP (SEED) : {dip}\n" * is_placed + toy.pole_zero_text(record.gain)


def resp(record):
    poles = "".join(f"B053F15-18 {k} {pole.real} {pole.imag} 0 0\n" for k, pole in enumerate(toy.POLES))
    return (
        f"B050F03 Station: {record.station}\nB050F16 Network: XX\n"
        f"B052F03 Location: {record.location or '??'}\n"
        f"B052F04 Channel: {record.channel}\n"
        "B052F22 Start date: 1999,060,00:00:00\nB052F23 End date: No Ending Time\n"
        "B053F03 Transfer function type: A [Laplace Transform (Rad/sec)]\nB053F04 Stage sequence number: 1\n"
        "B053F05 Response in units lookup: M/S - Velocity\nB053F06 Response out units lookup: V - Volts\n"
        "B053F07 A0 normalization factor: 1.0\nB053F08 Normalization frequency: 1.0\n"
        "B053F09 Number of zeroes: 2\nB053F14 Number of poles: 2\n"
        "B053F10-13 0 0 0 0 0\nB053F10-13 1 0 0 0 0\n"
        f"{poles}B058F03 Stage sequence number: 0\nB058F04 Sensitivity: {record.gain}\n"
        "B058F05 Frequency of sensitivity: 1.0 HZ\nB058F06 Number of calibrations: 0\n"
    )
