"""Whole files in and out, with errors that name the file."""

import contextlib
import os
from collections.abc import Sequence

from legacy_io.errors import FormatError, SeiswrapError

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


def write_with_folders(path: str, content: bytes) -> None:
    """As `write_bytes`, after making any folder that is missing."""
    if not os.path.isdir(folder := os.path.dirname(path)):
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            raise SeiswrapError(f"{folder}: cannot be made ({error.strerror})") from None
    write_bytes(path, content)


def write_bytes(path: PathLike, content: bytes, name: str | None = None) -> None:
    """Write to a temporary name and rename, so that a reader finds the old file or the whole new one."""
    target = os.fspath(path)
    try:
        is_stream = target in ("/dev/stdout", "/dev/stderr") or target.startswith("/dev/fd/")
        if is_stream or (os.path.exists(target) and not os.path.isfile(target)):
            with open(target, "ab") as device:  # a rename would destroy it
                device.write(content)
            return
        folder, base = os.path.split(os.path.realpath(target) if os.path.islink(target) else target)
        temporary = os.path.join(folder, f".{base[:100]}.{os.getpid()}.part")
        try:
            write_in_place(temporary, [content])
            with contextlib.suppress(OSError):  # a file that is replaced keeps its permissions
                os.chmod(temporary, os.stat(target).st_mode & 0o777)
            os.replace(temporary, os.path.join(folder, base))
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(temporary)
            raise
    except OSError as error:
        raise SeiswrapError(f"{name or target}: cannot be written ({error.strerror})") from None
