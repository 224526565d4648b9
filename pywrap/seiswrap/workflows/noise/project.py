"""A project, and the reading and writing of its file, `noise.toml`."""

import json
import math
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import Field, dataclass, fields, replace
from functools import cached_property
from typing import Any

from legacy_io import text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike, read_bytes
from seiswrap.workflows.noise.sections import Sections as Sections
from seiswrap.workflows.noise.sections import conflict

FILE, FORMAT_VERSION = "noise.toml", 1
#: A project's folders: of the legacy's tree, and of its own index and store.
DATA, WORK = "data", "work"


_CLUSTER = """
# To run on a cluster through dask-jobqueue, fill this in. All but `kind` and `jobs` go to its cluster class.
# [cluster]
# kind = "slurm"  # or pbs, sge, lsf, htcondor, oar, moab
# jobs = 8
# cores = 4
# memory = "16GB"
# walltime = "04:00:00"
"""
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def _scalar(value: object, kind: type) -> object:
    if kind is float and type(value) in (int, float) and math.isfinite(number := float(str(value))):
        return number
    if type(value) is not kind or kind is float:
        raise ValueError(_KINDS[kind])
    return value


def _value(value: object, own: "Field[Any]") -> object:
    """Raises ValueError with what it must be."""
    (holds, rule), kind = own.metadata["rule"], own.metadata["of"]
    if kind and not isinstance(value, list | tuple):
        raise ValueError("a list in square brackets")
    read = tuple(_scalar(item, kind) for item in value) if kind else _scalar(value, type(own.default))  # type: ignore[attr-defined]
    if not holds(read):
        raise ValueError(rule)
    return read


def updated(sections: Sections, changes: Mapping[str, object], name: str, content: str = "") -> Sections:
    """`changes` are by `section.key`. `content` is their text, if any, to give a line in messages."""
    known = {
        f"{part.name}.{own.name}": own
        for part in fields(sections)
        for own in fields(getattr(sections, part.name))
    }
    for key, value in changes.items():
        part, _, short = key.partition(".")
        found = re.search(rf"(?ms)^\s*\[{re.escape(part)}\].*?^[ \t]*{re.escape(short)}\s*=", content)
        line = content.count("\n", 0, found.end()) + 1 if found else None
        if key not in known:
            from difflib import get_close_matches

            hint = "".join(f"; is {near} meant?" for near in get_close_matches(key, known, 1))
            raise FormatError(name, f"there is no setting {key}{hint}", line)
        try:
            sections = replace(
                sections, **{part: replace(getattr(sections, part), **{short: _value(value, known[key])})}
            )
        except ValueError as error:
            raise FormatError(name, f"{key} must be {error}, not {value!r}", line) from None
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
            lines.append(
                f"{own.name} = {json.dumps(getattr(section, own.name), ensure_ascii=False)}"
                f"  # {own.metadata['comment']}"
            )
    return "\n".join(lines) + "\n" + _CLUSTER


@dataclass(frozen=True)
class Project:
    """`root` is absolute, so that workers elsewhere find it."""

    root: str
    settings: Sections
    cluster: Mapping[str, Any]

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


def load(project: PathLike, changes: Mapping[str, object] | None = None) -> Project:
    """From the project's folder, or its file. `changes` hold for this run alone."""
    name = os.path.join(project, FILE) if not os.path.isfile(project) else os.fspath(project)
    if not os.path.exists(name):
        raise SeiswrapError(f"{name}: there is no such file; `seiswrap noise init` writes one")
    content = text.decode(read_bytes(name), name)
    try:
        table = tomllib.loads(content)
    except tomllib.TOMLDecodeError as error:
        raise FormatError(name, f"is not valid TOML: {error}") from None
    if (version := table.pop("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise FormatError(name, f"is of version {version!r}, and this release reads {FORMAT_VERSION}")
    if stray := [key for key, value in table.items() if not isinstance(value, dict)]:
        raise FormatError(name, f"{stray[0]} stands outside any [section]")
    cluster = table.pop("cluster", {})
    given = {f"{part}.{key}": value for part, own in table.items() for key, value in own.items()}
    sections = updated(updated(Sections(), given, name, content), changes or {}, "the options")
    return Project(os.path.dirname(os.path.abspath(name)), sections, cluster)


def load_or_default(project: PathLike, changes: Mapping[str, object] | None = None) -> Project:
    """A legacy project has no project file, and gets the manual's values."""
    if os.path.isdir(project) and not os.path.lexists(os.path.join(project, FILE)):
        return Project(os.path.abspath(project), updated(Sections(), changes or {}, "the options"), {})
    return load(project, changes)
