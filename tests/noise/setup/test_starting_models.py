"""The models from which `seiswrap noise setup` starts."""

import os

import netCDF4
import numpy as np
import pytest

from legacy_io.noise import fd3d, netcdf_models, rank_media
from seiswrap import SeiswrapError, noise, tomography
from seiswrap.noise.wave.region import Region
from seiswrap.noise.wave.sampling import sample
from seiswrap.workflows.noise.sim.starting_model import HALF_SAMPLES, StartingModel
from support.setups import CRUST, KM, ROCK, SMALL, profile


def test_thin_mud_and_a_slow_corner_do_not_set_the_spacing(tmp_path):
    mud, water = [1800, 1600, 100], [1020, 1500, 0]

    def spacing(model):
        return np.diff(tomography.discretise((0, 5, 0, 5), 20, model, depth_km=30)[0].colatitude)[0] * KM

    plain = spacing(profile(tmp_path / "rock"))
    assert spacing(profile(tmp_path / "mud", (0, 0.05, 0.05, 3000), (mud, mud, ROCK, ROCK))) > 0.9 * plain
    assert 0.7 < spacing(profile(tmp_path / "sea", (0, 4, 4, 3000), (water, water, ROCK, ROCK))) / plain < 0.9
    values = np.tile(np.reshape(ROCK, (3, 1, 1, 1)), (1, 2, 6, 6))
    values[:, :, 0, 0] = np.reshape(mud, (3, 1))
    volume = netcdf_models.Volume(85 + np.arange(6.0), np.arange(6.0), np.array([0, 3e6]), values, 6371e3)
    netcdf_models.write_volume(tmp_path / "corner.nc", volume)
    assert spacing(tmp_path / "corner.nc") == pytest.approx(plain / 2, rel=0.02)


def emc(path, longitudes, units="km.s-1", names=("vs", "vp", "rho")):
    """Vs is 3 km/s plus a tenth of the latitude and a hundredth of the degrees east; one column is empty."""
    axes = {"depth": [0, 5, 10], "latitude": np.arange(-4, 5), "longitude": longitudes}
    vs = (
        3
        + 0.1 * axes["latitude"][:, None]
        + 0.01 * ((longitudes + 180) % 360 - 180).clip(-9, 9)
        + np.zeros((3, 1, 1))
    )
    with netCDF4.Dataset(path, "w") as file:
        for name, nodes in axes.items():
            file.createDimension(name, len(nodes))
            file.createVariable(name, "f4", name)[:] = nodes
        file["depth"].units = "km"
        for name, values, unit in zip(
            names, (vs, 1.8 * vs, 0.8 * vs), (units, units, "g.cm-3"), strict=False
        ):
            variable = file.createVariable(name, "f4", tuple(axes))
            variable.setncatts({"units": unit, "missing_value": np.float32(99999)})
            variable[:] = values
            variable[:, 6, np.flatnonzero(longitudes == 2)[0]] = 99999
    return path


GRID = noise.Grid(
    87 + np.arange(7.0), np.arange(-3.0, 4), 6371e3 - np.array([19, 18, 17, 16, 15, 2, 1, 0]) * 1e3
)


@pytest.mark.parametrize(
    "longitudes", [np.arange(-5, 6), np.arange(360), np.arange(-180, 181), np.arange(365, 354, -1) % 360]
)
def test_a_cf_volume_is_converted_and_completed(tmp_path, longitudes):
    start, warnings = StartingModel(emc(tmp_path / "m.nc", longitudes), "ak135"), []
    medium = sample(start.under(Region(-3, 3, -3, 3), GRID, warnings.append), GRID, HALF_SAMPLES)
    vs = 3000 + 100 * (90 - GRID.colatitude) + 10 * GRID.longitude[:, None]
    expected = np.array([0.8 * vs, 1.8 * vs, vs])
    expected[:, 5, 1] = CRUST
    found = np.array([medium.density, medium.vp, medium.vs])
    np.testing.assert_allclose(found[:, -1], expected, 1e-5)
    np.testing.assert_allclose(found[:, 1].T, np.broadcast_to(CRUST, (7, 7, 3)), 1e-5)
    assert "ends 10 km down; ak135 continues it" in "\n".join(warnings)
    assert "lack values; ak135 fills them" in "\n".join(warnings)


def test_a_volume_of_vs_alone_takes_the_rest_from_the_background(tmp_path):
    model = emc(tmp_path / "m.nc", np.arange(-5, 6), names=["vsv"])
    chosen = tomography.setup(tmp_path, 40, (359, 1, -1, 1), model, background="prem", **SMALL)
    media = rank_media.read_media(
        tmp_path / "ite_01/sim.input", fd3d.read(tmp_path / "setup/SeisFD3D.conf").layout
    )
    top = noise.Medium(*(own[-1] for own in media[:3]))
    assert (top.density, top.vp / top.vs) == (pytest.approx(2600), pytest.approx(5.8 / 3.2, rel=1e-4))
    for words in ("vsv is taken for Vs", "has no vp", "has no rho"):
        assert words in "\n".join(chosen.warnings)


@pytest.mark.parametrize(
    ("units", "region", "cause"),
    [
        ("%", (0, 1, 0, 1), "is in '%'"),
        ("", (0, 1, 0, 1), "no units attribute"),
        ("m/s", (0, 1, 0, 1), "does not look like m/s"),
        ("km/s", (20, 21, 0, 1), "longitudes miss the region"),
    ],
)
def test_a_volume_in_other_units_or_elsewhere_is_refused(tmp_path, units, region, cause):
    with pytest.raises(SeiswrapError, match=f"m.nc: .*{cause}"):
        tomography.discretise(region, 20, emc(tmp_path / "m.nc", np.arange(-5, 6), units))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([2700, 3600, 3500], "Vp"),
        ([2.7, 6000, 3500], "density"),
        ([2700, 6, 3.5], "m/s"),
        ([2700, 6e4, 3500], "Vp"),
    ],
)
def test_an_unphysical_model_is_refused_by_its_name(tmp_path, row, cause):
    model = profile(tmp_path / "odd.txt", rows=(row, row))
    with pytest.raises(SeiswrapError, match=f"odd.txt.*{cause}"):
        tomography.setup(tmp_path / "new", 40, (0, 1, 0, 1), model, **SMALL)
    assert os.listdir(tmp_path) == ["odd.txt"]
