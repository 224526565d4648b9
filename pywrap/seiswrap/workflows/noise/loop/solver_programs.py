"""The legacy's solver and its programs for resolution tests. Each takes what its standard input says."""

import math

import numpy as np

from legacy_io.listed import Lists
from legacy_io.memory import require_memory
from legacy_io.noise import delay_lists, patterns, solver_files
from seiswrap.noise.patterns import checkerboard
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.loop.solver import LEGACY_DIGITS, System, kernel_row, within

PATTERN = "block_ckb.dat"
_PATTERN_BYTES = 200  # a block, as its text is made


def _doubt(run: RunDirectory, lists: Lists) -> None:
    for line in lists.doubts:
        run.warn(line)


def solve(run: RunDirectory, lists: Lists) -> None:
    job = solver_files.Job.parse(lists)
    _doubt(run, lists)
    (result,) = System(run, job).solve(job)
    for name, content in result.files(LEGACY_DIGITS).items():
        run.write(name, content)
    run.say(f" iterations = {result.solution.iterations}\n{solver_files.render_summary(result.summary())}")


def make_pattern(run: RunDirectory, lists: Lists) -> None:
    profile, peak, axes = patterns.parse_design(lists)
    _doubt(run, lists)
    if profile == "sphere":
        run.warn(
            "type 3 varies along x alone, as the legacy's does; `seiswrap noise resolution` has a sphere"
        )
    blocks = math.prod(axis.blocks for axis in axes)
    require_memory(_PATTERN_BYTES * blocks, f"{lists.name}: a pattern of {blocks} blocks")
    values = checkerboard(profile, peak, axes, legacy_quirks=True)
    run.write(PATTERN, patterns.render_pattern(values))
    run.say(f"{values.size} blocks written to {PATTERN}\n")


def replace_delays(run: RunDirectory, lists: Lists, integral: bool = False) -> None:
    """By those of a test model; or, for `integral`, by the sum of the sizes of each row's entries."""
    lists.skip_heading()
    speeds = lists.start().integer("the number of components", 1, solver_files.MOST_SPEEDS)
    pattern, observed, output = (
        solver_files.file_name(lists, item)
        for item in ("the pattern file", "the observed list", "the new list")
    )
    least, most = solver_files.thresholds(lists)
    _doubt(run, lists)
    model = patterns.parse_model(run.read_text(pattern), pattern, speeds)
    lines = []
    for line in within(run, observed, delay_lists.parse(run.read_text(observed), observed, speeds), most):
        columns, values = kernel_row(run, line, least, model.shape[1], pattern)
        products = np.abs(values) if integral else values * model.ravel()[columns]
        lines.append(line._replace(delay=float(products.sum(dtype=np.float64))))
    run.write(output, delay_lists.render(lines))
    run.say(f"{len(lines)} delays written to {output}\n")
