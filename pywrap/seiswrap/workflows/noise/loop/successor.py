"""What an iteration hands on to the next: its folders, its template, and the files that hold no result."""

import glob
import os
import re
import shutil

from legacy_io.errors import FormatError
from legacy_io.files import read_bytes, write_bytes
from legacy_io.noise import fd3d, name_lists
from legacy_io.noise.conf import Conf
from seiswrap.workflows.noise.loop.iteration import (
    INVERSION,
    KERNEL_CONF,
    KERNELS,
    MEASURE,
    SPOOL,
    STRUCTURE,
    SYNTHETICS,
    Iteration,
)
from seiswrap.workflows.noise.loop.runs import link
from seiswrap.workflows.noise.sim.sites import INPUT, TEMPLATE

_KEPT = (
    f"{KERNELS}/{KERNEL_CONF}",
    f"{KERNELS}/butter.*",
    f"{STRUCTURE}/block.*",
    f"{MEASURE}/*droplist*.txt",
    *(f"{STRUCTURE}/*/{name}" for name in name_lists.NAMES),
)
#: A drop list that a method has made from one iteration's delays says nothing of the next one's.
_DERIVED = re.compile(r"_droplist_(flat|norm|nfalc|dv|draw)")


def copy(source: str, target: str) -> None:
    """A file or a folder, through any links, so that the copy can be written without harm to the original."""
    if os.path.isdir(source):
        os.makedirs(target, exist_ok=True)
        for name in os.listdir(source):
            if os.path.exists(own := os.path.join(source, name)):
                copy(own, os.path.join(target, name))
        return
    if not os.access(source, os.R_OK):
        raise FormatError(source, "cannot be read")
    os.makedirs(os.path.dirname(target), exist_ok=True)
    shutil.copyfile(source, target)
    os.chmod(target, os.stat(source).st_mode & 0o777 | 0o200)


def _is_within(path: str, folder: str) -> bool:
    return os.path.commonpath((path, folder)) == folder


def _copy_template(iteration: Iteration, folder: str, name: str, left_out: set[str]) -> None:
    """`name` is from the iteration's folder. Links to folders stay links, and those to the model move on."""
    source, target = iteration.path(name), os.path.join(folder, name)
    if name in left_out:
        return
    if os.path.isfile(source):
        copy(source, target)
    elif name == TEMPLATE or not os.path.islink(source):
        os.makedirs(target)
        for own in os.listdir(source):
            _copy_template(iteration, folder, os.path.join(name, own), left_out)
    elif os.path.realpath(source) == os.path.realpath(iteration.path(INPUT)):
        link(os.path.join(folder, INPUT), target)
    elif os.path.exists(source) and not os.path.isabs(os.readlink(source)):
        link(source, target)
    else:
        os.symlink(os.readlink(source), target)


def _renumbered(iteration: Iteration, path: str) -> Conf:
    """Paths that name the iteration's folder come to name the next one's."""
    pattern = rb"(?<=/)" + re.escape(os.fsencode(iteration.name)) + rb"(?=/)"
    content = re.sub(pattern, lambda _: os.fsencode(iteration.next.name), read_bytes(path))
    write_bytes(path, content)
    return Conf.of(content, path)


def _prepare_template(iteration: Iteration, folder: str) -> None:
    keys = iteration.conf.keys

    def own(*wanted: str) -> set[str]:
        """Those of these keys' paths that lie in the template."""
        paths = (os.path.normpath(os.path.join(TEMPLATE, keys.word(key))) for key in wanted if key in keys)
        return {path for path in paths if path.startswith(f"{TEMPLATE}/")}

    model = own("MEDIA_ROOT")
    results = own("OUTPUT_ROOT", "CHECKPOINT_ROOT") - model - own("GRID_ROOT", "STATION_ROOT")
    _copy_template(iteration, folder, TEMPLATE, model | results | own("fnm_log"))
    for name in model:
        link(os.path.join(folder, INPUT), os.path.join(folder, name))
    for name in results | own("SOURCE_ROOT"):
        if not os.path.lexists(path := os.path.join(folder, name)):
            os.makedirs(path)
    root = _renumbered(iteration, os.path.join(folder, TEMPLATE, fd3d.NAME)).word("MEDIA_ROOT")
    found, wanted = iteration.next.path(TEMPLATE, root), iteration.next.path(INPUT)
    if not model and os.path.realpath(found) != os.path.realpath(wanted):
        cause = f"MEDIA_ROOT would not lead {iteration.next.name} to its own {INPUT}: make it ./input"
        raise keys.error("MEDIA_ROOT", cause)


def _copy_filters(iteration: Iteration, folder: str) -> None:
    """Those that TomoKernel.conf names, whatever they are called."""
    keys = _renumbered(iteration, os.path.join(folder, KERNELS, KERNEL_CONF))
    if "<filter_file>" in keys:
        for name in keys.lines("<filter_file>", keys.integer("number_of_freqband", 1)):
            target = os.path.normpath(os.path.join(folder, KERNELS, name))
            if _is_within(target, folder) and os.path.isfile(source := iteration.path(KERNELS, name)):
                copy(source, target)


def prepare(iteration: Iteration, folder: str, model: str) -> None:
    """Fill a `folder` beside the iteration's, which is to become the next. `model` is its sim.input."""
    for name in (SYNTHETICS, MEASURE, KERNELS, SPOOL, INVERSION):
        os.makedirs(os.path.join(folder, name))
    copy(model, os.path.join(folder, INPUT))
    link(os.path.join(folder, INPUT), os.path.join(folder, KERNELS, "input"))
    _prepare_template(iteration, folder)
    for pattern in _KEPT:
        for name in glob.glob(pattern, root_dir=iteration.path()):
            if not _DERIVED.search(name):
                copy(iteration.path(name), os.path.join(folder, name))
    if os.path.exists(iteration.path(KERNELS, KERNEL_CONF)):
        _copy_filters(iteration, folder)
