"""How an inversion depends on its regularisation, and on which delays it is given."""

import os
from collections.abc import Callable, Iterable, Sequence
from glob import glob
from itertools import compress
from typing import NamedTuple

import numpy as np

from legacy_io.errors import FormatError
from legacy_io.memory import require_memory
from legacy_io.noise import delay_lists, solver_files
from seiswrap.kernels.checks import Floats, require
from seiswrap.workflows.noise.loop import pictures
from seiswrap.workflows.noise.loop.inversion import is_users, load, model_file, result_folder
from seiswrap.workflows.noise.loop.iteration import INVERSION, SPOOL, Iteration, Warn
from seiswrap.workflows.noise.loop.ledger import Ledger
from seiswrap.workflows.noise.loop.lists import DELAYS
from seiswrap.workflows.noise.project import Project
from seiswrap.workflows.noise.sim.sites import iterations

#: Wraps the solutions to come, as a progress bar does.
Track = Callable[[Sequence[int]], Iterable[int]]
SUBSETS, SHARE, MOST_SUBSETS = 50, 0.7, 10_000
SPEED_NAMES = "Vp", "Vs"
_STEPS = 0.25, 0.5, 1, 2, 4  # times the settings
_DAMPINGS_AT_ONCE = 16


class Point(NamedTuple):
    """A line of `tradeoff.dat`, and then the roughness."""

    damping: float
    smoothing: float
    chi_square_per_datum: float
    variance_reduction: float  #: per cent
    model_norm: float
    roughness: float


class Tradeoff(NamedTuple):
    points: list[Point]
    files: list[str]


class Spread(NamedTuple):
    subsets: int
    rows: int  #: in each
    of_rows: int
    #: For each speed, over the blocks that kernels reach: the rms of the mean, and of the standard deviation.
    mean_rms: dict[str, float]
    deviation_rms: dict[str, float]
    files: list[str]


def appraised(project: Project, name: str | None) -> Iteration:
    """By its name or number; by default the latest that has kernels, since the last is often only begun."""
    asked = Iteration.of(project, name)
    candidates = [Iteration(project, own) for own in iterations(project.root)] if name is None else [asked]
    for own in candidates[::-1]:
        if os.path.exists(own.path(INVERSION, DELAYS)) or glob("*.unformat", root_dir=own.path(SPOOL)):
            return own
    raise FormatError(asked.path(), "has no kernels in G_spool yet; `seiswrap noise iterate` makes them")


def tradeoff(
    iteration: Iteration,
    warn: Warn,
    dampings: Sequence[float] = (),
    smoothings: Sequence[float] = (),
    figure: bool = True,
    track: Track = iter,
) -> Tradeoff:
    """Solve for each pair of values; by default from a quarter of the settings to four times them."""
    own = iteration.project.settings.inversion
    dampings = sorted({*(dampings or [own.damping * step for step in _STEPS])})
    smoothings = sorted({*(smoothings or [own.smoothing * step for step in _STEPS])})
    require(min(*dampings, *smoothings) >= 0, "the damping and the smoothing must be 0 or more")
    heaviest = solver_files.HEAVIEST
    require(
        max(*dampings, *smoothings) <= heaviest, f"the damping and the smoothing must be at most {heaviest:g}"
    )
    system, folder, points = load(iteration, warn), result_folder(iteration), []
    inverted = set(map(iteration.path, Ledger(iteration, "invert").entries))
    for number in track(range(len(smoothings))):
        job = system.job._replace(smoothing=smoothings[number])
        for first in range(0, len(dampings), _DAMPINGS_AT_ONCE):
            for result in system.solve(job, dampings[first : first + _DAMPINGS_AT_ONCE]):
                path = model_file(iteration, result.job)
                if not (is_users(path) or (path in inverted and os.path.exists(path))):
                    result.keep(system.run, folder)  # an update may rest on those others
                found = result.solution
                fit = found.chi_square / len(found.residuals), found.variance_reduction
                points.append(
                    Point(result.job.damping, job.smoothing, *fit, found.model_norm, found.roughness)
                )
    points.sort()
    system.run.write(table := f"{folder}/tradeoff.dat", solver_files.render_tradeoff(p[:5] for p in points))
    system.run.commit()
    files = [system.run.path(table)]
    if figure:
        from seiswrap.plot import appraisal, style

        with style.drawing():
            drawn = appraisal.tradeoff(
                np.array(points), (own.damping, own.smoothing), f"{iteration.name}, {folder}"
            )
            files.append(pictures.save(iteration, "tradeoff.png", drawn))
    return Tradeoff(points, files)


def subsample(
    iteration: Iteration,
    warn: Warn,
    subsets: int = SUBSETS,
    share: float = SHARE,
    seed: int = 0,
    track: Track = iter,
) -> Spread:
    """The statistics of the models of random subsets of the delays, each drawn without replacement."""
    require(subsets > 1, "there must be two subsets or more")
    require(subsets <= MOST_SUBSETS, f"there can be at most {MOST_SUBSETS} subsets, not {subsets}")
    require(0 < share < 1, "the share of the delays in a subset must be above 0 and below 1")
    require(seed >= 0, "the seed must be 0 or more")
    system, random = load(iteration, warn), np.random.default_rng(seed)
    run, job, total = system.run, system.job, len(system.lines)
    rows = round(share * total)
    require(0 < rows < total, f"a share of {share:g} of the {total} delays is all of them or none")
    lines = delay_lists.render(line.seen_from("../..") for line in system.lines).splitlines(keepends=True)
    moved = job._replace(smoothing_file=os.path.join("../..", job.smoothing_file))
    require_memory(16 * subsets * system.sampled.size, f"keeping the models of {subsets} subsets")
    models = np.empty((subsets, *system.sampled.shape))
    for number in track(range(subsets)):
        chosen, folder = random.permutation(total) < rows, f"subsamples/{number + 1}"
        (result,) = system.solve(moved, chosen=chosen)
        models[number] = result.solution.model
        run.make_folder(folder)
        run.write(f"{folder}/{job.delay_list}", "".join(compress(lines, chosen)))
        result.keep(run, f"{folder}/{result_folder(iteration)}")
    statistics = {"mean": models.mean(0), "std": models.std(0)}
    statistics["median"] = np.median(models, 0, overwrite_input=True)
    names = {kind: f"model_statistics/model_{kind}.{job.tag}.dat" for kind in sorted(statistics)}
    run.make_folder("model_statistics")
    for kind, name in names.items():
        run.write(name, solver_files.render_row(statistics[kind]))
    run.commit()

    def rms(values: Floats) -> dict[str, float]:
        squares = (values**2 * system.sampled).sum(1) / np.maximum(system.sampled.sum(1), 1)
        return dict(zip(SPEED_NAMES, np.sqrt(squares).tolist(), strict=True))

    files = list(map(run.path, names.values()))
    return Spread(subsets, rows, total, rms(statistics["mean"]), rms(statistics["std"]), files)
