"""The medium of a run directory: `seis3d_media`."""

from collections.abc import Callable

import numpy as np

from legacy_io import netcdf
from legacy_io.errors import FormatError
from legacy_io.noise import media_conf, netcdf_models, rank_media, text_models
from legacy_io.noise.fd3d import RunConf
from legacy_io.noise.materials import Attenuation, shear_unit_fault
from legacy_io.noise.media_conf import ModelFile
from legacy_io.noise.ranks import HALO
from seiswrap.noise.wave.design import require_medium
from seiswrap.noise.wave.grid import AXES, Grid, Medium
from seiswrap.noise.wave.legacy_limit import legacy_limit
from seiswrap.noise.wave.models import Interfaces, Layers, ModelError, Polynomials, Profile, Volume
from seiswrap.noise.wave.sampling import PerturbationError, sample
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim.inputs import folder, read_conf, read_keys, stored_grid

AnyModel = Profile | Layers | Interfaces | Volume | Polynomials
_BELOW_ANY_MODEL = 12_742e3  # m: the Earth's diameter
_SLACK = 1e-4  # degrees: the rounding of the coordinate files


def read_model(
    run: RunDirectory, source: ModelFile, with_q: bool = False
) -> tuple[AnyModel, Attenuation | None]:
    """A model or a perturbation, and its reference for Q if that is asked for."""
    if media_conf.FORMATS[source.kind] == "ascii":
        keys = read_keys(run, source.path)
        loss = text_models.attenuation(keys) if with_q else None
        if source.kind == "cart1d":
            return Profile(*text_models.cart1d(keys, with_q)), loss
        if source.kind == "layered":
            return Layers(*text_models.layered(keys, with_q)), loss
        return Interfaces(*text_models.interface(keys, with_q)), loss
    with netcdf.reading(run.path(source.path), source.path) as file:
        loss = netcdf_models.attenuation(file) if with_q else None
        if source.kind == "composite":
            return Layers(*netcdf_models.composite(file, with_q)), loss
        if source.kind == "volume":
            return Volume(*netcdf_models.volume(file, with_q)), loss
        return Polynomials(*netcdf_models.verpoly(file, with_q)), loss


def warn_if_too_deep(name: str, deepest: float, warn: Callable[[str], object]) -> None:
    """Metres that are taken for km make the top layer fill the grid."""
    if deepest > _BELOW_ANY_MODEL:
        warn(f"{name}: its deepest level is {deepest / 1e3:g} km down, through the Earth: check the unit")


def _check_position(run: RunDirectory, name: str, model: AnyModel, grid: Grid) -> None:
    """A model's edge holds beyond it, so one in other units or conventions would fill the grid in silence."""
    if isinstance(model, Profile):
        deepest = model.depth[-1]
    else:
        hints = "colatitude is 90 less the latitude", "longitudes are not wrapped"
        for axis, own, nodes, hint in zip(
            AXES, (model.colatitude, model.longitude), grid.axes, hints, strict=False
        ):
            if len(own) > 1 and (own[-1] < nodes[0] or own[0] > nodes[-1]):
                run.warn(
                    f"{name}: its {axis} ({own[0]:g} to {own[-1]:g}) misses the grid's ({nodes[0]:g} to "
                    f"{nodes[-1]:g}), so its edge fills the grid; {hint}"
                )
        west, east = model.longitude[[0, -1]]
        is_beyond = (grid.longitude < west - _SLACK) | (grid.longitude > east + _SLACK)
        if not is_beyond.all() and (is_beyond & ((grid.longitude - west) % 360 < east - west)).any():
            run.warn(
                f"{name}: the grid crosses the end of its longitudes ({west:g} to {east:g}), and its edge "
                "holds beyond; longitudes are not wrapped, except by `seiswrap noise setup`"
            )
        if isinstance(model, Layers):
            warn_if_too_deep(name, float(model.bases.max()), run.warn)
            return
        level = float(model.radii.max()) if isinstance(model, Interfaces) else model.sea_level
        if not 0.1 < level / grid.radius[-1] < 10:
            what = "the first interface" if isinstance(model, Interfaces) else "sealevel"
            cause = f"{what} is at a radius of {level:g} m, and the grid's top at {grid.radius[-1]:.0f} m"
            raise FormatError(name, f"{cause}: check the unit")
        if isinstance(model, Interfaces):
            return
        deepest = model.depth[-1] if isinstance(model, Volume) else model.tops.max()
    warn_if_too_deep(name, deepest, run.warn)
    if 0 < deepest < (grid.radius[-1] - grid.radius[0]) / 100:
        run.warn(f"{name}: its deepest level is only {deepest:g} m down; are its depths in km?")


def _configured(run: RunDirectory, conf: RunConf, grid: Grid) -> tuple[Medium, Attenuation | None]:
    require_medium(grid.shape[::-1], conf.keys.name)
    settings = media_conf.parse(read_keys(run, conf.path("MEDIA_CONF")))
    name, change, change_name = settings.background.path, None, ""
    model, loss = read_model(run, settings.background, settings.attenuation)
    _check_position(run, name, model, grid)
    if settings.perturbation:
        change, change_name = read_model(run, settings.perturbation)[0], settings.perturbation.path
        _check_position(run, change_name, change, grid)
        if isinstance(change, Volume) and (largest := np.abs(change.values).max()) > 1:
            run.warn(
                f"{change_name}: a perturbation of {largest:g} is {100 * largest:g} %; values are fractions"
            )
    try:
        medium = sample(model, grid, settings.half_samples, change, loss)
    except PerturbationError as error:
        raise FormatError(
            change_name, f"{error} once perturbed; values are fractions, not per cent"
        ) from None
    except ModelError as error:
        raise FormatError(name, str(error)) from None
    fastest = [np.max(mu / rho) for mu, rho in zip(medium.rigidity, medium.density, strict=True)]
    if fault := shear_unit_fault(np.sqrt(fastest)):
        raise FormatError(name, fault)
    return medium, loss


def configured_medium(run: RunDirectory, conf: RunConf, grid: Grid) -> Medium:
    """The model of `SeisMedia.conf` at the nodes."""
    return _configured(run, conf, grid)[0]


def stored_medium(run: RunDirectory, conf: RunConf) -> Medium:
    """The medium of the media files."""
    return Medium(*rank_media.read_media(folder(run, conf, "MEDIA_ROOT"), conf.layout))


def seis3d_media(run: RunDirectory) -> None:
    conf = read_conf(run)
    root, step, grid = folder(run, conf, "MEDIA_ROOT"), conf.keys.positive("stept"), stored_grid(run, conf)
    medium, loss = _configured(run, conf, grid)
    arrays = rank_media.Media(medium.density, medium.lame, medium.rigidity, medium.quality, medium.frequency)
    rank_media.write_media(root, conf.layout, arrays, loss.no_loss if loss else rank_media.NO_LOSS)

    limit = legacy_limit(grid, medium)
    rank = conf.layout.owner(limit.node)
    local = "".join(f"{at - first + HALO + 1:5d}" for at, first in zip(limit.node, rank.start, strict=True))
    run.say(
        f" Maximum allowed time step is{limit.step:#13.9g}    \n"
        f"located on{local} in thread{''.join(f'{at:5d}' for at in rank.position)}\n"
        f"  Vp and dL are:{limit.vp:#13.9g}    {limit.length:#13.9g}    \n"
    )
    if step > limit.step:
        run.warn(
            f"stept = {step:g} s is above this limit: seiswrap's simulation subdivides the step, but the "
            "legacy's would be unstable, or close to it"
        )
