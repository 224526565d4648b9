"""The plotting scripts, on the synthetic earthquake. The figures are inspected as they are saved."""

import re
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from legacy_io.wphase import etopo
from seiswrap.plot.globe import Globe
from support import toy

TIMES = "  12.0  2.0\n  20.0  3.0\n0 0 12 5 0 0 9 2.0 .1\n1 0 16 5 0 0 9 2.5 .1\n2 0 18 5 0 0 9 nan nan\n"
PLACES = (
    "-17 179.8 25 2.0\n-17 -179.8 15 3.0\n"
    "0 0 5 5 -17 179.8 25 2.0 .1\n1 0 5 5 -17 -179.8 25 2.2 .1\n2 0 5 5 -17 -179.8 15 3.0 .1\n"
)


@pytest.fixture
def inverted(toy_run, legacy):
    assert legacy("RUNA3_lite.csh")[0] == 0
    return [line.split() for line in Path("o_wpinversion").read_text().splitlines()]


def pages_in(name):
    return len(re.findall(rb"/Type /Page\b", Path(name).read_bytes()))


def words(figure):
    return [text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))]


def write_relief(path, longitudes, latitudes, names=("lon", "lat")):
    with netCDF4.Dataset(path, "w") as grid:
        for name, values in zip(names, (longitudes, latitudes), strict=True):
            grid.createDimension(name, len(values))
            grid.createVariable(name, "f8", (name,))[:] = values
        heights = 1000 * np.sin(np.radians(longitudes)) + 10 * latitudes[:, None]
        grid.createVariable("z", "f4", names[::-1])[:] = heights


def test_each_panel_has_the_record_on_its_synthetic_and_the_window(inverted, legacy, saved):
    Path("SYNTH_traces").mkdir()
    for name in ("notes.txt", "OLD.complete_synth.sac"):
        Path("SYNTH_traces", name).write_text("from before")
    assert legacy("traces.py")[0] == 0
    assert pages_in("wp_pages.pdf") == -(-len(inverted) // 15)
    assert len(list(Path("SYNTH_traces").iterdir())) == 2 * len(inverted) + 1
    assert Path("LOG/_tmp_synths").read_text().count("Writing sac file") == len(inverted)
    panels = [axes for figure in saved for axes in figure.axes[1:]]
    for axes, row in zip(panels, inverted, strict=True):
        record, synthetic, dots = (line.get_xydata().T for line in axes.lines)
        start, end = dots[0]
        assert end - start == int(row[6]) - int(row[5])
        assert axes.get_xlim() == (max(start - 150, 0), max(start - 150, 0) + 3000)
        times = np.arange(start, end)
        observed = np.interp(times, *record)
        assert np.ptp(observed) == pytest.approx(float(row[10]), rel=0.05)
        assert np.abs(observed - np.interp(times, *synthetic)).max() < 0.1 * np.abs(observed).max()


def test_the_pages_follow_the_settings_and_users_text_stays_text(inverted, legacy, saved):
    Path("Arguments.py").write_text(
        "NC, NL = 2, 6\nYLIM_AUTO = False\nOPDFFILE = 'x.pdf'\nLENGTH_REGIONAL = 900"
    )
    Path("i_master").write_text(toy.I_MASTER.replace("SYNTHETIC", r"$\bad{ $ name"))
    Path("mine.complete_synth.sac").write_text("from before")
    shutil.move("WCMTSOLUTION", "trial")
    assert legacy("traces.py", "-r", "--osydir", ".", "-i", "trial")[0] == 0
    assert (pages_in("x.pdf"), Path("mine.complete_synth.sac").exists()) == (-(-len(inverted) // 12), True)
    assert (saved[0].axes[1].get_ylim(), np.ptp(saved[0].axes[1].get_xlim())) == ((-9, 12), 900)
    assert any(text.startswith(r"$\bad{_$_name,  filter = (") for text in words(saved[0]))


def test_the_windows_are_drawn_by_component_under_their_stations(inverted, legacy, saved):
    status, _, err = legacy("make_cwp.py", "LHZ", "LH2", "LHN")
    assert (status, err, pages_in("CWP_W.pdf"), Path("CWP_R.pdf").exists()) == (0, "", 3, False)
    assert "Data fit, W Phase solution, Z" in words(saved[0])
    axes = saved[0].axes[0]
    assert [text.get_text() for text in axes.texts] == [r[0].split(".")[1] for r in inverted if "LHZ" in r[0]]
    drawn = np.transpose([line.get_ydata() for line in axes.lines[:2]])
    assert drawn[np.isfinite(drawn[:, 0])] == pytest.approx(1e3 * np.loadtxt("fort.15_LHZ"))


def test_windows_of_another_run_are_refused(inverted, legacy):
    Path("fort.15_LHZ").write_text("1 1\n")
    status, _, err = legacy("make_cwp.py")
    assert (status, "fort.15_LHZ: has 1 samples, where o_wpinversion lists" in err) == (1, True)


def test_scores_are_percentages_of_the_best_and_the_map_crosses_the_date_line(
    toy_run, legacy, saved, monkeypatch
):
    Path("grid_search_ts_out").write_text(TIMES)
    Path("places").write_text(PLACES)
    write_relief("relief.nc", np.arange(-180.0, 181), np.arange(-90.0, 91))
    monkeypatch.setenv("ETOPOFILE", "relief.nc")
    status, _, err = legacy("make_grids.py", "--ixy", "places", "--oxy", "map.png", "-b")
    assert (status, err) == (0, "WARNING: grid_search_ts_out: 1 trials have no score, and are not drawn\n")
    assert (pages_in("grid_search_ts.pdf"), Path("map.png").read_bytes()[1:4]) == (1, b"PNG")
    assert legacy("make_grids.py", "-z", "--ixyz", "places")[0] == 0
    times, places, depths = (figure.axes[0] for figure in saved)
    assert [line.get_xydata().tolist() for line in times.lines] == [
        [[12, 100], [16, 125]],
        [[20, 150]],
        [[12, 100]],
    ]
    assert places.get_xlim() == pytest.approx((178.6, 181.4))
    assert np.ravel(places.collections[-1].get_offsets().data) == pytest.approx([180.2, -17, 179.8, -17])
    assert depths.lines[0].get_xydata().tolist() == [[15, 150], [25, 100]]


@pytest.mark.parametrize(("content", "cause"), [(None, "no such file"), ("text", "is not a netCDF file")])
def test_a_map_is_drawn_without_relief_that_cannot_be_read(content, cause, toy_run, legacy, monkeypatch):
    Path("grid_search_xy_out").write_text(PLACES)
    if content:
        Path("relief.nc").write_text(content)
    monkeypatch.setenv("ETOPOFILE", "relief.nc")
    status, _, err = legacy("make_grids.py", "-p")
    assert (status, f"relief.nc: {cause}" in err, pages_in("grid_search_xy.pdf")) == (0, True, 1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("make_grids.py", "grid_search_ts_out: cannot be read"),
        ("make_grids.py -t -p", "exclude each other"),
        ("make_grids.py -t --its places", "places, line 1: is not the table of a time search"),
        ("make_grids.py -z --ixyz places --oxyz a.doc", "a.doc: the suffix is none of pdf"),
        ("make_cwp.py LHR", "the channel 'LHR' is none of"),
        ("make_cwp.py", "fort.15: none of its components has data"),
        ("traces.py", "o_wpinversion: cannot be read"),
        ("traces.py --what", "option --what not recognized"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(line, cause, toy_run, legacy):
    Path("places").write_text(PLACES)
    before = sorted(toy_run.rglob("*"))
    status, _, err = legacy(*line.split())
    assert (status, cause in err.splitlines()[-1], sorted(toy_run.rglob("*"))) == (1, True, before), err


@pytest.mark.parametrize(("first", "step", "names"), [(-180.0, 1, ("lon", "lat")), (0.0, -1, ("x", "y"))])
@pytest.mark.parametrize("west", [-183, -3, 177])
def test_only_the_relief_about_the_map_is_read_whatever_the_grids_seam(first, step, names, west, tmp_path):
    write_relief(tmp_path / "grid", first + np.arange(361), np.arange(-90.0, 91)[::step], names)
    longitude, latitude, height = etopo.read(str(tmp_path / "grid"), west, west + 6, 10, 12)
    assert (longitude.tolist(), latitude.tolist()) == ([*range(west - 2, west + 9)], [*range(8, 15)])
    assert height == pytest.approx(1000 * np.sin(np.radians(longitude)) + 10 * latitude[:, None], abs=1e-3)


@pytest.mark.parametrize("reach", [None, 40])
def test_a_globe_has_australia_on_land_and_the_tasman_sea_off_it(reach):
    globe = Globe(-30, 150, reach)
    inland, offshore, north = globe.project([-24, -38, 0], [134, 160, 150])
    assert (globe.land().contains_point(inland), globe.land().contains_point(offshore)) == (True, False)
    assert north == pytest.approx([0, 0.75 if reach else 0.5])
