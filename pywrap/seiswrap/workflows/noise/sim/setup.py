"""A project's set-up directory and its first iteration: `seiswrap noise setup`."""

import os
import shutil
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike, write_bytes
from legacy_io.noise import (
    fd3d,
    grid_conf,
    media_conf,
    netcdf_models,
    rank_media,
    source_conf,
    stations,
    text_models,
)
from legacy_io.noise.ranks import Layout
from legacy_io.text import encode
from seiswrap.kernels.checks import require
from seiswrap.noise.wave.absorber import Absorber
from seiswrap.noise.wave.design import Design, Survey
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.legacy_limit import legacy_limit
from seiswrap.noise.wave.models import Profile, Volume
from seiswrap.noise.wave.region import Region
from seiswrap.noise.wave.resolution import shortest_periods
from seiswrap.noise.wave.trial import Trial
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim import inputs, media, plan, points
from seiswrap.workflows.noise.sim.plan import Choices
from seiswrap.workflows.noise.sim.sites import (
    INPUT,
    SETUP,
    TEMPLATE,
    Sites,
    compare_source,
    iterations,
    read_sites,
)
from seiswrap.workflows.noise.sim.staging import staged
from seiswrap.workflows.noise.sim.starting_model import HALF_SAMPLES, StartingModel

FIRST, FIGURE, STATIONS = "ite_01", "model.png", "stations.txt"
_FORCE = 1e16  # N, by which the kernels' programs divide
_MARGIN_SPEED, _MARGIN_WAVELENGTHS = 3.5, 2  # km/s; and how many, at the shortest period
_MOST_RECEIVERS = 999  # a key has three digits
_SOURCES = "input.src"
_Warn = Callable[[str], object]


class Setup(NamedTuple):
    """What was chosen. Triples are along colatitude, longitude and radius."""

    region: tuple[float, ...]  #: west, east, south and north, in the grid's convention of longitude
    model: str
    stations: int  #: in the region
    period_s: float
    longest_period_s: float
    resolved_period_s: float
    wave_speed_km_s: float  #: of the Rayleigh wave that sets the spacing
    nodes: tuple[int, ...]
    dims: tuple[int, ...]
    absorbing_nodes: int
    spacing_km: float
    vertical_spacing_km: tuple[float, float]  #: at the top and at the bottom
    depth_km: float  #: of the top of the absorbing layer
    step_s: float
    steps: int
    stable_step_s: float
    legacy_step_s: float
    source_shift_s: float
    source_width_s: float
    frame_interval_s: float
    stress_nodes: tuple[int, ...]
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        return self._asdict()

    def __str__(self) -> str:
        rows = {
            "region": "longitude {:g} to {:g}, latitude {:g} to {:g}".format(*self.region)
            + f"; {self.stations} stations" * bool(self.stations),
            "model": f"{self.model}; Rayleigh waves of {self.period_s:g} s are taken to travel at "
            f"{self.wave_speed_km_s:.2f} km/s",
            "periods": f"{self.period_s:g} to {self.longest_period_s:g} s; the grid resolves "
            f"{self.resolved_period_s:.3g} s",
            "grid": "{} x {} x {} nodes, on dims = {} {} {}".format(*self.nodes, *self.dims)
            + f"; {self.absorbing_nodes} absorb beyond each side, and below {self.depth_km:.0f} km",
            "spacing": "{:.3g} km; in depth, {:.3g} growing to {:.3g} km".format(
                self.spacing_km, *self.vertical_spacing_km
            ),
            "time": f"{self.steps} steps of {self.step_s:g} s make {self.steps * self.step_s:g} s; stable up to "
            f"{self.stable_step_s:.3g} s, and the legacy up to {self.legacy_step_s:.3g} s",
            "source": f"a Gaussian {self.source_width_s:g} s wide, centred at {self.source_shift_s:g} s",
            "snapshots": "stress at {} x {} x {} nodes".format(*self.stress_nodes)
            + f" and the surface's velocity, every {self.frame_interval_s:g} s",
        }
        return "\n".join(f"{name:<12}{row}" for name, row in rows.items())


def _region(
    project: str, bounds: Sequence[float] | None, period: float, choices: Choices, warn: _Warn
) -> tuple[Region, Sites]:
    """With the stations in it, all in one convention of longitude."""
    names, latitudes, longitudes = sites = read_sites(project, warn)
    if bounds is not None:
        require(choices.margin is None, "a margin is for a region that comes from the stations")
        region = Region.of(bounds)
    elif names:
        margin = choices.margin or _MARGIN_WAVELENGTHS * _MARGIN_SPEED * period
        region = Region.around(latitudes, longitudes, 1e3 * margin)
    else:
        raise SeiswrapError(f"{project}: there is no station list in STinfo, so a region must be given")
    inside = region.holds(latitudes, longitudes)
    if not inside.all():
        warn(f"stations outside the region: {points.some(list(compress(names, ~inside)))}")
    if inside.any():
        region = region.like(longitudes[inside])
    sites = Sites(list(compress(names, inside)), latitudes[inside], region.wrapped(longitudes[inside]))
    if (sites.longitudes != longitudes[inside]).any():
        warn(
            f"the longitudes of STinfo are not all in the grid's convention: use those of {SETUP}/{STATIONS}"
        )
    return region, sites


def _write(folder: str, name: str, content: str) -> None:
    write_bytes(os.path.join(folder, name), encode(content))


def _make_run(folder: str, *more: str) -> None:
    for name in (_SOURCES, "output", "checkpoint", *more):
        os.makedirs(os.path.join(folder, name))
    _write(
        folder,
        fd3d.Checkpoints().control_file,
        "0 0 0 # the steps at which to checkpoint and to flush; a new nt\n",
    )


def _write_model(folder: str, model: Profile | Volume) -> None:
    if isinstance(model, Profile):
        file = media_conf.ModelFile("cart1d", "model.txt")
        _write(folder, file.path, text_models.render_cart1d(model.depth, model.values))
    else:
        file = media_conf.ModelFile("volume", "model.nc")
        volume = netcdf_models.Volume(
            model.colatitude, model.longitude, model.depth, model.values, model.sea_level
        )
        netcdf_models.write_volume(os.path.join(folder, file.path), volume)
    _write(folder, fd3d.PATHS["MEDIA_CONF"], media_conf.render(media_conf.MediaConf(HALF_SAMPLES, file)))


def _discretise(
    run: RunDirectory, layout: Layout, grid: Grid, model: Profile | Volume
) -> tuple[Grid, Medium]:
    """Through the files, so that the programs would make the same again. The time step is yet to be known."""
    unknown = fd3d.Steps(0, 1), fd3d.Absorber(*[(0,) * 6] * 4)
    _write(run.root, fd3d.NAME, fd3d.render(layout, *unknown))
    _write(run.root, fd3d.PATHS["GRID_CONF"], grid_conf.render(*grid.axes))
    _write_model(run.root, model)
    inputs.seis3d_grid(run)
    inputs.seis3d_metric(run)
    conf = inputs.read_conf(run)
    grid = inputs.stored_grid(run, conf)
    medium = media.configured_medium(run, conf, grid)
    arrays = rank_media.Media(medium.density, medium.lame, medium.rigidity)
    rank_media.write_media(inputs.folder(run, conf, "MEDIA_ROOT"), layout, arrays)
    return grid, medium


def _receivers(sites: Sites, interval: int) -> fd3d.Receivers:
    places = zip((90 - sites.latitudes).tolist(), sites.longitudes.tolist(), strict=True)
    listed = tuple((*place, source_conf.ON_THE_SURFACE) for place in places)
    return fd3d.Receivers(listed if len(listed) <= _MOST_RECEIVERS else (), (), interval)


def _write_runs(run: RunDirectory, conf: str, function: source_conf.TimeFunction, region: Region) -> None:
    """Complete the set-up directory, with a trial force at its centre, and make the first iteration from it."""
    centre = (
        90 - (region.south + region.north) / 2,
        (region.west + region.east) / 2,
        source_conf.ON_THE_SURFACE,
    )
    _write(run.root, fd3d.NAME, conf)
    _write(run.root, fd3d.PATHS["SOURCE_CONF"], source_conf.render(function, [(*centre, 0, _FORCE, 0, 0, 1)]))
    points.seis3d_station(run)
    points.seis3d_source(run)
    iteration = os.path.join(os.path.dirname(run.root), FIRST)
    shutil.copytree(run.path("input"), os.path.join(iteration, INPUT))
    _make_run(template := os.path.join(iteration, TEMPLATE))
    _write(template, fd3d.NAME, conf)
    _write(template, fd3d.PATHS["SOURCE_CONF"], source_conf.render(function, count=1))
    for name, target in (("input", os.path.join(iteration, INPUT)), ("bin", run.path("bin"))):
        os.symlink(os.path.relpath(target, template), os.path.join(template, name))


def _resolved(
    own: Design, grid: Grid, medium: Medium, layers: Sequence[int], period: float, warn: _Warn
) -> float:
    if own.slowest_wavelength < own.wavelength:
        warn(
            f"the slowest Rayleigh waves, at {own.slowest_wavelength / period / 1e3:.2g} km/s, have under half "
            "the region's median speed, and do not set the spacing"
        )
    across, down = shortest_periods(grid, medium, layers)
    if (worst := max(across, down)).period > period:
        warn(
            f"the {'horizontal' if worst is across else 'vertical'} spacing resolves only {worst.period:.3g} s at "
            f"latitude {worst.latitude:.2f}, longitude {worst.longitude:.2f}, depth {worst.depth / 1e3:.3g} km"
        )
    return worst.period


def _draw(folder: str, grid: Grid, medium: Medium, layers: int, sites: Sites, title: str) -> None:
    from seiswrap.plot import medium as plot
    from seiswrap.plot import style

    with style.drawing():
        figure = plot.overview(grid, medium, layers, sites.latitudes, sites.longitudes, title)
        write_bytes(os.path.join(folder, FIGURE), style.png(figure))


def setup(
    folder: PathLike,
    period: float,
    bounds: Sequence[float] | None,
    model: PathLike,
    background: str,
    choices: Choices,
    force: bool = False,
    figure: bool = True,
) -> Setup:
    project, warnings = os.fspath(folder), list[str]()
    warn = warnings.append
    plan.require_positive(period, "period")
    for name in (SETUP, FIRST, *iterations(project)):
        if os.path.lexists(path := os.path.join(project, name)) and not force:
            raise FormatError(
                path, f"exists already; --force makes {SETUP} and {FIRST} anew, and keeps the old"
            )
    if others := [name for name in iterations(project) if name != FIRST]:
        warn(f"left as they are, on their own grids: {points.some(others)}")
    region, sites = _region(project, bounds, period, choices, warn)
    start, function = StartingModel(model, background), plan.gaussian(period, choices)
    compare_source(project, function, warn)
    own = plan.designed(region, period, Survey.of(start.under(region), region), choices)
    counts = own.grid.shape[::-1]
    di, dj, dk = choices.dims
    ni, nj, nk = (count // ranks for count, ranks in zip(counts, choices.dims, strict=True))
    layout = Layout((di, dj, dk), (ni, nj, nk))
    require(min(layout.sizes) >= 3, f"{layout} leaves a rank fewer than 3 nodes along an axis")

    with staged(project, (SETUP, FIRST), warn) as staging:
        # The programs' own warnings would repeat these, about files that the user has not seen.
        run = RunDirectory(os.path.join(staging, SETUP), lambda _: None, lambda _: None)
        _make_run(run.root, "bin")
        grid, medium = _discretise(run, layout, own.grid, start.under(region, own.grid, warn))
        absorber, legacy = plan.absorber(own, period, medium, choices), legacy_limit(grid, medium)
        stable = Trial(grid, medium, Absorber(absorber.nodes), legacy.node).limit
        steps, interval = plan.timing(own, region, period, min(stable, legacy.step), choices)
        if steps.length > legacy.step:
            warn(
                f"a step of {steps.length:g} s is above the legacy's limit; seiswrap's simulation subdivides it"
            )
        snapshots = plan.snapshots(own, interval, choices)
        paths = {"SOURCE_ROOT": f"./{_SOURCES}"}
        _write_runs(
            run,
            fd3d.render(layout, steps, absorber, snapshots, _receivers(sites, interval), paths=paths),
            function,
            region,
        )
        if sites.names:
            listed = {name: stations.Site(north, east, 0.0) for name, north, east in zip(*sites, strict=True)}
            _write(run.root, STATIONS, stations.render(listed))
        resolved = _resolved(own, grid, medium, absorber.nodes, period, warn)
        if figure:
            title = f"{os.path.basename(start.name)}, for periods of {period:g} to {own.longest_period:g} s"
            _draw(run.root, grid, medium, choices.absorbing_nodes, sites, title)
    rises = np.diff(grid.radius) / 1e3
    return Setup(
        region=tuple(region),
        model=start.name,
        stations=len(sites.names),
        period_s=period,
        longest_period_s=own.longest_period,
        resolved_period_s=resolved,
        wave_speed_km_s=own.wavelength / period / 1e3,
        nodes=counts,
        dims=layout.dims,
        absorbing_nodes=choices.absorbing_nodes,
        spacing_km=own.spacing / 1e3,
        vertical_spacing_km=(float(rises[-1]), float(rises[0])),
        depth_km=float(rises[choices.absorbing_nodes :].sum()),
        step_s=steps.length,
        steps=steps.count,
        stable_step_s=stable,
        legacy_step_s=legacy.step,
        source_shift_s=function.time_factors[0],
        source_width_s=function.frequency_factors[0],
        frame_interval_s=round(interval * steps.length, 12),
        stress_nodes=snapshots[0].count,
        warnings=warnings,
    )
