"""The model that a set-up starts from: a name, or a file of one of three kinds."""

import os
from collections.abc import Callable

import numpy as np

from legacy_io import netcdf
from legacy_io.errors import FormatError
from legacy_io.files import PathLike, read_bytes
from legacy_io.noise import cf_model, netcdf_models, text_models
from legacy_io.noise.conf import Conf
from legacy_io.noise.materials import first_unphysical, shear_unit_fault
from seiswrap.noise.wave import earth
from seiswrap.noise.wave.design import DEEPEST
from seiswrap.noise.wave.grid import Grid
from seiswrap.noise.wave.models import Profile, Volume
from seiswrap.noise.wave.region import SURFACE, Region
from seiswrap.workflows.noise.sim.media import warn_if_too_deep

#: The medium is the mean of four samples in depth, so that a boundary between two nodes counts where it lies.
HALF_SAMPLES = (0, 0, 2)
_NETCDF = (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")
_SLACK = 1e-3  # degrees


def _extent(grid: Grid) -> Region:
    return Region(*grid.longitude[[0, -1]].tolist(), *(90 - grid.colatitude[[-1, 0]]).tolist())


class StartingModel:
    """`background` names the 1-D model that completes a CF volume."""

    def __init__(self, model: PathLike, background: str) -> None:
        self.name, self._background = os.fspath(model), background
        self._usual = earth.named(background)
        self._variables: list[str | None] = []  # of a CF volume
        self._model = self._read()

    def _read(self) -> Profile | Volume:
        if self.name.lower() in earth.NAMED:
            return earth.named(self.name)
        if not os.path.exists(self.name):
            raise FormatError(self.name, f"is neither a file nor one of {', '.join(earth.NAMED)}")
        if read_bytes(self.name, limit=4) not in _NETCDF:
            if "radial_sampling" not in (keys := Conf.of(read_bytes(self.name), self.name)):
                raise FormatError(
                    self.name, "is neither netCDF nor a cart1d model, which has radial_sampling"
                )
            return Profile(*text_models.cart1d(keys))
        with netcdf.reading(self.name) as file:
            if "thickness" in file or "Vp_poly_c" in file:
                raise file.error("is a composite or verpoly model, which only SeisMedia.conf can name")
            if "theta" in file:
                volume = Volume(*netcdf_models.volume(file))
                if abs(volume.sea_level / SURFACE - 1) > 0.01:
                    raise file.error(f"sealevel is {volume.sea_level:g}, and must be the Earth's radius in m")
                return volume
            given = cf_model.read(file)
        self._variables = given.names
        return Volume(given.colatitude, given.longitude, given.depth, given.values, SURFACE)

    def under(
        self, region: Region, grid: Grid | None = None, warn: Callable[[str], object] = lambda _: None
    ) -> Profile | Volume:
        """For a region, or for a whole grid around it. What is made up is told to `warn`."""
        model, bottom = self._model, SURFACE - grid.radius[0] if grid else DEEPEST
        if 0 < model.depth[-1] < bottom / 100 and not self._variables:
            warn(f"{self.name}: its deepest level is only {model.depth[-1]:g} m down; are its depths in km?")
        warn_if_too_deep(self.name, model.depth[-1], warn)
        if isinstance(model, Volume):
            model = self._volume(
                earth.cropped(model, _extent(grid) if grid else region), region, bottom, warn
            )
        if model.depth[-1] < bottom and not self._variables:
            warn(
                f"{self.name} ends {model.depth[-1] / 1e3:g} km down; "
                f"its last values hold to {bottom / 1e3:.0f} km"
            )
        return model

    def _volume(self, model: Volume, region: Region, bottom: float, warn: Callable[[str], object]) -> Volume:
        short = 0.0
        spans = (region.west, region.east), (90 - region.north, 90 - region.south)
        for axis, own, (first, last) in zip(
            ("longitudes", "latitudes"), (model.longitude, model.colatitude), spans, strict=True
        ):
            if len(own) > 1:
                if own[-1] <= first or own[0] >= last:
                    raise FormatError(self.name, f"its {axis} miss the region")
                short = max(short, own[0] - first, last - own[-1])
        if self._variables:
            model = self._completed(earth.bordered(model, region), bottom, warn)
        if short > _SLACK:
            beyond = f"{self._background} takes over after one cell" if self._variables else "its edge holds"
            warn(f"{self.name}: the region reaches {short:.3g} degrees beyond it, where {beyond}")
        if found := first_unphysical(model.values):
            (k, j, i), cause = found
            where = f"latitude {90 - model.colatitude[i]:g}, longitude {model.longitude[j]:g}"
            raise FormatError(self.name, f"at {where}, depth {model.depth[k] / 1e3:g} km, {cause}")
        if fault := shear_unit_fault(model.values[2]):
            raise FormatError(self.name, fault)
        return model

    def _completed(self, model: Volume, bottom: float, warn: Callable[[str], object]) -> Volume:
        name, usual, (density, vp, vs) = self.name, self._background, self._variables
        if np.isnan(model.values[2]).all():
            raise FormatError(name, f"{vs} has no values in the region")
        if fault := shear_unit_fault(np.nan_to_num(model.values[2])):
            raise FormatError(name, f"{fault}; check the units attribute of {vs}")
        if str(vs).lower() != "vs":
            warn(f"{name}: {vs} is taken for Vs, since the simulation is isotropic")
        if not vp:
            warn(f"{name} has no vp: Vp is Vs times the Vp/Vs of {usual}")
        if not density:
            warn(f"{name} has no rho: the density is that of {usual}")
        gaps = np.asarray(np.isnan(model.values[[bool(own) for own in self._variables]]).any(axis=0))
        if (gaps := gaps[(model.depth >= 0) & (model.depth <= bottom)]).any():
            warn(f"{name}: {gaps.mean():.1%} of its points under the grid lack values; {usual} fills them")
        whole = earth.completed(model, self._usual, bottom)
        if whole.depth[0] < model.depth[0]:
            warn(f"{name} starts {model.depth[0] / 1e3:g} km down; {usual} lies above it")
        if model.depth[-1] < bottom:
            warn(f"{name} ends {model.depth[-1] / 1e3:g} km down; {usual} continues it")
        return whole
