"""What SAC's commands refuse, and what a file cannot make them do."""

import tracemalloc
from pathlib import Path

import pytest

from legacy_io import memory
from seiswrap.sac import Session
from support.sac import write

_DATED = {"nzyear": 2000, "nzjday": 1, "nzhour": 0, "nzmin": 0, "nzsec": 0, "nzmsec": 0}


@pytest.mark.parametrize(
    ("commands", "said"),
    [
        ("fg sine npts 2e9", "outside 1 to 268435456"),
        ("fg sine npts 2e8", "of 2e+08 samples, needs 9.6 GB of memory, and 1 GB are free"),
        ("cuterr fillz; r a; cutim 0 2e9", "2e+09 samples, and the limit is 268435456"),
        ("cuterr fillz; cut 0 2e8; r a", "GB of memory"),
        ("r a; interpolate delta 1e-30", "the limit is 268435456"),
        ("r a; interpolate npts 2e8", "GB of memory"),
        ("r a; merge later", "too far apart in time"),
        ("r a; sss; timewindow 0 2e8; sumstack", "GB of memory"),
        ("r a; sss; timewindow 0 1e300; sumstack", "the limit is 268435456"),
        ("r /dev/zero", "is a device"),
        ("macro itself", "nested more than 50 deep"),
        ("macro doubling x", "over 1000000 characters"),
        ("setbb a x; do i = 1 , 99; setbb a %a%%a%; enddo", "over 1000000 characters"),
        (f"message {'(' * 51}1 + 1{')' * 51}", "parentheses are nested more than 50 deep"),
        (f"message '{'(' * 51}1 + 1{')' * 51}'", "parentheses are nested more than 50 deep"),
        (f"evaluate 1{' + 1' * 1000}", "may have 2000 terms and signs"),
        (f"r a; message &{'9' * 5000},b", "none of the 1 traces"),
        ("r a a; w b ./b", "b would be written twice"),
        ("r a; mul 1,5", "decimal point"),
        ("evaluate 2 * 1,5", "decimal point"),
        ("if 1,5 eq 1.5; endif", "decimal point"),
        ("do x = 0,5 , 3; enddo", "decimal point"),
    ],
    ids=lambda words: words[:30],
)
def test_what_cannot_be_done_is_refused_before_much_is_allocated(sac, monkeypatch, commands, said):
    monkeypatch.setattr(memory, "available_memory", lambda: 1e9)
    write("a", [1, 2, 4], **_DATED)
    write("later", [1, 2, 4], **_DATED | {"nzyear": 2005})
    Path("itself").write_text("macro itself\nmacro itself\n")
    Path("doubling").write_text("macro doubling $1$$1$$1$$1$\n")
    tracemalloc.start()
    try:
        status, _, err = sac(commands)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (status, said in err, peak < 5e7) == (1, True, True), err[:300]


def test_what_is_just_within_the_limits_is_done(sac):
    lines = f"message {'(' * 50}1 + 1{')' * 50}\nevaluate 1{' + 1' * 999}\ndo i = 1,2; message $i; enddo"
    assert sac(lines) == (0, " 2\n 1000\n 1\n 2\n", "")


_NAMES = [
    "x; sc touch p",
    "$(touch p)",
    "`touch p`",
    "`;touch p;`",
    "';touch p;'",
    '";touch p;"',
    "*",
    "a  b",
    "%v &1,b (1+1)",
]


@pytest.mark.parametrize("name", _NAMES)
def test_a_header_and_a_file_name_reach_the_shell_as_plain_text(sac, name):
    Path("in").mkdir()
    write(f"in/{name}.sac", [1], kevnm=name)
    words = '&1,kevnm& \'&1,kevnm&\' "&1,kevnm&" "`true &1,kevnm&`" $f'
    lines = f"do f wild dir in *.sac; r in/$f; sc ls -d in/$f > listed; sc ./show {words} > said; enddo"
    Path("show").write_text('#!/bin/sh\nfor word; do printf "%s\\n" "$word"; done\n')
    Path("show").chmod(0o755)
    assert sac(lines, "--allow-shell")[::2] == (0, "")
    assert Path("said").read_text().splitlines() == [name, name, name, "", f"{name}.sac"]
    assert (Path("listed").read_text(), Path("p").exists()) == (f"in/{name}.sac\n", False)


def test_a_header_is_no_command_even_where_the_shell_is_allowed(sac):
    write("a", [1], kevnm="x; sc touch p")
    assert sac("r a; setbb v '&1,kevnm&'; message '%v'; ch kuser0 x", "--allow-shell") == (
        0,
        " x; sc touch p\n",
        "",
    )
    assert not Path("p").exists()


def test_pasted_commands_mean_the_same_at_every_door(sac):
    pasted = "evaluate\u00a0\u22122 * 3\r\nmessage \u201ca b\u201d"
    assert sac(pasted)[1] == sac("", "-c", pasted)[1] == Session().run(pasted) == " -6\n a b\n"
