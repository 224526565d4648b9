"""Resolution tests: the delays that the kernels give for a known model are inverted as the data were."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes
from legacy_io.listed import MOST_ITEMS
from legacy_io.noise import delay_lists, patterns
from legacy_io.noise.patterns import Axis
from seiswrap.kernels.checks import Floats, require
from seiswrap.noise.patterns import checkerboard
from seiswrap.noise.smoothing import Shape
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.loop import pictures
from seiswrap.workflows.noise.loop.appraisal import SPEED_NAMES
from seiswrap.workflows.noise.loop.inversion import SPEEDS, load, result_folder
from seiswrap.workflows.noise.loop.iteration import STRUCTURE, Iteration, Warn

FOLDER = f"{STRUCTURE}/ckb"
BOX, PEAK, MOST_NOISE = "box", 0.05, 1e3
_PREFIX = "block_ckb_all_"
_CELLS_ACROSS, _CELLS_DOWN = 6, 4


class Pattern(NamedTuple):
    name: str  #: in the names of its files
    model: Floats  #: (speed, *blocks)


class Recovery(NamedTuple):
    """Over the blocks that kernels reach. None if the input, or the result, is 0 in them all."""

    blocks: int
    correlation: float | None  #: the cosine of the angle between the input and the result
    amplitude: float | None  #: the multiple of the input that is nearest to the result


class Resolved(NamedTuple):
    pattern: str
    rows: int
    variance_reduction: float  #: per cent
    recovery: dict[str, Recovery]  #: of each speed
    files: list[str]


def board(
    shape: Shape, cell: Sequence[int] = (), gap: int = 0, profile: str = BOX, peak: float = PEAK
) -> Pattern:
    """The same for both speeds. `cell` is in blocks, of colatitude, longitude and radius.

    The cell at the top of the north-west corner is whole, and has the sign of `peak`.
    """
    across, down = max(round(min(shape[1:]) / _CELLS_ACROSS), 2), max(round(shape[0] / _CELLS_DOWN), 2)
    widths = cell or (across, across, down)
    require(0 < min(widths) <= max(widths) <= MOST_ITEMS, "a cell must be one block wide or more")
    require(0 <= gap <= max(shape), f"the gap must be from 0 to {max(shape)} blocks")
    require(0 < abs(peak) < 1, "the peak is a fraction: between -1 and 1, and not 0")
    edges = [peak * (profile == BOX)] * 2 + [peak * (profile in (BOX, "cone", "cosine-column"))]
    axes = [
        Axis(count, first + (width - 1) // 2, width, gap, edge, 0, count - 1)
        for count, first, width, edge in zip(
            shape[::-1], (0, 0, shape[0] - widths[2]), widths, edges, strict=True
        )
    ]
    values = checkerboard("pyramid" if profile == BOX else profile, peak, axes)
    name = "x".join(map(str, widths)) + f".{profile}" * (profile != BOX) + f".gap{gap}" * bool(gap)
    return Pattern(name + f".peak{peak:g}" * (peak != PEAK), np.stack([values] * SPEEDS))


def read_pattern(path: str, shape: Shape) -> Pattern:
    model = patterns.parse_model(text.decode(read_bytes(path), path), path, SPEEDS)
    if model.shape[1] != math.prod(shape):
        raise FormatError(path, f"has {model.size} values, and the blocks need {SPEEDS * math.prod(shape)}")
    if not 0 < (peak := np.abs(model).max()) < 1:
        raise FormatError(path, f"must hold fractions, such as 0.05 for 5 %; its largest is {peak:g}")
    name = os.path.splitext(os.path.basename(path))[0].removeprefix(_PREFIX)
    return Pattern("_".join(name.split()), model.reshape(SPEEDS, *shape))


def _keep_pattern(run: RunDirectory, pattern: Pattern) -> str:
    """Gives the name under which it is kept: with a number, if a different model has its own."""
    name, number = pattern.name, 1
    while run.exists(file := f"{_PREFIX}{name}.dat"):
        with suppress(FormatError):
            held = patterns.parse_model(run.read_text(file), file, SPEEDS).ravel()
            if held.size == pattern.model.size and np.allclose(held, pattern.model.ravel(), 1e-6, 0):
                return name
        name = f"{pattern.name}.{(number := number + 1)}"
    run.write(file, patterns.render_model(pattern.model))
    return name


def _recovery(given: Floats, found: Floats) -> Recovery:
    product, square, other = float(given @ found), float(given @ given), float(found @ found)
    correlation = product / math.sqrt(square * other) if square * other else None
    return Recovery(len(given), correlation, product / square if square else None)


def resolve(
    iteration: Iteration, warn: Warn, pattern: Pattern, noise: float = 0, seed: int = 0, figures: bool = True
) -> Resolved:
    """Each delay gets Gaussian noise of `noise` times its error."""
    require(noise >= 0 and seed >= 0, "the noise and the seed must be 0 or more")
    require(noise <= MOST_NOISE, f"the noise must be at most {MOST_NOISE:g} times the errors, not {noise:g}")
    system, run = load(iteration, warn), iteration.directory(FOLDER, warn)
    way_back = os.path.relpath(system.run.root, run.root)
    observed = [line.seen_from(way_back) for line in system.lines]
    delays = system.equations.predict(pattern.model)
    run.make_folder(".")
    name = _keep_pattern(run, pattern)
    listed = f"inv_Gd_list_{name}.ori"

    def write_list() -> None:
        lines = (line._replace(delay=own) for line, own in zip(observed, delays.tolist(), strict=True))
        run.write(listed, delay_lists.render(lines))

    run.write("inv_Gd_list_observed", delay_lists.render(observed))
    write_list()
    if noise:
        errors = np.divide(noise, system.weights, np.zeros(len(delays)), where=system.weights != 0)
        delays = delays + errors * np.random.default_rng(seed).normal(size=len(delays))
        name += f".noise{noise:g}"
        listed = f"inv_Gd_list_{name}"
        write_list()
    # Every row that the data have is kept, however large the pattern makes its delay.
    threshold = max(system.job.delay_threshold, math.ceil(np.abs(delays).max()))
    smoothing = os.path.normpath(os.path.join(way_back, system.job.smoothing_file))
    job = system.job._replace(delay_list=listed, smoothing_file=smoothing, delay_threshold=threshold)
    (result,) = system.solve(job, delays=delays)
    result.keep(run, folder := f"{result_folder(iteration)}.{name}")
    files, recovery = [run.path(f"{folder}/try.{job.tag}.dat")], {}
    for speed, given, flat, sampled in zip(
        SPEED_NAMES, pattern.model, result.solution.model, system.sampled, strict=True
    ):
        recovery[speed] = _recovery(given.ravel()[sampled], flat[sampled])
        if figures:
            from seiswrap.plot import appraisal, style

            _, latitudes, longitudes = iteration.sites
            title = f"{iteration.name}: {name}, damping {job.damping:g}, smoothing {job.smoothing:g}"
            pair, places = np.stack([given, flat.reshape(given.shape)]), (longitudes, latitudes)
            with style.drawing():
                drawn = appraisal.recovery(
                    iteration.blocks, pair, sampled.reshape(given.shape), places, speed, title
                )
                files.append(pictures.save(iteration, f"resolution_{name}_{speed}.png", drawn))
    return Resolved(name, len(delays), result.solution.variance_reduction, recovery, files)
