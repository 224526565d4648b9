"""Events and responses."""

import functools
import io
import json
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import obspy

from legacy_io import cmtsolution, polezero, resp
from legacy_io.errors import SeiswrapError
from legacy_io.text import decode, encode
from seiswrap.core import hypocentre, metadata, reading
from support import events, instruments, programs, toy
from support.formats import Format

_CODES = {"NETWORK": "XX", "STATION": "A", "LOCATION": "00", "CHANNEL": "BHZ"}
_POLE_ZERO = instruments.pole_zero(3, **_CODES, START="2001-01-01", END="2010-01-01T00:00:00")
_POLE_ZERO += instruments.pole_zero(
    **_CODES, START="2010-01-01", LATITUDE=20.5, LONGITUDE=-100.25, INPUT_UNIT="M"
)
_OFFSET_FILTER = instruments.resp_roots(3, "D", ("COUNTS", "COUNTS"), [1], [0.9999], 1)
_RESP = instruments.resp("A", more=_OFFSET_FILTER + instruments.resp_rate(3) + instruments.resp_gain(3, 1))
_STATIONXML = instruments.stationxml().replace("@", "A")
_PZ_NAME, _RESP_NAME = "SAC_PZs_XX_A_BHZ_00", "RESP.XX.A.00.BHZ"


def _cmtsolution(content):
    solution = cmtsolution.parse(decode(content, "CMTSOLUTION"), "CMTSOLUTION")
    words = " ".join(solution.hypocentre.text.split())  # the line is kept as it was typed
    return solution._replace(hypocentre=solution.hypocentre._replace(text=words))


def _write_cmtsolution(solution):
    return encode(cmtsolution.render(solution))


def _in_a_file(read):
    def reader(content):
        with tempfile.NamedTemporaryFile() as file:
            Path(file.name).write_bytes(content)
            return read(file.name)

    return reader


@_in_a_file
def _event(path):
    return (
        hypocentre.as_hypocentre(path),
        hypocentre.catalogue_tensor(path),
        hypocentre.region_of(path).split(),
    )


@_in_a_file
def _responses(path):
    """As in a folder of records, where the content tells the kind. Its last epoch is asked for."""
    held = reading.read([path], records=False)
    if held.problems or not held.infos:
        raise SeiswrapError(next(iter(held.problems), "no responses"))
    codes, _, epoch, *_ = held.infos[-1]
    return metadata.Catalogue(held.infos).description(codes, epoch.start or events.HYPOCENTRE[0])[:5]


def _blocks(content):
    return [
        block._replace(comments="\n".join(" ".join(line.split()) for line in block.comments.splitlines()))
        for block in polezero.parse(decode(content, "pz"), "pz")
    ]


def _stages(content):
    (channel, *_) = resp.parse(decode(content, "RESP"), "RESP")
    if channel.problem:
        raise channel.problem
    return channel


def _volume(name):
    return lambda: (instruments.OBSPY / name).read_bytes()


@functools.cache
def _record():
    """SAC: a pulse as P comes to the synthetic station."""
    since = np.arange(-120, 200, 0.25)
    counts = 1e5 * np.sin(np.pi * since / 10) * (abs(since - 10) < 10) + np.arange(len(since)) % 7
    stats = {"network": "XX", "station": "A", "location": "00", "channel": "BHZ", "delta": 0.25}
    stats |= {
        "starttime": obspy.UTCDateTime(events.HYPOCENTRE[0]) + 410,
        "sac": {"stla": 20.5, "stlo": -100.25},
    }
    obspy.Trace(counts.astype(np.float32), stats).write(content := io.BytesIO(), "SAC")
    return content.getvalue()


def _archive():
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, own in ((_PZ_NAME, _POLE_ZERO.encode()), ("A.SAC", _record())):
            (member := tarfile.TarInfo(name)).size = len(own)
            archive.addfile(member, io.BytesIO(own))
    return content.getvalue().rstrip(b"\0") + bytes(1536)


def _in_command(kind, name, sample, line, **options):
    """The folder has a record, its event and its response. The file is one of the last two."""

    def read(content):
        files = {
            "d/A.SAC": _record(),
            "A.SAC": _record(),
            "CMTSOLUTION": events.CMTSOLUTION,
            "i_master": toy.I_MASTER + "SEED: d\n",
            "list": f"{name}\n",
            "hypo": "2003040506 SYNTHETIC\n-20 290 20 5 6 7 1 30 100\n",
            "pz.m": f"r A.SAC; trans from polezero s {name} to vel freq .005 .01 .5 1; w out\nquit\n",
            "resp.m": f"r A.SAC; trans from evalresp fname {name} to vel freq .005 .01 .5 1; w out\nquit\n",
        }
        if name == "CMTSOLUTION":
            files[f"d/{_PZ_NAME}"] = _POLE_ZERO
        try:
            outcome = programs.run(line, files | {name: content})
        except SystemExit:
            raise SeiswrapError("SAC has printed its error") from None
        if "--json" in line:
            json.loads(outcome.out, parse_constant=int)  # which raises for NaN and Infinity
        return sorted(outcome.written)

    command = next(word for word in line.split() if word != "legacy")
    made = sample if callable(sample) else sample.encode
    return Format(f"{kind} in {command}", made, read, trials=0, is_slow=True, **options)


_MWP, _EXTRACT = "mwp d --event CMTSOLUTION --json", "legacy extract.csh"

FORMATS = [
    Format("CMTSOLUTION", events.CMTSOLUTION.encode, _cmtsolution, _write_cmtsolution),
    Format("NDK", events.NDK.encode, _cmtsolution, _write_cmtsolution),
    Format("QuakeML", events.QUAKEML.encode, _event, trials=15),
    Format(
        "pole-zero blocks",
        _POLE_ZERO.encode,
        _blocks,
        lambda blocks: encode(polezero.render(blocks)),
        unlike={"decimal comma": "comments are kept as text; the next entry reads their numbers"},
    ),
    Format("pole-zero file", _POLE_ZERO.encode, _responses),
    Format("RESP stages", _RESP.encode, lambda content: _stages(content)[2:4]),
    Format("RESP", _RESP.encode, _responses),
    Format("StationXML", _STATIONXML.encode, _responses, trials=30),
    Format(
        "dataless SEED",
        _volume("io/xseed/tests/data/dataless.seed.BW_FURT"),
        _responses,
        is_text=False,
        trials=10,
    ),
    Format("full SEED", _volume("io/mseed/tests/data/fullseed.mseed"), _responses, is_text=False, trials=5),
    _in_command("CMTSOLUTION", "CMTSOLUTION", events.CMTSOLUTION, _MWP),
    _in_command("QuakeML", "CMTSOLUTION", events.QUAKEML, _MWP),
    _in_command("NDK", "CMTSOLUTION", events.NDK, "legacy cmtascii CMTSOLUTION"),
    _in_command("pole-zero file", f"d/{_PZ_NAME}", _POLE_ZERO, _MWP),
    _in_command("pole-zero file", f"d/{_PZ_NAME}", _POLE_ZERO, _EXTRACT),
    _in_command("pole-zero file", _PZ_NAME, _POLE_ZERO, "legacy make_resp_lookup_table list i_master table"),
    _in_command("pole-zero file", _PZ_NAME, _POLE_ZERO, "sac pz.m"),
    _in_command("RESP", f"d/{_RESP_NAME}", _RESP, _MWP),
    _in_command("RESP", _RESP_NAME, _RESP, "legacy mk_conv.farm.pl"),
    _in_command("RESP", _RESP_NAME, _RESP, "sac resp.m"),
    _in_command("StationXML", "d/A.xml", _STATIONXML, _MWP),
    _in_command("StationXML", "d/A.xml", _STATIONXML, _EXTRACT),
    _in_command("tar file", "all.tar", _archive, "legacy tgz2DATA_org.py all.tar", is_text=False),
]
