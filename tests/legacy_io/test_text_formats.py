import contextlib
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from legacy_io import cmtsolution, polezero, text
from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.wphase import arguments, lists, logs, matrices, search_tables
from legacy_io.wphase.master import Master
from support import toy

EVENT = toy.CMTSOLUTION + "Mrr: 1e28\nMtt: -2e28\nMpp: 1e28\nMrt: 4e27\nMrp: -5e27\nMtp: 6e27\n"
AS_SAVED = {
    "crlf": lambda s: s.replace("\n", "\r\n").encode(),
    "cr": lambda s: s.replace("\n", "\r").encode(),
    "bom": lambda s: s.encode("utf-8-sig"),
    "utf16": lambda s: s.encode("utf-16"),
    "utf16 bare": lambda s: s.encode("utf-16-le"),
    "tabs": lambda s: s.replace(" ", "\t").encode(),
    "blank lines": lambda s: ("\n" + s.replace("\n", "\n\n")).encode(),
    "latin-1 comment": lambda s: ("# Valpara\xedso\n" + s).encode("latin-1"),
    "title": lambda s: ("My event\n" + s).encode(),
    "no last newline": lambda s: s.rstrip().encode(),
    "pasted": lambda s: s.replace("-", "\u2212").replace(" ", "\xa0").encode(),
}


def everything(master):
    names = [name for name, value in vars(Master).items() if isinstance(value, property)]
    return {name: getattr(master, name) for name in names}


def event(words):
    found = cmtsolution.parse(words, "f")
    return found.hypocentre[1:], *found[1:]


READERS = {
    "event": (event, EVENT),
    "master": (lambda words: everything(Master(words, "f")), toy.I_MASTER),
    "response": (lambda words: polezero.parse(words, "f")[0][:3], toy.pole_zero_text()),
}


@pytest.mark.parametrize("saved", AS_SAVED)
@pytest.mark.parametrize("kind", READERS)
def test_a_file_reads_the_same_however_it_was_saved(kind, saved):
    read, clean = READERS[kind]
    assert read(text.decode(AS_SAVED[saved](clean), "f")) == read(clean)


@pytest.mark.parametrize("start", [" PDE 2020", " PDEW2020", "PDEW2020", "PDE 2020", "2020"])
def test_the_year_is_found_by_pattern(start):
    found = cmtsolution.parse(EVENT.replace(" PDE 2020", start), "f")
    assert found.hypocentre.time == datetime(2020, 3, 4, 5, 6, 7, 500_000, UTC)


def test_a_tensor_goes_by_labels_and_zeros_are_none():
    lines = EVENT.replace("e28", "D+28").splitlines()
    assert cmtsolution.parse("\n".join(lines[:1] + lines[:0:-1]), "f").tensor == (
        1e28,
        -2e28,
        1e28,
        4e27,
        -5e27,
        6e27,
    )
    assert cmtsolution.parse(EVENT.replace("e2", "e-99"), "f").tensor is None


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("event", "Mtp: 6e27\n", "", "f: has no line for `Mtp`"),
        ("event", "latitude:        0.0", "latitude: 100", "f, line 5: latitude 100 is beyond 90"),
        ("event", "20.5\n", "20,5\n", "f, line 7: .*decimal point"),
        ("event", "Mrr", EVENT + "Mrr", "f, line 8: a second event"),
        ("event", "  3  4", " 13  4", "f, line 1: the origin time is impossible"),
        ("master", "DMAX", "#", "f: the key DMAX is missing"),
        ("master", "DMIN", "DMAX", "f, line 4: DMAX is given a second time"),
        ("master", "0.008", "0.001", "f, line 7: filt_cf2 must lie between"),
        ("master", "15.0", "0 1,5", "f, line 11: .*decimal point"),
        ("master", "  0.03", "", "f, line 10: IDEC_3 needs 4 values"),
        ("response", "POLES 2", "POLES 3", "f: announces 3 poles but lists 2"),
        ("response", "-0.0123 0.0123", "-0.0123 x", "f, line 3: a root must be a number"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(kind, old, new, message):
    read, clean = READERS[kind]
    with pytest.raises(FormatError, match=message):
        read(clean.replace(old, new))


@pytest.mark.parametrize("kind", READERS)
@given(data=st.data())
def test_damage_gives_our_error_or_a_result(kind, data):
    read, clean = READERS[kind]
    at, length = data.draw(st.integers(0, len(clean))), data.draw(st.integers(0, 9))
    damaged = clean[:at].encode() + data.draw(st.binary(max_size=6)) + clean[at + length :].encode()
    with contextlib.suppress(FormatError):
        assert read(text.decode(damaged, "f"))


def test_updating_a_master_file_keeps_its_other_lines():
    master = Master("# note\nDMAX  : 90 degrees\nWP_WIN: 15\n", "f").updated({"WP_WIN": (1, 14.5), "DMIN": 5})
    assert master.text == "# note\nDMAX  : 90 degrees\nWP_WIN:     1 14.5\nDMIN:       5\n"
    assert (master.window, master.distances_deg) == ((1, 14.5, 0, 180), (5, 90))


@pytest.mark.parametrize(
    "tail", ["", "_", "___", "_--_2001.001", "__2001.001.00.00.00.0000_99999.9999.24.60.60.99999"]
)
def test_an_empty_location_has_many_spellings_in_a_name(tail):
    assert polezero.codes_in_name(f"SAC_PZs_GE_SNAA_BHE{tail}") == Codes("GE", "SNAA", "", "BHE")


ROOTS = st.lists(st.complex_numbers(max_magnitude=1e6), max_size=5).map(tuple)


@given(
    st.lists(
        st.builds(polezero.Block, ROOTS, ROOTS, st.floats(-1e20, 1e20), st.just("* a"), st.just("")),
        min_size=1,
        max_size=3,
    )
)
def test_pole_zero_blocks_round_trip(blocks):
    assert polezero.parse(polezero.render(blocks), "f") == blocks


@given(st.lists(st.floats() | st.integers(10**7, 10**8).map(lambda n: (n // 10 * 10 + 5) * 1e-9), min_size=1))
def test_fort_15_is_what_printf_writes(values):
    values += [0.0, -0.0, 9.9999995e-5, 1e-3, 9.99999949e5, 1e-100]
    written = matrices.render_traces(np.array(values)[:, None]).tobytes().decode()
    assert written == "".join(f"{value:15.6e} \n" for value in values)


def test_arguments_are_parsed_and_never_run(tmp_path):
    source = f"""import os
WPHOME = os.environ['WPHASE_HOME']
print 'WPHASE_HOME is %s' % WPHOME
open({str(tmp_path / "ran")!r}, 'w')
STEP = 0.1
XY_DX, XY_NX = 2 * STEP, 4
TSBOUNDS = [-5, 60.]
TS_OFILE = 'my_' + "table"
TRACES_PLOTPARAMS = {{'font.size': 9}}
"""
    expected = arguments.Arguments(xy_dx=0.2, xy_nx=4, tsbounds=(-5, 60), ts_ofile="my_table")
    assert arguments.parse(source, "f") == arguments.parse(arguments.render(expected), "f") == expected
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "line", ["XY_DX = f()", "if x: XY_DX = 1", "XY_DX = 'a'", "XY_DX += 1", "XY_DX.append(1)", "XY_DX[0] = 1"]
)
def test_a_setting_that_would_need_running_is_refused(line):
    with pytest.raises(FormatError, match="f, line 2: XY_DX must be a plain value"):
        arguments.parse("\n" + line, "f")


@pytest.mark.parametrize(
    "parse",
    [
        lists.parse_stations,
        lists.parse_channels,
        lists.parse_coefficients,
        search_tables.parse,
        logs.Log,
    ],
)
def test_a_cut_off_table_is_refused(parse):
    with pytest.raises(FormatError, match=r"^f"):
        parse("1 2\n1 2\n1 2 3", "f")
