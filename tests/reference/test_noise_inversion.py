"""The solver, its lists and its appraisal, on the legacy's small iteration."""

import io
import json
import shutil

import numpy as np
import pytest

from legacy_io.errors import SeiswrapError
from legacy_io.noise import measurements, smoothing, spool
from seiswrap.cli import noise_appraisal
from seiswrap.noise.smoothing import OPERATORS
from seiswrap.workflows.noise.loop import inversion
from seiswrap.workflows.noise.loop.iteration import INVERSION, MEASURED, SELECTED, SPOOL, STRUCTURE, Iteration
from seiswrap.workflows.noise.project import load_or_default
from support import damage

SHAPE, STEM, TAG = (12, 15, 14), "block.14x15x12.1x1x1.1x1x1", "damp8.smot8.st0.ev0.lo0"
SOLVER, MODEL = "solver_damp_smo_loc_yang", "FreqAll.Z.model"
INPUT = f"1\ninv_Gd_list\n../{STEM}.smooth1th.dat\n2\n1 0\n1 0\n3 0\n8 8\n5e-3 15\n"


@pytest.fixture
def old(reference):
    return reference / "noise/runs/iteration/ite_01" / STRUCTURE


@pytest.fixture
def ite(old, tmp_path):
    """A copy of the iteration, with no results."""
    left_out = shutil.ignore_patterns(
        "XX.?", "result.*", "media_*", "metric_*", "setup", "true_model", "*.ori", "block_ckb.dat"
    )
    shutil.copytree(old.parents[1], tmp_path / "p", ignore=left_out, copy_function=shutil.copyfile)
    for path in (tmp_path / "p").glob("**/"):
        path.chmod(0o755)
    shutil.copyfile(tmp_path / "p/ite_01" / MEASURED, tmp_path / "p/ite_01" / SELECTED)
    return tmp_path / "p/ite_01"


@pytest.fixture
def program(legacy, monkeypatch):
    def run(name, folder, typed):
        monkeypatch.chdir(folder)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        return legacy(name)

    return run


@pytest.fixture
def appraise(ite, capsys):
    def run(action, *arguments):
        capsys.readouterr()
        noise_appraisal.main(action, [str(ite.parent), *map(str, arguments)])
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in arguments else out

    return run


def invert(ite, **settings):
    warnings, changes = [], {f"inversion.{key}": value for key, value in settings.items()}
    iteration = Iteration.of(load_or_default(ite.parent, changes), ite.name)
    promised, made = inversion.model_file(iteration), inversion.invert(iteration, warnings.append)
    assert made.model_file == promised
    return made, "\n".join(warnings)


def assert_same_model(new, old):
    wanted = np.loadtxt(old)
    np.testing.assert_allclose(np.loadtxt(new), wanted, 0, 5e-3 * abs(wanted).max())


def summary(path):
    return {k: float(v) for k, v in (line.split("=") for line in path.read_text().splitlines()[1:])}


def kernels(folder, threshold=0.0):
    rows = np.zeros((6, 2, 2520))
    for row, line in zip(rows, (folder / "inv_Gd_list").read_text().splitlines(), strict=True):
        for speed, name in zip(row, line.split(), strict=False):
            own = spool.read(folder / name)
            speed[own.columns] = own.values
    return (rows * (abs(rows) > threshold)).reshape(6, -1)


@pytest.mark.parametrize(
    ("folder", "results", "tag"),
    [
        (MODEL, "result.1th", TAG),
        (MODEL, "result.1th", "damp4.smot2.st0.5.ev0.3.lo0"),
        (MODEL, "result.2th", "damp2.smot4.st0.ev0.lo0"),
        ("ckb", "result.1th", TAG),
    ],
)
def test_the_solver_gives_the_legacys_results(old, ite, program, folder, results, tag):
    new, kept = ite / STRUCTURE / folder, old / folder / results
    shutil.copyfile(old / "ckb/inv_Gd_list_5x5x6.ori", new / "inv_Gd_list_5x5x6.ori")
    assert program(SOLVER, new, (kept / f"stdin.{tag}.txt").read_text())[::2] == (0, "")
    assert_same_model(new / "try.xyz", kept / f"try.{tag}.dat")
    for kind in ("sta", "evt", "loc"):
        assert (new / f"try.{kind}").read_text() == (kept / f"{kind}.{tag}.dat").read_text()
    assert summary(new / "try.sum") == pytest.approx(summary(kept / f"sum.{tag}.dat"), 5e-3)
    for kind, name in (("xyz", "try"), ("err", "err"), ("sum", "sum")):
        widths = [
            [*map(len, p.read_text().split("\n"))] for p in (new / f"try.{kind}", kept / f"{name}.{tag}.dat")
        ]
        assert widths[0] == widths[1]


def test_terms_of_every_kind_and_both_thresholds_give_the_direct_solution(ite, program):
    folder = ite / INVERSION
    g, lines = (
        kernels(folder, 0.1),
        [line.split() for line in (folder / "inv_Gd_list").read_text().splitlines()],
    )
    terms = np.zeros((6, 3 + 2 + 4))
    for n, words in enumerate(lines):
        words[4:] = map(str, [1 + n % 2, -3, (-1) ** n * (1 + n // 3), 1 + n % 4, 0.5 * n - 1, "RL"])
        terms[n, [n % 2, 2, 3 + n // 3, 5 + n % 4]] = 2, -2, 3 * (-1) ** n, 4 * (0.5 * n - 1)
    (folder / "mixed").write_text("# a comment\n" + "".join(" ".join(words) + "\n" for words in lines))
    typed = INPUT.replace("inv_Gd_list", "mixed").replace(
        "1 0\n1 0\n3 0\n8 8\n5e-3 15", "2 2\n1 3\n1 4\n8 0\n0.1 0.5"
    )
    status, _, err = program(SOLVER, folder, typed)
    assert (status, err) == (0, "WARNING: mixed: 1 of 6 delays are over 0.5 s, and left out\n")
    delays, weights = np.array([words[2:4] for words in lines[:5]], float).T
    a = np.hstack([g, terms])[:5] * weights[:, None]
    x = a.T @ np.linalg.solve(a @ a.T + 64 * np.eye(5), weights * delays)
    np.testing.assert_allclose(np.loadtxt("try.xyz"), x[:5040], 5e-3, 1e-9)
    found = np.concatenate([np.loadtxt(f"try.{kind}")[:, 1] for kind in ("sta", "evt", "loc")])
    np.testing.assert_allclose(found, x[5040:], atol=6e-6)


@pytest.mark.parametrize("folder", [".", *(f"patterns/type{n}" for n in range(1, 6))])
def test_the_patterns_are_the_legacys(old, tmp_path, program, folder):
    status, _, err = program(
        "inv_make_ckb", tmp_path, (old / "ckb" / folder / "inv_make_ckb.stdin").read_text()
    )
    assert (status, "along x alone" in err) == (0, folder.endswith("3"))
    new, wanted = tmp_path / "block_ckb.dat", old / "ckb" / folder / "block_ckb.dat"
    np.testing.assert_allclose(np.loadtxt(new), np.loadtxt(wanted), 0, 1e-7)
    assert folder != "." or new.read_text() == wanted.read_text()


def test_the_delays_of_a_pattern_are_the_legacys_and_integrals_are_sums_of_sizes(old, ite, program):
    folder, typed = ite / STRUCTURE / "ckb", (old / "ckb/inv_ckb_synthetic.stdin").read_text()
    assert program("inv_ckb_synthetic", folder, typed)[0] == 0
    new, wanted = (np.loadtxt(own / "inv_Gd_list_5x5x6.ori", str) for own in (folder, old / "ckb"))
    np.testing.assert_allclose(new[:, 2].astype(float), wanted[:, 2].astype(float), 0, 1e-7)
    assert (np.delete(new, 2, 1) == np.delete(wanted, 2, 1)).all()
    assert program("inv_ckb_integral", folder, typed.replace("5e-3 7.5", "0.1 0.5"))[0] == 0
    sizes = abs(kernels(ite / INVERSION, 0.1)).sum(1)
    np.testing.assert_allclose(np.loadtxt("inv_Gd_list_5x5x6.ori", usecols=2), sizes[:5])


@pytest.mark.parametrize(
    ("name", "before", "after", "cause"),
    [
        ("", "1\n", "2\n", "standard input, line 1: the mode must be 1"),
        ("", "8 8", "8 -8", "line 8: the smoothing must be at least 0"),
        ("", "5e-3 15", "5e-3 0.1", "inv_Gd_list: has no delay within"),
        ("", "3 0", "4 0", "inv_Gd_list, line 1: 14 columns are needed, 13 found"),
        ("inv_Gd_list", "0.379", "0,379", "inv_Gd_list, line 2: the delay must be a number"),
        ("inv_Gd_list", "XX.C_XX.A", "XX.Z_XX.A", "XX.Z_XX.A_BHZ_1_T1T2.P2.Kap.unformat: cannot be read"),
        (f"../{STEM}.smooth1th.dat", "2520", "2521", "is for 2520 blocks, and ../block"),
    ],
)
def test_bad_input_gets_one_line_and_no_result(ite, program, name, before, after, cause):
    if name:
        damage.replace(ite / INVERSION / name, before, after)
    status, _, err = program(SOLVER, ite / INVERSION, INPUT if name else INPUT.replace(before, after, 1))
    assert (status, err.count("\n"), cause in err) == (1, 1, True), err
    assert not list((ite / INVERSION).glob("try.*"))


@pytest.mark.parametrize("name", ["1th", "2th"])
def test_the_legacys_operators_are_written_as_their_files_are(old, name):
    assert smoothing.render(OPERATORS[name](SHAPE)) == (old / f"{STEM}.smooth{name}.dat").read_text()


def test_an_inversion_writes_the_legacys_lists_and_uses_the_projects_own_smoothing(old, ite):
    shutil.rmtree(ite / INVERSION)
    made, warned = invert(ite)
    for path in (*(old / MODEL).glob("inv_*"), old / MODEL / "list_G_raw"):
        assert (ite / INVERSION / path.name).read_text() == path.read_text()
    assert_same_model(made.model_file, old / MODEL / f"result.1th/try.{TAG}.dat")
    assert (made.rows, made.rms_before, made.variance_reduction) == pytest.approx(
        (6, 0.42211, 98.36747), 1e-5
    )
    assert "smooth1th.dat is used as it is" in warned
    model = inversion.read_model(made.model_file, SHAPE)
    assert model[1, 10, 3, 2] == np.loadtxt(made.model_file)[2520 + 10 * 210 + 3 * 14 + 2] != 0
    with pytest.raises(SeiswrapError, match="has 5040 values, and the blocks need 16"):
        inversion.read_model(made.model_file, (2, 2, 2))


def test_a_new_project_gets_the_gradient_and_the_legacys_name_repeats_it(ite, program):
    for path in (ite / STRUCTURE).glob("*.smooth*"):
        path.unlink()
    made, warned = invert(ite, damping=2.5, station_weight=0.5)
    kept = ite / INVERSION / "result.gradient/stdin.damp2.5.smot8.st0.5.ev0.lo0.txt"
    assert (program(SOLVER, ite / INVERSION, kept.read_text())[0], warned) == (0, "")
    assert_same_model("try.xyz", made.model_file)


def test_the_users_lists_are_honoured_and_kept_and_what_they_exclude_is_told(ite):
    (ite / INVERSION / "inv_st_list").write_text("XX.C 7 # only\n")
    black = "XX.A XX.C BHZ bp0.025_0.05 T1T2 P2\nXX.A XX.C\n"
    (ite / INVERSION / "inv_black_list").write_text(black)
    (ite / SPOOL / "XX.C_XX.B_BHZ_1_T1T2.P2.Kbp.unformat").unlink()
    made, warned = invert(ite, largest_delay_s=0.55)
    assert "2 not in inv_st_list, 1 in inv_black_list, 1 with no kernels in G_spool, 1 over 0.55 s" in warned
    assert "line 2 names no selected measurement" in warned
    assert (ite / INVERSION / "inv_Gd_list").read_text().split()[2:6] == ["0.492", "4.34783", "7", "1"]
    assert (made.rows, (ite / INVERSION / "inv_black_list").read_text()) == (1, black)
    with pytest.raises(SeiswrapError, match="none of its measurements can be inverted"):
        invert(ite, least_snr=51)


def test_automatic_lists_follow_the_measurements_even_in_the_next_iteration(ite):
    shutil.rmtree(ite / INVERSION)
    whole = (ite / SELECTED).read_text()
    (ite / SELECTED).write_text(whole.splitlines()[0])
    assert invert(ite)[0].rows == 1
    shutil.copytree(ite, following := ite.with_name("ite_02"), ignore=shutil.ignore_patterns(".*"))
    for own in (following, ite):
        (own / SELECTED).write_text(whole)
        assert invert(own)[0].rows == 6


def test_the_templates_lists_admit_its_real_measurements(reference, ite):
    given = reference / "noise/user_files"
    shutil.rmtree(ite / INVERSION)
    (ite / INVERSION).mkdir()
    for path in (given / "inversion").iterdir():
        shutil.copyfile(path, ite / INVERSION / path.name)
    with pytest.raises(SeiswrapError, match=r"bp0\.025_0\.05 is band 5 here, and band 1 in the measurements"):
        invert(ite)
    (ite / SELECTED).write_text(content := (given / "measure_result.excerpt.dat").read_text())
    row = spool.render(spool.Row(2520, 0, np.array([5], np.int32), np.array([-1], np.float32)))
    for own in measurements.parse(content, ""):
        for suffix in spool.SUFFIXES:
            (ite / SPOOL / (spool.stem(own.pick_folder) + suffix)).write_bytes(row)
    assert (
        invert(ite)[0].rows == sum(abs(float(line.split()[1])) <= 15 for line in content.splitlines()) > 400
    )


def test_the_tradeoff_passes_through_the_legacys_solution(old, ite, appraise, saved):
    (ite.parent / "ite_02").mkdir()
    report = appraise("tradeoff", "--damping", 16, 8, 4, "--smoothing", 8, 2, "--json")
    table, wanted = np.loadtxt(report["files"][0]), summary(old / MODEL / f"result.1th/sum.{TAG}.dat")
    names = "damping", "smoothing", "kai^2/N", "percent of data_var reduction", "model_norm (model_var?)"
    assert table[3] == pytest.approx([wanted[f" {name} "] for name in names], 1e-5)
    assert (np.diff(table[::2, [2, 4]], axis=0) * [1, -1] > 0).all()
    assert_same_model(
        ite / INVERSION / f"result.1th/try.{TAG}.dat", old / MODEL / f"result.1th/try.{TAG}.dat"
    )
    np.testing.assert_allclose(saved[0].axes[0].lines[1].get_ydata(), table[1::2, 3], 1e-6)
    with pytest.raises(SeiswrapError, match="ite_02: has no kernels"):
        appraise("tradeoff", "--iteration", 2)


def test_each_subset_can_be_solved_where_it_lies_and_the_statistics_are_theirs(ite, appraise, program):
    assert "3, each of 4 of the 6 delays" in appraise("subsample", "--subsets", 3)
    folders = [ite / INVERSION / f"subsamples/{n}" for n in (1, 2, 3)]
    lists = [frozenset((own / "inv_Gd_list").read_text().splitlines()) for own in folders]
    assert ({*map(len, lists)}, len({*lists}) > 1) == ({4}, True)
    assert program(SOLVER, folders[2], (folders[2] / f"result.1th/stdin.{TAG}.txt").read_text())[0] == 0
    assert_same_model("try.xyz", f"result.1th/try.{TAG}.dat")
    models = [np.loadtxt(own / f"result.1th/try.{TAG}.dat") for own in folders]
    for statistic in (np.mean, np.median, np.std):
        path = ite / INVERSION / f"model_statistics/model_{statistic.__name__}.{TAG}.dat"
        np.testing.assert_allclose(np.loadtxt(path, delimiter=","), statistic(models, 0), 1e-5, 1e-8)


def test_a_custom_resolution_test_is_the_legacys(old, ite, appraise, saved):
    given = ite / STRUCTURE / "ckb/block_ckb_all_5x5x6.dat"
    report = appraise("resolution", "--model", given, "--json")
    assert_same_model(report["files"][0], old / f"ckb/result.1th/try.{TAG}.dat")
    assert report["variance_reduction"] == pytest.approx(87.72436, 1e-5)
    truth, found = np.loadtxt(given)[2521:], np.loadtxt(old / f"ckb/result.1th/try.{TAG}.dat")[2520:]
    sampled = kernels(ite / INVERSION).any(0)[2520:]
    assert report["recovery"]["Vs"]["amplitude"] == pytest.approx((found / truth)[sampled].mean(), 1e-2)
    assert [figure.axes[-1].get_ylabel() for figure in saved] == ["dVp/Vp (%)", "dVs/Vs (%)"]


def test_a_checkerboard_starts_at_the_top_and_its_noise_scales_with_the_errors(ite, appraise, program):
    appraise("resolution", "--cell", 3, 4, 5, "--noise", 2, "--seed", 5, "--no-figures")
    folder = ite / STRUCTURE / "ckb"
    k, j, i = np.indices(SHAPE)
    wanted = np.tile(0.05 * (-1.0) ** (i // 3 + j // 4 + (11 - k) // 5), (2, 1, 1)).ravel()
    np.testing.assert_allclose(np.loadtxt(folder / "block_ckb_all_3x4x5.dat"), [5040, *wanted])
    clean, weights = np.loadtxt(folder / "inv_Gd_list_3x4x5.ori", usecols=(2, 3)).T
    np.testing.assert_allclose(clean, kernels(ite / INVERSION) @ wanted, atol=1e-12)
    noise = np.loadtxt(folder / "inv_Gd_list_3x4x5.noise2", usecols=2) - clean
    np.testing.assert_allclose(noise * weights, 2 * np.random.default_rng(5).normal(size=6))
    assert program(SOLVER, folder, (folder / f"result.1th.3x4x5.noise2/stdin.{TAG}.txt").read_text())[0] == 0
    assert_same_model("try.xyz", f"result.1th.3x4x5.noise2/try.{TAG}.dat")


def test_an_appraisal_changes_neither_the_projects_operator_nor_a_users_pattern(ite, appraise, program):
    folder = ite / STRUCTURE / "ckb"
    before = (folder / "block_ckb_all_5x5x6.dat").read_text()
    for _ in range(2):
        report = appraise("resolution", "--cell", 5, 5, 6, "--operator", "gradient", "--no-figures", "--json")
        assert (report["pattern"], (folder / "block_ckb_all_5x5x6.dat").read_text()) == ("5x5x6.2", before)
    assert program(SOLVER, folder, (folder / f"result.gradient.5x5x6.2/stdin.{TAG}.txt").read_text())[0] == 0
    assert_same_model("try.xyz", report["files"][0])
    assert "result.1th" in invert(ite)[0].model_file


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("tradeoff --damping 1 -1", "0 or more"),
        ("subsample --share 0.99", "all of them or none"),
        ("resolution --peak 5", "a fraction"),
        ("resolution --cell 0 1 1", "one block wide"),
        ("resolution --model m --gap 1", "--gap is for a checkerboard"),
    ],
)
def test_senseless_options_are_refused(appraise, arguments, cause):
    with pytest.raises(SeiswrapError, match=cause):
        appraise(*arguments.split())
