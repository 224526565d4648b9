"""Ambient-noise projects, as `seiswrap noise` runs them. `seiswrap.noise` has the steps on arrays.

from seiswrap import tomography
tomography.init("project", data="records")
print(tomography.correlate("project", {"correlation.min_days": 30}))
print(tomography.setup("project", 15, model="ak135"))
print(tomography.check("project"))
print(*tomography.iterate("project", through=3))
"""

import logging
import urllib.request
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from legacy_io.files import PathLike
from seiswrap.noise.wave.api import Frames
from seiswrap.noise.wave.grid import Grid, Medium
from seiswrap.workflows.noise import chain, cluster, start
from seiswrap.workflows.noise import project as projects
from seiswrap.workflows.noise.loop import status as standing
from seiswrap.workflows.noise.loop.iteration import Iteration
from seiswrap.workflows.noise.loop.run import Runner
from seiswrap.workflows.noise.loop.status import Status
from seiswrap.workflows.noise.sim import check as checking
from seiswrap.workflows.noise.sim import plan
from seiswrap.workflows.noise.sim import setup as setting_up
from seiswrap.workflows.noise.sim.report import Report
from seiswrap.workflows.noise.sim.setup_summary import Setup
from seiswrap.workflows.noise.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Report",
    "Setup",
    "Status",
    "Summary",
    "check",
    "correlate",
    "discretise",
    "download",
    "draw_frames",
    "init",
    "iterate",
    "setup",
    "status",
    "step",
]
_warn = logging.getLogger("seiswrap.noise").warning


def init(
    project: PathLike, data: PathLike | None = None, settings: Mapping[str, object] | None = None
) -> list[str]:
    """Write the project file, with these `settings` by `section.key`. Gives those that the data decided."""
    return start.init(project, data, settings or {})[1]


def download(project: PathLike, settings: Mapping[str, object] | None = None) -> dict[str, Any]:
    """Fetch what the project's `[download]` section selects. Failed requests are under `failures`."""
    from seiswrap.workflows.noise import download as downloads

    return downloads.download(projects.load(project, settings), proxies=urllib.request.getproxies())._asdict()


def correlate(
    project: PathLike,
    settings: Mapping[str, object] | None = None,
    *,
    until: str = "select",
    scheduler: str | None = None,
    figures: bool = False,
) -> Summary:
    """Bring the project's Green's functions up to date.

    Args:
        settings: by `section.key`, in place of the project file's, for this run alone.
        until: the last step to take; any of those of `seiswrap noise`.
        scheduler: the address of a Dask scheduler.
        figures: draw them too, if the run reaches its last step.
    """
    loaded = projects.load(project, settings)
    summary = chain.run(loaded, cluster.pool(loaded, scheduler), until)
    if figures and until == "select":
        from seiswrap.workflows.noise.figures import draw

        draw(loaded, summary)
    return summary


def setup(
    project: PathLike,
    period: float,
    region: Sequence[float] | None = None,
    model: PathLike = "ak135",
    *,
    background: str = "ak135",
    force: bool = False,
    figures: bool = False,
    **choices: Any,  # noqa: ANN401
) -> Setup:
    """Make the project's `setup` and `ite_01`, to simulate periods down to `period` seconds.

    Args:
        region: west, east, south and north, in degrees; by default around the stations of `STinfo`.
        model: ak135, iasp91 or prem; or the path of a netCDF volume or of a cart1d file.
        background: the named model that completes a CF volume.
        force: move an earlier set-up aside.
        choices: in place of the rules, named as the command's options, with `_km` after lengths:
            `spacing_km=5`, `longest_period=80`, `dims=(2, 2, 1)`.
    """
    return setting_up.setup(
        project, period, region, model, background, plan.Choices(**choices), force, figures
    )


def check(folder: PathLike) -> Report:
    """What the simulation of a project, or of a folder with `SeisFD3D.conf`, will resolve and cost.

    Bad input raises. A lack of memory or disk is among the report's `refusals`.
    """
    return checking.check(folder)


def discretise(
    region: Sequence[float],
    period: float,
    model: PathLike = "ak135",
    *,
    background: str = "ak135",
    longest_period: float | None = None,
    spacing_km: float | None = None,
    depth_km: float | None = None,
) -> tuple[Grid, Medium]:
    """The grid and the medium that `setup` would make, for `noise.simulate`; no file is written.

    The layers of the default `noise.Absorber` lie outside the region. Warnings are logged.
    """
    choices = plan.Choices(longest_period=longest_period, spacing_km=spacing_km, depth_km=depth_km)
    return setting_up.discretise(region, period, model, background, choices, _warn)


def draw_frames(
    frames: Frames,
    component: str | None = None,
    *,
    times: Sequence[float] | None = None,
    depth_km: float | None = None,
) -> "Figure":
    """A snapshot of `noise.simulate`, as `seiswrap noise snapshot` draws one.

    Args:
        component: a key of `frames.values`; by default `Vz`, or `Txx` for a stress.
        times: seconds; the nearest frames are drawn. By default six, while the waves pass.
        depth_km: of the maps; by default the shallowest at which the component is not zero.
    """
    from seiswrap.plot.snapshots import wavefield

    return wavefield(frames, component, times, depth_km)


def iterate(
    project: PathLike,
    settings: Mapping[str, object] | None = None,
    *,
    through: int | None = None,
    scheduler: str | None = None,
    figures: bool = False,
) -> list[Status]:
    """Finish the latest iteration, or go on until the one numbered `through` has made its successor.

    Gives the status of each that was taken. Warnings are logged. The other arguments are as for `correlate`.
    """
    loaded = projects.load_or_default(project, settings)
    with Runner(cluster.pool(loaded, scheduler), _warn, figures) as runner:
        return list(map(standing.status_of, runner.iterate(loaded, through)))


def step(
    project: PathLike,
    name: str,
    settings: Mapping[str, object] | None = None,
    *,
    iteration: int | str | None = None,
    scheduler: str | None = None,
    figures: bool = False,
) -> Status:
    """Take one step of an iteration, by default of the latest, and those before it that are not yet done.

    `name` is prepare, simulate, synthetics, measure, filter, picks, kernels, invert or update.
    """
    loaded = projects.load_or_default(project, settings)
    own = Iteration.of(loaded, None if iteration is None else str(iteration))
    with Runner(cluster.pool(loaded, scheduler), _warn, figures) as runner:
        runner.take(own, name)
    return standing.status_of(own)


def status(project: PathLike) -> list[Status]:
    """Where each iteration stands."""
    return standing.status(projects.load_or_default(project))
