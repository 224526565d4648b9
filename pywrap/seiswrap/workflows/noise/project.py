"""A project, and the reading and writing of its file, `noise.toml`."""

import os
import re
from collections.abc import Mapping
from dataclasses import Field, dataclass, fields, replace
from functools import cached_property
from typing import Any

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike, read_bytes
from seiswrap.workflows.noise import toml_text
from seiswrap.workflows.noise.sections import Sections as Sections
from seiswrap.workflows.noise.sections import conflict

FILE, FORMAT_VERSION = "noise.toml", 1
#: A project's folders: of the legacy's tree, and of its own index and store.
DATA, WORK = "data", "work"
#: The setting by which the user lets `[cluster]` run commands. The file itself cannot give it.
TRUSTED = "cluster.trusted"
#: The size of any number, unless it is 0; and the items of a list.
SMALLEST, LARGEST, MOST_ITEMS = 1e-12, 1e12, 100_000


_CLUSTER = """
# To run on a cluster through dask-jobqueue, fill this in. All but `kind` and `jobs` go to its cluster class.
# Those that can run commands, such as job_script_prologue, need `--set cluster.trusted=true` at each run.
# [cluster]
# kind = "slurm"  # or pbs, sge, lsf, htcondor, oar, moab
# jobs = 8
# cores = 4
# memory = "16GB"
# walltime = "04:00:00"
"""
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def _scalar(value: object, kind: type) -> object:
    if type(value) is not kind and (kind, type(value)) != (float, int):
        raise ValueError(_KINDS[kind])
    if isinstance(value, int | float) and value and not SMALLEST <= abs(value) <= LARGEST:
        raise ValueError(f"{_KINDS[kind]} whose size is from {SMALLEST:g} to {LARGEST:g}")
    if isinstance(value, str) and "\0" in value:
        raise ValueError("text without a null character")
    return kind(value)


def _value(value: object, own: "Field[Any]") -> object:
    """Raises ValueError with what it must be."""
    (holds, rule), kind = own.metadata["rule"], own.metadata["of"]
    if kind and not isinstance(value, list | tuple):
        raise ValueError("a list in square brackets")
    if kind and len(value) > MOST_ITEMS:  # type: ignore[arg-type]
        raise ValueError(f"a list of at most {MOST_ITEMS} items")
    read = tuple(_scalar(item, kind) for item in value) if kind else _scalar(value, type(own.default))  # type: ignore[attr-defined]
    if not holds(read):
        raise ValueError(rule)
    return read


def _shown(value: object) -> str:
    try:
        return spelt if len(spelt := repr(value)) <= 200 else f"{spelt[:200]}..."
    except ValueError:  # Python will not print a number of thousands of digits
        return "one so long"


def _place(content: str, key: str) -> tuple[int | None, str]:
    """The number and the text of a setting's line."""
    (part, _, short), section = key.partition("."), ""
    for number, line in enumerate(content.split("\n"), 1):
        if found := re.match(r"\s*\[(\w+)\]", line):
            section = found[1]
        elif section == part and line.partition("=")[0].strip() == short:
            return number, line
    return None, ""


def updated(sections: Sections, changes: Mapping[str, object], name: str, content: str = "") -> Sections:
    """`changes` are by `section.key`. `content` is their text, if any, to give a line in messages."""
    known = {
        f"{part.name}.{own.name}": own
        for part in fields(sections)
        for own in fields(getattr(sections, part.name))
    }
    for key, value in changes.items():
        part, _, short = key.partition(".")
        if key not in known:
            from difflib import get_close_matches

            hint = "".join(f"; is {near} meant?" for near in get_close_matches(key[:80], known, 1))
            raise FormatError(
                name, f"there is no setting {repr(key[:80])[1:-1]}{hint}", _place(content, key)[0]
            )
        try:
            sections = replace(
                sections, **{part: replace(getattr(sections, part), **{short: _value(value, known[key])})}
            )
        except ValueError as error:
            number, line = _place(content, key)
            hint = " (a decimal needs a point)" * toml_text.has_decimal_comma(line or str(value))
            raise FormatError(name, f"{key} must be {error}, not {_shown(value)}{hint}", number) from None
    if cause := conflict(sections):
        raise FormatError(name, cause)
    return sections


def render(sections: Sections) -> str:
    lines = [
        "# An ambient-noise project of seiswrap. The defaults are those of the FWANT manual.",
        f"version = {FORMAT_VERSION}",
    ]
    for part in fields(sections):
        section = getattr(sections, part.name)
        lines += ["", f"# {section.__doc__}", f"[{part.name}]"]
        for own in fields(section):
            value = toml_text.spell(getattr(section, own.name))
            lines.append(f"{own.name} = {value}  # {own.metadata['comment']}")
    return "\n".join(lines) + "\n" + _CLUSTER


@dataclass(frozen=True)
class Project:
    """`root` is absolute, so that workers elsewhere find it."""

    root: str
    settings: Sections
    cluster: Mapping[str, Any]
    is_trusted: bool = False

    def path(self, *names: str) -> str:
        return os.path.normpath(os.path.join(self.root, *map(os.path.expanduser, names)))

    @property
    def folder(self) -> str:
        """Of the input."""
        return self.path(self.settings.data.folder)

    @cached_property
    def trees(self) -> list[str]:
        """Where the files of the legacy's chain may be: the project's own `data`, then the input."""
        places = self.path(DATA), self.folder, os.path.join(self.folder, DATA)
        first: dict[str, str] = {}
        return [place for place in places if first.setdefault(os.path.realpath(place), place) is place]


def _changed(project: Project, changes: Mapping[str, object] | None) -> Project:
    own = dict(changes or {})
    is_trusted = own.pop(TRUSTED, False) is True
    return replace(project, settings=updated(project.settings, own, "the options"), is_trusted=is_trusted)


def load(project: PathLike, changes: Mapping[str, object] | None = None) -> Project:
    """From the project's folder, or its file. `changes` hold for this run alone."""
    name = os.path.join(project, FILE) if not os.path.isfile(project) else os.fspath(project)
    if not os.path.exists(name):
        raise SeiswrapError(f"{name}: there is no such file; `seiswrap noise init` writes one")
    table, content = toml_text.parse(read_bytes(name, limit=toml_text.LARGEST_FILE + 1), name)
    if (version := table.pop("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise FormatError(name, f"is of version {_shown(version)}, and this release reads {FORMAT_VERSION}")
    if stray := [key for key, value in table.items() if not isinstance(value, dict)]:
        raise FormatError(name, f"{repr(stray[0][:80])[1:-1]} stands outside any [section]")
    cluster = table.pop("cluster", {})
    given = {f"{part}.{key}": value for part, own in table.items() for key, value in own.items()}
    if TRUSTED.partition(".")[2] in cluster:
        cause = f"cannot vouch for itself: remove {TRUSTED}, and give it with --set"
        raise FormatError(name, cause, _place(content, TRUSTED)[0])
    root = os.path.dirname(os.path.abspath(name))
    return _changed(Project(root, updated(Sections(), given, name, content), cluster), changes)


def load_or_default(project: PathLike, changes: Mapping[str, object] | None = None) -> Project:
    """A legacy project has no project file, and gets the manual's values."""
    if os.path.isdir(project) and not os.path.lexists(os.path.join(project, FILE)):
        return _changed(Project(os.path.abspath(project), Sections(), {}), changes)
    return load(project, changes)
