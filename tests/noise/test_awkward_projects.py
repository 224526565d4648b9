"""Projects on synthetic noise whose input changes between runs, or comes as a legacy run has left it."""

import os
import shutil
import signal
import subprocess
import sys

import obspy
import pytest

from legacy_io.noise import catalogue, hdf5, stations
from seiswrap import SeiswrapError, noise, tomography
from support import noise_field as field
from support.agreement import near_peak


def computed(folder, changes=None):
    return list(tomography.correlate(folder, changes).computed.values())


def legacy_file(tree, station, day, channel="LHZ", top="sac_data", sign=1, **header):
    trace = field.trace(station, day, channel, **header)
    trace.data *= sign
    name = (
        f"{'ftn.' * (top != 'sac_data')}{trace.stats.starttime.strftime('%Y.%j')}.XX.{station}.{channel}.SAC"
    )
    (path := tree / top / f"XX.{station}" / name).parent.mkdir(parents=True, exist_ok=True)
    trace.write(str(path), "SAC", byteorder=">")
    return path


def disown(path):
    path.write_bytes((content := path.read_bytes())[:576] + b"-12345  " * 3 + content[600:])


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """Two stations for two days, each of which is a substack. Not to be changed."""
    folder = field.project(tmp_path_factory.mktemp("plain"), "AB", range(2), correlation__substack_days=1)
    tomography.correlate(folder)
    return folder


@pytest.fixture
def copy(plain, tmp_path):
    return shutil.copytree(plain, tmp_path / "copy")


def test_a_file_that_grows_or_is_duplicated_costs_only_its_new_days(tmp_path):
    def write(names, days):
        stream = obspy.Stream([field.trace(name, day) for name in names for day in range(days)])
        stream.merge().write(tmp_path / "raw/all.mseed", "MSEED")

    field.project(tmp_path, "", [], data__stations="list.txt")
    (tmp_path / "list.txt").write_text("XX A 0 0\nXX B 3 0\nXX C -2 0\n")
    for names, days, expected in (("AB", 2, [4, 4, 2, 1]), ("AB", 3, [2, 2, 1, 1]), ("ABC", 3, [3, 3, 6, 2])):
        write(names, days)
        assert computed(tmp_path) == expected
    shutil.copy(tmp_path / "raw/all.mseed", tmp_path / "raw/again.mseed")
    assert computed(tmp_path) == [0, 0, 0, 0]
    (tmp_path / "raw/again.mseed").unlink()
    stream = obspy.read(tmp_path / "raw/all.mseed")
    stream[0].data[20000] += 1
    stream.write(tmp_path / "raw/all.mseed", "MSEED")
    assert computed(tmp_path) == [1, 1, 2, 2]
    grown = field.green(tmp_path).data
    for name in ("data", "work"):
        shutil.rmtree(tmp_path / name)
    tomography.correlate(tmp_path)
    near_peak(grown, field.green(tmp_path).data, 1e-6)


def test_filled_gaps_and_conflicting_overlaps_count_against_a_day():
    def made(*traces):
        return noise.day_trace(obspy.Stream(traces), "2020-12-29", None, delta_s=field.DELTA_S)

    whole, other, filled = (field.trace(name, 0) for name in "AAA")
    other.data = -other.data
    filled.data[5184:] = 0
    with pytest.raises(SeiswrapError, match=r"incomplete: it has 30 % of the day, and is flat"):
        made(filled)
    with pytest.raises(SeiswrapError, match="overlap with different samples"):
        made(whole, other)
    brief = other.slice(field.FIRST_DAY + 40000, field.FIRST_DAY + 40020)
    near_peak(made(whole, brief)[:7000], made(whole)[:7000], 1e-2)


def test_a_legacy_vertical_that_points_down_is_turned_over(tmp_path):
    for folder, sign in ((tmp_path / "up", 1), (tmp_path / "down", -1)):
        legacy_file(folder / "data", "A", 0)
        legacy_file(folder / "data", "B", 0, sign=sign, cmpinc=90 - 90 * sign)
        tomography.init(folder, folder / "data", field.SETTINGS)
        tomography.correlate(folder)
    near_peak(field.green(tmp_path / "down").data, field.green(tmp_path / "up").data, 1e-6)


@pytest.mark.parametrize(("sensors", "chosen"), [(["BH", "LH"], "BHZ"), (["LH", "BH"], "LHZ")])
def test_a_legacy_tree_gives_the_sensor_that_is_asked_for(sensors, chosen, tmp_path):
    for station, channel in (("A", "BHZ"), ("A", "LHZ"), ("A", "MHZ"), ("B", "LHZ")):
        legacy_file(tmp_path / "tree", station, 0, channel)
    tomography.init(tmp_path, tmp_path / "tree", field.SETTINGS | {"data.sensors": sensors})
    tomography.correlate(tmp_path)
    assert os.listdir(tmp_path / "data/sac_FTN/XX.A") == [f"ftn.2020.364.XX.A.{chosen}.SAC"]


@pytest.mark.parametrize("tree", ["data", "tree"])
def test_a_legacy_file_that_was_cut_short_is_made_from_the_step_before(tree, tmp_path):
    for station in "AB":
        legacy_file(tmp_path / tree, station, 0)
    os.truncate(cut := legacy_file(tmp_path / tree, "A", 0, top="sac_FTN"), 4096)
    tomography.init(tmp_path, tmp_path / tree, field.SETTINGS)
    assert (computed(tmp_path), computed(tmp_path), cut.stat().st_size) == ([0, 2, 1, 1], [0] * 4, 4096)


def test_a_day_that_has_become_unfit_does_not_come_back_when_its_record_is_removed(copy):
    field.trace("A", 0).slice(endtime=field.FIRST_DAY + 9000).write(str(copy / "raw/A.0.sac"), "SAC")
    tomography.correlate(copy)
    (copy / "raw/A.0.sac").unlink()
    assert tomography.correlate(copy).kept[0].days == 1


def test_a_day_that_falls_back_on_a_second_location_is_made_once(copy):
    unfit = field.trace("A", 0).slice(endtime=field.FIRST_DAY + 9000)
    unfit.stats.location = "00"
    unfit.write(str(copy / "raw/A.00.sac"), "SAC")
    assert computed(copy) == [0, 0, 0, 0]


def test_day_files_whose_records_are_gone_are_used_as_they_are_and_it_is_said(tmp_path):
    field.project(tmp_path, "", [])
    for name in "AB":
        field.trace(name, 0).write(tmp_path / f"raw/{name}.mseed", "MSEED")
        (tmp_path / f"raw/SAC_PZs_XX_{name}_LHZ__").write_text(
            f"* LATITUDE : 12.345678\n* LONGITUDE : {field.LONGITUDES[name] + 123.456789}\n"
            "ZEROS 3\nPOLES 0\nCONSTANT 1\n"
        )
    assert not any("are gone" in note for note in tomography.correlate(tmp_path).notes)
    shutil.rmtree(tmp_path / "raw")
    summary = tomography.correlate(tmp_path, {"days.low_pass_hz": 0.07})
    assert set(summary.computed.values()) == {0}
    assert "the sources of 2 day files are gone" in str(summary)


def test_a_substack_that_the_legacy_left_is_kept_but_not_stacked(copy, plain):
    left = field.green(copy, kind="sym.m001")
    left.data *= -7
    for name in ("stacked_xcorr", "convolved"):
        shutil.rmtree(copy / "data" / name)
    (path := copy / "data/stacked_xcorr/XX.A.XX.B/egf.XX.A.XX.B.ZZ.sym.m001.SAC").parent.mkdir(parents=True)
    left.write(str(path), "SAC")
    disown(path)
    before = path.read_bytes()
    assert (computed(copy), computed(copy), path.read_bytes()) == ([0, 0, 0, 1], [0] * 4, before)
    for kind in ("all.P", "m001.P"):
        near_peak(*(field.green(own, kind=kind, top="convolved").data for own in (copy, plain)), 1e-6)


def test_a_corrected_station_list_reaches_the_sides_of_a_legacy_stack(plain, tmp_path):
    shutil.copytree(plain / "data/stacked_xcorr", tmp_path / "tree/stacked_xcorr")
    tomography.init(tmp_path, tmp_path / "tree", field.SETTINGS)
    tomography.correlate(tmp_path)
    (tmp_path / "list.txt").write_text("XX B 3.5 0 0\n")
    tomography.correlate(tmp_path, {"data.stations": "list.txt"})
    side = hdf5.read(str(next(tmp_path.glob("data/PAIRS*/XX.A/*_P_stack.h5"))))
    assert (side.sites[1].longitude, field.green(tmp_path, kind="all.N").stats.sac.stlo) == (3.5, 3.5)


def test_a_pair_that_the_legacy_has_the_other_way_round_comes_out_once(plain, tmp_path):
    shutil.copytree(plain / "data/daily_FTN_delEQ", tmp_path / "tree/daily_FTN_delEQ")
    (folder := tmp_path / "tree/xcorr/XX.B.XX.A").mkdir(parents=True)
    field.green(plain).write(str(folder / "xc.2020.364.XX.B.XX.A.ZZ.SAC"), "SAC")
    tomography.init(tmp_path, tmp_path / "tree", field.SETTINGS)
    summary = tomography.correlate(tmp_path)
    assert [(own.pair.folder, own.days) for own in summary.kept] == [("XX.A.XX.B", 2)]
    assert "XX.B.XX.A.ZZ: it is kept as XX.A.XX.B" in summary.listing()


@pytest.mark.parametrize("data", ["old", None])
def test_init_takes_the_sampling_of_a_tree_under_data(data, tmp_path):
    legacy_file(tmp_path / (data or "") / "data", "A", 0)
    found = tomography.init(tmp_path, data and tmp_path / data, {"source.width_s": 10})
    assert found[0].startswith("days.delta_s = 5.0")


@pytest.mark.parametrize(
    "text",
    [
        "# The Colorado Plateau, along the road\nXX A 20 10 0.5\n",
        "# Chosen stations\n\n#Network Station Latitude Longitude Elevation\nXX A 10 20 500\n",
        "# net sta lat(deg) lon(deg) elev\nXX A 10 20 500\n",
    ],
)
def test_only_a_heading_orders_a_station_lists_columns(text):
    assert stations.parse(text, "") == {"XX.A": (10, 20, 500)}


def test_a_response_to_velocity_is_warned_of(copy):
    for name, zeros in (("A", 3), ("B", 2)):
        (copy / f"raw/SAC_PZs_XX_{name}_LHZ__").write_text(f"ZEROS {zeros}\nPOLES 1\n-0.05 0\nCONSTANT 1\n")
    (warning,) = tomography.correlate(copy, {"data.response_removed": False}, until="days").warnings
    assert warning.startswith("XX.B..LHZ: it has two zeros at the origin")


def test_an_interrupt_does_not_wait_for_the_running_tasks():
    script = (
        "import time; from seiswrap import cli; from seiswrap.workflows.tasks import Pool\n"
        "import seiswrap.cli.noise as command\n"
        # A shell's background job starts with the signal ignored.
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "task = lambda _: (print(flush=True), time.sleep(60))\n"
        "command.main = lambda _: Pool().map('', task, [0], 1)\n"
        "cli.main()"
    )
    with subprocess.Popen([sys.executable, "-c", script, "noise"], stdout=subprocess.PIPE) as run:
        try:
            run.stdout.readline()
            run.send_signal(signal.SIGINT)
            assert run.wait(10) == 130
        finally:
            run.kill()


@pytest.mark.parametrize("removed", [0, 1])
def test_removing_a_file_that_shares_a_day_with_another_loses_no_day(removed, copy):
    (whole,) = obspy.Stream([field.trace("A", day) for day in range(2)]).merge()
    for day, (start, end) in enumerate(((0, 90000), (90005, 172800))):
        whole.slice(field.FIRST_DAY + start, field.FIRST_DAY + end).write(f"{copy}/raw/A.{day}.sac", "SAC")
    tomography.correlate(copy)
    (copy / f"raw/A.{removed}.sac").unlink()
    for _ in range(2):
        summary = tomography.correlate(copy)
        assert (summary.kept[0].days, set(summary.computed.values())) == (2, {0})


def legacy_stacks(plain, folder):
    shutil.copytree(plain / "data/stacked_xcorr", folder / "data/stacked_xcorr")
    for path in folder.rglob("*.SAC"):
        disown(path)
    tomography.init(folder, folder / "data", field.SETTINGS)


def test_a_legacy_substack_of_another_length_is_named(plain, tmp_path):
    legacy_stacks(plain, tmp_path)
    short = field.green(tmp_path, kind="sym.m002")
    short.data = short.data[10:-10]
    short.write(str(next(tmp_path.rglob("*sym.m002.SAC"))), "SAC")
    with pytest.raises(SeiswrapError, match=r"m002.SAC: has 181 samples, and the full stack calls for 201"):
        tomography.correlate(tmp_path)


def test_a_legacy_side_that_was_cut_short_does_not_stop_the_figures(plain, tmp_path):
    legacy_stacks(plain, tmp_path)
    os.truncate(next(tmp_path.rglob("*all.N.SAC")), 700)
    tomography.correlate(tmp_path, figures=True)
    assert sorted(os.listdir(tmp_path / "figures")) == ["convergence.png", "section.png"]


def test_a_horizontal_that_is_not_correlated_is_not_made_twice(copy):
    for letter in "NE":
        (trace := field.trace("B", 0, f"LH{letter}")).write(f"{copy}/raw/{letter}.sac", "SAC")
        trace.stats.location = "00"
        trace.slice(endtime=field.FIRST_DAY + 9000).write(f"{copy}/raw/{letter}.00.sac", "SAC")
    assert [computed(copy, {"correlation.components": ["ZN"]})[0] for _ in range(2)] == [2, 0]


def test_an_empty_cell_in_a_station_list_is_refused():
    with pytest.raises(SeiswrapError, match="list, line 2: a column is empty"):
        stations.parse("XX\tA\t20\t10\t0.5\nXX\tB\t\t10\t0.5\n", "list")


def test_a_catalogue_may_spell_utc_as_an_offset():
    offset, letter = (catalogue.parse(f"2011-03-11T05:46:24{zone},38,142", "") for zone in ("+00:00", "Z"))
    assert (offset, offset[0].time.hour) == (letter, 5)
