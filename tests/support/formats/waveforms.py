"""SAC files, miniSEED and SAC's macros, alone and in the commands that take them."""

import os
import tempfile
from functools import cache, partial
from pathlib import Path
from unittest import mock

import numpy as np
import obspy

from legacy_io import sac_file
from legacy_io.errors import SeiswrapError
from seiswrap.core import miniseed, reading, waveforms
from seiswrap.sac.interpreter import Interpreter
from seiswrap.sac.state import Host, State
from seiswrap.workflows import fdsn
from support import programs, toy
from support import synthetic_records as synthetic
from support.formats import Format

_EVENT = {"evla": 0.0, "evlo": 100.0, "evdp": 20.5, "o": -187.0, "kevnm": "SYNTHETIC", "lcalda": True}


@cache
def _record(scene=synthetic.QUAKE, letter="Z", azimuth=None):
    return synthetic.Site(scene, "A").record(letter, azimuth).having(**_EVENT)


def _short():
    return _record().part(1000, 1023).changed(lambda x: x / 4 - 2e4)


def _sac(content):
    return sac_file.parse(content, "a", lambda _: None)


def _uneven():
    file = _sac(synthetic.sac(_short()))
    return sac_file.render(
        file._replace(header=file.header | {"leven": 0}, second=np.float32(range(23)) ** 2)
    )


def _text(version):
    file = _sac(synthetic.version_7(_short()))
    return sac_file.render(file._replace(header=file.header | {"nvhdr": version}, is_text=True))


def _pieces(content):
    """Through the reader of folders."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.sac").write_bytes(content)
        held = reading.read_folder(folder, (), lambda _: None)
    return [waveforms.unbroken(own) for own in waveforms.by_channel(held.pieces).values()]


def _three_channels():
    return b"".join(synthetic.miniseed(_record(letter=letter).part(800, 1500)) for letter in "ZNE")


def _traces(content):
    return waveforms.from_stream(miniseed.decode(content, "a")[0])[0]


def _miniseed(pieces):
    def trace(piece):
        stats = piece.codes._asdict() | {"delta": piece.delta_s, "starttime": obspy.UTCDateTime(piece.start)}
        return obspy.Trace(piece.samples, stats)

    return fdsn.miniseed(obspy.Stream(list(map(trace, pieces))))


_MACRO = b"""$default size 1.5
* a comment
setbb gain -2.5 name out
fg sine 0.05 30 delta 0.5 npts 400 begin -20.5
ch kstnm A stla -10.5 stlo 20 evla 1 evlo 2 o -3 nzyear 2020 nzjday 5 nzhour 1 nzmin 2 nzsec 3 nzmsec 4
w a
do i = 1 , 3
  cuterr fillz; cut -30.5 100
  r a
  mul $size; add %gain; rtr; taper width 0.1
  bp co 0.02 0.2 n 2 p 2
  if ( $i * 1.5 ) gt 2
    int
  else
    dif five
  endif
  evaluate to peak &1,depmax * 2.5
  w %name%$i
enddo
cut off
do f wild out*
  r $f; interpolate delta 0.25; decimate 2; smooth h 2; envelope; ch allt 1.5
  message "$f: (max &1,depmax& 0.5)"
enddo
setbb k 0
while %k lt 2.5
  setbb k ( %k + 1 )
enddo
r out1; merge out1; addf out1; synchronize; transfer from none to vel freq 0.01 0.02 0.3 0.4
sss; addstack out2 delay 1.5; timewindow -10 50; sumstack; writestack sum; quitsub
r sum; lh npts b depmax
"""
_EACH = (
    "lh; rmean; rtr; taper; int; dif; smooth; dec 2; interp delta 0.1; lp co 1; cutim 1 2; ch allt 5; sync; "
    "ch o gmt 1999 63 0 0 0 0; merge a; addf a; w alpha b| r b; wh; "
    "sss| ss| ls| qs; transfer from none to vel; cuterr fillz| cutim -1 9"
)


def _interpreted(files, lines):
    """With no shell and no plots. Whatever a name says, its file is in the scratch folder."""
    said = []
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(State, "path", lambda _, name: os.path.join(folder, name.replace("/", "_"))),
    ):
        programs.write_files(folder, files)
        interpreter = Interpreter(Host(folder, said.append, lambda _: None), most_passes=20)
        for line in lines:
            interpreter.feed(line)
    if interpreter.state.errors:
        raise interpreter.state.errors[0]
    return said


def _in_sac(content):
    return _interpreted({"a": content}, [f"r a; {own.replace('|', ';')}" for own in _EACH.split(";")])


def _in(lines, name, others, sample, environment=dict, **options):
    """`others` gives the files beside it."""

    def read(content):
        outcome = programs.run(lines, others() | {name: content}, **environment())
        assert "WARNING" in outcome.err or not {"nan", "NaN", "inf"} & set(
            outcome.out.replace(",", " ").split()
        )
        return programs.results(outcome)

    kind, command = name.rpartition(".")[2], lines.removeprefix("legacy ").split()[0].rstrip(";")
    return Format(
        f"{kind} record in {command}", sample, read, is_text=False, is_slow=True, **{"trials": 0} | options
    )


@cache
def _beside(folder="data", scene=synthetic.QUAKE):
    """The event, and the station's responses and horizontals."""
    files = {"CMTSOLUTION": toy.CMTSOLUTION.replace("2020", "1999")}
    for record in (_record(scene), _record(scene, "1", 40), _record(scene, "2", 130)):
        name, words = synthetic.pole_zero(record, is_placed=folder == "seed")
        files[f"{folder}/{name}"] = words
        if record.azimuth:
            files[f"{folder}/{record.channel}.SAC"] = synthetic.sac(record)
    return files


@cache
def _for_body_waves():
    records = _record(), _record(letter="1", azimuth=40), _record(letter="2", azimuth=130)
    files = {f"RESP.XX.A.00.{own.channel}": synthetic.resp(own) for own in records}
    files |= {f"{own.channel}.SAC": synthetic.sac(own) for own in records[1:]}
    return files | {"hypo": "SYNTHETIC\n0 100 20.5 5 6 7.5 1 30 100\n"}


@cache
def _database():
    folder = tempfile.TemporaryDirectory()
    toy.write_database(Path(folder.name), range(315, 326))
    return folder


def _greens():
    return {"GF_PATH": _database().name}


def _for_w_phase(folder):
    return _beside(folder) | {"i_master": toy.I_MASTER.replace("2  200", "2  150") + "SEED: seed\n"}


def _taken_in(lines, *arguments, **options):
    """One station is too few to invert, which is said once its records have been taken in."""
    form = _in(lines, *arguments, **options)

    def read(content):
        try:
            return form.read(content)
        except SeiswrapError as error:
            if "too few" not in str(error) or len(str(error).splitlines()) > 1:
                raise
        return None

    return form._replace(read=read)


def _whole(pack, scene=synthetic.QUAKE):
    return lambda: pack(_record(scene))


_SAC, _SEED = _whole(synthetic.sac), _whole(synthetic.miniseed)
_TO_DAYS = (
    "noise init . --data . --set days.delta_s=20 --set days.low_pass_hz=0.02 --set source.width_s=60 "
    "--set source.shift_s=200 --set normalisation.lowest_hz=0.002 --set normalisation.step_hz=0.002 "
    "--set normalisation.highest_hz=0.01; noise days ."
)
_MODERN = "data --event CMTSOLUTION --out out"
_BINARY = {
    "SAC, version 6": lambda: synthetic.sac(_short()),
    "SAC, version 6, big-endian": lambda: synthetic.sac(_short(), byteorder="big"),
    "SAC, version 7": lambda: synthetic.version_7(_short()),
    "SAC, version 7, big-endian": lambda: synthetic.version_7(_short(), ">"),
    "SAC, uneven": _uneven,
}

FORMATS = [
    *(Format(name, sample, _sac, sac_file.render, is_text=False) for name, sample in _BINARY.items()),
    *(Format(f"SAC text, version {k}", partial(_text, k), _sac, sac_file.render, trials=30) for k in (6, 7)),
    Format(
        "SAC in a folder", lambda: synthetic.version_7(_short().dated(2e7)), _pieces, is_text=False, trials=30
    ),
    Format("miniSEED", _three_channels, _traces, _miniseed, is_text=False, trials=20),
    Format("miniSEED in a folder", _three_channels, _pieces, is_text=False, trials=0),
    Format(
        "SAC macro",
        lambda: _MACRO,
        lambda content: _interpreted({"m": content}, ["macro m"]),
        unlike={"title above": "a line that is no comment is a command, and an unknown one is an error"},
        trials=15,
    ),
    Format("SAC record in sac", lambda: synthetic.version_7(_short()), _in_sac, is_text=False, trials=0),
    _in("mwp data --json", "data/a.SAC", _beside, _SAC, trials=3),
    _in("mwp seed --event CMTSOLUTION", "seed/a.mseed", partial(_beside, "seed"), _SEED),
    _taken_in(f"wphase {_MODERN}", "data/a.SAC", _beside, _SAC, _greens),
    _taken_in(f"bodywave {_MODERN}", "data/a.SAC", _beside, _SAC),
    _in("legacy prepare_wp.csh", "DATA_org/a.SAC", partial(_for_w_phase, "DATA_org"), _SAC, _greens),
    _in(
        "legacy extract.csh; legacy prepare_wp.csh",
        "seed/a.mseed",
        partial(_for_w_phase, "seed"),
        _SEED,
        _greens,
    ),
    _in("legacy mk_conv.farm.pl; legacy conv.sac.farm; legacy rotSH", "a.SAC", _for_body_waves, _SAC),
    _in(
        _TO_DAYS,
        "data/a.SAC",
        partial(_beside, "data", synthetic.NOISE),
        _whole(synthetic.sac, synthetic.NOISE),
    ),
    _in(
        _TO_DAYS,
        "seed/a.mseed",
        partial(_beside, "seed", synthetic.NOISE),
        _whole(synthetic.miniseed, synthetic.NOISE),
    ),
]
