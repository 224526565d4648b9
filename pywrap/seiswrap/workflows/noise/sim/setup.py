"""A project's set-up directory and its first iteration: `seiswrap noise setup`."""

import os
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from legacy_io import unfinished
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike, write_bytes
from legacy_io.memory import available_memory, shortage
from legacy_io.noise import fd3d
from legacy_io.noise.ranks import Layout
from legacy_io.noise.source_conf import ON_THE_SURFACE
from seiswrap.kernels.checks import require
from seiswrap.noise.wave import cost
from seiswrap.noise.wave.absorber import Absorber
from seiswrap.noise.wave.design import Design, Survey
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.noise.wave.legacy_limit import legacy_limit
from seiswrap.noise.wave.region import Region
from seiswrap.noise.wave.resolution import Shortest, shortest_periods
from seiswrap.noise.wave.sampling import sample
from seiswrap.noise.wave.trial import Trial
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim import plan, points, report, setup_files
from seiswrap.workflows.noise.sim.plan import Choices
from seiswrap.workflows.noise.sim.setup_files import STATIONS
from seiswrap.workflows.noise.sim.setup_summary import Setup
from seiswrap.workflows.noise.sim.sites import FIRST, SETUP, Sites, compare_source, iterations, read_sites
from seiswrap.workflows.noise.sim.staging import staged, was_cut_short
from seiswrap.workflows.noise.sim.starting_model import HALF_SAMPLES, StartingModel

FIGURE = "model.png"
_MARGIN_SPEED, _MARGIN_WAVELENGTHS = 3.5, 2  # km/s; and how many, at the shortest period
_MOST_RECEIVERS = 999  # a key has three digits
_Warn = Callable[[str], object]


def _region(
    project: str, bounds: Sequence[float] | None, period: float, choices: Choices, warn: _Warn
) -> tuple[Region, Sites]:
    """With the stations in it, all in one convention of longitude."""
    names, latitudes, longitudes = sites = read_sites(project, warn)
    if bounds is not None:
        require(choices.margin_km is None, "a margin is for a region that comes from the stations")
        region = Region.of(bounds)
    elif names:
        margin = choices.margin_km or _MARGIN_WAVELENGTHS * _MARGIN_SPEED * period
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


def _receivers(sites: Sites, interval: int, warn: _Warn) -> fd3d.Receivers:
    if len(sites.names) > _MOST_RECEIVERS:
        warn(f"{fd3d.NAME} holds at most {_MOST_RECEIVERS} receivers, so only the snapshots will record")
        return fd3d.Receivers((), (), interval)
    places = zip((90 - sites.latitudes).tolist(), sites.longitudes.tolist(), strict=True)
    return fd3d.Receivers(tuple((*place, ON_THE_SURFACE) for place in places), (), interval)


def _resolved(
    own: Design, grid: Grid, medium: Medium, layers: int, period: float, warn: _Warn
) -> tuple[Shortest, Shortest]:
    if own.slowest_wavelength < own.wavelength:
        warn(
            f"the slowest Rayleigh waves, at {own.slowest_wavelength / period / 1e3:.2g} km/s, have under "
            "half the region's median speed, and do not set the spacing"
        )
    found = shortest_periods(grid, medium, (layers,) * 5 + (0,))
    for direction, shortest in zip(("horizontal", "vertical"), found, strict=True):
        if shortest.period > period:
            resolved = report.resolved(shortest)
            warn(f"{period:g} s is not resolved everywhere: the {direction} spacing resolves {resolved}")
    return found


def discretise(
    bounds: Sequence[float], period: float, model: PathLike, background: str, choices: Choices, warn: _Warn
) -> tuple[Grid, Medium]:
    """What `setup` would make, with no files."""
    plan.require_positive(period, "period")
    region, start = Region.of(bounds), StartingModel(model, background)
    own = plan.designed(region, period, Survey.of(start.under(region), region), choices)
    medium = sample(start.under(region, own.grid, warn), own.grid, HALF_SAMPLES)
    _resolved(own, own.grid, medium, choices.absorbing_nodes, period, warn)
    return own.grid, medium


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
    force = force or was_cut_short(project, FIRST)
    for name in (SETUP, FIRST, *iterations(project)):
        if os.path.lexists(path := os.path.join(project, name)) and not force:
            unfinished.sweep(project)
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
        grid, medium = setup_files.write_input(run, layout, own.grid, start.under(region, own.grid, warn))
        absorber, legacy = plan.absorber(own, period, medium, choices), legacy_limit(grid, medium)
        try:
            stable = Trial(grid, medium, Absorber(absorber.nodes), legacy.node).limit
        except SeiswrapError as error:
            raise FormatError(start.name, str(error)) from None
        steps, interval = plan.timing(own, region, period, min(stable, legacy.step), choices)
        if steps.length > legacy.step:
            warn(f"a step of {steps.length:g} s is above the legacy's limit: only seiswrap can run it")
        snapshots = plan.snapshots(own, interval, choices)
        receivers = _receivers(sites, interval, warn)
        conf = fd3d.render(layout, steps, absorber, snapshots, receivers, paths=setup_files.PATHS)
        setup_files.write_runs(run, conf, function, region)
        setup_files.write_stations(run, sites)
        resolved = _resolved(own, grid, medium, choices.absorbing_nodes, period, warn)
        if figure:
            title = f"{os.path.basename(start.name)}, for periods of {period:g} to {own.longest_period:g} s"
            _draw(run.root, grid, medium, choices.absorbing_nodes, sites, title)
    needed = cost.memory(grid.shape, absorber.nodes)
    for cause in shortage("the simulation needs", needed, "memory", available_memory()):
        warn(f"{cause} here")
    rises = np.diff(grid.radius) / 1e3
    return Setup(
        region=tuple(region),
        model=start.name,
        stations=len(sites.names),
        period_s=period,
        longest_period_s=own.longest_period,
        resolved_period_s=max(shortest.period for shortest in resolved),
        usual_period_s=max(shortest.usual_period for shortest in resolved),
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
