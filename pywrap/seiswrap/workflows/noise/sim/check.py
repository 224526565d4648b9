"""What a simulation will resolve and cost, before it is run: `seiswrap noise check`."""

import glob
import os

import numpy as np

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike
from legacy_io.memory import available_memory, require_memory, shortage
from legacy_io.noise import fd3d, rank_sources, rank_stations, records, source_conf
from legacy_io.noise.fd3d import RunConf
from seiswrap.noise.wave import cost
from seiswrap.noise.wave.grid import Grid
from seiswrap.noise.wave.legacy_limit import legacy_limit
from seiswrap.noise.wave.recording import Clock
from seiswrap.noise.wave.resolution import excitation, shortest_periods
from seiswrap.noise.wave.sources import TimeFunction
from seiswrap.noise.wave.trial import Trial
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.sim import inputs, media, outputs, placement, points
from seiswrap.workflows.noise.sim.loads import histories_of
from seiswrap.workflows.noise.sim.report import Report
from seiswrap.workflows.noise.sim.sites import TEMPLATE, Sites, compare_source, iterations, read_sites
from seiswrap.workflows.noise.sim.wave import absorber_of

_MEDIUM_BYTES = 12  # a node
_WEAK = 0.05  # of the source's peak


def _locate(folder: str) -> tuple[str, str | None]:
    """The run directory, and the project if that is what was given."""
    if os.path.exists(os.path.join(folder, fd3d.NAME)):
        return folder, None
    if not (found := iterations(folder)):
        cause = (
            f"holds neither {fd3d.NAME} nor an iteration such as ite_01; `seiswrap noise setup` makes them"
        )
        raise FormatError(folder, cause if os.path.isdir(folder) else "there is no such folder")
    return os.path.normpath(os.path.join(folder, found[-1], TEMPLATE)), folder


def _stored(run: RunDirectory, conf: RunConf, key: str, kind: str) -> str | None:
    """The folder of a set of netCDF files, if any of them is there."""
    root = inputs.folder(run, conf, key)
    return root if glob.glob(os.path.join(glob.escape(root), f"{kind}_mpi*.nc")) else None


def _stored_or_configured(run: RunDirectory, conf: RunConf, group: str, kind: str) -> str | None:
    """As `_stored`, for files that the run cannot do without."""
    root, name = _stored(run, conf, f"{group}_ROOT", kind), conf.path(f"{group}_CONF")
    if not (root or run.exists(name)):
        cause = f"holds no {kind}_mpi*.nc, and there is no {name} to make them from"
        raise FormatError(conf.path(f"{group}_ROOT"), cause)
    return root


def _sources(run: RunDirectory, conf: RunConf, grid: Grid) -> list[tuple[source_conf.TimeFunction, float]]:
    """Of the forces and of the moments: the time function, and when the first of them starts."""
    if root := _stored(run, conf, "SOURCE_ROOT", "source"):
        sources = rank_sources.read_sources(root, conf.layout, inputs.coordinates_of(grid))
    elif not run.exists(name := conf.path("SOURCE_CONF")):
        run.warn(f"there is no {name}, which seis3d_source needs, so no source is checked")
        return []
    elif source_conf.is_template(text := run.read_text(name)) and (
        function := source_conf.template_function(text, name)
    ):
        return [(function, 0.0)]
    else:
        sources = points.configured_sources(run, conf, grid)
    for kind, group in zip(rank_sources.COMPONENTS, sources, strict=True):
        if group:
            nodes = np.array([source.node for source in group.sources])
            names = [f"{kind} {n + 1}" for n in range(len(nodes))]
            if root:
                points.warn_if_absorbed(run, conf, root, names, nodes)
            placement.check_recorded(run, conf, grid, names, nodes)
    return [(own.time_function, min(s.start_time for s in own.sources)) for own in sources if own]


def _receivers(run: RunDirectory, conf: RunConf, grid: Grid) -> tuple[int, int]:
    """How many, and the steps between their samples. Only the configuration knows of dropped ones."""
    stations = configured = points.configured_receivers(run, conf, grid)
    if root := _stored(run, conf, "STATION_ROOT", "station"):
        stations = rank_stations.read_stations(root, conf.layout, inputs.coordinates_of(grid))
    nodes, listed = (
        np.concatenate([own.nodes for own in s.records.values()]).astype(np.intp)
        for s in (stations, configured)
    )
    ids = np.concatenate([own.id for own in stations.records.values()])
    names = [f"line_{line:03d} point {n}" if line else f"recv_{n:03d}" for n, line in ids]
    if root and not np.array_equal(nodes, listed):
        run.warn(f"{root}: the station files, which the run will use, have other receivers than {fd3d.NAME}")
        points.warn_if_absorbed(run, conf, root, names, nodes)
    placement.check_recorded(run, conf, grid, names, nodes)
    return len(nodes), stations.tinv


def _excitation(
    run: RunDirectory, windows: list[TimeFunction], steps: fd3d.Steps, period: float
) -> tuple[float, float] | tuple[None, None]:
    """Of the sharpest."""
    duration = steps.count * steps.length
    found = [own for window in windows if (own := excitation(window, steps.length, duration, period))]
    if len(found) < len(windows):
        run.warn(f"a source does not act within the run's {duration:g} s")
    if not found:
        return None, None
    excited, share = min(found)
    if share < _WEAK:
        run.warn(f"the source has only {share:.1%} of its peak at {period:.3g} s, which the grid resolves")
    return excited, share


def _free_disk(folder: str) -> int:
    """Counting the output that a run would replace."""
    return outputs.free_disk(folder) + sum(map(os.path.getsize, records.files_in(folder)))


def _report(run: RunDirectory, project: str | None, warnings: list[str]) -> Report:
    conf = inputs.read_conf(run)
    steps, absorber, snapshots, layers = conf.steps, absorber_of(conf), conf.snapshots, conf.absorbing_nodes
    _ = conf.checkpoints, conf.path("fnm_log")  # the run demands them
    has_grid = _stored_or_configured(run, conf, "GRID", "coord")
    has_medium = _stored_or_configured(run, conf, "MEDIA", "media")
    grid = (inputs.stored_grid if has_grid else inputs.configured_grid)(run, conf)
    if _MEDIUM_BYTES * np.prod(grid.shape, dtype=float) > (free_memory := available_memory()):
        require_memory(cost.memory(grid.shape, layers), f"{run.root}: the simulation")
    functions, (receivers, interval) = _sources(run, conf, grid), _receivers(run, conf, grid)
    sites = read_sites(project, run.warn) if project else Sites([], np.zeros(0), np.zeros(0))
    placement.check_snapshots(run, conf)
    placement.check_absorber(run, conf)
    misplaced = placement.check_stations(run, conf, grid, sites)
    if project and functions:
        compare_source(project, functions[0][0], run.warn)

    medium = media.stored_medium(run, conf) if has_medium else media.configured_medium(run, conf, grid)
    legacy = legacy_limit(grid, medium)
    try:
        trial = Trial(grid, medium, absorber, legacy.node)
    except SeiswrapError as error:
        raise FormatError(has_medium or conf.path("MEDIA_CONF"), str(error)) from None
    if steps.length > legacy.step:
        run.warn(
            f"stept = {steps.length:g} s is above the legacy's limit: only seiswrap's simulation can run it"
        )
    across, down = shortest_periods(grid, medium, layers)
    windows = [
        window for function, start in functions for window in histories_of(function, steps.length, start)
    ]
    excited, share = _excitation(run, windows, steps, max(across.usual_period, down.usual_period))

    memory = cost.memory(grid.shape, layers, medium.quality is not None)
    disk = records.size(conf.layout, snapshots, receivers, interval, steps.count)
    free_disk = _free_disk(inputs.folder(run, conf, "OUTPUT_ROOT"))
    clock = Clock.within(trial.limit, steps.length, [own.interval for own in snapshots], windows)
    recordings = [
        (outputs.FIELDS[kind], own.interval, records.nodes_of(own)) for own in snapshots for kind in own.kind
    ]
    report = Report(
        folder=run.root,
        read_from={
            name: "netCDF files" if has else "configuration"
            for name, has in (("grid", has_grid), ("medium", has_medium))
        },
        nodes=conf.layout.counts,
        horizontal=across,
        vertical=down,
        excited_period_s=excited,
        excitation=share,
        step_s=steps.length,
        steps=steps.count,
        stable_step_s=trial.limit,
        legacy_step_s=legacy.step,
        substeps=float(clock.rate),
        stations=len(sites.names),
        misplaced_stations=misplaced,
        memory_bytes=memory,
        free_memory_bytes=free_memory,
        disk_bytes=disk,
        free_disk_bytes=free_disk,
        seconds=steps.count * trial.seconds_a_step(steps.length, recordings, windows),
        threads=trial.threads,
        timed_share=trial.share,
        warnings=warnings,
        refusals=shortage("the simulation needs", memory, "memory", free_memory)
        + shortage("the output needs", disk, "disk", free_disk),
    )
    if disk <= free_disk:
        warnings += shortage(f"the {report.runs} stations' runs need", report.runs * disk, "disk", free_disk)
    return report


def check(folder: PathLike) -> Report:
    root, project = _locate(os.fspath(folder))
    warnings: list[str] = []
    run = RunDirectory(
        root, lambda _: None, lambda line: warnings.append(line.removeprefix("WARNING: ").rstrip())
    )
    with inputs.naming(run):
        return _report(run, project, warnings)
