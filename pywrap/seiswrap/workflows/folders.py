"""Replacing the files of a folder that a program owns, without touching anything else in it."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Iterable, Sequence

from legacy_io import unfinished
from legacy_io.files import Pieces, write_in_place, writing


class Renewal:
    """Leaves `folder` with these files, less the old ones that are ours and plus all that are not.

    It is a `Change` of `legacy_io.files`, once it is staged. A folder that holds nothing else goes and comes
    whole, by one rename. Otherwise the files are moved singly. No link is followed.
    """

    def __init__(
        self, folder: str, files: Iterable[tuple[str, Pieces]], is_ours: Callable[[str], bool]
    ) -> None:
        self._folder, self._files, self._is_ours = folder, files, is_ours
        self._stays = os.path.islink(folder) or os.path.ismount(folder)
        beside = os.path.join(folder, "new") if self._stays else folder
        self._new, self._old = unfinished.name_for(beside), unfinished.name_for(beside)

    def stage(self) -> None:
        with writing(self._folder):
            os.makedirs(self._new)
            with contextlib.suppress(OSError):  # a folder that a group shares stays so
                status = os.stat(self._folder)
                os.chown(self._new, -1, status.st_gid)
                os.chmod(self._new, status.st_mode & 0o7777 | 0o700)
            for name, content in self._files:
                write_in_place(f"{self._new}/{name}", content)

    def withdraw(self) -> None:
        if not os.path.isdir(self._folder):
            return
        with writing(self._folder):
            with os.scandir(self._folder) as listing:
                entries = list(listing)
            old = [e.path for e in entries if self._is_ours(e.name) and not e.is_dir(follow_symlinks=False)]
            if len(old) == len(entries) and not self._stays and os.access(self._folder, os.W_OK):
                with contextlib.suppress(PermissionError):  # another's, in a folder with the sticky bit
                    os.rename(self._folder, self._old)
                    return
            for path in old:
                os.unlink(path)

    def install(self) -> None:
        with writing(self._folder):
            if not os.path.lexists(self._folder):
                os.rename(self._new, self._folder)
                return
            for name in os.listdir(self._new):
                os.replace(os.path.join(self._new, name), os.path.join(self._folder, name))

    def discard(self) -> None:
        unfinished.discard(self._new)
        unfinished.discard(self._old)


def two_at_a_time(step: Callable[[Renewal], None], renewals: Sequence[Renewal]) -> None:
    """Most of the work is the kernel's, which creates and removes files in different folders at once."""
    queue, errors = deque(renewals), list[BaseException]()
    if not queue:
        return
    import threading

    def work() -> None:
        try:
            while not errors:
                try:
                    renewal = queue.popleft()
                except IndexError:
                    return
                step(renewal)
        except BaseException as error:
            errors.append(error)

    helper = threading.Thread(target=work)
    helper.start()
    work()
    helper.join()
    if errors:
        raise errors[0]
