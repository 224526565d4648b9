"""The files that the chain makes. Each carries a key: a digest of its inputs and its settings.

So a file is made again only if it would differ, and a file with no key is the user's, and is never replaced.
"""

import contextlib
import hashlib
import math
import os
from collections.abc import Callable, Iterator

import numpy as np

from legacy_io import sac
from legacy_io.errors import FormatError, WriteError
from legacy_io.files import make_folder, read_bytes, write_with_folders
from legacy_io.noise.stations import Site
from legacy_io.sac import UNDEFINED, Sac
from seiswrap.workflows.noise.project import DATA, WORK, Project

#: Stands in kuser0, with the version of the keys. The key itself fills kuser1 and kuser2.
MARK = "swrap 1"
FOREIGN, _DAMAGED = "", "damaged"
CONVOLVED = "convolved"
#: Exists while the Green's functions are being made, when some may still be of earlier records or settings.
UNFINISHED = f"{WORK}/unfinished"


def key(*parts: object) -> str:
    """The parts must be of Python's own types, whose `repr` does not change between releases."""
    return hashlib.blake2b(repr(parts).encode("utf-8", "backslashreplace"), digest_size=8).hexdigest()


def stamp(path: str) -> str:
    """The key of a file that has none."""
    status = os.stat(path)
    return key(os.path.basename(path), status.st_size, status.st_mtime_ns)


def names_in(folder: str) -> list[str]:
    return sorted(os.listdir(folder)) if os.path.isdir(folder) else []


def header(path: str) -> Sac:
    return sac.parse_header(read_bytes(path, limit=sac.HEADER_BYTES), path)


def read(path: str) -> Sac:
    return sac.parse(read_bytes(path), path)


def key_of(path: str) -> str | None:
    """None if there is no such file, or only the empty one that a power cut leaves."""
    try:
        size = os.stat(path).st_size
        own = header(path) if size else None
    except OSError:
        return None
    except FormatError:
        return FOREIGN
    if own is None or own.kuser0 != MARK:
        return None if own is None else FOREIGN
    return own.kuser1_2 if size == sac.HEADER_BYTES + 4 * own.npts else _DAMAGED


def is_users(project: Project, path: str) -> bool:
    """Whether it exists as an input: with no key, or outside this project's `data`."""
    own = key_of(path)
    return own is not None and (own == FOREIGN or not path.startswith(project.trees[0] + os.sep))


def place(project: Project, name: str) -> str:
    """Under `data`, or under `work` if a file of the user's is in the way."""
    return project.path(WORK if key_of(project.path(DATA, name)) == FOREIGN else DATA, name)


def is_whole(path: str) -> bool:
    """False for what a killed program leaves."""
    try:
        return os.path.getsize(path) >= sac.HEADER_BYTES + 4 * header(path).npts
    except FormatError:
        return False


@contextlib.contextmanager
def saving() -> Iterator[None]:
    """A failure is an OSError: it must stop the run, where a `SeiswrapError` only skips a day or a pair."""
    try:
        yield
    except WriteError as error:
        raise OSError(str(error)) from None


def save(path: str, content: bytes) -> None:
    with saving():
        write_with_folders(path, content)


def write(path: str, record: Sac, own_key: str) -> None:
    record.kuser0, record.kuser1_2, record.depmen, record.leven = MARK, own_key, float(record.data.mean()), 1
    save(path, bytes(record))


def put(path: str, own_key: str, make: Callable[[], Sac]) -> bool:
    """Have the file up to date, unless it is the user's. True if it was written."""
    if is_due := key_of(path) not in (own_key, FOREIGN):
        write(path, make(), own_key)
    return is_due


def link(source: str, path: str) -> None:
    """The same file under a second name, which costs no space where the file system has hard links."""
    with saving():
        make_folder(os.path.dirname(path))
    discard(path)
    try:
        os.link(source, path)
    except OSError:
        save(path, read_bytes(source))


def discard(path: str) -> None:
    """If it is one of ours."""
    if key_of(path) != FOREIGN:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)


def site_of(latitude: float, longitude: float, elevation_m: float) -> Site | None:
    """From a header's fields. Others are rounded to those, so that a place is the same once written."""
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        return None
    fields = latitude, longitude, math.nan if elevation_m == UNDEFINED else elevation_m
    return Site(*(float(str(np.float32(value))) for value in fields))


def as_fields(site: Site) -> tuple[float, float, float]:
    return site.latitude, site.longitude, UNDEFINED if math.isnan(site.elevation_m) else site.elevation_m
