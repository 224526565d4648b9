"""Where a project's tasks run. Its `[cluster]` section becomes a job's script, which a shell executes.

A project may come from anyone, so its file alone can only ask for resources. Anything else needs the user's
word, in a setting that is given for the run and is never read from the file.
"""

import re

from legacy_io.errors import FormatError
from seiswrap.workflows.noise.project import FILE, TRUSTED, Project
from seiswrap.workflows.tasks import Pool, Progress

_WORD = r"(?!-)([\w.,:=+@%/-]|\$[A-Z_]+\b)*"
_SIZE = r"[\d.]+ ?[A-Za-z]*"
#: The settings of dask-jobqueue that name no command, and the text that each may hold.
_RESOURCES = {
    **dict.fromkeys(("kind", "jobs", "cores", "processes", "walltime", "death_timeout", "nanny"), _WORD),
    **dict.fromkeys(("queue", "account", "project", "resource_spec", "job_cpu", "ncpus"), _WORD),
    **dict.fromkeys(("name", "job_name", "interface", "local_directory", "log_directory"), _WORD),
    **dict.fromkeys(("memory", "job_mem", "mem", "disk"), _SIZE),
}
_SCHEDULER = ("host", "port", "interface", "dashboard_address", "dashboard")


def _is_plain(value: object, pattern: str | None) -> bool:
    return bool(pattern and isinstance(value, str | int | float) and re.fullmatch(pattern, str(value)))


def _doubtful(project: Project) -> list[str]:
    """The keys through which a command could be run."""
    given = dict(project.cluster)
    options = given.get("scheduler_options")
    if isinstance(options, dict) and all(
        key in _SCHEDULER and _is_plain(options[key], _WORD) for key in options
    ):
        del given["scheduler_options"]
    return [key for key, value in given.items() if not _is_plain(value, _RESOURCES.get(key))]


def pool(project: Project, scheduler: str | None, progress: Progress | None = None) -> Pool:
    if not (scheduler or project.is_trusted) and (keys := _doubtful(project)):
        cause = (
            f"[cluster] could run commands through {', '.join(map(repr, keys))}: "
            f"if you have read that section, add `--set {TRUSTED}=true`"
        )
        raise FormatError(project.path(FILE), cause)
    return Pool(scheduler, project.cluster, progress)
