import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import FortranFile

from legacy_io import unformatted
from legacy_io.errors import FormatError
from legacy_io.fixed import Layout
from legacy_io.listed import Lists


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2,3,4", [1, 2, 3, 4]),
        ("1 ,\t2 3,\r\n4", [1, 2, 3, 4]),
        ("1 2\n,3 4", [1, 2, 3, 4]),
        ("2*1.5 2*0", [1.5, 1.5, 0, 0]),
        ("1 9*2", [1, 2, 2, 2]),
        ("1 2\n\n3 4", [1, 2, 3, 4]),
        ("1 2 3 4 any words, 02/11/03", [1, 2, 3, 4]),
        ("1,,3,4", [1, 0, 3, 4]),
        (",2,3,4", [0, 2, 3, 4]),
        ("1 2* 4", [1, 0, 0, 4]),
        ("1 2 /", [1, 2, 0, 0]),
        ("1d2 1.+2 .5 1q0", [100, 100, 0.5, 1]),
        ("1.0-2 +2 \u22123 4.", [0.01, 2, -3, 4]),
    ],
)
def test_a_list_is_read_as_fortran_reads_it_and_the_next_starts_on_a_new_line(text, values):
    for read in (
        lambda lists: lists.reals(4, "x").tolist(),
        lambda lists: [lists.real(name) for name in "abcd"],
    ):
        lists = Lists.of(f"{text}\n7\n".encode(), "f")
        assert (read(lists.start()), lists.start().integer("next")) == (values, 7)


def test_an_item_that_is_left_out_keeps_its_former_value():
    lists = Lists("1 2\n,5\n", "f")
    assert [(lists.start().real("a"), lists.real("b")) for _ in range(2)] == [(1, 2), (1, 5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3 ! note", "f, line 1: d must be a number, not '!'"),
        ("1 2\n3\n", "f, line 3: the file ends where d is wanted"),
        ("1 2 1.5-2.5", "f, line 1: c must be a number, not '1.5-2.5'"),
        ("1.5 2 3 4", "f, line 1: a must be a whole number"),
        ("1 nan 3 4", "f, line 1: b must be a number"),
        ("1 0,5 3", r"b must be above 0, not 0 \(on line 1, '0,5' is read as two numbers"),
    ],
)
def test_a_bad_list_names_the_line_and_the_item(text, message):
    lists = Lists(text, "f")
    with pytest.raises(FormatError, match=message):
        lists.start().integer("a"), lists.positive("b"), lists.real("c"), lists.real("d")


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("Peru\n1 2", "Peru"),
        ("\n1 2", ""),
        ("# 3\n1 2", "# 3"),
        ("\n# note\nPeru\n1 2", "Peru"),
        ("01 06\n1 2", "01 06"),
    ],
)
def test_a_title_may_be_anything_and_what_stands_above_it_is_passed_over(text, title):
    lists = Lists(text, "f")
    assert (lists.title("ID", 40), lists.start().real("a")) == (title, 1)


def test_fields_are_written_as_fortran_writes_them_but_never_starred():
    layout = Layout("{A4}{I3}{F6.1}{E12.3}{ES11.3}")
    assert layout("abcdef", 7, 2.15, -229.6, 0.5) == "abcd  7   2.2  -0.230E+03  5.000E-01\n"
    assert layout("é", 1234, -1234.5, 0, 0) == "é   1234 -1234.5   0.000E+00  0.000E+00\n"
    assert math.isnan(Layout("{I2}{F6.1}").read(" 1******")[1])


@given(st.integers(-9999, 9999), st.floats(-1e5, 1e5), st.floats(-1e30, 1e30))
def test_a_line_reads_back_though_its_numbers_touch_or_overflow(whole, fixed, large):
    layout = Layout("x ={I3}{F7.2}{E10.3}")
    found = layout.read(layout(whole, fixed, large)[:-1])
    assert found[:2] == [whole, pytest.approx(fixed, abs=0.01)]
    assert found[2] == pytest.approx(large, rel=6e-3, abs=1e-300)


def test_unformatted_records_are_those_that_scipy_reads(tmp_path):
    (tmp_path / "f").write_bytes(
        unformatted.record("4si", "ab", 5) + unformatted.real_records([[1, 2], [3, 4]])
    )
    with FortranFile(tmp_path / "f") as file:
        assert [part.item() for part in file.read_record("S4", "i4")] == [b"ab  ", 5]
        assert [file.read_reals("f4").tolist() for _ in range(2)] == [[1, 2], [3, 4]]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("marker", "iq")
def test_either_byte_order_and_either_marker_is_read(order, marker):
    content = struct.pack(f"{order}{marker}4si{marker}", 8, b"ab  ", 5, 8)
    content += 2 * struct.pack(f"{order}{marker}2f{marker}", 8, 1.5, 2, 8)
    file = unformatted.Reader(content, "f")
    assert (file.take("4si", "x"), file.reals(2, 2, "y").tolist(), file.at_end) == (
        ["ab", 5],
        [[1.5, 2]] * 2,
        True,
    )


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (unformatted.real_records([1, 2])[:-3], "cut short"),
        (unformatted.real_records([1, 2, 3]), "takes 8 bytes, but the record has 12"),
        (unformatted.real_records([1, np.nan]), "not finite"),
    ],
)
def test_a_damaged_record_is_named(rest, cause):
    with pytest.raises(FormatError, match=f"f: record 2: .*{cause}"):
        unformatted.Reader(unformatted.real_records([1, 2]) + rest, "f").reals(2, 2, "a trace")
