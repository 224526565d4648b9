"""What is written is read back, for values that fit their columns and for those that do not."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from legacy_io import text
from legacy_io.bodywave import green_files, parameters, preparation, records, reports, structure
from legacy_io.bodywave.parameters import Row
from legacy_io.cmtsolution import Centroid
from legacy_io.codes import Codes
from legacy_io.listed import Lists
from legacy_io.wphase import arguments, lists, matrices, search_tables, sites
from legacy_io.wphase.master import Master

few = settings(max_examples=15, phases=[Phase.generate])  # shrinking such large values takes minutes


def decimals(places, most, least=None):
    """Numbers that this many places give exactly."""
    scale = 10**places
    return st.integers(round(scale * (-most if least is None else least)), round(scale * most)).map(
        lambda n: n / scale
    )


def digits(count, powers=(-30, 30)):
    return builds(
        lambda n, power: float(f"{n}e{power}"),
        st.integers(1 - 10**count, 10**count - 1),
        st.integers(*powers),
    )


def builds(kind, *given, **named):
    """The other fields keep their defaults."""
    return st.builds(lambda *values, **own: kind(*values, **own), *given, **named)


def some(strategy, least=1):
    return st.lists(strategy, min_size=least, max_size=3)


FILES = st.text("aZ09._-/ #'é東\udce9", min_size=1, max_size=80).filter(str.strip)
CODES = builds(Codes, *(st.text("AB1", min_size=least, max_size=9) for least in (1, 1, 0, 3)))
COUNTS, HALVES = st.integers(-(10**8), 10**8), st.integers(-(10**6), 10**6).map(lambda n: n / 2)
TITLES = st.sampled_from(["", "Peru 01/06/23", "# 1", "é 東北"])
ROWS = builds(
    lambda step, before, after: Row(step, before + after + 1, before),
    decimals(3, 1e4),
    *[st.integers(0, 4000)] * 2,
)
ANGLES = decimals(4, 720)
TABLES = {
    "files": (lambda words, _: lists.parse_files(words), lists.render_files, some(FILES)),
    "stations": (
        lists.parse_stations,
        lists.render_stations,
        some(builds(lists.StationRow, FILES, CODES, decimals(4, 90), *[ANGLES] * 4)),
    ),
    "channels": (
        lists.parse_channels,
        lists.render_channels,
        some(
            builds(
                lists.ChannelRow,
                FILES,
                *[decimals(2, 720)] * 2,
                *[COUNTS] * 4,
                *[decimals(8, 1e6)] * 5,
                digits(4, (-120, 20)),
            )
        ),
    ),
    "coefficients": (
        lists.parse_coefficients,
        lists.render_coefficients,
        some(
            builds(
                lists.CoefficientRow,
                CODES.map(lists.coefficient_key),
                st.tuples(*[digits(10, (-120, 20)).filter(bool)] * 3),
            )
        ),
    ),
    "sites": (
        sites.parse,
        sites.render,
        some(builds(sites.Site, *[st.text("AB1", min_size=1)] * 2, decimals(4, 90), decimals(4, 360))),
    ),
    "search": (
        search_tables.parse,
        search_tables.render,
        builds(
            search_tables.SearchTable,
            *[st.tuples(decimals(4, 1e7), decimals(8, 1e6))] * 2,
            some(
                builds(
                    search_tables.Trial,
                    st.integers(0, 9999),
                    builds(Centroid, *[decimals(4, 1e7)] * 5),
                    *[decimals(8, 1e6)] * 2,
                ),
                0,
            ),
        ),
    ),
    "covariance": (
        lambda *file: matrices.parse(*file).tolist(),
        lambda rows: matrices.render_covariance(np.array(rows)),
        some(st.lists(digits(5, (-200, 200)), min_size=2, max_size=2)),
    ),
    "settings": (
        arguments.parse,
        arguments.render,
        builds(
            arguments.Arguments,
            xy_dx=st.floats(-1e14, 1e14),
            xy_nx=COUNTS,
            ts_ofile=FILES,
            tsbounds=st.tuples(HALVES, HALVES),
        ),
    ),
}


@pytest.mark.parametrize("kind", TABLES)
@few
@given(data=st.data())
def test_a_w_phase_table_reads_back(kind, data):
    parse, render, values = TABLES[kind]
    value = data.draw(values)
    assert parse(text.decode(text.encode(render(value)), "f"), "f") == value


@few
@given(st.floats(1e-6, 0.2), st.floats(0.21, 0.49), FILES)
def test_what_is_put_in_a_master_file_reads_back(low, high, name):
    values = {"filt_order": 4, "filt_cf1": low, "filt_cf2": high, "CMTFILE": text.as_word(name)}
    master = Master("filt_cf1: 9\n", "f").updated(values)
    assert (master.filter, master.cmt_file) == ((4, low, high), name)


POSITIVE, WEIGHTS = decimals(4, 1e5, 1e-4), some(digits(10, (-30, 1)))
FUNCTIONS = builds(
    parameters.TimeFunction, st.sampled_from(parameters.SHAPES), decimals(3, 9, 0), decimals(3, 1e6, 9)
)
SAMPLES, INTERVALS, DEPTHS = st.integers(4, 10**6), decimals(4, 1e3, 1e-4), decimals(3, 1000)
SOLIDS = some(
    builds(
        structure.Layer, decimals(4, 20, 5), decimals(4, 4, 0.1), decimals(4, 20, 0.1), decimals(5, 1e4, 0)
    )
)
JOBS = {
    "green": builds(parameters.Green, SAMPLES, INTERVALS, DEPTHS, ROWS, ANGLES),
    "inversion": builds(
        parameters.Inversion,
        TITLES,
        POSITIVE,
        POSITIVE,
        FUNCTIONS,
        some(HALVES),
        WEIGHTS,
        COUNTS,
        st.sampled_from(parameters.CONSTRAINTS),
        builds(parameters.Points.along, ANGLES, ROWS.map(lambda row: Row(row[0], 3, 1))),
    ),
    "inversion3": builds(
        parameters.Inversion3, TITLES, *[POSITIVE] * 3, FUNCTIONS, st.integers(1, 1000), ROWS, COUNTS, WEIGHTS
    ),
    "mom3": builds(
        parameters.Mom3,
        TITLES,
        st.just("fort.1"),
        HALVES,
        POSITIVE,
        INTERVALS,
        builds(parameters.Fault, DEPTHS, *[ANGLES] * 3, ROWS, ROWS),
        builds(parameters.Rupture, *[POSITIVE] * 4, st.integers(1, 1000)),
        POSITIVE,
        WEIGHTS,
        SAMPLES,
    ),
    "hypo": builds(
        preparation.Hypo,
        TITLES,
        decimals(2, 90),
        decimals(2, 360),
        decimals(0, 798, 0),
        st.integers(0, 23),
        st.integers(0, 59),
        decimals(0, 60, 0),
    ),
}


@pytest.mark.parametrize("kind", JOBS)
@few
@given(data=st.data())
def test_a_body_wave_job_reads_back(kind, data):
    job = data.draw(JOBS[kind])
    assert type(job).parse(Lists(job.render(), "f")) == job


@few
@given(builds(structure.Structure, SOLIDS, SOLIDS, SOLIDS, *[decimals(3, 100, 0)] * 2, TITLES))
def test_a_structure_reads_back(model):
    assert structure.parse(Lists(structure.render(model), "f")) == model


ROOTS = some(builds(complex, *[digits(7, (-120, 4))] * 2), 0)


@few
@given(builds(preparation.Response, digits(6, (-120, 120)), ROOTS, ROOTS, digits(7, (-120, 120))))
def test_a_response_reads_back(response):
    assert preparation.parse_responses(Lists(preparation.render_responses({"a": response}), "f")) == {
        "a": response
    }


@few
@given(
    ROOTS, digits(7, (-20, 20)).filter(bool), st.tuples(*[decimals(1, 1e4)] * 3), COUNTS, digits(6, (-20, 20))
)
def test_a_record_reads_back_though_its_numbers_overflow_their_columns(roots, gain, angles, onset, peak):
    instrument = records.PoleZero(roots, roots[::-1], -2, gain, gain)
    record = records.Record(
        "東北", "SV", *angles, 0.0625, 123456.5, onset, 0.5, np.array([peak, -peak]), 2, instrument, " é"
    )
    (found,) = records.parse(Lists(records.render("t", [record], records.PRECISE), "f"))[1]
    assert found._replace(samples=list(found.samples)) == record._replace(samples=[peak, -peak])


STATIONS = some(
    st.tuples(st.sampled_from(["S1", "A 12", "", "XX.LONG.NAME"]), *[COUNTS] * 3, *[HALVES] * 6, COUNTS).map(
        list
    )
)


@few
@given(STATIONS, st.lists(HALVES, min_size=9, max_size=9), st.integers(0, 10**8))
def test_a_report_reads_back_though_its_numbers_touch_or_overflow(stations, x, n):
    for report in (
        reports.FreeReport(
            "a",
            "b",
            [n, *x[:3], 1, 0, n],
            [1, *x[:2]],
            x[:2],
            [[[n, *x, 0.5]]],
            [0.5],
            x[:5],
            x[4:],
            x[0],
            stations,
        ),
        reports.TunedReport(
            "a", "b", [n, *x[:2], n, x[2]], [[n, *x[:8], 1, *x[:2]]], [[n, x[0]]], x[:5], x[0], stations
        ),
        reports.FixedReport("a", "b", [n, *x[:5], n, n], [1, *x[:2]], x[0], [0.5], stations),
        reports.SlipReport(
            "a", "b", [n, *x[:2], n, x[2]], [[*x[:4], 2e120]], [x[:4]], [2e20, *x[:2]], x[0], stations
        ),
        reports.SlipGrid(x[:2], [x[:5], x[4:]]),
    ):
        assert type(report).parse(report.render(), "f") == report


@few
@given(
    st.lists(st.floats(width=32, allow_nan=False, allow_infinity=False), min_size=12, max_size=12),
    st.booleans(),
)
def test_greens_functions_read_back(values, is_fixed):
    traces = np.reshape(values, (2, 1, 1, 6) if is_fixed else (1, 1, 6, 2))
    grid = parameters.Green(traces.shape[-1], 0.5, 20, Row(5, 1, 0), 30, (10, 80) if is_fixed else None)
    file = green_files.GreenFile("é", (6.5, 3.5), grid, ["東北", "B"][: len(traces)], traces)
    np.testing.assert_equal(green_files.parse(green_files.render(file), "f", is_fixed), file)
