"""New folders of a project that appear all together, or not at all."""

import contextlib
import itertools
import os
import shutil
from collections.abc import Callable, Iterator, Sequence

from legacy_io.errors import SeiswrapError

_REPLACED = "replaced"


@contextlib.contextmanager
def staged(project: str, names: Sequence[str], warn: Callable[[str], object]) -> Iterator[str]:
    """A hidden folder in which to make `names`. Any that the project has are moved aside, never deleted."""
    staging, moved = os.path.join(project, f".setup.{os.getpid()}.part"), list[tuple[str, str]]()
    places = (os.path.join(project, _REPLACED, str(n)) for n in itertools.count(1))
    aside = next(place for place in places if not os.path.lexists(place))
    made = []  # folders that go again if they stay empty, from the inside out
    folder = os.path.abspath(aside)
    while not os.path.lexists(folder):
        made.append(folder)
        folder = os.path.dirname(folder)
    try:
        os.makedirs(staging)
        yield staging
        old = [name for name in names if os.path.lexists(os.path.join(project, name))]
        for source, target, own in ((project, aside, old), (staging, project, names)):
            for name in own:
                os.makedirs(target, exist_ok=True)
                os.rename(*(move := (os.path.join(source, name), os.path.join(target, name))))
                moved.append(move)
        moved.clear()
        if old:
            warn(f"what was in {' and '.join(old)} is now under {aside}")
    except OSError as error:
        raise SeiswrapError(f"{project}: cannot be written ({error.strerror})") from None
    finally:
        for source, target in reversed(moved):
            os.rename(target, source)
        shutil.rmtree(staging, ignore_errors=True)
        for folder in made:
            with contextlib.suppress(OSError):
                os.rmdir(folder)
