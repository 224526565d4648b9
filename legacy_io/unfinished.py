"""The hidden names of files and folders that are being written, and the removal of those that a kill left.

A name tells the machine and the process, so that work in progress is never taken for litter.
"""

import contextlib
import itertools
import os
import time
import zlib

_SUFFIX = ".part"
_MACHINE = f"{zlib.crc32(os.fsencode(os.uname().nodename)):08x}"
#: Whether another machine's process lives cannot be asked. Its file is litter once it is this old.
_ABANDONED_AFTER_S = 86400
_serials, _swept = itertools.count(), set[tuple[int, str]]()


def name_for(path: str) -> str:
    """A new name beside `path`. A process sweeps each folder when it first comes to write there."""
    folder, base = os.path.split(path)
    if (visit := (process := os.getpid(), os.path.abspath(folder))) not in _swept:
        _swept.add(visit)
        sweep(folder)
    return os.path.join(folder, f".{base[:48]}.{_MACHINE}-{process}-{next(_serials)}{_SUFFIX}")


def discard(path: str) -> None:
    """A file or a whole folder, as far as it can be removed. No link is followed."""
    with contextlib.suppress(OSError):
        if os.path.islink(path) or not os.path.isdir(path):
            os.unlink(path)
            return
        with os.scandir(path) as listing:
            entries = list(listing)
        for entry in entries:
            (discard if entry.is_dir(follow_symlinks=False) else os.unlink)(entry.path)
        os.rmdir(path)


def _writer(name: str) -> tuple[str, int] | None:
    """The machine and the process, if the name is such a one. Earlier releases gave no machine."""
    if not (name.endswith(_SUFFIX) and name.startswith(".") and name.count(".") > 2):
        return None
    match name.split(".")[-2].split("-"):
        case [process] if process.isdecimal():
            return "", int(process)
        case [machine, process, serial] if len(machine) == len(_MACHINE) and process.isdecimal():
            return (machine, int(process)) if serial.isdecimal() else None
    return None


def _is_abandoned(path: str, machine: str, process: int) -> bool:
    try:
        if machine == _MACHINE:
            os.kill(process, 0)  # sends nothing
            return False
        return bool(machine) and time.time() - os.lstat(path).st_mtime > _ABANDONED_AFTER_S
    except (OSError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)


def sweep(folder: str, locked: str | None = None) -> None:
    """Remove what dead processes left. A lock keeps all others from files whose names start with `locked`."""
    with contextlib.suppress(OSError):
        for name in os.listdir(folder or "."):
            if name.endswith(_SUFFIX) and (writer := _writer(name)):
                path = os.path.join(folder, name)
                if (locked is not None and name.startswith(locked, 1)) or _is_abandoned(path, *writer):
                    discard(path)
