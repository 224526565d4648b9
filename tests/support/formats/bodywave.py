"""The files of the body-wave programs."""

from functools import partial

from legacy_io.bodywave import (
    fingerprints,
    green_files,
    parameters,
    plot_parameters,
    preparation,
    qed,
    records,
    reports,
    results,
    structure,
)
from legacy_io.errors import SeiswrapError
from legacy_io.listed import Lists
from legacy_io.text import decode, encode
from seiswrap.bodywave.rays import jeffreys_bullen
from support import programs, small_runs
from support.formats import Format
from support.programs import in_command
from support.small_runs import PARAMETERS, bodywave, bodywave_inputs, conversion

_QED = b"""The following is synthetic. Preliminary hypocenter for earthquake of 1999 Sep 30, OAXACA, MEXICO:
latitude 16.1 degrees south, longitude 96.9 degrees west,
origin time 16 31 15.7 utc, depth 20.5 km,
magnitude 7.4
Stations used: none
"""
_SCRIPT = b"$pre_ev = 20;\n$du = 120.5;\n$high_pass_co = 1/500;\nforeach $file (@files) {\n$sample = 1;\n"
_WWSSN = "W\n10 190 60 0.06 6 2\n0 1 1\n1500 15 100 1 1 0.05\n2.5 3 0.5\n0.1 -1 0.5\n"
_POLES = "Z\n10 190 60 0.06 6 2\n1 3 2\n2 1 1\n2.5 987\n-0.5 0.25\n-0.5 -0.25\n0 0\n1 2 0.5\n0.25 -1\n"
_NEVER_TYPED = "only programs write it, and its first lines are known by their place"
_PRINTED = dict.fromkeys(
    ("latin-1 comment", "blank line first", "blank lines between", "comment above", "title above"),
    _NEVER_TYPED,
)


def _words(value):
    """Titles are kept as they were typed, so their blanks are not compared."""
    if isinstance(value, list | tuple):
        items = [_words(item) for item in value]
        return value._make(items) if hasattr(value, "_make") else type(value)(items)
    return " ".join(value.split()) if isinstance(value, str) else value


def _render(value):
    return value.render()


def _listed(name, sample, parse, render=_render, **options):
    def read(content):
        found = parse(lists := Lists.of(content, name))
        if named := [doubt for doubt in lists.doubts if "decimal" in doubt]:
            raise SeiswrapError(named[0])
        return _words(found)

    made = sample if callable(sample) else lambda: sample
    return Format(name, lambda: encode(made()), read, lambda value: encode(render(value)), **options)


def _parameters(program, parse):
    return _listed(f"i_{program}", PARAMETERS[program], parse)


def _written(name, last):
    if name == "fort.46":  # gr3 would take a second to draw its pages
        return (
            b"    2\n   20.500   30.000\n  -20.00   10.50    0.53   86.64    0.00\n" + b"    0.00" * 5 + b"\n"
        )
    return bodywave(last)[name]


def _report(name, kind, last="mom3"):
    def read(content):
        return _words(kind.parse(decode(content, name), name))

    return Format(
        name, partial(_written, name, last), read, lambda value: encode(value.render()), unlike=_PRINTED
    )


def _binary(name, parse, render=_render, last="mom3", label=""):
    sample = partial(_written, name, last)
    return Format(name + label, sample, lambda content: parse(content, name), render, is_text=False)


def _changed_records(content):
    found = records.parse(Lists(small_runs.records(), "fort.1"))[1]
    return len(fingerprints.changed(content, bodywave()["fort.3"], found))


def _requests(value):
    return preparation.render_requests(value[0].render().replace(" 8 0 30", " 7.5 0 30"), value[1])


def _with_tables():
    p_times, _, mantle = jeffreys_bullen()
    return conversion() | {"jb.ptime": preparation.render_times(p_times), "jb.table": mantle.render()}


_COMPUTING = "green", "green3", "inversion", "inversion2", "inversion3", "mom3"
_after_inversion2 = partial(bodywave, "inversion2")
FORMATS = [
    _parameters("green", parameters.Green.parse),
    _parameters("green3", partial(parameters.Green.parse, with_mechanism=True)),
    _parameters("inversion", parameters.Inversion.parse),
    _parameters("inversion2", parameters.Inversion2.parse),
    _parameters("inversion3", parameters.Inversion3.parse),
    _parameters("mom3", parameters.Mom3.parse),
    _parameters("plotcm", parameters.Correlation.parse),
    _parameters("graphics", plot_parameters.Graphics.parse),
    _parameters("graphics3", partial(plot_parameters.Graphics.parse, with_map=False)),
    _parameters("gr3", plot_parameters.Gr3.parse),
    _parameters("plotw", plot_parameters.Plotw.parse),
    _parameters("gregra", plot_parameters.Gregra.parse),
    _listed(
        "fort.1", f"a title\n{_WWSSN}{_POLES}", records.parse, lambda v: records.render(*v, records.PRECISE)
    ),
    _listed("fort.2", small_runs.STRUCTURE, structure.parse, structure.render),
    _listed("hypo", small_runs.HYPO.replace("7.5", "7"), preparation.Hypo.parse),
    _listed("i_conv.farm", lambda: conversion()["i_conv.farm"], preparation.parse_requests, _requests),
    _listed(
        "response",
        small_runs.RESPONSE.format("a.A"),
        preparation.parse_responses,
        preparation.render_responses,
    ),
    _listed(
        "jb.ptime",
        lambda: _with_tables()["jb.ptime"],
        preparation.parse_times,
        preparation.render_times,
        trials=10,
    ),
    _listed("jb.table", lambda: _with_tables()["jb.table"], preparation.Mantle.parse),
    Format(
        "mk_conv.farm.pl",
        lambda: _SCRIPT,
        lambda content: preparation.parse_script(decode(content, "s"), "s"),
    ),
    Format("QED message", lambda: _QED, lambda content: qed.parse(decode(content, "mail"), "mail")),
    _report("fort.16", reports.FreeReport),
    _report("fort.26", reports.TunedReport, "inversion2"),
    _report("fort.36", reports.FixedReport),
    _report("fort.37", reports.SlipReport),
    _report("fort.46", reports.SlipGrid),
    _binary("fort.3", green_files.parse, green_files.render),
    _binary("fort.33", partial(green_files.parse, with_mechanism=True), green_files.render),
    _binary("fort.4", results.FreeResult.parse),
    _binary("fort.34", results.FixedResult.parse),
    _binary("fort.24", results.TunedResult.parse, last="inversion2", label=" of inversion2"),
    _binary("fort.24", results.SlipResult.parse, label=" of mom3"),
    Format(".fort.3.records", lambda: bodywave()[".fort.3.records"], _changed_records, is_text=False),
    *(in_command(f"i_{name}", name, bodywave, trials=3) for name in _COMPUTING),
    *(
        in_command(f"i_{name}", name, bodywave, trials=0)
        for name in ("plotcm", "plotw", "gregra", "graphics", "graphics3", "gr3")
    ),
    in_command("i_graphics2", "graphics2", _after_inversion2, trials=0),
    in_command("i_green", "green;inversion", bodywave_inputs),
    in_command("fort.1", "green;inversion;inversion2;mom3;lists", bodywave_inputs),
    in_command("fort.1", "plotw", bodywave_inputs, trials=0),
    in_command("fort.2", "green3;inversion3;mom3", bodywave_inputs),
    in_command("fort.3", "inversion;listg", bodywave, is_text=False),
    in_command("fort.33", "inversion3", bodywave, is_text=False),
    in_command("fort.3", "gregra", bodywave, is_text=False, trials=0),
    in_command("fort.4", "graphics", bodywave, is_text=False, trials=0),
    in_command("fort.34", "graphics3", bodywave, is_text=False, trials=0),
    in_command("fort.24", "gr3", bodywave, is_text=False, trials=0),
    in_command("fort.24", "graphics2", _after_inversion2, is_text=False, trials=0),
    *(
        in_command(name, "conv.sac.farm", _with_tables)
        for name in ("i_conv.farm", "response", "jb.ptime", "jb.table")
    ),
    *(programs.compared(f"fort.{unit}", bodywave) for unit in (1, 16, 36, 37)),
    *(programs.compared(f"fort.{unit}", bodywave, is_text=False) for unit in (3, 4, 24, 34)),
    in_command("fort.22", "rotSH", conversion),
    in_command("mail", "qed.pl mail", lambda: {"mail": _QED}),
]
