"""From snapshots to measure_result.dat, in small projects of analytic waves."""

import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

from legacy_io.errors import SeiswrapError
from legacy_io.files import write_with_folders
from legacy_io.noise import measurements, records, tree
from legacy_io.sac import Sac
from seiswrap.workflows.noise import handover, products, stacks
from seiswrap.workflows.noise.loop import measure, measure_figures, quality, synthetics
from seiswrap.workflows.noise.loop.iteration import MEASURED
from support import noise_pairs as toy

PAIR, OTHER = ("XX.A", "XX.B"), ("XX.A", "XX.BB")


def field(latitude, longitude):
    """A cubic in each coordinate."""
    return (latitude - 39) ** 3 + (latitude - 38) * (longitude - 253) ** 3 + 5


def write_snapshots(own, frames=52, factor=1.0):
    colatitude, longitude, _ = own.grid.axes
    for share in records.shares(own.conf.layout, own.surface):
        series = records.snapshot_series(own.output("XX.A"), own.surface, "V", share, 0.2, "")
        values = np.zeros((3, 1, *map(len, share.nodes[1::-1])), np.float32)
        values[2] = factor * field(90 - colatitude[share.nodes[0]], longitude[share.nodes[1], None])
        for frame in range(1, frames + 1):
            series.append(5.0 * frame, frame * values)
        series.flush()


@pytest.mark.parametrize("ranks", [1, 4])
def test_a_cubic_field_is_interpolated_exactly_on_any_ranks(tmp_path, ranks):
    sites = toy.SITES | {"XX.SEAM": (39.01, 252.93 - 360), "XX.EDGE": (42.45, 249.45), "XX.OUT": (42.8, 252)}
    write_snapshots(own := toy.iteration(toy.write_tree(tmp_path, ranks, sites)))
    assert synthetics.synthesize(own, "XX.A") == [
        "stations outside the surface's snapshot have no synthetics: XX.OUT",
        "stations in the absorbing layers have unsound synthetics: XX.EDGE",
    ]
    assert not os.path.exists(own.synthetic("XX.A", "XX.OUT"))
    for name, (latitude, longitude) in list(sites.items())[:-1]:
        velocity, displacement = (products.read(own.synthetic("XX.A", name, kind)) for kind in ("Vz", "Uz"))
        size = field(latitude, longitude % 360)
        np.testing.assert_allclose(velocity.data, size * np.arange(53), rtol=2e-5)
        np.testing.assert_allclose(displacement.data, size * 2.5 * np.arange(53) ** 2, rtol=2e-5)
    assert products.read(own.synthetic(*PAIR, "Vz")).dist == pytest.approx(toy.true_km(*PAIR), abs=0.01)


@pytest.mark.parametrize(
    ("frames", "factor", "cause"),
    [(49, 1, "49 frames of 50"), (50, np.nan, "not all finite"), (0, 1, "is missing")],
)
def test_an_unfinished_or_unstable_run_gives_no_synthetics(tmp_path, frames, factor, cause):
    write_snapshots(own := toy.iteration(toy.write_tree(tmp_path)), frames, factor)
    with pytest.raises(SeiswrapError, match=cause):
        synthetics.synthesize(own, "XX.A")
    assert not os.path.exists(own.synthetic(*PAIR))


@pytest.fixture
def root(tmp_path):
    toy.write_synthetics(toy.write_tree(tmp_path))
    return tmp_path


def measured(root, **settings):
    own = toy.iteration(root, **settings)
    return measure.measure_source(own, "XX.A", pickle.loads(pickle.dumps(measure.greens_of(own)["XX.A"])))


def delays_of(root, **settings):
    return [own.delay for own in measured(root, **settings).measurements]


def write_sac(root, sides, is_split):
    for at, name in enumerate(["all", "m001", "m002", "m003", "m004"]):
        positive, negative = sides[:, at % 4]
        files = {f"{name}.P": Sac.new(positive, 0.5), f"{name}.N": Sac.new(negative, 0.5)}
        whole = {f"sym.{name}".removesuffix(".all"): Sac.new(np.r_[negative[:0:-1], positive], 0.5, -300)}
        for kind, own in (files if is_split else whole).items():
            write_with_folders(f"{root}/data/{tree.Pair(*PAIR, 'ZZ').green_file(kind)}", bytes(own))


def write_by_our_chain(root, raw, source, without=None):
    project = toy.iteration(root, **{"source.shift_s": source[0], "source.width_s": source[1]}).project
    parts = {
        name: stacks.Part("key", 0.0, lambda: raw[:, 0]) for name in ("all", "m001", "m002", "m003", "m004")
    }
    sites = {name: toy.Site(*toy.SITES[name], 0.0) for name in PAIR}
    greens = handover.write_split(project, stacks.Greens(tree.Pair(*PAIR, "ZZ"), sites, 0.5, parts))
    handover.write_convolved(project, greens, {})
    for folder in without or ():
        shutil.rmtree(root / folder)


RAW = toy.observed(PAIR, 1.25, 0, 0)
FORMS = {
    "hdf5": lambda root: toy.write_hdf5(root / toy.FOLDER, PAIR, toy.observed(PAIR, 1.25)),
    "hdf5, decimals": lambda root: toy.write_hdf5(
        root / "data/PAIRS_TWOSIDES_gaussian_a3.0t9.0", PAIR, toy.observed(PAIR, 1.25)
    ),
    "raw hdf5": lambda root: toy.write_hdf5(root / "data/PAIRS_TWOSIDES", PAIR, RAW, kinds=[False]),
    "sac sides": lambda root: write_sac(root, RAW, True),
    "two-sided sac": lambda root: write_sac(root, RAW, False),
    "ours": lambda root: write_by_our_chain(root, RAW, (9, 3)),
    "ours, as sac": lambda root: write_by_our_chain(root, RAW, (9, 3), [toy.FOLDER, "data/stacked_xcorr"]),
    "ours, for another source": lambda root: write_by_our_chain(root, RAW, (6, 2)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_known_delay_is_found_from_every_form_of_greens_functions(root, form):
    FORMS[form](root)
    assert delays_of(root, **{"source.shift_s": 9, "source.width_s": 3}) == pytest.approx(
        [1.25, 1.25], abs=0.03
    )
    (pair,) = measure.greens_of(toy.iteration(root, **{"source.shift_s": 9, "source.width_s": 3}))["XX.A"]
    assert pair.receiver == "XX.B"
    assert len(pair.paths) >= 2
    assert all(map(os.path.isfile, pair.paths))


def test_functions_smoothed_with_zero_phase_are_delayed_by_the_sources_shift(root):
    toy.write_hdf5(root / "mine", PAIR, toy.observed(PAIR, -2, shift_s=0))
    assert delays_of(root, greens_folder="mine", greens_state="zero_phase") == pytest.approx(
        [-2, -2], abs=0.03
    )


def test_functions_of_another_source_are_refused(root):
    toy.write_hdf5(root / "data/PAIRS_TWOSIDES_gaussian_a2t6", PAIR, toy.observed(PAIR, 0, 6, 2))
    with pytest.raises(SeiswrapError, match=r"source \(a3t9\), only PAIRS_TWOSIDES_gaussian_a2t6"):
        measured(root)


def test_the_spheres_longer_path_is_allowed_for_except_by_the_legacy(root):
    toy.write_hdf5(root / toy.FOLDER, OTHER, toy.observed(OTHER, 0))
    lag = (toy.true_km(*OTHER) - toy.simulated_km(*OTHER)) / toy.SPEED
    assert lag > 0.19
    assert delays_of(root, ellipticity=False) == pytest.approx([lag, lag], abs=0.005)
    assert delays_of(root) == pytest.approx([0, 0], abs=0.03)
    assert delays_of(root, legacy_quirks=True, least_snr=3) == pytest.approx([0.2, 0.2], abs=0.001)
    assert "is not corrected for ellipticity" in measured(root, legacy_quirks=True).warnings[0]


def test_the_error_of_identical_substacks_is_the_time_across_half_a_cell(root):
    FORMS["hdf5"](root)
    assert [own.error for own in measured(root).measurements] == pytest.approx([11.12 / 3.75] * 2, abs=0.01)


def spoil(root, how):
    sides, folder = toy.observed(PAIR, 0), root / toy.FOLDER
    toy.write_hdf5(folder, PAIR, sides * (np.nan if how == "not finite" else 1))
    if how == "ASDF":
        (folder / "XX.A/XX.A_XX.B_ZZ_N.h5").write_bytes(b"no")
    elif how == "like its pair":
        toy.write_hdf5(folder, PAIR, sides[..., :500], kinds=[False])
    elif how == "cannot be read":
        os.unlink(toy.iteration(root).synthetic(*PAIR))
    elif how == "ends before":
        Path(toy.iteration(root).synthetic(*PAIR)).write_bytes(bytes(Sac.new(np.arange(200), 0.8)))
    elif how == "km apart":
        (listed := root / "STinfo/stations.txt").write_text(listed.read_text().replace("254.87", "254.37"))


@pytest.mark.parametrize(
    "how", ["not finite", "ASDF", "like its pair", "cannot be read", "ends before", "km apart"]
)
def test_a_bad_pair_is_reported_and_the_others_are_measured(root, how):
    toy.write_hdf5(root / toy.FOLDER, OTHER, toy.observed(OTHER, 0))
    spoil(root, how)
    done = measured(root)
    assert [own.receiver for own in done.measurements] == ["XX.BB"] * 2
    assert done.rejected == [("XX.B", band, measure.UNREADABLE) for band in (1, 2)]
    assert how in done.warnings[0]
    assert str(root) in done.warnings[0]


def test_pairs_with_few_substacks_or_an_absorbed_station_are_rejected(root):
    toy.write_hdf5(root / toy.FOLDER, PAIR, toy.observed(PAIR, 0, substacks=3))
    toy.write_hdf5(root / toy.FOLDER, OTHER, toy.observed(OTHER, 0))
    (listed := root / "STinfo/stations.txt").write_text(listed.read_text().replace("254.33", "256.2"))
    assert {own.receiver: own.reason for own in measured(root).rejected} == {
        "XX.B": measure.FEW,
        "XX.BB": measure.ABSORBED,
    }
    assert f"XX.A_XX.B  f2  {measure.FEW}\n" in (root / "ite_01/measure/rejected/XX.A.txt").read_text()
    assert delays_of(root, least_substacks=0) == pytest.approx([0, 0], abs=0.03)


def test_the_whole_file_is_by_source_and_band_and_its_figures_show_it(root, saved):
    for pair, delay in ((("XX.B", "XX.C"), 3), (PAIR, 1), (OTHER, -1)):
        toy.write_hdf5(root / toy.FOLDER, pair, toy.observed(pair, delay))
    found = measure.greens_of(own := toy.iteration(root, **{"quality.most_delay_s": [2]}))
    for source, pairs in found.items():
        measure.measure_source(own, source, pairs)
    measure.join(own, reversed(found))
    rows = measurements.parse(own.read_text(MEASURED), "")
    assert [(row.source[3:], row.band, round(row.delay)) for row in rows] == [
        *[("A", 1, 1), ("A", 1, -1), ("A", 2, 1), ("A", 2, -1), ("B", 1, 3), ("B", 2, 3)]
    ]
    quality.select(own, pytest.fail)
    assert [Path(path).name for path in measure_figures.draw(own)] == ["delays.png", "fits.png"]
    assert saved[0].axes[0].get_title("left").startswith("f1, 20-40 s: 2 of 3")
    assert sum("dropped" in note.get_text() for note in saved[1].axes[1].texts) == 1
