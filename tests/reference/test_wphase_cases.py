"""Every reference case, run through the shims and held file by file to the legacy's output."""

import re
import shutil

import pytest

from support import agreement as agree
from support import runs

CASES = """default only_Z all_channels wide_list channels_12 ratio screening_keys weights options nont dc
dc_fixed wp_win_2 wp_win_3 wp_win_4 detrend_noref lowpass late_start_zero_ref gs_default gs_hdsafe gs_hdind
gs_xy_only gs_dc gs_direct gs_z gs_z_depths gs_depths_direct decimate""".split()  # noqa: SIM905
INPUTS = ("case.txt", "i_master", "CMTSOLUTION", "extra_DATA_org", "in")
EXACT = ("scr_dat_fil_list", "dec_bp_dat_fil_list", "i_wpinversion", "_sac_files_list", "pz_fil_list")
EXACT_LOGS = ("_log_decimate", "_log_prep_kernel")
# Dates; progress of threads; echoes of commands, which spell the same options in another order.
VARIABLE = re.compile(
    r"Date-Time|thread |COMMAND LINE|\t|Command_line:\S|MT inversions|Synthetics convolution"
)
# With a tensor of zeros the legacy reports inf and nan for the reference; here it counts as absent.
OF_THE_REFERENCE = re.compile(r"Ref_solution|RCMT|R_bestnodal|R_eigen|R_cmt|Rmag|ratio =")


@pytest.fixture(scope="module")
def depths(reference, tmp_path_factory):
    return runs.artificial_depths(reference, tmp_path_factory.mktemp("depths"))


def set_up(case, reference, folder, request):
    runs.sumatra(reference, folder)
    for name in ("i_master", "CMTSOLUTION"):
        if (case / name).exists():
            shutil.copyfile(case / name, folder / name)
    if case.name == "channels_12":
        for pattern in ("*.IC.ENH.10.LH[NE].*", "*.II.WRAB.10.LH[NE].*"):
            for file in folder.glob(f"DATA_org/{pattern}"):
                file.unlink()
        runs.copy_writable(case / "extra_DATA_org", folder / "DATA_org")
    if case.name == "decimate":
        runs.copy_writable(case / "in", folder / "in")
        (folder / "out").mkdir()
    if "depths" in case.name:
        (folder / "GFS").unlink()
        (folder / "GFS").symlink_to(request.getfixturevalue("depths"))


def lines_of(path, case, home):
    lines = path.read_text().replace(str(home), "$WPHASE_HOME").splitlines()
    skipped = [VARIABLE, OF_THE_REFERENCE] if case == "late_start_zero_ref" else [VARIABLE]
    return [line for line in lines if not any(pattern.match(line) for pattern in skipped)]


def compare(ours, theirs, case, home):
    name, double_couple = theirs.name, "dc" in case.split("_")
    tensor, misfit = (agree.DOUBLE_COUPLE,) * 2 if double_couple else (agree.TENSOR, agree.MISFIT)
    if name in EXACT + EXACT_LOGS:
        assert ours.read_bytes() == theirs.read_bytes()
    elif name.endswith(".pgm"):
        # Drawn from our tensor, so edge cells may differ. For the same tensor it is held exactly elsewhere.
        differing = sum(a != b for a, b in zip(ours.read_bytes(), theirs.read_bytes(), strict=True))
        assert differing <= agree.TENSOR * 401**2
    elif "WCMTSOLUTION" in name:
        agree.solution(ours, theirs, tensor)
    elif "o_wpinv" in name and not name.endswith(".log"):
        agree.channel_list(ours, theirs, misfit)
    elif "o_covariance" in name:
        agree.matrix(ours, theirs, agree.TENSOR)
    elif "fort.15" in name:
        agree.matrix(ours, theirs, agree.DATA)
    elif name.startswith("grid_search"):
        agree.search_table(ours, theirs, double_couple)
    elif name == "coeffs_rec_lut":
        agree.coefficients(ours, theirs)
    elif name.endswith((".synth.sac", ".dec.bp.int")):
        agree.sac(ours, theirs, agree.DATA)
    elif ".SAC" in name:
        agree.sac(ours, theirs, agree.KERNELS)
    elif name.endswith(".log") or name == "stdout.txt":
        agree.report(lines_of(ours, case, home), lines_of(theirs, case, home), misfit)
    else:
        # Diagnostics are in our own words, but must name every channel that the legacy rejects, and no other.
        rejected = re.compile(
            r"(?:rejected incomplete file : .*|data, rejected : .*|\w+_LH. not found|.* remain .*)"
        )
        assert rejected.findall(ours.read_text()) == rejected.findall(theirs.read_text())


def test_no_case_is_left_out(reference):
    present = {case.name for case in (reference / "wphase/sumatra2004/expected").iterdir()}
    assert present - {"tools", "2015"} == set(CASES)


@pytest.mark.parametrize("name", CASES)
def test_case_gives_the_legacy_files(name, reference, home, tmp_path, request):
    case = reference / "wphase/sumatra2004/expected" / name
    set_up(case, reference, tmp_path, request)
    done = [runs.shell(command, tmp_path, home) for command in runs.commands_of(case)]
    (tmp_path / "stdout.txt").write_text("".join(step.stdout for step in done))
    (tmp_path / "stderr.txt").write_text("".join(step.stderr for step in done))

    files = [path.relative_to(case) for path in sorted(case.rglob("*")) if path.is_file()]
    # In wide_list the legacy stops at the first station beyond its database, and we go on.
    outputs = [
        file
        for file in files
        if file.parts[0] not in INPUTS and (name, file.name) != ("wide_list", "stderr.txt")
    ]
    assert outputs
    failures = []
    for file in outputs:
        try:
            compare(tmp_path / file, case / file, name, home)
        except (AssertionError, FileNotFoundError) as error:
            failures.append(f"{file}: {str(error)[:700]}")
    assert not failures, f"{len(failures)} of {len(outputs)} files differ:\n" + "\n".join(failures[:8])
