"""Every command and function that takes records, run on all the forms of `record_forms` at once.

Each is stopped where its inversion would start. What it holds then is set beside the analytic ground motion.
"""

import contextlib
import io
import json
import re
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace
from scipy import signal

from legacy_io.wphase.master import Filter, WindowRule
from seiswrap import SeiswrapError, bodywave, cli, mwp, noise, wphase
from seiswrap.bodywave import intake as bodywave_intake
from seiswrap.bodywave.rays import jeffreys_bullen
from seiswrap.core import reasons
from seiswrap.mwp import network
from seiswrap.workflows.event.folder import Folder
from seiswrap.wphase import intake as wphase_intake
from support import record_forms as forms
from support import synthetic_records as synthetic
from support import toy
from support.record_forms import GONE, RIGHT
from support.synthetic_records import NOISE, QUAKE

_BAND_HZ = 0.002, 0.008
_TRANSVERSE = synthetic.BACK_AZIMUTH - 90


class Stop(BaseException):
    """No stage of a command takes this for a fault of its own."""


class Run:
    """`errors` has, for each trace taken, its station, whether it is horizontal, and its relative error."""

    def __init__(self, folder, patch, database):
        self.folder, self.patch, self.database, self.errors, self.said = folder, patch, database, [], []
        self.event = folder / "CMTSOLUTION"
        self.event.write_text(toy.CMTSOLUTION.replace("2020", "1999"))

    def found(self, name, is_horizontal, samples, truth, peak=None):
        error = np.abs(samples - truth).max() / (peak or np.abs(truth).max())
        self.errors.append((re.search(r"F\d{3}", str(name))[0], is_horizontal, error))

    def dropped(self, reasons):
        self.said += [f"{channel}: {reason}" for channel, reason in reasons.items()]

    def command(self, *arguments):
        with (
            contextlib.redirect_stdout(out := io.StringIO()),
            contextlib.redirect_stderr(err := io.StringIO()),
        ):
            try:
                status = cli.run(list(map(str, arguments)))
            except Stop:
                status = 0
        self.said += err.getvalue().splitlines()
        assert status == 0 or arguments[0] == "sac", self.said[-1]
        return out.getvalue()

    def watch(self, module, name, look, end):
        """`look` is given the function's result and arguments. `end` is then raised."""
        real = getattr(module, name)

        def watched(*arguments):
            look(real(*arguments), *arguments)
            raise end("that is enough")

        self.patch.setattr(module, name, watched)


def _w_band(s):
    zeros, poles, gain = signal.butter(4, 2 * np.pi * np.array(_BAND_HZ), "band", analog=True, output="zpk")
    return gain * s ** len(zeros) / np.prod(s[:, None] - poles, axis=1)


def _w_window(run, name, azimuth, times, metres):
    peak = np.abs(QUAKE.filtered(None, times, _w_band)).max()
    run.found(name, azimuth is not None, metres, QUAKE.filtered(azimuth, times, _w_band), peak)


def _watch_w_phase(run, end=Stop):
    def look(result, *_):
        run.dropped(result[1])
        for window in wphase_intake.cut_windows(
            result[0], Filter(4, *_BAND_HZ), WindowRule(0, 15), (1, 1, 1)
        ):
            channel, times = window.channel, window.time_s + np.arange(len(window.data))
            _w_window(
                run, channel.codes, None if channel.vertical else channel.sensor_azimuth, times, window.data
            )

    run.watch(wphase_intake, "admit", look, end)


def _watch_body_waves(run):
    def look(result, sites, delays, cut, structure, depth):
        def band(s):
            low, high = (2 * np.pi * corner for corner in cut.band_hz)
            parts = signal.butter(3, low, "high", analog=True), signal.butter(4, high, analog=True)
            return 1e6 * np.prod([np.polyval(b, s) / np.polyval(a, s) for b, a in parts], axis=0)

        run.dropped(result[1])
        for record, _, delay in result[0]:
            shear = record.phase == "SH"
            onset = jeffreys_bullen().travel_time(shear, 32.0, depth) + delay - 0.3 * (4 if shear else 1)
            times = onset + record.delta_s * (np.arange(len(record.samples)) - record.onset_sample)
            run.found(
                record.name,
                shear,
                record.samples,
                QUAKE.filtered(_TRANSVERSE if shear else None, times, band),
            )

    sites = bodywave_intake.sites
    run.patch.setattr(bodywave_intake, "sites", lambda *a: (found := sites(*a), run.dropped(found[1]))[0])
    run.watch(bodywave_intake, "prepare", look, Stop)


def _watch_mwp(run, end=Stop):
    def look(result, *_):
        run.dropped(result.dropped)
        run.said += result.warnings
        for station in result.stations:
            truth = (
                QUAKE.filtered(None, station.p_time_s + station.times_s, synthetic.sensor) / synthetic.GAIN
            )
            sign = np.sign(station.velocity_m_s @ (truth - truth.mean()))  # which Mwp does not depend on
            velocity = sign * (station.velocity_m_s - station.velocity_m_s.mean())
            run.found(station.id, False, velocity, truth - truth.mean())

    run.watch(network, "solve", look, end)


def _modern(name, watch, *options):
    def take(run, names):
        forms.write(run.folder / "data", QUAKE, names)
        watch(run)
        run.command(name, run.folder / "data", "--event", run.event, "--out", run.folder / "out", *options)

    return take


def _event(stage):
    """The stages before it end at once."""

    def watch(run):
        def refuse(*_):
            raise SeiswrapError("passed over")

        for module, name in ((network, "solve"), (wphase_intake, "admit"))[:stage]:
            run.patch.setattr(module, name, refuse)
        for name in ("write_xml", "write_report"):
            run.patch.setattr(Folder, name, lambda *_: None)
        (_watch_mwp, _watch_w_phase, _watch_body_waves)[stage](run)

    return _modern("event", watch)


def _fetch(run, names):
    """From an SDS archive, and on to Mwp."""
    (responses := run.folder / "responses").mkdir()
    for record, content in (own for name in names for own in forms.in_miniseed(name)):
        codes = f"XX.{record.station}.{dict(record.header).get('khole', record.location)}.{record.channel}"
        (folder := run.folder / f"sds/1999/XX/{record.station}/{record.channel}.D").mkdir(
            parents=True, exist_ok=True
        )
        with (folder / f"{codes}.D.1999.063").open("ab") as file:
            file.write(content)
        name, words = synthetic.pole_zero(record, True)
        (responses / name).write_text(words)
    out = run.folder / "fetched"
    options = "--out", out, "--sds", "sds", "--responses", responses, "--count", len(names), "--json"
    run.dropped(json.loads(run.command("fetch", run.event, *options))["missing"])
    run.said = [line for line in run.said if not re.search(r"lacks \d+ s of its window, from P \+6", line)]
    _watch_mwp(run)
    run.command("mwp", out, "--event", run.event)


def _stream(paths):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        kinds = {".SAC": "SAC", ".mseed": "MSEED"}
        return obspy.Stream(
            [own for path in paths for own in obspy.read(io.BytesIO(path.read_bytes()), kinds[path.suffix])]
        )


def _responses(folder):
    return sorted(folder.glob("SAC_PZs*"))


def _function(function, watch, **options):
    def take(run, names):
        stream = _stream(forms.write(run.folder / "data", QUAKE, names))
        watch(run)
        with contextlib.suppress(Stop):
            function(stream, _responses(run.folder / "data"), run.event, **options)

    return take


def _legacy_w_phase(run):
    run.patch.setenv("GF_PATH", str(run.database))
    run.command("legacy", "prepare_wp.csh")
    run.command("legacy", "wpinversion", "-nops")
    for log in ("LOG/_log_trim_sac_files", "wpinversion.log"):
        run.said += [line for line in (run.folder / log).read_text().splitlines() if "ncomplete" in line]
    for line in (run.folder / "o_wpinversion").read_text().splitlines():
        trace = SACTrace.read(line.split()[0])
        trace.nzyear = 1900 + trace.nzyear % 100
        times = trace.reftime - QUAKE.zero + trace.b + np.arange(trace.npts)
        inside = (times > synthetic.P_S) & (times < synthetic.P_S + 480)
        azimuth = None if trace.kcmpnm[-1] == "Z" else trace.cmpaz
        _w_window(run, trace.kstnm, azimuth, times[inside] - 0.5, trace.data[inside])  # its recursion lags


def _master(run, *lines):
    (run.folder / "i_master").write_text(toy.I_MASTER.replace("2  200", "2  150") + "".join(lines))


def _prepare_wp(run, names):
    forms.write(run.folder / "DATA_org", QUAKE, names)
    _master(run)
    _legacy_w_phase(run)


def _extract(run, names):
    forms.write(run.folder / "volumes", QUAKE, names)
    _master(run, "SEED: volumes\n")
    run.command("legacy", "extract.csh")
    _legacy_w_phase(run)


def _microns_a_second(s):
    return 1e6 * s


def _legacy_body_waves(run, names):
    forms.write(run.folder, QUAKE, names, as_resp=True)
    (run.folder / "hypo").write_text("SYNTHETIC\n0 100 20.5 5 6 7.5 1 30 100\n")
    for program in ("mk_conv.farm.pl -sample 0.2 -high_pass_co 0 -low_pass_co 0.8", "conv.sac.farm", "rotSH"):
        run.command("legacy", *program.split())
    for record in bodywave.read_records("fort.1"):
        shear = record.phase == "SH"
        onset = jeffreys_bullen().travel_time(shear, 32.0, toy.DEPTH_KM)
        times = onset + record.delta_s * (np.arange(len(record.samples)) - record.onset_sample)
        truth = QUAKE.filtered(_TRANSVERSE if shear else None, times, _microns_a_second)
        run.found(record.name, shear, record.samples - record.samples[50:90].mean(), truth)


def _as_it_is(s):
    return 1 + 0 * s


def _day(run, name, azimuth, metres):
    """Away from the tapers."""
    times = NOISE.delta_s * np.arange(len(metres))
    run.found(
        name, azimuth is not None, metres[300:-300], NOISE.filtered(azimuth, times[300:-300], _as_it_is)
    )


_DAYS = {"delta_s": 20, "low_pass_hz": 0.02, "response_band_hz": (0.0005, 0.001, 0.02, 0.024)}


def _noise(run, names):
    forms.write(run.folder / "raw", NOISE, names)
    settings = {
        f"days.{key}": list(value) if isinstance(value, tuple) else value for key, value in _DAYS.items()
    }
    settings |= {
        "normalisation.lowest_hz": 0.002,
        "normalisation.step_hz": 0.002,
        "normalisation.highest_hz": 0.01,
    }
    settings |= {
        "correlation.components": ["ZZ", "NN", "EE"],
        "correlation.min_days": 1,
        "source.width_s": 60,
        "source.shift_s": 200,
    }
    options = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    run.command("noise", "init", run.folder, "--data", run.folder / "raw", *options)
    run.command("noise", "days", run.folder)
    skipped = (run.folder / "skipped.txt").read_text().splitlines()
    run.said += [line for line in skipped if "it has no horizontals" not in line]
    for path in run.folder.glob("data/sac_data/*/1999.063.*.SAC"):
        trace = SACTrace.read(str(path))
        _day(run, trace.kstnm, {"N": 0, "E": 90}.get(trace.kcmpnm[-1]), trace.data)


def _day_trace(run, names):
    for name in names:
        folder = run.folder / forms.STATIONS[name]
        stream = _stream(forms.write(folder, NOISE, [name])).select(component="Z")
        stream = obspy.Stream([trace for trace in stream if trace.stats.location != "10"])
        try:
            _day(run, stream[0].id, None, noise.day_trace(stream, NOISE.zero, _responses(folder), **_DAYS))
        except SeiswrapError as error:
            run.said.append(str(error))


def _sac(run, names):
    """Read, and written again."""
    written = forms.write(run.folder, QUAKE, names)
    run.command("sac", "-c", "\n".join(f"r {path.name}; w sac {path.name}.out" for path in written))
    for path, record in written.items():
        content = path.with_name(f"{path.name}.out").read_bytes()
        trace = SACTrace.read(io.BytesIO(content), checksize=False)
        if trace.kstnm.startswith(record.station):
            trace.nzyear = 1900 + trace.nzyear % 100
            begin = np.frombuffer(content[-168:-160]).item() if trace.nvhdr == 7 else trace.b
            times = trace.reftime - QUAKE.zero + begin + trace.delta * np.arange(trace.npts)
            truth = QUAKE.filtered(record.azimuth, times, synthetic.sensor)
            level = np.median(trace.data - truth)
            run.found(trace.kstnm, record.azimuth is not None, trace.data - level, truth, 1e5)
    run.said = [line for line in run.said if "this is still" not in line]


class Taker(NamedTuple):
    """`kinds` are the keys of `Form.unlike` that apply, most particular first. `within` is of the peak."""

    take: Callable
    within: float
    kinds: tuple[str, ...] = ()
    has_horizontals: bool = True


_W, _BODY, _MWP = 0.02, 0.02, 0.01
TAKERS = {
    "wphase": Taker(_modern("wphase", _watch_w_phase), _W, ("W phase",)),
    "bodywave": Taker(_modern("bodywave", _watch_body_waves), _BODY, ("body waves",)),
    "mwp": Taker(_modern("mwp", _watch_mwp), _MWP, ("Mwp",), False),
    "event, Mwp": Taker(_event(0), _MWP, ("Mwp",), False),
    "event, W phase": Taker(_event(1), _W, ("W phase",)),
    "event, slip": Taker(_event(2), _BODY, ("body waves",)),
    "fetch": Taker(_fetch, _MWP, ("Mwp",), False),
    "wphase.invert": Taker(_function(wphase.invert, _watch_w_phase), _W, ("python", "W phase")),
    "bodywave.invert": Taker(_function(bodywave.invert, _watch_body_waves), _BODY, ("python", "body waves")),
    "mwp.measure": Taker(_function(mwp.measure, _watch_mwp), _MWP, ("python", "Mwp"), False),
    "noise": Taker(_noise, 0.02),
    "noise.day_trace": Taker(_day_trace, 0.02, ("python", "noise"), False),
    "prepare_wp.csh": Taker(_prepare_wp, 0.02, ("legacy W phase", "legacy")),
    "extract.csh": Taker(_extract, 0.02, ("legacy W phase", "legacy")),
    "legacy body waves": Taker(_legacy_body_waves, 0.08, ("legacy",)),
    "sac": Taker(_sac, 0.005),
}


def fate(taker, form):
    """None if the form has no part in it."""
    own, unlike = TAKERS[taker], forms.FORMS[form].unlike
    if any(unlike.get(kind, True) is None for kind in (taker, *own.kinds)):
        return None
    if taker == "fetch" and not (form in forms.CHANNELS and forms.in_miniseed(form)):
        return None
    found = next((unlike[kind] for kind in (taker, *own.kinds) if kind in unlike), forms.FORMS[form].fate)
    is_of_horizontals = found.vertical == RIGHT and any(
        r.azimuth is not None for r, _ in forms.files(QUAKE, form)
    )
    return found if own.has_horizontals or not is_of_horizontals or taker in unlike else forms.Fate()


def run_all(table, folder, database):
    """Each taker's `Run` of the forms of this table."""
    runs = {}
    for name, taker in TAKERS.items():
        if names := [form for form in table if fate(name, form)]:
            (own := folder / name).mkdir()
            with pytest.MonkeyPatch.context() as patch:
                patch.chdir(own)
                patch.delenv("GF_PATH", raising=False)
                patch.setattr(reasons, "by_kind", lambda found: [[channel] for channel in found])  # name all
                runs[name] = Run(own, patch, database)
                taker.take(runs[name], names)
    return runs


def _surprise(run, taker, form):
    expected, station = fate(taker, form), forms.STATIONS[form]
    said = "\n".join(line for line in run.said if station in line)
    for is_horizontal, end in enumerate((expected.vertical, expected.horizontals)):
        errors = [error for *key, error in run.errors if key == [station, is_horizontal]]
        if bool(errors) == (end == GONE) or (end == RIGHT and not max(errors) < TAKERS[taker].within):
            return f"the {'horizontals' if is_horizontal else 'vertical'} should be {end}: {errors}; {said}"
    if expected.said:
        return "" if re.search(expected.said, said) else f"{expected.said!r} is not in {said!r}"
    return re.sub(r".*the station's .* is used.*\n?", "", said)


def surprises(runs, form):
    """By taker, what is not as the form's fate has it."""
    found = {taker: _surprise(run, taker, form) for taker, run in runs.items() if fate(taker, form)}
    assert len(found) >= 6
    return {taker: words for taker, words in found.items() if words}
