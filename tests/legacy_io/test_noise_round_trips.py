"""What the noise chain's writers are given, its readers give back: values too wide for a column included."""

import struct
from datetime import UTC, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_io.listed import Lists
from legacy_io.noise import (
    catalogue,
    delay_lists,
    fd3d,
    kernel_jobs,
    measurements,
    numbers,
    patterns,
    smoothing,
    solver_files,
    spool,
    stations,
)
from legacy_io.noise.ranks import Layout
from seiswrap.workflows.noise import toml_text
from support import noise_cases as cases

few = settings(max_examples=20)


def reals(size, least=None):
    return st.floats(-size if least is None else least, size)


def rows(*columns):
    return st.lists(st.tuples(*columns), min_size=1, max_size=3)


@few
@given(
    rows(
        st.from_regex(r"[A-Z0-9]{1,2}\.[A-Z0-9-]{1,8}", fullmatch=True),
        reals(90),
        reals(360, -180),
        reals(11e3),
    )
)
def test_stations(listed):
    sites = {name: stations.Site(*place) for name, *place in listed}
    back = stations.parse(stations.render(sites), "")
    assert back == {name: pytest.approx(site, abs=1e-3) for name, site in sites.items()}


@few
@given(st.datetimes(timezones=st.just(UTC)), reals(90), reals(360, -180), reals(800), reals(10))
def test_an_earthquake(time, latitude, longitude, depth, magnitude):
    (back,) = catalogue.parse(
        catalogue.render([own := (time, latitude, longitude, depth, magnitude, "mw")]), ""
    )
    assert (abs(back.time - time) <= timedelta(milliseconds=1), back[1:5]) == (
        True,
        pytest.approx(own[1:5], abs=0.051),
    )


@few
@given(st.integers(1, 999), reals(1e6), reals(1e5), reals(1e5, 1e-4), reals(1e5, 1e-6), reals(1e30, 0))
def test_a_measurement(band, delay, start, length, error, snr):
    own = cases.MEASURED[0]._replace(
        band=band, delay=delay, start=start, end=start + length, error=error, snr=snr
    )
    (back,) = measurements.parse(measurements.render([own]), "")
    assert (back[:4], back[4:9], back.snr) == (
        own[:4],
        pytest.approx(own[4:9], abs=0.0051),
        pytest.approx(snr, abs=0.051),
    )
    assert 0.6 < back.error / error < 2


@few
@given(rows(reals(1e12), reals(1e12)))
def test_a_filter(coefficients):
    columns = np.transpose([(1.0, 0.5), *coefficients])
    assert kernel_jobs.parse_filter(kernel_jobs.render_filter(*columns), "") == pytest.approx(
        columns, 1e-7, 1e-15
    )


@few
@given(rows(reals(1e12), reals(1e12)), reals(1e6), reals(1e6, 0.01))
def test_a_synthetics_table_and_a_pick(values, start, length):
    table = np.vstack([0.2 * np.arange(1, len(values) + 1), np.transpose(values)])
    assert kernel_jobs.parse_table(kernel_jobs.render_table(table), "", len(values), 0.2) == pytest.approx(
        table
    )
    group = kernel_jobs.Group(
        "XX.A", ["x", "y", "z"], [kernel_jobs.Pick(1, "P2", start, start + length, "./a")]
    )
    ((_, _, (back,)),) = kernel_jobs.parse_picks(kernel_jobs.render_picks([group]), "")
    assert back[2:4] == pytest.approx((start, start + length), abs=1e-3)


@few
@given(reals(1e12), reals(1e6, 1e-6), st.integers(1, 10**6))
def test_a_delay_exactly_and_its_terms(delay, weight, event):
    line = delay_lists.Line(("a", "b"), delay, delay_lists.rest_of(weight, 7, event, event, "RL"), 1)
    (back,) = delay_lists.parse(delay_lists.render([line]), "", 2)
    terms = delay_lists.terms(back, (1, 1, 3), "")
    assert (back, terms.weight, terms.kinds[1]) == (line, pytest.approx(weight, 1e-5), [(event, 1)])


@few
@given(st.lists(reals(1e38), min_size=1, max_size=4))
def test_a_model_in_each_of_its_forms(values):
    model = np.array(values)
    for text, share in (
        (solver_files.render_row(model), 1e-5),
        (numbers.exponentials(model, 7).decode(), 1e-6),
    ):
        assert solver_files.parse_model(text, "", len(model)) == pytest.approx(model, share, 1e-97)
    assert patterns.parse_model(patterns.render_model(model), "", 1)[0] == pytest.approx(model, 1e-8)
    assert np.fromstring(patterns.render_pattern(model), sep=" ") == pytest.approx(model, 1e-6, 1e-44)


@few
@given(st.lists(st.lists(st.tuples(st.integers(0, 10**8 - 1), reals(1e38)), max_size=3), max_size=3))
def test_an_operator_exactly(entries):
    flat = np.array([entry for row in entries for entry in row]).reshape(-1, 2)
    own = smoothing.Operator(10**8, np.cumsum([0, *map(len, entries)]), flat[:, 0].astype(int), flat[:, 1])
    np.testing.assert_equal(smoothing.parse(smoothing.render(own), ""), own)


@few
@given(st.tuples(*[reals(1e12)] * 3), st.tuples(*[reals(1e12, 0)] * 4))
def test_the_solvers_input_exactly(weights, others):
    job = solver_files.Job("my list", "../a,b.dat", 2, (1, 1, 3), weights, *others)
    assert solver_files.Job.parse(Lists(job.render(), "")) == job


@few
@given(
    st.integers(0, 2**31 - 1),
    reals(1e4, 1e-6),
    st.integers(9, 1000),
    rows(reals(180), reals(360), reals(1e30)),
)
def test_a_runs_configuration(count, step, size, points):
    layout, receivers = Layout((100, 2, 1), (size, 7, 6)), fd3d.Receivers(tuple(points))
    conf = fd3d.parse(fd3d.render(layout, fd3d.Steps(count, step), cases.ABSORBER, (), receivers).encode())
    assert (conf.layout, conf.steps.count, conf.steps.length) == (layout, count, pytest.approx(step, 1e-11))
    assert np.array(conf.receivers.points) == pytest.approx(np.array(points), 1e-11)


@few
@given(st.text())
def test_any_text_of_a_project_file_exactly(text):
    assert toml_text.parse(f"folder = {toml_text.spell(text)}\n".encode(), "")[0] == {"folder": text}


@pytest.mark.parametrize(("order", "marker"), [("<", "i"), (">", "i"), ("<", "q")])
def test_a_row_of_g_spool_from_any_compiler(order, marker, tmp_path):
    records = (8, "if", 9, 0.5), (4, "i", 2), (16, "ifif", 1, -1.5, 9, 2.0)
    content = b"".join(
        struct.pack(order + marker + kinds + marker, n, *values, n) for n, kinds, *values in records
    )
    (tmp_path / "row").write_bytes(content)
    row = spool.read(tmp_path / "row")
    assert (*row[:2], row.columns.tolist(), row.values.tolist()) == (9, 0.5, [0, 8], [-1.5, 2])
    assert (spool.render(row) == content) == ((order, marker) == ("<", "i"))
