"""FWANT's faults that are not reproduced, and the notices that come with the quirks that are kept."""

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import kernel_files, source_conf, spool
from seiswrap.noise.bands import Band
from seiswrap.workflows.noise.loop import kernels
from seiswrap.workflows.noise.sim import placement
from support import noise_cases as cases
from support import noise_iteration
from support.waves import variables

MOMENT = """src_hyper_height = 1e10
number_of_force_source = 0
number_of_moment_source = 1
moment_stf_window = 1
moment_stf_type = {}
moment_stf_timefactor = 0
moment_stf_freqfactor = 8
moment_mech_input = angle
<anchor_moment>
50.1875 -70.125 6359e3 0 1e19 30 60 100
"""


def seismograms(sources, steps=16):
    conf = f"nt = {steps}\n" + (cases.made(cases.prepared) / "SeisFD3D.conf").read_text()
    with cases.inside(cases.prepared, {"SeisSource.conf": sources, "SeisFD3D.conf": conf}):
        cases.program("seis3d_source")
        cases.program("seis3d_wave_mpi")
        return variables("output/seismo_mpi000000.nc")["Vz"]


def test_two_forces_on_one_node_of_the_surface_add_and_the_run_has_nt_steps():
    one, two = (seismograms(source_conf.render(cases.GAUSS, [cases.FORCE] * count), 13) for count in (1, 2))
    assert (len(one), one.any()) == (13, True)
    assert two == pytest.approx(2 * one, abs=1e-5 * float(np.abs(one).max()))


def test_a_bell_moment_gives_the_derivative_of_the_waves_of_its_integral():
    """The legacy's is wrong by the bell's width, which is 8 here."""
    bell, ramp = (seismograms(MOMENT.format(kind), 48) for kind in ("bell", "bell_int"))
    rate = np.gradient(ramp, cases.STEPS.length, axis=0)
    assert np.sum(bell * rate) / np.sum(rate**2) == pytest.approx(1, abs=0.05)


def test_a_snapshot_holds_its_stride_as_gsubt():
    with netCDF4.Dataset(cases.made(cases.simulated) / "output/sgt_001_mpi000000_n00001.nc") as file:
        assert file.gsubt.tolist() == [2, 2, 2]


def test_the_legacys_kernels_come_with_their_scale_and_their_nan_is_not_dropped_in_silence():
    with cases.inside(cases.with_kernels):
        assert "hold the source's spectrum once too often" in cases.program("SI_ker_sta")[1]
        values = np.full((4, 2, 2, 2), 1e-12)
        values[2, 1] = np.nan
        kernel_files.write("pick/kernel_001_mpi000000_n00000.nc", values)
        assert "NaN, as the legacy's are in water" in cases.program("SI_ker2assm")[1]
        assert spool.read("G_spool/pick.Kbp.unformat").columns.tolist() == [0, 1, 2, 3]


def test_a_stress_snapshot_that_is_coarse_or_stops_below_the_surface_is_warned_of():
    """The blocks are 67 km apart, and Vs is about 3.5 km/s."""
    iteration, said = noise_iteration.load(cases.made(cases.measured)), []
    kernels.check_sampling(iteration, Band(30, 60), said.append)
    assert said == []
    kernels.check_sampling(iteration, Band(20, 40), said.append)
    assert said[0].endswith("are aliased")
    said.clear()
    placement.check_stations(
        iteration.directory("", said.append), iteration.conf, iteration.grid, iteration.sites
    )
    assert "no stress snapshot reaches the surface, so kernels lack the top of the model" in said


def test_the_legacys_smoothing_and_its_flat_sphere_come_with_a_notice():
    with cases.inside(cases.measured):
        cases.run("noise", "invert", "--no-figures", "--set", "inversion.operator=1th")
        notice = cases.run("noise", "invert", "--no-figures", "--set", "inversion.damping=1")[1]
        assert "smooth1th.dat is used as it is" in notice
        assert "varies along x alone" in cases.program(name := "inv_make_ckb", "3" + cases.TYPED[name][1:])[1]
