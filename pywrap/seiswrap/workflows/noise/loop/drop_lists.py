"""The drop lists of an iteration: the user's, which are honoured and never changed, and our own."""

import fnmatch
import glob
import os
from collections.abc import Iterable, Set

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.files import write_bytes
from legacy_io.noise import measurements
from legacy_io.noise.measurements import Key
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.loop.iteration import MEASURE, Iteration, Warn

#: Holds the version of its format, and the digest and name of our list. Once edited, that is the user's.
_RECORD, _VERSION = ".droplist", "1"


def _ours(iteration: Iteration) -> str | None:
    if not os.path.isfile(record := iteration.path(MEASURE, _RECORD)):
        return None
    version, digest, name, *_ = *iteration.read_text(record).split("\n"), "", ""
    is_there = version == _VERSION and name in products.names_in(iteration.path(MEASURE))
    return name if is_there and products.key(iteration.read_text(MEASURE, name)) == digest else None


def users_lists(iteration: Iteration) -> list[str]:
    """Their paths."""
    names, found = set(products.names_in(iteration.path(MEASURE))), set()
    for pattern in iteration.project.settings.quality.drop_lists:
        if not glob.has_magic(pattern) and pattern not in names:
            raise FormatError(iteration.path(MEASURE), f"has no {pattern}, which quality.drop_lists names")
        found |= {name for name in fnmatch.filter(names, pattern) if not name.startswith(".")}
    return [iteration.path(MEASURE, name) for name in sorted(found - {_ours(iteration)})]


def listed(iteration: Iteration, known: Set[Key], warn: Warn) -> set[Key]:
    """The measurements that the user's lists name. A pair measured one way may be named either way."""
    dropped = set()
    for path in users_lists(iteration):
        keys = measurements.parse_drop_list(iteration.read_text(path), path)
        own = {key if key in known else (key[1], key[0], key[2]) for key in keys}
        if unknown := own - known:
            warn(f"{path}: {len(unknown)} of its {len(own)} entries match no measurement")
        dropped |= own & known
    return dropped


def replace(iteration: Iteration, name: str | None, keys: Iterable[Key], warn: Warn) -> None:
    """Our list gives way to one of this name, or to none."""
    if old := _ours(iteration):
        os.unlink(iteration.path(MEASURE, old))
    if name is None:
        return
    content = measurements.render_drop_list(keys)
    if not os.path.lexists(path := iteration.path(MEASURE, name)):
        write_bytes(
            iteration.path(MEASURE, _RECORD), text.encode(f"{_VERSION}\n{products.key(content)}\n{name}\n")
        )
        write_bytes(path, text.encode(content))
    elif iteration.read_text(path) != content:
        warn(f"{path}: is your own, so it stays; what quality.drop_method finds is dropped as well")
