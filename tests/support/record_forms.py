"""Synthetic records in each form that users bring, with what must become of them.

Every form is a station of its own at one place, so that one run of a command tries them all.
"""

import struct
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from support.synthetic_records import (
    COUNT,
    GAIN,
    LATITUDE,
    LONGITUDE,
    OFFSET,
    QUAKE,
    Site,
    is_miniseed,
    miniseed,
    pole_zero,
    put,
    resp,
    sac,
    text,
    version_7,
)

IN_P, IN_S = 1020, 2580  # samples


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
