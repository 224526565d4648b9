"""New folders of a project that appear all together, or not at all."""

import contextlib
import glob
import itertools
import os
from collections.abc import Callable, Iterator, Sequence

from legacy_io import unfinished
from legacy_io.errors import SeiswrapError, WriteError
from legacy_io.locks import in_turn

_REPLACED, _STAGING = "replaced", "setup"


def _present(project: str, names: Sequence[str]) -> list[str]:
    return [name for name in names if os.path.lexists(os.path.join(project, name))]


def was_cut_short(project: str, last: str) -> bool:
    """Whether a kill came between the renames, so that the `last` of the new folders is still hidden."""
    hidden = glob.glob(f".{_STAGING}.*.part/{last}", root_dir=project)
    return bool(hidden) and not os.path.lexists(os.path.join(project, last))


@contextlib.contextmanager
def staged(project: str, names: Sequence[str], warn: Callable[[str], object]) -> Iterator[str]:
    """A hidden folder in which to make `names`. Any that the project has are moved aside, never deleted."""
    staging, moved = unfinished.name_for(os.path.join(project, _STAGING)), list[tuple[str, str]]()
    expected = _present(project, names)
    made = []  # folders that go again if they stay empty, from the inside out
    folder = os.path.abspath(project)
    while not os.path.lexists(folder):
        made.append(folder)
        folder = os.path.dirname(folder)
    try:
        os.makedirs(staging)
        yield staging
        with in_turn(project):
            places = (os.path.join(project, _REPLACED, str(n)) for n in itertools.count(1))
            aside = next(place for place in places if not os.path.lexists(place))
            if (old := _present(project, names)) != expected:
                raise SeiswrapError(f"{project}: another run has meanwhile made or moved {names[-1]}")
            if old:
                made[:0] = aside, os.path.dirname(aside)
            for source, target, own in ((project, aside, old[::-1]), (staging, project, names)):
                for name in own:
                    os.makedirs(target, exist_ok=True)
                    os.rename(*(move := (os.path.join(source, name), os.path.join(target, name))))
                    moved.append(move)
            moved.clear()
        if old:
            warn(f"what was in {' and '.join(old)} is now under {aside}")
    except OSError as error:
        raise WriteError(project, error.strerror or str(error)) from None
    except WriteError as error:  # its hidden name would mean nothing to the user
        raise WriteError(project, error.cause) from None
    finally:
        for source, target in reversed(moved):
            os.rename(target, source)
        unfinished.discard(staging)
        for folder in made:
            with contextlib.suppress(OSError):
                os.rmdir(folder)
