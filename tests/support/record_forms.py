"""Synthetic records in each form that users bring, with what must become of them.

Every form is a station of its own at one place, so that one run of a command tries them all. The ground
motion is analytic, and ObsPy writes the files.
"""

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
IN_P, IN_S = 1020, 2580  # samples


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


def _miniseed_of(*records):
    return [records[0].packed(lambda _: b"".join(map(miniseed, records)))]


def _with_a_bad_record(record, sample):
    """A bit is wrong among the differences of the record that has this sample, and so is all that follows."""
    bad = miniseed(record.part(sample - 30, sample + 30))
    parts = (
        miniseed(record.part(0, sample - 30)),
        put(90, bytes([bad[90] ^ 1]))(bad),
        miniseed(record.part(sample + 30)),
    )
    return [record.packed(lambda _: b"".join(parts))]


def _and_a_tail(record):
    """More of it, in a record of its own."""
    return miniseed(record) + miniseed(
        record._replace(start_s=record.start_s + COUNT * record.delta_s).part(0, 99)
    )


RIGHT, GONE, DOUBTED = "right", "gone", "doubted"


class Fate(NamedTuple):
    """Of the vertical and the horizontals, with a pattern for what must be said. DOUBTED is merely kept."""

    vertical: str = RIGHT
    said: str = ""
    horizontals: str = GONE


class Form(NamedTuple):
    """`unlike` has the fates that differ, by takers or their kinds; None is for one that has no part."""

    make: Callable
    fate: Fate = Fate()
    unlike: dict = {}  # noqa: RUF012


def gone(said):
    return Fate(GONE, said)


def kept(said):
    """As the legacy programs keep it."""
    return Fate(DOUBTED, f"({said}).*kept, as")


ALL = Fate(horizontals=RIGHT)
_NOT_FOR_OBSPY = {"python": None}
_MINISEED = {"prepare_wp.csh": None, "legacy body waves": None, "sac": None}
_SAC_TAKES_IT = {"sac": Fate()}
_SAC_KEEPS_IT = {"sac": Fate(DOUBTED)}
_MONTHS = 2**24 + 1.0  # seconds, of which 32 bits lose one


def _spelled(location):
    return Form(lambda s: [s.record(location="").having(khole=location)])


def _renamed(word, field, size=8):
    return lambda s: [s.z.packed(sac, put(440 + 8 * word, field(s).ljust(size)))]


SAC_FILES = {
    "plain, with no dist or gcarc": Form(lambda s: s.three(), ALL),
    "wrong dist and gcarc": Form(lambda s: [s.z.having(gcarc=70.0, dist=7800.0, az=3.0)]),
    "big-endian": Form(lambda s: [s.z.packed(lambda r: sac(r, byteorder="big"))]),
    "version 7": Form(lambda s: [s.z.packed(version_7)], unlike=_NOT_FOR_OBSPY),
    "version 7, big-endian, months from its reference time": Form(
        lambda s: [s.z.dated(_MONTHS).packed(lambda r: version_7(r, ">"))], unlike=_NOT_FOR_OBSPY
    ),
    "version 7 with its footer lost": Form(lambda s: [s.z.packed(version_7, lambda content: content[:-176])]),
    "version 7 with a stale footer": Form(
        lambda s: [s.z.dated(50).packed(version_7, lambda c: c[:-168] + struct.pack("<d", 9) + c[-160:])],
        Fate(RIGHT, "its header and its footer differ in b"),
        _NOT_FOR_OBSPY,
    ),
    "version 6, months from its reference time": Form(
        lambda s: [s.z.dated(_MONTHS)],
        Fate(DOUBTED, "its times may be 1 s out"),
        _NOT_FOR_OBSPY | _SAC_KEEPS_IT,
    ),
    "text with a short last line": Form(lambda s: [s.z.part(0, -2).packed(text)], unlike=_NOT_FOR_OBSPY),
    "text from Windows": Form(
        lambda s: [s.z.packed(text, lambda c: b"\xef\xbb\xbf\r\n" + c.replace(b"\n", b"\r\n"))],
        unlike=_NOT_FOR_OBSPY,
    ),
    "no coordinates": Form(
        lambda s: [s.z.having(stla=None, stlo=None)],
        gone("stla|coordinates"),
        _SAC_TAKES_IT | {"noise.day_trace": Fate()},
    ),
    "no o, cmpaz or cmpinc on a vertical": Form(lambda s: [s.z.having(cmpaz=None, cmpinc=None)]),
    "no cmpaz on 1 and 2": Form(
        lambda s: [own.having(cmpaz=None) for own in s.three("Z12", (40, 130))],
        Fate(RIGHT, "cmpaz|azimuth|direction"),
        {"sac": None},
    ),
    "no b": Form(
        lambda s: [s.z.packed(sac, put(20, struct.pack("<f", -12345)))],
        gone("header field b is not set"),
        _NOT_FOR_OBSPY | {"sac": None},
    ),
    "no reference time": Form(
        lambda s: [s.z.packed(sac, put(280, struct.pack("<6i", *[-12345] * 6)))],
        gone("reference time"),
        {"sac": None, "noise.day_trace": gone("0 % of the day")},
    ),
    "a two-digit year": Form(lambda s: [s.z.packed(sac, put(280, struct.pack("<i", 99)))]),
    "evdp in metres": Form(lambda s: [s.z.having(evla=0.0, evlo=100.0, evdp=20500.0, o=-187.0)]),
    "coordinates exchanged": Form(
        lambda s: [s.z.having(stla=LONGITUDE, stlo=LATITUDE)],
        gone("exchanged"),
        _SAC_TAKES_IT | {"noise.day_trace": Fate()},
    ),
    "a reference time of its own": Form(
        lambda s: [own.dated(k * 4321.25) for k, own in enumerate(s.three(), -1)], ALL
    ),
    "delta a little off": Form(lambda s: [s.z.having(delta=s.scene.delta_s * (1 + 3.2e-6))]),
    "pieces whose deltas differ a little": Form(
        lambda s: [s.z.part(0, IN_P), s.z.part(IN_P).having(delta=s.scene.delta_s * (1 + 3.2e-6))],
        unlike={"prepare_wp.csh": gone("incomplete"), "legacy body waves": gone("several files")},
    ),
    "codes that end in NUL and rubbish": Form(_renamed(0, lambda s: s.name.encode() + b"\0\xff\x01z")),
    "an event's name in no encoding": Form(_renamed(1, lambda _: b"Concepci\xf3n \xe2\x82", 16)),
    "too long": Form(
        lambda s: [s.z.packed(sac, lambda content: content + bytes(24))],
        Fate(RIGHT, "24 bytes after the 4320 samples"),
        _NOT_FOR_OBSPY,
    ),
    "too short": Form(
        lambda s: [s.z.packed(sac, lambda content: content[:-8])],
        gone("calls for 17912 bytes, but the file has 17904"),
        _NOT_FOR_OBSPY,
    ),
    "two billion samples claimed": Form(
        lambda s: [s.z.packed(sac, put(316, struct.pack("<i", 2_000_000_000)))],
        gone("calls for 8000000632 bytes"),
        _NOT_FOR_OBSPY,
    ),
    "a delta of 1e-30": Form(
        lambda s: [s.z.having(delta=1e-30)], gone("1e-30 s"), {"sac": None, "noise.day_trace": gone("0 % of")}
    ),
    "a delta of 1e30": Form(
        lambda s: [s.z.having(delta=1e30)], gone(r"1e\+30 s"), _NOT_FOR_OBSPY | {"sac": None}
    ),
    "a b of 1e30": Form(
        lambda s: [s.z.having(b=1e30)], gone("no date|may be 6e.22 s out"), _NOT_FOR_OBSPY | {"sac": None}
    ),
    "a spectrum": Form(
        lambda s: [s.z.packed(sac, lambda c: put(340, struct.pack("<i", 2))(c) + c[632:])],
        gone("not an evenly sampled time series"),
        _NOT_FOR_OBSPY | {"sac": None},
    ),
    "counts labelled displacement, with a scale": Form(lambda s: [s.z.having(idep="idisp", scale=GAIN)]),
    "counts labelled velocity, less their mean": Form(
        lambda s: [s.z.changed(lambda x: x - OFFSET - 0.37).having(idep="ivel")]
    ),
    "nanometres a second, beside their response": Form(
        lambda s: [s.z.changed(lambda x: (x - OFFSET) * 0.4137).having(idep="ivel")],
        gone("not whole counts, and its header says velocity"),
        _SAC_KEEPS_IT | {"legacy": kept("not whole counts")},
    ),
    "metres a second, beside their response": Form(
        lambda s: [s.z.changed(lambda x: (x - OFFSET) / GAIN)],
        gone("below 1"),
        _SAC_KEEPS_IT | {"legacy": kept("below 1"), "Mwp": Fate(DOUBTED, "taken for velocity in m/s")},
    ),
}

_PIECES = {"sac": None}
_GAP = gone("gap|incomplete")
_LONGEST = _PIECES | {"legacy body waves": gone("several files")}
_FILLED = gone("like a gap that has been filled")
_IS_FILLED = _SAC_KEEPS_IT | {"legacy": kept("like a gap"), "noise": gone("incomplete")}

CHANNELS = {
    **{
        f"the location {location!r}": _spelled(location)
        for location in ("", "  ", "--", "__", "??", "-12345")
    },
    "the location spelled two ways in one record": Form(
        lambda s: [(z := s.record(location="")).part(0, 300), z.part(300).having(khole="--")],
        unlike=_PIECES
        | {"prepare_wp.csh": gone("ncomplete"), "legacy body waves": Fate(RIGHT, "several files")},
    ),
    "locations 00 and 10, with gains of their own": Form(
        lambda s: [*s.three(), *s.three("Z12", (328, 58), location="10", gain=3 * GAIN)], ALL, _PIECES
    ),
    "one horizontal at each of two locations": Form(
        lambda s: [s.z, s.record("1", 20), s.record("2", 110, location="10", gain=3 * GAIN)],
        Fate(RIGHT, "two horizontals|partner|is missing"),
        _PIECES | {"W phase": Fate(RIGHT, "sensor .* is used", RIGHT), "legacy W phase": ALL},
    ),
    "horizontals 1 and 2": Form(lambda s: s.three("Z12", (328, 58)), ALL),
    "N and E far from 0 and 90": Form(lambda s: s.three("ZNE", (135, 45)), ALL),
    "horizontals not at right angles": Form(lambda s: s.three("Z12", (346.9, 54.1)), ALL),
    "horizontals as recorded and as rotated": Form(
        lambda s: [*s.three(), *s.three("Z12", (328, 58))[1:]],
        ALL,
        {
            "body waves": Fate(RIGHT, "1 and 2 are used", RIGHT),
            "legacy body waves": Fate(RIGHT, "no single partner"),
        },
    ),
    "horizontals nearly parallel": Form(
        lambda s: s.three("Z12", (10, 185)),
        Fate(RIGHT, "nearly parallel"),
        {"sac": ALL, "legacy W phase": Fate(RIGHT, "nearly parallel.*kept", RIGHT)},
    ),
    "one horizontal missing": Form(
        lambda s: s.three("Z1", (40,)),
        Fate(RIGHT, "two horizontals|partner|is missing"),
        {"sac": ALL, "W phase": ALL, "legacy W phase": ALL},
    ),
    "horizontals of unequal spans": Form(
        lambda s: [s.z, s.record("1", 40).part(7), s.record("2", 130).part(0, -11)], ALL
    ),
    "horizontals of unequal rates": Form(
        lambda s: [s.z, s.record("1", 40), s.record("2", 130, rate=2)],
        ALL,
        {"legacy body waves": Fate(RIGHT, "no single partner")},
    ),
    "cmpinc 180": Form(
        lambda s: [s.z.changed(np.negative).having(cmpinc=180)],
        unlike=_SAC_KEEPS_IT | {"prepare_wp.csh": Fate(RIGHT, "sign is reversed")},
    ),
    "dip +90": Form(lambda s: _miniseed_of(s.z.changed(np.negative).having(cmpinc=180)), unlike=_MINISEED),
    "a negative gain": Form(lambda s: s.three(gain=-GAIN), ALL, {"sac": None}),
    "cmpinc 180 and a negative gain": Form(
        lambda s: [s.z._replace(gain=-GAIN).having(cmpinc=180)],
        unlike={"prepare_wp.csh": Fate(RIGHT, "sign is reversed")},
    ),
    "pieces that abut": Form(lambda s: _miniseed_of(s.z.part(IN_P), s.z.part(0, IN_P)), unlike=_MINISEED),
    "an identical overlap": Form(
        lambda s: [s.z.part(0, IN_P + 40), s.z.part(IN_P - 40).packed(miniseed)], unlike=_MINISEED
    ),
    "a duplicate": Form(
        lambda s: [s.z, s.z],
        unlike={
            "prepare_wp.csh": Fate(RIGHT, "several files"),
            "legacy body waves": Fate(RIGHT, "several files"),
        },
    ),
    "a processed copy beside the record": Form(
        lambda s: [s.z.changed(lambda x: x * 0.31), s.z],
        unlike=_PIECES
        | {
            "prepare_wp.csh": Fate(DOUBTED, "several files"),
            "legacy body waves": Fate(DOUBTED, "several files"),
        },
    ),
    "a rotated copy under the same codes": Form(
        lambda s: [*(own.changed(lambda x: x + 0.5) for own in s.three("ZNE", (70, 160))[1:]), *s.three()],
        ALL,
        _PIECES
        | {
            **dict.fromkeys(("extract.csh", "noise"), Fate(RIGHT, "azimuths of 0 and 70", RIGHT)),
            "prepare_wp.csh": Fate(RIGHT, "several files", RIGHT),
            "legacy body waves": Fate(RIGHT, "several files", RIGHT),
        },
    ),
    "a second record with other counts": Form(
        lambda s: [s.z.changed(lambda x: 2 * x), s.z],
        gone("conflicting overlap|overlap with different|start together and differ"),
        _PIECES
        | {
            "prepare_wp.csh": Fate(DOUBTED, "several files"),
            "legacy body waves": Fate(DOUBTED, "several files"),
        },
    ),
    "a gap in the window": Form(lambda s: [s.z.part(0, IN_P), s.z.part(IN_P + 50)], _GAP, _LONGEST),
    "a gap in a horizontal's window": Form(
        lambda s: [s.z, s.record("N"), *_miniseed_of((e := s.record("E")).part(0, IN_S), e.part(IN_S + 50))],
        Fate(RIGHT, "gap|incomplete"),
        _MINISEED
        | {
            "W phase": Fate(RIGHT, "gap", RIGHT),
            "extract.csh": Fate(RIGHT, "incomplete", RIGHT),
            "fetch": Fate(RIGHT, "BHE: it lacks"),
        },
    ),
    "a gap well before the window": Form(
        lambda s: _miniseed_of(s.z.part(0, 40), s.z.part(45)),
        unlike=_MINISEED | {"extract.csh": Fate(RIGHT, "incomplete")},
    ),
    "a gap filled with zeros": Form(lambda s: [s.z.filled(IN_P, IN_P + 50, 0)], _FILLED, _IS_FILLED),
    "three samples filled with zeros": Form(
        lambda s: [s.z.filled(IN_P + 100, IN_P + 103, 0)], _FILLED, _IS_FILLED | {"noise": Fate(DOUBTED)}
    ),
    "three samples missing": Form(
        lambda s: [s.z.part(0, IN_P + 100), s.z.part(IN_P + 103)], _GAP, _LONGEST | {"noise": Fate(DOUBTED)}
    ),
    "a gap filled with the last value": Form(
        lambda s: [s.z.filled(IN_P + 20, IN_P + 70, s.z.counts[IN_P + 19])], _FILLED, _IS_FILLED
    ),
    "a gap filled with a line": Form(
        lambda s: [
            s.z.filled(
                IN_P + 20, IN_P + 70, np.linspace(*s.z.counts[[IN_P + 19, IN_P + 70]], 52)[1:-1].round()
            )
        ],
        _FILLED,
        _IS_FILLED | {"noise": Fate(DOUBTED)},
    ),
    "zeros before the record begins": Form(
        lambda s: [s.z.filled(0, 600, 0)], unlike=_IS_FILLED | {"legacy body waves": Fate()}
    ),
    "clipped": Form(
        lambda s: [s.z.changed(lambda x: x.clip(OFFSET - 0.7 * (x.max() - OFFSET)))],
        gone("clipped"),
        _SAC_KEEPS_IT | {"legacy": kept("clipped"), "noise": Fate(DOUBTED)},
    ),
    "good counts beyond 2^24": Form(lambda s: [s.record(gain=900 * GAIN)], unlike=_SAC_KEEPS_IT),
    "constant": Form(
        lambda s: [s.z.filled(0, None, 77)],
        gone("constant"),
        _SAC_KEEPS_IT | {"legacy W phase": kept("constant")},
    ),
    "NaN": Form(lambda s: [s.z.filled(IN_P, IN_P + 1, np.nan)], gone("not finite"), _SAC_KEEPS_IT),
    "no samples": Form(
        lambda s: [s.z.packed(sac, lambda c: put(316, bytes(4))(c)[:632])],
        gone("no samples"),
        {"sac": None},
    ),
    "four times the rate, with a hum that would be aliased": Form(
        lambda s: [
            s.record(rate=4).changed(lambda x: x + np.round(9e4 * np.sin(0.5015 * np.pi * np.arange(len(x)))))
        ],
        unlike={"sac": None, "Mwp": None},
    ),
    "an odd rate": Form(
        lambda s: [s.record(rate=1.4)], unlike={"legacy W phase": gone("cannot be decimated")}
    ),
    "a start between samples": Form(lambda s: s.three(late=0.45), ALL),
    "miniSEED": Form(lambda s: _miniseed_of(s.z), unlike=_MINISEED),
    "miniSEED with most of its last record": Form(
        lambda s: [s.z.packed(_and_a_tail, lambda content: content[:-100])],
        Fate(RIGHT, "ends inside a record"),
        _MINISEED | _NOT_FOR_OBSPY,
    ),
    "miniSEED with little of its last record": Form(
        lambda s: [s.z.packed(_and_a_tail, lambda content: content[:-470])],
        Fate(RIGHT, "ends inside a record"),
        _MINISEED | _NOT_FOR_OBSPY,
    ),
    "miniSEED with a record that cannot be decoded": Form(
        lambda s: [s.z.packed(_and_a_tail, lambda c: put(len(c) - 512 + 30, b"\x7f\xff")(c))],
        Fate(RIGHT, "1 of its records are damaged"),
        _MINISEED | _NOT_FOR_OBSPY,
    ),
    "miniSEED with a wrong bit in the window": Form(
        lambda s: _with_a_bad_record(s.z, IN_P),
        gone("1 of its records are damaged"),
        _MINISEED | _NOT_FOR_OBSPY,
    ),
    "miniSEED with a record years away": Form(
        lambda s: _miniseed_of(
            s.z._replace(start_s=-3e8).part(0, 99), s.z, s.z._replace(start_s=9e8).part(0, 99)
        ),
        unlike=_MINISEED
        | {
            "extract.csh": Fate(RIGHT, "incomplete"),
            "noise": Fate(RIGHT, "1989.242: no response"),
            "noise.day_trace": Fate(),
        },
    ),
    "miniSEED at a billion samples a second": Form(
        lambda s: [s.z.part(0, 99).packed(miniseed, put(32, struct.pack(">2h", 32767, 32767)))],
        gone("9.31.*e-10 s"),
        _MINISEED | {"noise.day_trace": gone("0 % of")},
    ),
    "miniSEED at a sample in 34 years": Form(
        lambda s: [s.z.part(0, 99).packed(miniseed, put(32, struct.pack(">2h", -32767, -32767)))],
        gone(r"1.07.*e\+09 s"),
        _MINISEED | _NOT_FOR_OBSPY | {"fetch": gone("no records")},
    ),
}
FORMS = SAC_FILES | CHANNELS
STATIONS = {name: f"F{number:03d}" for number, name in enumerate(FORMS)}


@cache
def files(scene, name):
    """Each record with its file's content."""
    return [(record, record.pack(record)) for record in FORMS[name].make(Site(scene, STATIONS[name]))]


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


def write(folder, scene, names, as_resp=False):
    """The records of these forms, and their responses. Gives the records by their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    written = {}
    for name in names:
        for number, (record, content) in enumerate(files(scene, name)):
            path = folder / f"{record.station}.{number}.{'mseed' if is_miniseed(content) else 'SAC'}"
            path.write_bytes(content)
            written[path] = record
            if as_resp:
                file, words = f"RESP.XX.{record.station}.{record.location}.{record.channel}", resp(record)
            else:
                file, words = pole_zero(record, is_miniseed(content))
            (folder / file).write_text(words)
    return written


@cache
def in_miniseed(name):
    """The form's records with the content of their miniSEED files; None if only SAC can hold it."""
    found = []
    for record, content in files(QUAKE, name):
        if not is_miniseed(content):
            is_plain = {field for field, _ in record.header} <= {"khole", "cmpinc"} and content == sac(record)
            location = dict(record.header).get("khole", record.location)
            if not (
                is_plain
                and np.array_equal(record.counts, record.counts.round())
                and location in ("", "00", "10", "--", "__", "  ")
            ):
                return None
            content = miniseed(record._replace(location=location))
        found.append((record, content))
    return found
