"""What has been done in an iteration, so that finished work is kept and the user's own is left alone.

Each step has a file of JSON lines in the iteration's `.seiswrap`: the version, and then what became of its
units of work. The last line about a unit counts. Only the process that steers the run writes them.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from legacy_io.errors import FormatError
from legacy_io.files import read_bytes, write_with_folders, writing
from seiswrap.workflows.noise.loop.iteration import Iteration

FOLDER, VERSION = ".seiswrap", 1
#: Made here from the present inputs; made by other means; to be made; tried in vain.
DONE, YOURS, DUE, FAILED = "done", "yours", "due", "failed"


def digest(*paths: str) -> str:
    """Of the files' contents, so that a copy of a project stays up to date. Missing files count as empty."""
    total = hashlib.sha256()
    for path in paths:
        with contextlib.suppress(OSError), open(path, "rb") as file:
            while piece := file.read(1 << 20):
                total.update(piece)
    return total.hexdigest()[:16]


class Unit(NamedTuple):
    name: str
    key: str  #: a digest of its inputs and settings
    is_there: bool  #: its outputs exist
    is_ours: bool | None = None  #: if the outputs themselves tell, whatever the ledger has


class Ledger:
    def __init__(self, iteration: Iteration, step: str) -> None:
        self.path = iteration.path(FOLDER, f"{step}.jsonl")
        self.entries: dict[str, dict[str, Any]] = {}
        self._is_tidy = False
        if not os.path.exists(self.path):
            return
        *lines, _ = read_bytes(self.path).split(b"\n")  # a kill may have cut the last short
        for number, line in enumerate(lines, 1):
            try:
                entry = json.loads(line)
                if number > 1:
                    if not all(isinstance(entry[name], str) for name in ("unit", "key", "state")):
                        raise TypeError
                    self.entries[entry["unit"]] = entry
                elif entry["version"] != VERSION:
                    raise FormatError(
                        self.path, f"is of version {entry['version']}, and this release reads {VERSION}"
                    )
            except (ValueError, LookupError, TypeError, RecursionError):
                raise FormatError(self.path, "is damaged: remove the line, or the file", number) from None

    def state(self, unit: Unit) -> str:
        entry = self.entries.get(unit.name)
        if unit.is_there and not (entry if unit.is_ours is None else unit.is_ours):
            return YOURS
        if entry is None:
            return DUE
        if entry.get("key") != unit.key or (entry.get("state") == DONE and not unit.is_there):
            return DUE
        return str(entry.get("state", DUE))

    def due(self, units: Iterable[Unit]) -> list[Unit]:
        return [unit for unit in units if self.state(unit) in (DUE, FAILED)]

    def note(self, units: Iterable[Unit], state: str, about: Mapping[str, object] | None = None) -> None:
        """A unit is noted as due before it is begun: what it then leaves is not taken for the user's."""
        entries = [{"unit": unit.name, "key": unit.key, "state": state, **(about or {})} for unit in units]
        if not entries:
            return
        if not self._is_tidy:
            write_with_folders(self.path, _lines([{"version": VERSION}, *self.entries.values()]))
        self._is_tidy = False  # if this fails, part of a line may be left
        with writing(self.path), open(self.path, "ab") as file:
            file.write(_lines(entries))
        self._is_tidy = True
        self.entries |= {str(entry["unit"]): entry for entry in entries}


def _lines(entries: Iterable[Mapping[str, object]]) -> bytes:
    return "".join(json.dumps(entry) + "\n" for entry in entries).encode()
