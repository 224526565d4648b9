"""The synthetic seismograms of the `tools` case, headers included."""

import shutil

import pytest

from support import agreement as agree
from support import runs


@pytest.fixture
def tools(reference, tmp_path, monkeypatch):
    """The legacy's outputs. The current directory holds its default run, from which they were made."""
    expected = reference / "wphase/sumatra2004/expected"
    monkeypatch.chdir(runs.sumatra(reference, tmp_path))
    monkeypatch.setenv("GF_PATH", "./GFS")
    runs.copy_writable(expected / "default/DATA", tmp_path / "DATA")
    shutil.copyfile(expected / "default/WCMTSOLUTION", "WCMTSOLUTION")
    return expected / "tools"


@pytest.mark.parametrize("shape", "lgqbc")
def test_complete_synthetics_are_the_legacys(shape, tools, tmp_path, legacy):
    (tmp_path / "out").mkdir()
    name, letter, channels = ("few.lst", (), 4) if shape == "l" else ("one.lst", (shape,), 1)
    status, out, _ = legacy("synth_v6", "i_master", "WCMTSOLUTION", tools / name, "out", *letter)
    assert (status, len(list((tmp_path / "out").iterdir()))) == (0, 2 * channels)
    assert out.startswith("Writing sac file : out/CHTO.IU.LHZ.00.complete_synth.bp.sac\n")
    theirs = list((tools / f"synth_{shape}").iterdir())
    assert theirs
    for path in theirs:
        agree.sac(tmp_path / "out" / path.name, path, agree.KERNELS)


@pytest.mark.parametrize(
    ("name", "components"), [("fast_synth", "LTZ"), ("fast_synth_rot", "ENZ"), ("fast_synth_only_Z", "Z")]
)
def test_raw_synthetics_are_the_legacys(name, components, tools, tmp_path, legacy):
    assert legacy(name, "CMTSOLUTION", tools / "stations.lst") == (0, "KMI  \n", "")
    ours = sorted(tmp_path.glob("*.SAC"))
    assert [path.name for path in ours] == [f"KMI.IC.LH{letter}.SAC" for letter in components]
    for path in ours:
        agree.sac(path, tools / path.name, agree.KERNELS)


def test_the_legacys_raw_kernel_is_refiltered_into_its_finished_ones(tools, tmp_path, legacy):
    name, theirs = "CHTO.IU.LHZ.00.SAC", tools / "GF_tapered/gf_rt"
    (ours := tmp_path / "GF/gf_rt").mkdir(parents=True)
    shutil.copyfile(theirs / name, ours / name)
    (tmp_path / "names").write_text(name)
    assert legacy("syn_conv_filt", "names", "l")[0] == 0
    for suffix in (".sac", ".sac.bp"):
        agree.sac(ours / (name + suffix), theirs / (name + suffix), agree.KERNELS)
