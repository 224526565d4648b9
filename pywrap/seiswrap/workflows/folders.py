"""Replacing the files of a folder that a program owns, without touching anything else in it."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Iterable

from legacy_io.errors import SeiswrapError
from legacy_io.files import Pieces, write_in_place


def _discard(staging: str) -> None:
    with contextlib.suppress(OSError):
        for name in os.listdir(staging):
            os.unlink(os.path.join(staging, name))
        os.rmdir(staging)


def renew_folder(folder: str, files: Iterable[tuple[str, Pieces]], is_ours: Callable[[str], bool]) -> None:
    """Leave `folder` with these files, less the old ones that are ours and plus all that are not.

    The files are written in a hidden folder, which then takes the place of the old one: a single rename,
    not one for each file. Nothing old goes until all the new is written, and no link is followed.
    """
    parent, base = os.path.split(folder)
    elsewhere = os.path.islink(folder) or os.path.ismount(folder)
    staging = os.path.join(folder if elsewhere else parent, f".{base}.{os.getpid()}.part")
    try:
        _discard(staging)
        os.makedirs(staging)
        with contextlib.suppress(OSError):  # a folder that a group shares stays so
            status = os.stat(folder)
            os.chown(staging, -1, status.st_gid)
            os.chmod(staging, status.st_mode & 0o7777 | 0o700)
        for name, content in files:
            write_in_place(f"{staging}/{name}", content)
        if os.path.isdir(folder):
            with os.scandir(folder) as entries:
                old = [e.path for e in entries if is_ours(e.name) and not e.is_dir(follow_symlinks=False)]
            for path in old:
                os.unlink(path)
        try:
            os.rename(staging, folder)  # only onto nothing, or an empty folder
        except OSError:
            for name in os.listdir(staging):
                os.replace(os.path.join(staging, name), os.path.join(folder, name))
    except OSError as error:
        raise SeiswrapError(f"{folder}: cannot be written ({error.strerror})") from None
    finally:
        _discard(staging)


def renew_folders(folders: Iterable[tuple[str, Iterable[tuple[str, Pieces]], Callable[[str], bool]]]) -> None:
    """Two at a time: most of the work is the kernel's, which creates files in different folders at once."""
    queue, errors = deque(folders), list[BaseException]()
    if not queue:
        return
    import threading

    def work() -> None:
        try:
            while not errors:
                try:
                    arguments = queue.popleft()
                except IndexError:
                    return
                renew_folder(*arguments)
        except BaseException as error:
            errors.append(error)

    helper = threading.Thread(target=work)
    helper.start()
    work()
    helper.join()
    if errors:
        raise errors[0]
