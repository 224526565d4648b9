"""Whole projects on synthetic noise: what they give, what they skip, and what they never do twice."""

import json
import os
import shutil

import h5py
import numpy as np
import obspy
import pytest
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

from legacy_io.noise import catalogue, hdf5, stations
from seiswrap import SeiswrapError, checks, cli, tomography
from seiswrap.noise import stacking
from support import noise_field as field
from support import noise_twins as twin
from support.agreement import near_peak

HDF5 = "data/PAIRS_TWOSIDES_gaussian_a10t30"


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """Three stations for six days, across a new year, with one earthquake. Not to be changed."""
    folder = field.project(tmp_path_factory.mktemp("done"), correlation__daily_files=True)
    (folder / "raw/EQinfo").mkdir()
    (folder / "raw/EQinfo/list.txt").write_text("2020-12-29 23:00:00.900 0 90 10 7.0 mww\n")
    tomography.correlate(folder)
    return folder


@pytest.fixture
def copy(done, tmp_path):
    return shutil.copytree(done, tmp_path / "copy")


def day_file(folder, top, station, day, channel="LHZ"):
    name = (field.FIRST_DAY + 86400 * day).strftime("%Y.%j")
    inner = f"XX.{station}" if top.startswith("sac") else name
    return folder / "data" / top / inner / f"{'ftn.' * (top != 'sac_data')}{name}.XX.{station}.{channel}.SAC"


def times_of(folder):
    return {
        path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file() and path.name != "lock"
    }


def test_the_speed_the_side_and_the_polarity_are_those_of_the_waves(done):
    for pair, km, side in (
        ("XX.A.XX.B", 3 * field.KM_PER_DEG, "P"),
        ("XX.B.XX.C", 5 * field.KM_PER_DEG, "N"),
    ):
        lit, dark = (field.green(done, pair, f"all.{own}").data for own in (side, "PN".replace(side, "")))
        assert np.abs(lit).max() > 3 * np.abs(dark[20:]).max()
        frequencies, spectrum = np.fft.rfftfreq(1000, field.DELTA_S), np.fft.rfft(lit, 1000)
        band = (frequencies > 0.02) & (frequencies < 0.05)
        # A surface wave's Green's function lags by its travel time and an eighth of a cycle.
        phase = np.unwrap(np.angle(spectrum[band] * np.exp(1j * np.pi / 4)))
        slope = np.polyfit(2 * np.pi * frequencies[band], phase, 1)[0]
        assert -km / slope == pytest.approx(field.SPEED_KM_S, rel=0.01)
        assert np.cos(phase + 2 * np.pi * frequencies[band] * km / field.SPEED_KM_S).mean() > 0.97


def test_the_tree_holds_what_the_twins_make_of_its_day_files(done):
    def read(top, station, day):
        return obspy.read(str(day_file(done, top, station, day)))[0].data.astype(float)

    whitened = twin.normalised(read("sac_data", "B", 1), field.DELTA_S, lowest=0.01, step=0.005, highest=0.06)
    assert np.corrcoef(read("sac_FTN", "B", 1), whitened)[0, 1] > 0.998
    for day, origin in ((0, 82800), (1, -3600), (2, -90000)):
        muted = twin.muted(read("daily_FTN", "B", day), field.DELTA_S, [(origin, np.radians(87) * 6371)])
        near_peak(read("daily_FTN_delEQ", "B", day), muted, 1e-6)
    days = [twin.correlation(*(read("daily_FTN_delEQ", own, day) for own in "AB"), 100) for day in range(6)]
    daily = obspy.read(str(done / "data/xcorr/XX.A.XX.B/xc.2021.001.XX.A.XX.B.ZZ.SAC"))[0]
    near_peak(daily.data, days[3], 1e-5)
    full, substacks, error = twin.stacks(days, field.DELTA_S, [range(3), range(3, 6)])
    expected = {
        "sym": full,
        "sym.m002": substacks[1],
        "sym.err": error,
        "fold": (full + full[::-1])[100:] / 2,
    }
    expected |= {"all.P": twin.sides(full)[0], "m001.N": twin.sides(substacks[0])[1]}
    for kind, samples in expected.items():
        near_peak(field.green(done, kind=kind).data, samples, 2e-5)
    near_peak(
        field.green(done, kind="all.P", top="convolved").data,
        twin.convolved(expected["all.P"], 5, 30, 10),
        2e-5,
    )
    head = field.green(done).stats.sac
    assert (head.b, head.e, head.evlo, head.stlo, head.evel, head.kstnm, head.nzyear) == (
        -500,
        500,
        0,
        3,
        100,
        "AB",
        2599,
    )


def test_the_hdf5_files_have_the_chains_layout(done):
    for suffix, shape, name in (("", (2, 101), "m002.N"), ("_stack", (101,), "all.N")):
        with h5py.File(done / HDF5 / f"XX.A/XX.A_XX.B_ZZ_N{suffix}.h5") as file:
            data = file["AuxiliaryData/XX.A_XX.B/LHZ_LHZ"]
            assert (file.attrs["file_format"], data.shape) == (b"ASDF", shape)
            assert (
                np.atleast_2d(data)[-1].tolist()
                == field.green(done, kind=name, top="convolved").data.tolist()
            )
            own = dict(data.attrs)
        assert (own["dt"], own["side"], own["comp"], own["lonR"], own["sta"].tolist()) == (
            5,
            "N",
            "ZZ",
            3,
            ["A", "B"],
        )
        assert own["dist"] == pytest.approx(6378.137 * np.radians(3))
        assert np.ravel(own["time"])[0] == field.FIRST_DAY.timestamp


def test_a_second_run_changes_nothing_even_in_a_copy_without_its_raw_records(copy):
    before = times_of(copy / "data")
    assert set(tomography.correlate(copy).computed.values()) == {0}
    for path in copy.glob("raw/*.sac"):
        path.unlink()
    summary = tomography.correlate(copy)
    assert (set(summary.computed.values()), len(summary.as_dict()["pairs"]), times_of(copy / "data")) == (
        {0},
        3,
        before,
    )


def test_a_new_day_or_station_computes_only_what_is_new_and_gives_what_one_run_would(copy, tmp_path):
    first_month = (path := next(copy.glob("data/stacked_xcorr/XX.A.XX.B/*sym.m001.SAC"))).stat().st_mtime_ns
    field.write(copy / "raw", "ABC", [6])
    assert list(tomography.correlate(copy).computed.values()) == [3, 3, 3, 3]
    assert path.stat().st_mtime_ns == first_month
    field.write(copy / "raw", "D", range(7))
    assert list(tomography.correlate(copy).computed.values()) == [7, 7, 21, 3]
    field.write(copy / "raw", "AB", [-1])
    assert list(tomography.correlate(copy).computed.values()) == [2, 2, 1, 1]
    whole = shutil.copytree(copy, tmp_path / "whole", ignore=shutil.ignore_patterns("data", "work"))
    tomography.correlate(whole)
    assert field.stacks(whole).keys() == field.stacks(copy).keys()
    for pair, kind in (("XX.A.XX.B", "sym.m003"), ("XX.A.XX.B", "sym.err"), ("XX.C.XX.D", "sym")):
        near_peak(field.green(copy, pair, kind).data, field.green(whole, pair, kind).data, 1e-5)


@pytest.mark.parametrize(
    ("changes", "computed"),
    [
        ({"source.width_s": 12}, [0, 0, 0, 0]),
        ({"correlation.substack_days": 6}, [0, 0, 0, 3]),
        ({"correlation.max_lag_s": 400}, [0, 0, 0, 3]),
        ({"correlation.max_lag_s": 600}, [0, 0, 18, 3]),
        ({"earthquakes.speeds_km_s": [14, 2]}, [0, 0, 6, 3]),
        ({"normalisation.highest_hz": 0.05}, [0, 18, 18, 3]),
        ({"days.low_pass_hz": 0.07}, [18, 18, 18, 3]),
    ],
)
def test_a_changed_setting_redoes_what_depends_on_it_and_leaves_nothing_stale(
    changes, computed, copy, tmp_path
):
    assert list(tomography.correlate(copy, changes).computed.values()) == computed
    fresh = shutil.copytree(copy, tmp_path / "fresh", ignore=shutil.ignore_patterns("data", "work"))
    tomography.correlate(fresh, changes)
    assert field.stacks(fresh).keys() == field.stacks(copy).keys()
    near_peak(*(field.green(own, kind="all.P", top="convolved").data for own in (copy, fresh)), 1e-5)


def test_damaged_files_of_ours_are_made_again(copy, done):
    for pattern in (
        "data/sac_data/*/*",
        "work/days/*/*.correlations",
        "data/stacked_xcorr/*/*sym.SAC",
        "work/index.json",
    ):
        os.truncate(min(copy.glob(pattern)), 700)
    assert list(tomography.correlate(copy).computed.values()) == [1, 0, 3, 1]
    assert field.stacks(copy) == field.stacks(done)


def test_pairs_outside_the_model_are_withdrawn_and_a_run_with_none_fails(copy):
    summary = tomography.correlate(copy, {"model.bounds": [-3, 5, -2, 2], "model.margin_deg": 1.5})
    assert set(summary.skipped["pairs"]) == {"XX.A.XX.C.ZZ", "XX.B.XX.C.ZZ"}
    assert (os.listdir(copy / "data/convolved"), len(list(copy.glob(f"{HDF5}/*/*.h5")))) == (["XX.A.XX.B"], 4)
    assert (copy / "data/pairs.txt").read_text().splitlines()[1].startswith("XX.A XX.B ZZ 333.9")
    with pytest.raises(
        SeiswrapError, match=r"no pair is left; 3 like XX.A: it has 6 days, and min_days is 7"
    ):
        tomography.correlate(copy, {"correlation.min_days": 7})
    assert os.listdir(copy / "data/convolved") == ["XX.A.XX.B"]


def as_legacy(source, target):
    """The same files, without our keys."""
    for path in source.rglob("*.SAC"):
        (own := target / path.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        own.write_bytes((content := path.read_bytes())[:576] + b"-12345  " * 3 + content[600:])


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize(
    ("top", "computed"),
    [
        ("sac_data", [0, 18, 18, 3]),
        ("sac_FTN", [0, 0, 18, 3]),
        ("daily_FTN", [0, 0, 18, 3]),
        ("daily_FTN_delEQ", [0, 0, 18, 3]),
        ("xcorr", [0, 0, 0, 3]),
        ("stacked_xcorr", [0, 0, 0, 0]),
    ],
)
def test_a_legacy_tree_is_taken_up_at_any_step_and_left_as_it_is(top, computed, in_place, done, tmp_path):
    tree = tmp_path / ("project/data" if in_place else "tree")
    as_legacy(done / "data" / top, tree / top)
    shutil.copytree(done / "raw/EQinfo", tree / "EQinfo")
    before = times_of(tree)
    tomography.init(tmp_path / "project", tree, field.SETTINGS)
    assert list(tomography.correlate(tmp_path / "project").computed.values()) == computed
    assert before.items() <= times_of(tree).items()
    for kind in ("all.P", "m002.N"):
        near_peak(
            *(field.green(own, kind=kind, top="convolved").data for own in (tmp_path / "project", done)), 1e-5
        )


def test_bad_legacy_correlations_are_left_out_and_init_takes_the_trees_sampling(done, tmp_path):
    as_legacy(done / "data/xcorr", tmp_path / "tree/xcorr")
    for path, value in zip(sorted(tmp_path.glob("tree/xcorr/XX.A.XX.B/*")), (np.nan, 0), strict=False):
        path.write_bytes(path.read_bytes()[:632] + np.full(201, value, "f4").tobytes())
    found = tomography.init(tmp_path, tmp_path / "tree", {"source.width_s": 10})
    assert [line.partition(",")[0] for line in found[::2]] == [
        "days.delta_s = 5.0",
        "correlation.max_lag_s = 500.0",
    ]
    summary = tomography.correlate(tmp_path, {"correlation.min_days": 5})
    assert (len(summary.skipped["correlations"]), list(summary.skipped["pairs"])) == (2, ["XX.A.XX.B.ZZ"])


def test_the_hdf5_chains_sides_are_convolved_and_stacked_robustly(tmp_path):
    rows, places = (
        np.random.default_rng(0).normal(size=(2, 5, 101)),
        (stations.Site(0, 0, 0), stations.Site(1, 1, 0)),
    )
    (folder := tmp_path / "tree/PAIRS_TWOSIDES/XX.A").mkdir(parents=True)
    for side, data in zip("PN", rows, strict=True):
        own = hdf5.Side(("XX.A", "XX.B"), ("BHZ", "BHZ"), places, side, 5.0, np.arange(5.0), data)
        (folder / f"XX.A_XX.B_ZZ_{side}.h5").write_bytes(hdf5.render(own, {}, ""))
    tomography.init(tmp_path, tmp_path / "tree", field.SETTINGS)
    tomography.correlate(tmp_path, figures=True)
    convolved = twin.convolved(rows[1], 5, 30, 10)
    near_peak(hdf5.read(str(tmp_path / HDF5 / "XX.A/XX.A_XX.B_ZZ_N.h5")).data, convolved, 1e-6)
    near_peak(
        hdf5.read(str(tmp_path / HDF5 / "XX.A/XX.A_XX.B_ZZ_N_stack.h5")).data,
        stacking.robust_stack(convolved),
        1e-5,
    )


def test_an_sds_archive_in_counts_is_rotated_and_its_faults_are_counted(tmp_path, capsys, saved):
    """B is upside down and turned; C has a day of gaps and no horizontals; D has no response."""
    pole, sites, changes = 2 * np.pi / 120 * np.exp(0.75j * np.pi), [], {"data.response_removed": False}
    response = Response.from_paz(
        [0, 0], [pole, pole.conjugate()], 1e3, 0.05, input_units="M/S", output_units="COUNTS"
    )
    sensors = {"A": {"Z": 0, "N": 0, "E": 90}, "B": {"Z": 0, "1": 30, "2": 120}, "C": {"Z": 0}, "D": {"Z": 0}}
    for station, own in sensors.items():
        place, channels = (0, field.LONGITUDES[station], 100), []
        for letter, azimuth in own.items():
            dip = 0 if letter != "Z" else 90 if station == "B" else -90
            channels.append(
                Channel(
                    f"LH{letter}", "", *place, 0, azimuth, dip, response=None if station == "D" else response
                )
            )
            for day in range(2):
                trace = field.trace(station, day, f"LH{letter}")
                trace.data *= (
                    -np.sign(dip) if letter == "Z" else np.sin(np.radians(azimuth))
                )  # it moves up and east
                trace.data += 0.02 * np.random.default_rng(day + azimuth).normal(size=len(trace)).astype("f4")
                start, name = trace.stats.starttime, f"{trace.id}.D.{trace.stats.starttime.strftime('%Y.%j')}"
                (folder := tmp_path / f"sds/2020/XX/{station}/LH{letter}.D").mkdir(
                    parents=True, exist_ok=True
                )
                trace.slice(endtime=start + (9000 if (station, day) == ("C", 1) else 9e4)).write(
                    folder / name, "MSEED"
                )
        sites.append(Station(station, *place, channels))
    Inventory([Network("XX", sites)]).write(str(tmp_path / "sds/stations.xml"), "STATIONXML")
    changes["correlation.components"] = ["ZZ", "EE", "ZN"]
    tomography.init(tmp_path, tmp_path / "sds", field.SETTINGS | changes)
    assert cli.run(["noise", "correlate", str(tmp_path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert {name: why[:11] for name, why in result["skipped"]["records"].items() if name.endswith("365")} == {
        "XX.C.Z 2020.365": "incomplete:",
        "XX.C.NE 2020.365": "it has no h",
        "XX.D.Z 2020.365": "no response",
        "XX.D.NE 2020.365": "it has no h",
    }
    assert "XX.D.Z 2020.364: no response" in (tmp_path / "skipped.txt").read_text()
    assert result["misoriented"][::2] == [
        "XX.B..LH1 2020.364 to 2020.365: points to 30 degrees",
        "XX.B..LHZ 2020.364 to 2020.365: points down",
    ]
    up, east, crossed = (field.green(tmp_path, components=own).data for own in ("ZZ", "EE", "ZN"))
    ground = (
        tomography.correlate(plain := field.project(tmp_path / "plain", "AB", range(2)))
        and field.green(plain).data
    )
    assert min(np.corrcoef(up, ground)[0, 1], np.corrcoef(east, ground)[0, 1]) > 0.9
    assert abs(np.corrcoef(crossed, ground)[0, 1]) < 0.3
    assert (len(saved), sorted(os.listdir(tmp_path / "figures"))) == (
        3,
        ["availability.png", "convergence.png", "section.png"],
    )


def test_legacy_horizontals_are_rotated_without_touching_them(tmp_path):
    for station, azimuths in (("A", {"Z": 0}), ("B", {"N": 20, "E": 110})):
        for letter, azimuth in azimuths.items():
            trace = field.trace(station, 0, f"LH{letter}", cmpaz=azimuth)
            trace.data *= np.cos(np.radians(azimuth))
            (path := day_file(tmp_path, "sac_data", station, 0, f"LH{letter}")).parent.mkdir(
                parents=True, exist_ok=True
            )
            trace.write(str(path), "SAC")
    before = times_of(tmp_path)
    tomography.init(tmp_path, tmp_path / "data", field.SETTINGS | {"correlation.components": ["ZN"]})
    assert len(tomography.correlate(tmp_path).misoriented) == 2
    near_peak(
        obspy.read(str(next(tmp_path.glob("work/sac_data/*/*N.SAC"))))[0].data[:-1],
        field.trace("B", 0).data,
        1e-6,
    )
    assert before.items() <= times_of(tmp_path).items()


def test_each_step_runs_on_its_own_and_stops_there(tmp_path, capsys):
    field.project(tmp_path, "AB", [0])
    tops = ["sac_data", "sac_FTN", "daily_FTN", "daily_FTN_delEQ", "stacked_xcorr", "convolved", "pairs.txt"]
    for step, count in zip(
        (
            "orientation",
            "days",
            "normalise",
            "synchronise",
            "mute",
            "xcorr",
            "stack",
            "split",
            "convolve",
            "select",
        ),
        (0, 1, 2, 3, 4, 4, 5, 5, 6, 7),
        strict=True,
    ):
        assert cli.run(["noise", step, str(tmp_path)]) == 0
        assert [top for top in tops if (tmp_path / "data" / top).exists()] == tops[:count]
    out = capsys.readouterr().out
    assert ("no catalogue, so no earthquake is muted" in out, "no bounds, so every pair is kept" in out) == (
        True,
        True,
    )
    assert not (tmp_path / "data/xcorr").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "max_lag_s =",
            "maxlag =",
            "there is no setting correlation.maxlag; is correlation.max_lag_s meant?",
        ),
        ("delta_s = 5.0", "delta_s = 7", "days.delta_s must be a whole fraction of an hour"),
        ("min_days = 1", 'min_days = "all"', "min_days must be a whole number, not 'all'"),
        ("highest_hz = 0.06", "highest_hz = 0.4", "1.5 steps below 0.1 Hz"),
        ("bounds = []", "bounds = [0, 1", "is not valid TOML"),
        ("version = 1", "version = 2", "is of version 2"),
        ('folder = "raw"', 'folder = "lost"', "there is no such folder"),
        ('catalogue = ""', 'catalogue = "noise.toml"', "noise.toml, line 2: must start with a time"),
        (
            "response_removed = true",
            "response_removed = false",
            "no pair is left; 2 like XX.A.Z 2020.364: no response",
        ),
        ("exclude = []", 'exclude = ["XX.B"]', "no other station has this day"),
    ],
)
def test_a_bad_project_gets_one_line(old, new, message, tmp_path, capsys):
    path = field.project(tmp_path, "AB", [0]) / "noise.toml"
    path.write_text(path.read_text().replace(old, new))
    assert cli.run(["noise", "correlate", str(tmp_path)]) == 1
    assert (message in (err := capsys.readouterr().err), err.count("\n")) == (True, 1), err
    assert cli.run(["noise", "init", str(tmp_path)]) == 1
    assert new in path.read_text()


def test_catalogues_and_station_lists_are_read_in_both_their_forms():
    legacy = catalogue.parse("2011-03-11 05:46:24.120 38.297 142.373 29 9.1 mww\n", "")
    heading = "time,latitude,longitude,depth,mag,magType,place\n"
    assert (
        catalogue.parse(heading + '2011-03-11T05:46:24.120Z,38.297,142.373,29,9.1,mww,"a, b"', "") == legacy
    )
    assert (catalogue.parse(catalogue.render(legacy), ""), legacy[0].time.microsecond) == (legacy, 120000)
    sites = stations.parse("CN SADO 280.8589 44.7695 0.228\n", "")
    assert (
        stations.parse(
            "#Network\tStation\tLatitude\tLongitude\tElevation\nCN\tSADO\t44.7695\t280.8589\t228", ""
        )
        == sites
    )
    assert stations.parse(stations.render(sites), "") == sites == {"CN.SADO": (44.7695, 280.8589, 228)}


def test_compare_passes_a_rerun_and_names_the_stage_at_which_another_parts(done, copy):
    shutil.rmtree(copy / "work")
    tomography.correlate(copy)
    assert checks.compare(done, copy), str(checks.compare(done, copy))
    tomography.correlate(copy, {"earthquakes.speeds_km_s": [14, 2]})
    found = checks.compare(done, copy).as_dict()
    assert (found["earliest_stage"], any(own["file"].endswith(".h5") for own in found["differences"])) == (
        "muting",
        True,
    )
