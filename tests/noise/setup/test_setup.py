"""`seiswrap noise setup`, and its Python forms."""

import json
import os
import shutil

import numpy as np
import pytest

from legacy_io.noise import fd3d, rank_media, records
from seiswrap import tomography
from support.setups import KM, RAYLEIGH, TEMPLATE, listing


def test_the_rules_hold_in_a_half_space(made):
    project, chosen = made
    assert chosen.wave_speed_km_s == pytest.approx(RAYLEIGH / 1e3, rel=0.002)
    assert 8 <= 20 * chosen.wave_speed_km_s / chosen.spacing_km < 8.5
    assert chosen.vertical_spacing_km[0] == pytest.approx(chosen.spacing_km / 3, rel=1e-3)
    assert chosen.region == pytest.approx((178.7434, 181.4566, 10 - 50 / KM, 10 + 50 / KM), abs=1e-3)
    assert 0.8 < chosen.step_s / min(chosen.stable_step_s, chosen.legacy_step_s) <= 0.9
    assert (chosen.source_shift_s, chosen.source_width_s) == (15, 5)
    assert "XX B 181.000000 10.000000" in (project / "setup/stations.txt").read_text()
    assert ["setup/stations.txt" in line for line in chosen.warnings] == [True]
    conf = fd3d.read(project / TEMPLATE / "SeisFD3D.conf")
    assert [records.nodes_of(own)[2][-1] for own in conf.snapshots] == [chosen.nodes[2] - 1] * 2
    assert (project / TEMPLATE / "SeisSource.conf").read_text().endswith("<anchor_force>\n")
    assert all(
        (project / TEMPLATE / name).is_dir() for name in ("input", "bin", "input.src", "output", "checkpoint")
    )


def test_the_programs_make_the_same_files_from_the_set_up(project, legacy, monkeypatch):
    monkeypatch.chdir(project / "setup")
    shutil.rmtree("input")
    from_configuration = tomography.check(".")
    for name in ("grid", "metric", "media", "station"):
        assert legacy(f"seis3d_{name}")[::2] == (0, "")
    first, second = (
        {p.name: p.read_bytes() for p in (project / own).iterdir()}
        for own in ("setup/input", "ite_01/sim.input")
    )
    assert first == second
    from_files = tomography.check(".")
    assert (from_configuration.read_from["medium"], from_files.read_from["medium"]) == (
        "configuration",
        "netCDF files",
    )
    assert from_configuration.horizontal == from_files.horizontal


def test_nothing_is_overwritten_and_a_failure_leaves_nothing(project, command, tmp_path, monkeypatch):
    options = (
        "--period",
        30,
        "--region",
        -1,
        1,
        51,
        52,
        "--depth",
        60,
        "--absorbing-nodes",
        4,
        "--model",
        "PREM",
    )
    before = listing(project)
    assert "exists already" in command("setup", project, *options)[2]
    rename = os.rename

    def fails_at_the_last(source, target):
        if ".part" in source and source.endswith("ite_01"):
            raise OSError(28, "No space left on device")
        rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "rename", fails_at_the_last)
        for folder in (project, tmp_path / "new/project"):
            assert "No space" in command("setup", folder, *options, "--force", "--no-figures")[2]
    assert (listing(project), os.listdir(tmp_path), (project / "replaced").exists()) == (
        before,
        ["a copy"],
        False,
    )
    status, out, message = command("setup", project, *options, "--force", "--json")
    assert (status, json.loads(out)["region"]) == (0, [-1, 1, 51, 52])
    assert "stations outside the region: XX.A, XX.B" in message
    assert (project / "setup/model.png").read_bytes().startswith(b"\x89PNG")
    assert len(listing(project / "replaced/1")) == len(before) - 2
    layout = fd3d.read(project / "setup/SeisFD3D.conf").layout
    assert rank_media.read_media(project / "ite_01/sim.input", layout).rho[-1] == pytest.approx(2600)


@pytest.mark.parametrize(
    ("given", "west", "east"),
    [((350, 2), -10, 2), ((-10, 2), -10, 2), ((175, -175), 175, 185), ((-110, -100), -110, -100)],
)
def test_the_absorbing_layers_lie_outside_the_region(given, west, east):
    grid = tomography.discretise((*given, -40, -35), 30)[0]
    assert grid.longitude[[12, -13]] == pytest.approx([west, east])
    assert 90 - grid.colatitude[[12, -13]] == pytest.approx([-35, -40])
    rises = np.diff(grid.radius)[::-1]
    assert 0.999 < (rises[1:] / rises[:-1]).min() <= (rises[1:] / rises[:-1]).max() < 1.041


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--region 0 10 80 88", "too near a pole"),
        ("--region 0 10 -84.9 -80", "absorbing layers reach"),
        ("--region 260 250 35 42", "350 degrees wide"),
        ("--region 35 42 250 260", "a latitude beyond 90"),
        ("", "no station list"),
        ("--region 0 1 0 1 --model ak136", "neither a file nor one of"),
        ("--region 0 1 0 1 --step -1", "step must be a number above 0"),
        ("--region 0 1 0 1 --dims 0 1 1", "dims must be three whole"),
        ("--region 0 1 0 1 --longest-period 5", "below the shortest"),
        ("--region 0 90 0 60 --spacing 0.2", "GB of memory"),
    ],
)
def test_bad_options_get_one_line(command, tmp_path, options, cause):
    status, _, message = command("setup", tmp_path / "new", "--period", 15, *options.split())
    assert (status, message.count("\n"), os.listdir(tmp_path)) == (1, 1, [])
    assert cause in message


def test_discretise_gives_what_setup_writes(tmp_path):
    given = 40, (5, 7, 45, 46), "iasp91"
    tomography.setup(tmp_path, *given, depth_km=80)
    grid, medium = tomography.discretise(given[1], given[0], given[2], depth_km=80)
    layout = fd3d.read(tmp_path / "setup/SeisFD3D.conf").layout
    written = rank_media.read_media(tmp_path / "ite_01/sim.input", layout)
    assert grid.shape == layout.counts[::-1]
    np.testing.assert_allclose([medium.density, medium.lame, medium.rigidity], written[:3], 1e-5)


def test_a_spacing_that_is_too_wide_is_told(caplog):
    tomography.discretise((0, 2, 0, 2), 10, spacing_km=20)
    assert "10 s is not resolved everywhere: the horizontal spacing" in caplog.text
