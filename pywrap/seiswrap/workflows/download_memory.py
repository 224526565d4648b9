"""What a download remembers: which files are its own, in versioned tables."""

import contextlib
import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any

from legacy_io.errors import FormatError
from legacy_io.files import read_bytes, write_with_folders
from legacy_io.locks import alone

STATE_VERSION = 1


class Memory:
    """What the files themselves cannot tell. `folder` is a hidden one among them."""

    def __init__(self, folder: str) -> None:
        self.folder = folder

    def _load(self, kind: str, name: str, of: type) -> dict[str, Any]:
        if not os.path.exists(path := os.path.join(self.folder, kind, f"{name}.json")):
            return {}
        try:
            table = json.loads(read_bytes(path))
            if (version := table["version"]) != STATE_VERSION:
                raise FormatError(path, f"is of version {version!r}, and this release reads {STATE_VERSION}")
            if all(isinstance(value, of) for value in table[kind].values()):
                return dict(table[kind])
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            pass
        raise FormatError(path, "is damaged; delete it, and run the command again")

    def _save(self, kind: str, name: str, table: Mapping[str, object]) -> None:
        content = json.dumps({"version": STATE_VERSION, kind: table})
        write_with_folders(os.path.join(self.folder, kind, f"{name}.json"), content.encode())

    def _ours(self, path: str) -> dict[str, Any]:
        """Our note on the file as it is now, by its checksum."""
        if not os.path.isfile(path):
            return {}
        checksum = hashlib.sha256(read_bytes(path)).hexdigest()
        return {k: v for k, v in self._load("written", os.path.basename(path), dict).items() if k == checksum}

    def is_users(self, path: str) -> bool:
        return os.path.lexists(path) and not self._ours(path)

    def note(self, path: str) -> dict[str, Any]:
        return next(iter(self._ours(path).values()), {})

    def write(self, path: str, content: bytes, note: Mapping[str, object] | None = None) -> bool:
        """False if the file is the user's, and differs. The checksum goes first, in case of a kill."""
        if self.is_users(path):
            return os.path.isfile(path) and read_bytes(path) == content
        old, new = self._ours(path), {hashlib.sha256(content).hexdigest(): note or {}}
        if old != new:
            self._save("written", os.path.basename(path), old | new)
            write_with_folders(path, content)
        return True

    def locked(self) -> contextlib.AbstractContextManager[None]:
        refusal = f"{os.path.dirname(self.folder)}: another download is at work here"
        return alone(os.path.join(self.folder, "lock"), refusal)
