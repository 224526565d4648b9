"""Fortran's list-directed input, at each noise program that reads it."""

from pathlib import Path

import pytest

from seiswrap import SeiswrapError
from support import noise_cases as cases

#: The program, its case, the file or else its standard input, one list of four numbers or more, the output.
LISTS = {
    "grid": ("seis3d_grid", cases.configured, "SeisGrid.conf", "50 50.0625 50.125 50.1875", "input/coord*"),
    "model": ("seis3d_media", cases.prepared, "model.txt", "0 2700.5 5800 3400", "input/media*"),
    "source": ("seis3d_source", cases.prepared, "SeisSource.conf", "1e+16 0 0 1", "input/source*"),
    "assembly": ("SI_ker2assm", cases.with_kernels, None, "1.5 1 1 1", "G_spool/*"),
    "pattern": ("inv_make_ckb", None, None, "2 0 0 0.01", "block_ckb.dat"),
    "solver": ("solver_damp_smo_loc_yang", cases.equations, None, "2.5 1.5", "try.xyz"),
    "delays": ("inv_ckb_synthetic", cases.equations, None, "0.001 15.5", "synthetic"),
    "kernels": ("SI_ker_sta", cases.with_kernels, None, "0 0 0", "pick/kernel*"),
}
SAME = {
    "commas": ",".join,
    "tabs and commas": " ,\t".join,
    "repeats": lambda words: " ".join(f"1*{word}" for word in words).replace("1*0 1*0 ", "2*0 "),
    "several lines": "\r\n\r\n".join,
    "exponents": lambda words: " ".join(
        word if "e" in word else word + ("d0", "q0", "+0", "-0")[at % 4] for at, word in enumerate(words)
    ),
}
each = pytest.mark.parametrize("name", LISTS)


def output(name, change):
    program, case, file, values, pattern = LISTS[name]
    text = (cases.made(case) / file).read_text() if file else cases.TYPED[program]
    assert values in text
    text = change(text, values)
    with cases.inside(case, {file: text} if file else {}):
        cases.program(program, None if file else text)
        return [path.read_bytes() for path in sorted(Path().glob(pattern))]


def spelt(name, spell):
    return output(name, lambda text, values: text.replace(values, spell(values.split()), 1))


@each
def test_any_spelling_of_a_list_gives_the_same_files(name):
    plain = spelt(name, " ".join)
    assert plain
    assert [form for form, spell in SAME.items() if spelt(name, spell) != plain] == []
    ending = "50.4375" if name == "grid" else LISTS[name][3]
    assert output(name, lambda text, _: text.replace(ending, f"{ending} any words")) == plain


def test_words_after_a_list_that_goes_on_are_refused():
    with pytest.raises(SeiswrapError, match=r"SeisGrid.conf, line 7: .* not 'any'"):
        spelt("grid", lambda words: " ".join([*words, "any words"]))


@each
def test_a_note_among_the_items_numbers_that_touch_and_an_early_end_are_refused_at_their_line(name):
    for spell, cause in ((" ! ".join, "not '!'"), (lambda words: "1.5-2.5", r"not '1\.5-2\.5'")):
        with pytest.raises(SeiswrapError, match=rf"line \d+: .*{cause}"):
            spelt(name, spell)
    with pytest.raises(SeiswrapError, match=r"line \d+: the file ends where .* is wanted"):
        output(name, lambda text, values: text.partition(values)[0] + values.split()[0])


@pytest.mark.parametrize("name", ["grid", "model", "source"])
@pytest.mark.parametrize("gap", [",,", " 1* ", " / "])
def test_an_item_that_a_block_leaves_out_does_not_pass_for_zero(name, gap):
    with pytest.raises(SeiswrapError, match=r"line \d+: .* is left out"):
        spelt(name, lambda words: words[0] + gap + " ".join(words[2:]))


@pytest.mark.parametrize("short", ["2,,,0.01", "2 2* 0.01", "2.0 0 0 0.01"])
def test_an_item_that_standard_input_leaves_out_is_zero_and_an_integer_may_have_a_point(short):
    assert spelt("pattern", lambda _: short) == spelt("pattern", " ".join)


def test_a_slash_ends_a_list():
    assert (
        spelt("solver", lambda _: "2.5 /") == spelt("solver", lambda _: "2.5 0") != spelt("solver", " ".join)
    )


def test_a_files_name_is_taken_whole_with_its_slashes_and_commas_or_in_quotes_with_its_blanks():
    conf = (cases.made(cases.configured) / "SeisFD3D.conf").read_text()
    for typed, folder in (("a,b/c", "a,b/c"), ("\u201c./my grid #2\u201d # note", "my grid #2")):
        with cases.inside(cases.configured, {"SeisFD3D.conf": f"GRID_ROOT = {typed}\n{conf}"}):
            cases.program("seis3d_grid")
            assert Path(folder, "coord_mpi000000.nc").exists()
    with cases.inside(cases.equations):
        Path("delays").rename("G_spool/my delays,1")
        cases.program(name := "inv_ckb_synthetic", cases.TYPED[name].replace("delays", "G_spool/my delays,1"))
        assert Path("synthetic").read_text().count("\n") == len(cases.MEASURED)
