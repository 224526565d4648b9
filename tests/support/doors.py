"""Every command and function that takes responses or an event, run as far as the point where it has them.

Many forms of a response go through one run, each as a station of its own.
"""

import contextlib
import io
import logging
import os
import re
import tarfile
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace
from obspy.io.sac.sacpz import attach_paz

from legacy_io.codes import Codes
from seiswrap import SeiswrapError, bodywave, cli, event, mwp, noise, wphase
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.core.tensor import MomentTensor
from support import instruments, toy
from support.instruments import FREQUENCIES, PLACE, TRUE, shape
from support.savings import SAVINGS

ORIGIN = datetime(2020, 3, 4, 5, 6, 7, tzinfo=UTC)
EVENT = " PDE 2020  3  4  5  6  7.00 {} 20.5 7.0 7.0 SYNTHETIC\n"
_EVERY = bool(os.environ.get("SEISWRAP_EVERY_FORMAT"))
_SOLVERS = (
    "seiswrap.wphase.automatic.solve",
    "seiswrap.bodywave.automatic.solve",
    "seiswrap.mwp.network.solve",
    "seiswrap.workflows.event.stages.in_turn",
)


def command(*arguments):
    """The status, and all that is printed."""
    with contextlib.redirect_stdout(said := io.TextIOWrapper(io.BytesIO())), contextlib.redirect_stderr(said):
        status = cli.run([str(word) for word in arguments])
    said.seek(0)
    return status, said.read()


class Handed(BaseException):
    """What a solver was given. It passes through every handler of errors."""

    def find(self, kind):
        given = [*self.args, *(inner for own in self.args if isinstance(own, tuple) for inner in own)]
        return next((own for own in given if isinstance(own, kind)), None)

    hypocentre = property(lambda self: self.find(Hypocentre))
    catalogue = property(lambda self: self.find(Catalogue))
    tensor = property(lambda self: self.find(MomentTensor))
    said = ""


def _modern(name):
    def run(data, source, out):
        assert cli.run([name, str(data), "--event", str(source), "--out", str(out)])

    return run


def _python(function):
    return lambda data, source, _: function(obspy.read(Path(data) / "records", "MSEED"), data, source)


SOLVING = {
    **{name: _modern(name) for name in ("event", "wphase", "bodywave", "mwp")},
    "event.run": lambda data, source, out: event.run(data, source, out),
    "event.solve": _python(event.solve),
    "wphase.invert": _python(wphase.invert),
    "bodywave.invert": _python(bodywave.invert),
    "mwp.measure": _python(mwp.measure),
}


def handed(door, data, source, out):
    """With `said`, all that was printed, logged or raised. It is empty otherwise if no solver was reached."""

    def stop(*arguments, **options):
        raise Handed(*arguments, *options.values())

    found, log = Handed(), logging.getLogger("seiswrap")
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.redirect_stderr(said := io.TextIOWrapper(io.BytesIO())),
    ):
        patch.setattr(log, "handlers", [logging.StreamHandler(said)])
        for solver in _SOLVERS:
            patch.setattr(solver, stop)
        try:
            SOLVING[door](data, source, out)
        except Handed as given:
            found = given
        except SeiswrapError as error:
            print(error, file=said)
    said.seek(0)
    found.said = said.read()
    return found


class Form(NamedTuple):
    """`@` stands for the station in `files`. `response` is None if the channel must be left out.

    `words` must be in the reason or in a warning, and with none there must be no warning. `unlike` has
    another response and words for some doors, or None for those that do not take such files.
    """

    files: Mapping[str, str | bytes]
    response: object = TRUE
    words: str = ""
    unlike: Mapping[str, tuple | None] = {}
    channel: str = "XX.@.00.BHZ"
    place: tuple[float, float] = PLACE
    save: object = str.encode


def at(names, *expected):
    """For `Form.unlike`."""
    return dict.fromkeys(names, expected or None)


def saved(files, **more):
    """The same files in the ways of saving that are hardest to tell by their content."""
    hardest = "utf-16", "bare cr", "latin-1 comment", "typographic minus", "no-break spaces"
    ways = SAVINGS if _EVERY else hardest
    return {f"saved with {way}": Form(files, save=SAVINGS[way], **more) for way in ways}


class Seen(NamedTuple):
    response: object
    said: str


class Network:
    """A folder with each form's files and a record. A StationXML with no responses gives the places."""

    def __init__(self, folder, forms, epicentre="0.0 -150.0"):
        self.folder, self.forms, self.data = folder, forms, folder / "data"
        self.codes, self.files, stream, places = {}, {}, obspy.Stream(), {}
        self.data.mkdir()
        for k, (label, form) in enumerate(forms.items()):
            self.codes[label] = codes = Codes(*form.channel.replace("@", f"F{k:02d}").split("."))
            self.files[label] = [self.data / name.replace("@", codes.station) for name in form.files]
            for path, text in zip(self.files[label], form.files.values(), strict=True):
                path.write_bytes(
                    text if isinstance(text, bytes) else form.save(text.replace("@", codes.station))
                )
            stats = codes._asdict() | {"starttime": obspy.UTCDateTime(ORIGIN)}
            stream += obspy.Trace(np.arange(1000, dtype=np.int32) % 7, stats)
            channel = instruments.xml_channel("", codes.channel, codes.location, form.place)
            channel = re.sub(r"<(Azimuth|Dip)>.*\n", "", channel)
            places.setdefault(codes.network, []).append(
                instruments.xml_station(channel, code=codes.station, place=form.place)
            )
        for network, stations in places.items():
            (self.data / f"places.{network}").write_text(instruments.stationxml(*stations, network=network))
        stream.write(self.data / "records", "MSEED", reclen=512)
        (folder / "CMTSOLUTION").write_text(EVENT.format(epicentre) + toy.CMTSOLUTION.partition("\n")[2])
        self.stream = stream

    def room(self, door):
        (room := self.folder / door.replace(" ", "_")).mkdir()
        (room / "CMTSOLUTION").write_bytes((self.folder / "CMTSOLUTION").read_bytes())
        (room / "i_master").write_text(toy.I_MASTER + f"SEED: {self.data}\n")
        return room

    def about(self, label, said):
        """The lines that name the form's station."""
        return "".join(line for line in said.splitlines(True) if self.codes[label].station in line)

    def write_sac(self, label, path, samples=(0, 1)):
        trace = self.stream[list(self.forms).index(label)].copy()
        trace.data = np.array(samples, np.float32)
        SACTrace.from_obspy_trace(trace).write(str(path))

    def check(self, door):
        """Fails with what the door makes of each form, where that is not what it should."""
        with contextlib.chdir(self.room(door)):
            seen = _solving(self, door) if door in SOLVING else OTHERS[door](self)
        faults = {}
        for label, form in self.forms.items():
            if (expected := form.unlike.get(door, form[1:3])) is None:
                continue
            (response, words), found = expected, seen[label]
            if response is None or found.response is None:
                is_right = response is found.response
            else:
                is_right = np.allclose(found.response / response, 1, atol=3e-3)
            if not is_right or (not re.search(words, found.said) if words else found.said):
                faults[label] = found._replace(
                    response=found.response
                    if response is None or found.response is None
                    else found.response / response
                )
        assert not faults, "\n".join(f"{label}: {found}" for label, found in faults.items())


def forms_for(door, forms, usual):
    """Doors that are slow, or share their reader with one that has all the forms, get only the `usual` ones.

    With SEISWRAP_EVERY_FORMAT set, every door gets all.
    """
    is_whole = _EVERY or door == "wphase" or door not in (*SOLVING, "fetch", "noise correlate")
    return forms if is_whole else {label: forms[label] for label in usual}


def networks(factory, forms, usual, *more):
    """A function of the door, which makes each folder once."""
    made = {}

    def network(door):
        if (size := len(own := forms_for(door, forms, usual))) not in made:
            made[size] = Network(factory.mktemp("forms"), own, *more)
        return made[size]

    return network


def _described(given, codes, said):
    try:
        known = given.catalogue.sensor(codes, given.hypocentre.time)
    except SeiswrapError as error:
        return Seen(None, said + str(error))
    return Seen(known.response.constant * shape(*known.response[:2]), said + known.remark)


def _solving(network, door):
    given = handed(door, network.data, "CMTSOLUTION", "out")
    assert given.catalogue, given.said
    return {
        label: _described(given, codes, network.about(label, given.said))
        for label, codes in network.codes.items()
    }


def _noise_day(network):
    """The words are those of the function's log and errors."""
    seen, log = {}, logging.getLogger("seiswrap")
    for (label, paths), trace in zip(network.files.items(), network.stream, strict=True):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(log, "handlers", [logging.StreamHandler(said := io.StringIO())])
            patch.setattr("seiswrap.noise.days.day_trace", lambda _, __, response, ___: response)
            try:
                zeros, poles, constant = noise.day_trace(obspy.Stream([trace]), "2020-03-04", paths)
                seen[label] = Seen(constant * shape(zeros, poles), said.getvalue())
            except SeiswrapError as error:
                seen[label] = Seen(None, said.getvalue() + str(error))
    return seen


def _noise(network):
    """Up to the removal of each response."""
    from seiswrap.workflows.noise import day_files

    responses, reasons, stop = {}, {}, "it has come far enough"

    def day_trace(pieces, _, response, __):
        responses[pieces[0].codes] = response.constant * shape(*response[:2])
        raise SeiswrapError(stop)

    def outcome(day, records, skipped, remarks, *rest, make=day_files.Outcome):
        reasons.update(skipped | remarks)
        return make(day, records, skipped, remarks, *rest)

    assert (
        command("noise", "init", "project", "--data", network.data, "--set", 'data.sensors=["?H", "?N"]')[0]
        == 0
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("seiswrap.noise.days.day_trace", day_trace)
        patch.setattr(day_files, "Outcome", outcome)
        said = command("noise", "correlate", "project", "--no-figures")[1]
    said = "".join(line for line in said.splitlines(True) if stop not in line)
    said += "".join(f"{key}: {words}\n" for key, words in reasons.items() if stop not in words)
    return {
        label: Seen(responses.get(codes), network.about(label, said))
        for label, codes in network.codes.items()
    }


def _fetch(network):
    """From an SDS archive. What is seen is what a later command makes of the folder."""
    for trace in network.stream:
        (folder := Path("sds/2020/{network}/{station}/{channel}.D".format(**trace.stats))).mkdir(parents=True)
        trace.write(folder / f"{trace.id}.D.2020.064", "MSEED", reclen=512)
    options = (
        "--sds",
        "sds",
        "--responses",
        network.data,
        "--count",
        200,
        "--channels",
        "BH",
        "HH",
        "HN",
        "LH",
    )
    said = command("fetch", "CMTSOLUTION", "--out", "fetched", "--json", *options)[1]
    said = re.sub(r'(?m)^\s*"[^"]*",?$|.*(it has records|records/|no data|ends \d|starts \d).*', "", said)
    given = handed("mwp", "fetched", "CMTSOLUTION", "out")
    assert given.catalogue, said
    seen = {}
    for label, codes in network.codes.items():
        found = _described(given, codes, "")
        seen[label] = found if found.response is not None else Seen(None, network.about(label, said))
    return seen


def _attached(path):
    attach_paz(trace := obspy.Trace(), str(path))
    return trace.stats.paz.gain * shape(trace.stats.paz.zeros, trace.stats.paz.poles)


def _extract(network):
    """Warnings of one kind are listed by their first channel, so the others are taken from the same line."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("seiswrap.core.reasons.by_kind", lambda reasons: [[channel] for channel in reasons])
        status, said = command("legacy", "extract.csh")
    assert status == 0, said
    return {
        label: Seen(
            next(map(_attached, Path("DATA_org").glob(f"SAC_PZs_*_{codes.station}_{codes.channel}_*")), None),
            network.about(label, said),
        )
        for label, codes in network.codes.items()
    }


def _fitted(network, files, said=""):
    """`make_resp_lookup_table`, and the responses that it has tried to fit."""
    from seiswrap.core import response

    Path("list").write_text("".join(f"{path}\n" for path in files))
    tried, fit = [], response.fit_seismometers
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(response, "fit_seismometers", lambda own, *rest: tried.extend(own) or fit(own, *rest))
        status, printed = command("legacy", "make_resp_lookup_table", "list", "i_master", "table")
    assert status == 0, printed
    rows = re.findall(r"(?m)^(\S+) \S+ \S+ \S+ (\d+)$", printed)
    read = [path for path, code in rows if not re.search(rf"{re.escape(path)}[,:].*skipped", printed)]
    responses = {
        Path(path).name.split("_")[3]: own for path, own in reversed(list(zip(read, tried, strict=True)))
    }
    said += re.sub(r"(?m)^\S+ \S+ \S+ \S+ \d+$", "", printed)
    return {
        label: Seen(
            (own := responses.get(codes.station)) and own.constant * shape(*own[:2]),
            network.about(label, said),
        )
        for label, codes in network.codes.items()
    }


def _lookup_table(network):
    return _fitted(network, [path for paths in network.files.values() for path in paths])


def _archive(network):
    with tarfile.open("all.tar", "w") as archive:
        for label, codes in network.codes.items():
            network.write_sac(label, f"{codes}.SAC")
            for path in (Path(f"{codes}.SAC"), *network.files[label]):
                archive.add(path, f"inner/{path.name}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("seiswrap.core.reasons.by_kind", lambda reasons: [[channel] for channel in reasons])
        status, said = command("legacy", "tgz2DATA_org.py", "all.tar")
    assert status == 0, said
    return _fitted(network, sorted(Path("DATA_org").glob("SAC_PZs_*")), said)


def _transfer(network):
    """The spectrum of an impulse that has been given the response."""
    seen = {}
    for label, paths in network.files.items():
        network.write_sac(label, "in", np.arange(256) == 0)
        is_resp = "RESP" in paths[0].name
        kind = "evalresp fname" if is_resp else "polezero subtype"
        Path("macro").write_text(f"read in\ntransfer from none to {kind} {paths[-1]}\nwrite out\nquit\n")
        status, said = command("sac", "macro")
        spectrum = None if status else np.fft.rfft(SACTrace.read("out").data)[(FREQUENCIES * 256).astype(int)]
        seen[label] = Seen(spectrum if status or not is_resp else spectrum * 1e9, said)
    return seen


def _mk_conv_farm(network):
    Path("hypo").write_text("2003040506 SYNTHETIC\n0 210 20 5 6 7 1 30 100\n")
    for label, codes in network.codes.items():
        network.write_sac(label, f"{codes}.SAC")
        Path(f"RESP.{codes}").write_bytes(network.files[label][-1].read_bytes())
    status, said = command("legacy", "mk_conv.farm.pl")
    assert status == 0, said
    from legacy_io.bodywave import preparation
    from legacy_io.listed import Lists

    responses = preparation.parse_responses(Lists(Path("response").read_text(), ""))
    seen = {label: Seen(None, network.about(label, said)) for label in network.forms}
    labels = {f"{codes}.A": label for label, codes in network.codes.items()}
    for name, *_, order in preparation.parse_requests(Lists(Path("i_conv.farm").read_text(), ""))[1]:
        a0, zeros, poles, gain = responses[name]
        seen[labels[name]] = seen[labels[name]]._replace(
            response=a0 * gain * shape([*zeros, *[0] * order], poles)
        )
    return seen


OTHERS = {
    "noise correlate": _noise,
    "noise.day_trace": _noise_day,
    "fetch": _fetch,
    "extract.csh": _extract,
    "make_resp_lookup_table": _lookup_table,
    "tgz2DATA_org.py": _archive,
    "sac": _transfer,
    "mk_conv.farm.pl": _mk_conv_farm,
}
#: Those that take every kind of response.
EVERY_KIND = [*SOLVING, "noise correlate", "noise.day_trace", "fetch", "extract.csh"]
NOISE = ("noise correlate", "noise.day_trace")
