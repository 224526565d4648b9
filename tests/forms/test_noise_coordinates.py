"""Longitudes in either convention, exchanged columns, and points that coincide or are antipodal."""

import json
from pathlib import Path

import numpy as np
import pytest

from legacy_io.noise import (
    catalogue,
    cf_model,
    hdf5,
    measurements,
    netcdf_models,
    rank_media,
    stations,
)
from legacy_io.noise.ranks import Layout
from seiswrap import SeiswrapError, tomography
from support import noise_cases as cases
from support import noise_field, noise_iteration
from support.waves import variables

SMALL = "--period", 40, "--depth", 30, "--absorbing-nodes", 4, "--spacing", 20, "--no-figures", "--json"
LIST = "STinfo/stations.txt"


def changed(case, file, old, new):
    text = (cases.made(case) / file).read_text()
    assert old in text
    return cases.inside(case, {file: text.replace(old, new)})


def test_a_source_and_a_receiver_in_the_other_convention_take_the_same_nodes():
    before = {
        kind: variables(cases.made(cases.prepared) / f"input/{kind}_mpi000000.nc")
        for kind in ("source", "station")
    }
    with changed(cases.prepared, "SeisSource.conf", "-70.125", "289.875"):
        assert not cases.program("seis3d_source")[1]
        np.testing.assert_equal(variables("input/source_mpi000000.nc"), before["source"])
    with changed(cases.prepared, "SeisFD3D.conf", "-70.125", "289.875"):
        cases.program("seis3d_station")
        after = variables("input/station_mpi000000.nc")
    assert after["gindx"].tolist() == before["station"]["gindx"].tolist() == [[5, 4, 6], [3, 3, 6], [4, 3, 6]]
    assert np.degrees(after["coord"][:2, 1]) == pytest.approx([289.875, -70.25])


def test_a_model_whose_longitudes_end_within_the_grid_is_warned_of():
    with cases.inside(cases.prepared, {"SeisMedia.conf": cases.media("volume", "model.nc")}):
        netcdf_models.write_volume("model.nc", cases.volume([-70.25, 289.75]))
        assert "the grid crosses the end of its longitudes" in cases.program("seis3d_media")[1]
        netcdf_models.write_volume("model.nc", cases.volume([-70.25, 0]))
        assert "longitude" not in cases.program("seis3d_media")[1]


@pytest.mark.parametrize(
    ("west", "east", "longitudes"),
    [(179.5, -179.5, np.arange(-180.0, 180)), (359.5, 0.5, np.arange(360.0)), (-0.5, 0.5, np.arange(360.0))],
)
def test_a_region_may_cross_the_end_of_a_global_models_longitudes(west, east, longitudes):
    """Vs rises eastwards through the region, by 100 m/s a degree."""
    offset = np.clip((longitudes - west + 180) % 360 - 180, -5, 5)
    values = np.ones((3, 2, 360, 2), np.float32) * [[[[2700]]], [[[7000]]], [[[3500]]]]
    values[2] += 100 * offset[:, None]
    with cases.inside(None):
        cf_model.write(
            "m.nc", cf_model.Gridded(np.array([40.0, 60]), longitudes, np.array([0, 9e5]), values, []), ""
        )
        made = json.loads(
            cases.run("noise", "setup", ".", *SMALL, "--model", "m.nc", "--region", west, east, 40, 41)[0]
        )
        rho, _, mu, *_ = rank_media.read_media("setup/input", Layout((1, 1, 1), tuple(made["nodes"])))
    assert np.diff(made["region"][:2]) == 1
    assert np.sqrt(mu / rho)[-1, [4, -5], 5] == pytest.approx([3500, 3600], rel=1e-4)


def test_stations_on_both_sides_of_the_date_line_or_at_one_place_make_a_small_region():
    for listed, width in (("XX A 179.75 0 0\nXX B -179.75 0 0\n", 0.5), ("XX A 0 0 0\nXX B 360 0 0\n", 0)):
        with cases.inside(None, {LIST: listed}):
            made = json.loads(cases.run("noise", "setup", ".", *SMALL, "--margin", 55.6)[0])
            assert Path(LIST).read_text() == listed
        assert (made["stations"], np.diff(made["region"][:2])[0]) == (2, pytest.approx(width + 1, abs=0.01))


def test_a_list_is_written_back_in_its_own_convention_and_one_place_may_have_both():
    text = "XX A 289.500000 -20.000000 0.000000\nXX B -70.500000 -21.000000 0.000000\n"
    assert stations.render(stations.parse(text + "XX B 289.5 -21 0\n", "")) == text


def test_the_selection_and_the_export_do_not_depend_on_the_stations_convention():
    """The rule for outliers takes distances across the date line: XX.A to XX.C is the farthest out."""
    found = []
    for longitude in ("-179.2", "180.8"):
        with changed(cases.measured, LIST, "-179.2", longitude):
            cases.run("noise", "filter", "--no-figures", "--set", "quality.drop_value=[0.03]")
            cases.run("noise", "export", ".", "--out", "m.txt", "--depths", 10)
            kept = measurements.parse(Path("ite_01/measure/measure_result_selected.dat").read_text(), "")
            found.append((kept, np.loadtxt("m.txt", skiprows=1)[[0, -1], 1].tolist()))
    assert found == [([cases.MEASURED[0], cases.MEASURED[2]], [178.2, 181.6])] * 2


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({LIST: "XX A -17 179 0\n"}, ("setup", ".", "--force", *SMALL)),
        ({LIST: "XX A -17 179 0\n"}, ("filter",)),
        ({LIST: "XX A -17 179 0\n"}, ("prepare",)),
        ({LIST: "XX A -17 179 0\n", "raw/none": ""}, ("correlate", ".", "--set", f"data.stations={LIST}")),
        ({}, ("setup", "new", *SMALL, "--region", -18, -17, 178, 179)),
    ],
)
def test_exchanged_columns_are_named_by_each_command(files, words):
    with cases.inside(cases.measured, files), pytest.raises(SeiswrapError, match=r"beyond 90.* exchanged"):
        cases.run("noise", *words)


def test_exchanged_columns_are_named_in_a_source_a_catalogue_and_a_project_file():
    with (
        changed(cases.prepared, "SeisSource.conf", "50.25 -70.125", "-70.125 50.25"),
        pytest.raises(SeiswrapError, match="exchanged"),
    ):
        cases.program("seis3d_source")
    for text in ("2011-03-11 05:46:24 142 38\n", "time,longitude,latitude\n2011-03-11T05:46:24,12,38\n"):
        with pytest.raises(SeiswrapError, match=r"line 1: .* exchanged"):
            catalogue.parse(text, "events")
    with cases.inside(cases.measured), pytest.raises(SeiswrapError, match="in that order"):
        cases.run("noise", "status", "--set", "model.bounds=[-18, -17, 178, 179]")


@pytest.mark.parametrize(
    "text",
    [
        "network,station,latitude,longitude,elevation\nXX,A,10,20,500\n",
        "Net Sta Lat Lon Elev\nXX A 10 20 500\n",
        "#Network | Station | Latitude | Longitude | Elevation | SiteName\nXX|A|10|20|500|Hill 2, Peru\n",
        '"net";"sta";"lon";"lat";"elev"\n"XX";"A";20;10;0.5\n',
        '"net"\t"sta"\t"lat"\t"lon"\t"elev"\n"XX"\t"A"\t"10"\t"20"\t"500"\n',
        "# lat lon elev\nXX A 10 20 500 # moved in May\n",
        "# columns: net sta lat (deg) lon (deg) elev (m)\nXX A 10 20 500\n",
        'net,sta,lat,lon,elev,site\n,,,,,\nXX,A,10,20,500,"Hill, Peru"\n,,,,,\n',
        "# lon/lat are from the survey\nXX A 20 10 0.5\n",
    ],
)
def test_a_station_list_may_come_from_a_spreadsheet_or_a_data_centre(text):
    assert stations.parse(text, "") == {"XX.A": (10, 20, 500)}


def test_a_remark_on_latitude_and_longitude_does_not_exchange_the_columns():
    with pytest.raises(SeiswrapError, match="list, line 1: may or may not put the latitude first"):
        stations.parse("# lat/lon checked against the survey\nXX A 20 10 0.5\n", "list")


def test_a_heading_with_the_coordinates_elsewhere_is_refused():
    with pytest.raises(SeiswrapError, match="line 1: the coordinates must be the third and fourth"):
        stations.parse("net,sta,elevation,latitude,longitude\nXX,A,35,10,20\n", "list")


def test_a_catalogue_may_have_semicolons_and_local_times():
    (local,) = catalogue.parse("time;latitude;longitude\n2011-03-10T20:16:24-09:30;38;142\n;;\n", "")
    assert local == catalogue.parse("2011-03-11 05:46:24 38 142", "")[0]


def test_a_station_at_two_places_is_named():
    with cases.inside(cases.measured, {LIST: noise_iteration.STATIONS + "XX A 179.5 -17 0\n"}):
        assert (
            "line 4: XX.A is listed at two places" in cases.run("noise", "setup", ".", "--force", *SMALL)[1]
        )


@pytest.mark.parametrize(
    ("ends", "cause"),
    [
        ((-17, 181, -17, -179), "must be apart"),
        ((-17, 179, 17, -1), "not opposite"),
        ((179, -17, 180, -18), "a latitude, then a longitude"),
    ],
)
def test_a_section_between_coincident_antipodal_or_exchanged_points_is_refused(ends, cause):
    with cases.inside(cases.measured), pytest.raises(SeiswrapError, match=cause):
        cases.run("noise", "model", ".", "--section", *ends)


@pytest.mark.filterwarnings("ignore:Catching unstable calculation on antipodes")
def test_coincident_stations_and_an_earthquake_at_one_or_at_its_antipode_are_correlated(tmp_path):
    (tmp_path / "list").write_text("XX A 0 0 0\nXX B 360 0 0\nXX C 180 0 0\n")
    (tmp_path / "events").write_text("2020-12-29 01:00:00 0 0\n2020-12-29 09:00:00 0 -180\n")
    noise_field.project(tmp_path, "ABC", [0], data__stations="list", earthquakes__catalogue="events")
    tomography.correlate(tmp_path, figures=False)
    near, far = (noise_field.green(tmp_path, pair) for pair in ("XX.A.XX.B", "XX.A.XX.C"))
    sides = sorted(tmp_path.glob("data/*gaussian*/XX.A/*_P_stack.h5"))
    assert [hdf5.read_samples(str(own))[2] for own in sides] == pytest.approx([0, 20004], abs=1)
    assert (np.isfinite([near.data, far.data]).all(), near.stats.sac.stlo, far.stats.sac.stlo) == (
        True,
        360,
        180,
    )
