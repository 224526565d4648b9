"""An iteration's inversion, in the legacy's tree: the legacy's solver could be run in its place."""

import math
import os
import re
from typing import NamedTuple

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.files import PathLike, read_bytes
from legacy_io.noise import smoothing, solver_files, spool
from legacy_io.noise.solver_files import Job
from seiswrap.kernels.checks import Floats
from seiswrap.noise.smoothing import OPERATORS, Shape
from seiswrap.workflows.noise.loop.iteration import INVERSION, Iteration, Warn
from seiswrap.workflows.noise.loop.lists import DELAYS, write_lists
from seiswrap.workflows.noise.loop.solver import DIGITS, System

SPEEDS = len(spool.SUFFIXES)
_TERMS_A_LINE = 1, 1, 3


class Inverted(NamedTuple):
    model_file: str
    rows: int  #: delays that were used
    rms_before: float  #: s
    rms_after: float  #: s, as the kernels predict it
    variance_reduction: float  #: per cent
    iterations: int


def smoothing_file(iteration: Iteration, operator: str) -> str:
    return f"{iteration.block_stem}.smooth{operator}.dat"


def operator_of(iteration: Iteration) -> str:
    """The one that is asked for; or else the first that the project has a file of; or else the gradient."""
    present = (name for name in OPERATORS if os.path.exists(smoothing_file(iteration, name)))
    return iteration.project.settings.inversion.operator or next(present, "gradient")


def result_folder(iteration: Iteration) -> str:
    return f"result.{operator_of(iteration)}"


def job_of(iteration: Iteration) -> Job:
    own = iteration.project.settings.inversion
    return Job(
        DELAYS,
        os.path.relpath(smoothing_file(iteration, operator_of(iteration)), iteration.path(INVERSION)),
        SPEEDS,
        _TERMS_A_LINE,
        (own.station_weight, own.event_weight, 0.0),
        own.damping,
        own.smoothing,
        iteration.project.settings.kernels.threshold_s,
        own.largest_delay_s,
    )


def model_file(iteration: Iteration, job: Job | None = None) -> str:
    """Where `invert` puts the model; by default with the present settings."""
    tag = (job or job_of(iteration)).tag
    return iteration.path(INVERSION, result_folder(iteration), f"try.{tag}.dat")


def is_users(path: str) -> bool:
    """Whether a model is there that is not of our making. The legacy's solver writes fewer digits."""
    return os.path.exists(path) and not re.match(rb" +-?0\.\d{%d}E" % DIGITS, read_bytes(path, limit=40))


def read_model(path: PathLike, shape: Shape) -> Floats:
    """dVp/Vp and dVs/Vs, as (2, *shape)."""
    name = os.fspath(path)
    content = text.decode(read_bytes(name), name)
    return solver_files.parse_model(content, name, SPEEDS * math.prod(shape)).reshape(SPEEDS, *shape)


def load(iteration: Iteration, warn: Warn, inverting: bool = False) -> System:
    """The iteration's equations.

    An appraisal takes the list of delays as it stands. If it needs a new smoothing file, it keeps that in the
    inversion's folder, where it does not become the project's own.
    """
    run, job, operator = iteration.directory(INVERSION, warn), job_of(iteration), operator_of(iteration)
    if inverting or not run.exists(DELAYS):
        write_lists(iteration, run)
    mx, my, mz = iteration.stress.count
    if not run.exists(job.smoothing_file):
        if not inverting:
            job = job._replace(smoothing_file=os.path.basename(job.smoothing_file))
        run.write(job.smoothing_file, smoothing.render(OPERATORS[operator]((mz, my, mx))))
        run.commit()
    elif operator != "gradient" and not iteration.project.settings.inversion.operator:
        warn(
            f"the project's own {os.path.basename(job.smoothing_file)} is used as it is; "
            'inversion.operator = "gradient" smooths along every axis alike'
        )
    system = System(run, job)
    if (blocks := system.equations.blocks) != mx * my * mz:
        cause = f"is for {blocks} blocks, and the stress snapshot has {mx * my * mz}"
        raise FormatError(smoothing_file(iteration, operator), cause)
    return system


def invert(iteration: Iteration, warn: Warn) -> Inverted:
    """From the selected measurements and `G_spool` to the model's changes."""
    system = load(iteration, warn, inverting=True)
    (result,) = system.solve(system.job)
    result.keep(system.run, result_folder(iteration))
    own = result.solution
    fit = own.rms_before, own.rms_after, own.variance_reduction
    return Inverted(model_file(iteration), len(own.residuals), *fit, own.iterations)
