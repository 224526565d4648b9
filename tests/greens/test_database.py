import numpy as np
import pytest

from seiswrap import SeiswrapError
from seiswrap.greens import Database
from support import toy


@pytest.mark.parametrize(
    ("indices", "label", "per_degree", "snapped"),
    [
        (range(299, 303), "{:04d}", 10, 30.0),
        (range(299, 305, 2), "{:04d}", 10, 30.1),
        (range(29950, 30150, 50), "{:05d}", 1000, 30.05),
        (range(30025, 30045, 5), "{:05d}", 1000, 30.035),
    ],
)
def test_the_distance_grid_is_told_from_the_file_names(tmp_path, indices, label, per_degree, snapped):
    layer = Database(toy.write_database(tmp_path, indices, label, per_degree))._layer(20)
    traces = np.empty((1, 6, 900), "f4")
    assert layer.snap(np.array([30.034])) == pytest.approx(snapped)
    assert layer.read([(snapped, False)], traces) == {}
    np.testing.assert_allclose(traces[0, 5], toy.greens("TP.T", snapped)[:900], atol=1e-10)


def test_a_tie_in_depth_goes_to_the_deeper(tmp_path):
    database = Database(toy.write_database(tmp_path, [300], depths=(10.5, 20.5)))
    assert [database._layer(depth).depth_km for depth in (15.4, 15.5, 600)] == [10.5, 20.5, 20.5]


def test_swapped_files_are_read_and_damaged_ones_named(tmp_path):
    folder = toy.write_database(tmp_path, range(300, 304)) / "H020.5/TT"
    swapped = folder / "GF.0301.SY.LHZ.SAC"
    toy.SACTrace.read(str(swapped)).write(str(swapped), byteorder="big")
    (folder / "GF.0302.SY.LHZ.SAC").write_bytes(swapped.read_bytes()[:2000])
    (folder / "GF.0303.SY.LHZ.SAC").unlink()
    traces = np.empty((4, 6, 900), "f4")
    failures = Database(tmp_path)._layer(20).read([(d, True) for d in (30.1, 30.2, 30.3, 45)], traces)
    np.testing.assert_allclose(traces[0, 1], toy.greens("TT.Z", 30.1)[:900], atol=1e-10)
    assert sorted(failures) == [1, 2, 3]
    assert "GF.0302.SY.LHZ.SAC: npts" in failures[1]
    assert "GF.0303.SY.LHZ.SAC: cannot be read" in failures[2]
    assert "beyond the database" in failures[3]


def test_another_folder_is_not_a_database(tmp_path):
    with pytest.raises(SeiswrapError, match="no folder like H030"):
        Database(tmp_path)
