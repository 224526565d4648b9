"""A run directory, and the messages of the programs that work in it."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import TracebackType

from legacy_io import sac, sac_file, text
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import Pieces, make_folder, read_bytes, together, write_bytes
from legacy_io.listed import Lists
from legacy_io.locks import in_turn
from seiswrap.workflows.folders import Renewal, two_at_a_time

#: A function is called only if the file is really written, and not when a later step replaces it first.
Content = bytes | str | sac.Sac | Callable[[], "bytes | str | sac.Sac"]


def _pieces(content: Content) -> Pieces:
    made = content() if callable(content) else content
    return (
        made.pieces() if isinstance(made, sac.Sac) else [text.encode(made) if isinstance(made, str) else made]
    )


def _to_bytes(content: Content) -> bytes:
    return b"".join(_pieces(content))


def _stamp(path: str) -> tuple[int, ...]:
    """Which file it is, in the first two, and which version of it. Empty if there is none."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


class RunDirectory:
    """Files are named as the legacy programs name them, relative to `root`.

    What a step writes is held in memory, where the next step finds it, and goes to disk once, when the `with`
    block ends. So a driver is the very functions that serve as single programs, with no reading back. After a
    `SeiswrapError` what was finished is still written, logs above all; after anything else nothing is.

    Any number of programs may work in one directory. They take turns only to put their files in place, and
    one whose records or kernels have meanwhile been replaced writes nothing.
    """

    def __init__(self, root: str, out: Callable[[str], object], err: Callable[[str], object]) -> None:
        self.root, self._out, self._err = root, out, err
        self._pending: dict[str, tuple[str, Content]] = {}
        self._renewed: dict[str, Callable[[str], bool]] = {}
        self._obsolete: list[str] = []
        self._stamps: dict[str, tuple[int, ...]] = {}  # of what was read from the disk
        self._records: set[str] = set()  # those that are SAC files
        self._existing_folders = {""}
        self._log: list[str] | None = None
        self._warned: set[str] = set()

    def __enter__(self) -> "RunDirectory":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None or isinstance(error, SeiswrapError):
            self.commit()

    def path(self, name: str) -> str:
        return os.path.join(self.root, name) if self.root else name

    def has_written(self, name: str) -> bool:
        return os.path.normpath(name) in self._pending

    def exists(self, name: str) -> bool:
        return self.has_written(name) or os.path.exists(self.path(name))

    def _held(self, name: str) -> Content | None:
        key = os.path.normpath(name)
        if key in self._pending:
            return self._pending[key][1]
        folder, _, base = key.rpartition("/")
        if folder in self._renewed and self._renewed[folder](base):
            raise FormatError(name, "cannot be read (No such file or directory)")
        return None

    def _from_disk(self, name: str) -> bytes:
        self._stamps.setdefault(name, _stamp(path := self.path(name)))
        return read_bytes(path, name)

    def read_bytes(self, name: str) -> bytes:
        held = self._held(name)
        return self._from_disk(name) if held is None else _to_bytes(held)

    def read_text(self, name: str) -> str:
        return text.decode(self.read_bytes(name), name)

    def read_lists(self, name: str) -> Lists:
        return Lists(self.read_text(name), name)

    def read_sac(self, name: str) -> sac.Sac:
        """Not to be changed: it may be what an earlier step has left to be written."""
        held = self._held(name)
        if isinstance(held, sac.Sac):
            return held
        self._records.add(name)
        content = self._from_disk(name) if held is None else _to_bytes(held)
        return sac_file.parse_record(content, name, self.warn)

    def require_folder(self, folder: str) -> None:
        key = os.path.normpath(folder)
        if key not in self._renewed and not os.path.isdir(self.path(folder)):
            raise SeiswrapError(f"{folder}: no such directory")
        self._existing_folders.add(key)

    def write(self, name: str, content: Content) -> None:
        key = os.path.normpath(name)
        if (folder := key.rpartition("/")[0]) not in self._existing_folders:
            self.require_folder(folder)
        if isinstance(content, sac.Sac):
            content.name = name
        self._pending.pop(key, None)
        self._pending[key] = name, content

    def copy(self, source: str, target: str) -> None:
        """Copy what this run has written. If it wrote no such file there is nothing to do."""
        if held := self._pending.get(os.path.normpath(source)):
            self.write(target, held[1])

    def forget(self, name: str) -> None:
        """Do not write this file after all."""
        self._pending.pop(os.path.normpath(name), None)

    def remove(self, name: str) -> None:
        """Have a file of an earlier result go with the rest of that."""
        self._obsolete.append(name)

    def make_folder(self, folder: str) -> None:
        make_folder(self.path(folder), folder)

    def renew(self, folder: str, is_ours: Callable[[str], bool]) -> None:
        """Have `folder` exist, and lose those of its old files whose names mark them as this program's."""
        self._renewed[os.path.normpath(folder)] = is_ours

    def _check_unchanged(self) -> None:
        """Records and kernels come in sets, which may have been mixed. Other files are read at one go."""
        changed = [name for name, stamp in self._stamps.items() if _stamp(self.path(name)) != stamp]
        if record := next((name for name in changed if name in self._records), None):
            raise FormatError(record, "was changed by another program during this run; nothing is written")
        for name in changed:
            self.warn(f"{name}: was changed during this run, whose results are of its earlier content")

    def commit(self) -> None:
        """Write the renewed folders, then the other files in the order in which they were given."""
        if not (self._pending or self._renewed):
            return
        inside: dict[str, list[tuple[str, Content]]] = {folder: [] for folder in self._renewed}
        others = []
        for key, (name, content) in self._pending.items():
            folder, _, base = key.rpartition("/")
            if folder in inside:
                inside[folder].append((base, content))
            else:
                others.append((name, content))
        renewals = [
            Renewal(self.path(folder), [(base, _pieces(own)) for base, own in files], self._renewed[folder])
            for folder, files in inside.items()
        ]
        inputs = {stamp[:2] for stamp in self._stamps.values()}
        with together(lambda path: _stamp(path)[:2] in inputs) as batch:
            batch.changes += renewals
            two_at_a_time(Renewal.stage, renewals)
            for name, content in others:
                write_bytes(self.path(name), _to_bytes(content), name)
            for name in self._obsolete:
                batch.remove(self.path(name))
            with in_turn(self.root):
                self._check_unchanged()
                batch.switch()
        two_at_a_time(Renewal.discard, renewals)
        self._pending, self._renewed, self._obsolete, self._stamps = {}, {}, [], {}

    @contextmanager
    def logging_to(self, name: str) -> Iterator[None]:
        """Send a step's output and notes to a file. Warnings go there, and to the user too."""
        self._log = log = []
        try:
            yield
        except SeiswrapError as error:
            log.append(f"ERROR: {error}\n")
            raise
        finally:
            self._log = None
            self.write(name, "".join(log))

    def say(self, lines: str) -> None:
        """Standard output."""
        (self._out if self._log is None else self._log.append)(lines)

    def note(self, line: str) -> None:
        """A routine message, such as a channel failing a screening."""
        (self._err if self._log is None else self._log.append)(line + "\n")

    def warn(self, line: str) -> None:
        """Something that the user should know; each is said once."""
        if self._log is not None:
            self._log.append(f"WARNING: {line}\n")
        if line not in self._warned:
            self._warned.add(line)
            self._err(f"WARNING: {line}\n")

    def drop(self, reason: SeiswrapError | str) -> None:
        """A channel cannot be used. The reason starts with the name of its file."""
        self.warn(f"{reason}; channel dropped")
