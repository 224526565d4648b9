"""Thresholds and drop lists, on a measure_result.dat with no simulation beside it."""

import numpy as np
import pytest

from legacy_io.errors import SeiswrapError
from legacy_io.noise import measurements
from seiswrap.workflows.noise.loop import quality
from support.noise_pairs import iteration

#: Station n is n degrees along the equator, and its delay is n/2 s. Number 3 is 2 s above that line.
DELAYS = {n: n / 2 + 2 * (n == 3) for n in range(1, 13)}


def row(n, band):
    corners = ["0.025_0.05", "0.05_0.1"][band - 1]
    delay = DELAYS[n] if band == 1 else -0.1
    return measurements.Measurement("XX.S0", f"XX.S{n}", band, corners, delay, 10, 90, 1, 0.7 + n / 50, 5 + n)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "STinfo").mkdir()
    (tmp_path / "STinfo/list.txt").write_text("".join(f"XX S{n} {n} 0 0\n" for n in range(13)))
    (folder := tmp_path / "ite_01/measure").mkdir(parents=True)
    (folder / "measure_result.dat").write_text(
        measurements.render(row(n, band) for band in (1, 2) for n in DELAYS)
    )
    return folder


def select(folder, warn=pytest.fail, **settings):
    """The summary, and the stations and bands that are gone."""
    own = iteration(folder.parents[1], **{f"quality.{key}": value for key, value in settings.items()})
    summary = quality.select(own, warn)
    kept = {(int(row.receiver[4:]), row.band) for row in own.selected()}
    return summary, sorted({(n, band) for n in DELAYS for band in (1, 2)} - kept)


def test_by_default_all_is_kept_as_it_is(folder):
    rms = np.sqrt((sum(delay**2 for delay in DELAYS.values()) + 0.12) / 24)
    assert select(folder)[0] == (24, 24, {}, pytest.approx(rms))
    assert (folder / "measure_result_selected.dat").read_text() == (folder / "measure_result.dat").read_text()


def test_thresholds_hold_for_all_bands_or_for_each_and_keep_what_equals_them(folder):
    summary, gone = select(folder, most_delay_s=[5.5], least_coefficient=[0.74, 0], least_snr=[0, 8])
    assert gone == [(1, 1), (1, 2), (2, 2), (12, 1)]
    assert summary.dropped == {"delay": 1, "coefficient": 1, "snr": 2}


@pytest.mark.parametrize(
    ("settings", "name", "stations"),
    [
        ({"drop_method": "flat", "drop_value": [5]}, "flat5", [11, 12]),
        ({"drop_method": "flat", "drop_value": [5.5, 1]}, "flat", [12]),
        ({"drop_method": "norm", "drop_value": [1.5]}, "norm1.5", [1, 12]),  # 3.42 +- 1.5 * 1.71
        ({"drop_method": "nfalc", "drop_value": [2]}, "nfalc2", [3]),
        ({"drop_method": "dv", "drop_value": [0.0261]}, "dv0.0261", [3]),  # 0.502 s a degree
        ({"drop_method": "dv", "drop_value": [0.0259]}, "dv0.0259", list(DELAYS)),
        (
            {"drop_method": "draw", "upper_line": [0, 2, 1113, 5.2], "lower_line": [0, -1, 1, -1]},
            "draw",
            [3, 12],
        ),
    ],
)
def test_each_method_drops_its_outliers_and_lists_them(folder, settings, name, stations):
    assert select(folder, **settings)[1] == [(n, 1) for n in stations]
    listed = (folder / f"measure_result_droplist_{name}.txt").read_text()
    assert listed == "".join(f"XX.S0_XX.S{n}  f1\n" for n in stations)


def test_a_users_list_matches_whole_names_in_either_order(folder):
    (folder / "old_droplist_draw.txt").write_text(
        "XX.S0_XX.S1  f1\r\n# why\nXX.S2_XX.S0\tf2\nXX.S0_XX.S3 f10\n"
    )
    summary, gone = select(folder, (warnings := []).append)
    assert (gone, summary.dropped) == ([(1, 1), (2, 2)], {"drop list": 2})
    assert "1 of its 3 entries match no measurement" in warnings[0]
    assert select(folder, drop_lists=[])[1] == []


def test_our_list_goes_with_its_setting_unless_the_user_has_edited_it(folder):
    select(folder, drop_method="flat", drop_value=[1])
    assert select(folder, drop_method="flat", drop_value=[5.5])[1] == [(12, 1)]
    (path,) = folder.glob("*droplist*.txt")
    path.write_text(edited := path.read_text() + "XX.S0_XX.S5  f2\n")
    assert select(folder, (warnings := []).append, drop_method="flat", drop_value=[5.5])[1] == [
        (5, 2),
        (12, 1),
    ]
    assert "is your own" in warnings[0]
    assert select(folder)[1] == [(5, 2), (12, 1)]
    assert path.read_text() == edited


def test_a_legacy_name_is_found_and_a_repeated_line_counts_once(folder):
    path = (folder / "measure_result.dat").rename(folder / "ite_01_measure_result_all.dat")
    path.write_text(path.read_text() + measurements.render([row(1, 1)._replace(delay=9)]))
    assert select(folder, (warnings := []).append, most_delay_s=[8])[1] == [(1, 1)]
    assert "1 lines repeat" in warnings[0]
    (folder / "ite_01_measure_result_some.dat").write_text("")
    with pytest.raises(SeiswrapError, match=r"name one in quality\.measurements"):
        select(folder)


@pytest.mark.parametrize(
    ("settings", "file", "content", "cause"),
    [
        ({"drop_method": "norm"}, "x", "", "needs quality.drop_value"),
        ({"drop_lists": ["mine.txt"]}, "x", "", "has no mine.txt"),
        ({}, "droplist.txt", "\nXX.S0 f1", "droplist.txt.*2.*SRC_RCV f1"),
        (
            {"drop_method": "dv", "drop_value": [1]},
            "../../STinfo/list.txt",
            "XX S0 0 0 0",
            "lacks XX.S0 or XX.S1",
        ),
        (
            {"least_snr": [1, 2]},
            "measure_result.dat",
            measurements.render([row(1, 1)._replace(band=3)]),
            "for 2 bands",
        ),
        (
            {},
            "measure_result.dat",
            measurements.render([row(1, 1), row(2, 2)._replace(band=1)]),
            "f1 is both",
        ),
    ],
)
def test_what_cannot_be_applied_is_refused(folder, settings, file, content, cause):
    (folder / file).write_text(content)
    with pytest.raises(SeiswrapError, match=cause):
        select(folder, **settings)
    assert not (folder / "measure_result_selected.dat").exists()
