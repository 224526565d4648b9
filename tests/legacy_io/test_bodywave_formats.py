import io

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from legacy_io import sac, sac_text
from legacy_io.bodywave import parameters, plot_parameters, preparation, qed, records, reports, structure
from legacy_io.errors import FormatError
from legacy_io.listed import Lists
from seiswrap.bodywave.rays import jeffreys_bullen

FILES = [
    (parameters.Green.parse, "256 0.5 15 5 3 2 90\n"),
    (lambda lists: parameters.Green.parse(lists, True), "256 0.5 309 21 59 30 30 6 2\n"),
    (parameters.Inversion.parse, "a run\n80 4\n1 6 10\n2\n60 70\n2 1 0.5\n-30 1 1\n120 30 8 1\n"),
    (parameters.Inversion.parse, "a run\n80 4\n3 6 10\n1\n60\n1 1\n0 4 0\n2\n0 40\n100 105\n"),
    (
        parameters.Correlation.parse,
        "a run\n80 60 4 10 2\n2 6 10\n1 1\n-30 0 1\n15 1 2 0.45 0.1\n120 30 8 1\n",
    ),
    (
        parameters.Inversion2.parse,
        "a run\n240 0.5 15 90 1 1 -30 256\n1 13 5 120 2 0 0 226 39 101 3 4 8\n1 1\n",
    ),
    (parameters.Inversion3.parse, "a run\n150 3.5 120\n1 5 8\n15\n30 10 9\n-10\n2 1 0.2\n"),
    (
        parameters.Mom3.parse,
        "a run\nfort.1\n-5 150 0.5 30 309 21 59\n8 7 30 5 3 20 2.5 5 4 3 6 0.5\n1 1\n256\n",
    ),
    (plot_parameters.Graphics.parse, "20 3 1.5 0 0.2\n2 1 0\n"),
    (lambda lists: plot_parameters.Graphics.parse(lists, False), "20 3 1.5 1\n1 0 1\n"),
    (plot_parameters.Gr3.parse, "30 3 1 0 5 6\n1 1 1\n1 1.5 0.1\n"),
    (plot_parameters.Plotw.parse, "fort.22\n20 0.5 1 120 0 1.5 2 10 1\n300\n"),
    (plot_parameters.Gregra.parse, "120 1 2 3 20 1 0 2\n"),
]


@pytest.mark.parametrize(("parse", "text"), FILES)
def test_a_parameter_file_is_written_as_it_was_read_and_notes_after_it_are_ignored(parse, text):
    assert parse(Lists(text + "\nan older set\n1 2 3\n", "f")).render() == text


@pytest.mark.parametrize(("parse", "text"), FILES)
def test_a_file_cut_short_anywhere_says_what_is_wanted(parse, text):
    for end in [at for at, letter in enumerate(text[:-1]) if letter.isspace()]:
        with pytest.raises(FormatError, match=r"^f, line \d+: the file ends where .+ is wanted$"):
            parse(Lists(text[:end], "f"))


@pytest.mark.parametrize("style", [records.ROTATED, records.PRECISE])
@given(st.lists(st.floats(-1e4, 1e4, width=32), max_size=25), st.sampled_from([0.5, 0.0125]), st.booleans())
def test_records_read_back(style, samples, delta, is_wwssn):
    instrument = (
        records.Wwssn(1500, 15, 100, 1, 1, 0.05)
        if is_wwssn
        else records.PoleZero([0j], [-1 + 2j], 1, 2.5, 987)
    )
    record = records.Record(
        "É.ST", "PP", -170.5, 10, 60, 0.06, 6.1, 12345, delta, np.array(samples), 3, instrument
    )
    title, (found,) = records.parse(Lists(records.render("a title", [record], style), "f"))
    assert (title.strip(), found[:9], found[10:12]) == ("a title", record[:9], record[10:12])
    np.testing.assert_allclose(found.samples, samples, atol=1e-3 * np.abs(samples).max(initial=0))


def test_a_structure_reads_back_and_an_interface_belongs_to_the_layer_below():
    model = structure.parse(
        Lists("sea\n1 4 3 1.5 0 1 0.1 4 2 2 0.2\n6 3 3 0\n1 6 3 3 0\n1 7 4 3 0 spare", "f")
    )
    assert structure.parse(Lists(structure.render(model), "f")) == model
    assert (model.sea_floor_km, model.layer_at(0.1).vp_km_s, model.layer_at(0.3).vp_km_s) == (0.1, 4, 6)


def test_more_than_twelve_time_spans_repeat_their_labels():
    report = reports.FreeReport(
        "a", "b", [9, 1, 5, 90, 14, 3, 0], [1, 2, 3], [*range(15)], [], [], [0] * 5, [0] * 5, 7, []
    )
    lines = report.render().split("\n")
    assert lines[7:9] == [" Grid-search extent: V max =   13.0", " Time span at each iteration =   14.0"]
    assert reports.FreeReport.parse(report.render(), "f") == report


def test_the_tables_read_back():
    p_times, _, mantle = jeffreys_bullen()
    np.testing.assert_allclose(
        preparation.parse_times(Lists(preparation.render_times(p_times), "f")), p_times
    )
    np.testing.assert_equal(preparation.Mantle.parse(Lists(mantle.render(), "f")), mantle)


def test_a_scripts_settings_are_read_as_text_up_to_where_its_work_begins():
    script = "# $du = 1;\n$du = 180; $sample=.5;\n$high_pass_co = 1/500;\nforeach $x (@y) {\n$sample = 1.0;\n"
    assert preparation.parse_script(script, "s") == {"duration_s": 180, "delta_s": 0.5, "high_pass_hz": 0.002}
    with pytest.raises(FormatError, match=r"s, line 1: \$du must be a number"):
        preparation.parse_script("$du = `date`;", "s")


def test_a_qed_message_gives_its_hypocentre():
    mail = (
        "Subject: a synthetic message\n\nThe following is from the USGS: Preliminary hypocenter for\n"
        "earthquake of 1999 Sep 30, NEAR COAST OF OAXACA, MEXICO: latitude 16.1 degrees north, longitude\n"
        "96.9 degrees west, origin time 16 31 15.7 utc, depth normal, magnitude 7.4 ms.\nStations used: A B\n"
    )
    assert qed.parse(mail, "f") == [
        ((1999, 9, 30), 16, 31, 15.7, 16.1, -96.9, 33, 7.4, "NEAR COAST OF OAXACA, MEXICO")
    ]
    with pytest.raises(FormatError, match=r"line \d: .* does not give the depth"):
        qed.parse(mail.replace("depth", "at"), "f")


def test_alphanumeric_sac_is_read_by_obspy_and_keeps_its_columns():
    record = sac.Sac.new(np.linspace(-3e8, 7, 10), 0.05, 1.5)
    record.kstnm, record.kcmpnm, record.stla = "ANMO", "BHZ", -34.5
    content = sac_text.render(record)
    (trace,) = obspy.read(io.BytesIO(content), format="SACXY")
    assert (trace.id, trace.stats.sac.stla, trace.stats.sac.b) == (".ANMO..BHZ", -34.5, 1.5)
    np.testing.assert_allclose(trace.data, record.data, rtol=1e-6)
    assert [len(line) for line in content.splitlines()] == [75] * 14 + [50] * 8 + [24] * 8 + [75] * 2
