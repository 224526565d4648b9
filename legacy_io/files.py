"""Whole files in and out, with errors that name the file."""

import contextlib
import os
import stat

from legacy_io.errors import FormatError, SeiswrapError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, name: str | None = None, limit: int | None = None) -> bytes:
    """The content of a file, or its first `limit` bytes. `name` stands for the path in messages."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            if limit is not None:
                return os.read(descriptor, limit)
            status = os.fstat(descriptor)
            if stat.S_ISREG(status.st_mode) and status.st_size < 1 << 30:
                return os.read(descriptor, status.st_size)
            with open(descriptor, "rb", closefd=False) as file:
                return file.read()
        finally:
            os.close(descriptor)
    except OSError as error:
        raise FormatError(name or os.fspath(path), f"cannot be read ({error.strerror})") from None
    except ValueError:
        raise FormatError(ascii(name or os.fspath(path)), "is not a possible file name") from None


def write_in_place(path: str, content: bytes) -> None:
    """Write with no safety net: for a file that nobody can see yet."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
    try:
        done = os.write(descriptor, content)
        while done < len(content):
            done += os.write(descriptor, content[done:])
    finally:
        os.close(descriptor)


def write_bytes(path: PathLike, content: bytes, name: str | None = None) -> None:
    """Write to a temporary name and rename, so that a reader finds the old file or the whole new one."""
    target = os.fspath(path)
    try:
        if os.path.exists(target) and not os.path.isfile(target):
            write_in_place(target, content)  # /dev/null or a pipe, which a rename would destroy
            return
        folder, base = os.path.split(os.path.realpath(target) if os.path.islink(target) else target)
        temporary = os.path.join(folder, f".{base[:100]}.{os.getpid()}.part")
        try:
            write_in_place(temporary, content)
            os.replace(temporary, os.path.join(folder, base))
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(temporary)
            raise
    except OSError as error:
        raise SeiswrapError(f"{name or target}: cannot be written ({error.strerror})") from None
