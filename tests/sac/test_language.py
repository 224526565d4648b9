"""Lines, variables, macros and errors, on synthetic traces."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from seiswrap import SeiswrapError
from seiswrap.sac import Session, commands
from support.sac import read, write

COMMANDS = commands.table()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(4 + 7 / 3)", "3.666667"),
        ("(4+(7/3))", "6.333333"),
        ("(2 ** -1)", "0.5"),
        ("(1.5d2 - -1e1)", "160"),
        ("(max 1 (abs -7) 3)", "7"),
        ("(subtract 10 1 2)", "7"),
        ("(power (alog10 20))", "20"),
        ("(sqrt 16 + 1)", "5"),
        ("(integer -2.7)", "-2"),
        ("(cosine (pi))", "-1"),
        ("(change .Z .N a.Z)", "a.N"),
        ("(before . abc.d)(after . abc.d)", "abcd"),
        ("(substring 2 end abcd)", "bcd"),
        ("(concatenate a 'b c')", "ab c"),
        ('"one (of two); (1 + 1)"', "one (of two); 2"),
        ("@%@(a@)", "%(a)"),
    ],
)
def test_what_stands_in_parentheses_is_replaced_by_its_value(text, value, sac):
    assert sac(f"message {text}")[:2] == (0, f" {value}\n")


def test_arithmetic_runs_from_left_to_right_with_one_note_until_mathop_says_otherwise(sac):
    status, out, err = sac("eval 2 + 3 * 4; eval 1 + 1 * 2; mathop normal; eval 2 + 3 * 4; eval 2 ** 3 ** 2")
    assert (status, out.split(), err.count("\n"), "it is 14" in err) == (0, ["20", "4", "14", "512"], 1, True)


def test_a_macro_takes_arguments_by_place_or_by_name_and_each_has_its_own(sac):
    os.mkdir("lib")
    Path("lib/inner").write_text("$keys files gain\n$default gain 2\nmessage $files $gain$x\n")
    Path("outer").write_text("* a comment\nsetmacro lib\nM inner files $1 $2\nm inner GAIN 3 files c; mes $2")
    assert sac("", "outer", "a", "-5")[:2] == (0, " a\n -5\n 2x\n c\n 3x\n -5\n")


def test_loops_and_conditions_nest_on_standard_input_too(sac):
    lines = (
        "do i=1,3\n do x from 1 to 0 by -0.5\n  if $x lt 0.2; break; elseif $i eq 2; mes two\n"
        "else; mes $i$:$x; endif\n enddo\nenddo\n"
        "do i = 2 , 1; mes never; enddo\nfg; if &1,t1 eq UNDEFINED; mes unset; endif"
    )
    assert sac(lines)[1].split() == ["1:1", "1:0.5", "two", "two", "3:1", "3:0.5", "unset"]


@pytest.mark.parametrize(
    ("macro", "message"),
    [
        ("touch made", "ERROR 1106: m, line 2: touch: is not a command"),
        ("rmea", "ERROR 1106: m, line 2: rmea: "),
        ("sc touch made", "ERROR 1106: m, line 2: sc: shell commands run only with --allow-shell"),
        ("mul APV3", "ERROR 1001: m, line 2: mul: 'APV3' stands where a number is needed"),
        ("taper sideways", "'sideways' is not understood or not supported"),
        ("transfer from wwsp", "'wwsp' stands where one of none"),
        ("prs", "prs: is a command of `sss`"),
        ("mul %gain", "ERROR 1201: m, line 2: there is no blackboard variable 'gain'"),
        ("mul $1", "the argument $1 has not been given"),
        ("mul &1,size", "there is no header field 'size'"),
        ("mul (sqrt 1 2)", "ERROR 1021: "),
        ("mul (1 / 0)", "ERROR 1701: "),
        ("mul (1 + 2", "a parenthesis is not closed"),
        ("div 0", "ERROR 1701: "),
        ("sub 1; log10", "ERROR 1340: "),
        ("lp co 0.6", "ERROR 1611: "),
        ("envelope", "ERROR 1613: "),
        ("smooth h 129", "ERROR 1003: "),
        ("w a b", "ERROR 1312: "),
        ("m absent", "ERROR 108: "),
        ("break", "break: is in no loop"),
        ("m m", "nested more than 50 deep"),
        ("while 1 lt 2; enddo", "ERROR 1016: m, line 2: while: the loop has not ended after 50 passes"),
        ("do i = 1 , 1e30; enddo", "has not ended after 50 passes"),
        ("do i = 1 , 2", "m, line 2: this do has no enddo"),
        ("endif", "this endif belongs to no open"),
    ],
)
def test_an_error_names_the_line_and_ends_the_macro_but_not_the_input(macro, message, sac):
    Path("m").write_text(f"fg\n{macro}\nw made\n")
    status, out, err = sac("message next", "m", "--max-passes", 50)
    assert (status, out, err.count("\n"), message in err, os.listdir()) == (1, " next\n", 1, True, ["m"]), err


def test_names_and_header_text_are_never_taken_for_commands(sac):
    name = "a; b $(touch made) %c (1).sac"
    write(name, [1], kevnm="`touch made`'\"")
    lines = "do f wild *.sac; r $f; sc echo $f '&1,kevnm&' \"&1,kevnm&\" > said; w append .x; enddo"
    assert sac(lines, "--allow-shell")[::2] == (0, "")
    assert Path("said").read_text() == f"{name} `touch made`'\" `touch made`'\"\n"
    assert sorted(os.listdir()) == [name, name + ".x", "said"]


def test_after_a_failed_read_the_macro_goes_on_but_never_with_the_last_stations_trace(sac):
    write("A", [1, 2])
    write("C", [5, 6])
    Path("m").write_text("do s list A B C; r $s; r; mul 2; w $s$.out; enddo")
    status, _, err = sac("", "m")
    assert (status, sorted(Path().glob("*.out"))) == (1, [Path("A.out"), Path("C.out")])
    assert "mul: there are no traces in memory: B was not read" in err
    _, out, err = sac("r A; r B; lh npts")
    assert ("npts = 2" in out, "B was not read, so this is still A" in err) == (True, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_commands_may_be_saved_by_windows_and_pasted_with_their_prompts(encoding, sac):
    content = "SAC> setbb a \u22121\r\n\r\nSAC> GETBB a \r\nexit\r\nnonsense\r\n".encode(encoding)
    Path("m").write_bytes(content)
    assert sac(content) == sac("", "m") == (0, " a = -1\n", "")


def test_the_manual_page_and_the_help_have_every_command(sac):
    page = (Path(__file__).parents[2] / "docs/sac.md").read_text()
    for name, entry in COMMANDS.items():
        assert f"`{entry.names[0]}`" in page or f"`{entry.names[0]} " in page, name
        assert entry.function.__doc__ in sac(f"help {name}")[1]


WORDS = (
    '0 -1 2 1e30 0.3 on off b e n o t0 to from co x * all file gmt allt delta npts ( ) " % & $ v p ; phase P'
)


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(st.sampled_from(sorted(COMMANDS)), st.lists(st.sampled_from(WORDS.split()), max_size=4)),
        max_size=3,
    )
)
def test_any_line_runs_or_gives_a_plain_error(tmp_path, lines):
    session = Session(tmp_path)
    session.run("fg sine npts 300; ch dist 100; sss")
    for name, words in lines:
        try:
            session.run(" ".join((name, *words)))
        except SeiswrapError as error:
            assert str(error).startswith("ERROR")  # noqa: PT017
            assert "\n" not in str(error)  # noqa: PT017


@pytest.mark.parametrize("name", ["sac", "sac2000"])
def test_the_legacy_names_read_standard_input(name, home, tmp_path):
    done = subprocess.run([home / "bin" / name], input=b"fg step npts 4\nw out", cwd=tmp_path, check=False)
    assert (done.returncode, read(tmp_path / "out").data.tolist()) == (0, [0, 0, 1, 1])


def test_the_prompt_asks_for_arguments_survives_errors_and_remembers_its_history(home, tmp_path):
    (tmp_path / "m").write_text("fg npts $1; w out")

    def converse(*steps):
        ours, theirs = pty.openpty()
        environment = os.environ | {"XDG_STATE_HOME": str(tmp_path), "TERM": "dumb"}
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        with subprocess.Popen([home / "bin/sac"], cwd=tmp_path, env=environment, **streams) as child:
            os.close(theirs)
            for prompt, answer in steps:
                seen = b""
                while not seen.endswith(prompt):
                    seen += os.read(ours, 4096)
                os.write(ours, answer + b"\n")
        os.close(ours)
        return child.returncode

    assert (
        converse(
            (b"SAC> ", b"wrong"), (b"SAC> ", b"m m"), (b"1? ", b"7"), (b"SAC> ", b"sss"), (b"SSS> ", b"q")
        )
        == 0
    )
    assert read(tmp_path / "out").npts == 7
    if sys.platform == "linux":
        assert "wrong\nm m\n" in (tmp_path / "seiswrap/sac_history").read_text()


def test_python_passes_streams_in_and_out_and_raises_at_an_error(tmp_path):
    stream, session = obspy.read(), Session(tmp_path)
    stream[0].stats.starttime += 0.0004
    session.load(stream)
    session.blackboard["gain"] = "2"
    assert "npts = 3000" in session.run("mul %gain\nlh npts\nw a b c")
    for ours, theirs in zip(session.stream(), stream, strict=True):
        assert (ours.id, ours.stats.starttime, ours.stats.delta) == (theirs.id, theirs.stats.starttime, 0.01)
        np.testing.assert_allclose(ours.data, 2 * theirs.data, rtol=1e-6)
    with pytest.raises(SeiswrapError, match="the commands, line 2: rmea: is not a command"):
        session.run("rmean\nrmea\nw d e f")
    assert sorted(os.listdir(tmp_path)) == ["a", "b", "c"]


def test_a_fatal_cut_does_not_leave_the_last_stations_trace_to_be_processed(sac):
    write("A", [1, 2, 3])
    write("B", [5, 6, 7], b=100)
    status, _, err = sac("cuterr fatal\ncut 0 2\nr A\nr B\nmul 2\nw B.out")
    assert (status, "B was not read" in err, os.path.exists("B.out")) == (1, True, False)


def test_a_stream_keeps_its_rate_and_its_header_and_the_blackboard_takes_numbers(tmp_path):
    kept = {"lcalda": 0, "nevid": 7, "dist": 5.0, "evla": 0.0, "evlo": 0.0, "stla": 0.0, "stlo": 9.0}
    session = Session(tmp_path)
    session.load(obspy.Stream([obspy.Trace(np.ones(3), {"sampling_rate": 30, "sac": kept})]))
    session.blackboard["gain"] = 2.5
    session.run("mul %gain; w a; r a")
    (trace,) = session.stream()
    assert (trace.stats.sampling_rate, trace.data[0]) == (30, 2.5)
    assert {name: trace.stats.sac[name] for name in kept} == kept
