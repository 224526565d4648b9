"""Each form of an event's file, at every command and function that takes one."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import obspy
import pytest

from legacy_io.cmtsolution import CmtSolution
from seiswrap import SeiswrapError
from seiswrap.core.hypocentre import as_hypocentre
from seiswrap.workflows.wphase import inputs, records, summary
from support import doors, toy
from support.events import CMTSOLUTION, HYPOCENTRE, NDK, QUAKEML, TENSOR
from support.instruments import OBSPY, pole_zero, sample
from support.savings import SAVINGS

FIRST, *LINES = CMTSOLUTION.splitlines(True)
TIME = HYPOCENTRE[0]


class Form(NamedTuple):
    """`refused` has the words of every command, and `legacy` those of the legacy names alone."""

    text: str | bytes
    hypocentre: tuple = HYPOCENTRE
    tensor: tuple | None = TENSOR
    refused: str = ""
    legacy: str = ""


def changed(old, new, *more, text=CMTSOLUTION, **others):
    assert old in text
    return Form(text.replace(old, new), *more, **others)


def real(name):
    """Its first event, with what ObsPy reads of that."""
    text = sample(name).split("\n\n")[0]
    event = obspy.read_events(OBSPY / name, "NDK" if "ndk" in name else "CMTSOLUTION")[0]
    (origin,) = (own for own in event.origins if own.origin_type == "hypocenter")
    tensor = event.focal_mechanisms[0].moment_tensor.tensor
    hypocentre = (
        origin.time.datetime.replace(tzinfo=UTC),
        origin.latitude,
        origin.longitude,
        origin.depth / 1000,
    )
    return Form(text, hypocentre, tuple(1e7 * tensor[f"m_{x}"] for x in toy.ELEMENTS))


NOT_XML = "line 1: expected the date"
FORMS = {
    "PDE": real("io/cmtsolution/tests/data/CMTSOLUTION"),
    "PDEW touches the year": real("io/cmtsolution/tests/data/CMTSOLUTION_NEW"),
    "isotropic": real("io/cmtsolution/tests/data/CMTSOLUTION_EXPLOSION"),
    "MLI": changed(" PDE", " MLI"),
    "PDE, with no blank": changed(" PDE ", "PDE "),
    "PDEW, with no blank": changed(" PDE ", "PDEW"),
    "seven lines": Form(FIRST + "".join(LINES[:6]), tensor=None),
    "the first line": Form(
        FIRST, tensor=None, legacy="no line for `Event name`, `Time shift`, `Half duration`"
    ),
    "the first line and the tensor": Form(FIRST + "".join(LINES[6:]), legacy="no line for `Event name`"),
    "several events": Form(
        sample("io/cmtsolution/tests/data/MULTIPLE_EVENTS"),
        refused=r"line 15: .*4 events \(1976-01-01 01:29, 1976-01-05 02:31, .*which one",
    ),
    "two events that touch": Form(CMTSOLUTION * 2, refused="line 14: .*2 events .*which one"),
    "D exponents": changed("e+2", "D+2"),
    "no region": changed(" A SYNTHETIC EARTHQUAKE", ""),
    "seconds 60.00": changed(
        "  5  6  7.50", " 23 59 60.00", (datetime(2020, 3, 5, tzinfo=UTC), *HYPOCENTRE[1:])
    ),
    "longitude 289.5": changed(" -70.5000", " 289.5000"),
    "a minus sign that touches": changed("7.50 -20.2500  -70.5", "7.50-20.2500-70.5"),
    "lines in another order": Form(FIRST + "".join(reversed(LINES))),
    "no half duration": changed("20.2500\nlat", "0.0000\nlat"),
    "a title that starts like a label": Form("Depth fixed by hand\n" + CMTSOLUTION),
    "exchanged coordinates": changed(
        "-20.2500  -70.5000", "-120.500  -20.2500", refused="line 1: .*is it the longitude"
    ),
    "a decimal comma": changed(" 25.0 ", " 25,0 ", refused="line 1: depth .*decimal point"),
    "a decimal comma in the magnitude": changed(
        " 8.1 ", " 8,1 ", refused="line 1: a magnitude .*decimal point"
    ),
    "a depth in metres": changed("  25.0 ", " 25000 ", refused="25000 km"),
    **{
        f"saved with {way}": Form(SAVINGS[way](CMTSOLUTION))
        for way in ("tabs", "crlf", "byte-order mark", "blank line first", "utf-16")
    },
    "NDK": real("io/ndk/tests/data/C200604092050A.ndk"),
    "NDK whose numbers touch": Form(NDK),
    "NDK above sea level": changed(
        "  25.0 ", "  -1.2 ", (*HYPOCENTRE[:3], -1.2), text=NDK, legacy="-1.2 km is outside"
    ),
    "several events in NDK": Form(
        sample("io/ndk/tests/data/multiple_events.ndk"), refused="line 6: .*6 events"
    ),
    "QuakeML": Form(QUAKEML, legacy=NOT_XML),
    "QuakeML in UTF-16": Form(SAVINGS["utf-16"](QUAKEML), legacy=NOT_XML),
    "QuakeML with longitude 289.5": changed("-70.5<", "289.5<", text=QUAKEML, legacy=NOT_XML),
    "QuakeML whose centroid has no type": changed("<type>centroid</type>", "", text=QUAKEML, legacy=NOT_XML),
    "QuakeML with a decimal comma": changed(
        "1.5e21", "1,5e21", text=QUAKEML, refused=f"Mrr .*decimal point|{NOT_XML}"
    ),
    "QuakeML with an entity": changed(
        "<q:", '<!DOCTYPE q [<!ENTITY e SYSTEM "i_master">]><q:', text=QUAKEML, refused=f"DOCTYPE|{NOT_XML}"
    ),
}
#: Those that go through every door.
USUAL = (
    "PDE",
    "PDEW touches the year",
    "isotropic",
    "PDE, with no blank",
    "PDEW, with no blank",
    "seven lines",
    "the first line",
    "several events",
    "two events that touch",
    "D exponents",
    "no region",
    "seconds 60.00",
    "longitude 289.5",
    "lines in another order",
    "no half duration",
    "saved with tabs",
    "saved with crlf",
    "saved with byte-order mark",
    "saved with blank line first",
    "NDK whose numbers touch",
    "NDK above sea level",
    "QuakeML",
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A file of each form, and one short record."""
    folder = tmp_path_factory.mktemp("events")
    (folder / "data").mkdir()
    stats = {"network": "XX", "station": "A", "location": "00", "channel": "BHZ"}
    obspy.Trace(np.arange(9, dtype=np.int32), stats).write(folder / "data/records", "MSEED", reclen=256)
    (folder / "data/SAC_PZs_XX_A_BHZ_00").write_text(pole_zero())
    for label, form in FORMS.items():
        (folder / label).write_bytes(form.text if isinstance(form.text, bytes) else form.text.encode())
    return folder


def is_right(form, hypocentre, tensor, said):
    """`tensor` is `...` where it is not wanted."""
    if form.refused or not hypocentre:
        return bool(form.refused and not hypocentre and re.search(form.refused, said.splitlines()[-1]))
    is_placed = hypocentre[0] == form.hypocentre[0] and hypocentre[1:4] == pytest.approx(form.hypocentre[1:4])
    return is_placed and (tensor is ... or tensor == (form.tensor and pytest.approx(form.tensor)))


def check(outcome, forms=FORMS):
    outcomes = {label: outcome(label) for label in forms}
    faults = [f"{label}: {own}" for label, own in outcomes.items() if not is_right(forms[label], *own)]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("door", doors.SOLVING)
def test_a_solver_is_handed_the_event_or_the_file_is_refused(folder, tmp_path, door):
    def outcome(label):
        given = doors.handed(door, folder / "data", folder / label, tmp_path / label)
        tensor = given.tensor and tuple(given.tensor.elements)
        if label == "isotropic":  # it has no planes to offer
            assert not tensor
        is_wanted = door.startswith(("event", "bodywave")) and label != "isotropic"
        return given.hypocentre, tensor if is_wanted else ..., given.said

    check(outcome, doors.forms_for(door, FORMS, USUAL))


def test_fetch_leaves_the_hypocentre_in_files_that_obspy_reads(folder, tmp_path):
    def outcome(label):
        options = "--sds", folder / "data", "--responses", folder / "data", "--out", tmp_path / label
        said = doors.command("fetch", folder / label, *options)[1]
        if not (path := tmp_path / label / "hypocentre.xml").exists():
            return None, ..., said
        origin = obspy.read_events(path, "QUAKEML")[0].origins[0]
        found = (
            origin.time.datetime.replace(tzinfo=UTC),
            origin.latitude,
            origin.longitude,
            origin.depth / 1000,
        )
        assert as_hypocentre(tmp_path / label / "CMTSOLUTION")[:4] == found
        return found, ..., said

    check(outcome, doors.forms_for("fetch", FORMS, USUAL))


#: The arguments of each legacy name that reads the event, with `!` if it needs the tensor.
LEGACY = """RUNA3_lite.csh; RUNA3_lite_only_Z.csh; RUNA3.csh; prepare_wp.csh; prepare_wp_only_Z.csh;
wpinversion; wpinversion_gs -ts 1 1 30; wp_grid_search.py; prep_kernels stations l; syn_conv_filt stations l;
calc_fast_synths.csh; trim_sac_files i_master files out; !fast_synth CMTSOLUTION stations;
!synth_v6 i_master CMTSOLUTION files .; !cmtascii CMTSOLUTION; !gcmtascii CMTSOLUTION files X"""


@pytest.mark.parametrize(
    "line", " ".join(LEGACY.split()).split("; "), ids=lambda line: line.split()[0].lstrip("!")
)
def test_a_legacy_name_reads_the_event_or_refuses_the_file(folder, toy_database, tmp_path, monkeypatch, line):
    def stopping(read):
        def stop(*arguments, **options):
            raise doors.Handed(read(*arguments, **options))

        return stop

    def outcome(label):
        Path("CMTSOLUTION").write_bytes((folder / label).read_bytes())
        try:
            return None, ..., doors.command("legacy", *line.lstrip("!").split())[1]
        except doors.Handed as given:
            event = given.find(CmtSolution)
            return (
                (event.hypocentre if event else given.args[0])[1:],
                event.tensor if event and is_sized else ...,
                "",
            )

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GF_PATH", str(toy_database))
    Path("i_master").write_text(toy.I_MASTER + f"SEED: {folder / 'data'}\n")
    Path("stations").write_text("a.SAC A XX 00 LHZ 10 20 0 30 40\n")
    Path("files").write_text("a.SAC\n")
    for module, name in ((inputs, "read_event"), (summary, "read_solution"), (records, "parse_hypocentre")):
        monkeypatch.setattr(module, name, stopping(getattr(module, name)))
    is_sized, forms = line.startswith("!"), {}
    for label, form in FORMS.items():
        is_lenient = line.startswith("trim") and "no line" in form.legacy  # it needs the first line only
        needs_depth = not re.search("trim|ascii", line)
        if (is_sized and not form.tensor) or (not needs_depth and "km" in form.legacy + form.refused):
            continue
        forms[label] = form._replace(
            hypocentre=(
                *form.hypocentre[:2],
                289.5 if "289.5" in label else form.hypocentre[2],
                form.hypocentre[3],
            ),
            refused=form.refused or ("" if is_lenient else form.legacy),
        )
    check(outcome, forms)


def test_compare_finds_every_form_of_one_solution_the_same(folder, tmp_path):
    (old := tmp_path / "WCMTSOLUTION").write_text(CMTSOLUTION)
    (new := tmp_path / "new" / old.name).parent.mkdir()
    same = {k for k, form in FORMS.items() if form[1:] == (HYPOCENTRE, TENSOR, "", "") and "NDK" not in k}
    verdicts = {}
    for label in same | {"seconds 60.00", "seven lines"}:
        new.write_bytes((folder / label).read_bytes())
        verdicts[label] = doors.command("compare", old, new)[0]
    assert {label for label, status in verdicts.items() if status} == {
        "no half duration",
        "seconds 60.00",
        "seven lines",
    }


def test_cmtascii_gives_the_centroid_of_ndk_and_no_planes_for_an_explosion(folder):
    said = doors.command("legacy", "cmtascii", folder / "NDK whose numbers touch")[1]
    assert "Lat= 20.50S; Lon=  71.25W; Dep= 21.5 km" in said
    assert re.search(r"Time delay   : 30.5 .*\nHalf duration: 20.2 ", said)
    status, said = doors.command("legacy", "cmtascii", folder / "isotropic")
    assert (status, "Strike" in said, "nan" in said) == (0, False, False)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-20.5000", "20.5 S", "line 5: latitude must be one number, with its sign"),
        ("-71.2500", "71.25 W", "line 6: longitude must be one number, with its sign"),
        ("21.5000", "500 m", "line 7: depth must be one number, in km"),
        ("1.500000e+28", "1.5 x 10^28", "line 8: mrr must be one number"),
        ("1.500000e+28", "1.5 E+28", "line 8: mrr must be one number"),
        ("1.500000e+28", "1.5e280", "line 8: mrr is beyond 1e\\+35"),
        (" 2020 ", " 0020 ", "line 1: .*the year is 20"),
    ],
)
def test_a_value_that_would_be_misread_is_refused(tmp_path, old, new, words):
    (tmp_path / "file").write_text(CMTSOLUTION.replace(old, new))
    status, said = doors.command("legacy", "cmtascii", tmp_path / "file")
    assert status
    assert re.search(words, said)


def test_a_number_in_the_regions_name_is_no_magnitude(tmp_path):
    (tmp_path / "file").write_text(FIRST.replace("6.5 8.1 A", "ZONE 7 OF A"))
    assert as_hypocentre(tmp_path / "file").magnitude is None


def test_a_file_too_large_to_be_one_events_is_not_read(tmp_path):
    with open(tmp_path / "file", "wb") as file:
        file.truncate(2_000_000_000)
    with pytest.raises(SeiswrapError, match="over 50 MB"):
        as_hypocentre(tmp_path / "file")


def test_verify_repeats_a_run_whose_event_is_in_an_awkward_form(toy_run, legacy):
    first, *lines = (toy.CMTSOLUTION + toy.TENSOR_LINES.replace("e+", "D+")).splitlines(True)
    Path("CMTSOLUTION").write_bytes(
        SAVINGS["utf-16"](first.replace(" PDE ", "PDEW") + "".join(reversed(lines)))
    )
    assert legacy("RUNA3_lite.csh")[0] == 0
    np.testing.assert_allclose(
        toy.tensor_in(Path("WCMTSOLUTION")), toy.TENSOR, atol=0.03e28
    )  # its filter's bias
    status, said = doors.command("verify", ".")
    assert status == 0, said


def test_a_centroid_that_stands_for_the_hypocentre_is_warned_of_once(folder, tmp_path):
    (tmp_path / "file").write_text(re.sub(r'(?s)<origin publicID="smi:local/hypo.*</origin>', "", QUAKEML))
    given = doors.handed("event", folder / "data", tmp_path / "file", tmp_path / "out")
    assert (given.hypocentre.latitude, given.said.count("is a centroid")) == (-20.5, 1)
