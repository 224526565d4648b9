"""Ambient-noise projects, as `seiswrap noise` runs them. `seiswrap.noise` has the steps on arrays.

from seiswrap import tomography
tomography.init("project", data="records")
print(tomography.correlate("project", {"correlation.min_days": 30}))
"""

import urllib.request
from collections.abc import Mapping
from typing import Any

from legacy_io.files import PathLike
from seiswrap.workflows.noise import chain, start
from seiswrap.workflows.noise import project as projects
from seiswrap.workflows.noise.summary import Summary
from seiswrap.workflows.tasks import Pool

__all__ = ["Summary", "correlate", "download", "init"]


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
    summary = chain.run(loaded, Pool(scheduler, loaded.cluster), until)
    if figures and until == "select":
        from seiswrap.workflows.noise.figures import draw

        draw(loaded, summary)
    return summary
