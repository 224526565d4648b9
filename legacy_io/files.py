"""Whole files in and out, with errors that name the file.

Whatever is written goes under a hidden name first, and takes its own by a rename (`replacing`). Files that
make one result do so `together`. That is proof against a kill and a full disk, but not against a power cut:
nothing is forced to the disk.
"""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Protocol

from legacy_io import unfinished
from legacy_io.errors import FormatError, WriteError

PathLike = str | os.PathLike[str]
#: The content of a file, in pieces that need not be joined to be written. Views must be of bytes.
Pieces = Sequence[bytes | memoryview]


def read_bytes(path: PathLike, name: str | None = None, limit: int | None = None) -> bytes:
    """The content of a file, or its first `limit` bytes. `name` stands for the path in messages."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            if limit is not None:
                return os.read(descriptor, limit)
            pieces = [os.read(descriptor, 1 << 16)]
            while pieces[-1]:
                pieces.append(os.read(descriptor, 1 << (16 if len(pieces) == 1 else 22)))
            return b"".join(pieces[:-1])
        finally:
            os.close(descriptor)
    except OSError as error:
        raise FormatError(name or os.fspath(path), f"cannot be read ({error.strerror})") from None
    except ValueError:
        raise FormatError(ascii(name or os.fspath(path)), "is not a possible file name") from None


def write_in_place(path: str, pieces: Pieces) -> None:
    """Write with no safety net: for a file that nobody can see yet."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
    try:
        done, size = os.writev(descriptor, pieces), sum(map(len, pieces))
        while done < size:
            done += os.write(descriptor, b"".join(pieces)[done:])
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def writing(name: PathLike, verb: str = "written") -> Iterator[None]:
    """What the system refuses within the block is an error about this name."""
    try:
        yield
    except OSError as error:
        raise WriteError(os.fspath(name), error.strerror or str(error), verb) from None


def check_may_be_folder(path: str) -> None:
    """To fail before the work, not after it."""
    if os.path.exists(path) and not os.path.isdir(path):
        raise FormatError(path, "is not a folder")


def make_folder(path: PathLike, name: str | None = None) -> None:
    """With any that are missing above it."""
    if not os.path.isdir(path or "."):
        with writing(name or path, "made"):
            os.makedirs(path, exist_ok=True)


class Change(Protocol):
    """Something new that is ready, and waits to take the place of something old."""

    def withdraw(self) -> None:
        """Take the old away."""

    def install(self) -> None:
        """Put the new in its place, whether or not the old is still there."""

    def discard(self) -> None:
        """Remove whatever is left under a hidden name."""


class _Replacement:
    def __init__(self, path: PathLike, name: str | None) -> None:
        self.name = name or os.fspath(path)
        self.path = os.path.realpath(path) if os.path.islink(path) else os.fspath(path)
        self.hidden = unfinished.name_for(self.path)

    def withdraw(self) -> None:
        with writing(self.name), contextlib.suppress(FileNotFoundError):
            os.unlink(self.path)

    def install(self) -> None:
        with writing(self.name):
            os.replace(self.hidden, self.path)

    def discard(self) -> None:
        unfinished.discard(self.hidden)


class Batch:
    """The changes of a `together` block, in their order."""

    def __init__(self, is_input: Callable[[str], bool]) -> None:
        self.changes: list[Change] = []
        self._is_input, self._obsolete = is_input, list[str]()

    def remove(self, path: str) -> None:
        """An old file that has no successor among the new."""
        self._obsolete.append(path)

    def switch(self) -> None:
        """The old go, from the last, before the new come, from the first."""
        for path in self._obsolete:
            with writing(path), contextlib.suppress(FileNotFoundError):
                os.unlink(path)
        for change in reversed(self.changes):
            # The first file needs no withdrawing: its rename is the step from the old to the new.
            if not isinstance(change, _Replacement) or not (
                change is self.changes[0] or self._is_input(change.path)
            ):
                change.withdraw()
        for change in self.changes:
            change.install()
        self.changes, self._obsolete = [], []


_batch = ContextVar[Batch | None]("batch", default=None)


@contextlib.contextmanager
def together(is_input: Callable[[str], bool] = lambda _: False) -> Iterator[Batch]:
    """The files that this thread writes in the block take their names at its end, or none does.

    So a full disk leaves the old set as it was. A kill leaves the start of the old set or of the new, never
    some of each: write last what stands for the whole. An old file that `is_input` is only ever replaced.
    """
    token = _batch.set(batch := Batch(is_input))
    try:
        yield batch
        batch.switch()
    finally:
        _batch.reset(token)
        for change in batch.changes:
            change.discard()


@contextlib.contextmanager
def replacing(path: PathLike, name: str | None = None) -> Iterator[str]:
    """A hidden name, under which to make a file or a new folder. It becomes `path` if the block ends well.

    A link is followed, and a file that is replaced keeps its permissions. Messages say `name`.
    """
    change = _Replacement(path, name)
    try:
        with writing(change.name):
            yield change.hidden
        with contextlib.suppress(OSError):
            os.chmod(change.hidden, os.stat(change.path).st_mode & 0o777)
        if batch := _batch.get():
            batch.changes.append(change)
        else:
            change.install()
    except BaseException as error:
        change.discard()
        if isinstance(error, WriteError) and error.name.startswith(change.hidden):
            inner = change.name + error.name.removeprefix(change.hidden)
            raise WriteError(inner, error.cause, error.verb) from None
        raise


def write_bytes(path: PathLike, content: bytes, name: str | None = None) -> None:
    """A reader finds the old file or the whole new one."""
    target = os.fspath(path)
    is_stream = target in ("/dev/stdout", "/dev/stderr") or target.startswith("/dev/fd/")
    if is_stream or (os.path.exists(target) and not os.path.isfile(target)):
        with writing(name or target), open(target, "ab") as device:  # a rename would destroy it
            device.write(content)
    else:
        with replacing(target, name) as hidden:
            write_in_place(hidden, [content])


def write_with_folders(path: str, content: bytes) -> None:
    """As `write_bytes`, after making any folder that is missing."""
    make_folder(os.path.dirname(path))
    write_bytes(path, content)


def copy_as_it_is(source: str, target: str) -> None:
    """A file, a link or a folder, to where nobody can see it yet. The first failure ends it."""
    import shutil

    make_folder(os.path.dirname(target))
    if os.path.isdir(source) and not os.path.islink(source):
        os.mkdir(target)
        for name in os.listdir(source):
            copy_as_it_is(os.path.join(source, name), os.path.join(target, name))
    else:
        shutil.copy2(source, target, follow_symlinks=False)
