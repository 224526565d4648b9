"""Fortran's list-directed forms, at every body-wave program that reads a list."""

import re
from functools import cache, partial
from itertools import groupby

import pytest

from legacy_io.bodywave import preparation
from legacy_io.errors import FormatError
from seiswrap import bodywave
from seiswrap.bodywave.rays import jeffreys_bullen
from seiswrap.plot import postscript
from seiswrap.plot.bodywave import correlation, summaries, traces
from support import programs, small_runs

#: With each list on a line of its own.
STRUCTURE = small_runs.STRUCTURE.replace("2.5\n", "2.5 ")
READERS = [(name, f"i_{name}") for name in small_runs.PARAMETERS]
READERS += [
    (name, "fort.1")
    for name in ("green", "inversion", "inversion2", "inversion3", "mom3", "lists", "plotw", "plotcm")
]
READERS += [(name, "fort.2") for name in ("green", "green3", "inversion2", "mom3")]
READERS += [("conv.sac.farm", "i_conv.farm"), ("conv.sac.farm", "jb.table"), ("rotSH", "fort.22")]
everywhere = pytest.mark.parametrize(("program", "name"), READERS)


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """A plot holds what would have been drawn, which is quicker to make and to compare."""
    monkeypatch.setattr(postscript, "document", lambda arguments: repr(arguments).encode())
    for module in (correlation, summaries, traces):
        for name in [name for name in vars(module) if name.endswith("pages")]:
            monkeypatch.setattr(module, name, lambda *arguments: arguments)


@cache
def inputs(program):
    if program == "rotSH":
        return {"fort.22": small_runs.records()}
    if program == "conv.sac.farm":
        table = preparation.Mantle(200.0, 5, jeffreys_bullen().mantle.speeds_km_s[::10]).render()
        return {name: own for name, own in small_runs.conversion().items() if name != "fort.22"} | {
            "jb.table": table
        }
    files = small_runs.bodywave("inversion2" if program == "graphics2" else "mom3") | {"fort.2": STRUCTURE}
    read = {
        "inversion": "3",
        "plotcm": "3",
        "gregra": "3",
        "inversion3": "33",
        "graphics": "4",
        "graphics3": "34",
    }
    names = f"i_{program}", "fort.1", "fort.2", f"fort.{read.get(program, 24 if 'gr' in program else 1)}"
    return {
        name: files[name] for name in names if name in files and (name, program[:5]) != ("fort.24", "green")
    }


def run(program, changed):
    return programs.run(f"legacy {program}", inputs(program) | changed)


def lists_of(text):
    """The lines, and the places of those that are lists."""
    lines = text.split("\n")
    return lines, [at for at, line in enumerate(lines) if re.fullmatch(r"[-\d. e]+", line)]


def respelt(text, form):
    lines, places = lists_of(text)
    return "\n".join(form(line.split()) if at in places else line for at, line in enumerate(lines))


def up_to_the_last_that_is_not_zero(words):
    while words and not words[-1].strip("0."):
        words = words[:-1]
    return " ".join(words) + " / 9 9"


def with_exponent(letter, words):
    return " ".join(f"{word}{'.' * ('.' not in word)}{letter}0" for word in words)


FORMS = {
    "commas": ",".join,
    "blanks, tabs, commas and CRLF": lambda words: " ,\t".join(words) + "\r",
    "repeats": lambda words: " ".join(f"{len(list(run))}*{word}" for word, run in groupby(words)),
    "over several lines": "\n\n".join,
    "words after": lambda words: " ".join(words) + " any words, 5 of them",
    "left out between commas": lambda words: (
        ", ".join(word if word.strip("0.") else "" for word in words) + ","
    ),
    "left out by a repeat": lambda words: " ".join(word if word.strip("0.") else "1*" for word in words),
    "slash": up_to_the_last_that_is_not_zero,
    "d exponents": partial(with_exponent, "d"),
    "q exponents": partial(with_exponent, "q"),
    "exponents with no letter": partial(with_exponent, "-"),
    "integers as reals": lambda words: " ".join(word + ".0" * ("." not in word) for word in words),
    "pasted": lambda words: "\u00a0".join(words).replace("-", "\u2212"),
}


@everywhere
def test_every_form_of_a_list_gives_the_same_result(program, name):
    clean = run(program, {})
    assert clean.written or clean.out
    # The programs that share a file share the forms between them, too.
    sharing = [reader for reader, own in READERS if own == name]
    for label, form in list(FORMS.items())[sharing.index(program) :: len(sharing)]:
        assert run(program, {name: respelt(inputs(program)[name], form)}) == clean, label


@everywhere
def test_a_list_that_fortran_would_refuse_is_named_with_its_line_and_item(program, name):
    lines, (at, *_) = lists_of(inputs(program)[name])
    first, second, *rest = lines[at].split()
    for line, message in {
        f"{first} ! note {second}": rf"line {at + 1}: \S.* must be a number, not '!'",
        f"{first} 1.5-2.5 {' '.join(rest)}": rf"line {at + 1}: \S.* must be a number, not '1.5-2.5'",
        f"{lines[at]} a remark that was\nwrapped": rf"line {at + 2}: \S.* must be a number, not 'wrapped'",
    }.items():
        if "wrapped" not in line or re.fullmatch(r"[-\d. ]+", lines[at + 1]):
            with pytest.raises(FormatError, match=f"^{name}, {message}"):
                run(program, {name: "\n".join([*lines[:at], line, *lines[at + 1 :]])})
    with pytest.raises(FormatError, match=rf"^{name}, line {at + 2}: the file ends where \S.* is wanted"):
        run(program, {name: "\n".join([*lines[:at], first])})


@pytest.mark.parametrize("program", ["mom3", "plotw", "conv.sac.farm"])
def test_a_files_name_is_taken_whole(program):
    name, old = ("i_conv.farm", "XX.S..LHZ.A") if program == "conv.sac.farm" else (f"i_{program}", "fort.1")
    files, clean = inputs(program), run(program, {})
    long = "my records/" + "of Hawai\u2019i\u2013Maui_" + 60 * "x"
    for path, spelt in (("dir/file", None), ("a,b", None), (long, None), ("a b", "\u201ca b\u201d  note")):
        changed = {own: files[own].replace(old, path) for own in files.keys() & {"response"}}
        changed |= {name: files[name].replace(old, spelt or path), path: files[old], old: "moved"}
        if program != "plotw":
            assert run(program, changed).written == clean.written
        else:  # its page is told the name
            assert run(program, changed).written.keys() == {"plot.w"}


@pytest.mark.parametrize(
    ("program", "old", "new"),
    [
        ("inversion", "30 3.5", "30. 3,5"),
        ("mom3", "2 0.1", "2 0,1"),
        ("mom3", "0.25 0.25", "2*0,25"),
        ("green", "30.5", "30,5"),
    ],
)
def test_a_comma_that_leaves_a_number_over_is_refused(program, old, new):
    with pytest.raises(FormatError, match=r"'\d+,\d+' may be one number or two: write a decimal point"):
        run(program, {f"i_{program}": inputs(program)[f"i_{program}"].replace(old, new)})


def test_a_comma_that_comes_out_even_parts_two_numbers_with_a_warning(tmp_path, caplog):
    outcome = run("green", {"i_green": "64,1 20.5 10 2 1 30.5"})
    assert outcome.written == run("green", {}).written
    assert "i_green, line 1: '64,1' is read as two numbers" in outcome.err
    (tmp_path / "fort.2").write_text(STRUCTURE.replace("4.5 2", "4,2"))
    assert bodywave.read_structure(tmp_path / "fort.2").t_star_s_s == 4
    assert "line 2: '4,2' is read as two numbers" in caplog.text
